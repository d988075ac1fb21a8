#include "engine/ids/node_bits.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <span>

#include "base/status.h"

namespace ccf {
namespace {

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

absl::StatusOr<NodeBits> NodeBits::Find(const PairSource& graph, Rows rows, Workspace* workspace) {
  const uint64_t word_count = (uint64_t{graph.number_limit()} + 63) / 64;
  const uint64_t words_per_scan = workspace->working_memory() / sizeof(uint64_t) + 1;
  TapeWriter writer(workspace);
  uint64_t count = 0;
  for (uint64_t first = 0; first < word_count; first += words_per_scan) {
    const auto words = workspace->Allocate<uint64_t>(std::min(words_per_scan, word_count - first));
    CCF_RETURN_IF_ERROR(graph.Scan([&](int /*thread*/, const PairBatch& batch) {
      if (rows == Rows::kEdges && !HoldsEdges(batch.kind)) return absl::OkStatus();
      MarkNodes(batch.sources, 64 * first, words.span());
      MarkNodes(batch.targets, 64 * first, words.span());
      return absl::OkStatus();
    }));
    for (const uint64_t word : words.span()) count += std::popcount(word);
    writer.PutAll<uint64_t>(words.span());
  }
  return NodeBits(TapeReader(workspace, writer.Finish()), count);
}

}  // namespace ccf
