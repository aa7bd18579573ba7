#include "engine/catalog/value_types.hpp"

#include <fmt/core.h>

#include "engine/configuration/values.hpp"
#include "engine/input/aspa_list.hpp"
#include "engine/input/intent_input.hpp"
#include "engine/input/json_input.hpp"
#include "engine/input/mail_input.hpp"
#include "engine/input/roa_list.hpp"
#include "engine/input/setup_input.hpp"
#include "protocol/ceremony.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kStringSchema = R"({"type": "string"})";
constexpr std::string_view kStringsSchema = R"({"type": "array", "items": {"type": "string"}})";
constexpr std::string_view kIntegerSchema = R"({"type": "integer"})";

std::string text_in(const Given& given) { return scalar_text(given.value, given.name); }

const Json& list_in(const Given& given) {
  if (!given.value.is_array()) reject_input(given.name + " is not a list", "put all its entries in brackets");
  return given.value;
}

bool read_flag(const Given& given) {
  if (!given.value.is_boolean())
    reject_input(given.name + " is neither true nor false", "write one of those, without quotes");
  return given.value.get<bool>();
}

std::vector<std::string> read_texts(const Given& given) {
  std::vector<std::string> texts;
  for (const Json& entry : list_in(given)) texts.push_back(scalar_text(entry, given.name));
  return texts;
}

std::set<CaName> read_ca_names(const Given& given) {
  std::set<CaName> names;
  for (const std::string& text : read_texts(given)) names.insert(CaName::parse(text));
  return names;
}

std::uint64_t read_size(const Given& given) {
  const std::string text = text_in(given);
  const bool is_in_bytes = !given.is_from_command_line() && parse_unsigned(text);
  return std::min<std::uint64_t>(parse_size(is_in_bytes ? text + "B" : text), INT64_MAX);
}

std::size_t read_entry_count(const Given& given) {
  const auto count = parse_unsigned(text_in(given)).value_or(0);
  if (count == 0) reject_input(in_quotes(text_in(given)) + " is not a number of entries", "give one from 1 up");
  return std::min<std::uint64_t>(count, INT64_MAX);
}

std::size_t read_page_size(const Given& given) {
  constexpr std::uint64_t kLargest = 10'000;
  const std::uint64_t size = parse_unsigned(text_in(given)).value_or(0);
  if (size == 0 || size > kLargest) reject_input("limit is " + in_quotes(text_in(given)), "use 1 to 10000");
  return size;
}

constexpr ValueType<std::size_t> kPageSize{read_page_size, R"({"type": "integer", "minimum": 1, "maximum": 10000})"};

/// Reads "@FILE" or "@FILE#HOLDER".
ResourceList read_resource_file(const Given& given, std::string_view item) {
  if (!given.is_from_command_line())
    reject_input(in_quotes(item) + " names a file, which only the command line can", "send the resources themselves");
  const auto [path, holder] = split_file_and_holder(item.substr(1));
  if (path.empty()) reject_input("no file is named after @", "write @FILE");
  const Bytes content = given.read_file(std::string{path}, kLargestResourceFile);
  return ResourceFile{source_of(content), std::string{path}}.select(holder);
}

ResourceList read_resources(const Given& given) {
  const std::vector<std::string> texts = read_texts(given);
  if (given.is_from_command_line() && texts == std::vector<std::string>{"none"}) return {};
  std::vector<ResourceList> parts;
  bool has_file = false;
  Problems problems;
  for (const std::string& text : texts) {
    problems.attempt({}, [&] {
      // A part takes far more memory than an item's text, so only text that may name a file is taken apart here.
      const bool may_name_file = given.is_from_command_line() || trim(text).starts_with('@');
      for (const std::string_view item : may_name_file ? split_words(text, ",") : std::vector<std::string_view>{text}) {
        const bool is_file = trim(item).starts_with('@');
        parts.push_back(is_file ? read_resource_file(given, trim(item)) : ResourceList{ResourceSet::parse(item)});
        has_file = has_file || is_file;
      }
    });
  }
  problems.throw_if_any();
  ResourceList list = ResourceList::union_of(parts);
  // An empty variable in a script must not take a member's resources away. A file without any has said `none`.
  if (list.resources.empty() && given.is_from_command_line() && !has_file)
    reject_input("--resources is empty", "write `none` if that is meant");
  if (list.resources.empty() && !texts.empty() && !has_file)
    reject_input(given.name + " has only empty text", "send an empty list if no resources are meant");
  return list;
}

std::optional<RolloverStep> read_rollover_step(const Given& given) {
  const std::string word = text_in(given);
  for (const RolloverStep step :
       {RolloverStep::start, RolloverStep::activate, RolloverStep::finish, RolloverStep::abort}) {
    if (name_of(step) == word) return step;
  }
  if (word != "advance")
    reject_input(in_quotes(word) + " is not a step", "use start, activate, finish, abort or advance");
  return std::nullopt;
}

