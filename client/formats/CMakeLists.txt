pkg_check_modules(archive REQUIRED IMPORTED_TARGET GLOBAL libarchive)
# Under the prefix zstd, this would spoil the cache variables of RocksDB's own search.
pkg_check_modules(libzstd REQUIRED IMPORTED_TARGET libzstd)
find_package(BZip2 REQUIRED)
find_package(Iconv REQUIRED)
find_package(LibLZMA REQUIRED GLOBAL)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

add_library(ccf_formats
  read_options.cc
  read_plan.cc
  reader.cc
  arrow/arrow_module.cc
  arrow/columnar_input.cc
  arrow/columnar_rows.cc
  arrow/lanes_ahead.cc
  arrow/plain_rows.cc
  arrow/typed_ids.cc
  detect/agreement.cc
  detect/column_guess.cc
  detect/column_names.cc
  detect/columns.cc
  detect/foreign.cc
  detect/header.cc
  detect/sample.cc
  detect/separator.cc
  detect/sql_output.cc
  detect/table_layout.cc
  groups/groups.cc
  groups/key_checker.cc
  groups/keyed_records.cc
  groups/loaded_records.cc
  groups/previous_labels.cc
  groups/record_pages.cc
  io/byte_source.cc
  io/codecs.cc
  io/compress.cc
  io/encoding.cc
  io/input_files.cc
  io/job_folder.cc
  io/output_file.cc
  io/paths.cc
  io/scratch_file.cc
  io/text_input.cc
  io/unpack.cc
  io/zip.cc
  read/clean_rows.cc
  read/declared_graph.cc
  read/dimacs.cc
  read/id_lists.cc
  read/json_lines.cc
  read/list_cell.cc
  read/marks.cc
  read/matrices.cc
  read/metis.cc
  read/ntriples.cc
  read/numbers.cc
  read/parse_ahead.cc
  read/parsers.cc
  read/row.cc
  read/small_int_rows.cc
  read/table.cc
  rows/block_builder.cc
  rows/hub_finder.cc
  rows/id_checker.cc
  rows/id_overlap.cc
  rows/notices.cc
  rows/null_markers.cc
  rows/pass.cc
  rows/reading.cc
  rows/row_converter.cc
  rows/row_reader.cc
  rows/value.cc
  rows/weight_checker.cc
  rules/column_rules.cc
  rules/evidence_rules.cc
  rules/list_rules.cc
  rules/meaning_rules.cc
  rules/row_counts.cc
  rules/row_rules.cc
  rules/rules.cc
  rules/shape_rules.cc
  write/arrow_writer.cc
  write/cells.cc
  write/id_conversion.cc
  write/id_parts.cc
  write/page_queue.cc
  write/parquet_metadata.cc
  write/parquet_page.cc
  write/parquet_writer.cc
  write/table_writer.cc
  write/text_writer.cc)
set_source_files_properties(arrow/plain_rows.cc read/clean_rows.cc read/small_int_rows.cc
  rows/null_markers.cc rows/row_converter.cc write/cells.cc write/parquet_page.cc
  PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(ccf_formats
  PUBLIC ccf_base
  PRIVATE BZip2::BZip2 LibLZMA::LibLZMA PkgConfig::archive PkgConfig::libzstd
          PkgConfig::xxhash ZLIB::ZLIB Iconv::Iconv absl::flat_hash_map
          nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})

add_subdirectory(arrow/module)
