add_subdirectory(formats)
add_subdirectory(generate)

ccf_add_test(client_test SOURCES client_test.cc LIBRARIES ccf_client)
