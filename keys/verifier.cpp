#include "keys/verifier.hpp"

#include <botan/exceptn.h>
#include <botan/pk_keys.h>
#include <botan/pubkey.h>
#include <botan/x509_key.h>
#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/rsa.h>

#include "keys/big_number.hpp"
#include "keys/rsa_components.hpp"

namespace press {
namespace {

#if BOTAN_VERSION_MAJOR >= 3
constexpr auto kDerSignature = Botan::Signature_Format::DerSequence;
constexpr const char* kEcdsaPadding = "SHA-256";
#else
constexpr auto kDerSignature = Botan::DER_SEQUENCE;
constexpr const char* kEcdsaPadding = "EMSA1(SHA-256)";
#endif

constexpr std::size_t kRsaSignatureBytes = 256;

using SignatureCheck = std::function<bool(ByteView, ByteView)>;

SignatureCheck with_botan(const PublicKey& key) {
  std::shared_ptr<const Botan::Public_Key> loaded;
  try {
    loaded = std::shared_ptr<const Botan::Public_Key>{Botan::X509::load_key(key.der())};
  } catch (const Botan::Exception&) {
    return nullptr;
  }
  return [loaded, is_rsa = key.kind() == PublicKey::Kind::rsa_2048](ByteView message, ByteView signature) {
    // RFC 8017 section 8.2.2, step 1. Botan reads the signature as a number, and so takes it at any length.
    if (is_rsa && signature.size() != kRsaSignatureBytes) return false;
    try {
      Botan::PK_Verifier verifier = is_rsa ? Botan::PK_Verifier{*loaded, "EMSA3(SHA-256)"}
                                           : Botan::PK_Verifier{*loaded, kEcdsaPadding, kDerSignature};
      return verifier.verify_message(message.data(), message.size(), signature.data(), signature.size());
    } catch (const Botan::Exception&) {
      return false;
    }
  };
}

SignatureCheck with_openssl(ByteView modulus) {
  const BigNumber n{check_openssl(BN_bin2bn(modulus.data(), static_cast<int>(modulus.size()), nullptr), "load a key")};
  const BigNumber e{check_openssl(BN_new(), "load a key")};
  check_openssl(BN_set_word(e.get(), RSA_F4), "load a key");
  const std::shared_ptr<EVP_PKEY> loaded =
      load_rsa_components(EVP_PKEY_PUBLIC_KEY, {{OSSL_PKEY_PARAM_RSA_N, n.get()}, {OSSL_PKEY_PARAM_RSA_E, e.get()}});
  return [loaded](ByteView message, ByteView signature) {
    const Handle<EVP_MD_CTX, EVP_MD_CTX_free> context{check_openssl(EVP_MD_CTX_new(), "verify")};
    check_openssl(EVP_DigestVerifyInit(context.get(), nullptr, EVP_sha256(), nullptr, loaded.get()), "verify");
    if (EVP_DigestVerify(context.get(), signature.data(), signature.size(), message.data(), message.size()) == 1)
      return true;
    ERR_clear_error();
    return false;
  };
}

}  // namespace

Verifier::Verifier(const PublicKey& key, CheckedBy library) {
  if (key.kind() == PublicKey::Kind::other) return;
  const bool by_openssl = library == CheckedBy::openssl && key.kind() == PublicKey::Kind::rsa_2048;
  check_ = by_openssl ? with_openssl(key.rsa_modulus()) : with_botan(key);
}

}  // namespace press
