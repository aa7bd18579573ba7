#include <fmt/core.h>

#include "engine/input/json_input.hpp"
#include "engine/input/roa_list.hpp"

namespace press {
namespace {

const Json* member(const Json* object, const char* key) {
  return object != nullptr && object->is_object() && object->contains(key) ? &object->at(key) : nullptr;
}

const Json* find_entries(const Json& document) {
  if (document.is_array()) return &document;
  for (const Json* list :
       {member(&document, "roas"), member(member(&document, "locallyAddedAssertions"), "prefixAssertions")}) {
    if (list != nullptr && list->is_array()) return list;
  }
  for (const char* advice :
       {"stale", "not_found", "invalid_asn", "invalid_length", "too_permissive", "redundant", "keep"}) {
    if (member(&document, advice) != nullptr) {
      reject_input("this is Krill's list of suggestions, not of the ROAs that exist",
                   "export `krillc --format json roas list`");
    }
  }
  reject_input("this JSON holds no list of ROAs", "give an array, an object with \"roas\", or a SLURM file");
}

/// Krill's BGP analysis mixes the routes that it has seen in with the ROAs.
bool is_announcement(const Json& entry) {
  const Json* state = member(&entry, "state");
  return state != nullptr && state->is_string() && state->get<std::string>().starts_with("announcement");
}

}  // namespace

void read_json_roas(const std::string& text, const std::string& file, RoaList& list, Problems& problems) {
  const Json document = parse_json(text);
  std::size_t number = 0;
  for (const Json& entry : *find_entries(document)) {
    ++number;
    try {
      if (!is_announcement(entry)) list.entries.push_back({roa_from_json(entry), 0});
    } catch (const Error& error) {
      const Problem& problem = error.problems().front();
      problems.add({file}, fmt::format("in entry {}, {}", number, problem.cause), problem.remedy);
    }
  }
}

}  // namespace press
