#include "support/postgres_address.hpp"

#include <fmt/core.h>
#include <libpq-fe.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {
namespace {

[[noreturn]] void reject_address() {
  reject_input("this is not a PostgreSQL URI (it is not repeated here, since it may hold a password)",
               "write it like postgresql://user@host:5432/database?option=value&option=value, with any @ / ? % or & in "
               "a password percent-encoded, or with the password in ~/.pgpass");
}

/// Finds the likes of "password=" and "Pwd =", as other programs write them.
bool assigns_password(std::string_view text) {
  std::string packed = to_lower(text);
  std::erase(packed, ' ');
  return std::ranges::any_of(std::array{"password=", "passwd=", "pass=", "pwd=", "password%3d"},
                             [&](const char* words) { return packed.find(words) != std::string::npos; });
}

/// Finds the "user:password@" of a URI.
bool has_user_and_password(std::string_view text) {
  const std::size_t at = text.rfind('@');
  if (const std::size_t scheme = text.find("://"); scheme < at)
    return text.find(':', scheme + 1) < at && at != text.npos;
  return at != text.npos && text.find(':') < at;
}

bool is_port_list(std::string_view text) {
  return std::ranges::all_of(split_words(text, ","),
                             [](std::string_view port) { return parse_unsigned(port).value_or(UINT64_MAX) <= 65535; });
}

/// Returns the start of a name, up to a character that could have been meant to set a password apart.
std::string_view plain_start(std::string_view name, std::string_view allowed) {
  const auto end = std::ranges::find_if(name, [&](char c) {
    return !is_alphanumeric(c) && static_cast<unsigned char>(c) < 0x80 && allowed.find(c) == std::string_view::npos;
  });
  return {name.begin(), end};
}

}  // namespace

bool PostgresAddress::is_meant(std::string_view text) {
  const std::string lower = to_lower(text);
  const auto has = [&](std::string_view part) { return lower.find(part) != std::string::npos; };
  const bool is_clearly_a_path = text.starts_with('/') || text.starts_with('.');
  return has("://") || has("postgres:") || has("postgresql:") || has("postgresql//") || has("password=") ||
         has("dbname=") || (!is_clearly_a_path && (assigns_password(text) || has_user_and_password(text)));
}

bool PostgresAddress::shows_password(std::string_view text) {
  const std::string lower = to_lower(text);
  const bool is_address = lower.find("postgres") != std::string::npos || lower.find("host=") != std::string::npos ||
                          lower.find("dbname=") != std::string::npos;
  return is_address && (assigns_password(text) || has_user_and_password(text));
}

PostgresAddress PostgresAddress::parse(std::string_view text) {
  if ((!text.starts_with("postgresql://") && !text.starts_with("postgres://")) ||
      text.find('\0') != std::string_view::npos) {
    reject_address();
  }
  // libpq's own account of a mistake quotes the URI.
  const Handle<PQconninfoOption, PQconninfoFree> parsed{PQconninfoParse(std::string{text}.c_str(), nullptr)};
  if (!parsed) reject_address();
  PostgresAddress address;
  for (const PQconninfoOption* option = parsed.get(); option->keyword != nullptr; ++option) {
    if (option->val == nullptr || *option->val == '\0') continue;
    // A password lands in another part if & or ; stands where ? should, or the reverse.
    if (!std::string_view{option->keyword}.ends_with("password") && assigns_password(option->val)) reject_address();
    address.options_.emplace(option->keyword, option->val);
  }
  Options parts = address.options_;
  // The rest of a password lands in these parts if it has a bare @ or /. libpq takes all before an @ for the user and
  // the password, even a query.
  const std::string_view authority = text.substr(text.find("//") + 2);
  const std::size_t user_end = authority.find_first_of("@/");
  const std::string_view user_info =
      user_end != authority.npos && authority[user_end] == '@' ? authority.substr(0, user_end) : "";
  const std::size_t query = user_info.find('?');
  if ((parts["host"] + parts["dbname"]).find('@') != std::string::npos || !is_port_list(parts["port"]) ||
      (query != user_info.npos && assigns_password(user_info.substr(query)))) {
    reject_address();
  }

  const auto shown = [&](const std::string& part, std::string_view allowed) {
    const std::string_view start = plain_start(parts[part], allowed);
    if (start.size() == parts[part].size()) return parts[part];
    address.is_doubtful_ = true;
    return std::string{start} + "...";
  };
  const std::string user = shown("user", "_-.$@");
  // An IPv6 address has several colons, and a name has none.
  const std::string host = shown("host", std::ranges::count(parts["host"], ':') > 1 ? "_-./,:%" : "_-./,");
  const std::string database = shown("dbname", "_-.$");
  const std::string& port = parts["port"];
  const bool has_port = port.find_first_not_of(',') != std::string::npos;
  address.name_ = printable(fmt::format("postgresql://{}{}{}/{}", user.empty() ? "" : user + "@", host,
                                        has_port ? ":" + port : "", database));
  return address;
}

std::string PostgresAddress::without_password(std::string_view message) const {
  if (is_doubtful_ || assigns_password(message) || (message.find("://") != message.npos && shows_password(message)))
    return "the reason is not shown, since it may quote a misplaced password";
  return std::string{message};
}

}  // namespace press
