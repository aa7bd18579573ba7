#include "engine/configuration/settings_reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/configuration/configuration.hpp"
#include "engine/configuration/hsm_reader.hpp"
#include "engine/configuration/notify_reader.hpp"
#include "engine/configuration/state_location.hpp"
#include "engine/configuration/values.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

using namespace std::string_view_literals;

/// A lifetime that is set alone keeps the default's proportions.
Lifetime read_lifetime(const YamlSection& timing, const std::string& object, Lifetime defaults, Seconds shortest) {
  const Seconds length = timing
                             .value(object + "_lifetime",
                                    [&](std::string_view text) {
                                      return duration_from(text, shortest, "validators would not fetch it in time");
                                    })
                             .value_or(defaults.length);
  const auto margin = timing.value(object + "_margin", [&](std::string_view text) {
    const Seconds value = duration_from(text, Seconds{1}, "it would expire before it is renewed");
    if (value >= length) {
      reject_input(fmt::format("{}_margin is not shorter than the lifetime of {}", object, format_duration(length)),
                   "give the time that should be left at renewal");
    }
    return value;
  });
  return {length, margin.value_or(length * defaults.margin.count() / defaults.length.count())};
}

Timing read_timing(const YamlSection& top, bool offline) {
  constexpr std::array kKeys{"manifest_lifetime"sv,  "manifest_margin"sv, "certificate_lifetime"sv,
                             "certificate_margin"sv, "staging"sv,         "clock_hold"sv};
  const YamlSection section = top.section("timing", kKeys);
  Timing timing;
  if (offline) {
    // What is not due at one ceremony must last until the next.
    timing.manifest = {std::chrono::days{180}, std::chrono::days{42}};
    timing.certificate = {std::chrono::days{1825}, std::chrono::days{365}};
  }
  timing.manifest = read_lifetime(section, "manifest", timing.manifest, std::chrono::minutes{1});
  timing.certificate = read_lifetime(section, "certificate", timing.certificate, std::chrono::hours{1});
  timing.staging = section
                       .value("staging",
                              [&](std::string_view text) {
                                return duration_from(text, timing.staging,
                                                     "RFC 6489 section 2 sets a minimum, which only --emergency skips");
                              })
                       .value_or(timing.staging);
  // A hold must not itself let a manifest go stale.
  const Seconds longest_hold = timing.manifest.margin / 2;
  timing.clock_hold = section
                          .value("clock_hold",
                                 [&](std::string_view text) {
                                   const Seconds hold = parse_duration(text);
                                   if (hold > longest_hold)
                                     reject_input("clock_hold is more than half of manifest_margin",
                                                  "give at most " + format_duration(longest_hold));
                                   return hold;
                                 })
                          .value_or(std::min(timing.clock_hold, longest_hold));
  timing.rollover_every =
      top.value("rollover_every", [&](std::string_view text) { return parse_rollover_interval(text, timing); })
          .value_or(Seconds{0});
  return timing;
}

Seconds parse_history_retention(std::string_view text) {
  return duration_from(text, std::chrono::days{1}, "nobody could look into yesterday's changes");
}

Retention read_retention(const YamlSection& section) {
  return {section.value("period", parse_retention).value_or(Retention{}.period),
          section.value("disk_budget", parse_size)};
}

KeyMethod parse_key_method(std::string_view text) {
  if (text == "openssl") return KeyMethod::openssl;
  if (text == "fast") return KeyMethod::fast;
  reject_input(fmt::format("{} is no way to make keys", in_quotes(text)), "write openssl or fast");
}

ListenAddress parse_listen_address(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  const auto port = colon == std::string_view::npos ? std::nullopt : parse_unsigned(text.substr(colon + 1));
  if (!port || *port > UINT16_MAX)
    reject_input(fmt::format("{} is not an address and port", in_quotes(text)),
                 "write it like 127.0.0.1:8323 or \"[::1]:8323\"");
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {host == "localhost" ? "127.0.0.1" : Address::parse(host).to_string(), static_cast<std::uint16_t>(*port)};
}

std::string parse_server_url(std::string_view text) {
  // Messages are signed, so RFC 6492 and RFC 8181 do without TLS.
  constexpr std::string_view kPlain = "http://";
  const bool is_plain = to_lower(text).starts_with(kPlain);
  std::optional<HttpsUri> url;
  Problems{}.attempt({}, [&] {
    url = HttpsUri::parse(is_plain ? "https://" + std::string{text.substr(kPlain.size())} : std::string{text})
              .as_directory();
  });
  if (!url || url->authority().starts_with("0.0.0.0")) {
    reject_input(in_quotes(text) + " is not a URL that others can call",
                 "write it like https://rpki.example.net:8323/, with a host name or an IPv4 address");
  }
  return is_plain ? fmt::format("{}{}/{}", kPlain, url->authority(), url->path()) : url->str();
}

