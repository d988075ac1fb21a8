// Reads Arrow IPC: the file form, also called Feather, and the stream form.
//
// A file often holds its whole table in one batch. So it is mapped and not copied, and its pages
// are dropped as the rows are taken.

#include "client/formats/arrow/module/ipc_sources.h"

#include <arrow/buffer.h>
#include <arrow/io/memory.h>
#include <arrow/ipc/message.h>
#include <arrow/ipc/reader.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>
#include <optional>

namespace ccf::arrow_module {
namespace {

arrow::ipc::IpcReadOptions IpcOptions(arrow::MemoryPool* pool, const std::vector<int>& columns) {
  arrow::ipc::IpcReadOptions options;
  options.memory_pool = pool;
  options.included_fields = columns;
  options.use_threads = false;
  // Swapping the bytes of a batch that has not been validated is not safe.
  options.ensure_native_endian = false;
  return options;
}

// Arrow takes a stream that stops between two batches for a whole one. This insists on the mark
// that ends a stream, and on nothing after it.
arrow::Result<std::shared_ptr<arrow::RecordBatch>> NextInStream(arrow::RecordBatchReader& reader,
                                                                arrow::io::InputStream& input) {
  ARROW_ASSIGN_OR_RAISE(const int64_t before, input.Tell());
  ARROW_ASSIGN_OR_RAISE(auto batch, reader.Next());
  if (batch != nullptr) return batch;
  constexpr int64_t kEndMarkBytes = 8;  // Or half of that, from writers before Arrow 0.15.
  ARROW_ASSIGN_OR_RAISE(const int64_t after, input.Tell());
  if (after == before || after > before + kEndMarkBytes) {
    return arrow::Status::Invalid("it has no end mark, so it may be truncated");
  }
  char byte;
  ARROW_ASSIGN_OR_RAISE(const int64_t surplus, input.Read(1, &byte));
  if (surplus > 0) return arrow::Status::Invalid("there are bytes after its end mark");
  return nullptr;
}

class MappedSource : public IpcSource {
 public:
  explicit MappedSource(arrow::MemoryPool* pool) : pool_(pool) {}
  ~MappedSource() override {
    if (data_ != MAP_FAILED) munmap(data_, size_);
  }

  arrow::Status Open(int descriptor) {
    struct stat status;
    if (fstat(descriptor, &status) == 0) {
      size_ = status.st_size;
      data_ = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, descriptor, 0);
    }
    if (data_ == MAP_FAILED) return arrow::Status::IOError("mmap: ", std::strerror(errno));
    ARROW_ASSIGN_OR_RAISE(schema_, Reopen({}));
    return arrow::Status::OK();
  }

  const arrow::Schema& schema() const override { return *schema_; }
  arrow::Result<std::shared_ptr<arrow::RecordBatch>> Peek(
      const std::vector<int>& columns) override {
    ARROW_RETURN_NOT_OK(Start(columns));
    return Next();
  }
  arrow::Status Start(const std::vector<int>& columns) override { return Reopen(columns).status(); }
  void ReleasePages() override { madvise(data_, size_, MADV_DONTNEED); }

 protected:
  using OpenedSchema = arrow::Result<std::shared_ptr<arrow::Schema>>;

  // Opens a reader on `input`.
  virtual OpenedSchema OpenReader(const std::shared_ptr<arrow::io::BufferReader>& input,
                                  const arrow::ipc::IpcReadOptions& options) = 0;
  int64_t size() const { return size_; }
  arrow::MemoryPool* pool() const { return pool_; }

 private:
  OpenedSchema Reopen(const std::vector<int>& columns) {
    auto bytes = std::make_shared<arrow::Buffer>(static_cast<const uint8_t*>(data_), size_);
    return OpenReader(std::make_shared<arrow::io::BufferReader>(std::move(bytes)),
                      IpcOptions(pool_, columns));
  }

