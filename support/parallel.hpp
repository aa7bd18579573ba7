#pragma once

#include <cstddef>
#include <functional>

namespace press {

/// Calls `work` once for each index below `count`, on every core that this process may use. After an exception no
/// further index is started, and the first one is rethrown.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& work);

}  // namespace press
