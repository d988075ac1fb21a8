#include "engine/entities/carry.h"

#include <utility>

#include "base/blocks/id_key.h"
#include "base/status.h"
#include "engine/entities/entity_rows.h"
#include "engine/entities/given_entities.h"
#include "engine/entities/succession.h"
#include "engine/sort/entry_sorter.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

class Carrier {
 public:
  Carrier(const Rules& rules, const Resources& resources) : rules_(rules), workspace_(resources) {}

  absl::Status StartFrom(const EdgeSource* rows, RowReader new_rows, IdType type) {
    CCF_ASSIGN_OR_RETURN(given_, GivenEntities::Number(rows, type, &workspace_));
    return Compare(given_->Read(&workspace_), std::move(new_rows));
  }

  absl::Status StartFrom(const KeyValueReader& table, std::array<RowReader, 2> rows) {
    SparseNameWriter old_labels(&workspace_);
    CCF_RETURN_IF_ERROR(Compare(NotingLabels(std::move(rows[0]), &old_labels), std::move(rows[1])));
    return NumberEntities(table, old_labels.Finish());
  }

  absl::Status Finish(const EntityMinter& minter, const EntrySink& sink) {
    const NodeNames& entities = given_ ? given_->entities() : entities_;
    CCF_ASSIGN_OR_RETURN(const Succession succession,
                         Succeed(std::exchange(overlaps_, {}), &workspace_));
    {
      NameReader labels(&workspace_, &labels_);
      CCF_RETURN_IF_ERROR(NameHeirs(succession.heirs, entities, minter, &workspace_,
                                    [&](uint32_t cluster, std::string_view entity) {
                                      const std::string_view label = labels.Bytes(cluster);
                                      Put(LabelKey(label), entity);
                                      Put(EntityKey(entity), CurrentAt(label));
                                    }));
    }
    CCF_RETURN_IF_ERROR(Retire(succession.retired, entities));

    TapeReader changes(&workspace_, changes_.Finish());
    EntrySorter sorter(&workspace_, workspace_.working_memory());
    while (changes.More()) {
      const std::string key(changes.Get<std::string_view>());
      sorter.Add(key, changes.Get<std::string_view>());
    }
    return sorter.Finish(sink);
  }

 private:
  static RowReader NotingLabels(RowReader read, SparseNameWriter* labels) {
    return [read = std::move(read), labels](PageLimit limit, NodeLabels* rows) {
      CCF_RETURN_IF_ERROR(read(limit, rows));
      return NoteNewLabels(*rows, labels, [](std::string label) { return label; });
    };
  }

  absl::Status Compare(RowReader old_rows, RowReader new_rows) {
    SparseNameWriter labels(&workspace_);
    CCF_ASSIGN_OR_RETURN(
        overlaps_, FindOverlaps(std::move(old_rows), NotingLabels(std::move(new_rows), &labels),
                                rules_, &workspace_));
    labels_ = labels.Finish();
    return absl::OkStatus();
  }

  // So far the overlaps have the old components' numbers. This gives them numbers in the order of
  // those components' entity ids.
  absl::Status NumberEntities(const KeyValueReader& table, const NodeNames& old_labels) {
    SortedRun<uint64_t> numbers;
    {
      EntrySorter by_id(&workspace_, workspace_.working_memory() / 2);
      NameReader labels(&workspace_, &old_labels);
      EntityCursor cursor(&table);
      uint32_t last = kNoNode;
      for (TapeReader reader(&workspace_, &overlaps_); reader.More();) {
        const uint32_t old = reader.Get<Overlap>().entity;
        if (old == kNoNode || std::exchange(last, old) == old) continue;
        const std::string_view label = labels.Bytes(old);
        CCF_RETURN_IF_ERROR(workspace_.status());
        CCF_ASSIGN_OR_RETURN(const std::string_view entity, cursor.EntityOf(label));
        by_id.Add(entity, {reinterpret_cast<const char*>(&old), sizeof(old)});
        Put(LabelKey(label), "");
      }
      SparseNameWriter entities(&workspace_);
      Sorter<uint64_t> sorter(&workspace_, workspace_.working_memory() / 2);
      CCF_RETURN_IF_ERROR(by_id.Finish([&](std::string_view entity, std::string_view old) {
        sorter.Add(0, MakeKey(Load<uint32_t>(old.data()), entities.next()));
        entities.Add(entities.next(), entity);
        return absl::OkStatus();
      }));
      entities_ = entities.Finish();
      CCF_ASSIGN_OR_RETURN(numbers, sorter.Finish());
    }
    RunReader<uint64_t> number(&workspace_, &numbers);
    TapeWriter renumbered(&workspace_);
    for (TapeReader reader(&workspace_, std::move(overlaps_)); reader.More();) {
      auto overlap = reader.Get<Overlap>();
      while (number.More() && High(number.Peek()) < overlap.entity) number.Get();
      if (overlap.entity != kNoNode) {
        if (!number.More() || High(number.Peek()) != overlap.entity) return DamagedEntities();
        overlap.entity = Low(number.Peek());
      }
      renumbered.Put(overlap);
    }
    overlaps_ = renumbered.Finish();
    return workspace_.status();
  }

  absl::Status Retire(const Tape& retired, const NodeNames& entities) {
    CCF_ASSIGN_OR_RETURN(Tape named, JoinKnownNames(retired, entities, &workspace_));
    TapeReader ids(&workspace_, std::move(named));
    return ForEachRecord<Pair>(retired, &workspace_, [&](Pair pair) {
      const std::string key = EntityKey(ids.Get<std::string_view>());
      Put(key,
          pair.second == kNoNode ? std::string(kGone) : RetiredFor(ids.Get<std::string_view>()));
    });
  }

  // A value outweighs a deletion of its key, whichever comes first.
  void Put(std::string_view key, std::string_view value) {
    changes_.Put(key);
    changes_.Put(value);
  }

  const Rules& rules_;
  Workspace workspace_;
  std::optional<GivenEntities> given_;
  NodeNames entities_{IdType::kText};  // If they are not given.
  NodeNames labels_{IdType::kText};    // Of the new clusters, spelled.
  Tape overlaps_;
  TapeWriter changes_{&workspace_};  // Keys and values in turn.
};

}  // namespace

absl::Status CarryEntities(const EarlierEntities& earlier, const ResultReader& result,
                           const Rules& rules, const EntityMinter& minter, TablePart part,
                           const Resources& resources, const EntrySink& sink) {
  if (earlier.result == nullptr) {
    CCF_ASSIGN_OR_RETURN(RowReader rows, ReadUnnamedRows(result, resources));
    Carrier carrier(rules, resources);
    CCF_RETURN_IF_ERROR(carrier.StartFrom(earlier.rows, std::move(rows), result.id_type()));
    return carrier.Finish(minter, sink);
  }
  const KeyValueReader& table = *earlier.result->entities();
  CCF_ASSIGN_OR_RETURN(auto rows, ReadUnnamedRowsThatMayDiffer(*earlier.result, result, resources));
  Carrier carrier(rules, resources);
  CCF_RETURN_IF_ERROR(carrier.StartFrom(table, std::move(rows)));
  if (part == TablePart::kChanges) return carrier.Finish(minter, sink);
  KeyValueMerger merger(AllEntries(table), LayerStack::Deletions::kHide, sink);
  CCF_RETURN_IF_ERROR(carrier.Finish(minter, std::bind_front(&KeyValueMerger::Put, &merger)));
  return merger.Finish();
}

}  // namespace ccf
