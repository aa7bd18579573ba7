#pragma once

#include <p11-kit/pkcs11.h>

#include "keys/pkcs11_uri.hpp"
#include "keys/timed_calls.hpp"

namespace press {

// This header loads a vendor's PKCS#11 library and reports its errors.

/// Reports a call that a module turned down. Hsm catches this exception, so other code never sees it.
class Pkcs11Fault : public std::exception {
 public:
  Pkcs11Fault(std::string_view call, CK_RV code);
  /// Reports a call that claimed success, and gave `answer`.
  [[nodiscard]] static Pkcs11Fault wrong_answer(std::string_view call, std::string_view answer);

  /// The code is CKR_OK for a wrong answer.
  [[nodiscard]] CK_RV code() const { return code_; }
  /// Returns whether the token understood and declined, so that a new session would get the same answer.
  [[nodiscard]] bool is_final() const;
  /// Returns whether the token would not make a key with the attributes that were asked for.
  [[nodiscard]] bool is_about_attributes() const;
  [[nodiscard]] const char* what() const noexcept override { return message_.c_str(); }

 private:
  CK_RV code_;
  std::string message_;
};

void check_pkcs11(CK_RV code, std::string_view call);

/// A vendor's library, loaded and initialised. p11-kit counts its users, so several tokens may share one.
class Pkcs11Module {
 public:
  Pkcs11Module(CallWatch& watch, const Pkcs11Uri& uri);
  Pkcs11Module(const Pkcs11Module&) = delete;
  Pkcs11Module& operator=(const Pkcs11Module&) = delete;
  ~Pkcs11Module();

  /// Calls one of the module's functions, whose deadline starts now.
  template <class Function, class... Arguments>
  [[nodiscard]] CK_RV call(CallWatch& watch, const char* name, Function CK_FUNCTION_LIST::* function,
                           Arguments... arguments) const {
    watch.begin(name);
    return ((*functions_).*function)(arguments...);
  }
  /// Throws unless exactly one token matches, since a PIN must not go to another.
  [[nodiscard]] CK_SLOT_ID find_slot(CallWatch& watch, const Pkcs11Uri& uri) const;

 private:
  [[nodiscard]] std::vector<CK_SLOT_ID> filled_slots(CallWatch& watch) const;

  std::shared_ptr<CK_FUNCTION_LIST> functions_;
};

}  // namespace press
