#pragma once

#include <openssl/x509.h>

#include <map>

#include "keys/signer.hpp"
#include "objects/findings.hpp"
#include "objects/name.hpp"
#include "objects/signed.hpp"

/// These helpers handle what certificates, CRLs and requests have in common. Only objects/ uses them.
namespace press::x509 {

enum class Critical : bool { no, yes };

[[nodiscard]] Bytes signature_algorithm();
[[nodiscard]] Bytes sign(ByteView body, const Signer& signer);
/// The result is empty if `value` is empty.
[[nodiscard]] Bytes extension(std::string_view type, Critical critical, ByteView value);
[[nodiscard]] Bytes authority_key_extension(const KeyId& key);

struct Wrapper {
  Signature signature;
  std::string algorithm;
  Bytes algorithm_der;
};

/// Splits the outermost SEQUENCE into body, algorithm and signature.
[[nodiscard]] Wrapper unwrap(ByteView bytes, std::string_view what, Findings& findings);
void check_algorithms(const Wrapper& wrapper, const X509_ALGOR* inner, Findings& findings);
/// Returns whether the algorithm is `type`, with NULL or absent parameters.
[[nodiscard]] bool is_algorithm(const X509_ALGOR* algorithm, std::string_view type);
[[nodiscard]] Time read_time(const ASN1_TIME* time, Findings& findings);
[[nodiscard]] Name read_name(const ASN1_TYPE* name);

/// Hands out each extension once, so that what is left over can be reported.
class Extensions {
 public:
  /// `list` is a STACK_OF(X509_EXTENSION) that outlives this object, or null.
  Extensions(const void* list, Findings& findings);

  [[nodiscard]] std::optional<ByteView> take(std::string_view type, Critical critical, std::string_view rule);
  [[nodiscard]] std::optional<KeyId> take_authority_key();
  void reject_others(std::string_view rule);

 private:
  struct Entry {
    bool critical;
    ByteView value;
  };

  std::map<std::string, Entry, std::less<>> entries_;
  Findings& findings_;
};

}  // namespace press::x509
