find_package(prometheus-cpp CONFIG REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
set_target_properties(prometheus-cpp::core PROPERTIES IMPORTED_GLOBAL TRUE)

target_sources(ccf_server PRIVATE
  http_server.cc
  metrics.cc
  recent_rounds.cc)
target_link_libraries(ccf_server PRIVATE PkgConfig::httplib prometheus-cpp::core)
