// The program that a Spark task runs on its rows. ccf_spark/kernel.py is its only caller.
//
//   ccf-kernel contract|merge|label int|text DIRECTORY MEMORY_BYTES THREADS PARTITION PARTITIONS
//
// It reads the block files `pairs`, `children` and `pins` in DIRECTORY, writes there one file for
// each role, named by its number, and prints how many rows may need another round.

#include <sys/prctl.h>

#include <csignal>
#include <deque>
#include <iostream>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/spark/block_file.h"
#include "engine/spark/kernel/steps.h"

namespace ccf::spark {
namespace {

// Packs one role's rows into a file.
class RowFile {
 public:
  RowFile(const std::string& path, IdType type) : writer_(path) {
    block_.Clear(BlockKind::kAddEdges, type);
  }

  void Add(std::string_view source, std::string_view target) {
    AddBytes(source, &block_.sources);
    AddBytes(target, &block_.targets);
    if (block_.bytes() >= kEdgeBlockBytes / 2) Flush();
  }

  absl::Status Finish() {
    Flush();
    return status_.ok() ? writer_.Finish() : status_;
  }

 private:
  void Flush() {
    if (block_.size() > 0) status_.Update(writer_.Add(block_));
    block_.Clear(block_.kind, block_.sources.type());
  }

  BlockFileWriter writer_;
  EdgeBlock block_;
  absl::Status status_;
};

struct Task {
  std::string step;
  IdType id_type = IdType::kInt;
  Resources resources;
  Home home;
};

absl::StatusOr<Task> ParseTask(const std::vector<std::string>& words) {
  Task task;
  if (words.size() != 7 || (words[1] != "int" && words[1] != "text") ||
      !absl::SimpleAtoi(words[3], &task.resources.memory_bytes) ||
      !absl::SimpleAtoi(words[4], &task.resources.threads) ||
      !absl::SimpleAtoi(words[5], &task.home.index) ||
      !absl::SimpleAtoi(words[6], &task.home.count) || task.home.count == 0 ||
      task.resources.memory_bytes < kMinTaskMemory) {
    return absl::InvalidArgumentError("wrong arguments: only the ccf_spark package runs this");
  }
  task.step = words[0];
  task.id_type = words[1] == "int" ? IdType::kInt : IdType::kText;
  task.resources.scratch_directory = words[2];
  return task;
}

absl::StatusOr<uint64_t> RunStep(const Task& task, const RowSink& sink) {
  const std::string& directory = task.resources.scratch_directory;
  BlockFiles pairs(task.id_type);
  CCF_RETURN_IF_ERROR(pairs.Add(directory + "/pairs"));
  if (task.step == "merge") {
    BlockFiles children(task.id_type);
    BlockFiles pins(task.id_type);
    CCF_RETURN_IF_ERROR(children.Add(directory + "/children"));
    CCF_RETURN_IF_ERROR(pins.Add(directory + "/pins"));
    return MergeAtHome({&pairs, &children, &pins}, task.home, task.resources, sink);
  }
  if (task.step == "contract") {
    CCF_RETURN_IF_ERROR(ContractEdges(pairs, task.resources, sink));
  } else if (task.step == "label") {
    CCF_RETURN_IF_ERROR(LabelHome(pairs, task.home, task.resources, sink));
  } else {
    return absl::InvalidArgumentError("there is no step " + task.step);
  }
  return 0;
}

absl::Status Run(const std::vector<std::string>& words) {
  CCF_ASSIGN_OR_RETURN(const Task task, ParseTask(words));
  std::deque<RowFile> files;
  for (int role = 0; role < kRoleCount; ++role) {
    files.emplace_back(absl::StrCat(task.resources.scratch_directory, "/", role), task.id_type);
  }
  const auto sink = [&](Role role, std::string_view source, std::string_view target) {
    files[static_cast<size_t>(role)].Add(source, target);
  };
  CCF_ASSIGN_OR_RETURN(const uint64_t open_rows, RunStep(task, sink));
  for (RowFile& file : files) CCF_RETURN_IF_ERROR(file.Finish());
  std::cout << open_rows << '\n';
  return absl::OkStatus();
}

}  // namespace
}  // namespace ccf::spark

int main(int argc, char** argv) {
  // Spark ends a task by killing its Python worker.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const absl::Status status = ccf::spark::Run({argv + 1, argv + argc});
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
