#include <fmt/core.h>

#include "cli/commands.hpp"
#include "engine/json/json_views.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

int init(Session& session) {
  const Path path = session.options.config;
  const std::string name = printable(path.native());
  const ByteView starter = as_bytes(starter_configuration());
  if (!session.files().status(path)) {
    make_directories(session.files(), directory_of(path), Access::everyone);
    replace_file(session.files(), path, starter, Access::everyone);
  } else if (!same_bytes(session.read_input(path, kLargestConfiguration), starter)) {
    refuse(ProblemCode{"file_exists"}, name + " exists, and was left as it is",
           "edit it, or name another file with -c");
  }
  session.print(
      fmt::format("{} is ready. Put your URIs and CAs in it, then run `rpki-press plan` and `rpki-press apply`.\n",
                  name),
      [&] { return fields_json({{"file", path.native()}}); });
  return 0;
}

}  // namespace

void add_init_command(Command& top, Session& session) {
  top.add("init", "Write a starter configuration")
      .examples({"rpki-press init", "rpki-press -c /etc/rpki-press/press.yaml init"})
      .runs([&] { return init(session); });
}

}  // namespace press
