#pragma once

#include <functional>
#include <map>
#include <set>

#include "engine/input/roa_list.hpp"

namespace press::roa_lists {

/// Gathers what the reader of a format finds: ROAs, mistakes, and the account of what was used and left out.
class ListBuilder {
 public:
  ListBuilder(std::string file, Problems& problems, const ColumnChoices& choices)
      : file_(std::move(file)), problems_(problems), choices_(choices) {}

  /// The format is a phrase like "a BIRD ROA table".
  void set_format(std::string format) { format_ = std::move(format); }
  /// Mistakes are said to be in this part of the file, like "sheet 'IPv4'".
  void set_part(std::string part) { part_ = std::move(part); }
  /// Notes where values came from, in a phrase like "the prefix from 'Subnet'".
  void note_use(const std::string& phrase);
  /// Counts one more of a kind, so that "row" and "whose 'Action' is 'remove'" become "2 rows whose ...".
  void leave_out(const std::string& noun, const std::string& qualifier = {});
  /// Notes a column, a key or a sheet that was left out.
  void leave_out_named(const std::string& noun, std::string_view name);
  /// Says why the list may be cut off or only a part. The first reason is kept.
  void doubt(std::string reason);

  void add(const RoaPayload& payload, int line, std::optional<Comment> comment = std::nullopt);
  /// Notes that a list of changes takes this ROA away.
  void note_removal(const RoaPayload& payload);
  /// Runs `action` for one entry, and files its input error. `line` is 0 in a format without lines. Throws once there
  /// are too many.
  void attempt(int line, const std::function<void()>& action);

  /// Returns what the operator has said of a column, by its name or else by its number from 1.
  [[nodiscard]] const ColumnChoice* choice_for(std::string_view name, std::size_t number = 0);
  [[nodiscard]] const ColumnChoices& choices() const { return choices_; }

  /// Runs a format's reader, checks the list as a whole, and files the input error that stops either.
  void read(const std::function<void()>& reader);
  [[nodiscard]] RoaList finish() &&;

 private:
  struct Counted {
    std::string noun;
    std::string qualifier;
    std::size_t count;
  };

  void check_whole() const;
  [[nodiscard]] std::vector<std::string> phrases_left_out() const;
  void file_problem(const Error& error, int line, const std::string& place);

  std::string file_;
  Problems& problems_;
  const ColumnChoices& choices_;
  std::set<const ColumnChoice*> fitting_;
  RoaList list_;
  std::string format_;
  std::string part_;
  std::vector<std::string> uses_;
  std::vector<Counted> counted_;
  std::map<std::string, std::vector<std::string>> named_;
  std::set<RoaPayload> removals_;
  std::size_t attempts_ = 0;
  std::size_t mistakes_ = 0;
  std::size_t comment_bytes_ = 0;
};

/// Throws because the file lists routes that were seen. `sign` says what shows that.
[[noreturn]] void reject_announcements(const std::string& sign, const Remedy& otherwise = {});
/// Throws because the file is of no known format.
[[noreturn]] void reject_as_no_list();

}  // namespace press::roa_lists
