#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/log.h"
#include "ccf/v1/admin_service.pb.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/services/services.h"
#include "storage/store.h"

namespace ccf {
namespace {

absl::StatusOr<v1::Backup> CreateBackup(const Backend& backend, Call& call,
                                        const v1::CreateBackupRequest& request) {
  CCF_RETURN_IF_ERROR(call.grant().CheckAllGraphs());
  if (backend.backup_directory.empty()) {
    return absl::FailedPreconditionError(
        "the server has no directory for backups. Start it with --backup-dir");
  }
  const absl::Time now = absl::Now();
  const std::string name = request.name().empty()
                               ? absl::FormatTime("%Y%m%dT%H%M%E3SZ", now, absl::UTCTimeZone())
                               : request.name();
  CCF_RETURN_IF_ERROR(CheckName(name, "backup"));
  CCF_ASSIGN_OR_RETURN(const uint64_t bytes,
                       backend.store->Backup(absl::StrCat(backend.backup_directory, "/", name),
                                             call.cancel_check()));
  Log(LogLevel::kInfo, "backup_taken", {{"backup", name}, {"size_bytes", bytes}});

  v1::Backup backup;
  backup.set_name(name);
  backup.set_size_bytes(bytes);
  *backup.mutable_create_time() = ToWire(now);
  return backup;
}

}  // namespace

ServiceRoutes AdminRoutes(const Backend& backend) {
  return {"ccf.v1.AdminService", {{"CreateBackup", Role::kAdmin, Handle(backend, CreateBackup)}}};
}

}  // namespace ccf
