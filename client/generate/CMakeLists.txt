add_library(ccf_generate
  edge_list.cc
  plan.cc
  shapes.cc)
target_link_libraries(ccf_generate PUBLIC ccf_base absl::function_ref)
target_compile_options(ccf_generate PRIVATE -O3)
