#include "server/rpc/request_parser.h"

#include <google/protobuf/field_mask.pb.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/text_format.h>
#include <google/protobuf/wrappers.pb.h>

#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ccf/v1/admin_service.pb.h"
#include "ccf/v1/analysis_service.pb.h"
#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/job_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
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

// For each field in or below `type`, a message in text format that sets only that field. A repeated
// field gets many values, unless they are messages, whose number is limited.
std::vector<std::string> SampleOfEachField(const Descriptor& type, int repeats = 1000) {
  std::vector<std::string> samples;
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    std::vector<std::string> values = {field.cpp_type() == FieldDescriptor::CPPTYPE_STRING ? "'a'"
                                                                                           : "1"};
    if (field.message_type() != nullptr) {
      values = SampleOfEachField(*field.message_type(), field.is_repeated() ? 1 : repeats);
      for (std::string& value : values) value = absl::StrCat("{", value, "}");
    }
    for (const std::string& value : values) {
      const bool is_limited = !field.is_packable() && field.name() != "texts";
      const int count = is_limited ? std::min(repeats, 10) : repeats;
      const std::vector<std::string> copies(field.is_repeated() ? count : 1,
                                            absl::StrCat(field.name(), ": ", value));
      samples.push_back(absl::StrJoin(copies, " "));
    }
  }
  return samples;
}

void ExpectEachFieldToArrive(const Descriptor& type, bool in_little_memory) {
  const Message& empty =
      *google::protobuf::MessageFactory::generated_factory()->GetPrototype(&type);
  for (const std::string& sample : SampleOfEachField(type)) {
    SCOPED_TRACE(absl::StrCat(type.name(), " ", sample.substr(0, 100)));
    const std::unique_ptr<Message> sent(empty.New()), parsed(empty.New());
    ASSERT_TRUE(google::protobuf::TextFormat::ParseFromString(sample, sent.get()));
    const std::string bytes = sent->SerializeAsString();
    google::protobuf::io::ArrayInputStream input(bytes.data(), bytes.size(), 3);
    ASSERT_OK(ParseRequest(&input, bytes.size(), parsed.get()));
    if (!absl::StrContains(sample, "{texts: ")) {  // Those arrive packed.
      EXPECT_EQ(parsed->SerializeAsString(), bytes);
    }
    if (in_little_memory) {
      EXPECT_LE(parsed->SpaceUsedLong(), 2 * bytes.size() + 2048)
          << "A call reserves memory by the size of its request, so ParseRequest() must pack this.";
    }
  }
}

TEST(RequestParserTest, EachFieldOfEachRequestArrivesInLittleMemory) {
  for (const Descriptor* resource :
       {v1::Graph::descriptor(), v1::Job::descriptor(), v1::Component::descriptor(),
        v1::Backup::descriptor(), v1::SweepSummary::descriptor()}) {
    const auto& service = *resource->file()->service(0);
    for (int i = 0; i < service.method_count(); ++i) {
      ExpectEachFieldToArrive(*service.method(i)->input_type(), /*in_little_memory=*/true);
    }
  }
}

TEST(RequestParserTest, TakesKindsOfFieldThatNoRequestHasYet) {
  for (const Descriptor* type :
       {google::protobuf::BytesValue::descriptor(), google::protobuf::FieldMask::descriptor(),
        v1::Job::descriptor(), v1::LookupNodesResponse::descriptor()}) {
    ExpectEachFieldToArrive(*type, /*in_little_memory=*/false);
  }
}

TEST(RequestParserTest, RefusesALongListOfMessages) {
  v1::Rules sent;
  for (int count = 1; count <= kMaxListedMessages + 1; ++count) {
    sent.add_at_most();
    const std::string bytes = sent.SerializeAsString();
    google::protobuf::io::ArrayInputStream input(bytes.data(), bytes.size());
    v1::Rules parsed;
    EXPECT_EQ(ParseRequest(&input, bytes.size(), &parsed).ok(), count <= kMaxListedMessages);
  }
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
