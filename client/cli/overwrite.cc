#include "client/cli/overwrite.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "base/text.h"
#include "client/cli/flags.h"
#include "client/formats/io/input_files.h"
#include "client/formats/io/paths.h"

namespace ccf::cli {
namespace {

namespace fs = std::filesystem;

// Empty if the files cannot be listed, since the read then fails before anything is written.
std::vector<std::string> PathsRead(const ReadOptions& input) {
  Notices silence(nullptr);
  std::vector<std::string> paths;
  for (const InputFile& file : ListInputFiles(input, &silence).value_or(std::vector<InputFile>())) {
    paths.push_back(file.path);
    if (!file.declared_rows) continue;
    fs::path plain = file.path.substr(0, file.path.size() - CompressionSuffix(file.path).size());
    paths.push_back(plain.replace_extension(".properties"));
  }
  return paths;
}

bool IsAmong(const std::string& output, const std::vector<std::string>& inputs) {
  struct stat written;
  if (output == "-" || stat(output.c_str(), &written) != 0 || !S_ISREG(written.st_mode)) {
    return false;
  }
  return std::ranges::any_of(inputs, [&](const std::string& input) {
    struct stat read;
    return (input == "-" ? fstat(STDIN_FILENO, &read) : stat(input.c_str(), &read)) == 0 &&
           read.st_dev == written.st_dev && read.st_ino == written.st_ino;
  });
}

// One spelling for a file that need not exist yet.
fs::path Resolve(const std::string& output) {
  std::error_code error;
  const fs::path path = fs::weakly_canonical(fs::absolute(output, error), error);
  return error || output == "-" ? fs::path(output) : path;
}

}  // namespace

absl::Status CheckNothingIsOverwritten(const ReadOptions& input,
                                       const std::vector<std::string>& outputs) {
  const std::vector<std::string> inputs = PathsRead(input);
  std::set<fs::path> taken;
  for (const std::string& output : outputs) {
    if (output.empty()) continue;
    if (IsAmong(output, inputs)) {
      return UsageError(Quote(output) +
                        " is an input, and would be overwritten\nWrite to another file.");
    }
    if (!taken.insert(Resolve(output)).second) {
      return UsageError("two outputs would go to " + Quote(output) + "\nGive each its own file.");
    }
  }
  return absl::OkStatus();
}

}  // namespace ccf::cli
