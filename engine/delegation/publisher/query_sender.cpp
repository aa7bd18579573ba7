#include "engine/delegation/publisher/query_sender.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/publisher/interim_manifests.hpp"
#include "engine/state/state_write.hpp"
#include "support/http_client.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The server may change between our list and our query, as when it is still working on one whose reply was lost.
constexpr int kQueryAttempts = 3;
/// A limit is tested again after this long, since it may have been raised.
constexpr Seconds kLimitMemory = std::chrono::days{30};
/// Some servers and proxies cut off a large query, or time out, without saying why. So one of this size that gets no
/// answer counts as too large for a while.
constexpr std::uint64_t kSuspectSize = 100'000;
constexpr Seconds kSuspicionMemory = std::chrono::hours{1};

bool calls_for_new_list(publication::Code code) {
  using enum publication::Code;
  return code == object_already_present || code == no_object_present || code == no_object_matching_hash;
}

[[noreturn]] void fail_reply(const publication::Reply& reply) {
  const auto* report = std::get_if<publication::ErrorReport>(&reply);
  if (report == nullptr) fail("its reply does not fit the query");
  Remedy remedy = "tell its operator";
  if (report->code == publication::Code::bad_cms_signature)
    remedy = "check that the response answers this CA's latest request, and the clock";
  if (report->code == publication::Code::permission_failure)
    remedy =
        "tell its operator; if our space there has moved, give a new response to " + the_operation("repository use");
  fail(fmt::format("it reports {}{}", name_of(report->code),
                   report->text.empty() ? "" : ": " + report->text.substr(0, 300)),
       remedy);
}

}  // namespace

QuerySender::QuerySender(Instance& instance, const RepositoryLink& link, ChangeReport& report)
    : instance_(instance),
      link_(link),
      report_(report),
      limit_{instance.settings().peers.largest_own_query,
             instance.remote_objects().served().refused_size(link.place.base, instance.now())} {}

publication::Reply QuerySender::ask(const publication::Query& query) {
  return publication::parse_reply(
      ask_peer(instance_, PeerId::repository(link_.place.base), link_.service, link_.owner, to_xml(query)));
}

void QuerySender::list() {
  const publication::Reply reply = ask(publication::List{});
  const auto* listed = std::get_if<publication::ListReply>(&reply);
  if (listed == nullptr) fail_reply(reply);
  served_ = {listed->objects.begin(), listed->objects.end()};
}

bool QuerySender::send(publication::Update update) {
  leave_out_oversized(update);
  const ServedContent content = [&](const std::string& uri, const Sha256& hash) {
    return instance_.remote_objects().served().replaced(uri, hash);
  };
  for (PartialQuery& query : split_update(std::move(update), limit_, content)) {
    if (!send_one(std::move(query))) return false;
  }
  return true;
}

/// Returns whether the queries that were planned to follow are still right.
bool QuerySender::send_one(PartialQuery query) {
  const std::string directory = directory_part(query.update.elements.front().uri);
  const std::uint64_t size = query_size(query.update.elements);
  const bool is_interim = !query.deferred.empty();
  if (is_interim) {
    if (renamed_in_.insert(directory).second && rename_unknown_objects(instance_, query, report_)) return false;
    sign_interim_manifests(instance_, link_.place.base, query, report_);
  }

  const publication::Query message{std::move(query.update)};
  publication::Reply reply;
  try {
    reply = ask(message);
  } catch (const TooLarge&) {
    if (query.is_least) oversized_.emplace(directory, size);
    note_refusal(is_limit_fresh_ ? std::min(size, limit_.refused.value_or(size)) : size, kLimitMemory);
    is_limit_fresh_ = true;
    return false;
  } catch (const TurnedAway&) {
    throw;
  } catch (const Error&) {
    if (size > kSuspectSize && size < limit_.refused.value_or(UINT64_MAX) &&
        !instance_.environment().stop.stop_requested())
      note_refusal(size, kSuspicionMemory);
    throw;
  }
  if (!std::holds_alternative<publication::Success>(reply)) {
    const auto* error = std::get_if<publication::ErrorReport>(&reply);
    if (error == nullptr || !calls_for_new_list(error->code) || ++conflicts_ == kQueryAttempts) fail_reply(reply);
    list();
    return false;
  }

  for (const publication::Element& element : std::get<publication::Update>(message).elements) {
    ++files_sent_;
    if (element.content) {
      served_.insert_or_assign(element.uri, sha256(*element.content));
    } else {
      served_.erase(element.uri);
    }
  }
  // The next query overwrites this one's CRLs, perhaps with others of the same size. Krill dates a file when it writes
  // it, and rsync skips one whose size and second are unchanged.
  if (is_interim) instance_.environment().clock.sleep_for(Seconds{1});
  if (size < limit_.refused.value_or(UINT64_MAX)) return !is_interim;
  note_refusal(std::nullopt, {});
  return false;
}

void QuerySender::note_refusal(std::optional<std::uint64_t> size, Seconds memory) {
  limit_.refused = size;
  StateWrite write{instance_, OldState::accept};
  write.remote_objects().served().note_refused_size(link_.place.base, size, instance_.now() + memory);
  write.commit();
}

void QuerySender::leave_out_oversized(publication::Update& update) const {
  if (oversized_.empty()) return;
  // A directory that is left out may still have the certificate of a key whose manifest is to go.
  std::set<std::string> losing_manifest;
  for (const publication::Element& element : update.elements) {
    if (!element.content && element.uri.ends_with(".mft")) losing_manifest.insert(directory_part(element.uri));
  }
  std::erase_if(update.elements, [&](const publication::Element& element) {
    const std::string directory = directory_part(element.uri);
    return oversized_.contains(directory) || (!element.content && losing_manifest.contains(directory));
  });
}

std::optional<Problem> QuerySender::size_problem() const {
  if (oversized_.empty()) return std::nullopt;
  const auto& [directory, size] = *oversized_.begin();
  return Problem{ProblemCode{"query_too_large"},
                 fmt::format("{}{} cannot change, since the server refuses a query of up to {} bytes, and none that is "
                             "smaller would be valid",
                             printable(directory),
                             oversized_.size() > 1 ? fmt::format(" and {} more", oversized_.size() - 1) : "", size),
                 "ask its operator to raise the limit (Krill's post_limit_rfc8181, or a proxy's), and run " +
                     the_operation("renew") + "; or move with " + the_operation("repository use")};
}

}  // namespace press
