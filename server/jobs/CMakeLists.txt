target_sources(ccf_server PRIVATE
  job_queue.cc
  job_run.cc
  job_state.cc
  job_wire.cc
  resource_pool.cc
  scheduler.cc
  upkeep.cc
  workers.cc)
