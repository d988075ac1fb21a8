#include "client/formats/read/edge_events.h"

#include <optional>
#include <string_view>
#include <utility>

#include "base/status.h"

namespace ccf {
namespace {

// The key and the payload of a record.
struct EdgeEnds {
  int64_t source;
  int64_t target;
};
struct EdgeEvent {
  double time;
  double weight;
  uint64_t number : 63;  // In the order of the file.
  uint64_t added : 1;
};

void KeepLatest(std::string_view payload, std::optional<EdgeEvent>* latest) {
  const auto order = [](EdgeEvent event) {
    return std::pair<double, uint64_t>(event.time, +event.number);
  };
  const auto event = Load<EdgeEvent>(payload.data());
  if (!*latest || order(event) > order(**latest)) *latest = event;
}

}  // namespace

absl::Status EdgeEvents::Add(Record<int64_t> edge, bool added, double time) {
  if (!directed_ && edge.source > edge.target) std::swap(edge.source, edge.target);
  char record[KeyedRecord::kHeaderBytes + sizeof(EdgeEnds) + sizeof(EdgeEvent)];
  KeyedRecord::PutHeader(sizeof(EdgeEnds), sizeof(EdgeEvent), record);
  Store(EdgeEnds{edge.source, edge.target}, record + KeyedRecord::kHeaderBytes);
  Store(EdgeEvent{time, edge.weight, count_++, added}, std::end(record) - sizeof(EdgeEvent));
  return records_.Add({record, sizeof(record)});
}

absl::Status EdgeEvents::Finish(BlockBuilder* blocks) {
  std::optional<EdgeEvent> latest;
  const auto add_latest = [&](std::string_view key) {
    const auto ends = Load<EdgeEnds>(key.data());
    const EdgeEvent event = std::exchange(latest, std::nullopt).value_or(EdgeEvent());
    if (event.added != 0)
      return blocks->Add(RowKind::kEdge, Record<int64_t>{ends.source, ends.target, event.weight});
    if (removal_) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(blocks->Add(RowKind::kNode, Record<int64_t>{ends.source}));
    return blocks->Add(RowKind::kNode, Record<int64_t>{ends.target});
  };
  return records_.Drain(
      [&](LoadedRecords& records, int /*worker*/, KeyedRecords::Deliver /*deliver*/) {
        return records.ForEachKey([&](auto events) {
          for (const auto event : events) KeepLatest(records[event].payload(), &latest);
          return add_latest(records[events[0]].key());
        });
      },
      [&](const KeyedRecords::LargeKey& edge) {
        CCF_RETURN_IF_ERROR(edge.for_each([&](std::string_view payload) {
          KeepLatest(payload, &latest);
          return absl::OkStatus();
        }));
        return add_latest(edge.key);
      });
}

}  // namespace ccf
