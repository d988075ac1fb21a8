"""The asyncio client."""

import asyncio
from contextlib import ExitStack

import pandas as pd
import pytest

import ccf_graph
from ccf_graph import aio
from harness import serving

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")


def on(address, work):
    async def main():
        async with aio.connect(address) as server:
            await asyncio.wait_for(work(server), 60)

    asyncio.run(main())


def test_many_writes_at_once_each_read_their_own(server):
    server.graph("g").configure(ids="text", live=True, label="entity", at_most={"user": 1})

    async def work(client):
        graph = await client.get_graph("g")

        async def log_in(number):
            user = f"user:{number}"
            commit = await graph.add([(user, "device:a"), (user, f"mail:{number}")], answer=True)
            found = await graph.lookup(user)
            assert found.id == commit.answer.components[user].id == await graph.resolve(found.id)
            return [one for one in found.members if one.startswith("user:")] == [user]

        assert all(await asyncio.gather(*map(log_in, range(100))))
        await graph.remove([("user:7", "mail:7")])
        assert (await graph.erase("user:8", within="1h")).held_nodes == 1
        found = await graph.lookup_many(["mail:7", "user:8"], returns="list")
        assert [one.size for one in found] == [1, 0]
        with pytest.raises(ccf_graph.NotFoundError):
            await client.get_graph("missing")

    on(server.address, work)


def test_a_table_is_written_and_a_large_component_is_listed(server):
    async def work(client):
        graph = client.graph("g")
        await graph.add(pd.DataFrame({"a": range(2000), "b": range(1, 2001)}))
        found = await graph.lookup(5)
        with pytest.raises(ccf_graph.InvalidArgumentError, match="async for"):
            len(found.members)
        assert [one async for one in graph.members(5)] == list(range(2001))

    on(server.address, work)


def test_the_feed_goes_on_across_a_restart_and_can_be_cancelled(tmp_path):
    with ExitStack() as first, ExitStack() as second:
        address = first.enter_context(serving(tmp_path)).address
        with ccf_graph.connect(address) as server:
            server.graph("g").configure(ids="text", live=True)

        def restart():
            first.close()
            second.enter_context(serving(tmp_path, listen=address))

        async def work(client):
            graph, seen = client.graph("g"), asyncio.Queue()
            await graph.add([("a", "b")])

            async def follow():
                async for update in graph.changes(0, follow=True):
                    seen.put_nowait(update.revision)

            follower = asyncio.create_task(follow())
            assert await seen.get() == 1
            await asyncio.gather(asyncio.to_thread(restart), graph.add([("b", "c")]))
            await graph.add([("c", "d")])
            assert [await seen.get(), await seen.get()] == [2, 3]
            follower.cancel()
            with pytest.raises(asyncio.CancelledError):
                await follower

        on(address, work)
