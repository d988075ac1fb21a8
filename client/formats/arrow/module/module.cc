// The module's entry point.

#include "client/formats/arrow/arrow_module.h"
#include "client/formats/arrow/module/readers.h"
#include "client/formats/arrow/module/writer.h"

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

  absl::StatusOr<std::unique_ptr<ColumnarWriter>> NewWriter(ColumnarFormat format,
                                                            const std::vector<ColumnSchema>& schema,
                                                            OutputFile* file) const override {
    return OpenWriter(format, schema, file);
  }
};

}  // namespace
}  // namespace ccf::arrow_module

const ccf::ArrowModule* CcfArrowModule() {
  static const ccf::arrow_module::Module module;
  return &module;
}
