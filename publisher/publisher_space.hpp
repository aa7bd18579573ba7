#pragma once

#include "naming/uri.hpp"
#include "protocol/publication.hpp"
#include "publisher/object_store.hpp"
#include "publisher/publisher_store.hpp"

namespace press {

/// By path: the new content, or none for a withdrawal. It leaves out what ends as it began.
using NetChange = std::map<std::string, std::optional<ByteView>>;

/// One publisher's part of the object store, within one transaction.
class PublisherSpace {
 public:
  PublisherSpace(const ObjectStore& objects, const Publisher& publisher, RsyncUri base);

  [[nodiscard]] publication::ListReply list() const;
  [[nodiscard]] Volume volume() const;
  /// What the elements come to, taken in order, or the first reason why the query fails (RFC 8181 section 2.2).
  /// The result borrows from `update`.
  [[nodiscard]] std::variant<NetChange, publication::ErrorReport> judge(const publication::Update& update,
                                                                        const Volume& quota) const;
  /// What it takes to hold exactly `files`, which are by path. The result borrows from them.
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
                                                             NetChange& change) const;
  [[nodiscard]] std::vector<PointHealth> examine(const std::string& directory);

  const ObjectStore& objects_;
  CaName name_;
  RsyncUri base_;
  std::string space_;
  Files files_;
};

}  // namespace press
