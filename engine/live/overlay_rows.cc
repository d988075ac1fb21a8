// Overlay::ReadRows.

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/live/overlay.h"

namespace ccf {

// Reads the base's rows twice side by side, as ids and as numbers, and corrects them. The nodes
// that the base lacks go in between.
class Overlay::Rows {
 public:
  Rows(const Overlay* overlay, RowReader base_rows)
      : overlay_(*overlay), base_rows_(std::move(base_rows)) {}

  absl::Status Start() {
    overlay_.clusters_.ForEachNode([&](uint32_t node, ClusterSet::Index index) {
      if (index == ClusterSet::kRemoved) return;
      known_.push_back(node);
      if (overlay_.clusters_[index].name.node == node) labels_.push_back(node);
    });
    std::ranges::sort(known_,
                      [this](uint32_t a, uint32_t b) { return overlay_.numbers_.Precedes(a, b); });
    std::ranges::sort(labels_);
    CCF_ASSIGN_OR_RETURN(label_ids_, overlay_.Ids(labels_));
    return absl::OkStatus();
  }

  absl::Status Read(NodeLabels* rows) {
    rows->Clear(label_ids_.type());
    while (std::max(rows->nodes.bytes(), rows->components.bytes()) < kResultBlockBytes) {
      CCF_ASSIGN_OR_RETURN(const uint32_t number, PeekBase());
      const uint32_t known = next_known_ < known_.size() ? known_[next_known_] : kNoNode;
      if (known != kNoNode && (number == kNoNode || overlay_.numbers_.Precedes(known, number))) {
        CCF_ASSIGN_OR_RETURN(const IdColumn id, overlay_.Ids({&known_[next_known_++], 1}));
        AddRow(id, 0, *overlay_.clusters_.Find(known), rows);
      } else if (number != kNoNode) {
        next_known_ += known == number;
        TakeBase(number, rows);
      } else {
        break;
      }
    }
    return absl::OkStatus();
  }

 private:
  // The number of the base's next row, or kNoNode at the end.
  absl::StatusOr<uint32_t> PeekBase() {
    const FullResult& result = overlay_.base().result();
    if (block_row_ == block_.size()) {
      if (next_block_ == result.block_count()) return kNoNode;
      CCF_RETURN_IF_ERROR(result.ReadBlock(next_block_++, &block_));
      block_row_ = 0;
    }
    if (named_row_ == named_.size()) {
      CCF_RETURN_IF_ERROR(base_rows_(&named_));
      named_row_ = 0;
    }
    return block_.nodes.Int(block_row_);
  }

  void TakeBase(uint32_t number, NodeLabels* rows) {
    const size_t row = named_row_++;
    const Piece component{
        static_cast<uint32_t>(block_.components.ids.Int(block_.component_rows[block_row_++])),
        named_.sizes[row]};
    if (const auto index = overlay_.Locate(number, component)) {
      if (index != ClusterSet::kRemoved) AddRow(named_.nodes, row, *index, rows);
      return;
    }
    rows->nodes.AddFrom(named_.nodes, row);
    rows->AddLabelFrom(named_, row);
    rows->numbers.back() = component.node;
  }

  void AddRow(const IdColumn& ids, size_t row, ClusterSet::Index index, NodeLabels* rows) const {
    const Piece& name = overlay_.clusters_[index].name;
    rows->nodes.AddFrom(ids, row);
    rows->components.AddFrom(label_ids_,
                             std::ranges::lower_bound(labels_, name.node) - labels_.begin());
    rows->sizes.push_back(name.size);
    rows->numbers.push_back(name.node);
  }

  const Overlay& overlay_;

  std::vector<uint32_t> known_;  // The overlay's nodes, in the order of their ids.
  size_t next_known_ = 0;
  std::vector<uint32_t> labels_;  // Ascending.
  IdColumn label_ids_;

  const RowReader base_rows_;
  NodeLabels named_;
  size_t named_row_ = 0;
  LabelBlock block_;
  size_t next_block_ = 0;
  size_t block_row_ = 0;
};

absl::StatusOr<RowReader> Overlay::ReadRows(const Resources& resources) const {
  CCF_ASSIGN_OR_RETURN(RowReader base_rows, ReadAllRows(base_->result(), resources));
  const auto rows = std::make_shared<Rows>(this, std::move(base_rows));
  CCF_RETURN_IF_ERROR(rows->Start());
  return RowReader([rows](NodeLabels* out) { return rows->Read(out); });
}

}  // namespace ccf
