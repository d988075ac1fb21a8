add_library(ccf_test_model graph_model.cc random_writer.cc)
target_compile_options(ccf_test_model PRIVATE -O1)
target_link_libraries(ccf_test_model PUBLIC ccf_test_graphs)
