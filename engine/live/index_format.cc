#include "engine/live/index_format.h"

#include <algorithm>
#include <array>
#include <bit>
#include <tuple>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/coding.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "engine/ids/id_hash.h"

namespace ccf::live {
namespace {

// A member's first number is its birth, above these flags.
constexpr uint64_t kHasOuter = 1;
constexpr uint64_t kHasDegree = 2;
constexpr uint64_t kHasRank = 4;
constexpr int kFlagBits = 3;

void PutBigEndian(uint64_t number, std::string* out) { PutFixed(__builtin_bswap64(number), out); }
uint64_t LoadBigEndian(const char* bytes) { return __builtin_bswap64(Load<uint64_t>(bytes)); }

void PutText(std::string_view text, std::string* out) {
  PutVarint(text.size(), out);
  out->append(text);
}

void PutMember(const Member& member, std::string* out) {
  PutVarint(member.birth << kFlagBits | (member.has_outer ? kHasOuter : 0) |
                (member.degree > 0 ? kHasDegree : 0) | (member.rank ? kHasRank : 0),
            out);
  if (member.degree > 0) PutVarint(member.degree, out);
  if (!member.rank) return;
  PutFixed(*member.rank, out);
  PutVarint(member.rank_time, out);
}

// Gives zeros once it has run out of bytes.
class ValueReader {
 public:
  explicit ValueReader(std::string_view bytes) : rest_(bytes) {}

  uint64_t Number() {
    uint64_t number = 0;
    Check(GetVarint(&rest_, &number));
    return number;
  }
  // A number below `limit`.
  uint64_t Below(uint64_t limit) {
    const uint64_t number = Number();
    return Check(number < limit) ? number : 0;
  }
  // The number of items that follow, each of which takes a byte at least.
  uint64_t Count() { return Below(rest_.size()); }
  double Real() {
    double real = 0;
    Check(GetFixed(&rest_, &real));
    return real;
  }
  std::string_view Text() {
    const uint64_t size = Count();
    const std::string_view text = rest_.substr(0, size);
    rest_.remove_prefix(text.size());
    return text;
  }
  bool More() const { return !rest_.empty(); }
  std::string_view Rest() { return std::exchange(rest_, {}); }
  Member MemberWith(std::string_view id) {
    const uint64_t flags = Number();
    Member member{.id = id, .birth = flags >> kFlagBits, .has_outer = (flags & kHasOuter) != 0};
    if ((flags & kHasDegree) != 0) member.degree = Number();
    if ((flags & kHasRank) != 0) {
      member.rank = Real();
      member.rank_time = Number();
    }
    return member;
  }

  bool Check(bool condition) { return whole_ &= condition; }
  template <typename T>
  absl::StatusOr<T> Finish(T value) const {
    if (whole_ && rest_.empty()) return value;
    return DamagedIndex();
  }

