#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "server/daemon_context.hpp"
#include "server/http_message.hpp"

namespace press {

/// An RrdpSite serves the RRDP directory, and nothing but its public files.
class RrdpSite {
 public:
  explicit RrdpSite(DaemonContext& context) : context_(context) {}

  /// This returns nothing if the path is not under that of the configured URI.
  [[nodiscard]] std::optional<HttpResponse> respond(const HttpRequest& request);

 private:
  /// This leaves the response as it is if a large file's compressed copy is not ready.
  void compress(HttpResponse& response, const Path& file, const std::string& tag);
  void make_copy(const Path& file, const Path& copy, const std::stop_token& stop);

  DaemonContext& context_;
  std::atomic<bool> compressing_ = false;
  std::mutex mutex_;
  std::jthread compressor_;
};

}  // namespace press
