#include "engine/configuration/ca_reader.hpp"

#include <fmt/core.h>

#include "engine/configuration/hsm_reader.hpp"
#include "engine/configuration/settings_reader.hpp"
#include "engine/configuration/values.hpp"
#include "engine/input/comment_input.hpp"
#include "engine/input/roa_list.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

using namespace std::string_view_literals;

std::string_view required(const YamlSection& fields, std::string_view key) {
  const YamlNode* node = fields.find(key);
  if (node == nullptr) reject_input(fmt::format("this entry has no {}", key), "add it");
  return YamlSection::text_of(*node, key);
}

std::optional<Comment> declared_comment(const YamlSection& fields) {
  if (fields.find("comment") == nullptr) return std::nullopt;
  return Comment::parse(required(fields, "comment"));
}

/// Reads a map from columns to roles, or what `--columns` takes.
ColumnChoices declared_columns(const YamlSection& section) {
  ColumnChoices choices;
  for (const YamlNode* item : section.list("columns")) {
    if (item->kind != YamlNode::Kind::map) choices.add(YamlSection::text_of(*item, "columns"));
    for (const YamlNode::Entry& entry : item->entries)
      choices.add(entry.key, YamlSection::text_of(*entry.value, "a column's role"));
  }
  return choices;
}

/// Throws for a word that is close to it, which would otherwise be reported as a malformed ROA.
bool says_unmanaged(std::string_view text) {
  constexpr std::array kWords{"unmanaged"sv};
  const std::string word = to_lower(trim(text));
  if (word == kWords.front()) return true;
  if (!word.empty() && is_letter(word.front()) && closest_word(word, kWords))
    reject_input(in_quotes(text) + " is not a ROA", "did you mean `roas: unmanaged`?");
  return false;
}

}  // namespace

Origin CaReader::origin_of(const Path& file) const {
  const Path relative = std::filesystem::absolute(file).lexically_normal().lexically_relative(
      std::filesystem::absolute(root_ / ".").lexically_normal());
  return {relative.native()};
}

void CaReader::read(const YamlSection& top, const Path& file, std::map<CaName, DeclaredCa>& cas) {
  constexpr std::array kKeys{"trust_anchor"sv, "parent"sv,    "resources"sv,   "resources_from"sv, "roas"sv,
                             "roas_from"sv,    "aspas"sv,     "router_keys"sv, "group_roas"sv,     "rollover_every"sv,
                             "directory"sv,    "key_store"sv, "columns"sv};
  const YamlNode* map = top.find("cas");
  if (map == nullptr) return;
  if (map->kind != YamlNode::Kind::map) {
    problems_.add(top.where(*map), "cas must map names to CAs", "write each name as a key, without a dash before it");
    return;
  }
  for (const YamlNode::Entry& entry : map->entries) {
    DeclaredCa ca{.origin = origin_of(file), .where = {file.native(), entry.line}};
    std::optional<CaName> name;
    problems_.attempt(ca.where, [&] { name = CaName::parse(entry.key); });
    const YamlSection section{entry.value.get(), "the CA " + in_quotes(entry.key), kKeys, file.native(), problems_};
    read_settings(section, name.value_or(CaName::parse("it")), ca);
    read_roas(section, ca);
    read_lists(section, file, ca);
    read_aspas(section, ca);
    read_router_keys(section, file, ca);
    if (!name) continue;
    if (const auto first = cas.find(*name); first != cas.end()) {
      problems_.add(ca.where,
                    fmt::format("{} is declared in {} already", entry.key, printable(first->second.where.file)),
                    "keep one");
    } else {
      cas.emplace(*name, std::move(ca));
    }
  }
}

void CaReader::read_settings(const YamlSection& section, const CaName& name, DeclaredCa& ca) {
  const auto is_anchor = section.value("trust_anchor", parse_boolean);
  const auto parent = section.value("parent", CaName::parse);
  CaSettings settings{.kind = CaKind::trust_anchor,
                      .directory = section.value("directory", CaName::parse).value_or(name),
                      .entitlement = resources_.read(section, ca),
                      .group_roas = section.value("group_roas", parse_boolean).value_or(false),
                      .rollover_every = section.value("rollover_every", [&](std::string_view text) {
                        return parse_rollover_interval(text, timing_);
                      })};
  settings.key_store =
      section.value("key_store", [&](std::string_view text) { return parse_key_store(text, stores_); });
  if (parent) settings.place_under(*parent);
  const auto unreadable = [&](std::string_view key, bool was_read) {
    return section.find(key) != nullptr && !was_read;
  };
  if (unreadable("parent", parent.has_value()) || unreadable("trust_anchor", is_anchor.has_value())) return;
  if (is_anchor.value_or(false) == parent.has_value()) {
    problems_.add(ca.where, fmt::format("{} must be either a trust anchor or have a parent", name.str()),
                  "give it one of `trust_anchor: true`, `parent: NAME` and `parent: remote`");
  } else {
    ca.settings = std::move(settings);
  }
}

