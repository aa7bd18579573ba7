#include "engine/state/daemon_marks.hpp"

#include <algorithm>

#include "support/digest.hpp"
#include "support/error.hpp"
#include "support/files.hpp"

namespace press {
namespace {

constexpr std::string_view kDaemonLocks = "daemons";
constexpr std::string_view kTlsMarks = "tls";
constexpr std::string_view kChainName = "chain.pem";

/// The file may have the private key too, which must not be copied.
std::string certificates_in(std::string_view pem) {
  constexpr std::string_view kBegin = "-----BEGIN CERTIFICATE-----";
  constexpr std::string_view kEnd = "-----END CERTIFICATE-----";
  std::string certificates;
  for (std::size_t begin = pem.find(kBegin); begin != std::string_view::npos; begin = pem.find(kBegin, begin + 1)) {
    if (const std::size_t end = pem.find(kEnd, begin); end != std::string_view::npos)
      certificates.append(pem.substr(begin, end + kEnd.size() - begin)).push_back('\n');
  }
  return certificates;
}

}  // namespace

std::unique_ptr<FileLock> mark_as_served(FileSystem& files, const Path& state, std::string_view url) {
  return lock_private_directory(files, state, Path{kDaemonLocks} / to_hex(sha1(as_bytes(url))));
}

bool is_served(FileSystem& files, const Path& state) {
  return std::ranges::any_of(files.list(state / kDaemonLocks), [&](const DirectoryEntry& entry) {
    return files.is_locked(state / kDaemonLocks / entry.name);
  });
}

TlsMark::TlsMark(FileSystem& files, Path state, std::string_view url)
    : files_(files), state_(std::move(state)), below_(Path{kTlsMarks} / to_hex(sha1(as_bytes(url)))) {}

void TlsMark::show(const Path& certificate) {
  try {
    if (!lock_) lock_ = lock_private_directory(files_, state_, below_);
    const std::string chain = certificates_in(as_text(read_file(files_, certificate, kLargestChain)));
    replace_file(files_, state_ / below_ / kChainName, as_bytes(chain), Access::owner);
  } catch (const Error&) {
    lock_.reset();
  }
}

std::vector<Bytes> TlsMark::served_chains(FileSystem& files, const Path& state) {
  std::vector<Bytes> chains;
  for (const DirectoryEntry& entry : files.list(state / kTlsMarks)) {
    const Path directory = state / kTlsMarks / entry.name;
    if (files.is_locked(directory) && files.status(directory / kChainName))
      chains.push_back(read_file(files, directory / kChainName, kLargestChain));
  }
  return chains;
}

}  // namespace press
