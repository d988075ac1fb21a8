// Runs the commands of the guides in docs/, and checks that they print what the pages show.

#include <fstream>
#include <map>
#include <regex>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "tests/e2e/daemon.h"

namespace ccf {
namespace {

struct Step {
  std::string command;
  std::string output;
};

// In a console block, "$ " starts a command, which may have a here-document that ends with EOF.
std::vector<Step> ReadSteps(const std::string& path) {
  std::vector<Step> steps;
  bool in_console = false;
  bool in_document = false;
  std::ifstream page(path);
  for (std::string line; std::getline(page, line);) {
    if (absl::StartsWith(line, "```")) {
      in_console = line == "```console";
    } else if (in_document) {
      absl::StrAppend(&steps.back().command, "\n", line);
      in_document = line != "EOF";
    } else if (in_console && absl::StartsWith(line, "$ ")) {
      steps.push_back({.command = line.substr(2)});
      in_document = absl::StrContains(line, "<<EOF");
    } else if (in_console) {
      absl::StrAppend(&steps.back().output, line, "\n");
    }
  }
  return steps;
}

// Leaves out times, the widths of columns, which depend on them, and an empty last cell.
std::string Normalize(const std::string& output) {
  const std::string timeless =
      std::regex_replace(output, std::regex(R"(<?[0-9.]+ ?(µs|ms|s)\b)"), "TIME");
  const std::string trimmed = std::regex_replace(timeless, std::regex("\t\n"), "\n");
  return std::regex_replace(trimmed, std::regex("[ \t]+"), " ");
}

// Replaces each entity id by its place among those that a page or a server has shown.
class EntityNumbers {
 public:
  std::string In(std::string text) {
    static const std::regex uuid("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}");
    for (std::smatch found; std::regex_search(text, found, uuid);) {
      const size_t number = numbers_.emplace(found.str(), numbers_.size()).first->second;
      text.replace(found.position(), found.length(), absl::StrCat("ENTITY", number));
    }
    return text;
  }

 private:
  std::map<std::string, size_t> numbers_;
};

using TutorialTest = testing::TestWithParam<const char*>;

TEST_P(TutorialTest, EachCommandPrintsWhatThePageShows) {
  Daemon daemon;
  ASSERT_OK(daemon.Start());
  const TempDirectory directory;
  const std::vector<Step> steps = ReadSteps(absl::StrCat(CCF_DOCS "/", GetParam()));
  ASSERT_GT(steps.size(), 10);
  EntityNumbers printed;
  EntityNumbers shown;
  for (const Step& step : steps) {
    const Finished finished =
        Shell(absl::StrCat("exec 2>&1; cd '", directory.path(), "'\n", step.command),
              daemon.environment());
    ASSERT_EQ(finished.status, 0) << step.command << "\n" << finished;
    EXPECT_EQ(Normalize(printed.In(finished.out)), Normalize(shown.In(step.output)))
        << step.command;
  }
}

INSTANTIATE_TEST_SUITE_P(Guides, TutorialTest,
                         testing::Values("tutorial.md", "identity-service.md"));

}  // namespace
}  // namespace ccf
