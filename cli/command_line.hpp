#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace press {

// These classes declare the commands and parse the program's arguments.

class CommandLine;

/// Describes one command. The variables given are filled by CommandLine::parse().
class Command {
 public:
  [[nodiscard]] Command add(const std::string& name, const std::string& summary);

  /// Returns a command that was added before.
  [[nodiscard]] Command get(const std::string& name);

  Command& argument(const std::string& name, std::string& value, const std::string& help);
  Command& optional_argument(const std::string& name, std::string& value, const std::string& help);
  /// Adds a positional argument that takes one or more values.
  Command& arguments(const std::string& name, std::vector<std::string>& values, const std::string& help);
  Command& option(const std::string& names, const std::string& placeholder, std::string& value,
                  const std::string& help);
  Command& required_option(const std::string& names, const std::string& placeholder, std::string& value,
                           const std::string& help);
  Command& repeated_option(const std::string& names, const std::string& placeholder, std::vector<std::string>& values,
                           const std::string& help);
  Command& flag(const std::string& names, bool& value, const std::string& help);
  Command& examples(const std::vector<std::string>& lines, const std::string& remark = {});
  /// `action` returns the exit status.
  void runs(std::function<int()> action);

  /// Returns a value that lives as long as the command line, to hold a command's arguments.
  template <class Arguments>
  [[nodiscard]] Arguments& keep() {
    auto kept = std::make_shared<Arguments>();
    keep_alive(kept);
    return *kept;
  }

 private:
  friend class CommandLine;
  Command(CommandLine& line, CLI::App& app) : line_(&line), app_(&app) {}
  void keep_alive(std::shared_ptr<void> value);

  CommandLine* line_;
  CLI::App* app_;
};

/// Parses the command line. It wraps CLI11, which is slow to compile.
class CommandLine {
 public:
  struct Choice {
    /// The name has all the command's words, like "roa add".
    std::string name;
    std::function<int()> action;
    /// The help text is set if help was asked for instead.
    std::optional<std::string> help;
  };

  CommandLine(const std::string& program, const std::string& summary);
  CommandLine(const CommandLine&) = delete;
  CommandLine& operator=(const CommandLine&) = delete;
  ~CommandLine();

  [[nodiscard]] Command top() { return {*this, *app_}; }
  /// Throws an input error for bad usage.
  [[nodiscard]] Choice parse(std::vector<std::string> arguments);

 private:
  friend class Command;

  std::unique_ptr<CLI::App> app_;
  std::vector<std::pair<const CLI::App*, std::function<int()>>> actions_;
  std::vector<std::shared_ptr<void>> kept_;
};

}  // namespace press
