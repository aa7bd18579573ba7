#pragma once

#include "engine/change/change.hpp"
#include "engine/state/link_store.hpp"
#include "publisher/query_splitting.hpp"

namespace press {

/// Sends updates to one publication server, in as many queries as its limit requires, and learns that limit. Nothing of
/// a series of queries is stored, so after a crash the server's list shows where to go on.
class QuerySender {
 public:
  /// The caller must have the repository's lock.
  QuerySender(Instance& instance, const RepositoryLink& link, ChangeReport& report);

  /// Asks the server what it has.
  void list();
  /// Returns what the server had at the last list, with the queries that it has taken since.
  [[nodiscard]] const HashesByUri& served() const { return served_; }

  /// Returns true if it has sent all that can be sent. Otherwise the difference must be worked out again.
  [[nodiscard]] bool send(publication::Update update);
  /// Returns the number of files that the server has taken.
  [[nodiscard]] std::size_t files_sent() const { return files_sent_; }
  /// Returns the problem to report, if a directory was left out because even its least query is too large.
  [[nodiscard]] std::optional<Problem> size_problem() const;

 private:
  [[nodiscard]] publication::Reply ask(const publication::Query& query);
  [[nodiscard]] bool send_one(PartialQuery query);
  void leave_out_oversized(publication::Update& update) const;
  void note_refusal(std::optional<std::uint64_t> size, Seconds memory);

  Instance& instance_;
  const RepositoryLink& link_;
  ChangeReport& report_;
  HashesByUri served_;
  QueryLimit limit_;
  /// If set, the refused size was learnt in this call, and not an earlier one.
  bool is_limit_fresh_ = false;
  int conflicts_ = 0;
  std::size_t files_sent_ = 0;
  /// Maps each directory that is left out to the size of its least query.
  std::map<std::string, std::uint64_t> oversized_;
  std::set<std::string> renamed_in_;
};

}  // namespace press
