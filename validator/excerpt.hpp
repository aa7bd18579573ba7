#pragma once

#include <map>
#include <set>

#include "naming/uri.hpp"
#include "support/digest.hpp"

namespace press {

// An excerpt is the part of a repository that a check needs, so that a large repository need not be stored.

struct Selection {
  /// Of the files directly in these, manifests and CRLs are kept whole, and the others as hashes.
  std::set<RsyncUri> directories;
  /// These files are kept whole.
  std::set<RsyncUri> files;

  [[nodiscard]] bool includes(const RsyncUri& file) const;
  [[nodiscard]] bool covers(const Selection& other) const;
  void add(const Selection& other);
};

class Excerpt {
 public:
  struct File {
    Sha256 hash;
    std::optional<Bytes> content;
  };

  /// Keeps what `selection` asks for of a file. Throws if the excerpt would take too much memory.
  void put(const RsyncUri& uri, Bytes content, const Selection& selection);
  void remove(const RsyncUri& uri);
  void remove(const Selection& selection);

  /// Returns null if the file was not served, or not selected.
  [[nodiscard]] const File* find(std::string_view uri) const;
  [[nodiscard]] std::optional<Bytes> read(std::string_view uri) const;

 private:
  using Files = std::map<std::string, File, std::less<>>;

  Files::iterator erase(Files::iterator file);

  Files files_;
  std::size_t bytes_ = 0;
};

}  // namespace press
