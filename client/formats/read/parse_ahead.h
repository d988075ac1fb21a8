// Reads and parses a table on other threads, ahead of the thread that takes its rows.
//
// The threads take turns to read a chunk of whole lines, which also decompresses it. Each then
// parses its own chunk by the fast path, up to the first row that needs care. The consumer takes
// the chunks in file order, and reads what was left of each as plain bytes.
//
// A chunk may start inside a quoted cell, and then what was parsed of it is wrong. The consumer
// knows this, because it is in the middle of a row: it reads that chunk as plain bytes too.

#ifndef CCF_CLIENT_FORMATS_READ_PARSE_AHEAD_H_
#define CCF_CLIENT_FORMATS_READ_PARSE_AHEAD_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "client/formats/io/byte_source.h"
#include "client/formats/read/clean_rows.h"
#include "client/formats/rows/row_batch.h"

namespace ccf {

// One thread at a time may call it.
class ParseAhead : public ByteSource {
 public:
  // Small enough to be still in the cache when it is parsed.
  static constexpr size_t kChunkBytes = 256 * kKiB;

  struct Parsed {
    RowBatch rows;
    uint64_t lines = 0;
  };

  // The text is `start`, which is shorter than a chunk, and then the rest of `source`. Each thread
  // gets a copy of `parser`, and makes batches like `model`. If this is destroyed before the text
  // ends, it sets `abandoned`, which must make a read of `source` return soon.
  ParseAhead(ByteSource* source, std::string_view start, const CleanRowParser& parser,
             const RowBatch& model, int threads, std::atomic<bool>* abandoned);
  ~ParseAhead() override;

  // Whether all of the last chunk has been consumed, and another may follow.
  bool between_chunks() const { return unread_.empty() && !at_end_; }
  // Consumes the clean rows that the next chunk starts with. They are valid until the next call.
  // Call it only between chunks, and only if a row starts there.
  absl::StatusOr<Parsed*> TakeParsed();

  absl::StatusOr<size_t> Read(std::span<char> out) override;

 private:
  struct Chunk {
    std::unique_ptr<char[]> buffer;
    std::string_view text;  // Empty at the end of the source.
    absl::Status status;
    Parsed parsed;
    size_t parsed_bytes = 0;
    bool ready = false;  // Guarded by `mutex_`. The rest belongs to whoever holds the chunk.
  };

  void Work(CleanRowParser parser);
  // Waits for a free chunk, and fills it with the next text. Returns null if there is no more.
  Chunk* ReadChunk();
  absl::Status Fill(Chunk* chunk) ABSL_EXCLUSIVE_LOCKS_REQUIRED(source_mutex_);
  // Frees the chunk that the consumer holds, and waits for the next.
  absl::StatusOr<Chunk*> NextChunk();

  const IdType id_type_;
  const bool removal_;
  std::atomic<bool>* const abandoned_;

  absl::Mutex source_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  ByteSource* const source_ ABSL_PT_GUARDED_BY(source_mutex_);
  std::string partial_line_ ABSL_GUARDED_BY(source_mutex_);
  bool source_ended_ ABSL_GUARDED_BY(source_mutex_) = false;
  uint64_t chunks_read_ ABSL_GUARDED_BY(source_mutex_) = 0;

  absl::Mutex mutex_;
  std::vector<Chunk> ring_;
  uint64_t chunks_freed_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;

  // The consumer's.
  uint64_t chunks_taken_ = 0;
  std::string_view unread_;
  bool at_end_ = false;

  std::vector<std::thread> threads_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_PARSE_AHEAD_H_
