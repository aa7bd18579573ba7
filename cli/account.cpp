#include "cli/account.hpp"

#include <fmt/core.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

#include "support/environment_variable.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Lower user IDs belong to system accounts (Debian Policy section 9.2.2).
constexpr uid_t kFirstOrdinaryUser = 1000;

struct Account {
  std::string name;
  Path home;
};

std::optional<Account> find_account(uid_t user) {
  std::array<char, 4096> buffer{};
  passwd entry{};
  passwd* found = nullptr;
  getpwuid_r(user, &entry, buffer.data(), buffer.size(), &found);
  return found != nullptr ? std::optional{Account{found->pw_name, found->pw_dir}} : std::nullopt;
}

std::optional<uid_t> owner_of(const Path& path) {
  struct stat info{};
  return ::stat(path.c_str(), &info) == 0 ? std::optional{info.st_uid} : std::nullopt;
}

std::optional<uid_t> rightful_user(const Path& state) {
  if (const auto owner = owner_of(state)) return owner;
  const auto above = owner_of(state.parent_path());
  const auto account = above && *above < kFirstOrdinaryUser ? find_account(*above) : std::nullopt;
  return account && account->home == state.parent_path() ? above : std::nullopt;
}

}  // namespace

std::string user_name() {
  const auto account = find_account(getuid());
  const std::string name = account ? account->name : "uid " + std::to_string(getuid());
  const auto invoker = environment_variable("SUDO_USER");
  return invoker && *invoker != name ? std::string{*invoker} + " as " + name : name;
}

void refuse_root_on_others_state(const Path& state) {
  const uid_t user = geteuid() == 0 ? rightful_user(state).value_or(0) : 0;
  if (user == 0) return;
  const auto account = find_account(user);
  const std::string name = account ? printable(account->name) : fmt::format("'#{}'", user);
  refuse(ProblemCode{"wrong_user"},
         fmt::format("the state {} is for the user {}, who could not change what root leaves there",
                     printable(state.native()), name),
         fmt::format("run this with `sudo -u {}`, or hand the state to root with chown", name));
}

}  // namespace press
