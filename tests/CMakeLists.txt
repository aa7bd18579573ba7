add_library(press_fuzz_targets STATIC fuzz/targets.cpp kit/memory_file_system.cpp)
target_link_libraries(press_fuzz_targets PUBLIC press_engine PRIVATE PkgConfig::LIBZIP)

if(PRESS_FUZZ)
  # The fuzzer needs only this file of server/, and so does not build the rest.
  target_sources(press_fuzz_targets PRIVATE ../server/http_message.cpp)
  add_executable(press_fuzzer fuzz/fuzzer.cpp)
  target_link_libraries(press_fuzzer PRIVATE press_fuzz_targets)
  target_link_options(press_fuzzer PRIVATE -fsanitize=fuzzer)
  return()
endif()
target_link_libraries(press_fuzz_targets PUBLIC press_server)

find_package(GTest REQUIRED)
find_library(RAPIDCHECK rapidcheck REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp kit/*.cpp)
list(FILTER sources EXCLUDE REGEX memory_file_system)
add_executable(press_tests ${sources})
target_link_libraries(press_tests PRIVATE press_server press_fuzz_targets GTest::gmock GTest::gtest_main ${RAPIDCHECK}
                                          PkgConfig::BOTAN)
target_compile_definitions(press_tests PRIVATE PRESS_SOURCE_DIRECTORY="${PROJECT_SOURCE_DIR}")
# Tests spend their time in the library, so optimising them would only slow the build.
target_compile_options(press_tests PRIVATE -O0 -U_FORTIFY_SOURCE -Wno-dangling-else)
target_precompile_headers(press_tests PRIVATE ${PRESS_COMMON_HEADERS} <random> <gmock/gmock.h>)
add_custom_target(tests DEPENDS press_tests)

add_library(press_faulty_token MODULE harness/faulty_token.cpp)
target_include_directories(press_faulty_token SYSTEM PRIVATE ${P11KIT_INCLUDE_DIRS})
add_dependencies(tests press_faulty_token)
