#pragma once

#include "cli/terminal.hpp"
#include "engine/catalog/catalog.hpp"
#include "engine/catalog/local_executor.hpp"

namespace press {

/// A session has what one run of the program shares between its parts: the global options, the real world, and the
/// state.
class Session {
 public:
  struct Options {
    std::string config = "press.yaml";
    bool json = false;
  };

  Options options;
  /// These are the words of the command that runs, like "roa add".
  std::string command;

  [[nodiscard]] const Catalog& catalog() const { return catalog_; }
  /// Call this only once the options have been parsed.
  [[nodiscard]] LocalExecutor& executor();
  [[nodiscard]] FileSystem& files() { return executor().files(); }
  [[nodiscard]] Clock& clock() { return executor().clock(); }
  [[nodiscard]] Actor actor() const;

  /// Runs an operation of the table, as the user.
  [[nodiscard]] Result perform(std::string_view operation, const Json& arguments);

  /// Reads a file that the user named. "-" is standard input.
  [[nodiscard]] Bytes read_input(const std::string& path, std::uint64_t limit);
  /// Returns the value of an --at option, or else the present.
  [[nodiscard]] Time time_or_now(const std::string& text);

  void print(std::string_view text, const std::function<std::string()>& json) const;

 private:
  Catalog catalog_;
  ProgressBar progress_;
  std::optional<LocalExecutor> executor_;
};

}  // namespace press
