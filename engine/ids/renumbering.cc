#include "engine/ids/renumbering.h"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "base/status.h"
#include "engine/ids/node_bits.h"
#include "engine/ids/pair_tape.h"
#include "engine/runtime/select.h"

namespace ccf {
namespace {

// `batch` with its numbers put through `map`. It lasts as long as `room`.
PairBatch Mapped(PairBatch batch, PairRoom& room, auto map) {
  std::ranges::transform(batch.sources, room[0].begin(), map);
  std::ranges::transform(batch.targets, room[1].begin(), map);
  batch.sources = {room[0].data(), batch.size()};
  batch.targets = {room[1].data(), batch.size()};
  return batch;
}

// The rows of one graph, and then those of another with the same numbers.
class ExtendedPairs : public PairSource {
 public:
  // `shift` is added to the numbers of `old`, modulo 2^32.
  ExtendedPairs(std::unique_ptr<PairSource> old, uint32_t shift, uint32_t old_blocks,
                std::unique_ptr<PairSource> recent)
      : old_(std::move(old)), shift_(shift), old_blocks_(old_blocks), recent_(std::move(recent)) {}

  uint32_t number_limit() const override { return recent_->number_limit(); }
  uint64_t row_estimate() const override { return old_->row_estimate() + recent_->row_estimate(); }

  absl::Status Scan(Visitor visit) const override {
    CCF_RETURN_IF_ERROR(old_->Scan([&](int thread, const PairBatch& batch) {
      if (shift_ == 0) return visit(thread, batch);
      PairRoom room;
      return visit(thread, Mapped(batch, room, [&](uint32_t number) { return number + shift_; }));
    }));
    return recent_->Scan(
        [&](int thread, const PairBatch& batch) { return visit(thread, Later(batch)); });
  }
  absl::Status ScanRemovals(Visitor visit) const override {
    return recent_->ScanRemovals(
        [&](int thread, const PairBatch& batch) { return visit(thread, Later(batch)); });
  }

 private:
  PairBatch Later(PairBatch batch) const {
    batch.block += old_blocks_;
    return batch;
  }

