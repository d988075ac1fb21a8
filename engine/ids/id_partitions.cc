#include "engine/ids/id_partitions.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/ids/id_hash.h"
#include "engine/ids/id_table.h"
#include "engine/ids/ranker.h"
#include "engine/ids/splitters.h"

namespace ccf {
namespace {

// With more, the lanes' pages would crowd each other out of the processor's cache.
constexpr uint64_t kMaxHashParts = 128;
constexpr size_t kRoutedIds = 256;  // At a time.

// The tapes of each part, by lane.
using PartTapes = std::vector<std::vector<Tape>>;

uint64_t BytesOf(const std::vector<Tape>& tapes) {
  uint64_t bytes = 0;
  for (const Tape& tape : tapes) bytes += tape.bytes();
  return bytes;
}

// One thread's record of the repeats that it has dropped.
//
// A part whose distinct ids outgrow the table fills it several times. An id may then be passed on
// more than once, and gets the same rank each time.
class Repeats {
 public:
  explicit Repeats(Workspace* workspace) : workspace_(workspace), writer_(workspace) {}

  // Frees the tapes of `part`, and passes its distinct ids on to `distinct`.
  template <typename Id>
  void Drop(size_t part, std::vector<Tape> lanes, IdTable<Id>* table, Partitioner<Id>* distinct) {
    Filling filling;
    const auto pass_on = [&] {
      filling.distinct = table->size();
      fillings_.push_back(std::exchange(filling, {}));
      table->ForEachBatch([&](std::span<const Id> ids) { distinct->Add(ids); });
      table->Clear();
    };
    std::array<Id, kRoutedIds> ids;
    std::array<uint32_t, kRoutedIds> indexes;
    for (size_t lane = 0; lane < lanes.size(); ++lane) {
      filling.stretches.push_back({part, lane});
      TapeReader reader(workspace_, std::move(lanes[lane]));
      while (const size_t count = reader.GetInto<Id>(ids)) {
        // An empty table holds a page of ids.
        while (!table->Insert({ids.data(), count}, indexes.data())) {
          pass_on();
          filling.stretches.push_back({part, lane});
        }
        writer_.PutAll<uint32_t>({indexes.data(), count});
        filling.stretches.back().count += count;
      }
    }
    pass_on();
  }

  void Finish() { indexes_ = writer_.Finish(); }

  // Given the ranks of what was passed on, puts those of all the ids in `parts`.
  void Restore(JoinedRankings::Reader distinct, PartTapes* parts) {
    if (fillings_.empty()) return;
    const auto ranks = workspace_->Allocate<uint32_t>(
        std::ranges::max(fillings_, {}, &Filling::distinct).distinct + 1);
    TapeReader reader(workspace_, std::move(indexes_));
    std::array<uint32_t, kRoutedIds> batch;
    Tape* open = nullptr;
    for (const Filling& filling : fillings_) {
      for (uint32_t index = filling.distinct; index-- > 0;) ranks[index] = distinct.Next();
      for (const auto [part, lane, count] : filling.stretches) {
        Tape* const tape = &(*parts)[part][lane];
        if (open != nullptr && open != tape) *open = writer_.Finish();
        open = tape;
        for (uint64_t left = count; left > 0;) {
          const size_t size = reader.GetInto(std::span(batch).first(std::min(left, batch.size())));
          if (size == 0) return;  // The workspace has failed.
          for (size_t i = 0; i < size; ++i) batch[i] = ranks[batch[i]];
          writer_.PutAll<uint32_t>({batch.data(), size});
          left -= size;
        }
      }
    }
    *open = writer_.Finish();
  }

 private:
  // Consecutive ids of one tape.
  struct Stretch {
    size_t part;
    size_t lane;
    uint64_t count = 0;
  };
  // What went into the table between two times that it was empty.
  struct Filling {
    uint32_t distinct = 0;
    std::vector<Stretch> stretches;
  };

