#include "support/remedy.hpp"

#include "support/text.hpp"

namespace press {

Remedy::Mention Remedy::first_mention() const {
  Mention first;
  for (const auto& [offset, mention] : mentions_) {
    if (first.operation.empty()) first.operation = mention.operation;
    if (first.option.empty()) first.option = mention.option;
  }
  return first;
}

std::string Remedy::worded(const Wording& wording) const {
  std::string result;
  std::size_t copied = 0;
  for (const auto& [offset, mention] : mentions_) {
    result.append(text_, copied, offset - copied).append(wording(mention));
    copied = offset;
  }
  return result.append(text_, copied);
}

std::string Remedy::to_string() const { return worded(command_line_wording); }

Remedy& Remedy::operator+=(const Remedy& more) {
  for (const auto& [offset, mention] : more.mentions_) mentions_.emplace_back(text_.size() + offset, mention);
  text_ += more.text_;
  return *this;
}

Remedy operator+(Remedy left, const Remedy& right) { return std::move(left += right); }

Remedy the_operation(std::string name, std::string arguments) {
  return Remedy{Remedy::Mention{.operation = std::move(name), .arguments = std::move(arguments)}};
}

Remedy the_option(std::string name) { return Remedy{Remedy::Mention{.option = std::move(name)}}; }

std::string command_line_wording(const Remedy::Mention& mention) {
  if (mention.operation.empty()) return "--" + replace_all(mention.option, "_", "-");
  return "`rpki-press " + mention.operation + (mention.arguments.empty() ? "" : " ") + mention.arguments + "`";
}

}  // namespace press
