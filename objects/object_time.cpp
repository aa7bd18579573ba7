#include "objects/object_time.hpp"

#include "objects/cms.hpp"
#include "objects/crl.hpp"
#include "support/error.hpp"

namespace press {

std::optional<Time> object_time(std::string_view name, ByteView content) {
  std::optional<Time> time;
  Findings ignored;
  Problems{}.attempt({}, [&] {
    if (name.ends_with(".crl")) {
      time = decode_crl(content, ignored).content.validity.start;
    } else if (name.ends_with(".cer")) {
      time = decode_certificate(content, ignored).content.validity.start;
    } else {
      time = peek_signing_time(content);
    }
  });
  return time;
}

}  // namespace press
