#pragma once

#include <list>
#include <set>

#include "server/change_queue.hpp"
#include "server/http_message.hpp"

namespace press {

/// The endpoints of RFC 6492 and RFC 8181. Safe to share between threads.
class ProtocolEndpoints {
 public:
  ProtocolEndpoints(DaemonContext& context, ChangeQueue& changes, Batcher& batcher)
      : context_(context), changes_(changes), batcher_(batcher) {}

  /// The child or publisher whose service URI was called, known or not; nothing for any other path.
  [[nodiscard]] std::optional<PeerId> caller_of(const HttpRequest& request) const;
  /// How large the body may be: 0 for a stranger, or if too many large ones are on their way.
  [[nodiscard]] std::uint64_t admit(const PeerId& caller, const HttpRequest& header);
  [[nodiscard]] HttpResponse respond(const PeerId& caller, const HttpRequest& request);

 private:
  /// Memory that is promised to a body which nobody has vouched for yet.
  struct Reservation {
    PeerId caller;
    std::uint64_t size;
    std::chrono::steady_clock::time_point until;
  };

  [[nodiscard]] bool is_known(const PeerId& caller);
  void release(const PeerId& caller, std::uint64_t size);
  [[nodiscard]] HttpResponse answer_child(const PeerId& caller, ByteView body);
  [[nodiscard]] HttpResponse answer_publisher(const PeerId& caller, ByteView body);
  /// In the CA's queue, and waits for it.
  [[nodiscard]] ChangeReport commit_for(const PeerId& child, const ChangeBuilder& operation);

  DaemonContext& context_;
  ChangeQueue& changes_;
  Batcher& batcher_;
  std::mutex mutex_;
  std::list<Reservation> reservations_;
  std::set<PeerId> busy_children_;
};

}  // namespace press
