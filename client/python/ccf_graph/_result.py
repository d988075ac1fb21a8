"""Reads a result: that of a job, or the current one of a graph."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

from ccf_graph import _wire as wire
from ccf_graph._command import ARROW_OUTPUT
from ccf_graph._connection import Connection
from ccf_graph._errors import NotFoundError, invalid, new_error
from ccf_graph._input import Input
from ccf_graph._keywords import Columns, ExportKeywords, Kind, Path, flags, given
from ccf_graph._output import check_kind, convert
from ccf_graph._records import Change, Component, Explanation, Node
from ccf_graph._tables import ids_in
from ccf_graph._wire import Key

if TYPE_CHECKING:
    from typing_extensions import Unpack

Order = Literal["size", "edges", "density", "max_degree", "bridges", "weakest_link"]

# A lookup brings the members of a component of at most this many along.
_MEMBERS_IN_LOOKUP = 1000
# So many of the longest ids fit one message.
_LONG_IDS_IN_LOOKUP, _IDS_IN_LOOKUP = 500, 20_000
_ENTITIES_IN_CALL = 10_000


class Result(ABC):
    """What a Graph and a Job share. A table is an Arrow table unless `returns` names another kind.

    A node is an int or a str, or a tuple of the parts of its id.
    """

    def __init__(self, connection: Connection, name: str) -> None:
        self._connection = connection
        self._name = name

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._name}>"

    @abstractmethod
    def _id_type(self) -> str: ...

    @abstractmethod
    def _has_entities(self) -> bool: ...

    @abstractmethod
    def _reference(self, allow_stale: bool = False) -> dict[str, object]: ...

    @abstractmethod
    def _check_revision(self, revision: int) -> bool:
        """Takes the revision of an answer. Warns and returns True if a newer one was expected."""

    def labels(self, *, returns: Kind = "arrow", **keywords: Unpack[ExportKeywords]) -> Any:
        """Every node with its component. With returns="batches", they need not fit in memory."""
        return self._table(["export", *flags(given(keywords, ExportKeywords))], returns)

    def edges(
        self,
        component: Key | None = None,
        *,
        id_columns: Sequence[str] = (),
        returns: Kind = "arrow",
    ) -> Any:
        """A graph's edges, or those that a job kept. With a node, only those of its component."""
        node = [] if component is None else ["--component", str(self._node(component))]
        return self._table(["edges", *node, *flags({"id_columns": id_columns})], returns)

    def lookup(self, node: Key, *, allow_stale: bool = False) -> Component:
        """The node's component. Raises NotFoundError if there is no such node.

        With `allow_stale`, a live graph answers from an older revision rather than wait for its
        index.
        """
        answer = self._connection.call("LookupNodes", self._lookup_request(node, allow_stale))
        return self._found(node, answer, stale=self._check_revision(answer.revision))

    def lookup_many(
        self, nodes: object, *, allow_stale: bool = False, returns: Kind = "arrow"
    ) -> Any:
        """A row of `node`, `component` and `size` for each. An unknown node has null and 0.

        The nodes are a list, an array or a table of one column.
        """
        id_type = self._id_type()
        keys = iter(ids_in(nodes, "lookup_many"))

        def batches() -> Iterator[Iterable[Sequence[object]]]:
            while ids := [wire.to_id(key, id_type) for key in islice(keys, _IDS_IN_LOOKUP)]:
                found = self._look_up([id_ for id_ in ids if id_ is not None], allow_stale)
                yield [(id_, *found.get(id_, (None, 0))) for id_ in ids]

        columns = {"node": wire.arrow_type(id_type), "component": self._label_type()}
        return rows_as(columns | {"size": pa.int64()}, batches(), returns)

    def members(self, node: Key, *, allow_stale: bool = False) -> Iterator[Node]:
        """The members of a node's component, or of an entity, in ascending order."""
        for page in self._read("ListMembers", self._members_request(node, allow_stale)):
            yield from wire.nodes_of(page.members)

    def resolve(self, entity: str, *, allow_stale: bool = False) -> str | None:
        """The entity that an id stands for now, which is itself unless it has been retired.

        None if all its members are gone. Raises NotFoundError if it was never given out.
        """
        request = {"result": self._reference(allow_stale), "entities": {"texts": [entity]}}
        answer = self._connection.call("ResolveEntities", request)
        self._check_revision(answer.revision)
        return self._resolved(entity, answer)

    def resolve_many(
        self, entities: object, *, allow_stale: bool = False, returns: Kind = "arrow"
    ) -> Any:
        """A row of `id`, `entity` and `state` for each: current, retired, gone or unknown."""
        ids = map(str, ids_in(entities, "resolve_many"))

        def batches() -> Iterator[Iterable[Sequence[object]]]:
            while some := list(islice(ids, _ENTITIES_IN_CALL)):
                request = {"result": self._reference(allow_stale), "entities": {"texts": some}}
                answer = self._connection.call("ResolveEntities", request)
                self._check_revision(answer.revision)
                now = (one or None for one in answer.entities)
                yield zip(some, now, wire.enum_names(answer, "states"), strict=True)

        return rows_as(dict.fromkeys(("id", "entity", "state"), pa.string()), batches(), returns)

    def components(
        self,
        *,
        min_size: int = 0,
        limit: int | None = None,
        stats: bool = False,
        sort: Order | None = None,
        returns: Kind = "arrow",
    ) -> Any:
        """A row of `component` and `size` for each, largest first.

        `stats` adds `edges`, `density`, `max_degree`, `bridges` and the weakest link's ends and
        weight. `sort` implies it, and puts the most doubtful by that measure first.
        """
        id_ = wire.arrow_type(self._id_type())
        columns = {"component": self._label_type(), "size": pa.int64()}
        request = {"result": self._reference(), "min_component_size": min_size}
        if not (stats or sort):
            pages = self._read(
                "ListComponents", request | {"page_size": min(limit or 10_000, 10_000)}
            )
            rows = ((wire.node_of(one.id), one.size) for page in pages for one in page.components)
            return rows_as(columns, _in_batches(islice(rows, limit)), returns)
        if sort not in (None, *Order.__args__):  # type: ignore[attr-defined]
            raise invalid(f"sort= takes one of {', '.join(Order.__args__)}, and not {sort!r}")  # type: ignore[attr-defined]
        request |= {"order": f"COMPONENT_ORDER_{(sort or 'size').upper()}", "limit": limit}
        answers = self._connection.stream("StreamComponentStatistics", request)
        columns |= {"edges": pa.int64(), "density": pa.float64(), "max_degree": pa.int64()}
        columns |= {"bridges": pa.int64(), "weakest_source": id_, "weakest_target": id_}
        columns |= {"weakest_weight": pa.float64()}
        return rows_as(columns, (map(_statistics, one.components) for one in answers), returns)

    def review(
        self,
        page: Path,
        *,
        records: object = None,
        show: Sequence[str] = (),
        node_columns: Columns | None = None,
        sort: Order = "density",
        limit: int = 100,
        min_size: int = 2,
    ) -> int:
        """Writes an HTML page on which a clerk judges the most doubtful clusters.

        It saves files for load(together="same.csv", apart="different.csv"). Returns the number of
        clusters on it. Those that the graph's verdicts decide are left out.

        Args:
            records: A table or a path, with a row for each node. It never reaches the server.
            show: Its columns to show.
            node_columns: Its column of ids, or those of their parts. By default that is the first.
        """
        chosen: dict[str, object] = {
            "output": page,
            "show": show,
            "node_columns": node_columns,
            "ids": None,
        }
        chosen |= {"sort": sort.replace("_", "-"), "limit": limit, "min_size": min_size}
        source = Input(None, chosen if records is None else {**chosen, "records": records})
        done = self._connection.command(["review", self._name, "--json"], source).json()
        return int(done["clusters"])

    def size_distribution(self) -> dict[int, int]:
        """The number of components of each size."""
        answer = self._connection.call("GetSizeDistribution", {"result": self._reference()})
        self._check_revision(answer.revision)
        return dict(zip(answer.sizes, answer.counts, strict=True))

    def explain(
        self,
        source: Key,
        target: Key | None = None,
        *,
        allow_stale: bool = False,
        causes: bool = True,
    ) -> Explanation:
        """Why two nodes are together, or what keeps them apart. Of one, the edges that it lost.

        Finding `lost_edges` may take a few passes over the graph, which causes=False spares.
        """
        request = {
            "result": self._reference(allow_stale),
            "source": wire.node_id(self._node(source)),
            "target": wire.node_id(self._node(source if target is None else target)),
            "find_lost_edges": causes and target != source,
        }
        answers = list(self._connection.stream("ExplainConnection", request))
        self._check_revision(answers[0].revision)
        return Explanation(
            answers[0].connected,
            [wire.link_of(link) for one in answers for link in one.links],
            [wire.set_aside_link_of(edge) for one in answers for edge in one.set_aside_edges],
            answers[0].revision,
            [wire.lost_link_of(edge) for one in answers for edge in one.lost_edges],
        )

    def set_aside_edges(self, *, returns: Kind = "arrow") -> Any:
        """The `source`, `target`, `weight` and `rule` of each edge that a rule set aside."""
        id_ = wire.arrow_type(self._id_type())
        answers = self._connection.stream("StreamSetAsideEdges", {"result": self._reference()})
        links = (map(wire.set_aside_link_of, answer.edges) for answer in answers)
        rows = ([(one.source, one.target, one.weight, one.rule) for one in some] for some in links)
        columns = {"source": id_, "target": id_, "weight": pa.float64(), "rule": pa.string()}
        return rows_as(columns, rows, returns)

    def diff(self, new: Result) -> Iterator[Change]:
        """What changed from this result to `new`."""
        request = {"old_result": self._reference(), "new_result": new._reference()}
        for answer in self._connection.stream("DiffResults", request):
            yield from map(wire.change_of, answer.changes)

    def _label_type(self) -> pa.DataType:
        return pa.string() if self._id_type() == "text" or self._has_entities() else pa.int64()

    def _lookup_request(self, node: Key, allow_stale: bool) -> dict[str, object]:
        return {
            "result": self._reference(allow_stale),
            "nodes": wire.id_column([self._node(node)], self._id_type()),
            "max_members": _MEMBERS_IN_LOOKUP,
        }

    def _found(self, node: Key, answer: Any, *, stale: bool) -> Component:
        if answer.component_sizes[0] == 0:
            raise self._no_node(node)
        listed = [member for column in answer.members for member in wire.nodes_of(column)]
        label, size = wire.nodes_of(answer.components)[0], answer.component_sizes[0]
        stale = stale or answer.stale
        return self._component(self._node(node), label, size, listed, answer.revision, stale=stale)

    def _members_request(self, node: Key, allow_stale: bool) -> dict[str, object]:
        id_ = wire.to_id(node, self._id_type())
        if id_ is None:  # An int graph's entity ids are text.
            id_ = node if isinstance(node, str) and self._has_entities() else self._node(node)
        reference = self._reference(allow_stale)
        return {"result": reference, "node": wire.node_id(id_), "page_size": 100_000}

    def _resolved(self, entity: str, answer: Any) -> str | None:
        if wire.enum_names(answer, "states") == ["unknown"]:
            raise new_error(NotFoundError, f"{self._name} has never had the entity {entity!r:.200}")
        return str(answer.entities[0]) or None

    def _component(
        self,
        node: Node,
        label: Node,
        size: int,
        listed: Sequence[Node],
        revision: int,
        *,
        stale: bool = False,
    ) -> Component:
        def members() -> Iterator[Node]:
            return iter(listed) if listed else self.members(node, allow_stale=stale)

        return Component(label, size, revision, stale, members)

    def _table(self, words: Sequence[str], returns: Kind) -> Any:
        check_kind(returns)
        command = self._connection.command([*words, self._name, *ARROW_OUTPUT])
        return convert(command.batches(), returns)

    def _read(self, method: str, request: Mapping[str, object]) -> Iterator[Any]:
        for number, page in enumerate(self._connection.pages(method, request)):
            if number == 0:
                self._check_revision(page.revision)
            yield page

    def _look_up(self, ids: list[Node], allow_stale: bool) -> dict[Node | None, tuple[Node, int]]:
        found: dict[Node | None, tuple[Node, int]] = {}
        is_long = any(isinstance(id_, str) and len(id_) > 40 for id_ in ids)
        while ids:
            column = wire.id_column(
                ids[: _LONG_IDS_IN_LOOKUP if is_long else None], self._id_type()
            )
            request = {"result": self._reference(allow_stale), "nodes": column}
            answer = self._connection.call("LookupNodes", request)
            self._check_revision(answer.revision)
            rows = zip(wire.nodes_of(answer.components), answer.component_sizes, strict=True)
            found |= {id_: row for id_, row in zip(ids, rows, strict=False) if row[1] > 0}
            ids = ids[len(answer.component_sizes) :]
        return found

    def _node(self, key: Key) -> Node:
        id_ = wire.to_id(key, self._id_type())
        if id_ is None:
            raise self._no_node(key)
        return id_

    def _no_node(self, key: Key) -> Exception:
        return new_error(NotFoundError, f"{self._name} has no node {key!r:.200}")


def rows_as(
    columns: Mapping[str, pa.DataType],
    batches: Iterable[Iterable[Sequence[object]]],
    returns: Kind,
) -> Any:
    schema = pa.schema(columns)
    transposed = (list(zip(*rows, strict=True)) for rows in batches)
    arrow = (pa.record_batch(values, schema=schema) for values in transposed if values)
    return convert(pa.RecordBatchReader.from_batches(schema, arrow), returns)


def _in_batches(rows: Iterator[Sequence[object]]) -> Iterator[list[Sequence[object]]]:
    while batch := list(islice(rows, 10_000)):
        yield batch


def _statistics(one: Any) -> Sequence[object]:
    link = wire.link_of(one.weakest_link) if one.HasField("weakest_link") else None
    weakest = (link.source, link.target, link.weight) if link else (None, None, None)
    counts = one.edge_count, one.density, one.max_degree, one.bridge_count
    return wire.node_of(one.component.id), one.component.size, *counts, *weakest
