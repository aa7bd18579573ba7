#include "engine/input/route_dump_mrt.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/error.hpp"

namespace press {
namespace {

/// These are the types of RFC 6396 section 4.
enum MrtType : std::uint8_t { mrt_table_dump = 12, mrt_table_dump_v2 = 13, mrt_bgp4mp = 16, mrt_bgp4mp_et = 17 };

/// These are the subtypes of RFC 6396 section 4.3, RFC 6397 section 4 and RFC 8050 section 4.
enum MrtTableSubtype : std::uint8_t {
  peer_index_table = 1,
  rib_ipv4_unicast,
  rib_ipv4_multicast,
  rib_ipv6_unicast,
  rib_ipv6_multicast,
  rib_generic,
  geo_peer_table,
  rib_ipv4_unicast_addpath,
  rib_ipv4_multicast_addpath,
  rib_ipv6_unicast_addpath,
  rib_ipv6_multicast_addpath,
  rib_generic_addpath,
};

/// These are the type codes of RFC 4271 section 4.3 and RFC 6793 section 3.
enum BgpAttribute : std::uint8_t { bgp_as_path = 2, bgp_aggregator = 7, bgp_as4_path = 17, bgp_as4_aggregator = 18 };

constexpr std::uint32_t kAsTrans = 23456;

[[noreturn]] void reject_mrt(std::string fault) { reject_input(std::move(fault), "fetch the dump again"); }

std::optional<Family> family_of_afi(std::uint32_t afi) {
  if (afi != 1 && afi != 2) return std::nullopt;
  return afi == 1 ? Family::ipv4 : Family::ipv6;
}

}  // namespace

/// Takes fields from the front of a record, and throws an input error for one that runs past its end.
class MrtReader::Fields {
 public:
  explicit Fields(ByteView bytes) : rest_(bytes) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }

  ByteView take(std::size_t size) {
    if (size > rest_.size()) reject_mrt("a field is longer than the room for it");
    const ByteView taken = rest_.first(size);
    rest_ = rest_.subspan(size);
    return taken;
  }

  std::uint32_t number(std::size_t size) {
    std::uint32_t value = 0;
    for (const std::uint8_t byte : take(size)) value = (value << 8U) | byte;
    return value;
  }

  /// Takes the first `size` bytes of an address, whose others are zero.
  Address address(Family family, std::size_t size) {
    const ByteView bytes = take(size);
    Uint128 value = 0;
    for (std::size_t i = 0; i < bits_of(family) / 8; ++i) value = (value << 8U) | (i < size ? bytes[i] : 0U);
    return {family, value};
  }

  void expect_end() const {
    if (!empty()) reject_mrt("it has bytes after its last entry");
  }

 private:
  ByteView rest_;
};

bool MrtReader::resembles(ByteView start) {
  if (start.size() < 8 || start[4] != 0 || start[6] != 0) return false;
  // Text in UTF-16 has zeros in the same places, but also in the place of a time's first or third byte.
  const bool is_wide_text = start[2] == 0 && (start[0] == 0xfe || (start[0] == 0 && start[1] != 0));
  constexpr std::array<std::uint8_t, 9> kTypes{11, 12, 13, 16, 17, 32, 33, 48, 49};
  return !is_wide_text && std::ranges::count(kTypes, start[5]) > 0;
}

void MrtReader::write(ByteView bytes) {
  pending_.insert(pending_.end(), bytes.begin(), bytes.end());
  ByteView rest = pending_;
  while (rest.size() >= kHeaderSize) {
    const std::size_t size = kHeaderSize + Fields{rest.subspan(8)}.number(4);
    try {
      if (size > kLargestRecord) reject_mrt("it is longer than the limit of 16 MB");
      if (size > rest.size()) break;
      Fields record{rest.first(size)};
      read_record(record);
    } catch (const Error& error) {
      throw Error{error.kind(), error.problems().front().within(fmt::format("the MRT record at byte {}: ", offset_))};
    }
    rest = rest.subspan(size);
    offset_ += size;
  }
  pending_.erase(pending_.begin(), pending_.end() - static_cast<std::ptrdiff_t>(rest.size()));
}

void MrtReader::finish() const {
  if (!pending_.empty()) reject_mrt(fmt::format("it is cut off in the MRT record at byte {}", offset_));
}

void MrtReader::read_record(Fields& record) {
  const std::uint32_t time = record.number(4);
  const std::uint32_t type = record.number(2);
  const std::uint32_t subtype = record.number(2);
  record.take(4);
  if (type == mrt_table_dump) {
    read_first_version(subtype, record);
  } else if (type == mrt_table_dump_v2) {
    read_second_version(subtype, record);
  } else {
    const bool is_update = type == mrt_bgp4mp || type == mrt_bgp4mp_et;
    reject_input(is_update ? "it is of the type BGP4MP, which has updates and not a table"
                           : fmt::format("it is of the type {}, which is no BGP table", type),
                 "give a dump of the type TABLE_DUMP_V2, which collectors name rib or bview");
  }
  if (time != 0) routes_.date(from_unix(time));
}

/// RFC 6396 section 4.2
void MrtReader::read_first_version(std::uint32_t subtype, Fields& record) {
  const auto family = family_of_afi(subtype);
  if (!family) reject_mrt(fmt::format("TABLE_DUMP has no subtype {}", subtype));
  const std::size_t address_size = bits_of(*family) / 8;
  record.take(4);  // the view and the sequence number
  const Address address = record.address(*family, address_size);
  const Prefix prefix = announced_prefix(address, record.number(1));
  record.take(5);  // the status and the time of origination
  const ByteView peer = record.take(address_size);
  const std::uint32_t peer_as = record.number(2);
  const PathEnd end = read_path_end(Fields{record.take(record.number(2))}, 2);
  record.expect_end();
  routes_.add_path(prefix, end, as_text(peer), Asn{peer_as == kAsTrans ? 0 : peer_as});
}

