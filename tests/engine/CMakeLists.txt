add_library(ccf_test_graphs graphs.cc)
target_compile_options(ccf_test_graphs PRIVATE -O1)
target_link_libraries(ccf_test_graphs PUBLIC ccf_engine GTest::gtest)

ccf_add_test(engine_test
  SOURCES
    components_test.cc
    ids/id_table_test.cc
    intake/solution_test.cc
    runtime/spill_test.cc
  LIBRARIES ccf_test_graphs)

find_package(ZLIB REQUIRED)

add_library(ccf_test_rounds rounds/round_models.cc)
target_compile_options(ccf_test_rounds PRIVATE -O1)
target_link_libraries(ccf_test_rounds PUBLIC ccf_test_graphs)

ccf_add_test(rounds_test
  SOURCES
    rounds/checkpoints_test.cc
    rounds/rounds_test.cc
    sort/sorter_test.cc
  LIBRARIES ccf_test_rounds ZLIB::ZLIB)

ccf_add_test(living_test
  SOURCES
    filter/filter_test.cc
    live/index_test.cc
    queries/diff_test.cc
    queries/edges_test.cc
    queries/explain_test.cc
    result/stored_result_test.cc
    sort/record_sorter_test.cc
  LIBRARIES ccf_test_model)

add_library(ccf_test_scored kruskal/scored_graph.cc)
target_compile_options(ccf_test_scored PRIVATE -O1)
target_link_libraries(ccf_test_scored PUBLIC ccf_test_graphs)

ccf_add_test(kruskal_test
  SOURCES
    kruskal/bridges_test.cc
    kruskal/kruskal_test.cc
    kruskal/measure_test.cc
    kruskal/rules_test.cc
    kruskal/sweep_test.cc
    kruskal/tallies_test.cc
  LIBRARIES ccf_test_scored)
