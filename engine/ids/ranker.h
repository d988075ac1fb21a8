// Replaces each id of a sequence of any length by its rank among the distinct ones.

#ifndef CCF_ENGINE_IDS_RANKER_H_
#define CCF_ENGINE_IDS_RANKER_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/ids/id_table.h"
#include "engine/ids/node_names.h"
#include "engine/runtime/tape.h"

namespace ccf {

struct Ranking {
  // For each tape of ids, a tape of their uint32_t ranks in the same order.
  std::vector<Tape> ranks;
  NodeNames names;
};

// The rankings of consecutive parts of the id order, joined into one.
class JoinedRankings {
 public:
  // RESOURCE_EXHAUSTED if there are too many ids to number.
  static absl::StatusOr<JoinedRankings> Join(IdType type, std::vector<Ranking> parts);

  // Gives the ranks of the ids that a Partitioner took, in their order. Takes a page for each part.
  class Reader {
   public:
    bool More() { return routes_.More(); }
    uint32_t Next() {
      const auto part = routes_.Get<uint16_t>();
      parts_[part].PrefetchAhead();
      return first_ranks_[part] + parts_[part].Get<uint32_t>();
    }

   private:
    friend class JoinedRankings;
    Reader(TapeReader routes, std::vector<TapeReader> parts, const uint32_t* first_ranks)
        : routes_(std::move(routes)), parts_(std::move(parts)), first_ranks_(first_ranks) {}

    TapeReader routes_;
    std::vector<TapeReader> parts_;
    const uint32_t* first_ranks_;
  };

  // Takes the `index`th tape of each part. Threads may take different ones at once.
  Reader Read(Workspace* workspace, size_t index, Tape routes);
  NodeNames& names() { return names_; }

 private:
  explicit JoinedRankings(IdType type) : names_(type) {}

  NodeNames names_;
  std::vector<uint32_t> first_ranks_;
  std::vector<std::vector<Tape>> ranks_;  // By part.
};

// For int64_t and std::string_view. Ranks ids in a table if they fit. If not, it splits them into
// parts, ranks each part likewise, and joins the parts. Not thread-safe.
template <typename Id>
class Ranker {
 public:
  // Takes at most `memory` bytes, which must be 256 KiB or more, for ids of at most `id_bytes`.
  Ranker(Workspace* workspace, uint64_t memory, uint64_t id_bytes);

  // Takes the tapes as one sequence.
  absl::StatusOr<Ranking> Rank(std::vector<Tape> ids);

 private:
  std::optional<Ranking> RankInTable(const std::vector<Tape>& ids);
  absl::StatusOr<Ranking> RankInParts(std::vector<Tape> ids);

  Workspace* const workspace_;
  const uint64_t split_memory_;
  IdTable<Id> table_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_RANKER_H_
