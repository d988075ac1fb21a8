#include "server/jobs/job_wire.h"

#include <google/protobuf/util/time_util.h>

#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/filter/edge_filter.h"
#include "engine/queries/subgraph.h"
#include "engine/resources.h"
#include "proto/wire/rule_facts.h"
#include "proto/wire/wire.h"
#include "server/jobs/rules_wire.h"

namespace ccf {
namespace {

constexpr int64_t kSparkLocalLimit = 20'000'000;

template <typename... Pieces>
absl::Status Invalid(const Pieces&... pieces) {
  return absl::InvalidArgumentError(absl::StrCat(pieces...));
}

absl::Status CheckRanges(const v1::JobOptions& options) {
  if (!v1::Algorithm_IsValid(options.algorithm())) {
    return Invalid("this server knows no algorithm ", options.algorithm());
  }
  if (!v1::Label_IsValid(options.label()))
    return Invalid("this server knows no label ", options.label());
  if (!v1::Linkage_IsValid(options.linkage()))
    return Invalid("this server knows no linkage ", options.linkage());
  const std::pair<const char*, int64_t> counts[] = {
      {"memory_bytes", options.memory_bytes()},       {"max_rounds", options.max_rounds()},
      {"max_spill_bytes", options.max_spill_bytes()}, {"max_degree", options.max_degree()},
      {"compress_every", options.compress_every()},   {"local_limit", options.local_limit()}};
  for (const auto& [name, value] : counts) {
    if (value < 0) return Invalid(name, " is ", value, ", and cannot be negative");
  }
  if (options.max_rounds() > kMaxRounds) {
    return Invalid("max_rounds is ", options.max_rounds(), ", and the limit is ", kMaxRounds);
  }
  return absl::OkStatus();
}

absl::Status CheckEngine(const v1::JobOptions& options) {
  if (!v1::Engine_IsValid(options.engine())) {
    return Invalid("this server knows no engine ", options.engine());
  }
  if (options.engine() != v1::ENGINE_SPARK) return absl::OkStatus();
  if (options.algorithm() > v1::ALGORITHM_CCF) {
    return Invalid("Spark runs only the algorithms auto and ccf. Choose one, or the local engine.");
  }
  if (options.max_degree() > 0) {
    return Invalid("Spark takes no max_degree. Leave out --max-degree, or use the local engine.");
  }
  return absl::OkStatus();
}

absl::Status CheckMemory(uint64_t bytes, uint64_t max_bytes) {
  if (bytes != 0 && bytes < kMinJobMemory) {
    return Invalid("the job's memory is ", FormatByteSize(bytes), ", and must be at least ",
                   FormatByteSize(kMinJobMemory));
  }
  if (bytes > max_bytes) {
    return Invalid("the job's memory is ", FormatByteSize(bytes), ", and a job can have at most ",
                   max_bytes / kMiB, "MiB here. Lower --job-memory or leave it out, or raise the ",
                   "server's --memory.");
  }
  return absl::OkStatus();
}

absl::Status CheckThreshold(const v1::JobOptions& options, const GraphInfo& graph) {
  if (!options.has_threshold()) return absl::OkStatus();
  if (std::isnan(options.threshold())) return Invalid("the threshold is NaN, and must be a number");
  if (!graph.shape.weighted) {
    return Invalid("graph ", Quote(graph.name), " has no weights, so it takes no threshold. Load ",
                   "the edges into a new graph with --weight COLUMN, or leave out --threshold.");
  }
  return absl::OkStatus();
}

absl::Status CheckGroups(const v1::JobOptions& options, const GraphInfo& graph) {
  EdgeFilter filter = ccf::FromWire(options).filter;
  // Only whether there are any matters.
  const MemoryGraph some(graph.shape);
  for (const Verdict verdict : kVerdicts)
    filter.rules.verdicts[verdict] = graph.verdicts[verdict] > 0 ? &some : nullptr;
  CCF_RETURN_IF_ERROR(CheckLinkage(filter, graph.groups.kept));
  if (!filter.stars || !graph.groups.as_edges) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "graph ", Quote(graph.name),
      " has groups that were stored as edges, which do not tell stars who shares a key\nLoad them "
      "into a new graph with --keep-groups."));
}

