#include "support/subprocess.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <system_error>

#include "support/descriptor.hpp"
#include "support/error.hpp"

namespace press {
namespace {

class Spawner {
 public:
  explicit Spawner(int output) {
    posix_spawn_file_actions_init(&actions_);
    posix_spawn_file_actions_addopen(&actions_, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions_, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions_, output, STDERR_FILENO);
    // A child that had the daemon's sockets would keep its connections open, and its port taken.
    posix_spawn_file_actions_addclosefrom_np(&actions_, STDERR_FILENO + 1);
    // A session of its own has no terminal to ask for a password on, and can be killed as a whole.
    posix_spawnattr_init(&attributes_);
    posix_spawnattr_setflags(&attributes_, POSIX_SPAWN_SETSID);
  }
  Spawner(const Spawner&) = delete;
  Spawner& operator=(const Spawner&) = delete;
  ~Spawner() {
    posix_spawnattr_destroy(&attributes_);
    posix_spawn_file_actions_destroy(&actions_);
  }

  pid_t spawn(std::vector<std::string>& arguments) {
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) pointers.push_back(argument.data());
    pointers.push_back(nullptr);
    pid_t child = 0;
    const int result =
        posix_spawnp(&child, arguments.front().c_str(), &actions_, &attributes_, pointers.data(), environ);
    if (result != 0)
      fail(fmt::format("cannot run {}: {}", arguments.front(), std::generic_category().message(result)), "install it");
    return child;
  }

 private:
  posix_spawn_file_actions_t actions_{};
  posix_spawnattr_t attributes_{};
};

/// Returns false if the time ran out, or the caller gave up, before the end of the output.
bool drain(int descriptor, Seconds timeout, const std::function<bool()>& gives_up, std::string& output) {
  constexpr std::size_t kKept = 2000;
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  std::array<char, 4096> buffer{};
  while (std::chrono::steady_clock::now() < deadline && !(gives_up && gives_up())) {
    pollfd waiting{.fd = descriptor, .events = POLLIN};
    if (poll(&waiting, 1, 200) <= 0) continue;
    const ssize_t count = read(descriptor, buffer.data(), buffer.size());
    if (count <= 0) return true;
    if (output.size() < kKept) output.append(buffer.data(), static_cast<std::size_t>(count));
  }
  return false;
}

}  // namespace

ProcessResult run_process(std::vector<std::string> arguments, Seconds timeout, const std::function<bool()>& gives_up) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail("cannot make a pipe");
  const Descriptor reader{ends[0]};
  Descriptor writer{ends[1]};
  const pid_t child = Spawner{writer.get()}.spawn(arguments);
  writer.close();

  ProcessResult result;
  if (!drain(reader.get(), timeout, gives_up, result.output)) {
    kill(-child, SIGKILL);
    result.output = fmt::format("it took longer than the limit of {}", format_duration(timeout));
  }
  int status = 0;
  if (waitpid(child, &status, 0) == child && WIFEXITED(status)) result.status = WEXITSTATUS(status);
  return result;
}

}  // namespace press
