find_package(OpenSSL REQUIRED)

add_library(ccf_report
  axis.cc
  chart.cc
  graph_layout.cc
  graph_picture.cc
  html.cc
  job_charts.cc
  job_tables.cc
  report.cc
  review_page.cc
  size_ranges.cc
  sweep_page.cc
  table.cc)
target_compile_options(ccf_report PRIVATE -Og)
target_link_libraries(ccf_report PUBLIC ccf_wire PRIVATE OpenSSL::Crypto)
