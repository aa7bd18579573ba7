#include "support/http_client.hpp"

#include <curl/curl.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "support/error.hpp"
#include "support/http_proxy.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr int kMostRedirects = 5;
constexpr long kConnectSeconds = 15;
/// A transfer slower than this for kStallSeconds is given up.
constexpr long kSlowestBytesPerSecond = 100;
constexpr long kStallSeconds = 60;
constexpr long kOk = 200;
constexpr std::size_t kLongestReason = 400;
/// A body of this size goes in one TLS record. For a larger one, we ask first (RFC 9110 section 10.1.1).
constexpr std::size_t kLargestUnannouncedBody = 16'000;

std::string join_words(std::string_view text) {
  std::string line;
  for (const std::string_view word : split_words(text)) line += (line.empty() ? "" : " ") + printable(word);
  return line;
}

std::string origin_of(std::string_view url) {
  const std::size_t host = url.find("://") + 3;
  std::string origin = to_lower(url.substr(0, url.find('/', host)));
  if (origin.starts_with("https:") && origin.ends_with(":443")) origin.resize(origin.size() - 4);
  return origin;
}

}  // namespace

class HttpClient::Connection {
 public:
  explicit Connection(HttpOptions options) : options_(std::move(options)), handle_(curl_easy_init()) {
    if (!handle_) fail("cannot start libcurl");
    set(CURLOPT_ERRORBUFFER, error_.data());
    set(CURLOPT_NOSIGNAL, 1L);
    set(CURLOPT_PROTOCOLS_STR, "http,https");
    set(CURLOPT_USERAGENT, "rpki-press");
    set(CURLOPT_ACCEPT_ENCODING, "gzip");
    set(CURLOPT_CONNECTTIMEOUT, kConnectSeconds);
    set(CURLOPT_TIMEOUT, static_cast<long>(options_.timeout.count()));
    set(CURLOPT_LOW_SPEED_LIMIT, kSlowestBytesPerSecond);
    set(CURLOPT_LOW_SPEED_TIME, kStallSeconds);
    set(CURLOPT_WRITEFUNCTION, &Connection::receive);
    set(CURLOPT_WRITEDATA, this);
    set(
        CURLOPT_XFERINFOFUNCTION, +[](void* stop, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
          return static_cast<std::stop_token*>(stop)->stop_requested() ? 1 : 0;
        });
    set(CURLOPT_XFERINFODATA, &options_.stop);
    set(CURLOPT_NOPROGRESS, 0L);
    set(CURLOPT_DEBUGFUNCTION, &Connection::note);
    set(CURLOPT_DEBUGDATA, this);
    // The system's roots stay in force through libcurl's default CA directory.
    if (options_.ca_file) set(CURLOPT_CAINFO, options_.ca_file->c_str());
    if (!options_.connect_to.empty()) {
      routes_.reset(curl_slist_append(nullptr, ("::" + options_.connect_to).c_str()));
      set(CURLOPT_CONNECT_TO, routes_.get());
    }
  }

  void get(std::string url, std::uint64_t limit, const ChunkSink& sink) {
    set(CURLOPT_HTTPGET, 1L);
    set(CURLOPT_HTTPHEADER, static_cast<curl_slist*>(nullptr));
    for (int redirects = 0; redirects <= kMostRedirects; ++redirects) {
      perform(url, limit, [&](ByteView chunk) {
        if (status() == kOk) sink(chunk);
      });
      if (status() == kOk) return;
      blame_proxy_for_status(url);
      const char* target = nullptr;
      curl_easy_getinfo(handle_.get(), CURLINFO_REDIRECT_URL, &target);
      if (target == nullptr) fail(fmt::format("cannot fetch {}: HTTP status {}", printable(url), status()));
      if (origin_of(target) != origin_of(url)) {
        fail(fmt::format("{} redirects to a foreign origin, {}", printable(url), in_quotes(target)));
      }
      url = target;
    }
    fail(fmt::format("cannot fetch {}: more than the limit of {} redirects", printable(url), kMostRedirects));
  }

