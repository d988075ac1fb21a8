// The steps that every edge or label goes through, each alone on one thread.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "base/blocks/edge_block.h"
#include "client/formats/io/output_file.h"
#include "client/formats/reader.h"
#include "client/formats/write/table_writer.h"
#include "client/generate/edge_list.h"
#include "engine/ids/id_table.h"
#include "engine/sort/sorter.h"
#include "engine/union_find/range_forest.h"
#include "proto/wire/wire.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using generate::IdStyle;

// Too many nodes for a core's own caches, as in the graphs that matter.
constexpr generate::GraphSpec kGraph = {
    .shape = generate::Shape::kRmat, .nodes = 1 << 23, .edges = 1 << 22};

void Check(const absl::Status& status) {
  if (status.ok()) return;
  std::fprintf(stderr, "%s\n", status.ToString().c_str());
  std::abort();
}

// kGraph, in a file.
class EdgeFile {
 public:
  explicit EdgeFile(IdStyle style) {
    const auto file = OutputFile::Create(path_).value();
    Check(generate::WriteEdgeList(kGraph, {.id_style = style},
                                  [&](std::string_view lines) { return file->Write(lines); }));
    Check(file->Commit());
  }

  void Read(const std::function<void(const EdgeBlock&)>& take) const {
    const auto add = [&](const EdgeBlock& block) {
      take(block);
      return absl::OkStatus();
    };
    Check(ReadGraph({.edge_paths = {path_}}, {.add = add}).status());
  }

 private:
  TempDirectory directory_;
  std::string path_ = directory_ / "edges.txt";
};

std::vector<EdgeBlock> Blocks(IdStyle style) {
  std::vector<EdgeBlock> blocks;
  EdgeFile(style).Read([&](const EdgeBlock& block) { blocks.push_back(block); });
  return blocks;
}

std::vector<uint64_t> Keys() {
  std::vector<uint64_t> keys;
  for (const EdgeBlock& block : Blocks(IdStyle::kDense)) {
    for (size_t i = 0; i < block.size(); ++i) {
      keys.push_back(MakeKey(block.sources.Int(i), block.targets.Int(i)));
    }
  }
  return keys;
}

// Room enough that nothing goes to disk.
struct RoomyWorkspace {
  TempDirectory scratch;
  Workspace workspace{{.memory_bytes = 2 * kGiB, .scratch_directory = scratch.path()}, 256 * kMiB};
};

// Times `work`, which takes one item for each edge.
template <typename Work>
void Measure(benchmark::State& state, Work work) {
  while (state.KeepRunning()) work();
  state.SetItemsProcessed(state.iterations() * kGraph.edges);
}

void Parse(benchmark::State& state, IdStyle style) {
  const EdgeFile file(style);
  Measure(state, [&] { file.Read([](const EdgeBlock&) {}); });
}

void PackAndUnpackBlocks(benchmark::State& state, IdStyle style) {
  const std::vector<EdgeBlock> blocks = Blocks(style);
  std::string bytes;
  EdgeBlock copy;
  Measure(state, [&] {
    for (const EdgeBlock& block : blocks) {
      bytes.clear();
      block.EncodeTo(&bytes);
      Check(copy.DecodeFrom(bytes));
    }
  });
}

void CrossTheWire(benchmark::State& state, IdStyle style) {
  const std::vector<EdgeBlock> blocks = Blocks(style);
  v1::EdgeBatch batch;
  std::string bytes;
  EdgeBlock copy;
  Measure(state, [&] {
    for (const EdgeBlock& block : blocks) {
      ToWire(block, &batch);
      if (!batch.SerializeToString(&bytes) || !batch.ParseFromString(bytes)) std::abort();
      Check(FromWire(batch, block.kind, block.sources.type(), /*weighted=*/false, &copy));
    }
  });
}

// Numbers one end of each edge.
template <typename Id>
void MapIds(benchmark::State& state, IdStyle style, Id (IdColumn::*get)(size_t) const) {
  const std::vector<EdgeBlock> blocks = Blocks(style);
  std::vector<Id> ids;
  for (const EdgeBlock& block : blocks) {
    for (size_t i = 0; i < block.size(); ++i) ids.push_back((block.sources.*get)(i));
  }
  std::vector<uint32_t> indexes(ids.size());
  RoomyWorkspace room;
  IdTable<Id> table(&room.workspace, kGiB);
  Measure(state, [&] {
    table.Clear();
    if (!table.Insert(ids, indexes.data())) std::abort();
    benchmark::DoNotOptimize(table.Sort());
  });
}

void UnionFind(benchmark::State& state) {
  const std::vector<EdgeBlock> blocks = Blocks(IdStyle::kDense);
  RoomyWorkspace room;
  const Buffer<uint32_t> links = room.workspace.Allocate<uint32_t>(kGraph.nodes);
  std::vector<Pair> deferred;
  Measure(state, [&] {
    std::ranges::fill(links.span(), 0);
    RangeForest forest(0, links.span());
    for (const EdgeBlock& block : blocks) {
      forest.Unite(block.sources.narrow_ints(), block.targets.narrow_ints(), &deferred);
    }
    forest.Flatten();
  });
}

// The argument is the sorter's memory in MiB. With less, there are more runs to merge.
void SortAndMerge(benchmark::State& state) {
  const std::vector<uint64_t> keys = Keys();
  RoomyWorkspace room;
  Sorter<uint64_t> sorter(&room.workspace, state.range(0) * kMiB);
  Measure(state, [&] {
    for (const uint64_t key : keys) sorter.Add(0, key);
    Check(sorter.Finish().status());
  });
  const SorterTimes times = sorter.times();
  const double added = static_cast<double>(keys.size()) * state.iterations();
  state.counters["sort_ns_per_key"] = 1e9 * times.sort_seconds / added;
  state.counters["merge_ns_per_key"] = 1e9 * times.merge_seconds / added;
}

void FormatLabels(benchmark::State& state, IdStyle style) {
  const std::vector<EdgeBlock> blocks = Blocks(style);
  const auto writer = TableWriter::Create({.path = "/dev/null"}).value();
  Check(writer->Start({{"node"}, {"component"}}));
  Measure(state, [&] {
    for (const EdgeBlock& block : blocks) Check(writer->Write({{&block.sources, &block.targets}}));
  });
}

BENCHMARK_CAPTURE(Parse, dense, IdStyle::kDense);
BENCHMARK_CAPTURE(Parse, sparse, IdStyle::kSparse);
BENCHMARK_CAPTURE(Parse, uuid, IdStyle::kUuid);
BENCHMARK_CAPTURE(PackAndUnpackBlocks, dense, IdStyle::kDense);
BENCHMARK_CAPTURE(PackAndUnpackBlocks, uuid, IdStyle::kUuid);
BENCHMARK_CAPTURE(CrossTheWire, dense, IdStyle::kDense);
BENCHMARK_CAPTURE(CrossTheWire, uuid, IdStyle::kUuid);
BENCHMARK_CAPTURE(MapIds, sparse, IdStyle::kSparse, &IdColumn::Int);
BENCHMARK_CAPTURE(MapIds, uuid, IdStyle::kUuid, &IdColumn::Text);
BENCHMARK(UnionFind);
BENCHMARK(SortAndMerge)->Arg(64)->Arg(8)->Arg(1);
BENCHMARK_CAPTURE(FormatLabels, dense, IdStyle::kDense);
BENCHMARK_CAPTURE(FormatLabels, uuid, IdStyle::kUuid);

}  // namespace
}  // namespace ccf
