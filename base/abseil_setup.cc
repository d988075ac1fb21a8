// Linked into every program of ours, and into no library.
//
// Debian builds Abseil with its deadlock detector on. A mutex that is destroyed in our optimised
// code does not tell it so, and a new one at the same address then inherits the old one's place in
// the order of locks. The detector would abort the process over cycles that do not exist.

#include "absl/synchronization/mutex.h"

namespace {

[[gnu::constructor]] void TurnOffDeadlockDetection() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}

}  // namespace
