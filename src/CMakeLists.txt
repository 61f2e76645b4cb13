find_package(PkgConfig REQUIRED)

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(LibArchive REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

pkg_check_modules(libftdi1 REQUIRED IMPORTED_TARGET GLOBAL libftdi1>=1.5)
pkg_check_modules(libusb REQUIRED IMPORTED_TARGET GLOBAL libusb-1.0)
pkg_check_modules(libelf REQUIRED IMPORTED_TARGET libelf)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

# One static library for each folder. USES names the folders below it that it may include.
function(flashtool_layer name)
  cmake_parse_arguments(layer "" "" "USES;LINKS" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_library(flashtool_${name} STATIC ${sources})
  flashtool_compile_by_folder(flashtool_${name})
  list(TRANSFORM layer_USES PREPEND flashtool_)
  target_link_libraries(flashtool_${name} PUBLIC ${layer_USES} ${layer_LINKS})
endfunction()

flashtool_layer(base LINKS fmt::fmt tomlplusplus::tomlplusplus PkgConfig::xxhash OpenSSL::Crypto)
target_include_directories(flashtool_base PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)

flashtool_layer(bus USES base)

flashtool_layer(adapter USES bus LINKS PkgConfig::libftdi1 PkgConfig::libusb)
flashtool_embed(flashtool_adapter embedded_profile_files ${PROJECT_SOURCE_DIR}/chipdb/profiles/*.toml)

flashtool_layer(chip USES base)
flashtool_embed(flashtool_chip embedded_chip_files ${PROJECT_SOURCE_DIR}/chipdb/*.toml)
flashtool_embed(flashtool_chip embedded_version_1_families ${PROJECT_SOURCE_DIR}/chipdb/version-1/*.toml)

flashtool_layer(link USES bus)

flashtool_layer(memory USES base)

flashtool_layer(nor USES memory link chip)

flashtool_layer(image USES base LINKS PkgConfig::libelf LibArchive::LibArchive ZLIB::ZLIB)

flashtool_layer(ops USES memory)

flashtool_layer(sim USES adapter chip)

flashtool_layer(diagnose USES ops nor)

flashtool_layer(api USES diagnose sim image LINKS nlohmann_json::nlohmann_json)
target_compile_definitions(flashtool_api PRIVATE FLASHTOOL_VERSION="${PROJECT_VERSION}")

flashtool_layer(production USES api image LINKS nlohmann_json::nlohmann_json Threads::Threads ZLIB::ZLIB)

flashtool_layer(cli USES production LINKS CLI11::CLI11 spdlog::spdlog nlohmann_json::nlohmann_json)
flashtool_embed(flashtool_cli embedded_flashrom_names ${PROJECT_SOURCE_DIR}/chipdb/other-tools/flashrom-names.toml)

# No byte of a chip passes through a loop in these, and -O1 saves a third of their time to compile.
foreach(layer diagnose api production cli)
  target_compile_options(flashtool_${layer} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()

add_executable(flashtool main.cpp)
target_link_libraries(flashtool PRIVATE flashtool_cli)
set_target_properties(flashtool PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The library is `api` and the folders below it. Only what include/flashtool/ declares is exported.
add_library(flashtool_library SHARED $<TARGET_OBJECTS:flashtool_api> $<TARGET_OBJECTS:flashtool_base>)
target_link_libraries(flashtool_library PRIVATE flashtool_diagnose flashtool_sim flashtool_image)
target_include_directories(flashtool_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(flashtool_library INTERFACE cxx_std_20)
target_link_options(flashtool_library PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(flashtool_library PROPERTIES OUTPUT_NAME flashtool EXPORT_NAME flashtool LINKER_LANGUAGE CXX
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
