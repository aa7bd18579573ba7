#include "engine/health/service_review.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <ctime>

#include "engine/change/route_source.hpp"
#include "engine/health/chain.hpp"
#include "engine/state/daemon_marks.hpp"
#include "engine/state/health_store.hpp"
#include "support/files.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// RIS makes several dumps a day.
constexpr Seconds kOldDump = std::chrono::days{7};
constexpr Seconds kUselessDump = std::chrono::days{30};

void review_disks(Instance& instance, std::vector<Problem>& problems) {
  const Settings& settings = instance.settings();
  FileSystem& files = instance.environment().files;
  for (const Path& directory :
       {settings.state, settings.repository.rsync_directory(), settings.repository.rrdp_directory()}) {
    if (!files.status(directory / ".")) continue;
    const DiskSpace space = files.space(directory);
    if (!space.writable) {
      problems.push_back({ProblemCode{"disk_unwritable"},
                          fmt::format("{} cannot be written", printable(directory.native())),
                          "check the mount, and run this as the user who renews"});
    } else if (space.lacks_inodes()) {
      problems.push_back(
          {ProblemCode{"disk_full"},
           fmt::format("the disk under {} is full: it has run out of inodes", printable(directory.native())),
           "remove some files there"});
    } else if (space.is_full()) {
      problems.push_back({ProblemCode{"disk_full"},
                          fmt::format("the disk under {} is full", printable(directory.native())), "free some space"});
    }
  }
}

void review_route_dumps(Instance& instance, std::vector<Problem>& problems) {
  const Environment& environment = instance.environment();
  const RouteSource source{environment.files, environment.clock, instance.settings().routes, instance.settings().state};
  for (const DumpCondition& dump : source.conditions()) {
    const Remedy remedy = dump.is_download ? "run " + the_operation("renew") + ", which downloads it or says why not"
                                           : "replace the file, or take it out of `routes`";
    if (!dump.fault.empty()) {
      problems.push_back({ProblemCode{"route_dump_unreadable"},
                          fmt::format("the route dump {} cannot be read, which stops changes to ROAs: {}",
                                      printable(dump.name), dump.fault),
                          remedy});
    } else if (const Seconds age = instance.now() - dump.made_at; age > kOldDump) {
      problems.push_back({.code = ProblemCode{"route_dump_old"},
                          .cause = fmt::format("the route dump {} is of {}, so no later route is guarded",
                                               printable(dump.name), format_time(dump.made_at)),
                          .remedy = remedy,
                          .severity = age > kUselessDump ? Severity::error : Severity::warning});
    }
  }
}

Time time_in_certificate(const ASN1_TIME* time) {
  std::tm parts{};
  check_openssl(ASN1_TIME_to_tm(time, &parts), "read the time in a certificate");
  return from_unix(timegm(&parts));
}

/// Returns the validity of each certificate in a PEM file.
std::vector<Validity> validities_in(ByteView pem) {
  std::vector<Validity> validities;
  if (pem.empty()) return validities;
  const Handle<BIO, BIO_free> input{
      check_openssl(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), "read a certificate")};
  const auto no_password = [](char*, int, int, void*) { return 0; };
  while (const Handle<X509, X509_free> certificate{PEM_read_bio_X509(input.get(), nullptr, no_password, nullptr)}) {
    validities.push_back({time_in_certificate(X509_get0_notBefore(certificate.get())),
                          time_in_certificate(X509_get0_notAfter(certificate.get()))});
  }
  ERR_clear_error();
  return validities;
}

/// A daemon goes on with the certificate that it has loaded, whatever becomes of the file.
void review_tls(Instance& instance, std::vector<Problem>& problems) {
  const Settings& settings = instance.settings();
  if (!settings.server.tls) return;
  FileSystem& files = instance.environment().files;
  const Path& file = settings.server.tls->certificate;
  const auto report = [&](Severity severity, std::string_view what) {
    problems.push_back({.code = ProblemCode{"tls_certificate_expires"},
                        .cause = fmt::format("the daemon's TLS certificate {}", what),
                        .remedy = fmt::format("put a valid one in {}, and reload the daemon", printable(file.native())),
                        .severity = severity});
  };
  try {
    std::vector<Bytes> chains = TlsMark::served_chains(files, settings.state);
    if (chains.empty()) chains.push_back(read_file(files, file, TlsMark::kLargestChain));
    for (const Bytes& chain : chains) {
      const std::vector<Validity> validities = validities_in(chain);
      if (validities.empty()) report(Severity::warning, "cannot be read: it is not in the PEM format");
      for (const Validity& validity : validities) {
        if (const auto severity = urgency_of(validity, instance.now()))
          report(*severity, (&validity == validities.data() ? "" : "has an issuer that ") +
                                describe_validity(validity, instance.now()));
      }
    }
  } catch (const Error& error) {
    // The daemon may run on another machine, or as a user who can read more.
    report(Severity::warning, "cannot be read: " + error.problems().front().cause);
  }
}

}  // namespace

std::vector<Problem> review_services(Instance& instance) {
  std::vector<Problem> problems;
  review_disks(instance, problems);
  if (const auto obstacle = instance.health().obstacle_to_commits()) {
    problems.push_back({ProblemCode{"commits_stall"}, "the database answers no commit: " + *obstacle,
                        "see pg_stat_activity and pg_stat_replication on its server"});
  }
  review_route_dumps(instance, problems);
  review_tls(instance, problems);
  return problems;
}

}  // namespace press
