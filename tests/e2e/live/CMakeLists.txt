ccf_add_test(live_test
  SOURCES
    erasure_test.cc
    live_commands_test.cc
    live_faults_test.cc
    live_model_test.cc
  LIBRARIES ccf_client ccf_e2e ccf_storage ccf_test_model ccf_wire)
target_compile_definitions(live_test PRIVATE CCF_HAS_ARROW=$<TARGET_EXISTS:ccf_arrow>)
