// A distribution sort. The edges are filed under ranges of their smaller end, a range that is too
// large for a thread's buffer is split again, and then each is sorted in memory.

#include "engine/sort/edge_sorter.h"

#include <algorithm>
#include <bit>
#include <iterator>
#include <numeric>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/runtime/tape.h"
#include "engine/sort/key_arrays.h"

namespace ccf {
namespace {

constexpr uint64_t kSignBit = uint64_t{1} << 63;
constexpr size_t kMaxEdgeParts = 1024;
// More would miss the processor's caches, and be slower than further parts.
constexpr uint64_t kMaxPartBytes = 4 * kMiB;

// A weight as a number that sorts as the weights do, and back.
uint64_t WeightKey(double weight) {
  const auto bits = std::bit_cast<uint64_t>(weight);
  return bits >= kSignBit ? ~bits : bits | kSignBit;
}
double WeightOf(uint64_t key) {
  return std::bit_cast<double>(key >= kSignBit ? key ^ kSignBit : ~key);
}

int BitWidth(WideKey key) {
  return High(key) != 0 ? 64 + std::bit_width(High(key)) : std::bit_width(Low(key));
}

// Comparing wide keys is slow, and most sources have few edges. So this counts the keys into
// buckets by their source, and sorts only within those. `ends` has room for a number for each key.
void SortBySource(std::span<const WideKey> keys, uint32_t* ends, WideKey* out,
                  const hwy::Sorter& vqsort) {
  constexpr size_t kFewKeys = 24;
  const auto source = [](WideKey key) { return High(High(key)); };
  uint32_t least = UINT32_MAX;
  uint32_t most = 0;
  for (const WideKey key : keys) {
    least = std::min(least, source(key));
    most = std::max(most, source(key));
  }
  const int shift = std::bit_width((most - least) / keys.size());
  const auto bucket = [&](WideKey key) { return uint64_t{source(key) - least} >> shift; };
  const std::span buckets(ends, (uint64_t{most - least} >> shift) + 1);
  std::ranges::fill(buckets, 0);
  for (const WideKey key : keys) ++buckets[bucket(key)];
  std::exclusive_scan(buckets.begin(), buckets.end(), buckets.begin(), uint32_t{0});
  for (const WideKey key : keys) out[buckets[bucket(key)]++] = key;
  for (uint32_t begin = 0; const uint32_t end : buckets) {
    if (end - begin > kFewKeys) SortKeys({out + begin, out + end}, vqsort);
    begin = end;
  }
  // An insertion sort, which moves no key out of its bucket.
  for (size_t i = 1; i < keys.size(); ++i) {
    const WideKey key = out[i];
    size_t place = i;
    for (; place > 0 && key < out[place - 1]; --place) out[place] = out[place - 1];
    out[place] = key;
  }
}

// A Key is an edge's two ends, as uint64_t, or those and its weight, as WideKey.
template <typename Key>
class EdgeSorter {
 public:
  explicit EdgeSorter(Workspace* workspace)
      : workspace_(workspace),
        thread_memory_(workspace->working_memory() / workspace->threads()),
        capacity_(std::min((thread_memory_ - workspace->page_bytes()) / kBytesPerKey,
                           kMaxPartBytes / sizeof(Key))),
        fan_out_(
            std::clamp<size_t>(thread_memory_ / workspace->page_bytes() - 1, 2, kMaxEdgeParts)) {}

  absl::Status Run(const PairSource& graph, PairBlockSink sink) {
    CCF_ASSIGN_OR_RETURN(std::vector<Part> first_parts, Distribute(graph));
    std::vector<std::vector<Part>> pieces(first_parts.size());
    CCF_RETURN_IF_ERROR(workspace_->ForEach(pieces.size(), [&](int /*thread*/, size_t i) {
      Split(std::move(first_parts[i]), &pieces[i]);
      return absl::OkStatus();
    }));
    std::vector<Part> parts;
    for (std::vector<Part>& piece : pieces) std::ranges::move(piece, std::back_inserter(parts));
    return SortParts(std::move(parts), sink);
  }

 private:
  static constexpr bool kWeighted = sizeof(Key) == sizeof(WideKey);
  static constexpr size_t kBytesPerKey =
      kWeighted ? 2 * sizeof(Key) + sizeof(uint32_t) : sizeof(Key);

  // The keys of one range, in no order.
  struct Part {
    uint64_t size() const {
      uint64_t bytes = 0;
      for (const Tape& tape : tapes) bytes += tape.bytes();
      return bytes / sizeof(Key);
    }

    std::vector<Tape> tapes;
  };

  // Small sources have the most edges, so parts are on average made a third full.
  size_t PartsFor(uint64_t keys) const { return std::min(3 * keys / capacity_ + 1, fan_out_); }

