#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>

namespace press {

/// An Exposition collects metrics in the text format of Prometheus.
class Exposition {
 public:
  void describe(std::string_view name, std::string_view type, std::string_view help) {
    name_ = fmt::format("rpki_press_{}", name);
    text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help, type);
  }

  /// The suffix has the labels, or names a part of a histogram.
  template <class Number>
  void sample(std::string_view suffix, Number value) {
    text_ += fmt::format("{}{} {}\n", name_, suffix, value);
  }

  template <class Number>
  void gauge(std::string_view name, std::string_view help, Number value) {
    describe(name, "gauge", help);
    sample("", value);
  }

  [[nodiscard]] std::string text() && { return std::move(text_); }

 private:
  std::string name_;
  std::string text_;
};

}  // namespace press
