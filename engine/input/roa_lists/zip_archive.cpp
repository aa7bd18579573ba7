#include "engine/input/roa_lists/zip_archive.hpp"

#include <fmt/core.h>
#include <zip.h>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

[[noreturn]] void reject_archive(std::string_view reason) {
  reject_input(fmt::format("this workbook is cut off or damaged ({})", printable(reason)), "save it again");
}

zip_t* open_archive(ByteView bytes) {
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, &error);
  zip_t* archive = source == nullptr ? nullptr : zip_open_from_source(source, ZIP_RDONLY, &error);
  const std::string reason = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (archive != nullptr) return archive;
  zip_source_free(source);
  reject_archive(reason);
}

}  // namespace

ZipArchive::ZipArchive(ByteView bytes) : archive_(open_archive(bytes), zip_discard) {
  constexpr zip_int64_t kMostFiles = 10'000;
  if (zip_get_num_entries(archive_.get(), 0) > kMostFiles)
    reject_input("this archive has more than the limit of 10,000 files", "save the sheet as CSV");
}

bool ZipArchive::has(const std::string& name) const {
  return zip_name_locate(archive_.get(), name.c_str(), ZIP_FL_NOCASE) >= 0;
}

void ZipArchive::parse(const std::string& name, XmlHandler& handler, bool is_repeat) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file{zip_fopen(archive_.get(), name.c_str(), ZIP_FL_NOCASE),
                                                               zip_fclose};
  if (!file) reject_archive(fmt::format("{}: {}", in_quotes(name), zip_strerror(archive_.get())));
  XmlReader reader{handler, {.depth = 32}};
  std::string chunk(65536, '\0');
  // The sizes that the archive states may be false, so what comes out is counted.
  for (zip_int64_t size = 0; (size = zip_fread(file.get(), chunk.data(), chunk.size())) != 0;) {
    if (size < 0) reject_archive(zip_file_strerror(file.get()));
    if (!is_repeat) unpacked_ += static_cast<std::uint64_t>(size);
    if (unpacked_ > kMostUnpacked)
      reject_input("this workbook unpacks to more than the limit of 100 MB", "save the sheet as CSV");
    reader.feed(std::string_view{chunk}.substr(0, static_cast<std::size_t>(size)));
  }
  reader.finish();
}

}  // namespace press::roa_lists
