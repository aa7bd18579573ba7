#include "engine/catalog/call.hpp"

namespace press {

Instance& Call::instance() {
  if (mode_ == Mode::write) return executor_.instance_for_write();
  Instance& instance = mode_ == Mode::dry_run ? executor_.instance_for_dry_run() : executor_.instance();
  if (!read_only_) read_only_.emplace(instance);
  return instance;
}

ChangeReport Call::change(const ChangeBuilder& build) {
  if (is_dry_run()) return preview(build);
  // A state fixes the repository's URIs, so it is created only for a change that has proved sound.
  if (instance().is_stand_in() && preview(build).changed) executor_.create_state();
  return executor_.commit(build, options_);
}

}  // namespace press
