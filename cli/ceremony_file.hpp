#pragma once

#include "cli/session.hpp"
#include "support/files.hpp"

namespace press {

/// Opens the file that a request or response is written to. Call it before anything is signed, so that a stick that
/// is not mounted does not use up a request.
[[nodiscard]] AtomicFile open_ceremony_file(Session& session, const Path& path);

}  // namespace press
