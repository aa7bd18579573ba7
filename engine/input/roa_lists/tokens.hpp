#pragma once

#include <optional>
#include <string_view>

#include "ca/comment.hpp"

namespace press::roa_lists {

/// Splits a router's configuration into words, quoted strings and the signs "{", "}", ";", "," and "=". Leaves out
/// comments after "#" and between "/*" and "*/". Its functions throw input errors with the line.
class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest_(text) { advance(); }

  /// The token is empty at the end of the text.
  [[nodiscard]] std::string_view peek() const { return token_; }
  [[nodiscard]] int line() const { return line_; }
  /// Throws at the end of the text, which is then cut off.
  std::string_view take();
  /// Takes the next token if it is this one.
  bool accept(std::string_view token);
  void expect(std::string_view token);
  /// Takes tokens up to the brace that closes one that was just taken.
  void skip_block();
  /// Returns the comment between the token that was taken last and the end of its line.
  [[nodiscard]] std::optional<Comment> comment() const;
  /// Throws because the next token has no place in `format`.
  [[noreturn]] void reject(std::string_view format) const;

 private:
  void advance();
  void drop(std::size_t count);

  std::string_view rest_;
  std::string_view token_;
  std::optional<std::string_view> remark_;
  int line_ = 1;
};

}  // namespace press::roa_lists
