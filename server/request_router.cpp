#include "server/request_router.hpp"

#include "server/current_error.hpp"
#include "server/problem_documents.hpp"
#include "server/web_page.hpp"

namespace press {
namespace {

constexpr std::string_view kDescriptionPath = "/api/v1/openapi.json";

bool is_for_api(const HttpRequest& request) {
  return request.path.starts_with(std::string{kApiPrefix} + "/") && request.path != kDescriptionPath;
}

}  // namespace

void RequestRouter::admit(const HttpRequest& header, std::function<void(std::uint64_t)> decide) {
  const auto caller = protocols_.caller_of(header);
  if ((!is_for_api(header) && !caller) || context_.is_stopping()) {
    decide(0);
    return;
  }
  // A body is read only if the request has a valid token, or is for the service URI of a known peer.
  api_workers_.post([this, header, caller, decide = std::move(decide)] {
    std::uint64_t largest = 0;
    try {
      if (caller) {
        largest = protocols_.admit(*caller, header);
      } else if (api_.authenticate(header)) {
        largest = kLargestApiBody;
      }
    } catch (const std::exception&) {
      context_.log().problems("request", current_error().problems());
    }
    decide(largest);
  });
}

void RequestRouter::run(Workers& workers, Responder respond, std::function<void(const Responder&)> task) {
  workers.post([this, respond = std::move(respond), task = std::move(task)] {
    try {
      task(respond);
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
  });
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
  if (!response) response = rrdp_.respond(request);
  return response ? std::move(*response) : problem_response(404, "there is no such page");
}

void RequestRouter::handle(HttpRequest request, Responder respond) {
  if (context_.is_stopping()) {
    respond(problem_response(503, "the daemon is stopping"));
  } else if (const auto caller = protocols_.caller_of(request)) {
    run(caller->kind == PeerKind::child ? child_workers_ : publisher_workers_, std::move(respond),
        [this, caller = *caller, request = std::move(request)](const Responder& answer) {
          answer(protocols_.respond(caller, request));
        });
  } else if (is_for_api(request)) {
    run(api_workers_, std::move(respond),
        [this, request = std::move(request)](const Responder& answer) { api_.handle(request, answer); });
  } else {
    Workers& workers = request.path == "/health" || request.path == "/metrics" ? monitor_worker_ : file_workers_;
    run(workers, std::move(respond),
        [this, request = std::move(request)](const Responder& answer) { answer(respond_publicly(request)); });
  }
}

void RequestRouter::finish() {
  for (Workers* workers : {&api_workers_, &child_workers_, &publisher_workers_, &file_workers_, &monitor_worker_})
    workers->finish();
}

}  // namespace press
