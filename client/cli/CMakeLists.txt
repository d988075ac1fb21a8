find_package(CLI11 CONFIG REQUIRED)

add_executable(ccf
  cleanup.cc
  command_line.cc
  flags.cc
  entity_input.cc
  group_input.cc
  input.cc
  jobs.cc
  main.cc
  nodes.cc
  overwrite.cc
  rules.cc
  scratch_directory.cc
  session.cc
  verdict_input.cc
  verdict_book.cc
  commands/audit_commands.cc
  commands/commit_commands.cc
  commands/components_command.cc
  commands/edges_command.cc
  commands/generate_command.cc
  commands/graph_commands.cc
  commands/job_commands.cc
  commands/live_commands.cc
  commands/report_commands.cc
  commands/resolve_command.cc
  commands/review_command.cc
  commands/result_commands.cc
  commands/rule_commands.cc
  commands/run_command.cc
  commands/sweep_command.cc
  one_step/local_graph.cc
  one_step/local_resources.cc
  one_step/remote_graph.cc
  one_step/temporary_graph.cc
  one_step/truth_input.cc
  output/answer_view.cc
  output/change_file.cc
  output/change_output.cc
  output/console.cc
  output/events.cc
  output/graph_view.cc
  output/job_view.cc
  output/json.cc
  output/label_output.cc
  output/table_output.cc)
# Nothing here runs once per edge, and the optimiser would double the time to compile it.
target_compile_options(ccf PRIVATE -Og)
target_link_libraries(ccf PRIVATE ccf_abseil_setup ccf_client ccf_formats ccf_generate ccf_report ccf_server ccf_wire
                                  absl::hash CLI11::CLI11)
