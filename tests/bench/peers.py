"""The Python peers, from file to labels: peers.py scipy|networkit|igraph EDGES LABELS.

Runs in the peers' own virtual environment. Each library is imported only where it is timed.
"""

import sys

import numpy as np
import pyarrow
import pyarrow.csv
from numpy.typing import NDArray

# For each id from 0: the number of its component, and whether it has an edge.
Components = tuple[NDArray[np.integer], NDArray[np.bool_]]


def with_scipy(path: str) -> Components:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    types = {"source": pyarrow.int32(), "target": pyarrow.int32()}
    table = pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(column_names=list(types)),
        pyarrow.csv.ParseOptions(delimiter="\t"),
        pyarrow.csv.ConvertOptions(column_types=types),
    )
    sources, targets = (table[name].to_numpy() for name in types)
    size = max(sources.max(), targets.max()) + 1
    matrix = coo_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    # Repeats do no harm, and this spares the sort that would sum them.
    matrix.has_canonical_format = True
    _, numbers = connected_components(matrix.tocsr(), directed=False)
    present = np.zeros(size, dtype=bool)
    present[sources] = present[targets] = True
    return numbers, present


def with_networkit(path: str) -> Components:
    import networkit

    graph = networkit.graphio.EdgeListReader("\t", 0).read(path)
    partition = networkit.components.ConnectedComponents(graph).run().getPartition()
    degrees = networkit.centrality.DegreeCentrality(graph, ignoreSelfLoops=False).run().scores()
    return np.array(partition.getVector()), np.array(degrees) > 0


def with_igraph(path: str) -> Components:
    import igraph

    graph = igraph.Graph.Read_Edgelist(path, directed=False)
    return np.array(graph.connected_components().membership), np.array(graph.degree()) > 0


def write_labels(components: Components, path: str) -> None:
    numbers, present = components
    nodes = np.flatnonzero(present)
    smallest = np.full(numbers.max() + 1, len(numbers))
    np.minimum.at(smallest, numbers[nodes], nodes)
    table = pyarrow.table({"node": nodes, "component": smallest[numbers[nodes]]})
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")
    pyarrow.csv.write_csv(table, path, options)


if __name__ == "__main__":
    peer, edges, labels = sys.argv[1:]
    solve = {"scipy": with_scipy, "networkit": with_networkit, "igraph": with_igraph}[peer]
    write_labels(solve(edges), labels)
