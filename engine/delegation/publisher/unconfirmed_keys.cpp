#include "engine/delegation/publisher/unconfirmed_keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/ca_store.hpp"
#include "ca/parent_dialogue.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/state/key_records.hpp"
#include "naming/uri.hpp"
#include "publisher/remote_objects.hpp"
#include "support/text.hpp"

namespace press {
namespace {

class KeyConfirmation {
 public:
  KeyConfirmation(Instance& instance, const RsyncUri& base, const publication::ListReply& listed)
      : instance_(instance), base_(base) {
    for (const auto& [uri, hash] : listed.objects) {
      if (uri.ends_with(".mft")) manifests_[directory_part(uri)].emplace(uri, hash);
    }
  }

  /// Returns the directories to leave as they are, each with the reason.
  std::map<std::string, std::string> find_held() {
    std::map<std::string, std::string> held;
    for (const ParentLink& parent : instance_.links().parents(std::nullopt)) {
      const auto ca = instance_.cas().find(parent.ca);
      if (!ca || parent.is_offline() || parent.leaving ||
          !instance_.contacts().get(PeerId::parent(parent.ca, parent.name)).is_restored)
        continue;
      for (const auto& [name, resource_class] : ca->classes) {
        if (RemoteClass::parse(name).parent != parent.name) continue;
        const CaKey& key = current_key(resource_class.keys);
        const std::vector<Ca> family = with_descendants(*ca);
        const auto is_doubted = [&](const Ca& each) { return shows_later_key(each, name); };
        const bool is_here = key.point.directory.str().starts_with(base_.str());
        if (is_here ? !is_doubted(*ca) : std::ranges::none_of(family, is_doubted)) continue;
        if (const auto doubt = ask_about(parent, key.id())) hold(family, name, *doubt, held);
      }
    }
    return held;
  }

 private:
  std::vector<Ca> with_descendants(const Ca& top) {
    std::vector<Ca> family{top};
    for (std::size_t index = 0; index < family.size(); ++index) {
      for (const CaName& child : instance_.cas().children(family[index].name))
        family.push_back(instance_.cas().get(child));
    }
    return family;
  }

  static void hold(const std::vector<Ca>& family, const std::string& class_name, const std::string& reason,
                   std::map<std::string, std::string>& held) {
    for (const Ca& ca : family) {
      if (const auto found = ca.classes.find(class_name); found != ca.classes.end())
        held.emplace(current_key(found->second.keys).point.directory.str(), reason);
    }
  }

  /// Where the server has the manifests of the same keys, ours are as valid as those, and keep them from going stale.
  bool shows_later_key(const Ca& ca, const std::string& class_name) {
    const auto found = ca.classes.find(class_name);
    if (found == ca.classes.end()) return false;
    const CaKey& current = current_key(found->second.keys);
    const auto served = manifests_.find(current.point.directory.str());
    if (served == manifests_.end()) return false;
    const auto record = instance_.key_records().find(current.id());
    const bool is_given_up =
        (record && record->is_to_be_replaced()) || !served->second.contains(current.point.manifest.str());
    return std::ranges::any_of(served->second, [&](const auto& file) {
      const auto is_its_key = [&](const CaKey* key) { return key->point.manifest.str() == file.first; };
      return !instance_.remote_objects().has_made(served->first, file.second) &&
             (is_given_up || std::ranges::none_of(ca.keys(), is_its_key));
    });
  }

  /// Returns nothing if the parent lists a certificate for the key (RFC 6492 section 3.3).
  std::optional<std::string> ask_about(const ParentLink& parent, const KeyId& key) {
    const PeerId peer = PeerId::parent(parent.ca, parent.name);
    std::string doubt = fmt::format("{} has not confirmed the restored key {}", peer.to_string(), key.hex());
    try {
      const updown::Message query{parent.child.str(), parent.parent.str(), updown::List{}};
      const updown::Message answer = updown::parse(ask_peer(instance_, peer, parent.service, parent.ca, to_xml(query)));
      const auto* list = std::get_if<updown::ListResponse>(&answer.payload);
      if (list != nullptr && certified_keys(list->classes).contains(key)) return std::nullopt;
    } catch (const Error& error) {
      return fmt::format("{} ({})", doubt, printable(error.problems().front().cause));
    }
    return doubt;
  }

  Instance& instance_;
  const RsyncUri& base_;
  /// Maps each directory to the URIs and hashes of the manifests that are served in it.
  std::map<std::string, std::map<std::string, Sha256>> manifests_;
};

}  // namespace

std::optional<Problem> withhold_unconfirmed_keys(Instance& instance, const RepositoryLink& link,
                                                 const publication::ListReply& listed, publication::Update& update) {
  if (link.claim != Claim::own_directories) return std::nullopt;
  const auto held = KeyConfirmation{instance, link.place.base, listed}.find_held();
  std::optional<Problem> problem;
  std::erase_if(update.elements, [&](const publication::Element& element) {
    const auto found = held.find(directory_part(element.uri));
    if (found == held.end()) return false;
    if (!problem) {
      problem =
          Problem{ProblemCode{"state_behind"},
                  fmt::format("{} keeps files that are later than the backup, since {}", found->first, found->second),
                  the_operation("renew") + " or the daemon goes on once the parent answers; to publish under " +
                      "that key anyway, give the repository's response to " + the_operation("repository use") +
                      " with " + the_option("take_over")};
    }
    return true;
  });
  return problem;
}

}  // namespace press
