#include "keys/pin_guard.hpp"

#include "support/files.hpp"

namespace press {
namespace {

constexpr std::string_view kRecords = "logins";

/// One login without an outcome is forgiven, so that a process which is killed at that moment stops nothing.
constexpr std::string_view kUnanswered = "unanswered\n";
constexpr std::string_view kUnansweredTwice = "unanswered twice\n";
constexpr std::string_view kPinRefused = "refused\n";

}  // namespace

PinGuard::PinGuard(FileSystem& files, const Path& state, const std::string& token)
    : files_(files), file_(state / kRecords / token), accepted_file_(state / kRecords / (token + ".accepted")) {
  make_directories(files, state / kRecords, Access::owner);
  if (files.status(file_)) record_ = as_text(read_file(files, file_, 4096));
  if (files.status(accepted_file_)) accepted_version_ = as_text(read_file(files, accepted_file_, 4096));
}

std::optional<std::string> PinGuard::objection() const {
  if (record_.empty() || record_ == kUnanswered) return std::nullopt;
  return record_ == kUnansweredTwice ? "two logins in a row ended without a verdict on the PIN" : "it refused the PIN";
}

void PinGuard::attempt(const std::string& pin_version, const std::function<LoginOutcome()>& login) {
  const std::string before = record_;
  if (!objection()) write(before.empty() ? kUnanswered : kUnansweredTwice);
  switch (login()) {
    case LoginOutcome::accepted:
      write({});
      if (pin_version != accepted_version_) replace_file(files_, accepted_file_, as_bytes(pin_version), Access::owner);
      break;
    case LoginOutcome::refused:
      note_refusal();
      break;
    case LoginOutcome::not_heard:
      write(before);
      break;
    case LoginOutcome::unknown:
      if (!pin_version.empty() && pin_version == accepted_version_) write(before);
      break;
  }
}

void PinGuard::note_refusal() { write(kPinRefused); }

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
