#pragma once

#include <p11-kit/pkcs11.h>

#include "keys/pkcs11_uri.hpp"

namespace press {

// This header loads a vendor's PKCS#11 library and reports its errors.

/// Reports a call that a module turned down. Hsm catches this exception, so other code never sees it.
class Pkcs11Fault : public std::exception {
 public:
  Pkcs11Fault(std::string_view call, CK_RV code);

  [[nodiscard]] CK_RV code() const { return code_; }
  /// Returns whether the token understood and declined, so that a new session would get the same answer.
  [[nodiscard]] bool is_final() const;
  [[nodiscard]] const char* what() const noexcept override { return message_.c_str(); }

 private:
  CK_RV code_;
  std::string message_;
};

void check_pkcs11(CK_RV code, std::string_view call);

/// A vendor's library, loaded and initialised. p11-kit counts its users, so several tokens may share one.
class Pkcs11Module {
 public:
  explicit Pkcs11Module(const Pkcs11Uri& uri);
  Pkcs11Module(const Pkcs11Module&) = delete;
  Pkcs11Module& operator=(const Pkcs11Module&) = delete;
  ~Pkcs11Module();

  [[nodiscard]] const CK_FUNCTION_LIST* operator->() const { return functions_.get(); }
  /// Throws unless exactly one token matches, since a PIN must not go to another.
  [[nodiscard]] CK_SLOT_ID find_slot(const Pkcs11Uri& uri) const;

 private:
  [[nodiscard]] std::vector<CK_SLOT_ID> filled_slots() const;

  std::shared_ptr<CK_FUNCTION_LIST> functions_;
};

}  // namespace press
