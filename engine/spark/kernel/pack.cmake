# Packs the kernel with every library that it loads, and the loader too, so that it runs on any Linux
# of the same architecture. On Debian, the libraries' licences go with them.
#
#   cmake -D program=FILE -D archive=FILE.tar -P pack.cmake

set(stage ${program}.pack)
file(REMOVE_RECURSE ${stage})
file(MAKE_DIRECTORY ${stage})
file(COPY_FILE ${program} ${stage}/program)

execute_process(COMMAND ldd ${program} OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "/[^ \n]+" libraries "${listing}")
foreach(library IN LISTS libraries)
  cmake_path(GET library FILENAME name)
  file(REAL_PATH ${library} real)
  file(COPY_FILE ${real} ${stage}/${name})
  # Debian lists a library under /lib or under /usr/lib, and a pattern matches both.
  string(REGEX REPLACE "^(/usr)?/" "*/" pattern ${real})
  execute_process(COMMAND dpkg-query --search ${pattern} OUTPUT_VARIABLE owner ERROR_QUIET)
  string(REGEX MATCH "^[^:]+" package "${owner}")
  if(package AND EXISTS /usr/share/doc/${package}/copyright)
    file(COPY_FILE /usr/share/doc/${package}/copyright ${stage}/${package}.copyright)
  endif()
  if(name MATCHES "^ld(-|64)")
    set(loader ${name})
  endif()
endforeach()

# Spark drops the modes of the files that it unpacks.
file(CONFIGURE OUTPUT ${stage}/ccf-kernel @ONLY CONTENT [[
here=${0%/*}
[ -x "$here/@loader@" ] || chmod +x "$here/@loader@"
exec "$here/@loader@" --library-path "$here" "$here/program" "$@"
]])

file(GLOB names RELATIVE ${stage} ${stage}/*)
cmake_path(GET archive PARENT_PATH directory)
file(MAKE_DIRECTORY ${directory})
execute_process(COMMAND ${CMAKE_COMMAND} -E tar cf ${archive} ${names}
                WORKING_DIRECTORY ${stage} COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE_RECURSE ${stage})
