#include "client/formats/rows/hub_finder.h"

#include <algorithm>
#include <functional>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/text.h"

namespace ccf {
namespace {

constexpr size_t kSampledEdges = 8192;
// A hub has at least so many partners in the sample, and so many times those of any ordinary id.
constexpr size_t kHubPartners = 10;
constexpr size_t kHubLead = 6;
constexpr size_t kMostHubs = 3;

std::string ShortId(const IdColumn& ids, size_t row) {
  constexpr size_t kShortBytes = 64;
  if (ids.type() == IdType::kInt) return std::to_string(ids.Int(row));
  return std::string(ids.Text(row).size() <= kShortBytes ? ids.Text(row) : "");
}

}  // namespace

void HubFinder::Add(const EdgeBlock& edges) {
  const uint64_t end = edges_ + edges.size();
  while (sample_.size() * stride_ < end) {
    const size_t row = sample_.size() * stride_ - edges_;
    sample_.emplace_back(ShortId(edges.sources, row), ShortId(edges.targets, row));
    if (sample_.size() < kSampledEdges) continue;
    for (size_t i = 1; i < kSampledEdges / 2; ++i) sample_[i] = std::move(sample_[2 * i]);
    sample_.resize(kSampledEdges / 2);
    stride_ *= 2;
  }
  edges_ = end;
}

void HubFinder::Report(absl::FunctionRef<bool(const std::string&)> is_known,
                       Notices* notices) const {
  std::vector<std::pair<std::string_view, std::string_view>> ends;
  for (const auto& [source, target] : sample_) {
    if (source == target) continue;
    ends.emplace_back(source, target);
    ends.emplace_back(target, source);
  }
  std::ranges::sort(ends);
  ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
  std::vector<std::pair<size_t, std::string_view>> partners;
  for (const auto& [id, partner] : ends) {
    if (id.empty()) continue;
    if (partners.empty() || partners.back().second != id) partners.emplace_back(0, id);
    ++partners.back().first;
  }
  std::ranges::sort(partners, std::greater());

  size_t hubs = std::min(kMostHubs, partners.size() / 2);
  const auto leads = [&](size_t i) {
    return partners[i].first >= std::max(kHubPartners, kHubLead * partners[i + 1].first);
  };
  while (hubs > 0 && !leads(hubs - 1)) --hubs;
  // A graph that is nothing but a few stars has no ordinary ids to compare with.
  size_t hub_edges = 0;
  for (size_t i = 0; i < hubs; ++i) hub_edges += partners[i].first;
  if (ends.size() / 2 < hub_edges + kHubPartners) return;

  for (size_t i = 0; i < hubs; ++i) {
    const std::string id(partners[i].second);
    if (is_known(id)) continue;
    notices->Conclude(absl::StrCat(
        "warning: ", Quote(id), " has ", stride_ == 1 ? "" : "about ",
        FormatCount(partners[i].first * stride_), " of the ", FormatCount(edges_, "edge"),
        ", far more than other ids, and joins all their ends. If it stands for no one, pass ",
        id_parts_ ? "--isolate " : "--null ", ShellWord(id), "."));
  }
}

}  // namespace ccf
