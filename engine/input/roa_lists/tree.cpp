#include "engine/input/roa_lists/tree.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/headings.hpp"
#include "engine/input/roa_lists/records.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

using TreeKind = TreeValue::Kind;

/// These hold ROAs, directly or further down.
constexpr std::string_view kListKeys =
    "roas roa vrps roalist rpki rpkiroas authorizations routeauthorizations data result results items entries records "
    "rows list ipv4 ipv6 v4 v6 locallyaddedassertions prefixassertions add added customers tenants sites";
/// Validators, SLURM and Krill have these beside their ROAs.
constexpr std::string_view kOtherKeys =
    "aspas aspaassertions routerkeys bgpseckeys nonfunccas signedprefixlists providerauthorizations bgpsecassertions "
    "validationoutputfilters authorizes disallows allowedby disallowedby maderedundantby roaobjects links";
/// The members of these count as members of the map around them.
constexpr std::string_view kAttributeKeys = "customfields attributes options defaults properties roa rpki payload";

bool holds_prefix(const TreeValue& value) {
  if (value.kind() == TreeKind::scalar) return resembles_address(value.text()) && value.text().size() > 2;
  bool found = false;
  value.for_each([&](std::string_view key, const TreeValue& member) {
    found = found || resembles_prefix(key) || holds_prefix(member);
  });
  return found;
}

bool has_member(const TreeValue& value, const std::function<bool(std::string_view, const TreeValue&)>& test) {
  bool found = false;
  value.for_each([&](std::string_view key, const TreeValue& member) { found = found || test(key, member); });
  return found;
}

bool affirms(std::string_view key, std::string_view state) {
  const Verdict verdict = verdict_of(state);
  if (verdict == Verdict::wanted || verdict == Verdict::in_use) return true;
  if (verdict != Verdict::yes && verdict != Verdict::no && state != "0" && state != "1") return false;
  return (verdict == Verdict::yes || state == "1") != meaning_of(key).is_negated;
}

/// Returns whether no word of a key speaks against what is beside or under it.
bool is_neutral(std::string_view key) {
  const auto objects = [](const std::string& word) {
    const Verdict verdict = verdict_of(word);
    return (verdict != Verdict::unknown && verdict != Verdict::wanted && verdict != Verdict::in_use) ||
           is_among(word, "except exceptions without purge retracted");
  };
  return !warning_word(key) && std::ranges::none_of(words_of(key), objects);
}

/// Turns a document into rows. An entry inherits the values of the maps around it, as prefixes do their origin.
class TreeWalk {
 public:
  explicit TreeWalk(ListBuilder& list) : list_(list) {}

  void walk_document(const TreeValue& root, const RowSink& sink) {
    sink_ = &sink;
    if (root.kind() == TreeKind::map) {
      root.for_each([&](std::string_view key, const TreeValue& member) { check_top_key(key, member); });
      if (!holds_prefix(root) &&
          !has_member(root,
                      [&](std::string_view key, const TreeValue& member) {
                        return member.kind() == TreeKind::list &&
                               (name_of(key).is_list || name_of(key).role == ColumnRole::prefix);
                      }) &&
          !has_member(root, [](std::string_view key, const TreeValue&) { return key == "locallyAddedAssertions"; })) {
        reject_as_no_list();
      }
    }
    walk(root, "prefix", false);
  }

  void start_again() { copied_ = 0; }
  [[nodiscard]] const std::vector<std::string>& names() const { return keys_.names(); }

 private:
  struct Name {
    std::string key;
    ColumnRole role = ColumnRole::unknown;
    bool is_chosen = false;
    bool is_list = false;
  };

  struct Field {
    std::string key;
    std::string text;
    ColumnRole role;
    int depth;
  };

  /// Sorts the members of one map.
  struct Members {
    std::set<std::string, std::less<>> holders;
    std::size_t known_holders = 0;
    std::optional<std::string> remark;
    int prefix_line = 0;
  };

