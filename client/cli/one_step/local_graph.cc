#include "client/cli/one_step/local_graph.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "base/duration.h"
#include "base/status.h"
#include "client/cli/entity_input.h"
#include "client/cli/jobs.h"
#include "client/cli/one_step/local_resources.h"
#include "client/cli/output/console.h"
#include "client/cli/verdict_input.h"
#include "engine/analysis/sweep.h"
#include "engine/entities/given_entities.h"
#include "engine/rules/together.h"
#include "engine/solution.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/job_state.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/rules_wire.h"
#include "server/jobs/sweep_wire.h"
#include "server/jobs/usage_meter.h"
#include "server/services/change_wire.h"
#include "server/spark/engine.h"

namespace ccf::cli {
namespace {

constexpr char kLocalGraphName[] = "input";

class LocalGraph final : public TemporaryGraph {
 public:
  LocalGraph(ReadOptions input, GraphUse use) : input_(std::move(input)), use_(std::move(use)) {}

  absl::Status Load(const PlaceFlags& place, const InputFlags& flags) {
    CCF_RETURN_IF_ERROR(resources_.Open(place, use_));
    resources_.Limit(&input_);
    CCF_ASSIGN_OR_RETURN(const auto inputs, VerdictInput::Check(flags.verdict_paths, input_));
    has_verdicts_ = !inputs.empty();
    CCF_RETURN_IF_ERROR(ReadEdges());
    for (const VerdictInput& input : inputs) {
      BlockSpool& pairs =
          pairs_[input.verdict()].emplace(GraphShape{.id_type = ids_.type}, resources_.get());
      CCF_RETURN_IF_ERROR(
          input.Read(ids_.type, [&](const EdgeBlock& block) { return pairs.Add(block); }));
    }
    CCF_RETURN_IF_ERROR(CheckConsistent());
    if (flags.entities_path.empty()) return absl::OkStatus();
    previous_.emplace(GraphShape{.id_type = IdType::kText}, resources_.get());
    return ReadEntities(flags.entities_path, input_, ids_.type,
                        [this](const IdColumn& nodes, const IdColumn& entities) {
                          CCF_ASSIGN_OR_RETURN(const EdgeBlock rows, ToEntityRows(nodes, entities));
                          return rows.size() > 0 ? previous_->Add(rows) : absl::OkStatus();
                        });
  }

  const IdForm& ids() const override { return ids_; }

  absl::StatusOr<report::JobRecord> RunJob(v1::SubmitJobRequest request, int largest) override {
    report::JobRecord record;
    CCF_ASSIGN_OR_RETURN(record.job, StartJob(request));
    const absl::StatusOr<JobSummary> summary = Solve(&record.job);
    if (!summary.ok()) {
      CCF_RETURN_IF_ERROR(Fail(summary.status(), &record.job));
      return record;
    }
    *record.job.mutable_summary() = ToWire(*summary);
    CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_SUCCEEDED, &record.job));
    ToWire(summary->components_by_size, &record.sizes);
    if (largest == 0) return record;
    CCF_ASSIGN_OR_RETURN(const ComponentBlock components, solution_->Largest(largest));
    for (size_t i = 0; i < components.size(); ++i) {
      v1::Component& component = record.largest_components.emplace_back();
      ToWire(components.ids.Id(i), component.mutable_id());
      component.set_size(components.sizes[i]);
    }
    return record;
  }

  absl::Status StreamLabels(const LabelOptions& options,
                            const Receiver<LabelRows>& receiver) override {
    const RowChoice choice{static_cast<uint64_t>(options.min_component_size),
                           options.non_roots_only, options.include_component_numbers};
    LabelRows rows;
    return solution_->WriteRows(choice, [&](NodeLabels& made) {
      std::swap(rows.nodes, made.nodes);
      std::swap(rows.components, made.components);
      rows.component_numbers.assign(made.numbers.begin(), made.numbers.end());
      return receiver(rows);
    });
  }

