find_package(CLI11 CONFIG REQUIRED)

add_executable(ccf
  apart_input.cc
  change_output.cc
  cleanup.cc
  command_line.cc
  console.cc
  embedded_server.cc
  events.cc
  flags.cc
  graph_view.cc
  input.cc
  job_view.cc
  jobs.cc
  json.cc
  label_output.cc
  main.cc
  nodes.cc
  overwrite.cc
  rules.cc
  session.cc
  table_output.cc
  temporary_graph.cc
  truth_graph.cc
  commands/audit_commands.cc
  commands/components_command.cc
  commands/edges_command.cc
  commands/generate_command.cc
  commands/graph_commands.cc
  commands/job_commands.cc
  commands/live_commands.cc
  commands/report_commands.cc
  commands/result_commands.cc
  commands/rule_commands.cc
  commands/run_command.cc
  commands/sweep_command.cc)
# Nothing here runs once per edge, and the optimiser would double the time to compile it.
target_compile_options(ccf PRIVATE -Og)
target_link_libraries(ccf PRIVATE ccf_abseil_setup ccf_client ccf_formats ccf_generate ccf_report ccf_server ccf_wire
                                  absl::hash CLI11::CLI11)