/// Validators' limits are known as 4 MB and 8 MB, but are a byte or two less in RRDP.
std::uint64_t parse_object_size(std::string_view text) {
  const std::uint64_t size = parse_size(text);
  if (size < limits::kSmallestObject || size > limits::kLargestObject) {
    reject_input(fmt::format("validators take no object of {}", in_quotes(text)),
                 "write 100B to 8MB; above 4MB, one object makes rpki-client 8.2 drop RRDP for all publishers");
  }
  return size == limits::kSafeObject + 1 ? limits::kSafeObject
                                         : std::min<std::uint64_t>(size, limits::kLargestRrdpObject);
}

std::uint64_t parse_own_query_size(std::string_view text) {
  constexpr std::uint64_t kLeast = 10'000;
  const std::uint64_t size = parse_size(text);
  if (size < kLeast) reject_input(in_quotes(text) + " is too small for a manifest and a CRL", "use 10kB or more");
  return size;
}

PeerSettings read_peers(const YamlSection& top, const Path& directory) {
  constexpr std::array kKeys{"poll_interval"sv, "timeout"sv, "max_query"sv, "ca_file"sv};
  const YamlSection section = top.section("peers", kKeys);

  PeerSettings peers;
  peers.poll_interval = section.value("poll_interval", parse_interval).value_or(peers.poll_interval);
  peers.timeout = section.value("timeout", parse_interval).value_or(peers.timeout);
  peers.largest_own_query = section.value("max_query", parse_own_query_size);
  peers.ca_file = section.value("ca_file", [&](std::string_view text) { return resolve_path(directory, text); });
  peers.allow_local_uris = top.value("allow_local_uris", parse_boolean).value_or(false);

  constexpr std::array kQuotaKeys{"max_objects"sv, "max_size"sv, "max_query"sv, "max_object_size"sv};
  const YamlSection publishers = top.section("publishers", kQuotaKeys);
  peers.quota.objects = publishers.value("max_objects", parse_count).value_or(peers.quota.objects);
  peers.quota.bytes = publishers.value("max_size", parse_size).value_or(peers.quota.bytes);
  peers.largest_query = publishers.value("max_query", parse_size).value_or(peers.largest_query);
  peers.largest_object = publishers.value("max_object_size", parse_object_size).value_or(peers.largest_object);
  return peers;
}

ServerSettings read_server(const YamlSection& top, const Path& directory, Problems& problems) {
  constexpr std::array kKeys{"listen"sv, "tls"sv, "log"sv, "publish_interval"sv, "url"sv};
  const YamlSection section = top.section("server", kKeys);
  ServerSettings server;
  server.listen = section.value("listen", parse_listen_address).value_or(server.listen);
  server.url = section.value("url", parse_server_url);

  server.publish_interval =
      section.value("publish_interval", parse_interval)
          .value_or(top.value("publish_interval", parse_interval).value_or(server.publish_interval));
  server.json_log =
      section
          .value("log",
                 [](std::string_view text) {
                   if (text != "json" && text != "text")
                     reject_input(fmt::format("{} is no log format", in_quotes(text)), "write text or json");
                   return text == "json";
                 })
          .value_or(false);

  constexpr std::array kTlsKeys{"certificate"sv, "key"sv};
  const YamlSection tls = section.section("tls", kTlsKeys);
  const auto path = [&](std::string_view text) { return resolve_path(directory, text); };
  const auto certificate = tls.value("certificate", path);
  const auto key = tls.value("key", path);
  if (certificate && key) server.tls = TlsSettings{*certificate, *key};
  if (!server.tls && section.find("tls") != nullptr)
    problems.add(tls.where(), "tls needs both a certificate and a key", "name the two PEM files");
  return server;
}

RouteSettings read_routes(const YamlSection& top, const Path& directory, Problems& problems) {
  constexpr std::array kKeys{"file"sv, "url"sv, "refresh"sv, "min_peers"sv};
  const YamlSection section = top.section("routes", kKeys);
  RouteSettings routes;
  for (const YamlNode* item : section.list("file")) {
    problems.attempt(section.where(*item),
                     [&] { routes.files.push_back(resolve_path(directory, YamlSection::text_of(*item, "a file"))); });
  }
  for (const YamlNode* item : section.list("url")) {
    problems.attempt(section.where(*item),
                     [&] { routes.urls.push_back(HttpsUri::parse(YamlSection::text_of(*item, "a URL")).str()); });
  }
  routes.refresh = section
                       .value("refresh",
                              [](std::string_view text) {
                                return duration_from(text, std::chrono::minutes{10}, "dumps do not change that often");
                              })
                       .value_or(routes.refresh);
  routes.min_peers = section.value("min_peers", parse_count).value_or(routes.min_peers);
  return routes;
}

