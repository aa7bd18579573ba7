#include "server/daemon.hpp"

#include <csignal>

#include "engine/configuration/state_location.hpp"
#include "engine/state/daemon_marks.hpp"
#include "keys/key_pool.hpp"
#include "publisher/full_disk.hpp"
#include "publisher/repository.hpp"
#include "server/clock_watcher.hpp"
#include "server/current_error.hpp"
#include "server/notifier.hpp"
#include "server/outside_watcher.hpp"
#include "server/peer_scheduler.hpp"
#include "server/request_router.hpp"
#include "server/route_refresher.hpp"
#include "server/scheduler.hpp"

namespace press {
namespace {

/// This blocks the control signals here and in all threads that start later, so that only one thread waits for them.
sigset_t block_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::ignore = std::signal(SIGPIPE, SIG_IGN);
  return signals;
}

void require_reloadable(const Settings& old, const Settings& next) {
  const auto require = [](bool same, std::string_view key) {
    if (!same)
      reject_input(std::string{key} + " cannot change while the daemon runs", "change it back, or restart the daemon");
  };
  require(old.state == next.state && old.shared_state == next.shared_state, "state");
  require(old.repository.directory == next.repository.directory && old.repository.rsync == next.repository.rsync &&
              old.repository.rrdp == next.repository.rrdp,
          "repository");
  require(old.server.listen == next.server.listen, "server.listen");
  require(old.server.tls.has_value() == next.server.tls.has_value(), "whether server.tls is set");
  require(old.key_methods == next.key_methods && old.server.key_pool == next.server.key_pool,
          "keys.ca, keys.one_time or keys.pool");
}

void reload(const DaemonOptions& options, DaemonContext& context, HttpServer& server, TlsMark& tls_mark, Log& log) {
  try {
    Settings next = load_settings(context.files(), options.configuration);
    require_reloadable(*context.settings(), next);
    std::ignore = RouteSource{context.files(), context.clock(), {.files = next.routes.files}, next.state}.table();
    context.pooled_connection()->check_passphrase(options.passphrase(next));
    if (next.server.tls) {
      server.load_tls(*next.server.tls);
      tls_mark.show(next.server.tls->certificate);
    }
    log.use_json(options.json_log || next.server.json_log);
    context.replace_settings(std::move(next));
    log.info("reloaded");
  } catch (const std::exception&) {
    log.problems("reload-refused", current_error().problems());
  }
}

}  // namespace

void run_daemon(const DaemonOptions& options, FileSystem& files, Clock& clock) {
  const sigset_t signals = block_signals();
  const Settings settings = load_settings(files, options.configuration);
  if (settings.offline)
    refuse(ProblemCode{"wrong_side"}, "this is the state of an offline anchor", "run the daemon on the online side");
  Log log{clock, options.json_log || settings.server.json_log};
  relieve_full_disks(files, settings.repository, clock.now());
  HttpServer server{settings.server};
  SteadyClock monotonic_clock;
  KeyPool key_pool{settings.key_methods, settings.server.key_pool};
  GuardedClock guarded_clock{clock, system_uptime, settings.timing.clock_hold};
  if (const auto hold = read_clock_hold(files, settings.state)) guarded_clock.resume(*hold);
  DaemonContext context{settings,
                        {files, guarded_clock, monotonic_clock, key_pool, log, options.passphrase, &guarded_clock}};
  {
    // What would stop every change stops the start instead.
    const auto instance = context.connect(true);
    instance->repository().verify_ownership();
    std::ignore = instance->unlocked_keys();
  }
  // The nodes of a shared state are known to its database.
  const auto mark = settings.shared_state ? nullptr : mark_as_served(files, settings.state, server.url());
  TlsMark tls_mark{files, settings.state, server.url()};
  if (settings.server.tls) tls_mark.show(settings.server.tls->certificate);
  ClockWatcher clock_watcher{context, guarded_clock};
  Batcher batcher{context};
  ChangeQueue changes{context, batcher};
  Scheduler scheduler{context, changes};
  RouteRefresher route_refresher{context};
  PeerScheduler peer_scheduler{context, changes};
  Monitor monitor{context, batcher, changes, key_pool};
  Notifier notifier{context, server.url(), [&monitor] { return monitor.problems(); }};
  RequestRouter router{context, monitor, changes, batcher};
  server.start(router);
  // It may fetch from this daemon, so it starts after the server.
  OutsideWatcher outside_watcher{context};
  log.info("listening", {{"url", server.url()}});

  for (int signal = 0; sigwait(&signals, &signal) == 0 && signal == SIGHUP;)
    reload(options, context, server, tls_mark, log);

  // Each part stops before those that it gives work to, so that all that was acknowledged becomes public and all that
  // waits is answered.
  log.info("stopping");
  context.begin_stopping();
  router.finish();
  notifier.finish();
  clock_watcher.finish();
  route_refresher.finish();
  outside_watcher.finish();
  scheduler.finish();
  peer_scheduler.finish();
  changes.finish();
  batcher.finish();
  server.finish();
  log.info("stopped");
}

}  // namespace press
