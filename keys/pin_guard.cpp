#include "keys/pin_guard.hpp"

#include "support/digest.hpp"
#include "support/files.hpp"

namespace press {
namespace {

constexpr std::string_view kRecords = "logins";

/// One login without an outcome is forgiven, so that a process which is killed at that moment stops nothing.
constexpr std::string_view kUnanswered = "unanswered\n";
constexpr std::string_view kUnansweredTwice = "unanswered twice\n";
constexpr std::string_view kPinRefused = "refused\n";

}  // namespace

PinGuard::PinGuard(FileSystem& files, const Path& state, ByteView token)
    : files_(files),
      file_(state / kRecords / to_hex(sha256(token)).substr(0, 16)),
      lock_(lock_private_directory(files, state, kRecords)) {
  if (files.status(file_)) record_ = as_text(read_file(files, file_, 4096));
}

std::optional<std::string> PinGuard::objection() const {
  if (record_.empty() || record_ == kUnanswered) return std::nullopt;
  return record_ == kUnansweredTwice ? "two logins in a row ended without a verdict on the PIN" : "it refused the PIN";
}

void PinGuard::attempt(const std::function<LoginOutcome()>& login) {
  const std::string before = record_;
  if (!objection()) write(before.empty() ? kUnanswered : kUnansweredTwice);
  switch (login()) {
    case LoginOutcome::accepted:
      write({});
      break;
    case LoginOutcome::refused:
      write(kPinRefused);
      break;
    case LoginOutcome::not_heard:
      write(before);
      break;
    case LoginOutcome::unknown:
      break;
  }
}

void PinGuard::write(std::string_view record) {
  if (record.empty()) {
    files_.remove(file_);
    files_.sync(directory_of(file_));
  } else {
    replace_file(files_, file_, as_bytes(record), Access::owner);
  }
  record_ = record;
}

}  // namespace press
