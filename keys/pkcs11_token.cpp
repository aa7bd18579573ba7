#include "keys/pkcs11_token.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "keys/key_attributes.hpp"
#include "keys/verifier.hpp"
#include "support/error.hpp"

namespace press {
namespace {

constexpr std::size_t kModulusBytes = 256;
/// No attribute that we read is nearly so long.
constexpr CK_ULONG kLongestAttribute = 65536;

/// The templates borrow their values, which PKCS#11 wants writable though it only reads them.
template <class T>
  requires std::is_arithmetic_v<T>
CK_ATTRIBUTE attribute_of(CK_ATTRIBUTE_TYPE type, T& number) {
  return {type, &number, sizeof number};
}

CK_ATTRIBUTE attribute_of(CK_ATTRIBUTE_TYPE type, std::span<std::uint8_t> bytes) {
  return {type, bytes.data(), bytes.size()};
}

std::vector<CK_ATTRIBUTE> template_of(KeyAttributes& attributes) {
  std::vector<CK_ATTRIBUTE> borrowed;
  for (auto& attribute : attributes) {
    if (std::optional<Bytes>& value = attribute.second) borrowed.push_back(attribute_of(attribute.first, *value));
  }
  return borrowed;
}

Bytes without_leading_zeros(Bytes number) {
  number.erase(number.begin(), std::ranges::find_if(number, [](std::uint8_t byte) { return byte != 0; }));
  return number;
}

/// RFC 8017 section 9.2, note 1. We hash, so that a large CRL need not travel to the token.
Bytes digest_info(ByteView message) {
  Bytes info{0x30, 0x31, 0x30, 0x0d, 0x06, 0x09, 0x60, 0x86, 0x48, 0x01,
             0x65, 0x03, 0x04, 0x02, 0x01, 0x05, 0x00, 0x04, 0x20};
  std::ranges::copy(sha256(message), std::back_inserter(info));
  return info;
}

}  // namespace

/// Lends a session to one thread.
class Pkcs11Token::Session {
 public:
  Session(Pkcs11Token& token, CallWatch& watch) : token_(token), watch_(watch), handle_(token.borrow_session(watch)) {}
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    const std::scoped_lock lock{token_.mutex_};
    token_.idle_.push_back(handle_);
    token_.returned_.notify_one();
  }

  template <class Function, class... Arguments>
  [[nodiscard]] CK_RV call(const char* name, Function CK_FUNCTION_LIST::* function, Arguments... arguments) const {
    ++token_.calls_;
    return token_.module_.call(watch_, name, function, handle_, arguments...);
  }

  template <class Function, class... Arguments>
  void check(const char* name, Function CK_FUNCTION_LIST::* function, Arguments... arguments) const {
    check_pkcs11(call(name, function, arguments...), name);
  }

  /// A failure may leave a session in the middle of an operation. The new one is opened first, since closing the last
  /// would end the login.
  void replace() {
    CK_SESSION_HANDLE fresh = CK_INVALID_HANDLE;
    if (token_.open_session(watch_, fresh) != CKR_OK) return;
    std::ignore = call("C_CloseSession", &CK_FUNCTION_LIST::C_CloseSession);
    handle_ = fresh;
  }

  [[nodiscard]] std::set<CK_OBJECT_HANDLE> find(std::vector<CK_ATTRIBUTE> pattern) const {
    check("C_FindObjectsInit", &CK_FUNCTION_LIST::C_FindObjectsInit, pattern.data(), pattern.size());
    std::set<CK_OBJECT_HANDLE> found;
    std::array<CK_OBJECT_HANDLE, 256> batch{};
    CK_ULONG size = 0;
    CK_RV code = CKR_OK;
    // The search ends with the first batch that brings nothing new, since a faulty module may never give an empty one.
    for (bool has_grown = true; has_grown;) {
      code = call("C_FindObjects", &CK_FUNCTION_LIST::C_FindObjects, batch.data(), batch.size(), &size);
      if (code != CKR_OK || size > batch.size()) break;
      const std::size_t before = found.size();
      std::ranges::copy(std::span{batch}.first(size), std::inserter(found, found.end()));
      has_grown = found.size() > before;
    }
    const CK_RV ended = call("C_FindObjectsFinal", &CK_FUNCTION_LIST::C_FindObjectsFinal);
    check_pkcs11(code, "C_FindObjects");
    check_pkcs11(ended, "C_FindObjectsFinal");
    if (size != 0) throw Pkcs11Fault::wrong_answer("C_FindObjects", "a list that has no end");
    require_login();
    return found;
  }

  [[nodiscard]] Bytes read(CK_OBJECT_HANDLE object, CK_ATTRIBUTE_TYPE type) const {
    CK_ATTRIBUTE attribute{type, nullptr, 0};
    const auto ask = [&](CK_ULONG room) {
      check("C_GetAttributeValue", &CK_FUNCTION_LIST::C_GetAttributeValue, object, &attribute, CK_ULONG{1});
      if (attribute.ulValueLen > room) throw Pkcs11Fault::wrong_answer("C_GetAttributeValue", "an impossible length");
      return attribute.ulValueLen;
    };
    Bytes bytes(ask(kLongestAttribute));
    if (bytes.empty()) return bytes;
    attribute.pValue = bytes.data();
    bytes.resize(ask(bytes.size()));
    return bytes;
  }

