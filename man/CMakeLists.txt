# The pages are Markdown, so that they can be read in the checkout too.
install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DOCDIR}/man FILES_MATCHING PATTERN *.md)

find_program(LOWDOWN lowdown)
if(NOT LOWDOWN)
  message(WARNING "lowdown is missing, so the man pages are left out")
  return()
endif()

foreach(page flashtool.1 flashtool-chip.5 flashtool-job.5)
  set(source ${CMAKE_CURRENT_SOURCE_DIR}/${page}.md)
  string(REGEX MATCH "^[^.]+" title ${page})
  string(REGEX MATCH ".$" section ${page})
  add_custom_command(OUTPUT ${page} DEPENDS ${source} VERBATIM
                     COMMAND ${LOWDOWN} -s -Tman --out-no-smarty --parse-no-metadata --parse-no-super --parse-no-autolink
                             --parse-no-strike --nroff-nolinks -M title=${title} -M section=${section}
                             "-Msource=flashtool ${PROJECT_VERSION}" -o ${page} ${source})
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
  list(APPEND pages ${page})
endforeach()
add_custom_target(man ALL DEPENDS ${pages})