InputDocument read_document(const Given& given, std::uint64_t limit) {
  const std::string text = text_in(given);
  if (given.is_from_command_line()) return {text, given.read_file(text, limit)};
  return {given.name, to_bytes(as_bytes(text))};
}

template <auto Read>
auto read_setup_document(const Given& given) {
  const InputDocument document = read_document(given, kLargestMail);
  return in_file(document.name, [&] { return Read(document.content); });
}

InputDocument read_roa_list(const Given& given) {
  InputDocument document = read_document(given, kLargestRoaList);
  // Every ZIP archive starts so in base64.
  if (given.is_from_command_line() || !as_text(document.content).starts_with("UEsDB")) return document;
  if (auto workbook = from_base64(as_text(document.content))) document.content = std::move(*workbook);
  return document;
}

ColumnChoices read_column_choices(const Given& given) {
  ColumnChoices choices;
  // A single value is its own only item.
  for (const auto& item : given.value.items()) {
    if (given.value.is_object()) {
      choices.add(item.key(), scalar_text(item.value(), given.name));
    } else {
      choices.add(scalar_text(item.value(), given.name));
    }
  }
  return choices;
}

InputDocument read_ceremony_response(const Given& given) {
  InputDocument document = read_document(given, ceremony::kLargestFile);
  if (given.is_from_command_line()) return document;
  auto content = from_base64(as_text(document.content));
  if (!content) reject_input(given.name + " is not in base64", "encode the file so");
  return {given.name, std::move(*content)};
}

/// Reads each entry of a list with `Read`, and reports every bad one by its place.
template <void (*Read)(const Json&, const FileReader&, IntentChanges&)>
IntentChanges read_intents(const Given& given) {
  IntentChanges changes;
  Problems problems;
  std::size_t index = 0;
  for (const Json& entry : list_in(given)) {
    const Location where{given.is_from_command_line() ? "" : fmt::format("{}[{}]", given.name, index++)};
    const std::size_t before = changes.add.size();
    if (problems.attempt(where, [&] { Read(entry, given.read_file, changes); }) && changes.add.size() > before)
      changes.add.back().where = where;
  }
  problems.throw_if_any();
  return changes;
}

void add_roa(const Json& entry, const FileReader& /*read_file*/, IntentChanges& into) {
  into.add.push_back({.intent = roa_of_entry(entry), .comment = comment_of_entry(entry)});
}

void remove_roa(const Json& entry, const FileReader& /*read_file*/, IntentChanges& into) {
  into.remove.emplace_back(roa_of_entry(entry));
}

void add_aspa(const Json& entry, const FileReader& /*read_file*/, IntentChanges& into) {
  into.add.push_back({.intent = aspa_from_json(entry), .comment = comment_of_entry(entry)});
}

void remove_aspa(const Json& entry, const FileReader& /*read_file*/, IntentChanges& into) {
  if (names_providers(entry)) {
    into.remove.emplace_back(aspa_from_json(entry));
  } else {
    into.remove_aspas.push_back(customer_from_json(entry));
  }
}

RouterKey read_router_request(Asn asn, const std::string& path, const FileReader& read_file) {
  const Bytes request = read_file(path, RouterKey::kLargestRequest);
  return in_file(path, [&] { return RouterKey::from_request(asn, request); });
}

void add_router_key(const Json& entry, const FileReader& read_file, IntentChanges& into) {
  if (read_file) {
    const auto [asn, key, comment] = split_router_key(entry.get<std::string>());
    if (const auto id = KeyId::from_hex(key)) {
      into.add_known_router_keys.push_back({{asn, *id}, comment});
    } else {
      into.add.push_back({.intent = read_router_request(asn, key, read_file), .comment = comment});
    }
  } else if (entry.contains("keyId") && !entry.contains("csr")) {
    into.add_known_router_keys.push_back({router_key_id_from_json(entry), comment_of_entry(entry)});
  } else {
    into.add.push_back({.intent = router_key_from_json(entry), .comment = comment_of_entry(entry)});
  }
}

void remove_router_key(const Json& entry, const FileReader& read_file, IntentChanges& into) {
  if (!read_file) {
    into.remove_router_keys.push_back(router_key_id_from_json(entry));
    return;
  }
  const auto [asn, key, comment] = split_router_key(entry.get<std::string>());
  const auto id = KeyId::from_hex(key);
  into.remove_router_keys.emplace_back(asn, id ? *id : read_router_request(asn, key, read_file).key.id());
}

constexpr std::string_view kRoasSchema =
    R"({"type": "array", "items": {"anyOf": [{"$ref": "#/components/schemas/Roa"}, {"type": "string"}]}})";

}  // namespace

