#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace press {

/// A remedy says what to do about a problem. Operations and options stand in it as data, so that the command line, the
/// API and the library can each word them in their own way.
class Remedy {
 public:
  /// An operation, one of its options, or an option of whichever operation met the problem.
  struct Mention {
    /// An operation is named by the words of its command, like "parent remove".
    std::string operation;
    /// The arguments follow those words on the command line.
    std::string arguments;
    /// An option is named as in the API's query, like "allow_withdrawals".
    std::string option;
  };
  using Wording = std::function<std::string(const Mention&)>;

  Remedy() = default;
  Remedy(const char* text) : text_(text) {}
  Remedy(std::string text) : text_(std::move(text)) {}
  explicit Remedy(Mention mention) : mentions_{{0, std::move(mention)}} {}

  [[nodiscard]] bool empty() const { return text_.empty() && mentions_.empty(); }
  /// Returns the first operation and the first option that it mentions. Either may be empty.
  [[nodiscard]] Mention first_mention() const;
  [[nodiscard]] std::string worded(const Wording& wording) const;
  /// Words it for the command line, as logs and exceptions do too.
  [[nodiscard]] std::string to_string() const;

  Remedy& operator+=(const Remedy& more);

 private:
  std::string text_;
  /// Each mention has the offset in the text at which it stands.
  std::vector<std::pair<std::size_t, Mention>> mentions_;
};

[[nodiscard]] Remedy operator+(Remedy left, const Remedy& right);

[[nodiscard]] Remedy the_operation(std::string name, std::string arguments = {});
[[nodiscard]] Remedy the_option(std::string name);

/// Gives "`rpki-press parent remove acme ripe`" for an operation, and "--allow-withdrawals" for an option.
[[nodiscard]] std::string command_line_wording(const Remedy::Mention& mention);

}  // namespace press
