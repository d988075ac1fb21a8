// Everything that can be set on a server.

#ifndef CCF_SERVER_SERVER_OPTIONS_H_
#define CCF_SERVER_SERVER_OPTIONS_H_

#include <cstdint>
#include <string>

#include "base/byte_size.h"

namespace ccf {

inline constexpr uint64_t kMinServerMemory = 128 * kMiB;

struct ServerOptions {
  // Created if it is missing.
  std::string data_directory;
  // For one client and a directory that is deleted afterwards: nothing is synced or checkpointed.
  bool throwaway = false;

  // HOST:PORT, where port 0 is any free one. If empty, no port is opened.
  std::string listen_address;
  std::string metrics_address;

  // The bound on the whole process's resident size, at least kMinServerMemory. If 0, it follows
  // the cgroup's limit. See also TuneAllocator().
  uint64_t memory_bytes = 0;
  // The part of that which the program around an embedded server holds while a job runs.
  uint64_t host_memory_bytes = 0;
  // The threads that jobs compute on. If 0, one for each core that the process may use.
  int threads = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_SERVER_OPTIONS_H_
