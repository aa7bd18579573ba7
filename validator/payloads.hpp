#pragma once

#include <set>

#include "objects/any_object.hpp"
#include "objects/router_key.hpp"

namespace press {

/// Payloads are what a validator hands to routers.
struct Payloads {
  std::set<RoaPayload> roas;
  std::set<Aspa> aspas;
  std::set<RouterKey> router_keys;

  /// Takes what a valid object says; other kinds of object add nothing.
  void add(const AnyObject& object);
  void merge(Payloads& other);
  bool operator==(const Payloads&) const = default;
};

}  // namespace press
