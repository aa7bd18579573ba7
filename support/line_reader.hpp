#pragma once

#include <functional>
#include <string>

#include "support/bytes.hpp"

namespace press {

/// Splits a stream into lines, in bounded memory, and decodes them as decode_text() does. An input error that the
/// handler throws gets the number of the line.
class LineReader {
 public:
  static constexpr std::size_t kLongestLine = 1'000'000;

  /// The handler gets each line that is not blank, without the white space around it.
  explicit LineReader(std::function<void(std::string_view)> handler) : handler_(std::move(handler)) {}

  void write(ByteView bytes);
  void finish();

  /// Returns the number of the line that the handler has, or had last.
  [[nodiscard]] int line() const { return line_; }
  /// Returns whether a blank line came just before that line.
  [[nodiscard]] bool follows_blank_line() const { return follows_blank_line_; }
  /// Returns whether that line is the last and has no line end, as in a file that is cut off.
  [[nodiscard]] bool lacks_line_end() const { return lacks_line_end_; }

 private:
  [[nodiscard]] std::size_t end_of_whole_lines();
  void pass_on(std::size_t size);

  std::function<void(std::string_view)> handler_;
  std::string pending_;
  /// This is a line feed in the file's encoding, once that is known.
  std::string line_feed_;
  int next_line_ = 1;
  int line_ = 0;
  bool follows_blank_line_ = false;
  bool lacks_line_end_ = false;
};

}  // namespace press
