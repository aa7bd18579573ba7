#include "publisher/staging_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "publisher/tree_editor.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kGenerations = "generations";
constexpr std::string_view kRetired = "retired";
constexpr std::string_view kSpare = "spare";

/// What a generation costs though its files are shared: a block for each directory, an entry for each file.
constexpr std::uint64_t kDirectoryBytes = 4096;
constexpr std::uint64_t kEntryBytes = 48;

std::optional<Sequence> parse_sequence(std::string_view name) {
  const auto number = parse_unsigned(name);
  if (!number || *number >> 62U != 0 || std::to_string(*number) != name) return std::nullopt;
  return static_cast<Sequence>(*number);
}

}  // namespace

std::optional<Sequence> StagingWriter::current() {
  const Path link = root_ / "current";
  const auto status = files_.status(link);
  if (!status) return std::nullopt;
  const Path target = status->type == FileType::symlink ? files_.read_symlink(link) : Path{};
  const auto sequence = parse_sequence(target.filename().native());
  if (!sequence || target.parent_path() != kGenerations) {
    refuse(fmt::format("{} is not a symlink to a generation", printable(link.native())),
           "move it away if it is a leftover, or publish into another directory");
  }
  return sequence;
}

std::vector<Sequence> StagingWriter::numbers(std::string_view kind) {
  std::vector<Sequence> found;
  for (const DirectoryEntry& entry : files_.list(root_ / kind)) {
    if (const auto number = parse_sequence(entry.name)) found.push_back(*number);
  }
  std::ranges::sort(found);
  return found;
}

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
  const Path doomed = root_ / kSpare / "discarded";
  remove_tree(files_, doomed);
  for (const DirectoryEntry& entry : files_.list(root_ / kSpare)) {
    if (best && parse_sequence(entry.name) == best) continue;
    // Renamed first, so that a half-removed tree is never taken for a spare.
    move(root_ / kSpare / entry.name, doomed);
    remove_tree(files_, doomed);
  }
  return best;
}

Path StagingWriter::prepare(Sequence target, const std::optional<Path>& live) {
  const auto spare = choose_spare(target);
  Path tree = spare ? place(kSpare, *spare) : root_ / kSpare / "building";
  if (spare == target) return tree;
  TreeEditor editor{files_, tree};
  const auto write = [&](const StoredObject& object) { editor.write(object); };
  if (spare) {
    // All removals come first, so that a file's name can pass to a directory and back.
    objects_.each_change(*spare, target, [&](const ObjectChange& change) { editor.remove(change.path); });
    objects_.each_change(*spare, target, [&](const ObjectChange& change) {
      if (change.after && !(live && editor.link(*live, change.path))) write(*change.after);
    });
  } else {
    files_.make_directory(tree, Access::everyone);
    if (live) {
      objects_.each_path(target, [&](std::string_view path, const Sha256& /*hash*/) {
        if (!editor.link(*live, path)) objects_.visit_path(target, path, write);
      });
    } else {
      objects_.each(target, write);
    }
  }
  editor.finish();
  return tree;
}

void StagingWriter::publish(Sequence sequence) {
  const Path generation = place(kGenerations, sequence);
  const bool exists = files_.status(generation).has_value();
  if (exists && current() == sequence) return;
  for (const std::string_view kind : {kGenerations, kRetired, kSpare})
    make_directories(files_, root_ / kind, Access::everyone);
  // A generation gets its name only when it is whole, so one that an interrupted run left is good.
  if (exists) {
    files_.sync(root_ / kGenerations);
  } else {
    move(prepare(sequence, std::nullopt), generation);
  }
  const Path link = root_ / ".current.new";
  files_.remove(link);
  files_.make_symlink(Path{kGenerations} / std::to_string(sequence), link);
  move(link, root_ / "current");
}

std::optional<Retired> StagingWriter::read_retirement(Sequence generation) {
  const Path marker = place(kRetired, generation);
  if (!files_.status(marker)) return std::nullopt;
  const Bytes content = read_file(files_, marker, 1024);
  const auto fields = split(as_text(content), ' ');
  if (fields.size() != 2 || !fields[1].ends_with('\n')) return std::nullopt;
  const auto since = parse_sequence(fields[0]);
  const auto size = parse_unsigned(trim(fields[1]));
  return since && size ? std::optional{Retired{from_unix(*since), *size}} : std::nullopt;
}

std::vector<Retired> StagingWriter::retired(Time now) {
  std::vector<Retired> result;
  const auto live = current();
  if (!live) return result;
  for (const Sequence generation : numbers(kGenerations)) {
    if (generation >= *live) continue;
    auto retirement = read_retirement(generation);
    if (!retirement) {
      // A swap that was cut short must be durable before its predecessor's time starts to run.
      files_.sync(root_);
      const std::uint64_t overhead =
          (files_.list(place(kGenerations, *live)).size() * kDirectoryBytes) + (objects_.count() * kEntryBytes);
      retirement = Retired{now, overhead + objects_.bytes_ended(generation, *live)};
      // Not synced: if it is lost, the generation is only kept longer.
      files_.remove(place(kRetired, generation));
      files_.create(place(kRetired, generation), Access::everyone)
          ->write(as_bytes(fmt::format("{} {}\n", to_unix(now), retirement->size)));
    }
    result.push_back(*retirement);
  }
  return result;
}

std::size_t StagingWriter::tidy(Time cutoff) {
  const auto live = current();
  if (!live) return 0;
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
  // While the tree lags, a spare may hold part of a later publication, which only publish() can complete.
  if (*live != objects_.head()) {
    std::ignore = choose_spare(objects_.head());
  } else if (const Path tree = prepare(*live, place(kGenerations, *live)); tree != place(kSpare, *live)) {
    move(tree, place(kSpare, *live));
  }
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
