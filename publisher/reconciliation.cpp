#include "publisher/reconciliation.hpp"

#include <fmt/core.h>

#include <set>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string directory_in(const std::string& uri) { return uri.substr(0, uri.rfind('/') + 1); }

std::set<std::string> find_foreign_points(const RemoteObjects& objects, const publication::ListReply& reply,
                                          Claim claim) {
  std::set<std::string> foreign;
  for (const auto& [uri, hash] : reply.objects) {
    if (claim == Claim::everything || !uri.ends_with(".mft")) continue;
    const std::string directory = directory_in(uri);
    if (!objects.has_used(directory)) {
      foreign.insert(directory);
    } else if (claim == Claim::own_objects && !objects.has_made(directory, hash)) {
      refuse(ProblemCode{"state_behind"},
             fmt::format("it holds {}, which this state never made: an old copy of the state was put back, or another "
                         "instance publishes there",
                         printable(uri)),
             "publishing would reuse numbers; use " + the_operation("restore", "FILE") +
                 " with the newest backup, or if the server's files may go, " + the_operation("repository use") +
                 " with " + the_option("take_over"));
    }
  }
  return foreign;
}

}  // namespace

Reconciliation reconcile(const RemoteObjects& objects, const RsyncUri& base, const publication::ListReply& reply,
                         Claim claim) {
  const std::set<std::string> foreign = find_foreign_points(objects, reply, claim);
  Reconciliation result{.foreign_directories = {foreign.begin(), foreign.end()}};
  auto& elements = result.update.elements;
  std::map<std::string, Sha256> present{reply.objects.begin(), reply.objects.end()};
  for (const auto& [uri, hash] : objects.all(base)) {
    const auto held = present.extract(uri);
    if (held && held.mapped() == hash) continue;
    elements.push_back({std::to_string(elements.size()), uri, held ? std::optional{held.mapped()} : std::nullopt,
                        objects.read(RsyncUri::parse(uri))});
  }
  for (const auto& [uri, hash] : present) {
    if (!foreign.contains(directory_in(uri))) elements.push_back({std::to_string(elements.size()), uri, hash});
  }
  return result;
}

}  // namespace press