  arrow::MemoryPool* pool_;
  void* data_ = MAP_FAILED;
  int64_t size_ = 0;
  std::shared_ptr<arrow::Schema> schema_;
};

class IpcFileSource final : public MappedSource {
 public:
  using MappedSource::MappedSource;

  arrow::Result<std::shared_ptr<arrow::RecordBatch>> Next() override {
    if (next_batch_ == reader_->num_record_batches()) return nullptr;
    const int index = next_batch_++;
    if (in_place_reader_ != nullptr) {
      const auto batch = in_place_reader_->ReadRecordBatch(index);
      if (batch.ok()) return (*batch)->SelectColumns(columns_);
      in_place_reader_.reset();
    }
    return reader_->ReadRecordBatch(index);
  }

  double progress() const override {
    return static_cast<double>(next_batch_) / std::max(reader_->num_record_batches(), 1);
  }

 private:
  OpenedSchema OpenReader(const std::shared_ptr<arrow::io::BufferReader>& input,
                          const arrow::ipc::IpcReadOptions& options) override {
    ARROW_ASSIGN_OR_RAISE(reader_, arrow::ipc::RecordBatchFileReader::Open(input, options));
    columns_ = options.included_fields;
    next_batch_ = 0;
    ARROW_ASSIGN_OR_RAISE(in_place_reader_, arrow::ipc::RecordBatchFileReader::Open(
                                                input, IpcOptions(&no_memory_, {})));
    // Some writers' files cannot be read as streams. Their footers have to be believed.
    if (CountBatches(*input).ValueOr(0) > reader_->num_record_batches()) {
      return arrow::Status::Invalid("its footer leaves out some of its batches");
    }
    return reader_->schema();
  }

  // A file is its mark, a stream, and a footer.
  arrow::Result<int> CountBatches(arrow::io::BufferReader& input) {
    constexpr int64_t kMarkBytes = 8;
    ARROW_RETURN_NOT_OK(input.Seek(kMarkBytes));
    for (int count = 0;; ReleasePages()) {
      ARROW_ASSIGN_OR_RAISE(const auto message, arrow::ipc::ReadMessage(&input, pool()));
      if (message == nullptr) return count;
      count += message->type() == arrow::ipc::MessageType::RECORD_BATCH;
    }
  }

  // A reader of chosen columns copies each batch, but unpacks only those columns. A reader of all
  // columns copies nothing unless it must unpack. So that one is tried first, with no memory.
  arrow::CappedMemoryPool no_memory_{arrow::system_memory_pool(), 0};
  std::shared_ptr<arrow::ipc::RecordBatchFileReader> in_place_reader_;
  std::shared_ptr<arrow::ipc::RecordBatchFileReader> reader_;
  std::vector<int> columns_;
  int next_batch_ = 0;
};

class IpcStreamSource final : public MappedSource {
 public:
  using MappedSource::MappedSource;

  arrow::Result<std::shared_ptr<arrow::RecordBatch>> Next() override {
    return NextInStream(*reader_, *input_);
  }

  double progress() const override {
    return static_cast<double>(input_->Tell().ValueOr(0)) / size();
  }

 private:
  OpenedSchema OpenReader(const std::shared_ptr<arrow::io::BufferReader>& input,
                          const arrow::ipc::IpcReadOptions& options) override {
    input_ = input;
    ARROW_ASSIGN_OR_RAISE(reader_, arrow::ipc::RecordBatchStreamReader::Open(input_, options));
    return reader_->schema();
  }

  std::shared_ptr<arrow::io::InputStream> input_;
  std::shared_ptr<arrow::RecordBatchReader> reader_;
};

// A ByteSource as Arrow wants it.
class PipeStream final : public arrow::io::InputStream {
 public:
  PipeStream(ByteSource* source, absl::Status* failure, arrow::MemoryPool* pool)
      : source_(source), failure_(failure), pool_(pool) {}

