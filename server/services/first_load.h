// Numbers the ids of a graph's first large commit as they arrive, and stores it as a snapshot.
//
// So each id is stored once, and no job has to number it. The commit is stored as it came instead
// if it is small, if its ids need no dictionary, if disk space is short, if a job needs the memory,
// or if another write gets there first. That may turn out late, and the rows are then put together
// again.

#ifndef CCF_SERVER_SERVICES_FIRST_LOAD_H_
#define CCF_SERVER_SERVICES_FIRST_LOAD_H_

#include <memory>

#include "server/jobs/resource_pool.h"
#include "server/rpc/call.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

// Wraps a writer of additions that has no rows yet. From its first Flush() on, the result may hold
// an allotment of `pool`. Before any long work it releases the memory of `call`.
std::unique_ptr<CommitWriter> NumberFirstLoad(std::unique_ptr<CommitWriter> writer,
                                              ResourcePool* pool, Call* call);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_FIRST_LOAD_H_
