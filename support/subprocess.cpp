#include "support/subprocess.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <system_error>
#include <thread>

#include "support/descriptor.hpp"
#include "support/error.hpp"

namespace press {
namespace {

class Spawner {
 public:
  Spawner(int input, int output, const std::filesystem::path& directory) {
    posix_spawn_file_actions_init(&actions_);
    if (!directory.empty()) posix_spawn_file_actions_addchdir_np(&actions_, directory.c_str());
    posix_spawn_file_actions_adddup2(&actions_, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions_, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions_, output, STDERR_FILENO);
    // A child that had the daemon's sockets would keep its connections open, and its port taken.
    posix_spawn_file_actions_addclosefrom_np(&actions_, STDERR_FILENO + 1);
    // A session of its own has no terminal to ask for a password on, and can be killed as a whole.
    posix_spawnattr_init(&attributes_);
    posix_spawnattr_setflags(&attributes_, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    // The daemon blocks and ignores signals, which its children would inherit.
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes_, &signals);
    sigaddset(&signals, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes_, &signals);
  }
  Spawner(const Spawner&) = delete;
  Spawner& operator=(const Spawner&) = delete;
  ~Spawner() {
    posix_spawnattr_destroy(&attributes_);
    posix_spawn_file_actions_destroy(&actions_);
  }

  pid_t spawn(std::vector<std::string>& arguments, const std::vector<std::string>& hidden_variables) {
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) pointers.push_back(argument.data());
    pointers.push_back(nullptr);
    std::vector<char*> variables;
    for (char** variable = environ; *variable != nullptr; ++variable) {
      const std::string_view text{*variable};
      if (std::ranges::count(hidden_variables, text.substr(0, text.find('='))) == 0) variables.push_back(*variable);
    }
    variables.push_back(nullptr);
    pid_t child = 0;
    const int result =
        posix_spawnp(&child, arguments.front().c_str(), &actions_, &attributes_, pointers.data(), variables.data());
    if (result != 0)
      fail(fmt::format("cannot run {}: {}", arguments.front(), std::generic_category().message(result)), "install it");
    return child;
  }

 private:
  posix_spawn_file_actions_t actions_{};
  posix_spawnattr_t attributes_{};
};

/// A file in memory, unlike a pipe, does not make us wait for the process to read it.
Descriptor input_file(const std::string& content) {
  Descriptor file{memfd_create("input", MFD_CLOEXEC)};
  if (file.get() < 0 || pwrite(file.get(), content.data(), content.size(), 0) != std::ssize(content))
    fail("cannot make a file in memory");
  return file;
}

/// Waits up to `milliseconds` for output, and keeps the start of it.
void collect_output(int descriptor, int milliseconds, std::string& output) {
  constexpr std::size_t kKept = 2000;
  std::array<char, 4096> buffer{};
  pollfd waiting{.fd = descriptor, .events = POLLIN};
  if (poll(&waiting, 1, milliseconds) <= 0) return;
  const ssize_t count = read(descriptor, buffer.data(), buffer.size());
  // A process may close its output long before it ends.
  if (count <= 0) std::this_thread::sleep_for(std::chrono::milliseconds{milliseconds / 20});
  if (count > 0 && output.size() < kKept) output.append(buffer.data(), static_cast<std::size_t>(count));
}

}  // namespace

ProcessResult run_process(std::vector<std::string> arguments, Seconds timeout, const ProcessOptions& options) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail("cannot make a pipe");
  const Descriptor reader{ends[0]};
  Descriptor writer{ends[1]};
  const Descriptor input = input_file(options.input);
  const pid_t child = Spawner{input.get(), writer.get(), options.directory}.spawn(arguments, options.hidden_variables);
  writer.close();

  ProcessResult result;
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  int status = 0;
  while (std::chrono::steady_clock::now() < deadline && !(options.gives_up && options.gives_up())) {
    const pid_t ended = waitpid(child, &status, WNOHANG);
    collect_output(reader.get(), ended == 0 ? 100 : 0, result.output);
    if (ended == child && WIFEXITED(status)) result.status = WEXITSTATUS(status);
    if (ended != 0) return result;
  }
  kill(-child, SIGKILL);
  waitpid(child, &status, 0);
  result.output = std::chrono::steady_clock::now() < deadline
                      ? "it was stopped"
                      : fmt::format("it took longer than the limit of {}", format_duration(timeout));
  return result;
}

}  // namespace press
