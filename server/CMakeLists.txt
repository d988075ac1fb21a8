find_package(CLI11 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)

add_library(ccf_server
  access/gate.cc
  access/http_access.cc
  access/tokens.cc
  access/visible.cc
  memory_plan.cc
  process.cc
  rpc/call.cc
  rpc/dispatcher.cc
  rpc/endpoint.cc
  rpc/handler_threads.cc
  rpc/request_parser.cc
  rpc/stream.cc
  server.cc
  services/admin_service.cc
  services/commit.cc
  services/explain_and_diff.cc
  services/graph_service.cc
  services/job_service.cc
  services/paging.cc
  services/resolve.cc
  services/result_service.cc
  services/stream_labels.cc)
target_link_libraries(ccf_server
  PUBLIC ccf_base
  PRIVATE ccf_engine ccf_storage ccf_wire absl::flat_hash_set gRPC::grpc++_reflection
          OpenSSL::Crypto)

add_subdirectory(jobs)
add_subdirectory(metrics)
add_subdirectory(spark)
add_subdirectory(status)

add_executable(ccfd ccfd.cc flags.cc)
target_compile_definitions(ccfd PRIVATE CCF_VERSION="${PROJECT_VERSION}")
target_link_libraries(ccfd PRIVATE ccf_server CLI11::CLI11)
add_dependencies(ccfd ccf_spark)

# gRPC's health service comes without descriptors, so reflection could list it but not describe it.
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATH_SUFFIXES share/grpc-proto REQUIRED)
add_custom_command(
  OUTPUT grpc/health/v1/health.pb.cc grpc/health/v1/health.pb.h
  COMMAND protobuf::protoc -I ${GRPC_PROTO_DIR} --cpp_out . grpc/health/v1/health.proto)
add_library(ccf_health_proto OBJECT grpc/health/v1/health.pb.cc)
target_include_directories(ccf_health_proto SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(ccf_health_proto PUBLIC protobuf::libprotobuf)
target_link_libraries(ccfd PRIVATE ccf_health_proto)
