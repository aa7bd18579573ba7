#pragma once

#include "support/database.hpp"
#include "validator/rrdp_download.hpp"

namespace press {

/// Keeps unvalidated copies of RRDP repositories. Each is kept apart, so that none can touch another's files.
class RrdpCopies {
 public:
  RrdpCopies(Database& database, HttpClient& http) : database_(database), http_(http) {}

  /// Brings a copy up to date (RFC 8182 section 3.4), or throws and leaves it as it was. If deltas could not be
  /// used though there was a copy, returns why.
  std::optional<std::string> update(const HttpsUri& notification, Time now);
  [[nodiscard]] std::optional<Bytes> read(const HttpsUri& notification, const RsyncUri& uri);
  void forget_unused_since(Time time);

 private:
  void load_snapshot(const HttpsUri& repository, const Notification& notification);
  void apply_deltas(const HttpsUri& repository, const Notification& notification, std::int64_t after);
  void apply(const HttpsUri& repository, const RrdpElement& element);

  Database& database_;
  HttpClient& http_;
};

}  // namespace press
