#pragma once

#include "support/file_system.hpp"

/// This header coordinates several nodes around one shared database. All that they agree on is who has which of
/// PostgreSQL's advisory locks.
namespace press {

class Database;
class PostgresAddress;
class PostgresConnection;

/// A lease identifies one unbroken membership of a node. No node has the lease `none`.
enum class Lease : std::int32_t { none = 0 };  // NOLINT(performance-enum-size): it holds any number

/// The server ends the lease of a node that has been silent for so long.
constexpr Seconds kLeaseTimeout{8};

struct Member {
  std::string name;
  bool leads = false;
  std::int64_t progress = 0;
};

/// A membership is a database session that has a lease, and perhaps the lead. Both last exactly as long as the session,
/// so a commit that is fenced by the lease is fenced by the lead too. The object is unusable once a call has thrown.
class Membership {
 public:
  Membership(const PostgresAddress& address, const std::string& name);
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;
  ~Membership();

  [[nodiscard]] Lease lease() const { return lease_; }
  /// Keeps the lease alive, and ends the sessions that still hold locks under a lease that is over.
  void renew();
  /// Takes the lead if nobody has it. Returns whether this member has it.
  bool campaign();
  /// Shows a number in members().
  void report(std::int64_t progress);

 private:
  [[nodiscard]] bool try_lock(const std::string& call);

  std::unique_ptr<PostgresConnection> connection_;
  Lease lease_ = Lease::none;
  bool leads_ = false;
  std::int64_t progress_ = 0;
};

/// Returns the nodes that have a lease, sorted by name. The list is empty if the database is not shared.
[[nodiscard]] std::vector<Member> members(Database& database);

/// Returns why a shared database answers no commit at present, if that is so. It writes nothing and waits for no lock.
[[nodiscard]] std::optional<std::string> why_commits_wait(Database& database);

/// From now on, a write on this connection to a shared database commits only while `lease` lasts.
void fence(Database& database, Lease lease);

/// Waits for a lock that applies on every machine. The lock must be released before the connection is closed.
[[nodiscard]] std::unique_ptr<FileLock> lock_shared(Database& database, std::string_view name);
/// Waits for the shared lock under which every change is committed.
[[nodiscard]] std::unique_ptr<FileLock> lock_shared_state(Database& database);

}  // namespace press
