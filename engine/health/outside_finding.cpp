#include "engine/health/outside_finding.hpp"

#include <array>

namespace press {

std::string_view name_of(OutsideKind kind) {
  constexpr std::array kNames{"revoked", "old", "missing", "altered", "foreign", "invalid", "unreachable"};
  return kNames.at(static_cast<std::size_t>(kind));
}

std::string_view OutsideFinding::output() const {
  if (!transport) return "state";
  return *transport == Transport::rrdp ? "rrdp" : "rsync";
}

}  // namespace press
