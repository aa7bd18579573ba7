#pragma once

#include <vector>

#include "naming/ca_name.hpp"
#include "protocol/identity_certificate.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// A number of files, and their size together.
struct Volume {
  std::uint64_t objects = 0;
  std::uint64_t bytes = 0;
};

/// A client of our publication server.
struct Publisher {
  /// Also its handle.
  CaName name;
  IdentityCertificate identity;
  /// These override the instance's quota.
  std::optional<std::uint64_t> max_objects;
  std::optional<std::uint64_t> max_size;

  /// Its directory in the rsync tree, with a final slash.
  [[nodiscard]] std::string space() const;
  [[nodiscard]] Volume quota(const Volume& usual) const {
    return {max_objects.value_or(usual.objects), max_size.value_or(usual.bytes)};
  }
  bool operator==(const Publisher&) const = default;
};

/// How one of a publisher's publication points stood after its last query.
struct PointHealth {
  /// Of the manifest, or of a directory that lacks one.
  std::string path;
  std::optional<Time> next_update;
  /// Empty if the manifest matches the files.
  std::string fault;
};

class PublisherStore final : public Store {
 public:
  using Store::Store;

  /// Letter case does not count, since it does not on every validator's file system.
  [[nodiscard]] std::optional<Publisher> find(const CaName& name) const;
  /// Throws an input error if there is none.
  [[nodiscard]] Publisher get(const CaName& name) const;
  [[nodiscard]] std::vector<CaName> names() const;
  /// Those whose identity certificate ends before `time`.
  [[nodiscard]] std::vector<CaName> expiring(Time time) const;
  void save(const Publisher& publisher);
  void remove(const CaName& name);

  /// Replaces what is known of one directory.
  void set_health(const CaName& name, const std::string& directory, const std::vector<PointHealth>& points);
  /// For each publisher that has any, its stale and mismatched manifests in words.
  [[nodiscard]] std::map<CaName, std::vector<std::string>> faults(Time now) const;
};

}  // namespace press
