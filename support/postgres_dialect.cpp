#include "support/postgres_dialect.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace press {
namespace {

/// Takes a word, a quotation, a comment, or else one character.
std::string_view take_sql_token(std::string_view& sql) {
  const auto is_word = [](char c) { return is_alphanumeric(c) || c == '_'; };
  std::size_t length = 1;
  if (sql.front() == '\'' || sql.front() == '"') {
    length = std::min(sql.find(sql.front(), 1), sql.size() - 1) + 1;
  } else if (sql.starts_with("--")) {
    length = std::min(sql.find('\n'), sql.size());
  } else if (is_word(sql.front())) {
    length = static_cast<std::size_t>(std::ranges::find_if_not(sql, is_word) - sql.begin());
  }
  const std::string_view token = sql.substr(0, length);
  sql.remove_prefix(length);
  return token;
}

}  // namespace

std::string postgres_statement(std::string_view sql) {
  std::string result;
  for (int parameters = 0; !sql.empty();) {
    const std::string_view token = take_sql_token(sql);
    result += token == "?" ? "$" + std::to_string(++parameters) : std::string{token};
  }
  return result;
}

std::string postgres_schema(std::string_view sql) {
  std::string result;
  for (std::string_view previous; !sql.empty();) {
    const std::string_view token = take_sql_token(sql);
    if (token == "TEXT" && previous != "AS") {
      result += "TEXT COLLATE \"C\"";
    } else if (token == "INTEGER") {
      result += "BIGINT";
    } else if (token == "BLOB") {
      result += "BYTEA";
    } else {
      result += token;
    }
    if (!trim(token).empty()) previous = token;
  }
  return result;
}

}  // namespace press
