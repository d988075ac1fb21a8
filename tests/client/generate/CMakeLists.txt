ccf_add_test(generate_test
  SOURCES generate_test.cc
  LIBRARIES ccf_generate)
