# flashtool_embed(TARGET FUNCTION GLOB) builds the text files that match GLOB into TARGET, as
# `std::span<const EmbeddedFile> flashtool::FUNCTION()` (see src/base/embedded.hpp).
function(flashtool_embed target function glob)
  file(GLOB files CONFIGURE_DEPENDS ${glob})
  set(rows "")
  foreach(path IN LISTS files)
    file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR} ${path})
    file(READ ${path} text)
    string(APPEND rows "        EmbeddedFile{\"${name}\", R\"embedded(${text})embedded\"sv},\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
  file(CONFIGURE OUTPUT ${source} @ONLY CONTENT [[
#include <array>

#include "base/embedded.hpp"

std::span<const flashtool::EmbeddedFile> flashtool::@function@() {
    using namespace std::string_view_literals;
    static constexpr std::array files{
@rows@    };
    return files;
}
]])
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
endfunction()
