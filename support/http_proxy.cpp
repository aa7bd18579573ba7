#include "support/http_proxy.hpp"

#include <fmt/core.h>

#include "support/environment_variable.hpp"
#include "support/text.hpp"

namespace press {

std::optional<HttpProxy> HttpProxy::announced_in(std::string_view line) {
  for (const char* variable : {"http_proxy", "https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"}) {
    const auto value = environment_variable(variable);
    if (value && line.find(fmt::format("Uses proxy env variable {} ==", variable)) != std::string_view::npos)
      return HttpProxy{variable, *value};
  }
  return std::nullopt;
}

bool HttpProxy::speaks_http() const { return !to_lower(value_).starts_with("socks"); }

std::string HttpProxy::address() const {
  const std::size_t sign = value_.rfind('@');
  return sign == std::string::npos ? value_ : value_.substr(sign + 1);
}

std::string HttpProxy::to_string() const { return fmt::format("the proxy {} of {}", printable(address()), variable_); }

std::string HttpProxy::without_credentials(std::string_view message) const {
  // libcurl quotes the whole setting if it cannot use it, and may cut it short.
  const std::size_t quoted = message.find('\'' + value_.substr(0, 8));
  return quoted == std::string_view::npos ? std::string{message}
                                          : fmt::format("{}'{}'", message.substr(0, quoted), address());
}

Error HttpProxy::failure(std::string cause) const {
  return {ErrorKind::failed, std::move(cause),
          fmt::format("check {} and the proxy's log, or add the server's host to no_proxy", variable_)};
}

}  // namespace press
