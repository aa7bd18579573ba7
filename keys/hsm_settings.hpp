#pragma once

#include <filesystem>
#include <map>

#include "keys/pkcs11_uri.hpp"

namespace press {

/// The name of the key store that is no HSM: the database.
constexpr std::string_view kSoftwareStore = "software";

struct HsmSettings {
  Pkcs11Uri uri;
  /// Without one, the PIN is a systemd credential.
  std::optional<std::filesystem::path> pin_file;
};

/// Where new keys are made. Each that exists stays where it is.
struct KeyStoreSettings {
  std::map<std::string, HsmSettings> hsms;
  /// For the CAs that name none.
  std::string default_store{kSoftwareStore};
  /// For the publication server's identity.
  std::string publication_store{kSoftwareStore};
};

}  // namespace press
