#include "engine/runtime/tape.h"

#include <atomic>
#include <functional>
#include <random>

#include "base/status.h"

namespace ccf {
namespace {

// Tags of different tapes lie far apart. They start at random, so that the pages which a killed
// process left in the scratch directory pass for nothing.
uint32_t NewTag() {
  static std::atomic<uint32_t> last = std::random_device()();
  return last += 0x9e3779b1;
}

// `read(tape, index, buffer)` gives a page.
template <typename Tapes, typename Read>
absl::Status VisitPages(Workspace* workspace, Tapes& tapes, Read read, PageVisitor visit) {
  std::vector<size_t> ends;
  ends.reserve(tapes.size());
  size_t page_count = 0;
  for (const Tape& tape : tapes) ends.push_back(page_count += tape.page_count());
  std::vector<Buffer<char>> buffers(workspace->threads());
  return workspace->ForEach(page_count, [&](int thread, size_t item) {
    Buffer<char>& buffer = buffers[thread];
    if (buffer.size() == 0) buffer = workspace->Allocate<char>(workspace->page_bytes());
    const size_t tape = std::upper_bound(ends.begin(), ends.end(), item) - ends.begin();
    const std::string_view page =
        read(tapes[tape], item - (tape == 0 ? 0 : ends[tape - 1]), buffer);
    CCF_RETURN_IF_ERROR(workspace->status());
    return visit(thread, page);
  });
}

}  // namespace

Tape& Tape::operator=(Tape&& other) noexcept {
  // What this held is freed with `old`.
  Tape old;
  old.workspace_ = std::exchange(workspace_, other.workspace_);
  old.pages_ = std::exchange(pages_, std::exchange(other.pages_, {}));
  tag_ = other.tag_;
  bytes_ = std::exchange(other.bytes_, 0);
  return *this;
}

Tape::~Tape() {
  for (const PageStore::PageId page : pages_) {
    if (page != kTaken) workspace_->pages()->Free(page);
  }
}

std::string_view Tape::ReadPage(size_t index, const Buffer<char>& buffer) const {
  if (!workspace_->status().ok()) return {};
  const auto page = workspace_->pages()->Read(pages_[index], tag_ + index, buffer.data());
  workspace_->Fail(page.status());
  return page.value_or("");
}

std::string_view Tape::TakePage(size_t index, const Buffer<char>& buffer) {
  const std::string_view page = ReadPage(index, buffer);
  workspace_->pages()->Free(std::exchange(pages_[index], kTaken));
  return page;
}

void TapeWriter::TurnPage() {
  if (buffer_.size() == 0) {
    buffer_ = workspace_->Allocate<char>(workspace_->page_bytes());
    tape_.workspace_ = workspace_;
    tape_.tag_ = NewTag();
  } else {
    StorePage();
  }
  next_ = buffer_.data() + PageStore::kHeaderBytes;
  end_ = buffer_.data() + buffer_.size();
}

void TapeWriter::StorePage() {
  const size_t size = next_ - buffer_.data() - PageStore::kHeaderBytes;
  if (size == 0 || !workspace_->status().ok()) return;
  const auto page = workspace_->pages()->Write(tape_.tag_ + page_index(), buffer_.data(), size);
  if (!page.ok()) return workspace_->Fail(page.status());
  tape_.pages_.push_back(*page);
  tape_.bytes_ += size;
  spilled_ |= workspace_->pages()->on_disk(*page);
}

Tape TapeWriter::Finish() {
  if (buffer_.size() > 0) StorePage();
  if (std::exchange(spilled_, false)) workspace_->disk()->CountRun();
  buffer_ = {};
  next_ = end_ = nullptr;
  return std::exchange(tape_, {});
}

bool TapeReader::TurnPage() {
  if (next_page_ == (borrowed_ != nullptr ? *borrowed_ : owned_).page_count()) return false;
  if (buffer_.size() == 0) buffer_ = workspace_->Allocate<char>(workspace_->page_bytes());
  const size_t index = next_page_++;
  const std::string_view page =
      borrowed_ != nullptr ? borrowed_->ReadPage(index, buffer_) : owned_.TakePage(index, buffer_);
  next_ = page.data();
  end_ = page.data() + page.size();
  return !page.empty();
}

absl::Status ReadPages(Workspace* workspace, const std::vector<Tape>& tapes, PageVisitor visit) {
  return VisitPages(workspace, tapes, std::mem_fn(&Tape::ReadPage), visit);
}

absl::Status TakePages(Workspace* workspace, std::vector<Tape> tapes, PageVisitor visit) {
  return VisitPages(workspace, tapes, std::mem_fn(&Tape::TakePage), visit);
}

std::vector<TapeWriter> MakeWriters(Workspace* workspace, size_t count) {
  std::vector<TapeWriter> writers;
  writers.reserve(count);
  while (writers.size() < count) writers.emplace_back(workspace);
  return writers;
}

std::vector<Tape> FinishAll(std::span<TapeWriter> writers) {
  std::vector<Tape> tapes;
  tapes.reserve(writers.size());
  for (TapeWriter& writer : writers) tapes.push_back(writer.Finish());
  return tapes;
}

std::vector<TapeReader> MakeReaders(Workspace* workspace, std::vector<Tape> tapes) {
  std::vector<TapeReader> readers;
  readers.reserve(tapes.size());
  for (Tape& tape : tapes) readers.emplace_back(workspace, std::move(tape));
  return readers;
}

}  // namespace ccf
