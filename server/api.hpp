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
  [[nodiscard]] std::optional<Principal> authenticate(const HttpRequest& request);
  /// Throws, or sees to it that `respond` is called.
  void handle(const HttpRequest& request, const Responder& respond);

 private:
  void start(const RouteMatch& match, const Principal& principal, const HttpRequest& request, const Responder& respond);
  [[nodiscard]] HttpResponse response_to(const RouteMatch& match, const Error& error) const;
  [[nodiscard]] HttpResponse response_to(const RouteMatch& match, Result result) const;

  Catalog catalog_;
  DaemonContext& context_;
  Monitor& monitor_;
  ChangeQueue& changes_;
};

}  // namespace press
