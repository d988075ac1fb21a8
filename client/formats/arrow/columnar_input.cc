#include "client/formats/arrow/columnar_input.h"

#include <unistd.h>

#include <cerrno>
#include <string>
#include <string_view>

#include "base/status.h"
#include "client/formats/arrow/arrow_module.h"
#include "client/formats/arrow/columnar_rows.h"
#include "client/formats/io/paths.h"
#include "client/formats/io/scratch_file.h"
#include "client/formats/write/cells.h"

namespace ccf {
namespace {

constexpr size_t kColumnarHeadBytes = 1024;
// No whole file of these formats is shorter.
constexpr size_t kMinColumnarBytes = 12;

bool HasNul(std::string_view head) {
  return head.substr(0, kColumnarHeadBytes).find('\0') != std::string_view::npos;
}

std::optional<ColumnarFormat> DetectColumnar(std::string_view head) {
  // An id could start with PAR1. The byte 0x15 starts the header of a page.
  if (head.starts_with("PAR1\x15")) return ColumnarFormat::kParquet;
  if (!HasNul(head)) return std::nullopt;
  if (head.starts_with("PAR1") || head.starts_with("PARE")) return ColumnarFormat::kParquet;
  if (head.starts_with("ARROW1")) return ColumnarFormat::kArrowFile;
  if (head.starts_with("\xFF\xFF\xFF\xFF")) return ColumnarFormat::kArrowStream;
  return std::nullopt;
}

// For a file without a mark: what --format says, or else its name. So one that has lost its start,
// or all but that, does not pass for a short edge list.
std::optional<ColumnarFormat> ExpectedColumnar(std::string_view head, std::string_view name,
                                               std::optional<InputFormat> flag) {
  const bool could_be_text = !HasNul(head) && head.size() >= kMinColumnarBytes;
  const bool old_feather = head.starts_with("FEA1");
  const TableFormat named =
      flag || could_be_text || old_feather ? TableFormat::kTsv : TableFormatOf(name);
  if (flag == InputFormat::kParquet || named == TableFormat::kParquet) {
    return ColumnarFormat::kParquet;
  }
  if (flag == InputFormat::kArrow || named == TableFormat::kArrow) {
    return ColumnarFormat::kArrowStream;
  }
  return std::nullopt;
}

absl::StatusOr<const ArrowModule*> LoadArrowFor(const Reading& reading) {
  const absl::StatusOr<const ArrowModule*> module = LoadArrowModule();
  return module.ok() ? module : reading.Refuse(std::string(module.status().message()));
}

absl::Status ReadInPlace(ColumnarFormat format, int descriptor, const ColumnarOrigin& origin,
                         Reading* reading) {
  CCF_ASSIGN_OR_RETURN(const ArrowModule* const module, LoadArrowFor(*reading));
  const uint64_t memory_bytes = reading->options().decompressor_bytes;
  return AddColumnarRows(module->OpenFile(format, descriptor, memory_bytes), origin, reading);
}

absl::Status CopyAll(ByteSource* source, ScratchFile* file) {
  std::string buffer(kMiB, '\0');
  while (true) {
    CCF_ASSIGN_OR_RETURN(const size_t count, source->Read(buffer));
    CCF_RETURN_IF_ERROR(file->Append({buffer.data(), count}));
    if (count == 0) return absl::OkStatus();
  }
}

absl::Status ReadThroughScratchFile(ColumnarFormat format, ByteSource* source, Reading* reading) {
  ScratchFile file(reading->options().scratch_directory);
  CCF_RETURN_IF_ERROR(CopyAll(source, &file));
  return ReadInPlace(format, file.descriptor(), {format, source->layers()}, reading);
}

}  // namespace

std::optional<absl::Status> ReadIfColumnar(int descriptor, uint64_t bytes, Reading* reading) {
  char head[kColumnarHeadBytes];
  const ssize_t count = pread(descriptor, head, sizeof(head), 0);
  if (count < 0) return FileError(errno, "read", reading->name());
  // Only the mark counts here. All else is judged once any compression has been undone.
  const auto format = DetectColumnar({head, static_cast<size_t>(count)});
  if (!format) return std::nullopt;
  return ReadInPlace(*format, descriptor, {.format = *format, .uncounted_bytes = bytes}, reading);
}

std::optional<absl::Status> ReadIfColumnar(PeekSource* source, Reading* reading) {
  CCF_ASSIGN_OR_RETURN(const std::string_view head, source->Peek(kColumnarHeadBytes));
  std::optional<ColumnarFormat> format = DetectColumnar(head);
  if (!format) format = ExpectedColumnar(head, source->name(), reading->options().format);
  if (!format) return std::nullopt;
  if (*format != ColumnarFormat::kArrowStream) {
    return ReadThroughScratchFile(*format, source, reading);
  }
  CCF_ASSIGN_OR_RETURN(const ArrowModule* const module, LoadArrowFor(*reading));
  return AddColumnarRows(module->OpenPipe(source, reading->options().decompressor_bytes),
                         {.format = *format, .layers = source->layers()}, reading);
}

}  // namespace ccf
