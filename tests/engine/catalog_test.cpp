#include "engine/catalog/catalog.hpp"

#include "engine/catalog/invocation.hpp"
#include "engine/json/result_json.hpp"
#include "engine/state/state_write.hpp"
#include "server/api_request.hpp"
#include "server/openapi.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

class WorldExecutor final : public Executor {
 public:
  explicit WorldExecutor(World& world) : world_(world) {}
  Instance& instance() override { return world_.instance(); }
  void create_state() override {}
  Configuration read_configuration() override { return load_configuration(world_.files, "press.yaml"); }
  ChangeReport commit(const ChangeBuilder& build, const ChangeOptions& options) override {
    return world_.run(build, options);
  }
  std::shared_ptr<const RouteTable> routes() override { return nullptr; }
  void refresh_routes() override {}
  std::shared_ptr<const Status> status() override { return std::make_shared<Status>(read_status(instance())); }

 private:
  World& world_;
};

struct Table : ::testing::Test {
  void SetUp() override { world.apply(kThreeLevels); }
  Json run(const std::string& name, const Json& arguments, const Principal& who = Principal::local("tester")) {
    return result_to_json(Invocation{catalog.get(name), who, "test", arguments}.run(executor));
  }

  World world;
  WorldExecutor executor{world};
  Catalog catalog;
  Principal tenant{"tenant", Role::operator_, std::set{named("shop")}};
};

TEST_F(Table, HasOneRowForEachNameAndRoute) {
  std::set<std::string> seen;
  for (const Operation& operation : catalog.operations()) {
    EXPECT_TRUE(seen.insert(operation.name).second) << operation.name;
    const bool names_ca = std::ranges::find(operation.parameters, "ca", &Parameter::name) != operation.parameters.end();
    EXPECT_TRUE(names_ca || operation.scope != Scope::ca) << operation.name;
    EXPECT_TRUE(operation.effect == Effect::read || operation.role > Role::reader) << operation.name;
    for (const ApiRoute& route : operation.routes) {
      EXPECT_TRUE(seen.insert(route.method + route.path).second && seen.insert("id " + route.id).second) << route.id;
      EXPECT_EQ(route.method == "GET", operation.effect == Effect::read) << route.id;
    }
  }
  EXPECT_GT(catalog.operations().size(), 50);
}

TEST_F(Table, KeepsATenantFromEveryOperationOnAnotherCa) {
  for (const Operation& operation : catalog.operations()) {
    const auto ask = [&](const std::optional<CaName>& ca) {
      return error_from([&] { authorise(operation, tenant, ca); }, ErrorKind::refused);
    };
    const auto forbidden = ::testing::AnyOf(HasSubstr("needs"), HasSubstr("not among"));
    EXPECT_THAT(ask(named("isp")), forbidden) << operation.name;
    if (operation.scope != Scope::reachable) EXPECT_THAT(ask(std::nullopt), forbidden) << operation.name;
  }
}

TEST_F(Table, KeepsOtherTenantsOutOfProblems) {
  run("aspa add", {{"ca", "isp"}, {"add", {"AS64501 => AS1"}}});
  const Json arguments{{"ca", "shop"}, {"add", {"AS64501 => AS2"}}};
  EXPECT_THAT(error_from([&] { run("aspa add", arguments); }), HasSubstr("in isp already"));
  EXPECT_THAT(error_from([&] { run("aspa add", arguments, tenant); }),
              AllOf(HasSubstr("in another CA"), Not(HasSubstr("isp"))));

  const Problem above = tenant.view_of({ProblemCode{"key_missing"}, "isp has lost its key", "mend isp", {"isp"}});
  EXPECT_THAT(above.to_string() + above.about.ca, Not(HasSubstr("isp")));
  EXPECT_EQ(above.code.str(), "key_missing");
}

TEST_F(Table, LetsNeitherAReadNorADryRunWrite) {
  const auto scribble = [](Call& call) {
    const StateWrite write{call.instance()};
    return Record{};
  };
  catalog.add(define({"peek", "", Role::admin, Scope::instance, Effect::read}, scribble));
  catalog.add(define({"poke", "", Role::admin, Scope::instance, Effect::change}, scribble));
  EXPECT_THAT(error_from([&] { run("peek", Json::object()); }, ErrorKind::failed), HasSubstr("tried to write"));
  EXPECT_THAT(error_from([&] { run("poke", {{"dry_run", true}}); }, ErrorKind::failed), HasSubstr("tried to write"));
  EXPECT_NO_THROW(run("poke", Json::object()));
  // An operation that has no dry run must not take the request for one as a real one.
  EXPECT_THAT(error_from([&] { run("renew", {{"dry_run", true}}); }), HasSubstr("unknown key 'dry_run'"));
}

TEST_F(Table, GivesANewOperationItsRouteAndItsDescription) {
  catalog.add(define(
      {"roa drop", "Drop a ROA", Role::operator_, Scope::ca, Effect::change, {{"POST", "/cas/{ca}/drops", "drop"}}},
      change_intents, the_ca(), required(kRoasToRemove, "roas", "ROA", "The ROAs")));
  run("roa add", {{"ca", "shop"}, {"add", {"10.1.129.0/24 => AS7"}}});
  const RouteMatch match = match_routes(catalog, "/cas/shop/drops").at(0);
  const Json arguments = read_arguments(match, {.body = R"({"roas": ["10.1.129.0/24 => AS7"]})"});
  EXPECT_EQ(run(match.operation->name, arguments, tenant).at("withdrawn").size(), 1);

  const Json described = Json::parse(describe_api(catalog)).at("paths").at("/cas/{ca}/drops").at("post");
  EXPECT_EQ(described.at("x-least-role"), "operator");
  EXPECT_EQ(described.at("requestBody").at("content").at("application/json").at("schema").at("required"), Json{"roas"});
}

TEST_F(Table, LetsEachFrontEndWordARemedy) {
  const Remedy remedy = "see " + the_operation("child list", "root") + ", add " + the_option("allow_withdrawals") +
                        " or " + the_option("emergency") + ", or " + the_operation("restore", "FILE");
  EXPECT_EQ(remedy.to_string(),
            "see `rpki-press child list root`, add --allow-withdrawals or --emergency, or `rpki-press restore FILE`");
  EXPECT_EQ(remedy.worded(api_wording(catalog, catalog.get("rollover step"))),
            "see `GET /api/v1/cas/{ca}/children`, add ?allow_withdrawals=true or \"emergency\": true, or `rpki-press "
            "restore FILE`");
}

}  // namespace
}  // namespace press::test
