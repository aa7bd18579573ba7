#include "ca/class_matching.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/listed_certificates.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Says why an offer is taken for one of our classes. An earlier value is the better reason.
enum class Likeness : std::uint8_t { key_and_name, key, name, issuer_and_resources, resources, uncertified };

struct ClassMatch {
  Likeness likeness;
  std::size_t offer;
  std::string own;
  const KeyState* keys;
};

class OfferedClass {
 public:
  explicit OfferedClass(const updown::Class& offer)
      : offer_(offer), listed_(listed_keys(offer)), issuer_(issuer_key_of(offer)) {}

  [[nodiscard]] std::optional<Likeness> likeness_to(const std::string& name, const KeyState& state) const {
    if (std::ranges::any_of(keys_of(state), [&](const CaKey* key) { return listed_.contains(key->id()); }))
      return name == offer_.name ? Likeness::key_and_name : Likeness::key;
    if (name == offer_.name) return Likeness::name;
    const auto& certificate = current_key(state).certificate;
    if (!certificate) return Likeness::uncertified;
    if ((certificate->resources & offer_.resources).empty()) return std::nullopt;
    return issuer_.value_or(certificate->issuer) == certificate->issuer ? Likeness::issuer_and_resources
                                                                        : Likeness::resources;
  }

 private:
  const updown::Class& offer_;
  std::map<KeyId, std::optional<PublicationPoint>> listed_;
  std::optional<KeyId> issuer_;
};

/// Returns all that could be matched, the best first.
std::vector<ClassMatch> possible_matches(const std::map<std::string, const KeyState*>& own,
                                         const std::vector<updown::Class>& classes) {
  std::vector<ClassMatch> matches;
  std::set<std::string> seen;
  for (std::size_t index = 0; index < classes.size(); ++index) {
    const updown::Class& offer = classes[index];
    if (offer.resources.empty()) continue;
    if (!seen.insert(offer.name).second)
      reject_input(fmt::format("it lists the class {} twice", in_quotes(offer.name)));
    const OfferedClass offered{offer};
    for (const auto& [name, state] : own) {
      if (const auto likeness = offered.likeness_to(name, *state)) matches.push_back({*likeness, index, name, state});
    }
  }
  std::ranges::stable_sort(matches, {}, &ClassMatch::likeness);
  return matches;
}

}  // namespace

std::string MatchedClasses::parents_name_of(const std::string& name) const {
  const auto found = renamed.find(name);
  return found == renamed.end() ? name : found->second;
}

MatchedClasses match_classes(const Ca& ca, const CaName& parent, std::vector<updown::Class> classes) {
  std::map<std::string, const KeyState*> own;
  for (const auto& [local_name, state] : ca.all_classes()) {
    if (RemoteClass remote = RemoteClass::parse(local_name); remote.parent == parent)
      own.emplace(std::move(remote.name), state);
  }
  MatchedClasses result;
  std::map<std::size_t, std::string> names;
  std::set<std::string> taken;
  for (const ClassMatch& match : possible_matches(own, classes)) {
    if (names.contains(match.offer) || !taken.insert(match.own).second) continue;
    names.emplace(match.offer, match.own);
    for (const CaKey* key : keys_of(*match.keys)) {
      if (match.likeness == Likeness::resources && key->certificate) result.displaced.insert(key->id());
    }
  }
  const auto is_in_use = [&](const std::string& name) {
    return own.contains(name) || std::ranges::find(classes, name, &updown::Class::name) != classes.end();
  };
  for (std::size_t index = 0; index < classes.size(); ++index) {
    std::string& offered = classes[index].name;
    std::string name = names.contains(index) ? names.at(index) : offered;
    // The name of a new class may be one that a renamed class still has here.
    if (!names.contains(index) && taken.contains(name)) {
      while (is_in_use(name)) name += '+';
    }
    if (name == offered) continue;
    result.renamed.emplace(name, offered);
    offered = std::move(name);
  }
  result.classes = std::move(classes);
  return result;
}

}  // namespace press
