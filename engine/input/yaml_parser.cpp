#include "engine/input/yaml_parser.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <sstream>

#include "engine/input/yaml_source.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

constexpr std::size_t kDeepestYaml = 32;
/// Nodes are counted with aliases expanded. A file of plain values meets the limit on its size first.
constexpr std::size_t kMostNodes = 5'000'000;
constexpr std::size_t kBytesPerNode = 64;
/// Stands in for "::" while the text is parsed, so that an IPv6 address needs no quotes anywhere.
constexpr std::string_view kDoubleColon = "\ue000";

/// YAML forbids tabs as indentation, but where a file uses nothing else their meaning is plain.
std::string without_tabs(const std::string& text) {
  if (text.find('\t') == std::string::npos) return text;
  std::string result;
  int number = 0;
  int first_with_tabs = 0;
  bool has_spaces = false;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    ++number;
    const std::size_t start = std::min(line.find_first_not_of(" \t"), line.size());
    if (start < line.size() && line[start] != '#') {
      if (first_with_tabs == 0 && line.substr(0, start).find('\t') != std::string_view::npos) first_with_tabs = number;
      has_spaces = has_spaces || line.starts_with(' ');
    }
    result += replace_all(line.substr(0, start), "\t", "  ") + replace_all(line.substr(start), "\t", " ") + '\n';
  }
  if (first_with_tabs != 0 && has_spaces) {
    reject_line(first_with_tabs, "this line is indented with a tab and others with spaces, so its level is ambiguous",
                "indent with spaces only");
  }
  return result;
}

/// yaml-cpp reads all of a run of brackets into memory before it reports the first.
void limit_brackets(std::string_view text) {
  constexpr int kMostOpen = 1000;
  int open = 0;
  for (const char c : text) {
    if ((c == '[' || c == '{') && ++open > kMostOpen)
      reject_line(0, "it is nested deeper than the limit of 32 levels", "flatten it");
    if ((c == ']' || c == '}') && open > 0) --open;
  }
}

class YamlTreeBuilder final : public YAML::EventHandler {
 public:
  YamlTreeBuilder(std::string_view text, const std::string& file, Problems& problems)
      : source_(text), file_(file), problems_(problems) {}

  [[nodiscard]] std::shared_ptr<const YamlNode> finish() const {
    for (const auto& [number, anchored] : anchors_) {
      if (anchored.node->kind == YamlNode::Kind::null && !anchored.node->is_template)
        reject_line(anchored.node->line, "this is a YAML anchor without a value",
                    "put a value that starts with & in quotes");
    }
    return root_ ? root_ : std::make_shared<YamlNode>();
  }

