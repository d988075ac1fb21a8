// Label propagation, as in PEGASUS (Kang, Tsourakakis and Faloutsos, 2009), with the hybrid ending
// of Angel's connected components.
//
// In a round, each node takes the smallest label around it. Every few rounds the edges between
// distinct labels are counted. Once they are few, a last round contracts each label to a node, and
// finishes with union-find.

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "base/status.h"
#include "engine/ids/pair_tape.h"
#include "engine/rounds/pairs.h"
#include "engine/rounds/round_algorithm.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/stopwatch.h"
#include "engine/union_find/auto.h"

namespace ccf {
namespace {

// Finds labels among sorted (node, label) pairs.
//
// Fast for ascending nodes. Holds a page. Not thread-safe, and aligned so that each thread's is on
// cache lines of its own.
class alignas(64) LabelLookup {
 public:
  explicit LabelLookup(Workspace* workspace) : reader_(workspace) {}

  void Open(const Pairs* labels) { reader_.Open(labels); }

  // A node that has no pair is its own label.
  uint32_t LabelOf(uint32_t node) {
    reader_.Seek(MakeKey(node, 0));
    return reader_.More() && High(reader_.Peek()) == node ? Low(reader_.Peek()) : node;
  }

 private:
  RunReader<uint64_t> reader_;
};

// The ending of label propagation: each label becomes one node, and union-find does the rest.
//
// Not thread-safe.
class Contraction {
 public:
  Contraction(Workspace* workspace, uint32_t number_limit)
      : workspace_(workspace), tape_(workspace, number_limit) {}

  void AddEdge(uint32_t label, uint32_t other_label) {
    tape_.Add(0, {.sources = {&label, 1}, .targets = {&other_label, 1}});
  }

  // Takes (node, label) pairs, and returns them with the labels that the edges connect replaced by
  // the smallest. Uses all the free memory.
  absl::StatusOr<Pairs> Relabel(const Pairs& labels, Monitor* monitor);

 private:
  Workspace* const workspace_;
  PairTape tape_;
};

absl::StatusOr<Pairs> Contraction::Relabel(const Pairs& labels, Monitor* monitor) {
  // Each node hangs from its label, so that union-find's answer needs no translating back.
  CCF_RETURN_IF_ERROR(FinishTapeWith(labels, &tape_, workspace_));

  RunWriter<uint64_t> writer(workspace_);
  RoundMetrics unused;
  CCF_ASSIGN_OR_RETURN(const Labels united, Contract(tape_, workspace_, monitor, &unused));
  CCF_RETURN_IF_ERROR(united.Scan(workspace_, [&](auto nodes, auto roots) {
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i] != roots[i]) writer.Add(MakeKey(nodes[i], roots[i]));
    }
    return absl::OkStatus();
  }));
  return writer.Finish();
}

class Propagate : public RoundAlgorithm {
 public:
  Propagate(const JobOptions* options, MapReduce* steps)
      : options_(options), steps_(steps), workspace_(steps->workspace()) {
    for (int i = 0; i < workspace_->threads(); ++i) lookups_.emplace_back(workspace_);
    if (options->local_limit > 0) {
      edge_sorter_ =
          std::make_unique<Sorter<WideKey>>(workspace_, workspace_->memory_share(kHolders));
    }
  }

  // The pairs are (node, label), for the nodes whose label is not their own.
  absl::StatusOr<Pairs> RunRound(int round, Pairs labels) override {
    if (edges_.empty()) {
      CCF_ASSIGN_OR_RETURN(edges_, steps_->Edges(MapReduce::Directions::kBoth, kEdgesSorted));
    }
    steps_->metrics().pairs_in = edges_.size() / 2 + labels.size();
    for (LabelLookup& lookup : lookups_) lookup.Open(&labels);

    if (edge_sorter_ != nullptr && (round - 1) % options_->compress_every == 0) {
      Contraction contraction(workspace_, steps_->number_limit());
      CCF_ASSIGN_OR_RETURN(const bool few, AddEdgesBetweenLabels(labels, &contraction));
      if (few) return Finish(labels, &contraction);
    }
    return SpreadLabels();
  }

