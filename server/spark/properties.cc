#include "server/spark/properties.h"

#include <filesystem>
#include <fstream>
#include <iterator>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/file_system.h"
#include "base/log.h"
#include "base/status.h"
#include "server/spark/application.h"

namespace ccf::spark {
namespace {

constexpr absl::Duration kProbePollInterval = absl::Milliseconds(20);

// Only what spark-submit starts can tell where the defaults are, as vendors wrap it in scripts that
// set these variables. The probe starts no Spark context, and runs on any Python.
constexpr char kProbe[] = R"(import os, sys
directory = os.environ.get("SPARK_CONF_DIR") or os.environ["SPARK_HOME"] + "/conf"
with open(sys.argv[1], "w") as answer:
    answer.write(directory + "/spark-defaults.conf")
)";

std::optional<std::string> ReadWholeFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::error_code ignored;
  if (!file || std::filesystem::is_directory(path, ignored)) return std::nullopt;
  return std::string(std::istreambuf_iterator<char>(file), {});
}

absl::Status WritePrivateFile(const std::string& path, std::string_view contents) {
  CCF_RETURN_IF_ERROR(FileSystem::Default()->Remove(path));
  CCF_ASSIGN_OR_RETURN(const auto file,
                       FileSystem::Default()->Open(path, FileSystem::Mode::kScratch));
  return file->WriteAt(0, contents);
}

// Empty if there are none.
absl::StatusOr<std::string> ReadDefaults(std::vector<std::string> submit,
                                         const Resources& resources) {
  const std::string probe = resources.scratch_directory + "/spark-probe";
  CCF_RETURN_IF_ERROR(WritePrivateFile(probe + ".py", kProbe));
  submit.insert(submit.end(), {probe + ".py", probe + ".answer"});
  CCF_ASSIGN_OR_RETURN(const auto application, Application::Start(submit, probe + ".log"));
  for (; !application->exit_status(); absl::SleepFor(kProbePollInterval)) {
    if (resources.cancelled != nullptr && *resources.cancelled) {
      return absl::CancelledError("the work was cancelled");
    }
  }
  const std::optional<std::string> path = ReadWholeFile(probe + ".answer");
  if (path) return ReadWholeFile(*path).value_or("");
  // If spark-submit does not work at all, the job itself is about to fail, and to say why.
  Log(LogLevel::kWarning, "spark_defaults_not_found", {{"status", *application->exit_status()}});
  return "";
}

}  // namespace

absl::StatusOr<std::string> JoinWithDefaults(const std::string& properties_file,
                                             std::vector<std::string> submit,
                                             const Resources& resources) {
  const std::optional<std::string> properties = ReadWholeFile(properties_file);
  if (!properties) {
    return absl::FailedPreconditionError("cannot read --spark-properties " + properties_file);
  }
  submit.insert(submit.end(), {"--properties-file", properties_file});
  CCF_ASSIGN_OR_RETURN(const std::string defaults, ReadDefaults(std::move(submit), resources));
  // The later line wins. An empty one ends a value that the defaults left open with a backslash.
  std::string joined = resources.scratch_directory + "/spark.properties";
  CCF_RETURN_IF_ERROR(WritePrivateFile(joined, absl::StrCat(defaults, "\n\n", *properties)));
  return joined;
}

}  // namespace ccf::spark
