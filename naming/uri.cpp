#include "naming/uri.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

// The limits of rpki-client, and the characters that Routinator accepts.
constexpr std::size_t kLongestUri = 2048;
constexpr std::size_t kLongestSegment = 255;
constexpr std::string_view kPathPunctuation = "!$%&'()*+,-.:;=_~";

constexpr std::string_view prefix_of(Scheme scheme) { return scheme == Scheme::rsync ? "rsync://" : "https://"; }

bool is_authority(std::string_view authority) {
  const std::size_t colon = authority.find(':');
  if (colon != std::string_view::npos) {
    const auto port = parse_unsigned(authority.substr(colon + 1));
    if (!port || *port == 0 || *port > 65535) return false;
  }
  const std::string_view host = authority.substr(0, colon);
  return !host.empty() && authority.size() <= kLongestSegment && is_alphanumeric(host.front()) &&
         std::ranges::all_of(host, [](char c) { return is_alphanumeric(c) || c == '-' || c == '.' || c == '_'; });
}

std::optional<std::string> fault_in_path(std::string_view path) {
  if (path.empty()) return std::nullopt;
  if (path.ends_with('/')) path.remove_suffix(1);
  for (const std::string_view segment : split(path, '/')) {
    if (segment.empty()) return "has an empty path segment";
    if (segment.starts_with('.')) return "has a path segment that starts with a dot";
    if (segment.size() > kLongestSegment) return "has a path segment of over 255 characters";
    for (const char c : segment) {
      if (!is_alphanumeric(c) && kPathPunctuation.find(c) == std::string_view::npos) {
        return fmt::format("contains {}, which validators refuse", in_quotes({&c, 1}));
      }
    }
  }
  return std::nullopt;
}

/// What stands before the host may hold a password (RFC 3986 section 3.2.1), which no message should repeat.
std::string without_user_info(std::string_view text) {
  const std::size_t slashes = text.find("://");
  const std::size_t start = slashes == std::string_view::npos ? 0 : slashes + 3;
  const std::size_t at = text.substr(0, text.find('/', start)).rfind('@');
  if (at == std::string_view::npos || at < start) return std::string{text};
  return fmt::format("{}...{}", text.substr(0, start), text.substr(at));
}

}  // namespace

template <Scheme S>
bool Uri<S>::has_scheme(std::string_view text) {
  return to_lower(text.substr(0, prefix_of(S).size())) == prefix_of(S);
}

template <Scheme S>
Uri<S> Uri<S>::parse(std::string_view text) {
  const auto reject = [&](std::string_view fault) {
    reject_input(fmt::format("the URI {} {}", in_quotes(without_user_info(text)), fault),
                 S == Scheme::rsync ? "write it like rsync://rpki.example.net/repo/"
                                    : "write it like https://rpki.example.net/rrdp/");
  };
  if (!has_scheme(text)) reject(fmt::format("does not start with {}", prefix_of(S)));
  if (text.size() > kLongestUri) reject("is longer than 2048 characters");
  const std::string_view rest = text.substr(prefix_of(S).size());
  const std::string_view authority = rest.substr(0, rest.find('/'));
  const std::string_view path = rest.substr(std::min(authority.size() + 1, rest.size()));
  if (!is_authority(authority)) reject("has no usable host name and port");
  if (S == Scheme::rsync && path.empty()) reject("names no rsync module");
  if (const auto fault = fault_in_path(path)) reject(*fault);
  const bool module_only = S == Scheme::rsync && path.find('/') == std::string_view::npos;
  return Uri{fmt::format("{}{}/{}{}", prefix_of(S), to_lower(authority), path, module_only ? "/" : "")};
}

template <Scheme S>
std::string_view Uri<S>::authority() const {
  const std::string_view rest = std::string_view{text_}.substr(prefix_of(S).size());
  return rest.substr(0, rest.find('/'));
}

template <Scheme S>
std::string_view Uri<S>::path() const {
  return std::string_view{text_}.substr(prefix_of(S).size() + authority().size() + 1);
}

template <Scheme S>
std::string_view Uri<S>::file_name() const {
  return std::string_view{text_}.substr(text_.rfind('/') + 1);
}

template <Scheme S>
Uri<S> Uri<S>::as_directory() const {
  return is_directory() ? *this : Uri{text_ + '/'};
}

template <Scheme S>
Uri<S> Uri<S>::directory() const {
  return Uri{directory_part(text_)};
}

template <Scheme S>
Uri<S> Uri<S>::operator/(std::string_view relative) const {
  return parse(std::string{as_directory().text_}.append(relative));
}

template <Scheme S>
std::optional<std::string_view> Uri<S>::relative_to(const Uri& base) const {
  if (!base.is_directory() || !text_.starts_with(base.text_)) return std::nullopt;
  return std::string_view{text_}.substr(base.text_.size());
}

template <Scheme S>
bool Uri<S>::same_origin(const Uri& other) const {
  const auto origin = [](std::string_view authority) {
    constexpr std::string_view kDefaultPort = S == Scheme::rsync ? ":873" : ":443";
    if (authority.ends_with(kDefaultPort)) authority.remove_suffix(kDefaultPort.size());
    return authority;
  };
  return origin(authority()) == origin(other.authority());
}

template class Uri<Scheme::rsync>;
template class Uri<Scheme::https>;

std::string directory_part(std::string_view text) { return std::string{text.substr(0, text.rfind('/') + 1)}; }

}  // namespace press