 private:
  static constexpr int kHolders = 3;  // Two sorters and the repeat filters.
  // How far a round is after each step.
  static constexpr double kEdgesSorted = 0.2, kLabelsSent = 0.35, kLabelsSorted = 0.45,
                          kOffered = 0.7, kOffersSorted = 0.9, kChosen = 0.97;

  uint32_t LabelOf(uint32_t node, int thread) { return lookups_[thread].LabelOf(node); }

  // A node need not offer its label to itself: the neighbour that it came from offers it again.
  absl::StatusOr<Pairs> SpreadLabels() {
    const auto offer = [this](NeighborList& neighbors, Emitter& out) {
      const uint32_t label = LabelOf(neighbors.key(), out.thread());
      for (const uint32_t neighbor : neighbors) {
        if (label < neighbor) out.Emit(neighbor, label);
      }
    };
    const auto take_smallest = [this](NeighborList& offers, Emitter& out) {
      if (*offers.begin() != offers.first()) return;  // Another thread has the list's start.
      out.Emit(offers.key(), offers.first());
      if (offers.first() != LabelOf(offers.key(), out.thread())) out.CountNewPair();
    };
    CCF_RETURN_IF_ERROR(steps_->Reduce(edges_, offer, kOffered));
    CCF_ASSIGN_OR_RETURN(const Pairs offers, steps_->Dedup(kOffersSorted));
    CCF_RETURN_IF_ERROR(steps_->Reduce(offers, take_smallest, kChosen));
    CCF_ASSIGN_OR_RETURN(Pairs labels, steps_->Dedup(1));
    steps_->metrics().pairs_out = edges_.size() / 2 + labels.size();
    return labels;
  }

  // Adds the labels at the two ends of each edge where they differ. Gives up, returning false, if
  // such edges are over the limit.
  absl::StatusOr<bool> AddEdgesBetweenLabels(const Pairs& labels, Contraction* contraction) {
    if (labels.empty() && edges_.size() / 2 > options_->local_limit) return false;
    const auto send_label = [this](NeighborList& neighbors, Emitter& out) {
      const uint32_t node = neighbors.key();
      const uint32_t label = LabelOf(node, out.thread());
      for (const uint32_t neighbor : neighbors) {
        if (node > neighbor) continue;
        edge_sorter_->Add(out.thread(), MakeWideKey(MakeKey(neighbor, node), label));
      }
    };
    CCF_RETURN_IF_ERROR(steps_->Reduce(edges_, send_label, kLabelsSent));
    CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> edges,
                         edge_sorter_->Finish(steps_->monitor(), kLabelsSorted));

    uint64_t count = 0;
    for (RunReader<WideKey> reader(workspace_, &edges); reader.More();) {
      CCF_RETURN_IF_ERROR(workspace_->status());
      const WideKey edge = reader.Get();
      const uint32_t label = LabelOf(High(High(edge)), 0);
      if (label == Low(edge)) continue;
      if (++count > options_->local_limit) return false;
      contraction->AddEdge(label, Low(edge));
    }
    return true;
  }

  absl::StatusOr<Pairs> Finish(const Pairs& labels, Contraction* contraction) {
    edges_ = {};
    edge_sorter_.reset();
    steps_->ReleaseMemory();
    const Stopwatch stopwatch;
    CCF_ASSIGN_OR_RETURN(Pairs final_labels, contraction->Relabel(labels, steps_->monitor()));
    steps_->metrics().reduce_seconds += stopwatch.seconds();
    steps_->metrics().pairs_out = final_labels.size();
    return final_labels;
  }

  const JobOptions* const options_;
  MapReduce* const steps_;
  Workspace* const workspace_;
  std::vector<LabelLookup> lookups_;              // One for each thread.
  std::unique_ptr<Sorter<WideKey>> edge_sorter_;  // Unless union-find is ruled out.
  Pairs edges_;                                   // In both directions.
};

}  // namespace

std::unique_ptr<RoundAlgorithm> NewPropagate(const JobOptions* options, MapReduce* steps) {
  return std::make_unique<Propagate>(options, steps);
}

}  // namespace ccf
