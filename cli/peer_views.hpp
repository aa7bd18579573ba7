#pragma once

#include "cli/session.hpp"
#include "engine/health/peer_status.hpp"
#include "protocol/setup.hpp"

namespace press {

[[nodiscard]] std::string to_text(std::span<const ParentStatus> parents, Time now);
[[nodiscard]] std::string to_text(std::span<const RepositoryStatus> repositories, Time now);

/// A table, or with --json a list under the plural's name.
void print_list(Session& session, std::span<const ParentStatus> parents);
void print_list(Session& session, std::span<const RepositoryStatus> repositories);
void print_list(Session& session, std::span<const ChildStatus> children);
void print_list(Session& session, std::span<const PublisherStatus> publishers);

/// All that is known of one.
void print_details(Session& session, const ParentStatus& parent);
void print_details(Session& session, const ChildStatus& child);
void print_details(Session& session, const PublisherStatus& publisher);
void print_details(Session& session, const IdentityCertificate& identity);

/// Only the XML goes to standard output, so that it can be redirected into a file. Returns the exit status.
int print_setup_file(Session& session, const setup::Document& document, const ChangeReport& report = {});

/// Reads the file that the user named with `read`, and names it in any error.
template <class Read>
auto read_setup_input(Session& session, const std::string& path, Read read) {
  const Bytes content = session.read_input(path, setup::kLargestFile);
  return in_file(path, [&] { return read(content); });
}

}  // namespace press
