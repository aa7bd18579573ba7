#pragma once

#include <map>

#include "validator/point_validation.hpp"
#include "validator/rrdp_copies.hpp"
#include "validator/rsync_copies.hpp"

namespace press {

struct Transports {
  bool rrdp = true;
  bool rsync = true;
};

/// Fetches each repository once in a run, over RRDP or else rsync, and notes what went wrong.
class Fetcher {
 public:
  Fetcher(HttpClient& http, RrdpCopies& rrdp, RsyncCopies& rsync, Transports transports, Time now)
      : http_(http), rrdp_(rrdp), rsync_(rsync), transports_(transports), now_(now) {}

  [[nodiscard]] std::optional<Bytes> fetch_file(const std::string& uri);
  /// Returns nothing if no transport works. With `again`, a repository that was already fetched is fetched once more.
  [[nodiscard]] std::optional<DirectoryReader> fetch(const PublicationPoint& point, bool again);

  [[nodiscard]] const Faults& faults() const { return faults_; }

 private:
  struct Attempts {
    int count = 0;
    bool succeeded = false;
  };

  bool attempt(const std::string& source, bool again, const std::function<void()>& transfer);
  void note(const std::string& source, std::string message);

  HttpClient& http_;
  RrdpCopies& rrdp_;
  RsyncCopies& rsync_;
  Transports transports_;
  Time now_;
  std::map<std::string, Attempts> attempts_;
  Faults faults_;
};

}  // namespace press
