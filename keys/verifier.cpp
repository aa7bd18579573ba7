#include "keys/verifier.hpp"

#include <botan/exceptn.h>
#include <botan/pk_keys.h>
#include <botan/pubkey.h>
#include <botan/x509_key.h>

namespace press {
namespace {

#if BOTAN_VERSION_MAJOR >= 3
constexpr auto kDerSignature = Botan::Signature_Format::DerSequence;
constexpr const char* kEcdsaPadding = "SHA-256";
#else
constexpr auto kDerSignature = Botan::DER_SEQUENCE;
constexpr const char* kEcdsaPadding = "EMSA1(SHA-256)";
#endif

std::shared_ptr<const Botan::Public_Key> load(const PublicKey& key) {
  if (key.kind() == PublicKey::Kind::other) return nullptr;
  try {
    return std::shared_ptr<const Botan::Public_Key>{Botan::X509::load_key(key.der())};
  } catch (const Botan::Exception&) {
    return nullptr;
  }
}

}  // namespace

Verifier::Verifier(const PublicKey& key) : kind_(key.kind()), key_(load(key)) {}

bool Verifier::verify(ByteView message, ByteView signature) const {
  if (!key_) return false;
  try {
    Botan::PK_Verifier verifier = kind_ == PublicKey::Kind::rsa_2048
                                      ? Botan::PK_Verifier{*key_, "EMSA3(SHA-256)"}
                                      : Botan::PK_Verifier{*key_, kEcdsaPadding, kDerSignature};
    return verifier.verify_message(message.data(), message.size(), signature.data(), signature.size());
  } catch (const Botan::Exception&) {
    return false;
  }
}

}  // namespace press
