// ccf run: from files to components in one step.

#include <algorithm>

#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/jobs.h"
#include "client/cli/one_step/temporary_graph.h"
#include "client/cli/output/change_file.h"
#include "client/cli/output/console.h"
#include "client/cli/output/job_view.h"
#include "client/cli/output/label_output.h"
#include "client/cli/overwrite.h"
#include "client/formats/io/output_file.h"
#include "proto/wire/rule_facts.h"

namespace ccf::cli {
namespace {

class RunCommand final : public Command {
 public:
  Help help() const override {
    return {"run", "Read edge files, find their components, and report",
            "ccf run pairs.csv -o labels.csv\n"
            "ccf run edges.txt.gz --algorithm ccf --memory 256MiB\n"
            "ccf run matches.csv --weight score --threshold 0.9 --non-roots -o duplicates.csv\n"
            "cut -f 2,5 log.tsv | ccf run - --ids text -o - | head"};
  }

  void Declare(Flags& flags) override {
    DeclareRoundsCsv(flags, &rounds_path_);
    labels_.Declare(flags);
    flags.Text(
        {"--changes", "FILE", "With --label entity, list the merges and splits since --previous"},
        &changes_path_);
    input_.Declare(flags);
    DeclareAlgorithmFlag(flags, &request_);
    DeclareJobFlags(flags, &request_);
    place_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    if (has_entities()) input_.TakePreviousAsEntities();
    CCF_RETURN_IF_ERROR(Check());
    const bool wants_labels = !labels_.path().empty();
    if (wants_labels) {
      CCF_RETURN_IF_ERROR(labels_.Open(/*json=*/false, place_.threads, place_.scratch_directory));
    }
    std::unique_ptr<OutputFile> rounds;
    if (!rounds_path_.empty()) {
      CCF_ASSIGN_OR_RETURN(rounds, OutputFile::Create(rounds_path_));
    }

    if (HasRanks() && request_.options().label() == v1::LABEL_UNSPECIFIED)
      request_.mutable_options()->set_label(v1::LABEL_RANK);
    input_.ExpectJob(request_.options());
    if (request_.options().linkage() == v1::LINKAGE_STAR && input_.options.has_groups()) {
      input_.options.group_form =
          session.has_server() ? GroupForm::kMemberships : GroupForm::kNumberedEdges;
    }
    GraphUse use{request_.options(), /*one_job=*/true,
                 std::max(labels_.memory_bytes(), kWriterBytes)};
    ChangeFile changes(changes_path_);
    if (!changes_path_.empty()) {
      CCF_RETURN_IF_ERROR(changes.Open(place_.threads, place_.scratch_directory));
      use.writer_bytes += changes.memory_bytes();
      use.on_change = std::bind_front(&ChangeFile::Add, &changes);
    }
    CCF_ASSIGN_OR_RETURN(const auto graph, TemporaryGraph::Load(session, place_, input_, use));
    CCF_ASSIGN_OR_RETURN(const report::JobRecord record, graph->RunJob(request_, /*largest=*/0));
    const v1::Job& job = record.job;
    const std::string summary = DescribeJob(record, session.json());
    if (wants_labels && Outcome(job).ok()) {
      CCF_RETURN_IF_ERROR(
          labels_.Write(graph->ids(), has_entities(),
                        std::bind_front(&TemporaryGraph::StreamLabels, graph.get())));
    }
    if (use.on_change && Outcome(job).ok()) CCF_RETURN_IF_ERROR(changes.Commit());
    if (rounds != nullptr) {
      CCF_RETURN_IF_ERROR(rounds->Write(RoundsCsv(job)));
      CCF_RETURN_IF_ERROR(rounds->Commit());
    }

    if (labels_.path() == "-" || rounds_path_ == "-" || changes_path_ == "-") {
      PrintAside(summary);
    } else {
      CCF_RETURN_IF_ERROR(Print(summary));
    }
    return Outcome(job);
  }

 private:
  bool has_entities() const { return request_.options().label() == v1::LABEL_ENTITY; }

  bool HasRanks() const {
    return !input_.options.rank_column.empty() || !input_.options.previous_path.empty();
  }

  // Finds what would otherwise go wrong only after the load.
  absl::Status Check() const {
    CCF_RETURN_IF_ERROR(input_.Check());
    CCF_RETURN_IF_ERROR(CheckJobFlags(request_));
    if (request_.options().has_threshold() && input_.options.weight_column.empty()) {
      return UsageError(
          "--threshold needs weights\nName their column with --weight or --distance.");
    }
    const v1::Label label = request_.options().label();
    const bool by_rank = label == v1::LABEL_RANK || label == v1::LABEL_OLDEST_RANK;
    if (by_rank && !HasRanks())
      return UsageError(
          "--label rank needs ranks\nGive --nodes FILE with --rank COLUMN, or --previous LABELS.");
    if (!by_rank && label != v1::LABEL_UNSPECIFIED && HasRanks())
      return UsageError(has_entities()
                            ? "--rank is for --label rank\nLeave out one of them."
                            : "--rank and --previous are for --label rank\nLeave out --label.");
    const v1::JobOptions& job = request_.options();
    if (job.linkage() == v1::LINKAGE_STAR) {
      if (HasRules(job.rules()) || input_.has_verdicts())
        return UsageError("--linkage star takes no rules, and no --apart or --together");
      if (input_.options.has_groups() && (job.max_degree() > 0 || job.isolate_size() > 0))
        return UsageError("stars of groups take no --max-degree or --isolate\nUse --max-group.");
    }
    if (!changes_path_.empty() && !has_entities())
      return UsageError("--changes is told in entity ids\nAdd --label entity.");
    if (has_entities() && labels_.non_roots_only())
      return UsageError(
          "no member names an entity, so there are no roots to leave out\nUse another --label.");
    if (label == v1::LABEL_OLDEST) {
      Note(
          "warning: all nodes of one run are equally old, so the smallest id names each component\n"
          "To keep the names of an earlier run, pass --previous LABELS.");
    }
    if (labels_.path().empty() && labels_.has_options()) {
      return UsageError("the labels' flags have nothing to act on\nAdd -o FILE, or -o -.");
    }
    return CheckNothingIsOverwritten(input_.AllFiles(),
                                     {labels_.path(), rounds_path_, changes_path_});
  }

  InputFlags input_;
  v1::SubmitJobRequest request_;
  PlaceFlags place_;
  LabelOutput labels_;
  std::string rounds_path_;
  std::string changes_path_;
};

}  // namespace

std::unique_ptr<Command> NewRunCommand() { return std::make_unique<RunCommand>(); }

}  // namespace ccf::cli
