#include "engine/configuration/state_location.hpp"

#include "engine/configuration/values.hpp"
#include "support/text.hpp"

namespace press {

StateLocation StateLocation::parse(std::string_view text, const Path& base) {
  if (PostgresAddress::is_meant(text)) return {base / "state", PostgresAddress::parse(text)};
  return {resolve_path(base, text)};
}

std::string StateLocation::name() const { return shared ? shared->name() : printable(directory.native()); }

}  // namespace press
