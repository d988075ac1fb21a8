add_library(ccf_faulty_disk faulty_disk.cc)
target_link_libraries(ccf_faulty_disk PUBLIC ccf_storage PRIVATE RocksDB::rocksdb-shared)

# A library, so that its loops over rows are optimised.
add_library(ccf_store_fixture store_fixture.cc)
target_link_libraries(ccf_store_fixture PUBLIC ccf_faulty_disk GTest::gtest PRIVATE absl::hash)

ccf_add_test(storage_test
  SOURCES directory_test.cc fault_test.cc graph_store_test.cc job_store_test.cc model_test.cc
          result_reader_test.cc
  LIBRARIES ccf_store_fixture)
