#include "client/formats/groups/keyed_records.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <memory>
#include <utility>

#include "base/byte_size.h"
#include "base/status.h"

namespace ccf {
namespace {

// LoadedRecords addresses a partition with 32 bits.
constexpr uint64_t kMaxHalfMemoryBytes = 2 * kGiB;
// A batch is worth handing to another thread from this size on.
constexpr size_t kRecordBatchBytes = 128 * kKiB;
// A dealer's batches take the first of these, and the rest of its share is for its pages.
constexpr size_t kBatchesPerDealer = 3;
constexpr uint64_t kDealerBatchBytes = 2 * kMiB;
constexpr uint64_t kMinDealerBytes = 8 * kMiB;

using Task = absl::FunctionRef<absl::Status(size_t task, int worker, KeyedRecords::Deliver)>;

// Runs the tasks from `begin` up to `end`, and what they deliver in their order on this thread.
absl::Status RunInOrder(size_t begin, size_t end, int workers, Task run) {
  using Delivery = absl::FunctionRef<absl::Status()>;
  if (workers == 1) {
    for (size_t task = begin; task < end; ++task)
      CCF_RETURN_IF_ERROR(run(task, 0, [](Delivery delivery) { return delivery(); }));
    return absl::OkStatus();
  }

  std::atomic<size_t> next = begin;
  absl::Mutex mutex;  // Guards the next three.
  size_t turn = begin;
  const Delivery* posted = nullptr;
  absl::Status status;
  const auto work = [&](int worker) {
    for (size_t task = next++; task < end; task = next++) {
      const auto has_turn = [&] { return !status.ok() || (turn == task && posted == nullptr); };
      const auto is_done = [&] { return posted == nullptr; };
      const absl::Status result = run(task, worker, [&](Delivery delivery) {
        const absl::MutexLock lock(&mutex, absl::Condition(&has_turn));
        if (status.ok()) posted = &delivery;
        mutex.Await(absl::Condition(&is_done));
        return status;
      });
      const absl::MutexLock lock(&mutex, absl::Condition(&has_turn));
      status.Update(result);
      if (!status.ok()) return;
      ++turn;
    }
  };
  std::vector<std::jthread> threads;
  threads.reserve(workers);
  for (int worker = 0; worker < workers; ++worker) threads.emplace_back(work, worker);

  const auto has_news = [&] { return posted != nullptr || turn == end || !status.ok(); };
  const absl::MutexLock lock(&mutex);
  while (true) {
    mutex.Await(absl::Condition(&has_news));
    if (posted == nullptr) return status;
    status = (*posted)();
    posted = nullptr;
  }
}

}  // namespace

KeyedRecords::KeyedRecords(uint64_t memory_bytes, std::string scratch_directory, int threads,
                           int level)
    : memory_bytes_(memory_bytes),
      half_memory_bytes_(std::min(memory_bytes / 2, kMaxHalfMemoryBytes)),
      scratch_directory_(std::move(scratch_directory)),
      threads_(threads),
      level_(level) {}

absl::Status KeyedRecords::Add(std::string_view key, std::string_view payload) {
  KeyedRecord::Append(key, payload, &pending_);
  return SubmitIfFull();
}

absl::Status KeyedRecords::Add(std::string_view records) {
  pending_.append(records);
  return SubmitIfFull();
}

absl::Status KeyedRecords::Take(std::string* records) {
  if (records->size() >= kRecordBatchBytes / 2) return Submit(records);
  pending_.append(*records);
  records->clear();
  return SubmitIfFull();
}

absl::Status KeyedRecords::SubmitIfFull() {
  return pending_.size() < kRecordBatchBytes ? absl::OkStatus() : Submit(&pending_);
}

absl::Status KeyedRecords::Submit(std::string* records) {
  if (pages_.empty()) {
    const size_t dealers = std::min<size_t>(threads_, half_memory_bytes_ / kMinDealerBytes);
    if (dealers == 0) pages_.emplace_back(half_memory_bytes_, level_, scratch_directory_);
    const absl::MutexLock lock(&mutex_);
    empty_.resize(dealers * kBatchesPerDealer);
    for (size_t i = 0; i < dealers; ++i) {
      pages_.emplace_back(half_memory_bytes_ / dealers - kDealerBatchBytes, level_,
                          scratch_directory_);
      dealers_.emplace_back(&KeyedRecords::Deal, this, &pages_.back());
    }
  }
  if (dealers_.empty()) return pages_[0].Add(records);
  const auto has_room = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) { return !empty_.empty(); };
  const absl::MutexLock lock(&mutex_, absl::Condition(&has_room));
  CCF_RETURN_IF_ERROR(status_);
  full_.push_back(std::exchange(*records, std::move(empty_.back())));
  empty_.pop_back();
  return absl::OkStatus();
}

