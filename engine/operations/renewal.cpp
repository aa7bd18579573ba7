#include "engine/operations/renewal.hpp"

#include "engine/change/clock_recovery.hpp"
#include "engine/change/health_bookkeeping.hpp"
#include "engine/change/patrol.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/operations/key_replacement.hpp"
#include "engine/operations/operations.hpp"
#include "engine/state/state_copies.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"

namespace press {
namespace {

/// For this long, monitoring excuses a slice that is committed and waits for the others.
constexpr Seconds kLongestRenewal = std::chrono::minutes{15};

ChangeReport commit_and_write_out(Instance& instance, const ChangeOptions& options, std::size_t size) {
  ChangeOptions unpublished = options;

  unpublished.public_within = kLongestRenewal;
  ChangeReport whole;
  for (const ChangeBuilder& slice : renewal_slices(instance, size)) {
    try {
      ChangeReport part = commit_change(instance, slice, unpublished);
      part.problems.clear();
      whole.absorb(std::move(part));
    } catch (const Error&) {
      break;
    }
  }
  if (!whole.changed) return make_change(instance, renew_due(), options);

  try {
    whole.absorb(commit_change(instance, renew_due(), unpublished));
  } catch (const Error& error) {
    whole.problems = error.problems();
    whole.problem_kind = error.kind();
  }
  whole.head = instance.objects().head();
  write_out(instance, whole);
  return whole;
}

/// The peers' answers are dated, and may settle whether the clock is right. Whatever fails here is tried again.
ChangeReport consult_peers_on_clock(Instance& instance, const ChangeOptions& options) {
  ChangeReport report;
  if (future_manifest_time(instance, instance.now()) && !is_clock_known_right(instance, instance.now()))
    call_peers(instance, all_peers(instance), options, report);
  report.problems.clear();
  report.problem_kind = ErrorKind::failed;
  report.notes.clear();
  return report;
}

}  // namespace

void add_due_renewals(Instance& instance, Time now, Edits& edits) {
  for (const CaName& name : instance.cas().due_for_renewal(now)) edits.try_emplace(name);
}

ChangeBuilder renew_due() {
  return [](Instance& instance, Time now) {
    ChangeRequest request{.is_involuntary = true};
    add_due_renewals(instance, now, request.edits);
    add_signing_retries(instance, request.edits);
    add_due_steps(instance, now, true, request.edits);
    add_clock_corrections(instance, now, request);
    return request;
  };
}

std::vector<ChangeBuilder> renewal_slices(Instance& instance, std::size_t size) {
  const std::vector<CaName> due = instance.cas().due_for_renewal(instance.now());
  std::vector<ChangeBuilder> slices;
  for (std::span rest{due}; rest.size() > size; rest = rest.subspan(size)) {
    const std::span slice = rest.first(size);
    slices.emplace_back([names = std::set(slice.begin(), slice.end())](Instance& current, Time now) {
      ChangeRequest request{.is_involuntary = true};
      // An earlier slice, or another command, may have renewed or removed some.
      for (const CaName& name : current.cas().due_for_renewal(now)) {
        if (names.contains(name)) request.edits.try_emplace(name);
      }
      return request;
    });
  }
  return slices;
}

ChangeReport renew_in_slices(Instance& instance, const ChangeOptions& options, std::size_t size) {
  if (options.clock_is_right && !instance.is_stand_in()) confirm_clock(instance);
  ChangeReport report = consult_peers_on_clock(instance, options);
  report.absorb(patrol(instance, [&](const ChangeBuilder& build) { return commit_change(instance, build, options); }));
  report.absorb(commit_and_write_out(instance, options, size));
  call_peers(instance, all_peers(instance), options, report);
  pursue_replacements(instance, options, report);
  for (Problem& damage : noted_damage(instance)) {
    const auto is_same = [&](const Problem& other) { return other.cause == damage.cause; };
    std::erase_if(report.warnings, is_same);
    if (std::ranges::none_of(report.problems, is_same)) report.problems.push_back(std::move(damage));
  }
  if (report.write_out.shown > 0 && report.write_out.problems.empty()) {
    const WriteOut tidied = instance.repository().tidy(Output::rsync, Effort::full);
    report.write_out.purged += tidied.purged;
    report.problems.insert(report.problems.end(), tidied.problems.begin(), tidied.problems.end());
  }
  return report;
}

}  // namespace press
