find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(LibArchive REQUIRED)
pkg_check_modules(libftdi1 REQUIRED IMPORTED_TARGET GLOBAL libftdi1)
pkg_check_modules(libusb REQUIRED IMPORTED_TARGET GLOBAL libusb-1.0)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(libelf REQUIRED IMPORTED_TARGET libelf)

# One static library for each folder. USES names the folders below it that it may include.
function(flashtool_layer name)
  cmake_parse_arguments(layer "" "" "USES;LINKS" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
  if(NOT sources)
    add_library(flashtool_${name} INTERFACE)
    list(TRANSFORM layer_USES PREPEND flashtool_)
    target_link_libraries(flashtool_${name} INTERFACE ${layer_USES})
    return()
  endif()
  add_library(flashtool_${name} STATIC ${sources})
  list(TRANSFORM layer_USES PREPEND flashtool_)
  target_link_libraries(flashtool_${name} PUBLIC ${layer_USES} ${layer_LINKS})
endfunction()

flashtool_layer(base LINKS fmt::fmt tomlplusplus::tomlplusplus PkgConfig::xxhash OpenSSL::Crypto)
target_include_directories(flashtool_base PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)

flashtool_layer(bus USES base)

flashtool_layer(adapter USES bus LINKS PkgConfig::libftdi1 PkgConfig::libusb)

flashtool_layer(chip USES base)

flashtool_layer(nor USES bus chip)

flashtool_layer(image USES base LINKS PkgConfig::libelf LibArchive::LibArchive)

flashtool_layer(ops USES nor)

flashtool_layer(sim USES adapter chip)

flashtool_layer(api USES ops sim)
target_compile_definitions(flashtool_api PRIVATE FLASHTOOL_VERSION="${PROJECT_VERSION}")
