add_library(ccf_server
  process.cc)
target_link_libraries(ccf_server PUBLIC ccf_base PRIVATE ccf_wire)

add_subdirectory(jobs)
add_subdirectory(metrics)
