#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "support/descriptor.hpp"

namespace press {

struct HttpRequest {
  /// HEAD arrives as GET.
  std::string method;
  /// Not percent-decoded: no name of ours needs escapes.
  std::string path;
  std::string query;
  /// By name in lower case.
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
  /// If set, `file_size` bytes of it are the body.
  std::shared_ptr<Descriptor> file;
  std::uint64_t file_size = 0;
};

/// May be called from any thread, once.
using Responder = std::function<void(HttpResponse)>;

/// An RFC 9457 problem document.
[[nodiscard]] HttpResponse problem_response(unsigned status, const std::string& detail);
[[nodiscard]] HttpResponse content_response(std::string media_type, std::string body, unsigned status = 200);

/// Decodes "a=b&c". Throws an input error for a bad escape or a repeated name.
[[nodiscard]] std::map<std::string, std::string, std::less<>> parse_query(std::string_view query);

}  // namespace press
