#include "engine/input/yaml_source.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kYamlBlanks = " \n";
constexpr std::string_view kYamlWordEnds = " \n,[]{}";

bool is_yaml_item(std::string_view content) { return content == "-" || content.starts_with("- "); }

bool is_yaml_entry_or_comment(std::string_view content) {
  return is_yaml_item(content) || content.starts_with('#') || content.ends_with(':') ||
         content.find(": ") != std::string_view::npos;
}

/// Returns the position of the quote that closes the one at `start` (YAML 1.2 sections 7.3.1 and 7.3.2).
std::optional<std::size_t> closing_yaml_quote(std::string_view text, std::size_t start) {
  const char quote = text[start];
  for (std::size_t at = start + 1; at < text.size(); ++at) {
    if (quote == '"' ? text[at] == '\\' : text.substr(at, 2) == "''") {
      ++at;
    } else if (text[at] == quote) {
      return at;
    }
  }
  return std::nullopt;
}

}  // namespace

YamlSource::YamlSource(std::string_view text) : text_(text) {
  // yaml-cpp marks the end of its input with this character.
  if (const std::size_t at = text.find('\x04'); at != std::string_view::npos)
    reject_line(line_at(at), "this line has the control character Ctrl-D", "remove it");
  check_directives();
}

int YamlSource::line_at(std::size_t position) const {
  return 1 + static_cast<int>(std::ranges::count(text_.substr(0, position), '\n'));
}

std::string_view YamlSource::line_from(std::size_t position) const {
  return text_.substr(position, text_.find('\n', position) - position);
}

/// yaml-cpp ignores a directive that it does not know, wherever it stands.
void YamlSource::check_directives() const {
  bool has_content = false;
  for (std::size_t at = 0; at < text_.size(); at += line_from(at).size() + 1) {
    const std::string_view line = line_from(at);
    if (line.starts_with('%')) {
      if (has_content) reject_line(line_at(at), "a line cannot start with % here", "start a comment with #");
    } else if (const std::string_view content = trim(line); !content.empty() && !content.starts_with('#')) {
      has_content = true;
    }
  }
}

std::size_t YamlSource::after_anchor(std::size_t position) const {
  if (position >= text_.size() || text_[position] != '&') return std::min(position, text_.size());
  std::size_t at = text_.find_first_not_of(kYamlBlanks, text_.find_first_of(kYamlWordEnds, position));
  while (at < text_.size() && text_[at] == '#') at = text_.find_first_not_of(kYamlBlanks, text_.find('\n', at));
  return std::min(at, text_.size());
}

void YamlSource::check_node(std::size_t position) const {
  const std::size_t start = after_anchor(position);
  const std::string_view rest = text_.substr(start);
  if (!rest.starts_with('!')) return;
  reject_line(line_at(start),
              fmt::format("{} is a YAML tag, and tags are not supported",
                          in_quotes(rest.substr(0, rest.find_first_of(kYamlWordEnds)))),
              "write the value itself, in quotes if it starts with !");
}

void YamlSource::check_scalar(std::size_t position, std::string_view value,
                              std::optional<std::size_t> key_column) const {
  const std::size_t start = after_anchor(position);
  const std::string_view rest = text_.substr(start);
  if (rest.starts_with('"') || rest.starts_with('\'')) {
    check_quoted(start, key_column);
  } else if (!rest.starts_with('|') && !rest.starts_with('>') && !rest.starts_with(value)) {
    check_plain(start, value);
  }
}

void YamlSource::check_quoted(std::size_t start, std::optional<std::size_t> key_column) const {
  const auto end = closing_yaml_quote(text_, start);
  if (!end) reject_line(line_at(start), "the quote that opens here is never closed", "close it on this line");
  const std::string_view quoted = text_.substr(start, *end - start);
  for (std::size_t at = quoted.find('\n'); at != std::string_view::npos; at = quoted.find('\n', at + 1)) {
    const std::string_view line = trim(quoted.substr(at + 1, quoted.find('\n', at + 1) - at - 1));
    const std::size_t indent = std::min(quoted.find_first_not_of(' ', at + 1), quoted.size()) - at - 1;
    // Emitters fold a long value onto lines that are deeper than its key, where no other entry can stand.
    if ((key_column && indent > *key_column) || !is_yaml_entry_or_comment(line)) continue;
    reject_line(line_at(start),
                fmt::format("the quote that opens here is not closed until line {}, so it takes in {}", line_at(*end),
                            in_quotes(line)),
                "close it on this line");
  }
}

/// A list item that is indented too far is folded into the value above it (YAML 1.2 section 7.3.3), where `AS1` and
/// `- AS5` make a range.
void YamlSource::check_plain(std::size_t start, std::string_view value) const {
  auto left = std::ranges::count_if(value, [](char c) { return c != ' ' && c != '\n'; });
  bool starts_line = false;
  for (std::size_t at = start; at < text_.size() && left > 0; ++at) {
    starts_line = starts_line || text_[at] == '\n';
    if (text_[at] == ' ' || text_[at] == '\n') continue;
    if (starts_line && is_yaml_item(line_from(at))) {
      reject_line(line_at(at),
                  fmt::format("this list item would become a part of the value on line {}", line_at(start)),
                  "indent it like the other items of its list");
    }
    starts_line = false;
    --left;
  }
}

}  // namespace press
