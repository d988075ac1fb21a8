# The Debian package: all that is installed, and the service.

# These name paths under /usr and /etc, so an install under another prefix leaves them out.
install(FILES deploy/systemd/ccfd.service DESTINATION lib/systemd/system
        COMPONENT service EXCLUDE_FROM_ALL)
install(FILES deploy/systemd/ccfd.default DESTINATION /etc/default RENAME ccfd
        COMPONENT service EXCLUDE_FROM_ALL)
set(CPACK_INSTALL_CMAKE_PROJECTS
  ${PROJECT_BINARY_DIR} ccf Unspecified /
  ${PROJECT_BINARY_DIR} ccf service /)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The ccf authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "connected components of graphs larger than memory")
set(CPACK_PACKAGE_DESCRIPTION [[
ccf labels every node of a graph with its connected component.
This package has the ccf command, the gRPC server ccfd with a systemd unit,
the API's protos, and the C++ client library.]])
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS adduser)
# What it takes to link the client library.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
  "libgrpc++-dev, libprotobuf-dev, libutf8proc-dev, libxxhash-dev, protobuf-compiler-grpc")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/deploy/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

include(CPack)
