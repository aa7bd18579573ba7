#pragma once

#include "engine/state/token_store.hpp"
#include "server/monitor.hpp"

namespace press {

constexpr std::string_view kApiPrefix = "/api/v1";
/// About 200,000 ROAs.
constexpr std::uint64_t kLargestApiBody = 16'000'000;

[[nodiscard]] HttpResponse error_response(const Error& error, bool is_temporary = false);

/// Authenticates, authorises and routes requests. Reads are answered on the calling thread; changes are queued.
class Api {
 public:
  Api(DaemonContext& context, Monitor& monitor, ChangeQueue& changes)
      : context_(context), monitor_(monitor), changes_(changes) {}

  [[nodiscard]] std::optional<Token> authenticate(const HttpRequest& request);
  /// Throws, or sees to it that `respond` is called.
  void handle(const HttpRequest& request, const Responder& respond);

 private:
  DaemonContext& context_;
  Monitor& monitor_;
  ChangeQueue& changes_;
};

}  // namespace press
