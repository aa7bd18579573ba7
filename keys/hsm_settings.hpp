#pragma once

#include <filesystem>
#include <map>

#include "keys/pkcs11_uri.hpp"
#include "support/time.hpp"

namespace press {

// These settings say in which key store, the database or an HSM, new keys are made.

/// This name stands for the key store in the database, as opposed to an HSM.
constexpr std::string_view kSoftwareStore = "software";

/// These say how long one call to a token may take.
struct HsmTimeouts {
  Seconds call{15};
  /// Making a key pair takes far longer than anything else.
  Seconds generation{60};
};

/// The attributes of a key are keyed by their PKCS#11 type. One that has no value is left out of the template.
using KeyAttributes = std::map<unsigned long, std::optional<Bytes>>;

struct HsmSettings {
  Pkcs11Uri uri;
  /// Without a PIN file, the PIN is a systemd credential.
  std::optional<std::filesystem::path> pin_file;
  HsmTimeouts timeouts;
  /// These change the templates of new key pairs.
  KeyAttributes public_key_attributes;
  KeyAttributes private_key_attributes;
};

/// Says where new keys are made. An existing key stays where it is.
struct KeyStoreSettings {
  std::map<std::string, HsmSettings> hsms;
  /// CAs that name no store use this one.
  std::string default_store{kSoftwareStore};
  /// The publication server's identity key is made in this store.
  std::string publication_store{kSoftwareStore};
};

}  // namespace press
