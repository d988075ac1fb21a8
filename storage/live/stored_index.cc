#include "storage/live/stored_index.h"

#include <algorithm>
#include <utility>

#include "base/error_reason.h"
#include "storage/db/keys.h"
#include "storage/live/live_record.h"

namespace ccf::storage {
namespace {

absl::Status MarkDamage(const absl::Status& status) {
  return absl::IsDataLoss(status) ? WithReason(status, kIndexDamaged) : status;
}

// The two segments of the base have no key in common.
class StoredBase final : public KeyValueReader {
 public:
  StoredBase(const Database& database, const IndexRecord& index)
      : clusters_(database, index.base), entities_(database, index.entities) {}

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const override {
    return (IsEntityKey(key) ? entities_ : clusters_).Get(key);
  }
  absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                size_t bytes) const override {
    return (IsEntityKey(begin) ? entities_ : clusters_).ReadPage(begin, end, bytes);
  }

 private:
  const StoredLayer clusters_;
  const StoredLayer entities_;
};

StoredLayers OpenLayers(const Database& database, uint64_t graph_id, const IndexRecord& index,
                        const Moment* moment) {
  StoredLayers layers;
  for (size_t depth = index.layers.size(); depth-- > 0;)
    layers.push_back(
        std::make_unique<StoredLayer>(database, graph_id, index.layers[depth], moment));
  if (index.entities.id != 0) {
    layers.push_back(std::make_unique<StoredBase>(database, index));
  } else if (index.base.id != 0) {
    layers.push_back(std::make_unique<StoredLayer>(database, index.base));
  }
  return layers;
}

}  // namespace

std::vector<const KeyValueReader*> ReadersOf(const StoredLayers& layers) {
  std::vector<const KeyValueReader*> readers(layers.size());
  std::ranges::transform(layers, readers.begin(), &StoredLayers::value_type::get);
  return readers;
}

StoredLayer::StoredLayer(const Database& database, SegmentRef base)
    : database_(database),
      base_(base),
      prefix_(keys::Join(keys::kSegmentData, base.id)),
      options_{.family = base.in_files ? Family::kFiles : Family::kRecords} {}

StoredLayer::StoredLayer(const Database& database, uint64_t graph_id, uint64_t layer,
                         const Moment* moment)
    : database_(database),
      prefix_(keys::Join(graph_id, layer)),
      options_{.family = Family::kIndex, .moment = moment} {}

absl::StatusOr<std::optional<std::string>> StoredLayer::Get(std::string_view key) const {
  absl::StatusOr<std::optional<std::string>> value =
      database_.Get(keys::Join(prefix_, key), options_);
  if (!value.ok()) return MarkDamage(value.status());
  if (!value->has_value()) CCF_RETURN_IF_ERROR(CheckExists());
  return value;
}

absl::StatusOr<KeyValueReader::Page> StoredLayer::ReadPage(std::string_view begin,
                                                           std::string_view end,
                                                           size_t bytes) const {
  constexpr size_t kMostCachedBytes = 64 * kKiB;
  ScanOptions options = options_;
  options.cache = bytes <= kMostCachedBytes;
  Page page{.next = std::string(end)};
  size_t taken = 0;
  const auto add = [&](std::string_view key, std::string_view value) {
    key.remove_prefix(prefix_.size());
    if (taken > bytes) {
      page.next = key;
      return StopScan();
    }
    taken += kEntryBytes + key.size() + value.size();
    page.entries.emplace_back(key, value);
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(MarkDamage(UnlessStopped(
      database_.Scan({keys::Join(prefix_, begin), keys::Join(prefix_, end)}, options, add))));
  if (page.entries.empty()) CCF_RETURN_IF_ERROR(CheckExists());
  return page;
}

absl::Status StoredLayer::CheckExists() const {
  if (exists_) return absl::OkStatus();
  CCF_RETURN_IF_ERROR(MarkDamage(CheckSegmentExists(database_, base_)));
  exists_ = true;
  return absl::OkStatus();
}

StoredIndex::StoredIndex(const Database& database, uint64_t graph_id, IndexRecord record,
                         const Moment* moment)
    : graph_id_(graph_id),
      record_(std::move(record)),
      layers_(OpenLayers(database, graph_id, record_, moment)),
      stack_(ReadersOf(layers_)) {}

void StoredIndex::Put(Batch& batch, size_t depth, std::string_view key,
                      std::string_view value) const {
  // A deletion needs to be remembered only if it hides something.
  const auto may_be_in_base = [&] {
    return record_.base.id != 0 && layers_.back()->Get(key).value_or("").has_value();
  };
  const std::string stored_key = keys::Join(graph_id_, record_.layers[depth], key);
  !value.empty() || depth > 0 || may_be_in_base() ? batch.PutInIndex(stored_key, value)
                                                  : batch.DeleteInIndex(stored_key);
}

void StoredIndex::Put(Batch& batch, const KeyValueBuffer& changes) const {
  for (const auto& [key, value] : changes.entries())
    Put(batch, record_.layers.size() - 1, key, value);
}

uint64_t NewLayer(Batch& batch, uint64_t graph_id) {
  const SegmentRecord layer{.ref = {.id = NewId()}, .is_layer = true};
  batch.Put(keys::Join(keys::kSegment, graph_id, layer.ref.id), Encode(layer));
  return layer.ref.id;
}

absl::Status StoredDraft::EndAppending() {
  IndexRecord built = index_->record();
  const bool is_base = base_ != nullptr;
  const std::unique_ptr<SegmentWriter> segment = std::move(is_base ? base_ : entities_);
  CCF_RETURN_IF_ERROR(segment->Finish());
  CCF_RETURN_IF_ERROR(catalog_.database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(const GraphRecord graph, catalog_.GetGraph(graph_.name, graph_.id));
    segment->AddTo(batch, graph.id());
    MarkGarbage(batch, graph);
    return absl::OkStatus();
  }));
  (is_base ? built.base : built.entities) = segment->ref();
  index_ = std::make_unique<StoredIndex>(catalog_.database(), graph_.id, built);
  return absl::OkStatus();
}

absl::Status StoredDraft::Write(const KeyValueBuffer& changes) {
  return catalog_.database().Transact([&](Batch& batch) {
    CCF_RETURN_IF_ERROR(catalog_.directory().CheckSpace());
    index_->Put(batch, changes);
    return CheckWhole();
  });
}

absl::Status StoredDraft::CheckWhole() const {
  if (times_emptied_ == catalog_.database().times_index_emptied()) return absl::OkStatus();
  return absl::AbortedError("the store was mended meanwhile");
}

}  // namespace ccf::storage
