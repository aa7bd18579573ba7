#include "engine/input/resource_list.hpp"

#include <fmt/core.h>

#include "engine/input/resource_list_plain.hpp"
#include "engine/input/resource_list_statistics.hpp"
#include "support/line_reader.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr const char* kHolderRemedy =
    "write FILE#HOLDER, with the identifier that is the eighth field of the holder's records";

}  // namespace

ResourceList ResourceList::union_of(std::span<const ResourceList> lists) {
  ResourceList all;
  ResourceRanges ranges;
  for (const ResourceList& list : lists) {
    ranges.add(list.resources);
    if (!all.doubt) all.doubt = list.doubt;
    all.notes.insert(all.notes.end(), list.notes.begin(), list.notes.end());
  }
  all.resources = ranges.to_set();
  return all;
}

void ResourceRanges::add(const ResourceSet& resources) {
  for (const ResourceKind kind : kResourceKinds) {
    for (const Range& range : resources.of(kind).ranges()) add(kind, range);
  }
}

ResourceSet ResourceRanges::to_set() const {
  ResourceSet all;
  for (const ResourceKind kind : kResourceKinds)
    all = all | ResourceSet{kind, RangeSet{ranges_.at(static_cast<std::size_t>(kind))}};
  return all;
}

ResourceFile::ResourceFile(const ChunkSource& source, std::string name) : name_(std::move(name)) {
  in_file(name_, [&] { read(source); });
}

void ResourceFile::read(const ChunkSource& source) {
  PlainResourceReader plain;
  StatisticsReader statistics;
  std::optional<bool> is_statistics;
  LineReader lines{[&](std::string_view line) {
    if (!is_statistics && !line.starts_with('#')) is_statistics = StatisticsReader::resembles(line);
    if (is_statistics.value_or(false)) {
      statistics.read(line, lines.line());
    } else {
      plain.read(line, lines.line());
    }
  }};
  read_unpacked(source, kLargestResourceFile, [&](ByteView bytes) { lines.write(bytes); });
  lines.finish();
  may_be_cut_off_ = lines.lacks_line_end();
  if (is_statistics.value_or(false)) {
    content_ = statistics.finish();
  } else {
    content_ = plain.finish();
  }
}

const Holdings::value_type& ResourceFile::find(std::string_view holder) const {
  const auto& holdings = std::get<Holdings>(content_);
  if (holdings.empty())
    reject_input("these statistics name no holders", "give the registry's file whose name has `extended` in it");
  if (holder.empty()) {
    if (holdings.size() == 1) return *holdings.begin();
    reject_input("these statistics are of " + count_of(holdings.size(), "holder"), kHolderRemedy);
  }
  const std::string wanted = to_lower(holder);
  if (const std::size_t colon = wanted.find(':'); colon != std::string::npos) {
    if (const auto found = holdings.find({wanted.substr(colon + 1), wanted.substr(0, colon)}); found != holdings.end())
      return *found;
  }
  const auto first = holdings.lower_bound({wanted, ""});
  if (first == holdings.end() || first->first.first != wanted) {
    reject_input("no record is of the holder " + in_quotes(holder),
                 "look the identifier up in this file, as a registry may change it from one file to the next");
  }
  if (const auto next = std::next(first); next != holdings.end() && next->first.first == wanted) {
    reject_input(fmt::format("both {} and {} have a holder {}", in_quotes(first->first.second),
                             in_quotes(next->first.second), in_quotes(holder)),
                 "put the registry in front, as in " + printable(first->first.second + ':' + wanted));
  }
  return *first;
}

ResourceList ResourceFile::select(std::string_view holder) const {
  ResourceList list;
  if (may_be_cut_off_)
    list.doubt = fmt::format("the last line of {} has no line end, so it may be cut off", printable(name_));
  in_file(name_, [&] {
    if (const auto* resources = std::get_if<ResourceSet>(&content_)) {
      if (!holder.empty())
        reject_input("it is a plain list, which has no holder " + in_quotes(holder), "leave the holder out");
      list.resources = *resources;
      return;
    }
    const auto& [key, holding] = find(holder);
    if (holding.fault) throw Error{*holding.fault};
    list.resources = holding.ranges.to_set();
    if (list.resources.empty())
      reject_input("nothing is allocated or assigned to the holder " + in_quotes(key.first), "check the identifier");
    if (holding.left_out > 0) {
      list.notes.push_back(fmt::format("{}: left out {} of the holder {} with the status reserved or available",
                                       printable(name_), count_of(holding.left_out, "record"), in_quotes(key.first)));
    }
  });
  return list;
}

std::pair<std::string_view, std::string_view> split_file_and_holder(std::string_view text) {
  const std::size_t mark = text.rfind('#');
  if (mark == std::string_view::npos || text.find('/', mark) != std::string_view::npos) return {text, {}};
  return {text.substr(0, mark), text.substr(mark + 1)};
}

}  // namespace press
