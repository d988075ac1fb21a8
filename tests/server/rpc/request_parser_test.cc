#include "server/rpc/request_parser.h"

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/text_format.h>

#include <random>

#include "ccf/v1/graph_service.pb.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using Request = v1::StreamEdgesRequest;

Request FromText(const std::string& text) {
  Request request;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &request));
  return request;
}

// In pieces, as a message comes off the network.
absl::StatusOr<Request> ParseInPieces(const std::string& bytes) {
  google::protobuf::io::ArrayInputStream input(bytes.data(), bytes.size(), 3);
  Request request;
  CCF_RETURN_IF_ERROR(ParseRequest(&input, bytes.size(), &request));
  return request;
}

TEST(RequestParserTest, PacksTexts) {
  ASSERT_OK_AND_ASSIGN(
      const Request request,
      ParseInPieces(FromText("batch { nodes { texts: ['a', '', 'bc'] } }").SerializeAsString()));
  EXPECT_EQ(
      request.DebugString(),
      FromText("batch { nodes { packed_texts { data: 'abc' ends: [1, 1, 3] } } }").DebugString());
  const Request both =
      FromText("batch { nodes { texts: 'a' packed_texts { data: 'xy' ends: 2 } } }");
  EXPECT_FALSE(ParseInPieces(both.SerializeAsString()).ok());
}

TEST(RequestParserTest, TakesUnpackedNumbersAndUnknownFields) {
  const std::string bytes("\x78\x01\x1a\x0c\x22\x0a\x1d\x07\0\0\0\x1d\x08\0\0\0", 16);
  ASSERT_OK_AND_ASSIGN(const Request request, ParseInPieces(bytes));
  EXPECT_EQ(request.DebugString(),
            FromText("batch { nodes { narrow_ints: [7, 8] } }").DebugString());
}

TEST(RequestParserTest, WhateverItAcceptsProtobufReadsAlike) {
  const std::string sound = FromText(R"(
      graph: 'g' request_id: 'r' commit: true create_if_missing { id_type: ID_TYPE_TEXT weighted: true }
      batch { sources { ints: [-1, 2] } targets { narrow_ints: [3, 4] } weights: [0.5, 1]
              nodes { packed_texts { data: 'abc' ends: [1, 3] } } })")
                                .SerializeAsString();
  ASSERT_OK(ParseInPieces(sound));
  std::mt19937 random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    std::string bytes =
        sound.substr(0, trial % 4 == 0 ? 1 + random() % sound.size() : sound.size());
    if (trial % 8 != 0) bytes[random() % bytes.size()] = random();
    const absl::StatusOr<Request> ours = ParseInPieces(bytes);
    if (!ours.ok()) continue;
    Request theirs;
    const google::protobuf::LogSilencer silencer;
    const bool parsed = theirs.ParseFromString(bytes);
    // Damage can turn a column into texts, which this parser packs and leaves to be checked.
    const v1::EdgeBatch& batch = theirs.batch();
    if (batch.sources().texts_size() + batch.targets().texts_size() + batch.nodes().texts_size() >
        0)
      continue;
    ASSERT_TRUE(parsed) << trial;
    theirs.DiscardUnknownFields();
    ASSERT_EQ(ours->SerializeAsString(), theirs.SerializeAsString()) << trial;
  }
}

}  // namespace
}  // namespace ccf
