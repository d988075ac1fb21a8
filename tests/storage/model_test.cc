// Random operations on a store, against a model that keeps every block in memory.

#include <algorithm>
#include <iterator>
#include <map>
#include <random>
#include <vector>

#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

// A graph at one revision. Compaction is modelled as replacing its blocks with others at random,
// which shows exactly which history a reader got.
struct ModelRevision {
  // The history that it has with `base` in place of the commits up to `compacted`.
  History Blocks() const { return CommitsAfter(compacted, base); }
  History CommitsAfter(size_t revision, History history = {}) const {
    for (size_t i = revision; i < commits.size(); ++i) {
      for (const EdgeBlock& block : *commits[i]) history.Add(block);
    }
    return history;
  }

  std::vector<std::shared_ptr<const std::vector<EdgeBlock>>> commits;
  uint64_t bytes = 0;
  size_t compacted = 0;
  History base;
};

struct ModelJob {
  ModelRevision revision;
  std::optional<uint32_t> result_nodes;
};

class ModelTest : public StoreTest, public testing::WithParamInterface<int> {
 protected:
  size_t Below(size_t bound) { return random_() % bound; }

  EdgeBlock RandomBlock(bool may_remove) {
    const auto kind = static_cast<BlockKind>(1 + Below(may_remove ? 4 : 2));
    return Rows(static_cast<int64_t>(Below(1000)) - 50, Below(12) == 0 ? kManyRows : Below(5),
                kind);
  }

  void RandomCommit() {
    std::vector<EdgeBlock> blocks(Below(4));
    const bool may_remove = Below(5) == 0;
    for (EdgeBlock& block : blocks) {
      block = RandomBlock(may_remove);
      head_.bytes += block.bytes();
    }
    ASSERT_OK(Commit("g", blocks));
    std::ranges::stable_partition(blocks, IsRemoval, &EdgeBlock::kind);
    head_.commits.push_back(std::make_shared<const std::vector<EdgeBlock>>(std::move(blocks)));
  }

  // Begins a compaction, or commits the one that began some operations ago.
  void AdvanceCompaction() {
    if (compaction_ == nullptr) {
      ASSERT_OK_AND_ASSIGN(compaction_, graphs().BeginCompaction("g"));
      return;
    }
    const EdgeBlock block = RandomBlock(/*may_remove=*/false);
    const size_t compacted = compaction_->revision().number();
    ASSERT_OK(WriteSnapshot(*compaction_, {block}));
    ASSERT_OK(compaction_->Commit());
    compaction_.reset();
    if (compacted <= head_.compacted && has_snapshot_) return;
    has_snapshot_ = true;
    head_.compacted = compacted;
    head_.base = History{block};
    for (auto& [id, job] : jobs_) {
      if (job.result_nodes.has_value()) Rebase(job.revision);
    }
  }

  void Rebase(ModelRevision& revision) const {
    if (revision.commits.size() < head_.compacted) return;
    revision.compacted = head_.compacted;
    revision.base = head_.base;
  }

  void SubmitJob() {
    ASSERT_OK_AND_ASSIGN(const uint64_t id, Submit("g"));
    jobs_[id].revision = head_;
  }

  void AdvanceJob() {
    if (jobs_.empty()) return;
    const auto entry = std::next(jobs_.begin(), Below(jobs_.size()));
    auto& [id, job] = *entry;
    if (!job.result_nodes.has_value() && Below(4) > 0) {
      job.result_nodes = Below(4) == 0 ? 30'000 : Below(20);
      ASSERT_OK(Succeed(id, *job.result_nodes));
      Rebase(job.revision);
      return;
    }
    if (!job.result_nodes.has_value()) {
      ASSERT_OK(jobs().Finish(id, ""));
    }
    ASSERT_OK(jobs().Delete(id));
    jobs_.erase(entry);
  }

  void ReplacePin() {
    ASSERT_OK_AND_ASSIGN(pin_, graphs().Pin("g"));
    pinned_ = head_.Blocks();
  }

  void LosePower() {
    compaction_.reset();
    pin_.reset();
    disk_.CutPowerAt(1);
    store_.reset();
    disk_.DropUnsyncedData();
    ASSERT_OK(Reopen());
  }

  void CheckChanges(uint64_t base_id, uint64_t id) {
    const size_t from = jobs_[base_id].revision.commits.size();
    const ModelRevision& to = jobs_[id].revision;
    ASSERT_OK_AND_ASSIGN(const auto changes, jobs().PinChanges(base_id, id));
    if (changes == nullptr) {
      EXPECT_GT(head_.bytes - jobs_[base_id].revision.bytes, 4 * kMiB);
    } else {
      EXPECT_VALUE(History::Of(*changes), to.CommitsAfter(from));
    }
  }

  void CheckAll() {
    ASSERT_OK(store_->CollectGarbage());
    EXPECT_VALUE(ReadGraph("g"), head_.Blocks());
    if (pin_ != nullptr) EXPECT_VALUE(History::Of(*pin_), pinned_);
    for (const auto& [id, job] : jobs_) {
      ASSERT_OK_AND_ASSIGN(const auto revision, jobs().PinRevision(id));
      EXPECT_VALUE(History::Of(*revision), job.revision.Blocks());
      if (job.result_nodes.has_value()) EXPECT_VALUE(ReadResult(id), *job.result_nodes);
      CheckChanges(id, jobs_.rbegin()->first);
    }
  }

  void RandomOperation() {
    const size_t choice = Below(100);
    if (choice < 45) return RandomCommit();
    if (choice < 60) return AdvanceCompaction();
    if (choice < 68) return SubmitJob();
    if (choice < 84) return AdvanceJob();
    if (choice < 87) return ReplacePin();
    if (choice < 90) return LosePower();
    CheckAll();
  }

  std::mt19937 random_{static_cast<uint32_t>(GetParam())};
  ModelRevision head_;
  std::map<uint64_t, ModelJob> jobs_;
  std::unique_ptr<CompactionWriter> compaction_;
  std::unique_ptr<Revision> pin_;
  History pinned_;
  bool has_snapshot_ = false;
};

TEST_P(ModelTest, StoreEqualsTheModelAndEndsEmpty) {
  ASSERT_OK(graphs().Create("g", {}));
  for (int step = 0; step < 400 && !HasFailure(); ++step) {
    SCOPED_TRACE(step);
    RandomOperation();
  }
  while (!jobs_.empty() && !HasFailure()) AdvanceJob();
  LosePower();
  ASSERT_OK(graphs().Delete("g"));
  EXPECT_LT(TidyBytes(), 100 * kKiB);
}

INSTANTIATE_TEST_SUITE_P(Seed, ModelTest, testing::Range(1, 7));

}  // namespace
}  // namespace ccf
