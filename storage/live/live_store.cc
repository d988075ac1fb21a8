#include "storage/live/live_store.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "storage/db/keys.h"
#include "storage/live/index_batch.h"
#include "storage/live/live_record.h"
#include "storage/live/stored_index.h"

namespace ccf {
namespace {

using storage::Batch;
using storage::Catalog;
using storage::Claim;
using storage::GraphRecord;
using storage::IndexRecord;
using storage::kAfterAllKeys;
using storage::RevisionRecord;
using storage::StoredIndex;

// What one transaction of a merge copies.
constexpr size_t kMergePageBytes = 512 * kKiB;

absl::StatusOr<RevisionRecord> FindRevision(const GraphRecord& graph, uint64_t number) {
  if (number == LiveStore::kNewest) return graph.head;
  if (number == graph.live.index_revision) return graph.IndexedRevision();
  RevisionRecord revision = graph.head;
  revision.number = number;
  if (std::max(graph.history_start, revision.base.revision) <= number &&
      number <= graph.head.number)
    return revision;
  return absl::NotFoundError(
      absl::StrCat("graph ", Quote(graph.name), " no longer has revision ", number));
}

// Gives the draft a layer of its own, on top of `index`.
absl::StatusOr<std::unique_ptr<IndexDraft>> NewDraft(
    Catalog& catalog, Batch& batch, const GraphRecord& graph, const RevisionRecord& revision,
    IndexRecord index, std::unique_ptr<storage::SegmentWriter> base = nullptr,
    std::unique_ptr<storage::SegmentWriter> entities = nullptr) {
  index.layers.push_back(NewLayer(batch, graph.id()));
  MarkGarbage(batch, graph);
  Claim claim = Claim::On(revision).Add(index);
  claim.through = UINT64_MAX;
  if (base != nullptr)
    claim.segments.insert(claim.segments.end(), {base->ref().id, entities->ref().id});
  CCF_ASSIGN_OR_RETURN(storage::Pin pin,
                       catalog.pins().Add([&]() -> absl::StatusOr<Claim> { return claim; }));
  return std::make_unique<storage::StoredDraft>(catalog, graph, revision, std::move(index),
                                                std::move(pin), std::move(base),
                                                std::move(entities));
}

// Copies a page of the second layer to the first, from `*next` on. If that was the last, it takes
// the second away. The layer that commits write to is merged only if it is one page, and else is
// covered by a new one.
absl::Status MergePage(const Catalog& catalog, Batch& batch, GraphRecord& graph,
                       std::string* next) {
  const StoredIndex index(catalog.database(), graph.id(), graph.index);
  std::vector<uint64_t>& layers = graph.index.layers;
  CCF_ASSIGN_OR_RETURN(KeyValueReader::Page page,
                       index.layer(1).ReadPage(*next, kAfterAllKeys, kMergePageBytes));
  for (const auto& [key, value] : page.entries) index.Put(batch, 0, key, value);
  *next = std::move(page.next);
  if (*next == kAfterAllKeys) {
    layers.erase(layers.begin() + 1);
    next->clear();
    MarkGarbage(batch, graph);
  } else if (layers.size() == 2) {
    layers.push_back(NewLayer(batch, graph.id()));
  }
  Put(batch, graph);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<IndexView>> LiveStore::View(std::string_view name) const {
  std::unique_ptr<storage::Moment> moment;
  std::optional<GraphRecord> graph;
  CCF_ASSIGN_OR_RETURN(storage::Pin pin, catalog_->pins().Add([&]() -> absl::StatusOr<Claim> {
    absl::StatusOr<std::optional<GraphRecord>> found;
    do {  // The purge of any graph may end the moment before it is read.
      CCF_ASSIGN_OR_RETURN(moment, catalog_->database().Now());
      found = catalog_->FindGraph(name, moment.get());
    } while (ReasonOf(found.status()) == kViewClosed);
    CCF_ASSIGN_OR_RETURN(graph, std::move(found));
    if (!graph) return storage::NoSuchGraph(name);
    return graph->live.serial != 0 ? Claim::On(graph->IndexedRevision()).Add(graph->index)
                                   : Claim();
  }));
  if (!graph->is_live()) return nullptr;
  return std::make_unique<storage::PinnedIndex<IndexView>>(
      *catalog_, *graph, graph->IndexedRevision(), graph->index, std::move(pin), std::move(moment));
}

absl::Status LiveStore::Update(const LiveId& id,
                               absl::FunctionRef<absl::Status(IndexTransaction&)> change) {
  return catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, GetLiveGraph(*catalog_, id));
    storage::IndexBatch indexes(*catalog_, batch);
    CCF_RETURN_IF_ERROR(indexes.Update(
        graph, InfoOf(graph), [&](IndexTransaction& index, auto, auto) { return change(index); },
        graph.head.number, std::nullopt));
    indexes.Finish();
    Put(batch, graph);
    return absl::OkStatus();
  });
}

absl::StatusOr<std::unique_ptr<IndexDraft>> LiveStore::BeginDraft(const LiveId& id) {
  std::unique_ptr<IndexDraft> draft;
  CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, GetLiveGraph(*catalog_, id));
    CCF_ASSIGN_OR_RETURN(draft,
                         NewDraft(*catalog_, batch, graph, graph.IndexedRevision(), graph.index));
    graph.index.layers.push_back(NewLayer(batch, graph.id()));
    Put(batch, graph);
    return absl::OkStatus();
  }));
  return draft;
}

absl::StatusOr<std::unique_ptr<IndexDraft>> LiveStore::BeginEmptyDraft(const LiveId& id,
                                                                       uint64_t revision,
                                                                       uint64_t space_margin) {
  CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace(space_margin));
  std::unique_ptr<IndexDraft> draft;
  CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(const GraphRecord graph, GetLiveGraph(*catalog_, id));
    CCF_ASSIGN_OR_RETURN(const RevisionRecord found, FindRevision(graph, revision));
    const auto segment = [&] {
      return std::make_unique<storage::SegmentWriter>(catalog_->directory(), space_margin,
                                                      storage::Compression::kZstd);
    };
    CCF_ASSIGN_OR_RETURN(draft, NewDraft(*catalog_, batch, graph, found, {}, segment(), segment()));
    return absl::OkStatus();
  }));
  return draft;
}

absl::Status LiveStore::MergeLayers(const LiveId& id, const std::function<bool()>& cancelled) {
  std::string next;
  for (bool merged = false; !merged;) {
    if (cancelled()) return absl::CancelledError("the merge was interrupted");
    CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
      CCF_ASSIGN_OR_RETURN(GraphRecord graph, GetLiveGraph(*catalog_, id));
      merged = graph.index.layers.size() <= 1 || graph.step.through != 0;
      if (merged) return absl::OkStatus();
      CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace());
      return MergePage(*catalog_, batch, graph, &next);
    }));
  }
  return absl::OkStatus();
}

}  // namespace ccf
