#include <fmt/core.h>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/tokens.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

constexpr std::string_view kOpenBgpdFormat = "an OpenBGPD roa-set";

/// Returns the lengths that follow a prefix in bgpd.conf(5), in the spelling of parse_block().
std::string take_bounds(Tokens& tokens, std::string_view prefix) {
  const std::string_view longest = prefix.find(':') == std::string_view::npos ? "32" : "128";
  if (tokens.accept("maxlen")) return fmt::format(" le {}", tokens.take());
  if (tokens.accept("or-longer")) return fmt::format(" le {}", longest);
  if (!tokens.accept("prefixlen")) return {};
  const std::string_view shortest = tokens.take();
  tokens.expect("-");
  return fmt::format(" ge {} le {}", shortest, tokens.take());
}

void read_roa_set_item(Tokens& tokens, ListBuilder& list) {
  const int line = tokens.line();
  if (!resembles_address(tokens.peek())) tokens.reject(kOpenBgpdFormat);
  const std::string_view prefix = tokens.take();
  const std::string block = std::string{prefix} + take_bounds(tokens, prefix);
  tokens.expect("source-as");
  const std::string_view asn = tokens.take();
  if (tokens.accept("expires")) {
    if (!parse_unsigned(tokens.peek())) tokens.reject(kOpenBgpdFormat);
    tokens.take();
    list.leave_out_named("attribute", "'expires'");
  }
  tokens.accept(",");
  list.attempt(line, [&] {
    const Block parsed = parse_block(block);
    list.add(RoaPayload::make(parsed.prefix, parsed.max_length, Asn::parse(asn)), line, tokens.comment());
  });
}

/// A statement of bgpd.conf ends with its line, unless it opens braces.
void skip_bgpd_statement(Tokens& tokens) {
  for (const int line = tokens.line(); !tokens.peek().empty() && tokens.line() == line;) {
    if (tokens.take() == "{") tokens.skip_block();
  }
}

}  // namespace

void read_openbgpd(std::string_view text, ListBuilder& list) {
  constexpr std::string_view kOtherStatements =
      "aspa-set origin-set prefix-set as-set AS router-id listen log socket holdtime fib-update nexthop rde network "
      "neighbor group rtr allow deny match dump";
  list.set_format(std::string{kOpenBgpdFormat});
  Tokens tokens{text};
  bool has_set = false;
  bool has_other = false;
  while (!tokens.peek().empty()) {
    if (tokens.accept("roa-set")) {
      has_set = true;
      tokens.expect("{");
      while (!tokens.accept("}")) read_roa_set_item(tokens, list);
    } else if (is_among(tokens.peek(), kOtherStatements)) {
      has_other = true;
      list.leave_out(fmt::format("'{}' statement", tokens.peek()));
      skip_bgpd_statement(tokens);
    } else if (!has_set && !has_other) {
      // An included file may have only the items.
      read_roa_set_item(tokens, list);
    } else {
      tokens.reject(kOpenBgpdFormat);
    }
  }
}

}  // namespace press::roa_lists