absl::StatusOr<NodeId> IsolatedNode(v1::NodeId wire, IdType type) {
  int64_t number = 0;
  if (type == IdType::kText && wire.has_int_id()) wire.set_text_id(absl::StrCat(wire.int_id()));
  if (type == IdType::kInt && wire.has_text_id()) {
    if (!absl::SimpleAtoi(wire.text_id(), &number) || absl::StrCat(number) != wire.text_id())
      return Invalid("cannot isolate ", Quote(wire.text_id()),
                     ", since the graph's ids are integers");
    wire.set_int_id(number);
  }
  return ccf::FromWire(wire, type);
}

// Gives the ids the graph's type, and leaves each once and in order.
absl::Status CompleteIsolate(IdType type, v1::JobOptions* options) {
  // They are stored and sent with every job.
  constexpr size_t kMaxNodes = 1000;
  constexpr size_t kMaxBytes = 64 * kKiB;
  std::set<NodeId> nodes;
  for (const v1::NodeId& wire : options->isolate()) {
    CCF_ASSIGN_OR_RETURN(NodeId node, IsolatedNode(wire, type));
    nodes.insert(std::move(node));
  }
  options->clear_isolate();
  for (const NodeId& node : nodes) ccf::ToWire(node, options->add_isolate());
  if (nodes.size() <= kMaxNodes && options->ByteSizeLong() <= kMaxBytes) return absl::OkStatus();
  return Invalid("at most ", kMaxNodes, " nodes, with ", FormatByteSize(kMaxBytes),
                 " of ids, can be isolated. Remove their edges instead, or use --max-degree.");
}

Algorithm FromWire(v1::Algorithm wire) {
  switch (wire) {
    case v1::ALGORITHM_CCF:
      return Algorithm::kCcf;
    case v1::ALGORITHM_CCF_BASIC:
      return Algorithm::kCcfBasic;
    case v1::ALGORITHM_CC_MR:
      return Algorithm::kCcMr;
    case v1::ALGORITHM_PROPAGATE:
      return Algorithm::kPropagate;
    default:
      return Algorithm::kAuto;
  }
}

v1::JobPhase ToWire(JobPhase phase) {
  switch (phase) {
    case JobPhase::kPreparing:
      return v1::JOB_PHASE_PREPARING;
    case JobPhase::kRounds:
      return v1::JOB_PHASE_ROUNDS;
    case JobPhase::kWriting:
      return v1::JOB_PHASE_WRITING;
  }
  return v1::JOB_PHASE_UNSPECIFIED;
}

google::protobuf::Duration ToDuration(double seconds) {
  return google::protobuf::util::TimeUtil::NanosecondsToDuration(std::llround(seconds * 1e9));
}

}  // namespace

absl::StatusOr<v1::JobOptions> CompleteOptions(v1::JobOptions options, const GraphInfo& graph,
                                               uint64_t max_memory_bytes) {
  CCF_RETURN_IF_ERROR(CheckRanges(options));
  CCF_RETURN_IF_ERROR(CheckEngine(options));
  CCF_RETURN_IF_ERROR(CheckMemory(options.memory_bytes(), max_memory_bytes));
  CCF_RETURN_IF_ERROR(CheckThreshold(options, graph));
  CCF_RETURN_IF_ERROR(CompleteRules(graph.shape, options.mutable_rules()));
  if (!HasRules(options.rules())) options.clear_rules();
  CCF_RETURN_IF_ERROR(CompleteIsolate(graph.shape.id_type, &options));
  CCF_RETURN_IF_ERROR(CheckGroups(options, graph));

  const JobOptions defaults;
  options.DiscardUnknownFields();
  if (options.algorithm() == v1::ALGORITHM_UNSPECIFIED) options.set_algorithm(v1::ALGORITHM_AUTO);
  if (options.engine() == v1::ENGINE_UNSPECIFIED) options.set_engine(v1::ENGINE_LOCAL);
  if (options.label() == v1::LABEL_UNSPECIFIED) options.set_label(v1::LABEL_SMALLEST);
  if (options.max_rounds() == 0) options.set_max_rounds(defaults.max_rounds);
  if (options.algorithm() == v1::ALGORITHM_PROPAGATE) {
    if (options.compress_every() == 0) options.set_compress_every(defaults.compress_every);
    if (!options.has_local_limit()) options.set_local_limit(defaults.local_limit);
  } else if (options.algorithm() == v1::ALGORITHM_AUTO && options.engine() == v1::ENGINE_SPARK) {
    options.clear_compress_every();
    if (!options.has_local_limit()) options.set_local_limit(kSparkLocalLimit);
  } else {
    options.clear_compress_every();
    options.clear_local_limit();
  }
  return options;
}

