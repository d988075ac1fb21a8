target_sources(ccf_engine PRIVATE
  key_arrays.cc
  key_block.cc
  merger.cc
  record_sorter.cc
  sorted_run.cc
  sorter.cc
  vector_kernels.cc)
# GCC vectorises these loops only when asked.
set_source_files_properties(key_block.cc TARGET_DIRECTORY ccf_engine
                            PROPERTIES COMPILE_OPTIONS -O3)
