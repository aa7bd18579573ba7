#pragma once

#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <functional>
#include <stdexcept>
#include <string>

#include "support/descriptor.hpp"

namespace press::test {

/// This is a fork of the test, which answers each question by calling a function. It is killed when the object goes.
class ChildProcess {
 public:
  using Answerer = std::function<std::string(const std::string& question)>;

  explicit ChildProcess(const Answerer& answer) : ChildProcess(answer, socket_pair()) {}
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess() {
    ::kill(id_, SIGKILL);
    ::waitpid(id_, nullptr, 0);
  }

  /// This throws if the child fails or hangs.
  std::string ask(const std::string& question = {}) {
    send(socket_, question);
    return receive(socket_);
  }

 private:
  ChildProcess(const Answerer& answer, std::array<Descriptor, 2> ends) : socket_(std::move(ends[0])), id_(::fork()) {
    if (id_ < 0) throw std::runtime_error{"cannot fork"};
    if (id_ > 0) return;
    socket_.close();
    try {
      while (true) send(ends[1], answer(receive(ends[1])));
    } catch (const std::exception& error) {
      std::ignore = std::fprintf(stderr, "in a child process: %s\n", error.what());
    }
    ::_exit(1);
  }

  static std::array<Descriptor, 2> socket_pair() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) != 0) throw std::runtime_error{"cannot make sockets"};
    const timeval limit{.tv_sec = 120};
    for (const int end : ends) ::setsockopt(end, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    return {Descriptor{ends[0]}, Descriptor{ends[1]}};
  }

  /// The final null goes too, because an empty packet would read as the end of the connection.
  static void send(const Descriptor& socket, const std::string& text) {
    if (::send(socket.get(), text.c_str(), text.size() + 1, MSG_NOSIGNAL) < 0)
      throw std::runtime_error{"the other process has gone"};
  }

  static std::string receive(const Descriptor& socket) {
    std::string text(65536, '\0');
    const ssize_t size = ::recv(socket.get(), text.data(), text.size(), 0);
    if (size <= 0) throw std::runtime_error{"the other process does not answer"};
    text.resize(static_cast<std::size_t>(size) - 1);
    return text;
  }

  Descriptor socket_;
  pid_t id_;
};

}  // namespace press::test
