#pragma once

#include <string>

namespace press {

/// A libpq connection URI. It may hold a password, so only name() is ever shown.
class PostgresAddress {
 public:
  /// Whether the text is an attempt at naming a database server, and so no path, and not to be repeated in a message.
  [[nodiscard]] static bool is_meant(std::string_view text);
  [[nodiscard]] static PostgresAddress parse(std::string_view text);

  /// "postgresql://user@host:port/database", with the parts that were given.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& secret_uri() const { return uri_; }

  bool operator==(const PostgresAddress&) const = default;

 private:
  PostgresAddress(std::string uri, std::string name) : uri_(std::move(uri)), name_(std::move(name)) {}

  std::string uri_;
  std::string name_;
};

}  // namespace press
