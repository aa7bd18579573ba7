#include <fmt/core.h>

#include <algorithm>

#include "engine/input/aspa_list.hpp"
#include "engine/input/roa_list.hpp"
#include "engine/operations/distinct_additions.hpp"
#include "engine/operations/operations.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Builds the edit by which a command changes a CA's intent.
class CommandEdit {
 public:
  CommandEdit(Instance& instance, const CaName& ca)
      : ca_(instance.cas().get(ca).name), intents_(instance.cas().intents(ca)) {}

  void add(Addition addition) {
    if (const auto* aspa = std::get_if<Aspa>(&addition.intent); aspa != nullptr && !added_.contains(*aspa)) {
      if (!customers_.insert(aspa->customer).second) {
        reject_input(fmt::format("{} is given two ASPAs", aspa->customer.to_string()),
                     "give one, with all its providers");
      }
      const auto former = intents_.lower_bound(Aspa{aspa->customer});
      const auto* last = former == intents_.end() ? nullptr : std::get_if<Aspa>(&former->first);
      if (last != nullptr && last->customer == aspa->customer && *last != *aspa) {
        replace(*last, *aspa);
        if (!addition.comment) addition.comment = former->second.comment;
      }
    }
    added_.add(addition);
  }

  /// Returns the CA's router keys by AS number and key identifier.
  [[nodiscard]] std::map<std::pair<Asn, KeyId>, RouterKey> router_keys() const {
    std::map<std::pair<Asn, KeyId>, RouterKey> keys;
    // Router keys sort last.
    for (auto entry = intents_.rbegin(); entry != intents_.rend(); ++entry) {
      const auto* key = std::get_if<RouterKey>(&entry->first);
      if (key == nullptr) break;
      keys.emplace(std::pair{key->asn, key->key.id()}, *key);
    }
    return keys;
  }

  /// Refuses to give another comment to what a file owns.
  void check_comment(const Addition& addition) const {
    if (owner_of(addition.intent).is_file() && changes_comment(addition)) refuse_declared(addition.intent);
  }

  /// Drops the intents that match, and returns whether there was one.
  template <class Kind, class Predicate>
  bool drop_where(Predicate matches) {
    bool found = false;
    for (const auto& [intent, record] : intents_) {
      if (const auto* value = std::get_if<Kind>(&intent); value != nullptr && matches(*value)) found = drop(intent);
    }
    return found;
  }

  /// Drops the intents whose names are among `names`, in one pass, and returns the names that none has.
  template <class Kind, class Name, class NameOf>
  std::set<Name> drop_named(const std::vector<Name>& names, NameOf name_of_intent) {
    std::set<Name> absent(names.begin(), names.end());
    drop_where<Kind>([&](const Kind& intent) { return absent.erase(name_of_intent(intent)) > 0; });
    return absent;
  }

  bool drop(const Intent& intent) {
    if (added_.contains(intent))
      reject_input(fmt::format("{} is both added and removed", to_string(intent)), "do one or the other");
    const auto found = intents_.find(intent);
    if (found == intents_.end()) return false;
    if (found->second.origin.is_file()) refuse_declared(intent);
    if (dropped_.insert(intent).second) edit_.drop.push_back(intent);
    return true;
  }

  /// Drops the intents of one kind that commands own, apart from those just added or replaced. Returns how many.
  template <class Kind>
  std::size_t drop_others() {
    const std::size_t before = edit_.drop.size();
    for (const auto& [intent, record] : intents_) {
      if (std::holds_alternative<Kind>(intent) && !record.origin.is_file() && !added_.contains(intent)) drop(intent);
    }
    return edit_.drop.size() - before;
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
    return intents_.contains(intent) ? intents_.at(intent).origin : Origin{};
  }
  [[nodiscard]] bool adds_any() const {
    return std::ranges::any_of(added_.all(), [&](const Addition& it) { return !intents_.contains(it.intent); });
  }
  /// Returns how many customers lose a provider.
  [[nodiscard]] std::size_t narrowed_aspas() const { return notes_.size(); }

  void finish(ChangeRequest& request) && {
    std::map<std::string, std::size_t> unchanged;
    for (const Addition& addition : added_.all()) {
      if (intents_.contains(addition.intent) && !changes_comment(addition)) continue;
      if (const Origin owner = owner_of(addition.intent); owner.is_file()) {
        ++unchanged[owner.file];
      } else {
        edit_.add.push_back(addition);
      }
    }
    for (const auto& [file, count] : unchanged)
      request.notes.push_back(fmt::format("left out {} on what {} declares", count_of(count, "comment"), file));
    std::ranges::move(notes_, std::back_inserter(request.notes));
    request.named.intents.merge(widened_);
    request.edits.emplace(ca_, std::move(edit_));
  }

 private:
  /// The intent must exist.
  [[nodiscard]] bool changes_comment(const Addition& addition) const {
    return addition.comment && *addition.comment != intents_.at(addition.intent).comment;
  }

