#include "client/formats/groups/groups.h"

#include <algorithm>
#include <atomic>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/groups/key_checker.h"
#include "client/formats/groups/key_hash.h"
#include "client/formats/groups/packed_value.h"

namespace ccf {
namespace {

constexpr size_t kGroupsShown = 5;

absl::Status DeliverAtOnce(absl::FunctionRef<absl::Status()> run) { return run(); }

}  // namespace

// The number of some groups, and the largest of them.
struct Groups::Tally {
  struct Group {
    uint64_t members;
    std::string key;
  };

  void Add(std::string_view key, uint64_t members) {
    ++groups;
    Rank(key, members);
  }

  void Include(const Tally& other) {
    groups += other.groups;
    for (const Group& group : other.largest) Rank(group.key, group.members);
  }

  void Rank(std::string_view key, uint64_t members) {
    const auto outranks = [&](const Group& group) {
      return members > group.members || (members == group.members && key < group.key);
    };
    if (largest.size() == kGroupsShown) {
      if (!outranks(largest.back())) return;
      largest.pop_back();
    }
    largest.insert(std::ranges::find_if(largest, outranks), {members, std::string(key)});
  }

  uint64_t groups = 0;
  std::vector<Group> largest;
};

// One thread's share of the work, and what it has found. No two share a cache line.
class alignas(64) Groups::Resolver {
 public:
  using Deliver = KeyedRecords::Deliver;

  // Keys with different `salt`s are kept as different ones.
  Resolver(const ReadOptions& options, IdType type, EdgeSink add_edges,
           const MemberSink* add_members, uint64_t salt)
      : key_checker(options.group_by),
        max_group_(options.max_group),
        kind_(options.removal ? BlockKind::kRemoveEdges : BlockKind::kAddEdges),
        type_(type),
        form_(options.group_form),
        salt_(salt),
        add_edges_(add_edges),
        add_members_(add_members) {
    edges_.Clear(kind_, type_);
    members_.Clear(type_);
  }

  // No two resolvers may start with the same number below `step`.
  void NumberGroups(int first, int step) {
    group_ = first;
    group_step_ = step;
  }
  void ShareGroupOf(const Resolver& other) { shared_group_ = other.group_; }

