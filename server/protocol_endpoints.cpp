#include "server/protocol_endpoints.hpp"

#include <algorithm>
#include <future>

#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/parent/parent_service.hpp"
#include "engine/delegation/publication_server/publication_service.hpp"
#include "engine/delegation/setup_files.hpp"
#include "server/current_error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The schema's limits on a request come to about this (RFC 6492 section 3.7).
constexpr std::uint64_t kLargestChildMessage = 2'100'000;
/// Up to this size a body needs no reservation.
constexpr std::uint64_t kOrdinaryBody = 250'000;
/// This many bodies of the largest size may be in memory at once.
constexpr std::uint64_t kLargestBodiesAtOnce = 3;

std::string_view media_type_for(const PeerId& caller) {
  return caller.kind == PeerKind::child ? updown::kMediaType : publication::kMediaType;
}

/// Peers put the body into their logs as it is.
HttpResponse plain_refusal(unsigned status, const std::string& reason) {
  return content_response("text/plain; charset=utf-8", reason + "\n", status);
}

HttpResponse signed_response(const PeerId& caller, ByteView message, unsigned status = 200) {
  return content_response(std::string{media_type_for(caller)}, std::string{as_text(message)}, status);
}

}  // namespace

ProtocolEndpoints::ProtocolEndpoints(DaemonContext& context, ChangeQueue& changes, Batcher& batcher)
    : context_(context), changes_(changes), batcher_(batcher) {}

std::optional<PeerId> ProtocolEndpoints::caller_of(const HttpRequest& request) const {
  std::string_view path = request.path;
  // A proxy in front may or may not take off the path of server.url.
  const std::string url = context_.settings()->server.url.value_or("http:///");
  if (const std::string prefix = url.substr(url.find('/', url.find("//") + 2)); path.starts_with(prefix))
    path.remove_prefix(prefix.size());
  const auto parts = split_words(path, "/");
  std::optional<PeerId> caller;
  Problems{}.attempt({}, [&] {
    if (parts.size() == 3 && parts[0] == kUpdownPath)
      caller = PeerId::child(CaName::parse(parts[1]), CaName::parse(parts[2]));
    if (parts.size() == 2 && parts[0] == kPublicationPath) caller = PeerId::publisher(CaName::parse(parts[1]));
  });
  return caller;
}

bool ProtocolEndpoints::is_known(const PeerId& caller) {
  const auto instance = context_.pooled_connection();
  const CaName name = CaName::parse(caller.name);
  if (caller.kind == PeerKind::child)
    return instance->cas().delegated_child(CaName::parse(caller.ca), name).has_value();
  return instance->publishers().find(name).has_value();
}

std::optional<HttpResponse> ProtocolEndpoints::refusal_of(const PeerId& caller, const HttpRequest& header) {
  if (header.method != "POST") {
    HttpResponse response = plain_refusal(405, "use POST");
    response.headers.emplace("Allow", "POST");
    return response;
  }
  if (!is_known(caller)) return plain_refusal(404, caller.to_string() + " is not known here; it may have been removed");
  return std::nullopt;
}

Verdict ProtocolEndpoints::admit(const PeerId& caller, const HttpRequest& header) {
  if (auto refusal = refusal_of(caller, header)) return std::move(*refusal);
  const std::uint64_t largest_query = context_.settings()->peers.largest_query;
  const BodyLimits limits{kOrdinaryBody, kLargestBodiesAtOnce * std::max(largest_query, kLargestChildMessage)};
  return Admission{caller.kind == PeerKind::child ? kLargestChildMessage : largest_query,
                   reservations_.open(caller.to_string(), limits),
                   with_retry_after(plain_refusal(503, "too many large messages are on their way; try again"))};
}

HttpResponse ProtocolEndpoints::respond(const PeerId& caller, const HttpRequest& request) {
  if (auto refusal = refusal_of(caller, request)) return std::move(*refusal);
  if (to_lower(trim(split(request.header("content-type"), ';').front())) != media_type_for(caller))
    return plain_refusal(415, "send " + std::string{media_type_for(caller)});
  try {
    const ByteView body = as_bytes(request.body);
    return caller.kind == PeerKind::child ? answer_child(caller, body) : answer_publisher(caller, body);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) fail(caller.to_string() + ": " + error.what());
    const Problem& problem = error.problems().front();
    context_.log().info(
        "refused",
        {{"peer", caller.to_string()}, {"reason", problem.cause}, {"code", std::string{problem.code.str()}}});
    return plain_refusal(400, problem.cause);
  }
}

ChangeReport ProtocolEndpoints::commit_for(const PeerId& child, const ChangeBuilder& operation) {
  const auto outcome = std::make_shared<std::promise<ChangeOutcome>>();
  auto awaited = outcome->get_future();
  const ChangeOptions options{.actor = {child.name, std::string{kUpdownPath}}};
  if (!changes_.submit({.ca = CaName::parse(child.ca),
                        .run = [&] { return changes_.commit(operation, options); },
                        .options = options,
                        .done = [outcome](ChangeOutcome result) { outcome->set_value(std::move(result)); }})) {
    fail("too many changes are waiting");
  }
  ChangeOutcome result = awaited.get();
  if (const auto* error = std::get_if<Error>(&result)) throw Error{error->kind(), error->problems()};
  return std::get<ChangeReport>(std::get<Result>(std::move(result)));
}

HttpResponse ProtocolEndpoints::answer_child(const PeerId& caller, ByteView body) {
  const auto instance = context_.pooled_connection();
  const CaName ca = CaName::parse(caller.ca);
  const CaName child = CaName::parse(caller.name);
  const updown::Payload request = receive_from_child(*instance, ca, child, body);

  updown::Payload answer = updown::ErrorResponse{updown::Code::busy, "your last request is still being worked on"};
  if (std::unique_lock lock{mutex_}; busy_children_.insert(caller).second) {
    lock.unlock();
    try {
      answer =
          serve_child(*instance, ca, child, request, [&](const ChangeBuilder& it) { return commit_for(caller, it); });
    } catch (const std::exception&) {
      context_.log().problems("request", current_error().problems());
      answer = updown::ErrorResponse{updown::Code::internal, "the request was not performed; try again later"};
    }
    lock.lock();
    busy_children_.erase(caller);
  }
  const auto* error = std::get_if<updown::ErrorResponse>(&answer);
  if (error != nullptr) context_.log().info("refused", {{"peer", caller.to_string()}, {"reason", error->description}});
  const unsigned status = error != nullptr && error->code == updown::Code::wrong_version ? 400 : 200;
  return signed_response(caller, seal_for_child(*instance, ca, child, std::move(answer)), status);
}

HttpResponse ProtocolEndpoints::answer_publisher(const PeerId& caller, ByteView body) {
  const auto instance = context_.pooled_connection();
  ServedQuery served;
  try {
    served = serve_publisher(*instance, CaName::parse(caller.name), body, instance->settings().server.publish_interval);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::bad_input) throw;
    context_.log().problems("request", error.problems());
    served.reply =
        publication::ErrorReport{publication::Code::other_error, {}, "the query was not performed; try again later"};
  }
  if (served.publication) {
    batcher_.expect(*served.publication);
    context_.log().info("query", {{"publisher", caller.name}, {"publication", std::to_string(*served.publication)}});
  }
  if (const auto* report = std::get_if<publication::ErrorReport>(&served.reply))
    context_.log().info("refused", {{"peer", caller.to_string()}, {"reason", report->text}});
  return signed_response(caller, seal_message(*instance, std::nullopt, to_xml(served.reply)));
}

}  // namespace press
