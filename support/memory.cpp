#include "support/memory.hpp"

#include <malloc.h>

#include <tuple>

namespace press {

void release_free_memory() {
#ifdef __GLIBC__
  std::ignore = malloc_trim(0);
#endif
}

}  // namespace press
