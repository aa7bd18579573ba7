#include "publisher/query_splitting.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <set>

#include "naming/uri.hpp"
#include "publisher/directory_order.hpp"
#include "publisher/listed_files.hpp"

namespace press {
namespace {

using QueryElements = std::vector<publication::Element>;

/// This covers the XML's root, and the signature with its certificate and CRL.
constexpr std::uint64_t kQueryEnvelope = 4096;

std::uint64_t element_size(const publication::Element& element) {
  constexpr std::uint64_t kMarkup = 140;
  const std::uint64_t encoded = element.content ? (element.content->size() + 2) / 3 * 4 : 0;
  return kMarkup + element.uri.size() + encoded;
}

std::uint64_t elements_size(const QueryElements& elements) { return query_size(elements) - kQueryEnvelope; }

void move_elements(QueryElements& from, QueryElements& to) {
  std::ranges::move(from, std::back_inserter(to));
  from.clear();
}

/// These elements of one directory must take effect together.
struct DirectorySwitch {
  QueryElements manifests_and_crls;
  QueryElements products;

  [[nodiscard]] std::uint64_t size() const { return elements_size(manifests_and_crls) + elements_size(products); }
};

class Splitting {
 public:
  Splitting(const QueryLimit& limit, const ServedContent& served)
      : limit_(limit), room_(limit.room_beside(kQueryEnvelope)), order_(served) {}

  std::vector<PartialQuery> run(publication::Update update) && {
    sort_into_stages(std::move(update.elements));
    std::ranges::stable_sort(new_manifests_, std::greater{},
                             [&](const auto& element) { return order_.depth_of(directory_part(element.uri)); });
    std::ranges::stable_partition(withdrawals_, [](const auto& element) { return element.uri.ends_with(".mft"); });
    add_singly(new_files_);
    add_singly(new_manifests_);
    if (add_switches()) add_singly(withdrawals_);
    return std::move(queries_);
  }

 private:
  void sort_into_stages(QueryElements elements) {
    std::set<std::string> overwritten;
    std::set<std::string> with_manifest;
    std::set<std::string> with_overwrites;
    for (const publication::Element& element : elements) {
      order_.note(element);
      if (element.uri.ends_with(".mft")) with_manifest.insert(directory_part(element.uri));
      if (!element.content || !element.hash) continue;
      overwritten.insert(element.uri);
      if (!is_manifest_or_crl(element.uri)) with_overwrites.insert(directory_part(element.uri));
    }
    for (publication::Element& element : elements) {
      const std::string directory = directory_part(element.uri);
      const bool is_manifest = element.uri.ends_with(".mft");
      QueryElements* stage = &new_files_;
      if (!element.content) {
        // The manifest of a key that is gone may list what is overwritten.
        const bool must_go_with_them = is_manifest && with_overwrites.contains(directory);
        stage = must_go_with_them ? &switches_[directory].manifests_and_crls : &withdrawals_;
      } else if (is_manifest && !element.hash && !lists_any(*element.content, directory, overwritten)) {
        stage = &new_manifests_;
      } else if (is_manifest || (element.hash && with_manifest.contains(directory))) {
        // Where no manifest changes, a file that is overwritten was wrong at the server, and can go by itself.
        DirectorySwitch& its_switch = switches_[directory];
        stage = is_manifest_or_crl(element.uri) ? &its_switch.manifests_and_crls : &its_switch.products;
      }
      stage->push_back(std::move(element));
    }
  }

  static bool lists_any(ByteView manifest, const std::string& directory, const std::set<std::string>& uris) {
    const auto listed = listed_files(manifest, directory);
    return !listed || std::ranges::any_of(*listed, [&](const auto& file) { return uris.contains(file.first); });
  }

  /// Adds elements that belong in one query.
  void add(QueryElements elements, bool is_least) {
    if (elements.empty()) return;
    const std::uint64_t size = elements_size(elements);
    if (queries_.empty() || used_ + size > room_) {
      queries_.push_back({.is_least = is_least});
      used_ = 0;
    } else {
      queries_.back().is_least = false;
    }
    used_ += size;
    move_elements(elements, queries_.back().update.elements);
  }

  void add_singly(QueryElements& elements) {
    for (publication::Element& element : elements) {
      QueryElements one;
      one.push_back(std::move(element));
      add(std::move(one), true);
    }
  }

  /// Keeps together as many directories as it can: all, or else those that depend on each other. Returns false if a
  /// query defers products.
  bool add_switches() {
    std::vector<std::string> all;
    all.reserve(switches_.size());
    for (const auto& [directory, its_switch] : switches_) all.push_back(directory);
    if (add_together(all)) return true;
    for (const std::vector<std::string>& group : order_.groups_of({all.begin(), all.end()})) {
      if (add_together(group)) continue;
      for (const std::string& directory : group) {
        if (!add_switch(switches_.at(directory))) return false;
      }
    }
    return true;
  }

  bool add_together(const std::vector<std::string>& directories) {
    std::uint64_t size = 0;
    for (const std::string& directory : directories) size += switches_.at(directory).size();
    if (directories.size() < 2 || size > room_) return false;
    QueryElements elements;
    for (const std::string& directory : directories) {
      move_elements(switches_.at(directory).products, elements);
      move_elements(switches_.at(directory).manifests_and_crls, elements);
    }
    add(std::move(elements), false);
    return true;
  }

  bool add_switch(DirectorySwitch& its_switch) {
    const std::uint64_t room = limit_.room_beside(query_size(its_switch.manifests_and_crls));
    PartialQuery query;
    QueryElements& elements = query.update.elements;
    std::uint64_t size = 0;
    for (publication::Element& product : its_switch.products) {
      size += element_size(product);
      (elements.empty() || size <= room ? elements : query.deferred).push_back(std::move(product));
    }
    query.is_least = elements.size() <= 1;
    move_elements(its_switch.manifests_and_crls, elements);
    if (query.deferred.empty()) {
      add(std::move(elements), query.is_least);
      return true;
    }
    queries_.push_back(std::move(query));
    return false;
  }

  const QueryLimit& limit_;
  std::uint64_t room_;
  DirectoryOrder order_;
  QueryElements new_files_;
  QueryElements new_manifests_;
  std::map<std::string, DirectorySwitch> switches_;
  QueryElements withdrawals_;
  std::vector<PartialQuery> queries_;
  /// The elements of the last query have this size.
  std::uint64_t used_ = 0;
};

}  // namespace

std::uint64_t QueryLimit::room_beside(std::uint64_t fixed) const {
  std::uint64_t room = std::numeric_limits<std::uint64_t>::max();
  if (configured && *configured > fixed) room = *configured - fixed;
  if (refused) room = std::min(room, *refused > fixed ? (*refused - fixed) / 2 : 0);
  return room;
}

std::uint64_t query_size(std::span<const publication::Element> elements) {
  std::uint64_t size = kQueryEnvelope;
  for (const publication::Element& element : elements) size += element_size(element);
  return size;
}

bool is_manifest_or_crl(std::string_view uri) { return uri.ends_with(".mft") || uri.ends_with(".crl"); }

std::vector<PartialQuery> split_update(publication::Update update, const QueryLimit& limit,
                                       const ServedContent& served) {
  if (elements_size(update.elements) > limit.room_beside(kQueryEnvelope))
    return Splitting{limit, served}.run(std::move(update));
  std::vector<PartialQuery> queries;
  if (!update.elements.empty()) queries.push_back({.update = std::move(update)});
  return queries;
}

}  // namespace press
