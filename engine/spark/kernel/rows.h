// The rows that Spark's tasks exchange, and where each node is at home.

#ifndef CCF_ENGINE_SPARK_KERNEL_ROWS_H_
#define CCF_ENGINE_SPARK_KERNEL_ROWS_H_

#include <cstdint>
#include <functional>
#include <string_view>

#include "base/blocks/id_column.h"
#include "base/coding.h"

namespace ccf::spark {

// What a row (source, target) says. The source is never the smaller. As Role in ccf_spark/rows.py.
enum class Role : uint8_t {
  // The two are connected. It goes to the source's home.
  kLink,
  // A link between two homes, and the only row of this role with its source. It goes to both.
  kParent,
  // Source and target are one node, which rows at other homes name. It goes to its home.
  kPin,
  // No round needs this row again. It waits for the last step, at the source's home.
  kSettled,
};
inline constexpr int kRoleCount = 4;

// Here an id is its bytes, which for an int are eight, little-endian.
using RowSink = std::function<void(Role role, std::string_view source, std::string_view target)>;

// Holds or points to the bytes of one id of a column, which must outlive it.
class IdBytes {
 public:
  IdBytes(const IdColumn& ids, size_t row) {
    if (ids.type() == IdType::kText) {
      view_ = ids.Text(row);
    } else {
      number_ = ids.Int(row);
      view_ = {reinterpret_cast<const char*>(&number_), sizeof(number_)};
    }
  }
  IdBytes(const IdBytes&) = delete;
  IdBytes& operator=(const IdBytes&) = delete;

  std::string_view operator*() const { return view_; }

 private:
  int64_t number_ = 0;
  std::string_view view_;
};

inline void AddBytes(std::string_view id, IdColumn* ids) {
  ids->type() == IdType::kText ? ids->AddText(id) : ids->AddInt(Load<int64_t>(id.data()));
}

// The partition to which Spark's repartition(partitions, column) sends a long or a binary value.
uint32_t HomeOf(std::string_view id, uint32_t partitions);

}  // namespace ccf::spark

#endif  // CCF_ENGINE_SPARK_KERNEL_ROWS_H_
