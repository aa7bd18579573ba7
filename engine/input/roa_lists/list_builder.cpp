#include "engine/input/roa_lists/list_builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

/// The whole RPKI has under a million.
constexpr std::size_t kMostListedRoas = 2'000'000;
constexpr std::size_t kMostListMistakes = Problems::kMostCounted;
/// A note names no more than this many things of a kind.
constexpr std::size_t kMostNamedInNote = 40;

}  // namespace

void ListBuilder::note_use(const std::string& phrase) {
  if (uses_.size() < kMostNamedInNote && std::ranges::find(uses_, phrase) == uses_.end()) uses_.push_back(phrase);
}

void ListBuilder::leave_out(const std::string& noun, const std::string& qualifier) {
  const std::string& shown = counted_.size() < kMostNamedInNote ? qualifier : "of other kinds";
  for (Counted& counted : counted_) {
    if (counted.noun != noun || (counted.qualifier != qualifier && counted.qualifier != shown)) continue;
    ++counted.count;
    return;
  }
  counted_.push_back({noun, shown, 1});
}

void ListBuilder::leave_out_named(const std::string& noun, std::string_view name) {
  std::vector<std::string>& names = named_[noun];
  if (names.size() > kMostNamedInNote || std::ranges::find(names, name) != names.end()) return;
  names.emplace_back(names.size() == kMostNamedInNote ? "and more" : name);
}

void ListBuilder::doubt(std::string reason) {
  if (!list_.doubt) list_.doubt = std::move(reason);
}

void ListBuilder::add(const RoaPayload& payload, int line, std::optional<Comment> comment) {
  // One comment can stand for many ROAs, so the size of the file does not bound them.
  if (comment) comment_bytes_ += comment->str().size();
  if (list_.entries.size() == kMostListedRoas || comment_bytes_ > kLargestRoaList) {
    mistakes_ = kMostListMistakes;
    reject_input("it has more than the limit of 2,000,000 ROAs, or of 200 MB of comments", "split it");
  }
  list_.entries.push_back({payload, line, std::move(comment)});
}

void ListBuilder::note_removal(const RoaPayload& payload) {
  if (removals_.size() < kMostListedRoas) removals_.insert(payload);
}

void ListBuilder::file_problem(const Error& error, int line, const std::string& place) {
  Problem problem = error.problems().front();
  if (!place.empty()) problem.cause = fmt::format("in {}, {}", place, problem.cause);
  problem.where = {file_, problem.where.line != 0 ? problem.where.line : line};
  problems_.add(std::move(problem));
  ++mistakes_;
}

void ListBuilder::attempt(int line, const std::function<void()>& action) {
  ++attempts_;
  try {
    action();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input || mistakes_ >= kMostListMistakes) throw;
    file_problem(error, line, line == 0 ? fmt::format("entry {}", attempts_) : part_);
    if (mistakes_ == kMostListMistakes)
      reject_line(line, "reading stops at the limit of 250,000 mistakes", "mend those, and try again");
  }
}

const ColumnChoice* ListBuilder::choice_for(std::string_view name, std::size_t number) {
  const ColumnChoice* best = nullptr;
  int best_fit = 0;
  for (const ColumnChoice& choice : choices_.choices) {
    int fit = number != 0 && parse_unsigned(choice.column) == number ? 1 : 0;
    if (const std::string key = key_of(name); !key.empty() && key == key_of(choice.column)) fit = 2;
    if (choice.column == name) fit = 3;
    if (fit <= best_fit) continue;
    best = &choice;
    best_fit = fit;
  }
  if (best != nullptr) fitting_.insert(best);
  return best;
}

std::vector<std::string> ListBuilder::phrases_left_out() const {
  std::vector<std::string> phrases;
  phrases.reserve(counted_.size() + named_.size());
  for (const auto& [noun, qualifier, count] : counted_)
    phrases.push_back(count_of(count, noun) + (qualifier.empty() ? "" : " ") + qualifier);
  for (const auto& [noun, names] : named_)
    phrases.push_back(fmt::format("the {}{} {}", noun, names.size() == 1 ? "" : "s", join(names, ", ")));
  return phrases;
}

void ListBuilder::check_whole() const {
  if (mistakes_ > 0) return;
  if (list_.entries.empty() && !counted_.empty()) {
    reject_input("it holds no ROAs, only " + join(phrases_left_out(), "; "),
                 "give a list of the ROAs that should exist");
  }
  for (const ColumnChoice& choice : choices_.choices) {
    if (choices_.are_shared || list_.entries.empty() || choice.role == ColumnRole::ignored ||
        fitting_.contains(&choice))
      continue;
    reject_input(fmt::format("it is read as {}, and has no column {}", format_, in_quotes(choice.column)),
                 "correct the name in " + the_option("columns"));
  }
  for (const RoaList::Entry& entry : list_.entries) {
    if (removals_.contains(entry.payload))
      reject_line(entry.line, entry.payload.to_string() + " is both listed and removed", "keep one of the two rows");
  }
}

void ListBuilder::read(const std::function<void()>& reader) {
  try {
    reader();
    part_.clear();
    check_whole();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    file_problem(error, 0, part_);
  }
}

RoaList ListBuilder::finish() && {
  if (list_.entries.empty()) list_.doubt = "it lists no ROAs";
  if (mistakes_ > 0) return std::move(list_);
  list_.notes.push_back(fmt::format("read {} from {} as {}{}{}", count_of(list_.entries.size(), "ROA"),
                                    printable(file_), format_, uses_.empty() ? "" : ", with ", join(uses_, ", ")));
  if (const auto phrases = phrases_left_out(); !phrases.empty())
    list_.notes.push_back(fmt::format("left out of {}: {}", printable(file_), join(phrases, "; ")));
  return std::move(list_);
}

void reject_announcements(const std::string& sign, const Remedy& otherwise) {
  Remedy remedy = "list the routes that you mean to authorise";
  if (!otherwise.empty()) remedy += ", or " + otherwise;
  reject_input(fmt::format("this is a list of announcements, hijacks included, and not of ROAs ({})", sign), remedy);
}

void reject_as_no_list() {
  reject_input("it holds no list of ROAs", "see " + the_operation("roa import", "--help") + " for the formats");
}

}  // namespace press::roa_lists
