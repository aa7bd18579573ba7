#include "engine/state/state_write.hpp"

#include "engine/state/stores.hpp"
#include "support/database_backend.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

template <class Giver>
constexpr bool kCanRevoke = requires(Giver& giver) { giver.tokens().revoke(""); };
template <class Giver>
constexpr bool kCanPut = requires(Giver& giver) { giver.objects().remove(1, ""); };
template <class Giver>
constexpr bool kCanDestroy = requires(Giver& giver, const KeyId& key) { giver.keys().destroy(key); };
template <class Giver>
constexpr bool kCanProlong =
    requires(Giver& giver, const RsyncUri& base) { giver.cas().prolong_staging(base, {}, {}); };
template <class Giver>
constexpr bool kCanDrop = requires(Giver& giver, const PeerId& peer) { giver.contacts().forget(peer); };
template <class Giver>
constexpr bool kGivesDatabase = requires(Giver& giver) { giver.database(); };

static_assert(kCanRevoke<StateWrite> && !kCanRevoke<Instance>);
static_assert(kCanPut<StateWrite> && !kCanPut<Instance> && !kCanPut<Repository>);
static_assert(kCanDestroy<StateWrite> && !kCanDestroy<Instance>);
static_assert(kCanProlong<StateWrite> && !kCanProlong<Instance>);
static_assert(kCanDrop<StateWrite> && !kCanDrop<Instance>);
static_assert(kGivesDatabase<StateWrite> && !kGivesDatabase<Instance>);
static_assert(!std::is_copy_constructible_v<TokenStore> && !std::is_copy_constructible_v<CaStore>);

TEST(Gate, IsShutWhileTheInstanceOnlyReads) {
  World world;
  const auto open = [&] { const StateWrite write{world.instance()}; };
  {
    const ReadOnly dry_run{world.instance()};
    EXPECT_THAT(error_from(open, ErrorKind::failed), HasSubstr("tried to write"));
  }
  {
    const Snapshot snapshot{world.instance()};
    EXPECT_THAT(error_from(open, ErrorKind::failed), HasSubstr("tried to write"));
  }
  EXPECT_NO_THROW(open());
}

TEST(Gate, IsShutOnceALaterReleaseHasMigratedTheState) {
  World world;
  DatabaseBackend& backend = world.database().backend();
  backend.set_format({backend.format().application, backend.format().version + 1});
  EXPECT_THAT(error_from([&] { const StateWrite write{world.instance()}; }, ErrorKind::failed),
              HasSubstr("later release"));
}

TEST(Gate, CommitsAnInnerWriteOnlyWithTheOuterOne) {
  World world;
  for (const bool commits : {false, true}) {
    {
      StateWrite outer{world.instance()};
      StateWrite inner{world.instance()};
      std::ignore = inner.tokens().create({"portal", Role::admin});
      inner.commit();
      if (commits) outer.commit();
    }
    EXPECT_EQ(world.instance().tokens().list().size(), commits ? 1 : 0);
  }
}

TEST(Reports, KeepEveryFieldOfALaterStep) {
  const Problem problem{ProblemCode{"failed"}, "it broke"};
  ChangeReport report{.head = 3};
  report.absorb({.dry_run = true,
                 .warnings = {problem},
                 .objections = {problem},
                 .head = 4,
                 .routes = RoutePreview{},
                 .write_out = {.published = true, .recreated = true, .shown = 4, .purged = 2},
                 .peers = {PeerId::publisher(named("isp"))}});
  EXPECT_TRUE(report.dry_run && report.routes && report.write_out.published && report.write_out.recreated);
  EXPECT_EQ(report.warnings.size() + report.objections.size() + report.peers.size(), 3);
  EXPECT_EQ(report.head, 4);
  EXPECT_EQ(report.write_out.shown, 4);
  EXPECT_EQ(report.write_out.purged, 2);
}

}  // namespace
}  // namespace press::test
