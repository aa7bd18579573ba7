#include "support/problem.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace press {

std::string_view name_of(Severity severity) { return severity == Severity::error ? "error" : "warning"; }

Problem Problem::within(std::string_view context, const ProblemSubject& subject) const {
  Problem wider = *this;
  wider.cause.insert(0, context);
  if (wider.other_ca) wider.other_ca->cause_without_it.insert(0, context);
  if (about.ca.empty() && about.peer.empty()) wider.about = subject;
  return wider;
}

Problem Problem::with_severity(Severity other) const {
  Problem changed = *this;
  changed.severity = other;
  return changed;
}

std::string Problem::to_string(const Remedy::Wording& wording) const {
  std::string text = where.file;
  if (where.line > 0) text += (text.empty() ? "line " : ":") + std::to_string(where.line);
  if (!text.empty()) text += ": ";
  text += cause;
  if (!remedy.empty()) text += "; " + remedy.worded(wording);
  return text;
}

Problem omitted_problems(std::size_t count, Severity severity) {
  return {.code = ProblemCode{"more_problems"},
          .cause = "and " + count_of(count, "more " + std::string{name_of(severity)}),
          .severity = severity,
          .omitted = count};
}

std::vector<Problem> first_problems(std::span<const Problem> problems) {
  const bool is_cut_already = problems.size() == kMostProblemsListed + 1 && problems.back().omitted > 0;
  if (is_cut_already) return {problems.begin(), problems.end()};
  std::vector<Problem> listed;
  std::size_t omitted = 0;
  Severity worst = Severity::warning;
  for (const Problem& problem : problems) {
    if (problem.omitted == 0 && listed.size() < kMostProblemsListed) {
      listed.push_back(problem);
    } else {
      omitted += std::max<std::size_t>(problem.omitted, 1);
      worst = std::max(worst, problem.severity);
    }
  }
  if (omitted > 0) listed.push_back(omitted_problems(omitted, worst));
  return listed;
}

}  // namespace press
