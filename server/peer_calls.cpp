#include "server/peer_calls.hpp"

#include <algorithm>

namespace press {
namespace {

/// Each call holds a connection to the database.
constexpr std::size_t kCallThreads = 12;
/// While this many calls run, a CA or a server that has one of them gets no other.
constexpr std::size_t kBusyForCa = 6;
constexpr std::size_t kBusyForServer = 9;

}  // namespace

PeerCalls::PeerCalls() {
  threads_.reserve(kCallThreads);
  for (std::size_t i = 0; i < kCallThreads; ++i)
    threads_.emplace_back([this](const std::stop_token& stop) { work(stop); });
}

void PeerCalls::post(Call call) {
  const std::scoped_lock lock{mutex_};
  const auto [entry, is_new] = queue_of_server_.try_emplace(call.server);
  if (is_new) entry->second = queues_.emplace(queues_.end());
  entry->second->push_back(std::move(call));
  changed_.notify_one();
}

std::optional<PeerCalls::Place> PeerCalls::find_next() {
  const std::size_t running = running_cas_.size();
  for (auto queue = queues_.begin(); queue != queues_.end(); ++queue) {
    if (running >= kBusyForServer && running_servers_.contains(queue->front().server)) continue;
    const auto call = std::ranges::find_if(
        *queue, [&](const Call& it) { return running < kBusyForCa || !running_cas_.contains(it.ca); });
    if (call != queue->end()) return Place{queue, call};
  }
  return std::nullopt;
}

PeerCalls::Call PeerCalls::take(const Place& place) {
  Call call = std::move(*place.call);
  place.queue->erase(place.call);
  if (place.queue->empty()) {
    queue_of_server_.erase(call.server);
    queues_.erase(place.queue);
  } else {
    queues_.splice(queues_.end(), queues_, place.queue);
  }
  return call;
}

void PeerCalls::work(const std::stop_token& stop) {
  std::unique_lock lock{mutex_};
  std::optional<Place> next;
  while (changed_.wait(lock, stop, [&] { return (next = find_next()).has_value(); }) && next) {
    const Call call = take(*next);
    const auto ca = running_cas_.insert(call.ca);
    const auto server = running_servers_.insert(call.server);
    lock.unlock();
    call.task();
    lock.lock();
    running_cas_.erase(ca);
    running_servers_.erase(server);
    changed_.notify_all();
  }
}

}  // namespace press
