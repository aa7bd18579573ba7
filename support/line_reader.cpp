#include "support/line_reader.hpp"

#include <algorithm>
#include <climits>

#include "support/error.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

std::string line_feed_in(const char* wide_name) {
  if (wide_name == nullptr) return "\n";
  const std::string_view name = wide_name;
  const std::string zeros(name.starts_with("UTF-32") ? 3 : 1, '\0');
  return name.ends_with("LE") ? '\n' + zeros : zeros + '\n';
}

/// Returns where the last `unit` of `text` ends, or 0 if there is none.
std::size_t end_of_last_unit(std::string_view text, std::string_view unit) {
  std::size_t at = text.rfind(unit);
  while (at != std::string_view::npos && at % unit.size() != 0) at = text.rfind(unit, at - 1);
  return at == std::string_view::npos ? 0 : at + unit.size();
}

}  // namespace

void LineReader::write(ByteView bytes) {
  pending_ += as_text(bytes);
  if (pending_.size() < 4) return;
  pass_on(end_of_whole_lines());
  if (pending_.size() > kLongestLine * line_feed_.size())
    reject_line(next_line_, "this line is longer than the limit of 1 MB", "check that it is the right file");
}

void LineReader::finish() { pass_on(pending_.size()); }

std::size_t LineReader::end_of_whole_lines() {
  if (line_feed_.empty()) {
    line_feed_ = line_feed_in(wide_encoding(pending_));
    // An archive or another binary file may have no line end for a long way.
    if (line_feed_.size() == 1) std::ignore = decode_text(as_bytes(pending_));
  }
  if (const std::size_t end = end_of_last_unit(pending_, line_feed_)) return end;
  // A carriage return at the very end may yet be followed by its line feed.
  const std::size_t decided = pending_.size() - std::min(pending_.size(), 2 * line_feed_.size());
  return end_of_last_unit(std::string_view{pending_}.substr(0, decided), replace_all(line_feed_, "\n", "\r"));
}

void LineReader::pass_on(std::size_t size) {
  if (size == 0) return;
  // The line feed in front tells decode_text() the encoding, whichever character comes first.
  const std::string text = decode_text(as_bytes(line_feed_ + pending_.substr(0, size)));
  pending_.erase(0, size);
  for (std::size_t at = line_feed_.empty() ? 0 : 1; at < text.size();) {
    const std::size_t end = text[at] == '\n' ? at : std::min(text.find('\n', at), text.size());
    const std::string_view content = end == at ? "" : trim(std::string_view{text}.substr(at, end - at));
    if (!content.empty()) {
      follows_blank_line_ = next_line_ - 1 > line_;
      line_ = next_line_;
      lacks_line_end_ = end == text.size();
      try {
        handler_(content);
      } catch (const Error& error) {
        if (error.kind() != ErrorKind::bad_input) throw;
        Problem problem = error.problems().front();
        if (problem.where.line == 0) problem.where.line = line_;
        throw Error{error.kind(), std::move(problem)};
      }
    }
    if (next_line_ < INT_MAX) ++next_line_;
    at = end + 1;
  }
}

}  // namespace press
