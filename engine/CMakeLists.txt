pkg_check_modules(hwy REQUIRED IMPORTED_TARGET GLOBAL libhwy-contrib libhwy)

add_library(ccf_engine
  compact.cc
  components.cc
  labeling.cc
  prepared_graph.cc
  solution.cc
  analysis/bridges.cc
  analysis/measure.cc
  analysis/neighborhood.cc
  analysis/overview.cc
  analysis/statistics.cc
  analysis/sweep.cc
  analysis/sweep_labels.cc
  analysis/thresholds.cc
  analysis/truth.cc
  entities/carry.cc
  entities/entity_rows.cc
  entities/entity_table.cc
  entities/given_entities.cc
  entities/moves.cc
  entities/succession.cc
  filter/edge_filter.cc
  filter/hubs.cc
  filter/removals.cc
  filter/row_filter.cc
  groups/group_edges.cc
  groups/shared_keys.cc
  groups/stars.cc
  ids/id_partitions.cc
  ids/id_table.cc
  ids/name_join.cc
  ids/name_matcher.cc
  ids/name_table.cc
  ids/node_bits.cc
  ids/node_names.cc
  ids/numberer.cc
  ids/numbering.cc
  ids/offset_pairs.cc
  ids/pair_tape.cc
  ids/ranker.cc
  ids/renumbering.cc
  intake/block_queue.cc
  intake/block_spool.cc
  intake/combiner.cc
  intake/intake.cc
  intake/restore_blocks.cc
  kruskal/cluster_list.cc
  kruskal/edge_order.cc
  kruskal/kruskal.cc
  kruskal/tables.cc
  kruskal/tallies.cc
  live/build_index.cc
  live/index_format.cc
  live/index_result.cc
  live/index_settings.cc
  live/list_changes.cc
  live/repair.cc
  live/split_edges.cc
  live/update_index.cc
  live/working_set.cc
  live/write_back.cc
  naming/attributes.cc
  naming/commits.cc
  naming/relabel.cc
  queries/diff.cc
  queries/due_rows.cc
  queries/edges.cc
  queries/explain.cc
  queries/held_nodes.cc
  queries/long_path.cc
  queries/lost_edges.cc
  queries/net_change.cc
  queries/new_nodes.cc
  queries/result_rows.cc
  queries/short_path.cc
  queries/subgraph.cc
  result/component_list.cc
  result/describe.cc
  result/label_rows.cc
  result/labels.cc
  result/patch.cc
  result/rewrite.cc
  result/root_ids.cc
  result/sort_members.cc
  result/write_result.cc
  rounds/cc_mr.cc
  rounds/ccf.cc
  rounds/checkpoints.cc
  rounds/map_reduce.cc
  rounds/neighbor_list.cc
  rounds/pairs.cc
  rounds/propagate.cc
  rounds/repeat_filter.cc
  rounds/rounds.cc
  rules/list_set_aside.cc
  rules/rule_tags.cc
  rules/set_aside.cc
  rules/together.cc
  runtime/buffer.cc
  runtime/frame_file.cc
  runtime/monitor.cc
  runtime/page_store.cc
  runtime/paged_array.cc
  runtime/spill_disk.cc
  runtime/tape.cc
  runtime/workspace.cc
  sort/edge_sorter.cc
  sort/entry_sorter.cc
  sort/key_arrays.cc
  sort/merger.cc
  sort/key_block.cc
  sort/record_sorter.cc
  sort/sorted_run.cc
  sort/sorter.cc
  sort/vector_kernels.cc
  union_find/auto.cc
  union_find/giant_filter.cc
  union_find/marked_pairs.cc
  union_find/memory_forest.cc
  union_find/range_forest.cc
  union_find/range_queue.cc)
target_compile_options(ccf_engine PRIVATE -ftree-vectorize)
target_link_libraries(ccf_engine PUBLIC ccf_base absl::flat_hash_map absl::flat_hash_set absl::hash absl::inlined_vector absl::random_random
                                        absl::str_format PkgConfig::hwy
                                 PRIVATE PkgConfig::xxhash)

# GCC vectorises these loops only when asked.
set_source_files_properties(filter/edge_filter.cc sort/key_block.cc
  PROPERTIES COMPILE_OPTIONS -O3)
# Highway includes this file once for each instruction set.
set_source_files_properties(sort/vector_kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# The table uses one buffer for slots, for items to sort and for ranks, in turn.
set_source_files_properties(ids/id_table.cc PROPERTIES COMPILE_OPTIONS -fno-strict-aliasing)

add_subdirectory(spark)
