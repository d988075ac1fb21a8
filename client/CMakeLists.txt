add_library(ccf_client
  client.cc
  commits.cc
  connection.cc
  results.cc)
target_link_libraries(ccf_client PUBLIC ccf_base ccf_proto PRIVATE ccf_wire absl::random_random)

add_subdirectory(formats)
add_subdirectory(generate)
add_subdirectory(cli)
