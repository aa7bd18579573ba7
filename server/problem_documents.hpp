#pragma once

#include "server/http_message.hpp"
#include "support/error.hpp"

namespace press {

// These turn errors into RFC 9457 problem documents.

[[nodiscard]] unsigned status_for(ErrorKind kind);
[[nodiscard]] HttpResponse error_response(const Error& error, unsigned status,
                                          const Remedy::Wording& wording = command_line_wording);

}  // namespace press
