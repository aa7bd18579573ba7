#pragma once

#include "naming/uri.hpp"
#include "protocol/publication.hpp"
#include "publisher/object_store.hpp"
#include "publisher/publisher_store.hpp"

namespace press {

/// Maps each path to its new content, or to nothing for a withdrawal. Paths that end as they began are left out.
using NetChange = std::map<std::string, std::optional<ByteView>>;

/// Reads and changes one publisher's part of the object store, within one transaction.
class PublisherSpace {
 public:
  PublisherSpace(const ObjectStore& objects, const Publisher& publisher, RsyncUri base);

  [[nodiscard]] publication::ListReply list() const;
  [[nodiscard]] Volume volume() const;
  /// Returns the net effect of the elements in order, or the first reason why the query fails (RFC 8181 section 2.2).
  /// The result borrows from `update`.
  [[nodiscard]] std::variant<NetChange, publication::ErrorReport> judge(const publication::Update& update,
                                                                        const Volume& quota,
                                                                        std::uint64_t largest_object) const;
  /// Returns the change that leaves exactly `files`, which are keyed by path. The result borrows from them.
  [[nodiscard]] NetChange change_to(const std::map<std::string, Bytes>& files) const;
  /// Makes the change part of a publication, and notes how the directories that it touches stand afterwards.
  void apply(const NetChange& change, ObjectStore& objects, PublisherStore& publishers, Sequence publication, Time now);

 private:
  struct Held {
    Sha256 hash;
    std::uint64_t size;
  };
  using Files = std::map<std::string, Held>;

  [[nodiscard]] std::optional<publication::ErrorReport> take(const publication::Element& element, Files& files,
                                                             NetChange& change, std::uint64_t largest_object) const;
  /// Returns the size that an object at `path` may have.
  [[nodiscard]] std::uint64_t size_limit(const std::string& path, std::uint64_t usual) const;
  [[nodiscard]] std::vector<PointHealth> examine(const std::string& directory);

  const ObjectStore& objects_;
  CaName name_;
  RsyncUri base_;
  std::string space_;
  Files files_;
};

}  // namespace press
