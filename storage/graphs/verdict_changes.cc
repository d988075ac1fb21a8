#include "storage/graphs/verdict_changes.h"

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "base/text.h"
#include "storage/graphs/stored_revision.h"
#include "storage/live/index_batch.h"

namespace ccf {
namespace storage {
namespace {

// What a block of pairs changes in the table, as a layer on top of it. It spells a key only when
// that is read, since all of them would take many times the block's memory.
class VerdictLayer final : public KeyValueReader {
 public:
  // `pairs` must outlive it.
  VerdictLayer(const EdgeBlock& pairs, VerdictRecord old)
      : pairs_(pairs), record_(std::move(old)) {}

  absl::Status Compare(const KeyValueReader& table, Verdict verdict) {
    const bool adds = !IsRemoval(pairs_.kind);
    for (const Change& pair : DistinctPairs()) {
      for (const Verdict one : kVerdicts) {
        const bool wanted = adds && one == verdict;
        if (!wanted && (record_.pairs[one] == 0 || (!adds && one != verdict))) continue;
        const Change change{pair.row, pair.reversed, one, wanted};
        const std::string key = KeyOf(change);
        CCF_ASSIGN_OR_RETURN(const auto stored, table.Get(key));
        if (stored.has_value() == wanted) continue;
        changes_.insert(changes_.end(), {change, {pair.row, !pair.reversed, one, wanted}});
        record_.pairs[one] += wanted ? 1 : -1;
        changed_pairs_ += one == verdict ? 1 : 0;
        for (const IdColumn* ids : {&pairs_.sources, &pairs_.targets})
          record_.longest_id = std::max(record_.longest_id, SpellId(*ids, pair.row).size());
      }
    }
    Sort(&changes_);
    return absl::OkStatus();
  }

  uint64_t changed_pairs() const { return changed_pairs_; }
  // With the old table.
  const VerdictRecord& record() const { return record_; }

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const override {
    const auto found = LowerBound(key);
    if (found == changes_.end() || KeyOf(*found) != key) return std::nullopt;
    return ValueOf(*found);
  }

  absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                size_t bytes) const override {
    Page page{.next = std::string(end)};
    size_t taken = 0;
    for (auto next = LowerBound(begin); next != changes_.end(); ++next) {
      std::string key = KeyOf(*next);
      if (key >= end) break;
      if (taken > bytes) {
        page.next = std::move(key);
        break;
      }
      taken += kEntryBytes + key.size();
      page.entries.emplace_back(std::move(key), ValueOf(*next));
    }
    return page;
  }

 private:
  struct Change {
    uint32_t row;
    bool reversed;
    Verdict verdict = Verdict::kApart;
    bool adds = false;
  };

  const IdColumn& First(Change one) const { return one.reversed ? pairs_.targets : pairs_.sources; }
  const IdColumn& Second(Change one) const {
    return one.reversed ? pairs_.sources : pairs_.targets;
  }
  std::string KeyOf(Change one) const {
    return IdKey(PartnersKey(one.verdict, SpellId(First(one), one.row)),
                 SpellId(Second(one), one.row));
  }
  static std::string ValueOf(Change one) { return std::string(one.adds ? kVerdictMark : ""); }

  std::strong_ordering Order(Change a, Change b) const {
    if (a.verdict != b.verdict) return a.verdict <=> b.verdict;
    const std::strong_ordering first = CompareIds(First(a), a.row, First(b), b.row);
    return std::is_neq(first) ? first : CompareIds(Second(a), a.row, Second(b), b.row);
  }
  void Sort(std::vector<Change>* changes) const {
    std::ranges::sort(*changes, [this](Change a, Change b) { return std::is_lt(Order(a, b)); });
  }
  std::vector<Change>::const_iterator LowerBound(std::string_view key) const {
    return std::ranges::partition_point(changes_, [&](Change one) { return KeyOf(one) < key; });
  }

  std::vector<Change> DistinctPairs() const {
    std::vector<Change> all(pairs_.size());
    for (uint32_t row = 0; row < pairs_.size(); ++row)
      all[row] = {row, std::is_gt(CompareIds(pairs_.sources, row, pairs_.targets, row))};
    Sort(&all);
    const auto equal = [this](Change a, Change b) { return std::is_eq(Order(a, b)); };
    all.erase(std::ranges::unique(all, equal).begin(), all.end());
    return all;
  }

