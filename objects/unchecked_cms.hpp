#pragma once

#include "objects/cms.hpp"

namespace press {

/// Reads an object that is already known, such as one of our own that is being replaced. It skips the check of the
/// signature, which costs several times the rest. Throws an input error if the object cannot be read at all.
[[nodiscard]] CmsEnvelope read_cms_unchecked(ByteView bytes);

}  // namespace press
