#include "tests/kit/memory_file_system.hpp"

#include <set>

#include "support/error.hpp"
#include "support/files.hpp"

namespace press::test {

struct MemoryFileSystem::Node {
  struct State {
    Bytes content;
    Time modified;
    std::map<std::string, Pointer> entries;
  };

  explicit Node(FileType kind) : type(kind) {}

  FileType type;
  State live;
  State durable;
  /// A rename is atomic on disk too, so the two directories become durable together.
  std::vector<std::weak_ptr<Node>> partners;
};

class MemoryFileSystem::Output final : public OutputFile {
 public:
  Output(MemoryFileSystem& files, Path path, Pointer node)
      : files_(files), path_(std::move(path)), node_(std::move(node)) {}

  void write(ByteView bytes) override {
    files_.announce(path_);
    node_->live.content.insert(node_->live.content.end(), bytes.begin(), bytes.end());
  }
  void set_modified(Time time) override {
    files_.announce(path_);
    node_->live.modified = time;
  }
  void sync() override {
    files_.announce(path_);
    persist(*node_);
  }

 private:
  MemoryFileSystem& files_;
  Path path_;
  Pointer node_;
};

MemoryFileSystem::MemoryFileSystem() : root_(std::make_shared<Node>(FileType::directory)) {}

void MemoryFileSystem::announce(const Path& path) const {
  if (before_change) before_change(path);
}

MemoryFileSystem::Pointer MemoryFileSystem::find(const Path& path, bool follow) {
  Pointer node = root_;
  Path walked;
  const Path relative = path.relative_path();
  for (auto part = relative.begin(); node && part != relative.end(); ++part) {
    if (part->empty() || *part == ".") continue;
    const auto found = node->live.entries.find(*part);
    if (found == node->live.entries.end()) return nullptr;
    node = found->second;
    if (node->type == FileType::symlink && (follow || std::next(part) != relative.end()))
      node = find(walked / as_text(node->live.content), true);
    walked /= *part;
  }
  return node;
}

MemoryFileSystem::Pointer MemoryFileSystem::require(const Path& path) {
  Pointer node = find(path, true);
  if (!node) fail("there is no " + path.native());
  return node;
}

MemoryFileSystem::Pointer MemoryFileSystem::add(const Path& path, Pointer node) {
  announce(path);
  const Pointer directory = require(path.parent_path());
  if (directory->type != FileType::directory || !directory->live.entries.emplace(path.filename(), node).second)
    fail("cannot create " + path.native());
  return node;
}

void MemoryFileSystem::persist(Node& node) {
  node.durable = node.live;
  for (const auto& partner : std::exchange(node.partners, {})) {
    if (const Pointer other = partner.lock()) persist(*other);
  }
}

void MemoryFileSystem::recover(Loss loss, std::uint32_t seed) {
  before_change = nullptr;
  if (loss == Loss::nothing) return;
  std::mt19937 random{seed};
  const std::function<void(Node&)> write_back = [&](Node& node) {
    if (loss == Loss::some_unsynced ? random() % 2 == 0
                                    : loss == Loss::unsynced_data && node.type == FileType::directory)
      persist(node);
    for (const auto& [name, child] : node.live.entries) write_back(*child);
  };
  const std::function<void(Node&)> forget = [&](Node& node) {
    node.live = node.durable;
    node.partners.clear();
    for (const auto& [name, child] : node.live.entries) forget(*child);
  };
  write_back(*root_);
  forget(*root_);
}

void MemoryFileSystem::put(const Path& path, std::string_view content) {
  const auto hook = std::exchange(before_change, nullptr);
  make_directories(*this, directory_of(path), Access::everyone);
  replace_file(*this, path, as_bytes(content), Access::everyone);
  before_change = hook;
}

bool MemoryFileSystem::are_linked(const Path& left, const Path& right) { return require(left) == require(right); }

std::map<std::string, Bytes> MemoryFileSystem::contents(const Path& directory) {
  std::map<std::string, Bytes> files;
  walk_tree(*this, directory, [&](const std::string& path, FileType type) {
    if (type == FileType::regular) files.emplace(path, require(directory / path)->live.content);
  });
  return files;
}

std::optional<FileStatus> MemoryFileSystem::status(const Path& path) {
  const Pointer node = find(path, false);
  return node ? std::optional{FileStatus{node->type, node->live.content.size(), node->live.modified}} : std::nullopt;
}

std::vector<DirectoryEntry> MemoryFileSystem::list(const Path& directory) {
  std::vector<DirectoryEntry> entries;
  if (const Pointer node = find(directory, true)) {
    for (const auto& [name, child] : node->live.entries) entries.push_back({name, child->type});
  }
  return entries;
}

void MemoryFileSystem::read(const Path& path, const ChunkSink& sink) { sink(require(path)->live.content); }

void MemoryFileSystem::read_part(const Path& path, std::uint64_t offset, std::span<std::uint8_t> part) {
  const ByteView content = require(path)->live.content;
  if (offset + part.size() > content.size()) fail("cannot read beyond the end of " + path.native());
  std::ranges::copy(content.subspan(offset, part.size()), part.begin());
  bytes_read_in_parts += part.size();
}

Path MemoryFileSystem::read_symlink(const Path& path) { return as_text(find(path, false)->live.content); }

std::unique_ptr<OutputFile> MemoryFileSystem::create(const Path& path, Access /*access*/) {
  return std::make_unique<Output>(*this, path, add(path, std::make_shared<Node>(FileType::regular)));
}

void MemoryFileSystem::make_directory(const Path& path, Access /*access*/) {
  if (!status(path)) add(path, std::make_shared<Node>(FileType::directory));
}

void MemoryFileSystem::make_symlink(const Path& target, const Path& path) {
  const Pointer link = add(path, std::make_shared<Node>(FileType::symlink));
  link->live.content = to_bytes(as_bytes(target.native()));
  persist(*link);
}

void MemoryFileSystem::make_hard_link(const Path& existing, const Path& path) { add(path, require(existing)); }

void MemoryFileSystem::rename(const Path& from, const Path& to) {
  announce(to);
  const Pointer source = require(from.parent_path());
  const Pointer target = require(to.parent_path());
  const Pointer replaced = find(to, false);
  if (!find(from, false) || (replaced && !replaced->live.entries.empty())) fail("cannot rename to " + to.native());
  target->live.entries[to.filename()] = source->live.entries.extract(from.filename()).mapped();
  source->partners.push_back(target);
  target->partners.push_back(source);
}

bool MemoryFileSystem::remove(const Path& path) {
  const Pointer node = find(path, false);
  if (!node || !node->live.entries.empty()) return false;
  announce(path);
  require(path.parent_path())->live.entries.erase(path.filename());
  return true;
}

void MemoryFileSystem::set_modified(const Path& path, Time time) {
  announce(path);
  const Pointer node = find(path, false);
  if (!node) fail("there is no " + path.native());
  node->live.modified = time;
}

void MemoryFileSystem::sync(const Path& path) {
  announce(path);
  persist(*require(path));
}

void MemoryFileSystem::sync_all(const Path& path) {
  announce(path);
  const std::function<void(Node&)> write_back = [&](Node& node) {
    persist(node);
    for (const auto& [name, child] : node.live.entries) write_back(*child);
  };
  write_back(*root_);
}

}  // namespace press::test
