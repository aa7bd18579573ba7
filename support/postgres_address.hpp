#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>

namespace press {

/// An address is a libpq connection URI. It may contain a password, so only name() is ever shown.
class PostgresAddress {
 public:
  /// These are libpq's keywords with their values.
  using Options = std::map<std::string, std::string>;

  /// This says where writes were last found to be taken.
  struct Primary {
    /// This is a position in the address's list of hosts.
    std::atomic<std::size_t> host = 0;
    /// A server is known by the microsecond at which it was started.
    std::atomic<std::int64_t> server = 0;
  };

  /// Returns whether the text tries to name a database server. Such text is no path, and no message may repeat it.
  [[nodiscard]] static bool is_meant(std::string_view text);
  /// Returns whether text that was given for any purpose has an address with a password in it.
  [[nodiscard]] static bool shows_password(std::string_view text);
  [[nodiscard]] static PostgresAddress parse(std::string_view text);

  /// Returns "postgresql://user@host:port/database", with the parts that were given. A part is cut short at an unusual
  /// character, since a mistyped password may follow that.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Returns what libpq, a pooler or the server has said about a connection, unless it may quote a password.
  [[nodiscard]] std::string without_password(std::string_view message) const;
  [[nodiscard]] const Options& secret_options() const { return options_; }
  /// All copies of an address share this, so that only one connection has to find out that a host is dead.
  [[nodiscard]] Primary& primary() const { return *primary_; }

  bool operator==(const PostgresAddress& other) const { return options_ == other.options_; }

 private:
  PostgresAddress() = default;

  Options options_;
  std::string name_;
  bool is_doubtful_ = false;
  std::shared_ptr<Primary> primary_ = std::make_shared<Primary>();
};

}  // namespace press
