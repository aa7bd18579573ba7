#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "support/descriptor.hpp"
#include "support/error.hpp"
#include "support/file_system.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string remedy_for(int code) {
  switch (code) {
    case ENOSPC:
    case EDQUOT:
      return "free some space there and run the command again";
    case EROFS:
      return "make that file system writable and run the command again";
    case EACCES:
    case EPERM:
      return "check its owner and permissions";
    default:
      return {};
  }
}

[[noreturn]] void fail_on(std::string_view action, const Path& path, int code = errno) {
  fail(code == ENOSPC || code == EDQUOT ? ProblemCode{"disk_full"} : ProblemCode{"failed"},
       fmt::format("cannot {} {}: {}", action, printable(path.native()), std::generic_category().message(code)),
       remedy_for(code));
}

Descriptor open_path(const Path& path, int flags, std::string_view action, mode_t mode = 0) {
  const int descriptor = ::open(path.c_str(), flags | O_CLOEXEC, mode);
  if (descriptor < 0) fail_on(action, path);
  return Descriptor{descriptor};
}

FileType type_of(mode_t mode) {
  if (S_ISREG(mode)) return FileType::regular;
  if (S_ISDIR(mode)) return FileType::directory;
  return S_ISLNK(mode) ? FileType::symlink : FileType::other;
}

std::array<timespec, 2> both_times(Time time) {
  const timespec moment{.tv_sec = to_unix(time), .tv_nsec = 0};
  return {moment, moment};
}

class PosixOutputFile final : public OutputFile {
 public:
  PosixOutputFile(Path path, mode_t mode)
      : path_(std::move(path)), file_(open_path(path_, O_WRONLY | O_CREAT | O_EXCL, "create", mode)) {
    if (::fchmod(file_.get(), mode) != 0) fail_on("set the permissions of", path_);
  }

  void write(ByteView bytes) override {
    size_ += static_cast<off_t>(bytes.size());
    while (!bytes.empty()) {
      const ssize_t written = ::write(file_.get(), bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) fail_on("write", path_);
      if (written > 0) bytes = bytes.subspan(static_cast<std::size_t>(written));
    }
    // The disk starts on a large file while the rest is being made. This is only a hint: sync() reports any failure.
    if (const off_t ready = (size_ / kWriteBehind * kWriteBehind) - sent_; ready > 0) {
      ::sync_file_range(file_.get(), sent_, ready, SYNC_FILE_RANGE_WRITE);
      sent_ += ready;
    }
  }

  void set_modified(Time time) override {
    if (::futimens(file_.get(), both_times(time).data()) != 0) fail_on("set the time of", path_);
  }

  void sync() override {
    if (::fsync(file_.get()) != 0) fail_on("sync", path_);
  }

 private:
  static constexpr off_t kWriteBehind = off_t{4} * 1024 * 1024;

  Path path_;
  Descriptor file_;
  off_t size_ = 0;
  off_t sent_ = 0;
};

class PosixLock final : public FileLock {
 public:
  explicit PosixLock(const Path& directory) : directory_(open_path(directory, O_RDONLY | O_DIRECTORY, "lock")) {
    while (::flock(directory_.get(), LOCK_EX) != 0) {
      if (errno != EINTR) fail_on("lock", directory);
    }
  }

 private:
  Descriptor directory_;
};

class PosixFileSystem final : public FileSystem {
 public:
  std::optional<FileStatus> status(const Path& path) override {
    struct stat info{};
    if (::lstat(path.c_str(), &info) != 0) {
      if (errno == ENOENT || errno == ENOTDIR) return std::nullopt;
      fail_on("look at", path);
    }
    return FileStatus{type_of(info.st_mode), static_cast<std::uint64_t>(info.st_size), from_unix(info.st_mtime)};
  }

  std::vector<DirectoryEntry> list(const Path& directory) override {
    const Handle<DIR, closedir> stream{::opendir(directory.c_str())};
    if (!stream && (errno == ENOENT || errno == ENOTDIR)) return {};
    if (!stream) fail_on("list", directory);
    std::vector<DirectoryEntry> entries;
    while (const dirent* entry = next_entry(*stream, directory)) {
      const std::string_view name = entry->d_name;
      if (name == "." || name == "..") continue;
      if (entry->d_type != DT_UNKNOWN) {
        entries.push_back({std::string{name}, type_of(static_cast<mode_t>(DTTOIF(entry->d_type)))});
      } else if (const auto found = status(directory / name)) {
        entries.push_back({std::string{name}, found->type});
      }
    }
    return entries;
  }

