#include "keys/key_cipher.hpp"

#include <botan/aead.h>
#include <botan/exceptn.h>
#include <botan/pwdhash.h>

#include "support/digest.hpp"

namespace press {
namespace {

constexpr std::size_t kKeySize = 32;
constexpr std::size_t kNonceSize = 12;
constexpr std::size_t kTagSize = 16;

#if BOTAN_VERSION_MAJOR >= 3
constexpr auto kEncrypt = Botan::Cipher_Dir::Encryption;
constexpr auto kDecrypt = Botan::Cipher_Dir::Decryption;
#else
constexpr auto kEncrypt = Botan::ENCRYPTION;
constexpr auto kDecrypt = Botan::DECRYPTION;
#endif

Botan::secure_vector<std::uint8_t> run_gcm(Botan::Cipher_Dir direction, const Secret& key, ByteView nonce,
                                           ByteView label, ByteView input) {
  const auto mode = Botan::AEAD_Mode::create_or_throw("AES-256/GCM", direction);
  mode->set_key(key.view().data(), key.view().size());
  mode->set_associated_data(label.data(), label.size());
  mode->start(nonce.data(), nonce.size());
  Botan::secure_vector<std::uint8_t> buffer{input.begin(), input.end()};
  mode->finish(buffer);
  return buffer;
}

}  // namespace

KeyCipher::KeyCipher(const Secret& passphrase, const Argon2Parameters& parameters) : key_(kKeySize) {
  const std::string_view text = as_text(passphrase.view());
  Botan::PasswordHashFamily::create_or_throw("Argon2id")
      ->from_params(parameters.memory_kib, parameters.passes, parameters.lanes)
      ->derive_key(key_.writable().data(), kKeySize, text.data(), text.size(), parameters.salt.data(),
                   parameters.salt.size());
}

Bytes KeyCipher::seal(ByteView plain, ByteView label) const {
  Bytes sealed = random_bytes(kNonceSize);
  const auto ciphertext = run_gcm(kEncrypt, key_, sealed, label, plain);
  sealed.insert(sealed.end(), ciphertext.begin(), ciphertext.end());
  return sealed;
}

std::optional<Secret> KeyCipher::open(ByteView sealed, ByteView label) const {
  if (sealed.size() < kNonceSize + kTagSize) return std::nullopt;
  try {
    return Secret{run_gcm(kDecrypt, key_, sealed.first(kNonceSize), label, sealed.subspan(kNonceSize))};
  } catch (const Botan::Invalid_Authentication_Tag&) {
    return std::nullopt;
  }
}

}  // namespace press