  Workspace* workspace_;
  TapeWriter writer_;
  Tape indexes_;  // Each id's index in the table.
  std::vector<Filling> fillings_;
};

// Each part is a random sample of the distinct ids, and the smallest has none that is very common.
template <typename Id>
Splitters<Id> ChooseSplitters(const PartTapes& parts, uint64_t lane_memory, Workspace* workspace) {
  constexpr uint64_t kBytesPerRange = 16 * kMiB;  // Repeats included.
  constexpr uint64_t kRangesPerThread = 8;
  constexpr uint64_t kMaxRanges = 512;
  constexpr size_t kSamplesPerRange = 64;
  const std::vector<Tape>& smallest = *std::ranges::min_element(parts, {}, BytesOf);
  const uint64_t wanted = std::max(BytesOf(smallest) * parts.size() / kBytesPerRange,
                                   kRangesPerThread * workspace->threads());
  const size_t ranges = std::min({wanted, lane_memory / workspace->page_bytes(), kMaxRanges});
  IdSample<Id> sample(kSamplesPerRange * ranges, workspace->memory_share(kSampleShare));
  for (const Tape& tape : smallest) {
    for (TapeReader reader(workspace, &tape); reader.More();) sample.Add(reader.Get<Id>());
  }
  return Splitters<Id>(std::move(sample), ranges);
}

// The distinct ids, partitioned by range.
struct DistinctParts {
  PartTapes ranges;          // By thread.
  std::vector<Tape> routes;  // Likewise.
};

template <typename Id>
absl::StatusOr<DistinctParts> DropRepeats(PartTapes* parts, std::span<Repeats> repeats,
                                          Workspace* workspace, Monitor* monitor) {
  const uint64_t memory = workspace->working_memory() / workspace->threads();
  const Splitters<Id> splitters = ChooseSplitters<Id>(*parts, memory / 2, workspace);
  // The largest go first, since one common id can make its part half of the work.
  std::vector<size_t> order(parts->size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](size_t part) { return BytesOf((*parts)[part]); });
  const uint64_t table_bytes = std::clamp(memory - splitters.part_count() * workspace->page_bytes(),
                                          8 * workspace->page_bytes(), IdTable<Id>::kMaxBytes);

  DistinctParts distinct{PartTapes(splitters.part_count()), std::vector<Tape>(repeats.size())};
  for (std::vector<Tape>& tapes : distinct.ranges) tapes.resize(repeats.size());
  std::atomic<size_t> next = 0;
  CCF_RETURN_IF_ERROR(workspace->RunOnAllThreads([&](int thread) {
    IdTable<Id> table(workspace, table_bytes);
    Partitioner<Id> partitioner(workspace, &splitters);
    for (size_t i = next++; i < order.size() && workspace->status().ok(); i = next++) {
      std::vector<Tape>& lanes = (*parts)[order[i]];
      repeats[thread].Drop(order[i], std::exchange(lanes, std::vector<Tape>(lanes.size())), &table,
                           &partitioner);
      monitor->Advance(1);
    }
    repeats[thread].Finish();
    for (size_t range = 0; Tape & tape : partitioner.FinishParts())
      distinct.ranges[range++][thread] = std::move(tape);
    distinct.routes[thread] = partitioner.FinishRoutes();
    return absl::OkStatus();
  }));
  return distinct;
}

template <typename Id>
absl::StatusOr<JoinedRankings> RankRanges(PartTapes ranges, Workspace* workspace,
                                          Monitor* monitor) {
  const uint64_t largest = BytesOf(*std::ranges::max_element(ranges, {}, BytesOf));
  const uint64_t memory = workspace->free_memory() / workspace->threads();
  std::vector<std::optional<Ranker<Id>>> rankers(workspace->threads());
  std::vector<Ranking> rankings;
  while (rankings.size() < ranges.size()) rankings.push_back({{}, NodeNames(IdTraits<Id>::kType)});
  CCF_RETURN_IF_ERROR(workspace->ForEach(ranges.size(), [&](int thread, size_t range) {
    std::optional<Ranker<Id>>& ranker = rankers[thread];
    if (!ranker) ranker.emplace(workspace, memory, largest);
    CCF_ASSIGN_OR_RETURN(rankings[range], ranker->Rank(std::move(ranges[range])));
    monitor->Advance(1);
    return absl::OkStatus();
  }));
  return JoinedRankings::Join(IdTraits<Id>::kType, std::move(rankings));
}

absl::Status RestoreRepeats(std::span<Repeats> repeats, std::span<Tape> routes,
                            JoinedRankings* rankings, Workspace* workspace, PartTapes* parts) {
  return workspace->RunOnAllThreads([&](int thread) {
    repeats[thread].Restore(rankings->Read(workspace, thread, std::move(routes[thread])), parts);
    return absl::OkStatus();
  });
}

}  // namespace

