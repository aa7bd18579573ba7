#include "engine/operations/renewal.hpp"
#include "tests/kit/publishing.hpp"

namespace press::test {
namespace {

TEST_F(Publishing, AChangeWritesOnlyItsFilesIntoTheSpare) {
  publish({{"a/1.roa", "one"}, {"a/2.roa", "two"}, {"b/3.roa", "three"}});
  std::set<std::string> touched;
  world.files.before_change = [&](const Path& path) {
    if (path.extension() == ".roa" && repository.position().rsync == 1) touched.insert(path);
  };
  publish({{"a/2.roa", "new"}, {"b/3.roa", std::nullopt}});
  EXPECT_THAT(touched, ElementsAre("public/rsync/spare/1/a/2.roa", "public/rsync/spare/1/b/3.roa"));
  EXPECT_EQ(world.files.read_symlink("public/rsync/current"), "generations/2");
  EXPECT_TRUE(world.files.are_linked("public/rsync/generations/1/a/1.roa", "public/rsync/current/a/1.roa"));
  EXPECT_EQ(as_text(world.files.contents("public/rsync/generations/1").at("a/2.roa")), "two");
  EXPECT_THAT(names_in("public/rsync/current"), ElementsAre("a"));
  EXPECT_EQ(world.files.contents("public/rsync/spare/2"), world.served());
}

TEST_F(Publishing, AReplacementAlwaysGetsALaterTime) {
  publish({{"a/1.roa", "one"}, {"a/2.roa", "two"}});
  const Time first = modified("public/rrdp/notification.xml");
  const Time directory = modified("public/rsync/current/a");
  publish({{"a/1.roa", "uno"}});
  EXPECT_EQ(modified("public/rsync/current/a/1.roa"), from_unix(1001));
  EXPECT_EQ(modified("public/rsync/current/a/2.roa"), from_unix(1000));
  EXPECT_EQ(modified("public/rsync/current/a"), directory);
  EXPECT_EQ(modified("public/rrdp/notification.xml"), first + 1s);
}

TEST_F(Publishing, RetentionRunsFromRetirementAndNeverTakesWhatIsLive) {
  publish({{"a/1.roa", "one"}, {"a/large.roa", large}});
  const RrdpFile first = notification().snapshot;
  world.wait(days{1});
  publish({{"a/1.roa", "two"}});
  world.wait(119min);
  EXPECT_EQ(repository.write_out().purged, 0);
  world.wait(1min);
  EXPECT_EQ(repository.write_out().purged, 2);
  EXPECT_FALSE(world.files.status(path_of(first).parent_path().parent_path()));
  world.wait(days{1000});
  repository.write_out();
  EXPECT_THAT(names_in("public/rsync/generations"), ElementsAre("2"));
  EXPECT_THAT(text_of(notification().deltas.at(0)), HasSubstr("a/1.roa"));
  // A shared database also keeps what a new node needs to write that delta.
  Database& database = world.database();
  EXPECT_EQ(database.query_integer("SELECT COUNT(*) FROM objects"), database.is_shared() ? 3 : 2);
}

TEST_F(Publishing, AnExpiredGenerationBecomesTheNextSpare) {
  publish({{"a/1.roa", "one"}, {"a/2.roa", "two"}});
  publish({{"a/1.roa", "uno"}, {"b/3.roa", "three"}});
  world.wait(3h);
  std::vector<std::string> touched;
  world.files.before_change = [&](const Path& path) { touched.push_back(path.filename()); };
  publish({{"b/3.roa", std::nullopt}});
  EXPECT_THAT(touched, Not(Contains("2.roa")));
  EXPECT_EQ(world.files.contents("public/rsync/spare/3"), world.served());
}

TEST_F(Publishing, TheDiskBudgetCutsRetentionButNeverBelowTenMinutes) {
  world.files.capacity = 1000;
  publish({{"a/1.roa", large}});
  publish({{"a/1.roa", "two"}});
  world.wait(9min + 59s);
  EXPECT_EQ(repository.write_out().purged, 0);
  world.wait(1s);
  // The generation, the snapshot, and a delta that outweighed its snapshot and was never listed.
  EXPECT_EQ(repository.write_out().purged, 3);
}

TEST_F(Publishing, ADeltaHasTheNetEffectOfItsBatch) {
  publish({{"a/1.roa", "one"}, {"a/2.roa", "two"}, {"a/3.roa", "three"}, {"a/large.roa", large}});
  EXPECT_THAT(notification().deltas, IsEmpty());
  EXPECT_THAT(notification().version.session, ::testing::MatchesRegex("[0-9a-f-]{14}4[0-9a-f]{3}-[89ab][0-9a-f-]{16}"));
  publish({{"a/1.roa", "x"}, {"a/3.roa", "x"}, {"a/brief.roa", "x"}}, false);
  publish({{"a/1.roa", "uno"},
           {"a/2.roa", std::nullopt},
           {"a/3.roa", "three"},
           {"a/brief.roa", std::nullopt},
           {"a/a&b.roa", "new"}});
  const std::string base = " uri=\"rsync://rpki.example.net/repo/a/";
  EXPECT_THAT(
      text_of(notification().deltas.at(0)),
      ::testing::EndsWith("serial=\"2\">\n<publish" + base + "1.roa\" hash=\"" + to_hex(sha256(as_bytes("one"))) +
                          "\">dW5v</publish>\n<withdraw" + base + "2.roa\" hash=\"" + to_hex(sha256(as_bytes("two"))) +
                          "\"/>\n<publish" + base + "a&amp;b.roa\">bmV3</publish>\n</delta>\n"));

  publish({{"a/brief.roa", "x"}}, false);
  publish({{"a/brief.roa", std::nullopt}});
  EXPECT_EQ(notification().version.serial, 2);
  EXPECT_EQ(repository.position().rrdp, 5);
}

TEST_F(Publishing, DeltasAreListedForFourHoursUnlessTheyOutweighTheSnapshot) {
  publish({{"a/large.roa", large}});
  for (int hour = 0; hour < 7; ++hour) {
    world.wait(1h);
    publish({{"a/1.roa", std::to_string(hour)}});
  }
  EXPECT_EQ(notification().deltas.size(), 5);
  EXPECT_TRUE(notification().deltas_after(3));
  publish({{"a/large.roa", large + "y"}, {"a/1.roa", "z"}});
  EXPECT_THAT(notification().deltas, IsEmpty());
}

TEST_F(Publishing, AnEmptiedDirectoryIsWrittenAgain) {
  publish({{"a/1.roa", "one"}});
  publish({{"a/1.roa", "two"}});
  const Notification before = notification();
  remove_tree(world.files, "public");
  EXPECT_TRUE(repository.write_out().published);
  EXPECT_EQ(as_text(world.served().at("a/1.roa")), "two");
  EXPECT_EQ(notification().snapshot.hash, before.snapshot.hash);
}

TEST_F(Publishing, EachOutputFollowsOnItsOwn) {
  publish({{"a/1.roa", "one"}, {"a/large.roa", large}});
  for (const char* content : {"two", "three"}) {
    publish({{"a/1.roa", content}}, false);
    EXPECT_TRUE(repository.publish(Output::rsync).published);
    EXPECT_EQ(as_text(world.served().at("a/1.roa")), content);
    EXPECT_THAT(repository.tidy(Output::rsync).problems, IsEmpty());
    world.wait(3h);
  }
  // The first generation is gone by now, but not what RRDP needs for a delta from it.
  EXPECT_THAT(names_in("public/rsync/generations"), ElementsAre("2", "3"));
  EXPECT_EQ(repository.position().rrdp, 1);
  EXPECT_EQ(repository.publish(Output::rrdp).shown, 3);
  EXPECT_THAT(text_of(notification().deltas.at(0)), HasSubstr(to_hex(sha256(as_bytes("one")))));
}

TEST_F(Publishing, WithoutASpareOnlyTheChangeIsWritten) {
  publish({{"a/1.roa", "one"}, {"a/2.roa", "two"}, {"b/3.roa", "three"}});
  remove_tree(world.files, "public/rsync/spare/1");
  publish({{"a/2.roa", "new"}, {"b/3.roa", std::nullopt}});
  EXPECT_TRUE(world.files.are_linked("public/rsync/generations/1/a/1.roa", "public/rsync/current/a/1.roa"));
  EXPECT_EQ(as_text(world.served().at("a/2.roa")), "new");
  EXPECT_THAT(names_in("public/rsync/current"), ElementsAre("a"));
}

TEST_F(Publishing, LinkingALargeTreeIsLeftToTheNextRenewal) {
  std::map<std::string, std::optional<std::string>> files;
  for (int i = 0; i < 5001; ++i) files[std::to_string(i / 100) + "/" + std::to_string(i) + ".roa"] = "x";
  publish(files);
  EXPECT_THAT(names_in("public/rsync/spare"), IsEmpty());
  EXPECT_THAT(renew_in_slices(world.instance(), {}).problems, IsEmpty());
  EXPECT_THAT(names_in("public/rsync/spare"), ElementsAre("1"));
}

TEST_F(Publishing, ASpareIsReadiedWhileTheNextBatchGathers) {
  publish({{"a/1.roa", "one"}}, false);
  repository.publish(Output::rsync);
  publish({{"a/1.roa", "two"}}, false);
  repository.tidy(Output::rsync);
  EXPECT_EQ(as_text(world.files.contents("public/rsync/spare/1").at("a/1.roa")), "one");
}

TEST_F(Publishing, PurgedTreesAreDeletedApart) {
  for (const char* content : {"one", "two", "three"}) publish({{"a/1.roa", content}});
  world.wait(3h);
  EXPECT_EQ(repository.tidy(Output::rsync).purged, 2);
  EXPECT_EQ(names_in("public/rsync/discarded").size(), 2);
  EXPECT_TRUE(repository.sweep());
  repository.write_out();
  EXPECT_THAT(names_in("public/rsync/discarded"), IsEmpty());
  EXPECT_FALSE(repository.sweep());
}

TEST_F(Publishing, GrowthLeadsFromOneCensusToTheNext) {
  publish({{"a/1.roa", "one"}, {"a/a.mft", "a"}, {"a/2.roa", "two"}});
  publish({{"a/1.roa", std::nullopt}, {"a/a.mft", "a2"}, {"b/b.mft", "b"}, {"c/c.mft", "c"}});
  const ObjectStore& objects = repository.objects();
  EXPECT_THAT(objects.census(1), ::testing::FieldsAre(3, 1));
  EXPECT_THAT(objects.growth(1, 2), ::testing::FieldsAre(1, 2));
  EXPECT_THAT(objects.census(2), ::testing::FieldsAre(4, 3));
}

TEST_F(Publishing, ASnapshotOfManyPartsIsWholeOrAbsent) {
  std::map<std::string, std::optional<std::string>> files;
  for (char name = 'a'; name <= 'p'; ++name) files[std::string{"a/"} + name + ".roa"] = std::string(500'000, name);
  publish(files, false);
  int writes = 0;
  world.files.before_change = [&](const Path& path) {
    if (path.filename() == ".snapshot.xml.new" && ++writes == 3) fail("No space left on device");
  };
  EXPECT_EQ(repository.write_out().problems.size(), 1);
  EXPECT_FALSE(repository.notification());

  EXPECT_THAT(repository.write_out().problems, IsEmpty());
  const std::string snapshot = text_of(notification().snapshot);
  EXPECT_EQ(sha256(as_bytes(snapshot)), notification().snapshot.hash);
  std::map<std::string, std::optional<std::string>> found;
  read_rrdp_file([&](const ChunkSink& sink) { sink(as_bytes(snapshot)); }, RrdpKind::snapshot, notification().version,
                 [&](const RrdpElement& element) {
                   found["a/" + std::string{element.uri.file_name()}] = std::string{as_text(must(element.content))};
                 });
  EXPECT_TRUE(found == files);
}

TEST(ModificationTimes, ComeFromTheObjects) {
  World world;
  world.apply(kThreeLevels);
  for (const auto& [path, content] : world.served()) {
    EXPECT_EQ(must(world.files.status("public/rsync/current/" + path)).modified, world.clock.now() - 5min) << path;
  }
}

}  // namespace
}  // namespace press::test
