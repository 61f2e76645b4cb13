cmake_minimum_required(VERSION 3.25)

# The project's URL and the maintainer's address stand in this file alone.
file(STRINGS packaging/debian/control homepage REGEX "^Homepage: ")
string(REPLACE "Homepage: " "" homepage "${homepage}")
project(flashtool VERSION 0.3.0 DESCRIPTION "SPI NOR flash programmer" HOMEPAGE_URL "${homepage}" LANGUAGES CXX)

option(FLASHTOOL_WERROR "Treat compiler warnings as errors" OFF)
option(FLASHTOOL_PYTHON "Build the Python module, where pybind11 and Python's headers are found" ON)
option(BUILD_TESTING "Build the tests" ON)
option(CMAKE_UNITY_BUILD "Compile the files of each folder as one" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# The time goes into waiting for the chip, so -O3 would only lengthen the build.
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${FLASHTOOL_WERROR})
# Designated initialisers leave fields at their defaults on purpose; GCC 12's -Wrestrict misfires on std::string;
# -Wpsabi tells of a change in GCC 7 on ARM.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                    "$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-psabi>")
# Clang takes std::stable_sort of libstdc++ 12 for a use of something deprecated. GCC keeps that check.
add_compile_options($<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)
# Chips and files can be larger than 2 GiB on a 32-bit system too.
add_compile_definitions(_FILE_OFFSET_BITS=64)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/packaging/cmake)
include(GNUInstallDirs)
include(CompileByFolder)
include(Embed)

# The module is for the system's Python, even where a private one comes first on PATH.
if(EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python to build the module for")
endif()

add_subdirectory(src)
if(FLASHTOOL_PYTHON)
  add_subdirectory(python)
endif()
add_subdirectory(man)
add_subdirectory(packaging)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
