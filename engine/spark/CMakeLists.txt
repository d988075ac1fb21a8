# Nothing here needs Java or Spark to build.
find_package(ZLIB REQUIRED)

add_library(ccf_spark_kernel block_file.cc kernel/rows.cc kernel/steps.cc)
target_link_libraries(ccf_spark_kernel PUBLIC ccf_engine PRIVATE ZLIB::ZLIB)

add_executable(ccf-kernel kernel/main.cc)
target_link_libraries(ccf-kernel PRIVATE ccf_abseil_setup ccf_spark_kernel)
set_target_properties(ccf-kernel PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# The target ccf_spark lays out the application where ccfd looks for it: the script, the package,
# and inside that the packed kernel.
set(application ${CMAKE_BINARY_DIR}/lib/ccf/spark)
set(outputs ${application}/ccf_spark/kernel.tar)
add_custom_command(OUTPUT ${outputs}
  COMMAND ${CMAKE_COMMAND} -D program=$<TARGET_FILE:ccf-kernel> -D archive=${outputs}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/kernel/pack.cmake
  DEPENDS ccf-kernel kernel/pack.cmake)

set(modules __init__ auto block_file ccf cells checkpoints cli components failure files graph hadoop
            ids kernel list_cell meaning options rounds rows shipping staged writing)
list(TRANSFORM modules REPLACE ".+" "ccf_spark/\\0.py")
foreach(file IN LISTS modules ITEMS ccf-spark.py)
  add_custom_command(OUTPUT ${application}/${file}
    COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${application}/${file}
    DEPENDS ${file})
  list(APPEND outputs ${application}/${file})
endforeach()
add_custom_target(ccf_spark ALL DEPENDS ${outputs})
