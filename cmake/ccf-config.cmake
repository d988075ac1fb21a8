# For find_package(ccf). Defines the target ccf::client.

include(CMakeFindDependencyMacro)
find_dependency(absl CONFIG)
find_dependency(gRPC CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/ccf-targets.cmake)
