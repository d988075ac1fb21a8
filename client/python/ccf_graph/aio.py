"""Writes, lookups and the feed for asyncio. Each call is that of ccf_graph.Graph, awaited.

async with ccf_graph.aio.connect("ccf.internal:50051") as server:
    people = await server.get_graph("people")
    await people.add([("email:ann@example.com", "device:17")])
    (await people.lookup("device:17")).id

Calls that take tables, and erasures, run in a thread. Cancelling one does not stop its work.
"""

import asyncio
import uuid
from collections.abc import AsyncGenerator, Iterator, Mapping
from contextlib import aclosing, suppress
from typing import Any

from ccf_graph import _graph, _server
from ccf_graph import _wire as wire
from ccf_graph._connection import AsyncConnection
from ccf_graph._errors import Error, NotFoundError, invalid
from ccf_graph._feed import Feed
from ccf_graph._keywords import Duration, Kind, LoadKeywords, RowKeywords, given
from ccf_graph._records import Commit, Component, Erasure, GraphInfo, Node, Update
from ccf_graph._small_write import SmallWrite, commit_json
from ccf_graph._wire import Key

__all__ = ["Graph", "Server", "connect"]


class _Blocking(_graph.Graph):
    """Its records never call the server, which would hold up the event loop."""

    def members(self, node: Key, *, allow_stale: bool = False) -> Iterator[Node]:
        raise invalid(
            "the component has too many members to come with the answer\n"
            "List them with: async for member in graph.members(node)"
        )


class Graph:
    """Comes from Server.graph() or Server.get_graph()."""

    def __init__(self, connection: AsyncConnection, blocking: _Blocking) -> None:
        self._connection = connection
        self._blocking = blocking

    def __repr__(self) -> str:
        return f"<aio.Graph {self.name}>"

    @property
    def name(self) -> str:
        return self._blocking.name

    async def info(self) -> GraphInfo:
        graph = await self._connection.call("GetGraph", {"graph": self.name})
        self._blocking._last_info = info = wire.graph_info_of(graph)
        return info

    async def add(
        self,
        edges: object = None,
        *,
        request_id: str | None = None,
        answer: bool = False,
        skip_repeats: bool = False,
        update: bool = False,
        replace: bool = False,
        **keywords: Any,
    ) -> Commit:
        switches = {"answer": answer, "skip_repeats": skip_repeats}
        switches |= {"update": update, "replace": replace, "live": True}
        chosen = given(keywords, LoadKeywords)
        return await self._commit("load", edges, request_id, chosen, switches)

    async def remove(
        self,
        edges: object = None,
        *,
        request_id: str | None = None,
        answer: bool = False,
        **keywords: Any,
    ) -> Commit:
        chosen = given(keywords, RowKeywords)
        return await self._commit("remove", edges, request_id, chosen, {"answer": answer})

    async def erase(
        self, nodes: object, *, component: bool = False, within: Duration | None = None
    ) -> Erasure:
        erase = self._blocking.erase
        return await asyncio.to_thread(erase, nodes, component=component, within=within)

    async def lookup(self, node: Key, *, allow_stale: bool = False) -> Component:
        """`members` has at most 1,000. For a larger component, use members()."""
        await self._known_info()
        request = self._blocking._lookup_request(node, allow_stale)
        answer = await self._connection.call("LookupNodes", request)
        return self._blocking._found(node, answer, stale=await self._is_stale(answer.revision))

    async def lookup_many(
        self, nodes: object, *, allow_stale: bool = False, returns: Kind = "arrow"
    ) -> Any:
        lookup = self._blocking.lookup_many
        return await asyncio.to_thread(lookup, nodes, allow_stale=allow_stale, returns=returns)

    async def members(self, node: Key, *, allow_stale: bool = False) -> AsyncGenerator[Node, None]:
        request = await asyncio.to_thread(self._blocking._members_request, node, allow_stale)
        while True:
            page = await self._connection.call("ListMembers", request)
            if "page_token" not in request:
                await self._is_stale(page.revision)
            for member in wire.nodes_of(page.members):
                yield member
            if not page.next_page_token:
                return
            request["page_token"] = page.next_page_token

    async def resolve(self, entity: str, *, allow_stale: bool = False) -> str | None:
        request = {
            "result": self._blocking._reference(allow_stale),
            "entities": {"texts": [entity]},
        }
        answer = await self._connection.call("ResolveEntities", request)
        await self._is_stale(answer.revision)
        return self._blocking._resolved(entity, answer)

    async def changes(
        self, from_revision: int | None = None, *, follow: bool = False
    ) -> AsyncGenerator[Update, None]:
        feed = Feed(self.name, from_revision, follow)
        stream = self._connection.stream("StreamChanges", feed.request, feed.drop_partial)
        async with aclosing(stream) as answers:
            async for answer in answers:
                if update := feed.take(answer):
                    yield update

    async def _commit(
        self,
        command: str,
        edges: object,
        request_id: str | None,
        keywords: Mapping[str, Any],
        switches: Mapping[str, bool],
    ) -> Commit:
        graph, info, request_id = self._blocking, None, request_id or uuid.uuid4().hex
        with suppress(*[NotFoundError] * graph._creates):
            info = await self._known_info()
        removal = command == "remove"
        small = None if keywords else SmallWrite.of(edges, info, switches, removal=removal)
        if small is None:
            return await asyncio.to_thread(
                graph._commit, command, edges, request_id, keywords, **switches
            )
        try:
            done = await self._connection.call(*small.to(self.name, request_id))
        except Error:
            graph._last_info = None  # The name may be another graph's by now.
            raise
        return graph._commit_of(commit_json(done), request_id)

    async def _known_info(self) -> GraphInfo:
        return self._blocking._last_info or await self.info()

    async def _is_stale(self, revision: int) -> bool:
        graph = self._blocking
        return not graph._is_known_live() and graph._warn_if_stale(await self.info(), revision)


class Server:
    """Comes from connect(), and is for one event loop. Use it in `async with`, or close() it."""

    def __init__(self, blocking: _server.Server) -> None:
        self._blocking = blocking._connection
        self._connection = AsyncConnection(self._blocking)

    async def __aenter__(self) -> "Server":
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._connection.close()

    def graph(self, name: str) -> Graph:
        """The graph of this name. It need not exist yet, since its first write creates it."""
        return Graph(self._connection, _Blocking(self._blocking, name))

    async def get_graph(self, name: str) -> Graph:
        """As graph(), but raises NotFoundError unless it exists. Its writes never create it."""
        graph = Graph(self._connection, _Blocking(self._blocking, name, creates=False))
        await graph.info()
        return graph


def connect(address: str | None = None, **keywords: Any) -> Server:
    """Takes what ccf_graph.connect() takes."""
    return Server(_server.connect(address, **keywords))
