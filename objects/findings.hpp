#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/problem.hpp"

namespace press {

/// A finding reports one broken rule.
struct Finding {
  Severity severity;
  std::string message;
  /// The rule is cited like "RFC 6487 section 4.8.4", or is empty if there is no one place to point to.
  std::string rule;

  [[nodiscard]] std::string to_string() const { return rule.empty() ? message : message + " (" + rule + ")"; }
  bool operator==(const Finding&) const = default;
};

/// Collects the rules that one object breaks.
class Findings {
 public:
  void error(std::string_view rule, std::string_view message) { add(Severity::error, rule, message); }

  /// Returns `holds`.
  bool require(bool holds, std::string_view rule, std::string_view otherwise) {
    if (!holds) error(rule, otherwise);
    return holds;
  }

  void expect(bool holds, std::string_view rule, std::string_view otherwise) {
    if (!holds) add(Severity::warning, rule, otherwise);
  }

  [[nodiscard]] bool has_errors() const;
  [[nodiscard]] const std::vector<Finding>& all() const { return findings_; }

 private:
  void add(Severity severity, std::string_view rule, std::string_view message);

  std::vector<Finding> findings_;
};

}  // namespace press
