add_library(ccf_faulty_disk faulty_disk.cc)
target_link_libraries(ccf_faulty_disk PUBLIC ccf_storage PRIVATE RocksDB::rocksdb-shared)

# A library, so that its loops over rows are optimised.
add_library(ccf_store_fixture store_fixture.cc)
target_link_libraries(ccf_store_fixture PUBLIC ccf_faulty_disk GTest::gtest PRIVATE absl::hash)

ccf_add_test(storage_test
  SOURCES
    db/directory_test.cc
    db/fault_test.cc
    db/record_coding_test.cc
    db/upgrade_test.cc
    graphs/commit_queue_test.cc
    graphs/graph_store_test.cc
    graphs/purges_test.cc
    graphs/verdicts_test.cc
    jobs/job_store_test.cc
    model_test.cc
    results/result_reader_test.cc
  LIBRARIES ccf_store_fixture)
target_compile_definitions(storage_test
  PRIVATE CCF_ARCHIVE="${PROJECT_SOURCE_DIR}/tests/e2e/format_1.tar.gz")