 private:
  std::string_view rest_;
  bool whole_ = true;
};

auto FieldsOf(auto& state) {
  return std::array{&state.revision,        &state.clock_offset, &state.last_handle,
                    &state.set_aside_edges, &state.hubs,         &state.verdicts.apart};
}

}  // namespace

std::string ApartTag(std::string_view a, std::string_view b) {
  return IdKey({kApartTag}, std::min(a, b), std::max(a, b));
}

std::string NumberKey(char table, uint64_t number) {
  std::string key = {table};
  PutBigEndian(number, &key);
  return key;
}

uint64_t NumberInKey(std::string_view key) { return LoadBigEndian(key.data() + 1); }

WideKey HashOfNode(uint64_t seed, std::string_view id) {
  const XXH128_hash_t hash = XXH3_128bits_withSeed(id.data(), id.size(), seed);
  return MakeWideKey(hash.high64, MakeKey(High(uint64_t{hash.low64}), 0));
}

std::string NodeKey(WideKey hash) {
  std::string key = NumberKey(kNodeTable, High(hash));
  PutFixed(__builtin_bswap32(High(Low(hash))), &key);
  return key;
}

absl::Status DamagedIndex() {
  return WithReason(absl::DataLossError("the graph's index is damaged"), kIndexDamaged);
}

std::string EncodeNumber(uint64_t number) {
  std::string bytes;
  PutVarint(number, &bytes);
  return bytes;
}

absl::StatusOr<uint64_t> DecodeNumber(std::string_view bytes) {
  ValueReader in(bytes);
  return in.Finish(in.Number());
}

std::string EncodeMember(const Member& member) {
  std::string bytes;
  PutMember(member, &bytes);
  return bytes;
}

absl::StatusOr<Member> DecodeMember(std::string_view id, std::string_view bytes) {
  ValueReader in(bytes);
  return in.Finish(in.MemberWith(id));
}

std::string EncodeCluster(const ClusterRecord& cluster, bool weighted) {
  std::string bytes = {static_cast<char>(cluster.form)};
  if (cluster.form != ClusterRecord::Form::kPart) {
    PutVarint(cluster.size, &bytes);
    for (const Member& member : cluster.members) {
      PutText(member.id, &bytes);
      PutMember(member, &bytes);
    }
  }
  if (cluster.form == ClusterRecord::Form::kSmall) {
    PutVarint(cluster.name, &bytes);
    PutVarint(cluster.edges.size(), &bytes);
    for (const auto& [low, high, weight] : cluster.edges) {
      PutVarint(low, &bytes);
      PutVarint(high, &bytes);
      if (weighted) PutFixed(weight, &bytes);
    }
    return bytes;
  }
  PutVarint(cluster.parts.size(), &bytes);
  for (const Handle part : cluster.parts) PutVarint(part, &bytes);
  if (cluster.form == ClusterRecord::Form::kPart) return bytes;
  PutVarint(cluster.time, &bytes);
  PutVarint(cluster.has_edges ? 1 : 0, &bytes);
  const bool tallied = cluster.sources && cluster.sources->size() <= ClusterRecord::kMaxSources;
  PutVarint(tallied ? 1 : 0, &bytes);
  if (!tallied) return bytes;
  PutVarint(cluster.sources->size(), &bytes);
  for (const auto& [source, count] : *cluster.sources) {
    PutText(source, &bytes);
    PutVarint(count, &bytes);
  }
  return bytes;
}

absl::StatusOr<ClusterRecord> DecodeCluster(std::string_view bytes, bool weighted) {
  using Form = ClusterRecord::Form;
  ValueReader in(bytes);
  ClusterRecord cluster{.form = static_cast<Form>(in.Number())};
  if (cluster.form != Form::kPart) {
    cluster.size = cluster.form == Form::kSmall ? in.Count() : in.Number();
    cluster.members.resize(cluster.form == Form::kSmall ? cluster.size : 1);
    for (Member& member : cluster.members) member = in.MemberWith(in.Text());
  }
  if (cluster.form == Form::kSmall) {
    cluster.name = in.Below(cluster.size);
    cluster.edges.resize(in.Count());
    for (auto& [low, high, weight] : cluster.edges) {
      low = in.Below(cluster.size);
      high = in.Below(cluster.size);
      if (weighted) weight = in.Real();
    }
    return in.Finish(std::move(cluster));
  }
  cluster.parts.resize(in.Count());
  for (Handle& part : cluster.parts) part = in.Number();
  in.Check(!cluster.parts.empty());
  if (cluster.form == Form::kPart) return in.Finish(std::move(cluster));
  cluster.time = in.Number();
  cluster.has_edges = in.Number() != 0;
  if (in.Number() != 0) cluster.sources.emplace();
  for (uint64_t left = cluster.sources ? in.Count() : 0; left > 0; --left) {
    const std::string source(in.Text());
    (*cluster.sources)[source] = in.Number();
  }
  return in.Finish(std::move(cluster));
}

std::string EncodeEdge(const OuterEdge& edge) {
  std::string bytes;
  PutFixed(edge.weight, &bytes);
  return bytes.append(edge.obstacle);
}

absl::StatusOr<OuterEdge> DecodeEdge(std::string_view bytes) {
  ValueReader in(bytes);
  return in.Finish(OuterEdge{in.Real(), in.Rest()});
}

std::string EncodeState(const IndexState& state) {
  std::string bytes;
  for (const uint64_t* field : FieldsOf(state)) PutVarint(*field, &bytes);
  if (state.verdicts.together > 0) PutVarint(state.verdicts.together, &bytes);
  return bytes;
}

absl::StatusOr<IndexState> ReadState(const KeyValueReader& index) {
  CCF_ASSIGN_OR_RETURN(const std::optional<std::string> bytes, index.Get(kStateKey));
  IndexState state;
  if (!bytes) return state;
  ValueReader in(*bytes);
  for (uint64_t* field : FieldsOf(state)) *field = in.Number();
  if (in.More()) state.verdicts.together = in.Number();
  return in.Finish(state);
}

}  // namespace ccf::live
