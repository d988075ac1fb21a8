#include "server/jobs/rules_wire.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/rules/rule_tags.h"
#include "proto/wire/wire.h"

namespace ccf {
namespace {

// Rules are stored and sent with every job.
constexpr size_t kMaxSourceLimits = 100;
constexpr size_t kMaxSourceBytes = 256;

absl::Status CheckSourceLimit(const v1::SourceLimit& limit) {
  if (limit.source().size() > kMaxSourceBytes) {
    return absl::InvalidArgumentError(absl::StrCat("the source ", Quote(limit.source()),
                                                   " is longer than ", kMaxSourceBytes, " bytes"));
  }
  if (std::ranges::any_of(limit.source(), absl::ascii_iscntrl)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the source ", Quote(limit.source()), " has a control character"));
  }
  if (limit.limit() >= 1) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("the limit on the source ", Quote(limit.source()),
                                                 " is ", limit.limit(),
                                                 ", and must be at least 1"));
}

}  // namespace

absl::Status CompleteRules(const GraphShape& shape, v1::Rules* rules) {
  if (rules->max_size() < 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("max_size is ", rules->max_size(), ", and cannot be negative"));
  }
  for (const v1::SourceLimit& limit : rules->at_most())
    CCF_RETURN_IF_ERROR(CheckSourceLimit(limit));
  const Rules given = FromWire(*rules);
  if (given.at_most.size() > kMaxSourceLimits) {
    return absl::InvalidArgumentError(absl::StrCat("there are limits on ", given.at_most.size(),
                                                   " sources, and at most ", kMaxSourceLimits,
                                                   " are allowed"));
  }
  CCF_RETURN_IF_ERROR(CheckRules(given, shape));

  rules->Clear();
  if (given.one_per_source) rules->set_one_per_source(true);
  if (given.max_size > 0) rules->set_max_size(given.max_size);
  for (const auto& [source, count] : given.at_most) {
    v1::SourceLimit* limit = rules->add_at_most();
    limit->set_source(source);
    limit->set_limit(count);
  }
  return absl::OkStatus();
}

Rules FromWire(const v1::Rules& wire) {
  Rules rules{.one_per_source = wire.one_per_source(),
              .max_size = static_cast<uint64_t>(wire.max_size())};
  for (const v1::SourceLimit& limit : wire.at_most()) rules.at_most[limit.source()] = limit.limit();
  return rules;
}

v1::RuleSummary ToWire(const RuleSummary& summary) {
  v1::RuleSummary wire;
  wire.set_set_aside_edge_count(summary.set_aside_edges);
  wire.set_apart_pair_count(summary.apart_pairs);
  wire.set_unmatched_apart_pair_count(summary.unmatched_apart_pairs);
  wire.set_together_pair_count(summary.together_pairs);
  wire.set_unmatched_together_pair_count(summary.unmatched_together_pairs);
  wire.set_sourceless_node_count(summary.sourceless_nodes);
  for (const std::string& source : summary.absent_sources) wire.add_absent_sources(source);
  return wire;
}

void ToWire(const SetAsideEdge& edge, const Rules& rules, v1::SetAsideEdge* wire) {
  ToWire(edge.source, wire->mutable_source());
  ToWire(edge.target, wire->mutable_target());
  if (edge.weight) wire->set_weight(*edge.weight);
  if (edge.rule == SetAsideEdge::Rule::kMaxSize) {
    wire->set_max_size(rules.max_size);
  } else if (edge.rule == SetAsideEdge::Rule::kApart) {
    ToWire(edge.apart_first, wire->mutable_apart()->mutable_first());
    ToWire(edge.apart_second, wire->mutable_apart()->mutable_second());
  } else if (const auto limit = rules.at_most.find(edge.id_source); limit != rules.at_most.end()) {
    wire->mutable_at_most()->set_source(limit->first);
    wire->mutable_at_most()->set_limit(limit->second);
  } else {
    wire->set_one_per_source(edge.id_source);
  }
}

}  // namespace ccf
