#include "support/digest.hpp"

#include <openssl/evp.h>
#include <openssl/rand.h>

#include <algorithm>

#include "support/openssl.hpp"

namespace press {
namespace {

template <class Digest>
Digest digest(const EVP_MD* algorithm, ByteView bytes) {
  Digest result{};
  check_openssl(EVP_Digest(bytes.data(), bytes.size(), result.data(), nullptr, algorithm, nullptr), "hash");
  return result;
}

}  // namespace

Sha256 sha256(ByteView bytes) { return digest<Sha256>(EVP_sha256(), bytes); }

Sha1 sha1(ByteView bytes) { return digest<Sha1>(EVP_sha1(), bytes); }

std::optional<Sha256> as_sha256(ByteView bytes) {
  Sha256 hash{};
  if (bytes.size() != hash.size()) return std::nullopt;
  std::ranges::copy(bytes, hash.begin());
  return hash;
}

Sha256Stream::Sha256Stream() : context_(check_openssl(EVP_MD_CTX_new(), "hash"), EVP_MD_CTX_free) {
  check_openssl(EVP_DigestInit_ex(context_.get(), EVP_sha256(), nullptr), "hash");
}

void Sha256Stream::update(ByteView bytes) {
  check_openssl(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()), "hash");
}

Sha256 Sha256Stream::finish() {
  Sha256 result{};
  check_openssl(EVP_DigestFinal_ex(context_.get(), result.data(), nullptr), "hash");
  return result;
}

Bytes random_bytes(std::size_t count) {
  Bytes bytes(count);
  check_openssl(RAND_bytes(bytes.data(), static_cast<int>(count)), "draw random bytes");
  return bytes;
}

}  // namespace press
