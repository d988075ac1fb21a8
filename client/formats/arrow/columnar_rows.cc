#include "client/formats/arrow/columnar_rows.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/arrow/lanes_ahead.h"
#include "client/formats/arrow/plain_rows.h"
#include "client/formats/arrow/typed_ids.h"
#include "client/formats/rows/row_reader.h"

namespace ccf {
namespace {

// So many rows' values stay in the processor's cache.
constexpr size_t kRowsPerCall = 1024;

const char* FormatName(ColumnarFormat format) {
  return format == ColumnarFormat::kParquet ? "Parquet" : "Arrow";
}

// Words an error of the module for the user.
absl::Status ExplainFailure(const absl::Status& status, ColumnarFormat format,
                            const Reading& reading) {
  if (status.ok()) return status;
  const std::string file = absl::StrCat("this ", FormatName(format), " file");
  if (absl::IsPermissionDenied(status)) {
    return reading.Refuse(file + " is encrypted\nWrite a copy without encryption, and read that.");
  }
  if (absl::IsResourceExhausted(status)) {
    return reading.Refuse(absl::StrCat(
        file, " is damaged, or reading it takes more than the ",
        FormatByteSize(reading.options().decompressor_bytes), " set aside for it\n",
        "Raise --memory, or write it again with smaller ",
        format == ColumnarFormat::kParquet ? "pages and fewer row groups." : "batches."));
  }
  if (!absl::IsDataLoss(status)) return status;
  // Arrow's own words may quote the file.
  constexpr size_t kMaxReasonBytes = 200;
  const std::string reason(status.message().substr(0, status.message().find('\n')));
  return absl::DataLossError(absl::StrCat(reading.name(), ": ", file,
                                          " is damaged: ", Quote(reason, kMaxReasonBytes),
                                          "\nFetch or write it again."));
}

// Makes Values of some rows of a column.
class ValueViews {
 public:
  // They last until the next call, or until the column changes.
  std::span<const Value> Of(const ColumnSlice& slice, size_t count) {
    if (slice.values == nullptr) {
      items_.assign(count, Value());
      return items_;
    }
    const ColumnValues& column = *slice.values;
    const size_t begin = slice.begin;
    const size_t end = begin + count;
    if (!slice.is_list) return Items(slice.type, column, begin, end);
    const size_t first_item = begin == 0 ? 0 : column.list_ends[begin - 1];
    const auto items = Items(slice.type, column, first_item, column.list_ends[end - 1]);
    lists_.clear();
    for (size_t row = begin, item = first_item; row < end; item = column.list_ends[row++]) {
      lists_.push_back(Value::List(items.subspan(item - first_item, column.list_ends[row] - item)));
    }
    return lists_;
  }

 private:
  std::span<const Value> Items(ValueType type, const ColumnValues& column, size_t begin,
                               size_t end) {
    items_.resize(end - begin);
    const auto fill = [&](auto value_at) {
      for (size_t i = begin; i < end; ++i) {
        items_[i - begin] = column.IsNull(i) ? Value() : value_at(i);
      }
    };
    if (type == ValueType::kUInt64) {
      fill([&](size_t i) { return Value::Unsigned(column.ints[i]); });
    } else if (IsInteger(type)) {
      fill([&](size_t i) { return Value::Int(column.ints[i]); });
    } else if (type == ValueType::kBool) {
      fill([&](size_t i) { return Value::Bool(column.ints[i] != 0); });
    } else if (type == ValueType::kReal) {
      fill([&](size_t i) { return Value::Double(column.reals[i]); });
    } else {
      fill([&](size_t i) { return Value::Text(column.Text(i)); });
    }
    return items_;
  }

  std::vector<Value> items_;
  std::vector<Value> lists_;
};

// A folder's parts are alike, so only the first few tables are worth reading twice.
void SampleTable(ColumnarReader& table, Pass* pass, TypedSample* sample) {
  constexpr uint64_t kSampledTables = 8;
  constexpr size_t kSampleBytes = 32 * kKiB;
  if (++pass->columnar_tables > kSampledTables) return;
  const std::vector<ColumnSchema>& schema = table.schema();
  std::vector<int> columns;
  for (size_t i = 0; i < std::min(schema.size(), TypedSample::kColumns); ++i) {
    if (schema[i].type != ValueType::kUnsupported && !schema[i].is_list) columns.push_back(i);
  }
  if (columns.empty()) return;
  const std::vector<ColumnValues> first = table.Peek(columns, kSampleRows, kSampleBytes);
  ValueViews views;
  for (size_t i = 0; i < columns.size(); ++i) {
    ColumnSlice slice{schema[columns[i]].type, /*is_list=*/false};
    slice.values = &first[i];
    for (size_t row = 0;
         const Value value : views.Of(slice, std::min(first[i].size(), kSampleRows)))
      sample->Set(row++, columns[i], value);
  }
}

absl::StatusOr<RowReader> OpenRows(ColumnarReader& table, const ColumnarOrigin& origin,
                                   Reading* reading) {
  std::vector<std::string> names;
  for (const ColumnSchema& column : table.schema()) names.push_back(column.name);
  if (names.empty()) return reading->Refuse("the table has no columns");
  TypedSample sample;
  SampleTable(table, &reading->pass(), &sample);
  return RowReader::Open(reading, origin.layers + FormatName(origin.format), std::move(names),
                         sample.rows());
}

class ColumnarRows {
 public:
  ColumnarRows(ColumnarReader& table, const ColumnarOrigin& origin, RowReader& rows,
               Reading& reading)
      : table_(table),
        schema_(table.schema()),
        origin_(origin),
        rows_(rows),
        reading_(reading),
        plain_(rows, reading.pass().blocks),
        views_(rows.needed().size()) {}