 private:
  /// A session that has lost its login finds no private keys, and reports no error.
  void require_login() const {
    CK_SESSION_INFO state{};
    check("C_GetSessionInfo", &CK_FUNCTION_LIST::C_GetSessionInfo, &state);
    if (state.state != CKS_RW_USER_FUNCTIONS) throw Pkcs11Fault{"C_FindObjects", CKR_USER_NOT_LOGGED_IN};
  }

  Pkcs11Token& token_;
  CallWatch& watch_;
  CK_SESSION_HANDLE handle_;
};

Pkcs11Token::Pkcs11Token(CallWatch& watch, HsmSettings settings)
    : settings_(std::move(settings)), module_(watch, settings_.uri), slot_(module_.find_slot(watch, settings_.uri)) {
  CK_SESSION_HANDLE session = CK_INVALID_HANDLE;
  check_pkcs11(open_session(watch, session), "C_OpenSession");
  idle_.push_back(session);
}

Pkcs11Token::~Pkcs11Token() {
  CallWatch unseen;
  for (const CK_SESSION_HANDLE session : idle_)
    std::ignore = module_.call(unseen, "C_CloseSession", &CK_FUNCTION_LIST::C_CloseSession, session);
}

CK_RV Pkcs11Token::open_session(CallWatch& watch, CK_SESSION_HANDLE& session) const {
  return module_.call(watch, "C_OpenSession", &CK_FUNCTION_LIST::C_OpenSession, slot_,
                      CK_FLAGS{CKF_SERIAL_SESSION | CKF_RW_SESSION}, nullptr, nullptr, &session);
}

CK_SESSION_HANDLE Pkcs11Token::borrow_session(CallWatch& watch) {
  std::unique_lock lock{mutex_};
  CK_SESSION_HANDLE session = CK_INVALID_HANDLE;
  if (idle_.empty()) {
    lock.unlock();
    const CK_RV code = open_session(watch, session);
    if (code == CKR_OK) return session;
    if (code != CKR_SESSION_COUNT) throw Pkcs11Fault{"C_OpenSession", code};
    lock.lock();
  }
  for (std::uint64_t seen = calls_; idle_.empty(); returned_.wait_for(lock, std::chrono::milliseconds{100})) {
    if (watch.is_given_up()) throw Pkcs11Fault{"C_OpenSession", CKR_SESSION_COUNT};
    if (const std::uint64_t now = calls_; std::exchange(seen, now) != now) watch.begin("the wait for a free session");
  }
  session = idle_.back();
  idle_.pop_back();
  return session;
}

CK_TOKEN_INFO Pkcs11Token::info(CallWatch& watch) const {
  CK_TOKEN_INFO token{};
  check_pkcs11(module_.call(watch, "C_GetTokenInfo", &CK_FUNCTION_LIST::C_GetTokenInfo, slot_, &token),
               "C_GetTokenInfo");
  return token;
}

CK_RV Pkcs11Token::log_in(CallWatch& watch, Secret& pin) {
  const Session session{*this, watch};
  return session.call("C_Login", &CK_FUNCTION_LIST::C_Login, CK_USER_TYPE{CKU_USER}, pin.writable().data(),
                      pin.writable().size());
}

PublicKey Pkcs11Token::generate(CallWatch& watch, const Bytes& id, std::string_view label) {
  KeyAttributes public_values = new_key_template(KeyHalf::public_key, id, label, settings_.public_key_attributes);
  KeyAttributes private_values = new_key_template(KeyHalf::private_key, id, label, settings_.private_key_attributes);
  std::vector<CK_ATTRIBUTE> public_half = template_of(public_values);
  std::vector<CK_ATTRIBUTE> private_half = template_of(private_values);
  CK_MECHANISM mechanism{CKM_RSA_PKCS_KEY_PAIR_GEN, nullptr, 0};
  CK_OBJECT_HANDLE public_key = CK_INVALID_HANDLE;
  CK_OBJECT_HANDLE private_key = CK_INVALID_HANDLE;
  const Session session{*this, watch};
  session.check("C_GenerateKeyPair", &CK_FUNCTION_LIST::C_GenerateKeyPair, &mechanism, public_half.data(),
                public_half.size(), private_half.data(), private_half.size(), &public_key, &private_key);

  const auto is_set = [&](CK_ATTRIBUTE_TYPE type) { return session.read(private_key, type) != Bytes{CK_FALSE}; };
  const bool may_be_wrapped = private_values.at(CKA_EXTRACTABLE) == Bytes{CK_TRUE};
  if (!is_set(CKA_SENSITIVE)) fail("it made a key that can be read out of it", "change the token's policy");
  if (!may_be_wrapped && is_set(CKA_EXTRACTABLE)) {
    fail("it made a key that can be extracted",
         "change the token's policy, or accept that with CKA_EXTRACTABLE: true under its private_key_attributes");
  }
  const Bytes modulus = without_leading_zeros(session.read(public_key, CKA_MODULUS));
  if (modulus.size() != kModulusBytes || modulus.front() < 0x80 ||
      without_leading_zeros(session.read(public_key, CKA_PUBLIC_EXPONENT)) != Bytes{1, 0, 1}) {
    fail("it made a key that is not RSA-2048 with exponent 65537 (RFC 7935 section 3)", "use another token");
  }
  // Its first signature finds the key as every later process will, by its ID, so the handle is not kept.
  return PublicKey::from_rsa_modulus(modulus);
}

