#pragma once

#include "cli/terminal.hpp"
#include "engine/change/change.hpp"
#include "engine/delegation/peer_rounds.hpp"

namespace press {

/// What one run of the program shares between its parts: the global options, the real world, and the state.
class Session {
 public:
  struct Options {
    std::string config = "press.yaml";
    bool json = false;
  };

  Options options;
  /// "roa add"
  std::string command;

  [[nodiscard]] FileSystem& files() { return *files_; }
  [[nodiscard]] Clock& clock() { return clock_; }
  [[nodiscard]] Settings settings();
  [[nodiscard]] Environment environment(const Settings& settings);
  /// Opens the state that the configuration names. Creates none.
  [[nodiscard]] Instance& instance();
  [[nodiscard]] Instance& open(const Settings& settings, bool create);
  [[nodiscard]] ChangeOptions change_options() const;
  /// With the route preview, from these dumps or else the configured ones.
  [[nodiscard]] ChangeOptions previewing_options(const Settings& settings, const std::vector<std::string>& dumps = {});

  /// A file that the user named; "-" is standard input.
  [[nodiscard]] Bytes read_input(const std::string& path, std::uint64_t limit);
  /// The value of an --at option, or else the present.
  [[nodiscard]] Time time_or_now(const std::string& text);

  void print(std::string_view text, const std::function<std::string()>& json) const;
  /// Prints the report, and returns the exit status.
  [[nodiscard]] int finish(const ChangeReport& report) const;
  [[nodiscard]] int change(const ChangeBuilder& operation);

 private:
  std::unique_ptr<FileSystem> files_ = make_posix_file_system();
  SystemClock clock_;
  Encoder encoder_;
  ProgressBar progress_;
  std::optional<KeyGenerator> keys_;
  Hsms hsms_;
  std::optional<Instance> instance_;
};

}  // namespace press
