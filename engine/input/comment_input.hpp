#pragma once

#include <optional>

#include "ca/comment.hpp"

namespace press {

// These functions read comments from lists, and write the remarks of our own text form so that they read back the same.
// A reader returns no comment where the list says nothing of one, and an empty comment where it says that there is
// none. In a JSON list, the string under "comment" goes to Comment::shortened(), and null says nothing.

/// Reads what follows the first "#" of a line such as "10.0.0.0/8 => AS64500  # comment". What our own lists say there
/// of an entry's state and file, as in "# dormant, press.yaml # comment", is no part of the comment.
[[nodiscard]] std::optional<Comment> comment_from_remark(std::string_view remark);

/// Reads a cell of a comment or description column, and takes out the apostrophes that format_csv() puts before a
/// formula. Our own CSV has the header "ASN,IP Prefix,Max Length,Remark,Comment", which ended at "Remark" in the first
/// release. That "Remark" has the state or the file, and is no comment.
[[nodiscard]] Comment comment_from_cell(std::string_view cell);

/// A statement is the text form of a ROA, an ASPA or a router key.
struct CommentedStatement {
  std::string_view statement;
  std::optional<Comment> comment;
};

/// Splits one entry that was typed, declared or sent to the API. Throws an input error for a comment past the limit.
[[nodiscard]] CommentedStatement split_comment(std::string_view text);

/// Returns what our lists write after an entry, from the "#" on, or nothing. `file` is the one that declares it, if
/// any.
[[nodiscard]] std::string format_remark(bool is_dormant, std::string_view file, const Comment& comment);

}  // namespace press
