#pragma once

#include "engine/input/route_collector.hpp"
#include "support/line_reader.hpp"

namespace press {

/// Reads the dumps that are text as a stream: those of RIS whois, bgp.tools and bgpdump. Each line shows its format.
class RouteTextReader {
 public:
  explicit RouteTextReader(RouteCollector& routes)
      : routes_(routes), lines_([this](std::string_view line) { read_line(line); }) {}
  RouteTextReader(const RouteTextReader&) = delete;
  RouteTextReader& operator=(const RouteTextReader&) = delete;

  void write(ByteView bytes) { lines_.write(bytes); }
  void finish();

 private:
  /// This is one path, in the form of bgpdump that gives a line to each attribute.
  struct Entry {
    int line;
    std::optional<Prefix> prefix;
    std::optional<std::pair<std::string, Asn>> peer;
    std::optional<PathEnd> end;
  };

  void read_line(std::string_view line);
  void read_words(std::string_view line);
  void read_json(std::string_view line);
  void read_bars(std::string_view line);
  void read_attribute(Entry& entry, std::string_view line);
  void close_entry();
  void doubt_if_unended();
  void note_time(std::string_view text);

  RouteCollector& routes_;
  LineReader lines_;
  std::optional<Entry> entry_;
  std::string last_time_;
  /// With `-t change`, bgpdump dates each route by its last change, so only the latest time is near that of the dump.
  std::optional<Time> latest_;
};

}  // namespace press
