// ccf report and ccf compare: how jobs went, side by side.

#include <algorithm>
#include <optional>

#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands/command.h"
#include "client/cli/jobs.h"
#include "client/cli/nodes.h"
#include "client/cli/one_step/temporary_graph.h"
#include "client/cli/output/console.h"
#include "client/cli/output/job_view.h"
#include "client/cli/overwrite.h"
#include "client/formats/io/output_file.h"
#include "client/formats/io/paths.h"
#include "client/formats/write/cells.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "report/report.h"

namespace ccf::cli {
namespace {

using report::JobRecord;

// The jobs' RoundsCsv in one table, with the job and its algorithm before each row.
std::string RoundsOfAllCsv(const std::vector<JobRecord>& records) {
  const std::string header = RoundsCsv(v1::Job());
  std::string csv = "job,algorithm," + header;
  for (const JobRecord& record : records) {
    const v1::Job& job = record.job;
    for (const auto row :
         absl::StrSplit(RoundsCsv(job).substr(header.size()), '\n', absl::SkipEmpty())) {
      absl::StrAppend(&csv, job.id(), ",", AlgorithmName(job.options().algorithm()), ",", row,
                      "\n");
    }
  }
  return csv;
}

absl::Status WriteReport(const std::vector<JobRecord>& records, const std::string& path,
                         OutputFile& file) {
  const bool csv = TableFormatOf(path) == TableFormat::kCsv;
  CCF_RETURN_IF_ERROR(file.Write(csv ? RoundsOfAllCsv(records) : report::RenderReport(records)));
  return file.Commit();
}

void DeclareReportPath(Flags& flags, std::string* path) {
  flags.Option({"-o,--output", "FILE", "Where to write the page, or the rounds if it ends in .csv"},
               [path](const std::string& text) {
                 *path = text;
                 const std::string type = ContentExtension(text);
                 return type.empty() || type == ".html" || type == ".htm" || type == ".csv"
                            ? absl::OkStatus()
                            : UsageError("expected a .html or .csv file, found " + Quote(text));
               });
}

class ReportCommand final : public Command {
 public:
  Help help() const override {
    return {"report", "Draw jobs' rounds, times and components on one HTML page",
            "ccf report job-12 -o report.html\n"
            "ccf report job-12 job-13 people -o side-by-side.html\n"
            "ccf report job-12 job-13 -o rounds.csv"};
  }

  void Declare(Flags& flags) override {
    flags.Arguments("JOB", "Job ids, or a graph's name for its latest result", &names_);
    DeclareReportPath(flags, &path_);
  }

  absl::Status Run(Session& session) override {
    if (session.json()) return UsageError("report writes HTML or CSV\nFor JSON, use ccf status.");
    CCF_ASSIGN_OR_RETURN(const auto file, OutputFile::Create(path_));
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    std::vector<JobRecord> records;
    for (std::string name : names_) {
      if (!IsJobId(name)) {
        CCF_RETURN_IF_ERROR(OpenResult::Open(session, name).status());
        CCF_ASSIGN_OR_RETURN(const auto latest, client->GetSizeDistribution(name));
        name = latest.job();
      }
      CCF_ASSIGN_OR_RETURN(const v1::Job job, client->GetJob(name));
      CCF_ASSIGN_OR_RETURN(records.emplace_back(),
                           FetchRecord(*client, job, report::kListedComponents));
    }
    return WriteReport(records, path_, *file);
  }

 private:
  std::vector<std::string> names_;
  std::string path_ = "-";
};

// A hash of every row of a result, however the stream is cut. Valid within this process.
absl::StatusOr<size_t> HashLabels(TemporaryGraph& graph) {
  size_t hash = 0;
  CCF_RETURN_IF_ERROR(graph.StreamLabels({}, [&](const LabelRows& rows) {
    for (size_t i = 0; i < rows.nodes.size(); ++i) {
      hash = rows.nodes.type() == IdType::kInt
                 ? absl::HashOf(hash, rows.nodes.Int(i), rows.components.Int(i))
                 : absl::HashOf(hash, rows.nodes.Text(i), rows.components.Text(i));
    }
    return absl::OkStatus();
  }));
  return hash;
}

// The jobs of one comparison.
class Comparison {
 public:
  absl::Status Run(TemporaryGraph& graph, const v1::SubmitJobRequest& request) {
    CCF_ASSIGN_OR_RETURN(records_.emplace_back(), graph.RunJob(request, report::kListedComponents));
    const v1::Job& job = records_.back().job;
    const std::string name = AlgorithmName(job.options().algorithm());
    if (const absl::Status outcome = Outcome(job); !outcome.ok()) {
      Note(absl::StrCat(name, ": ", outcome.message()));
      unfinished_.push_back(name);
      return absl::OkStatus();
    }
    CCF_ASSIGN_OR_RETURN(const size_t hash, HashLabels(graph));
    if (!first_) first_ = {name, hash, job.summary()};
    if (hash != first_->hash) differing_.push_back(name);
    return absl::OkStatus();
  }

  const std::vector<JobRecord>& records() const { return records_; }

  absl::Status Verdict() const {
    if (first_ && !differing_.empty()) {
      return absl::InternalError(absl::StrCat(
          "the labels of ", absl::StrJoin(differing_, ", "), " differ from those of ",
          first_->algorithm, "\nThis is a bug in ccf. Please report it, with the graph."));
    }
    if (unfinished_.empty()) return absl::OkStatus();
    return absl::AbortedError(absl::StrCat(absl::StrJoin(unfinished_, ", "),
                                           " did not finish\nChoose others with --algorithms."));
  }