  absl::Status Read() {
    reading_.pass().ReportColumns(Chosen());
    CCF_ASSIGN_OR_RETURN(const std::vector<int> columns, ReadableColumns());
    LanesAhead lanes(&table_, &reading_.pass().abandoned);
    CCF_RETURN_IF_ERROR(Explain(lanes.Start(columns, reading_.options().threads)));
    cursors_.resize(lanes.size());
    CCF_ASSIGN_OR_RETURN(size_t count, Refill(lanes, columns));
    if (count > 0) CCF_RETURN_IF_ERROR(NoteIdTypes());
    while (count > 0) {
      CCF_RETURN_IF_ERROR(AddRows(std::min(count, kRowsPerCall)));
      CCF_ASSIGN_OR_RETURN(count, Refill(lanes, columns));
    }
    ReportProgress(1);
    return rows_.Finish();
  }

 private:
  // How far the rows of a lane have been added.
  struct Cursor {
    ColumnBatch* batch = nullptr;
    size_t row = 0;
  };

  ChosenColumns Chosen() const {
    const Columns& columns = rows_.columns();
    ChosenColumns chosen = {reading_.name(),
                            columns.source_prefix,
                            columns.target_prefix,
                            columns.Required(),
                            {rows_.needed().begin(), rows_.needed().end()},
                            reading_.pass().hex_ids == true};
    chosen.left.push_back(columns.source);
    chosen.right.push_back(columns.target);
    return chosen;
  }

  bool HasFloatIds(size_t position) const {
    return schema_[position].type == ValueType::kReal && rows_.IsId(position);
  }

  absl::StatusOr<std::vector<int>> ReadableColumns() const {
    std::vector<int> readable;
    for (const size_t position : rows_.needed()) {
      CCF_RETURN_IF_ERROR(CheckType(position));
      if (schema_[position].type != ValueType::kUnsupported) readable.push_back(position);
    }
    // The rows must be counted even if all their ids come from the names of folders.
    const auto is_readable = [](const auto& c) { return c.type != ValueType::kUnsupported; };
    const auto any = std::ranges::find_if(schema_, is_readable);
    if (any == schema_.end()) return reading_.Refuse("the table has no column that can be read");
    if (readable.empty()) readable.push_back(any - schema_.begin());
    return readable;
  }

  absl::Status CheckType(size_t position) const {
    const ColumnSchema& column = schema_[position];
    if (column.type == ValueType::kUnsupported && rows_.IsRequired(position)) {
      return reading_.Refuse("the column " + NameWithType(column) +
                             ", which cannot be read\nUnnest it, or name other columns.");
    }
    return absl::OkStatus();
  }

  // Gives the ids and keys of a new batch the form that a text file would have for them.
  absl::Status Spell(size_t position, ColumnValues* values) const {
    const ColumnSchema& column = schema_[position];
    const auto has_it = [&](const ColumnList& key) {
      return std::ranges::count(key, position) > 0;
    };
    const bool is_id = rows_.IsId(position);
    if (is_id || std::ranges::any_of(rows_.columns().keys, has_it)) TrimFractions(column, values);
    if (HasFloatIds(position)) return MakeFloatsWhole(column, reading_, values);
    if (!is_id || !IsBinary(column)) return absl::OkStatus();
    if (reading_.pass().hex_ids == true) {
      SpellInHex(values);
    } else if (!HoldsOnlyText(*values)) {
      return reading_.Refuse("the column " + Quote(column.name) +
                             " has bytes that are no text, after ids that were\nWrite all its ids "
                             "as hex digits, as hex() does in DuckDB and Spark.");
    }
    return absl::OkStatus();
  }

  // Binary ids are text, as old writers store it, unless the first of them show otherwise.
  void DecideOnHex(std::span<const int> columns) {
    std::optional<bool>& hex = reading_.pass().hex_ids;
    if (hex) return;
    const size_t width = columns.size() / cursors_.size();
    for (size_t i = 0; i < columns.size(); ++i) {
      const ColumnBatch& batch = *cursors_[i / width].batch;
      if (batch.rows > 0 && rows_.IsId(columns[i]) && IsBinary(schema_[columns[i]]))
        hex = hex == true || !HoldsOnlyText(batch.columns[i % width]);
    }
    if (hex != true) return;
    reading_.pass().notices->Conclude(reading_.Place(0) + "binary ids are read as hex digits");
    reading_.pass().ReportColumns(Chosen());
  }

