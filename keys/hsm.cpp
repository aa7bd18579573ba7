#include "keys/hsm.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "keys/hsm_login.hpp"
#include "keys/pkcs11_token.hpp"
#include "support/digest.hpp"
#include "support/files.hpp"

namespace press {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr SteadyClock::duration kShortestRetry = std::chrono::seconds{1};
constexpr SteadyClock::duration kLongestRetry = std::chrono::minutes{1};

/// Processes connect one at a time: SoftHSM rewrites the token's file in each login, and misses the token if it is
/// initialised just then. Each HSM has its own lock, so that a dead one holds up no other.
std::unique_ptr<FileLock> wait_for_turn(const HsmAccess& access) {
  return lock_private_directory(access.files, access.state, "locks/hsm-" + to_hex(sha256(as_bytes(access.name))));
}

}  // namespace

class Hsm::Key final : public Signer {
 public:
  Key(std::shared_ptr<Hsm> hsm, Bytes id, PublicKey key)
      : hsm_(std::move(hsm)), id_(std::move(id)), key_(std::move(key)) {}

  [[nodiscard]] const PublicKey& public_key() const override { return key_; }

  [[nodiscard]] Bytes sign(ByteView message) const override {
    Bytes signature;
    hsm_->run([&](Pkcs11Token& token) { signature = token.sign(id_, message); });
    return signature;
  }

 private:
  std::shared_ptr<Hsm> hsm_;
  Bytes id_;
  PublicKey key_;
};

Hsm::Hsm(HsmAccess access) : access_(std::move(access)) {}

Hsm::~Hsm() = default;

Error Hsm::named(const std::exception& trouble) const {
  const auto* error = dynamic_cast<const Error*>(&trouble);
  const Problem problem = error != nullptr
                              ? error->problems().front()
                              : Problem{ProblemCode{"failed"}, trouble.what(), "check the token and its module's log"};
  return {ErrorKind::failed,
          Problem{ProblemCode{"hsm_unusable"},
                  fmt::format("the HSM {} cannot be used: {}", access_.name, problem.cause), problem.remedy}};
}

void Hsm::reconnect(Moment since, bool insist) {
  const std::unique_lock lock{mutex_};
  if (token_ && connected_at_ > since) return;
  const Moment start = SteadyClock::now();
  if (failure_ && start < retry_at_ && !insist) throw Error{failure_->kind(), failure_->problems()};
  // The old connection is closed first, so that the module is finalised: many modules notice a token's return only when
  // they are initialised.
  token_.reset();
  try {
    const auto turn = wait_for_turn(access_);
    auto token = std::make_unique<Pkcs11Token>(uri());
    log_in_to(*token, access_, insist);
    token_ = std::move(token);
    connected_at_ = SteadyClock::now();
    failure_.reset();
  } catch (const std::exception& trouble) {
    const Moment end = SteadyClock::now();
    retry_at_ = end + std::clamp(10 * (end - start), kShortestRetry, kLongestRetry);
    failure_ = named(trouble);
    throw named(trouble);
  }
}

void Hsm::run(const std::function<void(Pkcs11Token&)>& action) {
  for (int faults = 0;;) {
    std::shared_lock lock{mutex_};
    const Moment since = connected_at_;
    try {
      if (token_) {
        action(*token_);
        return;
      }
    } catch (const Pkcs11Fault& fault) {
      if (fault.is_final() || ++faults > 1) throw named(fault);
    } catch (const Error& error) {
      throw named(error);
    }
    lock.unlock();
    reconnect(since);
  }
}

bool Hsm::run_search(const std::function<bool(Pkcs11Token&)>& search) {
  const Moment recently = SteadyClock::now() - kShortestRetry;
  bool found = false;
  bool is_fresh = false;
  const auto look = [&](Pkcs11Token& token) {
    found = search(token);
    is_fresh = connected_at_ > recently;
  };
  run(look);
  if (found || is_fresh) return found;
  reconnect(recently);
  run(look);
  return found;
}

void Hsm::log_in() { reconnect(Moment::max(), true); }

void Hsm::require_connection() {
  run([](const Pkcs11Token& token) { std::ignore = token.info(); });
}

std::unique_ptr<Signer> Hsm::generate(const Bytes& id, const std::string& label) {
  PublicKey key;
  bool is_first = true;
  do {
    run([&](Pkcs11Token& token) {
      // A call that was cut short may have made a key too.
      if (!std::exchange(is_first, false)) token.destroy(id);
      key = token.generate(id, label);
    });
  } while (key.id().name_starts_with_dash());
  return std::make_unique<Key>(shared_from_this(), id, key);
}

std::unique_ptr<Signer> Hsm::open(const Bytes& id, const PublicKey& key) {
  if (!run_search([&](Pkcs11Token& token) { return token.holds(id, key); })) return nullptr;
  return std::make_unique<Key>(shared_from_this(), id, key);
}

void Hsm::destroy(const Bytes& id) {
  run_search([&](Pkcs11Token& token) { return token.destroy(id); });
}

std::map<Bytes, std::string> Hsm::list() {
  std::map<Bytes, std::string> labels;
  run([&](Pkcs11Token& token) { labels = token.list(); });
  return labels;
}

}  // namespace press
