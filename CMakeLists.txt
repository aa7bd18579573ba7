cmake_minimum_required(VERSION 3.25)
project(rpki-press VERSION 0.1.0 LANGUAGES CXX)

option(PRESS_TESTS "Build the tests" OFF)
option(PRESS_BENCH "Build the benchmarks" OFF)
option(PRESS_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
option(PRESS_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -D_FORTIFY_SOURCE=2")
set(CMAKE_CXX_FLAGS_QUICK "-O0")

find_package(Boost 1.81 REQUIRED)
find_package(BZip2 REQUIRED)
find_package(CURL REQUIRED)
find_package(EXPAT REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(PostgreSQL 14 REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
pkg_search_module(BOTAN REQUIRED IMPORTED_TARGET botan-2 botan-3)
pkg_search_module(GMIME REQUIRED IMPORTED_TARGET gmime-3.0)
pkg_search_module(P11KIT REQUIRED IMPORTED_TARGET p11-kit-1)
pkg_search_module(LIBZIP REQUIRED IMPORTED_TARGET libzip)

# Designated initialisers leave out members on purpose, which -Wextra would report.
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wno-missing-field-initializers -fstack-protector-strong
                    $<$<BOOL:${PRESS_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 sees an overlap in std::string's own code (GCC bug 105329).
  add_compile_options(-Wno-restrict)
endif()
add_compile_definitions(_GLIBCXX_ASSERTIONS OPENSSL_NO_DEPRECATED)
if(PRESS_FUZZ)
  add_compile_options(-g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/build_speed.cmake)
include(cmake/library.cmake)
include(cmake/layers.cmake)
include(cmake/migrations.cmake)

# From the bottom up: a layer may use only the layers named before it.
add_layer(support PUBLIC fmt::fmt OpenSSL::Crypto Threads::Threads PRIVATE CURL::libcurl EXPAT::EXPAT SQLite::SQLite3
         PostgreSQL::PostgreSQL ZLIB::ZLIB BZip2::BZip2)
add_layer(naming)
add_layer(keys PRIVATE PkgConfig::BOTAN PkgConfig::P11KIT)
# Nearly all the time of a test goes into making keys, so this layer is optimised even where no other is.
target_compile_options(press_keys PRIVATE $<$<CONFIG:Quick>:-O2>)
add_layer(objects)
add_layer(protocol)
add_layer(validator)
add_layer(publisher)
add_layer(ca)
add_layer(engine PUBLIC nlohmann_json::nlohmann_json PRIVATE yaml-cpp PkgConfig::GMIME PkgConfig::LIBZIP
          FLOORS input configuration access state change delegation ceremony operations inspect health recovery catalog
                 json)
# The front ends reach the state only through what engine/ offers.
set(database_headers support/database support/sqlite support/postgres_[bcd] engine/state/state_ engine/state/stores)
add_layer(library HIDDEN ${database_headers})
add_public_library()
add_layer(server PRIVATE Boost::headers OpenSSL::SSL HIDDEN ${database_headers})
add_layer(cli HIDDEN ${database_headers})

add_migrations(engine/state/migrations state_migrations
               8c71d52b10ab37874f52ac1410a6c590fc7d60de99fcff2439d214b51e2a5f0a
               bf3da7e9b2b9b3f0626126aeea3e15d9cc20e6edaa82b8e5f3c0bcc41f638d7d
               088dd83415fa7d0e827df57d1f49ef92ab843da3d195fe3c7382571d1a6ab4bb)
add_migrations(publisher/mirror_migrations mirror_migrations
               bd2fbabdba950114f8296221d7b43c089383866e3470ec07577ef265cd3e452d)
add_migrations(validator/cache_migrations cache_migrations
               f7432b824fc2d0d7d0f4641409773536b531b19a671de16676e7c1a4b8e82e6d)

file(GLOB assets CONFIGURE_DEPENDS server/page/*)
add_custom_command(
  OUTPUT assets.cpp
  COMMAND ${CMAKE_COMMAND} -DDIRECTORY=${PROJECT_SOURCE_DIR}/server/page -DOUTPUT=assets.cpp
          -P ${PROJECT_SOURCE_DIR}/cmake/embed_assets.cmake
  DEPENDS ${assets} cmake/embed_assets.cmake
  VERBATIM)
add_library(press_assets STATIC ${PROJECT_BINARY_DIR}/assets.cpp)
target_include_directories(press_assets PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(press_server PRIVATE press_assets)
target_compile_definitions(press_cli PRIVATE PRESS_VERSION="${PROJECT_VERSION}")

add_executable(rpki-press cli/main.cpp)
target_link_libraries(rpki-press PRIVATE press_cli)
add_dependencies(rpki-press layer_includes library)
add_subdirectory(packaging)

if(PRESS_TESTS OR PRESS_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PRESS_BENCH)
  add_subdirectory(bench)
endif()
