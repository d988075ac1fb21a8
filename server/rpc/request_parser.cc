#include "server/rpc/request_parser.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "ccf/v1/graph_service.pb.h"

namespace ccf {
namespace {

using google::protobuf::DynamicCastToGenerated;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::internal::WireFormat;
using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;

absl::Status Check(bool well_formed) {
  if (well_formed) return absl::OkStatus();
  return absl::InvalidArgumentError("the request is not a well-formed message of its type");
}

// The Read functions take all that is left of `in` before its limit.

template <typename T>
bool ReadNumbers(CodedInputStream& in, google::protobuf::RepeatedField<T>* numbers) {
  const int bytes = in.BytesUntilLimit();
  const int count = bytes / sizeof(T);
  if (count == 0 || bytes % sizeof(T) != 0) return bytes == 0;
  numbers->Reserve(numbers->size() + count);
  return in.ReadRaw(numbers->AddNAlreadyReserved(count), bytes);
}

bool ReadTextId(CodedInputStream& in, v1::PackedTexts* texts) {
  std::string& data = *texts->mutable_data();
  const size_t begin = data.size();
  data.resize(begin + in.BytesUntilLimit());
  texts->add_ends(data.size());
  return in.ReadRaw(data.data() + begin, data.size() - begin);
}

absl::Status ReadString(CodedInputStream& in, const FieldDescriptor& field, Message* message) {
  std::string text;
  CCF_RETURN_IF_ERROR(Check(in.ReadString(&text, in.BytesUntilLimit())));
  if (!IsUtf8(text)) {
    return absl::InvalidArgumentError(absl::StrCat(field.name(), " is not UTF-8: ", Quote(text)));
  }
  message->GetReflection()->SetString(message, &field, std::move(text));
  return absl::OkStatus();
}

absl::Status ReadMessage(CodedInputStream& in, Message* message);

absl::Status ReadColumnField(CodedInputStream& in, int number, v1::IdColumn* column) {
  switch (number) {
    case v1::IdColumn::kIntsFieldNumber:
      return Check(ReadNumbers(in, column->mutable_ints()));
    case v1::IdColumn::kNarrowIntsFieldNumber:
      return Check(ReadNumbers(in, column->mutable_narrow_ints()));
    case v1::IdColumn::kTextsFieldNumber:
      return Check(ReadTextId(in, column->mutable_packed_texts()));
    default:
      if (!column->has_packed_texts()) return ReadMessage(in, column->mutable_packed_texts());
      return absl::InvalidArgumentError("an IdColumn must fill only one of its fields");
  }
}

// No request has a repeated field outside the three messages that are named here.
absl::Status ReadDelimitedField(CodedInputStream& in, const FieldDescriptor& field,
                                Message* message) {
  if (auto* column = DynamicCastToGenerated<v1::IdColumn>(message)) {
    return ReadColumnField(in, field.number(), column);
  }
  if (field.type() == FieldDescriptor::TYPE_MESSAGE) {
    return ReadMessage(in, message->GetReflection()->MutableMessage(message, &field));
  }
  if (auto* batch = DynamicCastToGenerated<v1::EdgeBatch>(message)) {
    return Check(ReadNumbers(in, batch->mutable_weights()));
  }
  if (auto* texts = DynamicCastToGenerated<v1::PackedTexts>(message)) {
    return Check(field.is_repeated() ? ReadNumbers(in, texts->mutable_ends())
                                     : in.ReadString(texts->mutable_data(), in.BytesUntilLimit()));
  }
  if (field.type() != FieldDescriptor::TYPE_STRING) return Check(false);
  return ReadString(in, field, message);
}

absl::Status ReadMessage(CodedInputStream& in, Message* message) {
  const google::protobuf::Descriptor& type = *message->GetDescriptor();
  while (in.BytesUntilLimit() > 0) {
    const uint32_t tag = in.ReadTag();
    const FieldDescriptor* field = type.FindFieldByNumber(WireFormatLite::GetTagFieldNumber(tag));
    const WireFormatLite::WireType wire_type = WireFormatLite::GetTagWireType(tag);
    if (field == nullptr) {
      CCF_RETURN_IF_ERROR(Check(WireFormatLite::SkipField(&in, tag)));
    } else if (wire_type == WireFormatLite::WIRETYPE_LENGTH_DELIMITED) {
      int length = 0;
      CCF_RETURN_IF_ERROR(Check(in.ReadVarintSizeAsInt(&length) && length <= in.BytesUntilLimit()));
      const CodedInputStream::Limit outer = in.PushLimit(length);
      CCF_RETURN_IF_ERROR(ReadDelimitedField(in, *field, message));
      in.PopLimit(outer);
    } else {
      CCF_RETURN_IF_ERROR(Check(wire_type == WireFormat::WireTypeForFieldType(field->type()) &&
                                WireFormat::ParseAndMergeField(tag, field, message, &in)));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ParseRequest(google::protobuf::io::ZeroCopyInputStream* input, int size,
                          Message* request) {
  CodedInputStream in(input);
  in.PushLimit(size);
  return ReadMessage(in, request);
}

}  // namespace ccf
