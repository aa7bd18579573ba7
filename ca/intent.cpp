#include "ca/intent.hpp"

#include "support/overloaded.hpp"

namespace press {

std::string_view kind_of(const Intent& intent) {
  return std::visit(Overloaded{[](const RoaPayload&) { return "roa"; }, [](const Aspa&) { return "aspa"; },
                               [](const RouterKey&) { return "router-key"; }},
                    intent);
}

std::string to_string(const Intent& intent) {
  return std::visit([](const auto& value) { return value.to_string(); }, intent);
}

ResourceSet resources_of(const Intent& intent) {
  return std::visit([](const auto& value) { return value.resources(); }, intent);
}

}  // namespace press
