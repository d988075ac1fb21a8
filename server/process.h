// What the machine allows this process, and how the process keeps within it.

#ifndef CCF_SERVER_PROCESS_H_
#define CCF_SERVER_PROCESS_H_

#include <cstdint>
#include <string>

namespace ccf {

// `root` stands for "/" in these two, so that tests can supply their own cgroup files.

// Three quarters of the cgroup's lowest limit, or half of the machine's memory if that is less.
uint64_t DefaultMemory(const std::string& root = "");
// The cores that the process may run on, or fewer if its cgroup has a quota.
int DefaultThreads(const std::string& root = "");
// How many files and sockets the process may have open.
uint64_t MaxDescriptors();

// Makes malloc reuse message-sized buffers and return larger ones at once, without which the
// memory bound does not hold. A program that runs a Server calls this before it starts any thread.
void TuneAllocator();

}  // namespace ccf

#endif  // CCF_SERVER_PROCESS_H_
