find_package(CURL REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

# Runs the real programs. A test that links it has them built first.
add_library(ccf_e2e daemon.cc network.cc output.cc process.cc)
target_compile_definitions(ccf_e2e PRIVATE CCF_BIN_DIRECTORY="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_compile_options(ccf_e2e PRIVATE -O0)
target_link_libraries(ccf_e2e PUBLIC ccf_base GTest::gtest PRIVATE CURL::libcurl nlohmann_json::nlohmann_json)
add_dependencies(ccf_e2e ccf ccfd)

ccf_add_test(command_test
  SOURCES
    analysis_test.cc
    edges_test.cc
    experiments_test.cc
    reference_test.cc
    rows_test.cc
    run_test.cc
    service_test.cc
  LIBRARIES ccf_e2e)
target_compile_definitions(command_test PRIVATE CCF_HAS_ARROW=$<TARGET_EXISTS:ccf_arrow>)

ccf_add_test(tutorial_test SOURCES tutorial_test.cc LIBRARIES ccf_e2e)
target_compile_definitions(tutorial_test PRIVATE CCF_DOCS="${PROJECT_SOURCE_DIR}/docs")

ccf_add_test(stored_formats_test SOURCES stored_formats_test.cc LIBRARIES ccf_e2e)
target_compile_definitions(stored_formats_test PRIVATE CCF_ARCHIVES="${CMAKE_CURRENT_SOURCE_DIR}")

add_subdirectory(live)
add_subdirectory(reliability)
