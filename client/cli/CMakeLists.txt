find_package(CLI11 CONFIG REQUIRED)

add_executable(ccf
  audit_commands.cc
  cleanup.cc
  command_line.cc
  console.cc
  embedded_server.cc
  flags.cc
  generate_command.cc
  graph_commands.cc
  input.cc
  job_commands.cc
  job_view.cc
  jobs.cc
  json.cc
  label_output.cc
  main.cc
  nodes.cc
  overwrite.cc
  report_commands.cc
  result_commands.cc
  run_command.cc
  session.cc
  temporary_graph.cc)
# Nothing here runs once per edge, and the optimiser would double the time to compile it.
target_compile_options(ccf PRIVATE -Og)
set_source_files_properties(command_line.cc PROPERTIES
  COMPILE_DEFINITIONS CCF_VERSION="${PROJECT_VERSION}")
target_link_libraries(ccf PRIVATE ccf_client ccf_formats ccf_generate ccf_report ccf_server ccf_wire
                                  absl::hash CLI11::CLI11)
