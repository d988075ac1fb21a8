// Keeps the data that is being read from being collected.

#ifndef CCF_STORAGE_GC_PINS_H_
#define CCF_STORAGE_GC_PINS_H_

#include <cstdint>
#include <list>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "storage/db/records.h"

namespace ccf::storage {

// Some of a graph's data: the commits after one revision up to another, and segments by id.
struct Claim {
  static Claim On(const RevisionRecord& revision);
  static Claim OnResult(const JobDataRecord& job);

  Claim& Add(const IndexRecord& index);
  Claim& Add(const TableRecord& table);
  Claim& Add(const ResultRecord& result);
  Claim& Add(const EntityRecord& entities);

  uint64_t graph_id = 0;
  uint64_t after = 0;
  uint64_t through = 0;
  std::vector<uint64_t> segments = {};
};

// Its claim stands while it lives.
using Pin = std::shared_ptr<const Claim>;

// The claims of readers. Those of graphs and jobs are in their records. Thread-safe.
class Pins {
 public:
  // Pins what `look_up` finds in the records. List() waits meanwhile, so data that loses its
  // record is either listed or was never found.
  absl::StatusOr<Pin> Add(absl::FunctionRef<absl::StatusOr<Claim>()> look_up);

  std::vector<Claim> List(uint64_t graph_id) const;

 private:
  mutable absl::Mutex mutex_;
  std::list<Claim> claims_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GC_PINS_H_
