// Converts the engine's changes to the API's.

#ifndef CCF_SERVER_SERVICES_CHANGE_WIRE_H_
#define CCF_SERVER_SERVICES_CHANGE_WIRE_H_

#include "ccf/v1/result_service.pb.h"
#include "engine/queries/diff.h"

namespace ccf {

void ToWire(const ComponentChange& change, v1::ComponentChange* wire);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_CHANGE_WIRE_H_
