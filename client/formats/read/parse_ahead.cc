#include "client/formats/read/parse_ahead.h"

#include <algorithm>
#include <cstring>

#include "base/status.h"
#include "client/formats/io/text_input.h"

namespace ccf {
namespace {

// While the consumer passes on a block, which takes as long as parsing a few chunks, the threads
// should not run out of chunks.
constexpr size_t kChunksPerThread = 4;
// Short rows can grow as they are parsed. Beyond this, the consumer does the rest of the chunk.
constexpr size_t kMaxParsedBytes = 2 * ParseAhead::kChunkBytes;
// A vector may hold twice the memory that it uses.
static_assert(kChunksPerThread * (ParseAhead::kChunkBytes + 2 * kMaxParsedBytes) <
              kParserThreadBytes);

}  // namespace

ParseAhead::ParseAhead(ByteSource* source, std::string_view start, const CleanRowParser& parser,
                       const RowBatch& model, int threads, std::atomic<bool>* abandoned)
    : ByteSource(source->name(), source->layers()),
      id_type_(model.type()),
      removal_(IsRemoval(model.edges.kind)),
      abandoned_(abandoned),
      source_(source),
      partial_line_(start),
      ring_(kChunksPerThread * threads) {
  for (Chunk& chunk : ring_)
    chunk.buffer = std::make_unique_for_overwrite<char[]>(kChunkBytes + TextInput::kPadding);
  for (int i = 0; i < threads; ++i) threads_.emplace_back(&ParseAhead::Work, this, parser);
}

ParseAhead::~ParseAhead() {
  if (!at_end_) *abandoned_ = true;
  {
    const absl::MutexLock lock(&mutex_);
    stopping_ = true;
  }
  for (std::thread& thread : threads_) thread.join();
}

void ParseAhead::Work(CleanRowParser parser) {
  while (Chunk* const chunk = ReadChunk()) {
    Parsed& parsed = chunk->parsed;
    parsed.rows.Clear(id_type_, removal_);
    parsed.lines = 0;
    chunk->parsed_bytes = 0;
    while (parsed.rows.bytes() < kMaxParsedBytes) {
      const TakenRows taken = parser.Parse(chunk->text.substr(chunk->parsed_bytes), &parsed.rows);
      if (taken.rows == 0) break;
      chunk->parsed_bytes += taken.bytes;
      parsed.lines += taken.rows;
    }
    const absl::MutexLock lock(&mutex_);
    chunk->ready = true;
  }
}

ParseAhead::Chunk* ParseAhead::ReadChunk() {
  const absl::MutexLock turn(&source_mutex_);
  if (source_ended_) return nullptr;
  const uint64_t number = chunks_read_++;
  {
    const auto may_go_on = [&] { return stopping_ || number < chunks_freed_ + ring_.size(); };
    const absl::MutexLock lock(&mutex_, absl::Condition(&may_go_on));
    if (stopping_) return nullptr;
  }
  Chunk* const chunk = &ring_[number % ring_.size()];
  chunk->text = {};
  chunk->status = Fill(chunk);
  source_ended_ = chunk->text.empty();
  return chunk;
}

// It reads only once, so that the rows of a slow pipe are not held back.
absl::Status ParseAhead::Fill(Chunk* chunk) {
  char* const buffer = chunk->buffer.get();
  const size_t kept = partial_line_.copy(buffer, kChunkBytes);
  CCF_ASSIGN_OR_RETURN(const size_t count, source_->Read({buffer + kept, kChunkBytes - kept}));
  const std::string_view text(buffer, kept + count);
  std::memset(buffer + text.size(), 0, TextInput::kPadding);
  const size_t line_end = text.rfind('\n');
  chunk->text = line_end == std::string_view::npos ? text : text.substr(0, line_end + 1);
  partial_line_ = text.substr(chunk->text.size());
  return absl::OkStatus();
}

absl::StatusOr<ParseAhead::Chunk*> ParseAhead::NextChunk() {
  const absl::MutexLock lock(&mutex_);
  if (chunks_taken_ > 0) ring_[chunks_freed_++ % ring_.size()].ready = false;
  Chunk& chunk = ring_[chunks_taken_++ % ring_.size()];
  mutex_.Await(absl::Condition(&chunk.ready));
  unread_ = chunk.text;
  at_end_ = chunk.text.empty();
  CCF_RETURN_IF_ERROR(chunk.status);
  return &chunk;
}

absl::StatusOr<ParseAhead::Parsed*> ParseAhead::TakeParsed() {
  CCF_ASSIGN_OR_RETURN(Chunk* const chunk, NextChunk());
  unread_.remove_prefix(chunk->parsed_bytes);
  return &chunk->parsed;
}

absl::StatusOr<size_t> ParseAhead::Read(std::span<char> out) {
  if (between_chunks()) CCF_RETURN_IF_ERROR(NextChunk().status());
  const size_t count = unread_.copy(out.data(), out.size());
  unread_.remove_prefix(count);
  return count;
}

}  // namespace ccf
