#include "client/formats/read/edge_events.h"

#include <map>
#include <string>
#include <utility>

#include "base/status.h"

namespace ccf {
namespace {

// The key and the payload of a record.
struct EdgeEnds {
  int64_t source;
  int64_t target;
  auto operator<=>(const EdgeEnds&) const = default;
};
struct EdgeEvent {
  double time;
  double weight;
  int64_t added;
};

}  // namespace

absl::Status EdgeEvents::Add(Record<int64_t> edge, bool added, double time) {
  if (!directed_ && edge.source > edge.target) std::swap(edge.source, edge.target);
  char record[KeyedRecord::kHeaderBytes + sizeof(EdgeEnds) + sizeof(EdgeEvent)];
  KeyedRecord::PutHeader(sizeof(EdgeEnds), sizeof(EdgeEvent), record);
  Store(EdgeEnds{edge.source, edge.target}, record + KeyedRecord::kHeaderBytes);
  Store(EdgeEvent{time, edge.weight, added}, std::end(record) - sizeof(EdgeEvent));
  return records_.Add({record, sizeof(record)});
}

absl::Status EdgeEvents::Finish(BlockBuilder* blocks) {
  return records_.Drain([&](const KeyedRecords::Partition& partition) {
    std::map<EdgeEnds, EdgeEvent> last;
    CCF_RETURN_IF_ERROR(records_.ForEach(partition, [&](KeyedRecord record) {
      const auto event = Load<EdgeEvent>(record.payload().data());
      EdgeEvent& latest =
          last.try_emplace(Load<EdgeEnds>(record.key().data()), event).first->second;
      if (event.time >= latest.time) latest = event;
      return absl::OkStatus();
    }));
    for (const auto& [ends, event] : last) {
      if (event.added != 0) {
        CCF_RETURN_IF_ERROR(
            blocks->Add(RowKind::kEdge, Record<int64_t>{ends.source, ends.target, event.weight}));
      } else if (!removal_) {
        for (const int64_t node : {ends.source, ends.target})
          CCF_RETURN_IF_ERROR(blocks->Add(RowKind::kNode, Record<int64_t>{node}));
      }
    }
    return absl::OkStatus();
  });
}

}  // namespace ccf
