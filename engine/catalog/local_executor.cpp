#include "engine/catalog/local_executor.hpp"

#include "engine/configuration/passphrase.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/health/notifications.hpp"
#include "engine/state/state_database.hpp"
#include "publisher/full_disk.hpp"

namespace press {

const Settings& LocalExecutor::settings() {
  return settings_ ? *settings_ : settings_.emplace(load_settings(files(), configuration_));
}

Environment LocalExecutor::environment() {
  const Settings& current = settings();
  if (admit_) admit_(current);
  KeySource& keys = keys_ ? *keys_ : keys_.emplace(current.key_methods);
  if (hsms_.empty()) hsms_ = configure_hsms(current, files());
  return {.files = files(),
          .clock = clock_,
          .key_source = keys,
          .encoder = encoder_,
          .progress = progress_,
          .passphrase = [this, file = current.passphrase_file] { return find_passphrase(files(), file); },
          .hsms = hsms_,
          .peers_at_once = kPeersAtOnce};
}

Instance& LocalExecutor::instance() {
  if (!instance_ && !stand_in_) {
    auto opened = Instance::open(settings(), environment());
    std::unique_ptr<Instance>& place = opened->is_stand_in() ? stand_in_ : instance_;
    place = std::move(opened);
  }
  return instance_ ? *instance_ : *stand_in_;
}

Instance& LocalExecutor::instance_for_dry_run() {
  if (!instance_ && !stand_in_ && !copy_) {
    const Environment current = environment();
    if (const auto database = find_database(files(), StateLocation::of(settings()))) {
      if (auto migrated = migrated_copy(*database))
        copy_ = std::make_unique<Instance>(settings(), current, std::move(migrated));
    }
  }
  return copy_ && !instance_ ? *copy_ : instance();
}

void LocalExecutor::relieve_disks() {
  if (instance_) return;
  if (admit_) admit_(settings());
  relieve_full_disks(files(), settings().repository, clock_.now());
}

Instance& LocalExecutor::instance_for_write() {
  relieve_disks();
  return instance();
}

void LocalExecutor::close() {
  copy_.reset();
  instance_.reset();
  stand_in_.reset();
  hsms_.clear();
  keys_.reset();
}

void LocalExecutor::create_state() {
  relieve_disks();
  if (!instance_) instance_ = Instance::create(settings(), environment());
}

Configuration LocalExecutor::read_configuration() {
  Configuration configuration = load_configuration(files(), configuration_);
  close();
  routes_.reset();
  settings_ = configuration.settings;
  return configuration;
}

ChangeReport LocalExecutor::commit(const ChangeBuilder& build, const ChangeOptions& options) {
  return make_change_with_peers(instance_for_write(), build, options);
}

std::shared_ptr<const Status> LocalExecutor::status() { return std::make_shared<Status>(read_status(instance())); }

std::vector<Problem> LocalExecutor::notify(const std::vector<Problem>& failures) {
  // A user who may not touch the state may not write its record of notifications either.
  if (admit_) admit_(settings());
  return notify_from_command(files(), settings(), clock_.now(), [&] {
    const Status found = check_status(instance());
    std::vector<Problem> problems = found.problems.empty() ? failures : found.problems;
    for (const Problem& warning : found.peers.warnings) problems.push_back(warning.with_severity(Severity::warning));
    return problems;
  });
}

RouteSource& LocalExecutor::route_source() {
  return routes_ ? *routes_ : routes_.emplace(files(), clock_, settings().routes, settings().state);
}

}  // namespace press
