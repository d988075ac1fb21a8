find_package(CURL REQUIRED)

# Runs the real programs. A test that links it has them built first.
add_library(ccf_e2e daemon.cc process.cc)
target_compile_definitions(ccf_e2e PRIVATE CCF_BIN_DIRECTORY="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_compile_options(ccf_e2e PRIVATE -O0)
target_link_libraries(ccf_e2e PUBLIC ccf_base GTest::gtest PRIVATE CURL::libcurl)
