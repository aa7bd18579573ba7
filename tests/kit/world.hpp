#pragma once

#include "engine/health/audit.hpp"
#include "engine/operations/operations.hpp"
#include "objects/encoder.hpp"
#include "tests/kit/databases.hpp"
#include "tests/kit/expectations.hpp"
#include "tests/kit/memory_file_system.hpp"
#include "tests/kit/quick_keys.hpp"

namespace press::test {

using namespace std::chrono_literals;
using std::chrono::days;

class ManualClock final : public Clock {
 public:
  [[nodiscard]] Time now() const override { return std::chrono::floor<Seconds>(now_); }
  void sleep_for(std::chrono::milliseconds duration) override { now_ += duration; }

 private:
  std::chrono::sys_time<std::chrono::milliseconds> now_ = parse_time("2030-01-01T00:00:00Z");
};

constexpr std::string_view kHeader =
    "repository: {rsync: 'rsync://rpki.example.net/repo/', rrdp: 'https://rpki.example.net/rrdp/'}\n";

/// root, then isp, then shop, each with a ROA.
constexpr std::string_view kThreeLevels = R"(
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8, 2001:db8::/32, AS64496-AS64511], roas: [10.0.0.0/16 => AS64496]}
  isp: {parent: root, resources: [10.1.0.0/16, AS64500-AS64503], roas: [10.1.0.0/17 => AS64500]}
  shop: {parent: isp, resources: [10.1.128.0/20, AS64501], roas: [10.1.128.0/24 => AS64501]}
)";

CaName named(std::string_view name);

/// An instance with its files and clock in memory, on an empty_database().
class World {
 public:
  explicit World(std::string_view settings = {}, const Encoder* encoder = nullptr, KeySource* key_source = nullptr);

  ManualClock clock;
  MemoryFileSystem files;
  /// Stands in for HTTP.
  std::function<Bytes(const std::string& url, ByteView message)> post;
  /// Stands in for rsync. By default no parent's repository can be reached.
  std::function<bool(const RsyncUri& uri)> is_served = [](const RsyncUri& /*uri*/) { return false; };

  [[nodiscard]] Instance& instance() { return *instance_; }
  /// This goes around the gate, for tests that damage the state or look into it.
  [[nodiscard]] Database& database() { return *database_; }
  [[nodiscard]] Ca ca(std::string_view name) { return instance().cas().get(named(name)); }
  void wait(Seconds duration) { clock.sleep_for(duration); }

  ChangeReport run(const ChangeBuilder& operation, const ChangeOptions& options = {.actor = {"tester", "test"}});
  ChangeReport apply(std::string_view cas, bool prune = false,
                     const ChangeOptions& options = {.allow_withdrawals = true});
  ChangeReport plan(std::string_view cas);
  ChangeReport renew() { return run(renew_due()); }
  ChangeReport add_roas(std::string_view ca, const std::vector<std::string>& roas);
  ChangeReport remove_roas(std::string_view ca, const std::vector<std::string>& roas);
  ChangeReport roll(std::string_view ca, std::optional<RolloverStep> step) { return run(roll_keys(named(ca), step)); }

  /// What is served over rsync, by path.
  [[nodiscard]] std::map<std::string, Bytes> served() { return files.contents("public/rsync/current"); }
  [[nodiscard]] std::vector<std::string> served_paths(std::string_view directory, std::string_view extension = {});
  [[nodiscard]] AnyObject decode(const std::string& path);
  [[nodiscard]] Manifest manifest_of(const CaKey& key);
  [[nodiscard]] Crl crl_of(const CaKey& key);
  [[nodiscard]] Certificate certificate_in(const std::string& path);
  [[nodiscard]] CaKey key_of(std::string_view name) { return *ca(name).keys().at(0); }
  /// The ROA payloads that a validator gets. Any finding of the audit fails the test.
  [[nodiscard]] std::vector<std::string> payloads();

 private:
  std::string header_;
  QuickKeys keys_;
  Encoder encoder_;
  Progress progress_;
  Database* database_ = nullptr;
  std::unique_ptr<Instance> instance_;
};

/// The paths that differ between two trees.
std::vector<std::string> changed_paths(const std::map<std::string, Bytes>& before,
                                       const std::map<std::string, Bytes>& after);
std::string problems_of(const ChangeReport& report);

}  // namespace press::test
