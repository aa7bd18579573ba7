#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/remedy.hpp"

namespace press {

// These types describe a problem as data, so that each front end can word it in its own way.

/// Names a kind of problem for scripts. A code never changes its meaning, and docs/problems.md lists each.
class ProblemCode {
 public:
  consteval explicit ProblemCode(const char* name) : name_(name) {}
  [[nodiscard]] constexpr std::string_view str() const { return name_; }
  bool operator==(const ProblemCode&) const = default;

 private:
  std::string_view name_;
};

enum class Severity : std::uint8_t {
  /// The problem has done no harm yet. Validators put up with such a fault in an object because real CAs have published
  /// it; we never do.
  warning,
  error,
};

[[nodiscard]] std::string_view name_of(Severity severity);

/// A location says where something was written. Either part may be absent.
struct Location {
  std::string file;
  int line = 0;
};

/// Names the CA or peer that a problem is about. All members are empty for a problem of the whole instance.
struct ProblemSubject {
  std::string ca;
  /// This is "parent", "repository", "child" or "publisher".
  std::string peer_kind;
  std::string peer;
};

/// A further CA that a problem's cause names, and the cause for a reader who may not know of that CA.
struct OtherCa {
  std::string name;
  std::string cause_without_it;
};

/// One thing that is wrong: what kind, why, what to do, and where.
struct Problem {
  ProblemCode code;
  std::string cause;
  Remedy remedy;
  ProblemSubject about;
  Location where;
  Severity severity = Severity::error;
  std::optional<OtherCa> other_ca;
  /// If this is not 0, the problem ends a list that was cut, and stands for so many that are left out.
  std::size_t omitted = 0;

  /// Returns the same problem with `context` put before its cause, and about `subject` unless it has one already.
  [[nodiscard]] Problem within(std::string_view context, const ProblemSubject& subject = {}) const;
  [[nodiscard]] Problem with_severity(Severity other) const;

  /// Gives "press.yaml:14: cause; remedy".
  [[nodiscard]] std::string to_string(const Remedy::Wording& wording = command_line_wording) const;
};

/// A list that is shown to anyone has at most this many problems, and then one that counts the rest.
constexpr std::size_t kMostProblemsListed = 100;

/// Returns the problem that ends a list from which `count` others are left out.
[[nodiscard]] Problem omitted_problems(std::size_t count, Severity severity);
/// Returns the first of these problems, followed by a count of the rest if there are too many to list.
[[nodiscard]] std::vector<Problem> first_problems(std::span<const Problem> problems);

}  // namespace press
