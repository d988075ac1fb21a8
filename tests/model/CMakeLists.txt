add_library(ccf_test_model entity_model.cc graph_model.cc random_writer.cc stored_graph.cc)
target_compile_options(ccf_test_model PRIVATE -O1)
target_link_libraries(ccf_test_model PUBLIC ccf_faulty_disk ccf_test_graphs)

ccf_add_test(model_test
  SOURCES service_model_test.cc
  LIBRARIES ccf_client ccf_server ccf_test_model ccf_wire)
