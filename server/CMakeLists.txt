find_package(CLI11 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED GLOBAL)
find_package(httplib CONFIG QUIET GLOBAL)
if(NOT httplib_FOUND)
  pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
  add_library(httplib::httplib ALIAS PkgConfig::httplib)
endif()

add_library(ccf_server
  memory_plan.cc
  process.cc
  server.cc
  access/gate.cc
  access/http_access.cc
  access/tokens.cc
  access/visible.cc
  jobs/expiry.cc
  jobs/job_entities.cc
  jobs/job_attempt.cc
  jobs/job_queue.cc
  jobs/job_state.cc
  jobs/job_wire.cc
  jobs/maintenance.cc
  jobs/resource_pool.cc
  jobs/rules_wire.cc
  jobs/scheduler.cc
  jobs/settings.cc
  jobs/sweep_wire.cc
  jobs/workers.cc
  live/draft_change.cc
  live/edge_expiry.cc
  live/eraser.cc
  live/feed_chunks.cc
  live/in_place.cc
  live/live_graph.cc
  live/live_graphs.cc
  live/live_results.cc
  live/live_write.cc
  live/reads.cc
  live/retention.cc
  live/settle.cc
  rpc/api_port.cc
  rpc/call.cc
  rpc/dispatcher.cc
  rpc/endpoint.cc
  rpc/grpc_log.cc
  rpc/handler_threads.cc
  rpc/inflow.cc
  rpc/read_turns.cc
  rpc/request_bytes.cc
  rpc/request_parser.cc
  rpc/stream.cc
  rpc/tls_credentials.cc
  services/admin_service.cc
  services/analysis_service.cc
  services/chains.cc
  services/change_wire.cc
  services/commit.cc
  services/erase_nodes.cc
  services/entities.cc
  services/explain_and_diff.cc
  services/export_edges.cc
  services/first_load.cc
  services/graph_service.cc
  services/job_service.cc
  services/list_members.cc
  services/lookup_nodes.cc
  services/paging.cc
  services/resolve.cc
  services/replace.cc
  services/result_service.cc
  services/stream_changes.cc
  services/stream_labels.cc
  services/sweep.cc
  services/verdicts.cc
  services/write_answer.cc
  spark/application.cc
  spark/engine.cc
  spark/properties.cc
  spark/report.cc
  web/cluster.cc
  web/cluster_list.cc
  web/ended_jobs.cc
  web/explorer.cc
  web/http_server.cc
  web/metrics.cc
  web/pages.cc
  web/recent_rounds.cc
  web/result_search.cc
  web/site.cc
  web/tables.cc
  web/view.cc)
target_link_libraries(ccf_server
  PUBLIC ccf_base
  PRIVATE ccf_engine ccf_report ccf_spark_kernel ccf_storage ccf_wire absl::cleanup
          absl::flat_hash_map absl::flat_hash_set gRPC::grpc++_reflection httplib::httplib OpenSSL::Crypto
          prometheus-cpp::core $<TARGET_NAME_IF_EXISTS:absl::log_initialize>
          $<TARGET_NAME_IF_EXISTS:absl::log_sink_registry>)
# The work on rows is done in the libraries below, so more optimisation would only cost build time.
target_compile_options(ccf_server PRIVATE -O1)
target_compile_definitions(ccf_server PUBLIC CCF_VERSION="${PROJECT_VERSION}")

add_executable(ccfd ccfd.cc flags.cc)
target_link_libraries(ccfd PRIVATE ccf_abseil_setup ccf_server CLI11::CLI11)
target_compile_options(ccfd PRIVATE -Og)
add_dependencies(ccfd ccf_spark)

# Reflection shows the file under its standard name.
add_custom_command(
  OUTPUT grpc/health/v1/health.pb.cc grpc/health/v1/health.pb.h
  COMMAND protobuf::protoc -Igrpc/health/v1=${CMAKE_CURRENT_SOURCE_DIR}/rpc --cpp_out .
          grpc/health/v1/health.proto
  DEPENDS rpc/health.proto)
add_library(ccf_health_proto OBJECT grpc/health/v1/health.pb.cc)
target_include_directories(ccf_health_proto SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(ccf_health_proto PUBLIC protobuf::libprotobuf)
target_link_libraries(ccfd PRIVATE ccf_health_proto)