  Name name_of(std::string_view key) {
    constexpr std::size_t kMostCachedNames = 1000;
    if (const auto found = cache_.find(key); found != cache_.end()) return found->second;
    if (resembles_prefix(key) || is_labelled_asn(key) || is_number(key)) {
      const ColumnChoice* choice = list_.choice_for(is_number(key) ? "" : key);
      return {.role = choice != nullptr ? choice->role : ColumnRole::unknown, .is_chosen = choice != nullptr};
    }
    const ColumnChoice* choice = list_.choice_for(key);
    Name name{key_of(key), choice != nullptr ? choice->role : meaning_of(key).role, choice != nullptr};
    name.is_list = is_among(name.key, kListKeys) || name.role == ColumnRole::nested;
    if (cache_.size() < kMostCachedNames) cache_.emplace(key, name);
    return name;
  }

  void check_top_key(std::string_view key, const TreeValue& member) {
    const Name name = name_of(key);
    if (name.is_chosen) return;
    if (is_among(key,
                 "stale not_found invalid_asn invalid_length too_permissive as0_redundant redundant disallowing")) {
      reject_input("this is Krill's list of suggestions, not of the ROAs that exist",
                   "export `krillc --format json roas list`");
    }
    if (key == "next" && member.kind() == TreeKind::scalar && !member.text().empty())
      list_.doubt("it is one page of a longer list");
  }

  void push(std::string_view key, std::string text, ColumnRole role) {
    // Each entry below gets a copy.
    constexpr std::size_t kLongestValue = 8000;
    constexpr std::size_t kMostFields = 1000;
    if (text.size() > kLongestValue && role != ColumnRole::asn && role != ColumnRole::prefix)
      text.resize(kLongestValue);
    if (fields_.size() == kMostFields || text.size() > kLongestValue)
      reject_input("an entry has more than the limit of 1,000 values, or a value of over 8 kB", "split it");
    fields_.push_back({std::string{key}, std::move(text), role, depth_});
  }

  void emit(int line, std::optional<std::string> remark) {
    CsvRecord row{.line = line, .remark = std::move(remark)};
    // The innermost AS number, max length and comment override those further out, whatever their keys.
    std::map<ColumnRole, int> depths{{ColumnRole::asn, 0}, {ColumnRole::max_length, 0}, {ColumnRole::comment, 0}};
    for (const Field& field : fields_) {
      if (!field.text.empty() && depths.contains(field.role)) depths[field.role] = field.depth;
      copied_ += field.key.size() + field.text.size() + sizeof(std::string);
    }
    constexpr std::uint64_t kMostCopied = 1'000'000'000;
    if (copied_ > kMostCopied)
      reject_input("with the values that they inherit, its entries are larger than the limit of 1 GB", "split it");
    std::vector<std::string_view> settled;
    for (const Field& field : fields_) {
      const bool is_overridden = depths.contains(field.role) && field.depth < depths[field.role];
      if (is_overridden || std::ranges::find(settled, field.key) != settled.end()) continue;
      // What is switched off for a group is off for each entry in it.
      if (field.role == ColumnRole::state && !field.text.empty() && !affirms(field.key, field.text))
        settled.push_back(field.key);
      keys_.put(row, field.key, field.text);
    }
    (*sink_)(row);
  }

  /// `key` is what a scalar here is called. `is_in_list` says that the keys here may be names that the operator made
  /// up.
  void walk(const TreeValue& value, std::string_view key, bool is_in_list) {
    const std::size_t inherited = fields_.size();
    ++depth_;
    if (value.kind() == TreeKind::scalar) {
      walk_scalar(value, key);
    } else if (value.kind() == TreeKind::list) {
      value.for_each([&](std::string_view, const TreeValue& member) { walk(member, key, false); });
    } else {
      walk_map(value, is_in_list);
    }
    --depth_;
    fields_.resize(inherited);
  }

