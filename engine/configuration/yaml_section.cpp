#include <fmt/core.h>

#include <algorithm>

#include "engine/configuration/yaml.hpp"
#include "support/text.hpp"

namespace press {

YamlSection::YamlSection(const YamlNode* node, std::string name, std::span<const std::string_view> known,
                         std::string file, Problems& problems)
    : node_(node), file_(std::move(file)), line_(node != nullptr ? node->line : 0), problems_(problems) {
  if (node == nullptr || node->kind == YamlNode::Kind::null) return;
  const bool is_top = name.empty();
  if (is_top) name = "the file";
  const std::string choices = join(std::vector<std::string>{known.begin(), known.end()}, ", ");
  if (node->kind != YamlNode::Kind::map) {
    problems.add(where(), fmt::format("{} must consist of `key: value` lines", name), "use the keys " + choices);
    node_ = nullptr;
    return;
  }
  for (const YamlNode::Entry& entry : node->entries) {
    // Unknown top-level keys are allowed for templates, since YAML anchors need somewhere to stand.
    const bool is_template = is_top && ((entry.value->is_template && !entry.is_alias) || entry.key.starts_with("x-"));
    if (is_template || std::ranges::find(known, entry.key) != known.end()) continue;
    const auto guess = closest_word(entry.key, known);
    problems.add({file_, entry.line}, fmt::format("unknown key {} in {}", in_quotes(entry.key), name),
                 guess ? fmt::format("did you mean '{}'?", *guess) : "use one of " + choices);
  }
}

const YamlNode* YamlSection::find(std::string_view key) const {
  if (node_ == nullptr) return nullptr;
  const auto found = std::ranges::find(node_->entries, key, &YamlNode::Entry::key);
  return found == node_->entries.end() || found->value->kind == YamlNode::Kind::null ? nullptr : found->value.get();
}

YamlSection YamlSection::section(std::string_view key, std::span<const std::string_view> known) const {
  return {find(key), std::string{key}, known, file_, problems_};
}

std::vector<const YamlNode*> YamlSection::list(std::string_view key) const {
  std::vector<const YamlNode*> items;
  std::vector<const YamlNode*> pending{find(key)};
  // Lists inside lists are flattened, which lets a list take in another by an alias.
  while (!pending.empty()) {
    const YamlNode* node = pending.back();
    pending.pop_back();
    if (node == nullptr || node->kind == YamlNode::Kind::null) continue;
    if (node->kind != YamlNode::Kind::sequence) {
      items.push_back(node);
      continue;
    }
    for (auto entry = node->entries.rbegin(); entry != node->entries.rend(); ++entry)
      pending.push_back(entry->value.get());
  }
  return items;
}

std::string_view YamlSection::text_of(const YamlNode& node, std::string_view what) {
  if (node.kind != YamlNode::Kind::scalar)
    reject_input(fmt::format("{} must be a single value", what), "check the indentation and brackets");
  return node.text;
}

bool parse_boolean(std::string_view text) {
  const std::string word = to_lower(text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  reject_input(fmt::format("{} is neither true nor false", in_quotes(text)), "write one of those");
}

}  // namespace press
