// Munagala and Ranade's external breadth-first search (SODA 1999). In an undirected graph, a
// level's neighbours lie in that level, the one before or the next. So a sort of the neighbours
// with the last two levels yields the next, and nothing is held for each node.

#include "engine/queries/long_path.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/status.h"
#include "engine/queries/short_path.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// Returns a key for each direction of each edge.
absl::StatusOr<SortedRun<uint64_t>> SortBothDirections(const PairSource& graph,
                                                       Workspace* workspace) {
  Sorter<uint64_t> sorter(workspace, workspace->free_memory());
  CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
    for (size_t i = 0; i < batch.size(); ++i) {
      if (batch.sources[i] == batch.targets[i]) continue;
      sorter.Add(thread, MakeKey(batch.sources[i], batch.targets[i]));
      sorter.Add(thread, MakeKey(batch.targets[i], batch.sources[i]));
    }
    return absl::OkStatus();
  }));
  return sorter.Finish();
}

// Looks up neighbours. A long path visits its nodes in no order, so the edges lie in pages of their
// own that are far smaller than a tape's. As many as fit stay in memory.
class Adjacency {
 public:
  // Holds most of the free memory.
  Adjacency(SortedRun<uint64_t> edges, Workspace* workspace)
      : workspace_(workspace),
        page_(workspace->Allocate<char>(PageBytesFor(edges.size(), workspace))),
        per_page_((page_.size() - PageStore::kHeaderBytes) / sizeof(uint64_t)),
        last_nodes_(workspace->Allocate<uint32_t>((edges.size() + per_page_ - 1) / per_page_)),
        pages_("edges", page_.size(),
               std::min(workspace->working_memory(), last_nodes_.size() * page_.size()), 1,
               workspace->memory(), workspace->disk()) {
    RunReader<uint64_t> reader(workspace, &edges);
    auto* const keys = reinterpret_cast<uint64_t*>(page_.data() + PageStore::kHeaderBytes);
    for (uint32_t page = 0; reader.More() && workspace->status().ok(); ++page) {
      size_t count = 0;
      while (count < per_page_ && reader.More()) keys[count++] = reader.Get();
      last_nodes_[page] = High(keys[count - 1]);
      workspace->Fail(pages_.Write(page, page_.data(), count * sizeof(uint64_t)).status());
    }
  }

  template <typename Visitor>
  void VisitNeighbors(uint32_t node, Visitor visit) {
    const std::span<const uint32_t> lasts = last_nodes_.span();
    for (uint32_t page = std::ranges::lower_bound(lasts, node) - lasts.begin(); page < lasts.size();
         ++page) {
      if (std::exchange(loaded_page_, page) != page) Load(page);
      for (auto edge = std::ranges::lower_bound(loaded_, MakeKey(node, 0));
           edge != loaded_.end() && High(*edge) == node; ++edge)
        visit(Low(*edge));
      if (lasts[page] > node) return;
    }
  }

 private:
  // Pages are larger only if their index would take over an eighth of the memory.
  static size_t PageBytesFor(uint64_t edges, const Workspace* workspace) {
    constexpr size_t kLeast = 512;
    const uint64_t most_pages = workspace->memory_share(8) / sizeof(uint32_t) + 1;
    return std::max(kLeast, std::bit_ceil(edges * sizeof(uint64_t) / most_pages));
  }

  void Load(uint32_t page) {
    loaded_ = {};
    if (!workspace_->status().ok()) return;
    const absl::StatusOr<std::string_view> contents = pages_.Read(page, page, page_.data());
    workspace_->Fail(contents.status());
    loaded_ = RecordsOf<uint64_t>(contents.value_or(""));
  }

  Workspace* const workspace_;
  const Buffer<char> page_;
  const size_t per_page_;
  const Buffer<uint32_t> last_nodes_;  // Of each page.
  PageStore pages_;
  uint32_t loaded_page_ = UINT32_MAX;
  std::span<const uint64_t> loaded_;
};

// Sorts one level's keys while it takes the next one's. A path may have millions of tiny levels,
// which must not each pay for an external sort.
class LevelSorter {
 public:
  explicit LevelSorter(Workspace* workspace)
      : reader_(workspace), many_(workspace, workspace->working_memory()) {}

  bool empty() const { return few_.empty(); }
  void Add(uint64_t key) { few_.size() < kFew ? few_.push_back(key) : many_.Add(0, key); }

