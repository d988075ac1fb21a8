// Everything that the server keeps: graphs, jobs and results. docs/internals/storage.md has the
// format.

#ifndef CCF_STORAGE_STORE_H_
#define CCF_STORAGE_STORE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "base/byte_size.h"
#include "storage/graphs/graph_store.h"
#include "storage/jobs/job_store.h"
#include "storage/live/live_store.h"

namespace ccf {

class Disk;

// The most memory that an open store takes, whatever it holds.
inline constexpr uint64_t kStoreMemory = 12 * kMiB;
// The most that each open CommitWriter, CompactionWriter or ResultWriter adds, or a Backup().
inline constexpr uint64_t kStoreWriterMemory = 6 * kMiB;

struct StoreOptions {
  // Created if need be. The store leaves alone whatever else is put there, such as scratch files.
  std::string directory;
  // With less free space than this, new graphs, commits, jobs and results are refused.
  uint64_t min_free_bytes = 64 * kMiB;
  uint64_t max_graphs = UINT64_MAX;
  // Whether a graph with these settings takes the result of a job with this body for its latest.
  std::function<bool(std::string_view settings, std::string_view job_body)> fits_settings =
      [](std::string_view, std::string_view) { return true; };

  // Null for the real one. Tests inject faults here: see tests/storage/faulty_disk.h.
  std::shared_ptr<Disk> disk = nullptr;
};

// An open data directory. Thread-safe. It must outlive every writer, revision and result that it
// hands out.
//
// Every change is atomic, and durable once it returns OK. After a failed write the store mends
// itself, as soon as the disk lets it. Besides the errors that each method names, there are:
//   DATA_LOSS           stored data is damaged;
//   RESOURCE_EXHAUSTED  the disk is full, or at `min_free_bytes`;
//   UNAVAILABLE         the disk failed.
// A change that the disk failed may yet turn out to have been made, in full.
class DataStore {
 public:
  // FAILED_PRECONDITION if the directory is in use, or has a newer format.
  static absl::StatusOr<std::unique_ptr<DataStore>> Open(const StoreOptions& options);

  DataStore(const DataStore&) = delete;
  DataStore& operator=(const DataStore&) = delete;
  ~DataStore();

  GraphStore& graphs();
  JobStore& jobs();
  LiveStore& live();

  // OK if a commit would be accepted now, or else why not. Cheap.
  absl::Status CheckWritable() const;

  // Lets the store take this much on top of kStoreMemory, which makes live graphs faster.
  void SetExtraMemory(uint64_t bytes);

  // The size of the store's files.
  uint64_t DiskBytes() const;

  // Copies the store as it is now to `directory`, checks the copy, and returns its size. The copy
  // is itself a data directory, and appears whole or not at all. ALREADY_EXISTS if `directory`
  // does. `cancelled`, if given, is polled.
  absl::StatusOr<uint64_t> Backup(const std::string& directory,
                                  const std::function<bool()>& cancelled = nullptr);

  // Frees now all the space that nothing needs. The store does so by itself within moments.
  absl::Status CollectGarbage();

  // Ends the erasure that `graph` began at `revision`, once nothing but readers claims the history
  // before it. Returns false while any of those does. Else it leaves no deleted byte of the graph
  // in any file. That rewrites small records, and holds up other calls for a moment.
  absl::StatusOr<bool> FinishErasure(const std::string& graph, uint64_t revision);

 private:
  struct Parts;

  explicit DataStore(std::unique_ptr<Parts> parts);

  const std::unique_ptr<Parts> parts_;
};

}  // namespace ccf

#endif  // CCF_STORAGE_STORE_H_
