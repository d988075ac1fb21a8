# The module that holds all use of Apache Arrow. ../arrow_module.h says why it is one.

# Programs find it from their own path, so this place is fixed.
set(module_directory lib/ccf/arrow)

set(CCF_ARROW_WHEEL ${PROJECT_SOURCE_DIR}/build/arrow CACHE PATH
    "An unpacked pyarrow wheel, whose Arrow is used if the system has none")
file(GLOB wheel_libraries ${CCF_ARROW_WHEEL}/pyarrow/libarrow.so.*
                          ${CCF_ARROW_WHEEL}/pyarrow/libparquet.so.*)
# scripts/arrow.sh asks the same question.
pkg_check_modules(parquet QUIET IMPORTED_TARGET parquet>=22 arrow>=22)
if(NOT parquet_FOUND AND NOT wheel_libraries)
  message(WARNING "Apache Arrow is missing, so ccf will not read or write Parquet and Arrow files. "
                  "scripts/setup fetches it.")
  return()
endif()

add_library(ccf_arrow MODULE
  from_arrow.cc
  ipc_reader.cc
  ipc_sources.cc
  ipc_writer.cc
  module.cc
  parquet_column.cc
  parquet_reader.cc
  parquet_values.cc
  recycling_pool.cc
  snappy.cc)
set_target_properties(ccf_arrow PROPERTIES
  PREFIX ""
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${module_directory}
  CXX_VISIBILITY_PRESET hidden)
target_include_directories(ccf_arrow PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(ccf_arrow PRIVATE absl::statusor)
add_dependencies(ccf_formats ccf_arrow)
install(TARGETS ccf_arrow DESTINATION ${module_directory})

if(parquet_FOUND)
  target_link_libraries(ccf_arrow PRIVATE PkgConfig::parquet)
  set_target_properties(ccf_arrow PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
else()
  # The wheel's libraries go wherever the module goes, and so do their licences.
  target_include_directories(ccf_arrow SYSTEM PRIVATE ${CCF_ARROW_WHEEL}/pyarrow/include)
  target_link_libraries(ccf_arrow PRIVATE ${wheel_libraries})
  set_target_properties(ccf_arrow PROPERTIES INSTALL_RPATH $ORIGIN)
  install(FILES ${wheel_libraries} DESTINATION ${module_directory})
  include(GNUInstallDirs)
  file(GLOB licences ${CCF_ARROW_WHEEL}/pyarrow-*.dist-info/licenses/*)
  install(FILES ${licences} DESTINATION ${CMAKE_INSTALL_DOCDIR}/arrow)
endif()
