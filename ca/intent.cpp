#include "ca/intent.hpp"

#include "support/digest.hpp"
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

std::string key_of(const Intent& intent) { return key_of_statement(to_string(intent)); }

std::string key_of_statement(std::string statement) {
  // Stored keys depend on these numbers, so a change to them needs a migration.
  constexpr std::size_t kLongestKey = 500;
  constexpr std::size_t kKeptPart = 80;
  if (statement.size() <= kLongestKey) return statement;
  const std::string hash = to_hex(sha256(as_bytes(statement)));
  return statement.substr(0, std::min(statement.rfind(',', kKeptPart), kKeptPart)) + " and others (SHA-256 " + hash +
         ")";
}

ResourceSet resources_of(const Intent& intent) {
  return std::visit([](const auto& value) { return value.resources(); }, intent);
}

}  // namespace press
