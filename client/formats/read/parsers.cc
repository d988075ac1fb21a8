#include "client/formats/read/parsers.h"

#include <algorithm>
#include <optional>
#include <string>

#include "base/status.h"
#include "base/text.h"
#include "client/formats/arrow/columnar_input.h"
#include "client/formats/detect/columns.h"
#include "client/formats/detect/foreign.h"
#include "client/formats/io/encoding.h"
#include "client/formats/io/paths.h"
#include "client/formats/io/unpack.h"

namespace ccf {
namespace {

struct Format {
  InputFormat format;
  std::string_view name;
  // Null if the format is never detected in text.
  bool (*matches)(const Head&, std::string_view extension);
  absl::Status (*read)(TextReading*);
  // Its files are tables too, so a flag that describes a table outweighs the guess.
  bool is_also_table = false;
};

// In the order in which they are tried. A table is what is left.
constexpr Format kFormats[] = {
    {InputFormat::kJsonLines, "jsonl", IsJsonLines, ReadJsonLines},
    {InputFormat::kMatrixMarket, "matrix-market", IsMatrixMarket, ReadMatrixMarket},
    {InputFormat::kKonect, "konect", IsKonect, ReadKonect},
    {InputFormat::kDimacs, "dimacs", IsDimacs, ReadDimacs},
    {InputFormat::kAdjacencyList, "adjlist", IsAdjacencyList, ReadAdjacencyList, true},
    {InputFormat::kSif, "sif", IsSif, ReadSif, true},
    {InputFormat::kNTriples, "ntriples", IsNTriples, ReadNTriples, true},
    {InputFormat::kMetis, "metis", IsMetis, ReadMetis, true},
    {InputFormat::kGroups, "groups", nullptr, ReadGroups},
    // ReadIfColumnar() takes these two before any text is decoded.
    {InputFormat::kParquet, "parquet", nullptr, nullptr},
    {InputFormat::kArrow, "arrow", nullptr, nullptr},
    {InputFormat::kTable, "table", nullptr, ReadTable}};

absl::StatusOr<InputFormat> DetectFormat(TextReading* reading) {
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
    if (format.is_also_table && (FlagsNameIds(RowKind::kEdge, options) || options.header)) break;
    if (format.matches(head, extension)) return format.format;
  }
  return InputFormat::kTable;
}

absl::Status Parse(TextReading* reading) {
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
      Quote(name) +
      " is not a format: give table, jsonl, parquet, arrow, groups, adjlist, sif, "
      "ntriples, matrix-market, dimacs, metis or konect");
}

absl::Status ReadSource(ByteSource* source, const Reading& file) {
  const ReadOptions& options = file.options();
  return Unpack(source, options.decompressor_bytes, [&](ByteSource* content) {
    PeekSource peek(content);
    Reading table(content->name(), file.kind(), options, &file.pass(), file.folder_columns());
    if (auto status = ReadIfColumnar(&peek, &table)) return *status;
    file.pass().id_types.Include({});
    return Decode(&peek, options.encoding, [&](ByteSource* text, bool encoding_known) {
      TextReading reading(file, text, encoding_known);
      return Parse(&reading);
    });
  });
}

}  // namespace ccf
