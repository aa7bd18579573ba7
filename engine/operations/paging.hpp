#pragma once

#include <optional>
#include <string>
#include <vector>

namespace press {

// This header cuts long lists into pages.

/// Says which part of a long list is wanted.
struct PageRequest {
  /// Without a limit, the whole list is wanted.
  std::optional<std::size_t> limit;
  /// The cursor is the `next` of the page before.
  std::string after;
};

/// Says where a page stands in its list.
struct PagePosition {
  /// The cursor is absent on the last page.
  std::optional<std::string> next;
  /// This counts the entries of all pages, if that is known.
  std::optional<std::size_t> total;
};

template <class Entry>
struct Page {
  std::vector<Entry> entries;
  /// The position is absent if the whole list was asked for.
  std::optional<PagePosition> position;
};

/// Cuts off what lies beyond the request's limit. `entries` begin where the page does.
template <class Entry, class CursorOf>
[[nodiscard]] Page<Entry> cut_page(std::vector<Entry> entries, const PageRequest& request, CursorOf cursor_of) {
  if (!request.limit) return {std::move(entries)};
  if (entries.size() <= *request.limit) return {std::move(entries), PagePosition{}};
  entries.erase(entries.begin() + static_cast<std::ptrdiff_t>(*request.limit), entries.end());
  PagePosition position{.next = cursor_of(entries.back())};
  return {std::move(entries), std::move(position)};
}

}  // namespace press
