ccf_add_test(metrics_test
  SOURCES http_server_test.cc metrics_test.cc
  LIBRARIES ccf_server ccf_wire PkgConfig::httplib)
