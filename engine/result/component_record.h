// A component as one record, in which form it moves between tapes whatever its id type.

#ifndef CCF_ENGINE_RESULT_COMPONENT_RECORD_H_
#define CCF_ENGINE_RESULT_COMPONENT_RECORD_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "base/blocks/label_block.h"
#include "base/coding.h"

namespace ccf {

// Views a component's size, its number, and its id: eight bytes for an int, else the text.
class ComponentRecord {
 public:
  static constexpr size_t kHeaderBytes = 2 * sizeof(uint32_t);

  // Makes a record in `storage`, with `ids[i]` as its id.
  static ComponentRecord Make(const IdColumn& ids, size_t i, uint32_t size, uint32_t number,
                              std::string* storage) {
    storage->clear();
    PutFixed(size, storage);
    PutFixed(number, storage);
    if (ids.type() == IdType::kInt) {
      PutFixed(ids.Int(i), storage);
    } else {
      storage->append(ids.Text(i));
    }
    return ComponentRecord(*storage);
  }

  explicit ComponentRecord(std::string_view bytes) : bytes_(bytes) {}

  std::string_view bytes() const { return bytes_; }
  uint32_t size() const { return Load<uint32_t>(bytes_.data()); }
  uint32_t number() const { return Load<uint32_t>(bytes_.data() + sizeof(uint32_t)); }

  void AddTo(ComponentBlock* block) const {
    const std::string_view id = bytes_.substr(kHeaderBytes);
    block->ids.type() == IdType::kInt ? block->ids.AddInt(Load<int64_t>(id.data()))
                                      : block->ids.AddText(id);
    block->sizes.push_back(size());
    block->numbers.push_back(number());
  }

 private:
  std::string_view bytes_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_COMPONENT_RECORD_H_
