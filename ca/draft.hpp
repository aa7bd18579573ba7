#pragma once

#include "ca/authority.hpp"
#include "ca/planner.hpp"

namespace press {

/// This is thrown when a CA's rows prove damaged. It names that CA, since another may be the one being planned.
struct DamagedCa : std::exception {
  DamagedCa(const CaName& name, const Error& error, Exclusion exclusion = Exclusion::everything);

  Failure failure;
};

/// A draft is one CA while it is being planned. Its contents are read when they are first needed.
class Draft {
 public:
  /// `before` is absent for a new CA.
  Draft(const CaSource& source, const PlanContext& context, std::optional<Ca> before, Ca after, const Edit& edit,
        std::optional<Exclusion> exclusion);

  [[nodiscard]] const PlanContext& context() const { return context_; }
  [[nodiscard]] const Edit& edit() const { return edit_; }
  [[nodiscard]] const std::optional<Exclusion>& exclusion() const { return exclusion_; }
  [[nodiscard]] const CaName& name() const { return change_.after.name; }
  [[nodiscard]] Ca& ca() { return change_.after; }
  [[nodiscard]] CaChange& change() { return change_; }

  /// Returns the CA's intents as they are committed.
  [[nodiscard]] const Intents& former_intents();
  /// Returns the products that the plan has not retired so far.
  [[nodiscard]] const Products& products();

  /// Takes the slot's product and its twin, if there are any, out of the repository, and revokes them.
  void retire(const Slot& slot);
  /// Retires the slot's product, and orders its successor.
  void order(Order order);
  /// Leaves the slot's product, which `order` describes, as it is, and sees to its twin.
  void keep(Order order);
  /// Returns whether the class's products must be signed again, since they would name their issuer differently now.
  [[nodiscard]] bool has_new_credential(const std::string& class_name) const;
  [[nodiscard]] bool has_new_twin(const std::string& class_name) const;
  void note(Action action, std::string_view kind, std::string detail, Comment comment = {});
  /// Returns whether the class was suspended before this plan, so that nothing of it is published.
  [[nodiscard]] bool was_suspended(const std::string& class_name) const {
    return change_.before && change_.before->suspended.contains(class_name);
  }
  /// Has the CA's version change even if nothing else does, so that a concurrent plan that read it is made again.
  void touch() { touched_ = true; }

  /// Returns whether something that starts at `start` was signed under a clock that is known to have been ahead.
  [[nodiscard]] bool is_premature(Time start) const { return edit_.clock_is_right && start > context_.now; }
  /// Returns whether it is time to replace what has this term.
  [[nodiscard]] bool is_due(const Term& term) const {
    return term.renew_at <= context_.now || is_premature(term.validity.start);
  }
  /// Returns the start time for the successor of an object that started at `previous`. It is later than that, unless
  /// the object is premature.
  [[nodiscard]] Time start_after(std::optional<Time> previous);
  /// Returns whether the product was revoked after the backup that is being restored.
  [[nodiscard]] bool was_revoked(const Product& product) const;
  [[nodiscard]] Time latest_start() const { return latest_start_; }

  /// Plans a manifest and CRL for each key that needs them. Returns whether the CA changes at all.
  bool conclude();

 private:
  void reissue_manifest(CaKey& key);
  void carry_over_crls();
  void remove(const Slot& slot);
  void add(Order order);
  [[nodiscard]] bool is_named_differently(const CaKey& key) const;

  const CaSource& source_;
  const PlanContext& context_;
  const Edit& edit_;
  std::optional<Exclusion> exclusion_;
  CaChange change_;
  std::optional<Intents> intents_;
  bool has_products_ = false;
  bool touched_ = false;
  std::set<KeyId> changed_keys_;
  std::set<Serial> revoked_since_backup_;
  Time latest_start_{};
  Authorities former_;
};

}  // namespace press
