#include "cli/session.hpp"

#include "cli/account.hpp"
#include "cli/text_views.hpp"
#include "engine/change/route_source.hpp"
#include "engine/configuration/configuration.hpp"
#include "engine/configuration/passphrase.hpp"
#include "engine/json/json_views.hpp"
#include "support/files.hpp"

namespace press {

Settings Session::settings() { return load_settings(files(), options.config); }

Environment Session::environment(const Settings& settings) {
  refuse_root_on_others_state(settings.state);
  if (!keys_) keys_.emplace(settings.key_methods);
  if (hsms_.empty()) hsms_ = configure_hsms(settings, files());
  Environment world{files(),   clock_,
                    *keys_,    encoder_,
                    progress_, [this, file = settings.passphrase_file] { return find_passphrase(files(), file); }};
  world.hsms = hsms_;
  return world;
}

Instance& Session::instance() { return instance_ ? *instance_ : open(settings(), false); }

Instance& Session::open(const Settings& settings, bool create) {
  const Environment world = environment(settings);
  instance_.reset();
  return instance_.emplace(settings, world, open_state(settings, world, create));
}

ChangeOptions Session::change_options() const {
  return {.actor = {user_name(), command}, .peers_at_once = kPeersAtOnce};
}

ChangeOptions Session::previewing_options(const Settings& settings, const std::vector<std::string>& dumps) {
  const RouteSettings routes =
      dumps.empty() ? settings.routes
                    : RouteSettings{.files = {dumps.begin(), dumps.end()}, .min_peers = settings.routes.min_peers};
  ChangeOptions chosen = change_options();
  chosen.routes = [source = std::make_shared<RouteSource>(files(), clock_, routes, settings.state)] {
    return source->table();
  };
  return chosen;
}

Bytes Session::read_input(const std::string& path, std::uint64_t limit) {
  return read_input_file(files(), path == "-" ? "/dev/stdin" : path, limit);
}

Time Session::time_or_now(const std::string& text) { return text.empty() ? clock_.now() : parse_time(text); }

void Session::print(std::string_view text, const std::function<std::string()>& json) const {
  if (options.json) {
    write_output(json());
  } else {
    write_output(text);
  }
}

int Session::finish(const ChangeReport& report) const {
  print(to_text(report), [&] { return to_json(report); });
  write_problems(report.problems);
  return report.problems.empty() ? 0 : static_cast<int>(report.problem_kind);
}

int Session::change(const ChangeBuilder& operation) {
  return finish(make_change_with_peers(instance(), operation, change_options()));
}

}  // namespace press
