#pragma once

#include <vector>

#include "naming/ca_name.hpp"
#include "protocol/identity_certificate.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

// This header keeps the publication server's clients, and the health of what they publish, in the database.

/// A number of files, and their size together.
struct Volume {
  std::uint64_t objects = 0;
  std::uint64_t bytes = 0;
};

/// A client of our publication server.
struct Publisher {
  /// The name is also the publisher's handle.
  CaName name;
  IdentityCertificate identity;
  /// These override the instance's quota.
  std::optional<std::uint64_t> max_objects;
  std::optional<std::uint64_t> max_size;

  /// Returns the publisher's directory in the rsync tree, with a final slash.
  [[nodiscard]] std::string space() const;
  [[nodiscard]] Volume quota(const Volume& usual) const {
    return {max_objects.value_or(usual.objects), max_size.value_or(usual.bytes)};
  }
  bool operator==(const Publisher&) const = default;
};

/// Records how one of a publisher's publication points stood after its last query.
struct PointHealth {
  /// The path is that of the manifest, or of a directory that lacks one.
  std::string path;
  std::optional<Time> next_update;
  /// The fault is empty if the manifest matches the files.
  std::string fault;
};

class PublisherStore final : public Store {
 public:
  using Store::Store;

  /// Ignores letter case, since some validators' file systems do.
  [[nodiscard]] std::optional<Publisher> find(const CaName& name) const;
  /// Throws an input error if there is no such publisher.
  [[nodiscard]] Publisher get(const CaName& name) const;
  [[nodiscard]] std::vector<CaName> names() const;
  /// Returns the first `count` names that come after `after`.
  [[nodiscard]] std::vector<CaName> names_after(std::string_view after, std::size_t count) const;
  /// Returns the publishers whose identity certificate ends before `time`.
  [[nodiscard]] std::vector<CaName> expiring(Time time) const;
  void save(const Publisher& publisher);
  void remove(const CaName& name);

  /// Replaces what is known of one directory.
  void set_health(const CaName& name, const std::string& directory, const std::vector<PointHealth>& points);
  /// Describes the stale and mismatched manifests of each publisher that has any.
  [[nodiscard]] std::map<CaName, std::vector<std::string>> faults(Time now) const;
};

}  // namespace press
