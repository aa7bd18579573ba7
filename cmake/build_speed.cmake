# Uses ccache and the mold linker where they are installed.

find_program(PRESS_CCACHE ccache)
if(PRESS_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # The base directory lets one checkout use what another compiled. The other two settings are what ccache's manual
  # asks for with precompiled headers.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_SLOPPINESS=pch_defines,time_macros
                                  ${PRESS_CCACHE})
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>
                      "$<$<CXX_COMPILER_ID:Clang>:SHELL:-Xclang -fno-pch-timestamp>")
endif()

find_program(PRESS_MOLD mold)
if(PRESS_MOLD AND NOT PRESS_FUZZ AND NOT CMAKE_EXE_LINKER_FLAGS MATCHES "-fuse-ld")
  string(APPEND CMAKE_EXE_LINKER_FLAGS " -fuse-ld=mold")
endif()
