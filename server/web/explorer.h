// Lays out the explorer: a form, and a node's component as a picture and as tables.

#ifndef CCF_SERVER_WEB_EXPLORER_H_
#define CCF_SERVER_WEB_EXPLORER_H_

#include <span>

#include "server/web/cluster.h"
#include "server/web/tables.h"

namespace ccf::status {

// `graphs` are suggested as results.
Html SearchForm(const ClusterQuery& query, std::span<const GraphRow> graphs, const Links& links);

std::string TitleOf(const Exploration& exploration);

// The cards of the explorer's page.
Html DrawExplorer(const Exploration& exploration, std::span<const GraphRow> graphs,
                  const Links& links);

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_EXPLORER_H_