  void walk_scalar(const TreeValue& value, std::string_view key) {
    const std::string whole = value.text();
    if (whole.empty()) return;
    const std::size_t mark = whole.find('#');
    std::string_view text = trim(std::string_view{whole}.substr(0, mark));
    const std::size_t arrow = text.find("=>");
    const std::size_t blank = text.rfind(' ');
    if (arrow != std::string_view::npos) {
      push("asn", std::string{text.substr(arrow + 2)}, ColumnRole::asn);
      text = text.substr(0, arrow);
    } else if (blank != std::string_view::npos && resembles_prefix(text) && is_labelled_asn(text.substr(blank + 1))) {
      push("asn", std::string{text.substr(blank + 1)}, ColumnRole::asn);
      text = text.substr(0, blank);
    }
    push(key, std::string{text}, name_of(key).role);
    emit(value.line(), mark == std::string::npos ? value.remark() : whole.substr(mark + 1));
  }

  /// Takes a member that holds no prefixes as values of the entry.
  void flatten(const std::string& path, const Name& name, const TreeValue& value) {
    if (value.kind() == TreeKind::scalar) {
      push(path, value.text(), name.role);
    } else if (value.kind() == TreeKind::list) {
      flatten_list(path, name, value);
    } else if (name.role == ColumnRole::state &&
               has_member(value, [](std::string_view key, const TreeValue&) { return key == "value"; })) {
      // NetBox writes a state as a value and a label.
      value.for_each([&](std::string_view key, const TreeValue& member) {
        if (key == "value") flatten(path, name, member);
      });
    } else {
      const bool is_transparent = is_among(name.key, kAttributeKeys) || name.role == ColumnRole::nested;
      value.for_each([&](std::string_view key, const TreeValue& member) {
        const Name inner = name_of(key);
        const bool is_own = is_transparent || (name.role == ColumnRole::asn && inner.role == ColumnRole::asn);
        if (inner.role == ColumnRole::remark && (!is_transparent || member.kind() != TreeKind::scalar)) return;
        flatten(is_own ? std::string{key} : fmt::format("{}.{}", path, key), is_own ? inner : Name{}, member);
      });
    }
  }

  void flatten_list(const std::string& path, const Name& name, const TreeValue& value) {
    std::string joined;
    value.for_each([&](std::string_view, const TreeValue& member) {
      if (member.kind() != TreeKind::scalar) return flatten(path, name, member);
      const bool is_asn = name.role == ColumnRole::asn && is_number(member.text());
      joined += (joined.empty() ? "" : " ") + (is_asn ? Asn::parse(member.text()).to_string() : member.text());
    });
    if (!joined.empty()) push(path, joined, name.role);
  }

  static bool is_left_out(const Name& name, const TreeValue& member) {
    if (member.kind() == TreeKind::scalar) return false;
    if (name.is_chosen) return name.role == ColumnRole::ignored;
    if (is_among(name.key, kOtherKeys)) return true;
    if (is_among(name.key, "metadata meta"))
      return !has_member(member, [](std::string_view key, const TreeValue&) { return key_of(key).starts_with("max"); });
    // Our own detailed list counts a ROA's routes.
    if (name.key == "routes" && member.kind() == TreeKind::map && !holds_prefix(member)) return true;
    const bool is_remark = name.role == ColumnRole::remark && !name.is_list;
    return is_remark &&
           (!holds_prefix(member) || is_among(name.key, "parent aggregate supernet gateway nameservers source"));
  }

  static bool is_holder(std::string_view key, const Name& name, const TreeValue& member) {
    if (resembles_prefix(key)) return true;
    if (member.kind() == TreeKind::scalar) return is_labelled_asn(key) && holds_prefix(member);
    if (holds_prefix(member)) return true;
    if (member.kind() == TreeKind::map) return name.key == "locallyaddedassertions";
    const auto is_map = [](std::string_view, const TreeValue& item) { return item.kind() == TreeKind::map; };
    return name.is_list || name.role == ColumnRole::prefix ||
           (name.role == ColumnRole::asn && has_member(member, is_map));
  }

