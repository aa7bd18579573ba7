#pragma once

#include "publisher/repository_settings.hpp"
#include "publisher/rrdp_writer.hpp"
#include "publisher/staging_writer.hpp"

namespace press {

/// Ties a state to its public directory and base URIs, so that neither is ever used with a stranger or an older self.
class Ownership {
 public:
  Ownership(Database& database, FileSystem& files, const RepositorySettings& settings)
      : database_(database), files_(files), settings_(settings), objects_(database) {}

  /// Throws a refusal unless this state may publish into the directory. Changes nothing.
  void verify(StagingWriter& rsync, RrdpWriter* rrdp);
  /// Makes the checks of verify() that still apply when the state is known to be an older copy.
  void verify_identity();
  /// Returns the latest publication that the directory's owner began to write.
  [[nodiscard]] Sequence marked_sequence();
  /// Call in the transaction of each publication: the first one fixes the base URIs.
  void claim();
  /// Call before `sequence` is written out.
  void mark(Sequence sequence);

 private:
  struct Marker {
    std::string instance;
    Sequence sequence = 0;
    std::string token;

    bool operator==(const Marker&) const = default;
  };

  [[nodiscard]] std::optional<Marker> read_marker();
  [[nodiscard]] std::optional<std::string> instance();
  void verify_bases();

  Database& database_;
  FileSystem& files_;
  const RepositorySettings& settings_;
  ObjectStore objects_;
};

}  // namespace press
