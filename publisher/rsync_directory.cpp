#include "publisher/rsync_directory.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {

std::optional<Sequence> RsyncDirectory::parse_sequence(std::string_view name) {
  const auto number = parse_unsigned(name);
  if (!number || *number >> 62U != 0 || std::to_string(*number) != name) return std::nullopt;
  return static_cast<Sequence>(*number);
}

std::optional<Sequence> RsyncDirectory::current() {
  const Path link = root_ / "current";
  const auto status = files_.status(link);
  if (!status) return std::nullopt;
  const Path target = status->type == FileType::symlink ? files_.read_symlink(link) : Path{};
  const auto sequence = parse_sequence(target.filename().native());
  if (!sequence || target.parent_path() != kGenerations) {
    refuse(ProblemCode{"foreign_repository"},
           fmt::format("{} is not a symlink to a generation", printable(link.native())),
           "move it away if it is a leftover, or publish into another directory");
  }
  return sequence;
}

std::vector<Sequence> RsyncDirectory::numbers(std::string_view kind) {
  std::vector<Sequence> found;
  for (const DirectoryEntry& entry : files_.list(root_ / kind)) {
    if (const auto number = parse_sequence(entry.name)) found.push_back(*number);
  }
  std::ranges::sort(found);
  return found;
}

std::optional<Retired> RsyncDirectory::read_retirement(Sequence generation) {
  const Path marker = place(kRetired, generation);
  if (!files_.status(marker)) return std::nullopt;
  const Bytes content = read_file(files_, marker, 1024);
  const auto fields = split(as_text(content), ' ');
  if (fields.size() != 2 || !fields[1].ends_with('\n')) return std::nullopt;
  const auto since = parse_sequence(fields[0]);
  const auto size = parse_unsigned(trim(fields[1]));
  if (!since || !size) return std::nullopt;
  // Directories and replaced files each take about a block, and the note takes an inode too.
  return Retired{from_unix(*since), *size, (*size / std::uint64_t{kDirectoryBytes}) + 2};
}

void RsyncDirectory::write_retirement(Sequence generation, Time since, std::uint64_t size) {
  // The note is not synced: if it is lost, the generation is only kept longer.
  make_directories(files_, root_ / kRetired, Access::everyone);
  files_.remove(place(kRetired, generation));
  files_.create(place(kRetired, generation), Access::everyone)
      ->write(as_bytes(fmt::format("{} {}\n", to_unix(since), size)));
}

std::vector<Retired> RsyncDirectory::retired() {
  std::vector<Retired> result;
  for (const Sequence generation : numbers(kRetired)) {
    try {
      if (const auto retirement = read_retirement(generation)) result.push_back(*retirement);
    } catch (const Error&) {
      continue;  // A writer has removed the note while we read it.
    }
  }
  return result;
}

std::size_t RsyncDirectory::purge(Time cutoff) {
  std::size_t purged = 0;
  while (sweep()) ++purged;
  for (const DirectoryEntry& entry : files_.list(root_ / kSpare)) {
    if (!parse_sequence(entry.name)) remove_tree(files_, root_ / kSpare / entry.name);
  }
  const auto live = current();
  const auto link = files_.status(root_ / "current");
  if (!live || !link) return purged;
  for (const Sequence generation : numbers(kGenerations)) {
    if (generation >= *live) break;
    // A full disk has no room for a note. Every older generation was retired by the time of the last swap.
    const auto noted = read_retirement(generation);
    if ((noted ? noted->since : link->modified) > cutoff) continue;
    // A swap that was cut short must be durable before its predecessor goes.
    if (!noted) files_.sync(root_);
    // If this is cut short and the rest becomes a spare, that is compared and mended before it is served.
    remove_tree(files_, place(kGenerations, generation));
    files_.remove(place(kRetired, generation));
    ++purged;
  }
  return purged;
}

bool RsyncDirectory::sweep() {
  const Path bin = root_ / kDiscarded;
  if (files_.list(bin).empty()) return false;
  const auto held = files_.lock(bin);
  const auto trees = files_.list(bin);
  if (trees.empty()) return false;
  remove_tree(files_, bin / trees.front().name);
  return true;
}

}  // namespace press
