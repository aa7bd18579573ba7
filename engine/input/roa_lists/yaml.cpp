#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/tree.hpp"
#include "engine/input/yaml_parser.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

struct YamlDocument {
  std::shared_ptr<const YamlNode> root;
  int lines_before = 0;
};

/// Maps the number of a line to what follows its "#", which the parser drops.
using YamlRemarks = std::map<int, std::string_view>;

class YamlValue final : public TreeValue {
 public:
  YamlValue(const YamlNode& node, int lines_before, const YamlRemarks& remarks)
      : node_(node), lines_before_(lines_before), remarks_(remarks) {}

  [[nodiscard]] Kind kind() const override {
    if (node_.kind == YamlNode::Kind::map) return Kind::map;
    return node_.kind == YamlNode::Kind::sequence ? Kind::list : Kind::scalar;
  }

  [[nodiscard]] std::string text() const override { return node_.text; }
  [[nodiscard]] bool is_null() const override { return node_.kind == YamlNode::Kind::null; }
  [[nodiscard]] int line() const override { return lines_before_ + node_.line; }

  [[nodiscard]] std::optional<std::string> remark() const override {
    const auto found = remarks_.find(line());
    return found == remarks_.end() ? std::nullopt : std::optional<std::string>{found->second};
  }

  void for_each(const Visitor& visit) const override {
    for (const YamlNode::Entry& entry : node_.entries)
      visit(entry.key, YamlValue{*entry.value, lines_before_, remarks_});
  }

 private:
  const YamlNode& node_;
  int lines_before_;
  const YamlRemarks& remarks_;
};

YamlDocument parse_document(std::string_view text, int lines_before) {
  Problems problems;
  auto root = parse_yaml(as_bytes(text), {}, problems);
  try {
    problems.throw_if_any();
  } catch (const Error& error) {
    const Problem& first = error.problems().front();
    reject_line(lines_before + first.where.line, first.cause, first.remedy);
  }
  return {std::move(root), lines_before};
}

}  // namespace

void read_yaml(std::string_view text, ListBuilder& list) {
  constexpr std::size_t kLargestYamlList = 32'000'000;
  constexpr std::size_t kMostYamlValues = 5'000'000;
  list.set_format("YAML");
  if (text.size() > kLargestYamlList) reject_input("as YAML, it is larger than the limit of 32 MB", "use CSV or JSON");
  YamlRemarks remarks;
  std::vector<YamlDocument> documents;
  std::size_t start = 0;
  int lines_before = 0;
  bool has_content = false;
  const auto finish_document = [&](std::size_t end) {
    if (std::exchange(has_content, false))
      documents.push_back(parse_document(text.substr(start, end - start), lines_before));
    start = end;
  };
  for_each_line(text, [&](std::string_view line, int number) {
    const std::size_t mark = line.find(" #");
    const std::string_view content = trim(line.substr(0, mark));
    if (line.starts_with("---") && content == "---") {
      finish_document(static_cast<std::size_t>(line.data() - text.data()));
      lines_before = number - 1;
    } else if (!content.empty() && !content.starts_with('#') && !content.starts_with('%')) {
      has_content = true;
      // After an open quote, the mark is part of a value.
      const bool is_quoted = std::ranges::count(content, '"') % 2 != 0 || std::ranges::count(content, '\'') % 2 != 0;
      if (mark != std::string_view::npos && !is_quoted && mentions_prefix(content))
        remarks.emplace(number, line.substr(mark + 2));
    }
    return true;
  });
  finish_document(text.size());
  // The parser bounds what aliases add to one document only.
  std::size_t values = 0;
  const TreeValue::Visitor count = [&](std::string_view /*key*/, const TreeValue& member) {
    if (++values > kMostYamlValues) reject_input("it has more than the limit of 5,000,000 values", "split it");
    member.for_each(count);
  };
  const auto each_document = [&](const TreeSink& sink) {
    for (const YamlDocument& document : documents) sink(YamlValue{*document.root, document.lines_before, remarks});
  };
  each_document([&](const TreeValue& root) { root.for_each(count); });
  read_trees(each_document, list);
}

}  // namespace press::roa_lists
