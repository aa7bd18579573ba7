#include "cli/history_printing.hpp"

#include <ranges>

#include "cli/table_layout.hpp"
#include "cli/text_views.hpp"
#include "engine/catalog/value_types.hpp"
#include "engine/json/json_parts.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The history is read from its end, so it is gone through twice: backwards to find its parts and the widths of the
/// columns, and then forwards. No transaction stays open while a slow reader takes the output.
class HistoryPrinter {
 public:
  HistoryPrinter(Session& session, Json arguments) : session_(session), arguments_(std::move(arguments)) {
    layout_.fit(history_headings());
  }

  void print() && {
    const std::vector<HistoryEntry> oldest = find_parts();
    write_output(session_.options.json ? "{\n  \"history\": [" : layout_.line(history_headings()));
    print(oldest);
    for (const Part& part : later_parts_ | std::views::reverse) {
      std::vector<HistoryEntry> entries = read(kPartSize, std::to_string(part.last + 1));
      // Entries may have expired meanwhile, and older ones have moved up.
      std::erase_if(entries, [&](const HistoryEntry& entry) { return entry.id < part.first; });
      print(entries);
    }
    if (session_.options.json) write_output(has_printed_ ? "\n  ]\n}\n" : "]\n}\n");
  }

 private:
  static constexpr std::size_t kPartSize = 5000;

  struct Part {
    std::int64_t first;
    std::int64_t last;
  };

  [[nodiscard]] std::vector<HistoryEntry> read(std::size_t count, const std::string& before) {
    arguments_["latest"] = count;
    arguments_["after"] = before;
    return std::get<Page<HistoryEntry>>(session_.perform("history", arguments_)).entries;
  }

  /// Returns the oldest part, and notes where the others are.
  std::vector<HistoryEntry> find_parts() {
    std::size_t left = optional(kEntryCount, "latest", {}, {}).read(arguments_, {}).value_or(SIZE_MAX);
    for (std::string before;;) {
      std::vector<HistoryEntry> entries = read(std::min(left, kPartSize), before);
      left -= entries.size();
      if (!session_.options.json) {
        for (const HistoryEntry& entry : entries) layout_.fit(history_row(entry));
      }
      if (left == 0 || entries.size() < kPartSize) return entries;
      later_parts_.push_back({entries.front().id, entries.back().id});
      before = std::to_string(entries.front().id);
    }
  }

  void print(const std::vector<HistoryEntry>& entries) {
    std::string text;
    for (const HistoryEntry& entry : entries) {
      if (session_.options.json) {
        text += has_printed_ ? ",\n    " : "\n    ";
        text += replace_all(trim(format_json(history_to_json(entry))), "\n", "\n    ");
      } else {
        text += layout_.line(history_row(entry));
      }
      has_printed_ = true;
    }
    write_output(text);
  }

  Session& session_;
  Json arguments_;
  TableLayout layout_;
  /// The newest is first.
  std::vector<Part> later_parts_;
  bool has_printed_ = false;
};

}  // namespace

void print_history(Session& session, const Json& arguments) { HistoryPrinter{session, arguments}.print(); }

}  // namespace press
