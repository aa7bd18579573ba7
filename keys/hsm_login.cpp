#include "keys/hsm_login.hpp"

#include <fmt/core.h>

#include <thread>

#include "keys/pin_guard.hpp"
#include "support/digest.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

Secret read_pin(const HsmAccess& access) {
  const std::string remedy = fmt::format(
      "put it in the file that keys.hsms.{0}.pin_file names, or in the systemd "
      "credential rpki-press-pin-{0}",
      access.name);
  if (!access.settings.pin_file) fail("it has no PIN", remedy);
  Bytes content;
  try {
    content = read_file(access.files, *access.settings.pin_file, 4096);
  } catch (const Error& error) {
    fail("its PIN cannot be read: " + error.problems().front().cause, remedy);
  }
  Secret pin = secret_from_file(std::move(content));
  if (pin.view().empty()) fail(printable(access.settings.pin_file->native()) + " holds no PIN", remedy);
  return pin;
}

/// Returns what stays the same when the configuration gives the token another name or URI.
std::string fingerprint_of(const CK_TOKEN_INFO& info) {
  Bytes fingerprint;
  for (const ByteView field : {ByteView{info.manufacturerID}, {info.model}, {info.serialNumber}, {info.label}})
    std::ranges::copy(field, std::back_inserter(fingerprint));
  return to_hex(sha256(fingerprint)).substr(0, 16);
}

/// Returns a text that changes whenever the PIN's file does, and tells nothing of the PIN. It is empty if in doubt.
std::string pin_version_of(const HsmAccess& access) {
  const Path file = access.settings.pin_file.value_or(Path{});
  std::error_code error;
  const auto modified = std::filesystem::last_write_time(file, error);
  if (error) return {};
  const Path real = std::filesystem::canonical(file, error);
  return error ? ""
               : fmt::format("{} {}\n", to_hex(sha256(as_bytes(real.native()))), modified.time_since_epoch().count());
}

LoginOutcome outcome_of(CK_RV code) {
  switch (code) {
    case CKR_OK:
      return LoginOutcome::accepted;
    case CKR_PIN_INCORRECT:
    case CKR_PIN_INVALID:
    case CKR_PIN_LEN_RANGE:
    case CKR_PIN_EXPIRED:
    case CKR_PIN_LOCKED:
      return LoginOutcome::refused;
    case CKR_USER_ALREADY_LOGGED_IN:
    case CKR_USER_PIN_NOT_INITIALIZED:
    case CKR_CRYPTOKI_NOT_INITIALIZED:
    case CKR_SESSION_CLOSED:
    case CKR_SESSION_HANDLE_INVALID:
    case CKR_DEVICE_REMOVED:
    case CKR_TOKEN_NOT_PRESENT:
    case CKR_TOKEN_NOT_RECOGNIZED:
    case CKR_SLOT_ID_INVALID:
    case CKR_SESSION_COUNT:
    case CKR_SESSION_READ_ONLY_EXISTS:
    case CKR_USER_ANOTHER_ALREADY_LOGGED_IN:
    case CKR_USER_TOO_MANY_TYPES:
    case CKR_USER_TYPE_INVALID:
    case CKR_OPERATION_ACTIVE:
    case CKR_OPERATION_NOT_INITIALIZED:
    case CKR_HOST_MEMORY:
    case CKR_DEVICE_MEMORY:
      return LoginOutcome::not_heard;
    default:
      return LoginOutcome::unknown;
  }
}

}  // namespace

std::unique_ptr<FileLock> HsmLogin::wait_for_lock(const std::string& name) const {
  constexpr std::chrono::milliseconds kStep{10};
  const Path directory = access_.state / "locks" / name;
  std::chrono::milliseconds waited{0};
  for (; access_.files.status(directory) && access_.files.is_locked(directory); waited += kStep) {
    if (waited >= access_.settings.timeouts.call || calls_.is_stopping()) {
      throw CallTimeout{
          "another process has been connecting to it for " + format_duration(std::chrono::floor<Seconds>(waited)),
          nullptr};
    }
    std::this_thread::sleep_for(kStep);
  }
  return lock_private_directory(access_.files, access_.state, Path{"locks"} / name);
}

std::unique_ptr<FileLock> HsmLogin::wait_for_turn() const {
  return wait_for_lock("hsm-" + to_hex(sha256(as_bytes(access_.name))));
}

void HsmLogin::log_in(const std::shared_ptr<Pkcs11Token>& token, bool insist) {
  const Remedy remedy = "check the PIN, then run " + the_operation("hsm login", access_.name);
  const auto ask_token = [&] {
    return calls_.run(Deadline::ordinary, [token](CallWatch& watch) { return token->info(watch); });
  };
  const std::string fingerprint = fingerprint_of(ask_token());
  const auto lock = wait_for_lock("pin-" + fingerprint);
  PinGuard guard{access_.files, access_.state, fingerprint};
  if (late_refusal_->exchange(false)) guard.note_refusal();
  // The flags are read under the lock. The token's own count covers the machines that share it.
  const CK_FLAGS flags = ask_token().flags;
  if ((flags & CKF_USER_PIN_LOCKED) != 0) fail("its PIN is locked", "have its security officer reset it; " + remedy);
  auto objection = guard.objection();
  if (!objection && (flags & (CKF_USER_PIN_COUNT_LOW | CKF_USER_PIN_FINAL_TRY)) != 0)
    objection = "it reports that it was given a wrong PIN";
  if (objection && !insist) fail(*objection + ", so none is tried", remedy);

  const std::string version = pin_version_of(access_);
  const auto pin = std::make_shared<Secret>(read_pin(access_));
  CK_RV code = CKR_OK;
  std::exception_ptr timeout;
  guard.attempt(version == pin_version_of(access_) ? version : "", [&] {
    try {
      code = calls_.run(Deadline::ordinary, [token, pin, late_refusal = late_refusal_](CallWatch& watch) {
        const CK_RV answer = token->log_in(watch, *pin);
        if (watch.is_given_up() && outcome_of(answer) == LoginOutcome::refused) *late_refusal = true;
        return answer;
      });
      return outcome_of(code);
    } catch (const CallTimeout&) {
      timeout = std::current_exception();
      return LoginOutcome::unknown;
    }
  });
  if (timeout) std::rethrow_exception(timeout);
  if (outcome_of(code) == LoginOutcome::refused)
    fail(fmt::format("it refused the PIN: {}", Pkcs11Fault{"C_Login", code}.what()), remedy);
  if (code != CKR_USER_ALREADY_LOGGED_IN) check_pkcs11(code, "C_Login");
}

}  // namespace press
