#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/text_views.hpp"
#include "engine/health/hsm_inventory.hpp"
#include "engine/json/json_parts.hpp"
#include "engine/json/json_views.hpp"
#include "keys/hsm.hpp"
#include "support/text.hpp"

namespace press {
namespace {

int list_hsm_keys(Session& session) {
  const auto inventory = take_hsm_inventory(session.executor().instance());
  std::vector<std::vector<std::string>> rows{{"HSM", "FOR", "STATE", "KEY", "URI"}};
  Json keys = Json::array();
  for (const HsmInventory& hsm : inventory) {
    for (const HsmKey& key : hsm.keys) {
      const std::string state{hsm.missing.contains(key.object) ? "missing" : name_of(key.state)};
      rows.push_back({hsm.name, key.use.to_string(), state, key.key.der().empty() ? "-" : key.key.id().hex(), key.uri});
      keys.push_back(hsm_key_to_json(key));
      keys.back()["state"] = state;
    }
    for (const std::string& uri : hsm.strays) {
      rows.push_back({hsm.name, "-", "unknown", "-", uri});
      keys.push_back({{"hsm", hsm.name},
                      {"ca", nullptr},
                      {"identity", nullptr},
                      {"key", nullptr},
                      {"uri", uri},
                      {"state", "unknown"}});
    }
  }
  const std::vector<Problem> problems = hsm_problems(inventory);
  session.print(keys.empty() ? "No key is in an HSM.\n" : format_table(rows),
                [&] { return format_json({{"keys", keys}, {"problems", problems_to_json(problems)}}); });
  write_problems(problems);
  return problems.empty() ? 0 : 1;
}

int log_in_to_hsm(Session& session, const std::string& name) {
  const Hsms hsms = session.executor().environment().hsms;
  if (!hsms.contains(name)) reject_input("there is no HSM named " + in_quotes(name), "use a name from keys.hsms");
  hsms.at(name)->log_in();
  session.print(fmt::format("The HSM {} took the PIN.\n", name), [&] { return fields_json({{"hsm", name}}); });
  return 0;
}

}  // namespace

void add_hsm_commands(Command& top, Session& session) {
  auto& name = top.keep<std::string>();
  Command group = top.add("hsm", "See the keys in PKCS#11 tokens, or try a PIN again");
  group.examples({"rpki-press hsm list"});
  group.add("list", "List the keys in each HSM, with their URIs").examples({"rpki-press hsm list"}).runs([&] {
    return list_hsm_keys(session);
  });
  group.add("login", "Try the PIN once; after a wrong one, nothing else does")
      .argument("HSM", name, "Its name under keys.hsms")
      .examples({"rpki-press hsm login main"})
      .runs([&] { return log_in_to_hsm(session, name); });
}

}  // namespace press
