#include "engine/input/roa_lists/xlsx.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>

#include "engine/input/roa_lists/cells.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

constexpr std::size_t kMostSheetColumns = 1000;
constexpr std::size_t kMostSheetRows = 1'048'576;

std::string_view attribute_of(const XmlElement& element, std::string_view name) {
  for (const auto& [qualified, value] : element.attributes) {
    if (qualified.substr(qualified.rfind(' ') + 1) == name) return value;
  }
  return {};
}

bool is_strike(const XmlElement& element) {
  const std::string_view value = attribute_of(element, "val");
  return element.name == "strike" && value != "0" && value != "false";
}

/// Keeps the names of the open elements.
class PartHandler : public XmlHandler {
 public:
  void open(const XmlElement& element) final {
    start(element);
    path_.emplace_back(element.name);
  }

  void close(int /*depth*/, std::string_view text) final {
    const std::string name = std::move(path_.back());
    path_.pop_back();
    end(name, text);
  }

 protected:
  virtual void start(const XmlElement& element) = 0;
  virtual void end(std::string_view /*name*/, std::string_view /*text*/) {}
  [[nodiscard]] bool is_in(std::string_view name) const { return std::ranges::find(path_, name) != path_.end(); }

 private:
  std::vector<std::string> path_;
};

void visit_elements(ZipArchive& archive, const std::string& part, const std::function<void(const XmlElement&)>& visit) {
  struct Handler final : XmlHandler {
    explicit Handler(const std::function<void(const XmlElement&)>& action) : take(action) {}
    void open(const XmlElement& element) override { take(element); }
    void close(int /*depth*/, std::string_view /*text*/) override {}
    const std::function<void(const XmlElement&)>& take;
  } handler{visit};
  archive.parse(part, handler);
}

struct Relationship {
  std::string id;
  /// This is the last part of the type's URI, like "worksheet".
  std::string type;
  std::string path;
};

/// Returns the parts that a part refers to (ECMA-376 part 2, section 9.3). The package itself has an empty path.
std::vector<Relationship> relationships_of(ZipArchive& archive, const std::filesystem::path& part) {
  constexpr std::size_t kMostRelationships = 10'000;
  const std::string list = part.parent_path() / "_rels" / (part.filename().native() + ".rels");
  std::vector<Relationship> found;
  if (!archive.has(list)) return found;
  visit_elements(archive, list, [&](const XmlElement& element) {
    if (element.name != "Relationship") return;
    if (found.size() == kMostRelationships)
      reject_input("this workbook has more than the limit of 10,000 parts", "save the sheet as CSV");
    const std::string_view type = attribute_of(element, "Type");
    const std::string_view target = attribute_of(element, "Target").substr(0, 1000);
    found.push_back({std::string{attribute_of(element, "Id")}, std::string{type.substr(type.rfind('/') + 1)},
                     (part.parent_path() / target).lexically_normal().relative_path()});
  });
  return found;
}

class StringsHandler final : public PartHandler {
 public:
  explicit StringsHandler(Xlsx::Shared& shared) : shared_(shared) {}

 private:
  void start(const XmlElement& element) override { is_struck_ = is_struck_ || is_strike(element); }

  void end(std::string_view name, std::string_view text) override {
    // Phonetic runs only say how to read the text aloud.
    if (name == "t" && !is_in("rPh")) shared_.strings += text;
    if (name != "si") return;
    shared_.string_ends.push_back(static_cast<std::uint32_t>(shared_.strings.size()));
    shared_.struck_strings.push_back(std::exchange(is_struck_, false));
  }

  Xlsx::Shared& shared_;
  bool is_struck_ = false;
};

class StylesHandler final : public PartHandler {
 public:
  explicit StylesHandler(Xlsx::Shared& shared) : shared_(shared) {}

 private:
  void start(const XmlElement& element) override {
    if (element.name == "font" && is_in("fonts")) struck_fonts_.push_back(false);
    if (is_strike(element) && is_in("fonts") && !struck_fonts_.empty()) struck_fonts_.back() = true;
    if (element.name != "xf" || !is_in("cellXfs")) return;
    const std::uint64_t font = parse_unsigned(attribute_of(element, "fontId")).value_or(0);
    shared_.struck_styles.push_back(font < struck_fonts_.size() && struck_fonts_[font]);
  }