  [[noreturn]] void refuse_declared(const Intent& intent) const {
    refuse(ProblemCode{"declared_in_file"},
           fmt::format("the {} {} of {} is declared in {}", kind_of(intent), to_string(intent), ca_.str(),
                       printable(owner_of(intent).file)),
           "change it there, and run " + the_operation("apply"), {ca_.str()});
  }

  void replace(const Aspa& last, const Aspa& next) {
    drop(last);
    std::vector<std::string> dropped;
    for (const Asn provider : last.providers) {
      if (provider != Asn{0} && !std::ranges::binary_search(next.providers, provider))
        dropped.push_back(provider.to_string());
    }
    if (dropped.empty()) {
      widened_.insert(last);
    } else {
      notes_.push_back(fmt::format("the new ASPA of {} drops the provider{} {}", last.customer.to_string(),
                                   dropped.size() == 1 ? "" : "s", join(dropped, ", ")));
    }
  }

  CaName ca_;
  Intents intents_;
  DistinctAdditions added_;
  std::set<Intent> dropped_;
  std::set<Asn> customers_;
  /// These ASPAs give way to ones that have all their providers, which is no loss for the guard to count.
  std::set<Intent> widened_;
  /// There is a note for each ASPA that loses a provider.
  std::vector<std::string> notes_;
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
    std::vector<Addition> additions = changes.add;
    const auto router_keys = edit.router_keys();
    for (const auto& [id, comment] : changes.add_known_router_keys) {
      const auto key = router_keys.find(id);
      if (key == router_keys.end()) {
        reject_input(fmt::format("{} has no router key {} => {}", ca.str(), id.first.to_string(), id.second.hex()),
                     "give the router's request to add it");
      }
      additions.push_back({.intent = key->second, .comment = comment});
    }
    for (const Addition& addition : additions) {
      edit.check_comment(addition);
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
    for (const Asn customer : edit.drop_named<Aspa>(changes.remove_aspas, std::mem_fn(&Aspa::customer)))
      note_absent("ASPA for " + customer.to_string());
    const auto name_of_router = [](const RouterKey& key) { return std::pair{key.asn, key.key.id()}; };
    for (const auto& [asn, id] : edit.drop_named<RouterKey>(changes.remove_router_keys, name_of_router))
      note_absent(fmt::format("router key {} => {}", asn.to_string(), id.hex()));
    std::move(edit).finish(request);
    const std::vector<Intent>& dropped = request.edits.at(ca).drop;
    request.named.intents.insert(dropped.begin(), dropped.end());
    return request;
  };
}

ChangeBuilder import_roas(CaName ca, ByteView list, const std::string& file, bool only_add,
                          const ColumnChoices& columns) {
  Problems problems;
  RoaList parsed = parse_roa_list(list, file, problems, columns);
  return [ca = std::move(ca), parsed = std::move(parsed), problems, file, only_add](Instance& instance, Time /*now*/) {
    ChangeRequest request{.problems = problems};
    request.notes = parsed.notes;
    CommandEdit edit{instance, ca};
    for (const RoaList::Entry& entry : parsed.entries) edit.add({entry.payload, {}, {file, entry.line}, entry.comment});
    if (parsed.doubt && edit.adds_any())
      request.notes.push_back(fmt::format("check {}: {}", printable(file), *parsed.doubt));
    if (const std::size_t dropped = only_add ? 0 : edit.drop_others<RoaPayload>(); dropped > 0 && parsed.doubt) {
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

ChangeBuilder import_aspas(CaName ca, ByteView list, const std::string& file, bool only_add) {
  Problems problems;
  AspaList parsed = parse_aspa_list(list, file, problems);
  return [ca = std::move(ca), parsed = std::move(parsed), problems, file, only_add](Instance& instance, Time /*now*/) {
    ChangeRequest request{.problems = problems};
    request.notes.push_back(parsed.describe(file));
    CommandEdit edit{instance, ca};
    for (const AspaList::Entry& entry : parsed.entries) edit.add({entry.aspa, {}, {file, entry.line}, entry.comment});
    if (parsed.doubt && edit.adds_any())
      request.notes.push_back(fmt::format("check {}: {}", printable(file), *parsed.doubt));
    // A line that is cut off still reads as an ASPA, only with fewer providers.
    const std::size_t losses = (only_add ? 0 : edit.drop_others<Aspa>()) + edit.narrowed_aspas();
    if (losses > 0 && parsed.doubt) {
      request.objections.push_back({ProblemCode{"list_cut_off"},
                                    fmt::format("{} would withdraw or narrow {} of {}, but {}", printable(file),
                                                count_of(losses, "ASPA"), ca.str(), *parsed.doubt),
                                    {},
                                    {ca.str()}});
    }
    std::move(edit).finish(request);
    return request;
  };
}

}  // namespace press
