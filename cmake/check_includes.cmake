# Fails if a file under LAYER includes a project header from a folder that the pattern ALLOWED does not name.
file(GLOB_RECURSE files ${LAYER}/*.cpp ${LAYER}/*.hpp)
foreach(file IN LISTS files)
  file(STRINGS ${file} includes REGEX "^#include \"")
  list(FILTER includes EXCLUDE REGEX "^#include \"(${ALLOWED})/")
  if(includes)
    message(FATAL_ERROR "${file} may include only from ${ALLOWED}, but has: ${includes}")
  endif()
endforeach()
