#include "client/cli/output/job_view.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/nodes.h"
#include "client/cli/output/console.h"
#include "client/cli/rules.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/rule_facts.h"
#include "proto/wire/wire.h"
#include "report/size_ranges.h"

namespace ccf::cli {
namespace {

// A summary should fit on a screen or two.
constexpr int kRoundsAtEachEnd = 15;

Json::Members RoundMembers(const v1::RoundMetrics& round) {
  return {{"round", round.round()},
          {"pairs_in", round.pairs_in()},
          {"pairs_out", round.pairs_out()},
          {"new_pairs", round.new_pairs()},
          {"duplicates_removed", round.duplicates_removed()},
          {"largest_neighbor_list", round.largest_neighbor_list()},
          {"spill_runs", round.spill_runs()},
          {"spilled_bytes", round.spilled_bytes()},
          {"seconds", ToSeconds(round.duration())},
          {"map_seconds", ToSeconds(round.map_duration())},
          {"sort_seconds", ToSeconds(round.sort_duration())},
          {"merge_seconds", ToSeconds(round.merge_duration())},
          {"reduce_seconds", ToSeconds(round.reduce_duration())}};
}

Json JobJson(const v1::Job& job, const v1::SizeDistribution& distribution) {
  std::vector<Json> hubs;
  for (const v1::Hub& hub : job.summary().hubs()) {
    hubs.push_back(Json::Object({{"node", Json::Id(IdOf(hub.node()))}, {"degree", hub.degree()}}));
  }
  std::vector<Json> rounds;
  for (const auto& round : job.rounds()) rounds.push_back(Json::Object(RoundMembers(round)));
  std::vector<Json> sizes;
  sizes.reserve(distribution.sizes_size());
  for (int i = 0; i < distribution.sizes_size(); ++i) {
    sizes.push_back(
        Json::Object({{"size", distribution.sizes(i)}, {"components", distribution.counts(i)}}));
  }
  Json::Members members = JobMembers(job);
  members.emplace_back("hubs", Json::Array(hubs));
  members.emplace_back("rounds", Json::Array(rounds));
  members.emplace_back("size_distribution", Json::Array(sizes));
  return Json::Object(members);
}

std::string Headline(const v1::Job& job) {
  const v1::JobOptions& options = job.options();
  std::string text = absl::StrCat(job.id(), " ", StateName(job.state()));
  if (job.state() == v1::JOB_STATE_RUNNING) {
    absl::StrAppendFormat(&text, " (%s, %.0f%%)", Activity(job), 100 * job.progress().fraction());
  } else if (HasEnded(job) && job.has_start_time()) {
    absl::StrAppend(&text, job.state() == v1::JOB_STATE_SUCCEEDED ? " in " : " after ",
                    FormatSeconds(RunSeconds(job)));
  }
  absl::StrAppend(&text, ": ", AlgorithmName(options.algorithm()), " on ", job.graph(),
                  ", revision ", job.revision());
  if (options.engine() == v1::ENGINE_SPARK) absl::StrAppend(&text, ", with Spark");
  if (options.has_threshold()) {
    absl::StrAppend(&text, ", threshold ", Json(options.threshold()).text());
  }
  if (!options.isolate().empty())
    absl::StrAppend(&text, ", ", FormatCount(options.isolate_size(), "isolated node"));
  for (const std::string& rule : DescribeRules(options.rules())) absl::StrAppend(&text, ", ", rule);
  if (options.label() > v1::LABEL_SMALLEST)
    absl::StrAppend(&text, ", label ", LabelName(options.label()));
  if (!job.base_job().empty()) absl::StrAppend(&text, ", started from ", job.base_job());
  return text + "\n";
}

std::string Totals(const v1::JobSummary& summary) {
  Table table({{"nodes", Table::kLeft}, {FormatCount(summary.node_count())}});
  table.AddRow({"edges", FormatCount(summary.edge_count())});
  table.AddRow({"components", FormatCount(summary.component_count())});
  table.AddRow({"largest component", FormatCount(summary.largest_component_size())});
  if (const v1::RuleSummary& rules = summary.rule_summary(); summary.has_rule_summary()) {
    if (rules.apart_pair_count() > 0)
      table.AddRow({"pairs kept apart", FormatCount(rules.apart_pair_count())});
    if (rules.together_pair_count() > 0)
      table.AddRow({"pairs kept together", FormatCount(rules.together_pair_count())});
    table.AddRow({"edges set aside", FormatCount(rules.set_aside_edge_count())});
  }
  return table.ToString();
}

std::string Hubs(const v1::Job& job) {
  const v1::JobSummary& summary = job.summary();
  std::string heading =
      absl::StrCat("Ignored the edges of ", FormatCount(summary.hub_count(), "node"),
                   " with more than ", FormatCount(job.options().max_degree(), "neighbour"), ".\n");
  if (summary.hubs().empty()) return heading;
  Table table({{"neighbours"}, {"node", Table::kLeft}});
  for (const v1::Hub& hub : summary.hubs()) {
    table.AddRow({FormatCount(hub.degree()), FormatId(IdOf(hub.node()))});
  }
  return heading + table.ToString();
}

std::string Rounds(const v1::Job& job) {
  Table table({{"round"}, {"pairs in"}, {"pairs out"}, {"new pairs"}, {"spilled"}, {"time"}});
  for (int i = 0; i < job.rounds_size(); ++i) {
    if (i == kRoundsAtEachEnd && job.rounds_size() > 2 * kRoundsAtEachEnd + 1) {
      table.AddRow({"..."});
      i = job.rounds_size() - kRoundsAtEachEnd;
    }
    const v1::RoundMetrics& round = job.rounds(i);
    table.AddRow({absl::StrCat(round.round()), FormatCount(round.pairs_in()),
                  FormatCount(round.pairs_out()), FormatCount(round.new_pairs()),
                  FormatByteSize(round.spilled_bytes()),
                  FormatSeconds(ToSeconds(round.duration()))});
  }
  return table.ToString();
}

std::string Sizes(const v1::SizeDistribution& distribution) {
  Table table({{"component size"}, {"components"}, {"nodes"}});
  for (const report::SizeRange& range : report::SizeRanges(distribution)) {
    table.AddRow({range.sizes, FormatCount(range.components), FormatCount(range.nodes)});
  }
  return table.ToString();
}

std::string JobText(const v1::Job& job, const v1::SizeDistribution& distribution) {
  std::vector<std::string> parts = {Headline(job)};
  if (job.has_summary()) parts.push_back(Totals(job.summary()));
  if (job.has_summary() && job.options().max_degree() > 0) parts.push_back(Hubs(job));
  if (!job.rounds().empty()) parts.push_back(Rounds(job));
  if (!distribution.sizes().empty()) parts.push_back(Sizes(distribution));
  return absl::StrJoin(parts, "\n");
}

}  // namespace

std::string DescribeJob(const report::JobRecord& record, bool json) {
  NoteRuleWarnings(record.job.summary().rule_summary());
  if (const int64_t count = record.job.summary().set_aside_group_count(); count > 0)
    Note(absl::StrCat("--max-group set aside ", FormatCount(count, "larger group"),
                      ", of all loads"));
  return json ? JobJson(record.job, record.sizes).Line() : JobText(record.job, record.sizes);
}

Json::Members JobMembers(const v1::Job& job) {
  const auto known = [](bool is_known, const Json& value) { return is_known ? value : Json(); };
  const v1::JobOptions& options = job.options();
  const v1::JobSummary& summary = job.summary();
  const Json progress =
      Json::Object({{"activity", Activity(job)}, {"fraction", job.progress().fraction()}});
  std::vector<Json> isolated;
  for (const v1::NodeId& node : options.isolate()) isolated.push_back(Json::Id(IdOf(node)));
  const auto error_code = static_cast<absl::StatusCode>(job.error().code());
  return {
      {"job", job.id()},
      {"state", StateName(job.state())},
      {"graph", job.graph()},
      {"revision", job.revision()},
      {"algorithm", AlgorithmName(options.algorithm())},
      {"engine", options.engine() == v1::ENGINE_SPARK ? "spark" : "local"},
      {"job_memory_bytes", known(options.memory_bytes() > 0, options.memory_bytes())},
      {"threshold", known(options.has_threshold(), options.threshold())},
      {"max_degree", known(options.max_degree() > 0, options.max_degree())},
      {"isolate", Json::Array(isolated)},
      {"label", LabelName(options.label())},
      {"linkage", options.linkage() == v1::LINKAGE_STAR ? "star" : "single"},
      {"settings", LabelingFlags(options)},
      {"automatic", job.automatic()},
      {"priority", job.priority()},
      {"base_job", known(!job.base_job().empty(), job.base_job())},
      {"attempts", job.attempts()},
      {"create_time", TimeJson(job.create_time())},
      {"start_time", TimeJson(job.start_time())},
      {"end_time", TimeJson(job.end_time())},
      {"seconds", known(HasEnded(job), RunSeconds(job))},
      {"progress", known(job.state() == v1::JOB_STATE_RUNNING, progress)},
      {"error", known(job.has_error(), job.error().message())},
      {"error_code", known(job.has_error(), absl::StatusCodeToString(error_code))},
      {"nodes", known(job.has_summary(), summary.node_count())},
      {"edges", known(job.has_summary(), summary.edge_count())},
      {"components", known(job.has_summary(), summary.component_count())},
      {"largest_component", known(job.has_summary(), summary.largest_component_size())},
      {"peak_spill_bytes", known(job.has_summary(), summary.peak_spill_bytes())},
      {"hub_count", known(job.has_summary(), summary.hub_count())},
      {"rules", known(options.has_rules(), RulesJson(options.rules()))},
      {"apart_pairs", known(job.has_summary(), summary.rule_summary().apart_pair_count())},
      {"set_aside_groups", known(job.has_summary(), summary.set_aside_group_count())},
      {"together_pairs", known(job.has_summary(), summary.rule_summary().together_pair_count())},
      {"set_aside_edges", known(job.has_summary(), summary.rule_summary().set_aside_edge_count())}};
}

Json TimeJson(const google::protobuf::Timestamp& time) {
  if (time.seconds() == 0) return {};
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", FromWire(time), absl::UTCTimeZone());
}

std::string FormatTime(const google::protobuf::Timestamp& time) {
  if (time.seconds() == 0) return "";
  return absl::FormatTime("%Y-%m-%d %H:%M:%S", FromWire(time), absl::LocalTimeZone());
}

std::string RoundsCsv(const v1::Job& job) {
  const auto name = [](std::string* out, const auto& member) { *out += member.first; };
  const auto value = [](std::string* out, const auto& member) { *out += member.second.text(); };
  std::string csv = absl::StrJoin(RoundMembers({}), ",", name) + "\n";
  for (const v1::RoundMetrics& round : job.rounds()) {
    absl::StrAppend(&csv, absl::StrJoin(RoundMembers(round), ",", value), "\n");
  }
  return csv;
}

}  // namespace ccf::cli
