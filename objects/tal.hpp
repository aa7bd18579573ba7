#pragma once

#include "keys/public_key.hpp"
#include "naming/uri.hpp"

namespace press {

/// A trust anchor locator gives an anchor's key and the URIs of its certificate (RFC 8630 section 2.2).
struct Tal {
  std::vector<std::string> comments;
  /// The list has rsync and HTTPS URIs, in order of preference.
  std::vector<std::string> uris;
  PublicKey key;

  [[nodiscard]] static Tal parse(ByteView file);
  [[nodiscard]] std::string to_string() const;

  bool operator==(const Tal&) const = default;
};

/// Throws an input error unless `text` is an rsync or HTTPS URI of a file.
[[nodiscard]] std::string parse_anchor_uri(std::string_view text);

}  // namespace press
