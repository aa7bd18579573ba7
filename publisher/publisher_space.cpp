#include "publisher/publisher_space.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "naming/uri.hpp"
#include "objects/limits.hpp"
#include "objects/object_time.hpp"
#include "support/text.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

using publication::Code;
using publication::ErrorReport;

/// A segment must be short enough for every file system and validator, with the prefixes that they add.
constexpr std::size_t kLongestSegment = 200;
constexpr std::size_t kLongestPath = 700;
constexpr std::size_t kMostSegments = 8;

/// Returns why a path below a publisher's base is unfit, or an empty string if it is fit. Only a file's name has a dot,
/// so no file can ever stand where a directory is needed, neither here nor in a validator's cache.
std::string unfitness_of(std::string_view path) {
  const auto segments = split(path, '/');
  if (path.size() > kLongestPath || segments.size() > kMostSegments) return "the path is too long or too deep";
  for (const std::string_view& segment : segments) {
    const bool is_file = &segment == &segments.back();
    const bool is_plain = std::ranges::all_of(segment, [](char c) {
      return is_alphanumeric(c) || std::string_view{"-_.+="}.find(c) != std::string_view::npos;
    });
    if (segment.empty() || segment.size() > kLongestSegment || segment.starts_with('.') || segment.ends_with('.') ||
        !is_plain)
      return fmt::format("{} is unfit for a path; use letters, digits, '-' and '_'", in_quotes(segment));
    if (is_file != (segment.find('.') != std::string_view::npos))
      return "a file's name must have an extension, and a directory's must not";
  }
  return {};
}

template <class Files>
Volume volume_of(const Files& files) {
  Volume volume{files.size()};
  for (const auto& [path, held] : files) volume.bytes += held.size;
  return volume;
}

PointHealth examine_manifest(std::string path, ByteView content, const std::map<std::string, Sha256>& files) {
  Findings ignored;
  const auto object = try_decode(ObjectType::manifest, content, ignored);
  const auto* wrapped = object ? std::get_if<SignedObject>(&*object) : nullptr;
  const auto* manifest = wrapped != nullptr ? std::get_if<Manifest>(&wrapped->content) : nullptr;
  if (manifest == nullptr) return {std::move(path), std::nullopt, "cannot be read as a manifest"};
  PointHealth health{std::move(path), manifest->validity.end};
  for (const ManifestEntry& entry : manifest->entries) {
    const auto found = files.find(entry.name.str());
    if (found != files.end() && found->second == entry.hash) continue;
    health.fault = fmt::format("does not match: {} {}", entry.name.str(),
                               found == files.end() ? "is missing" : "has another hash");
    break;
  }
  return health;
}

}  // namespace

PublisherSpace::PublisherSpace(const ObjectStore& objects, const Publisher& publisher, RsyncUri base)
    : objects_(objects), name_(publisher.name), base_(std::move(base)), space_(publisher.space()) {
  objects_.each_below(space_, [&](std::string_view path, const Sha256& hash, std::uint64_t size) {
    files_.emplace(path, Held{hash, size});
  });
}

publication::ListReply PublisherSpace::list() const {
  publication::ListReply reply;
  for (const auto& [path, held] : files_) reply.objects.emplace_back(base_.str() + path, held.hash);
  return reply;
}

Volume PublisherSpace::volume() const { return volume_of(files_); }

// A manifest or CRL that is over the limit already must still be renewed, and grows as it is. It may not grow into a
// size that costs more validators.
std::uint64_t PublisherSpace::size_limit(const std::string& path, std::uint64_t usual) const {
  const auto stored = files_.find(path);
  if (stored == files_.end() || stored->second.size <= usual) return usual;
  const std::uint64_t size = stored->second.size;
  return size <= limits::kSafeObject ? limits::kSafeObject : std::max<std::uint64_t>(size, limits::kLargestRrdpObject);
}

