include(CMakePackageConfigHelpers)

set(FLASHTOOL_UDEV_DIR lib/udev/rules.d CACHE STRING "Where udev rules go, below the prefix or absolute")
set(FLASHTOOL_ZSH_DIR ${CMAKE_INSTALL_DATADIR}/zsh/site-functions CACHE STRING "Where zsh completions go")

install(TARGETS flashtool)

# Started under one of these names, flashtool takes that tool's command line. The links have a folder of their own,
# so that they replace the real tools only for those who put it on PATH.
set(links_dir ${CMAKE_INSTALL_LIBEXECDIR}/flashtool)
file(RELATIVE_PATH command_from_links ${CMAKE_INSTALL_FULL_LIBEXECDIR}/flashtool ${CMAKE_INSTALL_FULL_BINDIR}/flashtool)
foreach(tool flashrom iceprog)
  file(CREATE_LINK ${command_from_links} ${CMAKE_CURRENT_BINARY_DIR}/${tool} SYMBOLIC)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${tool} DESTINATION ${links_dir})
endforeach()

install(FILES 70-flashtool.rules DESTINATION ${FLASHTOOL_UDEV_DIR})
# AppStream wants an ID that starts with the project's domain, backwards.
string(REGEX REPLACE "^[a-z]+://([^/]+).*" "\\1" domain "${PROJECT_HOMEPAGE_URL}")
string(REPLACE . ";" domain "${domain}")
list(REVERSE domain)
string(JOIN . component_id ${domain} flashtool)
configure_file(flashtool.metainfo.xml.in flashtool.metainfo.xml @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/flashtool.metainfo.xml DESTINATION ${CMAKE_INSTALL_DATADIR}/metainfo)
# The binary has the chip files built in; these copies are for users to start their own from.
install(DIRECTORY ${PROJECT_SOURCE_DIR}/chipdb DESTINATION ${CMAKE_INSTALL_DATADIR}/flashtool)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC REGEX "/\\.gitignore|/counters\\.json|\\.jsonl|__pycache__|\\.pytest_cache" EXCLUDE)

install(FILES completions/flashtool.bash RENAME flashtool
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES completions/_flashtool DESTINATION ${FLASHTOOL_ZSH_DIR})
install(FILES completions/flashtool.fish DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)

set(cmake_dir ${CMAKE_INSTALL_LIBDIR}/cmake/flashtool)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/flashtool TYPE INCLUDE)
install(TARGETS flashtool_library EXPORT flashtool INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT flashtool NAMESPACE flashtool:: FILE flashtool-config.cmake DESTINATION ${cmake_dir})
write_basic_package_version_file(flashtool-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/flashtool-config-version.cmake DESTINATION ${cmake_dir})

# Relative paths keep the file right under `cmake --install --prefix`.
file(RELATIVE_PATH prefix_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH libdir_from_prefix ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH includedir_from_prefix ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(flashtool.pc.in flashtool.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/flashtool.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
