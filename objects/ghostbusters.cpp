#include "objects/ghostbusters.hpp"

#include <fmt/core.h>

#include <set>

#include "support/text.hpp"

namespace press {

Ghostbusters decode_ghostbusters(ByteView content, const Certificate& certificate, Findings& findings) {
  constexpr std::string_view kRule = "RFC 6493 section 5";
  const std::set<std::string_view> allowed{"begin", "version", "fn", "org", "adr", "tel", "email", "end"};
  std::set<std::string> properties;
  for (const std::string_view line : split_words(as_text(content), "\r\n")) {
    const bool continues = line.starts_with(' ') || line.starts_with('\t');
    if (continues) continue;
    const std::string property = to_lower(line.substr(0, line.find_first_of(":;")));
    if (!allowed.contains(property))
      findings.error(kRule, fmt::format("the vCard has the property {}", in_quotes(property)));
    properties.insert(property);
  }
  const auto has = [&](const char* property) { return properties.contains(property); };
  findings.require(has("begin") && has("version") && has("fn") && has("end"), kRule,
                   "the vCard lacks BEGIN, VERSION, FN or END");
  findings.require(has("adr") || has("tel") || has("email"), kRule, "the vCard has no address, telephone or email");
  findings.require(certificate.resources.only_inherits(), "RFC 6493 section 6",
                   "its certificate lists resources instead of inheriting them");
  return {std::string{as_text(content)}};
}

}  // namespace press
