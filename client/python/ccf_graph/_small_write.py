"""A short list of plain pairs needs no reader, so it goes to the server in one call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

from ccf_graph._records import GraphInfo
from ccf_graph._wire import answer_json, id_column, to_id

# So many pairs of the longest ids fit one message.
_MOST_ROWS = 500
_MEMBERS_IN_ANSWER = 100


@dataclass(frozen=True)
class SmallWrite:
    method: str
    request: dict[str, object]

    @staticmethod
    def of(
        edges: object, graph: GraphInfo | None, switches: Mapping[str, bool], *, removal: bool
    ) -> "SmallWrite | None":
        """None unless the rows are just what the graph holds. All else is for ccf to judge."""
        if type(edges) is not list or not 0 < len(edges) <= _MOST_ROWS:
            return None
        if any(type(row) not in (tuple, list) for row in edges):
            return None
        if {len(row) for row in edges} not in ({2}, {3}):
            return None
        sources, targets, *rest = zip(*edges, strict=True)
        weights: Sequence[Any] = rest[0] if rest and not removal else ()
        times = bool(weights) and all(type(one) is datetime for one in weights)
        if times:
            weights = [
                one.replace(tzinfo=one.tzinfo or timezone.utc).timestamp() for one in weights
            ]
        kind = type(sources[0])
        id_type = "text" if kind is str else "int"
        is_plain = (
            kind in (int, str)
            and all(type(one) is kind and to_id(one, id_type) == one for one in sources + targets)
            and all(type(one) in (int, float) and one == one for one in weights)
        )
        fits = graph is None or (
            graph.id_type == id_type and (removal or _takes(graph, bool(weights), times))
        )
        if not (is_plain and fits) or switches.get("replace"):
            return None
        batch = {"sources": id_column(sources, id_type), "targets": id_column(targets, id_type)}
        request: dict[str, Any] = {"batch": {**batch, "weights": weights}}
        if graph is None and not removal:
            schema = {"id_type": f"ID_TYPE_{id_type.upper()}", "weighted": bool(weights)}
            request["create_if_missing"] = schema | {"live": switches.get("live"), "times": times}
        if switches.get("update"):
            request["mode"] = "WRITE_MODE_UPDATE"
        skips = switches.get("skip_repeats")
        if switches["answer"]:
            request["answer"] = {"max_members": _MEMBERS_IN_ANSWER, "skip_repeats": skips}
        elif skips:
            return None
        return SmallWrite("RemoveEdges" if removal else "AddEdges", request)

    def to(self, graph: str, request_id: str) -> tuple[str, dict[str, object]]:
        """The arguments of the call."""
        return self.method, {**self.request, "graph": graph, "request_id": request_id}


def commit_json(done: Any) -> dict[str, object]:
    """What `ccf load --json` would print."""
    return {
        "graph": done.graph,
        "revision": done.revision,
        "edges": done.edge_count,
        "listed_nodes": done.node_count,
        "skipped_lines": 0,
        "replayed": done.replayed,
        "rows_differ": done.rows_differ,
        "skipped": done.skipped,
        "answer": answer_json(done.answer) if done.HasField("answer") else None,
    }


def _takes(graph: GraphInfo, weights: bool, times: bool) -> bool:
    return (times or not weights) if graph.times else graph.weighted == weights and not times