  const EdgeBlock& pairs_;
  VerdictRecord record_;
  std::vector<Change> changes_;
  uint64_t changed_pairs_ = 0;
};

// Searches the nodes that together pairs tie to one node for two that must stay apart.
class ContradictionSearch {
 public:
  ContradictionSearch(const KeyValueReader& table, IdType type) : table_(table), type_(type) {}

  absl::Status From(const std::string& start) {
    if (parents_.contains(start)) return absl::OkStatus();
    parents_ = {{start, nullptr}};
    size_t bytes = 0;
    for (std::deque<const std::string*> queue = {&parents_.begin()->first}; !queue.empty();
         queue.pop_front()) {
      const std::string& node = *queue.front();
      CCF_RETURN_IF_ERROR(ForEachPartner(Verdict::kTogether, node, [&](std::string partner) {
        const auto [entry, is_new] = parents_.emplace(std::move(partner), &node);
        if (!is_new) return absl::OkStatus();
        queue.push_back(&entry->first);
        bytes += KeyValueReader::kEntryBytes + entry->first.size();
        return bytes <= kMostBytes ? absl::OkStatus() : TooMany();
      }));
    }
    if (parents_.size() == 1) return absl::OkStatus();
    for (const auto& [node, parent] : parents_) {
      CCF_RETURN_IF_ERROR(
          ForEachPartner(Verdict::kApart, node, [&, &one = node](const std::string& other) {
            return parents_.contains(other) ? ContradictoryVerdicts(Chain(one, other))
                                            : absl::OkStatus();
          }));
    }
    return absl::OkStatus();
  }

 private:
  static constexpr size_t kMostBytes = 4 * kMiB;

  absl::Status TooMany() const {
    return absl::ResourceExhaustedError(
        absl::StrCat("together pairs would tie over ", parents_.size() - 1,
                     " nodes into one group, which is too large to check against the apart "
                     "pairs\nLoad certain matches as edges."));
  }

  absl::Status ForEachPartner(Verdict verdict, std::string_view node,
                              absl::FunctionRef<absl::Status(std::string)> visit) const {
    const std::string prefix = PartnersKey(verdict, node);
    return table_.ForEach(prefix, [&](std::string_view key, std::string_view) {
      std::vector<std::string> ids = GetIds(key.substr(prefix.size()));
      return ids.size() == 1 ? visit(std::move(ids[0])) : Damaged("a verdict");
    });
  }

  std::vector<NodeId> PathToStart(const std::string& node) const {
    std::vector<NodeId> path;
    for (const std::string* at = &node; at != nullptr; at = parents_.at(*at))
      path.push_back(ReadId(type_, *at));
    return path;
  }

  std::vector<NodeId> Chain(const std::string& from, const std::string& to) const {
    std::vector<NodeId> up = PathToStart(from);
    std::vector<NodeId> down = PathToStart(to);
    while (std::min(up.size(), down.size()) > 1 && up.end()[-2] == down.end()[-2]) {
      up.pop_back();
      down.pop_back();
    }
    up.insert(up.end(), down.rbegin() + 1, down.rend());
    return up;
  }

