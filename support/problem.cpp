#include "support/problem.hpp"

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

}  // namespace press
