#pragma once

#include "engine/configuration/configuration.hpp"
#include "engine/configuration/resource_reader.hpp"
#include "engine/configuration/yaml.hpp"

namespace press {

/// Reads the `cas` maps of one configuration.
class CaReader {
 public:
  /// Origins are relative to `root`, the directory of the main file.
  CaReader(FileSystem& files, Path root, const Timing& timing, const KeyStoreSettings& stores, Problems& problems)
      : files_(files), root_(std::move(root)), timing_(timing), stores_(stores), problems_(problems) {}

  void read(const YamlSection& top, const Path& file, std::map<CaName, DeclaredCa>& cas);

 private:
  [[nodiscard]] Origin origin_of(const Path& file) const;
  void read_settings(const YamlSection& section, const CaName& name, DeclaredCa& ca);
  void read_roas(const YamlSection& section, DeclaredCa& ca);
  void read_lists(const YamlSection& section, const Path& file, DeclaredCa& ca);
  void read_aspas(const YamlSection& section, DeclaredCa& ca);
  void read_router_keys(const YamlSection& section, const Path& file, DeclaredCa& ca);

  FileSystem& files_;
  Path root_;
  const Timing& timing_;
  const KeyStoreSettings& stores_;
  Problems& problems_;
  ResourceReader resources_{files_, problems_};
};

}  // namespace press
