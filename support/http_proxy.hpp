#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "support/error.hpp"

namespace press {

/// An HttpProxy is the proxy that libcurl has taken from the environment for a transfer.
class HttpProxy {
 public:
  /// Returns the proxy that this line of libcurl's commentary announces, if any. Before 8.7, libcurl has no other way
  /// to tell whether `no_proxy` has applied.
  [[nodiscard]] static std::optional<HttpProxy> announced_in(std::string_view line);

  /// Returns whether it speaks HTTP, and so may answer a plain request in the server's place.
  [[nodiscard]] bool speaks_http() const;
  /// Gives "the proxy 192.0.2.1:3128 of http_proxy".
  [[nodiscard]] std::string to_string() const;
  /// Takes the proxy's user and password out of a message of libcurl.
  [[nodiscard]] std::string without_credentials(std::string_view message) const;
  /// Returns the error for a transfer that the proxy has refused or broken, or may have.
  [[nodiscard]] Error failure(std::string cause) const;

 private:
  HttpProxy(std::string_view variable, std::string_view value) : variable_(variable), value_(value) {}

  [[nodiscard]] std::string address() const;

  std::string variable_;
  std::string value_;
};

}  // namespace press
