#include "server/rrdp_site.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>

#include "publisher/rrdp_writer.hpp"
#include "server/current_error.hpp"
#include "support/files.hpp"
#include "support/gzip.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Up to this size, a file is compressed for each request. Larger ones are compressed once, in the background.
constexpr std::uint64_t kLargestCompressedPerRequest = 2'000'000;
constexpr std::size_t kCompressedCopies = 8;

struct OpenFile {
  std::shared_ptr<Descriptor> descriptor;
  std::uint64_t size;
  Time modified;
};

/// Everything is read from the one descriptor, so a replacement in between cannot mix two versions.
std::optional<OpenFile> open_regular(const Path& path) {
  auto descriptor = std::make_shared<Descriptor>(open(path.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  struct stat info{};
  if (descriptor->get() < 0 || fstat(descriptor->get(), &info) != 0 || !S_ISREG(info.st_mode)) return std::nullopt;
  return OpenFile{std::move(descriptor), static_cast<std::uint64_t>(info.st_size), from_unix(info.st_mtime)};
}

bool is_public_name(std::string_view path) {
  const auto parts = split(path, '/');
  if (parts.size() == 1) return path == kNotificationName || (FileName::is_valid(path) && path.ends_with(".cer"));
  const auto is_identifier = [](std::string_view part) {
    return !part.empty() && part.find_first_not_of("0123456789abcdef-") == std::string_view::npos;
  };
  return parts.size() == 4 && std::all_of(parts.begin(), parts.end() - 1, is_identifier) &&
         (parts[3] == "snapshot.xml" || parts[3] == "delta.xml");
}

bool accepts_gzip(const HttpRequest& request) {
  const std::string codings = replace_all(to_lower(request.header("accept-encoding")), " ", "");
  return std::ranges::any_of(split(codings, ','), [](std::string_view coding) {
    return coding == "gzip" ||
           (coding.starts_with("gzip;") && coding.find_first_of("123456789") != std::string_view::npos);
  });
}

/// This evaluates the preconditions in the order of RFC 9110 section 13.2.2.
bool is_unchanged(const HttpRequest& request, const std::string& tag, Time modified) {
  const std::string_view tags = request.header("if-none-match");
  if (!tags.empty()) return tags == "*" || tags.find('"' + tag + '"') != std::string_view::npos;
  const auto since = parse_http_time(request.header("if-modified-since"));
  return since && modified <= *since;
}

}  // namespace

std::optional<HttpResponse> RrdpSite::respond(const HttpRequest& request) {
  const auto settings = context_.settings();
  const auto& base = settings->repository.rrdp;
  const std::string prefix = "/" + std::string{base ? base->path() : ""};
  if (!base || !request.path.starts_with(prefix)) return std::nullopt;
  const std::string name = request.path.substr(prefix.size());
  const Path path = settings->repository.rrdp_directory() / name;
  const auto file = is_public_name(name) ? open_regular(path) : std::nullopt;
  if (!file) return problem_response(404, "there is no such file");

  const bool is_xml = name.ends_with(".xml");
  const bool is_fixed = name.find('/') != std::string::npos;
  const std::string tag =
      to_hex(sha256(as_bytes(fmt::format("{} {} {}", name, to_unix(file->modified), file->size)))).substr(0, 32);
  // The tag is weak because it stands for the compressed form too.
  HttpResponse response{
      .headers = {{"Cache-Control", is_fixed ? "max-age=86400, immutable" : "max-age=60, stale-if-error=3600"},
                  {"ETag", "W/\"" + tag + '"'},
                  {"Last-Modified", format_http_time(file->modified)},
                  {"Vary", "Accept-Encoding"}}};
  if (is_unchanged(request, tag, file->modified)) {
    response.status = 304;
    return response;
  }
  response.headers.emplace("Content-Type", is_xml ? "application/xml" : media_type_of(ObjectType::certificate));
  response.file = file->descriptor;
  response.file_size = file->size;
  if (is_xml && accepts_gzip(request)) compress(response, path, tag);
  return response;
}

void RrdpSite::compress(HttpResponse& response, const Path& file, const std::string& tag) {
  if (response.file_size <= kLargestCompressedPerRequest) {
    Bytes plain(response.file_size);
    if (pread(response.file->get(), plain.data(), plain.size(), 0) != std::ssize(plain)) return;
    GzipWriter gzip{[&](ByteView chunk) { response.body += as_text(chunk); }};
    gzip.write(plain);
    gzip.finish();
    response.file.reset();
    response.headers.emplace("Content-Encoding", "gzip");
    return;
  }
  const Path copy = context_.settings()->state / "gzip" / tag;
  if (const auto compressed = open_regular(copy)) {
    response.file = compressed->descriptor;
    response.file_size = compressed->size;
    response.headers.emplace("Content-Encoding", "gzip");
  } else if (!compressing_.exchange(true)) {
    const std::scoped_lock lock{mutex_};
    compressor_ = std::jthread{[this, file, copy](const std::stop_token& stop) { make_copy(file, copy, stop); }};
  }
}

void RrdpSite::make_copy(const Path& file, const Path& copy, const std::stop_token& stop) {
  // This thread gets the lowest priority, so that it does not slow publication.
  setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), 19);
  FileSystem& files = context_.files();
  try {
    const Path directory = copy.parent_path();
    make_directories(files, directory, Access::owner);
    std::multimap<Time, Path> copies;
    for (const DirectoryEntry& entry : files.list(directory)) {
      if (const auto status = files.status(directory / entry.name))
        copies.emplace(status->modified, directory / entry.name);
    }
    while (copies.size() >= kCompressedCopies) files.remove(copies.extract(copies.begin()).mapped());

    AtomicFile output{files, copy, Access::owner};
    GzipWriter gzip{[&](ByteView chunk) { output.write(chunk); }};
    files.read(file, [&](ByteView chunk) {
      if (stop.stop_requested()) throw Stopping{};
      gzip.write(chunk);
    });
    gzip.finish();
    output.commit();
  } catch (const std::exception&) {
    if (!stop.stop_requested()) context_.log().problems("compression", current_error().problems());
  }
  compressing_ = false;
}

}  // namespace press
