#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <functional>
#include <memory>
#include <new>

namespace press {

/// This holds a value that never crosses a fork: each process makes its own on first use. Threads may share it.
///
/// A child neither uses nor destroys its parent's value, whose threads it lacks and whose mutexes may be locked. The
/// only pointer to the value lies in a page that the kernel clears in every child, so the child's process ID and the
/// way in which it was forked do not matter.
template <class T>
class PerProcess {
 public:
  explicit PerProcess(std::function<std::unique_ptr<T>()> make) : make_(std::move(make)) {}
  PerProcess(const PerProcess&) = delete;
  PerProcess& operator=(const PerProcess&) = delete;
  ~PerProcess() {
    if (const Entry* entry = slot_->load(); is_own(entry)) delete entry;
    ::munmap(slot_, sizeof *slot_);
  }

  [[nodiscard]] T& get() const {
    Entry* entry = slot_->load();
    if (is_own(entry)) return *entry->value;
    auto fresh = std::make_unique<Entry>(Entry{::getpid(), make_()});
    // If another thread was quicker, `entry` becomes its entry.
    return slot_->compare_exchange_strong(entry, fresh.get()) ? *fresh.release()->value : *entry->value;
  }

 private:
  struct Entry {
    pid_t process;
    std::unique_ptr<T> value;
  };
  using Slot = std::atomic<Entry*>;

  static bool is_own(const Entry* entry) { return entry != nullptr && entry->process == ::getpid(); }

  static Slot* map_slot() {
    void* page = ::mmap(nullptr, sizeof(Slot), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED) throw std::bad_alloc{};
    // Linux before 4.14 refuses this, and some emulators ignore it. There the process ID alone tells of a fork.
    ::madvise(page, sizeof(Slot), MADV_WIPEONFORK);
    return new (page) Slot{nullptr};
  }

  std::function<std::unique_ptr<T>()> make_;
  Slot* slot_ = map_slot();
};

}  // namespace press
