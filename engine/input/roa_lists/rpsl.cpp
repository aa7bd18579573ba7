#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/records.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

struct RpslObject {
  int line = 0;
  /// The first attribute names the class. The values of a repeated attribute are joined.
  std::vector<std::pair<std::string, std::string>> attributes;

  [[nodiscard]] bool is_route() const { return is_among(attributes.front().first, "route route6"); }

  std::string& value_of(const std::string& name) {
    constexpr std::size_t kMostAttributes = 200;
    for (auto& [known, value] : attributes) {
      if (known == name) return value;
    }
    if (attributes.size() == kMostAttributes)
      reject_line(line, "this object has more than the limit of 200 kinds of attributes",
                  "check that it is the right file");
    return attributes.emplace_back(name, "").second;
  }
};

std::string attribute_name_in(std::string_view line, int number) {
  const std::size_t colon = line.find(':');
  std::string name = to_lower(trim(line.substr(0, colon)));
  const auto is_name_character = [](char c) { return is_alphanumeric(c) || c == '-' || c == '_'; };
  if (colon == std::string_view::npos || name.empty() || !std::ranges::all_of(name, is_name_character))
    reject_line(number, in_quotes(line) + " is not an RPSL attribute", "give only the objects");
  return name;
}

/// Follows RFC 2622 section 2: a blank line ends an object, and a blank, a tab or "+" continues an attribute.
void for_each_object(std::string_view text, const std::function<void(const RpslObject&)>& visit) {
  constexpr std::size_t kLongestValue = 10'000;
  RpslObject object;
  std::string name;
  int previous = 0;
  const auto finish = [&] {
    if (!object.attributes.empty()) visit(object);
    object = {};
  };
  for_each_line(text, [&](std::string_view line, int number) {
    if (std::exchange(previous, number) != number - 1) finish();
    if (line.starts_with('%') || line.starts_with('#')) return true;
    line = line.substr(0, line.find('#'));
    const bool continues = line.find_first_of(" \t+") == 0 && !object.attributes.empty();
    const std::size_t colon = continues ? 0 : line.find(':');
    if (!continues) {
      name = attribute_name_in(line, number);
      if (is_among(name, "route route6")) finish();
      if (object.attributes.empty()) object.line = number;
    }
    std::string& value = object.value_of(name);
    const std::string_view more = trim(line.substr(colon + 1));
    if (!more.empty() && value.size() < kLongestValue) value += (value.empty() ? "" : " ") + std::string{more};
    return true;
  });
  finish();
}

CsvRecord row_of_route(const RpslObject& object, KeyColumns& keys) {
  CsvRecord row{object.line};
  bool is_from_roa = false;
  bool has_max_length = false;
  for (const auto& [name, value] : object.attributes) {
    is_from_roa = is_from_roa || (name == "source" && value.ends_with("-RPKI-ROOT"));
    has_max_length = has_max_length || name.starts_with("max");
    if (name == "delete") {
      keys.put(row, "action", "delete");
    } else if (name == "rpki-ov-state") {
      // IRRd says here how the object fares against today's ROAs.
      if (value == "invalid") keys.put(row, name, value);
    } else if (name != "remarks") {
      keys.put(row, name, value);
    }
  }
  if (is_from_roa && !has_max_length) {
    reject_line(object.line, "this is a validator's RPSL output, which has lost the ROAs' max lengths",
                "export CSV or JSON instead");
  }
  return row;
}

}  // namespace

void read_rpsl(std::string_view text, ListBuilder& list) {
  list.set_format("RPSL route objects");
  KeyColumns keys;
  for_each_object(text, [&](const RpslObject& object) {
    const auto has = [&](std::string_view name) {
      return std::ranges::any_of(object.attributes, [&](const auto& attribute) { return attribute.first == name; });
    };
    if (object.is_route()) {
      std::ignore = row_of_route(object, keys);
      if (has("remarks")) list.leave_out_named("key", "'remarks'");
    } else if (has("origin") || has("max-length")) {
      reject_line(object.line, "these attributes belong to no route object", "remove the blank line above them");
    } else {
      list.leave_out("object", "of the class " + in_quotes(object.attributes.front().first));
    }
  });
  const auto rows = [&](const RowSink& sink) {
    for_each_object(text, [&](const RpslObject& object) {
      if (object.is_route()) sink(row_of_route(object, keys));
    });
  };
  read_records({.kind = Records::Kind::keys, .names = keys.names(), .rows = rows}, list);
}

}  // namespace press::roa_lists
