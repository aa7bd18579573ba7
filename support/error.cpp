#include "support/error.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace press {
namespace {

constexpr ProblemCode kBadInput{"bad_input"};

/// An entry of a request is named like "add[10]", which comes after "add[9]".
bool is_earlier_place(const Location& left, const Location& right) {
  const auto key = [](const Location& where) {
    const std::string_view file = where.file;
    return std::tuple{file.substr(0, file.find('[')), file.size(), file, where.line};
  };
  return key(left) < key(right);
}

}  // namespace

Error::Error(ErrorKind kind, std::vector<Problem> problems) : kind_(kind), problems_(std::move(problems)) {
  for (const Problem& problem : first_problems(problems_)) {
    if (!message_.empty()) message_ += '\n';
    message_ += problem.to_string();
  }
}

Error::Error(ErrorKind kind, Problem problem) : Error(kind, std::vector{std::move(problem)}) {}

Error::Error(ErrorKind kind, std::string cause, Remedy remedy)
    : Error(kind, Problem{kind == ErrorKind::bad_input ? kBadInput : ProblemCode{"failed"}, std::move(cause),
                          std::move(remedy)}) {}

void fail(ProblemCode code, std::string cause, Remedy remedy, ProblemSubject about) {
  throw Error(ErrorKind::failed, Problem{code, std::move(cause), std::move(remedy), std::move(about)});
}

void reject_input(ProblemCode code, std::string cause, Remedy remedy, ProblemSubject about) {
  throw Error(ErrorKind::bad_input, Problem{code, std::move(cause), std::move(remedy), std::move(about)});
}

void refuse(ProblemCode code, std::string cause, Remedy remedy, ProblemSubject about) {
  throw Error(ErrorKind::refused, Problem{code, std::move(cause), std::move(remedy), std::move(about)});
}

void fail(std::string cause, Remedy remedy) { throw Error(ErrorKind::failed, std::move(cause), std::move(remedy)); }

void reject_input(std::string cause, Remedy remedy) {
  throw Error(ErrorKind::bad_input, std::move(cause), std::move(remedy));
}

std::string_view name_of(ErrorKind kind) {
  constexpr std::array kNames{"failed", "bad_input", "refused", "not_due"};
  return kNames.at(static_cast<std::size_t>(kind) - 1);
}

void reject_line(int line, std::string cause, Remedy remedy) {
  throw Error{ErrorKind::bad_input, Problem{kBadInput, std::move(cause), std::move(remedy), {}, {{}, line}}};
}

bool Problems::would_list(const Location& where) const {
  return listed_.size() < kMostProblemsListed || is_earlier_place(where, listed_.back().where);
}

void Problems::add(Problem problem) {
  if (problem.omitted > 0 || !would_list(problem.where)) {
    omitted_ += std::max<std::size_t>(problem.omitted, 1);
    return;
  }
  const auto place = std::ranges::upper_bound(listed_, problem.where, is_earlier_place, &Problem::where);
  listed_.insert(place, std::move(problem));
  if (listed_.size() <= kMostProblemsListed) return;
  listed_.pop_back();
  ++omitted_;
}

void Problems::add(Location where, std::string cause, Remedy remedy) {
  add(Problem{kBadInput, std::move(cause), std::move(remedy), {}, std::move(where)});
}

void Problems::absorb(const Location& where, const Error& error) {
  for (Problem problem : error.problems()) {
    if (problem.where.file.empty()) {
      problem.where.file = where.file;
      if (problem.where.line == 0) problem.where.line = where.line;
    }
    add(std::move(problem));
  }
}

std::vector<Problem> Problems::list() const {
  std::vector<Problem> problems = listed_;
  if (omitted_ == 0) return problems;
  Problem rest = omitted_problems(omitted_, listed_.empty() ? Severity::error : listed_.back().severity);
  if (has_given_up_) rest.cause += ", after which the rest was not read";
  problems.push_back(std::move(rest));
  return problems;
}

void Problems::throw_if_any(ErrorKind kind) const {
  if (!empty()) throw Error(kind, list());
}

}  // namespace press