  absl::Status Sweep(v1::SweepThresholdsRequest request, const TruthFlags& truth,
                     const SweepReceiver& receiver) override {
    std::optional<BlockSpool> clusters;
    if (!truth.path.empty()) {
      clusters.emplace(GraphShape{.id_type = ids_.type}, resources_.get());
      const auto add = [&](const EdgeBlock& block) { return clusters->Add(block); };
      CCF_RETURN_IF_ERROR(
          AdviseOnTruth(ReadInput(truth.Options(input_, ids_.type), {.add = add}).status()));
    }
    v1::SweepSummary wire;
    wire.set_revision(revision());
    wire.set_distances(schema_.distances);
    *wire.mutable_rules() = request.rules();
    CCF_RETURN_IF_ERROR(CompleteRules(schema_, wire.mutable_rules()));
    SweepOptions options{.thresholds = {request.thresholds().begin(), request.thresholds().end()},
                         .rules = FromWire(wire.rules()),
                         .truth = clusters ? &*clusters : nullptr};
    options.rules.verdicts = verdicts();

    const auto on_summary = [&](const SweepSummary& summary) {
      ToWire(summary, request.whole_entities(), &wire);
      return receiver.on_summary(wire);
    };
    const SweepLabelSink on_labels = [&](const SweepLabels& labels) {
      TableRows rows{.ids = {&labels.nodes}};
      for (const IdColumn& column : labels.components) rows.ids.push_back(&column);
      return receiver.on_labels(rows);
    };
    ProgressLine progress;
    progress.Show("sweeping");
    LocalResources::ReturnFreeMemory();
    return SweepThresholds(*spool_, options, resources_.get(), on_summary,
                           request.include_labels() ? on_labels : nullptr);
  }

 private:
  // The job has begun, so this has a folder of its own, and the memory that the reader has left.
  absl::Status CheckConsistent() const {
    if (!pairs_.apart || !pairs_.together) return absl::OkStatus();
    Resources resources = resources_.get();
    resources.memory_bytes = kReaderBytes / 2;
    resources.threads = 1;
    resources.scratch_directory += "/verdicts";
    std::error_code unused;  // A missing folder shows once it is needed.
    std::filesystem::create_directory(resources.scratch_directory, unused);
    return CheckVerdicts(verdicts(), resources);
  }

  absl::Status ReadEdges() {
    const double now = WeightOfTime(absl::Now());
    const ReadCallbacks callbacks = {
        .add =
            [this, now](EdgeBlock& block) {
              if (!intake_ && !spool_) Begin(block.sources.type());
              if (input_.times)
                std::ranges::replace_if(
                    block.weights, [](double time) { return std::isnan(time); }, now);
              return intake_ ? intake_->Add(block) : spool_->Add(block);
            },
        .start_over =
            [this] {
              intake_.reset();
              solution_.reset();
              spool_.reset();
              return absl::OkStatus();
            },
        .plan = [this](uint64_t bytes) { reader_bytes_ = bytes; }};
    CCF_ASSIGN_OR_RETURN(const ReadSummary summary, ReadInput(input_, callbacks));
    ids_ = {summary.id_type, summary.id_parts, summary.id_types};
    if (!intake_ && !spool_) Begin(summary.id_type);
    return absl::OkStatus();
  }

  // Gets ready for blocks with this type of ids.
  void Begin(IdType type) {
    schema_ = {.id_type = type,
               .weighted = !input_.weight_column.empty() || numbers_groups(),
               .distances = input_.distances,
               .times = input_.times};
    if (!use_.one_job) {
      spool_.emplace(schema_, resources_.get());
      return;
    }
    const JobOptions options = FromWire(use_.options);
    solution_.emplace(options.algorithm, resources_.get());
    solution_->workspace()->Lend(resources_.LoanFor(reader_bytes_));
    // The verdicts, which are among the options, are read last.
    intake_.emplace(schema_, solution_->workspace(),
                    Intake::Options{.job = has_verdicts_ ? std::nullopt : std::optional(options)});
  }

