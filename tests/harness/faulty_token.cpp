// A PKCS#11 module that hands every call to the one in PRESS_REAL_MODULE, and misbehaves as the files in the directory
// PRESS_FAULTS say. harness/hsm.py writes and reads them.
//
//   C_Name.calls   Each call of that function adds one byte, in all processes.
//   C_Name         "ACTION ARGUMENT FIRST LAST TOKEN" applies to the calls numbered FIRST to LAST, and unless TOKEN is
//                  "*", only to those in a session with the token of that label.
//
//   fail CODE        Returns the code, and does nothing.
//   slow-fail CODE   The same, after more than a second.
//   lose CODE        Makes the call, and then returns the code.
//   hang -           Waits until the file is removed, and then makes the call.
//   hang-after -     Makes the call, and then waits until the file is removed.
//   stick -          Never returns.
//   skip -           Reports success, and does nothing.
//   wrong HOW        Makes the call, and spoils its answer as spoil() says.
//
// Any other file turns on the fault that it is named for, in the functions at the end.

#include <dlfcn.h>
#include <fcntl.h>
#include <p11-kit/pkcs11.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <span>
#include <thread>
#include <tuple>

namespace {

CK_FUNCTION_LIST& real() {
  static CK_FUNCTION_LIST functions = [] {
    void* library = dlopen(secure_getenv("PRESS_REAL_MODULE"), RTLD_NOW);
    CK_FUNCTION_LIST* list = nullptr;
    reinterpret_cast<CK_C_GetFunctionList>(dlsym(library, "C_GetFunctionList"))(&list);
    return *list;
  }();
  return functions;
}

std::filesystem::path fault_file(const std::string& name) {
  return std::filesystem::path{secure_getenv("PRESS_FAULTS")} / name;
}
bool is_on(const char* name) { return std::filesystem::exists(fault_file(name)); }
bool is_on_once(const char* name) { return std::filesystem::remove(fault_file(name)); }

void die_once(const char* name) {
  if (is_on_once(name) && std::raise(SIGKILL) != 0) std::abort();
}

void pause_briefly() { std::this_thread::sleep_for(std::chrono::milliseconds{10}); }

/// Like a vendor's module that joins its threads, this one cannot be unloaded while a call hangs.
class HangingCalls {
 public:
  ~HangingCalls() {
    while (count_ > 0) pause_briefly();
  }

  /// Without a file, it waits for ever.
  void wait_while(const char* file) {
    ++count_;
    while (file == nullptr || is_on(file)) pause_briefly();
    --count_;
  }

