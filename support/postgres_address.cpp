#include "support/postgres_address.hpp"

#include <fmt/core.h>
#include <libpq-fe.h>

#include <map>

#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {
namespace {

[[noreturn]] void reject_address() {
  reject_input("this is not a PostgreSQL URI (it is not repeated here, since it may hold a password)",
               "write it like postgresql://user@host:5432/database, with any @ / ? % or & in a password "
               "percent-encoded, or with the password in ~/.pgpass");
}

}  // namespace

bool PostgresAddress::is_meant(std::string_view text) {
  const std::string lower = to_lower(text);
  const auto has = [&](std::string_view part) { return lower.find(part) != std::string::npos; };
  return has("://") || has("postgres:") || has("postgresql:") || has("postgresql//") || has("password=") ||
         has("dbname=");
}

PostgresAddress PostgresAddress::parse(std::string_view text) {
  if ((!text.starts_with("postgresql://") && !text.starts_with("postgres://")) ||
      text.find('\0') != std::string_view::npos) {
    reject_address();
  }
  std::string uri{text};
  // libpq's own account of a mistake quotes the URI.
  const Handle<PQconninfoOption, PQconninfoFree> options{PQconninfoParse(uri.c_str(), nullptr)};
  if (!options) reject_address();
  std::map<std::string, std::string> parts;
  for (const PQconninfoOption* option = options.get(); option->keyword != nullptr; ++option) {
    if (option->val != nullptr) parts.emplace(option->keyword, option->val);
  }
  // The rest of a password lands in these parts if it has a bare @ or /.
  if ((parts["host"] + parts["dbname"]).find('@') != std::string::npos ||
      parts["port"].find_first_not_of("0123456789,") != std::string::npos) {
    reject_address();
  }
  const std::string& user = parts["user"];
  const std::string& port = parts["port"];
  const bool has_port = port.find_first_not_of(',') != std::string::npos;
  return {std::move(uri), printable(fmt::format("postgresql://{}{}{}/{}", user.empty() ? "" : user + "@", parts["host"],
                                                has_port ? ":" + port : "", parts["dbname"]))};
}

}  // namespace press
