#include "engine/delegation/messaging/messaging.hpp"

#include <fmt/core.h>

#include "engine/change/clock_recovery.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "objects/numbers.hpp"
#include "protocol/publication.hpp"
#include "protocol/updown.hpp"
#include "support/files.hpp"
#include "support/http_client.hpp"
#include "support/membership.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A list of 100,000 objects takes a third of this limit.
constexpr std::uint64_t kLargestAnswer = 64'000'000;
/// A large query gets more time.
constexpr std::size_t kSlowestUploadPerSecond = 100'000;
constexpr Seconds kFirstRetry{2};

/// Lengthens a pause by up to a quarter, so that many clients do not call at once.
Seconds with_jitter(Seconds pause) { return pause + (pause * random_bytes(1).front() / 1024); }

/// The peer could not be reached, or could not answer for now. That says nothing of what it has of ours.
struct NoAnswer : Error {
  explicit NoAnswer(const Error& error) : Error(error) {}
};

Bytes post_message(Instance& instance, const std::string& url, std::string_view media_type, ByteView body) {
  const Environment& environment = instance.environment();
  if (environment.post) return environment.post(url, body);
  const PeerSettings& peers = instance.settings().peers;
  HttpClient client{{.ca_file = peers.ca_file,
                     .ca_file_option = "peers.ca_file",
                     .timeout = peers.timeout + Seconds{body.size() / kSlowestUploadPerSecond},
                     .stop = environment.stop}};
  return client.post(url, media_type, body, kLargestAnswer);
}

[[noreturn]] void refuse_answer(const PeerId& peer, const Problem& fault) {
  const std::string cause = "its answer is refused: " + fault.cause;
  const bool is_stale = fault.code == ProblemCode{"peer_crl_stale"};
  if (!is_stale && fault.code != ProblemCode{"peer_certificate_expired"})
    fail(cause, "check the clocks on both sides; if it has a new identity, get a new response file from its operator");
  Remedy remedy = fmt::format("ask the operator of the {} {} to renew that {}, with which it signs its answers",
                              peer.subject().peer_kind, peer.name, is_stale ? "CRL" : "certificate");
  if (is_stale && peer.kind == PeerKind::parent) {
    remedy += "; until then, " +
              the_operation("parent set", fmt::format("{} {} --stale-crl accept", peer.ca, peer.name)) +
              " makes an exception";
  }
  fail(fault.code, cause, std::move(remedy));
}

}  // namespace

Bytes seal_message(Instance& instance, const IdentityOwner& owner, std::string_view xml) {
  const auto identity = instance.identities().find(owner);
  if (!identity) fail(name_of(owner) + " has no identity", "restore a backup");
  return sign_message(xml, *identity, *instance.unlocked_keys().open(identity->key.id()),
                      instance.environment().key_source.one_time_key(), instance.now());
}

void note_message(Instance& instance, const PeerId& peer, const SignedMessage& message) {
  ContactWrite write{instance};
  if (!write.contacts().hear(peer, message.signing_time(), instance.now())) {
    reject_input(fmt::format("it was signed at {}, before the last message, so it may be a replay",
                             format_time(message.signing_time())),
                 "check the sender's clock; if a clock was just set back, this ends within 10 minutes");
  }
  write.commit();
}

std::string ask_peer(Instance& instance, const PeerId& peer, const Service& service, const CaName& as,
                     std::string_view xml) {
  const std::string_view media_type = peer.kind == PeerKind::parent ? updown::kMediaType : publication::kMediaType;
  const Bytes query = seal_message(instance, as, xml);
  Bytes answer;
  try {
    answer = post_message(instance, service.uri, media_type, query);
  } catch (const TurnedAway&) {
    throw;
  } catch (const Error& error) {
    throw NoAnswer{error};
  }
  try {
    const SignedMessage message = SignedMessage::decode(answer);
    message.verify(service.identity, instance.now(), service.accepts_stale_crl ? StaleCrl::accept : StaleCrl::refuse);
    note_message(instance, peer, message);
    compare_clock_with_peer(instance, message.signing_time());
    return message.xml();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    refuse_answer(peer, error.problems().front());
  }
}

std::unique_ptr<FileLock> lock_peer(Instance& instance, const PeerId& peer) { return instance.lock(peer.to_string()); }

Time next_poll(const Instance& instance) {
  return instance.now() + with_jitter(instance.settings().peers.poll_interval);
}

std::vector<PeerId> peers_to_call(const Instance& instance, PeerKind kind) {
  const Time now = instance.now();
  std::vector<PeerId> peers = instance.contacts().to_call(kind, now);
  const Seconds interval = instance.settings().peers.poll_interval;
  const Time furthest = now + interval + (interval / 4) + kLongestWait;
  std::ranges::move(instance.contacts().due_after(kind, furthest), std::back_inserter(peers));
  return peers;
}

Problem note_failure(Instance& instance, const PeerId& peer, const Error& error) {
  constexpr std::int64_t kMostDoublings = 20;
  const Problem& problem = error.problems().front();
  const auto doublings = static_cast<unsigned>(std::min(instance.contacts().get(peer).failures, kMostDoublings));
  const Seconds pause = std::min<Seconds>(kFirstRetry * (1U << doublings), instance.settings().peers.poll_interval);
  if (!instance.environment().stop.stop_requested()) {
    ContactWrite write{instance};
    write.contacts().correct_dates(peer, instance.now());
    write.contacts().fail(
        peer, printable(problem.cause) + (problem.remedy.empty() ? "" : " (" + problem.remedy.to_string() + ")"),
        dynamic_cast<const TurnedAway*>(&error) != nullptr, instance.now() + with_jitter(pause));
    if (dynamic_cast<const NoAnswer*>(&error) == nullptr) write.contacts().mark_as_serious(peer);
    write.commit();
  }
  const bool is_general = problem.code == ProblemCode{"failed"} || problem.code == ProblemCode{"bad_input"};
  return {is_general ? ProblemCode{"peer_fails"} : problem.code,
          fmt::format("{}: {}", peer.to_string(), printable(problem.cause)),
          problem.remedy.empty() ? the_operation("renew") + " tries again, and so does the daemon" : problem.remedy,
          peer.subject()};
}

}  // namespace press
