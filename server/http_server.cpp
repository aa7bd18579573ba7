#include "server/http_server.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/core.h>

#include <set>
#include <thread>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using ErrorCode = boost::system::error_code;
using Socket = asio::ip::tcp::socket;

constexpr std::size_t kChunkBytes = 65536;

/// A Connection serves one client on the server's thread. It lasts while an operation or a responder refers to it.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Socket socket, std::shared_ptr<asio::ssl::context> tls, HttpHandler& handler)
      : socket_(std::move(socket)), tls_(std::move(tls)), timer_(socket_.get_executor()), handler_(handler) {
    if (tls_) secure_.emplace(socket_, *tls_);
  }

  void start() {
    ErrorCode ignored;
    std::ignore = socket_.set_option(asio::ip::tcp::no_delay{true}, ignored);
    if (!secure_) {
      await_request();
      return;
    }
    limit(http_limits::kHeaderTime);
    secure_->async_handshake(asio::ssl::stream_base::server, [self = shared_from_this()](ErrorCode error) {
      if (error) {
        self->close();
      } else {
        self->await_request();
      }
    });
  }

  void close() {
    ErrorCode ignored;
    std::ignore = socket_.close(ignored);
    timer_.cancel();
  }

  [[nodiscard]] bool is_open() const { return socket_.is_open(); }
  [[nodiscard]] bool owes_response() const { return owes_response_ && is_open(); }
  /// This returns since when we have waited for the client, or the latest possible time while the client waits for us.
  [[nodiscard]] std::chrono::steady_clock::time_point waiting_since() const { return waiting_since_; }
  /// This returns whether the client is in the middle of sending a body, or of taking a response.
  [[nodiscard]] bool is_transferring() const { return admission_ || owes_response_; }

 private:
  using Step = void (Connection::*)();
  using Completion = std::function<void(ErrorCode, std::size_t)>;

  void limit(Seconds time) {
    waiting_since_ = std::chrono::steady_clock::now();
    timer_.expires_after(time);
    timer_.async_wait([weak = weak_from_this()](ErrorCode error) {
      const auto self = weak.lock();
      if (self && !error && self->timer_.expiry() <= std::chrono::steady_clock::now()) self->close();
    });
  }

  void read(Step next) {
    chunk_.resize(kChunkBytes / 4);
    const Completion done = [self = shared_from_this(), next](ErrorCode error, std::size_t size) {
      if (error) {
        self->close();
        return;
      }
      if (self->admission_) self->waiting_since_ = std::chrono::steady_clock::now();
      self->input_.append(self->chunk_, 0, size);
      (*self.*next)();
    };
    if (secure_) {
      secure_->async_read_some(asio::buffer(chunk_), done);
    } else {
      socket_.async_read_some(asio::buffer(chunk_), done);
    }
  }

  void write(std::string_view bytes, Step next) {
    limit(http_limits::kWriteTime);
    const Completion done = [self = shared_from_this(), next](ErrorCode error, std::size_t /*size*/) {
      (*self.*(error ? &Connection::close : next))();
    };
    if (secure_) {
      asio::async_write(*secure_, asio::buffer(bytes), done);
    } else {
      asio::async_write(socket_, asio::buffer(bytes), done);
    }
  }

  /// This wraps a step so that any thread may ask for it.
  template <class Argument>
  std::function<void(Argument)> from_any_thread(void (Connection::*step)(Argument)) {
    waiting_since_ = std::chrono::steady_clock::time_point::max();
    timer_.expires_at(waiting_since_);
    // The reference moves into the posted call, so the connection never ends on another thread.
    auto owner = std::make_shared<std::shared_ptr<Connection>>(shared_from_this());
    return [owner, step, executor = socket_.get_executor()](Argument argument) {
      asio::post(executor, [self = std::move(*owner), step, argument = std::move(argument)]() mutable {
        (*self.*step)(std::move(argument));
      });
    };
  }

  void await_request() {
    owes_response_ = false;
    is_head_ = false;
    has_header_ = false;
    parser_ = std::make_unique<http::request_parser<http::string_body>>();
    parser_->header_limit(http_limits::kHeaderBytes);
    parser_->body_limit(UINT64_MAX);
    limit(http_limits::kHeaderTime);
    parse();
  }

  void parse() {
    ErrorCode error;
    std::size_t used = 0;
    while (!error && used < input_.size() && !parser_->is_done() && (has_header_ || !parser_->is_header_done()))
      used += parser_->put(asio::buffer(input_) + used, error);
    input_.erase(0, used);
    const std::size_t body_size = parser_->get().body().size();
    if (error == http::error::header_limit ||
        (error == http::error::need_more && input_.size() > http_limits::kHeaderBytes)) {
      reject(problem_response(431, "the header is larger than the limit of 16,384 bytes"));
    } else if (admission_ && (error == http::error::body_limit || body_size > admission_->largest)) {
      reject_as_too_large(admission_->largest);
    } else if (error && error != http::error::need_more) {
      reject(problem_response(400, "the request is malformed: " + error.message()));
    } else if (admission_ && !admission_->room->grow_to(body_size)) {
      reject(std::move(admission_->if_full));
    } else if (parser_->is_header_done() && !has_header_) {
      judge_header();
    } else if (parser_->is_done()) {
      dispatch();
    } else {
      read(&Connection::parse);
    }
  }

  /// The header is copied now, since the parser would add the fields that follow a chunked body to it (RFC 9110
  /// section 6.5.1).
  void judge_header() {
    request_ = header();
    has_header_ = true;
    is_head_ = parser_->get().method() == http::verb::head;
    if (auto refusal = refusal_of_codings(request_, parser_->get().version())) {
      reject(std::move(*refusal));
    } else if (parser_->is_done()) {
      dispatch();
    } else {
      handler_.admit(request_, from_any_thread(&Connection::follow));
    }
  }

  void follow(Verdict verdict) {
    auto* admission = std::get_if<Admission>(&verdict);
    const std::uint64_t announced = parser_->content_length().value_or(0);
    if (admission == nullptr) {
      reject(std::get<HttpResponse>(std::move(verdict)));
    } else if (announced > admission->largest) {
      reject_as_too_large(admission->largest);
    } else if (!admission->room->grow_to(announced)) {
      reject(std::move(admission->if_full));
    } else {
      parser_->body_limit(admission->largest);
      admission_ = std::move(*admission);
      invite_body();
    }
  }

  void invite_body() {
    if (to_lower(request_.header("expect")) == "100-continue") {
      write("HTTP/1.1 100 Continue\r\n\r\n", &Connection::read_body);
    } else {
      read_body();
    }
  }

  void read_body() {
    limit(http_limits::kBodyTime);
    parse();
  }

  [[nodiscard]] HttpRequest header() const {
    const auto& message = parser_->get();
    const std::string target{message.target()};
    const std::size_t mark = std::min(target.find('?'), target.size());
    HttpRequest result{message.method() == http::verb::head ? "GET" : std::string{message.method_string()},
                       target.substr(0, mark), target.substr(std::min(mark + 1, target.size()))};
    for (const auto& field : message) {
      const auto [entry, is_new] = result.headers.try_emplace(to_lower(std::string{field.name_string()}));
      entry->second += (is_new ? "" : ", ") + std::string{field.value()};
    }
    return result;
  }

  void dispatch() {
    request_.body = std::move(parser_->get().body());
    keeps_alive_ = parser_->keep_alive();
    owes_response_ = true;
    handler_.handle(std::exchange(request_, {}), from_any_thread(&Connection::respond));
  }

  void reject_as_too_large(std::uint64_t largest) {
    reject(problem_response(413, fmt::format("the body is larger than the limit of {} bytes", largest)));
  }

  /// What is left of the request is not read, so the connection cannot serve another.
  void reject(HttpResponse response) {
    keeps_alive_ = false;
    respond(std::move(response));
  }

  void respond(HttpResponse response) {
    parser_.reset();
    admission_.reset();
    response_ = std::move(response);
    sent_ = 0;
    size_ = response_.file ? response_.file_size : response_.body.size();
    chunk_ = fmt::format("HTTP/1.1 {} {}\r\nDate: {}\r\nConnection: {}\r\nX-Content-Type-Options: nosniff\r\n",
                         response_.status, std::string{http::obsolete_reason(http::int_to_status(response_.status))},
                         format_http_time(SystemClock{}.now()), keeps_alive_ ? "keep-alive" : "close");
    if (response_.status != 304) chunk_ += fmt::format("Content-Length: {}\r\n", size_);
    for (const auto& [name, value] : response_.headers) chunk_ += fmt::format("{}: {}\r\n", name, printable(value));
    chunk_ += "\r\n";
    if (is_head_) size_ = 0;
    write(chunk_, &Connection::send_body);
  }

  void send_body() {
    const std::size_t size = std::min<std::uint64_t>(kChunkBytes, size_ - sent_);
    const std::uint64_t offset = std::exchange(sent_, sent_ + size);
    if (size == 0) {
      end_exchange();
    } else if (!response_.file) {
      write(std::string_view{response_.body}.substr(offset, size), &Connection::send_body);
    } else {
      chunk_.resize(size);
      if (std::cmp_equal(pread(response_.file->get(), chunk_.data(), size, static_cast<off_t>(offset)), size)) {
        write(chunk_, &Connection::send_body);
      } else {
        close();
      }
    }
  }

  void end_exchange() {
    // Assigning an empty response would keep the body's memory.
    std::ignore = std::exchange(response_, {});
    owes_response_ = false;
    if (keeps_alive_) {
      await_request();
      return;
    }
    // Closing with input unread would reset the connection, and could cost the client our answer.
    ErrorCode ignored;
    std::ignore = socket_.shutdown(Socket::shutdown_send, ignored);
    limit(Seconds{2});
    discard_input();
  }

  void discard_input() {
    input_.clear();
    read(&Connection::discard_input);
  }

  Socket socket_;
  std::shared_ptr<asio::ssl::context> tls_;
  std::optional<asio::ssl::stream<Socket&>> secure_;
  asio::steady_timer timer_;
  HttpHandler& handler_;
  std::unique_ptr<http::request_parser<http::string_body>> parser_;
  HttpRequest request_;
  /// This lasts until the request is answered, since what is made of its body takes memory too.
  std::optional<Admission> admission_;
  std::string input_;
  std::string chunk_;
  HttpResponse response_;
  std::uint64_t sent_ = 0;
  std::uint64_t size_ = 0;
  std::chrono::steady_clock::time_point waiting_since_;
  bool has_header_ = false;
  bool is_head_ = false;
  bool keeps_alive_ = false;
  bool owes_response_ = false;
};

