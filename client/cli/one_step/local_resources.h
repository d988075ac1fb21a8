// How ccf shares out its own memory, threads and scratch space when there is no server.

#ifndef CCF_CLIENT_CLI_ONE_STEP_LOCAL_RESOURCES_H_
#define CCF_CLIENT_CLI_ONE_STEP_LOCAL_RESOURCES_H_

#include <cstdint>

#include "absl/status/status.h"
#include "client/cli/one_step/temporary_graph.h"
#include "client/cli/scratch_directory.h"
#include "client/formats/reader.h"
#include "engine/resources.h"

namespace ccf::cli {

// The program and the writer have their memory set aside, and the engine gets the rest. While the
// files are read, the reader has the writer's, and borrows from the engine what more it needs.
class LocalResources {
 public:
  absl::Status Open(const PlaceFlags& place, const GraphUse& use);

  // The engine's.
  const Resources& get() const { return resources_; }

  // Lowers what a reader may use to its share.
  void Limit(ReadOptions* options) const;
  // What the engine must lend to a reader that holds `reader_bytes`.
  uint64_t LoanFor(uint64_t reader_bytes) const;
  // Gives back to the system what a reader has freed.
  static void ReturnFreeMemory();

 private:
  ScratchDirectory directory_;
  uint64_t total_bytes_ = 0;
  uint64_t idle_bytes_ = 0;  // What nobody but a reader uses while the files are read.
  int threads_ = 1;
  Resources resources_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_ONE_STEP_LOCAL_RESOURCES_H_
