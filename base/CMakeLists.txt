pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET GLOBAL libxxhash)

add_library(ccf_base
  address.cc
  byte_size.cc
  coding.cc
  duration.cc
  file_system.cc
  format.cc
  frame.cc
  key_value.cc
  log.cc
  memory_budget.cc
  parent.cc
  small_file.cc
  number_text.cc
  text.cc
  blocks/bit_list.cc
  blocks/block_packer.cc
  blocks/edge_block.cc
  blocks/groups.cc
  blocks/id_column.cc
  blocks/id_key.cc
  blocks/id_order.cc
  blocks/label_block.cc
  blocks/numbering.cc
  blocks/result.cc
  blocks/snapshot.cc
  blocks/verdicts.cc
  blocks/with_rows.cc)
target_compile_options(ccf_base PRIVATE -ftree-vectorize)
target_include_directories(ccf_base PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(ccf_base
  PUBLIC absl::status absl::statusor absl::strings absl::str_format absl::synchronization absl::time
         Threads::Threads
  PRIVATE PkgConfig::utf8proc PkgConfig::xxhash)

add_library(ccf_abseil_setup OBJECT abseil_setup.cc)
target_link_libraries(ccf_abseil_setup PUBLIC absl::synchronization)
