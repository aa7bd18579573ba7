
#include "keys/secret.hpp"

namespace press {

Secret secret_from_file(Bytes content) {
  std::string_view text = as_text(content);
  if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
  while (text.ends_with('\n') || text.ends_with('\r')) text.remove_suffix(1);
  Secret secret{as_bytes(text)};
  OPENSSL_cleanse(content.data(), content.size());
  return secret;
}

}  // namespace press
