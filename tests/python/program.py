"""A user's program. It runs wherever the package is installed, and passes `mypy --strict`."""

import tempfile

import pyarrow as pa

import ccf_graph


def person_of(people: ccf_graph.Graph, node: str) -> ccf_graph.Node | None:
    try:
        return people.lookup(node).id
    except ccf_graph.NotFoundError:
        return None


pairs = pa.table({"l": ["b", "c"], "r": ["a", "b"], "match_probability": [0.95, 0.5]})
labels = ccf_graph.connected_components(
    pairs, weight="match_probability", threshold=0.9, memory="1GiB"
)
assert labels.to_pydict() == {"node": ["a", "b", "c"], "component": ["a", "a", "c"]}

with tempfile.TemporaryDirectory() as directory, ccf_graph.open(directory) as server:
    people = server.graph("people")
    revision: int = people.add([("email:ann@example.com", "device:17")]).revision
    members: list[ccf_graph.Node] = people.lookup("device:17").members
    assert (revision, members) == (1, ["device:17", "email:ann@example.com"])
    assert (person_of(people, "email:ann@example.com"), person_of(people, "x")) == (
        "device:17",
        None,
    )

    with ccf_graph.connect(server.address) as other:
        assert [graph.live for graph in other.graphs()] == [True]

print(f"ccf-graph {ccf_graph.__version__} works")
