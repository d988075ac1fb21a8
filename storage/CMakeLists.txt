find_package(RocksDB CONFIG REQUIRED GLOBAL)

add_library(ccf_storage
  store.cc
  db/backup.cc
  db/batch.cc
  db/catalog.cc
  db/connection.cc
  db/data_directory.cc
  db/database.cc
  db/database_options.cc
  db/disk.cc
  db/record_coding.cc
  db/records.cc
  db/segment.cc
  gc/garbage.cc
  gc/garbage_collector.cc
  gc/pins.cc
  graphs/commit_batch.cc
  graphs/commit_queue.cc
  graphs/commit_writer.cc
  graphs/compaction_writer.cc
  graphs/graph_store.cc
  graphs/purges.cc
  graphs/receipts.cc
  graphs/row_digest.cc
  graphs/staged_edges.cc
  graphs/staged_snapshot.cc
  graphs/stored_attributes.cc
  graphs/stored_blocks.cc
  graphs/stored_dictionary.cc
  graphs/stored_groups.cc
  graphs/stored_pairs.cc
  graphs/stored_revision.cc
  graphs/stored_table.cc
  graphs/stored_verdicts.cc
  graphs/verdict_changes.cc
  jobs/job_store.cc
  jobs/saved_entities.cc
  live/commit_reader.cc
  live/feed.cc
  live/index_batch.cc
  live/live_store.cc
  live/stored_index.cc
  results/label_table.cc
  results/named_result.cc
  results/patched_result.cc
  results/staged_result.cc)
target_link_libraries(ccf_storage
  PUBLIC ccf_base
  PRIVATE RocksDB::rocksdb-shared absl::cleanup absl::random_random)

# GCC vectorises this loop only when asked.
set_source_files_properties(graphs/row_digest.cc PROPERTIES COMPILE_OPTIONS -O3)
