#include "engine/result/sort_members.h"

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/intake/intake.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// Returns keys of four numbers: a node, its component's name, and that one's size and number.
absl::StatusOr<SortedRun<WideKey>> SortByNode(const PairSource& members, Workspace* workspace) {
  SortedRun<uint64_t> by_name;
  {
    Sorter<uint64_t> sorter(workspace, workspace->working_memory());
    CCF_RETURN_IF_ERROR(members.Scan([&](int thread, const PairBatch& batch) {
      for (size_t i = 0; i < batch.size(); ++i)
        sorter.Add(thread, MakeKey(batch.targets[i], batch.sources[i]));
      return absl::OkStatus();
    }));
    CCF_ASSIGN_OR_RETURN(by_name, sorter.Finish());
  }
  RunReader<uint64_t> ahead(workspace, &by_name);
  RunReader<uint64_t> behind(workspace, &by_name);
  Sorter<WideKey> sorter(workspace, workspace->working_memory());
  for (uint32_t number = 0; ahead.More(); ++number) {
    const uint32_t name = High(ahead.Peek());
    uint32_t size = 0;
    for (; ahead.More() && High(ahead.Peek()) == name; ahead.Get()) ++size;
    for (uint32_t left = size; left > 0 && behind.More(); --left)
      sorter.Add(0, MakeWideKey(MakeKey(Low(behind.Get()), name), MakeKey(size, number)));
  }
  return sorter.Finish();
}

}  // namespace

absl::StatusOr<RowReader> SortMembers(const ResultReader& result,
                                      const std::optional<NodeId>& after,
                                      const Resources& resources) {
  Workspace workspace(resources, IntakeTapeBytes(resources.memory_bytes));
  Monitor monitor({}, kMaxRounds, workspace.disk());
  Intake intake({.id_type = result.id_type()}, &workspace);
  CCF_RETURN_IF_ERROR(result.ForEachMember([&](EdgeBlock& rows) { return intake.Add(rows); }));
  CCF_ASSIGN_OR_RETURN(NumberedGraph graph, intake.Finish(&monitor));
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> sorted,
                       SortByNode(*std::exchange(graph.pairs, nullptr), &workspace));
  TapeWriter names(&workspace);
  for (RunReader<WideKey> reader(&workspace, &sorted); reader.More();)
    names.Put(Low(High(reader.Get())));

  const auto file = std::make_shared<FrameFile>("rows");
  NodeLabels rows;
  rows.Clear(result.id_type());
  RunReader<WideKey> reader(&workspace, &sorted);
  NameReader nodes(&workspace, &graph.names);
  bool skips = after.has_value();
  const auto add_row = [&](std::string_view name) {
    if (!workspace.status().ok() || !reader.More()) return;
    const WideKey key = reader.Get();
    const std::string_view node = nodes.Bytes(High(High(key)));
    skips = skips && IdFromBytes(result.id_type(), node) <= *after;
    if (skips) return;
    AddIdBytes(node, &rows.nodes);
    AddIdBytes(name, &rows.components);
    rows.sizes.push_back(High(Low(key)));
    rows.numbers.push_back(Low(Low(key)));
    if (rows.nodes.bytes() + rows.components.bytes() >= kRowFrameBytes)
      AppendRows(&rows, file.get(), &workspace);
  };
  CCF_RETURN_IF_ERROR(
      JoinNames(names.Finish(), graph.names, workspace.working_memory(), &workspace, add_row));
  AppendRows(&rows, file.get(), &workspace);
  file->Finish();
  CCF_RETURN_IF_ERROR(workspace.status());
  return RowReader([file](PageLimit /*limit*/, NodeLabels* next) { return TakeRows(*file, next); });
}

}  // namespace ccf
