// Network addresses as users write them.

#ifndef CCF_BASE_ADDRESS_H_
#define CCF_BASE_ADDRESS_H_

#include <string_view>

namespace ccf {

// Whether HOST:PORT is sure to stay on this machine: "localhost", 127.0.0.0/8 or [::1].
bool IsLoopback(std::string_view address);

}  // namespace ccf

#endif  // CCF_BASE_ADDRESS_H_
