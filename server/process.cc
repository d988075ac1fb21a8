#include "server/process.h"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <vector>

#include "absl/strings/str_split.h"
#include "base/byte_size.h"

namespace ccf {
namespace {

using std::filesystem::path;

// By default the server leaves half of a machine to other programs, and a quarter of a cgroup to
// the page cache and the sockets, which count against its limit too.
constexpr double kShareOfMachine = 0.5;
constexpr double kShareOfCgroup = 0.75;
// Malloc reuses buffers below this size. A block's buffer may have doubled to just over 2 MiB.
constexpr int kReusedBufferBytes = 2560 * kKiB;

// The directories of the process's cgroup and of those above it, whose limits apply too. Version 2
// has one tree, and version 1 a tree for each controller.
std::vector<path> CgroupDirectories(const std::string& root) {
  std::vector<path> directories;
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() != 3) continue;
    directories.push_back(path(root + "/sys/fs/cgroup") / fields[1]);
    for (const path& step : path(fields[2]).relative_path()) {
      directories.push_back(directories.back() / step);
    }
  }
  return directories;
}

// The positive numbers that `file` starts with. "max" and -1 mean that there is no limit.
std::vector<int64_t> ReadLimits(const path& file) {
  std::vector<int64_t> numbers;
  std::ifstream in(file);
  for (int64_t number = 0; in >> number && number > 0;) numbers.push_back(number);
  return numbers;
}

}  // namespace

uint64_t DefaultMemory(const std::string& root) {
  int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) * kShareOfMachine;
  for (const path& directory : CgroupDirectories(root)) {
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
      for (const int64_t limit : ReadLimits(directory / name)) {
        bytes = std::min<int64_t>(bytes, limit * kShareOfCgroup);
      }
    }
  }
  return bytes;
}

int DefaultThreads(const std::string& root) {
  cpu_set_t cores;
  int64_t threads = sched_getaffinity(0, sizeof(cores), &cores) == 0
                        ? CPU_COUNT(&cores)
                        : sysconf(_SC_NPROCESSORS_ONLN);
  for (const path& directory : CgroupDirectories(root)) {
    std::vector<int64_t> quota_and_period;
    for (const char* name : {"cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"}) {
      for (const int64_t number : ReadLimits(directory / name)) quota_and_period.push_back(number);
    }
    if (quota_and_period.size() != 2) continue;
    threads = std::min(threads, (quota_and_period[0] - 1) / quota_and_period[1] + 1);
  }
  return threads;
}

uint64_t MaxDescriptors() {
  rlimit limit{};
  return getrlimit(RLIMIT_NOFILE, &limit) == 0 ? limit.rlim_cur : UINT64_MAX;
}

void TuneAllocator() {
  // Each arena would keep its own free memory, which no budget sees.
  mallopt(M_ARENA_MAX, 1);
  // Setting these also stops glibc from raising them as the process runs.
  mallopt(M_MMAP_THRESHOLD, kReusedBufferBytes);
  mallopt(M_TRIM_THRESHOLD, 8 * kMiB);
}

}  // namespace ccf
