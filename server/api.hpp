#pragma once

#include "server/api_request.hpp"
#include "server/monitor.hpp"

namespace press {

/// This is room for about 200,000 ROAs.
constexpr std::uint64_t kLargestApiBody = 16'000'000;

/// Offers the table of operations over HTTP. Reads are answered on the calling thread, and changes are queued.
class Api {
 public:
  Api(DaemonContext& context, Monitor& monitor, ChangeQueue& changes)
      : context_(context), monitor_(monitor), changes_(changes) {}

  [[nodiscard]] const Catalog& catalog() const { return catalog_; }
  /// Admits the body of a request only if its token may ask for its route. Throws if that cannot be checked.
  [[nodiscard]] Verdict admit(const HttpRequest& header);
  /// Throws, or sees to it that `respond` is called.
  void handle(const HttpRequest& request, const Responder& respond);

 private:
  /// A permit says that a principal may ask for a route.
  struct Permit {
    Principal principal;
    RouteMatch match;
  };

  [[nodiscard]] std::optional<Principal> authenticate(const HttpRequest& request);
  /// Judges the token, the method and the path, and returns the refusal if any of them is at fault.
  [[nodiscard]] std::variant<Permit, HttpResponse> permit(const HttpRequest& request);
  void start(const RouteMatch& match, const Principal& principal, const HttpRequest& request, const Responder& respond);
  [[nodiscard]] HttpResponse response_to(const RouteMatch& match, const Error& error) const;
  [[nodiscard]] HttpResponse response_to(const RouteMatch& match, Result result) const;

  Catalog catalog_;
  DaemonContext& context_;
  Monitor& monitor_;
  ChangeQueue& changes_;
  BodyReservations reservations_;
};

}  // namespace press
