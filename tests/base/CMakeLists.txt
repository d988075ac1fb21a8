ccf_add_test(base_test
  SOURCES
    blocks/blocks_test.cc
    format_test.cc
    key_value_test.cc
    log_test.cc
    memory_budget_test.cc
    text_test.cc
  LIBRARIES ccf_base)
