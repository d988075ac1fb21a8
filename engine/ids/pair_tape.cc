#include "engine/ids/pair_tape.h"

#include <algorithm>
#include <functional>

#include "base/status.h"

namespace ccf {
namespace {

// A record is this, then the weights, the sources and the targets. All stay aligned.
struct Header {
  uint32_t block;
  uint32_t first_row;
  uint32_t rows;
  BlockKind kind;
  bool weighted;
};
static_assert(sizeof(Header) % alignof(double) == 0);

template <typename T>
void PutColumn(std::span<const T> column, char** out) {
  std::memcpy(*out, column.data(), column.size_bytes());
  *out += column.size_bytes();
}

template <typename T>
std::span<const T> GetColumn(size_t rows, std::string_view* in) {
  const std::span<const T> column = RecordsOf<T>(*in).first(rows);
  in->remove_prefix(column.size_bytes());
  return column;
}

absl::Status VisitPage(PairSource::Visitor visit, int thread, std::string_view page) {
  for (Header header; GetFixed(&page, &header);) {
    PairBatch batch{.kind = header.kind, .block = header.block, .first_row = header.first_row};
    batch.weights = GetColumn<double>(header.weighted ? header.rows : 0, &page);
    batch.sources = GetColumn<uint32_t>(header.rows, &page);
    batch.targets = GetColumn<uint32_t>(header.rows, &page);
    CCF_RETURN_IF_ERROR(visit(thread, batch));
  }
  return absl::OkStatus();
}

}  // namespace

PairTape::PairTape(Workspace* workspace, uint32_t number_limit)
    : workspace_(workspace),
      number_limit_(number_limit),
      writers_(MakeWriters(workspace, workspace->threads())) {}

void PairTape::Add(int thread, const PairBatch& batch) {
  TapeWriter& writer = writers_[thread];
  const bool weighted = !batch.weights.empty();
  const size_t row_bytes = sizeof(Pair) + (weighted ? sizeof(double) : 0);
  for (uint32_t row = 0; row < batch.size();) {
    if (writer.room() < sizeof(Header) + row_bytes) writer.TurnPage();
    const uint32_t rows =
        std::min(batch.size() - row, (writer.room() - sizeof(Header)) / row_bytes);
    writer.Put(Header{batch.block, batch.first_row + row, rows, batch.kind, weighted});
    char* out = writer.Extend(rows * row_bytes);
    if (weighted) PutColumn(batch.weights.subspan(row, rows), &out);
    PutColumn(batch.sources.subspan(row, rows), &out);
    PutColumn(batch.targets.subspan(row, rows), &out);
    row += rows;
  }
  rows_ += batch.size();
}

absl::Status PairTape::Finish() {
  tapes_ = FinishAll(writers_);
  return workspace_->status();
}

absl::Status PairTape::Scan(Visitor visit) const {
  return ReadPages(workspace_, tapes_, std::bind_front(VisitPage, visit));
}

absl::Status PairTape::Take(Visitor visit) {
  return TakePages(workspace_, std::move(tapes_), std::bind_front(VisitPage, visit));
}

}  // namespace ccf
