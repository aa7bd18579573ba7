#include "support/openssl.hpp"

#include <fmt/core.h>
#include <openssl/err.h>

#include "support/error.hpp"

namespace press {

void fail_openssl(std::string_view action) {
  const char* reason = ERR_reason_error_string(ERR_peek_error());
  ERR_clear_error();
  fail(fmt::format("OpenSSL could not {}: {}", action, reason != nullptr ? reason : "no reason given"));
}

}  // namespace press
