find_package(RocksDB CONFIG REQUIRED GLOBAL)

add_library(ccf_storage
  backup.cc
  batch.cc
  block_packer.cc
  catalog.cc
  commit_writer.cc
  compaction_writer.cc
  connection.cc
  data_directory.cc
  database.cc
  database_options.cc
  disk.cc
  garbage.cc
  graph_store.cc
  janitor.cc
  job_store.cc
  pins.cc
  records.cc
  result_reader.cc
  segment.cc
  staged_edges.cc
  staged_result.cc
  store.cc
  stored_revision.cc)
target_link_libraries(ccf_storage
  PUBLIC ccf_base
  PRIVATE RocksDB::rocksdb-shared absl::cleanup absl::random_random)
