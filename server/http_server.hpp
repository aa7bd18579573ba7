#pragma once

#include "engine/configuration/settings.hpp"
#include "server/http_message.hpp"

namespace press {

namespace http_limits {
constexpr std::uint32_t kHeaderBytes = 16'384;
constexpr std::size_t kConnections = 400;
/// For the TLS handshake, and for each request's header with the idle time before it.
constexpr Seconds kHeaderTime{15};
constexpr Seconds kBodyTime{60};
/// For each 64 kB of a response.
constexpr Seconds kWriteTime{30};
}  // namespace http_limits

/// Both members are called on the server's one thread, and must not block it.
class HttpHandler {
 public:
  virtual ~HttpHandler() = default;
  /// Asked before a body is read. Tells `decide` how many bytes it may have; the call may come from any thread.
  virtual void admit(const HttpRequest& header, std::function<void(std::uint64_t)> decide) = 0;
  virtual void handle(HttpRequest request, Responder respond) = 0;
};

/// HTTP/1.1, with or without TLS. No client can keep others out: every wait has a limit, and when all connections are
/// taken, the one that has been silent longest makes room.
class HttpServer {
 public:
  /// Listens at once, and serves from start() on.
  explicit HttpServer(const ServerSettings& settings);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  /// With the port that was chosen, if it was 0.
  [[nodiscard]] std::string url() const;
  void start(HttpHandler& handler);
  /// For new connections. Throws, and keeps the pair in use, if the files are unusable.
  void load_tls(const TlsSettings& tls);
  /// Gives the responses that are on their way a moment, and ends the thread.
  void finish();

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace press
