#pragma once

#include "engine/configuration/configuration.hpp"
#include "engine/configuration/yaml.hpp"

namespace press {

/// Reads the `resources` and `resources_from` of CAs. It reads each file once, as a registry's CAs may all name one.
class ResourceReader {
 public:
  ResourceReader(FileSystem& files, Problems& problems) : files_(files), problems_(problems) {}

  /// Returns the entitlement, and marks the CA as incomplete if a part of that cannot be read.
  [[nodiscard]] ResourceSet read(const YamlSection& section, DeclaredCa& ca);

 private:
  [[nodiscard]] std::optional<ResourceList> read_source(const YamlNode& item, const Location& where);

  FileSystem& files_;
  Problems& problems_;
  /// A file has no value if it could not be read, which has been reported.
  std::map<Path, std::optional<ResourceFile>> read_;
};

}  // namespace press
