#pragma once

#include <map>
#include <variant>

#include "objects/resources.hpp"
#include "support/decompression.hpp"
#include "support/error.hpp"

namespace press {

// This header reads resources from a plain list, or from a registry's delegated-extended statistics.

/// The statistics of all five registries together have some 60 MB and 800,000 records.
constexpr std::uint64_t kLargestResourceFile = 200'000'000;
constexpr std::size_t kMostResourceEntries = 2'000'000;

/// Has the resources that an operator gives, with what is to be said of the files that they came from.
struct ResourceList {
  ResourceSet resources;
  /// This says why resources may be missing. A list in doubt takes none away unless the operator confirms that.
  std::optional<std::string> doubt;
  std::vector<std::string> notes;

  [[nodiscard]] static ResourceList union_of(std::span<const ResourceList> lists);
};

/// Gathers ranges for a set, which is costly to grow one by one.
class ResourceRanges {
 public:
  void add(ResourceKind kind, const Range& range) { ranges_.at(static_cast<std::size_t>(kind)).push_back(range); }
  void add(const ResourceSet& resources);
  [[nodiscard]] ResourceSet to_set() const;

 private:
  std::array<std::vector<Range>, 3> ranges_;
};

/// Has what the statistics say of one holder at one registry.
struct Holding {
  ResourceRanges ranges;
  /// This many records are only reserved or available.
  std::size_t left_out = 0;
  /// A bad record stops only those who ask for its holder.
  std::optional<Error> fault;
};

/// Maps the identifier of a holder, in lower case, and a registry to the holding.
using Holdings = std::map<std::pair<std::string, std::string>, Holding>;

/// A resource file is read once, however many CAs take their resources from it.
class ResourceFile {
 public:
  /// Takes a file that is plain, gzip or bzip2. Throws an input error, under `name`, for one that is cut off or
  /// garbled.
  ResourceFile(const ChunkSource& source, std::string name);

  /// Returns the whole of a plain list, or one holder's resources from statistics. `holder` may be empty if they have
  /// only one. Throws an input error if that gives nothing, unless the list says `none`.
  [[nodiscard]] ResourceList select(std::string_view holder) const;

 private:
  void read(const ChunkSource& source);
  [[nodiscard]] const Holdings::value_type& find(std::string_view holder) const;

  std::string name_;
  std::variant<ResourceSet, Holdings> content_;
  bool may_be_cut_off_ = false;
};

/// Splits "FILE#HOLDER". The holder is empty if there is none.
[[nodiscard]] std::pair<std::string_view, std::string_view> split_file_and_holder(std::string_view text);

}  // namespace press
