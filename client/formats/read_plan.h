// Tells how much memory a read may hold, so that its caller can give the rest to the engine.
//
// Most of what ReadOptions allows is for inputs of a special kind. The first bytes of a file show
// whether it can be one. A pipe cannot be looked at beforehand, so it may be anything.

#ifndef CCF_CLIENT_FORMATS_READ_PLAN_H_
#define CCF_CLIENT_FORMATS_READ_PLAN_H_

#include <cstdint>
#include <span>

#include "client/formats/io/input_files.h"
#include "client/formats/reader.h"

namespace ccf {

// For Arrow's code, or else for the events of a dynamic KONECT graph.
inline constexpr uint64_t kSpecialFormatBytes = 20 * kMiB;

// The most that a read of `files`, and then of --previous, holds at once.
uint64_t PlanReadMemory(const ReadOptions& options, std::span<const InputFile> files);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_PLAN_H_
