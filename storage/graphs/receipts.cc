// GraphStore::ForgetRequests.
//
// A receipt has a revision and no time. So the graph marks one revision with the time at which it
// was current. Once the mark is old enough, the receipts up to it go, and the mark moves on.

#include <string>
#include <vector>

#include "base/status.h"
#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/graphs/graph_store.h"

namespace ccf {
namespace storage {
namespace {

// Each page is a transaction of its own, so that no write waits long.
absl::Status DeleteReceipts(Catalog& catalog, const GraphRecord& graph) {
  constexpr size_t kPageSize = 1024;
  KeyRange rest = keys::Under(keys::kReceipt, graph.id());
  for (size_t seen = kPageSize; seen == kPageSize;) {
    seen = 0;
    std::vector<std::string> old;
    const auto visit = [&](std::string_view key, std::string_view value) {
      CCF_ASSIGN_OR_RETURN(const auto receipt, Decode<ReceiptRecord>(value));
      if (receipt.commit.revision <= graph.receipt_mark) old.emplace_back(key);
      rest.begin = keys::Successor(key);
      ++seen;
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(
        catalog.database().Scan(KeyRange(rest), {.limit = kPageSize, .cache = false}, visit));
    if (old.empty()) continue;
    CCF_RETURN_IF_ERROR(catalog.database().Transact([&](Batch& batch) {
      for (const std::string& key : old) {
        batch.Delete(key);
        batch.CountGarbage(key.size() + sizeof(ReceiptRecord));
      }
      return absl::OkStatus();
    }));
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace storage

absl::Status GraphStore::ForgetRequests(std::string_view name, absl::Duration retention) {
  CCF_ASSIGN_OR_RETURN(const storage::GraphRecord graph, catalog_->GetGraph(name));
  if (graph.receipt_mark != 0) {
    if (absl::Now() < absl::FromUnixMicros(graph.receipt_mark_micros) + retention)
      return absl::OkStatus();
    CCF_RETURN_IF_ERROR(storage::DeleteReceipts(*catalog_, graph));
  } else if (graph.update_micros < graph.receipt_mark_micros) {
    return absl::OkStatus();
  }
  return catalog_->database().Transact([&](storage::Batch& batch) {
    CCF_ASSIGN_OR_RETURN(storage::GraphRecord now, catalog_->GetGraph(name, graph.id()));
    now.receipt_mark = now.head.number == graph.receipt_mark ? 0 : now.head.number;
    now.receipt_mark_micros = absl::ToUnixMicros(absl::Now());
    Put(batch, now);
    return absl::OkStatus();
  });
}

}  // namespace ccf
