// The fixture of tests that run the ccf command against a real ccfd.

#ifndef CCF_TESTS_E2E_DAEMON_FIXTURE_H_
#define CCF_TESTS_E2E_DAEMON_FIXTURE_H_

#include <gtest/gtest.h>

#include <string>
#include <string_view>
#include <utility>

#include "tests/e2e/daemon.h"

namespace ccf {

// Each test gets a server of its own, and a folder for its files.
class DaemonFixture : public ::testing::Test {
 protected:
  // `flags` are added to ccfd's.
  explicit DaemonFixture(Strings flags = {}) : daemon_(std::move(flags)) {}

  void SetUp() override { ASSERT_OK(daemon_.Start()); }

  // What a command that must succeed prints.
  std::string Out(const Strings& arguments, std::string_view input = "") const {
    const Finished finished = daemon_.Ccf(arguments, input);
    EXPECT_EQ(finished.status, 0) << finished;
    return finished.out;
  }

  TempDirectory files_;
  Daemon daemon_;
};

}  // namespace ccf

#endif  // CCF_TESTS_E2E_DAEMON_FIXTURE_H_
