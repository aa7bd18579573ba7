#include "engine/change/route_source.hpp"

#include <fmt/core.h>

#include <array>

#include "engine/input/route_dump.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/http_client.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A dump up to this size is read whenever its condition is wanted.
constexpr std::uint64_t kSmallDump = 20'000;
constexpr std::uint64_t kLargestDumpNote = 10'000;

DumpCondition examine_dump(FileSystem& files, const Path& path, Time modified, std::uint64_t min_peers) {
  try {
    const RouteDump dump = read_route_dump([&](const ChunkSink& sink) { files.read(path, sink); }, min_peers);
    return {.made_at = std::min(modified, dump.generated_at.value_or(modified))};
  } catch (const Error& error) {
    // A failure to read the file may pass, so it is not to be noted.
    if (error.kind() != ErrorKind::bad_input) throw;
    return {.fault = printable(error.problems().front().cause)};
  }
}

/// A note has three lines: the version of the dump that it is about, the time of its making, and its fault.
std::optional<DumpCondition> read_dump_note(FileSystem& files, const Path& note, const std::string& version) {
  if (!files.status(note)) return std::nullopt;
  const Bytes content = read_file(files, note, kLargestDumpNote);
  const auto lines = split(as_text(content), '\n');
  const auto made_at = lines.size() == 3 && lines[0] == version ? parse_unsigned(lines[1]) : std::nullopt;
  if (!made_at) return std::nullopt;
  return DumpCondition{.fault = std::string{lines[2]}, .made_at = from_unix(static_cast<std::int64_t>(*made_at))};
}

}  // namespace

Path RouteSource::copy_of(const std::string& url) const { return downloads_ / to_hex(sha256(as_bytes(url))); }

void RouteSource::download(const std::string& url, const std::stop_token& stop) {
  const auto lock = lock_private_directory(files_, downloads_.parent_path(), downloads_.filename());
  AtomicFile copy{files_, copy_of(url), Access::owner};
  HttpClient{{.stop = stop}}.get(url, kLargestRouteDownload, [&](ByteView chunk) { copy.write(chunk); });
  in_file(url, [&] { std::ignore = read_route_dump(source_of(files_, copy.temporary_path()), settings_.min_peers); });
  copy.commit(clock_.now());
}

DumpCondition RouteSource::condition_of(const Path& path, bool takes_note) const {
  try {
    std::error_code ignored;
    const FileStatus status = files_.status(std::filesystem::weakly_canonical(path, ignored)).value_or(FileStatus{});
    if (status.size <= kSmallDump) return examine_dump(files_, path, status.modified, settings_.min_peers);
    // Permissions change without a trace in the version.
    std::array<std::uint8_t, 1> first{};
    files_.read_part(path, 0, first);
    const Path note = copy_of(path.native()).concat(".note");
    // The first number rises when more formats are read, so that no fault is kept from an earlier release.
    const std::string version = fmt::format("2 {} {}", to_unix(status.modified), status.size);
    if (auto noted = read_dump_note(files_, note, version)) return std::move(*noted);
    DumpCondition condition = examine_dump(files_, path, status.modified, settings_.min_peers);
    if (takes_note && files_.status(downloads_.parent_path() / ".")) {
      const auto lock = lock_private_directory(files_, downloads_.parent_path(), downloads_.filename());
      replace_file(files_, note,
                   as_bytes(fmt::format("{}\n{}\n{}", version, to_unix(condition.made_at), condition.fault)),
                   Access::owner);
    }
    return condition;
  } catch (const Error& error) {
    return {.fault = error.problems().front().cause};
  }
}

std::vector<DumpCondition> RouteSource::conditions() const {
  std::vector<DumpCondition> all;
  all.reserve(settings_.files.size() + settings_.urls.size());
  for (const Path& path : settings_.files) all.emplace_back(condition_of(path, false)).name = path.native();
  for (const std::string& url : settings_.urls) {
    DumpCondition& dump =
        all.emplace_back(files_.status(copy_of(url)) ? condition_of(copy_of(url), false)
                                                     : DumpCondition{.fault = "it is not downloaded"});
    dump.name = url;
    dump.is_download = true;
  }
  return all;
}

void RouteSource::refresh(const std::stop_token& stop) {
  for (const Path& path : settings_.files) std::ignore = condition_of(path, true);
  for (const std::string& url : settings_.urls) {
    const auto copy = files_.status(copy_of(url));
    // A copy that is dated in the future was made under a wrong clock, and its age is unknown.
    if (copy && std::chrono::abs(clock_.now() - copy->modified) < settings_.refresh &&
        condition_of(copy_of(url), true).fault.empty())
      continue;
    download(url, stop);
    std::ignore = condition_of(copy_of(url), true);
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
    RouteDump dump =
        in_file(path.native(), [&] { return read_route_dump(source_of(files_, path), settings_.min_peers); });
    for (std::string& doubt : dump.doubts) doubt = fmt::format("check {}: {}", printable(path.native()), doubt);
    table->add(std::move(dump));
  }
  versions_ = std::move(versions);
  table_ = table;
  return table;
}

}  // namespace press
