#include "validator/excerpt.hpp"

#include <algorithm>

#include "support/error.hpp"

namespace press {
namespace {

/// The manifests, CRLs and hashes of 25,000 CAs take about an eighth of this.
constexpr std::size_t kLargestExcerpt = 1'000'000'000;

std::size_t memory_for(std::string_view uri, const Excerpt::File& file) {
  constexpr std::size_t kOverhead = 160;
  return kOverhead + uri.size() + (file.content ? file.content->size() : 0);
}

}  // namespace

bool Selection::includes(const RsyncUri& file) const {
  return files.contains(file) || directories.contains(file.directory());
}

bool Selection::covers(const Selection& other) const {
  return std::ranges::includes(directories, other.directories) && std::ranges::includes(files, other.files);
}

void Selection::add(const Selection& other) {
  directories.insert(other.directories.begin(), other.directories.end());
  files.insert(other.files.begin(), other.files.end());
}

void Excerpt::put(const RsyncUri& uri, Bytes content, const Selection& selection) {
  remove(uri);
  File file{.hash = sha256(content)};
  if (uri.str().ends_with(".mft") || uri.str().ends_with(".crl") || selection.files.contains(uri))
    file.content = std::move(content);
  bytes_ += memory_for(uri.str(), file);
  files_.emplace(uri.str(), std::move(file));
  if (bytes_ > kLargestExcerpt) fail("what is needed of it takes more than the limit of 1 GB of memory");
}

Excerpt::Files::iterator Excerpt::erase(Files::iterator file) {
  bytes_ -= memory_for(file->first, file->second);
  return files_.erase(file);
}

void Excerpt::remove(const RsyncUri& uri) {
  if (const auto file = files_.find(uri.str()); file != files_.end()) erase(file);
}

void Excerpt::remove(const Selection& selection) {
  for (const RsyncUri& file : selection.files) remove(file);
  for (const RsyncUri& directory : selection.directories) {
    const std::string& prefix = directory.str();
    for (auto file = files_.lower_bound(prefix); file != files_.end() && file->first.starts_with(prefix);)
      file = file->first.find('/', prefix.size()) == std::string::npos ? erase(file) : std::next(file);
  }
}

const Excerpt::File* Excerpt::find(std::string_view uri) const {
  const auto file = files_.find(uri);
  return file == files_.end() ? nullptr : &file->second;
}

std::optional<Bytes> Excerpt::read(std::string_view uri) const {
  const File* file = find(uri);
  return file != nullptr ? file->content : std::nullopt;
}

}  // namespace press
