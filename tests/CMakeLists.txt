find_package(GTest CONFIG REQUIRED)
include(GoogleTest)
# Each test program is one unit, whatever folders its files are in.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_library(ccf_tsan_support OBJECT EXCLUDE_FROM_ALL tsan_support.cc)
target_link_libraries(ccf_tsan_support PUBLIC absl::status absl::synchronization gRPC::grpc
                                              RocksDB::rocksdb-shared)
if(CMAKE_CXX_FLAGS_RELEASE MATCHES "-fsanitize=thread")
  set(sanitizer_support ccf_tsan_support)
  target_link_libraries(ccf PRIVATE ${sanitizer_support})
  target_link_libraries(ccfd PRIVATE ${sanitizer_support})
endif()

# ccf_add_test(NAME SOURCES ... LIBRARIES ... [TIMEOUT SECONDS]) builds one test program. Its cases
# get NAME as their CTest label.
function(ccf_add_test name)
  cmake_parse_arguments(arg "" "TIMEOUT" "SOURCES;LIBRARIES" TIMEOUT 600 ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/tests/bin)
  # Test bodies gain nothing from optimisation, and take three times as long to compile with it.
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main
                                        ccf_abseil_setup ${sanitizer_support})
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${name} TIMEOUT ${arg_TIMEOUT})
endfunction()

# A program looks for the Arrow module under ../lib, and so does a test program.
file(CREATE_LINK ../lib ${CMAKE_BINARY_DIR}/tests/lib SYMBOLIC)

add_subdirectory(base)
add_subdirectory(proto)
add_subdirectory(engine)
add_subdirectory(storage)
add_subdirectory(report)
add_subdirectory(server)
add_subdirectory(client)
add_subdirectory(e2e)
add_subdirectory(model)
add_subdirectory(engine/spark)
add_subdirectory(bench)