  absl::StatusOr<std::vector<Part>> Distribute(const PairSource& graph) {
    std::vector<Part> parts(PartsFor(graph.row_estimate()));
    const uint64_t scale = (uint64_t{parts.size()} << 32) / (uint64_t{graph.number_limit()} + 1);
    std::vector<std::vector<TapeWriter>> writers(workspace_->threads());
    for (auto& own : writers) own = MakeWriters(workspace_, parts.size());
    CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
      TapeWriter* const out = writers[thread].data();
      for (size_t i = 0; HoldsEdges(batch.kind) && i < batch.size(); ++i) {
        const uint64_t edge = MakeKey(batch.sources[i], batch.targets[i]);
        const uint64_t ends = std::min(edge, std::rotl(edge, 32));
        TapeWriter& writer = out[High(ends) * scale >> 32];
        if constexpr (kWeighted) {
          writer.Put(MakeWideKey(ends, WeightKey(batch.weights[i])));
        } else {
          writer.Put(ends);
        }
      }
      return absl::OkStatus();
    }));
    for (auto& own : writers) {
      for (size_t i = 0; i < parts.size(); ++i) parts[i].tapes.push_back(own[i].Finish());
    }
    return parts;
  }

  template <typename Visit>
  void ForEachPage(const Part& part, Visit visit) {
    for (const Tape& tape : part.tapes) {
      for (TapeReader reader(workspace_, &tape); reader.More();) visit(reader.GetSome<Key>());
    }
  }

  // Adds `part` to `out`, in pieces that each fit a buffer or hold one key many times.
  void Split(Part part, std::vector<Part>* out) {
    if (part.size() == 0 || !workspace_->status().ok()) return;
    if (part.size() <= capacity_) return out->push_back(std::move(part));
    Key least = ~Key{0};
    Key most = 0;
    ForEachPage(part, [&](std::span<const Key> keys) {
      least = std::min(least, std::ranges::min(keys));
      most = std::max(most, std::ranges::max(keys));
    });
    if (least >= most) return out->push_back(std::move(part));

    const int shift = BitWidth((most - least) / std::max<size_t>(PartsFor(part.size()), 2));
    std::vector<TapeWriter> writers = MakeWriters(workspace_, ((most - least) >> shift) + 1);
    ForEachPage(part, [&](std::span<const Key> keys) {
      for (const Key key : keys) writers[(key - least) >> shift].Put(key);
    });
    part = {};
    for (Tape& tape : FinishAll(writers)) {
      Part piece;
      piece.tapes.push_back(std::move(tape));
      Split(std::move(piece), out);
    }
  }

  absl::Status SortParts(std::vector<Part> parts, PairBlockSink sink) {
    // A thread's sorted keys come first, and then what SortBySource() needs.
    std::vector<Buffer<Key>> buffers(workspace_->threads());
    const auto sort = [&](int thread, size_t i) {
      if (parts[i].size() > capacity_) return absl::OkStatus();
      if (buffers[thread].size() == 0)
        buffers[thread] =
            workspace_->Allocate<Key>(capacity_ * kBytesPerKey / sizeof(Key) + kWeighted);
      Key* const sorted = buffers[thread].data();
      Key* const begin = kWeighted ? sorted + parts[i].size() : sorted;
      Key* end = begin;
      ForEachPage(parts[i],
                  [&](std::span<const Key> keys) { end = std::ranges::copy(keys, end).out; });
      CCF_RETURN_IF_ERROR(workspace_->status());
      static thread_local const hwy::Sorter vqsort;
      if constexpr (kWeighted) {
        SortBySource({begin, end}, new (end) uint32_t[end - begin], sorted, vqsort);
      } else {
        SortKeys(std::span(begin, end), vqsort);
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(workspace_->ForEachInOrder(parts.size(), sort, [&](int thread, size_t i) {
      const Part part = std::move(parts[i]);
      if (part.size() <= capacity_) return Deliver(buffers[thread].span().first(part.size()), sink);
      ForEachPage(part, [&](std::span<const Key> keys) { workspace_->Fail(Deliver(keys, sink)); });
      return absl::OkStatus();
    }));
    return block_.size() > 0 ? sink(block_) : absl::OkStatus();
  }

  absl::Status Deliver(std::span<const Key> keys, PairBlockSink sink) {
    while (!keys.empty()) {
      const size_t begin = block_.size();
      const size_t count = std::min(keys.size(), kPairBlockRows - begin);
      block_.sources.resize(begin + count);
      block_.targets.resize(begin + count);
      block_.weights.resize(kWeighted ? begin + count : 0);
      for (size_t i = 0; i < count; ++i) {
        const uint64_t ends = keys[i] >> (kWeighted ? 64 : 0);
        block_.sources[begin + i] = High(ends);
        block_.targets[begin + i] = Low(ends);
        if constexpr (kWeighted) block_.weights[begin + i] = WeightOf(Low(keys[i]));
      }
      keys = keys.subspan(count);
      if (block_.size() < kPairBlockRows) break;
      CCF_RETURN_IF_ERROR(sink(block_));
      block_.Clear();
    }
    return absl::OkStatus();
  }

  Workspace* const workspace_;
  const uint64_t thread_memory_;
  const size_t capacity_;  // Of a thread's buffer, in keys.
  const size_t fan_out_;
  PairBlock block_;
};

}  // namespace

absl::Status SortEdges(const PairSource& graph, bool weighted, Workspace* workspace,
                       PairBlockSink sink) {
  return weighted ? EdgeSorter<WideKey>(workspace).Run(graph, sink)
                  : EdgeSorter<uint64_t>(workspace).Run(graph, sink);
}

}  // namespace ccf
