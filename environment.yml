# What scripts/setup installs on Debian, for any other Linux. The README says how to use it.
name: ccf
channels:
  - conda-forge
  - nodefaults
dependencies:
  - benchmark
  - bzip2
  - c-compiler
  - cli11
  - cmake
  - cpp-httplib
  - cxx-compiler
  - gmock
  - gtest
  - libabseil
  - libarchive
  - libarrow
  - libcurl
  - libgrpc
  - libhwy
  - libiconv
  - liblzma-devel
  - libparquet
  - libprotobuf
  - libutf8proc
  - ninja
  - nlohmann_json
  - openssl
  - pkg-config
  - prometheus-cpp
  - rocksdb
  - xxhash
  - zlib
  - zstd
