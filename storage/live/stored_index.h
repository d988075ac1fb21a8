// Reads and writes the layers of an index.

#ifndef CCF_STORAGE_LIVE_STORED_INDEX_H_
#define CCF_STORAGE_LIVE_STORED_INDEX_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/key_value.h"
#include "storage/db/catalog.h"
#include "storage/db/segment.h"
#include "storage/graphs/stored_revision.h"
#include "storage/live/live_store.h"

namespace ccf::storage {

// The base, or one layer. Damage has the reason kIndexDamaged.
class StoredLayer final : public KeyValueReader {
 public:
  // The base never changes, so it needs no moment.
  StoredLayer(const Database& database, SegmentRef base);
  StoredLayer(const Database& database, uint64_t graph_id, uint64_t layer, const Moment* moment);

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const override;
  absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                size_t bytes) const override;

 private:
  // For a read that has found nothing.
  absl::Status CheckExists() const;

  const Database& database_;
  const SegmentRef base_ = {};
  const std::string prefix_;
  const ScanOptions options_;
  mutable std::atomic<bool> exists_ = false;
};

// From the top down.
using StoredLayers = std::vector<std::unique_ptr<KeyValueReader>>;
std::vector<const KeyValueReader*> ReadersOf(const StoredLayers& layers);

inline constexpr std::string_view kAfterAllKeys = "\xff";

// All the layers of an index, which the caller keeps from being collected.
class StoredIndex {
 public:
  StoredIndex(const Database& database, uint64_t graph_id, IndexRecord record,
              const Moment* moment = nullptr);
  StoredIndex(const StoredIndex&) = delete;
  StoredIndex& operator=(const StoredIndex&) = delete;

  const IndexRecord& record() const { return record_; }
  const KeyValueReader& reader() const { return stack_; }
  const KeyValueReader& layer(size_t depth) const {
    return *layers_[record_.layers.size() - 1 - depth];
  }

  // Puts an entry in the layer at this depth, where 0 is the one next to the base.
  void Put(Batch& batch, size_t depth, std::string_view key, std::string_view value) const;
  // Puts them all in the last layer.
  void Put(Batch& batch, const KeyValueBuffer& changes) const;

 private:
  const uint64_t graph_id_;
  const IndexRecord record_;
  const StoredLayers layers_;
  const LayerStack stack_;
};

// Registers a new layer of the graph, and returns it.
uint64_t NewLayer(Batch& batch, uint64_t graph_id);

// An IndexView or an IndexDraft.
template <typename Interface>
class PinnedIndex : public Interface {
 public:
  // `pin` claims the revision and the index.
  PinnedIndex(Catalog& catalog, const GraphRecord& graph, const RevisionRecord& revision,
              IndexRecord index, Pin pin, std::unique_ptr<Moment> moment = nullptr)
      : catalog_(catalog),
        graph_(InfoOf(graph)),
        revision_(revision),
        pin_(std::move(pin)),
        moment_(std::move(moment)),
        index_(std::make_unique<StoredIndex>(catalog.database(), graph.id(), std::move(index),
                                             moment_.get())) {}

  const GraphInfo& graph() const override { return graph_; }
  uint64_t revision() const override { return revision_.number; }
  const KeyValueReader& index() const override { return index_->reader(); }
  bool is_open() const override { return moment_ == nullptr || moment_->snapshot().ok(); }
  uint64_t build() const override { return index_->record().base.id; }
  absl::StatusOr<std::unique_ptr<Revision>> OpenRevision() const override {
    CCF_ASSIGN_OR_RETURN(Pin pin, catalog_.pins().Add([this]() -> absl::StatusOr<Claim> {
      return Claim::On(revision_);
    }));
    return storage::OpenRevision(catalog_, revision_, std::move(pin));
  }

  const StoredIndex& stored() const { return *index_; }
  const RevisionRecord& revision_record() const { return revision_; }

 protected:
  Catalog& catalog_;
  const GraphInfo graph_;
  const RevisionRecord revision_;
  const Pin pin_;
  const std::unique_ptr<Moment> moment_;
  std::unique_ptr<StoredIndex> index_;
};

class StoredDraft final : public PinnedIndex<IndexDraft> {
 public:
  // The segments are null unless the draft starts empty.
  StoredDraft(Catalog& catalog, const GraphRecord& graph, const RevisionRecord& revision,
              IndexRecord index, Pin pin, std::unique_ptr<SegmentWriter> base,
              std::unique_ptr<SegmentWriter> entities)
      : PinnedIndex(catalog, graph, revision, std::move(index), std::move(pin)),
        base_(std::move(base)),
        entities_(std::move(entities)),
        times_emptied_(catalog.database().times_index_emptied()) {}

  const KeyValueReader& own_layer() const override {
    return index_->layer(index_->record().layers.size() - 1);
  }
  absl::Status Append(std::string_view key, std::string_view value) override {
    return (base_ != nullptr ? base_ : entities_)->Put(key, value);
  }
  absl::Status EndAppending() override;
  absl::Status Write(const KeyValueBuffer& changes) override;

  // ABORTED if its layers have been emptied.
  absl::Status CheckWhole() const;

 private:
  std::unique_ptr<SegmentWriter> base_;
  std::unique_ptr<SegmentWriter> entities_;
  const uint64_t times_emptied_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_LIVE_STORED_INDEX_H_
