#include "validator/fetcher.hpp"

#include "objects/limits.hpp"
#include "support/error.hpp"

namespace press {
namespace {

/// A repository with thousands of broken CAs is not fetched again for each.
constexpr int kMostFetches = 4;
/// The whole RPKI has about a hundred repositories.
constexpr std::size_t kMostRepositories = 2000;

}  // namespace

void Fetcher::note(const std::string& source, std::string message) {
  faults_.push_back({source, {Severity::warning, std::move(message), {}}});
}

bool Fetcher::attempt(const std::string& source, bool again, const std::function<void()>& transfer) {
  if (attempts_.size() >= kMostRepositories && !attempts_.contains(source)) {
    note(source, "it was not fetched: there are more than the limit of 2,000 repositories");
    return false;
  }
  Attempts& attempts = attempts_[source];
  if (attempts.count > 0 && !(again && attempts.succeeded && attempts.count < kMostFetches)) return attempts.succeeded;
  ++attempts.count;
  try {
    transfer();
    attempts.succeeded = true;
  } catch (const Error& error) {
    note(source, error.what());
  }
  return attempts.succeeded;
}

std::optional<Bytes> Fetcher::fetch_file(const std::string& uri) {
  std::optional<Bytes> content;
  if (HttpsUri::has_scheme(uri)) {
    if (transports_.rrdp) attempt(uri, false, [&] { content = http_.get(uri, limits::kLargestObject); });
  } else if (transports_.rsync && attempt(uri, false, [&] { rsync_.update(RsyncUri::parse(uri), now_); })) {
    content = rsync_.read(RsyncUri::parse(uri));
  }
  return content;
}

std::optional<DirectoryReader> Fetcher::fetch(const PublicationPoint& point, bool again) {
  if (transports_.rrdp && point.notification) {
    const HttpsUri& notification = *point.notification;
    const auto update = [&] {
      if (const auto reason = rrdp_.update(notification, now_))
        note(notification.str(), *reason + ", so the snapshot was loaded");
    };
    if (attempt(notification.str(), again, update)) {
      return [this, notification, directory = point.directory](const std::string& name) {
        return rrdp_.read(notification, directory / name);
      };
    }
  }
  const RsyncUri module = RsyncCopies::module_of(point.directory);
  if (!transports_.rsync || !attempt(module.str(), again, [&] { rsync_.update(module, now_); })) return std::nullopt;
  return [this, directory = point.directory](const std::string& name) { return rsync_.read(directory / name); };
}

}  // namespace press
