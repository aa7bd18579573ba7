#include "server/http_message.hpp"

#include <algorithm>
#include <array>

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

HttpResponse with_retry_after(HttpResponse response) {
  response.headers.emplace("Retry-After", "1");
  return response;
}

std::optional<HttpResponse> refusal_of_codings(const HttpRequest& header, unsigned version) {
  constexpr unsigned kFirstVersionWithChunks = 11;
  const bool has_transfer_coding = header.headers.contains("transfer-encoding");
  // Where a proxy could see another end of the body than we do, the rest would pass for a second request (RFC 9112
  // sections 6.1 and 6.3).
  if (has_transfer_coding) {
    const std::string codings = to_lower(header.header("transfer-encoding"));
    const auto names = split(codings, ',');
    if (version < kFirstVersionWithChunks) return problem_response(400, "HTTP/1.0 has no Transfer-Encoding");
    if (header.headers.contains("content-length"))
      return problem_response(400, "send either Transfer-Encoding or Content-Length");
    if (names.empty() || trim(names.back()) != "chunked")
      return problem_response(400, "the body has no known end, since Transfer-Encoding does not end in chunked");
    if (names.size() > 1) return problem_response(501, "the only Transfer-Encoding that is read is chunked");
  }
  // Some clients name a character set here, which does no harm.
  const std::string coding = to_lower(header.header("content-encoding"));
  const auto is_named = [&](const char* name) { return coding.find(name) != std::string::npos; };
  const bool has_body = has_transfer_coding || parse_unsigned(header.header("content-length")) > 0U;
  if (!has_body || std::ranges::none_of(std::array{"gzip", "deflate", "compress", "br", "zstd"}, is_named))
    return std::nullopt;
  HttpResponse response = problem_response(415, "send the body without Content-Encoding");
  response.headers.emplace("Accept-Encoding", "identity");
  return response;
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
