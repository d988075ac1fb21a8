// Lays the operator's Spark properties over the cluster's spark-defaults.conf.
//
// spark-submit reads a --properties-file in place of the defaults, and before Spark 4 it cannot be
// told to read both. As --conf, secrets would show in the list of processes. So the two files are
// joined into one.

#ifndef CCF_SERVER_SPARK_PROPERTIES_H_
#define CCF_SERVER_SPARK_PROPERTIES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/resources.h"

namespace ccf::spark {

// Returns the path of the joined file, which is in the scratch directory and private to the user.
// `submit` is spark-submit with its flags. It is run once, to learn where the defaults are.
absl::StatusOr<std::string> JoinWithDefaults(const std::string& properties_file,
                                             std::vector<std::string> submit,
                                             const Resources& resources);

}  // namespace ccf::spark

#endif  // CCF_SERVER_SPARK_PROPERTIES_H_
