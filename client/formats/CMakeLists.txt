pkg_check_modules(archive REQUIRED IMPORTED_TARGET GLOBAL libarchive)
# Under the prefix zstd, this would spoil the cache variables of RocksDB's own search.
pkg_check_modules(libzstd REQUIRED IMPORTED_TARGET libzstd)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED GLOBAL)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

add_library(ccf_formats
  block_builder.cc
  byte_source.cc
  cells.cc
  clean_rows.cc
  codecs.cc
  column_names.cc
  compress.cc
  declared_graph.cc
  dimacs.cc
  encoding.cc
  foreign.cc
  header.cc
  input_files.cc
  json_lines.cc
  label_writer.cc
  matrices.cc
  metis.cc
  notices.cc
  numbers.cc
  output_file.cc
  parsers.cc
  paths.cc
  reader.cc
  reading.cc
  row.cc
  sample.cc
  separator.cc
  small_int_rows.cc
  table.cc
  table_doubts.cc
  table_layout.cc
  text_input.cc
  unpack.cc
  zip.cc)
set_source_files_properties(cells.cc clean_rows.cc small_int_rows.cc
  PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(ccf_formats
  PUBLIC ccf_base
  PRIVATE BZip2::BZip2 LibLZMA::LibLZMA PkgConfig::archive PkgConfig::libzstd ZLIB::ZLIB
          nlohmann_json::nlohmann_json)
