
#include "engine/recovery/key_encryption.hpp"

namespace press {

void change_passphrase(Instance& instance, const std::optional<Secret>& passphrase) {
  if (instance.is_blank())
    fail("there are no keys yet", "set keys.passphrase_file, and they are encrypted from the first apply");
  KeyStore& keys = instance.unlocked_keys();
  keys.set_passphrase(passphrase);
  keys.erase_remnants();
}

}  // namespace press
