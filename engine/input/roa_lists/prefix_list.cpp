#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

/// Reads lines like "ip prefix-list AS64496 seq 5 permit 192.0.2.0/24 le 26". Only the list's name can give the origin.
class PrefixListReader {
 public:
  explicit PrefixListReader(ListBuilder& list) : list_(list) {}

  void read(std::string_view line, int number) {
    const auto words = first_words(line);
    // bgpq4 starts by clearing the list.
    if (words.size() == 4 && words[0] == "no" && words[2] == "prefix-list" && !lists_.contains({words[1], words[3]}))
      return;
    if (words.size() < 5 || (words[0] != "ip" && words[0] != "ipv6") || words[1] != "prefix-list") reject_rule(line);
    if (words[3] == "description") {
      list_.leave_out("description");
      return;
    }
    if (!is_labelled_asn(words[2])) {
      reject_input(fmt::format("this is a router's prefix list, whose name {} is no origin AS", in_quotes(words[2])),
                   "give a list of prefixes with their origins");
    }
    Rules& rules = lists_[{words[0], words[2]}];
    const std::size_t action = words[3] == "seq" ? 5 : 3;
    if (words.size() < action + 2 || (words[action] != "permit" && words[action] != "deny")) reject_rule(line);
    if (action == 5) {
      const std::uint64_t sequence = parse_unsigned(words[4]).value_or(0);
      if (sequence <= rules.sequence) reject_input("this rule is out of sequence", "sort the rules by their numbers");
      rules.sequence = sequence;
    }
    const std::string_view range = line.substr(static_cast<std::size_t>(words[action + 1].data() - line.data()));
    if (words[action] == "permit") {
      permit(rules, parse_block(range), Asn::parse(words[2]), number);
      return;
    }
    constexpr std::size_t kMostDenials = 1000;
    if (rules.denied.size() == kMostDenials)
      reject_input("the list has more than the limit of 1,000 deny rules", "remove them");
    const std::string_view anything = words[0] == "ip" ? "0.0.0.0/0" : "::/0";
    const bool is_any = words[action + 1] == "any";
    rules.denied.push_back(
        {Prefix::parse(is_any ? anything : words[action + 1]), !is_any && words.size() == action + 2});
    list_.leave_out("deny rule");
  }

 private:
  struct Denial {
    Prefix prefix;
    bool is_exact;
  };

  struct Rules {
    std::uint64_t sequence = 0;
    std::vector<Denial> denied;
  };

  [[noreturn]] static void reject_rule(std::string_view line) {
    reject_input(in_quotes(line) + " is not a rule of a prefix list", "give only the lines that permit or deny");
  }

  static bool covers(const Prefix& outer, const Prefix& inner) {
    return outer.family() == inner.family() && outer.length() <= inner.length() &&
           inner.shortened(outer.length()) == outer;
  }

  /// The first rule that matches decides, so an earlier denial may take routes out of this one.
  void permit(const Rules& rules, const Block& block, Asn asn, int line) {
    const RoaPayload payload = RoaPayload::make(block.prefix, block.max_length, asn);
    for (const auto& [denied, is_exact] : rules.denied) {
      const bool is_inside = covers(block.prefix, denied) && denied.length() <= payload.block.max_length;
      if (!is_inside && (is_exact || !covers(denied, block.prefix))) continue;
      reject_input(
          fmt::format("an earlier deny rule for {} overlaps this one, and a ROA has no exceptions", denied.to_string()),
          "list the routes that you mean to authorise");
    }
    list_.add(payload, line);
  }

  ListBuilder& list_;
  std::map<std::pair<std::string_view, std::string_view>, Rules> lists_;
};

}  // namespace

void read_prefix_list(std::string_view text, ListBuilder& list) {
  list.set_format("a router's prefix list");
  list.note_use("the AS number from the list's name");
  PrefixListReader reader{list};
  for_each_line(text, [&](std::string_view raw, int number) {
    const std::string_view line = trim(raw.substr(0, raw.find_first_of("!#")));
    if (!line.empty() && line != "end" && line != "exit") list.attempt(number, [&] { reader.read(line, number); });
    return true;
  });
}

}  // namespace press::roa_lists
