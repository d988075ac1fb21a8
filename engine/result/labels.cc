#include "engine/result/labels.h"

#include <algorithm>
#include <array>
#include <atomic>

#include "base/status.h"

namespace ccf {
namespace {

// Visits the nodes among the numbers from `first` on, whose labels are `labels`.
absl::Status ScanNodes(uint32_t first, std::span<const uint32_t> labels, Workspace* workspace,
                       Labels::Visitor visit) {
  constexpr size_t kBatch = 2048;
  std::array<uint32_t, kBatch> kept_nodes;
  std::array<uint32_t, kBatch> kept_labels;
  for (size_t begin = 0; begin < labels.size(); begin += kBatch) {
    size_t count = 0;
    // Without a branch, since gaps come at random.
    for (size_t i = begin; i < std::min(begin + kBatch, labels.size()); ++i) {
      kept_nodes[count] = first + i;
      kept_labels[count] = labels[i];
      count += labels[i] != kNoNode;
    }
    CCF_RETURN_IF_ERROR(workspace->status());
    if (count > 0)
      CCF_RETURN_IF_ERROR(visit({kept_nodes.data(), count}, {kept_labels.data(), count}));
  }
  return absl::OkStatus();
}

// Sets the bit of each of `numbers` that `words` covers, which start at the number `first`.
void MarkNodes(std::span<const uint32_t> numbers, uint64_t first, std::span<uint64_t> words) {
  for (const uint32_t number : numbers) {
    const uint64_t index = (number - first) / 64;
    if (index >= words.size()) continue;
    const std::atomic_ref word(words[index]);
    const uint64_t bit = uint64_t{1} << (number % 64);
    if ((word.load(std::memory_order_relaxed) & bit) == 0) {
      word.fetch_or(bit, std::memory_order_relaxed);
    }
  }
}

}  // namespace

absl::Status Labels::Scan(Workspace* workspace, Visitor visit) const {
  CCF_RETURN_IF_ERROR(ScanNodes(0, array_.span(), workspace, visit));
  uint32_t first = 0;
  for (TapeReader reader(workspace, &tape_); reader.More();) {
    const std::span<const uint32_t> labels = reader.GetSome<uint32_t>();
    CCF_RETURN_IF_ERROR(ScanNodes(first, labels, workspace, visit));
    first += labels.size();
  }
  return workspace->status();
}

absl::StatusOr<LabelsBuilder> LabelsBuilder::Create(const PairSource& graph, Workspace* workspace) {
  const uint64_t word_count = (uint64_t{graph.number_limit()} + 63) / 64;
  const uint64_t words_per_scan = workspace->working_memory() / sizeof(uint64_t);
  TapeWriter node_bits(workspace);
  for (uint64_t first = 0; first < word_count; first += words_per_scan) {
    const auto words = workspace->Allocate<uint64_t>(std::min(words_per_scan, word_count - first));
    CCF_RETURN_IF_ERROR(graph.Scan([&](int /*thread*/, const PairBatch& batch) {
      MarkNodes(batch.sources, 64 * first, words.span());
      MarkNodes(batch.targets, 64 * first, words.span());
      return absl::OkStatus();
    }));
    node_bits.PutAll<uint64_t>(words.span());
  }
  return LabelsBuilder(workspace, graph.number_limit(), node_bits.Finish());
}

LabelsBuilder::LabelsBuilder(Workspace* workspace, uint32_t number_limit, Tape node_bits)
    : workspace_(workspace),
      number_limit_(number_limit),
      node_bits_(workspace, std::move(node_bits)),
      labels_(workspace) {}

void LabelsBuilder::Add(uint32_t node, uint32_t label) {
  SkipTo(node);
  NextIsNode();
  labels_.Put(label);
}

absl::StatusOr<Labels> LabelsBuilder::Finish() {
  SkipTo(number_limit_);
  Tape labels = labels_.Finish();
  CCF_RETURN_IF_ERROR(workspace_->status());
  return Labels(std::move(labels));
}

// Moves past the number `next_`.
bool LabelsBuilder::NextIsNode() {
  if (next_ % 64 == 0) bits_ = node_bits_.Get<uint64_t>();
  return (bits_ >> (next_++ % 64) & 1) != 0;
}

void LabelsBuilder::SkipTo(uint32_t number) {
  while (next_ < number) {
    const uint32_t skipped = next_;
    labels_.Put(NextIsNode() ? skipped : kNoNode);
  }
}

}  // namespace ccf
