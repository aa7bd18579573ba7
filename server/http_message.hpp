#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "server/body_reservations.hpp"
#include "support/descriptor.hpp"

namespace press {

// This header has the requests and responses that the HTTP server exchanges with the rest of the daemon.

struct HttpRequest {
  /// HEAD arrives as GET.
  std::string method;
  /// The path is not percent-decoded, since no name of ours needs escapes.
  std::string path;
  std::string query;
  /// The names are in lower case.
  std::map<std::string, std::string, std::less<>> headers;
  std::string body;

  [[nodiscard]] std::string_view header(std::string_view name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? std::string_view{} : found->second;
  }
};

struct HttpResponse {
  unsigned status = 200;
  std::map<std::string, std::string> headers;
  std::string body;
  /// If this is set, `file_size` bytes of it are the body.
  std::shared_ptr<Descriptor> file;
  std::uint64_t file_size = 0;
  /// This accounts for the body's memory until it has been sent.
  std::shared_ptr<BodyReservation> room;
};

/// An Admission lets the server read a request's body.
struct Admission {
  std::uint64_t largest = 0;
  std::shared_ptr<BodyReservation> room;
  /// This is the answer if the room does not suffice.
  HttpResponse if_full;
};

/// A request that has a body is admitted, or else answered without reading it.
using Verdict = std::variant<Admission, HttpResponse>;

/// A responder may be called once, from any thread.
using Responder = std::function<void(HttpResponse)>;

/// This returns an RFC 9457 problem document.
[[nodiscard]] HttpResponse problem_response(unsigned status, const std::string& detail);
[[nodiscard]] HttpResponse content_response(std::string media_type, std::string body, unsigned status = 200);
/// This adds to a 503 that the request may be repeated soon.
[[nodiscard]] HttpResponse with_retry_after(HttpResponse response);

/// This returns the answer to a request whose body is framed or encoded in a way that we cannot read, if it is one.
/// `version` is 10 for HTTP/1.0, and 11 for HTTP/1.1.
[[nodiscard]] std::optional<HttpResponse> refusal_of_codings(const HttpRequest& header, unsigned version);

/// This decodes "a=b&c". It throws an input error for a bad escape or a repeated name.
[[nodiscard]] std::map<std::string, std::string, std::less<>> parse_query(std::string_view query);

}  // namespace press
