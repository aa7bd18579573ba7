#include "publisher/ownership.hpp"

#include <fmt/core.h>

#include "publisher/copied_tables.hpp"
#include "support/database.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kMarkerName = "owner";

std::string rrdp_base(const RepositorySettings& settings) { return settings.rrdp ? settings.rrdp->str() : ""; }

}  // namespace

std::optional<std::string> Ownership::instance() {
  Rows row = database_.query("SELECT instance_id FROM repository");
  return row.next() ? std::optional{row.string(0)} : std::nullopt;
}

std::optional<Ownership::Marker> Ownership::read_marker() {
  const Path path = settings_.directory / kMarkerName;
  if (!files_.status(path)) return std::nullopt;
  const Bytes content = read_file(files_, path, 4096);
  const auto fields = split_words(as_text(content));
  const auto sequence = fields.size() == 3 ? parse_unsigned(fields[1]) : std::nullopt;
  if (!sequence) return std::nullopt;
  return Marker{std::string{fields[0]}, static_cast<Sequence>(*sequence), std::string{fields[2]}};
}

Sequence Ownership::marked_sequence() { return read_marker().value_or(Marker{}).sequence; }

void Ownership::verify_bases() {
  Rows row = database_.query("SELECT rsync_base, rrdp_base FROM repository");
  if (!row.next()) return;
  const auto compare = [](std::string_view key, std::string_view published, std::string_view configured) {
    if (published == configured) return;
    refuse(ProblemCode{"base_uri_changed"},
           fmt::format("repository.{} is {}, but the repository was published with {}, and its certificates say so",
                       key, configured.empty() ? "unset" : configured, published.empty() ? "none" : published),
           "change it back; a repository at other URIs needs a new state and directory");
  };
  compare("rsync", row.text(0), settings_.exists ? settings_.rsync.str() : "");
  compare("rrdp", row.text(1), rrdp_base(settings_));
}

void Ownership::verify_identity() {
  const auto marker = read_marker();
  verify_bases();
  if (const auto own = instance(); marker && own && marker->instance != *own) {
    refuse(ProblemCode{"foreign_repository"},
           fmt::format("{} is published by another instance, with a state of its own",
                       printable(settings_.directory.native())),
           "give each instance its own repository.directory");
  }
}

void Ownership::verify(StagingWriter& rsync, RrdpWriter* rrdp) {
  // The disk is read before the database, which a command running beside this one changes first.
  const auto marker = read_marker();
  const auto generation = rsync.current();
  const auto notification = rrdp != nullptr ? rrdp->notification() : std::nullopt;
  const bool has_rrdp = files_.status(settings_.rrdp_directory() / kNotificationName).has_value();
  const Transaction snapshot{database_, Transaction::Mode::read};
  const std::string directory = printable(settings_.directory.native());
  if (!instance()) {
    if (!marker && !generation && !has_rrdp) return;
    refuse(
        ProblemCode{"state_missing"},
        fmt::format("{} holds a published repository, but the state is missing or empty", directory),
        "mount the state; after `state move`, set `state` to its new place; only if it is lost, bring it back with " +
            the_operation("restore", "FILE") +
            "; if the repository is another instance's, choose a different repository.directory");
  }
  verify_identity();

  const Sequence head = objects_.head();
  bool older = generation > head;
  if (marker)
    older =
        older || marker->sequence > head || objects_.token(marker->sequence).value_or(marker->token) != marker->token;
  if (RrdpLog log{database_}; notification) {
    const auto last = log.latest();
    older = older || (last && last->version.session == notification->version.session &&
                      last->version.serial < notification->version.serial && last->to >= objects_.floor());
  }
  if (older) {
    refuse(ProblemCode{"state_behind"},
           fmt::format("the state is older than the repository in {}: an old copy was put back, or another instance "
                       "runs on a copy of it",
                       directory),
           "publishing from it would reuse numbers; use " + the_operation("restore", "FILE") +
               " with the newest backup, or with the state's own press.db");
  }
}

void Ownership::claim() {
  if (instance()) {
    verify_bases();
    return;
  }
  database_.execute("INSERT INTO repository (instance_id, rsync_base, rrdp_base) VALUES (?, ?, ?)",
                    {to_hex(random_bytes(16)), settings_.rsync.str(), rrdp_base(settings_)});
  RowCopies{database_}.record({&kRepositoryRow});
}

void Ownership::mark(Sequence sequence) {
  const Marker marker{instance().value_or(""), sequence, objects_.token(sequence).value_or("")};
  if (read_marker() == marker) return;
  replace_file(files_, settings_.directory / kMarkerName,
               as_bytes(fmt::format("{} {} {}\n", marker.instance, marker.sequence, marker.token)), Access::everyone);
}

}  // namespace press
