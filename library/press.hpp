#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

/// This header is the library's whole public interface, installed as <rpki-press/press.hpp>. Later releases may add to
/// it, but change and remove nothing. Names, resources and ROAs are written as in press.yaml.
namespace rpki_press {

/// what() has a line for each problem: where, why, and what to do.
class Error : public std::runtime_error {
 public:
  /// The values are the program's exit statuses.
  enum class Kind : unsigned char { failed = 1, bad_input = 2, refused = 3, not_due = 4 };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  [[nodiscard]] Kind kind() const noexcept { return kind_; }

 private:
  Kind kind_;
};

/// A Press works on the CAs and the repository of one press.yaml, for one thread at a time. Others may work on the same
/// state meanwhile: more of these, commands, and the daemon. A program may fork between calls, and go on using it on
/// both sides.
///
/// A call that changes something returns once the change is public, and tells whether there was anything to do. It is
/// safe to repeat, also after an Error.
class Press {
 public:
  /// Reads the settings. The first change creates the state, if there is none. The history names `actor` as the author.
  explicit Press(const std::filesystem::path& configuration, const std::string& actor = "library");
  Press(Press&& other) noexcept;
  Press& operator=(Press&& other) noexcept;
  ~Press();

  /// Reads the file again, and makes the CAs that it declares what it says.
  bool apply();
  /// Reissues what is due. Call it every ten minutes, unless `rpki-press renew` or `serve` runs.
  bool renew();

  /// Resources are like "10.0.0.0/8", "10.2.0.0-10.2.2.255" and "AS64496-AS64511".
  bool create_trust_anchor(const std::string& name, const std::vector<std::string>& resources);
  bool create_ca(const std::string& name, const std::string& parent, const std::vector<std::string>& resources);
  /// Removes a CA, but refuses one that still has ROAs or children.
  bool remove_ca(const std::string& name);

  /// ROAs are like "10.1.0.0/16-20 => AS64500". If one is at fault, none is added. Text after a "#" is the
  /// ROA's comment; adding a ROA that exists changes only that.
  bool add_roas(const std::string& ca, const std::vector<std::string>& roas);
  bool remove_roas(const std::string& ca, const std::vector<std::string>& roas);

  /// Returns the CA's ROAs, including dormant ones.
  [[nodiscard]] std::vector<std::string> roas(const std::string& ca);
  /// Maps each of those ROAs that has a comment to it.
  [[nodiscard]] std::map<std::string, std::string> roa_comments(const std::string& ca);
  /// Returns the locator (RFC 8630) of the trust anchor that `ca` is or lies under.
  [[nodiscard]] std::string tal(const std::string& ca);
  /// Returns what needs an operator, as `rpki-press status --check` lists it.
  [[nodiscard]] std::vector<std::string> problems();

  /// Runs any operation by its name, like "aspa set". Its arguments and its result are JSON objects, as in the API.
  std::string call(const std::string& operation, const std::string& arguments = "{}");

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace rpki_press
