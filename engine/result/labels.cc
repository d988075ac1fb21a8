#include "engine/result/labels.h"

#include <algorithm>
#include <array>

#include "base/status.h"

namespace ccf {

absl::Status Labels::Scan(uint32_t begin, uint32_t end, Workspace* workspace, Visitor visit) const {
  if (array_.size() > 0)
    return Visit(begin, array_.span().subspan(begin, end - begin), workspace, visit);
  const auto page = workspace->Allocate<char>(workspace->page_bytes());
  const size_t per_page = Tape::PerPage<uint32_t>(workspace);
  while (begin < end) {
    auto labels = RecordsOf<uint32_t>(tape_.ReadPage(begin / per_page, page));
    CCF_RETURN_IF_ERROR(workspace->status());
    labels = labels.subspan(begin % per_page);
    labels = labels.first(std::min<size_t>(labels.size(), end - begin));
    CCF_RETURN_IF_ERROR(Visit(begin, labels, workspace, visit));
    begin += labels.size();
  }
  return workspace->status();
}

// Visits the nodes among the numbers from `first` on, whose labels are `labels`.
absl::Status Labels::Visit(uint32_t first, std::span<const uint32_t> labels, Workspace* workspace,
                           Visitor visit) const {
  std::array<uint32_t, kBatch> kept_nodes;
  std::array<uint32_t, kBatch> kept_labels;
  for (size_t begin = 0; begin < labels.size(); begin += kBatch) {
    const std::span<const uint32_t> batch =
        labels.subspan(begin, std::min(kBatch, labels.size() - begin));
    const uint32_t first_node = first + begin;
    size_t count = 0;
    if (gapless_) {
      for (; count < batch.size(); ++count) {
        kept_nodes[count] = first_node + count;
        kept_labels[count] = std::min(batch[count], kept_nodes[count]);
      }
    } else {
      // Without a branch, since gaps come at random.
      for (uint32_t i = 0; i < batch.size(); ++i) {
        kept_nodes[count] = first_node + i;
        kept_labels[count] = batch[i];
        count += batch[i] != kNoNode;
      }
    }
    CCF_RETURN_IF_ERROR(workspace->status());
    if (count > 0)
      CCF_RETURN_IF_ERROR(visit({kept_nodes.data(), count}, {kept_labels.data(), count}));
  }
  return absl::OkStatus();
}

absl::StatusOr<LabelsBuilder> LabelsBuilder::Create(const PairSource& graph, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(NodeBits is_node, NodeBits::Find(graph, NodeBits::Rows::kAll, workspace));
  return LabelsBuilder(workspace, graph.number_limit(), std::move(is_node));
}

void LabelsBuilder::Add(uint32_t node, uint32_t label) {
  SkipTo(node);
  is_node_.Next();
  ++next_;
  labels_.Put(label);
}

absl::StatusOr<Labels> LabelsBuilder::Finish() {
  SkipTo(number_limit_);
  Tape labels = labels_.Finish();
  CCF_RETURN_IF_ERROR(workspace_->status());
  return Labels(std::move(labels));
}

void LabelsBuilder::SkipTo(uint32_t number) {
  for (; next_ < number; ++next_) labels_.Put(is_node_.Next() ? next_ : kNoNode);
}

}  // namespace ccf