const ValueType<bool> kFlag{read_flag, R"({"type": "boolean"})", Shape::flag};
const ValueType<std::string> kText{text_in, kStringSchema};
const ValueType<std::optional<std::string>> kTextOrNull{
    [](const Given& given) { return given.value.is_null() ? std::nullopt : std::optional{text_in(given)}; },
    R"({"type": ["string", "null"]})", Shape::one, true};
const ValueType<std::vector<std::string>> kTexts{read_texts, kStringsSchema, Shape::list};
const ValueType<Comment> kComment{[](const Given& given) { return Comment::parse(text_in(given)); }, kStringSchema};
const ValueType<CaName> kName{[](const Given& given) { return CaName::parse(text_in(given)); }, kStringSchema};
const ValueType<std::set<CaName>> kNames{read_ca_names, kStringsSchema, Shape::list};
const ValueType<Role> kRole{[](const Given& given) { return parse_role(text_in(given)); },
                            R"({"enum": ["admin", "operator", "reader"]})"};
const ValueType<Time> kTime{[](const Given& given) { return parse_time(text_in(given)); },
                            R"({"type": "string", "format": "date-time"})"};
const ValueType<std::uint64_t> kCount{[](const Given& given) { return parse_count(text_in(given)); }, kIntegerSchema};
const ValueType<std::uint64_t> kSize{read_size, R"({"type": ["integer", "string"]})"};
const ValueType<std::size_t> kEntryCount{read_entry_count, kIntegerSchema};
const ValueType<ResourceSet> kResources{[](const Given& given) { return read_resources(given).resources; },
                                        kStringsSchema, Shape::list, true};
const ValueType<ResourceList> kResourceList{read_resources, kStringsSchema, Shape::list, true};
const ValueType<std::optional<RolloverStep>> kRolloverStep{
    read_rollover_step, R"({"enum": ["start", "activate", "finish", "abort", "advance"]})"};

const ValueType<setup::ChildRequest> kChildRequest{read_setup_document<read_child_request>, kStringSchema};
const ValueType<setup::ParentResponse> kParentResponse{read_setup_document<read_parent_response>, kStringSchema};
const ValueType<setup::PublisherRequest> kPublisherRequest{read_setup_document<read_publisher_request>, kStringSchema};
const ValueType<setup::RepositoryResponse> kRepositoryResponse{read_setup_document<read_repository_response>,
                                                               kStringSchema};
const ValueType<InputDocument> kRoaList{read_roa_list, kStringSchema};
const ValueType<ColumnChoices> kColumnChoices{
    read_column_choices,
    R"({"type": ["string", "array", "object"], "items": {"type": "string"}, "additionalProperties": {"type": "string"}})",
    Shape::list};
const ValueType<InputDocument> kAspaList{[](const Given& given) { return read_document(given, kLargestAspaList); },
                                         kStringSchema};
const ValueType<InputDocument> kCeremonyResponse{read_ceremony_response, kStringSchema};

const ValueType<IntentChanges> kRoasToAdd{read_intents<add_roa>, kRoasSchema, Shape::list};
const ValueType<IntentChanges> kRoasToRemove{read_intents<remove_roa>, kRoasSchema, Shape::list};
const ValueType<IntentChanges> kAspasToAdd{
    read_intents<add_aspa>,
    R"({"type": "array", "items": {"anyOf": [{"$ref": "#/components/schemas/Aspa"}, {"type": "string"}]}})",
    Shape::list};
const ValueType<IntentChanges> kAspasToRemove{
    read_intents<remove_aspa>,
    R"({"type": "array", "items": {"anyOf": [{"$ref": "#/components/schemas/Aspa"}, {"type": ["integer", "string"]}]}})",
    Shape::list};
const ValueType<IntentChanges> kRouterKeysToAdd{
    read_intents<add_router_key>,
    R"({"type": "array", "items": {"anyOf": [{"$ref": "#/components/schemas/RouterKeyRequest"},
                                             {"$ref": "#/components/schemas/RouterKey"}]}})",
    Shape::list};
const ValueType<IntentChanges> kRouterKeysToRemove{
    read_intents<remove_router_key>, R"({"type": "array", "items": {"$ref": "#/components/schemas/RouterKey"}})",
    Shape::list};

Typed<CaName> the_ca(std::string help) { return required(kName, "ca", "CA", std::move(help)); }

Typed<bool> flag(std::string name, std::string usage, std::string help) {
  return defaulted(kFlag, std::move(name), std::move(usage), std::move(help));
}

Typed<std::optional<std::size_t>> page_limit() {
  auto limit = optional(kPageSize, "limit", "", "The size of a page");
  limit.parameter.api_default = 1000;
  return limit;
}

Typed<std::string> page_after() { return defaulted(kText, "after", "", "The `next` of the page before"); }

}  // namespace press
