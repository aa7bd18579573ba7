#include "support/memory.hpp"

#include <malloc.h>

namespace press {

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace press
