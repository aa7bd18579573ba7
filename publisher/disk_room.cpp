#include "publisher/disk_room.hpp"

#include <algorithm>

#include "support/disk_space.hpp"

namespace press {
namespace {

using RetiredMeasure = std::uint64_t (*)(const Retired&);

/// Returns the latest time of retirement that must go, for the rest to come to at most `limit`.
Time cutoff_within(std::vector<Retired> retired, RetiredMeasure measure, std::uint64_t limit) {
  std::ranges::sort(retired, std::ranges::greater{}, &Retired::since);
  std::uint64_t kept = 0;
  for (const Retired& item : retired) {
    kept += measure(item);
    if (kept > limit) return item.since;
  }
  return Time::min();
}

std::uint64_t bytes_of_retired(const Retired& item) { return item.size; }
std::uint64_t inodes_of_retired(const Retired& item) { return item.inodes; }

}  // namespace

std::vector<DiskRoom::Survey> DiskRoom::survey() const {
  std::vector<Survey> all;
  for (const RetiredFiles& output : outputs_) {
    if (const auto space = space_under(files_, output.directory)) all.push_back({&output, *space, output.list()});
  }
  return all;
}

bool DiskRoom::is_ample() const {
  constexpr std::uint64_t kAmpleBytes = 10'000'000'000;
  constexpr std::uint64_t kAmpleInodes = 500'000;
  return std::ranges::all_of(outputs_, [&](const RetiredFiles& output) {
    const auto space = space_under(files_, output.directory);
    return !space || (space->available >= kAmpleBytes && space->free_inodes.value_or(kAmpleInodes) >= kAmpleInodes);
  });
}

// Sizes are estimates, but what is free is measured each time, so an error does not add up.
DiskRoom::Verdict DiskRoom::judge(const Survey& own, const std::vector<Survey>& all) const {
  const DiskSpace& space = own.space;
  std::vector<Retired> on_disk;
  std::vector<Retired> everywhere;
  // The next write is taken to be at most twice the largest that is retired, in each output on this file system.
  std::uint64_t needed_bytes = DiskSpace::kLeastBytes;
  std::uint64_t needed_inodes = 2 * DiskSpace::kLeastInodes;
  for (const Survey& each : all) {
    const std::vector<Retired>& retired = each.retired;
    everywhere.insert(everywhere.end(), retired.begin(), retired.end());
    if (each.space.device != space.device || retired.empty()) continue;
    on_disk.insert(on_disk.end(), retired.begin(), retired.end());
    needed_bytes += 2 * std::ranges::max(retired, {}, &Retired::size).size;
    needed_inodes += 2 * std::ranges::max(retired, {}, &Retired::inodes).inodes;
  }

  const Time now = clock_.now();
  Verdict verdict{
      std::max(now - retention_.period, cutoff_within(retention_.budget ? everywhere : on_disk, bytes_of_retired,
                                                      retention_.budget.value_or(space.capacity / 4)))};
  const auto leave_free = [&](RetiredMeasure measure, std::uint64_t free, std::uint64_t needed, std::uint64_t part) {
    std::uint64_t room = free;
    for (const Retired& item : on_disk) room += measure(item);
    const std::uint64_t reserve = std::min(room, std::max(needed, room / part));
    verdict.cutoff = std::max(verdict.cutoff, cutoff_within(on_disk, measure, room - reserve));
    verdict.is_short = verdict.is_short || free < needed;
  };
  // The state and other programs may use the disk too, so half of the room stays free, or a tenth under a set budget.
  leave_free(bytes_of_retired, space.available, needed_bytes, retention_.budget ? 10 : 2);
  if (space.free_inodes) leave_free(inodes_of_retired, *space.free_inodes, needed_inodes, 2);
  verdict.cutoff = std::min(verdict.cutoff, now - Retention::kShortest);
  verdict.has_due = std::ranges::any_of(own.retired, [&](const Retired& item) { return item.since <= verdict.cutoff; });
  return verdict;
}

Time DiskRoom::cutoff(const Path& directory) const {
  const std::vector<Survey> all = survey();
  for (const Survey& each : all) {
    if (each.output->directory == directory) return judge(each, all).cutoff;
  }
  return clock_.now() - retention_.period;
}

// All are judged before any is purged, so that outputs on one file system lose files of the same age.
std::vector<std::function<std::size_t()>> DiskRoom::plan(const std::vector<Path>& places, Purging purging) const {
  std::vector<std::function<std::size_t()>> purges;
  if (purging == Purging::if_short && is_ample()) return purges;
  const std::vector<Survey> all = survey();
  for (const Survey& each : all) {
    const bool is_meant = std::ranges::any_of(places, [&](const Path& place) {
      const auto other = space_under(files_, place);
      return other && other->device == each.space.device;
    });
    const Verdict verdict = judge(each, all);
    const bool is_utmost = is_meant && purging == Purging::utmost;
    const Time until = is_utmost ? clock_.now() - Retention::kShortest : verdict.cutoff;
    if (is_utmost || verdict.is_short || (is_meant && purging == Purging::due && verdict.has_due))
      purges.emplace_back([output = each.output, until] { return output->purge(until); });
  }
  return purges;
}

std::size_t DiskRoom::make(const std::vector<Path>& places, Purging purging) const {
  std::vector<std::function<std::size_t()>> purges;
  try {
    purges = plan(places, purging);
  } catch (const Error&) {
    return 0;
  }
  std::size_t purged = 0;
  for (const auto& purge : purges) {
    try {
      purged += purge();
    } catch (const Error&) {
      continue;  // The other output may still free what this one lacked.
    }
  }
  return purged;
}

void DiskRoom::write(const std::vector<Path>& places, std::size_t& purged, const std::function<void()>& action) const {
  purged += make(places, Purging::if_short);
  for (Purging tried = Purging::if_short;;) {
    try {
      action();
      return;
    } catch (const Error& error) {
      if (!may_be_for_lack_of_space(error)) throw;
      std::size_t more = 0;
      while (more == 0 && tried != Purging::utmost) {
        tried = tried == Purging::if_short ? Purging::due : Purging::utmost;
        more = make(places, tried);
      }
      if (more == 0) throw;
      purged += more;
    }
  }
}

std::size_t room_for_deltas(FileSystem& files, const Path& directory) {
  // A delta takes a file and two directories. So few are needed anyway, while they are retired.
  constexpr std::uint64_t kInodesOfDelta = 3;
  constexpr std::uint64_t kFewestDeltas = 5;
  const auto space = space_under(files, directory);
  return space && space->free_inodes ? std::max(kFewestDeltas, *space->free_inodes / kInodesOfDelta) : SIZE_MAX;
}

}  // namespace press