  const KeyValueReader& table_;
  const IdType type_;
  std::map<std::string, const std::string*> parents_;  // Of the last search.
};

// Every contradiction that is new involves the first node of one of the `pairs`.
absl::Status CheckConsistent(const KeyValueReader& table, const IdColumn& firsts) {
  ContradictionSearch search(table, firsts.type());
  for (size_t row = 0; row < firsts.size(); ++row)
    CCF_RETURN_IF_ERROR(search.From(SpellId(firsts, row)));
  return absl::OkStatus();
}

absl::Status CheckPairs(const EdgeBlock& pairs, Verdict verdict, IdType id_type) {
  if (pairs.sources.type() != id_type)
    return absl::InvalidArgumentError("the pairs do not have the graph's id type");
  for (size_t row = 0; pairs.kind == BlockKind::kAddEdges && row < pairs.size(); ++row) {
    if (std::is_neq(CompareIds(pairs.sources, row, pairs.targets, row))) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("node ",
                     id_type == IdType::kInt ? absl::StrCat(pairs.sources.Int(row))
                                             : Quote(pairs.sources.Text(row)),
                     verdict == Verdict::kApart ? " cannot be kept apart from itself"
                                                : " cannot be paired with itself"));
  }
  return absl::OkStatus();
}

// Stages `layer`, and calls `finish` in the transaction that gives it to the graph. Returns false
// if another change came first.
absl::StatusOr<bool> StoreLayer(Catalog& catalog, const GraphRecord& start,
                                const VerdictLayer& layer,
                                absl::FunctionRef<absl::Status(Batch&, GraphRecord&)> finish) {
  CCF_RETURN_IF_ERROR(catalog.directory().CheckSpace());
  StagedTable staged(catalog.database(), start.head.verdicts.table);
  for (const Verdict verdict : kVerdicts) {
    CCF_RETURN_IF_ERROR(layer.ForEach(
        std::string{static_cast<char>(verdict)},
        [&](std::string_view key, std::string_view value) { return staged.Put(key, value); }));
  }
  CCF_RETURN_IF_ERROR(staged.Finish());
  bool stored = false;
  CCF_RETURN_IF_ERROR(catalog.database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog.GetGraph(start.name, start.id()));
    stored = graph.head.verdicts.table.runs == start.head.verdicts.table.runs;
    if (!stored) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(finish(batch, graph));
    VerdictRecord& verdicts = graph.head.verdicts = layer.record();
    const bool is_empty = verdicts.pairs.apart + verdicts.pairs.together == 0;
    verdicts.table = is_empty ? TableRecord() : staged.AddTo(batch, graph.id());
    MarkGarbage(batch, graph);
    Put(batch, graph);
    return absl::OkStatus();
  }));
  return stored;
}

// As PinHead(), but first moves any apart pairs of format 2 to the table. That goes block by block,
// and the table counts only once it has them all.
absl::StatusOr<Pin> PinUpgraded(Catalog& catalog, std::string_view name, GraphRecord* graph) {
  EdgeBlock pairs;
  for (size_t index = 0;;) {
    CCF_ASSIGN_OR_RETURN(Pin pin, PinHead(catalog, name, graph));
    const RevisionRecord& head = graph->head;
    if (head.apart.pairs == 0) return pin;
    CCF_RETURN_IF_ERROR(
        StoredVerdicts(catalog.database(), head).pairs().apart->Read(index, &pairs));
    VerdictLayer layer(pairs, head.verdicts);
    CCF_RETURN_IF_ERROR(
        layer.Compare(StoredTable(catalog.database(), head.verdicts.table), Verdict::kApart));
    CCF_ASSIGN_OR_RETURN(const bool stored,
                         StoreLayer(catalog, *graph, layer, [&](Batch&, GraphRecord& now) {
                           if (index + 1 == head.apart.blocks) now.head.apart = {};
                           return absl::OkStatus();
                         }));
    if (stored) ++index;
  }
}

// Returns nothing if another change came first.
absl::StatusOr<std::optional<VerdictChange>> TryChange(Catalog& catalog, std::string_view name,
                                                       Verdict verdict, const EdgeBlock& pairs,
                                                       const IndexUpdater& update_index) {
  GraphRecord start;
  CCF_ASSIGN_OR_RETURN(const Pin pin, PinUpgraded(catalog, name, &start));
  CCF_RETURN_IF_ERROR(CheckPairs(pairs, verdict, start.head.schema.id_type));
  const StoredTable table(catalog.database(), start.head.verdicts.table);
  VerdictLayer layer(pairs, start.head.verdicts);
  CCF_RETURN_IF_ERROR(layer.Compare(table, verdict));
  const ByVerdict<uint64_t>& counts = layer.record().pairs;
  VerdictChange change{start.head.number, layer.changed_pairs(), counts[verdict]};
  if (change.changed == 0) return change;
  if (!IsRemoval(pairs.kind) && counts.apart > 0 && counts.together > 0)
    CCF_RETURN_IF_ERROR(CheckConsistent(LayerStack({&layer, &table}), pairs.sources));

  const auto commit = [&](Batch& batch, GraphRecord& graph) {
    change.revision = NextRevision(catalog, graph);
    IndexBatch indexes(catalog, batch);
    CCF_RETURN_IF_ERROR(
        indexes.Update(graph, InfoOf(graph), update_index, change.revision, std::span(&pairs, 1)));
    indexes.Finish();
    SetRevision(catalog, change.revision, graph);
    graph.history_start = change.revision;
    graph.update_micros = absl::ToUnixMicros(absl::Now());
    return absl::OkStatus();
  };
  CCF_ASSIGN_OR_RETURN(const bool stored, StoreLayer(catalog, start, layer, commit));
  return stored ? std::optional(change) : std::nullopt;
}

}  // namespace

