#include "cli/ceremony_file.hpp"

#include "protocol/ceremony.hpp"
#include "protocol/signed_message.hpp"
#include "support/text.hpp"

namespace press {

AtomicFile open_ceremony_file(Session& session, const Path& path) {
  FileSystem& files = session.files();
  if (const auto present = files.status(path)) {
    const bool is_message = present->type == FileType::regular && present->size <= ceremony::kLargestFile &&
                            SignedMessage::resembles(session.read_input(path, ceremony::kLargestFile));
    if (!is_message)
      refuse(ProblemCode{"file_exists"}, printable(path.native()) + " exists, and is no file of a ceremony",
             "choose another name");
  }
  return {files, path, Access::everyone};
}

}  // namespace press
