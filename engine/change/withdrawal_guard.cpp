#include "engine/change/withdrawal_guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "support/text.hpp"

namespace press {
namespace {

constexpr std::size_t kUnguardedWithdrawals = 10;
/// Beyond this many, the CAs that lose nothing no longer excuse a loss.
constexpr std::size_t kMostExcusedWithdrawals = 100;

/// A count has one number for each kind of intent, in the variant's order.
using PayloadCount = std::array<std::size_t, std::variant_size_v<Intent>>;
constexpr std::array<std::string_view, std::variant_size_v<Intent>> kPayloadNouns{"ROA", "ASPA", "router key"};
constexpr std::size_t kRoaKind = 0;

PayloadCount counts_in(const Tally& tally) {
  return {static_cast<std::size_t>(tally.roas), static_cast<std::size_t>(tally.aspas),
          static_cast<std::size_t>(tally.router_keys)};
}

std::size_t sum_of(const PayloadCount& count) { return std::accumulate(count.begin(), count.end(), std::size_t{0}); }

bool is_large_part(std::size_t lost, std::size_t whole, std::size_t unguarded = kUnguardedWithdrawals) {
  return lost > unguarded && lost * 4 > whole;
}

bool has_addresses(const ResourceSet& resources) {
  return !resources.of(ResourceKind::ipv4).ranges().empty() || !resources.of(ResourceKind::ipv6).ranges().empty();
}

class WithdrawalGuard {
 public:
  WithdrawalGuard(const Plan& plan, const ChangeRequest& request)
      : named_(request.named), announced_(announced_by(plan)), objections_(request.objections) {}

  void add(const CaName& name, const CaChange& change) {
    const PayloadCount had = change.before ? counts_in(change.before->tally) : PayloadCount{};
    if (!change.removed) {
      add_holder(name.str(), name, count_lost(change.withdrawn), had, change.after.tally.roas > 0);
      add_certificates(name, change.child_losses);
    } else if (!named_.cas.contains(name) || !change.children.empty() || !change.dropped_intents.empty()) {
      // A CA's name does not say what lies in it and below it.
      object(ProblemCode{"removes_ca"},
             fmt::format("this removes the CA {}, with {}{}", name.str(), count_of(had.at(kRoaKind), "ROA"),
                         change.children.empty() ? "" : " and " + count_of(change.children.size(), "delegated CA")),
             name.str());
    }
  }

  void add(const PeerPayloads& peer) {
    if (named_.peers.contains(peer.name)) return;
    PayloadCount had{};
    for (const auto* payloads : {&peer.lost, &peer.kept}) {
      for (const Intent& intent : *payloads) ++had.at(intent.index());
    }
    for (std::size_t kind = 0; kind < had.size(); ++kind) had_by_peers_.at(kind) += had.at(kind);
    const PayloadCount lost = count_lost(peer.lost);
    add_holder((peer.parent ? "the child " : "the publisher ") + peer.name.str(), peer.parent, lost, had,
               lost.at(kRoaKind) < had.at(kRoaKind));
  }

  std::vector<Problem> finish(const CaStore& cas) && {
    if (const std::string reason = reason_against_whole(cas); !reason.empty())
      object(ProblemCode{"withdraws_many"}, fmt::format("in all, this {}, {}", describe_whole(), reason), {});
    for (Problem& objection : objections_)
      objection.remedy = "if that is intended, add " + the_option("allow_withdrawals");
    return std::move(objections_);
  }

 private:
  void object(ProblemCode code, std::string cause, std::string ca) {
    objections_.push_back({code, std::move(cause), {}, {std::move(ca)}});
  }

  template <class Payloads>
  [[nodiscard]] PayloadCount count_lost(const Payloads& withdrawn) const {
    PayloadCount lost{};
    for (const Intent& intent : withdrawn) {
      if (!announced_.contains(intent) && !named_.intents.contains(intent)) ++lost.at(intent.index());
    }
    return lost;
  }

