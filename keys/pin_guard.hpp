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
  /// Waits for other logins. `token` tells tokens apart.
  PinGuard(FileSystem& files, const Path& state, ByteView token);

  /// Returns the reason, if any, why no PIN may be tried unless an operator says so.
  [[nodiscard]] std::optional<std::string> objection() const;
  /// Notes the attempt before it is made, so that neither a crash nor a full disk can hide it.
  void attempt(const std::function<LoginOutcome()>& login);

 private:
  void write(std::string_view record);

  FileSystem& files_;
  Path file_;
  std::unique_ptr<FileLock> lock_;
  std::string record_;
};

}  // namespace press
