"""From a pandas or Arrow table of edges to a table of labels. docs/api.md says how to run it.

Usage: label_table.py GRAPH REQUEST_ID EDGES.parquet LABELS.parquet
"""

import logging
import os
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import grpc
import pyarrow as pa
import pyarrow.parquet as pq
from ccf.v1.graph_service_pb2 import EdgeBatch, GraphSchema, StreamEdgesRequest
from ccf.v1.graph_service_pb2_grpc import GraphServiceStub
from ccf.v1.ids_pb2 import ID_TYPE_INT, ID_TYPE_TEXT, IdColumn
from ccf.v1.job_service_pb2 import GetJobRequest, JobState, SubmitJobRequest
from ccf.v1.job_service_pb2_grpc import JobServiceStub
from ccf.v1.result_service_pb2 import ResultRef, StreamLabelsRequest
from ccf.v1.result_service_pb2_grpc import ResultServiceStub

if TYPE_CHECKING:
    import pandas as pd

BATCH_BYTES = 1 << 20
TIMEOUT_SECONDS = 60
LOOPBACK = re.compile(r"(localhost|127(\.\d+){3}|\[::1\]):\d+")
INT, TEXT = pa.int64(), pa.large_string()

Metadata = tuple[tuple[str, str], ...]


class JobError(Exception):
    """The job failed or was cancelled."""


def label_table(edges: "pa.Table | pd.DataFrame", graph: str, request_id: str) -> pa.Table:
    """Adds the edges in the first two columns to `graph`, and labels all of its nodes.

    The graph is created if need be, and applies each request id once. The answer has the columns
    `node` and `component`. A column that cannot hold ids raises before anything is sent. What
    fails later raises JobError or grpc.RpcError.
    """
    if not isinstance(edges, pa.Table):
        edges = pa.Table.from_pandas(edges.iloc[:, :2], preserve_index=False)
    pairs = id_pairs(edges)
    channel, metadata = connect()
    with channel:
        commit = GraphServiceStub(channel).StreamEdges(
            upload(pairs, graph, request_id), metadata=metadata
        )
        if commit.replayed:
            logging.warning("request %r was applied before, so nothing was added", request_id)
        job = run_job(channel, metadata, graph)
        return read_labels(channel, metadata, job, pairs.field(0).type)


def connect() -> tuple[grpc.Channel, Metadata]:
    address = os.environ.get("CCF_SERVER") or "127.0.0.1:50051"
    token = os.environ.get("CCF_TOKEN")
    metadata = (("authorization", f"Bearer {token}"),) if token else ()
    local = LOOPBACK.fullmatch(address) is not None
    options = [("grpc.enable_http_proxy", int(not local))]
    if authority := os.environ.get("CCF_TLS_CA"):
        credentials = grpc.ssl_channel_credentials(Path(authority).read_bytes())
        return grpc.secure_channel(address, credentials, options), metadata
    if token and not local:
        raise ValueError(f"will not send a token to {address} unencrypted: set CCF_TLS_CA")
    return grpc.insecure_channel(address, options), metadata


def id_pairs(edges: pa.Table) -> pa.Table:
    """The first two columns, both as INT or both as TEXT."""
    if edges.num_columns < 2:
        raise ValueError("the table needs two columns of ids")
    sources, targets = (as_ids(edges.column(i), edges.field(i).name) for i in (0, 1))
    if sources.type != targets.type:
        raise ValueError("one column has int ids and the other text ids")
    return pa.table({"source": sources, "target": targets})


def as_ids(column: pa.ChunkedArray, name: str) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if column.null_count > 0:
        raise ValueError(f"column {name!r} has nulls: drop those rows")
    if pa.types.is_integer(column.type):
        return column.cast(INT)  # Raises a ValueError for an id that does not fit.
    if column.type in (pa.string(), pa.string_view(), TEXT):
        return column.cast(TEXT)
    raise ValueError(f"column {name!r} holds {column.type}, but ids are integers or strings")


def upload(pairs: pa.Table, graph: str, request_id: str) -> Iterator[StreamEdgesRequest]:
    schema = GraphSchema(id_type=ID_TYPE_INT if pairs.field(0).type == INT else ID_TYPE_TEXT)
    yield StreamEdgesRequest(graph=graph, request_id=request_id, create_if_missing=schema)
    for part in split(pairs):
        sources, targets = map(to_wire, part.columns)
        yield StreamEdgesRequest(batch=EdgeBatch(sources=sources, targets=targets))
    yield StreamEdgesRequest(commit=True)


def split(table: pa.Table) -> Iterator[pa.Table]:
    """Cuts by bytes and not by rows, since text ids may be long."""
    if table.nbytes <= BATCH_BYTES or len(table) <= 1:
        yield table
    else:
        yield from split(table[: len(table) // 2])
        yield from split(table[len(table) // 2 :])


def to_wire(ids: pa.ChunkedArray) -> IdColumn:
    return IdColumn(ints=ids.to_pylist()) if ids.type == INT else IdColumn(texts=ids.to_pylist())


def from_wire(ids: IdColumn, id_type: pa.DataType) -> pa.Array:
    return pa.array(ids.ints if id_type == INT else ids.texts, id_type)


def run_job(channel: grpc.Channel, metadata: Metadata, graph: str) -> str:
    """Returns the job's id once it has succeeded."""
    jobs = JobServiceStub(channel)
    job = jobs.SubmitJob(SubmitJobRequest(graph=graph), timeout=TIMEOUT_SECONDS, metadata=metadata)
    while job.state in (JobState.JOB_STATE_QUEUED, JobState.JOB_STATE_RUNNING):
        time.sleep(0.1)
        job = jobs.GetJob(GetJobRequest(job=job.id), timeout=TIMEOUT_SECONDS, metadata=metadata)
    if job.state == JobState.JOB_STATE_CANCELLED:
        raise JobError(f"{job.id} was cancelled")
    if job.state != JobState.JOB_STATE_SUCCEEDED:
        raise JobError(f"{job.id} failed: {job.error.message}")
    return job.id


def read_labels(
    channel: grpc.Channel, metadata: Metadata, job: str, id_type: pa.DataType
) -> pa.Table:
    request = StreamLabelsRequest(result=ResultRef(job=job))
    batches = []
    for rows in ResultServiceStub(channel).StreamLabels(request, metadata=metadata):
        columns = [from_wire(rows.nodes, id_type), from_wire(rows.components, id_type)]
        batches.append(pa.record_batch(columns, names=["node", "component"]))
    return pa.Table.from_batches(batches)


def main() -> None:
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    graph, request_id, edges_path, labels_path = sys.argv[1:]
    try:
        with pq.ParquetFile(edges_path) as file:
            edges = file.read(file.schema_arrow.names[:2])
        pq.write_table(label_table(edges, graph, request_id), labels_path)
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
    except (JobError, OSError, ValueError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
