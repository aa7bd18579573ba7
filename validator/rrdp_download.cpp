#include "validator/rrdp_download.hpp"

#include <fmt/core.h>

#include "support/error.hpp"

namespace press {
namespace {

/// What a server sends is not the user's mistake.
template <class Action>
auto blaming(const HttpsUri& uri, Action action) {
  try {
    return action();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    fail(fmt::format("{} was refused: {}", uri.str(), error.problems().front().cause));
  }
}

}  // namespace

FetchedNotification fetch_notification(HttpClient& http, const HttpsUri& uri) {
  return blaming(uri, [&] {
    Bytes xml = http.get(uri.str(), rrdp_limits::kNotificationBytes);
    Notification content = Notification::parse(xml);
    content.require_origin(uri);
    return FetchedNotification{std::move(xml), std::move(content)};
  });
}

void fetch_rrdp_file(HttpClient& http, const RrdpFile& file, RrdpKind kind, const std::string& session,
                     const std::function<void(RrdpElement)>& visit, const ChunkSink& copy) {
  blaming(file.uri, [&] {
    Sha256Stream hash;
    const auto source = [&](const ChunkSink& parse) {
      http.get(file.uri.str(), rrdp_limits::kFileBytes, [&](ByteView chunk) {
        hash.update(chunk);
        if (copy) copy(chunk);
        parse(chunk);
      });
    };
    read_rrdp_file(source, kind, {session, file.serial}, visit);
    if (hash.finish() != file.hash) reject_input("its hash is not the one in the notification (RFC 8182 section 3.4)");
  });
}

}  // namespace press