std::optional<ErrorReport> PublisherSpace::take(const publication::Element& element, Files& files, NetChange& change,
                                                std::uint64_t largest_object) const {
  const auto decline = [&](Code code, std::string_view why) {
    return ErrorReport{code, element.tag, fmt::format("{}: {}", in_quotes(element.uri), why)};
  };
  const std::string own = base_.str() + space_;
  if (!element.uri.starts_with(own)) return decline(Code::permission_failure, "it is not below " + own);
  if (const std::string why = unfitness_of(element.uri.substr(own.size())); !why.empty())
    return decline(Code::permission_failure, why);
  const std::string path = element.uri.substr(base_.str().size());
  const auto present = files.find(path);
  if (present == files.end()) {
    if (element.hash || !element.content) return decline(Code::no_object_present, "there is no such object");
  } else if (!element.hash) {
    return decline(Code::object_already_present, "it exists, and no hash was given");
  } else if (present->second.hash != *element.hash) {
    return decline(Code::no_object_matching_hash, "its hash is " + to_hex(present->second.hash));
  }
  if (!element.content) {
    files.erase(path);
    change.insert_or_assign(path, std::nullopt);
    return std::nullopt;
  }
  // One such object would make rpki-client drop the whole snapshot, for all publishers.
  const std::size_t size = element.content->size();
  if (size < limits::kSmallestObject) return decline(Code::other_error, "validators take no object under 100 bytes");
  if (const std::uint64_t limit = size_limit(path, largest_object); size > limit) {
    return decline(Code::other_error,
                   fmt::format("it has {} bytes, and this server takes at most {}, since validators drop a whole RRDP "
                               "snapshot for one large object; make it smaller, or ask the server's operator about "
                               "publishers.max_object_size",
                               size, limit));
  }
  files.insert_or_assign(path, Held{sha256(*element.content), size});
  change.insert_or_assign(path, ByteView{*element.content});
  return std::nullopt;
}

std::variant<NetChange, ErrorReport> PublisherSpace::judge(const publication::Update& update, const Volume& quota,
                                                           std::uint64_t largest_object) const {
  Files files = files_;
  NetChange change;
  std::optional<std::string> last_published;
  for (const publication::Element& element : update.elements) {
    if (auto report = take(element, files, change, largest_object)) return std::move(*report);
    if (element.content) last_published = element.tag;
  }

  const Volume before = volume();
  const Volume after = volume_of(files);
  // A publisher at or over its quota may still shrink, and renew its objects, although a CRL grows with each renewal.
  constexpr std::uint64_t kRoomToRenew = 4096;
  const std::uint64_t room = after.objects <= before.objects ? after.objects * kRoomToRenew : 0;
  if (after.objects > std::max(quota.objects, before.objects) ||
      (after.bytes > before.bytes && after.bytes - std::min(room, after.bytes) > quota.bytes)) {
    return ErrorReport{
        Code::permission_failure, last_published,
        fmt::format("{} of {} bytes in all would exceed your quota of {} and {} bytes",
                    count_of(after.objects, "object"), after.bytes, count_of(quota.objects, "object"), quota.bytes)};
  }
  std::erase_if(change, [&](const auto& entry) {
    const auto former = files_.find(entry.first);
    if (former == files_.end()) return !entry.second;
    return entry.second && files.at(entry.first).hash == former->second.hash;
  });
  return change;
}

NetChange PublisherSpace::change_to(const std::map<std::string, Bytes>& files) const {
  NetChange change;
  for (const auto& [path, held] : files_) {
    if (!files.contains(path)) change.emplace(path, std::nullopt);
  }
  for (const auto& [path, content] : files) {
    const auto held = files_.find(path);
    if (held == files_.end() || held->second.hash != sha256(content)) change.emplace(path, ByteView{content});
  }
  return change;
}

std::vector<PointHealth> PublisherSpace::examine(const std::string& directory) {
  const auto files = objects_.list(directory);
  std::vector<PointHealth> points;
  for (const auto& [name, hash] : files) {
    if (name.ends_with(".mft"))
      points.push_back(examine_manifest(directory + name, objects_.read(directory + name).value_or(Bytes{}), files));
  }
  // A trust anchor's certificate stands outside any publication point.
  const bool needs_manifest =
      std::ranges::any_of(files, [](const auto& file) { return !file.first.ends_with(".cer"); });
  if (points.empty() && needs_manifest) points.push_back({directory, std::nullopt, "has no manifest"});
  return points;
}

void PublisherSpace::apply(const NetChange& change, ObjectStore& objects, PublisherStore& publishers,
                           Sequence publication, Time now) {
  std::set<std::string> directories;
  for (const auto& [path, content] : change) {
    directories.insert(directory_part(path));
    if (content) {
      const Time modified =
          std::clamp(object_time(path.substr(path.rfind('/') + 1), *content).value_or(now), Time{}, now);
      objects.put(publication, path, *content, modified);
    } else {
      objects.remove(publication, path);
    }
  }
  for (const std::string& directory : directories) publishers.set_health(name_, directory, examine(directory));
}

}  // namespace press
