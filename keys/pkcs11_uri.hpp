#pragma once

#include <memory>

#include "support/bytes.hpp"

struct p11_kit_uri;  // NOLINT(readability-identifier-naming)

namespace press {

/// An RFC 7512 URI that names a token and the module that reaches it. It never holds a PIN.
class Pkcs11Uri {
 public:
  /// Throws an input error that does not repeat the text, which may have a PIN in it.
  [[nodiscard]] static Pkcs11Uri parse(std::string_view text);

  [[nodiscard]] std::optional<std::string> module_path() const;
  [[nodiscard]] std::optional<std::string> module_name() const;
  /// The file that `pin-source` names.
  [[nodiscard]] std::optional<std::string> pin_file() const;
  /// The URI of a private key in this token.
  [[nodiscard]] std::string of_key(ByteView id, std::string_view label) const;

  /// For reading only, though p11-kit's getters do not say so.
  [[nodiscard]] p11_kit_uri* get() const { return uri_.get(); }

 private:
  Pkcs11Uri();

  std::shared_ptr<p11_kit_uri> uri_;
};

}  // namespace press