  absl::Status Resolve(LoadedRecords& records, Deliver deliver) {
    for (const LoadedRecords::Entry entry : records.entries())
      key_checker.Check(records[entry].key());
    const auto visit = [&](std::span<const LoadedRecords::Entry> group) {
      const auto member = [&](size_t i) { return records[group[i]].payload(); };
      const std::string_view key = records[group[0]].key();
      uint64_t members = 1;
      for (size_t i = 1; i < group.size(); ++i) members += member(i) != member(i - 1);
      const bool admitted = members > 1 && Admit(key, members);
      if (!keeps() && !admitted) return absl::OkStatus();
      NextGroup();
      for (size_t i = keeps() ? 0 : 1; i < group.size(); ++i) {
        if (i > 0 && members < group.size() && member(i) == member(i - 1)) continue;
        CCF_RETURN_IF_ERROR(keeps() ? Keep(key, member(i), deliver)
                                    : Connect(member(0), member(i), deliver));
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(keeps() ? records.ForEachKey(visit) : records.ForEachRepeatedKey(visit));
    return Flush(deliver);
  }

  bool keeps() const { return form_ == GroupForm::kMemberships; }
  void NextGroup() { shared_group_ = group_ += group_step_; }

  // Counts a group of two or more, and returns whether it is to have edges.
  bool Admit(std::string_view key, uint64_t members) {
    if (members > max_group_) {
      set_aside.Add(key, members);
      return false;
    }
    connected.Add(key, members);
    key_checker.CheckShared(key);
    return true;
  }

  absl::Status Connect(std::string_view centre, std::string_view member, Deliver deliver) {
    AddId(TakePacked(&centre), &edges_.sources);
    AddId(TakePacked(&member), &edges_.targets);
    if (form_ == GroupForm::kNumberedEdges) edges_.weights.push_back(shared_group_);
    return edges_.bytes() < kEdgeBlockBytes - 4 * kMaxIdBytes ? absl::OkStatus() : Flush(deliver);
  }

  absl::Status Keep(std::string_view key, std::string_view member, Deliver deliver) {
    AddId(TakePacked(&member), &members_.members);
    members_.keys.push_back(DigestOfKey(key, salt_));
    return members_.bytes() < kEdgeBlockBytes / 2 ? absl::OkStatus() : Flush(deliver);
  }

  absl::Status Flush(Deliver deliver) {
    if (members_.size() > 0) {
      CCF_RETURN_IF_ERROR(deliver([this] { return (*add_members_)(members_); }));
      members_.Clear(type_);
    }
    if (edges_.size() == 0) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(deliver([this] { return add_edges_(&edges_); }));
    edges_.Clear(kind_, type_);
    return absl::OkStatus();
  }

  Tally connected;
  Tally set_aside;
  KeyChecker key_checker;

 private:
  void AddId(Value id, IdColumn* column) {
    type_ == IdType::kInt ? column->AddInt(id.as_int()) : column->AddText(id.Spell(&scratch_));
  }

  uint64_t max_group_;
  BlockKind kind_;
  IdType type_;
  GroupForm form_;
  uint64_t salt_;
  EdgeSink add_edges_;
  const MemberSink* add_members_;
  EdgeBlock edges_;
  MemberBlock members_;
  uint64_t group_ = 0;  // The last number that this has given out.
  uint64_t group_step_ = 1;
  uint64_t shared_group_ = 0;  // That of the group whose edges it is making.
  std::string scratch_;
};

int64_t Groups::NumberFile(const std::string& name) {
  file_names_.push_back(name);
  return std::ssize(file_names_) - 1;
}

absl::Status Groups::Resolve(IdType type, EdgeSink add_edges, const MemberSink& add_members,
                             Notices* notices) {
  if (!options_.has_groups()) return absl::OkStatus();
  // A list has no key but its place, which says nothing of the lists of another load.
  std::random_device random;
  const uint64_t salt = options_.group_by.empty() ? uint64_t{random()} << 32 | random() : 0;
  std::vector<Resolver> resolvers(std::max(options_.threads, 1),
                                  Resolver(options_, type, add_edges, &add_members, salt));
  for (size_t i = 0; i < resolvers.size(); ++i) resolvers[i].NumberGroups(i, resolvers.size());
  CCF_RETURN_IF_ERROR(records_.Drain(
      [&](LoadedRecords& records, int worker, KeyedRecords::Deliver deliver) {
        return resolvers[worker].Resolve(records, deliver);
      },
      [&](const KeyedRecords::LargeKey& group) { return ResolveLargeGroup(group, resolvers); }));
  Resolver& all = resolvers[0];
  for (const Resolver& other : std::span(resolvers).subspan(1)) {
    all.connected.Include(other.connected);
    all.set_aside.Include(other.set_aside);
    all.key_checker.Include(other.key_checker);
  }
  Report(all, notices);
  return absl::OkStatus();
}

// Only a group with more rows than --max-group must be counted before it gets any edge.
absl::Status Groups::ResolveLargeGroup(const KeyedRecords::LargeKey& group,
                                       std::span<Resolver> resolvers) {
  resolvers[0].key_checker.Check(group.key);
  if (resolvers[0].keeps()) {
    CCF_ASSIGN_OR_RETURN(const uint64_t members, VisitMembers(group, /*connect=*/false, resolvers));
    if (members > 1) resolvers[0].Admit(group.key, members);
    CCF_RETURN_IF_ERROR(group.for_each([&](std::string_view member) {
      return resolvers[0].Keep(group.key, member, DeliverAtOnce);
    }));
    return resolvers[0].Flush(DeliverAtOnce);
  }
  resolvers[0].NextGroup();
  for (Resolver& resolver : resolvers) resolver.ShareGroupOf(resolvers[0]);
  const bool within_limit = group.count <= options_.max_group;
  CCF_ASSIGN_OR_RETURN(const uint64_t members, VisitMembers(group, within_limit, resolvers));
  const bool admitted = members > 1 && resolvers[0].Admit(group.key, members);
  return admitted && !within_limit ? VisitMembers(group, true, resolvers).status()
                                   : absl::OkStatus();
}

// The members become the keys of other records, which brings the repeats of each together.
absl::StatusOr<uint64_t> Groups::VisitMembers(const KeyedRecords::LargeKey& group, bool connect,
                                              std::span<Resolver> resolvers) const {
  KeyedRecords members(options_.group_bytes, options_.scratch_directory, options_.threads);
  std::string centre;
  CCF_RETURN_IF_ERROR(group.for_each([&](std::string_view member) {
    if (centre.empty() || member < centre) centre = member;
    return members.Add(member, "");
  }));

  std::atomic<uint64_t> count = 0;
  const auto add = [&](std::string_view member, int worker, KeyedRecords::Deliver deliver) {
    return connect && member != centre ? resolvers[worker].Connect(centre, member, deliver)
                                       : absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(members.Drain(
      [&](LoadedRecords& records, int worker, KeyedRecords::Deliver deliver) {
        uint64_t different = 0;
        CCF_RETURN_IF_ERROR(records.ForEachKey([&](auto repeats) {
          ++different;
          return add(records[repeats[0]].key(), worker, deliver);
        }));
        count += different;
        return resolvers[worker].Flush(deliver);
      },
      [&](const KeyedRecords::LargeKey& member) {
        ++count;
        CCF_RETURN_IF_ERROR(add(member.key, 0, DeliverAtOnce));
        return resolvers[0].Flush(DeliverAtOnce);
      }));
  return count.load();
}

std::string Groups::DescribeKey(std::string_view key) const {
  const int64_t flag = TakePacked(&key).as_int();
  if (options_.group_by.empty()) {
    const std::string& file = file_names_[TakePacked(&key).as_int()];
    return absl::StrCat("at ", file, ":", TakePacked(&key).as_int());
  }
  std::vector<std::string> cells;
  for (const std::string& column : options_.group_by[flag]) {
    const Value cell = TakePacked(&key);
    std::string name = DescribeKeyColumn(column);
    for (const auto& [other, kind] : options_.shared_keys) {
      if (std::cmp_equal(kind, flag))
        name += " or " + DescribeKeyColumn(options_.group_by[other][0]);
    }
    cells.push_back(absl::StrCat(
        name, " = ", cell.type() == Value::kText ? Quote(cell.text()) : cell.ToString()));
  }
  return "with " + absl::StrJoin(cells, " and ");
}

std::string Groups::DescribeLargest(const Tally& tally) const {
  std::string lines;
  for (const Tally::Group& group : tally.largest)
    absl::StrAppend(&lines, "\n", FormatCount(group.members, "member"), " ",
                    DescribeKey(group.key));
  return lines;
}

void Groups::Report(const Resolver& all, Notices* notices) const {
  std::string found = "found " + FormatCount(all.connected.groups, "group") + " of two or more";
  if (all.keeps()) found += " in this load";
  if (all.connected.groups > 0) {
    absl::StrAppend(&found, "; the largest has ",
                    FormatCount(all.connected.largest[0].members, "member"), ", ",
                    DescribeKey(all.connected.largest[0].key));
  }
  notices->Conclude(found);
  if (all.set_aside.groups > 0) {
    notices->Conclude(absl::StrCat("--max-group ", options_.max_group, " set aside ",
                                   FormatCount(all.set_aside.groups, "larger group"),
                                   all.set_aside.groups > kGroupsShown ? ". The largest:" : ":",
                                   DescribeLargest(all.set_aside)));
  }
  all.key_checker.Report(notices);
  if (options_.max_group == UINT64_MAX && options_.takes_flags &&
      !all.key_checker.has_null_markers())
    WarnOfOutsizedGroups(all.connected, notices);
}

void Groups::WarnOfOutsizedGroups(const Tally& tally, Notices* notices) const {
  constexpr uint64_t kLeastMembers = 10;
  constexpr uint64_t kLead = 6;
  if (tally.largest.size() < kGroupsShown) return;
  for (size_t count = kGroupsShown - 1; count > 0; --count) {
    const uint64_t limit = std::max(kLeastMembers, kLead * tally.largest[count].members);
    if (tally.largest[count - 1].members < limit) continue;
    const Tally outsized{count, {tally.largest.begin(), tally.largest.begin() + count}};
    return notices->Conclude(
        absl::StrCat("warning: ", FormatCount(count, "group"), count == 1 ? " is" : " are",
                     " far larger than any other. If such keys stand for no one, pass --max-group ",
                     limit - 1, ".", DescribeLargest(outsized)));
  }
}

}  // namespace ccf
