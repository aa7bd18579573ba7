#include "publisher/reconciliation.hpp"

#include <fmt/core.h>

#include <set>

#include "naming/uri.hpp"
#include "publisher/listed_files.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::set<std::string> find_foreign_points(const RemoteObjects& objects, const publication::ListReply& reply,
                                          Claim claim) {
  std::set<std::string> foreign;
  for (const auto& [uri, hash] : reply.objects) {
    if (claim == Claim::everything || !uri.ends_with(".mft")) continue;
    const std::string directory = directory_part(uri);
    if (!objects.has_used(directory)) {
      foreign.insert(directory);
    } else if (claim == Claim::own_objects && !objects.has_made(directory, hash)) {
      refuse(ProblemCode{"state_behind"},
             fmt::format("it holds {}, which this state never made: an old copy of the state was put back, or another "
                         "instance publishes there",
                         printable(uri)),
             "publishing would reuse numbers; use " + the_operation("restore", "FILE") +
                 " with the newest backup, or with the state's own press.db; only if this state is the newest, and the "
                 "server's files may go, use " +
                 the_operation("repository use") + " with " + the_option("take_over"));
    }
  }
  return foreign;
}

/// Returns the directories that a query would change, and leave at odds with a manifest, each with the reason.
std::map<std::string, std::string> find_unsound_points(const RemoteObjects& objects, const HashesByUri& stored,
                                                       const publication::Update& update,
                                                       const std::set<std::string>& manifests) {
  std::map<std::string, std::string> unsound;
  std::set<std::string> changed;
  for (const publication::Element& element : update.elements) {
    changed.insert(directory_part(element.uri));
    if (element.content && sha256(*element.content) != stored.at(element.uri))
      unsound.emplace(directory_part(element.uri), "the database's content of " + element.uri + " is damaged");
  }
  for (const std::string& manifest : manifests) {
    const std::string directory = directory_part(manifest);
    if (!changed.contains(directory)) continue;
    const auto content = stored.contains(manifest) ? objects.read(RsyncUri::parse(manifest)) : std::nullopt;
    const auto listed = content ? listed_files(*content, directory) : std::nullopt;
    if (!listed) unsound.emplace(directory, "the database has lost the manifest " + manifest);
    for (const auto& [uri, hash] : listed.value_or(HashesByUri{})) {
      if (const auto found = stored.find(uri); found == stored.end() || found->second != hash)
        unsound.emplace(directory, "the database has lost " + uri + ", which its manifest lists");
    }
  }
  return unsound;
}

}  // namespace

publication::ListReply files_within(const RemoteObjects& objects, const RsyncUri& base, const HashesByUri& served) {
  publication::ListReply within;
  std::map<std::string, bool> belongs;
  for (const auto& [uri, hash] : served) {
    const auto [directory, is_new] = belongs.try_emplace(directory_part(uri));
    if (is_new) directory->second = uri.starts_with(base.str()) && !objects.has_used_elsewhere(base, directory->first);
    if (directory->second) within.objects.emplace_back(uri, hash);
  }
  return within;
}

Reconciliation reconcile(const RemoteObjects& objects, const RsyncUri& base, const publication::ListReply& reply,
                         Claim claim, const std::set<std::string>& manifests) {
  const std::set<std::string> foreign = find_foreign_points(objects, reply, claim);
  Reconciliation result{.stored = objects.all(base), .foreign_directories = {foreign.begin(), foreign.end()}};
  auto& elements = result.update.elements;
  std::map<std::string, Sha256> present{reply.objects.begin(), reply.objects.end()};
  const HashesByUri& stored = result.stored;
  for (const auto& [uri, hash] : stored) {
    const auto held = present.extract(uri);
    if (held && held.mapped() == hash) continue;
    elements.push_back({std::to_string(elements.size()), uri, held ? std::optional{held.mapped()} : std::nullopt,
                        objects.read(RsyncUri::parse(uri))});
  }
  for (const auto& [uri, hash] : present) {
    if (!foreign.contains(directory_part(uri))) elements.push_back({std::to_string(elements.size()), uri, hash});
  }
  result.held = find_unsound_points(objects, stored, result.update, manifests);
  std::erase_if(elements, [&](const auto& element) { return result.held.contains(directory_part(element.uri)); });
  return result;
}

}  // namespace press
