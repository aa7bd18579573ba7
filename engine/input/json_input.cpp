#include "engine/input/json_input.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/input/json_builder.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Makes a first pass, which builds nothing: it bounds what the second may cost, and sees keys that it would overwrite.
class JsonScreen final : public nlohmann::json_sax<Json> {
 public:
  JsonScreen(std::string_view text, std::size_t most_values) : text_(text), most_values_(most_values) {}

  bool null() override { return count(); }
  bool boolean(bool /*value*/) override { return count(); }
  bool number_integer(number_integer_t /*value*/) override { return count(); }
  bool number_unsigned(number_unsigned_t /*value*/) override { return count(); }
  bool number_float(number_float_t value, const string_t& text) override {
    // As a floating-point number, asdot 1.10 would be 1.1.
    if (value != std::floor(value) && text.ends_with('0'))
      reject_input(fmt::format("the number {} is ambiguous", in_quotes(text)), "put it in quotes");
    return count();
  }
  bool string(string_t& /*value*/) override { return count(); }
  bool binary(binary_t& /*value*/) override { return count(); }
  bool start_object(std::size_t /*size*/) override { return open(); }
  bool start_array(std::size_t /*size*/) override { return open(); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(string_t& name) override {
    std::vector<std::string>& keys = open_.back();
    if (keys.size() == kMostKeys)
      reject_input("an object has more than the limit of 200 keys", "check that it is the right file");
    if (std::ranges::find(keys, name) != keys.end())
      reject_input(fmt::format("the key {} is repeated", in_quotes(name)), "keep one");
    keys.push_back(name);
    return true;
  }

  bool parse_error(std::size_t position, const std::string& token,
                   const nlohmann::detail::exception& /*error*/) override {
    const auto line = static_cast<int>(std::ranges::count(text_.substr(0, position), '\n')) + 1;
    const std::string cause = position > text_.size() ? "the JSON ends too early, so it is cut off"
                                                      : "this is not valid JSON, at " + in_quotes(token);
    reject_line(line, cause, "correct it, or export it again");
  }

 private:
  static constexpr std::size_t kDeepest = 32;
  static constexpr std::size_t kMostKeys = 200;

  bool count() {
    if (++values_ > most_values_)
      reject_input(fmt::format("it has more than the limit of {} values", most_values_), "split it");
    return true;
  }

  bool open() {
    if (open_.size() == kDeepest)
      reject_input("it is nested deeper than the limit of 32 levels", "check that it is the right file");
    open_.emplace_back();
    return count();
  }

  bool close() {
    open_.pop_back();
    return true;
  }

  std::string_view text_;
  std::size_t most_values_;
  std::vector<std::vector<std::string>> open_;
  std::size_t values_ = 0;
};

}  // namespace

Json parse_json(std::string_view text, std::size_t most_values) {
  JsonScreen screen{text, most_values};
  Json::sax_parse(text, &screen);
  return build_json(text);
}

std::string scalar_text(const Json& value, std::string_view what) {
  if (value.is_null()) return {};
  if (value.is_string()) return value.get<std::string>();
  if (!value.is_number()) reject_input(fmt::format("{} must be a number or a string", in_quotes(what)), "correct it");
  return value.dump();
}

void require_keys(const Json& value, const std::vector<std::string>& keys, std::string_view what) {
  const std::string choices = join(keys, ", ");
  if (!value.is_object())
    reject_input(fmt::format("{} is not a JSON object", what), "give one with the keys " + choices);
  for (const auto& [key, member] : value.items()) {
    if (std::ranges::find(keys, key) == keys.end())
      reject_input(fmt::format("unknown key {} in {}", in_quotes(key), what), "use " + choices);
  }
}

}  // namespace press
