#include "publisher/staging_writer.hpp"

#include <algorithm>

#include "publisher/tree_editor.hpp"
#include "support/database.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kScratch = ".file.new";

/// A tree costs an entry for each file, and has about one directory for each manifest.
constexpr std::int64_t kEntryBytes = 48;
/// Making this many links takes about a tenth of a second.
constexpr std::int64_t kMostBriefLinks = 5000;

}  // namespace

Sequence StagingWriter::highest() {
  Sequence result = current().value_or(0);
  for (const std::string_view kind : {kGenerations, kSpare, kRetired}) {
    for (const Sequence number : numbers(kind)) result = std::max(result, number);
  }
  return result;
}

void StagingWriter::move(const Path& from, const Path& to) {
  files_.rename(from, to);
  files_.sync(to.parent_path());
  if (from.parent_path() != to.parent_path()) files_.sync(from.parent_path());
}

std::optional<Sequence> StagingWriter::choose_spare(Sequence target) {
  std::optional<Sequence> best;
  const Sequence floor = objects_.floor();
  for (const Sequence number : numbers(kSpare)) {
    if (number >= floor && number <= target) best = number;
  }
  for (const DirectoryEntry& entry : files_.list(root_ / kSpare)) {
    if (best && parse_sequence(entry.name) == best) continue;
    make_directories(files_, root_ / kDiscarded, Access::everyone);
    move(root_ / kSpare / entry.name, root_ / kDiscarded / to_hex(random_bytes(8)));
  }
  return best;
}

Path StagingWriter::prepare(Sequence target, std::optional<Sequence> spare) {
  Path tree = spare ? place(kSpare, *spare) : root_ / kSpare / "building";
  if (spare == target) return tree;
  const Sequence live = current().value_or(-1);
  const Path live_tree = place(kGenerations, live);
  const bool links = live >= objects_.floor() && live <= target && files_.status(live_tree);
  const auto newer = links ? objects_.changed_paths(live, target) : std::vector<std::string>{};

  TreeEditor editor{files_, tree};
  const auto write = [&](const StoredObject& object) { editor.write(object); };
  const auto add = [&](std::string_view path) {
    if (!links || std::ranges::binary_search(newer, path) || !editor.link(live_tree, path))
      objects_.visit_path(target, path, write);
  };
  if (spare) {
    objects_.require_changes(*spare, target);
    const auto changed = objects_.changed_paths(*spare, target);
    for (const std::string& path : changed) editor.inspect(path);
    // All removals come first, so that a file's name can pass to a directory and back.
    for (const std::string& path : changed) editor.remove(path);
    for (const std::string& path : changed) {
      if (objects_.hash_at(target, path)) add(path);
    }
  } else {
    objects_.require_seal(target, objects_.sum_up(target));
    files_.make_directory(tree, Access::everyone);
    if (links) {
      objects_.each_path(target, [&](std::string_view path, const Sha256& /*hash*/) { add(path); });
    } else {
      objects_.each(target, write);
    }
  }
  editor.finish();
  return tree;
}

void StagingWriter::mend(const Path& tree, Sequence sequence) {
  check_.mend(tree, sequence, check_.find(tree, sequence, census_of(sequence).files), root_ / kScratch);
}

std::optional<Sequence> StagingWriter::comparable_generation() {
  const auto live = current();
  return live && objects_.token(*live) && is_serving() ? live : std::nullopt;
}

std::set<std::string> StagingWriter::damaged_files() {
  const auto live = comparable_generation();
  if (!live) return {};
  return check_.find(place(kGenerations, *live), *live, census_of(*live).files).files;
}

