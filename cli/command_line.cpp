#include "cli/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/postgres_address.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns the innermost command that was named, and the words that lead to it.
std::pair<const CLI::App*, std::string> chosen_command(const CLI::App& top) {
  const CLI::App* app = &top;
  std::string words = top.get_name();
  while (!app->get_subcommands().empty()) {
    app = app->get_subcommands().front();
    words += " " + app->get_name();
  }
  return {app, words};
}

[[noreturn]] void reject_command(const CLI::App& app, const std::string& words,
                                 const std::vector<std::string>& unknown) {
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands([](const CLI::App*) { return true; }))
    names.push_back(command->get_name());
  const std::string choices = fmt::format("use one of {}; `{} --help` explains them", join(names, ", "), words);
  if (unknown.empty()) reject_input("a command is missing", choices);
  const auto guess = closest_word(unknown.front(), std::vector<std::string_view>{names.begin(), names.end()});
  reject_input(fmt::format("{} is not a command", in_quotes(unknown.front())),
               guess ? fmt::format("did you mean `{} {}`?", words, *guess) : choices);
}

/// Returns whether an argument is a database's URI, even one that the shell has split at a space.
bool is_database_uri(std::string_view argument) {
  if (argument.starts_with('-')) argument.remove_prefix(argument.find('=') + 1);
  return argument.starts_with("postgresql://") || argument.starts_with("postgres://");
}

}  // namespace

Command Command::add(const std::string& name, const std::string& summary) {
  CLI::App* command = app_->add_subcommand(name, summary);
  command->footer("");
  return {*line_, *command};
}

Command Command::get(const std::string& name) { return {*line_, *app_->get_subcommand(name)}; }

Command& Command::argument(const std::string& name, std::string& value, const std::string& help) {
  return required_option(name, "", value, help);
}

Command& Command::optional_argument(const std::string& name, std::string& value, const std::string& help) {
  return option(name, "", value, help);
}

Command& Command::arguments(const std::string& name, std::vector<std::string>& values, const std::string& help) {
  app_->add_option(name, values, help)->type_name("")->required();
  return *this;
}

Command& Command::option(const std::string& names, const std::string& placeholder, std::string& value,
                         const std::string& help) {
  app_->add_option(names, value, help)->type_name(placeholder);
  return *this;
}

Command& Command::required_option(const std::string& names, const std::string& placeholder, std::string& value,
                                  const std::string& help) {
  app_->add_option(names, value, help)->type_name(placeholder)->required();
  return *this;
}

Command& Command::repeated_option(const std::string& names, const std::string& placeholder,
                                  std::vector<std::string>& values, const std::string& help) {
  app_->add_option(names, values, help)->type_name(placeholder)->allow_extra_args(false);
  return *this;
}

Command& Command::flag(const std::string& names, bool& value, const std::string& help) {
  app_->add_flag(names, value, help);
  return *this;
}

Command& Command::examples(const std::vector<std::string>& lines, const std::string& remark) {
  app_->footer("Examples:\n  " + join(lines, "\n  ") + (remark.empty() ? "" : "\n\n" + remark));
  return *this;
}

void Command::runs(std::function<int()> action) { line_->actions_.emplace_back(app_, std::move(action)); }

void Command::keep_alive(std::shared_ptr<void> value) { line_->kept_.push_back(std::move(value)); }

CommandLine::CommandLine(const std::string& program, const std::string& summary)
    : app_(std::make_unique<CLI::App>(summary, program)) {
  // Commands inherit these: -c and --json may stand anywhere, and a CA may have a command's name.
  app_->fallthrough();
  app_->require_subcommand(0, 1);
  app_->get_formatter()->label("SUBCOMMAND", "COMMAND");
  app_->group("Commands");
}

CommandLine::~CommandLine() = default;

CommandLine::Choice CommandLine::parse(std::vector<std::string> arguments) {
  if (!arguments.empty() && arguments.front() == "help") {
    arguments.erase(arguments.begin());
    arguments.emplace_back("--help");
  }
  const auto database_uris = std::ranges::count_if(arguments, is_database_uri);
  std::ranges::reverse(arguments);
  std::optional<std::string> complaint;
  bool wants_help = false;
  try {
    app_->parse(arguments);
  } catch (const CLI::CallForHelp&) {
    wants_help = true;
  } catch (const CLI::ParseError& error) {
    complaint = printable(error.what());
  }
  const auto [app, words] = chosen_command(*app_);
  if (wants_help) return {.help = app->help(app == app_.get() ? "" : words.substr(0, words.rfind(' ')))};
  const auto action = std::ranges::find(actions_, app, &decltype(actions_)::value_type::first);
  const std::vector<std::string> unknown = app_->remaining(true);
  const bool is_command_at_fault =
      action == actions_.end() && (!complaint || (!unknown.empty() && !unknown.front().starts_with('-')));
  if (is_command_at_fault)
    return {.action = [command = app, path = words, unknown]() -> int { reject_command(*command, path, unknown); }};
  // Messages repeat the names of files and the arguments that are left over, and a password may be among them.
  const bool moves_state = words.ends_with(" state move");
  if (database_uris > (moves_state ? 1 : 0))
    reject_input("a database's URI stands where it has no meaning",
                 "give it as `state` in the configuration, or to `state move`");
  if (complaint && moves_state && !unknown.empty())
    complaint = "there are arguments left over (they are not repeated here, since they may hold a password)";
  if (complaint) {
    const std::string usage = app->get_formatter()->make_help(app, words, CLI::AppFormatMode::Normal);
    const auto lines = split(usage, '\n');
    const auto line = std::ranges::find_if(lines, [](std::string_view text) { return text.starts_with("Usage: "); });
    reject_input(*complaint, fmt::format("use `{}`, or see --help", line == lines.end() ? words : line->substr(7)));
  }
  return {words.substr(words.find(' ') + 1), action->second};
}

}  // namespace press
