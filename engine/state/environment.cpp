#include "engine/state/environment.hpp"

#include "keys/hsm.hpp"
#include "support/environment_variable.hpp"

namespace press {

Hsms configure_hsms(const Settings& settings, FileSystem& files, const std::stop_token& stop) {
  const auto credentials = environment_variable("CREDENTIALS_DIRECTORY");
  Hsms hsms;
  for (auto [name, hsm] : settings.key_stores.hsms) {
    if (!hsm.pin_file && credentials) hsm.pin_file = Path{*credentials} / ("rpki-press-pin-" + name);
    hsms.emplace(name, std::make_shared<Hsm>(HsmAccess{name, std::move(hsm), files, settings.state, stop}));
  }
  return hsms;
}

}  // namespace press
