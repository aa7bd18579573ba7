#pragma once

#include <cstdlib>
#include <fstream>
#include <future>

#include "server/change_queue.hpp"
#include "tests/kit/world.hpp"
#include "tests/server/manual_monotonic_clock.hpp"

namespace press::test {

/// This is a calendar clock that threads may share, and that moves only when it is told to.
class SharedManualClock final : public Clock {
 public:
  [[nodiscard]] Time now() const override { return now_; }
  void sleep_for(std::chrono::milliseconds duration) override { now_ = now() + std::chrono::ceil<Seconds>(duration); }
  void set(Time time) { now_ = time; }

 private:
  std::atomic<Time> now_ = parse_time("2030-01-01T00:00:00Z");
};

/// This is a new directory, which is deleted with all that is in it when the object is destroyed.
class TemporaryDirectory {
 public:
  TemporaryDirectory() {
    std::string name = std::filesystem::temp_directory_path() / "press-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error{"cannot make a temporary directory"};
    path_ = name;
  }
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
  ~TemporaryDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const Path& path() const { return path_; }

 private:
  Path path_;
};

/// This gives quick keys, unless a test makes it fail.
class FallibleQuickKeys final : public QuickKeys {
 public:
  std::atomic<bool> fails = false;

  [[nodiscard]] OneTimeKey one_time_key() override {
    if (fails) fail("no key can be made");
    return QuickKeys::one_time_key();
  }
};

/// An Answer carries one value from a thread of the daemon to the test.
template <class Value>
class Answer {
 public:
  [[nodiscard]] std::function<void(Value)> receiver() const {
    return [promise = promise_](Value value) { promise->set_value(std::move(value)); };
  }
  [[nodiscard]] bool has_arrived() const { return future_.wait_for(Seconds{0}) == std::future_status::ready; }
  [[nodiscard]] Value get() const {
    if (future_.wait_for(kHangLimit) != std::future_status::ready) throw std::logic_error{"no answer has come"};
    return future_.get();
  }

 private:
  std::shared_ptr<std::promise<Value>> promise_ = std::make_shared<std::promise<Value>>();
  std::shared_future<Value> future_ = promise_->get_future();
};

/// This fixture has a DaemonContext over the CAs of kThreeLevels, with manual clocks and quick keys. It listens nowhere
/// and starts no thread.
class DaemonFixture : public ::testing::Test {
 protected:
  DaemonFixture() {
    make_change(*context.connect(true), apply_configuration(load_configuration(*files, configuration), false), {});
  }

  static IntentChanges addition_of(std::string_view roa) { return {.add = {{RoaPayload::parse(roa)}}}; }

  /// This returns the lines of the log that contain `text`.
  [[nodiscard]] std::vector<std::string> logged(std::string_view text) {
    const std::scoped_lock lock{lines_mutex_};
    std::vector<std::string> found = lines_;
    std::erase_if(found, [&](const std::string& line) { return line.find(text) == std::string::npos; });
    return found;
  }

 private:
  [[nodiscard]] Path write_configuration() const {
    Path path = directory_.path() / "press.yaml";
    std::ofstream{path} << kHeader << kThreeLevels;
    return path;
  }

  TemporaryDirectory directory_;
  std::mutex lines_mutex_;
  std::vector<std::string> lines_;

 protected:
  Path configuration = write_configuration();
  std::unique_ptr<FileSystem> files = make_posix_file_system();
  SharedManualClock calendar;
  ManualMonotonicClock clock;
  FallibleQuickKeys keys;
  Log log{calendar, false, [this](std::string_view line) {
            const std::scoped_lock lock{lines_mutex_};
            lines_.emplace_back(line);
          }};
  DaemonContext context{load_settings(*files, configuration),
                        {*files, calendar, clock, keys, log, [](const Settings&) { return std::optional<Secret>{}; }}};
};

}  // namespace press::test
