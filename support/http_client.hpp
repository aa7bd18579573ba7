#pragma once

#include <memory>
#include <stop_token>
#include <string>

#include "support/error.hpp"
#include "support/file_system.hpp"

namespace press {

struct HttpOptions {
  /// PEM roots that are trusted beside the system's.
  std::optional<Path> ca_file;
  /// How the user sets that, for a message.
  std::string ca_file_option = "--ca-file";
  /// "HOST:PORT" to connect to, whichever host a URL names. Its certificate must still be for the URL's host.
  std::string connect_to;
  /// For one whole transfer.
  Seconds timeout{600};
  /// Ends a transfer early, with an error.
  std::stop_token stop;
};

/// The server is up and turns us away, so waiting will not help.
struct TurnedAway : Error {
  explicit TurnedAway(std::string cause)
      : Error(ErrorKind::failed,
              Problem{ProblemCode{"peer_turns_us_away"}, std::move(cause),
                      "ask its operator whether it knows us, by our present identity, and check the clock"}) {}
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
  /// Follows no redirect. Throws, with the start of any text that explains it, unless the answer is 200:
  /// TurnedAway if it puts the fault with us.
  [[nodiscard]] Bytes post(const std::string& url, std::string_view media_type, ByteView body, std::uint64_t limit);

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace press
