// Lets a program that starts ccf or ccfd be sure that they do not outlive it.

#ifndef CCF_BASE_PARENT_H_
#define CCF_BASE_PARENT_H_

namespace ccf {

// If CCF_PARENT_PID is set, this process gets SIGTERM once its parent is no longer that process.
// It starts a thread, so block the signals first.
void EndWithParent();

}  // namespace ccf

#endif  // CCF_BASE_PARENT_H_