  Xlsx::Shared& shared_;
  std::vector<bool> struck_fonts_;
};

struct CellPlace {
  std::size_t row = 0;
  /// The first column is 1.
  std::size_t column = 0;

  auto operator<=>(const CellPlace&) const = default;
};

/// Reads a reference like "B7".
CellPlace place_of(std::string_view reference) {
  CellPlace place;
  std::size_t at = 0;
  for (; at < reference.size() && at < 3 && reference[at] >= 'A' && reference[at] <= 'Z'; ++at)
    place.column = place.column * 26 + static_cast<std::size_t>(reference[at] - 'A') + 1;
  place.row = parse_unsigned(reference.substr(at)).value_or(0);
  if (place.column == 0 || place.row == 0)
    reject_input(in_quotes(reference) + " is not a cell", "save the workbook again");
  return place;
}

/// A number cell cannot tell asdot 1.10 from 1.1, so a fraction is written in a way that is no AS number.
std::string text_of_number(std::string_view text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return std::string{text};
  if (number == std::floor(number) && std::abs(number) < 1e15) return fmt::format("{:.0f}", number);
  return replace_all(fmt::format("{}", number), ".", ",");
}

class SheetHandler final : public PartHandler {
 public:
  /// `merges` maps the first cell of each merged range to its last row.
  SheetHandler(Xlsx::Shared& shared, std::map<CellPlace, std::size_t> merges)
      : shared_(shared), merges_(std::move(merges)) {}

  Xlsx::Cells finish() && { return std::move(cells_); }

 private:
  void start(const XmlElement& element) override {
    if (element.name == "row") {
      const std::size_t number = parse_unsigned(attribute_of(element, "r")).value_or(place_.row + 1);
      if (number <= place_.row || number > kMostSheetRows)
        reject_input("its rows are out of order", "save the workbook again");
      write(std::string(number - place_.row - 1, '\n'));
      place_ = {number, 0};
      is_hidden_ = attribute_of(element, "hidden") == "1" || attribute_of(element, "hidden") == "true";
      is_struck_ = false;
    } else if (element.name == "c") {
      const std::string_view reference = attribute_of(element, "r");
      place_.column = reference.empty() ? place_.column + 1 : place_of(reference).column;
      type_ = attribute_of(element, "t");
      const std::uint64_t style = parse_unsigned(attribute_of(element, "s")).value_or(0);
      is_cell_struck_ = style < shared_.struck_styles.size() && shared_.struck_styles[style];
      value_.clear();
      has_formula_ = false;
    } else if (element.name == "f") {
      has_formula_ = true;
    } else if (is_strike(element)) {
      is_cell_struck_ = true;
    }
  }

  void end(std::string_view name, std::string_view text) override {
    if (!is_in("sheetData")) return;
    if (name == "v" || (name == "t" && !is_in("rPh"))) value_ += text;
    if (name == "c") finish_cell();
    if (name == "row") finish_row();
  }

  std::string text_of_cell() {
    if (value_.empty()) return has_formula_ && type_ != "str" ? "a formula that was never calculated" : "";
    if (type_ == "b") return value_ == "1" ? "true" : "false";
    if (type_.empty() || type_ == "n") return text_of_number(trim(value_));
    if (type_ != "s") return value_;
    const std::uint64_t index = parse_unsigned(trim(value_)).value_or(UINT64_MAX);
    if (index >= shared_.string_ends.size())
      reject_input("a cell refers to text that is missing", "save the workbook again");
    is_cell_struck_ = is_cell_struck_ || shared_.struck_strings[index];
    const std::size_t start = index == 0 ? 0 : shared_.string_ends[index - 1];
    return shared_.strings.substr(start, shared_.string_ends[index] - start);
  }

  void finish_cell() {
    std::string text = text_of_cell();
    count(text.size());
    for (const std::string_view blank : {"\n", "\r", "_x000D_", "\u00a0", "\u202f"})
      text = replace_all(text, blank, " ");
    text = trim(replace_all(text, "\u200b", ""));
    if (text.empty()) return;
    if (place_.column > kMostSheetColumns) reject_input("it has more than the limit of 1,000 columns", "remove some");
    is_struck_ = is_struck_ || is_cell_struck_;
    if (const auto merge = merges_.find(place_); merge != merges_.end()) merged_[place_.column] = {merge->second, text};
    row_[place_.column] = std::move(text);
  }

