ccf_add_test(metrics_test SOURCES metrics_test.cc LIBRARIES ccf_server ccf_wire PkgConfig::httplib)
