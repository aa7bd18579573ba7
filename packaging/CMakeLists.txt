# What `cmake --install` installs. Each of the two components becomes a Debian package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME program)
set(shared ${CMAKE_INSTALL_DATADIR}/rpki-press)
install(TARGETS rpki-press)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME rpki-press)
install(FILES examples/nginx.conf examples/press.yaml examples/rsyncd.conf ../examples/alerts.yaml
        DESTINATION ${shared})
install(DIRECTORY ../docs ../examples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS)
install(FILES ../README.md ../LICENSE TYPE DOC)
install(FILES systemd/rpki-press-renew.timer systemd/rpki-time-wait-sync.service DESTINATION lib/systemd/system)
install(FILES systemd/sandbox.conf DESTINATION lib/systemd/system/rpki-press-.service.d)
install(FILES systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME rpki-press.conf)

# These files depend on the built program, or on a prefix that `cmake --install --prefix` may still change.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
install(CODE "
  cmake_path(APPEND CMAKE_INSTALL_PREFIX [[${CMAKE_INSTALL_BINDIR}]] rpki-press OUTPUT_VARIABLE PROGRAM)
  cmake_path(APPEND CMAKE_INSTALL_PREFIX [[${shared}]] OUTPUT_VARIABLE SHARED)
  cmake_path(APPEND CMAKE_INSTALL_PREFIX [[${CMAKE_INSTALL_DOCDIR}]] OUTPUT_VARIABLE DOCS)
  foreach(name rpki-press-serve.service rpki-press-renew.service tmpfiles.conf)
    configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/systemd/\${name}.in\" \"${generated}/\${name}\" @ONLY)
  endforeach()
  execute_process(COMMAND [[${CMAKE_CURRENT_SOURCE_DIR}/manual-page]] [[$<TARGET_FILE:rpki-press>]] \"\${DOCS}\"
                  OUTPUT_FILE [[${generated}/rpki-press.1]] COMMAND_ERROR_IS_FATAL ANY)")
install(FILES ${generated}/rpki-press-serve.service ${generated}/rpki-press-renew.service
        DESTINATION lib/systemd/system)
install(FILES ${generated}/tmpfiles.conf DESTINATION lib/tmpfiles.d RENAME rpki-press.conf)
install(FILES ${generated}/rpki-press.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/rpki-press)
install(TARGETS library EXPORT rpki-press-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ../library/press.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/rpki-press)
install(EXPORT rpki-press-targets NAMESPACE rpki-press:: DESTINATION ${package})
configure_file(rpki-press-config.cmake.in rpki-press-config.cmake @ONLY)
write_basic_package_version_file(rpki-press-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/rpki-press-config.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/rpki-press-config-version.cmake DESTINATION ${package})
