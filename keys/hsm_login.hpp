#pragma once

#include "keys/hsm.hpp"

namespace press {

/// Reads the PIN and gives it to the token, unless that could be a step towards locking it. `insist` is the operator's
/// word that it is to be tried all the same.
void log_in_to(Pkcs11Token& token, const HsmAccess& access, bool insist);

}  // namespace press
