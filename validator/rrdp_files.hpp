#pragma once

#include <functional>

#include "naming/uri.hpp"
#include "support/digest.hpp"
#include "support/file_system.hpp"

/// Reads the three files of RRDP (RFC 8182 section 3.5). All of them are untrusted.
namespace press {

constexpr std::string_view kRrdpNamespace = "http://www.ripe.net/rpki/rrdp";

namespace rrdp_limits {
constexpr std::uint64_t kNotificationBytes = 16'000'000;
/// This limit applies after decompression. The largest real snapshots have about 600 MB.
constexpr std::uint64_t kFileBytes = 4'000'000'000;
constexpr std::size_t kObjects = 4'000'000;
constexpr std::size_t kDeltas = 50'000;
}  // namespace rrdp_limits

struct RrdpVersion {
  std::string session;
  std::int64_t serial = 0;

  bool operator==(const RrdpVersion&) const = default;
};

struct RrdpFile {
  std::int64_t serial;
  HttpsUri uri;
  Sha256 hash;
};

struct Notification {
  RrdpVersion version;
  RrdpFile snapshot;
  /// The deltas are in rising order.
  std::vector<RrdpFile> deltas;

  [[nodiscard]] static Notification parse(ByteView xml);
  [[nodiscard]] std::string to_xml() const;

  /// Throws unless every file has the origin of `own_uri` (RFC 9674 section 3).
  void require_origin(const HttpsUri& own_uri) const;
  /// Returns the deltas after `serial`, or nothing if they do not reach the present without a gap.
  [[nodiscard]] std::optional<std::span<const RrdpFile>> deltas_after(std::int64_t serial) const;
  /// Returns the reason, if any, why a copy fetched under `earlier` cannot be brought up to date with deltas.
  [[nodiscard]] std::optional<std::string> break_since(const Notification& earlier) const;
};

/// A publish element, or without content a withdraw element.
struct RrdpElement {
  RsyncUri uri;
  std::optional<Sha256> replaces;
  std::optional<Bytes> content;
};

enum class RrdpKind : std::uint8_t { snapshot, delta };

/// Streams a snapshot or delta of the given version through `visit`, in bounded memory.
void read_rrdp_file(const std::function<void(const ChunkSink&)>& source, RrdpKind kind, const RrdpVersion& expected,
                    const std::function<void(RrdpElement)>& visit);

}  // namespace press
