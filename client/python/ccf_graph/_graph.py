"""A stored graph: its writes, its settings, its jobs and its feed."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal

from ccf_graph import _wire as wire
from ccf_graph._command import warn
from ccf_graph._connection import Connection
from ccf_graph._errors import Error, NotFoundError, invalid
from ccf_graph._input import Input
from ccf_graph._job import Job, list_jobs
from ccf_graph._keywords import (
    SWITCHES,
    InputKeywords,
    JobKeywords,
    Kind,
    RowKeywords,
    SettingKeywords,
    TruthKeywords,
    flags,
    given,
)
from ccf_graph._one_step import run_sweep
from ccf_graph._records import (
    Answer,
    Change,
    Commit,
    Erasure,
    GraphInfo,
    JobInfo,
    Link,
    Update,
    from_json,
)
from ccf_graph._result import Result, rows_as
from ccf_graph._small_write import SmallWrite
from ccf_graph._tables import ids_in

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Graph(Result):
    """Its reads are those of its latest result, which on a live graph includes every write."""

    def __init__(self, connection: Connection, name: str) -> None:
        if name.startswith("-") or not name:
            raise invalid(f"{name!r} cannot name a graph")
        super().__init__(connection, name)
        self._last_info: GraphInfo | None = None

    @property
    def name(self) -> str:
        return self._name

    def info(self) -> GraphInfo:
        graph = self._connection.call("GetGraph", {"graph": self.name})
        self._last_info = info = wire.graph_info_of(graph)
        return info

    def add(
        self,
        edges: object = None,
        *,
        request_id: str | None = None,
        answer: bool = False,
        skip_repeats: bool = False,
        **keywords: Unpack[InputKeywords],
    ) -> Commit:
        """As load(), but a graph that this creates is live, so that lookups need no job."""
        chosen = given(keywords, InputKeywords)
        return self._commit(
            "load", edges, request_id, chosen, live=True, answer=answer, skip_repeats=skip_repeats
        )

    def load(
        self,
        edges: object = None,
        *,
        request_id: str | None = None,
        answer: bool = False,
        skip_repeats: bool = False,
        **keywords: Unpack[InputKeywords],
    ) -> Commit:
        """Adds edges as one atomic, durable commit, and creates the graph if need be.

        Args:
            edges: Whatever connected_components() takes. A short list of pairs, or of pairs with
                weights, takes one round trip.
            request_id: A graph applies each of these once, so the call is safe to repeat.
            answer: On a live graph, the commit's `answer` then has the components of its ids, and
                those of its edges that a rule sets aside. This takes at most 1,000 rows.
            skip_repeats: With `answer`, makes no commit if the graph has all the edges already.
            **keywords: The flags of `ccf load`, such as weight="score" or nodes=table.
        """
        chosen = given(keywords, InputKeywords)
        return self._commit(
            "load", edges, request_id, chosen, answer=answer, skip_repeats=skip_repeats
        )

    def remove(
        self,
        edges: object = None,
        *,
        request_id: str | None = None,
        answer: bool = False,
        **keywords: Unpack[RowKeywords],
    ) -> Commit:
        """Removes every copy of the edges, or with nodes=, those nodes and their edges."""
        chosen = given(keywords, RowKeywords)
        return self._commit("remove", edges, request_id, chosen, answer=answer)

    def erase(self, nodes: object, *, component: bool = False) -> Erasure:
        """Erases the nodes, or their whole components, from the graph, its history and its feed.

        The nodes are one id, a list, an array or a table of one column. When it returns, no file in
        the server's data directory holds their ids.
        """
        id_type = self._id_type()
        if isinstance(nodes, tuple):
            raise TypeError("erase() takes a list of nodes, since a tuple may be one node's parts")
        column = wire.id_column([self._node(key) for key in ids_in(nodes, "erase")], id_type)
        request = {"graph": self.name, "nodes": column, "whole_components": component}
        done = self._connection.call("EraseNodes", request, deadline=False)
        held = wire.optional(done, "held_node_count")
        if held == 0:
            warn(f"{self.name} held none of the ids that were to be erased")
        return Erasure(done.graph, done.revision, done.node_count, list(done.deleted_jobs), held)

    def configure(
        self,
        *,
        live: bool | None = None,
        change_retention: str | None = None,
        ids: Literal["int", "text"] | None = None,
        amend: bool = False,
        **keywords: Unpack[SettingKeywords],
    ) -> GraphInfo:
        """Replaces the graph's settings, which are the defaults of its jobs.

        Args:
            live: Whether the server keeps the components current. By default that stays as it is.
            change_retention: How long a live graph keeps its feed, such as "30d".
            ids: Creates the graph if need be, with these ids, and with weights if there is a
                threshold.
            amend: Changes only the settings that are given, and keeps the others.
            **keywords: The flags of `ccf configure`, such as threshold=0.9 or label="oldest".
        """
        chosen = given(keywords, SettingKeywords)
        chosen |= {"live": live, "change_retention": change_retention, "ids": ids, "amend": amend}
        turned_off = [name for name in SWITCHES if chosen.get(name) is False]
        if amend and turned_off:
            raise invalid(
                f"amend=True cannot turn {min(turned_off)}= off\n"
                "Leave it out, and give all the settings that are to stay."
            )
        if live is None and not amend:
            with suppress(NotFoundError):
                chosen["live"] = self.info().live
        self._connection.command(["configure", self.name, *flags(chosen), "--json"]).json()
        return self.info()

    def clear_settings(self) -> None:
        """The graph's name then stands for its latest result, whatever that job's options."""
        self._connection.call("ConfigureGraph", {"graph": self.name}, deadline=False)
        self._last_info = None

    def submit(
        self,
        *,
        request_id: str | None = None,
        ignore_settings: bool = False,
        **keywords: Unpack[JobKeywords],
    ) -> Job:
        """Queues a job. The keywords are the flags of `ccf submit`, such as threshold=0.9."""
        chosen = given(keywords, JobKeywords)
        chosen |= {"ignore_settings": ignore_settings, "request_id": request_id}
        job = self._connection.command(["submit", self.name, *flags(chosen), "--json"]).json()
        return Job(self._connection, job["job"], own=True)

    def run(self, *, ignore_settings: bool = False, **keywords: Unpack[JobKeywords]) -> Job:
        """Submits a job and waits for it to succeed. Ctrl-C cancels it."""
        job = self.submit(ignore_settings=ignore_settings, **keywords)
        job.wait()
        return job

    def jobs(self, *, state: str | None = None, limit: int | None = None) -> list[JobInfo]:
        """Newest first."""
        return list_jobs(self._connection, self.name, state, limit)

    def sweep(
        self,
        *,
        labels: bool = False,
        returns: Kind = "arrow",
        **keywords: Unpack[TruthKeywords],
    ) -> Any:
        """As ccf_graph.sweep(), on the graph as it is now."""
        source = Input(None, given(keywords, TruthKeywords))
        environment, progress = self._connection.environment, self._connection.progress
        return run_sweep(["--graph", self.name], environment, source, labels, returns, progress)

    def apart_pairs(self, *, returns: Kind = "arrow") -> Any:
        """The pairs that load(apart=...) has stored. remove(apart=...) takes them away."""
        id_ = wire.arrow_type(self._id_type())
        answers = self._connection.stream("StreamApartPairs", {"graph": self.name})
        rows = (
            zip(wire.nodes_of(one.firsts), wire.nodes_of(one.seconds), strict=True)
            for one in answers
        )
        return rows_as({"source": id_, "target": id_}, rows, returns)

    def changes(
        self, from_revision: int | None = None, *, follow: bool = False
    ) -> Iterator[Update]:
        """What each revision of a live graph after `from_revision` did to its components.

        With `follow` it waits for more, also across restarts of the server. It raises
        OutOfRangeError if the feed no longer reaches back that far: start again from snapshot().
        """
        request = {"graph": self.name, "from_revision": from_revision, "follow": follow}
        changes: list[Change] = []
        for answer in self._connection.stream("StreamChanges", request, on_resume=changes.clear):
            changes += map(wire.change_of, answer.changes)
            if answer.complete:
                request["from_revision"] = answer.revision
                if changes:
                    yield Update(answer.revision, answer.previous_revision, changes.copy())
                changes.clear()

    def snapshot(self) -> Job:
        """The job whose result is the graph's now. Its labels and its revision never change.

        On a live graph no job runs, and the id stands for the revision. Read it soon: it is kept
        for a minute after its last read, and after that only until the graph is compacted.
        """
        answer = self._connection.call("GetSizeDistribution", {"result": self._reference()})
        return Job(self._connection, answer.job)

    def compact(self) -> GraphInfo:
        """Applies removals and merges small commits, ahead of the server's own schedule."""
        graph = self._connection.call("CompactGraph", {"graph": self.name}, deadline=False)
        return wire.graph_info_of(graph)

    def drop(self) -> None:
        """Deletes the graph with its jobs and results."""
        self._last_info = None
        # By the time of a second attempt, the name might be another graph's.
        self._connection.call("DeleteGraph", {"graph": self.name}, retry=False)

    def _commit(
        self,
        command: str,
        edges: object,
        request_id: str | None,
        keywords: Mapping[str, Any],
        **switches: bool,
    ) -> Commit:
        removal = command == "remove"
        request_id = request_id or uuid.uuid4().hex
        info = self._last_info
        if info is None:
            with suppress(NotFoundError):
                info = self.info()
        small = None if keywords else SmallWrite.of(edges, info, switches, removal=removal)
        try:
            if small is not None:
                done = small.send(self._connection, self.name, request_id)
            else:
                source = Input(
                    edges, {**keywords, **switches, "request_id": request_id}, removal=removal
                )
                done = self._connection.command([command, self.name, "--json"], source).json()
        except Error:
            self._last_info = None  # The name may be another graph's by now.
            raise
        if done.get("rows_differ"):
            raise invalid(
                f"the request id {request_id!r} made revision {done['revision']} with other rows\n"
                "These rows were not stored. Send them with a new request_id=."
            )
        said = self._answer_of(done["answer"]) if switches["answer"] else None
        return from_json(Commit, {"apart_pairs": 0, "skipped": False, **done, "answer": said})

    def _answer_of(self, said: Any) -> Answer:
        revision = said["revision"]
        components = {
            one["node"]: self._component(
                one["node"], one["component"], one["size"], one["members"], revision
            )
            for one in said["labels"]
            if one["size"] > 0
        }
        edges = said["set_aside_edges"]
        links = [
            Link(one["source"], one["target"], one["weight"], rule=one["rule"]) for one in edges
        ]
        return Answer(components, links, revision)

    def _id_type(self) -> str:
        return (self._last_info or self.info()).id_type

    def _reference(self, allow_stale: bool = False) -> dict[str, object]:
        return {"graph": self.name, "allow_stale": allow_stale}

    def _check_revision(self, revision: int) -> bool:
        if self._last_info is not None and self._last_info.live:
            return False
        info = self.info()
        if info.live or revision >= info.revision:
            return False
        warn(
            f"{self.name} is at revision {info.revision}, but its latest result is of revision "
            f"{revision}\nRefresh it with run(), or keep it current with configure(live=True)."
        )
        return True
