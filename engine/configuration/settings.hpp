#pragma once

#include "ca/timing.hpp"
#include "engine/configuration/outside_settings.hpp"
#include "keys/hsm_settings.hpp"
#include "keys/key_source.hpp"
#include "objects/limits.hpp"
#include "publisher/publisher_store.hpp"
#include "publisher/repository_settings.hpp"
#include "support/postgres_address.hpp"

namespace press {

// This header defines an instance's settings and their defaults.

struct ListenAddress {
  /// The address is numeric, and not a host name.
  std::string address = "127.0.0.1";
  std::uint16_t port = 8323;

  [[nodiscard]] std::string to_string() const {
    return (address.find(':') == std::string::npos ? address : '[' + address + ']') + ':' + std::to_string(port);
  }
  bool operator==(const ListenAddress&) const = default;
};

struct TlsSettings {
  Path certificate;
  Path key;
};

struct ServerSettings {
  ListenAddress listen;
  std::optional<TlsSettings> tls;
  /// RFC 8182 section 3.3.2 allows a minute.
  Seconds publish_interval{60};
  std::size_t key_pool = 1000;
  bool json_log = false;
  /// Others reach the server at this URL, which has a final slash.
  std::optional<std::string> url;
};

/// Says where RIS whois dumps come from.
struct RouteSettings {
  std::vector<Path> files;
  std::vector<std::string> urls;
  Seconds refresh = std::chrono::hours{6};
  std::uint64_t min_peers = 1;
};

constexpr std::string_view kDatabaseName = "press.db";

/// Says how parents and repositories are called, and what children and publishers may ask.
struct PeerSettings {
  Seconds poll_interval = std::chrono::minutes{10};
  Seconds timeout{30};
  std::optional<Path> ca_file;
  bool allow_local_uris = false;
  /// The quota applies to each publisher.
  Volume quota{100'000, 250'000'000};
  std::uint64_t largest_query = 64'000'000;
  std::uint64_t largest_object = limits::kSafeObject;
  /// Our own updates to remote repositories are split into queries of at most this size.
  std::optional<std::uint64_t> largest_own_query;
};

/// Says who hears when a problem begins and when it ends.
struct NotifySettings {
  /// These are a program and its arguments, or nothing. It runs in `directory`.
  std::vector<std::string> command;
  Path directory;
  std::optional<std::string> url;
  std::optional<Path> ca_file;
  Seconds timeout{10};
  bool warnings = false;
};

/// The settings are all that the configuration says, apart from the CAs.
struct Settings {
  /// This directory contains the database, or with `shared_state` only this machine's working files.
  Path state;
  RepositorySettings repository;
  Timing timing;
  KeyMethods key_methods;
  std::optional<Path> passphrase_file;
  ServerSettings server;
  RouteSettings routes;
  std::optional<PostgresAddress> shared_state;
  PeerSettings peers;
  /// An offline instance has trust anchors that are published elsewhere, by ceremony.
  bool offline = false;
  KeyStoreSettings key_stores;
  /// If set, the daemon checks the repository from outside.
  std::optional<OutsideSettings> outside;
  NotifySettings notify;
  /// If set, entries of the history are deleted at this age.
  std::optional<Seconds> history_retention;
  /// The settings were read from this file.
  Path configuration_file;

  [[nodiscard]] Path database_file() const { return state / kDatabaseName; }
};

}  // namespace press