JobOptions FromWire(const v1::JobOptions& wire) {
  JobOptions options;
  options.algorithm = FromWire(wire.algorithm());
  if (wire.has_threshold()) options.filter.threshold = wire.threshold();
  options.filter.max_degree = wire.max_degree();
  for (const v1::NodeId& node : wire.isolate())
    options.filter.isolate.push_back(node.has_text_id() ? NodeId(node.text_id()) : node.int_id());
  options.filter.rules = FromWire(wire.rules());
  if (wire.label() == v1::LABEL_OLDEST) options.label = LabelRule::kOldest;
  if (wire.label() == v1::LABEL_RANK) options.label = LabelRule::kRank;
  if (wire.label() == v1::LABEL_OLDEST_RANK) options.label = LabelRule::kOldestRank;
  if (wire.linkage() == v1::LINKAGE_STAR) options.filter.stars = options.label;
  options.entities = wire.label() == v1::LABEL_ENTITY;
  options.max_rounds = wire.max_rounds();
  options.index = !wire.skip_index();
  if (options.algorithm == Algorithm::kPropagate) options.compress_every = wire.compress_every();
  if (wire.has_local_limit()) options.local_limit = wire.local_limit();
  return options;
}

v1::JobProgress ToWire(const JobProgress& progress) {
  v1::JobProgress wire;
  wire.set_phase(ToWire(progress.phase));
  wire.set_round(progress.round);
  wire.set_fraction(progress.fraction);
  return wire;
}

v1::RoundMetrics ToWire(const RoundMetrics& round) {
  v1::RoundMetrics wire;
  wire.set_round(round.round);
  wire.set_pairs_in(round.pairs_in);
  wire.set_pairs_out(round.pairs_out);
  wire.set_new_pairs(round.new_pairs);
  wire.set_duplicates_removed(round.duplicates_removed);
  wire.set_largest_neighbor_list(round.largest_neighbor_list);
  wire.set_spill_runs(round.spill_runs);
  wire.set_spilled_bytes(round.spilled_bytes);
  *wire.mutable_duration() = ToDuration(round.seconds);
  *wire.mutable_map_duration() = ToDuration(round.map_seconds);
  *wire.mutable_sort_duration() = ToDuration(round.sort_seconds);
  *wire.mutable_merge_duration() = ToDuration(round.merge_seconds);
  *wire.mutable_reduce_duration() = ToDuration(round.reduce_seconds);
  return wire;
}

void ToWire(const SizeCounts& counts, v1::SizeDistribution* wire) {
  for (const auto& [size, count] : counts) {
    wire->add_sizes(size);
    wire->add_counts(count);
  }
}

v1::JobSummary ToWire(const JobSummary& summary) {
  v1::JobSummary wire;
  wire.set_set_aside_group_count(summary.set_aside_groups);
  wire.set_node_count(summary.nodes);
  wire.set_edge_count(summary.edges);
  wire.set_component_count(summary.components);
  wire.set_largest_component_size(summary.largest_component);
  wire.set_peak_spill_bytes(summary.peak_spill_bytes);
  wire.set_hub_count(summary.hub_count);
  if (summary.rules) *wire.mutable_rule_summary() = ToWire(*summary.rules);
  for (const Hub& hub : summary.hubs) {
    v1::Hub* wire_hub = wire.add_hubs();
    ToWire(hub.node, wire_hub->mutable_node());
    wire_hub->set_degree(hub.degree);
  }
  return wire;
}

}  // namespace ccf
