
#include "engine/recovery/key_encryption.hpp"

#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"

namespace press {

void change_passphrase(Instance& instance, const std::optional<Secret>& passphrase, const Actor& actor) {
  if (instance.is_blank())
    fail("there are no keys yet", "set keys.passphrase_file, and they are encrypted from the first apply");
  std::ignore = instance.unlocked_keys();
  {
    StateWrite write{instance, OldState::accept};
    write.keys().set_passphrase(passphrase);
    write.record(passphrase ? Action::changed : Action::removed, "passphrase",
                 passphrase ? "the keys are encrypted anew" : "the keys are no longer encrypted", actor);
    write.commit();
  }
  erase_key_remnants(instance);
}

}  // namespace press
