#include "keys/software_key.hpp"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/rsa.h>

#include "keys/big_number.hpp"
#include "keys/rsa_components.hpp"

namespace press {
namespace {

constexpr int kModulusBits = 2048;

/// Does arithmetic on secret numbers, each result in a number of its own.
class Calculator {
 public:
  static BigNumber word(BN_ULONG value) {
    return compute([&](BIGNUM* r) { return BN_set_word(r, value); });
  }
  static BigNumber add(const BIGNUM& a, const BIGNUM& b) {
    return compute([&](BIGNUM* r) { return BN_add(r, &a, &b); });
  }
  static BigNumber subtract(const BIGNUM& a, const BIGNUM& b) {
    return compute([&](BIGNUM* r) { return BN_sub(r, &a, &b); });
  }
  BigNumber multiply(const BIGNUM& a, const BIGNUM& b) {
    return compute([&](BIGNUM* r) { return BN_mul(r, &a, &b, context_.get()); });
  }
  BigNumber divide(const BIGNUM& a, const BIGNUM& b) {
    return compute([&](BIGNUM* r) { return BN_div(r, nullptr, &a, &b, context_.get()); });
  }
  BigNumber reduce(const BIGNUM& a, const BIGNUM& modulus) {
    return compute([&](BIGNUM* r) { return BN_mod(r, &a, &modulus, context_.get()); });
  }
  BigNumber gcd(const BIGNUM& a, const BIGNUM& b) {
    return compute([&](BIGNUM* r) { return BN_gcd(r, &a, &b, context_.get()); });
  }
  /// Inverts by Fermat's little theorem, because the steps of Euclid's algorithm depend on the numbers.
  BigNumber invert(const BIGNUM& a, const BIGNUM& prime) {
    const BigNumber exponent = subtract(prime, *word(2));
    const BigNumber base = reduce(a, prime);
    return compute([&](BIGNUM* r) {
      return BN_mod_exp_mont_consttime(r, base.get(), exponent.get(), &prime, context_.get(), nullptr);
    });
  }

 private:
  template <class ChangeBuilder>
  static BigNumber compute(const ChangeBuilder& operation) {
    BigNumber result = secret_number();
    check_arithmetic(operation(result.get()));
    return result;
  }

  BigContext context_ = secret_context();
};

}  // namespace

SoftwareKey::SoftwareKey(EVP_PKEY* key) : key_(key, EVP_PKEY_free) {
  BIGNUM* number = nullptr;
  check_openssl(EVP_PKEY_get_bn_param(key, OSSL_PKEY_PARAM_RSA_N, &number), "read a modulus");
  const BigNumber owned{number};
  Bytes modulus(kModulusBits / 8);
  check_openssl(BN_bn2binpad(number, modulus.data(), kModulusBits / 8), "read a modulus");
  public_key_ = PublicKey::from_rsa_modulus(modulus);
}

SoftwareKey SoftwareKey::generate() { return SoftwareKey{check_openssl(EVP_RSA_gen(kModulusBits), "generate a key")}; }

std::optional<SoftwareKey> SoftwareKey::from_primes(const BIGNUM& p, const BIGNUM& q) {
  Calculator math;
  const BigNumber n = math.multiply(p, q);
  // |p - q| > 2^924, tested on the square (p + q)^2 - 4n so that nothing branches on which prime is larger.
  const BigNumber sum = Calculator::add(p, q);
  const BigNumber gap_squared =
      Calculator::subtract(*math.multiply(*sum, *sum), *math.multiply(*n, *Calculator::word(4)));
  if (BN_num_bits(n.get()) != kModulusBits || BN_num_bits(gap_squared.get()) <= (2 * 924) + 1) return std::nullopt;

  const BigNumber e = Calculator::word(RSA_F4);
  const BigNumber p_less_one = Calculator::subtract(p, *BN_value_one());
  const BigNumber q_less_one = Calculator::subtract(q, *BN_value_one());
  const BigNumber lambda = math.divide(*math.multiply(*p_less_one, *q_less_one), *math.gcd(*p_less_one, *q_less_one));
  // d = (1 + k * lambda) / e, with k = -1 / lambda modulo e. The inverse is 0 if e divides p - 1 or q - 1.
  const BigNumber lambda_inverse = math.invert(*lambda, *e);
  const BigNumber k = Calculator::subtract(*e, *lambda_inverse);
  const BigNumber d = math.divide(*Calculator::add(*math.multiply(*k, *lambda), *BN_value_one()), *e);
  if (BN_is_zero(lambda_inverse.get()) != 0 || BN_num_bits(d.get()) <= (kModulusBits / 2) + 1) return std::nullopt;

  return SoftwareKey{
      load_rsa_components(EVP_PKEY_KEYPAIR, {{OSSL_PKEY_PARAM_RSA_N, n.get()},
                                             {OSSL_PKEY_PARAM_RSA_E, e.get()},
                                             {OSSL_PKEY_PARAM_RSA_D, d.get()},
                                             {OSSL_PKEY_PARAM_RSA_FACTOR1, &p},
                                             {OSSL_PKEY_PARAM_RSA_FACTOR2, &q},
                                             {OSSL_PKEY_PARAM_RSA_EXPONENT1, math.reduce(*d, *p_less_one).get()},
                                             {OSSL_PKEY_PARAM_RSA_EXPONENT2, math.reduce(*d, *q_less_one).get()},
                                             {OSSL_PKEY_PARAM_RSA_COEFFICIENT1, math.invert(q, p).get()}})
          .release()};
}

SoftwareKey SoftwareKey::from_der(const Secret& der) {
  const unsigned char* cursor = der.view().data();
  return SoftwareKey{check_openssl(d2i_PrivateKey(EVP_PKEY_RSA, nullptr, &cursor, static_cast<long>(der.view().size())),
                                   "read a private key")};
}

Secret SoftwareKey::to_der() const {
  unsigned char* encoded = nullptr;
  const int size = i2d_PrivateKey(key_.get(), &encoded);
  check_openssl(size, "write a private key");
  Secret der{ByteView{encoded, static_cast<std::size_t>(size)}};
  OPENSSL_clear_free(encoded, static_cast<std::size_t>(size));
  return der;
}

Bytes SoftwareKey::sign(ByteView message) const {
  const Handle<EVP_MD_CTX, EVP_MD_CTX_free> context{check_openssl(EVP_MD_CTX_new(), "sign")};
  Bytes signature(kModulusBits / 8);
  std::size_t size = signature.size();
  check_openssl(EVP_DigestSignInit(context.get(), nullptr, EVP_sha256(), nullptr, key_.get()), "sign");
  check_openssl(EVP_DigestSign(context.get(), signature.data(), &size, message.data(), message.size()), "sign");
  return signature;
}

}  // namespace press
