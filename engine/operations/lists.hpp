#pragma once

#include "engine/operations/paging.hpp"
#include "engine/operations/queries.hpp"
#include "engine/state/history.hpp"
#include "validator/routes.hpp"

namespace press {

// These search the state, and cut the result into pages. Where they take a principal, they give only what it reaches.

struct CaFilter {
  /// The search text is part of a name, or resources that the CA may hold.
  std::string search;
  std::optional<CaName> parent;
  /// This asks only for CAs that have none above them which the principal reaches.
  bool top = false;
};

[[nodiscard]] Page<CaName> search_cas(Instance& instance, const Principal& principal, const CaFilter& filter,
                                      const PageRequest& page);

[[nodiscard]] Page<CaName> page_of_delegated_children(Instance& instance, const CaName& ca, const PageRequest& page);
[[nodiscard]] Page<CaName> page_of_publishers(Instance& instance, const PageRequest& page);

/// Gives those of a CA's intents of one kind whose text has `search` in it.
[[nodiscard]] Page<ListedIntent> search_intents(Instance& instance, const CaName& ca, std::string_view kind,
                                                std::string_view search, const PageRequest& page);

/// Says for each of these ROAs which announced routes need it. A dormant one has no entry.
[[nodiscard]] std::map<Intent, RoaUse> route_use_of(Instance& instance, std::span<const ListedIntent> roas,
                                                    const RouteTable& routes);

/// Gives the history of one CA, or of all. Pages have the newest entry first, and the whole list the oldest. `latest`
/// limits the whole list.
[[nodiscard]] Page<HistoryEntry> read_history(Instance& instance, const Principal& principal,
                                              const std::optional<CaName>& ca, std::optional<std::size_t> latest,
                                              const PageRequest& page);

/// Gives the RRDP serials that were announced, newest first.
[[nodiscard]] Page<RrdpSerial> read_publications(Instance& instance, const PageRequest& page);

}  // namespace press
