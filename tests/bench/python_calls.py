"""Times ccf_graph.connected_components(), in the peers' virtual environment. Prints the seconds.

python_calls.py table MATCHES_PARQUET THRESHOLD MEMORY SCRATCH LABELS_PARQUET
python_calls.py pairs COUNT
"""

import sys
import time


def table(path: str, threshold: str, memory: str, scratch: str, output: str) -> float:
    """The table is in memory before the clock starts, and the labels are when it stops."""
    import pyarrow.parquet as pq

    import ccf_graph

    pairs = pq.read_table(path)
    start = time.perf_counter()
    labels = ccf_graph.connected_components(
        pairs,
        weight="match_probability",
        threshold=float(threshold),
        memory=memory,
        scratch_dir=scratch,
    )
    seconds = time.perf_counter() - start
    pq.write_table(labels, output)
    return seconds


def pairs(count: str) -> float:
    """The clock starts before the package, and with it Arrow, is imported."""
    edges = [(node, node + 1) for node in range(int(count))]
    start = time.perf_counter()
    import ccf_graph

    labels = ccf_graph.connected_components(edges)
    seconds = time.perf_counter() - start
    assert labels == [(node, 0) for node in range(int(count) + 1)]
    return seconds


if __name__ == "__main__":
    print(table(*sys.argv[2:]) if sys.argv[1] == "table" else pairs(*sys.argv[2:]))
