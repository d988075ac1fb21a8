"""A stored graph: its writes, its settings, its jobs and its feed."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any, Literal

from ccf_graph import _wire as wire
from ccf_graph._command import warn
from ccf_graph._connection import Connection
from ccf_graph._errors import Error, NotFoundError, invalid
from ccf_graph._feed import Feed
from ccf_graph._input import Input
from ccf_graph._job import Job, list_jobs
from ccf_graph._keywords import (
    SWITCHES,
    Duration,
    JobKeywords,
    Kind,
    LoadKeywords,
    RowKeywords,
    SettingKeywords,
    TruthKeywords,
    flags,
    given,
    seconds_in,
)
from ccf_graph._one_step import run_sweep
from ccf_graph._records import (
    Answer,
    Commit,
    Erasure,
    GraphInfo,
    JobInfo,
    Link,
    Update,
    from_json,
)
from ccf_graph._result import Result, rows_as
from ccf_graph._small_write import SmallWrite, commit_json
from ccf_graph._tables import ids_in

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Graph(Result):
    """Its reads are those of its latest result, which on a live graph includes every write."""

    def __init__(self, connection: Connection, name: str, *, creates: bool = True) -> None:
        if name.startswith("-") or not name:
            raise invalid(f"{name!r} cannot name a graph")
        super().__init__(connection, name)
        self._creates = creates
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
        update: bool = False,
        replace: bool = False,
        **keywords: Unpack[LoadKeywords],
    ) -> Commit:
        """As load(), but a graph that this creates is live, so that lookups need no job."""
        switches = {"answer": answer, "skip_repeats": skip_repeats}
        switches |= {"update": update, "replace": replace, "live": True}
        return self._commit("load", edges, request_id, given(keywords, LoadKeywords), **switches)

    def load(
        self,
        edges: object = None,
        *,
        request_id: str | None = None,
        answer: bool = False,
        skip_repeats: bool = False,
        update: bool = False,
        replace: bool = False,
        **keywords: Unpack[LoadKeywords],
    ) -> Commit:
        """Adds edges as one atomic, durable commit, and creates the graph if need be.

        Args:
            edges: Whatever connected_components() takes. A short list of pairs, or of pairs with
                weights or datetimes, takes one round trip.
            request_id: A graph applies each of these once, so the call is safe to repeat.
            answer: On a live graph, the commit's `answer` then has the components of its ids, and
                those of its edges that a rule sets aside. This takes at most 1,000 rows.
            skip_repeats: With `answer`, makes no commit if the graph has all the edges already.
            update: Each pair's row replaces its earlier copies, so that a score can fall.
            replace: These become all the graph's edges and nodes. Its verdicts stay.
            **keywords: The flags of `ccf load`, such as weight="score" or keep_groups=True.
        """
        switches = {"answer": answer, "skip_repeats": skip_repeats}
        switches |= {"update": update, "replace": replace}
        return self._commit("load", edges, request_id, given(keywords, LoadKeywords), **switches)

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

    def erase(
        self, nodes: object, *, component: bool = False, within: Duration | None = None
    ) -> Erasure:
        """Erases the nodes, or their whole components, from the graph, its history and its feed.

        The nodes are one id, a list, an array or a table of one column. When it returns, no file in
        the server's data directory holds their ids. With `within`, such as "24h", it returns once
        they are gone from all answers, and they leave the disk by then, along with others.
        """
        id_type = self._id_type()
        if isinstance(nodes, tuple):
            raise TypeError("erase() takes a list of nodes, since a tuple may be one node's parts")
        column = wire.id_column([self._node(key) for key in ids_in(nodes, "erase")], id_type)
        request = {"graph": self.name, "nodes": column, "whole_components": component}
        if within is not None:
            if (seconds := seconds_in(within)) is None:
                raise invalid(f'within= takes a time such as "24h", and not {within!r}')
            request["within"] = {"seconds": int(seconds)}
        done = self._connection.call("EraseNodes", request, deadline=False)
        held = wire.optional(done, "held_node_count")
        if held == 0:
            warn(f"{self.name} held none of the ids that were to be erased")
        jobs, deadline = list(done.deleted_jobs), wire.time_of(done, "deadline")
        return Erasure(done.graph, done.revision, done.node_count, jobs, held, deadline)

    def configure(
        self,
        *,
        live: bool | None = None,
        change_retention: Duration | None = None,
        request_retention: Duration | None = None,
        expire: Mapping[str, Duration] | None = None,
        previous: object = None,
        ids: Literal["int", "text"] | None = None,
        times: bool | None = None,
        amend: bool = False,
        **keywords: Unpack[SettingKeywords],
    ) -> GraphInfo:
        """Replaces the graph's settings, which are the defaults of its jobs.

        Args:
            live: Whether the server keeps the components current. By default that stays as it is.
            change_retention: How long a live graph keeps its feed, such as "30d".
            request_retention: How long it remembers request ids. By default that is for ever.
            expire: The age at which the edges of a source's ids go, such as {"cookie": "90d"}.
            previous: With label="entity", a table of labels whose entity ids it takes over.
            ids: Creates the graph if need be, with these ids, and with weights if there is a
                threshold.
            times: With `ids`, the edges of a new graph have times.
            amend: Changes only the settings that are given, and keeps the others.
            **keywords: The flags of `ccf configure`, such as threshold=0.9 or label="oldest".
        """
        chosen = given(keywords, SettingKeywords)
        chosen |= {"live": live, "change_retention": change_retention, "ids": ids, "amend": amend}
        chosen |= {"request_retention": request_retention, "expire": expire, "times": times}
        turned_off = [name for name in SWITCHES if chosen.get(name) is False]
        if amend and turned_off:
            raise invalid(
                f"amend=True cannot turn {min(turned_off)}= off\n"
                "Leave it out, and give all the settings that are to stay."
            )
        if live is None and not amend:
            with suppress(NotFoundError):
                chosen["live"] = self.info().live
        if previous is not None:
            chosen["previous"] = previous
        self._connection.command(["configure", self.name, "--json"], Input(None, chosen)).json()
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
        return self._pairs("StreamApartPairs", returns)

    def together_pairs(self, *, returns: Kind = "arrow") -> Any:
        """The pairs that load(together=...) has stored. remove(together=...) takes them away."""
        return self._pairs("StreamTogetherPairs", returns)

    def changes(
        self, from_revision: int | None = None, *, follow: bool = False
    ) -> Iterator[Update]:
        """What each revision of a live graph after `from_revision` did to its components.

        With `follow` it waits for more, also across restarts of the server. It raises
        OutOfRangeError if the feed no longer reaches back that far: start again from snapshot().
        """
        feed = Feed(self.name, from_revision, follow)
        answers = self._connection.stream("StreamChanges", feed.request, feed.drop_partial)
        yield from filter(None, map(feed.take, answers))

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

    def _pairs(self, method: str, returns: Kind) -> Any:
        id_ = wire.arrow_type(self._id_type())
        answers = self._connection.stream(method, {"graph": self.name})
        rows = (
            zip(wire.nodes_of(one.firsts), wire.nodes_of(one.seconds), strict=True)
            for one in answers
        )
        return rows_as({"source": id_, "target": id_}, rows, returns)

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
            with suppress(*[NotFoundError] * self._creates):
                info = self.info()
        small = None if keywords else SmallWrite.of(edges, info, switches, removal=removal)
        try:
            if small is not None:
                done = commit_json(self._connection.call(*small.to(self.name, request_id)))
            else:
                if not self._creates:
                    self.info()
                source = Input(
                    edges, {**keywords, **switches, "request_id": request_id}, removal=removal
                )
                done = self._connection.command([command, self.name, "--json"], source).json()
        except Error:
            self._last_info = None  # The name may be another graph's by now.
            raise
        return self._commit_of(done, request_id)

    def _commit_of(self, done: Mapping[str, Any], request_id: str) -> Commit:
        if done.get("rows_differ"):
            raise invalid(
                f"the request id {request_id!r} made revision {done['revision']} with other rows\n"
                "These rows were not stored. Send them with a new request_id=."
            )
        said = self._answer_of(done["answer"]) if done.get("answer") else None
        unsaid = {"apart_pairs": 0, "together_pairs": 0, "memberships": 0, "skipped": False}
        return from_json(Commit, {**unsaid, **done, "answer": said})

    def _answer_of(self, said: Any) -> Answer:
        revision = said["revision"]
        components = {
            one["node"]: self._component(
                one["node"], one["component"], one["size"], one["members"], revision
            )
            for one in said["labels"]
            if one["size"] > 0
        }
        links = [
            Link(one["source"], one["target"], one["weight"], rule=one["rule"], time=_time_of(one))
            for one in said["set_aside_edges"]
        ]
        return Answer(components, links, revision)

    def _id_type(self) -> str:
        return (self._last_info or self.info()).id_type

    def _has_entities(self) -> bool:
        info = self.info()
        if info.live or info.latest_result_job is None:
            return info.settings.get("label") == "entity"
        return Job(self._connection, info.latest_result_job)._has_entities()

    def _reference(self, allow_stale: bool = False) -> dict[str, object]:
        return {"graph": self.name, "allow_stale": allow_stale}

    def _check_revision(self, revision: int) -> bool:
        return not self._is_known_live() and self._warn_if_stale(self.info(), revision)

    def _is_known_live(self) -> bool:
        return self._last_info is not None and self._last_info.live

    def _warn_if_stale(self, info: GraphInfo, revision: int) -> bool:
        if info.live or revision >= info.revision:
            return False
        warn(
            f"{self.name} is at revision {info.revision}, but its latest result is of revision "
            f"{revision}\nRefresh it with run(), or keep it current with configure(live=True)."
        )
        return True


def _time_of(edge: Mapping[str, Any]) -> datetime | None:
    return datetime.fromtimestamp(edge["weight"], timezone.utc) if edge.get("time") else None
