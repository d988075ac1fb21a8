ccf_add_test(report_test
  SOURCES
    axis_test.cc
    report_test.cc
  LIBRARIES ccf_report)
