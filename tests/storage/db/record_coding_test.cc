#include "storage/db/record_coding.h"

#include "storage/db/records.h"
#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

struct OldRecord {
  uint64_t id = 0;
  std::string name;

  static auto Fields(auto& r) { return std::tie(r.id, r.name); }
};

struct NewRecord {
  uint64_t id = 0;
  std::string name;
  storage::SegmentRef more;

  static constexpr int kFormat1Fields = 2;
  static auto Fields(auto& r) { return std::tie(r.id, r.name, r.more); }
};

TEST(RecordCodingTest, ARecordCanGainAField) {
  const std::string name(300, 'n');
  ASSERT_OK_AND_ASSIGN(const auto upgraded,
                       storage::Decode<NewRecord>(storage::Encode(OldRecord{256, name})));
  EXPECT_EQ(std::tie(upgraded.id, upgraded.name, upgraded.more.id), std::tuple(256, name, 0));

  EXPECT_OK(storage::Decode<OldRecord>(storage::Encode(NewRecord{1, "unused"})));
  EXPECT_CODE(storage::Decode<OldRecord>(storage::Encode(NewRecord{1, "used", {7}})),
              kFailedPrecondition);
}

TEST(RecordCodingTest, ARecordOfFormat1HasNoTags) {
  std::string bytes;
  PutFixed(UINT64_MAX - 1, &bytes);
  PutArray(std::string("ada"), &bytes);
  ASSERT_OK_AND_ASSIGN(const auto record, storage::Decode<NewRecord>(bytes));
  EXPECT_EQ(record.id, UINT64_MAX - 1);
  EXPECT_EQ(record.name, "ada");
  EXPECT_CODE(storage::Decode<NewRecord>(bytes + "x"), kDataLoss);
}

TEST(RecordCodingTest, AFieldThatIsCutShortIsDataLoss) {
  const std::string bytes = storage::Encode(OldRecord{1, "name"});
  EXPECT_CODE(storage::Decode<OldRecord>(bytes.substr(0, bytes.size() - 1)), kDataLoss);
}

}  // namespace

}  // namespace ccf
