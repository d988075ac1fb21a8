// Protobuf's parser decides what each field means. This file only finds where the fields begin and
// end, so that it can drop the unknown ones and read the columns of a batch straight into place.
// Given a column in pieces, as it comes off the network, protobuf would grow it by doubling.

#include "server/rpc/request_parser.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/unknown_field_set.h>

#include <string>
#include <tuple>

#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text.h"
#include "ccf/v1/graph_service.pb.h"

namespace ccf {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::UnknownFieldSet;
using google::protobuf::io::CodedInputStream;

// The low three bits of a tag. The other values are for groups, which proto3 does not have.
enum WireType { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };

absl::Status Check(bool well_formed) {
  if (well_formed) return absl::OkStatus();
  return absl::InvalidArgumentError("the request is not a well-formed message of its type");
}

// Has protobuf parse one field. It would keep one of the wrong wire type as unknown.
absl::Status Merge(const UnknownFieldSet& field, Message* message) {
  std::string bytes;
  return Check(field.SerializeToString(&bytes) && message->MergeFromString(bytes) &&
               message->GetReflection()->GetUnknownFields(*message).empty());
}

absl::Status ReadScalar(CodedInputStream& in, int number, WireType type, Message* message) {
  UnknownFieldSet field;
  uint64_t wide = 0;
  uint32_t narrow = 0;
  if (type == kVarint && in.ReadVarint64(&wide)) field.AddVarint(number, wide);
  if (type == kFixed64 && in.ReadLittleEndian64(&wide)) field.AddFixed64(number, wide);
  if (type == kFixed32 && in.ReadLittleEndian32(&narrow)) field.AddFixed32(number, narrow);
  CCF_RETURN_IF_ERROR(Check(!field.empty()));
  if (message->GetDescriptor()->FindFieldByNumber(number) == nullptr) return absl::OkStatus();
  return Merge(field, message);
}

// The functions below take all that is left of `in` before its limit.

template <typename T>
absl::Status ReadNumbers(CodedInputStream& in, google::protobuf::RepeatedField<T>* numbers) {
  const int bytes = in.BytesUntilLimit();
  const int count = bytes / sizeof(T);
  if (count == 0 || bytes % sizeof(T) != 0) return Check(bytes == 0);
  numbers->Reserve(numbers->size() + count);
  return Check(in.ReadRaw(numbers->AddNAlreadyReserved(count), bytes));
}

absl::Status ReadTextId(CodedInputStream& in, v1::PackedTexts* texts) {
  std::string& data = *texts->mutable_data();
  const size_t begin = data.size();
  data.resize(begin + in.BytesUntilLimit());
  texts->add_ends(data.size());
  return Check(in.ReadRaw(data.data() + begin, data.size() - begin));
}

absl::Status ReadMessage(CodedInputStream& in, Message* message);

absl::Status ReadOrdinaryField(CodedInputStream& in, int number, Message* message) {
  const FieldDescriptor* field = message->GetDescriptor()->FindFieldByNumber(number);
  if (field == nullptr) return Check(in.Skip(in.BytesUntilLimit()));
  const google::protobuf::Reflection& reflection = *message->GetReflection();
  if (field->is_repeated() && !field->is_packable() &&
      reflection.FieldSize(*message, field) == kMaxListedMessages) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s may have at most %d items", field->name(), kMaxListedMessages));
  }
  if (field->type() == FieldDescriptor::TYPE_MESSAGE) {
    return ReadMessage(in, field->is_repeated() ? reflection.AddMessage(message, field)
                                                : reflection.MutableMessage(message, field));
  }
  std::string bytes;
  CCF_RETURN_IF_ERROR(Check(in.ReadString(&bytes, in.BytesUntilLimit())));
  if (field->type() == FieldDescriptor::TYPE_STRING && !IsUtf8(bytes)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is not UTF-8: %s", field->name(), Quote(bytes)));
  }
  UnknownFieldSet copy;
  copy.AddLengthDelimited(number, bytes);
  return Merge(copy, message);
}

absl::Status ReadDelimitedField(CodedInputStream& in, int number, Message* message) {
  if (auto* column = dynamic_cast<v1::IdColumn*>(message)) {
    if (number == column->kTextsFieldNumber) return ReadTextId(in, column->mutable_packed_texts());
    if (number == column->kIntsFieldNumber) return ReadNumbers(in, column->mutable_ints());
    if (number == column->kNarrowIntsFieldNumber) {
      return ReadNumbers(in, column->mutable_narrow_ints());
    }
    if (number == column->kPackedTextsFieldNumber && column->has_packed_texts()) {
      return absl::InvalidArgumentError("an IdColumn must fill only one of its fields");
    }
  } else if (auto* texts = dynamic_cast<v1::PackedTexts*>(message)) {
    if (number == texts->kEndsFieldNumber) return ReadNumbers(in, texts->mutable_ends());
    if (number == texts->kDataFieldNumber) {
      return Check(in.ReadString(texts->mutable_data(), in.BytesUntilLimit()));
    }
  } else if (auto* batch = dynamic_cast<v1::EdgeBatch*>(message)) {
    if (number == batch->kWeightsFieldNumber) return ReadNumbers(in, batch->mutable_weights());
    if (number == batch->kKeyDigestsFieldNumber)
      return Check(in.ReadString(batch->mutable_key_digests(), in.BytesUntilLimit()));
  }
  return ReadOrdinaryField(in, number, message);
}

absl::Status ReadMessage(CodedInputStream& in, Message* message) {
  while (in.BytesUntilLimit() > 0) {
    const uint32_t tag = in.ReadTag();
    const int number = tag >> 3;
    CCF_RETURN_IF_ERROR(Check(number != 0));
    if (const auto type = static_cast<WireType>(tag & 7); type != kDelimited) {
      CCF_RETURN_IF_ERROR(ReadScalar(in, number, type, message));
      continue;
    }
    int length = 0;
    CCF_RETURN_IF_ERROR(Check(in.ReadVarintSizeAsInt(&length) && length <= in.BytesUntilLimit()));
    const CodedInputStream::Limit outer = in.PushLimit(length);
    CCF_RETURN_IF_ERROR(ReadDelimitedField(in, number, message));
    in.PopLimit(outer);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ParseRequest(google::protobuf::io::ZeroCopyInputStream* input, int size,
                          Message* request) {
  CodedInputStream in(input);
  std::ignore = in.PushLimit(size);
  return ReadMessage(in, request);
}

}  // namespace ccf
