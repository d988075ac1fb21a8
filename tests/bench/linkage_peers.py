"""The tools that linkage and de-duplication are done with today, from file to labels.

    linkage_peers.py scipy|splink|polars MATCHES THRESHOLD LABELS
    linkage_peers.py buckets BUCKETS LABELS
    linkage_peers.py to-parquet CSV TYPES > PARQUET
    linkage_peers.py to-tsv PARQUET TSV
    linkage_peers.py checksums PARQUET

A component's label is its smallest id. Labels are sorted as TSV, and in any order as Parquet.
Runs in the peers' own virtual environment. Each library is imported only where it is timed.
"""

import json
import sys
from collections.abc import Callable

import duckdb

database = duckdb.connect(config={"preserve_insertion_order": False})
database.execute("SET enable_progress_bar = false")


def write_tsv(query: str, path: str) -> None:
    database.execute("SET preserve_insertion_order = true")
    database.sql(query).write_csv(path, sep="\t", header=False)


def label_with_scipy(links: str, labels: str) -> None:
    """Numbers the ids of the table `nodes`, and finds the components of the query `links`."""
    import numpy as np
    import pyarrow
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ids = database.sql("FROM nodes ORDER BY id").to_arrow_table()["id"]
    size = len(ids)
    numbers = np.arange(size, dtype=np.int32)
    database.register("numbered", pyarrow.table({"id": ids, "number": numbers}))
    ends = database.sql(f"""
        SELECT a.number AS a, b.number AS b
        FROM ({links}) JOIN numbered a ON a.id = source JOIN numbered b ON b.id = target
    """).fetchnumpy()
    matrix = coo_array((np.ones(len(ends["a"])), (ends["a"], ends["b"])), shape=(size, size))
    # Repeats do no harm, and this spares the sort that would sum them.
    matrix.has_canonical_format = True
    count, components = connected_components(matrix.tocsr(), directed=False)

    smallest = np.full(count, size, dtype=np.int32)
    np.minimum.at(smallest, components, numbers)
    table = pyarrow.table({"node": ids, "component": ids.take(smallest[components])})
    if labels.endswith(".parquet"):
        database.from_arrow(table).write_parquet(labels)
    else:
        database.register("labels", table)
        write_tsv("FROM labels", labels)


def load_matches(path: str) -> None:
    if path.endswith(".parquet"):
        database.read_parquet(path).create_view("pairs")
    else:
        database.read_csv(path, dtype=["VARCHAR", "VARCHAR", "DOUBLE"]).create("pairs")
    database.execute("""
        CREATE VIEW nodes AS
        SELECT unique_id_l AS id FROM pairs UNION SELECT unique_id_r FROM pairs""")


def matches_with_scipy(path: str, threshold: str, labels: str) -> None:
    load_matches(path)
    links = f"""
        SELECT unique_id_l AS source, unique_id_r AS target
        FROM pairs WHERE match_probability >= {float(threshold)}"""
    label_with_scipy(links, labels)


def matches_with_splink(path: str, threshold: str, labels: str) -> None:
    from splink import DuckDBAPI
    from splink.clustering import cluster_pairwise_predictions_at_threshold

    load_matches(path)
    database.execute("CREATE TABLE records AS SELECT id AS unique_id FROM nodes")
    api = DuckDBAPI(database)
    clusters = cluster_pairwise_predictions_at_threshold(
        api.register("records"),
        api.register("pairs"),
        db_api=api,
        node_id_column_name="unique_id",
        threshold_match_probability=float(threshold),
    )
    write_tsv(f"SELECT unique_id, cluster_id FROM {clusters.physical_name} ORDER BY 1", labels)


def matches_with_polars(path: str, threshold: str, labels: str) -> None:
    """It sees only the pairs that reach the threshold, so it leaves out singletons."""
    import polars as pl
    from polars_grouper import graph_solver

    ends = ["unique_id_l", "unique_id_r"]
    (
        pl.scan_parquet(path)
        .filter(pl.col("match_probability") >= float(threshold))
        .select(*ends, group=graph_solver(*map(pl.col, ends)))
        .unpivot(ends, index="group", value_name="node")
        .unique("node")
        .select("node", component=pl.col("node").min().over("group"))
        .sink_parquet(labels)
    )


def buckets_with_scipy(path: str, labels: str) -> None:
    database.execute(
        "CREATE TABLE bands AS FROM read_csv(?, types = ['BIGINT', 'INTEGER', 'UBIGINT'])", [path]
    )
    database.execute("CREATE VIEW nodes AS SELECT DISTINCT doc_id AS id FROM bands")
    links = """
        SELECT doc_id AS source, target
        FROM bands JOIN (
            SELECT band, bucket, min(doc_id) AS target FROM bands GROUP BY ALL HAVING count(*) > 1
        ) USING (band, bucket)
        WHERE doc_id != target"""
    label_with_scipy(links, labels)


def to_parquet(path: str, types: str) -> None:
    """As DuckDB writes it by default."""
    database.execute("SET preserve_insertion_order = true")
    table = database.read_csv(path, dtype=types.split(","))
    table.write_parquet("/dev/stdout", use_tmp_file=False)


def to_tsv(path: str, tsv: str) -> None:
    database.read_parquet(path).create_view("labels")
    write_tsv("FROM labels", tsv)


def checksums(path: str) -> None:
    """Prints sums that do not depend on the rows' order: of all, and of those joined to another."""
    query = """
        SELECT sum(hash(node, label)), sum(hash(node, label)) FILTER (node != label)
        FROM read_parquet(?) AS labels(node, label)"""
    [(whole, joined)] = database.execute(query, [path]).fetchall()
    print(json.dumps({"all": whole, "joined": joined}))


COMMANDS: dict[str, Callable[..., None]] = {
    "scipy": matches_with_scipy,
    "splink": matches_with_splink,
    "polars": matches_with_polars,
    "buckets": buckets_with_scipy,
    "to-parquet": to_parquet,
    "to-tsv": to_tsv,
    "checksums": checksums,
}

if __name__ == "__main__":
    COMMANDS[sys.argv[1]](*sys.argv[2:])
