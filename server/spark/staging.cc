#include "server/spark/staging.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/compact.h"
#include "engine/spark/block_file.h"

namespace ccf::spark {
namespace {

// A task reads whole files, and the more edges it has, the more of them it can contract.
constexpr uint64_t kFileBytes = 32 * kMiB;

class Stager {
 public:
  Stager(std::string directory, std::optional<double> threshold)
      : directory_(std::move(directory)), threshold_(threshold), file_(NextPath()) {}

  absl::Status Add(const EdgeBlock& block) {
    if (block.kind == BlockKind::kAddEdges) staged_.edges += block.size();
    if (block.weights.empty()) return Write(block);

    edges_.Clear(BlockKind::kAddEdges, block.sources.type());
    nodes_.Clear(BlockKind::kAddNodes, block.sources.type());
    for (size_t row = 0; row < block.size(); ++row) {
      const bool kept = !threshold_ || block.weights[row] >= *threshold_;
      (kept ? edges_.sources : nodes_.sources).AddFrom(block.sources, row);
      (kept ? edges_.targets : nodes_.sources).AddFrom(block.targets, row);
    }
    CCF_RETURN_IF_ERROR(Write(edges_));
    return Write(nodes_);
  }

  absl::StatusOr<StagedGraph> Finish() {
    CCF_RETURN_IF_ERROR(file_->Finish());
    return staged_;
  }

 private:
  std::string NextPath() { return absl::StrCat(directory_, "/edges-", staged_.files++); }

  absl::Status Write(const EdgeBlock& block) {
    if (block.size() == 0) return absl::OkStatus();
    if (file_->bytes() >= kFileBytes) {
      CCF_RETURN_IF_ERROR(file_->Finish());
      file_.emplace(NextPath());
    }
    return file_->Add(block);
  }

  const std::string directory_;
  const std::optional<double> threshold_;
  StagedGraph staged_;
  std::optional<BlockFileWriter> file_;
  EdgeBlock edges_;
  EdgeBlock nodes_;
};

}  // namespace

absl::StatusOr<StagedGraph> StageGraph(const EdgeSource& graph, std::optional<double> threshold,
                                       const Resources& resources, const std::string& directory) {
  Stager stager(directory, threshold);
  CCF_RETURN_IF_ERROR(
      CompactGraph(graph, resources, [&](const EdgeBlock& block) { return stager.Add(block); }));
  return stager.Finish();
}

}  // namespace ccf::spark
