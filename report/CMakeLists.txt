add_library(ccf_report
  axis.cc
  chart.cc
  html.cc
  job_charts.cc
  job_tables.cc
  report.cc
  table.cc)
target_compile_options(ccf_report PRIVATE -Og)
target_link_libraries(ccf_report PUBLIC ccf_wire)
