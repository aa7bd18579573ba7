#pragma once

#include <functional>
#include <map>

#include "publisher/seal.hpp"
#include "publisher/write_out.hpp"
#include "support/digest.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

// The object store keeps the local repository's objects, and their history, in the database.

class Transaction;

/// A stored object is valid only during the call that it is passed to.
struct StoredObject {
  std::string_view path;
  Sha256 hash;
  Time modified;
  ByteView content;
};

/// A rank says where a version stands in the order of ObjectStore::each().
struct ObjectRank {
  Sequence born = 0;
  std::string path;

  /// Returns the rank after all versions born up to this publication, and before all others.
  [[nodiscard]] static ObjectRank after(Sequence sequence) { return {sequence + 1, {}}; }
  auto operator<=>(const ObjectRank&) const = default;
};

/// Describes how one path differs between one publication and a later one.
struct ObjectChange {
  std::string_view path;
  std::optional<Sha256> before;
  std::optional<StoredObject> after;
};

/// Counts how many files a publication has, or how many more than another.
struct Census {
  std::int64_t files = 0;
  std::int64_t manifests = 0;
};

/// Says whether an object store keeps what is needed to notice damage to it. A mirror's can be fetched again.
enum class Sealing : std::uint8_t { sealed, unsealed };

/// The published objects, by path below the rsync module's root. Each version is kept with the publications that it
/// was part of, so this is also the change log that rsync and RRDP follow. Whatever visits an object's content throws
/// `state_damaged` if that does not match its hash.
class ObjectStore final : public Store {
 public:
  explicit ObjectStore(Database& database, Sealing sealing = Sealing::sealed)
      : Store(database), is_sealed_(sealing == Sealing::sealed) {}

  /// Nothing that is read can be pruned while the returned transaction lives.
  [[nodiscard]] Transaction read_transaction() const;

  /// Returns the latest publication, or 0 before the first.
  [[nodiscard]] Sequence head() const;
  /// Returns the earliest publication that changes can be listed from.
  [[nodiscard]] Sequence floor() const;
  /// Returns a publication's random token, which tells apart two states that were once one. Returns nothing outside
  /// floor() to head().
  [[nodiscard]] std::optional<std::string> token(Sequence sequence) const;
  [[nodiscard]] std::optional<Time> time_of(Sequence sequence) const;

  /// Returns the earliest deadline by which a publication after `shown` was to be public.
  [[nodiscard]] std::optional<Time> deadline_after(Sequence shown) const;

  /// Returns what head() was at `time`, or 0 if that is forgotten.
  [[nodiscard]] Sequence head_at(Time time) const;

  /// Returns the publication that all nodes of a shared database serve over rsync. It never goes back.
  [[nodiscard]] Sequence released() const;
  void release(Sequence sequence);

  /// Opens the next publication for put() and remove(). All of it belongs in one write transaction.
  Sequence begin(Time now, Seconds public_within = {});
  /// Opens a publication above `beyond` that no earlier output can be caught up to, so all is written afresh.
  Sequence restart(Sequence beyond, Time now);
  /// Returns false if the path has this content already. A path is put or removed once in a publication.
  bool put(Sequence sequence, std::string_view path, ByteView content, Time modified);
  void remove(Sequence sequence, std::string_view path);

  [[nodiscard]] std::optional<Bytes> read(std::string_view path) const;
  [[nodiscard]] std::optional<Sha256> hash_of(std::string_view path) const;
  /// Returns the files directly in a directory, whose path is empty or ends in a slash.
  [[nodiscard]] std::map<std::string, Sha256> list(const std::string& directory, Sequence at = INT64_MAX) const;
  /// Visits each file in or below a directory, with its hash and size.
  void each_below(const std::string& directory,
                  const std::function<void(std::string_view, const Sha256&, std::uint64_t)>& visit) const;
  /// Returns up to `count` of the present files below a directory that were there at `until`, the newest first.
  [[nodiscard]] std::vector<std::string> newest_below(const std::string& directory, Sequence until,
                                                      std::size_t count) const;
  [[nodiscard]] std::size_t count() const;
  /// Returns the sizes of the present files of over 1 MB, by path, without reading the others.
  [[nodiscard]] std::map<std::string, std::uint64_t> large_files() const;
  /// Returns a file's path that is also another's directory, if there is one.
  [[nodiscard]] std::optional<std::string> find_clash() const;

  /// Visits the objects of a publication, in an order that is the same in every copy of the store.
  void each(Sequence at, const std::function<void(const StoredObject&)>& visit) const;
  /// Visits the objects that rank from `from` up to, but without, `until`, each with the publication that it was born
  /// in.
  void each_between(Sequence at, const ObjectRank& from, const ObjectRank& until,
                    const std::function<void(Sequence, const StoredObject&)>& visit) const;
  /// Visits the versions that ended after `from` and up to `to`.
  void each_ended(Sequence from, Sequence to, const std::function<void(const ObjectRank&)>& visit) const;
  /// Visits the paths of a publication in order, without reading the content.
  void each_path(Sequence at, const std::function<void(std::string_view, const Sha256&)>& visit) const;
  /// Visits the objects of a publication whose paths are from `from` up to, but without, `until`.
  void each_of_paths(Sequence at, const std::string& from, const std::string& until,
                     const std::function<void(const StoredObject&)>& visit) const;
  void visit_path(Sequence at, std::string_view path, const std::function<void(const StoredObject&)>& visit) const;
  [[nodiscard]] std::optional<Sha256> hash_at(Sequence at, std::string_view path) const;
  /// Returns every path touched after `from` and up to `to`, in order, even if it ended as it began.
  [[nodiscard]] std::vector<std::string> changed_paths(Sequence from, Sequence to) const;
  void each_change(Sequence from, Sequence to, const std::function<void(const ObjectChange&)>& visit) const;
  /// Returns the size of the versions that ended after `from` and up to `to`.
  [[nodiscard]] std::uint64_t bytes_ended(Sequence from, Sequence to) const;
  /// Counts the files of a publication by reading every path.
  [[nodiscard]] Census census(Sequence at) const;
  /// Counts how the number of files changed, reading only the paths that changed.
  [[nodiscard]] Census growth(Sequence from, Sequence to) const;

  /// Returns the seal that a publication was committed with, if that is known.
  [[nodiscard]] std::optional<Seal> seal(Sequence at) const;
  /// Works out a publication's seal from its rows, by reading every path.
  [[nodiscard]] Seal sum_up(Sequence at) const;
  /// Gives the latest publication this seal, and forgets those of all others.
  void reseal(const Seal& seal);
  /// Throws `state_damaged` unless `found` is the publication's seal.
  void require_seal(Sequence at, const Seal& found) const;
  /// Throws `state_damaged` unless the logged changes account for all that differs between two publications.
  void require_changes(Sequence from, Sequence to) const;
  /// Throws `state_damaged` unless the latest publication's rows add up to its seal. It reads every path.
  void require_whole() const;

  /// Forgets the second copies of content that the rsync tree has, now that it shows this publication.
  void forget_recent(Sequence shown);
  /// Forgets the versions that only publications before `new_floor` contained.
  void prune(Sequence new_floor);

 private:
  Sequence open(Sequence sequence, Time now, Seconds public_within);
  void end_version(Sequence sequence, std::string_view path);
  void add_to_seal(Sequence sequence, const Seal& term);
  [[nodiscard]] StoredObject checked(const StoredObject& object) const;

  bool is_sealed_;
  /// The open publication has put this many objects into recent_objects.
  std::size_t recent_ = 0;
};

}  // namespace press
