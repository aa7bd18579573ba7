#include "engine/input/comment_input.hpp"

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kDormantWord = "dormant";
constexpr std::string_view kDormantAndFile = "dormant, ";
/// A file's name is written after this, and before a closing quote, unless it is plainly one.
constexpr std::string_view kQuotedFile = "file '";

bool is_plain_file_name(std::string_view text) {
  constexpr std::array<std::string_view, 8> kEndings{".yaml", ".yml", ".csv", ".tsv", ".txt", ".json", ".xlsx", ".xml"};
  return text.find_first_of(" #:") == std::string_view::npos &&
         std::ranges::any_of(kEndings, [&](std::string_view ending) { return text.ends_with(ending); });
}

bool tells_state_or_file(std::string_view text) {
  if (text == kDormantWord) return true;
  if (text.starts_with(kDormantAndFile)) text.remove_prefix(kDormantAndFile.size());
  return is_plain_file_name(text) || (text.starts_with(kQuotedFile) && text.ends_with('\''));
}

std::optional<std::string_view> comment_part(std::string_view remark) {
  remark = trim(remark);
  if (remark.starts_with("# ")) return remark.substr(2);
  const std::size_t mark = remark.find(" # ");
  if (!tells_state_or_file(remark.substr(0, mark))) return remark;
  return mark == std::string_view::npos ? std::nullopt : std::optional{remark.substr(mark + 3)};
}

}  // namespace

std::optional<Comment> comment_from_remark(std::string_view remark) {
  const auto text = comment_part(remark);
  return text ? std::optional{Comment::shortened(*text)} : std::nullopt;
}

Comment comment_from_cell(std::string_view cell) {
  std::string text;
  bool starts_field = true;
  for (std::size_t at = 0; at < cell.size(); ++at) {
    const std::size_t next = starts_field && cell[at] == '\'' ? cell.find_first_not_of('\'', at) : cell.size();
    const bool is_guard = next < cell.size() && std::string_view{"=+-@"}.find(cell[next]) != std::string_view::npos;
    if (!is_guard) text += cell[at];
    starts_field = cell[at] == ';' || (starts_field && cell[at] == ' ');
  }
  return Comment::shortened(text);
}

CommentedStatement split_comment(std::string_view text) {
  const std::size_t mark = text.find('#');
  if (mark == std::string_view::npos) return {text, std::nullopt};
  const auto comment = comment_part(text.substr(mark + 1));
  return {trim(text.substr(0, mark)), comment ? std::optional{Comment::parse(*comment)} : std::nullopt};
}

std::string format_remark(bool is_dormant, std::string_view file, const Comment& comment) {
  std::string state{is_dormant ? kDormantWord : ""};
  if (!file.empty()) {
    const std::string name = printable(file);
    state = is_dormant ? kDormantAndFile : "";
    state += is_plain_file_name(name) ? name : std::string{kQuotedFile} + replace_all(name, "#", "\\x23") + '\'';
  }
  if (comment.empty()) return state.empty() ? "" : "# " + state;
  const std::string remark = state.empty() ? comment.str() : state + " # " + comment.str();
  if (comment_part(remark) == comment.str()) return "# " + remark;
  // The comment could be taken for a state or a file.
  return "# # " + comment.str();
}

}  // namespace press
