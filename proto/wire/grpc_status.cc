#include "proto/wire/grpc_status.h"

#include <google/protobuf/unknown_field_set.h>

#include <string>

#include "base/error_reason.h"

namespace ccf {
namespace {

using google::protobuf::UnknownField;
using google::protobuf::UnknownFieldSet;

// Clients accept 8 KiB of metadata, and a byte may travel as three.
constexpr size_t kMaxMessageBytes = 2000;

// The details are a google.rpc.Status, which holds an Any, which holds an ErrorInfo. Generated code
// for them would clash with a program's own copy, so their fields are named by number.
enum { kStatusCode = 1, kStatusMessage = 2, kStatusDetails = 3 };
enum { kAnyTypeUrl = 1, kAnyValue = 2 };
enum { kInfoReason = 1, kInfoDomain = 2 };
constexpr char kInfoTypeUrl[] = "type.googleapis.com/google.rpc.ErrorInfo";

std::string Serialize(const UnknownFieldSet& fields) {
  std::string bytes;
  return fields.SerializeToString(&bytes) ? bytes : "";
}

std::string EncodeDetails(int code, const std::string& message, const std::string& reason) {
  UnknownFieldSet info, any, status;
  info.AddLengthDelimited(kInfoReason, reason);
  info.AddLengthDelimited(kInfoDomain, "ccf");
  any.AddLengthDelimited(kAnyTypeUrl, kInfoTypeUrl);
  any.AddLengthDelimited(kAnyValue, Serialize(info));
  status.AddVarint(kStatusCode, code);
  status.AddLengthDelimited(kStatusMessage, message);
  status.AddLengthDelimited(kStatusDetails, Serialize(any));
  return Serialize(status);
}

// The first string or message with this number in a serialised message, or else empty.
std::string FindField(const std::string& message, int number) {
  UnknownFieldSet fields;
  if (!fields.ParseFromString(message)) return "";
  for (int i = 0; i < fields.field_count(); ++i) {
    const UnknownField& field = fields.field(i);
    if (field.number() == number && field.type() == UnknownField::TYPE_LENGTH_DELIMITED) {
      return std::string(field.length_delimited());
    }
  }
  return "";
}

std::string DecodeReason(const std::string& details) {
  const std::string any = FindField(details, kStatusDetails);
  if (FindField(any, kAnyTypeUrl) != kInfoTypeUrl) return "";
  return FindField(FindField(any, kAnyValue), kInfoReason);
}

}  // namespace

grpc::Status ToGrpc(const absl::Status& status) {
  const std::string reason = ReasonOf(status);
  std::string message(status.message());
  // Details repeat the message.
  if (size_t end = reason.empty() ? kMaxMessageBytes : kMaxMessageBytes / 2; message.size() > end) {
    while (end > 0 && (message[end] & 0xc0) == 0x80) --end;  // Not inside a character.
    message.replace(end, std::string::npos, "...");
  }
  const auto code = static_cast<grpc::StatusCode>(status.code());
  return {code, message, reason.empty() ? "" : EncodeDetails(code, message, reason)};
}

absl::Status FromGrpc(const grpc::Status& status) {
  if (status.ok()) return absl::OkStatus();
  return WithReason({static_cast<absl::StatusCode>(status.error_code()), status.error_message()},
                    DecodeReason(status.error_details()));
}

}  // namespace ccf
