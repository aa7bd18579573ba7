#pragma once

#include <memory>
#include <stop_token>
#include <string>

#include "support/error.hpp"
#include "support/file_system.hpp"

namespace press {

// This header provides the HTTP client through which we reach other servers.

struct HttpOptions {
  /// The file has PEM roots that are trusted beside the system's.
  std::optional<Path> ca_file;
  /// Messages give this name for the option that sets `ca_file`.
  std::string ca_file_option = "--ca-file";
  /// If set, the client connects to this "HOST:PORT", whichever host a URL names. The server's certificate must still
  /// be for the URL's host.
  std::string connect_to;
  /// The timeout applies to one whole transfer.
  Seconds timeout{600};
  /// A stop request ends a transfer early, with an error.
  std::stop_token stop;
  /// If set, any status of 2xx is a good answer to a POST, and not only 200.
  bool takes_any_success = false;
};

/// The server is up and turns us away, so waiting will not help.
struct TurnedAway : Error {
  explicit TurnedAway(std::string cause)
      : Error(ErrorKind::failed,
              Problem{ProblemCode{"peer_turns_us_away"}, std::move(cause),
                      "ask its operator whether it knows us, by our present identity, and check the clock"}) {}
};

/// The server does not take a request of this size.
struct TooLarge : TurnedAway {
  using TurnedAway::TurnedAway;
};

/// Fetches from servers that are not trusted. It follows a few redirects, within one origin, and never uses a scheme
/// other than that of the URL given. For one thread at a time; connections are kept for the next request.
class HttpClient {
 public:
  explicit HttpClient(HttpOptions options);
  HttpClient(const HttpClient&) = delete;
  HttpClient& operator=(const HttpClient&) = delete;
  ~HttpClient();

  /// Throws unless the answer is 200 with at most `limit` bytes, counted after decompression.
  void get(const std::string& url, std::uint64_t limit, const ChunkSink& sink);
  [[nodiscard]] Bytes get(const std::string& url, std::uint64_t limit);
  /// Follows no redirect. Throws unless the answer is 200, quoting the start of any explanation from the server. The
  /// error is TurnedAway if the status says that the fault is ours.
  [[nodiscard]] Bytes post(const std::string& url, std::string_view media_type, ByteView body, std::uint64_t limit);

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace press
