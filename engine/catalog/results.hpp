#pragma once

#include <variant>

#include "engine/ceremony/ceremony_online.hpp"
#include "engine/health/audit.hpp"
#include "engine/health/outside_audit.hpp"
#include "engine/health/status.hpp"
#include "engine/operations/key_list.hpp"
#include "engine/operations/lists.hpp"
#include "protocol/setup.hpp"

namespace press {

// These are the kinds of result that an operation can have. json/ has a view of each, and the command line shows
// that view as a table wherever it has no better text.

/// Reports a new child or publisher, and the set-up file for its operator.
struct Enrolment {
  ChangeReport report;
  /// A dry run has no response if it would have to make our identity first.
  std::optional<setup::Document> response;
};

struct CaEntry {
  CaStatus status;
  /// This counts only the hosted children that the caller reaches.
  std::size_t children;
};

/// An overview is the status of the caller's CAs, which is shown as counts so that it stays small however many there
/// are.
struct Overview {
  Time now;
  std::shared_ptr<const Status> status;
  RepositoryPosition position;
};

struct Rollovers {
  Status status;
  bool is_of_one_ca;
};

struct IntentList {
  /// This is "roa", "aspa" or "router-key".
  std::string kind;
  Page<ListedIntent> page;
  /// The map is set if details were asked for. It has entries only for ROAs, and only if there is a route dump.
  std::optional<std::map<Intent, RoaUse>> route_use;
};

struct AuditOutcome {
  AuditReport report;
  /// If the repository was written afresh, this counts the findings that led to it.
  std::optional<std::size_t> repaired;
  /// Each note tells of damage to the state that is now mended.
  std::vector<std::string> notes;
};

/// A record has a few named values, for an operation that needs no type of its own.
struct Record {
  /// This is what people are told.
  std::string text;
  std::vector<std::pair<std::string, std::string>> fields;
};

using Result = std::variant<ChangeReport, Enrolment, setup::Document, Record, Status, Overview, Rollovers, CaEntry,
                            Page<CaEntry>, IntentList, Page<HistoryEntry>, Page<RrdpSerial>, Tal, AuditOutcome,
                            OutsideReport, Principal, std::vector<Principal>, IdentityCertificate, ParentStatus,
                            std::vector<ParentStatus>, std::vector<RepositoryStatus>, ChildStatus, Page<ChildStatus>,
                            PublisherStatus, Page<PublisherStatus>, CeremonyFile, KeyList>;

/// Returns the report of the change that a result carries, or null.
[[nodiscard]] inline ChangeReport* report_in(Result& result) {
  if (auto* enrolment = std::get_if<Enrolment>(&result)) return &enrolment->report;
  return std::get_if<ChangeReport>(&result);
}

}  // namespace press
