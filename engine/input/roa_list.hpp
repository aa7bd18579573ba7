#pragma once

#include "ca/comment.hpp"
#include "engine/input/roa_lists/column_choices.hpp"
#include "objects/roa.hpp"
#include "support/error.hpp"

namespace press {

// These functions read lists of ROAs. The reader of each format is in roa_lists/.

/// The whole RPKI as JSON is about 100 MB.
constexpr std::uint64_t kLargestRoaList = 200'000'000;

struct RoaList {
  struct Entry {
    RoaPayload payload;
    /// The line is 0 in JSON and XML.
    int line;
    /// This is absent if the list says nothing of a comment, so that an import keeps the one that the ROA has. An empty
    /// one removes it. engine/input/comment_input.hpp reads it from each kind of list.
    std::optional<Comment> comment;
  };

  std::vector<Entry> entries;
  /// The doubt says why the list may be cut off, or only a part. Such a list is not trusted to withdraw anything.
  std::optional<std::string> doubt;
  /// The notes say which format and columns were used, and what was left out.
  std::vector<std::string> notes;
};

/// Reads a list in any of the formats of docs/input.md, which it tells apart by content.
[[nodiscard]] RoaList parse_roa_list(ByteView bytes, const std::string& file, Problems& problems,
                                     const ColumnChoices& choices = {});

}  // namespace press
