#include "engine/health/crl_health.hpp"

#include "ca/crl_room.hpp"
#include "engine/change/crl_guard.hpp"

namespace press {

std::vector<Problem> crl_problems(Instance& instance) {
  std::vector<Problem> problems;
  for (const LargeCrl& crl : instance.cas().survey().large_crls()) {
    problems.push_back(
        large_crl_problem(crl.ca, crl.size, crl.size >= crl_size::kTooLarge ? Severity::error : Severity::warning));
  }
  return problems;
}

}  // namespace press