  const std::unique_ptr<PairSource> old_;
  const uint32_t shift_;
  const uint32_t old_blocks_;
  const std::unique_ptr<PairSource> recent_;
};

// Rewrites `pairs` by `map`, a tape with the new uint32_t for each number. A map that does not fit
// the memory is applied a range at a time, in such an order that no number moves twice: from the
// top if numbers rise, and from the bottom if they fall.
enum class Direction { kRise, kFall };
absl::StatusOr<std::unique_ptr<PairSource>> Renumber(std::unique_ptr<PairSource> pairs,
                                                     const Tape& map, Direction direction,
                                                     uint32_t new_limit, Workspace* workspace) {
  const size_t per_page = Tape::PerPage<uint32_t>(workspace);
  const size_t range_pages = std::max<size_t>(
      1, std::min(workspace->memory_share(2) / workspace->page_bytes(), map.page_count()));
  const size_t ranges = std::max<size_t>(1, (map.page_count() + range_pages - 1) / range_pages);
  const auto table = workspace->Allocate<uint32_t>(range_pages * per_page + 1);
  const auto page = workspace->Allocate<char>(workspace->page_bytes());
  for (size_t step = 0; step < ranges; ++step) {
    const size_t first_page =
        (direction == Direction::kRise ? ranges - 1 - step : step) * range_pages;
    uint32_t* end = table.data();
    for (size_t i = first_page; i < std::min(first_page + range_pages, map.page_count()); ++i) {
      end = std::ranges::copy(RecordsOf<uint32_t>(map.ReadPage(i, page)), end).out;
    }
    const auto in_range = [&, first = static_cast<uint32_t>(first_page * per_page),
                           size = static_cast<uint32_t>(end - table.data())](uint32_t number) {
      const uint32_t offset = OffsetOrEnd(number, first, size);
      return Select(offset < size, table[offset], number);
    };
    auto mapped = std::make_unique<PairTape>(workspace, new_limit);
    CCF_RETURN_IF_ERROR(pairs->Scan([&](int thread, const PairBatch& batch) {
      PairRoom room;
      mapped->Add(thread, Mapped(batch, room, in_range));
      return absl::OkStatus();
    }));
    CCF_RETURN_IF_ERROR(mapped->Finish());
    pairs = std::move(mapped);
  }
  return pairs;
}

// Returns two uint32_t for each of `names`: its place in `numbering`, and whether it is there.
absl::StatusOr<Tape> FindPlaces(const NodeNames& names, const Numbering& numbering,
                                Workspace* workspace, uint64_t* missing) {
  TapeWriter places(workspace);
  NameReader reader(workspace, &names);
  NumberingReader known(numbering);
  for (uint32_t number = 0; number < names.size(); ++number) {
    const IdColumn& name = reader.Name(number);
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_ASSIGN_OR_RETURN(const NumberingReader::Place place, known.Find(name, 0));
    places.Put(place.number);
    places.Put<uint32_t>(place.found);
    *missing += !place.found;
  }
  return places.Finish();
}

struct MergedNames {
  NodeNames names;
  Tape old_map;  // Empty if those numbers stay.
  Tape recent_map;
};

absl::StatusOr<MergedNames> MergeNames(const NodeNames& old, const NodeNames& recent,
                                       Workspace* workspace) {
  uint64_t missing = 0;
  CCF_ASSIGN_OR_RETURN(Tape found, FindPlaces(recent, old.numbering(), workspace, &missing));
  if (old.size() + missing > UINT32_MAX) return TooManyNodes();

  NameWriter names(workspace, old.type());
  NameReader old_reader(workspace, &old);
  NameReader recent_reader(workspace, &recent);
  TapeWriter old_map(workspace);
  TapeWriter recent_map(workspace);
  uint32_t copied = 0;
  uint32_t inserted = 0;
  const auto copy_old_names = [&](uint32_t end) {
    for (; missing > 0 && copied < end && workspace->status().ok(); ++copied) {
      old_map.Put(copied + inserted);
      names.Add(old_reader.Name(copied), 0);
    }
  };
  TapeReader places(workspace, std::move(found));
  for (uint32_t number = 0; places.More(); ++number) {
    const auto place = places.Get<uint32_t>();
    recent_map.Put(place + inserted);
    if (places.Get<uint32_t>() != 0) continue;
    copy_old_names(place);
    names.Add(recent_reader.Name(number), 0);
    ++inserted;
  }
  copy_old_names(old.size());
  MergedNames merged{missing > 0 ? names.Finish() : NodeNames(old.numbering()), old_map.Finish(),
                     recent_map.Finish()};
  CCF_RETURN_IF_ERROR(workspace->status());
  return merged;
}

}  // namespace

absl::StatusOr<NumberedGraph> MergeNumberings(NumberedGraph old, uint32_t old_blocks,
                                              NumberedGraph recent, Workspace* workspace) {
  if (const auto origin = recent.names.numbering().origin) {
    const uint32_t shift = static_cast<uint64_t>(*old.names.numbering().origin) - *origin;
    recent.pairs = std::make_unique<ExtendedPairs>(std::move(old.pairs), shift, old_blocks,
                                                   std::move(recent.pairs));
    return recent;
  }
  CCF_ASSIGN_OR_RETURN(MergedNames merged, MergeNames(old.names, recent.names, workspace));
  const uint32_t limit = merged.names.size();
  if (merged.old_map.bytes() > 0) {
    CCF_ASSIGN_OR_RETURN(old.pairs, Renumber(std::move(old.pairs), merged.old_map, Direction::kRise,
                                             limit, workspace));
  }
  CCF_ASSIGN_OR_RETURN(recent.pairs, Renumber(std::move(recent.pairs), merged.recent_map,
                                              Direction::kRise, limit, workspace));
  return NumberedGraph{
      std::make_unique<ExtendedPairs>(std::move(old.pairs), 0, old_blocks, std::move(recent.pairs)),
      std::move(merged.names), old.gapless && recent.gapless};
}

absl::StatusOr<NumberedGraph> CloseGaps(NumberedGraph graph, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(NodeBits is_node,
                       NodeBits::Find(*graph.pairs, NodeBits::Rows::kAll, workspace));
  graph.gapless = true;
  if (is_node.count() == graph.names.size()) return graph;

  NameWriter names(workspace, graph.names.type());
  TapeWriter map(workspace);
  {
    NameReader reader(workspace, &graph.names);
    for (uint32_t number = 0, kept = 0; number < graph.names.size() && workspace->status().ok();
         ++number) {
      map.Put(kept);
      if (!is_node.Next()) continue;
      names.Add(reader.Name(number), 0);
      ++kept;
    }
  }
  graph.names = names.Finish();
  CCF_ASSIGN_OR_RETURN(graph.pairs, Renumber(std::move(graph.pairs), map.Finish(), Direction::kFall,
                                             graph.names.size(), workspace));
  return graph;
}

}  // namespace ccf
