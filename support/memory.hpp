#pragma once

namespace press {

/// Gives freed memory back to the system. glibc keeps a heap for each thread, so without this what one large task
/// has freed is of no use to the next one, on another thread.
void release_free_memory();

}  // namespace press
