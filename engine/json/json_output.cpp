#include "engine/json/json_output.hpp"

namespace press {

std::string format_json(const Json& value) { return value.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

Json roa_to_json(const RoaPayload& payload) {
  return {{"asn", payload.asn.number()},
          {"prefix", payload.block.prefix.to_string()},
          {"maxLength", payload.block.max_length}};
}

Json time_to_json(const std::optional<Time>& time) { return time ? Json(format_time(*time)) : Json(nullptr); }

}  // namespace press
