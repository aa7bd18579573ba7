#include "keys/hsm_login.hpp"

#include <fmt/core.h>

#include "keys/pin_guard.hpp"
#include "keys/pkcs11_token.hpp"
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
Bytes fingerprint_of(const CK_TOKEN_INFO& info) {
  Bytes fingerprint;
  for (const ByteView field : {ByteView{info.manufacturerID}, {info.model}, {info.serialNumber}, {info.label}})
    std::ranges::copy(field, std::back_inserter(fingerprint));
  return fingerprint;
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
      return LoginOutcome::not_heard;
    default:
      return LoginOutcome::unknown;
  }
}

}  // namespace

void log_in_to(Pkcs11Token& token, const HsmAccess& access, bool insist) {
  const Remedy remedy = "check the PIN, then run " + the_operation("hsm login", access.name);
  PinGuard guard{access.files, access.state, fingerprint_of(token.info())};
  // The flags are read under the guard's lock. The token's own count covers the machines that share it.
  const CK_FLAGS flags = token.info().flags;
  if ((flags & CKF_USER_PIN_LOCKED) != 0) fail("its PIN is locked", "have its security officer reset it; " + remedy);
  auto objection = guard.objection();
  if (!objection && (flags & (CKF_USER_PIN_COUNT_LOW | CKF_USER_PIN_FINAL_TRY)) != 0)
    objection = "it reports that it was given a wrong PIN";
  if (objection && !insist) fail(*objection + ", so none is tried", remedy);

  const Secret pin = read_pin(access);
  CK_RV code = CKR_OK;
  guard.attempt([&] { return outcome_of(code = token.log_in(pin)); });
  if (outcome_of(code) == LoginOutcome::refused)
    fail(fmt::format("it refused the PIN: {}", Pkcs11Fault{"C_Login", code}.what()), remedy);
  if (code != CKR_USER_ALREADY_LOGGED_IN) check_pkcs11(code, "C_Login");
}

}  // namespace press