  Bytes post(const std::string& url, std::string_view media_type, ByteView body, std::uint64_t limit) {
    headers_.reset(curl_slist_append(nullptr, fmt::format("Content-Type: {}", media_type).c_str()));
    // A server that refuses a large body may close the connection while we still send, and its answer is then lost.
    if (body.size() > kLargestUnannouncedBody) std::ignore = curl_slist_append(headers_.get(), "Expect: 100-continue");
    set(CURLOPT_HTTPHEADER, headers_.get());
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(body.size()));
    set(CURLOPT_POSTFIELDS, body.data());
    // The server may think for long before it says anything.
    set(CURLOPT_LOW_SPEED_TIME, static_cast<long>(options_.timeout.count()));
    Bytes answer;
    perform(url, limit, [&](ByteView chunk) { answer.insert(answer.end(), chunk.begin(), chunk.end()); });
    if (status() == kOk || (options_.takes_any_success && status() / 100 == 2)) return answer;
    blame_proxy_for_status(url);
    const bool is_text = std::ranges::all_of(answer, [](std::uint8_t byte) { return byte >= '\t'; });
    const std::string reason = is_text ? join_words(as_text(answer).substr(0, kLongestReason)) : "";
    const std::string cause =
        fmt::format("{} answers with HTTP status {}{}", printable(url), status(), reason.empty() ? "" : ": " + reason);
    // Krill says with 400 what RFC 9110 section 15.5.14 has 413 for.
    if (status() == 413 || (status() == 400 && (reason.find("POST body exceeds") != std::string::npos ||
                                                reason.find("POST body cannot be read") != std::string::npos)))
      throw TooLarge{cause};
    // 408 and 429 ask for another try (RFC 9110 section 15.5.9, RFC 6585 section 4).
    if (status() / 100 == 4 && status() != 408 && status() != 429) throw TurnedAway{cause};
    fail(cause);
  }

 private:
  template <class Value>
  void set(CURLoption option, Value value) {
    const CURLcode result = curl_easy_setopt(handle_.get(), option, value);
    if (result != CURLE_OK) fail(fmt::format("cannot set up libcurl: {}", curl_easy_strerror(result)));
  }

  long status() {
    long code = 0;
    curl_easy_getinfo(handle_.get(), CURLINFO_RESPONSE_CODE, &code);
    return code;
  }

  /// A proxy that passes on plain HTTP answers with these statuses itself, and nothing marks them as its own.
  void blame_proxy_for_status(const std::string& url) {
    constexpr long kProxyAuthenticationRequired = 407;
    constexpr std::array kAmbiguous{403L, 502L, 503L, 504L};
    if (!proxy_ || !proxy_->speaks_http() || !to_lower(url).starts_with("http:")) return;
    const bool is_certain = status() == kProxyAuthenticationRequired;
    if (!is_certain && std::ranges::find(kAmbiguous, status()) == kAmbiguous.end()) return;
    throw proxy_->failure(fmt::format("{}{} answers for {} with HTTP status {}", proxy_->to_string(),
                                      is_certain ? "" : ", or the server behind it,", printable(url), status()));
  }

  void blame_proxy_for_failure(const std::string& url, CURLcode result, std::string_view reason) {
    if (!proxy_) return;
    long tunnel = 0;
    curl_easy_getinfo(handle_.get(), CURLINFO_HTTP_CONNECTCODE, &tunnel);
    if (tunnel / 100 > 2) {
      throw proxy_->failure(
          fmt::format("{} refuses to connect to {}, with HTTP status {}", proxy_->to_string(), printable(url), tunnel));
    }
    // A certificate that does not verify has a remedy of its own.
    if (result == CURLE_PEER_FAILED_VERIFICATION) return;
    throw proxy_->failure(fmt::format("cannot fetch {} through {}: {}", printable(url), proxy_->to_string(),
                                      printable(proxy_->without_credentials(reason))));
  }

  void perform(const std::string& url, std::uint64_t limit, const ChunkSink& sink) {
    std::uint64_t received = 0;
    on_data_ = [&](ByteView chunk) {
      received += chunk.size();
      if (received > limit) fail(fmt::format("{} is larger than the limit of {} bytes", printable(url), limit));
      sink(chunk);
    };
    set(CURLOPT_URL, url.c_str());
    set(CURLOPT_MAXFILESIZE_LARGE, static_cast<curl_off_t>(limit));
    error_.front() = '\0';
    proxy_.reset();
    set(CURLOPT_VERBOSE, 1L);
    const CURLcode result = curl_easy_perform(handle_.get());
    set(CURLOPT_VERBOSE, 0L);
    if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
    if (result == CURLE_FILESIZE_EXCEEDED)
      fail(fmt::format("{} is larger than the limit of {} bytes", printable(url), limit));
    if (result == CURLE_OK) return;
    const char* reason = error_.front() != '\0' ? error_.data() : curl_easy_strerror(result);
    blame_proxy_for_failure(url, result, reason);
    fail(fmt::format("cannot fetch {}: {}", printable(url), printable(reason)),
         result == CURLE_PEER_FAILED_VERIFICATION
             ? "if the server uses a private TLS root, give it with " + options_.ca_file_option
             : "");
  }

  /// An exception must not pass through libcurl's C frames.
  static std::size_t receive(const char* data, std::size_t /*one*/, std::size_t size, void* self) {
    auto& connection = *static_cast<Connection*>(self);
    try {
      connection.on_data_(as_bytes({data, size}));
      return size;
    } catch (...) {
      connection.thrown_ = std::current_exception();
      return 0;
    }
  }

  static int note(CURL* /*handle*/, curl_infotype type, const char* text, std::size_t size, void* self) {
    auto& connection = *static_cast<Connection*>(self);
    try {
      if (type == CURLINFO_TEXT && !connection.proxy_) connection.proxy_ = HttpProxy::announced_in({text, size});
    } catch (...) {
      connection.thrown_ = std::current_exception();
    }
    return 0;
  }

  HttpOptions options_;
  /// This is the proxy of the latest transfer.
  std::optional<HttpProxy> proxy_;
  std::array<char, CURL_ERROR_SIZE> error_{};
  Handle<curl_slist, curl_slist_free_all> routes_;
  Handle<curl_slist, curl_slist_free_all> headers_;
  Handle<CURL, curl_easy_cleanup> handle_;
  ChunkSink on_data_;
  std::exception_ptr thrown_;
};

HttpClient::HttpClient(HttpOptions options) : connection_(std::make_unique<Connection>(std::move(options))) {}

HttpClient::~HttpClient() = default;

void HttpClient::get(const std::string& url, std::uint64_t limit, const ChunkSink& sink) {
  connection_->get(url, limit, sink);
}

Bytes HttpClient::post(const std::string& url, std::string_view media_type, ByteView body, std::uint64_t limit) {
  return connection_->post(url, media_type, body, limit);
}

Bytes HttpClient::get(const std::string& url, std::uint64_t limit) {
  Bytes body;
  get(url, limit, [&](ByteView chunk) { body.insert(body.end(), chunk.begin(), chunk.end()); });
  return body;
}

}  // namespace press
