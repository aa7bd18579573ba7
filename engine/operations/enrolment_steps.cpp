#include "engine/operations/enrolment_steps.hpp"

#include <fmt/core.h>

#include "engine/delegation/peer_rounds.hpp"
#include "engine/state/identity_store.hpp"
#include "engine/state/state_write.hpp"

namespace press {

void require_request(Instance& instance, const CaName& ca, std::string_view command) {
  if (instance.identities().find(ca)) return;
  reject_input(fmt::format("{} has made no request that this could answer", ca.str()),
               "send the other side the output of " + the_operation(std::string{command} + " request", ca.str()));
}

void record_event(StateWrite& write, Event event, const Actor& actor, ChangeReport& report) {
  write.record(event, actor);
  report.events.push_back(std::move(event));
  report.changed = true;
}

void try_peers(Instance& instance, const std::set<PeerId>& peers, const ChangeOptions& options, ChangeReport& report) {
  ChangeReport calls;
  call_peers(instance, peers, options, calls);
  if (calls.problem_kind != ErrorKind::refused) {
    for (const Problem& problem : std::exchange(calls.problems, {}))
      calls.notes.push_back("it is stored, but there was no success yet: " + problem.to_string());
  }
  report.absorb(std::move(calls));
}

}  // namespace press