  void finish_row() {
    std::erase_if(merged_, [&](const auto& merge) { return merge.second.first < place_.row; });
    if (!row_.empty()) {
      for (const auto& [column, merge] : merged_) row_.emplace(column, merge.second);
    }
    std::size_t written = 1;
    for (const auto& [column, text] : row_) {
      // Without quotes, a row that starts with "#" is a comment, as it would be in CSV.
      const bool is_plain = text.find_first_of(",\"") == std::string::npos;
      write(std::string(column - std::exchange(written, column), ','));
      write(is_plain ? text : '"' + replace_all(text, "\"", "\"\"") + '"');
      if (!resembles_address(text)) continue;
      cells_.has_prefixes = true;
      if (is_hidden_ && cells_.hidden_row == 0) cells_.hidden_row = static_cast<int>(place_.row);
      if (is_struck_ && cells_.struck_row == 0) cells_.struck_row = static_cast<int>(place_.row);
    }
    write("\n");
    row_.clear();
  }

  /// One shared string can fill any number of cells.
  void count(std::size_t bytes) {
    shared_.written += bytes;
    if (shared_.written > ZipArchive::kMostUnpacked)
      reject_input("the cells of this workbook unpack to more than the limit of 100 MB", "save the sheet as CSV");
  }

  void write(const std::string& text) {
    count(text.size());
    cells_.csv += text;
  }

  Xlsx::Shared& shared_;
  std::map<CellPlace, std::size_t> merges_;
  /// Maps a column to the last row and the text of the merged range that is open in it.
  std::map<std::size_t, std::pair<std::size_t, std::string>> merged_;
  Xlsx::Cells cells_;
  std::map<std::size_t, std::string> row_;
  CellPlace place_;
  std::string type_;
  std::string value_;
  bool has_formula_ = false;
  bool is_hidden_ = false;
  bool is_struck_ = false;
  bool is_cell_struck_ = false;
};

}  // namespace

Xlsx::Xlsx(ByteView bytes) : archive_(bytes) {
  constexpr std::size_t kMostSheets = 100;
  const auto package = relationships_of(archive_, "");
  const auto book = std::ranges::find(package, "officeDocument", &Relationship::type);
  if (book == package.end() || !book->path.ends_with(".xml"))
    reject_input("this archive is not an xlsx workbook", "unpack it, or save the spreadsheet as xlsx or CSV");
  const auto parts = relationships_of(archive_, book->path);
  visit_elements(archive_, book->path, [&](const XmlElement& element) {
    if (element.name != "sheet") return;
    const auto part = std::ranges::find(parts, attribute_of(element, "id"), &Relationship::id);
    if (part == parts.end()) reject_input("a sheet of this workbook is missing", "save it again");
    if (sheets_.size() == kMostSheets)
      reject_input("it has more than the limit of 100 sheets", "save the sheet as CSV");
    const std::string_view state = attribute_of(element, "state");
    if (part->type == "worksheet")
      sheets_.push_back({std::string{attribute_of(element, "name")}, part->path, !state.empty() && state != "visible"});
  });
  if (const auto part = std::ranges::find(parts, "sharedStrings", &Relationship::type); part != parts.end()) {
    StringsHandler handler{shared_};
    archive_.parse(part->path, handler);
  }
  if (const auto part = std::ranges::find(parts, "styles", &Relationship::type); part != parts.end()) {
    StylesHandler handler{shared_};
    archive_.parse(part->path, handler);
  }
}

Xlsx::Cells Xlsx::read(const Sheet& sheet) {
  // A sheet lists its merged ranges after its cells.
  std::map<CellPlace, std::size_t> merges;
  visit_elements(archive_, sheet.path, [&](const XmlElement& element) {
    const std::string_view range = element.name == "mergeCell" ? attribute_of(element, "ref") : "";
    if (const std::size_t colon = range.find(':'); colon != std::string_view::npos)
      merges.emplace(place_of(range.substr(0, colon)), place_of(range.substr(colon + 1)).row);
  });
  SheetHandler handler{shared_, std::move(merges)};
  archive_.parse(sheet.path, handler, true);
  return std::move(handler).finish();
}

}  // namespace press::roa_lists