void KeyedRecords::Deal(RecordPages* pages) {
  const auto has_work = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) {
    return !full_.empty() || stopping_;
  };
  while (true) {
    std::string records;
    {
      const absl::MutexLock lock(&mutex_, absl::Condition(&has_work));
      if (full_.empty()) return;
      records = std::move(full_.back());
      full_.pop_back();
    }
    const absl::Status status = pages->Add(&records);
    const absl::MutexLock lock(&mutex_);
    status_.Update(status);
    empty_.push_back(std::move(records));
  }
}

void KeyedRecords::StopDealers() {
  {
    const absl::MutexLock lock(&mutex_);
    stopping_ = true;
  }
  for (std::thread& dealer : dealers_) dealer.join();
  dealers_.clear();
}

absl::Status KeyedRecords::FinishDealing() {
  StopDealers();
  {
    const absl::MutexLock lock(&mutex_);
    empty_.clear();
    CCF_RETURN_IF_ERROR(status_);
  }
  if (pages_.empty()) pages_.emplace_back(half_memory_bytes_, level_, scratch_directory_);
  return pages_[0].Add(&pending_);
}

absl::Status KeyedRecords::Drain(PartitionVisitor visit, LargeKeyVisitor visit_large) {
  if (pages_.empty() && pending_.empty()) return absl::OkStatus();
  const uint64_t most_workers = pages_.empty() ? 1 : std::max(threads_, 1);
  CCF_RETURN_IF_ERROR(FinishDealing());

  // For each partition, how many of its size can be visited at once.
  std::vector<int> workers(RecordPages::kPartitions);
  for (size_t i = 0; i < workers.size(); ++i)
    workers[i] =
        static_cast<int>(std::min(half_memory_bytes_ / SizeOf(i).loaded_bytes, most_workers));
  if (std::ranges::count(workers, 0) > 0) {
    // The next level needs the memory of the open pages for its own.
    for (RecordPages& pages : pages_) CCF_RETURN_IF_ERROR(pages.WriteAll());
  }

  std::unique_ptr<char[]> memory;
  for (size_t begin = 0, end = 1; begin < workers.size(); begin = end++) {
    if (workers[begin] == 0) {
      memory.reset();
      CCF_RETURN_IF_ERROR(Subdivide(begin, visit, visit_large));
      continue;
    }
    while (end < workers.size() && workers[end] == workers[begin]) ++end;
    if (!memory) memory = std::make_unique_for_overwrite<char[]>(half_memory_bytes_);
    const uint64_t share = half_memory_bytes_ / workers[begin] / 8 * 8;
    CCF_RETURN_IF_ERROR(
        RunInOrder(begin, end, workers[begin], [&](size_t partition, int worker, Deliver deliver) {
          return Visit(partition, &memory[worker * share], worker, deliver, visit);
        }));
  }
  pages_.clear();
  return absl::OkStatus();
}

KeyedRecords::Size KeyedRecords::SizeOf(size_t partition) const {
  Size size;
  for (const RecordPages& pages : pages_) {
    size.count += pages.count(partition);
    for (size_t page = 0; page < pages.pages(partition); ++page)
      size.record_bytes += pages.record_bytes(partition, page);
  }
  const uint64_t bytes =
      LoadedRecords::WorkBytes(size.count) + size.record_bytes + RecordPages::kPadding;
  size.loaded_bytes = (bytes + 7) / 8 * 8;
  return size;
}

