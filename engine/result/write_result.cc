#include "engine/result/write_result.h"

#include <algorithm>

#include "base/status.h"
#include "engine/result/component_list.h"
#include "engine/result/describe.h"
#include "engine/result/label_block_builder.h"
#include "engine/result/run_length.h"

namespace ccf {
namespace {

// `streaks` is what DescribeStreaks() returned.
absl::Status WriteLabels(const Labels& labels, const NodeNames& names, Tape streaks,
                         Workspace* workspace, Monitor* monitor, ResultSink* result,
                         ComponentList* components) {
  TapeReader streak_reader(workspace, std::move(streaks));
  NameReader name_reader(workspace, &names);
  LabelBlockBuilder blocks(names.type(), result);
  uint32_t label = kNoNode;
  ComponentRecord component("");
  uint32_t reported = 0;
  CCF_RETURN_IF_ERROR(labels.Scan(
      workspace, [&](std::span<const uint32_t> nodes, std::span<const uint32_t> node_labels) {
        for (size_t row = 0; row < nodes.size();) {
          if (node_labels[row] != label) {
            if (!streak_reader.More()) return workspace->status();
            label = node_labels[row];
            component = ComponentRecord(streak_reader.Get<std::string_view>());
            if (nodes[row] == label) components->Add(component);
          }
          const auto streak = nodes.subspan(row, RunLength(node_labels.subspan(row)));
          row += name_reader.AddNames(streak, blocks.room(), blocks.nodes());
          CCF_RETURN_IF_ERROR(blocks.Assign(component));
        }
        monitor->Advance(nodes.back() - std::exchange(reported, nodes.back()));
        return absl::OkStatus();
      }));
  return blocks.Flush();
}

}  // namespace

absl::Status WriteResult(const Labels& labels, const NodeNames& names, Workspace* workspace,
                         Monitor* monitor, ResultSink* result, JobSummary* summary) {
  monitor->BeginPhase(JobPhase::kWriting);
  CCF_ASSIGN_OR_RETURN(Tape streaks, DescribeStreaks(labels, names, workspace));
  monitor->BeginStep(1, names.size());
  ComponentList components(names.type(), workspace);
  CCF_RETURN_IF_ERROR(
      WriteLabels(labels, names, std::move(streaks), workspace, monitor, result, &components));
  return components.Finish(result, summary);
}

}  // namespace ccf