StateLocation read_state(const YamlSection& top, const Path& directory, Problems& problems) {
  StateLocation location =
      top.value("state", [&](std::string_view text) { return StateLocation::parse(text, directory); })
          .value_or(StateLocation{directory / "state"});
  const auto work = top.value("work_directory", [&](std::string_view text) { return resolve_path(directory, text); });
  if (work && location.shared) location.directory = *work;
  if (work && !location.shared)
    problems.add(top.where(), "work_directory goes only with a state in PostgreSQL", "leave it out");
  return location;
}

}  // namespace

std::span<const std::string_view> top_level_keys() {
  static constexpr std::array kKeys{"state"sv,
                                    "repository"sv,
                                    "cas"sv,
                                    "include"sv,
                                    "timing"sv,
                                    "rollover_every"sv,
                                    "retention"sv,
                                    "keys"sv,
                                    "server"sv,
                                    "peers"sv,
                                    "publishers"sv,
                                    "allow_local_uris"sv,
                                    "publish_interval"sv,
                                    "notify"sv,
                                    "routes"sv,
                                    "monitoring"sv,
                                    "offline"sv,
                                    "work_directory"sv};
  return kKeys;
}

Seconds parse_rollover_interval(std::string_view text, const Timing& timing) {
  if (to_lower(text) == "never") return Seconds{0};
  return duration_from(text, 2 * timing.staging, "a key must outlast its own staging");
}

std::optional<Settings> read_settings(const YamlSection& top, const Path& directory, Problems& problems) {
  const auto path = [&](std::string_view text) { return resolve_path(directory, text); };
  constexpr std::array kRepositoryKeys{"directory"sv, "rsync"sv, "rrdp"sv};
  const YamlSection repository = top.section("repository", kRepositoryKeys);
  const auto rsync =
      repository.value("rsync", [](std::string_view text) { return RsyncUri::parse(text).as_directory(); });
  const auto rrdp = repository.value("rrdp", [](std::string_view text) {
    if (text.ends_with(".xml"))
      reject_input("rrdp names a file", "give the URL of the directory that will hold notification.xml");
    return HttpsUri::parse(text).as_directory();
  });
  // Without the section, all CAs publish in remote repositories.
  const bool has_repository = top.find("repository") != nullptr;
  if (has_repository && repository.find("rsync") == nullptr) {
    problems.add(repository.where(), "repository.rsync is missing",
                 "give the URI of your rsync module, like rsync://rpki.example.net/repo/");
  }
  const StateLocation location = read_state(top, directory, problems);
  const Path& state = location.directory;
  const Path output = repository.value("directory", path).value_or(directory / "public");
  const bool exposed = lies_within(state, output);
  if (exposed)
    problems.add(repository.where(), "the state, with its private keys, would lie inside the public directory",
                 "keep them apart");

  constexpr std::array kKeyKeys{"ca"sv,   "one_time"sv, "passphrase_file"sv,  "pool"sv,
                                "hsms"sv, "store"sv,    "publication_store"sv};
  const YamlSection keys = top.section("keys", kKeyKeys);
  const KeyMethods methods{keys.value("ca", parse_key_method).value_or(KeyMethods{}.ca),
                           keys.value("one_time", parse_key_method).value_or(KeyMethods{}.one_time)};
  const auto passphrase_file = keys.value("passphrase_file", path);
  const KeyStoreSettings key_stores = read_key_stores(keys, directory, problems);
  constexpr std::array kRetentionKeys{"period"sv, "disk_budget"sv, "history"sv};
  const YamlSection kept = top.section("retention", kRetentionKeys);
  const Retention retention = read_retention(kept);
  const auto history_retention = kept.value("history", parse_history_retention);
  const bool offline = top.value("offline", parse_boolean).value_or(false);
  const Timing timing = read_timing(top, offline);
  if (offline && timing.certificate.margin < timing.manifest.length) {
    problems.add(top.where(), "a certificate could expire between two ceremonies",
                 "make timing.certificate_margin at least timing.manifest_lifetime");
  }
  ServerSettings server = read_server(top, directory, problems);
  server.key_pool = keys.value("pool", parse_count).value_or(server.key_pool);
  const RouteSettings routes = read_routes(top, directory, problems);
  const PeerSettings peers = read_peers(top, directory);
  const auto outside = read_outside_settings(top, directory, problems);
  const NotifySettings notify = read_notify(top, directory, problems);
  if ((has_repository && !rsync) || exposed) return std::nullopt;
  const RsyncUri base = rsync.value_or(RsyncUri::parse("rsync://none.invalid/none/"));
  return Settings{state,           {output, base, rrdp, retention, has_repository},
                  timing,          methods,
                  passphrase_file, server,
                  routes,          location.shared,
                  peers,           offline,
                  key_stores,      outside,
                  notify,          history_retention};
}

}  // namespace press
