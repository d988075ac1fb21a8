#include "engine/ids/ranker.h"

#include <algorithm>
#include <array>

#include "base/status.h"
#include "engine/ids/numbering.h"
#include "engine/ids/splitters.h"

namespace ccf {
namespace {

constexpr size_t kBatch = 256;
constexpr size_t kMaxSplitParts = 64;

// Beyond this a table misses the processor's caches so often that splitting is no slower.
constexpr uint64_t kMaxTableBytes = 32 * kMiB;

uint64_t TableBytes(uint64_t memory, uint64_t id_bytes) {
  // Enough for distinct ids of the shortest kind.
  const uint64_t ample = 64 * kKiB + 32 * id_bytes;
  const uint64_t for_splitting = memory / 8 * 3;  // Leaves a dozen pages of the least memory.
  return std::min({memory - for_splitting, kMaxTableBytes, ample});
}

// Visits the ids on `tape` in batches, until `visit` returns false.
template <typename Id, typename Visit>
bool ForEachBatch(TapeReader tape, Visit visit) {
  std::array<Id, kBatch> ids;
  while (const size_t count = tape.GetInto<Id>(ids)) {
    if (!visit(std::span<const Id>(ids.data(), count))) return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<JoinedRankings> JoinedRankings::Join(IdType type, std::vector<Ranking> parts) {
  JoinedRankings joined(type);
  for (Ranking& part : parts) {
    if (joined.names_.size() + part.names.size() > UINT32_MAX) return TooManyNodes();
    joined.first_ranks_.push_back(joined.names_.size());
    joined.names_.Append(std::move(part.names));
    joined.ranks_.push_back(std::move(part.ranks));
  }
  return joined;
}

JoinedRankings::Reader JoinedRankings::Read(Workspace* workspace, size_t index, Tape routes) {
  std::vector<TapeReader> parts;
  parts.reserve(ranks_.size());
  for (std::vector<Tape>& tapes : ranks_) parts.emplace_back(workspace, std::move(tapes[index]));
  return {TapeReader(workspace, std::move(routes)), std::move(parts), first_ranks_.data()};
}

template <typename Id>
Ranker<Id>::Ranker(Workspace* workspace, uint64_t memory, uint64_t id_bytes)
    : workspace_(workspace),
      split_memory_(memory - TableBytes(memory, id_bytes)),
      table_(workspace, memory - split_memory_) {}

template <typename Id>
absl::StatusOr<Ranking> Ranker<Id>::Rank(std::vector<Tape> ids) {
  std::optional<Ranking> ranking = RankInTable(ids);
  table_.Clear();
  CCF_RETURN_IF_ERROR(workspace_->status());
  if (ranking) return *std::move(ranking);
  return RankInParts(std::move(ids));
}

template <typename Id>
std::optional<Ranking> Ranker<Id>::RankInTable(const std::vector<Tape>& ids) {
  TapeWriter writer(workspace_);
  std::array<uint32_t, kBatch> values;
  std::vector<Tape> tapes;
  for (const Tape& tape : ids) {
    const bool fits = ForEachBatch<Id>({workspace_, &tape}, [&](std::span<const Id> batch) {
      if (!table_.Insert(batch, values.data())) return false;
      writer.PutAll<uint32_t>({values.data(), batch.size()});
      return true;
    });
    if (!fits) return std::nullopt;
    tapes.push_back(writer.Finish());
  }
  NodeNames names = table_.Sort();
  const std::span<const uint32_t> ranks = table_.ranks();
  for (Tape& tape : tapes) {
    ForEachBatch<uint32_t>({workspace_, std::move(tape)}, [&](std::span<const uint32_t> indexes) {
      std::ranges::transform(indexes, values.begin(), [&](uint32_t i) { return ranks[i]; });
      writer.PutAll<uint32_t>({values.data(), indexes.size()});
      return true;
    });
    tape = writer.Finish();
  }
  return Ranking{std::move(tapes), std::move(names)};
}

template <typename Id>
absl::StatusOr<Ranking> Ranker<Id>::RankInParts(std::vector<Tape> ids) {
  // The sample and the splitters made of it come first, and two pages for the input and the routes.
  const uint64_t for_tapes = split_memory_ - 2 * (split_memory_ / kSampleShare);
  const size_t max_parts =
      std::clamp<size_t>(for_tapes / workspace_->page_bytes() - 2, 3, kMaxSplitParts);
  std::vector<std::vector<Tape>> parts;
  std::vector<Tape> routes;
  {
    IdSample<Id> sample(32 * max_parts, split_memory_ / kSampleShare);
    for (const Tape& tape : ids) {
      ForEachBatch<Id>({workspace_, &tape}, [&](std::span<const Id> batch) {
        for (const Id id : batch) sample.Add(id);
        return true;
      });
    }
    const Splitters<Id> splitters(std::move(sample), max_parts);
    parts.resize(splitters.part_count());
    for (Tape& tape : ids) {
      Partitioner<Id> partitioner(workspace_, &splitters);
      ForEachBatch<Id>({workspace_, std::move(tape)}, [&](std::span<const Id> batch) {
        partitioner.Add(batch);
        return true;
      });
      for (size_t part = 0; Tape & tape : partitioner.FinishParts())
        parts[part++].push_back(std::move(tape));
      routes.push_back(partitioner.FinishRoutes());
    }
  }

  std::vector<Ranking> rankings;
  for (std::vector<Tape>& part : parts) {
    CCF_ASSIGN_OR_RETURN(Ranking ranking, Rank(std::move(part)));
    rankings.push_back(std::move(ranking));
  }

  CCF_ASSIGN_OR_RETURN(auto joined, JoinedRankings::Join(IdTraits<Id>::kType, std::move(rankings)));
  std::vector<Tape> ranks;
  for (size_t i = 0; i < routes.size(); ++i) {
    TapeWriter writer(workspace_);
    for (auto reader = joined.Read(workspace_, i, std::move(routes[i])); reader.More();) {
      writer.Put(reader.Next());
    }
    ranks.push_back(writer.Finish());
  }
  CCF_RETURN_IF_ERROR(workspace_->status());
  return Ranking{std::move(ranks), std::move(joined.names())};
}

template class Ranker<int64_t>;
template class Ranker<std::string_view>;

}  // namespace ccf
