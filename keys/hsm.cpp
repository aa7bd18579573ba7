#include "keys/hsm.hpp"

#include "keys/hsm_connection.hpp"

namespace press {
namespace {

/// A key signs this to show that it can. It is not DER, so the signature is of no use as a certificate, CRL or message.
constexpr std::string_view kProofText = "rpki-press checks that this key can sign";
constexpr Seconds kProofLifetime{60};
constexpr Seconds kFreshConnection{1};
/// One key in 64 has a name that starts with a dash, so only a faulty token makes this many in a row.
constexpr int kMostGenerations = 8;

}  // namespace

class Hsm::Key final : public Signer {
 public:
  Key(std::shared_ptr<Hsm> hsm, Bytes id, PublicKey key)
      : hsm_(std::move(hsm)), id_(std::move(id)), key_(std::move(key)) {}

  [[nodiscard]] const PublicKey& public_key() const override { return key_; }
  [[nodiscard]] Bytes sign(ByteView message) const override { return hsm_->sign(id_, key_, message); }

 private:
  std::shared_ptr<Hsm> hsm_;
  Bytes id_;
  PublicKey key_;
};

Hsm::Hsm(HsmAccess access) : connection_(std::make_unique<HsmConnection>(std::move(access))) {}

Hsm::~Hsm() = default;

const Pkcs11Uri& Hsm::uri() const { return connection_->access().settings.uri; }
void Hsm::log_in() { connection_->log_in(); }
void Hsm::allow_retry() { connection_->allow_retry(); }

void Hsm::require_ready_to_generate() {
  const auto ask = [](const Pkcs11Token& token, CallWatch& watch) { return token.info(watch); };
  // If the first call hangs, the whole token is suspended.
  for (const TokenUse use : {TokenUse::ordinary, TokenUse::generation}) std::ignore = connection_->run(use, ask);
}

void Hsm::require_ready_to_destroy() {
  std::ignore = connection_->run(TokenUse::destruction,
                                 [](const Pkcs11Token& token, CallWatch& watch) { return token.info(watch); });
}

bool Hsm::search(const std::function<bool()>& look) {
  const Moment recently = std::chrono::steady_clock::now() - kFreshConnection;
  const bool is_fresh = connection_->connected_at() > recently;
  if (look()) return true;
  if (is_fresh) return false;
  connection_->reconnect(recently);
  return look();
}

Bytes Hsm::sign(const Bytes& id, const PublicKey& key, ByteView message) {
  const auto note = [&](std::optional<Moment> time) {
    const std::scoped_lock lock{mutex_};
    signed_at_.insert_or_assign(id, time);
  };
  try {
    Bytes signature = connection_->run(
        TokenUse::ordinary,
        [id, key, copy = std::make_shared<const Bytes>(to_bytes(message))](Pkcs11Token& token, CallWatch& watch) {
          return token.sign(watch, id, key, *copy);
        },
        [id, key](Pkcs11Token& token, CallWatch& watch) {
          std::ignore = token.sign(watch, id, key, as_bytes(kProofText));
        });
    note(std::chrono::steady_clock::now());
    return signature;
  } catch (const Error&) {
    note(std::nullopt);
    throw;
  }
}

void Hsm::require_signing(const Bytes& id, const PublicKey& key) {
  std::unique_lock lock{mutex_};
  const auto found = signed_at_.find(id);
  const std::optional<Moment> last = found != signed_at_.end() ? found->second : std::nullopt;
  lock.unlock();
  if (!last || std::chrono::steady_clock::now() - *last > kProofLifetime)
    std::ignore = sign(id, key, as_bytes(kProofText));
}

void Hsm::require_signing(const Bytes& id) {
  if (const auto key = find(id); key && !key->der().empty()) require_signing(id, *key);
}

bool Hsm::has_failed_to_sign(const Bytes& id) const {
  const std::scoped_lock lock{mutex_};
  const auto found = signed_at_.find(id);
  return found != signed_at_.end() && !found->second;
}

PublicKey Hsm::generate_once(const Bytes& id, const std::string& label, bool replaces) {
  struct Attempts {
    std::atomic<int> begun = 0;
    std::atomic<int> answered = 0;
  };
  const auto attempts = std::make_shared<Attempts>();
  const auto generate = [id, label, replaces, attempts](Pkcs11Token& token, CallWatch& watch) {
    PublicKey key;
    try {
      // A call that was cut short may have made a key too.
      if (attempts->begun++ > 0 || replaces) token.destroy(watch, id);
      key = token.generate(watch, id, label);
    } catch (const std::exception&) {
      if (!watch.is_given_up()) ++attempts->answered;
      throw;
    }
    if (watch.is_given_up()) token.destroy(watch, id);
    return key;
  };
  try {
    return connection_->run(TokenUse::generation, generate);
  } catch (const Error&) {
    const std::scoped_lock lock{mutex_};
    if (attempts->answered < attempts->begun) failed_generations_[id] = FailedGeneration::unanswered;
    if (attempts->begun == 0 && !replaces) failed_generations_[id] = FailedGeneration::not_begun;
    throw;
  }
}

std::unique_ptr<Signer> Hsm::generate(const Bytes& id, const std::string& label) {
  for (int made = 0; made < kMostGenerations; ++made) {
    const PublicKey key = generate_once(id, label, made > 0);
    if (key.id().name_starts_with_dash()) continue;
    std::ignore = sign(id, key, as_bytes(kProofText));
    return std::make_unique<Key>(shared_from_this(), id, key);
  }
  throw connection_->named(Error{ErrorKind::failed, "its new keys are not random", "use another token"});
}

FailedGeneration Hsm::take_failed_generation(const Bytes& id) {
  const std::scoped_lock lock{mutex_};
  const auto entry = failed_generations_.extract(id);
  return entry ? entry.mapped() : FailedGeneration::other;
}

std::optional<PublicKey> Hsm::find(const Bytes& id) {
  const auto look = [id](Pkcs11Token& token, CallWatch& watch) { return token.find(watch, id); };
  return connection_->run(TokenUse::ordinary, look, look);
}

std::unique_ptr<Signer> Hsm::open(const Bytes& id, const PublicKey& key) {
  std::optional<PublicKey> found;
  if (!search([&] { return (found = find(id)).has_value(); })) return nullptr;
  if (found != key) {
    throw connection_->named(Error{ErrorKind::failed, "it has another key under the ID of " + key.id().hex(),
                                   "restore the token from its own backup"});
  }
  return std::make_unique<Key>(shared_from_this(), id, key);
}

bool Hsm::destroy_if_seen(const Bytes& id) {
  const bool was_there = connection_->run(
      TokenUse::destruction, [id](Pkcs11Token& token, CallWatch& watch) { return token.destroy(watch, id); });
  const std::scoped_lock lock{mutex_};
  signed_at_.erase(id);
  return was_there;
}

void Hsm::destroy(const Bytes& id) {
  search([&] { return destroy_if_seen(id); });
}

std::map<Bytes, std::string> Hsm::list() {
  const auto look = [](Pkcs11Token& token, CallWatch& watch) { return token.list(watch); };
  return connection_->run(TokenUse::ordinary, look, look);
}

}  // namespace press