 private:
  std::atomic<int> count_ = 0;
};

HangingCalls& hanging_calls() {
  static HangingCalls calls;
  return calls;
}

struct Rule {
  std::string action;
  std::string argument;
};

/// Returns the number of this call.
off_t count_call(const std::string& name) {
  const int file = open(fault_file(name + ".calls").c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (file < 0) return 0;
  const off_t number = write(file, ".", 1) == 1 ? lseek(file, 0, SEEK_CUR) : 0;
  close(file);
  return number;
}

bool is_with_token(CK_SESSION_HANDLE session, const std::string& label) {
  CK_SESSION_INFO state{};
  CK_TOKEN_INFO token{};
  return real().C_GetSessionInfo(session, &state) == CKR_OK && real().C_GetTokenInfo(state.slotID, &token) == CKR_OK &&
         std::string(std::begin(token.label), std::end(token.label)).starts_with(label + " ");
}

template <class First>
Rule rule_for(const char* name, [[maybe_unused]] First first_argument) {
  const off_t number = count_call(name);
  Rule rule;
  off_t first = 0;
  off_t last = 0;
  std::string token;
  std::ifstream{fault_file(name)} >> rule.action >> rule.argument >> first >> last >> token;
  if (number < first || number > last) return {};
  if constexpr (std::is_same_v<First, CK_SESSION_HANDLE>) {
    if (token != "*" && !is_with_token(first_argument, token)) return {};
  }
  return rule;
}

template <class... Arguments>
void spoil(const std::string& /*how*/, Arguments... /*arguments*/) {}

/// C_Sign
void spoil(const std::string& how, CK_SESSION_HANDLE /*session*/, CK_BYTE* /*data*/, CK_ULONG /*size*/,
           CK_BYTE* signature, CK_ULONG* size) {
  if (how == "bit") signature[100] ^= 1U;
  if (how == "short") --*size;
  if (how == "empty") *size = 0;
  if (how == "huge") *size = CK_UNAVAILABLE_INFORMATION;
  if (how == "leading-zero") {
    std::copy_backward(signature, signature + *size, signature + *size + 1);
    signature[0] = 0;
    ++*size;
  }
}

/// C_GetAttributeValue
void spoil(const std::string& how, CK_SESSION_HANDLE /*session*/, CK_OBJECT_HANDLE /*object*/, CK_ATTRIBUTE* attribute,
           CK_ULONG /*count*/) {
  if (how == "huge") attribute->ulValueLen = CK_UNAVAILABLE_INFORMATION;
  if (how == "modulus" && attribute->type == CKA_MODULUS && attribute->pValue != nullptr)
    static_cast<CK_BYTE*>(attribute->pValue)[100] ^= 1U;
}

/// C_FindObjects
void spoil(const std::string& how, CK_SESSION_HANDLE /*session*/, CK_OBJECT_HANDLE* found, CK_ULONG room,
           CK_ULONG* size) {
  if (how == "huge") *size = room + 1;
  if (how == "endless" && *size == 0) {
    found[0] = 1;
    *size = 1;
  }
}

/// C_GetSlotList
void spoil(const std::string& /*how*/, CK_BBOOL /*filled*/, CK_SLOT_ID* /*slots*/, CK_ULONG* size) {
  *size = CK_UNAVAILABLE_INFORMATION;
}

template <class... Arguments>
CK_RV scripted(const char* name, CK_RV (*function)(Arguments...), Arguments... arguments) {
  const auto [action, argument] = rule_for(name, std::get<0>(std::tuple{arguments...}));
  if (action == "slow-fail") std::this_thread::sleep_for(std::chrono::milliseconds{1100});
  if (action == "fail" || action == "slow-fail") return std::stoul(argument);
  if (action == "skip") return CKR_OK;
  if (action == "hang" || action == "stick") hanging_calls().wait_while(action == "hang" ? name : nullptr);
  const CK_RV code = function(arguments...);
  if (action == "hang-after") hanging_calls().wait_while(name);
  if (action == "wrong" && code == CKR_OK) spoil(argument, arguments...);
  return action == "lose" ? std::stoul(argument) : code;
}

std::atomic<int>& session_count() {
  static std::atomic<int> count;
  return count;
}

std::atomic<bool>& has_missed_token() {
  static std::atomic<bool> missed;
  return missed;
}

/// SoftHSM rewrites the token's file in each login, and misses the token if it is initialised just then.
CK_RV initialize(void* arguments) {
  has_missed_token() = is_on("logging-in");
  return real().C_Initialize(arguments);
}

CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO* info) {
  if (has_missed_token()) return CKR_TOKEN_NOT_PRESENT;
  const CK_RV code = real().C_GetTokenInfo(slot, info);
  if (is_on("hide-wrong-pins")) info->flags &= ~(CKF_USER_PIN_COUNT_LOW | CKF_USER_PIN_FINAL_TRY);
  return code;
}

CK_RV open_session(CK_SLOT_ID slot, CK_FLAGS flags, void* application, CK_NOTIFY notify, CK_SESSION_HANDLE* session) {
  if (is_on("one-session") && session_count()++ > 0) return CKR_SESSION_COUNT;
  return real().C_OpenSession(slot, flags, application, notify, session);
}

CK_RV login(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_UTF8CHAR* pin, CK_ULONG size) {
  if (is_on_once("slow-login")) {
    std::ofstream{fault_file("logging-in")}.close();
    std::this_thread::sleep_for(std::chrono::seconds{2});
    std::filesystem::remove(fault_file("logging-in"));
  }
  const CK_RV code = real().C_Login(session, user, pin, size);
  die_once("die-in-login");
  return code;
}

CK_RV find_objects_init(CK_SESSION_HANDLE session, CK_ATTRIBUTE* pattern, CK_ULONG size) {
  if (is_on_once("log-out")) real().C_Logout(session);
  return real().C_FindObjectsInit(session, pattern, size);
}

CK_RV sign(CK_SESSION_HANDLE session, CK_BYTE* data, CK_ULONG size, CK_BYTE* signature, CK_ULONG* signature_size) {
  if (CK_SESSION_INFO info{}; is_on_once("drop-sessions") && real().C_GetSessionInfo(session, &info) == CKR_OK)
    real().C_CloseAllSessions(info.slotID);
  if (is_on("fail-to-sign")) return CKR_DEVICE_ERROR;
  return real().C_Sign(session, data, size, signature, signature_size);
}

CK_RV generate_key_pair(CK_SESSION_HANDLE session, CK_MECHANISM* mechanism, CK_ATTRIBUTE* public_half,
                        CK_ULONG public_size, CK_ATTRIBUTE* private_half, CK_ULONG private_size,
                        CK_OBJECT_HANDLE* public_key, CK_OBJECT_HANDLE* private_key) {
  // Some tokens make only keys that are expressly not to be modified, and know nothing of unwrapping.
  const auto has = [&](CK_ATTRIBUTE_TYPE type) {
    return std::ranges::count(std::span{private_half, private_size}, type, &CK_ATTRIBUTE::type) > 0;
  };
  if (is_on("demand-attributes") && (!has(CKA_MODIFIABLE) || has(CKA_UNWRAP))) return CKR_TEMPLATE_INCONSISTENT;
  static CK_BBOOL yes = CK_TRUE;
  for (CK_ATTRIBUTE& attribute : std::span{private_half, private_size}) {
    if (attribute.type == CKA_EXTRACTABLE && is_on("extractable")) attribute.pValue = &yes;
  }
  const CK_RV code = real().C_GenerateKeyPair(session, mechanism, public_half, public_size, private_half, private_size,
                                              public_key, private_key);
  die_once("die-after-generating");
  return is_on_once("lose-generated") ? CKR_DEVICE_ERROR : code;
}

CK_RV destroy_object(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE object) {
  die_once("die-before-destroying");
  return is_on("refuse-to-destroy") ? CKR_ACTION_PROHIBITED : real().C_DestroyObject(session, object);
}

}  // namespace

