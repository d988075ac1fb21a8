pkg_check_modules(hwy REQUIRED IMPORTED_TARGET GLOBAL libhwy-contrib libhwy)

add_library(ccf_engine
  algorithms/auto.cc
  algorithms/cc_mr.cc
  algorithms/ccf.cc
  algorithms/checkpoints.cc
  algorithms/contraction.cc
  algorithms/giant_sieve.cc
  algorithms/labels.cc
  algorithms/loop_keeper.cc
  algorithms/map_reduce.cc
  algorithms/neighbor_list.cc
  algorithms/pairs.cc
  algorithms/propagate.cc
  algorithms/range_forest.cc
  algorithms/range_queue.cc
  algorithms/repeat_filter.cc
  algorithms/rounds.cc
  components.cc
  diff.cc
  explain.cc
  filter/edge_filter.cc
  filter/hubs.cc
  filter/removals.cc
  filter/sieve.cc
  fold.cc
  ids/dealt_numbering.cc
  ids/id_table.cc
  ids/node_names.cc
  ids/numbering.cc
  ids/offset_pairs.cc
  ids/pair_tape.cc
  ids/ranker.cc
  ids/table_numbering.cc
  incremental/apply_patch.cc
  incremental/plan_patch.cc
  incremental/update.cc
  labeling.cc
  paths/links.cc
  paths/long_path.cc
  paths/short_path.cc
  result/component_list.cc
  result/describe.cc
  result/write_result.cc
  runtime/buffer.cc
  runtime/monitor.cc
  runtime/page_store.cc
  runtime/spill_disk.cc
  runtime/tape.cc
  runtime/workspace.cc)
target_compile_options(ccf_engine PRIVATE -ftree-vectorize)
target_link_libraries(ccf_engine PUBLIC ccf_base absl::flat_hash_map absl::hash PkgConfig::hwy)

add_subdirectory(sort)
add_subdirectory(spark)
# The table uses one buffer for slots, for items to sort and for ranks, in turn.
set_source_files_properties(ids/id_table.cc PROPERTIES COMPILE_OPTIONS -fno-strict-aliasing)
