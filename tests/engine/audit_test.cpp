#include "engine/recovery/repair.hpp"
#include "publisher/repository.hpp"
#include "support/files.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

struct Auditing : ::testing::Test {
  Auditing() { world.apply(kThreeLevels); }

  std::vector<std::string> findings(Seconds ahead = {}) {
    std::vector<std::string> lines;
    for (const AuditFinding& it : audit(world.instance(), world.clock.now() + ahead).findings)
      lines.push_back(it.output + " " + it.kind + " " + it.file);
    return lines;
  }

  World world;
  Path tree = "public/rsync/current";
};

TEST_F(Auditing, ForeignFilesSpoilNoNeighbour) {
  world.files.put(tree / "isp/stray.roa", "x");
  world.files.put(tree / "isp/sub/a.txt", "x");
  EXPECT_THAT(findings(), UnorderedElementsAre("rsync foreign isp/stray.roa", "rsync directory isp/sub/",
                                               "rsync foreign isp/sub/a.txt"));
  EXPECT_EQ(audit(world.instance(), world.clock.now()).payloads.roas.size(), 3);
}

TEST_F(Auditing, FindsAndRepairsDamageInBothOutputs) {
  const std::string missing = world.served_paths("isp/", ".roa").at(0);
  const std::string altered = world.served_paths("shop/", ".crl").at(0);
  const RrdpFile snapshot = must(world.instance().repository().notification()).snapshot;
  world.files.remove(tree / missing);
  world.files.put(tree / altered, "x");
  world.files.put(Path{"public"} / snapshot.uri.path(), "<snapshot");
  world.files.remove("public/rrdp/root.cer");
  EXPECT_THAT(findings(),
              UnorderedElementsAre("rsync invalid " + missing, "rsync missing " + missing, "rsync altered " + altered,
                                   ::testing::StartsWith("rrdp altered "), "rrdp missing root.cer"));
  EXPECT_EQ(problems_of(repair(world.instance(), {})), "");
  EXPECT_THAT(findings(), IsEmpty());
  world.wait(3h);
  for (const char* roa : {"10.1.1.0/24 => AS1", "10.1.2.0/24 => AS1"}) world.add_roas("isp", {roa});
  EXPECT_THAT(findings(), IsEmpty());
}

TEST_F(Auditing, LooksAhead) {
  EXPECT_THAT(findings(48h), IsEmpty());
  EXPECT_THAT(findings(48h + 1s), Contains("rsync invalid root/" + world.key_of("root").id().name() + ".mft"));
}

TEST_F(Auditing, NoticesOutputsThatLag) {
  commit_change(world.instance(), roll_keys(named("isp"), RolloverStep::start), {});
  EXPECT_THAT(findings(), UnorderedElementsAre("rsync lagging current", "rrdp lagging notification.xml"));
}

}  // namespace
}  // namespace press::test
