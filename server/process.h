// What the machine allows this process, and how the process keeps within it.

#ifndef CCF_SERVER_PROCESS_H_
#define CCF_SERVER_PROCESS_H_

namespace ccf {

// Makes malloc reuse message-sized buffers and return larger ones at once, without which the
// memory bound does not hold. A program that runs a Server calls this before it starts any thread.
void TuneAllocator();

}  // namespace ccf

#endif  // CCF_SERVER_PROCESS_H_
