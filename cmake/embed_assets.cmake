# Writes OUTPUT, a C++ file that defines find_asset() for the files of DIRECTORY.
file(GLOB names RELATIVE ${DIRECTORY} ${DIRECTORY}/*)
set(code "#include \"server/assets.hpp\"\n\nstd::optional<std::string_view> press::find_asset(std::string_view name) {\n")
foreach(name IN LISTS names)
  file(READ ${DIRECTORY}/${name} content)
  string(APPEND code "  if (name == \"${name}\") return R\"asset(${content})asset\";\n")
endforeach()
file(WRITE ${OUTPUT} "${code}  return std::nullopt;\n}\n")
