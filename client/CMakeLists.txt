add_library(ccf_client
  analysis.cc
  client.cc
  commits.cc
  connection.cc
  results.cc)
target_link_libraries(ccf_client PUBLIC ccf_base ccf_proto PRIVATE ccf_wire absl::random_random)

add_subdirectory(formats)
add_subdirectory(generate)
add_subdirectory(cli)

# The example is a project of its own. This target tells the linter how to compile it.
add_executable(ccf_example EXCLUDE_FROM_ALL examples/cpp/components.cc)
target_link_libraries(ccf_example PRIVATE ccf::client)
