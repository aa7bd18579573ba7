#pragma once

#include <set>

#include "ca/comment.hpp"
#include "objects/aspa.hpp"
#include "support/error.hpp"

namespace press {

// This header reads lists of ASPAs, as Krill, validators and our own commands write them.

/// A validator's JSON has all ROAs too, and for the whole RPKI is about 100 MB.
constexpr std::uint64_t kLargestAspaList = 200'000'000;

struct AspaList {
  struct Entry {
    Aspa aspa;
    /// The line is 0 in a JSON list.
    int line = 0;
    /// This is absent if the list says nothing of a comment.
    std::optional<Comment> comment;
  };

  /// No two entries give one customer different providers.
  std::vector<Entry> entries;
  std::string format;
  /// These keys of a JSON list say nothing of providers, and were passed over.
  std::set<std::string> left_out;
  /// The doubt says why the list may have been cut off. Such a list is not trusted to withdraw anything.
  std::optional<std::string> doubt;

  /// Says how the file was read.
  [[nodiscard]] std::string describe(const std::string& file) const;
};

/// Reads a list in any of the formats of docs/input.md, which it tells apart by content.
[[nodiscard]] AspaList parse_aspa_list(ByteView bytes, const std::string& file, Problems& problems);

}  // namespace press
