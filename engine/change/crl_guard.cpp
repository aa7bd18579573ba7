#include "engine/change/crl_guard.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/crl_room.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string megabytes_of(std::size_t size) { return fmt::format("{:.1f} MB", static_cast<double>(size) / 1e6); }

/// Returns whether the operator asks for something new of a CA. A mere loss may need objects to be signed again too.
bool asks_for_more(const Plan& plan, const ChangeRequest& request, const CaName& name) {
  const auto edit = request.edits.find(name);
  const auto found = plan.changes.find(name);
  if (edit == request.edits.end() || found == plan.changes.end() || edit->second.recovery) return false;
  const CaChange& change = found->second;
  if (!edit->second.add.empty() && !change.announced.empty()) return true;
  if (!edit->second.children.empty()) return change.child_losses.empty();
  return edit->second.settings && (!change.before || change.after.held().contains(change.before->held()));
}

}  // namespace

std::vector<Problem> crl_objections(const Plan& plan, const ChangeRequest& request) {
  std::vector<Problem> objections;
  for (const auto& [name, change] : plan.changes) {
    for (const auto& entry : change.manifest_updates) {
      const KeyId& key = entry.first;
      if (crl_size_with_all_revoked(change, key) <= crl_size::kBudget) continue;
      if (std::ranges::none_of(change.orders, [&](const Order& order) {
            return order.issuer == key && asks_for_more(plan, request, order.beneficiary);
          }))
        continue;
      objections.push_back(
          {ProblemCode{"crl_full"},
           fmt::format("the CRL of {} has {}, and the rest of the 8 MB that validators take is kept for manifests, "
                       "withdrawals and a rollover",
                       name.str(), megabytes_of(crl_size_of(entry.second))),
           fresh_crl_advice(name),
           {name.str()}});
    }
  }
  return objections;
}

std::vector<Problem> crl_warnings(const Plan& plan) {
  std::vector<Problem> warnings;
  for (const auto& [name, change] : plan.changes) {
    for (const auto& [class_name, resource_class] : change.after.classes) {
      const auto update = change.manifest_updates.find(current_key(resource_class.keys).id());
      if (update == change.manifest_updates.end()) continue;
      const std::size_t size = crl_size_of(update->second);
      if (size < crl_size::kTooLarge) continue;
      Problem& warning = warnings.emplace_back(large_crl_problem(name, size, Severity::warning));
      if (const std::size_t unlisted = update->second.unlisted.size(); unlisted > 0)
        warning.cause += ", so it has no room for " + count_of(unlisted, "revocation");
    }
  }
  return warnings;
}

Problem large_crl_problem(const CaName& ca, std::size_t size, Severity severity) {
  return {.code = ProblemCode{"crl_large"},
          .cause = fmt::format("the CRL of {} has grown to {}, and validators' size limit is 8 MB, or 4 MB for "
                               "rpki-client 8.2",
                               ca.str(), megabytes_of(size)),
          .remedy = fresh_crl_advice(ca),
          .about = {ca.str()},
          .severity = severity};
}

}  // namespace press
