#include "client/formats/arrow/lanes_ahead.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "client/formats/reader.h"

namespace ccf {
namespace {

// One batch of each column has at most this much between them.
constexpr size_t kBytesOfAllColumns = kMiB;
constexpr size_t kBatchesPerThread = 3;
// A vector may hold twice the memory that it uses.
static_assert(kBatchesPerThread * 2 * kBytesOfAllColumns <= kParserThreadBytes);

}  // namespace

LanesAhead::~LanesAhead() {
  {
    const absl::MutexLock lock(&mutex_);
    stopping_ = true;
    if (std::ranges::any_of(lanes_, &Lane::busy)) *abandoned_ = true;
  }
  for (std::thread& thread : threads_) thread.join();
}

absl::Status LanesAhead::Start(const std::vector<int>& columns, int threads) {
  column_bytes_ = kBytesOfAllColumns / columns.size();
  CCF_ASSIGN_OR_RETURN(const size_t count, table_->Select(columns, column_bytes_));
  threads = std::min<int>(threads, count);
  lanes_.resize(count);
  for (Lane& lane : lanes_) lane.ring.resize(1 + kBatchesPerThread * threads);
  for (int i = 0; i < threads; ++i) threads_.emplace_back(&LanesAhead::Work, this);
  return absl::OkStatus();
}

absl::StatusOr<ColumnBatch*> LanesAhead::Next(size_t index) {
  Lane& lane = lanes_[index];
  const absl::MutexLock lock(&mutex_);
  lane.freed = lane.taken;
  if (lane.has_long_row && lane.freed == lane.filled) {
    lane.ring[(lane.freed - 1) % lane.ring.size()].columns.clear();
    lane.has_long_row = false;
  }
  const auto settled = [&] { return lane.filled > lane.taken || !lane.busy; };
  mutex_.Await(absl::Condition(&settled));
  if (lane.filled == lane.taken && lane.status.ok()) Fill(&lane);
  if (lane.filled == lane.taken) return lane.status;
  return &lane.ring[lane.taken++ % lane.ring.size()];
}

void LanesAhead::Work() {
  const auto may_go_on = [this] {
    return stopping_ || std::ranges::any_of(lanes_, &Lane::CanFill);
  };
  const absl::MutexLock lock(&mutex_);
  while (true) {
    mutex_.Await(absl::Condition(&may_go_on));
    if (stopping_) return;
    Fill(&*std::ranges::min_element(lanes_, {}, [](const Lane& lane) {
      return std::pair(!lane.CanFill(), lane.filled - lane.taken);
    }));
  }
}

void LanesAhead::Fill(Lane* lane) {
  ColumnBatch& batch = lane->ring[lane->filled % lane->ring.size()];
  lane->busy = true;
  mutex_.Unlock();
  absl::Status status = table_->Read(lane - lanes_.data(), &batch);
  mutex_.Lock();
  lane->busy = false;
  lane->ended = !status.ok() || batch.rows == 0;
  lane->status = std::move(status);
  if (!lane->status.ok()) return;
  ++lane->filled;
  lane->has_long_row = std::ranges::any_of(
      batch.columns, [this](const ColumnValues& column) { return column.bytes() > column_bytes_; });
}

}  // namespace ccf
