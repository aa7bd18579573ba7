#include "server/fair_workers.hpp"

namespace press {

FairWorkers::FairWorkers(std::size_t count) : count_(count) {
  for (std::size_t i = 0; i < count; ++i) threads_.emplace_back([this](const std::stop_token& stop) { work(stop); });
}

bool FairWorkers::post(const std::string& caller, std::function<void()> task) {
  const std::scoped_lock lock{mutex_};
  const auto [entry, is_new] = callers_.try_emplace(caller);
  if (is_new) entry->second.turn = ++turns_;
  if (entry->second.waiting.size() + entry->second.running >= kMostTasksOfOneCaller) return false;
  entry->second.waiting.push_back(std::move(task));
  posted_.notify_one();
  return true;
}

FairWorkers::Callers::iterator FairWorkers::next_caller() {
  auto next = callers_.end();
  for (auto entry = callers_.begin(); entry != callers_.end(); ++entry) {
    const Caller& caller = entry->second;
    if (caller.waiting.empty() || (caller.running > 0 && 2 * running_ >= count_)) continue;
    if (next == callers_.end() || caller.turn < next->second.turn) next = entry;
  }
  return next;
}

void FairWorkers::work(const std::stop_token& stop) {
  std::unique_lock lock{mutex_};
  while (posted_.wait(lock, stop, [this] { return next_caller() != callers_.end(); })) {
    const auto entry = next_caller();
    Caller& caller = entry->second;
    std::function<void()> task = std::move(caller.waiting.front());
    caller.waiting.pop_front();
    caller.turn = ++turns_;
    ++caller.running;
    ++running_;
    // The end of one task may have let more than one start.
    if (next_caller() != callers_.end()) posted_.notify_one();
    lock.unlock();
    task();
    task = nullptr;
    lock.lock();
    --running_;
    if (--caller.running == 0 && caller.waiting.empty()) callers_.erase(entry);
  }
}

}  // namespace press