#define PRESS_SCRIPT(name, function) \
  own.name = [](auto... arguments) { return scripted(#name, function, arguments...); }

// NOLINTNEXTLINE(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
CK_RV C_GetFunctionList(CK_FUNCTION_LIST** list) {
  static CK_FUNCTION_LIST functions = [] {
    CK_FUNCTION_LIST own = real();
    PRESS_SCRIPT(C_Initialize, initialize);
    PRESS_SCRIPT(C_Finalize, real().C_Finalize);
    PRESS_SCRIPT(C_GetInfo, real().C_GetInfo);
    PRESS_SCRIPT(C_GetSlotList, real().C_GetSlotList);
    PRESS_SCRIPT(C_GetSlotInfo, real().C_GetSlotInfo);
    PRESS_SCRIPT(C_GetTokenInfo, get_token_info);
    PRESS_SCRIPT(C_OpenSession, open_session);
    PRESS_SCRIPT(C_CloseSession, real().C_CloseSession);
    PRESS_SCRIPT(C_GetSessionInfo, real().C_GetSessionInfo);
    PRESS_SCRIPT(C_Login, login);
    PRESS_SCRIPT(C_FindObjectsInit, find_objects_init);
    PRESS_SCRIPT(C_FindObjects, real().C_FindObjects);
    PRESS_SCRIPT(C_FindObjectsFinal, real().C_FindObjectsFinal);
    PRESS_SCRIPT(C_GetAttributeValue, real().C_GetAttributeValue);
    PRESS_SCRIPT(C_SignInit, real().C_SignInit);
    PRESS_SCRIPT(C_Sign, sign);
    PRESS_SCRIPT(C_GenerateKeyPair, generate_key_pair);
    PRESS_SCRIPT(C_DestroyObject, destroy_object);
    return own;
  }();
  *list = &functions;
  return CKR_OK;
}
