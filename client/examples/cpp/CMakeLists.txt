# A project of its own, built against an installed ccf:
#
#   cmake -S . -B build -D CMAKE_PREFIX_PATH=PREFIX && cmake --build build

cmake_minimum_required(VERSION 3.25)
project(components LANGUAGES C CXX)

find_package(ccf 0.1 REQUIRED)

add_executable(components components.cc)
target_link_libraries(components PRIVATE ccf::client)
