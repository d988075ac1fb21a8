// Finds the size and the number of the component that a label stands for.

#ifndef CCF_ENGINE_RESULT_DESCRIBE_H_
#define CCF_ENGINE_RESULT_DESCRIBE_H_

#include <cstdint>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "engine/result/labels.h"

namespace ccf {

class Describer {
 public:
  // Takes most of the free memory for the while, and keeps up to half of it.
  static absl::StatusOr<std::unique_ptr<Describer>> Create(const Labels& labels,
                                                           Workspace* workspace);

  virtual ~Describer() = default;

  // Whether threads may call Describe() at once, for any labels. If not, it must get the label of
  // every node, in order.
  virtual bool has_table() const = 0;
  // Sets a size and a number, as in ComponentBlock, for each of `labels`.
  virtual void Describe(std::span<const uint32_t> labels, uint32_t* sizes, uint32_t* numbers) = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_DESCRIBE_H_
