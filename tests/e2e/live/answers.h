// Turns what a server says into the terms of the models.

#ifndef CCF_TESTS_E2E_LIVE_ANSWERS_H_
#define CCF_TESTS_E2E_LIVE_ANSWERS_H_

#include <vector>

#include "base/blocks/id_column.h"
#include "ccf/v1/result_service.pb.h"
#include "tests/model/graph_model.h"

namespace ccf {

std::vector<NodeId> ListOf(const IdColumn& ids);
std::vector<NodeId> MembersIn(const LabelMap& labels, const NodeId& node);
ComponentChange ChangeOf(const v1::ComponentChange& wire, IdType type);
std::vector<Link> LinksOf(const v1::ExplainConnectionResponse& response);

}  // namespace ccf

#endif  // CCF_TESTS_E2E_LIVE_ANSWERS_H_
