#include "server/spark/report.h"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "base/status.h"
#include "base/text.h"

namespace ccf::spark {
namespace {

std::string Rest(std::istream& words) {
  std::string rest;
  std::getline(words >> std::ws, rest);
  return rest;
}

}  // namespace

absl::Status ProgressReport::Update() {
  std::ifstream file(path_);
  file.seekg(offset_);
  for (std::string line; std::getline(file, line) && !file.eof();) {
    offset_ = file.tellg();
    CCF_RETURN_IF_ERROR(Take(line));
  }
  return absl::OkStatus();
}

absl::Status ProgressReport::Take(const std::string& line) {
  std::istringstream words(line);
  std::string event;
  words >> event;
  if (event == "error")
    return absl::AbortedError("Spark failed: " + Quote(Rest(words), kMaxCauseBytes));
  if (event == "limit") return absl::ResourceExhaustedError(Rest(words));
  done_ = event == "done";
  if (done_ || (event == "round" && TakeRound(words)) || (event == "labels" && TakeLabels(words))) {
    return absl::OkStatus();
  }
  return absl::InternalError("the Spark application reported " + Quote(line) +
                             ", which makes no sense. Is --spark-app of this version?");
}

bool ProgressReport::TakeRound(std::istream& words) {
  RoundMetrics round{.round = ++rounds_};
  words >> round.pairs_in >> round.pairs_out >> round.new_pairs >> round.duplicates_removed >>
      round.largest_neighbor_list >> round.spilled_bytes >> round.seconds;
  if (!words) return false;
  peak_shuffle_bytes_ = std::max(peak_shuffle_bytes_, round.spilled_bytes);
  if (observer_->on_round) observer_->on_round(round);
  if (observer_->on_progress) {
    observer_->on_progress(round.new_pairs == 0
                               ? JobProgress{.phase = JobPhase::kWriting}
                               : JobProgress{.phase = JobPhase::kRounds, .round = rounds_ + 1});
  }
  return true;
}

bool ProgressReport::TakeLabels(std::istream& words) {
  std::string name;
  uint64_t rows = 0;
  if (!(words >> name >> rows)) return false;
  label_files_.push_back(name);
  label_rows_ += rows;
  return true;
}

}  // namespace ccf::spark
