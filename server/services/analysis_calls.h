// The calls of the analysis service that have files of their own.

#ifndef CCF_SERVER_SERVICES_ANALYSIS_CALLS_H_
#define CCF_SERVER_SERVICES_ANALYSIS_CALLS_H_

#include "absl/status/statusor.h"
#include "ccf/v1/analysis_service.pb.h"
#include "server/services/services.h"

namespace ccf {

absl::Status Sweep(const Backend& backend, Call& call, const v1::SweepThresholdsRequest& request);

absl::StatusOr<v1::ApartPairsCommit> AddApartPairs(const Backend& backend, Call& call,
                                                   const v1::ApartPairsRequest& request);
absl::StatusOr<v1::ApartPairsCommit> RemoveApartPairs(const Backend& backend, Call& call,
                                                      const v1::ApartPairsRequest& request);
absl::Status StreamApartPairs(const Backend& backend, Call& call,
                              const v1::StreamApartPairsRequest& request);

absl::StatusOr<v1::TogetherPairsCommit> AddTogetherPairs(const Backend& backend, Call& call,
                                                         const v1::TogetherPairsRequest& request);
absl::StatusOr<v1::TogetherPairsCommit> RemoveTogetherPairs(
    const Backend& backend, Call& call, const v1::TogetherPairsRequest& request);
absl::Status StreamTogetherPairs(const Backend& backend, Call& call,
                                 const v1::StreamTogetherPairsRequest& request);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_ANALYSIS_CALLS_H_
