#pragma once

#include "engine/state/state_write.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/files.hpp"
#include "tests/kit/world.hpp"

namespace press::test {

/// Publishes plain files, so that only the publisher is at work.
struct Publishing : ::testing::Test {
  explicit Publishing(std::string_view settings = {}) : world(settings) {}

  void publish(const std::map<std::string, std::optional<std::string>>& files, bool write = true) {
    {
      StateWrite gate{world.instance(), OldState::accept};
      const Sequence sequence = gate.open_publication(Incremental{});
      for (const auto& [path, content] : files) {
        if (content) {
          gate.objects().put(sequence, path, as_bytes(*content), from_unix(1000));
        } else {
          gate.objects().remove(sequence, path);
        }
      }
      gate.commit();
    }
    if (write) EXPECT_THAT(repository.write_out().problems, IsEmpty());
  }

  std::vector<std::string> names_in(const Path& directory) {
    std::vector<std::string> names;
    for (const DirectoryEntry& entry : world.files.list(directory)) names.push_back(entry.name);
    return names;
  }

  Notification notification() { return must(repository.notification()); }
  Path path_of(const RrdpFile& file) { return Path{"public"} / file.uri.path(); }
  std::string text_of(const RrdpFile& file) {
    return std::string{as_text(read_file(world.files, path_of(file), UINT64_MAX))};
  }
  Time modified(const Path& path) { return must(world.files.status(path)).modified; }

  World world;
  Repository& repository = world.instance().repository();
  std::string large = std::string(5000, 'x');
};

}  // namespace press::test
