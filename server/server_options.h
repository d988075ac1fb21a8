// Everything that can be set on a server.

#ifndef CCF_SERVER_SERVER_OPTIONS_H_
#define CCF_SERVER_SERVER_OPTIONS_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/time/time.h"
#include "base/byte_size.h"

namespace ccf {

class Disk;

inline constexpr uint64_t kMinServerMemory = 128 * kMiB;

// Who may call. The strings are paths, and an empty one turns its feature off.
struct AccessOptions {
  // The server's certificate chain and private key, in PEM.
  std::string tls_cert_file;
  std::string tls_key_file;
  // Clients need a certificate from one of these authorities.
  std::string tls_client_ca_file;
  // Clients need one of these bearer tokens.
  std::string tokens_file;
  // Allows an address beyond loopback although anyone could use it.
  bool allow_unauthenticated = false;
};

struct Limits {
  int max_graphs = 100'000;
  int max_running_jobs = 2;
  int max_queued_jobs = 2000;
  // A job fails once the server has died under it this often.
  int max_job_crashes = 3;
  // Open streaming calls. If 0, it follows the server's memory.
  int max_streams = 0;
  // Open connections to the API, likewise. The limit on open files may allow fewer.
  int max_connections = 0;
  // A call ends once its client has neither sent nor taken a message for this long.
  absl::Duration idle_timeout = absl::Minutes(5);
  // The scratch space of a job that names none. If 0, 3/4 of what is free at its start.
  uint64_t max_spill_bytes = 0;
  // Writes and spills are refused rather than leave less free space than this.
  uint64_t min_free_disk_bytes = 64 * kMiB;
};

// How to run the jobs that ask for Spark. If all is empty, they are refused.
struct SparkOptions {
  // The program spark-submit, and its --master.
  std::string submit;
  std::string master;
  // A directory that the server and all executors have under the same path.
  std::string staging_directory;
  // Optional: Spark properties, on top of the cluster's defaults.
  std::string properties_file;
  // The script ccf-spark.py. If empty, the one that was built with this program.
  std::string application;

  bool operator==(const SparkOptions&) const = default;
};

struct ServerOptions {
  // Created if it is missing.
  std::string data_directory;
  // HOST:PORT, where port 0 is any free one. If empty, no port is opened.
  std::string listen_address;
  std::string metrics_address;

  // The bound on the whole process's resident size, at least kMinServerMemory. If 0, it follows
  // the cgroup's limit. See also TuneAllocator().
  uint64_t memory_bytes = 0;
  // The threads that jobs compute on. If 0, one for each core that the process may use.
  int threads = 0;

  // Where backups go. If empty, they are refused.
  std::string backup_directory;
  // A job that has ended expires at this age, or once its graph has this many newer ones.
  absl::Duration keep_jobs_for = absl::Hours(24 * 30);
  int keep_jobs = 100;
  // How often to look for jobs to expire and graphs to compact.
  absl::Duration maintenance_interval = absl::Seconds(30);
  // How long the calls that are open when the server stops have to finish.
  absl::Duration drain_timeout = absl::Seconds(2);

  AccessOptions access;
  Limits limits;
  SparkOptions spark;

  // As StoreOptions::disk.
  std::shared_ptr<Disk> disk;
};

}  // namespace ccf

#endif  // CCF_SERVER_SERVER_OPTIONS_H_
