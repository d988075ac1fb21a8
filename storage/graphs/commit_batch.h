// Turns commits into the records of one transaction.

#ifndef CCF_STORAGE_GRAPHS_COMMIT_BATCH_H_
#define CCF_STORAGE_GRAPHS_COMMIT_BATCH_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "storage/db/catalog.h"
#include "storage/graphs/staged_edges.h"
#include "storage/graphs/staged_snapshot.h"
#include "storage/graphs/stored_groups.h"
#include "storage/graphs/verdict_changes.h"
#include "storage/live/index_batch.h"

namespace ccf::storage {

// A commit that has all its rows.
struct StagedCommit {
  const CommitSpec& spec;
  uint64_t graph_id;  // 0 if the graph is yet to be created.
  GraphSchema schema;
  const StagedEdges& edges;
  // Its counts and digest.
  ReceiptRecord receipt;
  // Whether its request id was known from the start, so that `edges` has none of its rows.
  bool replaying;
  const VerdictErasure* verdicts = nullptr;  // Set if it erases.
  // Set if its rows are in a snapshot, and `edges` has only counted them.
  const StagedNumbering* numbering = nullptr;
  const StagedPairs* pairs = nullptr;
  bool alone = false;                         // Whether it must not share its transaction.
  const GroupErasure* memberships = nullptr;  // Set if it erases.
};

// FAILED_PRECONDITION unless the graph has this schema.
absl::Status CheckSchema(const GraphRecord& graph, GraphSchema schema);
// INVALID_ARGUMENT if the request id was used for the other of adding and removing.
absl::Status CheckPurpose(const ReceiptRecord& receipt, const CommitSpec& spec);
std::string ReceiptKey(uint64_t graph_id, const CommitSpec& spec);

// Each commit sees those before it, although a Batch cannot be read. Not thread-safe.
class CommitBatch {
 public:
  CommitBatch(const Catalog& catalog, Batch& batch)
      : catalog_(catalog), batch_(batch), indexes_(catalog, batch) {}

  // A commit that is refused changes nothing, and the others go on. ABORTED if it is a snapshot
  // that the graph cannot take.
  absl::StatusOr<CommitInfo> Add(const StagedCommit& commit);
  // Whether the commits so far have changed so much that the next should wait for another batch.
  bool is_full() const { return indexes_.is_full(); }
  // After an error, the batch must not be written.
  absl::Status Finish();

 private:
  struct OpenGraph {
    GraphRecord record;
    bool changed = false;
    bool created = false;
  };

  absl::StatusOr<OpenGraph*> Open(const StagedCommit& commit);
  absl::StatusOr<std::optional<ReceiptRecord>> FindReceipt(const std::string& key) const;
  absl::Status BeginLife(const StagedCommit& commit, GraphRecord& graph);
  absl::Status AddSnapshot(const StagedCommit& commit, GraphRecord& graph);
  absl::Status AddBlocks(const StagedEdges& edges, GraphRecord& graph);
  absl::Status AddToGroup(const EdgeBlock& block, GraphRecord& graph);

  const Catalog& catalog_;
  Batch& batch_;
  IndexBatch indexes_;
  absl::Status status_;
  std::optional<absl::Status> space_;
  // The records that Finish() puts, by name or key.
  std::map<std::string, OpenGraph> graphs_;
  std::map<std::string, ExtentRecord> groups_;
  std::map<std::string, ReceiptRecord> receipts_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_COMMIT_BATCH_H_
