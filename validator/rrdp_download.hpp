#pragma once

#include "support/http_client.hpp"
#include "validator/rrdp_files.hpp"

/// These functions fetch RRDP files, with the checks that every client must make. Errors name the file.
namespace press {

struct FetchedNotification {
  Bytes xml;
  Notification content;
};

[[nodiscard]] FetchedNotification fetch_notification(HttpClient& http, const HttpsUri& uri);

/// Streams a snapshot or delta through `visit`, and its bytes through `copy`. The hash is known only at the end, so
/// the caller must undo what it did if this throws.
void fetch_rrdp_file(HttpClient& http, const RrdpFile& file, RrdpKind kind, const std::string& session,
                     const std::function<void(RrdpElement)>& visit, const ChunkSink& copy = {});

}  // namespace press
