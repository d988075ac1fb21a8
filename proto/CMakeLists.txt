set(generated_sources)
foreach(name ids rules analysis_service graph_service job_service result_service admin_service)
  set(proto ${CMAKE_CURRENT_SOURCE_DIR}/ccf/v1/${name}.proto)
  set(stem ${CMAKE_CURRENT_BINARY_DIR}/ccf/v1/${name})
  add_custom_command(
    OUTPUT ${stem}.pb.cc ${stem}.pb.h ${stem}.grpc.pb.cc ${stem}.grpc.pb.h
    COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}
            --cpp_out ${CMAKE_CURRENT_BINARY_DIR} --grpc_out ${CMAKE_CURRENT_BINARY_DIR}
            --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${proto}
    DEPENDS ${proto})
  list(APPEND generated_sources ${stem}.pb.cc ${stem}.grpc.pb.cc)
  # protoc gives the file-local tables of every .pb.cc file the same names.
  set_source_files_properties(${stem}.pb.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endforeach()
add_custom_target(ccf_generated DEPENDS ${generated_sources})

add_library(ccf_proto ${generated_sources})
# Ids and results are coded one row at a time. The rest runs once for each message.
target_compile_options(ccf_proto PRIVATE -Og)
set_source_files_properties(
  ${CMAKE_CURRENT_BINARY_DIR}/ccf/v1/ids.pb.cc ${CMAKE_CURRENT_BINARY_DIR}/ccf/v1/result_service.pb.cc
  PROPERTIES COMPILE_OPTIONS -O2)
target_include_directories(ccf_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(ccf_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)

add_library(ccf_wire wire/grpc_status.cc wire/job_facts.cc wire/names.cc wire/rule_facts.cc wire/wire.cc)
target_compile_options(ccf_wire PRIVATE -ftree-vectorize)
target_link_libraries(ccf_wire PUBLIC ccf_base ccf_proto)
