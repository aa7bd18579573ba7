add_custom_target(layer_includes)

# Precompiled, these halve the build's time.
set(PRESS_COMMON_HEADERS <algorithm> <chrono> <filesystem> <functional> <map> <memory> <mutex> <optional> <set> <span>
                         <string> <variant> <vector> <fmt/core.h>)

# add_layer(NAME [PUBLIC libs...] [PRIVATE libs...]) makes the folder NAME a library, press_NAME, on top of the layers
# added before it. The build fails if one of its files includes a header from any other layer.
# FLOORS puts the folders inside it under the same rule, and HIDDEN names headers that it may not include at all.
function(add_layer name)
  cmake_parse_arguments(LAYER "" "" "PUBLIC;PRIVATE;FLOORS;HIDDEN" ${ARGN})
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${name}/*.cpp ${PROJECT_SOURCE_DIR}/${name}/*.hpp)
  list(FILTER files EXCLUDE REGEX "/main\\.cpp$")

  set(allowed ${PRESS_LAYERS} ${name})
  list(JOIN PRESS_LAYERS "|" below_pattern)
  list(JOIN LAYER_FLOORS "|" floors)
  list(JOIN LAYER_HIDDEN "|" hidden)
  set(stamp ${PROJECT_BINARY_DIR}/${name}.includes-checked)
  add_custom_command(
    OUTPUT ${stamp}
    COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/${name} -DALLOWED=${below_pattern} -DFLOORS=${floors}
            -DHIDDEN=${hidden}
            -P ${PROJECT_SOURCE_DIR}/cmake/check_includes.cmake
    COMMAND ${CMAKE_COMMAND} -E touch ${stamp}
    DEPENDS ${files} ${PROJECT_SOURCE_DIR}/cmake/check_includes.cmake
    COMMENT "Checking the includes of ${name}/"
    VERBATIM)

  add_custom_target(${name}_includes DEPENDS ${stamp})
  add_dependencies(layer_includes ${name}_includes)

  add_library(press_${name} STATIC ${files})
  target_include_directories(press_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_precompile_headers(press_${name} PRIVATE ${PRESS_COMMON_HEADERS})
  list(TRANSFORM PRESS_LAYERS PREPEND press_ OUTPUT_VARIABLE below)
  target_link_libraries(press_${name} PUBLIC ${below} ${LAYER_PUBLIC} PRIVATE ${LAYER_PRIVATE})
  set(PRESS_LAYERS ${allowed} PARENT_SCOPE)
endfunction()
