#include "validator/rrdp_copies.hpp"

#include <fmt/core.h>

#include "support/disk_space.hpp"
#include "support/error.hpp"

namespace press {
namespace {

/// Beyond this many deltas, one snapshot is quicker.
constexpr std::int64_t kMostDeltas = 300;

}  // namespace

std::optional<std::string> RrdpCopies::update(const HttpsUri& notification, Time now) {
  const auto [xml, latest] = fetch_notification(http_, notification);
  Transaction transaction{database_, Transaction::Mode::write};
  std::optional<Notification> known;
  if (Rows row = database_.query("SELECT notification FROM rrdp_repositories WHERE uri = ?", {notification.str()});
      row.next()) {
    known = Notification::parse(row.bytes(0));
  }
  auto obstacle = known ? latest.break_since(*known) : std::nullopt;
  if (known && !obstacle) {
    try {
      apply_deltas(notification, latest, known->version.serial);
    } catch (const Error& error) {
      // SQLite may have rolled back, and the snapshot would then be loaded outside any transaction.
      if (may_be_for_lack_of_space(error)) throw;
      obstacle = error.problems().front().cause;
    }
  }
  if (!known || obstacle) load_snapshot(notification, latest);
  database_.execute("DELETE FROM rrdp_repositories WHERE uri = ?", {notification.str()});
  database_.execute("INSERT INTO rrdp_repositories (uri, notification, used_at) VALUES (?, ?, ?)",
                    {notification.str(), xml, now});
  transaction.commit();
  return obstacle;
}

void RrdpCopies::load_snapshot(const HttpsUri& repository, const Notification& notification) {
  database_.execute("DELETE FROM rrdp_objects WHERE repository = ?", {repository.str()});
  fetch_rrdp_file(http_, notification.snapshot, RrdpKind::snapshot, notification.version.session,
                  [&](const RrdpElement& element) { apply(repository, element); });
}

void RrdpCopies::apply_deltas(const HttpsUri& repository, const Notification& notification, std::int64_t after) {
  if (notification.version.serial - after > kMostDeltas) fail("the copy is more than 300 deltas behind");
  for (const RrdpFile& delta : notification.deltas_after(after).value_or(std::span<const RrdpFile>{})) {
    fetch_rrdp_file(http_, delta, RrdpKind::delta, notification.version.session,
                    [&](const RrdpElement& element) { apply(repository, element); });
  }
}

void RrdpCopies::apply(const HttpsUri& repository, const RrdpElement& element) {
  const auto held = read(repository, element.uri);
  if ((held ? std::optional{sha256(*held)} : std::nullopt) != element.replaces) {
    reject_input(
        fmt::format("{} is repeated, or does not replace what it says (RFC 8182 section 3.4.2)", element.uri.str()));
  }
  if (held)
    database_.execute("DELETE FROM rrdp_objects WHERE repository = ? AND uri = ?",
                      {repository.str(), element.uri.str()});
  if (element.content) {
    database_.execute("INSERT INTO rrdp_objects (repository, uri, content) VALUES (?, ?, ?)",
                      {repository.str(), element.uri.str(), *element.content});
  }
}

std::optional<Bytes> RrdpCopies::read(const HttpsUri& notification, const RsyncUri& uri) {
  Rows row = database_.query("SELECT content FROM rrdp_objects WHERE repository = ? AND uri = ?",
                             {notification.str(), uri.str()});
  return row.next() ? std::optional{to_bytes(row.bytes(0))} : std::nullopt;
}

void RrdpCopies::forget_unused_since(Time time) {
  Transaction transaction{database_, Transaction::Mode::write};
  database_.execute(
      "DELETE FROM rrdp_objects WHERE repository IN (SELECT uri FROM rrdp_repositories WHERE used_at < ?)", {time});
  database_.execute("DELETE FROM rrdp_repositories WHERE used_at < ?", {time});
  transaction.commit();
}

}  // namespace press
