#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_list.hpp"
#include "engine/operations/operations.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Builds the edit by which a command changes a CA's intent.
class CommandEdit {
 public:
  CommandEdit(Instance& instance, const CaName& ca)
      : ca_(instance.cas().get(ca).name), intents_(instance.cas().intents(ca)) {}

  void add(const Addition& addition) {
    if (!added_.insert(addition.intent).second) return;
    if (const auto* aspa = std::get_if<Aspa>(&addition.intent)) {
      if (!customers_.insert(aspa->customer).second) {
        reject_input(fmt::format("{} is given two ASPAs", aspa->customer.to_string()),
                     "give one, with all its providers");
      }
      drop_where<Aspa>([&](const Aspa& other) { return other.customer == aspa->customer && other != *aspa; });
    }
    if (!intents_.contains(addition.intent)) edit_.add.push_back(addition);
  }

  /// Drops the intents that match, and returns whether there was one.
  template <class Kind, class Predicate>
  bool drop_where(Predicate matches) {
    bool found = false;
    for (const auto& [intent, origin] : intents_) {
      if (const auto* value = std::get_if<Kind>(&intent); value != nullptr && matches(*value)) found = drop(intent);
    }
    return found;
  }

  bool drop(const Intent& intent) {
    if (added_.contains(intent))
      reject_input(fmt::format("{} is both added and removed", to_string(intent)), "do one or the other");
    const auto found = intents_.find(intent);
    if (found == intents_.end()) return false;
    if (found->second.is_file()) {
      refuse(ProblemCode{"declared_in_file"},
             fmt::format("the {} {} of {} is declared in {}", kind_of(intent), to_string(intent), ca_.str(),
                         printable(found->second.file)),
             "change it there, and run " + the_operation("apply"), {ca_.str()});
    }
    if (dropped_.insert(intent).second) edit_.drop.push_back(intent);
    return true;
  }

  /// Drops the ROAs that commands own, apart from those just added. Returns how many.
  std::size_t drop_other_roas() {
    for (const auto& [intent, origin] : intents_) {
      if (std::holds_alternative<RoaPayload>(intent) && !origin.is_file() && !added_.contains(intent)) drop(intent);
    }
    return edit_.drop.size();
  }

  /// Suggests what a removal that found nothing may have meant.
  [[nodiscard]] std::string near_miss(const Intent& missing) const {
    const auto* wanted = std::get_if<RoaPayload>(&missing);
    if (wanted == nullptr) return {};
    const Prefix& prefix = wanted->block.prefix;
    for (unsigned max_length = prefix.length(); max_length <= bits_of(prefix.family()); ++max_length) {
      const RoaPayload other{{prefix, max_length}, wanted->asn};
      if (intents_.contains(other)) return ", but it has " + other.to_string();
    }
    return {};
  }

  [[nodiscard]] Origin owner_of(const Intent& intent) const {
    return intents_.contains(intent) ? intents_.at(intent) : Origin{};
  }
  [[nodiscard]] bool adds_any() const { return !edit_.add.empty(); }

  void finish(ChangeRequest& request) && { request.edits.emplace(ca_, std::move(edit_)); }

 private:
  CaName ca_;
  Intents intents_;
  std::set<Intent> added_;
  std::set<Intent> dropped_;
  std::set<Asn> customers_;
  Edit edit_;
};

}  // namespace

ChangeBuilder change_intents(CaName ca, IntentChanges changes) {
  return [ca = std::move(ca), changes = std::move(changes)](Instance& instance, Time /*now*/) {
    ChangeRequest request;
    CommandEdit edit{instance, ca};
    const auto note_absent = [&](const std::string& what) {
      request.notes.push_back(fmt::format("{} has no {}", ca.str(), what));
    };
    for (const Addition& addition : changes.add) {
      edit.add(addition);
      if (const Origin owner = edit.owner_of(addition.intent); owner.is_file()) {
        request.notes.push_back(
            fmt::format("{} is declared in {}, and lasts only while it is", to_string(addition.intent), owner.file));
      }
    }
    for (const Intent& intent : changes.remove) {
      if (!edit.drop(intent))
        note_absent(fmt::format("{} {}{}", kind_of(intent), to_string(intent), edit.near_miss(intent)));
    }
    for (const Asn customer : changes.remove_aspas) {
      if (!edit.drop_where<Aspa>([&](const Aspa& aspa) { return aspa.customer == customer; }))
        note_absent("ASPA for " + customer.to_string());
    }
    for (const auto& wanted : changes.remove_router_keys) {
      if (!edit.drop_where<RouterKey>(
              [&](const RouterKey& key) { return std::pair{key.asn, key.key.id()} == wanted; })) {
        note_absent(fmt::format("router key {} => {}", wanted.first.to_string(), wanted.second.hex()));
      }
    }
    std::move(edit).finish(request);
    const std::vector<Intent>& dropped = request.edits.at(ca).drop;
    request.named.intents.insert(dropped.begin(), dropped.end());
    return request;
  };
}

ChangeBuilder import_roas(CaName ca, ByteView list, const std::string& file, bool only_add) {
  Problems problems;
  RoaList parsed = parse_roa_list(list, file, problems);
  return [ca = std::move(ca), parsed = std::move(parsed), problems, file, only_add](Instance& instance, Time /*now*/) {
    ChangeRequest request{.problems = problems};
    CommandEdit edit{instance, ca};
    for (const RoaList::Entry& entry : parsed.entries) edit.add({entry.payload, {}, {file, entry.line}, entry.comment});
    if (parsed.doubt && edit.adds_any())
      request.notes.push_back(fmt::format("check {}: {}", printable(file), *parsed.doubt));
    if (const std::size_t dropped = only_add ? 0 : edit.drop_other_roas(); dropped > 0 && parsed.doubt) {
      request.objections.push_back({ProblemCode{"list_cut_off"},
                                    fmt::format("{} would withdraw {} from {}, but {}", printable(file),
                                                count_of(dropped, "ROA"), ca.str(), *parsed.doubt),
                                    {},
                                    {ca.str()}});
    }
    std::move(edit).finish(request);
    return request;
  };
}

}  // namespace press
