#pragma once

#include <map>
#include <variant>

#include "ca/comment.hpp"
#include "objects/aspa.hpp"
#include "objects/roa.hpp"
#include "objects/router_key.hpp"
#include "support/error.hpp"

namespace press {

// This header defines intents: the ROAs, ASPAs and router keys that an operator wants published.

/// An intent is something that a CA is asked to publish. It stays, dormant, while the CA lacks the resources for it.
using Intent = std::variant<RoaPayload, Aspa, RouterKey>;

/// Says who owns a CA or an intent: a configuration file, or else commands and the API.
struct Origin {
  /// The path is relative to the main configuration file, and empty if no file is the owner.
  std::string file;

  [[nodiscard]] bool is_file() const { return !file.empty(); }
  bool operator==(const Origin&) const = default;
};

/// This is what a CA keeps beside an intent. None of it is signed.
struct IntentRecord {
  Origin origin;
  Comment comment;

  bool operator==(const IntentRecord&) const = default;
};

using Intents = std::map<Intent, IntentRecord>;

/// Returns "roa", "aspa" or "router-key".
[[nodiscard]] std::string_view kind_of(const Intent& intent);
[[nodiscard]] std::string to_string(const Intent& intent);
/// Returns the text that identifies an intent in the database. That is to_string(), unless an index of PostgreSQL might
/// have no room for it: a long ASPA is named by its first providers and a hash of the whole.
[[nodiscard]] std::string key_of(const Intent& intent);
/// Does the same for what to_string() has returned.
[[nodiscard]] std::string key_of_statement(std::string statement);
[[nodiscard]] ResourceSet resources_of(const Intent& intent);

}  // namespace press
