#pragma once

#include <mutex>
#include <set>

#include "server/body_reservations.hpp"
#include "server/change_queue.hpp"
#include "server/http_message.hpp"

namespace press {

/// ProtocolEndpoints answer children (RFC 6492) and publishers (RFC 8181). Threads may share them.
class ProtocolEndpoints {
 public:
  ProtocolEndpoints(DaemonContext& context, ChangeQueue& changes, Batcher& batcher);

  /// This returns the child or publisher, known or not, whose service URI was called. Other paths have no caller.
  [[nodiscard]] std::optional<PeerId> caller_of(const HttpRequest& request) const;
  /// This admits the body of a POST from a known caller.
  [[nodiscard]] Verdict admit(const PeerId& caller, const HttpRequest& header);
  [[nodiscard]] HttpResponse respond(const PeerId& caller, const HttpRequest& request);

 private:
  [[nodiscard]] bool is_known(const PeerId& caller);
  [[nodiscard]] std::optional<HttpResponse> refusal_of(const PeerId& caller, const HttpRequest& header);
  [[nodiscard]] HttpResponse answer_child(const PeerId& caller, ByteView body);
  [[nodiscard]] HttpResponse answer_publisher(const PeerId& caller, ByteView body);
  /// This puts the change into the CA's queue, and waits for its commit.
  [[nodiscard]] ChangeReport commit_for(const PeerId& child, const ChangeBuilder& operation);

  DaemonContext& context_;
  ChangeQueue& changes_;
  Batcher& batcher_;
  BodyReservations reservations_;
  std::mutex mutex_;
  std::set<PeerId> busy_children_;
};

}  // namespace press
