#pragma once

#include <map>
#include <set>

#include "publisher/query_splitting.hpp"

namespace press {

/// Works out in which order the directories of an update may change, if they cannot all change at once. No object may
/// claim what its issuer does not hold (RFC 6487 section 7.1), so a CA changes after a certificate for it that is new
/// or gains resources, and before one that only loses some.
class DirectoryOrder {
 public:
  explicit DirectoryOrder(const ServedContent& served) : served_(served) {}

  /// Must be given every element of the update.
  void note(const publication::Element& element);

  /// Returns how many CAs lie above the directory, as far as the update's certificates show.
  [[nodiscard]] std::size_t depth_of(const std::string& directory) const;
  /// Sorts the directories into groups that do not depend on each other, each in a safe order. Groups that withdraw
  /// nothing come first, so that a payload which passes from one CA to another is never missing.
  [[nodiscard]] std::vector<std::vector<std::string>> groups_of(const std::set<std::string>& directories) const;

 private:
  void append_in_order(const std::string& directory, std::set<std::string>& left,
                       std::vector<std::string>& ordered) const;

  const ServedContent& served_;
  std::map<std::string, std::string> parents_;
  /// Maps a directory to those that have to change before it.
  std::map<std::string, std::set<std::string>> earlier_;
  /// Has the same pairs in both directions.
  std::map<std::string, std::set<std::string>> related_;
  std::set<std::string> withdrawing_;
};

}  // namespace press
