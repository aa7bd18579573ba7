#pragma once

#include "publisher/object_store.hpp"
#include "support/files.hpp"
#include "validator/rrdp_files.hpp"

namespace press {

/// Streams a snapshot or a delta into a file that appears only when it is whole (RFC 8182 sections 3.5.2, 3.5.3).
class RrdpDocument {
 public:
  struct Summary {
    Sha256 hash;
    std::uint64_t size;
  };

  RrdpDocument(FileSystem& files, const Path& path, RrdpKind kind, const RrdpVersion& version, const RsyncUri& base);

  void publish(const StoredObject& object, const std::optional<Sha256>& replaces);
  void withdraw(std::string_view path, const Sha256& hash);
  [[nodiscard]] Summary commit();

 private:
  void open_element(std::string_view name, std::string_view path, const std::optional<Sha256>& hash);
  void flush();

  AtomicFile file_;
  std::string_view root_name_;
  std::string escaped_base_;
  std::string buffer_;
  Sha256Stream hash_;
  std::uint64_t size_ = 0;
};

}  // namespace press
