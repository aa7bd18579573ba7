#include "engine/health/hook.hpp"

#include <fmt/core.h>

#include "support/http_client.hpp"
#include "support/subprocess.hpp"
#include "support/text.hpp"

namespace press {
namespace {

void run_hook_command(const NotifySettings& settings, const std::string& event, const std::stop_token& stop) {
  const ProcessResult result = run_process(settings.command, settings.timeout,
                                           {.input = event + '\n',
                                            .directory = settings.directory,
                                            .hidden_variables = {"RPKI_PRESS_PASSPHRASE"},
                                            .gives_up = [&] { return stop.stop_requested(); }});
  if (result.status == 0) return;
  const std::string output = printable(trim(std::string_view{result.output}.substr(0, 300)));
  fail(fmt::format("{}{}", result.status ? fmt::format("it exited with status {}", *result.status) : "it was killed",
                   output.empty() ? "" : ": " + output));
}

void post_to_hook(const std::string& url, const NotifySettings& settings, const std::string& event,
                  const std::stop_token& stop) {
  constexpr std::uint64_t kLargestHookAnswer = 1'000'000;
  try {
    HttpClient client{{.ca_file = settings.ca_file,
                       .ca_file_option = "notify.ca_file",
                       .timeout = settings.timeout,
                       .stop = stop,
                       .takes_any_success = true}};
    std::ignore = client.post(url, "application/json", as_bytes(event), kLargestHookAnswer);
  } catch (const Error& error) {
    // A webhook's URL is often its only secret.
    fail(replace_all(error.problems().front().cause, printable(url), "the URL"));
  }
}

}  // namespace

std::string_view name_of(Hook hook) { return hook == Hook::command ? "command" : "url"; }

bool is_configured(Hook hook, const NotifySettings& settings) {
  return hook == Hook::command ? !settings.command.empty() : settings.url.has_value();
}

void call_hook(Hook hook, const NotifySettings& settings, const std::string& event, const std::stop_token& stop) {
  if (hook == Hook::command) {
    run_hook_command(settings, event, stop);
  } else if (settings.url) {
    post_to_hook(*settings.url, settings, event, stop);
  }
}

}  // namespace press
