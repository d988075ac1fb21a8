pkg_check_modules(archive REQUIRED IMPORTED_TARGET GLOBAL libarchive)
# Under the prefix zstd, this would spoil the cache variables of RocksDB's own search.
pkg_check_modules(libzstd REQUIRED IMPORTED_TARGET libzstd)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED GLOBAL)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

add_library(ccf_formats
  reader.cc
  detect/column_names.cc
  detect/foreign.cc
  detect/header.cc
  detect/sample.cc
  detect/separator.cc
  detect/table_doubts.cc
  detect/table_layout.cc
  io/byte_source.cc
  io/codecs.cc
  io/compress.cc
  io/encoding.cc
  io/input_files.cc
  io/output_file.cc
  io/paths.cc
  io/text_input.cc
  io/unpack.cc
  io/zip.cc
  read/block_builder.cc
  read/clean_rows.cc
  read/declared_graph.cc
  read/dimacs.cc
  read/json_lines.cc
  read/matrices.cc
  read/metis.cc
  read/notices.cc
  read/numbers.cc
  read/parsers.cc
  read/reading.cc
  read/row.cc
  read/small_int_rows.cc
  read/table.cc
  write/cells.cc
  write/label_writer.cc)
set_source_files_properties(read/clean_rows.cc read/small_int_rows.cc write/cells.cc
  PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(ccf_formats
  PUBLIC ccf_base
  PRIVATE BZip2::BZip2 LibLZMA::LibLZMA PkgConfig::archive PkgConfig::libzstd ZLIB::ZLIB
          nlohmann_json::nlohmann_json)
