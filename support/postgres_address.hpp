#pragma once

#include <string>

namespace press {

/// An address is a libpq connection URI. It may contain a password, so only name() is ever shown.
class PostgresAddress {
 public:
  /// Returns whether the text tries to name a database server. Such text is no path, and no message may repeat it.
  [[nodiscard]] static bool is_meant(std::string_view text);
  [[nodiscard]] static PostgresAddress parse(std::string_view text);

  /// Returns "postgresql://user@host:port/database", with the parts that were given.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& secret_uri() const { return uri_; }

  bool operator==(const PostgresAddress&) const = default;

 private:
  PostgresAddress(std::string uri, std::string name) : uri_(std::move(uri)), name_(std::move(name)) {}

  std::string uri_;
  std::string name_;
};

}  // namespace press