std::optional<CK_OBJECT_HANDLE> Pkcs11Token::look_up(const Session& session, const Bytes& id) {
  CK_OBJECT_CLASS kind = CKO_PRIVATE_KEY;
  Bytes own_id = id;
  const auto found = session.find({attribute_of(CKA_CLASS, kind), attribute_of(CKA_ID, own_id)});
  const std::scoped_lock lock{mutex_};
  private_keys_.erase(id);
  if (found.empty()) return std::nullopt;
  return private_keys_[id] = *found.begin();
}

std::optional<PublicKey> Pkcs11Token::find(CallWatch& watch, const Bytes& id) {
  const Session session{*this, watch};
  const auto object = look_up(session, id);
  if (!object) return std::nullopt;
  const Bytes modulus = without_leading_zeros(session.read(*object, CKA_MODULUS));
  return modulus.size() == kModulusBytes ? PublicKey::from_rsa_modulus(modulus) : PublicKey{};
}

Bytes Pkcs11Token::sign(CallWatch& watch, const Bytes& id, const PublicKey& key, ByteView message) {
  Session session{*this, watch};
  std::optional<CK_OBJECT_HANDLE> object;
  {
    const std::scoped_lock lock{mutex_};
    if (const auto known = private_keys_.find(id); known != private_keys_.end()) object = known->second;
  }
  if (!object) object = look_up(session, id);
  if (!object) throw Pkcs11Fault{"C_FindObjects", CKR_KEY_HANDLE_INVALID};
  CK_MECHANISM mechanism{CKM_RSA_PKCS, nullptr, 0};
  Bytes digest = digest_info(message);
  // There is room to spare, since a buffer that proves too small leaves the session in the middle of the operation.
  Bytes signature(2 * kModulusBytes);
  CK_ULONG size = signature.size();
  session.check("C_SignInit", &CK_FUNCTION_LIST::C_SignInit, &mechanism, *object);
  const CK_RV code =
      session.call("C_Sign", &CK_FUNCTION_LIST::C_Sign, digest.data(), digest.size(), signature.data(), &size);
  if (code != CKR_OK) session.replace();
  check_pkcs11(code, "C_Sign");
  // Some tokens drop leading zeros, which RFC 8017 section 8.2.1 wants.
  signature.resize(std::min<std::size_t>(size, signature.size()));
  signature.insert(signature.begin(), kModulusBytes - std::min(kModulusBytes, signature.size()), 0);
  // Peers would refuse a wrong signature, and one from a fault in the arithmetic can give the private key away.
  if (!Verifier{key, CheckedBy::openssl}.verify(message, signature))
    throw Pkcs11Fault::wrong_answer("C_Sign", "a wrong signature for the key " + key.id().hex());
  return signature;
}

bool Pkcs11Token::destroy(CallWatch& watch, const Bytes& id) {
  // An empty ID would match other people's keys.
  if (id.empty()) fail("a key's record has no ID", "restore a backup");
  const Session session{*this, watch};
  Bytes own_id = id;
  const auto objects = session.find({attribute_of(CKA_ID, own_id)});
  for (const CK_OBJECT_HANDLE object : objects) {
    if (session.read(object, CKA_ID) != id) throw Pkcs11Fault::wrong_answer("C_FindObjects", "a key with another ID");
    session.check("C_DestroyObject", &CK_FUNCTION_LIST::C_DestroyObject, object);
  }
  if (!objects.empty() && !session.find({attribute_of(CKA_ID, own_id)}).empty())
    throw Pkcs11Fault::wrong_answer("C_DestroyObject", "success, and kept the key");
  const std::scoped_lock lock{mutex_};
  private_keys_.erase(id);
  return !objects.empty();
}

std::map<Bytes, std::string> Pkcs11Token::list(CallWatch& watch) {
  std::ignore = info(watch);
  const Session session{*this, watch};
  CK_OBJECT_CLASS kind = CKO_PRIVATE_KEY;
  std::map<Bytes, std::string> labels;
  for (const CK_OBJECT_HANDLE object : session.find({attribute_of(CKA_CLASS, kind)})) {
    try {
      labels.emplace(session.read(object, CKA_ID), as_text(session.read(object, CKA_LABEL)));
    } catch (const Pkcs11Fault& fault) {
      // An invalid handle means that the key has just been destroyed.
      if (fault.code() != CKR_OBJECT_HANDLE_INVALID) throw;
    }
  }
  return labels;
}

}  // namespace press
