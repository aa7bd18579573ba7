#include "engine/health/status.hpp"
#include "engine/recovery/repair.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/files.hpp"
#include "support/text.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

using Tree = std::map<std::string, Bytes>;
using Command = std::function<void(World&)>;

constexpr std::string_view kTwoLevels = R"(
cas:
  root: {trust_anchor: true, resources: 10.0.0.0/8}
  isp: {parent: root, resources: 10.1.0.0/16, roas: 10.1.0.0/17 => AS64500}
)";

Tree committed(World& world) {
  Tree tree;
  const ObjectStore& objects = world.instance().objects();
  objects.each(objects.head(),
               [&](const StoredObject& object) { tree.emplace(object.path, to_bytes(object.content)); });
  return tree;
}

/// Remembers all that a validator could have seen, and fails the test if a number ever stands for two things.
class Watcher {
 public:
  void look(World& world) {
    for (const auto& [path, content] : world.served()) {
      if (!path.ends_with(".mft")) continue;
      Findings findings;
      note(path + std::get<Manifest>(decode_signed_object(content, findings).content).number.decimal(),
           sha256(content));
    }
    if (!world.files.status("public/rrdp/notification.xml")) return;
    const Notification notification = must(world.instance().repository().notification());
    const auto check = [&](const RrdpFile& file, const std::string& kind) {
      EXPECT_EQ(sha256(read_file(world.files, Path{"public"} / file.uri.path(), UINT64_MAX)), file.hash);
      note(notification.version.session + kind + std::to_string(file.serial), file.hash);
    };
    check(notification.snapshot, "snapshot");
    for (const RrdpFile& delta : notification.deltas) check(delta, "delta");
  }

 private:
  void note(const std::string& name, const Sha256& hash) {
    EXPECT_EQ(seen_.emplace(name, hash).first->second, hash) << name;
  }

  std::map<std::string, Sha256> seen_;
};

/// Returns false if the command ended before its call number `point`.
bool crash_at(int point, Loss loss, const Command& prepare, const Command& command) {
  World world;
  prepare(world);
  Watcher watcher;
  watcher.look(world);
  const Tree before = world.served();
  int calls = 0;
  world.files.before_change = [&](const Path& /*path*/) {
    if (calls++ >= point) throw Crash{};
  };
  bool crashed = false;
  try {
    command(world);
  } catch (const Crash&) {
    crashed = true;
  }
  watcher.look(world);
  world.files.recover(loss, static_cast<std::uint32_t>(point));
  // What was reported as done must survive a power cut.
  EXPECT_TRUE(world.served() == committed(world) || (crashed && world.served() == before));
  watcher.look(world);

  EXPECT_EQ(problems_of(world.renew()), "");
  EXPECT_EQ(world.served(), committed(world));
  watcher.look(world);
  // Two more changes bring whatever the crash left in spares and retired generations into the open.
  for (const char* roa : {"10.0.1.0/24 => AS1", "10.0.2.0/24 => AS1"}) {
    world.wait(3h);
    EXPECT_EQ(problems_of(world.add_roas("root", {roa})), "");
    EXPECT_THAT(world.payloads(), Contains(roa));
    watcher.look(world);
  }
  return crashed;
}

void crash_everywhere(const Command& prepare, const Command& command) {
  int point = 0;
  for (bool crashed = true; crashed && !::testing::Test::HasFailure(); ++point) {
    for (const Loss loss : {Loss::nothing, Loss::unsynced_data, Loss::all_unsynced, Loss::some_unsynced}) {
      SCOPED_TRACE("call " + std::to_string(point) + ", loss " + std::to_string(static_cast<int>(loss)));
      crashed = crash_at(point, loss, prepare, command);
    }
  }
  EXPECT_GT(point, 30);
}

void publish(World& world) { world.apply(kTwoLevels); }

TEST(SlowCrashes, InTheFirstPublication) {
  crash_everywhere([](World& /*world*/) {}, publish);
}

TEST(SlowCrashes, InAChangeThatAddsAndRemovesDirectories) {
  crash_everywhere(publish, [](World& world) { world.apply(replace_all(kTwoLevels, "isp:", "other:")); });
}

TEST(SlowCrashes, InARolloverThatAlsoPurgesAndRecycles) {
  const auto prepare = [](World& world) {
    publish(world);
    world.add_roas("isp", {"10.1.1.0/24 => AS1"});
    world.roll("isp", RolloverStep::start);
    world.wait(3h);
  };
  crash_everywhere(prepare, [](World& world) { world.roll("isp", RolloverStep::activate_now); });
}

TEST(SlowCrashes, InARepair) {
  crash_everywhere(publish, [](World& world) { std::ignore = repair(world.instance(), {}); });
}

TEST(FullDisks, UnderOneOutputLeaveTheOtherWorking) {
  for (const std::string output : {"rsync", "rrdp"}) {
    World world;
    publish(world);
    const Tree before = world.files.contents("public/" + output + (output == "rsync" ? "/current" : ""));
    world.files.before_change = [&](const Path& path) {
      if (path.native().starts_with("public/" + output)) fail("No space left on device");
    };
    EXPECT_THAT(problems_of(world.add_roas("isp", {"10.1.1.0/24 => AS1"})), HasSubstr("saved, but not public over"));
    EXPECT_EQ(world.files.contents("public/" + output + (output == "rsync" ? "/current" : "")), before);
    // Among several nodes, a write-out may take so long.
    if (world.instance().is_shared()) world.wait(10s);
    const Status status = read_status(world.instance());
    EXPECT_EQ(output == "rsync" ? status.position.rrdp : status.position.rsync, 2);
    ASSERT_EQ(status.problems.size(), 1);
    EXPECT_THAT(status.problems[0].cause, HasSubstr("lags behind"));

    world.add_roas("isp", {"10.1.2.0/24 => AS1"});
    world.files.before_change = nullptr;
    EXPECT_EQ(problems_of(world.renew()), "");
    EXPECT_EQ(world.payloads().size(), 3);
  }
}

}  // namespace
}  // namespace press::test
