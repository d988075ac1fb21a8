#include "client/formats/groups/previous_labels.h"

#include <string>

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
                        KeyedRecords* labels, IdSketch* sketch) {
  ReadOptions file{.node_paths = {options.previous_path}, .id_type = IdType::kText};
  file.reads_labels = true;
  file.takes_flags = false;
  file.decompressor_bytes = options.decompressor_bytes;
  file.threads = options.threads;
  const auto add = [&](const EdgeBlock& block) {
    sketch->Add(block.sources, 0, block.size());
    for (size_t row = 0; row < block.size(); ++row)
      CCF_RETURN_IF_ERROR(labels->Add(block.sources.Text(row), ""));
    return absl::OkStatus();
  };
  return ReadGraph(file, {.add = add, .notice = callbacks.notice}).status();
}

}  // namespace

absl::StatusOr<uint64_t> RankPreviousLabels(const ReadOptions& options, IdType type,
                                            const ReadCallbacks& callbacks, IdSketch* sketch) {
  KeyedRecords labels(options.group_bytes, options.scratch_directory, options.threads);
  CCF_RETURN_IF_ERROR(ReadLabels(options, callbacks, &labels, sketch));
  RankWriter ranks(type, callbacks);
  CCF_RETURN_IF_ERROR(labels.Drain(
      [&](LoadedRecords& records, int /*worker*/, KeyedRecords::Deliver deliver) {
        return deliver([&] {
          return records.ForEachKey(
              [&](auto rows) { return ranks.Add(records[rows[0]].key(), rows.size()); });
        });
      },
      [&](const KeyedRecords::LargeKey& label) { return ranks.Add(label.key, label.count); }));
  CCF_RETURN_IF_ERROR(ranks.Flush());
  return ranks.count();
}

}  // namespace ccf
