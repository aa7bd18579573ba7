#pragma once

#include "ca/draft.hpp"

namespace press {

// This header plans how a CA's keys succeed each other, and in which repository they publish.

/// Takes one class from key to key: by the steps of a rollover, and to follow its CA to another repository.
class KeySuccession {
 public:
  /// Has the issuer revoke a key. Without a Revoker, the key stays as Retiring until a remote parent has done so.
  using Revoker = std::function<void(const CaKey&)>;

  KeySuccession(Draft& draft, std::string class_name, RepositoryPlace place, Revoker revoke)
      : draft_(draft), class_name_(std::move(class_name)), place_(std::move(place)), revoke_(std::move(revoke)) {}

  [[nodiscard]] CaKey new_key() const;
  /// Takes the edit's step, and begins or gives up a move if the class is not where it should be.
  void advance(KeyState& state) const;
  /// Stages a new key beside the current one. Any other key is dropped.
  void start(KeyState& state) const;

 private:
  void take_step(KeyState& state, RolloverStep step) const;
  void follow_place(KeyState& state) const;
  void drop_other_key(KeyState& state, RolloverStep step) const;
  [[nodiscard]] PublicationPoint point_for(const KeyId& key) const;

  Draft& draft_;
  std::string class_name_;
  RepositoryPlace place_;
  Revoker revoke_;
};

/// After a restore: if a staging class has lost its current key alone, the rollover went on, and the new key takes
/// over.
void pass_to_surviving_key(Draft& draft, KeyState& state);

/// Gives the draft of a CA that exists, or existed before this plan.
using DraftOpener = std::function<Draft&(const CaName&)>;

/// Returns the repository that a CA is to publish in: its own, else this instance's, else its parent's, else nothing.
[[nodiscard]] std::optional<RepositoryPlace> place_of(const Ca& ca, const std::optional<RepositoryPlace>& local,
                                                      const std::function<Ca(const CaName&)>& find_ca);

/// Applies the draft's edit of its repository, and returns its place.
[[nodiscard]] std::optional<RepositoryPlace> plan_place(Draft& draft, const DraftOpener& open);

}  // namespace press
