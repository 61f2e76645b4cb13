find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

# tests/NAME/*.cpp becomes the program test_NAME, linked with the given folders of src/.
function(flashtool_test name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(TRANSFORM ARGN PREPEND flashtool_)
  add_executable(test_${name} ${sources})
  target_include_directories(test_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(test_${name} PRIVATE FLASHTOOL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(test_${name} PRIVATE -O0) # test bodies take longer to optimise than to run
  if(name STREQUAL base)
    target_precompile_headers(test_base PRIVATE <gmock/gmock.h> <gtest/gtest.h> <filesystem> <fstream> <random>)
  else()
    target_precompile_headers(test_${name} REUSE_FROM test_base)
  endif()
  target_link_libraries(test_${name} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main rapidcheck)
  gtest_discover_tests(test_${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                       PROPERTIES ENVIRONMENT RC_PARAMS=seed=1 TIMEOUT 600)
endfunction()

flashtool_test(base base)
flashtool_test(chip sim)
flashtool_test(adapter adapter)
flashtool_test(sim sim)
flashtool_test(image api)
flashtool_test(link link)
flashtool_test(ops ops)
flashtool_test(api api)
flashtool_test(production production)

# Only tests/fuzz/run builds this, with Clang.
add_executable(fuzzer EXCLUDE_FROM_ALL fuzz/fuzzer.cpp)
target_include_directories(fuzzer PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(fuzzer PRIVATE flashtool_image flashtool_ops)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)

# The simulator behind libusb's interface and behind a spidev node, to be preloaded into any program.
file(GLOB emulator_sources CONFIGURE_DEPENDS usb/*.cpp)
add_library(emulator MODULE ${emulator_sources})
target_include_directories(emulator PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(emulator PRIVATE flashtool_sim ${CMAKE_DL_LIBS})

# The simulator behind the serprog protocol.
add_executable(serprog_programmer serprog/programmer.cpp)
target_include_directories(serprog_programmer PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(serprog_programmer PRIVATE flashtool_sim)

# The install test builds these against the installed library. Here they get the warnings and the linter.
add_library(library_users OBJECT ${PROJECT_SOURCE_DIR}/docs/example-library/fixture.cpp project/library_user.cpp)
target_link_libraries(library_users PRIVATE flashtool_library)
set_target_properties(library_users PROPERTIES UNITY_BUILD OFF)

# These run the real binary: on the simulator, on the emulator, and on ../shared/rig where that is present.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
foreach(script IN LISTS scripts)
  add_test(NAME ${script} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_tests_properties(${script} PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77 ENVIRONMENT
                       "FLASHTOOL=$<TARGET_FILE:flashtool>;CXX=${CMAKE_CXX_COMPILER};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support")
endforeach()
# The longest start first, so that no core idles at the end.
set_tests_properties(rig/test_journal.py rig/test_selftest.py serprog/test_serprog.py PROPERTIES COST 100)
set_tests_properties(cli/test_formats.py cli/test_journal.py cli/test_link.py cli/test_production.py cli/test_selftest.py
                     cli/test_trace.py project/test_manual.py rig/test_adapters.py rig/test_lanes.py usb/test_ftdi.py
                     PROPERTIES COST 50)
