"""What the calls return. The names are those of `ccf --json`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, TypeVar

Node = int | str
_RecordT = TypeVar("_RecordT")


@dataclass(frozen=True)
class GraphInfo:
    graph: str
    id_type: Literal["int", "text"]
    weighted: bool
    distances: bool
    revision: int
    edges: int
    apart_pairs: int
    size_bytes: int
    create_time: datetime
    update_time: datetime
    latest_result_job: str | None
    live: bool
    settings: Mapping[str, Any]
    """The keywords of Graph.configure() that decide the labels."""
    oldest_feed_revision: int | None
    erasing: bool
    live_state: str | None = None
    """For a live graph: "current", "building" or "failing"."""
    live_error: str | None = None
    times: bool = False
    """Whether its weights are times, in seconds since 1970."""
    together_pairs: int = 0
    erasure_deadline: datetime | None = None
    """The earliest one of the erasures that have yet to finish."""
    memberships: int = 0


@dataclass(frozen=True)
class Commit:
    graph: str
    revision: int
    edges: int
    listed_nodes: int
    replayed: bool
    """Whether the request id had been used before, so that nothing changed."""
    skipped_lines: int
    apart_pairs: int
    """Those that changed."""
    answer: "Answer | None" = None
    skipped: bool = False
    """Whether skip_repeats=True spared the commit."""
    together_pairs: int = 0
    """Those that changed."""
    memberships: int = 0
    """The rows that keep_groups=True stored."""


@dataclass(frozen=True)
class JobInfo:
    """A job at one moment. What is not known yet is None."""

    job: str
    graph: str
    revision: int
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    error: str | None
    seconds: float | None
    nodes: int | None
    edges: int | None
    components: int | None
    largest_component: int | None
    details: Mapping[str, Any] = field(repr=False)
    """All that `ccf status --json` prints, such as the options, the rounds and the hubs."""


@dataclass(frozen=True)
class Component:
    id: Node
    """Its label: the id of one of its members, or with label="entity", an entity id."""
    size: int
    revision: int
    """The revision of the graph that answered."""
    stale: bool
    """Whether that is an older one than the graph's."""
    _list_members: Callable[[], Iterator[Node]] = field(repr=False, compare=False)

    @cached_property
    def members(self) -> list[Node]:
        """In ascending order. Those of a large component are fetched on first use."""
        return list(self._list_members())


@dataclass(frozen=True)
class Link:
    source: Node
    target: Node
    weight: float | None
    weakest: bool = False
    rule: str | None = None
    """If the edge was set aside, the rule that it would have broken, such as "max-size"."""
    together: bool = False
    """Whether its ends are a together pair. It then has no weight."""
    time: datetime | None = None
    """In a graph with times, its weight as one."""


@dataclass(frozen=True)
class Answer:
    """What a live graph says of a write's ids and edges, just after the write."""

    components: Mapping[Node, Component]
    """For each id of the write that the graph has."""
    set_aside_edges: Sequence[Link]
    revision: int


@dataclass(frozen=True)
class Explanation:
    connected: bool
    links: Sequence[Link]
    """A shortest chain from the one node to the other."""
    set_aside_edges: Sequence[Link]
    """The edges that would have connected them, but for a rule."""
    revision: int
    lost_edges: Sequence[Link] = ()
    """If there are none of those, others that would have. The `rule` of each is "threshold",
    "isolated", "hub", "rule" or "stars"."""


@dataclass(frozen=True)
class Change:
    """To update a table of labels, give `node_ids` the new component, or delete them if it is None.

    If there are no `node_ids`, do that to the old component's nodes that no other change lists.
    """

    change: Literal["merged", "split", "renamed", "appeared", "vanished", "grew", "shrank"]
    old_component: Node | None
    new_component: Node | None
    nodes: int
    node_ids: Sequence[Node]


@dataclass(frozen=True)
class Update:
    """What a revision of a live graph did. Once it is applied, resume from `revision`."""

    revision: int
    previous_revision: int
    changes: Sequence[Change]


@dataclass(frozen=True)
class Erasure:
    graph: str
    revision: int
    nodes: int
    deleted_jobs: Sequence[str]
    held_nodes: int | None = None
    """How many of the ids given were nodes of the graph. None if the server could not tell."""
    deadline: datetime | None = None
    """With within=, the time by which the ids will have left the disk."""


@dataclass(frozen=True)
class Backup:
    backup: str
    size_bytes: int


def from_json(kind: type[_RecordT], values: Mapping[str, Any]) -> _RecordT:
    known = {**values, "details": values}
    return kind(**{one.name: known[one.name] for one in fields(kind)})  # type: ignore[arg-type]
