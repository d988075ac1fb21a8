# What needs no Spark. The Python tests beside it are for `scripts/test spark`.
ccf_add_test(spark_test
  SOURCES
    block_file_test.cc
    steps_test.cc
    submit_test.cc
  LIBRARIES ccf_e2e ccf_spark_kernel ccf_test_graphs)
