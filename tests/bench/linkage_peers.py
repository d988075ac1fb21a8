"""The tools that linkage and de-duplication are done with today, from file to labels.

    linkage_peers.py scipy|splink MATCHES THRESHOLD LABELS
    linkage_peers.py buckets BUCKETS LABELS
    linkage_peers.py to-parquet CSV > PARQUET
    linkage_peers.py to-tsv PARQUET TSV

Runs in the peers' own virtual environment. Each library is imported only where it is timed.
"""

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

    database.execute("""
        CREATE TABLE numbered AS
        SELECT id, (row_number() OVER (ORDER BY id) - 1)::INTEGER AS number FROM nodes""")
    ends = database.sql(f"""
        SELECT a.number AS a, b.number AS b
        FROM ({links}) JOIN numbered a ON a.id = source JOIN numbered b ON b.id = target
    """).fetchnumpy()
    [(size,)] = database.sql("SELECT count(*) FROM numbered").fetchall()
    matrix = coo_array((np.ones(len(ends["a"])), (ends["a"], ends["b"])), shape=(size, size))
    # Repeats do no harm, and this spares the sort that would sum them.
    matrix.has_canonical_format = True
    count, components = connected_components(matrix.tocsr(), directed=False)

    numbers = np.arange(size, dtype=np.int32)
    smallest = np.full(count, size, dtype=np.int32)
    np.minimum.at(smallest, components, numbers)
    database.register("roots", pyarrow.table({"number": numbers, "root": smallest[components]}))
    query = """
        SELECT node.id, label.id
        FROM roots JOIN numbered node USING (number) JOIN numbered label ON label.number = root
        ORDER BY roots.number"""
    write_tsv(query, labels)


def load_matches(path: str) -> None:
    database.execute(
        "CREATE TABLE pairs AS FROM read_csv(?, types = ['VARCHAR', 'VARCHAR', 'DOUBLE'])", [path]
    )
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


def to_parquet(path: str) -> None:
    """As DuckDB writes it by default, with the ids as strings."""
    database.execute("SET preserve_insertion_order = true")
    table = database.read_csv(path, dtype=["VARCHAR", "VARCHAR", "DOUBLE"])
    table.write_parquet("/dev/stdout", use_tmp_file=False)


def to_tsv(path: str, tsv: str) -> None:
    database.read_parquet(path).create_view("labels")
    write_tsv("FROM labels", tsv)


COMMANDS: dict[str, Callable[..., None]] = {
    "scipy": matches_with_scipy,
    "splink": matches_with_splink,
    "buckets": buckets_with_scipy,
    "to-parquet": to_parquet,
    "to-tsv": to_tsv,
}

if __name__ == "__main__":
    COMMANDS[sys.argv[1]](*sys.argv[2:])