void MrtReader::read_second_version(std::uint32_t subtype, Fields& record) {
  switch (subtype) {
    case peer_index_table:
      read_peers(record);
      break;
    case rib_ipv4_unicast:
    case rib_ipv4_unicast_addpath:
      record.take(4);  // the sequence number
      read_entries(Family::ipv4, subtype == rib_ipv4_unicast_addpath, record);
      break;
    case rib_ipv6_unicast:
    case rib_ipv6_unicast_addpath:
      record.take(4);
      read_entries(Family::ipv6, subtype == rib_ipv6_unicast_addpath, record);
      break;
    case rib_generic:
    case rib_generic_addpath:
      read_generic_entries(subtype == rib_generic_addpath, record);
      break;
    case rib_ipv4_multicast:
    case rib_ipv6_multicast:
    case rib_ipv4_multicast_addpath:
    case rib_ipv6_multicast_addpath:
    case geo_peer_table:
      break;
    default:
      reject_mrt(fmt::format("TABLE_DUMP_V2 has no subtype {}", subtype));
  }
}

/// RFC 6396 section 4.3.1
void MrtReader::read_peers(Fields& record) {
  record.take(4);                 // the collector
  record.take(record.number(2));  // the name of the view
  peers_.clear();
  for (std::uint32_t left = record.number(2); left > 0; --left) {
    const std::uint32_t type = record.number(1);
    record.take(4);  // the BGP identifier
    const ByteView address = record.take((type & 1U) != 0 ? 16 : 4);
    peers_.push_back({std::string{as_text(address)}, Asn{record.number((type & 2U) != 0 ? 4 : 2)}});
  }
  record.expect_end();
}

/// RFC 6396 section 4.3.3. The path identifier is part of the NLRI here, and not of each entry (RFC 8050 section 4.2).
void MrtReader::read_generic_entries(bool has_path_id, Fields& record) {
  record.take(4);
  const auto family = family_of_afi(record.number(2));
  const bool is_unicast = record.number(1) == 1;
  if (!family || !is_unicast) return;
  if (has_path_id) record.take(4);
  read_entries(*family, false, record);
}

/// RFC 6396 sections 4.3.2 and 4.3.4, and RFC 8050 section 4.1
void MrtReader::read_entries(Family family, bool has_path_ids, Fields& record) {
  const std::uint32_t length = record.number(1);
  const Prefix prefix = announced_prefix(record.address(family, (length + 7) / 8), length);
  for (std::uint32_t left = record.number(2); left > 0; --left) {
    const std::uint32_t index = record.number(2);
    if (index >= peers_.size()) reject_mrt(fmt::format("it names the peer {}, which no table before it lists", index));
    record.take(has_path_ids ? 8 : 4);  // the time of origination, and the path identifier
    const PathEnd end = read_path_end(Fields{record.take(record.number(2))}, 4);
    routes_.add_path(prefix, end, peers_[index].address, peers_[index].asn);
  }
  record.expect_end();
}

PathEnd MrtReader::read_path_end(Fields attributes, std::size_t as_size) {
  constexpr std::uint32_t kExtendedLength = 0x10;
  std::optional<ByteView> path;
  std::optional<ByteView> as4_path;
  bool has_old_aggregator = false;
  bool has_as4_aggregator = false;
  while (!attributes.empty()) {
    const std::uint32_t flags = attributes.number(1);
    const std::uint32_t code = attributes.number(1);
    const ByteView value = attributes.take(attributes.number((flags & kExtendedLength) != 0 ? 2 : 1));
    // Of a repeated attribute, the first counts (RFC 7606 section 3).
    if (code == bgp_as_path && !path) path = value;
    if (code == bgp_as4_path && !as4_path) as4_path = value;
    if (code == bgp_aggregator && value.size() == 6) has_old_aggregator = Fields{value}.number(2) != kAsTrans;
    if (code == bgp_as4_aggregator) has_as4_aggregator = true;
  }
  const auto [end, length] = read_segments(Fields{path.value_or(ByteView{})}, as_size);
  // AS4_PATH has the true end of a path of two-byte numbers, unless a router that does not know it has aggregated or
  // shortened the path (RFC 6793 section 4.2.3). A malformed one is ignored (section 6).
  if (as_size == 4 || !as4_path || (has_old_aggregator && has_as4_aggregator)) return end;
  std::pair<PathEnd, std::size_t> wide;
  Problems{}.attempt({}, [&, value = *as4_path] { wide = read_segments(Fields{value}, 4); });
  return wide.second > 0 && wide.second <= length ? wide.first : end;
}

/// Also returns the length of the path, in which a set counts as one and a confederation's segments as none.
std::pair<PathEnd, std::size_t> MrtReader::read_segments(Fields path, std::size_t as_size) {
  PathEnd end;
  std::size_t length = 0;
  while (!path.empty()) {
    const std::uint32_t type = path.number(1);
    const std::uint32_t count = path.number(1);
    const ByteView numbers = path.take(count * as_size);
    if (type < 1 || type > 4) reject_mrt(fmt::format("an AS path has a segment of the unknown type {}", type));
    if (count == 0) continue;
    if (type == 1) {
      end = {PathEnd::Kind::set};
      ++length;
    } else if (type == 2) {
      end = {PathEnd::Kind::sequence, Asn{Fields{numbers.last(as_size)}.number(as_size)}};
      length += count;
    } else {
      end = {PathEnd::Kind::confederation};
    }
  }
  return {end, length};
}

}  // namespace press
