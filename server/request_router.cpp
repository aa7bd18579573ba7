#include "server/request_router.hpp"

#include "server/current_error.hpp"
#include "server/problem_documents.hpp"
#include "server/web_page.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kDescriptionPath = "/api/v1/openapi.json";
constexpr BodyLimits kResponseLimits{.ordinary = 65'536, .capacity = 160'000'000};

bool is_for_api(const HttpRequest& request) {
  return request.path.starts_with(std::string{kApiPrefix} + "/") && request.path != kDescriptionPath;
}

/// Requests take turns by their token, valid or not, since checking it is work for the same threads.
std::string token_in(const HttpRequest& request) {
  const auto words = split_words(request.header("authorization"));
  return words.empty() ? "" : std::string{words.back()};
}

/// Returns false if the body of the response would take more memory than is left for this caller.
bool find_room(const BodyReservations& reservations, HttpResponse& response, const std::string& caller) {
  response.room = reservations.open(caller, kResponseLimits);
  // No response is too large to be sent at all.
  return response.room->grow_to(std::min<std::uint64_t>(response.body.size(), kResponseLimits.capacity / 4));
}

}  // namespace

void RequestRouter::admit(const HttpRequest& header, std::function<void(Verdict)> decide) {
  const auto caller = protocols_.caller_of(header);
  const Responder refuse_body = [decide](HttpResponse response) { decide(std::move(response)); };
  if ((!is_for_api(header) && !caller) || context_.is_stopping()) {
    handle(header, refuse_body);
    return;
  }
  // A body is read only if the request's token may ask for its route, or if it is for the service URI of a known peer.
  run(api_workers_, caller ? caller->to_string() : token_in(header), refuse_body,
      [this, header, caller, decide = std::move(decide)] {
        decide(caller ? protocols_.admit(*caller, header) : api_.admit(header));
      });
}

std::function<void()> RequestRouter::guarded(const Responder& respond, std::function<void()> task) {
  return [this, respond, task = std::move(task)] {
    try {
      task();
    } catch (const std::exception&) {
      const Error error = current_error();
      if (error.kind() != ErrorKind::failed) {
        respond(error_response(error, status_for(error.kind())));
        return;
      }
      // The client may have no token, and the reason may name our files.
      context_.log().problems("request", error.problems());
      respond(problem_response(context_.is_unavailable() ? 503 : 500, "the request failed; the daemon's log says why"));
    }
  };
}

void RequestRouter::run(FairWorkers& workers, const std::string& caller, const Responder& respond,
                        std::function<void()> task) {
  if (!workers.post(caller, guarded(respond, std::move(task))))
    respond(with_retry_after(problem_response(503, "too many of your requests are waiting; try again")));
}

void RequestRouter::run(Workers& workers, const Responder& respond, std::function<void()> task) {
  workers.post(guarded(respond, std::move(task)));
}

/// A file that is sent as it is takes no memory.
std::optional<HttpResponse> RequestRouter::respond_with_rrdp_file(HttpRequest request) {
  if (auto response = rrdp_.respond(request); !response || find_room(responses_, *response, {})) return response;
  request.headers.erase("accept-encoding");
  return rrdp_.respond(request);
}

HttpResponse RequestRouter::respond_publicly(const HttpRequest& request) {
  if (request.method != "GET") {
    HttpResponse response = problem_response(405, "use GET");
    response.headers.emplace("Allow", "GET, HEAD");
    return response;
  }
  if (request.path == kDescriptionPath || request.path == "/openapi.json")
    return content_response("application/json", description_);
  if (request.path == "/health") return monitor_.health();
  if (request.path == "/metrics") return monitor_.metrics();
  auto response = request.path.starts_with('/') ? web_page_response(request.path) : std::nullopt;
  if (!response) response = respond_with_rrdp_file(request);
  return response ? std::move(*response) : problem_response(404, "there is no such page");
}

void RequestRouter::handle(HttpRequest request, Responder respond) {
  if (context_.is_stopping()) {
    respond(problem_response(503, "the daemon is stopping"));
  } else if (const auto caller = protocols_.caller_of(request)) {
    run(caller->kind == PeerKind::child ? child_workers_ : publisher_workers_, caller->to_string(), respond,
        [this, caller = *caller, request = std::move(request), respond] {
          respond(protocols_.respond(caller, request));
        });
  } else if (is_for_api(request)) {
    const std::string token = token_in(request);
    // The answer to a change must get through, but a read can be repeated.
    const Responder answer = [responses = responses_, token, respond,
                              is_read = request.method == "GET"](HttpResponse response) {
      if (!find_room(responses, response, token) && is_read)
        response = with_retry_after(problem_response(503, "too many large answers are waiting to be read; try again"));
      respond(std::move(response));
    };
    run(api_workers_, token, respond, [this, request = std::move(request), answer] { api_.handle(request, answer); });
  } else {
    Workers& workers = request.path == "/health" || request.path == "/metrics" ? monitor_worker_ : file_workers_;
    run(workers, respond, [this, request = std::move(request), respond] { respond(respond_publicly(request)); });
  }
}

void RequestRouter::finish() {
  for (FairWorkers* workers : {&api_workers_, &child_workers_, &publisher_workers_}) workers->finish();
  for (Workers* workers : {&file_workers_, &monitor_worker_}) workers->finish();
}

}  // namespace press
