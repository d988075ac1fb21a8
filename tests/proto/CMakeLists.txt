ccf_add_test(proto_test SOURCES wire/wire_test.cc LIBRARIES ccf_wire)
