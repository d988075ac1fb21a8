# scripts/bench builds these when it needs them.

add_executable(bench_baseline EXCLUDE_FROM_ALL baseline.cc matches_baseline.cc)
target_include_directories(bench_baseline PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(bench_baseline PRIVATE -O3)

add_executable(bench_generate EXCLUDE_FROM_ALL generate.cc)
target_link_libraries(bench_generate PRIVATE ccf_generate)

add_executable(bench_driver EXCLUDE_FROM_ALL driver.cc)
target_link_libraries(bench_driver PRIVATE ccf_abseil_setup ccf_client ccf_formats ccf_generate)

add_executable(bench_contention EXCLUDE_FROM_ALL contention.cc ../e2e/network.cc)
target_link_libraries(bench_contention PRIVATE ccf_abseil_setup ccf_client ccf_generate)

add_executable(bench_live EXCLUDE_FROM_ALL live.cc)
target_link_libraries(bench_live PRIVATE ccf_abseil_setup ccf_client ccf_generate)

find_package(PostgreSQL QUIET)
if(PostgreSQL_FOUND)
  add_executable(bench_identity EXCLUDE_FROM_ALL identity.cc)
  target_link_libraries(bench_identity
    PRIVATE ccf_abseil_setup ccf_client ccf_generate PostgreSQL::PostgreSQL)
endif()

find_package(benchmark CONFIG REQUIRED)
add_executable(bench_kernels EXCLUDE_FROM_ALL kernels.cc)
target_link_libraries(bench_kernels
  PRIVATE ccf_engine ccf_formats ccf_generate ccf_wire benchmark::benchmark_main GTest::gtest)
