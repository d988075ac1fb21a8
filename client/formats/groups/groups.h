// Turns groups into edges.
//
// A group of n members becomes a star of n - 1 edges, and not a clique. The centre is the member
// that sorts first, so the edges do not depend on the order of the rows.

#ifndef CCF_CLIENT_FORMATS_GROUPS_GROUPS_H_
#define CCF_CLIENT_FORMATS_GROUPS_GROUPS_H_

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/reader.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// Takes memberships, which are keyed records. The key is packed values: the number of its
// --group-by, and then that flag's cells. Without --group-by, a row is a group by itself, and the
// cells are the number of its file and its line. The payload is the packed member.
//
// One thread calls it, and it starts up to ReadOptions::threads of its own.
class Groups {
 public:
  // Takes edges, and may leave anything in their block.
  using EdgeSink = absl::FunctionRef<absl::Status(EdgeBlock*)>;
  using MemberSink = std::function<absl::Status(const MemberBlock&)>;

  // `options` must outlive it.
  explicit Groups(const ReadOptions& options)
      : options_(options),
        records_(options.group_bytes, options.scratch_directory, options.threads) {}

  // Returns a new number for a file.
  int64_t NumberFile(const std::string& name);

  absl::Status Add(std::string_view memberships) { return records_.Add(memberships); }
  // The same, but empties `memberships`, and copies only a few.
  absl::Status Take(std::string* memberships) { return records_.Take(memberships); }

  // Gives the edges of all groups to `add_edges`, or their members to `add_members`, on this
  // thread, and says what the groups were like. Their ids are of `type`. Call it once.
  absl::Status Resolve(IdType type, EdgeSink add_edges, const MemberSink& add_members,
                       Notices* notices);

 private:
  struct Tally;
  class Resolver;

  absl::Status ResolveLargeGroup(const KeyedRecords::LargeKey& group,
                                 std::span<Resolver> resolvers);
  // Returns the number of the group's different members. With `connect`, also makes its edges.
  absl::StatusOr<uint64_t> VisitMembers(const KeyedRecords::LargeKey& group, bool connect,
                                        std::span<Resolver> resolvers) const;

  std::string DescribeKey(std::string_view key) const;
  std::string DescribeLargest(const Tally& tally) const;
  void Report(const Resolver& all, Notices* notices) const;
  void WarnOfOutsizedGroups(const Tally& tally, Notices* notices) const;

  const ReadOptions& options_;
  KeyedRecords records_;
  std::vector<std::string> file_names_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_GROUPS_H_
