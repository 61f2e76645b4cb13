find_package(Python3 3.9 COMPONENTS Interpreter Development.Module QUIET)
if(Python3_FOUND)
  find_package(pybind11 2.10 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  message(STATUS "pybind11 or Python's headers are missing, so the Python module is left out")
  return()
endif()

cmake_path(GET Python3_SITEARCH FILENAME packages) # dist-packages on Debian, site-packages elsewhere
set(FLASHTOOL_PYTHON_DIR lib/python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}/${packages}
    CACHE STRING "Where the Python module goes, below the prefix or absolute")

# It holds its own copy of the library, so that it loads from any prefix.
Python3_add_library(flashtool_python MODULE WITH_SOABI arguments.cpp connection.cpp module.cpp results.cpp
                    wording.cpp)
target_link_libraries(flashtool_python PRIVATE flashtool_api pybind11::headers)
target_compile_options(flashtool_python PRIVATE -Os)
target_link_options(flashtool_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(flashtool_python PROPERTIES OUTPUT_NAME _native
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/flashtool)
install(TARGETS flashtool_python DESTINATION ${FLASHTOOL_PYTHON_DIR}/flashtool)

# With the copies, PYTHONPATH=build/python works before anything is installed.
foreach(name __init__.py _errors.py _results.py _native.pyi py.typed)
  configure_file(flashtool/${name} flashtool/${name} COPYONLY)
  install(FILES flashtool/${name} DESTINATION ${FLASHTOOL_PYTHON_DIR}/flashtool)
endforeach()
