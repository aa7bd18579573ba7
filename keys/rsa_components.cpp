#include "keys/rsa_components.hpp"

#include <openssl/param_build.h>

namespace press {

Handle<EVP_PKEY, EVP_PKEY_free> load_rsa_components(
    int selection, std::initializer_list<std::pair<const char*, const BIGNUM*>> components) {
  const Handle<OSSL_PARAM_BLD, OSSL_PARAM_BLD_free> builder{check_openssl(OSSL_PARAM_BLD_new(), "load a key")};
  for (const auto& [name, number] : components) {
    check_openssl(OSSL_PARAM_BLD_push_BN(builder.get(), name, number), "load a key");
  }
  // Numbers from secret_number() go into a block that OSSL_PARAM_free wipes.
  const Handle<OSSL_PARAM, OSSL_PARAM_free> parameters{
      check_openssl(OSSL_PARAM_BLD_to_param(builder.get()), "load a key")};
  const Handle<EVP_PKEY_CTX, EVP_PKEY_CTX_free> context{
      check_openssl(EVP_PKEY_CTX_new_from_name(nullptr, "RSA", nullptr), "load a key")};
  EVP_PKEY* key = nullptr;
  check_openssl(EVP_PKEY_fromdata_init(context.get()), "load a key");
  check_openssl(EVP_PKEY_fromdata(context.get(), &key, selection, parameters.get()), "load a key");
  return Handle<EVP_PKEY, EVP_PKEY_free>{key};
}

}  // namespace press
