#include "keys/pkcs11_token.hpp"

#include <algorithm>
#include <array>

#include "support/error.hpp"

namespace press {
namespace {

constexpr std::size_t kModulusBytes = 256;

/// The templates borrow their values, which PKCS#11 wants writable though it only reads them.
template <class T>
  requires std::is_arithmetic_v<T>
CK_ATTRIBUTE attribute_of(CK_ATTRIBUTE_TYPE type, T& number) {
  return {type, &number, sizeof number};
}

CK_ATTRIBUTE attribute_of(CK_ATTRIBUTE_TYPE type, std::span<std::uint8_t> bytes) {
  return {type, bytes.data(), bytes.size()};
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
  explicit Session(Pkcs11Token& token) : token_(token), module_(token.module_) {
    std::unique_lock lock{token.mutex_};
    if (token.idle_.empty()) {
      if (const CK_RV code = token.open_session(); code != CKR_SESSION_COUNT) check_pkcs11(code, "C_OpenSession");
      token.returned_.wait(lock, [&] { return !token.idle_.empty(); });
    }
    handle_ = token.idle_.back();
    token.idle_.pop_back();
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    const std::scoped_lock lock{token_.mutex_};
    token_.idle_.push_back(handle_);
    token_.returned_.notify_one();
  }

  [[nodiscard]] CK_SESSION_HANDLE handle() const { return handle_; }

  [[nodiscard]] std::vector<CK_OBJECT_HANDLE> find(std::vector<CK_ATTRIBUTE> pattern) const {
    check_pkcs11(module_->C_FindObjectsInit(handle_, pattern.data(), pattern.size()), "C_FindObjectsInit");
    std::vector<CK_OBJECT_HANDLE> found;
    std::array<CK_OBJECT_HANDLE, 256> batch{};
    CK_ULONG size = 0;
    CK_RV code = CKR_OK;
    while ((code = module_->C_FindObjects(handle_, batch.data(), batch.size(), &size)) == CKR_OK && size > 0)
      std::ranges::copy(std::span{batch}.first(size), std::back_inserter(found));
    check_pkcs11(module_->C_FindObjectsFinal(handle_), "C_FindObjectsFinal");
    check_pkcs11(code, "C_FindObjects");
    require_login();
    return found;
  }

  [[nodiscard]] Bytes read(CK_OBJECT_HANDLE object, CK_ATTRIBUTE_TYPE type) const {
    CK_ATTRIBUTE attribute{type, nullptr, 0};
    check_pkcs11(module_->C_GetAttributeValue(handle_, object, &attribute, 1), "C_GetAttributeValue");
    Bytes bytes(attribute.ulValueLen);
    attribute.pValue = bytes.data();
    check_pkcs11(module_->C_GetAttributeValue(handle_, object, &attribute, 1), "C_GetAttributeValue");
    bytes.resize(attribute.ulValueLen);
    return bytes;
  }

 private:
  /// A session that has lost its login finds no private keys, and reports no error.
  void require_login() const {
    CK_SESSION_INFO state{};
    check_pkcs11(module_->C_GetSessionInfo(handle_, &state), "C_GetSessionInfo");
    if (state.state != CKS_RW_USER_FUNCTIONS) throw Pkcs11Fault{"C_FindObjects", CKR_USER_NOT_LOGGED_IN};
  }

  Pkcs11Token& token_;
  const Pkcs11Module& module_;
  CK_SESSION_HANDLE handle_ = CK_INVALID_HANDLE;
};

Pkcs11Token::Pkcs11Token(const Pkcs11Uri& uri) : module_(uri), slot_(module_.find_slot(uri)) {
  check_pkcs11(open_session(), "C_OpenSession");
}

Pkcs11Token::~Pkcs11Token() {
  for (const CK_SESSION_HANDLE session : idle_) module_->C_CloseSession(session);
}

CK_RV Pkcs11Token::open_session() {
  CK_SESSION_HANDLE session = CK_INVALID_HANDLE;
  const CK_RV code = module_->C_OpenSession(slot_, CKF_SERIAL_SESSION | CKF_RW_SESSION, nullptr, nullptr, &session);
  if (code == CKR_OK) idle_.push_back(session);
  return code;
}

CK_TOKEN_INFO Pkcs11Token::info() const {
  CK_TOKEN_INFO token{};
  check_pkcs11(module_->C_GetTokenInfo(slot_, &token), "C_GetTokenInfo");
  return token;
}

CK_RV Pkcs11Token::log_in(const Secret& pin) {
  const Session session{*this};
  Secret copy{pin.view()};
  return module_->C_Login(session.handle(), CKU_USER, copy.writable().data(), copy.writable().size());
}

PublicKey Pkcs11Token::generate(const Bytes& id, std::string label) {
  CK_BBOOL yes = CK_TRUE;
  CK_BBOOL no = CK_FALSE;
  CK_ULONG bits = kModulusBytes * 8;
  Bytes exponent{1, 0, 1};
  Bytes own_id = id;
  const CK_ATTRIBUTE named{CKA_LABEL, label.data(), label.size()};
  std::array public_half{attribute_of(CKA_TOKEN, yes),
                         attribute_of(CKA_ID, own_id),
                         named,
                         attribute_of(CKA_MODULUS_BITS, bits),
                         attribute_of(CKA_PUBLIC_EXPONENT, exponent),
                         attribute_of(CKA_VERIFY, yes),
                         attribute_of(CKA_ENCRYPT, no),
                         attribute_of(CKA_WRAP, no)};
  std::array private_half{
      attribute_of(CKA_TOKEN, yes),   attribute_of(CKA_ID, own_id),     named,
      attribute_of(CKA_PRIVATE, yes), attribute_of(CKA_SENSITIVE, yes), attribute_of(CKA_EXTRACTABLE, no),
      attribute_of(CKA_SIGN, yes),    attribute_of(CKA_DECRYPT, no),    attribute_of(CKA_UNWRAP, no)};
  CK_MECHANISM mechanism{CKM_RSA_PKCS_KEY_PAIR_GEN, nullptr, 0};
  CK_OBJECT_HANDLE public_key = CK_INVALID_HANDLE;
  CK_OBJECT_HANDLE private_key = CK_INVALID_HANDLE;
  const Session session{*this};
  check_pkcs11(module_->C_GenerateKeyPair(session.handle(), &mechanism, public_half.data(), public_half.size(),
                                          private_half.data(), private_half.size(), &public_key, &private_key),
               "C_GenerateKeyPair");

  const auto is_set = [&](CK_ATTRIBUTE_TYPE type) { return session.read(private_key, type) != Bytes{CK_FALSE}; };
  if (!is_set(CKA_SENSITIVE) || is_set(CKA_EXTRACTABLE))
    fail("it made a key that can be extracted", "change the token's policy");
  const Bytes modulus = without_leading_zeros(session.read(public_key, CKA_MODULUS));
  if (modulus.size() != kModulusBytes || modulus.front() < 0x80 ||
      without_leading_zeros(session.read(public_key, CKA_PUBLIC_EXPONENT)) != exponent) {
    fail("it made a key that is not RSA-2048 with exponent 65537 (RFC 7935 section 3)", "use another token");
  }
  const std::scoped_lock lock{mutex_};
  private_keys_[id] = private_key;
  return PublicKey::from_rsa_modulus(modulus);
}

std::optional<CK_OBJECT_HANDLE> Pkcs11Token::look_up(const Session& session, const Bytes& id) {
  CK_OBJECT_CLASS kind = CKO_PRIVATE_KEY;
  Bytes own_id = id;
  const auto found = session.find({attribute_of(CKA_CLASS, kind), attribute_of(CKA_ID, own_id)});
  const std::scoped_lock lock{mutex_};
  private_keys_.erase(id);
  if (found.empty()) return std::nullopt;
  return private_keys_[id] = found.front();
}

bool Pkcs11Token::holds(const Bytes& id, const PublicKey& key) {
  const Session session{*this};
  const auto object = look_up(session, id);
  if (!object) return false;
  const Bytes modulus = without_leading_zeros(session.read(*object, CKA_MODULUS));
  if (modulus.size() != kModulusBytes || PublicKey::from_rsa_modulus(modulus) != key)
    fail("it has another key under the ID of " + key.id().hex(), "restore the token from its own backup");
  return true;
}

Bytes Pkcs11Token::sign(const Bytes& id, ByteView message) {
  const Session session{*this};
  std::optional<CK_OBJECT_HANDLE> key;
  {
    const std::scoped_lock lock{mutex_};
    if (const auto known = private_keys_.find(id); known != private_keys_.end()) key = known->second;
  }
  if (!key) key = look_up(session, id);
  if (!key) throw Pkcs11Fault{"C_FindObjects", CKR_KEY_HANDLE_INVALID};
  CK_MECHANISM mechanism{CKM_RSA_PKCS, nullptr, 0};
  Bytes digest = digest_info(message);
  Bytes signature(kModulusBytes);
  CK_ULONG size = signature.size();
  check_pkcs11(module_->C_SignInit(session.handle(), &mechanism, *key), "C_SignInit");
  check_pkcs11(module_->C_Sign(session.handle(), digest.data(), digest.size(), signature.data(), &size), "C_Sign");
  // Some tokens drop leading zeros, which RFC 8017 section 8.2.1 wants.
  signature.resize(size);
  signature.insert(signature.begin(), kModulusBytes - std::min(kModulusBytes, signature.size()), 0);
  return signature;
}

bool Pkcs11Token::destroy(const Bytes& id) {
  // An empty ID would match other people's keys.
  if (id.empty()) fail("a key's record has no ID", "restore a backup");
  const Session session{*this};
  Bytes own_id = id;
  const auto objects = session.find({attribute_of(CKA_ID, own_id)});
  for (const CK_OBJECT_HANDLE object : objects)
    check_pkcs11(module_->C_DestroyObject(session.handle(), object), "C_DestroyObject");
  const std::scoped_lock lock{mutex_};
  private_keys_.erase(id);
  return !objects.empty();
}

std::map<Bytes, std::string> Pkcs11Token::list() {
  std::ignore = info();
  const Session session{*this};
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
