#pragma once

#include <functional>

#include "engine/health/hook.hpp"
#include "engine/health/incidents.hpp"
#include "support/file_system.hpp"

namespace press {

// This header tells the hooks when problems begin and end. What each has been told is kept in a file of the state's
// directory, and not in the database, whose failure is among the things to tell.

/// Notifications keeps one hook informed. It is for one thread at a time.
class Notifications {
 public:
  enum class Retry : std::uint8_t { now, later };

  Notifications(FileSystem& files, Hook hook) : files_(files), hook_(hook) {}

  /// Sends the events that `problems` give rise to, and with Retry::now also those that failed before. It takes a
  /// bounded time, and leaves the rest for the next call. Returns what went wrong, as warnings.
  [[nodiscard]] std::vector<Problem> update(const Settings& settings, std::vector<Problem> problems, Time now,
                                            Retry retry, const std::stop_token& stop = {});

 private:
  struct Round;

  void load(Round& round);
  void save(Round& round);
  void send_events(Round& round, bool failed_before);
  void send_event(Round& round, Incident& incident);

  FileSystem& files_;
  Hook hook_;
  std::vector<Incident> incidents_;
  /// If set, the file lacks something that is known here, as when its disk is full.
  bool is_unsaved_ = false;
};

/// Shows, for as long as the result lives, that the daemon at `url` informs the hooks, so that commands do not.
[[nodiscard]] std::unique_ptr<FileLock> mark_as_notifying(FileSystem& files, const Path& state, std::string_view url);

/// Informs both hooks for a command, unless there are none or a daemon does. Returns what went wrong, as warnings.
[[nodiscard]] std::vector<Problem> notify_from_command(FileSystem& files, const Settings& settings, Time now,
                                                       const std::function<std::vector<Problem>()>& find_problems);

}  // namespace press
