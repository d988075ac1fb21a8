cmake_minimum_required(VERSION 3.25)
# prometheus-cpp's package needs C to be enabled.
project(ccf VERSION 0.3.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
option(CMAKE_UNITY_BUILD "Compile the files of a folder as one unit" ON)
if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC spends a seventh of its time collecting its own garbage, unless it may keep more of it.
  add_compile_options(--param=ggc-min-heapsize=400000)
endif()

include(CTest)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(absl CONFIG REQUIRED)
if(absl_VERSION GREATER_EQUAL 20250814)
  # It deprecates the only way to lock a mutex that Debian's versions have.
  add_compile_options(-Wno-deprecated-declarations)
endif()
find_package(gRPC CONFIG REQUIRED)  # Also finds protobuf, in the way that suits its version.

add_subdirectory(proto)
add_subdirectory(base)
add_subdirectory(engine)
add_subdirectory(storage)
add_subdirectory(report)
add_subdirectory(server)
add_subdirectory(client)
include(cmake/unity.cmake)
group_sources_by_folder(${PROJECT_SOURCE_DIR})
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()

include(cmake/install.cmake)
include(cmake/package.cmake)
