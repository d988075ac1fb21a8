// A choice without a branch.

#ifndef CCF_ENGINE_RUNTIME_SELECT_H_
#define CCF_ENGINE_RUNTIME_SELECT_H_

namespace ccf {

// `condition ? yes : no`, for a condition that the processor cannot predict. The compiler would
// make a branch of that, and each miss costs as much as a dozen instructions.
template <typename Unsigned>
Unsigned Select(bool condition, Unsigned yes, Unsigned no) {
  return no ^ ((yes ^ no) & -static_cast<Unsigned>(condition));
}

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_SELECT_H_
