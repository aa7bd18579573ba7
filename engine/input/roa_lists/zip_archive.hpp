#pragma once

#include <memory>
#include <string>

#include "support/bytes.hpp"
#include "support/xml.hpp"

struct zip;

namespace press::roa_lists {

/// Reads the XML files in a ZIP archive that is in memory, up to a limit on all that is unpacked. Its functions throw
/// input errors.
class ZipArchive {
 public:
  static constexpr std::uint64_t kMostUnpacked = 100'000'000;

  /// The bytes must outlive the archive.
  explicit ZipArchive(ByteView bytes);

  [[nodiscard]] bool has(const std::string& name) const;
  /// A file counts towards the limit only the first time that it is read.
  void parse(const std::string& name, XmlHandler& handler, bool is_repeat = false);

 private:
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::uint64_t unpacked_ = 0;
};

}  // namespace press::roa_lists
