#include "publisher/snapshot_composer.hpp"

#include <algorithm>

#include "support/database.hpp"
#include "support/error.hpp"

namespace press {
namespace {

/// A block has about a hundred objects, which are all read again when one of them has ended.
constexpr std::size_t kBlockSize = std::size_t{256} * 1024;

std::size_t checksum_of(std::string_view elements) { return std::hash<std::string_view>{}(elements); }

/// Passes elements on to a snapshot in blocks. Small neighbours are joined, so that their number stays bounded.
class BlockCutter {
 public:
  explicit BlockCutter(RrdpDocument& snapshot) : snapshot_(snapshot) {}

  void add(const ObjectRank& first, std::string_view elements, const Seal& seal,
           std::optional<std::size_t> checksum = std::nullopt) {
    if (open_.size() + elements.size() > kBlockSize) cut();
    if (open_.empty()) blocks_.push_back({first, snapshot_.size()});
    checksum_ = open_.empty() ? checksum : std::nullopt;
    open_ += elements;
    blocks_.back().seal += seal;
  }

  [[nodiscard]] std::vector<SnapshotBlock> finish() && {
    cut();
    return std::move(blocks_);
  }

 private:
  void cut() {
    if (open_.empty()) return;
    blocks_.back().size = open_.size();
    blocks_.back().checksum = checksum_ ? *checksum_ : checksum_of(open_);
    snapshot_.append(open_);
    open_.clear();
  }

  RrdpDocument& snapshot_;
  std::vector<SnapshotBlock> blocks_;
  std::string open_;
  /// The checksum of `open_` is kept if it is known already.
  std::optional<std::size_t> checksum_;
};

bool read_intact(FileSystem& files, const Path& file, const SnapshotBlock& block, Bytes& elements) {
  elements.resize(block.size);
  try {
    files.read_part(file, block.offset, elements);
  } catch (const Error&) {
    return false;  // It was purged, never finished, or damaged. The store has the same.
  }
  return checksum_of(as_text(elements)) == block.checksum;
}

bool leads_to(const SnapshotLayout& last, const SnapshotLayout& next, const ObjectStore& objects) {
  // A publication that is pruned has no token, and what has ended since is then unknown.
  return last.base == next.base && last.publication <= next.publication && last.token &&
         last.token == objects.token(last.publication);
}

/// Returns a flag for each block. Objects that are born later rank after all blocks, so a block can change only by
/// losing an object.
std::vector<bool> changed_blocks(const SnapshotLayout& last, Sequence publication, const ObjectStore& objects) {
  std::vector<bool> changed(last.blocks.size());
  objects.each_ended(last.publication, publication, [&](const ObjectRank& rank) {
    const auto after = std::ranges::upper_bound(last.blocks, rank, {}, &SnapshotBlock::first) - last.blocks.begin();
    if (rank.born <= last.publication && after > 0) changed[static_cast<std::size_t>(after - 1)] = true;
  });
  return changed;
}

}  // namespace

std::shared_ptr<const SnapshotLayout> SnapshotMemory::recall() const {
  const std::scoped_lock lock{mutex_};
  return last_;
}

void SnapshotMemory::remember(SnapshotLayout layout) {
  const std::scoped_lock lock{mutex_};
  last_ = std::make_shared<const SnapshotLayout>(std::move(layout));
}

void compose_snapshot(RrdpDocument& snapshot, Sequence publication, const ObjectStore& objects, FileSystem& files,
                      SnapshotMemory& memory) {
  SnapshotLayout next{snapshot.path(), snapshot.base(), publication, objects.token(publication)};
  BlockCutter cutter{snapshot};
  ObjectRank done_until;
  std::string element;
  const auto encode_until = [&](const ObjectRank& until) {
    if (done_until == until) return;
    objects.each_between(publication, done_until, until, [&](Sequence born, const StoredObject& object) {
      element.clear();
      snapshot.encode_publish(element, object, std::nullopt);
      cutter.add({born, std::string{object.path}}, element, Seal::of(object.path, object.hash));
    });
  };

  if (const auto last = memory.recall(); last && leads_to(*last, next, objects)) {
    const std::vector<bool> changed = changed_blocks(*last, publication, objects);
    Bytes elements;
    for (std::size_t i = 0; i < last->blocks.size(); ++i) {
      const SnapshotBlock& block = last->blocks[i];
      if (changed[i] || !read_intact(files, last->file, block, elements)) continue;
      encode_until(block.first);
      cutter.add(block.first, as_text(elements), block.seal, block.checksum);
      done_until = i + 1 < last->blocks.size() ? last->blocks[i + 1].first : ObjectRank::after(last->publication);
    }
  }
  encode_until(ObjectRank::after(publication));
  next.blocks = std::move(cutter).finish();
  Seal sum;
  for (const SnapshotBlock& block : next.blocks) sum += block.seal;
  // Without its token, nothing of a faulty layout is used again.
  if (objects.seal(publication).value_or(sum) != sum) next.token.reset();
  memory.remember(std::move(next));
  objects.require_seal(publication, sum);
}

}  // namespace press
