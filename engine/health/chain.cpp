#include "engine/health/chain.hpp"

#include <fmt/core.h>

#include "engine/state/ceremony_store.hpp"
#include "engine/state/health_store.hpp"
#include "engine/state/link_store.hpp"

namespace press {
namespace {

void limit_chain(Chain& chain, Time end, std::string_view what, std::string_view whose) {
  if (!chain.first_expiry || end < chain.first_expiry->at)
    chain.first_expiry = Expiry{end, fmt::format("{} of {}", what, whose)};
}

}  // namespace

Chain ChainReader::chain_of(const Ca& ca) {
  Chain chain;
  if (const auto& parent = ca.settings.parent) {
    // The empty entry ends a loop of parents, which only damage can make.
    if (known_.try_emplace(*parent).second) {
      try {
        known_[*parent] = chain_of(instance_.cas().get(*parent));
      } catch (const Error&) {
        known_.erase(*parent);
        throw;
      }
    }
    chain = known_[*parent];
    chain.above.insert(parent->str());
    if (ca.classes.empty()) chain.first_expiry.reset();
  }
  if (ca.repository) chain.repositories.insert(ca.repository->base.str());
  for (const CaKey* key : ca.keys()) {
    if (const RsyncUri base = RepositoryPlace::of(key->point).base; is_remote(base, key->point.directory)) {
      chain.repositories.insert(base.str());
    } else {
      chain.uses_own_repository = true;
    }
    if (key->manifest) limit_chain(chain, key->manifest->term.validity.end, "manifest", name_of_key(ca, *key));
    if (key->certificate) limit_chain(chain, key->certificate->term.validity.end, "certificate", name_of_key(ca, *key));
  }
  if (ca.settings.kind == CaKind::remote) add_remote_issuers(ca, chain);
  return chain;
}

bool ChainReader::is_remote(const RsyncUri& base, const RsyncUri& directory) {
  const auto [known, is_new] = remote_bases_.try_emplace(base);
  if (is_new) known->second = instance_.links().base_of(directory).has_value();
  return known->second;
}

void ChainReader::add_remote_issuers(const Ca& ca, Chain& chain) {
  for (const auto& [name, listed] : instance_.health().listed_classes(ca.name)) {
    if (ca.classes.contains(name))
      limit_chain(chain, listed.issuer.end, "certificate",
                  fmt::format("the parent {} of {}", RemoteClass::parse(name).parent.str(), ca.name.str()));
  }
  const auto link =
      ca.classes.contains(offline_class()) ? instance_.links().parent(ca.name, offline_parent()) : std::nullopt;
  if (const auto anchor = link ? instance_.ceremonies().anchor(CaName::parse(link->parent.str())) : std::nullopt) {
    chain.above.insert(anchor->names.name.str());
    chain.uses_own_repository = true;
    limit_chain(chain, anchor->validity.end, "objects", "the offline anchor " + anchor->names.name.str());
  }
}

std::string name_of_key(const Ca& ca, const CaKey& key) {
  return ca.keys().size() == 1 ? ca.name.str() : fmt::format("{} (key {})", ca.name.str(), key.id().hex().substr(0, 8));
}

std::optional<Severity> urgency_of(const Validity& validity, Time now) {
  const Seconds notice = std::min<Seconds>(std::chrono::days{14}, (validity.end - validity.start) / 8);
  // Another machine's clock may be a little ahead of ours.
  if (now + kBackdating < validity.start || now > validity.end - std::min<Seconds>(std::chrono::days{1}, notice / 4))
    return Severity::error;
  return now > validity.end - notice ? std::optional{Severity::warning} : std::nullopt;
}

std::string describe_validity(const Validity& validity, Time now) {
  if (now < validity.start) return "is not valid before " + format_time(validity.start);
  return fmt::format("{} at {}", now > validity.end ? "expired" : "expires", format_time(validity.end));
}

}  // namespace press
