#include "client/formats/read/parsers.h"

#include <algorithm>
#include <optional>
#include <string>

#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/foreign.h"
#include "client/formats/io/encoding.h"
#include "client/formats/io/paths.h"
#include "client/formats/io/unpack.h"

namespace ccf {
namespace {

struct Format {
  InputFormat format;
  std::string_view name;
  bool (*matches)(const Head&, std::string_view extension);
  absl::Status (*read)(Reading*);
};

// In the order in which they are tried. A table is what is left.
constexpr Format kFormats[] = {
    {InputFormat::kJsonLines, "jsonl", IsJsonLines, ReadJsonLines},
    {InputFormat::kMatrixMarket, "matrix-market", IsMatrixMarket, ReadMatrixMarket},
    {InputFormat::kKonect, "konect", IsKonect, ReadKonect},
    {InputFormat::kDimacs, "dimacs", IsDimacs, ReadDimacs},
    {InputFormat::kMetis, "metis", IsMetis, ReadMetis},
    {InputFormat::kTable, "table", nullptr, ReadTable}};

absl::StatusOr<InputFormat> DetectFormat(Reading* reading) {
  CCF_ASSIGN_OR_RETURN(const Head head, reading->input().PeekHead());
  const ByteSource& source = reading->input().source();
  if (const std::optional<std::string> refusal = DescribeForeignText(head.text)) {
    return source.Refuse(*refusal);
  }
  const ReadOptions& options = reading->options();
  const std::string extension = ContentExtension(source.name());
  for (const Format& format : kFormats) {
    if (format.matches == nullptr) break;
    if (reading->kind() == RowKind::kNode && format.format != InputFormat::kJsonLines) break;
    // METIS has no mark of its own, so any flag that describes a table outweighs the guess.
    if (format.format == InputFormat::kMetis && (!options.columns.empty() || options.header)) break;
    if (format.matches(head, extension)) return format.format;
  }
  return InputFormat::kTable;
}

absl::Status Parse(Reading* reading) {
  for (uint64_t i = 0; i < reading->options().skip_lines; ++i) {
    std::string_view line;
    CCF_ASSIGN_OR_RETURN(const bool found, reading->input().ReadLine(&line));
    if (!found) break;
  }
  InputFormat format = reading->options().format.value_or(InputFormat::kTable);
  if (!reading->options().format) {
    CCF_ASSIGN_OR_RETURN(format, DetectFormat(reading));
  }
  if (reading->kind() == RowKind::kNode && format != InputFormat::kTable &&
      format != InputFormat::kJsonLines) {
    return absl::InvalidArgumentError("--format: a node list is a table or jsonl");
  }
  return std::ranges::find(kFormats, format, &Format::format)->read(reading);
}

}  // namespace

absl::StatusOr<InputFormat> ParseInputFormat(std::string_view name) {
  const Format* found = std::ranges::find(kFormats, name, &Format::name);
  if (found != std::end(kFormats)) return found->format;
  return absl::InvalidArgumentError(
      Quote(name) + " is not a format: give table, jsonl, matrix-market, dimacs, metis or konect");
}

absl::Status ReadSource(ByteSource* source, RowKind kind, const ReadOptions& options, Pass* pass) {
  return Unpack(source, options.decompressor_bytes, [&](ByteSource* content) {
    return Decode(content, options.encoding, [&](ByteSource* text, bool encoding_known) {
      Reading reading(text, encoding_known, kind, options, pass);
      return Parse(&reading);
    });
  });
}

}  // namespace ccf
