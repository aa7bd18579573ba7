#pragma once

#include <mutex>
#include <stop_token>

#include "engine/configuration/settings.hpp"
#include "validator/routes.hpp"

namespace press {

/// Says whether one dump can be read, and how old it is.
struct DumpCondition {
  /// This is its path or URL.
  std::string name;
  bool is_download = false;
  /// This is empty if the dump can be read.
  std::string fault;
  /// This is the earlier of the file's time and the time in its header.
  Time made_at;
};

/// Loads the configured route dumps, and reads them again when they change. It is safe to share between threads.
class RouteSource {
 public:
  RouteSource(FileSystem& files, const Clock& clock, RouteSettings settings, const Path& state)
      : files_(files), clock_(clock), settings_(std::move(settings)), downloads_(state / "routes") {}

  /// Returns the routes, or null if no dump is configured. Downloads only a URL of which there is no copy at all.
  [[nodiscard]] std::shared_ptr<const RouteTable> table();
  /// Downloads the URLs whose copies are old. A copy is replaced only by a dump that can be read.
  /// It also notes the condition of each large dump that has changed.
  void refresh(const std::stop_token& stop = {});
  /// Returns the condition of each dump. It writes nothing, and reads no large dump whose condition is noted.
  [[nodiscard]] std::vector<DumpCondition> conditions() const;

 private:
  [[nodiscard]] Path copy_of(const std::string& url) const;
  [[nodiscard]] DumpCondition condition_of(const Path& path, bool takes_note) const;
  void download(const std::string& url, const std::stop_token& stop = {});

  FileSystem& files_;
  const Clock& clock_;
  RouteSettings settings_;
  Path downloads_;
  std::mutex mutex_;
  std::vector<std::pair<Time, std::uint64_t>> versions_;
  std::shared_ptr<const RouteTable> table_;
};

}  // namespace press
