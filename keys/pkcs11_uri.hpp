#pragma once

#include <memory>

#include "support/bytes.hpp"

struct p11_kit_uri;  // NOLINT(readability-identifier-naming)

namespace press {

/// This RFC 7512 URI names a token and the module that reaches it. It never contains a PIN.
class Pkcs11Uri {
 public:
  /// Throws an input error that does not repeat the text, which may have a PIN in it.
  [[nodiscard]] static Pkcs11Uri parse(std::string_view text);

  [[nodiscard]] std::optional<std::string> module_path() const;
  [[nodiscard]] std::optional<std::string> module_name() const;
  /// Returns the file that `pin-source` names.
  [[nodiscard]] std::optional<std::string> pin_file() const;
  /// Returns the URI of a private key in this token.
  [[nodiscard]] std::string of_key(ByteView id, std::string_view label) const;

  /// The result is for reading only. It is not const because p11-kit's getters do not take const.
  [[nodiscard]] p11_kit_uri* get() const { return uri_.get(); }

 private:
  Pkcs11Uri();

  std::shared_ptr<p11_kit_uri> uri_;
};

}  // namespace press