  static void note_scalar(const Name& name, const TreeValue& member, Members& members) {
    // An empty comment removes the ROA's, as a bare "#" does. Null says nothing.
    if (name.role == ColumnRole::comment && !member.is_null() && member.text().empty()) members.remark = "";
    if (name.role != ColumnRole::prefix || !holds_prefix(member)) return;
    if (!members.remark) members.remark = member.remark();
    members.prefix_line = std::max(member.line(), 1);
  }

  bool holds_origin(const TreeValue& value) {
    if (value.kind() == TreeKind::scalar) {
      const std::string text = value.text();
      return text.find("=>") != std::string::npos || std::ranges::any_of(first_words(text), is_labelled_asn);
    }
    return has_member(value, [&](std::string_view key, const TreeValue& member) {
      return name_of(key).role == ColumnRole::asn || is_labelled_asn(key) || holds_origin(member) ||
             (member.kind() == TreeKind::scalar && is_number(member.text()));
    });
  }

  /// Returns whether a member beside "roas" is about the document or its holder, and so says nothing of any ROA.
  bool is_about_document(std::string_view key, const Name& name, const TreeValue& member, bool has_origin) {
    if (name.is_chosen || is_among(name.key, "roas vrps") || !is_neutral(key)) return false;
    if (member.kind() == TreeKind::scalar && is_among(member.text(), "true false")) {
      const Meaning meaning = meaning_of(key);
      if (depth_ > 1 || meaning.role != ColumnRole::unknown || meaning.hint != ColumnRole::unknown) return false;
      const bool is_true = member.text() == "true";
      if (has_word_among(key, is_true ? "truncated partial incomplete more next" : "complete full"))
        list_.doubt(fmt::format("its key {} says that it is not whole", in_quotes(key)));
      // "valid": false does speak of the ROAs.
      return is_true || !has_word_among(key, "valid validated ok active enabled approved publish published");
    }
    if (!holds_prefix(member)) return false;
    if (is_among(name.key, "resources allocation allocations holdings")) return true;
    // Prefixes that can get no origin are no ROAs.
    return !has_origin && !name.is_list && !is_labelled_asn(key) && !resembles_prefix(key) && !holds_origin(member);
  }

  /// Returns whether the prefixes in a map would inherit an AS number.
  bool passes_on_origin(const TreeValue& map) {
    return std::ranges::any_of(fields_, [](const Field& field) { return field.role == ColumnRole::asn; }) ||
           has_member(map, [&](std::string_view key, const TreeValue& member) {
             const Name name = name_of(key);
             return name.role == ColumnRole::asn || (is_among(name.key, kAttributeKeys) && holds_origin(member));
           });
  }

  Members sort_members(const TreeValue& map) {
    Members members;
    const bool has_roas = has_member(map, [](std::string_view key, const TreeValue& member) {
      return is_among(key, "roas vrps") && member.kind() == TreeKind::list && holds_prefix(member);
    });
    const bool has_origin = has_roas && passes_on_origin(map);
    map.for_each([&](std::string_view key, const TreeValue& member) {
      const Name name = name_of(key);
      if (is_left_out(name, member) || (has_roas && is_about_document(key, name, member, has_origin))) {
        list_.leave_out_named("key", in_quotes(key));
      } else if (is_holder(key, name, member)) {
        members.holders.emplace(key);
        if (name.is_list || name.role == ColumnRole::prefix) ++members.known_holders;
      } else {
        flatten(std::string{key}, name, member);
        if (member.kind() == TreeKind::scalar) note_scalar(name, member, members);
      }
    });
    return members;
  }

