"""`ccf components --stats` against networkx."""

import json
import random
from pathlib import Path

import networkx as nx
import pytest

from harness import serving

# Each gives the most doubtful component the smallest key.
ORDERS = {
    "size": lambda row: -row["size"],
    "edges": lambda row: -row["edges"],
    "density": lambda row: row["density"],
    "max-degree": lambda row: -row["max_degree"],
    "bridges": lambda row: -row["bridges"],
    "weakest-link": lambda row: row["weakest_link"]["weight"],
}


@pytest.mark.parametrize(("seed", "reach"), [(1, 6), (2, 40), (3, 20_000)])
def test_the_statistics_equal_those_of_networkx(tmp_path: Path, seed: int, reach: int) -> None:
    draw = random.Random(seed)
    graph = nx.Graph()
    lines = []
    for _ in range(30_000):
        a = draw.randrange(20_000)
        b, weight = a // reach * reach + draw.randrange(reach), draw.randrange(20) / 20
        lines.append(f"{a} {b} {weight}\n")
        graph.add_nodes_from([a, b])
        if a != b and weight >= graph.get_edge_data(a, b, {"weight": 0.2})["weight"]:
            graph.add_edge(a, b, weight=weight)

    with serving(tmp_path, "--memory", "128MiB") as server:
        server.ccf("load", "g", "-", "--weight", 3, stdin="".join(lines))
        server.ccf("submit", "g", "--threshold", 0.2, "--wait")
        lists = {
            key: json.loads(server.ccf("components", "g", "--stats", "--sort", key, "--json"))
            for key in ORDERS
        }

    rows = {row["component"]: row for row in lists["size"]["components"]}
    assert len(rows) == nx.number_connected_components(graph)
    for members in nx.connected_components(graph):
        part, row = graph.subgraph(members).copy(), rows[min(members)]
        assert (row["size"], row["edges"]) == (len(part), part.number_of_edges())
        assert row["density"] == pytest.approx(nx.density(part))
        assert row["max_degree"] == max(degree for _, degree in part.degree)
        assert row["bridges"] == len(list(nx.bridges(part)))
        if link := row["weakest_link"]:
            tree = nx.maximum_spanning_tree(part)
            assert link["weight"] == min(weight for *_, weight in tree.edges(data="weight"))
            assert link["weight"] == part.edges[link["source"], link["target"]]["weight"]
        assert bool(link) == (len(part) > 1)

    joined = [row for row in rows.values() if row["size"] > 1]
    for key, order in ORDERS.items():
        assert lists[key]["components"][: len(joined)] == sorted(joined, key=order), key
