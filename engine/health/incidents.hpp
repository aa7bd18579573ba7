#pragma once

#include <span>
#include <vector>

#include "support/problem.hpp"
#include "support/time.hpp"

namespace press {

// An incident is one problem from its beginning to its end. These functions follow incidents, and do no I/O.

struct Incident {
  /// The identifier is random, and is the same in both events.
  std::string id;
  std::string code;
  std::string severity;
  ProblemSubject about;
  std::string cause;
  std::string remedy;
  Time since;
  std::optional<Time> ended_at;
  /// The hook has taken this many of the two events.
  int delivered = 0;
  /// If set, the hook has failed on the next event.
  bool has_failed = false;

  /// Problems with one key are the same problem. The cause is no part of it, as its words change with time.
  [[nodiscard]] std::string key() const;
  [[nodiscard]] bool has_event() const { return delivered < (ended_at ? 2 : 1); }
  /// Returns the next event for the hook, as one line of JSON.
  [[nodiscard]] std::string next_event(std::string_view host) const;
};

/// Begins an incident for each new problem, ends those whose problem is gone, and drops those that are done with.
/// Returns whether anything changed.
bool follow_problems(std::vector<Incident>& incidents, std::span<const Problem> problems, Time now);

[[nodiscard]] std::string format_incidents(std::span<const Incident> incidents);
/// Throws an input error if the text is damaged.
[[nodiscard]] std::vector<Incident> parse_incidents(std::string_view text);

}  // namespace press
