#include "server/spark/staging.h"

#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "base/blocks/block_packer.h"
#include "base/status.h"
#include "engine/ids/offset_pairs.h"
#include "engine/spark/block_file.h"
#include "engine/union_find/auto.h"

namespace ccf::spark {
namespace {

// A task reads whole files, and the more edges it has, the more of them it can contract.
constexpr uint64_t kFileBytes = 32 * kMiB;

}  // namespace

absl::StatusOr<int> StageGraph(const PairSource& graph, const std::string& directory) {
  int files = 0;
  const auto next_path = [&] { return absl::StrCat(directory, "/edges-", files++); };
  std::optional<BlockFileWriter> file(next_path());
  BlockPacker packer([&](const EdgeBlock& block) {
    if (file->bytes() >= kFileBytes) {
      CCF_RETURN_IF_ERROR(file->Finish());
      file.emplace(next_path());
    }
    return file->Add(block);
  });
  absl::Mutex mutex;
  CCF_RETURN_IF_ERROR(graph.Scan([&](int /*thread*/, const PairBatch& batch) {
    EdgeBlock block;
    block.kind = batch.kind;
    block.sources.AddInts(batch.sources);
    if (HoldsEdges(batch.kind)) block.targets.AddInts(batch.targets);
    const absl::MutexLock lock(&mutex);
    return packer.Add(block);
  }));
  CCF_RETURN_IF_ERROR(packer.Flush());
  CCF_RETURN_IF_ERROR(file->Finish());
  return files;
}

absl::StatusOr<Labels> ReadLabels(const PairSource& graph, const ProgressReport& report,
                                  const std::string& directory, Workspace* workspace) {
  BlockFiles files(IdType::kInt);
  for (const std::string& name : report.label_files())
    CCF_RETURN_IF_ERROR(files.Add(absl::StrCat(directory, "/", name)));
  if (files.rows() > 0 &&
      (files.shape().min_id < 0 || files.shape().max_id >= graph.number_limit())) {
    return absl::DataLossError("Spark left labels of nodes that the graph does not have");
  }
  // The labels are a graph of stars with the same components, so union-find puts them in order.
  const OffsetPairs stars(&files, {.size = graph.number_limit()}, workspace);
  CCF_ASSIGN_OR_RETURN(const NodeBits labeled,
                       NodeBits::Find(stars, NodeBits::Rows::kAll, workspace));
  CCF_ASSIGN_OR_RETURN(const NodeBits nodes,
                       NodeBits::Find(graph, NodeBits::Rows::kAll, workspace));
  if (files.rows() != report.label_rows() || files.rows() != nodes.count() ||
      labeled.count() != nodes.count()) {
    return absl::DataLossError(absl::StrCat("Spark reported ", report.label_rows(),
                                            " labels, and left ", files.rows(), " for ",
                                            nodes.count(), " nodes"));
  }
  Monitor unobserved({}, kMaxRounds, workspace->disk());
  RoundMetrics unused;
  return Contract(stars, workspace, &unobserved, &unused);
}

}  // namespace ccf::spark
