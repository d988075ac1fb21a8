target_sources(ccf_server PRIVATE
  application.cc
  engine.cc
  report.cc
  staging.cc)
target_link_libraries(ccf_server PRIVATE ccf_spark_kernel absl::cleanup)
