// The module's entry point.

#include <arrow/util/compression.h>

#include "client/formats/arrow/arrow_module.h"
#include "client/formats/arrow/module/ipc_writer.h"
#include "client/formats/arrow/module/readers.h"

namespace ccf::arrow_module {
namespace {

class Module final : public ArrowModule {
 public:
  absl::StatusOr<std::unique_ptr<ColumnarReader>> OpenFile(ColumnarFormat format, int descriptor,
                                                           uint64_t memory_bytes) const override {
    return format == ColumnarFormat::kParquet ? OpenParquet(descriptor, memory_bytes)
                                              : OpenIpc(format, descriptor, memory_bytes);
  }

  absl::StatusOr<std::unique_ptr<ColumnarReader>> OpenPipe(ByteSource* source,
                                                           uint64_t memory_bytes) const override {
    return OpenIpc(source, memory_bytes);
  }

  absl::StatusOr<std::unique_ptr<IpcWriter>> NewIpcWriter(ColumnarFormat format,
                                                          const std::vector<ColumnSchema>& schema,
                                                          OutputFile* file) const override {
    return OpenIpcWriter(format, schema, file);
  }

  // It cannot fail, since it is given the room that it asks for.
  std::string_view CompressWithSnappy(std::string_view bytes, std::string* scratch) const override {
    const auto* const in = reinterpret_cast<const uint8_t*>(bytes.data());
    const size_t room = snappy_->MaxCompressedLen(bytes.size(), in);
    if (scratch->size() < room) scratch->resize(room);
    auto* const out = reinterpret_cast<uint8_t*>(scratch->data());
    const size_t size = snappy_->Compress(bytes.size(), in, room, out).ValueOrDie();
    return {scratch->data(), size};
  }

 private:
  const std::unique_ptr<arrow::util::Codec> snappy_ =
      arrow::util::Codec::Create(arrow::Compression::SNAPPY).ValueOrDie();
};

}  // namespace
}  // namespace ccf::arrow_module

const ccf::ArrowModule* CcfArrowModule() {
  static const auto* const module = new ccf::arrow_module::Module;
  return module;
}
