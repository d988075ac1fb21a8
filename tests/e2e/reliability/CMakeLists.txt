ccf_add_test(reliability_test
  SOURCES
    damage_test.cc
    disk_fault_test.cc
    first_load_test.cc
    full_disk_test.cc
    kill_test.cc
    entity_script.cc
    ledger.cc
    soak_clients.cc
    soak_test.cc
    support.cc
  LIBRARIES ccf_client ccf_e2e ccf_faulty_disk ccf_server ccf_wire
  TIMEOUT 1800)