  arrow::Status Close() override { return arrow::Status::OK(); }
  bool closed() const override { return false; }
  arrow::Result<int64_t> Tell() const override { return position_; }

  arrow::Result<int64_t> Read(int64_t bytes, void* out) override {
    std::span<char> room(static_cast<char*>(out), bytes);
    while (!room.empty()) {
      const absl::StatusOr<size_t> count = source_->Read(room);
      failure_->Update(count.status());
      if (!count.ok()) return arrow::Status::IOError("the input failed");
      if (*count == 0) break;
      room = room.subspan(*count);
    }
    position_ += bytes - room.size();
    return bytes - room.size();
  }

  arrow::Result<std::shared_ptr<arrow::Buffer>> Read(int64_t bytes) override {
    ARROW_ASSIGN_OR_RAISE(auto buffer, arrow::AllocateResizableBuffer(bytes, pool_));
    ARROW_ASSIGN_OR_RAISE(const int64_t count, Read(bytes, buffer->mutable_data()));
    ARROW_RETURN_NOT_OK(buffer->Resize(count, /*shrink_to_fit=*/false));
    return buffer;
  }

 private:
  ByteSource* source_;
  absl::Status* failure_;
  arrow::MemoryPool* pool_;
  int64_t position_ = 0;
};

// The columns are chosen after the schema has gone by, so all of them are decoded.
class IpcPipeSource final : public IpcSource {
 public:
  IpcPipeSource(ByteSource* source, absl::Status* failure, arrow::MemoryPool* pool)
      : input_(source, failure, pool) {}

  arrow::Status Open(arrow::MemoryPool* pool) {
    return arrow::ipc::RecordBatchStreamReader::Open(&input_, IpcOptions(pool, {})).Value(&reader_);
  }

  const arrow::Schema& schema() const override { return *reader_->schema(); }

  arrow::Result<std::shared_ptr<arrow::RecordBatch>> Peek(
      const std::vector<int>& columns) override {
    auto first = NextInStream(*reader_, input_);
    peeked_ = first;
    ARROW_ASSIGN_OR_RAISE(const auto batch, std::move(first));
    if (batch == nullptr) return nullptr;
    return batch->SelectColumns(columns);
  }

  arrow::Status Start(const std::vector<int>& columns) override {
    columns_ = columns;
    return arrow::Status::OK();
  }

  arrow::Result<std::shared_ptr<arrow::RecordBatch>> Next() override {
    auto next = peeked_ ? *std::move(peeked_) : NextInStream(*reader_, input_);
    peeked_.reset();
    ARROW_ASSIGN_OR_RAISE(const auto batch, std::move(next));
    if (batch == nullptr) return nullptr;
    return batch->SelectColumns(columns_);
  }

  double progress() const override { return 0; }

 private:
  PipeStream input_;
  std::shared_ptr<arrow::RecordBatchReader> reader_;
  std::vector<int> columns_;
  std::optional<arrow::Result<std::shared_ptr<arrow::RecordBatch>>> peeked_;
};

}  // namespace

OpenedSource OpenIpcFile(int descriptor, arrow::MemoryPool* pool) {
  auto source = std::make_unique<IpcFileSource>(pool);
  ARROW_RETURN_NOT_OK(source->Open(descriptor));
  return source;
}

OpenedSource OpenIpcStream(int descriptor, arrow::MemoryPool* pool) {
  auto source = std::make_unique<IpcStreamSource>(pool);
  ARROW_RETURN_NOT_OK(source->Open(descriptor));
  return source;
}

OpenedSource OpenIpcPipe(ByteSource* source, absl::Status* failure, arrow::MemoryPool* pool) {
  auto pipe = std::make_unique<IpcPipeSource>(source, failure, pool);
  ARROW_RETURN_NOT_OK(pipe->Open(pool));
  return pipe;
}

}  // namespace ccf::arrow_module
