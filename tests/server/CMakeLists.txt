find_package(OpenSSL REQUIRED)

ccf_add_test(server_test
  SOURCES access_test.cc ccfd_test.cc graphs_and_jobs_test.cc limits_test.cc process_test.cc
          request_parser_test.cc results_test.cc status_test.cc test_server.cc
  LIBRARIES ccf_e2e ccf_server ccf_wire OpenSSL::Crypto PkgConfig::httplib)

add_subdirectory(jobs)
add_subdirectory(metrics)
