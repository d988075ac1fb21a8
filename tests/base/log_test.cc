#include "base/log.h"

#include "tests/testing.h"

namespace ccf {
namespace {

TEST(LogTest, TextCanNeitherForgeAFieldNorStartALine) {
  testing::internal::CaptureStderr();
  SetLogLevel(LogLevel::kWarning);
  Log(LogLevel::kInfo, "too_slight");
  Log(LogLevel::kError, "failed",
      {{"job", "job-7"}, {"rounds", 3}, {"id", "a\" b=c\n\x1b"}, {"none", ""}});
  SetLogLevel(LogLevel::kOff);
  const std::string line = testing::internal::GetCapturedStderr();
  EXPECT_TRUE(line.starts_with("time=2"));
  EXPECT_EQ(line.substr(line.find(' ')),
            R"( level=error event=failed job=job-7 rounds=3 id="a\" b=c\x0a\x1b" none="")"
            "\n");
}

}  // namespace
}  // namespace ccf
