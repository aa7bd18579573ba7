#include "objects/findings.hpp"

#include <algorithm>

namespace press {

bool Findings::has_errors() const {
  return std::ranges::find(findings_, Severity::error, &Finding::severity) != findings_.end();
}

void Findings::add(Severity severity, std::string_view rule, std::string_view message) {
  // A garbled list can break one rule a million times.
  constexpr std::size_t kEnough = 50;
  if (findings_.size() >= kEnough && has_errors()) return;
  Finding finding{severity, std::string{message}, std::string{rule}};
  if (std::ranges::find(findings_, finding) == findings_.end()) findings_.push_back(std::move(finding));
}

}  // namespace press
