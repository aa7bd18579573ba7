#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>

#include "support/error.hpp"
#include "support/file_system.hpp"

namespace press::test {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using ::testing::UnorderedElementsAre;

/// The message of the error of this kind that `action` throws, or else what it did instead.
std::string error_from(const std::function<void()>& action, ErrorKind kind = ErrorKind::bad_input);

/// The value of an optional that must have one.
template <class T>
T must(std::optional<T> value) {
  if (!value) throw std::logic_error("a value is missing");
  return std::move(*value);
}

/// The folder of real samples beside the checkout; tests that need it are skipped without it.
std::optional<Path> samples_directory();
Bytes read_real_file(const Path& path);

}  // namespace press::test