std::shared_ptr<asio::ssl::context> read_tls_pair(const TlsSettings& tls) {
  auto context = std::make_shared<asio::ssl::context>(asio::ssl::context::tls_server);
  SSL_CTX* handle = context->native_handle();
  SSL_CTX_set_min_proto_version(handle, TLS1_2_VERSION);
  SSL_CTX_set_options(handle, SSL_OP_NO_RENEGOTIATION);
  // An encrypted key then fails, instead of asking on the terminal.
  SSL_CTX_set_default_passwd_cb(handle, [](char*, int, int, void*) { return 0; });
  if (SSL_CTX_use_certificate_chain_file(handle, tls.certificate.c_str()) != 1 ||
      SSL_CTX_use_PrivateKey_file(handle, tls.key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(handle) != 1) {
    const char* reason = ERR_reason_error_string(ERR_peek_last_error());
    ERR_clear_error();
    reject_input(fmt::format("cannot use {} with {} for TLS: {}", printable(tls.certificate.native()),
                             printable(tls.key.native()), reason != nullptr ? reason : "unreadable"),
                 "give a PEM certificate chain and its unencrypted PEM key");
  }
  return context;
}

}  // namespace

class HttpServer::Listener {
 public:
  explicit Listener(const ServerSettings& settings) : tls_(settings.tls ? read_tls_pair(*settings.tls) : nullptr) {
    try {
      acceptor_ = {context_, {asio::ip::make_address(settings.listen.address), settings.listen.port}};
    } catch (const boost::system::system_error& error) {
      fail(fmt::format("cannot listen on {}: {}", settings.listen.to_string(), error.code().message()),
           "stop what listens there, or change server.listen");
    }
    url_ = (tls_ ? "https://" : "http://") +
           ListenAddress{settings.listen.address, acceptor_.local_endpoint().port()}.to_string();
  }
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener() { context_.stop(); }

