ccf_add_test(live_test
  SOURCES
    answers.cc
    entity_commands_test.cc
    entity_model_test.cc
    erasure_test.cc
    group_commands_test.cc
    group_model_test.cc
    live_commands_test.cc
    live_faults_test.cc
    live_model_test.cc
    reload_test.cc
    time_test.cc
  LIBRARIES ccf_client ccf_e2e ccf_storage ccf_test_model ccf_wire)
target_compile_definitions(live_test PRIVATE CCF_HAS_ARROW=$<TARGET_EXISTS:ccf_arrow>)
