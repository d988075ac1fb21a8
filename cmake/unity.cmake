# Parsing the libraries' headers takes longer than compiling most of our files, so the files that a
# target has in one folder are compiled as one unit. Their file-local names must therefore differ.
# CMake compiles a file by itself if it has COMPILE_OPTIONS of its own.

# group_sources_by_folder(DIRECTORY) does so for every target in and below DIRECTORY.
function(group_sources_by_folder directory)
  get_directory_property(targets DIRECTORY ${directory} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    get_property(sources TARGET ${target} PROPERTY SOURCES)
    list(FILTER sources INCLUDE REGEX "\\.cc$")
    foreach(source IN LISTS sources)
      cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY ${directory})
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(GET folder FILENAME group)
      set_source_files_properties(${source} DIRECTORY ${directory} PROPERTIES UNITY_GROUP ${group})
    endforeach()
  endforeach()
  get_directory_property(children DIRECTORY ${directory} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    group_sources_by_folder(${child})
  endforeach()
endfunction()
