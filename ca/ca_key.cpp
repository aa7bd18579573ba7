#include "ca/ca_key.hpp"

#include "naming/file_name.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"

namespace press {
namespace {

template <class Key, class State>
std::vector<Key*> collect_keys(State& state) {
  if (auto* staging = std::get_if<Staging>(&state)) return {&staging->current, &staging->next};
  if (auto* retiring = std::get_if<Retiring>(&state)) return {&retiring->current, &retiring->old};
  return {&std::get<Active>(state).current};
}

}  // namespace

RsyncUri CaKey::crl_uri() const { return point.directory / FileName{id(), ObjectType::crl}.str(); }

const Certification& CaKey::certified() const {
  if (!certificate) fail("the key " + id().hex() + " has no certificate");
  return *certificate;
}

const CaKey& current_key(const KeyState& state) {
  return std::visit([](const auto& phase) -> const CaKey& { return phase.current; }, state);
}

std::vector<CaKey*> keys_of(KeyState& state) { return collect_keys<CaKey>(state); }

std::vector<const CaKey*> keys_of(const KeyState& state) { return collect_keys<const CaKey>(state); }

std::string_view phase_of(const KeyState& state) {
  return std::visit(Overloaded{[](const Active&) { return "active"; }, [](const Staging&) { return "staging"; },
                               [](const Retiring&) { return "retiring"; }},
                    state);
}

}  // namespace press
