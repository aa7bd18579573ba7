#include "engine/catalog/parameter.hpp"

#include "engine/input/json_input.hpp"
#include "support/error.hpp"
#include "support/files.hpp"

namespace press {

const Json* find_argument(const Json& arguments, const Parameter& parameter, bool reads_null,
                          const FileReader& read_file) {
  const auto found = arguments.find(parameter.name);
  if (found != arguments.end() && (reads_null || !found->is_null())) return &*found;
  if (!parameter.is_required) return nullptr;
  if (read_file) reject_input(parameter.usage.substr(0, parameter.usage.find(' ')) + " is required", "see --help");
  reject_input("the body has no " + parameter.name, "add it");
}

}  // namespace press