void CaReader::read_roas(const YamlSection& section, DeclaredCa& ca) {
  constexpr std::array kKeys{"prefix"sv, "asn"sv, "max_length"sv, "comment"sv};
  const std::vector<const YamlNode*> items = section.list("roas");
  for (const YamlNode* item : items) {
    const Location where = section.where(*item);
    problems_.attempt(where, [&] {
      if (item->kind == YamlNode::Kind::scalar && says_unmanaged(item->text)) {
        if (items.size() > 1 || !section.list("roas_from").empty())
          reject_input("the ROAs of this CA are unmanaged, but it also declares some",
                       "keep either `roas: unmanaged`, or the ROAs and `roas_from`");
        ca.has_unmanaged_roas = true;
        return;
      }
      if (item->kind == YamlNode::Kind::scalar) {
        const auto [statement, comment] = split_comment(item->text);
        ca.intents.push_back({RoaPayload::parse(statement), ca.origin, where, comment});
        return;
      }
      const YamlSection fields{item, "a ROA", kKeys, where.file, problems_};
      const std::string_view max_length = fields.find("max_length") != nullptr ? required(fields, "max_length") : "";
      ca.intents.push_back({RoaPayload::parse(required(fields, "prefix"), max_length, required(fields, "asn")),
                            ca.origin, where, declared_comment(fields)});
    });
  }
}

void CaReader::read_lists(const YamlSection& section, const Path& file, DeclaredCa& ca) {
  constexpr std::array kKeys{"file"sv, "columns"sv};
  const std::vector<const YamlNode*> items = section.list("roas_from");
  if (const YamlNode* columns = section.find("columns"); columns != nullptr && items.empty())
    problems_.add(section.where(*columns), "there are `columns`, but no list that has them", "add `roas_from`");
  for (const YamlNode* item : items) {
    problems_.attempt(section.where(*item), [&] {
      const bool is_map = item->kind == YamlNode::Kind::map;
      const YamlSection fields{is_map ? item : nullptr, "an entry of roas_from", kKeys, section.where().file,
                               problems_};
      const bool has_own = fields.find("columns") != nullptr;
      ColumnChoices choices = declared_columns(has_own ? fields : section);
      choices.are_shared = !has_own && items.size() > 1;
      const Path path = resolve_path(file.parent_path(),
                                     is_map ? required(fields, "file") : YamlSection::text_of(*item, "roas_from"));
      const RoaList list =
          parse_roa_list(read_input_file(files_, path, kLargestRoaList), path.native(), problems_, choices);
      ca.list_notes.insert(ca.list_notes.end(), list.notes.begin(), list.notes.end());
      const Origin origin = origin_of(path);
      for (const RoaList::Entry& entry : list.entries)
        ca.intents.push_back({entry.payload, origin, {path.native(), entry.line}, entry.comment});
      if (list.doubt) ca.doubtful_lists.emplace(origin.file, *list.doubt);
    });
  }
}

void CaReader::read_aspas(const YamlSection& section, DeclaredCa& ca) {
  constexpr std::array kKeys{"customer"sv, "providers"sv, "comment"sv};
  std::map<Asn, int> lines;
  const auto read = [&](const YamlNode& item) {
    if (item.kind == YamlNode::Kind::scalar) {
      const auto [statement, comment] = split_comment(item.text);
      return std::pair{Aspa::parse(statement), comment};
    }
    const YamlSection fields{&item, "an ASPA", kKeys, section.where().file, problems_};
    std::vector<Asn> providers;
    for (const YamlNode* provider : fields.list("providers")) {
      for (const std::string_view word : split(YamlSection::text_of(*provider, "a provider"), ','))
        providers.push_back(Asn::parse(word));
    }
    return std::pair{Aspa::make(Asn::parse(required(fields, "customer")), std::move(providers)),
                     declared_comment(fields)};
  };
  for (const YamlNode* item : section.list("aspas")) {
    problems_.attempt(section.where(*item), [&] {
      auto [aspa, comment] = read(*item);
      if (const auto [first, is_new] = lines.emplace(aspa.customer, item->line); !is_new) {
        reject_input(fmt::format("{} has an ASPA on line {} already", aspa.customer.to_string(), first->second),
                     "keep one ASPA for each customer, with all its providers");
      }
      ca.intents.push_back({std::move(aspa), ca.origin, section.where(*item), std::move(comment)});
    });
  }
}

void CaReader::read_router_keys(const YamlSection& section, const Path& file, DeclaredCa& ca) {
  constexpr std::array kKeys{"asn"sv, "csr"sv, "comment"sv};
  for (const YamlNode* item : section.list("router_keys")) {
    const Location where = section.where(*item);
    problems_.attempt(where, [&] {
      const YamlSection fields{item, "a router key", kKeys, where.file, problems_};
      if (item->kind != YamlNode::Kind::map) return;
      const Asn asn = Asn::parse(required(fields, "asn"));
      const Bytes request = read_input_file(files_, resolve_path(file.parent_path(), required(fields, "csr")),
                                            RouterKey::kLargestRequest);
      ca.intents.push_back({RouterKey::from_request(asn, request), ca.origin, where, declared_comment(fields)});
    });
  }
}

}  // namespace press
