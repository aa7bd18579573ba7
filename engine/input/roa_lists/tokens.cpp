#include "engine/input/roa_lists/tokens.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press::roa_lists {

void Tokens::drop(std::size_t count) {
  const std::string_view dropped = rest_.substr(0, count);
  line_ += static_cast<int>(std::ranges::count(dropped, '\n'));
  rest_.remove_prefix(dropped.size());
}

void Tokens::advance() {
  const int first_line = line_;
  remark_.reset();
  for (;;) {
    drop(rest_.find_first_not_of(" \t\n\\"));
    if (rest_.starts_with('#')) {
      const std::string_view remark = rest_.substr(0, rest_.find('\n'));
      if (line_ == first_line) remark_ = remark.substr(1);
      drop(remark.size());
    } else if (rest_.starts_with("/*")) {
      const std::size_t end = rest_.find("*/", 2);
      if (end == std::string_view::npos) reject_line(line_, "a comment is never closed", "close it");
      drop(end + 2);
    } else {
      break;
    }
  }
  std::size_t size = std::max<std::size_t>(rest_.find_first_of(" \t\n{};,=#\""), 1);
  if (rest_.starts_with('"')) {
    size = rest_.find_first_of("\"\n", 1);
    if (size == std::string_view::npos || rest_[size] != '"') reject_line(line_, "a quote is never closed", "close it");
    ++size;
  }
  token_ = rest_.substr(0, size);
  rest_.remove_prefix(token_.size());
}

std::string_view Tokens::take() {
  if (token_.empty()) reject_line(line_, "it ends in the middle of a statement, so it is cut off", "export it again");
  const std::string_view taken = token_;
  advance();
  return taken;
}

bool Tokens::accept(std::string_view token) {
  if (token_ != token) return false;
  advance();
  return true;
}

void Tokens::expect(std::string_view token) {
  const int line = line_;
  if (const std::string_view found = take(); found != token)
    reject_line(line, fmt::format("{} stands where '{}' should", in_quotes(found), token), "correct it");
}

void Tokens::skip_block() {
  for (std::size_t depth = 1; depth > 0;) {
    const std::string_view token = take();
    if (token == "{") ++depth;
    if (token == "}") --depth;
  }
}

std::optional<Comment> Tokens::comment() const {
  return remark_ ? std::optional{Comment::shortened(*remark_)} : std::nullopt;
}

void Tokens::reject(std::string_view format) const {
  if (token_.empty()) reject_line(line_, "it ends inside braces, so it is cut off", "export it again");
  reject_line(line_, fmt::format("{} is no part of {}", in_quotes(token_), format), "give only the ROAs");
}

}  // namespace press::roa_lists
