ccf_add_test(jobs_test
  SOURCES
    jobs_fixture.cc
    recovery_test.cc
    resource_pool_test.cc
    scheduler_test.cc
    upkeep_test.cc
  LIBRARIES ccf_e2e ccf_faulty_disk ccf_server ccf_storage ccf_wire)