  bool numbers_groups() const { return input_.group_form == GroupForm::kNumberedEdges; }

  VerdictPairs verdicts() const {
    VerdictPairs given;
    for (const Verdict verdict : kVerdicts) {
      if (pairs_[verdict] && pairs_[verdict]->block_count() > 0) given[verdict] = &*pairs_[verdict];
    }
    return given;
  }

  // On a server, the pairs of each verdict are a commit of their own.
  int64_t revision() const {
    return 1 + (verdicts().apart != nullptr ? 1 : 0) + (verdicts().together != nullptr ? 1 : 0);
  }

  absl::StatusOr<v1::Job> StartJob(const v1::SubmitJobRequest& request) {
    v1::Job job;
    job.set_id(FormatJobId(++job_count_));
    job.set_graph(kLocalGraphName);
    job.set_revision(revision());
    job.set_priority(request.priority());
    v1::JobOptions& options = *job.mutable_options();
    CCF_ASSIGN_OR_RETURN(
        options, CompleteOptions(request.options(), {.name = kLocalGraphName, .shape = schema_},
                                 UINT64_MAX));
    if (options.engine() == v1::ENGINE_SPARK) return spark::NotConfiguredError();
    options.set_memory_bytes(resources_.get().memory_bytes);
    options.set_max_spill_bytes(resources_.get().max_spill_bytes);
    CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_QUEUED, &job));
    CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_RUNNING, &job));
    return job;
  }

  // Adds the rounds and the usage to `job`.
  absl::StatusOr<JobSummary> Solve(v1::Job* job) {
    JobOptions options = FromWire(job->options());
    options.filter.rules.verdicts = verdicts();
    options.filter.numbered_groups = numbers_groups();
    ProgressLine line;
    UsageMeter meter;
    meter.Start();
    const JobObserver observer = {
        .on_progress =
            [&](const JobProgress& progress) {
              meter.AddTime(job);
              *job->mutable_progress() = ToWire(progress);
              ShowProgress(*job, &line);
            },
        .on_round = [&](const RoundMetrics& round) { *job->add_rounds() = ToWire(round); },
        .on_spill =
            [&](uint64_t bytes, uint64_t peak) {
              meter.AddTime(job);
              UsageMeter::AddSpill(bytes, peak, job);
            }};
    LocalResources::ReturnFreeMemory();
    CCF_ASSIGN_OR_RETURN(JobSummary summary,
                         intake_ ? solution_->Solve(*intake_, options, observer)
                                 : solution_.emplace(options.algorithm, resources_.get())
                                       .Solve(*spool_, options, observer));
    if (options.entities) CCF_RETURN_IF_ERROR(NameEntities(options.filter.rules));
    return summary;
  }

  absl::Status NameEntities(const Rules& rules) {
    const ChangeSink pass_on = [this](const ComponentChange& change) {
      v1::ComponentChange wire;
      ToWire(change, &wire);
      return use_.on_change(wire);
    };
    return solution_->NameEntities(previous_ ? &*previous_ : nullptr, rules,
                                   use_.on_change ? pass_on : nullptr);
  }

  ReadOptions input_;
  const GraphUse use_;
  LocalResources resources_;
  bool has_verdicts_ = false;
  uint64_t reader_bytes_ = 0;
  GraphShape schema_;
  IdForm ids_;
  uint64_t job_count_ = 0;

  std::optional<Solution> solution_;  // Of the last job, or of the one that has begun.
  // The edges are in one of these two.
  std::optional<Intake> intake_;
  std::optional<BlockSpool> spool_;
  ByVerdict<std::optional<BlockSpool>> pairs_;
  std::optional<BlockSpool> previous_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<TemporaryGraph>> LoadHere(const PlaceFlags& place,
                                                         const InputFlags& input,
                                                         const GraphUse& use) {
  auto graph = std::make_unique<LocalGraph>(input.options, use);
  CCF_RETURN_IF_ERROR(graph->Load(place, input));
  return graph;
}

}  // namespace ccf::cli
