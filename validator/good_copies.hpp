#pragma once

#include <map>
#include <set>

#include "support/database.hpp"
#include "support/file_system.hpp"
#include "validator/point_validation.hpp"

namespace press {

/// Keeps the last good copy of each publication point (RFC 9286 section 6.6), and the tree of files that shows them.
/// A copy belongs to one CA key, so a CA that names another's directory cannot spoil it.
class GoodCopies {
 public:
  using Files = std::map<std::string, Bytes>;

  /// `anchor` keeps apart the files of TALs that share a cache.
  GoodCopies(Database& database, FileSystem& files, Path root, const KeyId& anchor)
      : database_(database), files_(files), root_(std::move(root)), anchor_(anchor.hex()) {}

  [[nodiscard]] std::optional<Bytes> read(const std::string& owner, const std::string& name);
  /// Returns the file of an owner that has just one, whatever its name.
  [[nodiscard]] std::optional<Bytes> read_sole_file(const std::string& owner);
  /// Makes `files` the owner's good copy, and shows them in `directory`.
  void keep(const std::string& owner, const std::string& directory, const Files& files, Time now);
  /// Removes from the tree what keep() was not given in this run, and forgets copies that are long unused.
  void sweep(Time unused_since);

 private:
  void store(const std::string& owner, const Files& files, Time now);
  void show(const std::string& path, ByteView content);

  Database& database_;
  FileSystem& files_;
  Path root_;
  std::string anchor_;
  std::set<std::string> shown_;
};

}  // namespace press
