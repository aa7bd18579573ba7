#include "engine/renewal_slices.hpp"

#include "engine/operations.hpp"

namespace press {
namespace {

/// How long monitoring excuses a slice that is committed and waits for the others.
constexpr Seconds kLongestRenewal = std::chrono::minutes{15};

void add_slice(ChangeReport& whole, const ChangeReport& slice) {
  whole.changed = whole.changed || slice.changed;
  whole.events.insert(whole.events.end(), slice.events.begin(), slice.events.end());
  whole.withdrawn.insert(whole.withdrawn.end(), slice.withdrawn.begin(), slice.withdrawn.end());
  whole.notes.insert(whole.notes.end(), slice.notes.begin(), slice.notes.end());
  whole.objects += slice.objects;
  whole.manifests += slice.manifests;
  if (slice.publication) whole.publication = slice.publication;
}

ChangeReport commit_and_write_out(Instance& instance, const ChangeOptions& options, std::size_t size) {
  ChangeOptions unpublished = options;
  unpublished.commit_only = true;
  unpublished.public_within = kLongestRenewal;
  ChangeReport whole;
  for (const Operation& slice : renewal_slices(instance, size)) {
    try {
      add_slice(whole, make_change(instance, slice, unpublished));
    } catch (const Error&) {
      break;
    }
  }
  if (!whole.changed) return make_change(instance, renew_due(), options);

  try {
    ChangeReport last = make_change(instance, renew_due(), unpublished);
    add_slice(whole, last);
    whole.problems = std::move(last.problems);
    whole.problem_kind = last.problem_kind;
  } catch (const Error& error) {
    whole.problems = error.problems();
    whole.problem_kind = error.kind();
  }
  whole.head = instance.repository().objects().head();
  write_out(instance, whole);
  return whole;
}

}  // namespace

std::vector<Operation> renewal_slices(Instance& instance, std::size_t size) {
  const std::vector<CaName> due = instance.cas().due_for_renewal(instance.now());
  std::vector<Operation> slices;
  for (std::span rest{due}; rest.size() > size; rest = rest.subspan(size)) {
    const std::span slice = rest.first(size);
    slices.emplace_back([names = std::set(slice.begin(), slice.end())](Instance& current, Time now) {
      ChangeRequest request;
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
  ChangeReport report = commit_and_write_out(instance, options, size);
  if (report.write_out.shown && report.write_out.problems.empty()) {
    const WriteOut tidied = instance.repository().tidy(Output::rsync, Effort::full);
    report.write_out.purged += tidied.purged;
    report.problems.insert(report.problems.end(), tidied.problems.begin(), tidied.problems.end());
  }
  return report;
}

}  // namespace press
