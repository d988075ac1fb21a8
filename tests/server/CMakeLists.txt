find_package(OpenSSL REQUIRED)

ccf_add_test(server_test
  SOURCES
    access/access_test.cc
    ccfd_test.cc
    live/live_graph_test.cc
    process_test.cc
    rpc/connections_test.cc
    rpc/fairness_test.cc
    rpc/limits_test.cc
    rpc/request_parser_test.cc
    services/graphs_and_jobs_test.cc
    services/live_members_test.cc
    services/results_test.cc
    test_server.cc
    web/http_server_test.cc
    web/metrics_test.cc
    web/status_test.cc
  LIBRARIES ccf_e2e ccf_server ccf_wire OpenSSL::Crypto httplib::httplib)

ccf_add_test(jobs_test
  SOURCES
    jobs/jobs_fixture.cc
    jobs/maintenance_test.cc
    jobs/recovery_test.cc
    jobs/resource_pool_test.cc
    jobs/scheduler_test.cc
  LIBRARIES ccf_e2e ccf_faulty_disk ccf_server ccf_storage ccf_wire)