template <typename Id>
IdPartitions<Id>::IdPartitions(Workspace* workspace, size_t lanes, uint64_t lane_memory)
    : workspace_(workspace),
      part_count_(
          std::clamp<uint64_t>(lane_memory / workspace->page_bytes(), 3, kMaxHashParts + 1) - 1),
      lanes_(lanes) {
  for (Lane& lane : lanes_) lane.writers = MakeWriters(workspace, part_count_ + 1);
}

template <typename Id>
void IdPartitions<Id>::Add(size_t lane, std::span<const Id> ids) {
  TapeWriter* const writers = lanes_[lane].writers.data();
  const size_t part_count = part_count_;
  std::array<uint8_t, kRoutedIds> routes;
  while (!ids.empty()) {
    const size_t count = std::min(ids.size(), routes.size());
    // A table takes its slot from the low bits of the same hash.
    for (size_t i = 0; i < count; ++i) routes[i] = (HashId(ids[i]) >> 32) * part_count >> 32;
    for (size_t i = 0; i < count; ++i) {
      writers[routes[i]].Put(ids[i]);
      writers[routes[i]].PrefetchAhead();
    }
    writers[part_count].PutAll<uint8_t>({routes.data(), count});
    ids = ids.subspan(count);
  }
}

template <typename Id>
void IdPartitions<Id>::Close(size_t lane) {
  lanes_[lane].tapes = FinishAll(lanes_[lane].writers);
}

template <typename Id>
absl::StatusOr<RankedLanes> IdPartitions<Id>::Rank(Monitor* monitor, double progress_begin,
                                                   double progress_end) {
  PartTapes parts(part_count_);
  for (Lane& lane : lanes_) {
    for (size_t part = 0; part < part_count_; ++part)
      parts[part].push_back(std::move(lane.tapes[part]));
  }
  std::vector<Repeats> repeats;
  while (std::ssize(repeats) < workspace_->threads()) repeats.emplace_back(workspace_);
  monitor->BeginStep(std::midpoint(progress_begin, progress_end), parts.size());
  CCF_ASSIGN_OR_RETURN(DistinctParts distinct,
                       DropRepeats<Id>(&parts, repeats, workspace_, monitor));
  monitor->BeginStep(progress_end, distinct.ranges.size());
  CCF_ASSIGN_OR_RETURN(JoinedRankings rankings,
                       RankRanges<Id>(std::move(distinct.ranges), workspace_, monitor));
  CCF_RETURN_IF_ERROR(RestoreRepeats(repeats, distinct.routes, &rankings, workspace_, &parts));

  RankedLanes ranked{std::move(rankings.names())};
  for (size_t lane = 0; lane < lanes_.size(); ++lane) {
    std::vector<Tape> ranks;
    ranks.reserve(parts.size());
    for (std::vector<Tape>& part : parts) ranks.push_back(std::move(part[lane]));
    ranked.lanes.emplace_back(workspace_, std::move(lanes_[lane].tapes.back()), std::move(ranks));
  }
  return ranked;
}

template class IdPartitions<int64_t>;
template class IdPartitions<std::string_view>;

}  // namespace ccf
