#pragma once

#include "support/file_system.hpp"

namespace press {

enum class LoginOutcome : std::uint8_t {
  accepted,
  refused,
  not_heard,  ///< The PIN never reached the token.
  unknown,
};

/// Ensures that a wrong PIN is tried only once, whatever the number of processes and threads. A file records that the
/// token refused. Nothing of the PIN is kept, since a hash of so short a secret would give it away.
class PinGuard {
 public:
  /// `token` tells tokens apart. The caller must hold a lock that excludes other logins to that token.
  PinGuard(FileSystem& files, const Path& state, const std::string& token);

  /// Returns the reason, if any, why no PIN may be tried unless an operator says so.
  [[nodiscard]] std::optional<std::string> objection() const;
  /// Notes the attempt before it is made, so that neither a crash nor a full disk can hide it. `pin_version` changes
  /// whenever the PIN's file does. A login without a verdict is not counted if the token has accepted that version, so
  /// that an outage of the token does not outlast its cause.
  void attempt(const std::string& pin_version, const std::function<LoginOutcome()>& login);
  void note_refusal();

 private:
  void write(std::string_view record);

  FileSystem& files_;
  Path file_;
  std::string record_;
  Path accepted_file_;
  std::string accepted_version_;
};

}  // namespace press