  /// Throws unless a key that we do not know can only be a name for the ROAs under it.
  void check_made_up_key(std::string_view key, const TreeValue& member, const Members& members, bool is_in_list) {
    const Remedy remedy = choose_columns({fmt::format("{}=read", key), fmt::format("{}=ignore", key)});
    if (key_of(key).find("announce") != std::string::npos)
      reject_announcements("it has the key " + in_quotes(key), remedy);
    const bool has_origin =
        member.kind() == TreeKind::map && has_member(member, [&](std::string_view inner, const TreeValue&) {
          return name_of(inner).role == ColumnRole::asn;
        });
    const bool is_only_wrapper = members.holders.size() == 1 &&
                                 (member.kind() == TreeKind::map || has_word_among(key, "roa roas vrps prefixes"));
    const Verdict verdict = verdict_of(key);
    const bool is_harmless =
        !warning_word(key) && (verdict == Verdict::unknown || verdict == Verdict::wanted || verdict == Verdict::in_use);
    if (is_harmless && !is_number(key) && members.known_holders == 0 && (is_in_list || has_origin || is_only_wrapper))
      return;
    reject_line(member.line(),
                fmt::format("it is unclear whether the prefixes under {} should have ROAs", in_quotes(key)), remedy);
  }

  void walk_holder(std::string_view key, const TreeValue& member, const Members& members, bool is_in_list) {
    const Name name = name_of(key);
    const std::size_t inherited = fields_.size();
    const bool is_under_origins = std::exchange(is_under_origins_, name.role == ColumnRole::asn);
    if (members.prefix_line != 0 && holds_prefix(member)) {
      reject_line(member.line(), fmt::format("the key {} may hold a second prefix", in_quotes(key)),
                  choose_columns({fmt::format("{}=ignore", key)}));
    }
    ++depth_;
    if (resembles_prefix(key)) {
      push("prefix", std::string{key}, ColumnRole::prefix);
      if (member.kind() == TreeKind::scalar && member.text().empty()) emit(member.line(), member.remark());
      // A bare number here could be a max length as well as an AS number.
      walk(member, is_labelled_asn(member.text()) ? "asn" : "value", false);
    } else if (is_labelled_asn(key) || (is_under_origins && is_number(key))) {
      push("asn", std::string{key}, ColumnRole::asn);
      walk(member, "prefix", false);
    } else {
      const bool is_known = name.is_list || name.role == ColumnRole::prefix || name.role == ColumnRole::asn;
      if (!is_known) check_made_up_key(key, member, members, is_in_list);
      walk(member, name.role == ColumnRole::prefix ? key : "prefix", is_known && !is_among(name.key, "data result"));
    }
    --depth_;
    is_under_origins_ = is_under_origins;
    fields_.resize(inherited);
  }

  void walk_map(const TreeValue& map, bool is_in_list) {
    const Members members = sort_members(map);
    if (members.holders.empty()) {
      emit(map.line(), members.remark);
      return;
    }
    map.for_each([&](std::string_view key, const TreeValue& member) {
      if (!members.holders.contains(key)) return;
      // An empty list beside a prefix says nothing.
      if (members.prefix_line != 0 && !has_member(member, [](std::string_view, const TreeValue&) { return true; })) {
        if (key == *members.holders.begin()) emit(map.line(), members.remark);
        return;
      }
      walk_holder(key, member, members, is_in_list);
    });
  }

  ListBuilder& list_;
  const RowSink* sink_ = nullptr;
  KeyColumns keys_;
  std::map<std::string, Name, std::less<>> cache_;
  std::vector<Field> fields_;
  int depth_ = 0;
  /// Counts the bytes of the rows of one walk through all documents.
  std::uint64_t copied_ = 0;
  bool is_under_origins_ = false;
};

}  // namespace

void read_trees(const std::function<void(const TreeSink&)>& documents, ListBuilder& list) {
  TreeWalk walk{list};
  const auto rows = [&](const RowSink& sink) {
    walk.start_again();
    documents([&](const TreeValue& root) { walk.walk_document(root, sink); });
  };
  // The first walk finds the keys.
  rows([](const CsvRecord&) {});
  read_records({.kind = Records::Kind::keys, .names = walk.names(), .rows = rows}, list);
}

}  // namespace press::roa_lists
