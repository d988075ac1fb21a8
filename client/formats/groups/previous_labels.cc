#include "client/formats/groups/previous_labels.h"

#include <string>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// Passes ranks on in full blocks.
class RankWriter {
 public:
  RankWriter(IdType type, const ReadCallbacks& callbacks) : callbacks_(callbacks) {
    block_.Clear(BlockKind::kRankNodes, type);
  }

  uint64_t count() const { return count_; }

  absl::Status Add(std::string_view label, uint64_t size) {
    if (block_.sources.type() == IdType::kText) {
      block_.sources.AddText(label);
    } else if (const std::optional<int64_t> number = ParseIntId(label)) {
      block_.sources.AddInt(*number);
    } else {
      return absl::OkStatus();
    }
    block_.weights.push_back(size);
    return block_.bytes() < kEdgeBlockBytes / 2 ? absl::OkStatus() : Flush();
  }

  absl::Status Flush() {
    const IdType type = block_.sources.type();
    count_ += block_.size();
    if (block_.size() > 0) CCF_RETURN_IF_ERROR(callbacks_.add(block_));
    block_.Clear(BlockKind::kRankNodes, type);
    return absl::OkStatus();
  }

 private:
  const ReadCallbacks& callbacks_;
  EdgeBlock block_;
  uint64_t count_ = 0;
};

absl::Status ReadLabels(const ReadOptions& options, const ReadCallbacks& callbacks,
                        KeyedRecords* labels) {
  ReadOptions file{.node_paths = {options.previous_path}, .id_type = IdType::kText};
  file.reads_labels = true;
  file.decompressor_bytes = options.decompressor_bytes;
  file.threads = options.threads;
  std::string records;
  const auto add = [&](const EdgeBlock& block) {
    records.clear();
    for (size_t row = 0; row < block.size(); ++row) {
      const std::string_view label = block.sources.Text(row);
      records.append(KeyedRecord::kHeaderBytes, '\0');
      KeyedRecord::PutHeader(label.size(), 0, &records[records.size() - KeyedRecord::kHeaderBytes]);
      records.append(label);
    }
    return labels->Add(records);
  };
  return ReadGraph(file, {.add = add, .notice = callbacks.notice}).status();
}

}  // namespace

absl::StatusOr<uint64_t> RankPreviousLabels(const ReadOptions& options, IdType type,
                                            const ReadCallbacks& callbacks) {
  KeyedRecords labels(options.group_bytes, options.scratch_directory);
  CCF_RETURN_IF_ERROR(ReadLabels(options, callbacks, &labels));
  RankWriter ranks(type, callbacks);
  std::string records;
  CCF_RETURN_IF_ERROR(labels.Drain([&](const KeyedRecords::Partition& partition) {
    if (!labels.Fits(partition)) {  // It has only one label.
      CCF_RETURN_IF_ERROR(labels.ForEach(partition, [&](KeyedRecord record) {
        records = record.key();
        return absl::OkStatus();
      }));
      return ranks.Add(records, partition.count());
    }
    CCF_RETURN_IF_ERROR(labels.ReadAll(partition, &records));
    absl::flat_hash_map<std::string_view, uint64_t> sizes;
    for (std::string_view rest = records; !rest.empty();) ++sizes[KeyedRecord::Take(&rest).key()];
    for (const auto& [label, size] : sizes) CCF_RETURN_IF_ERROR(ranks.Add(label, size));
    return absl::OkStatus();
  }));
  CCF_RETURN_IF_ERROR(ranks.Flush());
  return ranks.count();
}

}  // namespace ccf
