#include "engine/change/route_source.hpp"

#include "support/error.hpp"
#include "support/files.hpp"
#include "support/http_client.hpp"

namespace press {

Path RouteSource::copy_of(const std::string& url) const { return downloads_ / to_hex(sha256(as_bytes(url))); }

void RouteSource::download(const std::string& url, const std::stop_token& stop) {
  const Bytes dump = HttpClient{{.stop = stop}}.get(url, RouteTable::kLargestDump);
  in_file(url, [&] { RouteTable{}.add_dump(dump, 0); });
  const auto lock = lock_private_directory(files_, downloads_.parent_path(), downloads_.filename());
  replace_file(files_, copy_of(url), dump, Access::owner, clock_.now());
}

void RouteSource::refresh(const std::stop_token& stop) {
  for (const std::string& url : settings_.urls) {
    const auto copy = files_.status(copy_of(url));
    if (!copy || copy->modified + settings_.refresh <= clock_.now()) download(url, stop);
  }
}

std::shared_ptr<const RouteTable> RouteSource::table() {
  const std::scoped_lock lock{mutex_};
  std::vector<Path> paths = settings_.files;
  for (const std::string& url : settings_.urls) {
    paths.push_back(copy_of(url));
    if (!files_.status(paths.back())) download(url);
  }
  std::vector<std::pair<Time, std::uint64_t>> versions;
  for (const Path& path : paths) {
    std::error_code ignored;
    const auto status = files_.status(std::filesystem::weakly_canonical(path, ignored)).value_or(FileStatus{});
    versions.emplace_back(status.modified, status.size);
  }
  if (versions == versions_) return table_;

  auto table = std::make_shared<RouteTable>();
  for (const Path& path : paths) {
    Bytes dump = read_input_file(files_, path, RouteTable::kLargestDump);
    in_file(path.native(), [&] { table->add_dump(std::move(dump), settings_.min_peers); });
  }
  versions_ = std::move(versions);
  table_ = table;
  return table;
}

}  // namespace press
