#pragma once

#include "engine/configuration/settings.hpp"
#include "server/http_message.hpp"

namespace press {

namespace http_limits {
constexpr std::uint32_t kHeaderBytes = 16'384;
constexpr std::size_t kConnections = 400;
/// This time is allowed for the TLS handshake, and for each request's header with the idle time before it.
constexpr Seconds kHeaderTime{15};
constexpr Seconds kBodyTime{60};
/// This time is allowed for each 64 kB of a response.
constexpr Seconds kWriteTime{30};
}  // namespace http_limits

/// An HttpHandler answers the server's requests. Both members are called on the server's one thread, and must not block
/// it.
class HttpHandler {
 public:
  virtual ~HttpHandler() = default;
  /// This is called before a body is read. It tells `decide`, from any thread, whether to read it.
  virtual void admit(const HttpRequest& header, std::function<void(Verdict)> decide) = 0;
  virtual void handle(HttpRequest request, Responder respond) = 0;
};

/// An HttpServer serves HTTP/1.1, with or without TLS. No client can keep others out: every wait has a limit, and when
/// all connections are in use, the one that has been idle longest is closed. One that is in the middle of a body
/// goes after those that have not sent a request.
class HttpServer {
 public:
  /// The server listens at once, and serves from start() on.
  explicit HttpServer(const ServerSettings& settings);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  /// The URL has the port that was chosen, if the configured one was 0.
  [[nodiscard]] std::string url() const;
  void start(HttpHandler& handler);
  /// This loads the certificate and key for new connections. If they are unusable, it throws and the old ones stay.
  void load_tls(const TlsSettings& tls);
  /// This waits up to two seconds for the responses that are being sent, and ends the thread.
  void finish();

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace press