  void add_holder(const std::string& holder, const std::optional<CaName>& about, const PayloadCount& lost,
                  const PayloadCount& had, bool keeps_a_roa) {
    if (sum_of(lost) == 0) return;
    ++holders_;
    if (lost.at(kRoaKind) > 0 && !keeps_a_roa) ++emptied_;
    for (std::size_t kind = 0; kind < lost.size(); ++kind) {
      lost_.at(kind) += lost.at(kind);
      if (lost.at(kind) > 0) had_by_losers_.at(kind) += had.at(kind);
      if (!is_large_part(lost.at(kind), had.at(kind))) continue;
      object(ProblemCode{"withdraws_many"},
             fmt::format("this withdraws {} of the {} of {}", lost.at(kind),
                         count_of(had.at(kind), kPayloadNouns.at(kind)), holder),
             about ? about->str() : "");
    }
  }

  /// What lies below a child's certificate may not be known here, so a single one that goes needs confirming.
  void add_certificates(const CaName& parent, const std::vector<ChildLoss>& losses) {
    std::size_t revoked = 0;
    std::size_t without_addresses = 0;
    std::set<CaName> children;
    for (const ChildLoss& loss : losses) {
      if (named_.peers.contains(loss.child)) continue;
      children.insert(loss.child);
      if (loss.after.empty()) {
        ++revoked;
      } else if (has_addresses(loss.before) && !has_addresses(loss.after)) {
        ++without_addresses;
      }
    }
    children_ += children.size();
    const auto report = [&](std::string_view verb, std::size_t count) {
      if (count == 0) return;
      object(
          ProblemCode{"revokes_children"},
          fmt::format("this {} {} of the delegated children of {}", verb, count_of(count, "certificate"), parent.str()),
          parent.str());
    };
    report("revokes", revoked);
    report("takes all addresses from", without_addresses);
  }

  /// Returns nothing if the whole is harmless, or if one holder's losses are all of it and have been judged already.
  [[nodiscard]] std::string reason_against_whole(const CaStore& cas) const {
    if (holders_ + children_ < 2 || sum_of(lost_) + children_ <= kUnguardedWithdrawals) return {};
    if (emptied_ > kUnguardedWithdrawals) return fmt::format("which leaves {} CAs without any ROA", emptied_);
    if (children_ > kUnguardedWithdrawals) return "whose own objects depend on them";
    PayloadCount all = counts_in(cas.survey().tally());
    for (std::size_t kind = 0; kind < all.size(); ++kind) {
      all.at(kind) += had_by_peers_.at(kind);
      if (is_large_part(lost_.at(kind), all.at(kind)))
        return fmt::format("which is over a quarter of all {}s", kPayloadNouns.at(kind));
      if (is_large_part(lost_.at(kind), had_by_losers_.at(kind), kMostExcusedWithdrawals))
        return fmt::format("which is over a quarter of their {}s", kPayloadNouns.at(kind));
    }
    return is_large_part(sum_of(lost_) + children_, sum_of(all) + children_) ? "which is over a quarter of everything"
                                                                             : "";
  }

  [[nodiscard]] std::string describe_whole() const {
    std::vector<std::string> payloads;
    for (std::size_t kind = 0; kind < lost_.size(); ++kind) {
      if (lost_.at(kind) > 0) payloads.push_back(count_of(lost_.at(kind), kPayloadNouns.at(kind)));
    }
    std::vector<std::string> parts;
    if (holders_ > 0)
      parts.push_back(fmt::format("withdraws {} from {}", join(payloads, " and "), count_of(holders_, "CA")));
    if (children_ > 0) parts.push_back("takes resources from " + count_of(children_, "delegated CA"));
    return join(parts, " and ");
  }

  const NamedRemovals& named_;
  std::set<Intent> announced_;
  std::vector<Problem> objections_;
  PayloadCount lost_{};
  PayloadCount had_by_losers_{};
  PayloadCount had_by_peers_{};
  /// These count the CAs that lose a payload, those that lose their last ROA, and the children that lose resources.
  std::size_t holders_ = 0;
  std::size_t emptied_ = 0;
  std::size_t children_ = 0;
};

}  // namespace

std::vector<Problem> withdrawal_objections(const CaStore& cas, const Plan& plan, const ChangeRequest& request,
                                           const PeerLosses& peer_losses) {
  WithdrawalGuard guard{plan, request};
  for (const auto& [name, change] : plan.changes) guard.add(name, change);
  for (const PeerPayloads& peer : peer_losses.peers) guard.add(peer);
  return std::move(guard).finish(cas);
}

std::set<Intent> announced_by(const Plan& plan) {
  std::set<Intent> announced;
  for (const auto& [name, change] : plan.changes) announced.insert(change.announced.begin(), change.announced.end());
  return announced;
}

}  // namespace press
