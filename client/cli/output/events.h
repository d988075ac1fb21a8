// With CCF_EVENTS=1, standard error is for a program: one JSON object to a line. See docs/cli.md.

#ifndef CCF_CLIENT_CLI_OUTPUT_EVENTS_H_
#define CCF_CLIENT_CLI_OUTPUT_EVENTS_H_

#include "client/cli/output/json.h"

namespace ccf::cli {

// Writes the event and returns true, if events are wanted. Thread-safe.
bool SendEvent(const char* name, Json::Members members);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_EVENTS_H_
