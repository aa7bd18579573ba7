#include "engine/input/json_input.hpp"
#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/tree.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

class JsonValue final : public TreeValue {
 public:
  JsonValue(const Json& value, int line) : value_(value), line_(line) {}

  [[nodiscard]] Kind kind() const override {
    if (value_.is_object()) return Kind::map;
    return value_.is_array() ? Kind::list : Kind::scalar;
  }

  [[nodiscard]] std::string text() const override {
    if (value_.is_string()) return value_.get<std::string>();
    if (value_.is_number_unsigned()) return std::to_string(value_.get<std::uint64_t>());
    return value_.is_null() || value_.is_structured() ? "" : value_.dump();
  }

  [[nodiscard]] bool is_null() const override { return value_.is_null(); }
  [[nodiscard]] int line() const override { return line_; }
  [[nodiscard]] std::optional<std::string> remark() const override { return std::nullopt; }

  void for_each(const Visitor& visit) const override {
    if (!value_.is_structured()) return;
    for (auto member = value_.begin(); member != value_.end(); ++member)
      visit(value_.is_object() ? std::string_view{member.key()} : "", JsonValue{*member, line_});
  }

 private:
  const Json& value_;
  int line_;
};

/// JSON Lines has a whole object on each line.
bool is_json_lines(std::string_view text) {
  int objects = 0;
  for_each_line(text, [&](std::string_view line, int /*number*/) {
    const bool is_object = trim(line).starts_with('{') && trim(line).ends_with('}');
    return is_object && ++objects < 2;
  });
  return objects == 2;
}

void visit_json_lines(std::string_view text, const TreeSink& sink) {
  for_each_line(text, [&](std::string_view line, int number) {
    Json value;
    try {
      value = parse_json(line);
    } catch (const Error& error) {
      reject_line(number, error.problems().front().cause, error.problems().front().remedy);
    }
    sink(JsonValue{value, number});
    return true;
  });
}

}  // namespace

void read_json(std::string_view text, ListBuilder& list) {
  if (is_json_lines(text)) {
    list.set_format("JSON Lines");
    read_trees([&](const TreeSink& sink) { visit_json_lines(text, sink); }, list);
    return;
  }
  const Json document = parse_json(text);
  list.set_format(document.contains("slurmVersion") ? "SLURM" : "JSON");
  read_trees([&](const TreeSink& sink) { sink(JsonValue{document, 0}); }, list);
}

}  // namespace press::roa_lists
