// Turns groups into edges.
//
// A group of n members becomes a star of n - 1 edges, and not a clique. The centre is the member
// that sorts first, so the edges do not depend on the order of the rows.

#ifndef CCF_CLIENT_FORMATS_GROUPS_GROUPS_H_
#define CCF_CLIENT_FORMATS_GROUPS_GROUPS_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/groups/key_checker.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/reader.h"
#include "client/formats/rows/notices.h"
#include "client/formats/rows/value.h"

namespace ccf {

// Takes memberships, which are keyed records. The key is packed values: the number of its
// --group-by, and then that flag's cells. Without --group-by, a row is a group by itself, and the
// cells are the number of its file and its line. The payload is the packed member.
//
// Not thread-safe.
class Groups {
 public:
  // Takes two ids, each an integer or text.
  using EdgeSink = absl::FunctionRef<absl::Status(Value, Value)>;

  // `options` must outlive it.
  explicit Groups(const ReadOptions& options)
      : options_(options),
        records_(options.group_bytes, options.scratch_directory),
        key_checker_(options.group_by) {}

  // Returns a new number for a file.
  int64_t NumberFile(const std::string& name);

  absl::Status Add(std::string_view memberships) { return records_.Add(memberships); }

  // Gives the edges of all groups to `add_edge`, and says what the groups were like. Call it once.
  absl::Status Resolve(EdgeSink add_edge, Notices* notices);

 private:
  // The number of some groups, and the largest of them.
  struct Tally {
    struct Group {
      uint64_t members;
      std::string key;
    };

    void Add(std::string_view key, uint64_t members);

    uint64_t groups = 0;
    std::vector<Group> largest;
  };

  absl::Status ResolveInMemory(const KeyedRecords::Partition& partition, EdgeSink add_edge);
  absl::Status ResolveLargeGroup(const KeyedRecords::Partition& partition, EdgeSink add_edge);
  void FindRepeats(uint64_t count);
  // Counts a group, and returns whether it is to have edges.
  bool Admit(std::string_view key, uint64_t members);

  std::string DescribeKey(std::string_view key) const;
  std::string DescribeLargest(const Tally& tally) const;
  void Report(Notices* notices) const;

  const ReadOptions& options_;
  KeyedRecords records_;
  std::vector<std::string> file_names_;

  // The partition that is in memory. These keep their memory for the next.
  struct Slot {
    uint32_t hash = 0;
    uint32_t offset = UINT32_MAX;  // Of the first record with the key, in `loaded_`.
  };
  std::string loaded_;
  std::vector<Slot> table_;
  // For each record whose key came before, the offset of the first such record and its own.
  std::vector<std::pair<uint32_t, uint32_t>> repeats_;

  Tally connected_;
  Tally set_aside_;
  KeyChecker key_checker_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_GROUPS_H_
