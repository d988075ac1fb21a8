#include "tests/e2e/output.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

namespace ccf {

std::string JsonAt(const std::string& json, const std::string& pointer) {
  using Pointer = nlohmann::json::json_pointer;
  try {
    const auto document = nlohmann::json::parse(json);
    const size_t star = pointer.find("/*");
    if (star == std::string::npos) return document.at(Pointer(pointer)).dump();
    std::string values;
    for (const auto& item : document.at(Pointer(pointer.substr(0, star)))) {
      values += (values.empty() ? "" : ",") + item.at(Pointer(pointer.substr(star + 2))).dump();
    }
    return values;
  } catch (const nlohmann::json::exception& error) {
    return error.what() + (" in " + json);
  }
}

std::string Chain(int nodes) {
  std::ostringstream edges;
  for (int i = 1; i < nodes; ++i) edges << i - 1 << ' ' << i << '\n';
  return edges.str();
}

std::string WriteFile(const std::string& path, const std::string& contents) {
  std::ofstream(path) << contents;
  return path;
}

std::string ReadFile(const std::string& path) {
  return (std::ostringstream() << std::ifstream(path).rdbuf()).str();
}

Strings ListTree(const std::string& directory) {
  Strings paths;
  // Entries may vanish meanwhile.
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(directory, error), end;
       !error && entry != end; entry.increment(error)) {
    paths.push_back(entry->path());
  }
  return paths;
}

bool HasSpillFile(const std::string& directory) {
  return std::ranges::any_of(ListTree(directory), [&](const std::string& path) {
    std::error_code error;
    return path.find("/pages-", directory.size()) != std::string::npos &&
           std::filesystem::is_regular_file(path, error);
  });
}

::testing::AssertionResult Printed(const Finished& finished, const std::string& out) {
  return ::testing::AssertionResult(finished.status == 0 && finished.out == out) << finished;
}

::testing::AssertionResult Failed(const Finished& finished, int status,
                                  const std::string& message) {
  return ::testing::AssertionResult(finished.status == status &&
                                    finished.err.find(message) != std::string::npos)
         << finished;
}

}  // namespace ccf
