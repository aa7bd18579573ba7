#include "engine/configuration/configuration.hpp"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>

#include "engine/configuration/ca_reader.hpp"
#include "engine/configuration/settings_reader.hpp"
#include "engine/configuration/values.hpp"
#include "support/files.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

/// Returns the text with the lines of the `cas` map blanked, so that line numbers stay.
std::string without_cas(const std::string& text) {
  std::string rest;
  bool inside = false;
  for (const std::string_view line : split(text, '\n')) {
    if (!line.empty() && (is_letter(line.front()) || line.find_first_of("\"'<?!&%") == 0))
      inside = line.starts_with("cas:");
    if (!inside) rest += line;
    rest += '\n';
  }
  return rest;
}

/// Returns whether each top-level key starts a line, so that without_cas() blanks nothing but the CAs.
bool is_plain_block_map(const std::string& text) {
  bool has_key = false;
  for (const std::string_view line : split(text, '\n')) {
    const std::string_view content = trim(line);
    if (content.empty() || content.starts_with('#') || (!has_key && content == "---")) continue;
    // YAML also ends a line at a lone carriage return.
    if (content.find('\r') != std::string_view::npos) return false;
    if (is_letter(line.front())) {
      has_key = true;
    } else if (!has_key || (line.front() != ' ' && !line.starts_with("- "))) {
      return false;
    }
  }
  return true;
}

/// Reads the settings without the CAs, which take seconds to parse for a registry. Returns nothing if the settings have
/// a mistake, or cannot be read apart from the CAs.
std::optional<Settings> read_settings_alone(ByteView content, const Path& path) {
  Problems problems;
  std::optional<Settings> settings;
  problems.attempt({}, [&] {
    const std::string text = decode_text(content);
    const std::string rest = without_cas(text);
    // A YAML anchor may be defined anew among the CAs.
    if (!is_plain_block_map(text) || rest.find('&') != std::string::npos) return;
    if (const auto root = parse_yaml(as_bytes(rest), path.native(), problems))
      settings =
          read_settings({root.get(), {}, top_level_keys(), path.native(), problems}, path.parent_path(), problems);
  });
  return problems.empty() ? settings : std::nullopt;
}

Bytes read_main_file(FileSystem& files, const Path& path) {
  if (!files.status(path)) {
    reject_input(fmt::format("there is no {}", printable(path.native())),
                 "write one with `rpki-press init`, or name yours with -c");
  }
  return read_input_file(files, path, kLargestConfiguration);
}

std::shared_ptr<const YamlNode> parse_main_file(ByteView content, const Path& path, bool needs_cas,
                                                Problems& problems) {
  auto root = parse_yaml(content, path.native(), problems);
  if (Problems ignored; !root && !needs_cas) {
    ignored.attempt({},
                    [&] { root = parse_yaml(as_bytes(without_cas(decode_text(content))), path.native(), ignored); });
  }
  if (!root) problems.throw_if_any();
  return root;
}

Settings require(std::optional<Settings> settings, const Problems& problems) {
  if (settings) return std::move(*settings);
  problems.throw_if_any();
  fail("the settings are unusable");
}

bool has_wildcard(const Path& part) { return part.native().find_first_of("*?[") != std::string::npos; }

/// Returns the paths that a shell pattern gives. A directory before the first wildcard must exist: if it is only
/// unmounted, its CAs must not look undeclared.
std::vector<Path> expand(FileSystem& files, const Path& start, const Path& pattern) {
  std::vector<Path> found{start};
  bool matched = false;
  for (const Path& part : pattern) {
    std::vector<Path> next;
    for (const Path& directory : found) {
      if (!has_wildcard(part)) {
        if (!matched || files.status(directory / part)) next.push_back(directory / part);
        continue;
      }
      if (!matched && !files.status(directory / "."))
        reject_input(fmt::format("there is no directory {}", printable(directory.native())), "check the path");
      for (const DirectoryEntry& entry : files.list(directory / ".")) {
        if (fnmatch(part.c_str(), entry.name.c_str(), FNM_PERIOD) == 0) next.push_back(directory / entry.name);
      }
    }
    matched = matched || has_wildcard(part);
    found = std::move(next);
  }
  std::ranges::sort(found);
  return found;
}

