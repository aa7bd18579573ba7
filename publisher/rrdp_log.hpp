#pragma once

#include "publisher/object_store.hpp"
#include "publisher/retention.hpp"
#include "support/store.hpp"
#include "support/time.hpp"
#include "validator/rrdp_files.hpp"

namespace press {

/// One RRDP serial. It is committed before its files are written, so that it can never stand for other content.
struct RrdpSerial {
  std::int64_t id = 0;
  RrdpVersion version;
  /// The serial's delta leads from publication `from` to publication `to`, which its snapshot shows.
  Sequence from = 0;
  Sequence to = 0;
  /// The token is the part of the serial's URLs that cannot be guessed, so that no cache has a 404 for them.
  std::string token;
  bool announced = false;
  Time made_at;
  /// Records what `to` was before any extension. A later publication may have the same objects in another order.
  Sequence first_to = 0;

  /// The path is relative to the RRDP directory.
  [[nodiscard]] std::string path_of(RrdpKind kind) const;
};

struct RrdpFileRecord {
  std::string path;
  std::int64_t serial = 0;
  Sha256 hash{};
  std::uint64_t size = 0;
  Time written_at;
};

/// Records RRDP serials, and their files on disk, in the database.
class RrdpLog final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<RrdpSerial> latest() const;
  [[nodiscard]] std::optional<RrdpSerial> find(const RrdpVersion& version) const;
  /// Returns the serial that first showed a publication.
  [[nodiscard]] std::optional<RrdpVersion> carrier_of(Sequence sequence) const;
  /// Returns up to `count` announced serials before `id`, newest first.
  [[nodiscard]] std::vector<RrdpSerial> announced_before(std::int64_t id, std::size_t count) const;
  /// Returns the lowest serial of the session whose delta starts at or after a publication.
  [[nodiscard]] std::optional<std::int64_t> first_delta_from(const std::string& session, Sequence sequence) const;
  /// Returns whether this state has made the serial, even if that is forgotten.
  [[nodiscard]] bool has_had(const RrdpVersion& version) const;
  /// Returns the latest serial that is no longer worth keeping, if there is one. A week's serials are kept, up to
  /// 10,000, and always those that have files.
  [[nodiscard]] std::optional<RrdpSerial> last_forgettable(Time now) const;
  /// Forgets the serials up to this one, but for the first of each session.
  void forget_up_to(const RrdpSerial& serial);
  RrdpSerial add(RrdpVersion version, Sequence from, Sequence to, Time now);
  /// Lets a serial stand for later publications too, which had no net effect.
  void extend(const RrdpSerial& serial, Sequence to);
  /// Files whose retirement is dated in the future count as retired now, or they would be kept until that time.
  void correct_retirements(Time now);
  void redate(const RrdpSerial& serial, Time time);

  [[nodiscard]] std::optional<RrdpFileRecord> file(const std::string& path) const;
  void add_file(const RrdpSerial& serial, RrdpKind kind, const RrdpFileRecord& file);
  /// Returns the session's deltas that are not retired, newest first.
  [[nodiscard]] std::vector<RrdpFileRecord> deltas(const std::string& session) const;
  /// Notes that the notification now names `serial`, and retires the files that it does not list.
  void announce(const RrdpSerial& serial, std::int64_t oldest_listed_delta, Time now);
  /// Takes over a file that the database did not know of, as retired.
  void adopt(const std::string& path, std::uint64_t size, Time now);

  [[nodiscard]] std::vector<std::pair<std::string, Retired>> retired() const;
  void forget(std::span<const std::string> paths);
};

}  // namespace press
