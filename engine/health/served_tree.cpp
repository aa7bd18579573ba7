#include "engine/health/served_tree.hpp"

#include "engine/state/link_store.hpp"
#include "publisher/repository.hpp"
#include "validator/rsync_copies.hpp"

namespace press {

ServedTree::ServedTree(Instance& instance)
    : files_(instance.environment().files),
      links_(instance.links()),
      remote_(instance.remote_objects()),
      base_(instance.settings().repository.rsync),
      sequence_(instance.repository().position().rsync),
      root_(instance.settings().repository.rsync_directory() / "generations" / std::to_string(sequence_.value_or(0))) {}

bool ServedTree::is_own(const RsyncUri& directory) const {
  const auto path = path_of(directory);
  return (path && !is_publishers_path(*path)) || links_.base_of(directory);
}

std::optional<std::string> ServedTree::path_of(const RsyncUri& uri) const {
  if (!uri.str().starts_with(base_.str())) return std::nullopt;
  return uri.str().substr(base_.str().size());
}

std::optional<Bytes> ServedTree::read(const RsyncUri& uri) const {
  const auto path = path_of(uri);
  return path ? read_object_file(files_, root_ / *path) : std::nullopt;
}

PointResult ServedTree::validate(const Issuer& issuer, Time at) const {
  const RsyncUri& place = issuer.point().directory;
  if (links_.base_of(place))
    return validate_point(issuer, [&](const std::string& name) { return remote_.read(place / name); }, at);
  const auto directory = path_of(place);
  return validate_point(
      issuer,
      [&](const std::string& name) {
        return directory ? read_object_file(files_, root_ / (*directory + name)) : std::nullopt;
      },
      at);
}

std::vector<Ca> topmost_cas(Instance& instance) {
  std::vector<Ca> cas;
  for (const CaName& name : instance.cas().without_parent()) cas.push_back(instance.cas().get(name));
  return cas;
}

}  // namespace press