  [[nodiscard]] const std::string& url() const { return url_; }

  void start(HttpHandler& handler) {
    handler_ = &handler;
    accept();
    thread_ = std::jthread{[this] { context_.run(); }};
  }

  void use(std::shared_ptr<asio::ssl::context> tls) {
    asio::post(context_, [this, tls = std::move(tls)] { tls_ = tls; });
  }

  void finish() {
    asio::post(context_, [this] {
      acceptor_.close();
      stop_when_answered(100);
    });
    thread_.join();
  }

 private:
  void stop_when_answered(int checks_left) {
    const auto owes = [](const std::weak_ptr<Connection>& weak) {
      const auto connection = weak.lock();
      return connection && connection->owes_response();
    };
    if (checks_left == 0 || std::ranges::none_of(connections_, owes)) {
      context_.stop();
      return;
    }
    timer_.expires_after(std::chrono::milliseconds{20});
    timer_.async_wait([this, checks_left](ErrorCode /*error*/) { stop_when_answered(checks_left - 1); });
  }

  /// At the limit of connections, this closes the idlest. It returns false if it cannot, because all wait for us.
  bool free_a_connection() {
    std::vector<std::shared_ptr<Connection>> waiting;
    std::erase_if(connections_, [&](const std::weak_ptr<Connection>& weak) {
      const auto connection = weak.lock();
      if (!connection || !connection->is_open()) return true;
      if (connection->waiting_since() != std::chrono::steady_clock::time_point::max()) waiting.push_back(connection);
      return false;
    });
    if (connections_.size() < http_limits::kConnections) return true;
    // Transfers are spared only while enough others are left, or stalled ones would have each newcomer closed by the
    // next.
    const auto silent = std::ranges::count_if(waiting, [](const auto& it) { return !it->is_transferring(); });
    if (std::cmp_greater_equal(silent, http_limits::kConnections / 8))
      std::erase_if(waiting, [](const auto& it) { return it->is_transferring(); });
    if (waiting.empty()) return false;
    std::ranges::min(waiting, {}, &Connection::waiting_since)->close();
    return true;
  }

