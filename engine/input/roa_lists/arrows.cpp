#include "engine/input/comment_input.hpp"
#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {

void read_arrows(std::string_view text, ListBuilder& list) {
  list.set_format("Krill's text form");
  bool has_started = false;
  std::pair<std::string_view, int> title;
  for_each_line(text, [&](std::string_view raw, int number) {
    const std::size_t mark = raw.find('#');
    std::string_view line = trim(raw.substr(0, mark));
    if (line.empty()) return true;
    if (!has_started && !mentions_prefix(line) && line.find("=>") == std::string_view::npos) {
      check_heading(line, number, false);
      title = {line, number};
      list.leave_out_named("title", in_quotes(line));
      return true;
    }
    if (!has_started && !title.first.empty()) check_heading(title.first, title.second, raw.find_first_of(" \t") == 0);
    has_started = true;
    list.attempt(number, [&] {
      if (line.starts_with("R:"))
        reject_input("this line of a Krill delta removes a ROA, but a list says what should exist",
                     "leave it out, and use " + the_operation("roa remove"));
      if (line.starts_with("A:") && !line.starts_with("A::")) line.remove_prefix(2);
      list.add(RoaPayload::parse(line), number,
               mark == std::string_view::npos ? std::nullopt : comment_from_remark(raw.substr(mark + 1)));
    });
    return true;
  });
}

}  // namespace press::roa_lists
