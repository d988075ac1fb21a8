// JobStore::PinEntities and JobStore::BeginImport.

#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/jobs/job_store.h"
#include "storage/live/stored_index.h"
#include "storage/results/patched_result.h"

namespace ccf {
namespace storage {
namespace {

class ImportedRows final : public EdgeSource {
 public:
  ImportedRows(const Database& database, EntityRecord record, Pin pin)
      : database_(database), record_(std::move(record)), pin_(std::move(pin)) {}

  GraphShape shape() const override {
    return {.id_type = IdType::kText, .id_count = 2 * record_.row_count};
  }
  size_t block_count() const override { return record_.row_blocks; }
  BlockKind kind(size_t /*index*/) const override { return BlockKind::kAddEdges; }
  absl::Status Read(size_t index, EdgeBlock* block) const override {
    return ReadSegment(database_, record_.rows, keys::Join(uint64_t{index}),
                       [block](std::string_view value) { return block->DecodeFrom(value); });
  }

 private:
  const Database& database_;
  const EntityRecord record_;
  const Pin pin_;
};

absl::Status CheckImport(const GraphRecord& graph, bool replace) {
  const auto refuse = [&](const char* problem) {
    return absl::FailedPreconditionError(absl::StrCat("graph ", Quote(graph.name), problem));
  };
  if (graph.head.number == 0)
    return refuse(" is empty, so all these entities would be gone\nLoad it first.");
  if (graph.wants_live_entities) {
    return refuse(
        " is live with --label entity, and keeps its own ids\nTo replace them, configure another "
        "label first, and then --label entity with --previous.");
  }
  if (graph.entities.version == 0 || replace) return absl::OkStatus();
  return refuse(
      " has entity ids already, and passes them on by itself\nLeave out --previous. To replace "
      "them, give it to `ccf configure`.");
}

class StagedImport final : public EntityImport {
 public:
  StagedImport(Catalog& catalog, GraphRecord graph, bool replace)
      : catalog_(catalog),
        start_(std::move(graph)),
        replace_(replace),
        segment_(catalog.directory()) {}

  absl::Status Add(const EdgeBlock& rows) override {
    record_.row_count += rows.size();
    return segment_.Put(keys::Join(record_.row_blocks++), EncodeBlock(rows));
  }

  absl::StatusOr<const EdgeSource*> Finish() override {
    CCF_RETURN_IF_ERROR(segment_.Finish());
    record_.rows = segment_.ref();
    CCF_ASSIGN_OR_RETURN(Pin pin, catalog_.pins().Add([&]() -> absl::StatusOr<Claim> {
      return Claim{.graph_id = start_.id()}.Add(record_);
    }));
    CCF_RETURN_IF_ERROR(catalog_.database().Transact([&](Batch& batch) {
      segment_.AddTo(batch, start_.id());
      MarkGarbage(batch, start_);
      return absl::OkStatus();
    }));
    return &rows_.emplace(catalog_.database(), record_, std::move(pin));
  }

  absl::Status Commit() override {
    return catalog_.database().Transact([&](Batch& batch) {
      CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog_.GetGraph(start_.name, start_.id()));
      CCF_RETURN_IF_ERROR(CheckImport(graph, replace_));
      graph.entities = record_;
      graph.entities.revision = start_.head.number;
      MarkGarbage(batch, graph);
      Put(batch, graph);
      return absl::OkStatus();
    });
  }

 private:
  Catalog& catalog_;
  const GraphRecord start_;
  const bool replace_;
  SegmentWriter segment_;
  EntityRecord record_{.version = NewId()};
  std::optional<ImportedRows> rows_;
};

}  // namespace
}  // namespace storage

absl::StatusOr<SavedEntities> JobStore::PinEntities(std::string_view graph) const {
  using storage::Claim;
  storage::GraphRecord record;
  CCF_ASSIGN_OR_RETURN(storage::Pin pin, catalog_->pins().Add([&]() -> absl::StatusOr<Claim> {
    CCF_ASSIGN_OR_RETURN(record, catalog_->GetGraph(graph));
    return Claim{.graph_id = record.id()}.Add(record.entities);
  }));
  const storage::EntityRecord& entities = record.entities;
  storage::RevisionRecord revision = record.head;
  revision.number = entities.revision;

  SavedEntities saved{.version = entities.version};
  if (entities.in_live_index) {
    CCF_ASSIGN_OR_RETURN(saved.index, LiveStore(catalog_).View(graph));
    if (saved.index == nullptr || saved.index->graph().live.epoch != record.live.epoch)
      return PinEntities(graph);
  } else if (entities.job != 0) {
    saved.result = NewResultReader(catalog_->database(),
                                   {.id = entities.job,
                                    .revision = revision,
                                    .result = entities.result,
                                    .patch = entities.patch,
                                    .entities = entities.table},
                                   pin);
  } else if (entities.rows.id != 0) {
    saved.rows = std::make_unique<storage::ImportedRows>(catalog_->database(), entities, pin);
  } else if (entities.version != 0) {
    saved.index = std::make_unique<storage::PinnedIndex<IndexView>>(*catalog_, record, revision,
                                                                    entities.index, pin);
  }
  return saved;
}

absl::StatusOr<std::unique_ptr<EntityImport>> JobStore::BeginImport(std::string_view graph,
                                                                    bool replace) {
  CCF_ASSIGN_OR_RETURN(storage::GraphRecord record, catalog_->GetGraph(graph));
  CCF_RETURN_IF_ERROR(storage::CheckImport(record, replace));
  CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace());
  return std::make_unique<storage::StagedImport>(*catalog_, std::move(record), replace);
}

}  // namespace ccf