  void accept() {
    acceptor_.async_accept([this](ErrorCode error, Socket socket) {
      if (!acceptor_.is_open()) return;
      if (error) {
        // The process has most likely run out of descriptors, so an immediate retry would only waste the processor.
        timer_.expires_after(std::chrono::milliseconds{100});
        timer_.async_wait([this](ErrorCode /*error*/) { accept(); });
        return;
      }
      if (free_a_connection()) {
        const auto connection = std::make_shared<Connection>(std::move(socket), tls_, *handler_);
        connections_.push_back(connection);
        connection->start();
      }
      accept();
    });
  }

  asio::io_context context_{1};
  asio::ip::tcp::acceptor acceptor_{context_};
  asio::steady_timer timer_{context_};
  std::shared_ptr<asio::ssl::context> tls_;
  std::string url_;
  HttpHandler* handler_ = nullptr;
  std::vector<std::weak_ptr<Connection>> connections_;
  std::jthread thread_;
};

HttpServer::HttpServer(const ServerSettings& settings) : listener_(std::make_unique<Listener>(settings)) {}

HttpServer::~HttpServer() = default;

std::string HttpServer::url() const { return listener_->url(); }

void HttpServer::start(HttpHandler& handler) { listener_->start(handler); }

void HttpServer::load_tls(const TlsSettings& tls) { listener_->use(read_tls_pair(tls)); }

void HttpServer::finish() { listener_->finish(); }

}  // namespace press
