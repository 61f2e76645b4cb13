cmake_minimum_required(VERSION 3.16)
project(fixture LANGUAGES CXX)

find_package(flashtool 0.2 REQUIRED)
add_executable(fixture fixture.cpp)
target_link_libraries(fixture PRIVATE flashtool::flashtool)