  std::string ToText() const {
    Table table({{"algorithm", Table::kLeft},
                 {"rounds"},
                 {"time"},
                 {"peak pairs"},
                 {"spilled"},
                 {"state", Table::kLeft}});
    for (const JobRecord& record : records_) {
      const v1::Job& job = record.job;
      table.AddRow({AlgorithmName(job.options().algorithm()), FormatCount(job.rounds_size()),
                    FormatSeconds(RunSeconds(job)), FormatCount(PeakPairs(job)),
                    FormatByteSize(SpilledBytes(job)), StateName(job.state())});
    }
    if (!first_ || !differing_.empty()) return table.ToString();
    return absl::StrCat(table.ToString(), "\nAll that finished give the same labels: ",
                        FormatCount(first_->summary.node_count(), "node"), " in ",
                        FormatCount(first_->summary.component_count(), "component"), ".\n");
  }

  Json ToJson() const {
    std::vector<Json> jobs;
    for (const JobRecord& record : records_) {
      Json::Members members = JobMembers(record.job);
      members.emplace_back("round_count", record.job.rounds_size());
      members.emplace_back("peak_pairs", PeakPairs(record.job));
      members.emplace_back("spilled_bytes", SpilledBytes(record.job));
      jobs.push_back(Json::Object(members));
    }
    return Json::Object({{"agree", Verdict().ok()}, {"jobs", Json::Array(jobs)}});
  }

 private:
  struct Result {
    std::string algorithm;
    size_t hash;
    v1::JobSummary summary;
  };

  std::vector<JobRecord> records_;
  std::optional<Result> first_;  // The one that the others are held against.
  std::vector<std::string> differing_;
  std::vector<std::string> unfinished_;
};

class CompareCommand final : public Command {
 public:
  Help help() const override {
    return {"compare", "Run every algorithm on one graph, and check that they agree",
            "ccf compare edges.txt\n"
            "ccf compare edges.txt --algorithms ccf,cc-mr --job-memory 4MiB -o report.html\n"
            "ccf generate grid --nodes 10000 | ccf compare - --local-limit 0"};
  }

  void Declare(Flags& flags) override {
    flags.Option({"--algorithms", "A,B,...", "Which to run, in this order (default: all)"},
                 [this](const std::string& names) { return ChooseAlgorithms(names); });
    DeclareReportPath(flags, &path_);
    input_.Declare(flags);
    DeclareJobFlags(flags, &request_);
    place_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    if (path_ == "-") return UsageError("the table takes standard output: give -o a file's name");
    CCF_RETURN_IF_ERROR(CheckNothingIsOverwritten(input_.AllFiles(), {path_}));
    std::unique_ptr<OutputFile> file;
    if (!path_.empty()) {
      CCF_ASSIGN_OR_RETURN(file, OutputFile::Create(path_));
    }
    input_.ExpectJob(request_.options());
    CCF_ASSIGN_OR_RETURN(const auto graph,
                         TemporaryGraph::Load(session, place_, input_, {request_.options()}));
    Comparison comparison;
    for (const v1::Algorithm algorithm : algorithms_.empty() ? AllAlgorithms() : algorithms_) {
      CCF_RETURN_IF_ERROR(comparison.Run(*graph, RequestFor(algorithm)));
    }
    if (file != nullptr) CCF_RETURN_IF_ERROR(WriteReport(comparison.records(), path_, *file));
    CCF_RETURN_IF_ERROR(Print(session.json() ? comparison.ToJson().Line() : comparison.ToText()));
    return comparison.Verdict();
  }

 private:
  static std::vector<v1::Algorithm> AllAlgorithms() {
    return {v1::ALGORITHM_AUTO, v1::ALGORITHM_CCF, v1::ALGORITHM_CCF_BASIC, v1::ALGORITHM_CC_MR,
            v1::ALGORITHM_PROPAGATE};
  }

  absl::Status ChooseAlgorithms(const std::string& list) {
    const std::vector<v1::Algorithm> all = AllAlgorithms();
    for (const std::string& name : std::vector<std::string>(absl::StrSplit(list, ','))) {
      const auto found = std::ranges::find(all, name, AlgorithmName);
      if (found == all.end()) {
        const auto add = [](std::string* out, v1::Algorithm one) { *out += AlgorithmName(one); };
        return absl::InvalidArgumentError(absl::StrCat("there is no algorithm ", Quote(name),
                                                       ": choose from ",
                                                       absl::StrJoin(all, ", ", add)));
      }
      algorithms_.push_back(*found);
    }
    return absl::OkStatus();
  }

  v1::SubmitJobRequest RequestFor(v1::Algorithm algorithm) const {
    v1::SubmitJobRequest request = request_;
    v1::JobOptions& options = *request.mutable_options();
    options.set_algorithm(algorithm);
    // Otherwise `auto` would start from the result of the job before it.
    options.set_full(true);
    if (algorithm != v1::ALGORITHM_PROPAGATE) {
      options.clear_compress_every();
      options.clear_local_limit();
    }
    return request;
  }

  std::vector<v1::Algorithm> algorithms_;
  std::string path_;
  InputFlags input_;
  v1::SubmitJobRequest request_;
  PlaceFlags place_;
};

}  // namespace

std::unique_ptr<Command> NewReportCommand() { return std::make_unique<ReportCommand>(); }
std::unique_ptr<Command> NewCompareCommand() { return std::make_unique<CompareCommand>(); }

}  // namespace ccf::cli
