#include "support/error.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace press {
namespace {

constexpr ProblemCode kBadInput{"bad_input"};

}  // namespace

Error::Error(ErrorKind kind, std::vector<Problem> problems) : kind_(kind), problems_(std::move(problems)) {
  for (const Problem& problem : problems_) {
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

void Problems::add(Location where, std::string cause, Remedy remedy) {
  problems_.push_back({kBadInput, std::move(cause), std::move(remedy), {}, std::move(where)});
}

void Problems::absorb(const Location& where, const Error& error) {
  for (Problem problem : error.problems()) {
    if (problem.where.file.empty()) {
      problem.where.file = where.file;
      if (problem.where.line == 0) problem.where.line = where.line;
    }
    problems_.push_back(std::move(problem));
  }
}

void Problems::throw_if_any(ErrorKind kind) const {
  if (problems_.empty()) return;
  std::vector<Problem> sorted = problems_;
  std::ranges::stable_sort(sorted, {}, [](const Problem& p) { return std::tie(p.where.file, p.where.line); });
  throw Error(kind, std::move(sorted));
}

}  // namespace press
