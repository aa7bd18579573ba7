// A PKCS#11 module that hands every call to the one in PRESS_REAL_MODULE. Each file in the directory PRESS_FAULTS turns
// on the fault that it is named for, and every login adds a line to the file "logins" there.

#include <dlfcn.h>
#include <p11-kit/pkcs11.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <span>
#include <thread>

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

std::filesystem::path fault_file(const char* name) {
  return std::filesystem::path{secure_getenv("PRESS_FAULTS")} / name;
}
bool is_on(const char* name) { return std::filesystem::exists(fault_file(name)); }
bool is_on_once(const char* name) { return std::filesystem::remove(fault_file(name)); }

void die_once(const char* name) {
  if (is_on_once(name) && std::raise(SIGKILL) != 0) std::abort();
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
  std::ofstream{fault_file("logins"), std::ios::app} << "login\n";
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

// NOLINTNEXTLINE(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
CK_RV C_GetFunctionList(CK_FUNCTION_LIST** list) {
  static CK_FUNCTION_LIST functions = [] {
    CK_FUNCTION_LIST own = real();
    own.C_Initialize = initialize;
    own.C_GetTokenInfo = get_token_info;
    own.C_OpenSession = open_session;
    own.C_Login = login;
    own.C_FindObjectsInit = find_objects_init;
    own.C_Sign = sign;
    own.C_GenerateKeyPair = generate_key_pair;
    own.C_DestroyObject = destroy_object;
    return own;
  }();
  *list = &functions;
  return CKR_OK;
}
