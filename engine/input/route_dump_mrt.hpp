#pragma once

#include "engine/input/route_collector.hpp"

namespace press {

/// Reads the unicast routes of an MRT table (RFC 6396 and RFC 8050) as a stream. It keeps one record in memory.
class MrtReader {
 public:
  static constexpr std::size_t kHeaderSize = 12;
  static constexpr std::size_t kLargestRecord = 16'000'000;

  explicit MrtReader(RouteCollector& routes) : routes_(routes) {}

  /// Returns whether a file that starts so is MRT, of any type.
  [[nodiscard]] static bool resembles(ByteView start);

  void write(ByteView bytes);
  /// Throws an input error if the last record is not whole.
  void finish() const;

 private:
  class Fields;

  struct Peer {
    std::string address;
    Asn asn;
  };

  void read_record(Fields& record);
  void read_first_version(std::uint32_t subtype, Fields& record);
  void read_second_version(std::uint32_t subtype, Fields& record);
  void read_peers(Fields& record);
  void read_generic_entries(bool has_path_id, Fields& record);
  void read_entries(Family family, bool has_path_ids, Fields& record);
  [[nodiscard]] static PathEnd read_path_end(Fields attributes, std::size_t as_size);
  [[nodiscard]] static std::pair<PathEnd, std::size_t> read_segments(Fields path, std::size_t as_size);

  RouteCollector& routes_;
  Bytes pending_;
  /// This many bytes came before those that are pending.
  std::uint64_t offset_ = 0;
  std::vector<Peer> peers_;
};

}  // namespace press
