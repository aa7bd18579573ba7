#include "publisher/directory_order.hpp"

#include <algorithm>

#include "objects/certificate.hpp"
#include "objects/limits.hpp"
#include "support/error.hpp"

namespace press {
namespace {

std::optional<Certificate> read_if_certificate(const std::optional<Bytes>& content) {
  std::optional<Certificate> certificate;
  Findings ignored;
  if (content) Problems{}.attempt({}, [&] { certificate = decode_certificate(*content, ignored).content; });
  return certificate;
}

}  // namespace

void DirectoryOrder::note(const publication::Element& element) {
  const std::string parent = directory_part(element.uri);
  if (!element.content) withdrawing_.insert(parent);
  if (!element.uri.ends_with(".cer")) return;
  const auto certificate = read_if_certificate(element.content);
  if (!certificate || !certificate->publication_point) return;
  const std::string child = certificate->publication_point->directory.str();
  parents_.emplace(child, parent);

  const auto former = read_if_certificate(element.hash ? served_(element.uri, *element.hash) : std::nullopt);
  const ResourceSet& resources = certificate->resources.listed;
  if (former && former->resources.listed == resources) return;
  if (former && former->resources.listed.contains(resources)) {
    earlier_[parent].insert(child);
  } else {
    earlier_[child].insert(parent);
  }
  related_[parent].insert(child);
  related_[child].insert(parent);
}

std::size_t DirectoryOrder::depth_of(const std::string& directory) const {
  std::size_t depth = 0;
  // A delegated child can name any directory, so there may be a loop.
  for (auto above = parents_.find(directory);
       above != parents_.end() && std::cmp_less(depth, limits::kLevelsBelowAnchor);
       above = parents_.find(above->second))
    ++depth;
  return depth;
}

void DirectoryOrder::append_in_order(const std::string& directory, std::set<std::string>& left,
                                     std::vector<std::string>& ordered) const {
  if (left.erase(directory) == 0) return;
  if (const auto earlier = earlier_.find(directory); earlier != earlier_.end()) {
    for (const std::string& other : earlier->second) append_in_order(other, left, ordered);
  }
  ordered.push_back(directory);
}

std::vector<std::vector<std::string>> DirectoryOrder::groups_of(const std::set<std::string>& directories) const {
  const auto only_adds = [&](const std::string& directory) { return !withdrawing_.contains(directory); };
  std::vector<std::vector<std::string>> groups;
  for (std::set<std::string> ungrouped = directories; !ungrouped.empty();) {
    std::vector<std::string> members{ungrouped.extract(ungrouped.begin()).value()};
    for (std::size_t index = 0; index < members.size(); ++index) {
      const auto related = related_.find(members[index]);
      if (related == related_.end()) continue;
      for (const std::string& other : related->second) {
        if (ungrouped.erase(other) > 0) members.push_back(other);
      }
    }
    std::ranges::stable_partition(members, only_adds);
    std::set<std::string> left{members.begin(), members.end()};
    std::vector<std::string>& ordered = groups.emplace_back();
    for (const std::string& member : members) append_in_order(member, left, ordered);
  }
  std::ranges::stable_partition(groups, [&](const auto& group) { return std::ranges::all_of(group, only_adds); });
  return groups;
}

}  // namespace press
