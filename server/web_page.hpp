#pragma once

#include <optional>
#include <string_view>

#include "server/http_message.hpp"

namespace press {

/// This serves a file of the built-in web page, if it has one of that name. The path must start with a slash.
[[nodiscard]] std::optional<HttpResponse> web_page_response(std::string_view path);

}  // namespace press