std::set<std::string> StagingWriter::mend_current(const std::string& from, const std::string& until, Effort effort) {
  const auto live = comparable_generation();
  if (!live) return {};
  const Path tree = place(kGenerations, *live);
  TreeFaults faults = effort == Effort::full ? check_.find(tree, *live, census_of(*live).files) : TreeFaults{};
  check_.find_between(tree, *live, from, until, faults);
  // Other trees have links to an altered file, and would serve it again.
  std::set<Path> directories;
  for (const std::string& path : faults.files) directories.insert(Path{path}.parent_path());
  for (const std::string_view kind : {kGenerations, kSpare}) {
    for (const Sequence number : directories.empty() ? std::vector<Sequence>{} : numbers(kind)) {
      for (const Path& directory : directories) {
        const Path other = place(kind, number) / directory;
        if (TreeEditor::is_as_left(files_, other)) files_.set_modified(other, Time{});
      }
    }
  }
  check_.mend(tree, *live, faults, root_ / kScratch);
  return std::move(faults.files);
}

void StagingWriter::publish(Sequence sequence, const Clock& clock) {
  const Path generation = place(kGenerations, sequence);
  const bool exists = files_.status(generation).has_value();
  if (exists && current() == sequence) return;
  for (const std::string_view kind : {kGenerations, kRetired, kSpare, kDiscarded})
    make_directories(files_, root_ / kind, Access::everyone);
  // An interrupted run may have left the generation, which gets its name only when it is whole.
  if (exists) {
    mend(generation, sequence);
    files_.sync(root_ / kGenerations);
  } else {
    const Path tree = prepare(sequence, choose_spare(sequence));
    mend(tree, sequence);
    move(tree, generation);
  }
  const Path link = root_ / ".current.new";
  files_.remove(link);
  files_.make_symlink(Path{kGenerations} / std::to_string(sequence), link);
  files_.set_modified(link, clock.now());
  move(link, root_ / "current");
}

Census StagingWriter::census_of(Sequence generation) {
  Census census;
  if (counted_ && counted_->first >= objects_.floor() && counted_->first <= generation) {
    const Census growth = objects_.growth(counted_->first, generation);
    census = {counted_->second.files + growth.files, counted_->second.manifests + growth.manifests};
  } else {
    census = objects_.census(generation);
  }
  counted_.emplace(generation, census);
  return census;
}

std::uint64_t StagingWriter::overhead(Sequence generation) {
  const Census census = census_of(generation);
  return static_cast<std::uint64_t>(((census.manifests + 1) * kDirectoryBytes) + (census.files * kEntryBytes));
}

/// A note that is dated in the future is written again, or the generation would be kept until that time.
void StagingWriter::note_retirements(Time now) {
  const auto live = current();
  if (!live) return;
  for (const Sequence generation : numbers(kGenerations)) {
    if (generation >= *live) continue;
    if (const auto noted = read_retirement(generation); noted && noted->since <= now + Retention::kShortest) continue;
    // A swap that was cut short must be durable before its predecessor's time starts to run.
    files_.sync(root_);
    write_retirement(generation, now, overhead(*live) + objects_.bytes_ended(generation, *live));
  }
}

std::size_t StagingWriter::tidy(Time cutoff, Effort effort) {
  const auto live = current();
  if (!live) return 0;
  make_directories(files_, root_ / kSpare, Access::everyone);
  std::size_t purged = 0;
  for (const Sequence generation : numbers(kRetired)) {
    const auto retirement = read_retirement(generation);
    if (generation < *live && retirement && retirement->since > cutoff) continue;
    if (generation < *live && retirement && files_.status(place(kGenerations, generation))) {
      move(place(kGenerations, generation), place(kSpare, generation));
      ++purged;
    }
    files_.remove(place(kRetired, generation));
  }
  const Sequence head = objects_.head();
  const auto spare = choose_spare(head);
  // While the tree lags, a spare may hold part of a later publication, which only publish() can complete.
  if (*live != head && (spare || *live < objects_.floor())) return purged;
  if (!spare && effort == Effort::brief && census_of(*live).files > kMostBriefLinks) return purged;
  if (const Path tree = prepare(*live, spare); tree != place(kSpare, *live)) move(tree, place(kSpare, *live));
  return purged;
}

std::optional<Sequence> StagingWriter::oldest_needed() {
  std::optional<Sequence> oldest;
  for (const std::string_view kind : {kGenerations, kSpare}) {
    for (const Sequence number : numbers(kind)) oldest = std::min(oldest.value_or(number), number);
  }
  return oldest;
}

}  // namespace press
