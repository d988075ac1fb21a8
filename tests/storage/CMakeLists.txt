add_library(ccf_faulty_disk faulty_disk.cc)
target_link_libraries(ccf_faulty_disk PUBLIC ccf_storage PRIVATE RocksDB::rocksdb-shared)