absl::StatusOr<std::unique_ptr<VerdictErasure>> VerdictErasure::Begin(Catalog& catalog,
                                                                      std::string_view name) {
  GraphRecord graph;
  CCF_ASSIGN_OR_RETURN(Pin pin, PinUpgraded(catalog, name, &graph));
  return std::unique_ptr<VerdictErasure>(
      new VerdictErasure(catalog.database(), graph.head.verdicts, std::move(pin)));
}

VerdictErasure::VerdictErasure(const Database& database, VerdictRecord old, Pin pin)
    : database_(database),
      old_(std::move(old)),
      pin_(std::move(pin)),
      table_(database, old_.table, LayerStack::Deletions::kShow),
      kept_record_{.longest_id = old_.longest_id} {}

absl::Status VerdictErasure::AddNodes(const IdColumn& nodes) {
  for (size_t row = 0; row < nodes.size() && !old_.table.runs.empty(); ++row) {
    const std::string id = SpellId(nodes, row);
    for (const Verdict verdict : kVerdicts) {
      const std::string prefix = PartnersKey(verdict, id);
      KeyValueCursor cursor(&table_, prefix, EndOfPrefix(prefix));
      CCF_ASSIGN_OR_RETURN(const KeyValueReader::Entry* const entry, cursor.Seek());
      if (entry != nullptr) named_.insert(id);
    }
  }
  return absl::OkStatus();
}

absl::Status VerdictErasure::Finish() {
  if (named_.empty()) return absl::OkStatus();
  kept_.emplace(database_, TableRecord());
  for (const Verdict verdict : kVerdicts) {
    const auto keep = [&](std::string_view key, std::string_view value) {
      const std::vector<std::string> ids = GetIds(key.substr(1));
      if (ids.size() != 2) return Damaged("a verdict");
      if (value.empty() || named_.contains(ids[0]) || named_.contains(ids[1]))
        return absl::OkStatus();
      if (ids[0] < ids[1]) ++kept_record_.pairs[verdict];
      return kept_->Put(key, value);
    };
    CCF_RETURN_IF_ERROR(table_.ForEach(std::string{static_cast<char>(verdict)}, keep));
  }
  return kept_->Finish();
}

absl::Status VerdictErasure::Check(const GraphRecord& graph) const {
  if (graph.head.verdicts.table.runs == old_.table.runs) return absl::OkStatus();
  return absl::UnavailableError(
      "the graph's verdicts changed meanwhile, so nothing was erased. Try again.");
}

void VerdictErasure::AddTo(Batch& batch, GraphRecord& graph) const {
  if (!kept_) return;
  graph.head.verdicts = kept_record_;
  graph.head.verdicts.table = kept_->AddTo(batch, graph.id());
  MarkGarbage(batch, graph);
}

}  // namespace storage

absl::StatusOr<VerdictChange> GraphStore::ChangeVerdicts(std::string_view name, Verdict verdict,
                                                         const EdgeBlock& pairs,
                                                         const IndexUpdater& update_index) {
  while (true) {
    CCF_ASSIGN_OR_RETURN(const auto outcome,
                         storage::TryChange(*catalog_, name, verdict, pairs, update_index));
    if (outcome) return *outcome;
  }
}

}  // namespace ccf
