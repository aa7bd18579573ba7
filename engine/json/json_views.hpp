#pragma once

#include "engine/health/audit.hpp"
#include "engine/health/status.hpp"
#include "engine/operations/queries.hpp"
#include "engine/state/token_store.hpp"
#include "publisher/mirror.hpp"
#include "validator/local_cache.hpp"

/// The JSON documents of docs/commands.md. Scripts depend on them: fields may be added, but never changed or removed.
namespace press {

[[nodiscard]] std::string to_json(const Error& error);
[[nodiscard]] std::string to_json(const ChangeReport& report);
[[nodiscard]] std::string to_json(const Status& status);
[[nodiscard]] std::string to_json(const Tal& tal);
[[nodiscard]] std::string to_json(const AuditReport& report);
[[nodiscard]] std::string to_json(const SyncResult& result);
[[nodiscard]] std::string to_json(const MirrorResult& result);
[[nodiscard]] std::string to_json(std::span<const HistoryEntry> history);
[[nodiscard]] std::string to_json(std::span<const ListedIntent> intents, std::string_view kind);
[[nodiscard]] std::string to_json(std::span<const Token> tokens);
/// One CA's rollover by itself, or all of them under "cas".
[[nodiscard]] std::string rollover_json(const Status& status, bool single);
/// An object of strings.
[[nodiscard]] std::string fields_json(const std::vector<std::pair<std::string, std::string>>& fields);

}  // namespace press
