#pragma once

#include <concepts>
#include <cstdint>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "support/problem.hpp"

namespace press {

// This header defines the library's exception and the functions that throw it.

/// The values are the program's exit statuses.
enum class ErrorKind : std::uint8_t { failed = 1, bad_input = 2, refused = 3, not_due = 4 };

/// Returns "failed", "bad_input", "refused" or "not_due".
[[nodiscard]] std::string_view name_of(ErrorKind kind);

/// The one exception that the library throws on purpose.
class Error : public std::exception {
 public:
  Error(ErrorKind kind, std::vector<Problem> problems);
  Error(ErrorKind kind, Problem problem);
  /// The problem gets the general code of its kind.
  Error(ErrorKind kind, std::string cause, Remedy remedy = {});

  [[nodiscard]] ErrorKind kind() const { return kind_; }
  [[nodiscard]] const std::vector<Problem>& problems() const { return problems_; }
  [[nodiscard]] const char* what() const noexcept override { return message_.c_str(); }

 private:
  ErrorKind kind_;
  std::vector<Problem> problems_;
  std::string message_;
};

[[noreturn]] void fail(std::string cause, Remedy remedy = {});
[[noreturn]] void reject_input(std::string cause, Remedy remedy = {});
[[noreturn]] void fail(ProblemCode code, std::string cause, Remedy remedy = {}, ProblemSubject about = {});
[[noreturn]] void reject_input(ProblemCode code, std::string cause, Remedy remedy = {}, ProblemSubject about = {});
/// Throws because a safety rule stops the work. Scripts must be able to tell which rule, so `code` is required.
[[noreturn]] void refuse(ProblemCode code, std::string cause, Remedy remedy = {}, ProblemSubject about = {});
/// Throws an input error on a line of a file that the caller will name.
[[noreturn]] void reject_line(int line, std::string cause, Remedy remedy);

/// Runs `action`, and names `file` in the error that it throws.
template <class Action>
auto in_file(const std::string& file, Action action) {
  try {
    return action();
  } catch (const Error& error) {
    std::vector<Problem> problems = error.problems();
    for (Problem& problem : problems) {
      if (problem.omitted == 0) problem.where.file = file;
    }
    throw Error{error.kind(), std::move(problems)};
  }
}

/// Gathers mistakes in input, so that the user hears of many at once. It keeps the first hundred in order of file and
/// line, and only counts the rest, so its size does not depend on the input's.
class Problems {
 public:
  /// Finding a mistake costs far more than reading its few bytes, so the search ends after this many.
  static constexpr std::size_t kMostCounted = 250'000;

  void add(Problem problem);
  void add(Location where, std::string cause, Remedy remedy = {});
  /// Adds the problem at `where` that `make` returns. One that would only be counted is not made.
  template <std::invocable Make>
  void add(const Location& where, Make make) {
    if (would_list(where)) {
      add(make());
    } else {
      ++omitted_;
    }
  }

  /// Runs `action`, and files the input errors that it throws under `where`. Returns whether there were none. Once
  /// kMostCounted problems are known, it runs nothing and returns false.
  template <class Action>
  bool attempt(const Location& where, Action&& action) {
    if (size() >= kMostCounted) {
      has_given_up_ = true;
      return false;
    }
    try {
      std::forward<Action>(action)();
      return true;
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::bad_input) throw;
      absorb(where, error);
      return false;
    }
  }

  [[nodiscard]] bool empty() const { return size() == 0; }
  /// Counts those that are left out too.
  [[nodiscard]] std::size_t size() const { return listed_.size() + omitted_; }
  /// Returns the first problems in order of file and line, and then one that counts the rest, if there are more.
  [[nodiscard]] std::vector<Problem> list() const;
  /// Throws what list() returns.
  void throw_if_any(ErrorKind kind = ErrorKind::bad_input) const;

 private:
  [[nodiscard]] bool would_list(const Location& where) const;
  void absorb(const Location& where, const Error& error);

  std::vector<Problem> listed_;
  std::size_t omitted_ = 0;
  bool has_given_up_ = false;
};

}  // namespace press
