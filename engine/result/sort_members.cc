#include "engine/result/sort_members.h"

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/frame.h"
#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/intake/intake.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

constexpr size_t kRowFrameBytes = 64 * kKiB;

// Frames of rows, written and then read. The last stays in memory, so a few rows need no disk.
class RowFile {
 public:
  // Takes a frame of rows, and empties it.
  absl::Status Append(NodeLabels* rows, Workspace* workspace) {
    if (writing_ == nullptr) {
      CCF_ASSIGN_OR_RETURN(writing_, workspace->disk()->Open("rows"));
    }
    frame_.resize(kFrameHeaderBytes);
    rows->nodes.EncodeTo(&frame_);
    rows->components.EncodeTo(&frame_);
    PutArray(rows->sizes, &frame_);
    PutArray(rows->numbers, &frame_);
    rows->Clear(rows->nodes.type());
    largest_frame_ = std::max(largest_frame_, frame_.size());
    return writing_->WriteAt(
        std::exchange(end_, end_ + frame_.size()),
        SealFrame(frame_.data(), frame_.size() - kFrameHeaderBytes, frames_++));
  }

  void Finish(NodeLabels last) {
    last_ = std::move(last);
    if (writing_ != nullptr) reading_ = SpillFile::Detach(std::move(writing_));
    frames_ = 0;
    frame_.resize(largest_frame_);
  }

  absl::Status Read(NodeLabels* rows) {
    if (offset_ == end_) {
      *rows = std::exchange(last_, NodeLabels());
      return absl::OkStatus();
    }
    auto in = ReadFrame(*reading_, &offset_, frames_++, frame_);
    if (in && rows->nodes.DecodeFrom(&*in) && rows->components.DecodeFrom(&*in) &&
        GetArray(&*in, &rows->sizes) && GetArray(&*in, &rows->numbers))
      return absl::OkStatus();
    return absl::DataLossError("a spill file is damaged; check the disk, and try again");
  }

 private:
  std::unique_ptr<SpillFile> writing_;
  std::unique_ptr<File> reading_;
  uint64_t offset_ = 0;
  uint64_t end_ = 0;
  uint32_t frames_ = 0;
  size_t largest_frame_ = 0;
  std::string frame_;
  NodeLabels last_;
};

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

  const auto file = std::make_shared<RowFile>();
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
      workspace.Fail(file->Append(&rows, &workspace));
  };
  CCF_RETURN_IF_ERROR(
      JoinNames(names.Finish(), graph.names, workspace.working_memory(), &workspace, add_row));
  CCF_RETURN_IF_ERROR(workspace.status());
  file->Finish(std::move(rows));
  return RowReader([file](PageLimit /*limit*/, NodeLabels* next) { return file->Read(next); });
}

}  // namespace ccf
