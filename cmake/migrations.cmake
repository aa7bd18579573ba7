# add_migrations(FOLDER FUNCTION HASH...) compiles FOLDER/1.sql, 2.sql and so on into the layer that holds FOLDER, as
# the function that FOLDER.hpp declares. Each file must have its SHA-256 hash: users' databases were built from it.
function(add_migrations folder function)
  set(number 0)
  set(scripts "")
  foreach(pinned IN LISTS ARGN)
    math(EXPR number "${number} + 1")
    set(file ${PROJECT_SOURCE_DIR}/${folder}/${number}.sql)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    file(SHA256 ${file} hash)
    if(NOT hash STREQUAL pinned)
      message(FATAL_ERROR "${folder}/${number}.sql has changed: its hash is ${hash}. "
                          "Never edit a migration that has been released; add the next one instead.")
    endif()
    file(READ ${file} sql)
    string(APPEND scripts "R\"sql(${sql})sql\",\n")
  endforeach()

  set(source ${PROJECT_BINARY_DIR}/${function}.cpp)
  file(CONFIGURE OUTPUT ${source} @ONLY CONTENT
       "#include \"@folder@.hpp\"\n\nstd::vector<std::string> press::@function@() { return {@scripts@}; }\n")
  string(REGEX MATCH "^[a-z]+" layer ${folder})
  target_sources(press_${layer} PRIVATE ${source})
endfunction()
