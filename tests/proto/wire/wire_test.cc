#include "proto/wire/wire.h"

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "base/error_reason.h"
#include "base/text.h"
#include "proto/wire/grpc_status.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using testing::HasSubstr;

// The error of reading a batch's edges, or nothing.
std::string ErrorOf(const std::string& text, IdType type, bool weighted = false,
                    BlockKind kind = BlockKind::kAddEdges) {
  v1::EdgeBatch batch;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &batch));
  EdgeBlock block;
  return std::string(FromWire(batch, kind, type, weighted, &block).message());
}

std::string ErrorOfTexts(const std::string& data, const std::string& ends) {
  return ErrorOf("nodes { packed_texts { data: '" + data + "' ends: [" + ends + "] } }",
                 IdType::kText, false, BlockKind::kAddNodes);
}

TEST(WireTest, ColumnsSurviveEveryFormInOneReusedMessage) {
  const std::vector<std::vector<NodeId>> columns = {{0, int64_t{UINT32_MAX}},
                                                    {"a", "é", std::string(kMaxIdBytes, 'x')},
                                                    {INT64_MIN, 1, INT64_MAX},
                                                    {"b"}};
  v1::IdColumn wire;
  IdColumn read;
  for (const std::vector<NodeId>& ids : columns) {
    IdColumn column(std::holds_alternative<int64_t>(ids[0]) ? IdType::kInt : IdType::kText);
    for (const NodeId& id : ids) column.Add(id);
    for (const ColumnForm form : {ColumnForm::kPacked, ColumnForm::kPlain, ColumnForm::kPacked}) {
      ToWire(column, form, &wire);
      EXPECT_EQ(TypeOf(wire), column.type());
      ASSERT_OK(FromWire(wire, column.type(), &read));
      ASSERT_EQ(read.size(), ids.size());
      for (size_t i = 0; i < ids.size(); ++i) EXPECT_EQ(read.Id(i), ids[i]);
    }
  }
}

TEST(WireTest, ChecksEachPackedId) {
  EXPECT_EQ(ErrorOfTexts("aé", "1, 3"), "");
  EXPECT_THAT(ErrorOfTexts("aé", "2, 3"), HasSubstr("not UTF-8"));
  EXPECT_THAT(ErrorOfTexts("a\\xff", "1, 2"), HasSubstr("not UTF-8"));
  EXPECT_THAT(ErrorOfTexts("ab", "0, 2"), HasSubstr("empty"));
  EXPECT_THAT(ErrorOfTexts("ab", "2, 2"), HasSubstr("empty"));
  EXPECT_THAT(ErrorOfTexts(std::string(4097, 'x'), "4097"), HasSubstr("limit is 4096"));
  for (const char* ends : {"", "1", "3", "2, 1, 2", "4294967295, 2"}) {
    EXPECT_THAT(ErrorOfTexts("ab", ends), HasSubstr("must ascend")) << ends;
  }
}

TEST(WireTest, ChecksABatchAgainstItsGraph) {
  const std::string edge = "sources { ints: 1 } targets { ints: 2 } ";
  EXPECT_EQ(ErrorOf(edge + "weights: -inf", IdType::kInt, true), "");
  EXPECT_EQ(ErrorOf(edge, IdType::kInt, true, BlockKind::kRemoveEdges), "");
  EXPECT_THAT(ErrorOf(edge, IdType::kText), HasSubstr("has text ids"));
  EXPECT_THAT(ErrorOf(edge, IdType::kInt, true), HasSubstr("0 weights"));
  EXPECT_THAT(ErrorOf(edge + "weights: 1", IdType::kInt), HasSubstr("weights were given"));
  EXPECT_THAT(ErrorOf(edge + "weights: nan", IdType::kInt, true), HasSubstr("NaN"));
  EXPECT_THAT(ErrorOf("sources { ints: 1 narrow_ints: 2 }", IdType::kInt), HasSubstr("only one"));
}

TEST(WireTest, LongStatusKeepsItsCodeAndStaysText) {
  std::string message = "x";
  while (message.size() < 10'000) message += "é";
  const absl::Status status = FromGrpc(ToGrpc(absl::DataLossError(message)));
  EXPECT_TRUE(absl::IsDataLoss(status));
  EXPECT_LT(status.message().size(), 2100);
  EXPECT_TRUE(IsUtf8(std::string(status.message())));
}

TEST(WireTest, ReasonTravelsAsErrorInfo) {
  const absl::Status status = WithReason(absl::NotFoundError("gone"), "WHY");
  EXPECT_EQ(ToGrpc(status).error_details(),
            "\x08\x05\x12\x04gone\x1a\x36\x0a\x28type.googleapis.com/google.rpc.ErrorInfo"
            "\x12\x0a\x0a\x03WHY\x12\003ccf");
  EXPECT_EQ(FromGrpc(ToGrpc(status)), status);
  EXPECT_EQ(FromGrpc({grpc::NOT_FOUND, "gone", "\x1a not details"}), absl::NotFoundError("gone"));
}

}  // namespace
}  // namespace ccf