  // Visits the keys so far in ascending order. Those that `visit` adds wait for the next call.
  absl::Status Drain(absl::FunctionRef<void(uint64_t)> visit) {
    draining_.swap(few_);
    few_.clear();
    if (draining_.size() < kFew) {
      std::sort(draining_.begin(), draining_.end());
      for (const uint64_t key : draining_) visit(key);
      return absl::OkStatus();
    }
    for (const uint64_t key : draining_) many_.Add(0, key);
    CCF_ASSIGN_OR_RETURN(run_, many_.Finish());
    for (reader_.Open(&run_); reader_.More();) visit(reader_.Get());
    return absl::OkStatus();
  }

 private:
  static constexpr size_t kFew = 4096;

  std::vector<uint64_t> few_;
  std::vector<uint64_t> draining_;
  SortedRun<uint64_t> run_;
  RunReader<uint64_t> reader_;
  Sorter<uint64_t> many_;
};

class LevelSearch {
 public:
  LevelSearch(SortedRun<uint64_t> edges, uint32_t goal, Workspace* workspace)
      : goal_(goal),
        workspace_(workspace),
        adjacency_(std::move(edges), workspace),
        level_(workspace),
        trail_(workspace) {}

  // Returns a Pair of each node reached and its parent, level by level until the goal's.
  absl::StatusOr<Tape> Run(uint32_t start) {
    Reach(start, start);
    while (!found_ && !level_.empty()) {
      CCF_RETURN_IF_ERROR(level_.Drain([this](uint64_t key) { Take(High(key), Low(key)); }));
      Settle();
      CCF_RETURN_IF_ERROR(workspace_->status());
    }
    return trail_.Finish();
  }

 private:
  // A level's key holds a node and a possible parent. Two parents that no edge can give mark the
  // nodes of the last two levels: the node itself for the last, and this for the one before.
  static constexpr uint32_t kOld = UINT32_MAX;

  struct Candidate {
    uint32_t node;
    uint32_t parent;
    bool is_new = true;
  };

  void Take(uint32_t node, uint32_t parent) {
    if (candidate_ && candidate_->node != node) Settle();
    if (!candidate_) candidate_ = {node, parent};
    if (parent == node) level_.Add(MakeKey(node, kOld));
    if (parent == node || parent == kOld) candidate_->is_new = false;
  }

  void Settle() {
    if (candidate_ && candidate_->is_new && !found_) Reach(candidate_->node, candidate_->parent);
    candidate_.reset();
  }

  void Reach(uint32_t node, uint32_t parent) {
    trail_.Put(Pair{node, parent});
    found_ = node == goal_;
    level_.Add(MakeKey(node, node));
    adjacency_.VisitNeighbors(node, [&](uint32_t next) { level_.Add(MakeKey(next, node)); });
  }

  const uint32_t goal_;
  Workspace* const workspace_;
  Adjacency adjacency_;
  LevelSorter level_;
  TapeWriter trail_;
  std::optional<Candidate> candidate_;
  bool found_ = false;
};

// Follows the parents from `node`, reading the trail backwards.
Tape Backtrack(Tape trail, uint32_t node, Workspace* workspace) {
  const Buffer<char> buffer = workspace->Allocate<char>(workspace->page_bytes());
  TapeWriter path(workspace);
  for (size_t page = trail.page_count(); page-- > 0;) {
    const std::span<const Pair> steps = RecordsOf<Pair>(trail.TakePage(page, buffer));
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
      if (step->first == node) path.Put(std::exchange(node, step->second));
    }
  }
  return path.Finish();
}

}  // namespace

absl::StatusOr<Tape> FindLongPath(const PairSource& graph, uint32_t source, uint32_t target,
                                  Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(SortedRun<uint64_t> edges, SortBothDirections(graph, workspace));
  CCF_ASSIGN_OR_RETURN(Tape trail, LevelSearch(std::move(edges), source, workspace).Run(target));
  Tape path = Backtrack(std::move(trail), source, workspace);
  CCF_RETURN_IF_ERROR(workspace->status());
  return path;
}

absl::StatusOr<Tape> FindPath(const PairSource& graph, uint32_t source, uint32_t target,
                              Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(std::optional<Tape> path, FindShortPath(graph, source, target, workspace));
  CCF_RETURN_IF_ERROR(workspace->status());
  if (path) return *std::move(path);
  return FindLongPath(graph, source, target, workspace);
}

}  // namespace ccf