absl::Status KeyedRecords::Visit(size_t partition, char* memory, int worker, Deliver deliver,
                                 PartitionVisitor visit) const {
  const Size size = SizeOf(partition);
  if (size.count == 0) return absl::OkStatus();
  char* const records = memory + LoadedRecords::WorkBytes(size.count);
  char* out = records;
  std::string scratch;
  for (const RecordPages& pages : pages_) {
    for (size_t page = 0; page < pages.pages(partition); ++page) {
      CCF_RETURN_IF_ERROR(pages.Read(partition, page, &scratch, out));
      out += pages.record_bytes(partition, page);
    }
  }
  LoadedRecords loaded({records, size.record_bytes}, size.count, level_, memory);
  return visit(loaded, worker, deliver);
}

absl::Status KeyedRecords::Subdivide(size_t partition, PartitionVisitor visit,
                                     LargeKeyVisitor visit_large) const {
  CCF_ASSIGN_OR_RETURN(const std::optional<std::string> large, FindLargeKey(partition));
  KeyedRecords others(memory_bytes_, scratch_directory_, threads_, level_ + 1);
  uint64_t large_count = 0;
  CCF_RETURN_IF_ERROR(ForEachPage(partition, [&](std::string_view records) {
    if (level_ + 1 == RecordPages::kLevels) {
      return absl::ResourceExhaustedError(
          "large groups with different keys have the same 64-bit hash\nRaise --memory.");
    }
    if (!large) return others.Add(records);
    while (!records.empty()) {
      const KeyedRecord record = KeyedRecord::Take(&records);
      if (record.key() == *large) {
        ++large_count;
      } else {
        CCF_RETURN_IF_ERROR(others.Add(record.bytes()));
      }
    }
    return absl::OkStatus();
  }));
  CCF_RETURN_IF_ERROR(others.Drain(visit, visit_large));
  if (!large) return absl::OkStatus();

  const auto for_each = [&](absl::FunctionRef<absl::Status(std::string_view)> take) {
    return ForEachPage(partition, [&](std::string_view records) {
      while (!records.empty()) {
        const KeyedRecord record = KeyedRecord::Take(&records);
        if (record.key() == *large) CCF_RETURN_IF_ERROR(take(record.payload()));
      }
      return absl::OkStatus();
    });
  };
  return visit_large({*large, large_count, for_each});
}

absl::Status KeyedRecords::ForEachPage(size_t partition, PageVisitor visit, size_t wanted) const {
  std::string scratch;
  std::string records;
  for (const RecordPages& pages : pages_) {
    const size_t step = std::max<size_t>(pages.pages(partition) * pages_.size() / wanted, 1);
    for (size_t page = 0; page < pages.pages(partition); page += step) {
      const size_t bytes = pages.record_bytes(partition, page);
      if (bytes == 0) continue;
      records.resize(bytes + RecordPages::kPadding);
      CCF_RETURN_IF_ERROR(pages.Read(partition, page, &scratch, records.data()));
      CCF_RETURN_IF_ERROR(visit({records.data(), bytes}));
    }
  }
  return absl::OkStatus();
}

// A key is large if most pages of a sample start with it. A wrong guess only costs time.
absl::StatusOr<std::optional<std::string>> KeyedRecords::FindLargeKey(size_t partition) const {
  constexpr size_t kSampledPages = 8;
  std::map<std::string, size_t> starts;
  size_t sampled = 0;
  const auto count = [&](std::string_view records) {
    ++starts[std::string(KeyedRecord(records.data()).key())];
    ++sampled;
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(ForEachPage(partition, count, kSampledPages));
  for (const auto& [key, pages] : starts) {
    if (2 * pages > sampled) return key;
  }
  return std::nullopt;
}

}  // namespace ccf
