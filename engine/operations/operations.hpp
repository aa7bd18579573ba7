#pragma once

#include "engine/change/change.hpp"
#include "engine/configuration/configuration.hpp"
#include "engine/input/roa_lists/column_choices.hpp"

// These functions build the changes that commands and the API ask for. Each change is run by make_change(), and is safe
// to repeat.

namespace press {

/// Makes what files own equal to what they declare, and renews what is due. With `prune`, also removes what commands
/// put into declared CAs. The configuration must outlive the operation.
[[nodiscard]] ChangeBuilder apply_configuration(const Configuration& configuration, bool prune);

/// Reissues what is due, and takes the due step of each unattended rollover.
[[nodiscard]] ChangeBuilder renew_due();

/// Names a router key that a CA has already, so that its comment can be changed without the router's request.
struct KnownRouterKey {
  std::pair<Asn, KeyId> id;
  std::optional<Comment> comment;
};

struct IntentChanges {
  std::vector<Addition> add;
  std::vector<Intent> remove;
  /// Removes these customers' ASPAs, whatever their providers.
  std::vector<Asn> remove_aspas;
  /// Removes these keys' router certificates for these AS numbers.
  std::vector<std::pair<Asn, KeyId>> remove_router_keys;
  std::vector<KnownRouterKey> add_known_router_keys;
};

/// A new ASPA replaces the customer's last, and keeps its comment unless it has one. Refuses to change what a file
/// owns.
[[nodiscard]] ChangeBuilder change_intents(CaName ca, IntentChanges changes);

/// Makes the ROAs that commands own in `ca` equal to a list, or with `only_add` adds to them.
[[nodiscard]] ChangeBuilder import_roas(CaName ca, ByteView list, const std::string& file, bool only_add,
                                        const ColumnChoices& columns = {});

/// Does the same for ASPAs. Even with `only_add`, each ASPA of the list replaces its customer's last.
[[nodiscard]] ChangeBuilder import_aspas(CaName ca, ByteView list, const std::string& file, bool only_add);

/// Takes `step`, or without one whichever is due. Without a CA, covers all that are not trust anchors.
[[nodiscard]] ChangeBuilder roll_keys(std::optional<CaName> ca, std::optional<RolloverStep> step);

/// These three are for CAs that no file declares, and refuse to change one that a file does.
[[nodiscard]] ChangeBuilder create_ca(CaName name, CaSettings settings);
[[nodiscard]] ChangeBuilder change_ca(CaName name, std::function<void(CaSettings&)> change);
[[nodiscard]] ChangeBuilder remove_ca(CaName name);

/// Adds an empty edit for each CA that has a renewal due.
void add_due_renewals(Instance& instance, Time now, Edits& edits);

/// Adds the rollover steps that are due, of CAs other than trust anchors, and those that replace distrusted keys.
void add_due_steps(Instance& instance, Time now, bool only_unattended, Edits& edits);

}  // namespace press
