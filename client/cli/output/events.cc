#include "client/cli/output/events.h"

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace ccf::cli {

bool SendEvent(const char* name, Json::Members members) {
  static const char* const wanted = std::getenv("CCF_EVENTS");
  if (wanted == nullptr || wanted != std::string_view("1")) return false;
  members.insert(members.begin(), {"event", name});
  std::fputs(Json::Object(members).Line().c_str(), stderr);
  return true;
}

}  // namespace ccf::cli
