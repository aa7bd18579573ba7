#pragma once

#include <rapidcheck.h>

#include <sstream>

#include "tests/kit/expectations.hpp"

namespace press::test {

struct SilentListener final : rc::detail::TestListener {
  void onTestCaseFinished(const rc::detail::CaseDescription& /*description*/) override {}
  void onShrinkTried(const rc::detail::CaseDescription& /*shrink*/, bool /*accepted*/) override {}
  void onTestFinished(const rc::detail::TestMetadata& /*metadata*/, const rc::detail::TestResult& /*result*/) override {
  }
};

/// Checks a RapidCheck property with a fixed seed.
template <class Property>
void expect_property(int cases, Property property) {
  rc::detail::TestParams parameters;
  parameters.seed = 6481;
  parameters.maxSuccess = cases;
  SilentListener listener;
  const auto result = rc::detail::checkTestable(std::move(property), rc::detail::TestMetadata{}, parameters, listener);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << message.str();
}

}  // namespace press::test
