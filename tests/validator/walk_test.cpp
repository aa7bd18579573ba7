#include "validator/walk.hpp"

#include "engine/health/served_tree.hpp"
#include "support/text.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

struct Walking : ::testing::Test {
  Walking() { world.apply(kThreeLevels); }

  WalkResult walk_with(const std::function<void(const Issuer&, PointResult&)>& tamper,
                       int max_chain_length = kDefaultChainLength) {
    const ServedTree tree{world.instance()};
    return walk(
        Issuer{world.certificate_in("root.cer")},
        [&](const Issuer& issuer) {
          PointResult result = tree.validate(issuer, world.clock.now());
          if (tamper) tamper(issuer, result);
          return result;
        },
        max_chain_length);
  }

  World world;
};

TEST_F(Walking, StopsAtTheMaximumChainLength) {
  const WalkResult result = walk_with(nullptr, 2);
  EXPECT_EQ(result.payloads.roas.size(), 2);
  EXPECT_THAT(result.faults.at(0).to_string(), HasSubstr("maximum chain length of 2"));
}

TEST_F(Walking, SurvivesALoop) {
  const std::string path = world.served_paths("root/", ".cer").at(0);
  const WalkResult result = walk_with([&](const Issuer& issuer, PointResult& point) {
    if (issuer.certificate().key.id() == world.key_of("shop").id())
      point.children.push_back({issuer.point().directory / "up.cer", world.certificate_in(path)});
  });
  EXPECT_EQ(result.points, 3);
  EXPECT_THAT(result.faults.at(0).to_string(), HasSubstr("loop"));
}

Notification notification(std::string_view session, int serial, const std::map<int, char>& deltas) {
  const auto file = [](int number, char fill) {
    return RrdpFile{number, HttpsUri::parse("https://a.example/" + std::to_string(number) + ".xml"),
                    sha256(as_bytes({&fill, 1}))};
  };
  Notification made{{std::string{session} + "0000000-0000-4000-8000-000000000000", serial}, file(serial, 's')};
  for (const auto& [number, fill] : deltas) made.deltas.push_back(file(number, fill));
  return Notification::parse(as_bytes(made.to_xml()));
}

TEST(Notifications, TellWhenDeltasCannotBeUsed) {
  const Notification known = notification("a", 3, {{2, 'x'}, {3, 'x'}});
  EXPECT_EQ(notification("a", 5, {{3, 'x'}, {4, 'x'}, {5, 'x'}}).break_since(known), std::nullopt);
  EXPECT_THAT(must(notification("b", 4, {{4, 'x'}}).break_since(known)), HasSubstr("new session"));
  EXPECT_THAT(must(notification("a", 6, {{4, 'x'}, {6, 'x'}}).break_since(known)), HasSubstr("gap"));
  EXPECT_THAT(must(notification("a", 4, {{3, 'y'}, {4, 'x'}}).break_since(known)), HasSubstr("RFC 9697"));
  EXPECT_THAT(must(notification("a", 2, {}).break_since(known)), HasSubstr("went back"));
  EXPECT_THAT(error_from([&] { known.require_origin(HttpsUri::parse("https://b.example/n.xml")); }),
              HasSubstr("RFC 9674"));
}

TEST(Notifications, ReadRealFiles) {
  const auto samples = samples_directory();
  if (!samples) GTEST_SKIP() << "no samples";
  const Path directory = *samples / "rrdp/ripe-ncc";
  const Notification unsorted = Notification::parse(read_real_file(directory / "ripe-notification-unsorted.xml"));
  EXPECT_EQ(must(unsorted.deltas_after(1742 - 91)).size(), 91);
  std::size_t published = 0;
  std::size_t withdrawn = 0;
  read_rrdp_file([&](const ChunkSink& sink) { sink(read_real_file(directory / "ripe-delta.xml")); }, RrdpKind::delta,
                 {unsorted.version.session, 1739},
                 [&](const RrdpElement& element) { ++(element.content ? published : withdrawn); });
  EXPECT_EQ(published, 65);
  EXPECT_EQ(withdrawn, 1);
}

}  // namespace
}  // namespace press::test
