# What `cmake --install` puts under its prefix.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# ccfd finds the Spark application from its own path, so these two places are fixed.
install(TARGETS ccf ccfd DESTINATION bin)
install(DIRECTORY ${PROJECT_BINARY_DIR}/lib/ccf/spark DESTINATION lib/ccf
        PATTERN __pycache__ EXCLUDE)

install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY proto/ccf TYPE INCLUDE FILES_MATCHING PATTERN *.proto)
foreach(program ccf ccfd)
  install(FILES deploy/completion.bash RENAME ${program}
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()

# The client's headers move under ccf/, beside the API's, so that they take no other name in a
# user's include path. Programs rely on the installed paths, which leave out blocks/ and wire/.
set(include_directory ${PROJECT_BINARY_DIR}/include)
foreach(header base/blocks/edge_block.h base/blocks/groups.h base/blocks/id_column.h client/client.h
               client/client_options.h proto/wire/job_facts.h)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
  file(READ ${header} text)
  string(REGEX REPLACE "#include \"(base|client|proto)/(blocks/|wire/)?" "#include \"ccf/\\1/"
         text "${text}")
  string(REGEX REPLACE "blocks/|wire/" "" installed ${header})
  file(CONFIGURE OUTPUT ${include_directory}/ccf/${installed} CONTENT "@text@" @ONLY)
endforeach()
install(DIRECTORY ${include_directory}/ccf ${PROJECT_BINARY_DIR}/proto/ccf TYPE INCLUDE
        FILES_MATCHING PATTERN *.h)

# ccf::client is one archive, so that how the sources are split into libraries is no promise.
add_library(ccf_public_client STATIC
  $<TARGET_OBJECTS:ccf_base>
  $<TARGET_OBJECTS:ccf_client>
  $<TARGET_OBJECTS:ccf_proto>
  $<TARGET_OBJECTS:ccf_wire>)
add_library(ccf::client ALIAS ccf_public_client)
add_dependencies(ccf_public_client ccf_client)
set_target_properties(ccf_public_client PROPERTIES EXPORT_NAME client OUTPUT_NAME ccf_client)
target_compile_features(ccf_public_client INTERFACE cxx_std_20)
target_include_directories(ccf_public_client SYSTEM INTERFACE
  $<BUILD_INTERFACE:${include_directory}>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/proto>)
target_link_libraries(ccf_public_client
  PUBLIC absl::status absl::statusor absl::time gRPC::grpc++ protobuf::libprotobuf
  PRIVATE absl::random_random absl::str_format absl::strings utf8proc xxhash)
install(TARGETS ccf_public_client EXPORT ccf-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/ccf)
write_basic_package_version_file(ccf-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT ccf-targets NAMESPACE ccf:: DESTINATION ${package_directory})
install(FILES cmake/ccf-config.cmake ${PROJECT_BINARY_DIR}/ccf-config-version.cmake
        DESTINATION ${package_directory})
