#pragma once

#include <future>

#include "publisher/object_store.hpp"
#include "support/files.hpp"
#include "validator/rrdp_files.hpp"

namespace press {

/// Streams a snapshot or a delta into a file that appears only when it is whole (RFC 8182 sections 3.5.2, 3.5.3).
/// One part is hashed and written, on other threads, while the next is gathered.
class RrdpDocument {
 public:
  struct Summary {
    Sha256 hash;
    std::uint64_t size;
  };

  RrdpDocument(FileSystem& files, const Path& path, RrdpKind kind, const RrdpVersion& version, const RsyncUri& base);

  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] const RsyncUri& base() const { return base_; }
  /// Returns the number of bytes added so far.
  [[nodiscard]] std::uint64_t size() const { return size_ + buffer_.size(); }

  /// Adds to `elements` what publish() would add to the document.
  void encode_publish(std::string& elements, const StoredObject& object, const std::optional<Sha256>& replaces) const;
  void append(std::string_view elements);
  void publish(const StoredObject& object, const std::optional<Sha256>& replaces);
  void withdraw(std::string_view path, const Sha256& hash);
  [[nodiscard]] Summary finish();
  /// Gives the finished file its name.
  void commit(std::optional<Time> modified = std::nullopt) { file_.commit(modified); }

 private:
  void open_element(std::string& out, std::string_view name, std::string_view path,
                    const std::optional<Sha256>& hash) const;
  void pass_on_full_buffer();
  /// Takes the buffer as the next part, once the last one is written.
  void cut_part();

  Path path_;
  RsyncUri base_;
  AtomicFile file_;
  std::string_view root_name_;
  std::string escaped_base_;
  std::string buffer_;
  std::string part_;
  Sha256Stream hash_;
  std::uint64_t size_ = 0;
  /// The futures come last, so that their tasks end before the members that they use are destroyed.
  std::future<void> hashing_;
  std::future<void> writing_;
};

}  // namespace press
