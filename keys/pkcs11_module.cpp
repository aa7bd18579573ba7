#include "keys/pkcs11_module.hpp"

#include <fmt/core.h>
#include <p11-kit/p11-kit.h>
#include <p11-kit/uri.h>

#include <algorithm>
#include <array>

#include "support/digest.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::shared_ptr<CK_FUNCTION_LIST> load_registered_module(const std::string& name) {
  CK_FUNCTION_LIST** loaded = p11_kit_modules_load(nullptr, 0);
  if (loaded == nullptr) fail("p11-kit cannot load its registered modules", "check them with `p11-kit list-modules`");
  const std::shared_ptr<CK_FUNCTION_LIST*> all{loaded, p11_kit_modules_release};
  CK_FUNCTION_LIST* found = p11_kit_module_for_name(loaded, name.c_str());
  if (found == nullptr)
    fail("p11-kit has no module named " + in_quotes(name), "register it, or give module-path in the URI");
  return {all, found};
}

std::shared_ptr<CK_FUNCTION_LIST> load_module(const Pkcs11Uri& uri) {
  // OpenSSL settles on its generator at first use. SoftHSM would otherwise put its own choice there, for our keys too.
  std::ignore = random_bytes(1);
  p11_kit_be_quiet();
  const auto path = uri.module_path();
  if (!path) return load_registered_module(uri.module_name().value_or(""));
  CK_FUNCTION_LIST* loaded = p11_kit_module_load(path->c_str(), 0);
  if (loaded == nullptr) {
    const char* reason = p11_kit_message();
    fail(printable(reason != nullptr ? reason : "cannot load " + *path), "install the module, or correct module-path");
  }
  return {loaded, p11_kit_module_release};
}

}  // namespace

Pkcs11Fault::Pkcs11Fault(std::string_view call, CK_RV code)
    : code_(code), message_(fmt::format("{} failed with {:#x} ({})", call, code, p11_kit_strerror(code))) {}

Pkcs11Fault Pkcs11Fault::wrong_answer(std::string_view call, std::string_view answer) {
  Pkcs11Fault fault{call, CKR_OK};
  fault.message_ = fmt::format("{} answered with {}", call, answer);
  return fault;
}

bool Pkcs11Fault::is_about_attributes() const {
  constexpr std::array kObjections{CKR_ATTRIBUTE_READ_ONLY, CKR_ATTRIBUTE_TYPE_INVALID, CKR_ATTRIBUTE_VALUE_INVALID,
                                   CKR_TEMPLATE_INCOMPLETE, CKR_TEMPLATE_INCONSISTENT};
  return message_.starts_with("C_GenerateKeyPair") && std::ranges::find(kObjections, code_) != kObjections.end();
}

bool Pkcs11Fault::is_final() const {
  constexpr std::array kRefusals{CKR_ACTION_PROHIBITED,       CKR_ATTRIBUTE_READ_ONLY,  CKR_ATTRIBUTE_TYPE_INVALID,
                                 CKR_ATTRIBUTE_VALUE_INVALID, CKR_DEVICE_MEMORY,        CKR_KEY_FUNCTION_NOT_PERMITTED,
                                 CKR_KEY_SIZE_RANGE,          CKR_MECHANISM_INVALID,    CKR_TEMPLATE_INCOMPLETE,
                                 CKR_TEMPLATE_INCONSISTENT,   CKR_TOKEN_WRITE_PROTECTED};
  return std::ranges::find(kRefusals, code_) != kRefusals.end();
}

void check_pkcs11(CK_RV code, std::string_view call) {
  if (code != CKR_OK) throw Pkcs11Fault{call, code};
}

Pkcs11Module::Pkcs11Module(CallWatch& watch, const Pkcs11Uri& uri) : functions_(load_module(uri)) {
  watch.begin("C_Initialize");
  check_pkcs11(p11_kit_module_initialize(functions_.get()), "C_Initialize");
}

Pkcs11Module::~Pkcs11Module() { p11_kit_module_finalize(functions_.get()); }

std::vector<CK_SLOT_ID> Pkcs11Module::filled_slots(CallWatch& watch) const {
  constexpr CK_ULONG kMostSlots = 1'000'000;
  const auto ask = [&](CK_SLOT_ID* list, CK_ULONG room) {
    CK_ULONG size = room;
    check_pkcs11(call(watch, "C_GetSlotList", &CK_FUNCTION_LIST::C_GetSlotList, CK_BBOOL{CK_TRUE}, list, &size),
                 "C_GetSlotList");
    if (size > room) throw Pkcs11Fault::wrong_answer("C_GetSlotList", "an impossible length");
    return size;
  };
  std::vector<CK_SLOT_ID> slots(ask(nullptr, kMostSlots));
  if (!slots.empty()) slots.resize(ask(slots.data(), slots.size()));
  return slots;
}

CK_SLOT_ID Pkcs11Module::find_slot(CallWatch& watch, const Pkcs11Uri& uri) const {
  CK_INFO library{};
  check_pkcs11(call(watch, "C_GetInfo", &CK_FUNCTION_LIST::C_GetInfo, &library), "C_GetInfo");
  const CK_SLOT_ID wanted = p11_kit_uri_get_slot_id(uri.get());
  std::vector<CK_SLOT_ID> slots = filled_slots(watch);
  std::erase_if(slots, [&](CK_SLOT_ID id) {
    CK_SLOT_INFO slot{};
    CK_TOKEN_INFO token{};
    // Another slot's trouble is not ours, and its token is asked only if nothing else tells it from ours.
    return (wanted != ~CK_SLOT_ID{0} && wanted != id) || p11_kit_uri_match_module_info(uri.get(), &library) == 0 ||
           call(watch, "C_GetSlotInfo", &CK_FUNCTION_LIST::C_GetSlotInfo, id, &slot) != CKR_OK ||
           p11_kit_uri_match_slot_info(uri.get(), &slot) == 0 ||
           call(watch, "C_GetTokenInfo", &CK_FUNCTION_LIST::C_GetTokenInfo, id, &token) != CKR_OK ||
           (token.flags & CKF_TOKEN_INITIALIZED) == 0 || p11_kit_uri_match_token_info(uri.get(), &token) == 0;
  });
  if (slots.empty()) fail("no token matches its URI", "connect the token, or correct the URI");
  if (slots.size() > 1) fail(fmt::format("{} tokens match its URI", slots.size()), "add token= or serial= to the URI");
  return slots.front();
}

}  // namespace press
