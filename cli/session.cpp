#include "cli/session.hpp"

#include "cli/account.hpp"
#include "engine/catalog/invocation.hpp"
#include "support/files.hpp"

namespace press {

LocalExecutor& Session::executor() {
  const auto admit = [](const Settings& settings) { refuse_root_on_others_state(settings.state); };
  return executor_ ? *executor_ : executor_.emplace(options.config, progress_, admit);
}

Actor Session::actor() const { return {user_name(), command}; }

Result Session::perform(std::string_view operation, const Json& arguments) {
  const FileReader read_file = [this](const std::string& path, std::uint64_t limit) { return read_input(path, limit); };
  return Invocation{catalog_.get(operation), Principal::local(user_name()), command, arguments, read_file}.run(
      executor());
}

Bytes Session::read_input(const std::string& path, std::uint64_t limit) {
  return read_input_file(files(), path == "-" ? "/dev/stdin" : path, limit);
}

Time Session::time_or_now(const std::string& text) { return text.empty() ? clock().now() : parse_time(text); }

void Session::print(std::string_view text, const std::function<std::string()>& json) const {
  if (options.json) {
    write_output(json());
  } else {
    write_output(text);
  }
}

}  // namespace press
