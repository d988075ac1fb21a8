target_sources(ccf_server PRIVATE
  pages.cc
  site.cc
  tables.cc
  view.cc)
set_source_files_properties(pages.cc TARGET_DIRECTORY ccf_server PROPERTIES
  COMPILE_DEFINITIONS CCF_VERSION="${PROJECT_VERSION}")
target_link_libraries(ccf_server PRIVATE ccf_report)
