#include "tests/storage/store_fixture.h"

#include <string_view>

#include "absl/hash/hash.h"

namespace ccf {
namespace {

uint64_t HashId(const IdColumn& ids, size_t row) {
  if (ids.empty()) return 0;
  return ids.type() == IdType::kInt ? ids.Int(row) : absl::HashOf(ids.Text(row));
}

// Lists `count` ids from `first` on, although they would need no dictionary.
absl::Status WriteDictionary(SnapshotSink& sink, int64_t first, uint32_t count) {
  CCF_RETURN_IF_ERROR(sink.SetNumbering({.size = count}));
  for (uint32_t number = 0; number < count;) {
    IdBlock block{number, IdColumn()};
    while (number < count && block.bytes() < kIdBlockBytes) block.ids.AddInt(first + number++);
    CCF_RETURN_IF_ERROR(sink.AddIds(block));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status WriteSnapshot(SnapshotSink& sink, const std::vector<EdgeBlock>& blocks) {
  GraphShape shape;
  for (const EdgeBlock& block : blocks) shape.Include(block);
  CCF_RETURN_IF_ERROR(WriteDictionary(sink, shape.min_id, shape.max_id - shape.min_id + 1));
  for (const EdgeBlock& block : blocks) {
    const IdColumn& targets = HoldsEdges(block.kind) ? block.targets : block.sources;
    for (size_t row = 0; row < block.size();) {
      PairBlock pairs;
      for (; row < block.size() && pairs.size() < kPairBlockRows; ++row) {
        pairs.sources.push_back(block.sources.Int(row) - shape.min_id);
        pairs.targets.push_back(targets.Int(row) - shape.min_id);
      }
      CCF_RETURN_IF_ERROR(HoldsEdges(block.kind) ? sink.AddEdges(pairs) : sink.AddLoneNodes(pairs));
    }
  }
  return sink.FinishSnapshot();
}

EdgeBlock Rows(int64_t first, size_t rows, BlockKind kind) {
  EdgeBlock block;
  block.kind = kind;
  for (size_t i = 0; i < rows; ++i) {
    block.sources.AddInt(first + i);
    if (HoldsEdges(kind)) block.targets.AddInt(first + i + 1);
  }
  return block;
}

History::History(std::initializer_list<EdgeBlock> blocks) {
  for (const EdgeBlock& block : blocks) Add(block);
}

absl::StatusOr<History> History::Of(const EdgeSource& source) {
  History history;
  EdgeBlock block;
  if (const Snapshot* snapshot = source.snapshot()) {
    for (const BlockKind kind : {BlockKind::kAddEdges, BlockKind::kAddNodes}) {
      const PairIndex* const index = HoldsEdges(kind) ? snapshot->edges : snapshot->lone_nodes;
      NumberingReader ids(snapshot->numbering);
      PairBlock pairs;
      for (PairIndex::Position position;;) {
        CCF_ASSIGN_OR_RETURN(const bool more, index->Read(&position, UINT64_MAX, &pairs));
        if (!more) break;
        block.Clear(kind, IdType::kInt);
        CCF_RETURN_IF_ERROR(ids.AddIds(pairs.sources, &block.sources));
        if (HoldsEdges(kind)) CCF_RETURN_IF_ERROR(ids.AddIds(pairs.targets, &block.targets));
        history.Add(block);
      }
    }
  }
  for (size_t i = 0; i < source.block_count(); ++i) {
    CCF_RETURN_IF_ERROR(source.Read(i, &block));
    EXPECT_EQ(block.kind, source.kind(i));
    EXPECT_LE(block.bytes(), kEdgeBlockBytes / 8 * 9);
    history.Add(block);
  }
  return history;
}

void History::Add(const EdgeBlock& block) {
  const bool removal = IsRemoval(block.kind);
  for (size_t i = 0; i < block.size(); ++i) {
    if (stretches_.empty() || stretches_.back().first != removal) {
      stretches_.emplace_back(removal, 0);
    }
    stretches_.back().second +=
        absl::HashOf(block.kind, HashId(block.sources, i), HashId(block.targets, i),
                     block.weights.empty() ? 0 : block.weights[i]);
  }
}

absl::Status WriteSingletons(ResultSink& sink, uint32_t nodes) {
  CCF_RETURN_IF_ERROR(WriteDictionary(sink, 0, nodes));
  constexpr uint32_t kBlockRows = 7000;
  std::vector<LabelBlock> blocks((nodes + kBlockRows - 1) / kBlockRows);
  for (uint32_t node = 0; node < nodes; ++node) {
    LabelBlock& block = blocks[node / kBlockRows];
    block.component_rows.push_back(block.size());
    block.nodes.AddInt(node);
    block.components.ids.AddInt(node);
    block.components.sizes.push_back(1);
    block.components.numbers.push_back(node);
  }
  for (const LabelBlock& block : blocks) CCF_RETURN_IF_ERROR(sink.AddLabels(block));
  for (const LabelBlock& block : blocks) CCF_RETURN_IF_ERROR(sink.AddComponents(block.components));
  return absl::OkStatus();
}

absl::StatusOr<uint32_t> CountSingletons(const ResultReader& result) {
  uint32_t nodes = 0;
  uint32_t wrong = 0;
  NodeLabels rows;
  for (LabelPosition position;;) {
    CCF_RETURN_IF_ERROR(result.ordered()->Read(&position, {}, nullptr, &rows));
    if (rows.size() == 0) break;
    for (size_t row = 0; row < rows.size(); ++row, ++nodes)
      wrong += rows.nodes.Int(row) != nodes || rows.components.Int(row) != nodes;
    CCF_ASSIGN_OR_RETURN(const MemberPage page, result.Members(rows.nodes.Id(0), std::nullopt, {}));
    wrong += page.members.size() != 1;
  }
  CCF_ASSIGN_OR_RETURN(const ComponentPage page, result.Components(0, 0, {}));
  CCF_ASSIGN_OR_RETURN(auto sizes, result.SizeDistribution());
  EXPECT_EQ(wrong, 0);
  EXPECT_EQ(page.components.size(), nodes);
  EXPECT_EQ(sizes[1], nodes);
  return nodes;
}

absl::Status StoreTest::Reopen() {
  store_.reset();
  CCF_ASSIGN_OR_RETURN(store_, DataStore::Open(options_));
  return absl::OkStatus();
}

absl::StatusOr<CommitInfo> StoreTest::Commit(const std::string& graph,
                                             const std::vector<EdgeBlock>& blocks,
                                             const std::string& request_id) {
  CCF_ASSIGN_OR_RETURN(const auto writer, graphs().BeginCommit({graph, request_id, GraphSchema()}));
  for (const EdgeBlock& block : blocks) CCF_RETURN_IF_ERROR(writer->Add(block));
  return writer->Commit();
}

absl::Status StoreTest::Compact(const std::string& graph, const std::vector<EdgeBlock>& blocks) {
  CCF_ASSIGN_OR_RETURN(const auto writer, graphs().BeginCompaction(graph));
  CCF_RETURN_IF_ERROR(WriteSnapshot(*writer, blocks));
  return writer->Commit();
}

absl::StatusOr<History> StoreTest::ReadGraph(const std::string& graph) {
  CCF_ASSIGN_OR_RETURN(const auto revision, graphs().Pin(graph));
  return History::Of(*revision);
}

absl::StatusOr<uint64_t> StoreTest::Submit(const std::string& graph,
                                           const std::string& request_id) {
  CCF_ASSIGN_OR_RETURN(const CreatedJob created, jobs().Create(graph, request_id, "queued"));
  return created.job.id;
}

absl::Status StoreTest::Succeed(uint64_t job, uint32_t nodes) {
  CCF_ASSIGN_OR_RETURN(const auto writer, jobs().BeginResult(job));
  CCF_RETURN_IF_ERROR(WriteSingletons(*writer, nodes));
  return writer->Commit("succeeded");
}

absl::StatusOr<uint32_t> StoreTest::ReadResult(uint64_t job) {
  CCF_ASSIGN_OR_RETURN(const auto result, jobs().OpenResult(job));
  return CountSingletons(*result);
}

uint64_t StoreTest::TidyBytes() {
  EXPECT_OK(store_->CollectGarbage());
  return store_->DiskBytes();
}

}  // namespace ccf
