#include "support/error.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace press {

std::string Problem::to_string() const {
  std::string text = where.file;
  if (where.line > 0) text += (text.empty() ? "line " : ":") + std::to_string(where.line);
  if (!text.empty()) text += ": ";
  text += cause;
  if (!remedy.empty()) text += "; " + remedy;
  return text;
}

Error::Error(ErrorKind kind, std::vector<Problem> problems) : kind_(kind), problems_(std::move(problems)) {
  for (const Problem& problem : problems_) {
    if (!message_.empty()) message_ += '\n';
    message_ += problem.to_string();
  }
}

Error::Error(ErrorKind kind, std::string cause, std::string remedy)
    : Error(kind, std::vector{Problem{.cause = std::move(cause), .remedy = std::move(remedy)}}) {}

void fail(std::string cause, std::string remedy) {
  throw Error(ErrorKind::failed, std::move(cause), std::move(remedy));
}

void reject_input(std::string cause, std::string remedy) {
  throw Error(ErrorKind::bad_input, std::move(cause), std::move(remedy));
}

std::string_view name_of(ErrorKind kind) {
  constexpr std::array kNames{"failed", "bad_input", "refused", "not_due"};
  return kNames.at(static_cast<std::size_t>(kind) - 1);
}

void reject_line(int line, std::string cause, std::string remedy) {
  throw Error{ErrorKind::bad_input, {{{{}, line}, std::move(cause), std::move(remedy)}}};
}

void refuse(std::string cause, std::string remedy) {
  throw Error(ErrorKind::refused, std::move(cause), std::move(remedy));
}

void Problems::add(Location where, std::string cause, std::string remedy) {
  problems_.push_back({std::move(where), std::move(cause), std::move(remedy)});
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