  absl::Status NoteIdTypes() {
    const ReadOptions& options = reading_.pass().options();
    const bool follow_types = options.typed_ids && !options.id_type && !options.has_id_parts();
    const ChosenColumns chosen = Chosen();
    for (const ColumnList& parts : {chosen.left, chosen.right}) {
      std::vector<ValueType> types;
      if (!reading_.options().sources.empty()) types.push_back(ValueType::kText);
      for (const size_t part : parts) {
        const bool in_file = part < schema_.size();
        types.push_back(in_file ? ReadAs(part) : ValueType::kPrinted);
        if (in_file && follow_types) {
          CCF_RETURN_IF_ERROR(FollowColumnType(schema_[part], &reading_));
        }
      }
      reading_.pass().id_types.Include(types);
    }
    return absl::OkStatus();
  }

  // The type of a column's values once Refill() has seen them.
  ValueType ReadAs(size_t position) const {
    return HasFloatIds(position) ? ValueType::kInt64 : schema_[position].type;
  }

  // Moves each lane that has run out to its next batch. Returns how many rows they all have at
  // hand.
  absl::StatusOr<size_t> Refill(LanesAhead& lanes, std::span<const int> columns) {
    size_t count = SIZE_MAX;
    for (size_t lane = 0; lane < cursors_.size(); ++lane) {
      Cursor& cursor = cursors_[lane];
      if (cursor.batch == nullptr || cursor.row == cursor.batch->rows) {
        const absl::StatusOr<ColumnBatch*> batch = lanes.Next(lane);
        CCF_RETURN_IF_ERROR(Explain(batch.status()));
        cursor = {*batch};
        if (lane == 0) ReportProgress(cursor.batch->progress);
      }
      count = std::min(count, cursor.batch->rows - cursor.row);
    }
    if (count == 0) return 0;
    DecideOnHex(columns);
    const size_t width = columns.size() / cursors_.size();
    for (size_t i = 0; i < columns.size(); ++i) {
      const Cursor& cursor = cursors_[i / width];
      if (cursor.row == 0)
        CCF_RETURN_IF_ERROR(Spell(columns[i], &cursor.batch->columns[i % width]));
    }
    return count;
  }

  absl::Status AddRows(size_t count) {
    const size_t width = cursors_[0].batch->columns.size();
    slices_.clear();
    for (size_t column = 0; const size_t position : rows_.needed()) {
      slices_.push_back({ReadAs(position), schema_[position].is_list});
      ColumnSlice& slice = slices_.back();
      if (slice.type == ValueType::kUnsupported) continue;
      const Cursor& cursor = cursors_[column / width];
      slice.values = &cursor.batch->columns[column++ % width];
      slice.begin = cursor.row;
    }
    for (Cursor& cursor : cursors_) cursor.row += count;
    if (const RowBatch* const converted = plain_.Convert(slices_, count)) {
      return rows_.AddConverted(*converted, count);
    }
    std::vector<std::span<const Value>> values(views_.size());
    for (size_t i = 0; i < views_.size(); ++i) values[i] = views_[i].Of(slices_[i], count);
    return rows_.AddBatch(values, count);
  }

  void ReportProgress(double fraction) {
    const uint64_t bytes = std::max<uint64_t>(
        std::clamp(fraction, 0.0, 1.0) * origin_.uncounted_bytes, counted_bytes_);
    // Adding nothing reports what another thread has read of a pipe.
    reading_.pass().AddBytesRead(bytes - std::exchange(counted_bytes_, bytes));
  }

  absl::Status Explain(const absl::Status& status) const {
    return ExplainFailure(status, origin_.format, reading_);
  }

  ColumnarReader& table_;
  const std::vector<ColumnSchema>& schema_;
  const ColumnarOrigin& origin_;
  RowReader& rows_;
  Reading& reading_;

  PlainRows plain_;
  std::vector<Cursor> cursors_;
  // One for each needed column.
  std::vector<ColumnSlice> slices_;
  std::vector<ValueViews> views_;
  uint64_t counted_bytes_ = 0;
};

}  // namespace

absl::Status AddColumnarRows(absl::StatusOr<std::unique_ptr<ColumnarReader>> table,
                             const ColumnarOrigin& origin, Reading* reading) {
  CCF_RETURN_IF_ERROR(ExplainFailure(table.status(), origin.format, *reading));
  CCF_ASSIGN_OR_RETURN(RowReader rows, OpenRows(**table, origin, reading));
  return ColumnarRows(**table, origin, rows, *reading).Read();
}

}  // namespace ccf
