#pragma once

#include "engine/catalog/call.hpp"
#include "engine/change/route_source.hpp"
#include "objects/encoder.hpp"

namespace press {

/// Runs operations on this machine's state, for a command or the library. A change is public, and its peers have been
/// called, when commit() returns.
class LocalExecutor final : public Executor {
 public:
  /// `admit` may refuse the settings before the state is touched.
  LocalExecutor(Path configuration, Progress& progress, std::function<void(const Settings&)> admit = {})
      : configuration_(std::move(configuration)), progress_(progress), admit_(std::move(admit)) {}

  [[nodiscard]] FileSystem& files() { return *files_; }
  [[nodiscard]] Clock& clock() { return clock_; }
  /// Reads the settings when they are first needed.
  [[nodiscard]] const Settings& settings();
  [[nodiscard]] Environment environment();
  /// Closes the state and the HSMs, and drops what was kept for making keys. The next use opens them again.
  void close();

  [[nodiscard]] Instance& instance() override;
  [[nodiscard]] Instance& instance_for_dry_run() override;
  [[nodiscard]] Instance& instance_for_write() override;
  void create_state() override;
  [[nodiscard]] Configuration read_configuration() override;
  ChangeReport commit(const ChangeBuilder& build, const ChangeOptions& options) override;
  [[nodiscard]] std::shared_ptr<const RouteTable> routes() override { return route_source().table(); }
  void refresh_routes() override { route_source().refresh(); }
  [[nodiscard]] std::vector<Problem> notify(const std::vector<Problem>& failures) override;
  [[nodiscard]] std::shared_ptr<const Status> status() override;

 private:
  [[nodiscard]] RouteSource& route_source();
  void relieve_disks();

  Path configuration_;
  Progress& progress_;
  std::function<void(const Settings&)> admit_;
  std::unique_ptr<FileSystem> files_ = make_posix_file_system();
  SystemClock clock_;
  Encoder encoder_;
  std::optional<Settings> settings_;
  std::optional<KeyGenerator> keys_;
  std::map<std::string, std::shared_ptr<Hsm>> hsms_;
  std::optional<RouteSource> routes_;
  /// An operation may still refer to the stand-in after it has created the state.
  std::unique_ptr<Instance> stand_in_;
  std::unique_ptr<Instance> instance_;
  /// A dry run on a state of an earlier format works on this copy, so that the earlier release can still open the
  /// state.
  std::unique_ptr<Instance> copy_;
};

}  // namespace press
