#pragma once

#include "ca/request_pace.hpp"
#include "engine/state/link_store.hpp"

namespace press {

/// Remembers what earlier calls to a parent have shown. If its rows are lost, the parent is only asked once more.
class DialogueStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::map<KeyId, RequestRecord> requests(const ParentLink& link) const;
  /// Replaces all records of requests to the parent.
  void save(const ParentLink& link, const std::map<KeyId, RequestRecord>& requests);
  /// Lets the next call ask for whatever is needed, however lately it was asked for.
  void waive_waits(const ParentLink& link);

  /// Returns where other CAs under our account publish that could be taken for ours by the names of their files.
  [[nodiscard]] std::set<std::string> foreign_directories(const ParentLink& link) const;
  void add_foreign_directory(const ParentLink& link, const std::string& directory);

  void forget(const ParentLink& link);
};

}  // namespace press