  void OnDocumentStart(const YAML::Mark& mark) override {
    // yaml-cpp yields empty documents without end at a stray comma.
    if (mark.pos == last_document_) reject_line(mark.line + 1, "this is not valid YAML", "check the punctuation here");
    last_document_ = mark.pos;
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    // For a key that has no colon, yaml-cpp makes up an empty value.
    if (!open_.empty() && open_.back().key &&
        !source_.has_colon(static_cast<std::size_t>(open_.back().key_mark.pos), static_cast<std::size_t>(mark.pos))) {
      const YamlNode& key = *open_.back().key;
      reject_line(key.line, in_quotes(key.text) + " stands where a key and its value belong", "write `key: value`");
    }
    complete(begin(YamlNode::Kind::null, mark, anchor));
  }

  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    Open scalar = begin(YamlNode::Kind::scalar, mark, anchor);
    // Each alias of a long text, such as a comment, costs a copy of it.
    count(value.size() / kBytesPerNode, mark);
    source_.check_scalar(static_cast<std::size_t>(mark.pos), value, key_column());
    scalar.node->text = trim(replace_all(value, kDoubleColon, "::"));
    complete(std::move(scalar));
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      reject_line(mark.line + 1, "this alias refers to a value that contains it", "break the loop");
    found->second.node->is_template = true;
    if (found->second.top) found->second.top->is_template = true;
    count(found->second.size, mark);
    attach(found->second.node, mark, true);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open_.push_back(begin(YamlNode::Kind::sequence, mark, anchor));
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value style) override {
    open_.push_back(begin(YamlNode::Kind::map, mark, anchor));
    open_.back().is_block_map = style == YAML::EmitterStyle::Block;
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  using Pointer = std::shared_ptr<YamlNode>;

  struct Open {
    Pointer node;
    YAML::anchor_t anchor;
    std::size_t count_before;
    YAML::Mark mark;
    bool is_block_map = false;
    Pointer key;
    YAML::Mark key_mark;
    std::map<std::string, int> key_lines;
    std::vector<std::shared_ptr<const YamlNode>> merged;
  };

  struct Anchored {
    Pointer node;
    /// `top` is the value of the top-level key that the anchored node stands under.
    Pointer top;
    std::size_t size;
  };

  [[nodiscard]] std::optional<std::size_t> key_column() const {
    if (open_.empty() || !open_.back().is_block_map || !open_.back().key) return std::nullopt;
    return static_cast<std::size_t>(open_.back().key_mark.column);
  }

  void count(std::size_t nodes, const YAML::Mark& mark) {
    nodes_ += nodes;
    if (nodes_ > kMostNodes)
      reject_line(mark.line + 1, "with its aliases expanded it has more than the limit of 5,000,000 values",
                  "split it");
  }

  Open begin(YamlNode::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    if (open_.size() >= kDeepestYaml)
      reject_line(mark.line + 1, "it is nested deeper than the limit of 32 levels", "flatten it");
    count(1, mark);
    source_.check_node(static_cast<std::size_t>(mark.pos));
    return {std::make_shared<YamlNode>(YamlNode{kind, mark.line + 1}), anchor, nodes_ - 1, mark};
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    // A map's own keys win over merged ones, and earlier merged ones over later.
    for (const auto& source : done.merged) {
      for (const YamlNode::Entry& entry : source->entries) {
        if (done.key_lines.emplace(entry.key, entry.line).second) done.node->entries.push_back(entry);
      }
    }
    complete(std::move(done));
  }

  void complete(Open done) {
    if (done.anchor != YAML::NullAnchor)
      anchors_[done.anchor] = {done.node, open_.size() > 1 ? open_[1].node : nullptr, nodes_ - done.count_before};
    attach(std::move(done.node), done.mark, false);
  }

  void attach(Pointer node, const YAML::Mark& mark, bool is_alias) {
    if (open_.empty()) {
      if (node->kind == YamlNode::Kind::null) return;
      if (root_)
        reject_line(node->line, "a second YAML document starts here", "keep one, or use `include` for more files");
      root_ = std::move(node);
    } else if (Open& parent = open_.back(); parent.node->kind == YamlNode::Kind::sequence) {
      parent.node->entries.push_back({{}, node->line, node, is_alias});
    } else if (!parent.key) {
      if (node->kind != YamlNode::Kind::scalar) reject_line(node->line, "a key must be plain text", "put it in quotes");
      parent.key = std::move(node);
      parent.key_mark = mark;
    } else {
      const Pointer key = std::move(parent.key);
      add_entry(parent, *key, std::move(node), is_alias);
    }
  }

  void add_entry(Open& map, const YamlNode& key, Pointer value, bool is_alias) {
    if (key.text == "<<") {
      const bool several = value->kind == YamlNode::Kind::sequence;
      for (const auto& source : several ? value->entries : std::vector<YamlNode::Entry>{{{}, key.line, value}}) {
        if (source.value->kind != YamlNode::Kind::map)
          reject_line(key.line, "only maps can be merged with <<", "point it at a map");
        map.merged.push_back(source.value);
      }
    } else if (const auto [first, is_new] = map.key_lines.emplace(key.text, key.line); is_new) {
      map.node->entries.push_back({key.text, key.line, std::move(value), is_alias});
    } else {
      problems_.add({file_, key.line},
                    fmt::format("the key {} is repeated from line {}", in_quotes(key.text), first->second),
                    "join the two, or remove one");
    }
  }

  YamlSource source_;
  const std::string& file_;
  Problems& problems_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Anchored> anchors_;
  Pointer root_;
  std::size_t nodes_ = 0;
  int last_document_ = -1;
};

}  // namespace

std::shared_ptr<const YamlNode> parse_yaml(ByteView bytes, const std::string& file, Problems& problems) {
  std::shared_ptr<const YamlNode> root;
  problems.attempt({file}, [&] {
    // With a last line end, an unclosed quote always reaches the builder, which knows where it opened.
    const std::string text = replace_all(without_tabs(decode_text(bytes)), "::", kDoubleColon) + '\n';
    limit_brackets(text);
    YamlTreeBuilder builder{text, file, problems};
    std::istringstream stream{text};
    try {
      for (YAML::Parser parser{stream}; parser.HandleNextDocument(builder);) {
      }
    } catch (const YAML::Exception& error) {
      reject_line(error.mark.line + 1, "this is not valid YAML: " + printable(error.msg),
                  "check the indentation, quotes and brackets here and just above");
    }
    root = builder.finish();
  });
  return root;
}

}  // namespace press
