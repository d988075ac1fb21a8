#include "engine/live/index_settings.h"

#include <utility>

#include "engine/naming/priority.h"
#include "engine/rules/rule_tags.h"

namespace ccf::live {

void Holding::Add(Holding other) {
  size += other.size;
  if (tags.size() < other.tags.size()) tags.swap(other.tags);
  for (const auto& [tag, count] : other.tags) tags[tag] += count;
}

IndexSettings::IndexSettings(const GraphShape& schema, EdgeFilter filter, LabelRule label,
                             uint64_t seed, bool entities)
    : schema_{.id_type = schema.id_type,
              .weighted = schema.weighted,
              .distances = schema.distances},
      filter_(std::move(filter)),
      label_(label),
      seed_(seed),
      entities_(entities),
      order_(schema) {
  for (const NodeId& id : filter_.isolate) isolated_.insert(SpellId(id));
  for (const auto& [source, limit] : filter_.rules.at_most)
    limits_[kSourceTag + EscapeSource(source)] = limit;
}

bool IndexSettings::Counts(std::string_view a, std::string_view b, double weight) const {
  return a != b && !isolated_.contains(a) && !isolated_.contains(b) &&
         (!filter_.threshold || order_.Rank(weight) <= order_.Rank(*filter_.threshold));
}

bool IndexSettings::Prefers(const Member& a, const Member& b) const {
  if (GoesByAge(label_) && a.birth != b.birth) return a.birth < b.birth;
  if (GoesByRank(label_) && a.rank != b.rank) return a.rank > b.rank;
  return a.id < b.id;
}

void IndexSettings::AddSource(std::string_view id, Tally* tally) const {
  const auto source = filter_.rules.limits_sources() ? SourceOf(id) : std::nullopt;
  if (!source) return;
  std::string tag = kSourceTag + std::string(*source);
  if (LimitOf(tag) != kNoLimit) ++(*tally)[std::move(tag)];
}

uint64_t IndexSettings::LimitOf(std::string_view tag) const {
  if (const auto limit = limits_.find(tag); limit != limits_.end()) return limit->second;
  return tag.starts_with(kApartTag) || filter_.rules.one_per_source ? 1 : kNoLimit;
}

std::optional<std::string> IndexSettings::Obstacle(const Holding& a, const Holding& b) const {
  const bool a_has_fewer = a.tags.size() < b.tags.size();
  const Tally& more = a_has_fewer ? b.tags : a.tags;
  std::optional<std::pair<uint64_t, std::string_view>> tightest;
  for (const auto& [tag, count] : a_has_fewer ? a.tags : b.tags) {
    const auto other = more.find(tag);
    if (other == more.end()) continue;
    const std::pair<uint64_t, std::string_view> limit(LimitOf(tag), tag);
    if (count + other->second > limit.first && (!tightest || limit < *tightest)) tightest = limit;
  }
  if (tightest) return std::string(tightest->second);
  const uint64_t max_size = filter_.rules.max_size;
  if (max_size > 0 && a.size + b.size > max_size) return std::string(kSizeObstacle);
  return std::nullopt;
}

}  // namespace ccf::live