std::vector<Path> included_files(FileSystem& files, const YamlSection& top, const Path& main, Problems& problems) {
  std::vector<Path> paths;
  std::set<Path> seen{main.lexically_normal()};
  for (const YamlNode* item : top.list("include")) {
    problems.attempt(top.where(*item), [&] {
      for (Path& path :
           expand(files, main.parent_path(), resolve_path({}, YamlSection::text_of(*item, "an include")))) {
        if (seen.insert(path.lexically_normal()).second) paths.push_back(std::move(path));
      }
    });
  }
  return paths;
}

Settings as_read_from(Settings settings, const Path& path) {
  settings.configuration_file = path;
  return settings;
}

}  // namespace

Settings load_settings(FileSystem& files, const Path& path) {
  const Bytes content = read_main_file(files, path);
  if (auto settings = read_settings_alone(content, path)) return as_read_from(std::move(*settings), path);
  Problems among_cas;
  const auto root = parse_main_file(content, path, false, among_cas);
  Problems problems;
  auto settings =
      read_settings({root.get(), {}, top_level_keys(), path.native(), problems}, path.parent_path(), problems);
  problems.throw_if_any();
  return as_read_from(require(std::move(settings), problems), path);
}

Configuration load_configuration(FileSystem& files, const Path& path) {
  Problems problems;
  const auto root = parse_main_file(read_main_file(files, path), path, true, problems);
  const YamlSection top{root.get(), {}, top_level_keys(), path.native(), problems};
  auto settings = read_settings(top, path.parent_path(), problems);
  const Timing timing = settings ? settings->timing : Timing{};
  const KeyStoreSettings stores = settings ? settings->key_stores : KeyStoreSettings{};

  std::map<CaName, DeclaredCa> cas;
  CaReader reader{files, path.parent_path(), timing, stores, problems};
  reader.read(top, path, cas);
  for (const Path& file : included_files(files, top, path, problems)) {
    problems.attempt({path.native(), top.find("include")->line}, [&] {
      constexpr std::array<std::string_view, 1> kKeys{"cas"};
      const auto included = parse_yaml(read_input_file(files, file, kLargestConfiguration), file.native(), problems);
      reader.read({included.get(), {}, kKeys, file.native(), problems}, file, cas);
    });
  }
  return {as_read_from(require(std::move(settings), problems), path), std::move(cas), problems};
}

std::string_view starter_configuration() {
  return R"(# rpki-press publishes what this file describes.
#   rpki-press plan     shows what would change
#   rpki-press apply    makes it so
#   rpki-press renew    keeps it valid: run it from cron every 10 minutes
# Paths are relative to this file.

# The database, with the private keys. Back it up with `rpki-press backup`.
state: state

repository:
  directory: public
  # Where you serve public/rsync/current and public/rrdp. These two go into
  # every certificate, so set them before the first apply.
  rsync: rsync://rpki.example.net/repo/
  rrdp: https://rpki.example.net/rrdp/

cas:
  # Validators learn of a trust anchor from `rpki-press tal root`.
  root:
    trust_anchor: true
    resources: [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]

  acme:
    parent: root
    resources: [10.1.0.0/16, "2001:db8:1::/48", AS64500]
    roas:
      - 10.1.0.0/16 => AS64500
      - 2001:db8:1::/48 => AS64500
      # With a max length, which also allows the /18s to /20s inside it:
      # - 10.1.128.0/17-20 => AS64500
    # roas_from: acme.csv
    # resources_from: acme-resources.txt
    # Or, if a portal owns its ROAs:  roas: unmanaged
    # aspas:
    #   - {customer: 64500, providers: [64496, 64497]}
    # rollover_every: 365d

  # A CA that gets its resources from a registry, after `rpki-press parent request`.
  # If the registry also publishes for it, leave out `repository` and the CAs above.
  # hosting:
  #   parent: remote
  #   roas: [192.0.2.0/24 => AS64501]

# More files with a `cas:` map.
# include: [customers/*.yaml]
)";
}

}  // namespace press
