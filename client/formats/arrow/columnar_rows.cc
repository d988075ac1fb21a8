#include "client/formats/arrow/columnar_rows.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/arrow/typed_ids.h"
#include "client/formats/io/background.h"
#include "client/formats/rows/row_reader.h"

namespace ccf {
namespace {

// So many rows' values stay in the processor's cache, and within BlockBuilder's batch.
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
  // They last until the next call, or until `column` changes.
  std::span<const Value> Of(const ColumnSchema& schema, const ColumnValues& column, size_t begin,
                            size_t end) {
    if (!schema.is_list) return Items(schema.type, column, begin, end);
    const size_t first_item = begin == 0 ? 0 : column.list_ends[begin - 1];
    const auto items = Items(schema.type, column, first_item, column.list_ends[end - 1]);
    lists_.clear();
    for (size_t row = begin, item = first_item; row < end; item = column.list_ends[row++]) {
      lists_.push_back(Value::List(items.subspan(item - first_item, column.list_ends[row] - item)));
    }
    return lists_;
  }

  std::span<const Value> Nulls(size_t count) {
    items_.assign(count, Value());
    return items_;
  }

 private:
  std::span<const Value> Items(ValueType type, const ColumnValues& column, size_t begin,
                               size_t end) {
    items_.resize(end - begin);
    const auto fill = [&](auto value_at) {
      for (size_t i = begin; i < end; ++i) {
        items_[i - begin] = column.nulls[i] != 0 ? Value() : value_at(i);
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

class ColumnarRows {
 public:
  ColumnarRows(ColumnarReader& table, const ColumnarOrigin& origin, RowReader& rows,
               Reading& reading)
      : table_(table),
        schema_(table.schema()),
        origin_(origin),
        rows_(rows),
        reading_(reading),
        views_(rows.needed().size()) {}

  absl::Status Read() {
    reading_.pass().ReportColumns(Chosen());
    CCF_RETURN_IF_ERROR(SelectColumns());
    CCF_RETURN_IF_ERROR(Decode());
    if (next_.rows > 0) CCF_RETURN_IF_ERROR(NoteIdTypes());
    // A thread that waits for a pipe could not be stopped after an error.
    const bool decode_ahead = reading_.options().threads > 0 && !origin_.is_pipe;
    while (next_.rows > 0) {
      std::swap(current_, next_);
      ReportProgress(table_.progress());
      if (decode_ahead) background_.Start([this] { return Decode(); });
      CCF_RETURN_IF_ERROR(AddCurrentBatch());
      CCF_RETURN_IF_ERROR(decode_ahead ? background_.Wait() : Decode());
    }
    ReportProgress(1);
    return rows_.Finish();
  }

 private:
  ChosenColumns Chosen() const {
    const Columns& columns = rows_.columns();
    ChosenColumns chosen = {reading_.name(), columns.source_prefix, columns.target_prefix,
                            columns.Required()};
    chosen.left.push_back(columns.source);
    chosen.right.push_back(columns.target);
    return chosen;
  }

  bool HasFloatIds(size_t position) const {
    return schema_[position].type == ValueType::kReal && rows_.IsId(position);
  }

  absl::Status SelectColumns() {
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
    return Explain(table_.Select(readable));
  }

  absl::Status CheckType(size_t position) const {
    const ColumnSchema& column = schema_[position];
    const std::string what =
        absl::StrCat("the column ", Quote(column.name), " has the type ", Quote(column.type_name));
    if (column.type == ValueType::kUnsupported && rows_.IsRequired(position)) {
      return reading_.Refuse(what + ", which cannot be read\nUnnest it, or name other columns.");
    }
    if (HasFloatIds(position) && !reading_.options().id_type) {
      return reading_.Refuse(
          what + ", and floating-point numbers cannot be ids, since rounding may have merged some" +
          "\nName other columns with --columns, or pass " +
          (reading_.options().has_id_parts() ? "--ids text" : "--ids int") +
          " if they are whole numbers. In pandas, a null makes integers floats unless their type " +
          "is \"Int64\".");
    }
    return absl::OkStatus();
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
        types.push_back(in_file ? ReadAs(part).type : ValueType::kPrinted);
        if (in_file && follow_types) {
          CCF_RETURN_IF_ERROR(FollowColumnType(schema_[part], &reading_));
        }
      }
      reading_.pass().id_types.Include(types);
    }
    return absl::OkStatus();
  }

  // The type of a column's values once they are in `current_`.
  ColumnSchema ReadAs(size_t position) const {
    const ColumnSchema& column = schema_[position];
    return {.type = HasFloatIds(position) ? ValueType::kInt64 : column.type,
            .is_list = column.is_list};
  }

  absl::Status ConvertFloatIds() {
    ColumnValues* values = current_.columns.data();
    for (const size_t position : rows_.needed()) {
      if (HasFloatIds(position)) {
        CCF_RETURN_IF_ERROR(MakeFloatsWhole(schema_[position], reading_, values));
      }
      values += schema_[position].type != ValueType::kUnsupported;
    }
    return absl::OkStatus();
  }

  absl::Status Decode() { return Explain(table_.Read(&next_)); }

  absl::Status AddCurrentBatch() {
    CCF_RETURN_IF_ERROR(ConvertFloatIds());
    std::vector<std::span<const Value>> values(views_.size());
    for (size_t begin = 0; begin < current_.rows; begin += kRowsPerCall) {
      const size_t end = std::min(begin + kRowsPerCall, current_.rows);
      const ColumnValues* column = current_.columns.data();
      for (size_t i = 0; i < views_.size(); ++i) {
        const ColumnSchema schema = ReadAs(rows_.needed()[i]);
        values[i] = schema.type == ValueType::kUnsupported
                        ? views_[i].Nulls(end - begin)
                        : views_[i].Of(schema, *column++, begin, end);
      }
      CCF_RETURN_IF_ERROR(rows_.AddBatch(values, end - begin));
    }
    return absl::OkStatus();
  }

  void ReportProgress(double fraction) {
    const uint64_t bytes = std::clamp(fraction, 0.0, 1.0) * origin_.uncounted_bytes;
    if (bytes > counted_bytes_) {
      reading_.pass().AddBytesRead(bytes - std::exchange(counted_bytes_, bytes));
    }
  }

  absl::Status Explain(const absl::Status& status) const {
    return ExplainFailure(status, origin_.format, reading_);
  }

  ColumnarReader& table_;
  const std::vector<ColumnSchema>& schema_;
  const ColumnarOrigin& origin_;
  RowReader& rows_;
  Reading& reading_;

  std::vector<ValueViews> views_;  // One for each needed column.
  ColumnBatch current_;
  ColumnBatch next_;
  uint64_t counted_bytes_ = 0;
  Background background_;
};

}  // namespace

absl::Status AddColumnarRows(absl::StatusOr<std::unique_ptr<ColumnarReader>> table,
                             const ColumnarOrigin& origin, Reading* reading) {
  CCF_RETURN_IF_ERROR(ExplainFailure(table.status(), origin.format, *reading));
  std::vector<std::string> names;
  for (const ColumnSchema& column : (*table)->schema()) names.push_back(column.name);
  if (names.empty()) return reading->Refuse("the table has no columns");
  CCF_ASSIGN_OR_RETURN(
      RowReader rows,
      RowReader::Open(reading, origin.layers + FormatName(origin.format), std::move(names)));
  return ColumnarRows(**table, origin, rows, *reading).Read();
}

}  // namespace ccf
