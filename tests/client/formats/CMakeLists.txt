ccf_add_test(formats_test
  SOURCES
    detect/detection_test.cc
    groups/groups_test.cc
    read/clean_rows_test.cc
    read/parse_ahead_test.cc
    rows/rows_test.cc
    rules/rules_test.cc
    read_testing.cc
    reader_test.cc
    write/writer_test.cc
  LIBRARIES ccf_formats LibLZMA::LibLZMA PkgConfig::archive)
if(TARGET ccf_arrow)
  target_sources(formats_test PRIVATE arrow/arrow_test.cc arrow/snappy_test.cc
    ${PROJECT_SOURCE_DIR}/client/formats/arrow/module/snappy.cc)
endif()

# Every build compiles the fuzz target, so that it cannot rot. scripts/fuzz links it.
add_library(ccf_reader_fuzz_target OBJECT reader_fuzzer.cc)
target_link_libraries(ccf_reader_fuzz_target PUBLIC ccf_formats)
if(CCF_FUZZ)
  add_executable(reader_fuzzer)
  target_link_libraries(reader_fuzzer PRIVATE ccf_reader_fuzz_target)
  target_link_options(reader_fuzzer PRIVATE -fsanitize=fuzzer)
endif()
