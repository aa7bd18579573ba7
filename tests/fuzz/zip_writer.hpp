#pragma once

#include <zip.h>

#include <map>
#include <memory>
#include <string>

#include "support/bytes.hpp"

namespace press::test {

/// Returns a ZIP archive of these files, without compression.
inline Bytes zip_of(const std::map<std::string, std::string_view>& files) {
  const std::unique_ptr<zip_source_t, void (*)(zip_source_t*)> buffer{zip_source_buffer_create(nullptr, 0, 0, nullptr),
                                                                      zip_source_free};
  // Closing the archive gives up one reference.
  zip_source_keep(buffer.get());
  zip_t* archive = zip_open_from_source(buffer.get(), ZIP_TRUNCATE, nullptr);
  for (const auto& [name, content] : files) {
    const zip_int64_t index =
        zip_file_add(archive, name.c_str(), zip_source_buffer(archive, content.data(), content.size(), 0), 0);
    zip_set_file_compression(archive, static_cast<zip_uint64_t>(index), ZIP_CM_STORE, 0);
  }
  zip_close(archive);
  zip_stat_t status;
  zip_stat_init(&status);
  zip_source_stat(buffer.get(), &status);
  Bytes bytes(status.size);
  zip_source_open(buffer.get());
  zip_source_read(buffer.get(), bytes.data(), bytes.size());
  zip_source_close(buffer.get());
  return bytes;
}

}  // namespace press::test
