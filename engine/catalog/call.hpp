#pragma once

#include "engine/change/change.hpp"
#include "engine/configuration/configuration.hpp"
#include "engine/health/status.hpp"

namespace press {

// This header defines what an operation has to work with while it runs.

/// An executor is what a process gives the operations that it runs. Commands and the library have one kind, and the
/// daemon another.
class Executor {
 public:
  virtual ~Executor() = default;

  /// Returns the state, or an empty stand-in if there is none.
  [[nodiscard]] virtual Instance& instance() = 0;
  /// Works like instance(), but leaves a state of an earlier format as it is.
  [[nodiscard]] virtual Instance& instance_for_dry_run() { return instance(); }
  /// Works like instance(), but first purges a disk that is too full for the state to be opened.
  [[nodiscard]] virtual Instance& instance_for_write() { return instance(); }
  /// Creates the state if there is none. From then on, instance() returns it.
  virtual void create_state() = 0;
  /// Reads the configuration again, with its CAs. Call it before instance().
  [[nodiscard]] virtual Configuration read_configuration() = 0;

  /// Commits a change, and sees to it that it becomes public.
  virtual ChangeReport commit(const ChangeBuilder& build, const ChangeOptions& options) = 0;

  /// Returns the announced routes, or null if no dump is configured.
  [[nodiscard]] virtual std::shared_ptr<const RouteTable> routes() = 0;
  /// Downloads the route dumps whose copies are old.
  virtual void refresh_routes() = 0;
  /// Tells the hooks of the section `notify` which problems have begun or ended. `failures` are those that the caller
  /// has met, and that a status may not show. Returns warnings about the hooks. The daemon does this by itself.
  [[nodiscard]] virtual std::vector<Problem> notify(const std::vector<Problem>& /*failures*/) { return {}; }
  /// Returns the status of all CAs, which may be a moment old.
  [[nodiscard]] virtual std::shared_ptr<const Status> status() = 0;
  /// Returns the problems of the instance that only this process can see.
  [[nodiscard]] virtual std::vector<Problem> own_problems() { return {}; }
};

/// A call is one run of an operation, for a caller who is allowed it.
class Call {
 public:
  /// In a read and in a dry run, any write fails.
  enum class Mode : std::uint8_t { read, dry_run, write };

  Call(Executor& executor, const Principal& principal, ChangeOptions options, Mode mode)
      : executor_(executor), principal_(principal), options_(std::move(options)), mode_(mode) {}

  [[nodiscard]] Executor& executor() { return executor_; }
  [[nodiscard]] Instance& instance();
  [[nodiscard]] const Principal& principal() const { return principal_; }
  [[nodiscard]] const Actor& actor() const { return options_.actor; }
  [[nodiscard]] ChangeOptions& options() { return options_; }
  [[nodiscard]] bool is_dry_run() const { return mode_ != Mode::write; }

  /// Says what a change would do, and throws if its input is at fault.
  ChangeReport preview(const ChangeBuilder& build) { return preview_change(instance(), build, options_); }
  /// Carries out a change, or in a dry run previews it.
  ChangeReport change(const ChangeBuilder& build);

 private:
  Executor& executor_;
  const Principal& principal_;
  ChangeOptions options_;
  Mode mode_;
  std::optional<ReadOnly> read_only_;
};

}  // namespace press
