#include "engine/input/roa_lists/column_choices.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "engine/input/roa_lists/words.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr const char* kChoiceSyntax =
    "write COLUMN=ROLE, where the role is prefix, length, asn, max_length, comment, state, only:VALUE, read or ignore";

std::optional<ColumnRole> role_called(std::string_view text) {
  const std::string word = roa_lists::key_of(text);
  if (word == "prefix" || word == "address") return ColumnRole::prefix;
  if (word == "length") return ColumnRole::length;
  if (word == "asn") return ColumnRole::asn;
  if (word == "maxlength") return ColumnRole::max_length;
  if (word == "comment") return ColumnRole::comment;
  if (word == "state" || word == "action") return ColumnRole::state;
  if (word == "read") return ColumnRole::nested;
  if (word == "ignore" || word == "ignored" || word == "skip" || text == "-") return ColumnRole::ignored;
  return std::nullopt;
}

}  // namespace

void ColumnChoices::add(std::string_view text) {
  std::string pending;
  const bool is_positional = text.find('=') == std::string_view::npos;
  for (const std::string_view part : split(text, ',')) {
    if (is_positional) {
      add(std::to_string(choices.size() + 1), trim(part).empty() ? "ignore" : part);
      continue;
    }
    // A heading may have a comma in it.
    pending += part;
    if (const std::size_t equals = pending.rfind('='); equals != std::string::npos) {
      add(pending.substr(0, equals), pending.substr(equals + 1));
      pending.clear();
    } else if (!pending.empty()) {
      pending += ',';
    }
  }
  if (!pending.empty()) reject_input(in_quotes(pending.substr(0, pending.size() - 1)) + " has no role", kChoiceSyntax);
}

void ColumnChoices::add(std::string_view column, std::string_view role) {
  constexpr std::size_t kMostChoices = 1000;
  constexpr std::string_view kOnly = "only:";
  role = trim(role);
  ColumnChoice choice{std::string{trim(column)}};
  if (role.starts_with(kOnly)) {
    choice.role = ColumnRole::state;
    for (const std::string_view value : split(role.substr(kOnly.size()), '|')) choice.only.emplace_back(trim(value));
  } else if (const auto called = role_called(role)) {
    choice.role = *called;
  } else if (const auto reversed = role_called(choice.column)) {
    choice = {std::string{role}, *reversed};
  } else {
    reject_input(in_quotes(role) + " is not a role of a column", kChoiceSyntax);
  }
  if (choice.column.empty()) reject_input("a role is given to no column", kChoiceSyntax);
  if (choices.size() == kMostChoices) reject_input("more columns are named than the limit of 1,000", "name fewer");
  if (std::ranges::any_of(choices, [&](const ColumnChoice& other) { return other.column == choice.column; }))
    reject_input(fmt::format("the column {} is given two roles", in_quotes(choice.column)), "keep one");
  choices.push_back(std::move(choice));
}

Remedy choose_columns(const std::vector<std::string>& examples) {
  std::vector<std::string> quoted;
  quoted.reserve(examples.size());
  for (const std::string& example : examples) quoted.push_back(in_quotes(example));
  return "say what is meant with " + the_option("columns") + " (`columns:` beside `roas_from`), like " +
         join(quoted, " or ");
}

}  // namespace press
