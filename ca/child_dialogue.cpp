#include "ca/child_dialogue.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/child_planning.hpp"
#include "naming/host.hpp"
#include "objects/request.hpp"
#include "publisher/repository_settings.hpp"
#include "support/text.hpp"

namespace press {
namespace {

using updown::Code;
using updown::ErrorResponse;

/// A rollover needs two keys. More would only let one child swell its parent's manifest.
constexpr std::ptrdiff_t kMostKeysInClass = 10;

/// Children poll as seldom as every 36 hours. A loss that has lasted longer than this is no accident.
constexpr Seconds kLongestAccident = std::chrono::days{7};

/// Krill does not notice that its key is no longer listed, but asks again once the offered end is a week later than
/// that of the certificate which it believes that it has.
constexpr Seconds kLeadThatPromptsKrill = std::chrono::days{8};

/// Spells a URI without rsync's default port, or a final dot in the host's name.
std::string plainest_spelling(const RsyncUri& uri) {
  std::string_view host = uri.authority();
  const std::string path = uri.str().substr(uri.str().find("//") + 2 + host.size());
  if (host.ends_with(":873")) host.remove_suffix(4);
  if (host.ends_with('.')) host.remove_suffix(1);
  return to_lower(host) + path;
}

void check_requested_point(const PublicationPoint& point, const ParentPolicy& policy) {
  if (point.manifest.directory() != point.directory || !FileName::is_valid(point.manifest.file_name()) ||
      !point.manifest.file_name().ends_with(".mft")) {
    reject_input("its manifest is not a .mft file directly in its repository directory");
  }
  const auto check_host = [&](std::string_view authority) {
    if (!policy.allow_local_uris && !is_public_host(authority))
      reject_input(fmt::format("{} is not a public host name, so validators would not fetch from it", authority));
  };
  check_host(point.directory.authority());
  if (point.notification) check_host(point.notification->authority());
  if (!policy.own_base) return;
  const std::string own = plainest_spelling(*policy.own_base);
  const std::string asked = plainest_spelling(point.directory);
  if (asked.starts_with(own) && !is_publishers_path(asked.substr(own.size())))
    reject_input(point.directory.str() + " is a directory of the parent's own");
}

}  // namespace

std::optional<updown::Class> ChildDialogue::describe(const std::string& class_name, const ClassOffer& offered,
                                                     const std::optional<KeyId>& only) const {
  const CaKey& issuer = *offered.issuer;
  const ResourceSet& certifiable = current_key(parent_.classes.at(class_name).keys).certified().resources;
  updown::Class offer{.name = offered.name,
                      .uris = {issuer.certified().uri.str()},
                      .resources = share_under(child_.entitlement, certifiable),
                      .issuer = issuer.certified().encoded};
  if (offer.resources.empty()) return std::nullopt;
  std::vector<Term> held;
  for (const auto& [id, key] : child_.keys) {
    const Slot slot = Slot::for_ca_certificate(class_name, id);
    const auto product = cas_.product(parent_.name, offered.is_from_twin ? slot.twin() : slot);
    if (!product || product->term.validity.end < now_) continue;
    held.push_back(product->term);
    if ((only && id != *only) || key.offered_name() != offered.name) continue;
    const RsyncUri uri = issuer.point.directory / product->name.str();
    auto der = files_.read(uri);
    if (!der) fail(uri.str() + " is missing from the database", "restore a backup");
    offer.certificates.push_back({{uri.str()}, key.limits, std::move(*der)});
  }
  offer.not_after = offered_end(held, policy_.timing, now_);
  if (held.empty() && is_krill(child_)) offer.not_after += kLeadThatPromptsKrill;
  return offer;
}

std::optional<Certification> ChildDialogue::lately_lost(const std::string& class_name) const {
  if (const auto kept = parent_.suspended.find(class_name); kept != parent_.suspended.end()) {
    if (now_ > kept->second.since + kLongestAccident) return std::nullopt;
    return current_key(kept->second.keys).certified();
  }
  if (now_ > taken_.since + kLongestAccident || !authority_of(parent_, class_name)) return std::nullopt;
  Certification own = current_key(parent_.classes.at(class_name).keys).certified();
  if (!share_under(child_.entitlement, own.resources).empty()) return std::nullopt;
  own.resources = taken_.resources - parent_.held();
  return own;
}

/// A child that is not offered a class gives up its key, and would then lack its certificate until its next poll.
std::optional<updown::Class> ChildDialogue::describe_suspended(const std::string& name) const {
  const auto named =
      std::ranges::find_if(child_.keys, [&](const auto& it) { return it.second.offered_name() == name; });
  if (named == child_.keys.end()) return std::nullopt;
  const auto lost = lately_lost(named->second.class_name);
  if (!lost) return std::nullopt;
  const Certification& own = *lost;
  updown::Class offer{.name = name,
                      .uris = {own.uri.str()},
                      .resources = share_under(child_.entitlement, own.resources),
                      .issuer = own.encoded};
  for (const auto& [id, key] : child_.keys) {
    if (key.offered_name() == name && key.suspended) offer.not_after = std::max(offer.not_after, key.suspended->end);
  }
  if (offer.resources.empty() || offer.not_after < now_) return std::nullopt;
  return offer;
}

std::optional<std::pair<std::string, ClassOffer>> ChildDialogue::find_offer(const std::string& name) const {
  for (const auto& [class_name, resource_class] : parent_.classes) {
    if (!authority_of(parent_, class_name)) continue;
    for (ClassOffer& offer : offers_of_class(parent_, class_name, child_)) {
      if (offer.name == name) return std::pair{class_name, std::move(offer)};
    }
  }
  return std::nullopt;
}

updown::ListResponse ChildDialogue::list() const {
  updown::ListResponse response;
  for (const auto& [name, resource_class] : parent_.classes) {
    if (!authority_of(parent_, name)) continue;
    for (const ClassOffer& offered : offers_of_class(parent_, name, child_)) {
      if (auto offer = describe(name, offered, std::nullopt)) response.classes.push_back(std::move(*offer));
    }
  }
  std::set<std::string> known_names;
  for (const auto& [id, key] : child_.keys) known_names.insert(key.offered_name());
  for (const std::string& name : known_names) {
    if (auto offer = describe_suspended(name)) response.classes.push_back(std::move(*offer));
  }
  return response;
}

updown::Payload ChildDialogue::issued(const std::string& class_name, const KeyId& key) const {
  const auto offered = find_offer(class_name);
  auto offer = offered ? describe(offered->first, offered->second, key) : std::nullopt;
  if (!offer || offer->certificates.empty())
    return ErrorResponse{Code::no_resources, "the class has no resources for you"};
  return updown::IssueResponse{std::move(*offer)};
}

ChildKey ChildDialogue::read_request(const updown::Issue& issue) const {
  Findings findings;
  Request request = decode_request(issue.request, findings);
  for (const Finding& finding : findings.all()) {
    if (finding.severity == Severity::error) reject_input(finding.to_string());
  }
  if (request.key.kind() != PublicKey::Kind::rsa_2048 || !request.publication_point)
    reject_input("it does not ask for a CA certificate with an RSA key and a publication point");
  check_requested_point(*request.publication_point, policy_);
  return {issue.class_name, std::move(request.key), std::move(*request.publication_point), issue.limits};
}

ChildDialogue::Verdict ChildDialogue::judge(const updown::Issue& issue) const {
  // Krill gives up its key on the errors 1201 and 1202.
  if (describe_suspended(issue.class_name))
    return ErrorResponse{
        Code::internal,
        "our own parent does not certify your resources at present; your certificate returns when it does"};
  const auto offered = find_offer(issue.class_name);
  const auto authority = offered ? authority_of(parent_, offered->first) : std::nullopt;
  if (!offered || !authority)
    return ErrorResponse{Code::no_such_class, "there is no class " + in_quotes(issue.class_name)};
  if (share_under(issue.limits.applied_to(child_.entitlement), authority->resources).empty())
    return ErrorResponse{Code::no_resources, "the class has none of these resources for you"};
  try {
    ChildKey key = read_request(issue);
    const KeyId id = key.key.id();
    const auto known = child_.keys.find(id);
    if (known == child_.keys.end() ? cas_.knows_key(id) : known->second.offered_name() != issue.class_name)
      return ErrorResponse{Code::key_in_use, "the key is in use in another class, or by another CA"};
    key.class_name = offered->first;
    if (issue.class_name != offered->first) key.class_alias = issue.class_name;
    if (is_krill(child_))
      key.certified_in =
          known == child_.keys.end() ? offered->second.issuer->point.directory : known->second.certified_in;
    Child after = child_;
    after.keys.insert_or_assign(id, std::move(key));
    if (std::ranges::count_if(after.keys, [&](const auto& it) { return it.second.class_name == offered->first; }) >
        kMostKeysInClass) {
      reject_input(fmt::format("a class takes at most {} keys; revoke those that you no longer use", kMostKeysInClass));
    }
    return ChildEdit{std::move(after), {id}};
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    return ErrorResponse{Code::bad_request, "the request is refused: " + error.problems().front().cause};
  }
}

ChildDialogue::Verdict ChildDialogue::judge(const updown::Revoke& revoke) const {
  // A suspended key can be given up even while its class is gone.
  const auto known = child_.keys.find(revoke.key);
  if (known == child_.keys.end() || known->second.offered_name() != revoke.class_name) {
    if (!parent_.classes.contains(revoke.class_name) && !find_offer(revoke.class_name))
      return ErrorResponse{Code::revoke_no_such_class, "there is no class " + in_quotes(revoke.class_name)};
    return ErrorResponse{Code::revoke_no_such_key, "you have no certificate for this key in this class"};
  }
  Child after = child_;
  after.keys.erase(revoke.key);
  return ChildEdit{std::move(after)};
}

}  // namespace press
