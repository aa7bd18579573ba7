#pragma once

#include "server/api.hpp"
#include "server/fair_workers.hpp"
#include "server/http_server.hpp"
#include "server/openapi.hpp"
#include "server/protocol_endpoints.hpp"
#include "server/rrdp_site.hpp"

namespace press {

/// A RequestRouter passes each request to the part that answers it. Each kind of request has threads of its own, so
/// that none can delay another, and tokens and peers take turns on those of their kind.
class RequestRouter final : public HttpHandler {
 public:
  RequestRouter(DaemonContext& context, Monitor& monitor, ChangeQueue& changes, Batcher& batcher)
      : context_(context),
        monitor_(monitor),
        api_(context, monitor, changes),
        rrdp_(context),
        protocols_(context, changes, batcher) {}

  void admit(const HttpRequest& header, std::function<void(Verdict)> decide) override;
  void handle(HttpRequest request, Responder respond) override;
  /// This answers the requests that were accepted. Later ones get 503.
  void finish();

 private:
  /// This runs `task` in the caller's turn, and tells `respond` if it cannot, or if the task throws.
  void run(FairWorkers& workers, const std::string& caller, const Responder& respond, std::function<void()> task);
  void run(Workers& workers, const Responder& respond, std::function<void()> task);
  [[nodiscard]] std::function<void()> guarded(const Responder& respond, std::function<void()> task);
  [[nodiscard]] std::optional<HttpResponse> respond_with_rrdp_file(HttpRequest request);
  [[nodiscard]] HttpResponse respond_publicly(const HttpRequest& request);

  DaemonContext& context_;
  Monitor& monitor_;
  Api api_;
  std::string description_ = describe_api(api_.catalog());
  RrdpSite rrdp_;
  ProtocolEndpoints protocols_;
  BodyReservations responses_;
  FairWorkers api_workers_{8};
  FairWorkers child_workers_{8};
  FairWorkers publisher_workers_{4};
  Workers file_workers_{2};
  Workers monitor_worker_{1};
};

}  // namespace press
