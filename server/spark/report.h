// Follows what a Spark application says of its job. engine/spark/ccf_spark/staged.py has the
// format.

#ifndef CCF_SERVER_SPARK_REPORT_H_
#define CCF_SERVER_SPARK_REPORT_H_

#include <cstdint>
#include <ios>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "engine/job.h"

namespace ccf::spark {

// The most that an error quotes of what Spark said.
inline constexpr size_t kMaxCauseBytes = 1000;

// Not thread-safe.
class ProgressReport {
 public:
  // The file need not exist yet. `observer` must outlive the report.
  ProgressReport(std::string path, const JobObserver* observer)
      : path_(std::move(path)), observer_(observer) {}

  // Takes in the lines that were completed since the last call, and tells the observer of their
  // rounds. Fails with the application's own error, if it has reported one.
  absl::Status Update();

  bool done() const { return done_; }
  // The names of the block files that hold (node, label) as edges, and the rows in them all.
  const std::vector<std::string>& label_files() const { return label_files_; }
  uint64_t label_rows() const { return label_rows_; }
  // The most that one round has shuffled.
  uint64_t peak_shuffle_bytes() const { return peak_shuffle_bytes_; }

 private:
  absl::Status Take(const std::string& line);
  bool TakeRound(std::istream& words);
  bool TakeLabels(std::istream& words);

  const std::string path_;
  const JobObserver* const observer_;
  std::streamoff offset_ = 0;
  int rounds_ = 0;
  bool done_ = false;
  std::vector<std::string> label_files_;
  uint64_t label_rows_ = 0;
  uint64_t peak_shuffle_bytes_ = 0;
};

}  // namespace ccf::spark

#endif  // CCF_SERVER_SPARK_REPORT_H_
