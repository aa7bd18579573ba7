#pragma once

#include "ca/edit.hpp"

namespace press {

/// Gathers additions in their order, with each intent once. The first that names an intent decides on its origin, and
/// the first that has text in its comment decides on that.
class DistinctAdditions {
 public:
  /// Returns whether the intent is new here.
  bool add(const Addition& addition) {
    const auto [place, is_new] = places_.try_emplace(addition.intent, additions_.size());
    if (is_new) additions_.push_back(addition);
    std::optional<Comment>& comment = additions_.at(place->second).comment;
    if (addition.comment && (!comment || comment->empty())) comment = addition.comment;
    return is_new;
  }

  [[nodiscard]] bool contains(const Intent& intent) const { return places_.contains(intent); }
  [[nodiscard]] const std::vector<Addition>& all() const { return additions_; }

 private:
  std::vector<Addition> additions_;
  std::map<Intent, std::size_t> places_;
};

}  // namespace press
