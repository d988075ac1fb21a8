#include "client/formats/read_plan.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <string>
#include <string_view>

#include "client/formats/io/codecs.h"
#include "client/formats/io/zip.h"

namespace ccf {
namespace {

constexpr size_t kPlanHeadBytes = 4 * kKiB;

// Empty if the file cannot be read, which the read itself will report.
std::string StoredHead(const InputFile& file) {
  const bool standard_input = file.path == "-";
  const int descriptor =
      standard_input ? STDIN_FILENO : open(file.path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return "";
  std::string head(kPlanHeadBytes, '\0');
  head.resize(std::max<ssize_t>(pread(descriptor, head.data(), head.size(), file.offset), 0));
  if (!standard_input) close(descriptor);
  return head;
}

// Whether `head` starts text that is read line by line. Parquet and Arrow start with one of these
// marks, or have a NUL early on. KONECT's banner says "dynamic" if it is a history of events.
bool StartsPlainText(std::string_view head) {
  return DetectCompression(head) == nullptr && !IsZip(head) && !head.starts_with("PAR1") &&
         head.find('\0') == std::string_view::npos &&
         (head.find('%') == std::string_view::npos ||
          head.find("dynamic") == std::string_view::npos);
}

// gzip's window is so small that only what it holds counts.
bool IsPlainText(const InputFile& file) {
  if (!file.bytes) return false;
  const std::string head = StoredHead(file);
  const Compression* const compression = DetectCompression(head);
  if (compression == nullptr || compression->name != "gzip") return StartsPlainText(head);
  std::string content(kPlanHeadBytes, '\0');
  std::string_view in = head;
  std::span<char> room(content);
  compression->make_codec(0)->Step(&in, &room);
  content.resize(content.size() - room.size());
  return !content.empty() && StartsPlainText(content);
}

bool IsPlainText(const std::string& path) {
  Notices unsaid(nullptr);
  const auto files = ListInputFiles({.node_paths = {path}}, &unsaid);
  return !files.ok() ||
         std::ranges::all_of(*files, [](const InputFile& file) { return IsPlainText(file); });
}

}  // namespace

uint64_t PlanReadMemory(const ReadOptions& options, std::span<const InputFile> files) {
  const bool previous = !options.previous_path.empty();
  const bool plain =
      options.format != InputFormat::kParquet && options.format != InputFormat::kArrow &&
      std::ranges::all_of(files, [](const InputFile& file) { return IsPlainText(file); }) &&
      (!previous || IsPlainText(options.previous_path));
  return kReaderBytes + options.threads * kParserThreadBytes +
         (options.has_groups() || previous ? options.group_bytes : 0) +
         (plain ? 0 : options.decompressor_bytes + kSpecialFormatBytes);
}

}  // namespace ccf
