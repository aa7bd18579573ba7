#include "server/http_message.hpp"

#include "support/bytes.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string percent_decode(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      plain += text[at] == '+' ? ' ' : text[at];
      continue;
    }
    const auto byte = from_hex(text.substr(at + 1, 2));
    if (!byte || byte->size() != 1) reject_input(in_quotes(text) + " has a bad percent escape", "write % as %25");
    plain += as_text(*byte);
    at += 2;
  }
  return plain;
}

}  // namespace

HttpResponse content_response(std::string media_type, std::string body, unsigned status) {
  return {status, {{"Content-Type", std::move(media_type)}, {"Cache-Control", "no-store"}}, std::move(body)};
}

std::map<std::string, std::string, std::less<>> parse_query(std::string_view query) {
  std::map<std::string, std::string, std::less<>> parameters;
  for (const std::string_view pair : split_words(query, "&")) {
    const std::size_t sign = std::min(pair.find('='), pair.size());
    const std::string name = percent_decode(pair.substr(0, sign));
    if (!parameters.emplace(name, percent_decode(pair.substr(std::min(sign + 1, pair.size())))).second) {
      reject_input("the parameter " + in_quotes(name) + " is repeated", "give it once");
    }
  }
  return parameters;
}

}  // namespace press