  void read(const Path& path, const ChunkSink& sink) override {
    const Descriptor file = open_path(path, O_RDONLY, "read");
    std::array<std::uint8_t, 65536> buffer;
    while (const ssize_t size = ::read(file.get(), buffer.data(), buffer.size())) {
      if (size < 0 && errno != EINTR) fail_on("read", path);
      if (size > 0) sink({buffer.data(), static_cast<std::size_t>(size)});
    }
  }

  void read_part(const Path& path, std::uint64_t offset, std::span<std::uint8_t> part) override {
    const Descriptor file = open_path(path, O_RDONLY, "read");
    for (std::size_t done = 0; done < part.size();) {
      const ssize_t size = ::pread(file.get(), &part[done], part.size() - done, static_cast<off_t>(offset + done));
      if (size == 0) fail_on("read", path, ENODATA);
      if (size < 0 && errno != EINTR) fail_on("read", path);
      if (size > 0) done += static_cast<std::size_t>(size);
    }
  }

  Path read_symlink(const Path& path) override {
    std::error_code error;
    Path target = std::filesystem::read_symlink(path, error);
    if (error) fail_on("read the symlink", path, error.value());
    return target;
  }

  DiskSpace space(const Path& path) override {
    struct statvfs info{};
    struct stat place{};
    if (::statvfs(path.c_str(), &info) != 0 || ::stat(path.c_str(), &place) != 0)
      fail_on("measure the file system of", path);
    const bool out_of_inodes = info.f_files != 0 && info.f_favail == 0;
    return {.capacity = info.f_blocks * info.f_frsize,
            .available = out_of_inodes ? 0 : info.f_bavail * info.f_frsize,
            .writable = (info.f_flag & ST_RDONLY) == 0 && ::access(path.c_str(), W_OK) == 0,
            .free_inodes = info.f_files != 0 ? std::optional<std::uint64_t>{info.f_favail} : std::nullopt,
            .device = place.st_dev};
  }

  std::unique_ptr<OutputFile> create(const Path& path, Access access) override {
    return std::make_unique<PosixOutputFile>(path, access == Access::everyone ? 0644 : 0600);
  }

  void make_directory(const Path& path, Access access) override {
    const mode_t mode = access == Access::everyone ? 0755 : 0700;
    if (::mkdir(path.c_str(), mode) != 0 && errno != EEXIST) fail_on("create the directory", path);
    if (::chmod(path.c_str(), mode) != 0) fail_on("set the permissions of", path);
  }

  void make_symlink(const Path& target, const Path& path) override {
    if (::symlink(target.c_str(), path.c_str()) != 0) fail_on("create the symlink", path);
  }

  void make_hard_link(const Path& existing, const Path& path) override {
    if (::link(existing.c_str(), path.c_str()) != 0) fail_on("create the link", path);
  }

  void rename(const Path& from, const Path& to) override {
    if (::rename(from.c_str(), to.c_str()) != 0) fail_on("rename a file to", to);
  }

  bool remove(const Path& path) override {
    if (::remove(path.c_str()) == 0) return true;
    if (errno == ENOENT || errno == ENOTDIR || errno == ENOTEMPTY || errno == EEXIST) return false;
    fail_on("remove", path);
  }

  void set_modified(const Path& path, Time time) override {
    if (::utimensat(AT_FDCWD, path.c_str(), both_times(time).data(), AT_SYMLINK_NOFOLLOW) != 0)
      fail_on("set the time of", path);
  }

  void sync(const Path& path) override {
    if (::fsync(open_path(path, O_RDONLY, "sync").get()) != 0) fail_on("sync", path);
  }

  void sync_all(const Path& path) override {
    if (::syncfs(open_path(path, O_RDONLY, "sync").get()) != 0) fail_on("sync", path);
  }

  std::unique_ptr<FileLock> lock(const Path& directory) override { return std::make_unique<PosixLock>(directory); }

  bool is_locked(const Path& directory) override {
    return ::flock(open_path(directory, O_RDONLY | O_DIRECTORY, "look at").get(), LOCK_SH | LOCK_NB) != 0;
  }

 private:
  static const dirent* next_entry(DIR& stream, const Path& directory) {
    errno = 0;
    const dirent* entry = ::readdir(&stream);  // NOLINT(concurrency-mt-unsafe): no two threads share a stream
    if (entry == nullptr && errno != 0) fail_on("list", directory);
    return entry;
  }
};

}  // namespace

std::unique_ptr<FileSystem> make_posix_file_system() { return std::make_unique<PosixFileSystem>(); }

}  // namespace press
