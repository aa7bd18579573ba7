#include <random>

#include "tests/kit/publishing.hpp"

namespace press::test {
namespace {

/// Its snapshots have a dozen blocks.
struct Snapshots : Publishing {
  using Files = std::map<std::string, std::optional<std::string>>;

  Snapshots() {
    Files files;
    for (std::size_t i = 0; i < kFiles; ++i) files[name(i)] = content();
    publish(files);
  }

  static std::string name(std::size_t number) { return fmt::format("{}/{}.roa", number % 7, number); }
  std::string content() { return std::to_string(random()) + std::string(random() % 40'000, 'x'); }

  /// The served snapshot against one that is spelled out here, from the store alone. Returns its size.
  std::size_t expect_exact() {
    const Notification served = notification();
    std::string expected = fmt::format("<snapshot xmlns=\"{}\" version=\"1\" session_id=\"{}\" serial=\"{}\">\n",
                                       kRrdpNamespace, served.version.session, served.version.serial);
    for (Rows rows =
             world.database().query("SELECT path, content FROM objects WHERE ended IS NULL ORDER BY born, path");
         rows.next();) {
      expected += fmt::format("<publish uri=\"rsync://rpki.example.net/repo/{}\">{}</publish>\n", rows.text(0),
                              to_base64(rows.bytes(1)));
    }
    expected += "</snapshot>\n";
    EXPECT_TRUE(text_of(served.snapshot) == expected) << "serial " << served.version.serial;
    EXPECT_EQ(sha256(as_bytes(expected)), served.snapshot.hash);
    return expected.size();
  }

  /// Composes the snapshot of any publication, outside the repository.
  std::string compose(Sequence publication, SnapshotMemory& memory, std::string_view base = "rsync://a.example/r/") {
    const Path path = "public/" + std::to_string(++composed);
    RrdpDocument document{world.files, path, RrdpKind::snapshot, {"session", 1}, RsyncUri::parse(base)};
    compose_snapshot(document, publication, repository.objects(), world.files, memory);
    const std::uint64_t size = document.finish().size;
    document.commit();
    return std::string{as_text(read_file(world.files, path, size))};
  }

  std::string compose_afresh(Sequence publication, std::string_view base = "rsync://a.example/r/") {
    SnapshotMemory none;
    return compose(publication, none, base);
  }

  static constexpr std::size_t kFiles = 120;
  std::mt19937 random{8182};
  int composed = 0;
};

TEST_F(Snapshots, OneChangeCopiesNearlyAllOfTheLast) {
  EXPECT_EQ(world.files.bytes_read_in_parts, 0);
  publish({{name(60), "new"}});
  EXPECT_GT(world.files.bytes_read_in_parts, expect_exact() * 9 / 10);
}

TEST_F(Snapshots, AreExactThroughAnyChanges) {
  for (int round = 0; round < 30; ++round) {
    for (std::size_t batches = random() % 3; batches < 3; ++batches) {
      Files files{{"round.roa", std::to_string(round)}};
      for (std::size_t count = random() % 6; count > 0; --count)
        files[name(random() % (kFiles + 20))] = random() % 3 == 0 ? std::nullopt : std::optional{content()};
      publish(files, batches == 2);
    }
    expect_exact();
    // Now and then for long enough that files are purged and the store is pruned.
    world.wait(Seconds{random() % 5000});
  }
  EXPECT_GT(world.files.bytes_read_in_parts, 10 * expect_exact());
}

TEST_F(Snapshots, AreExactAtTheEdgesOfBlocks) {
  SnapshotMemory memory;
  compose(1, memory);
  Files firsts;
  const auto layout = memory.recall();
  ASSERT_GT(layout->blocks.size(), 8);
  for (std::size_t i = 0; i < layout->blocks.size(); i += 2) firsts[layout->blocks[i].first.path] = std::nullopt;
  publish(firsts, false);
  EXPECT_TRUE(compose(2, memory) == compose_afresh(2));

  Files all;
  for (std::size_t i = 0; i < kFiles; ++i) all[name(i)] = std::nullopt;
  publish(all, false);
  EXPECT_EQ(compose(3, memory), compose_afresh(3));
  publish({{"a/1.roa", "one"}}, false);
  EXPECT_THAT(compose(4, memory), HasSubstr("a/1.roa"));
}

TEST_F(Snapshots, DamageToTheLastIsNotPassedOn) {
  const std::vector<std::function<void(const Path&, std::string)>> mishaps{
      [&](const Path& path, std::string text) { world.files.put(path, text.replace(text.size() / 2, 1, "?")); },
      [&](const Path& path, const std::string& text) { world.files.put(path, " " + text); },
      [&](const Path& path, const std::string& text) { world.files.put(path, text.substr(0, text.size() / 2)); },
      [&](const Path& path, const std::string& /*text*/) { world.files.remove(path); }};
  for (const auto& mishap : mishaps) {
    mishap(path_of(notification().snapshot), text_of(notification().snapshot));
    publish({{"a/1.roa", content()}});
    expect_exact();
  }
}

TEST_F(Snapshots, NothingIsCopiedFromALaterOneOrAnotherBase) {
  publish({{name(60), "new"}}, false);
  SnapshotMemory memory;
  compose(2, memory);
  EXPECT_TRUE(compose(1, memory) == compose_afresh(1));
  EXPECT_TRUE(compose(2, memory, "rsync://b.example/r/") == compose_afresh(2, "rsync://b.example/r/"));
}

TEST_F(Snapshots, NothingIsCopiedOnceTheWayFromTheLastIsPruned) {
  SnapshotMemory memory;
  compose(1, memory);
  publish({{name(60), std::nullopt}}, false);
  ObjectStore{world.database()}.prune(2);
  EXPECT_TRUE(compose(2, memory) == compose_afresh(2));
}

TEST_F(Snapshots, NothingIsCopiedFromAnotherPublicationOfTheSameNumber) {
  SnapshotMemory memory;
  {
    const Transaction undone{world.database(), Transaction::Mode::write};
    publish({{name(60), "lost"}}, false);
    compose(2, memory);
  }
  publish({{name(1), "kept"}}, false);
  EXPECT_TRUE(compose(2, memory) == compose_afresh(2));
}

}  // namespace
}  // namespace press::test
