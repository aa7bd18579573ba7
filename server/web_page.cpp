#include "server/web_page.hpp"

#include "server/assets.hpp"
#include "support/file_system.hpp"

namespace press {

std::optional<HttpResponse> web_page_response(std::string_view path) {
  const std::map<std::string, const char*> types{{".html", "text/html; charset=utf-8"},
                                                 {".css", "text/css; charset=utf-8"},
                                                 {".js", "text/javascript; charset=utf-8"},
                                                 {".json", "application/json"},
                                                 {".svg", "image/svg+xml"}};
  const Path name = path == "/" ? "index.html" : path.substr(1);
  const auto content = find_asset(name.native());
  if (!content) return std::nullopt;
  HttpResponse response = content_response(types.at(name.extension()), std::string{*content});
  response.headers.emplace(
      "Content-Security-Policy",
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'");
  response.headers.emplace("Referrer-Policy", "no-referrer");
  return response;
}

}  // namespace press
