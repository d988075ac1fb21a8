"""From a table to an answer in one call, as `ccf run` and `ccf sweep` do it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload

import pyarrow as pa

from ccf_graph._child import environment_without_ccf
from ccf_graph._command import ARROW_OUTPUT, Command, run_for_table
from ccf_graph._input import Input
from ccf_graph._keywords import Kind, RunKeywords, SweepKeywords, given, several
from ccf_graph._output import check_kind, convert

if TYPE_CHECKING:
    from typing_extensions import Unpack

    import ccf_graph


class _Frame(Protocol):
    """A DataFrame, a table or a relation."""

    @property
    def columns(self) -> Any: ...
    @property
    def join(self) -> Any: ...


_FrameT = TypeVar("_FrameT", bound=_Frame)


@overload
def connected_components(
    edges: _FrameT,
    *,
    returns: None = None,
    server: ccf_graph.Server | None = None,
    progress: bool | None = None,
    **keywords: Unpack[RunKeywords],
) -> _FrameT: ...


@overload
def connected_components(
    edges: object,
    *,
    returns: Kind | None = None,
    server: ccf_graph.Server | None = None,
    progress: bool | None = None,
    **keywords: Unpack[RunKeywords],
) -> Any: ...


def connected_components(
    edges: object,
    *,
    returns: Kind | None = None,
    server: ccf_graph.Server | None = None,
    progress: bool | None = None,
    **keywords: Unpack[RunKeywords],
) -> Any:
    """Labels every node with its connected component.

    Args:
        edges: A pandas, Polars, Arrow or DuckDB table, a stream of batches, NumPy arrays, a dict of
            columns, a list of pairs, or paths or URIs.
        returns: The kind of table to return. By default it is that of `edges`, and Arrow for paths.
            "batches" gives a pyarrow.RecordBatchReader, for labels that do not fit in memory.
        server: Where to run. By default it is a process of its own, which ends with the call.
        progress: Whether long work shows a bar. By default it does in a terminal or a notebook.
        **keywords: The flags of `ccf run`, with underscores. For example:
            columns=("a", "b"), or left=("source_l", "id_l") and right=("source_r", "id_r")
            weight="score", distance="evalue" or time="seen", with threshold=0.9
            member="doc_id" with group_by=[("band", "bucket")] and max_group=1000, linkage="star"
            nodes=table, where={"label": 1} or where="cov>=0.75", null="", ids="text"
            one_per_source=True, max_size=10, apart=pairs, together=pairs
            label="rank" with rank="length", previous=labels
            label="entity" with previous=labels and changes="changes.parquet"
            non_roots=True, min_size=2, consecutive=True, memory="1GiB"

    Returns:
        The columns `node` and `component`, in the order of the nodes. An id of several parts comes
        as its own columns in place of `node`, unless id_columns=() is given.
    """
    check_kind(returns)
    source = Input(edges, _with_id_columns(given(keywords, RunKeywords)))
    kind = returns or source.kind
    reader = run_for_table(["run", *ARROW_OUTPUT], _environment(server), source, progress, kind)
    is_member = not keywords.get("consecutive") and keywords.get("label") != "entity"
    whole = ["node", "component"] if is_member else ["node"]
    origins = source.origins(reader.schema.names, whole=whole)
    return convert(reader, kind, source.edges, origins)


def sweep(
    edges: object,
    *,
    labels: bool = False,
    returns: Kind | None = None,
    server: ccf_graph.Server | None = None,
    progress: bool | None = None,
    **keywords: Unpack[SweepKeywords],
) -> Any:
    """Finds the components at many thresholds, in one pass.

    Args:
        edges: As for connected_components(), like `returns`, `server` and `progress`.
        labels: Returns each node's component at each threshold, in place of the figures.
        **keywords: The flags of `ccf sweep`. Those for the input and the rules are as above, and:
            thresholds=[0.5, 0.9]. By default about 20 are chosen from the weights.
            truth=table, of nodes and their true clusters, perhaps with truth_columns=
            whole_entities=True, if the truth has every record of its clusters

    Returns:
        A row for each threshold, with the columns `threshold`, `components`, `largest_component`
        and `singletons`. A truth adds `precision`, `recall`, `f1`, `best` and `unlabeled_pairs`.
    """
    chosen = given(keywords, SweepKeywords)
    source = Input(edges, _with_id_columns(chosen) if labels else chosen)
    return run_sweep([], _environment(server), source, labels, returns, progress)


def run_sweep(
    words: Sequence[str],
    environment: Mapping[str, str],
    source: Input,
    labels: bool,
    returns: Kind | None,
    progress: bool | None,
) -> Any:
    check_kind(returns)
    if not labels:
        command = Command(["sweep", *words, "--json"], environment, source, progress)
        figures = pa.Table.from_pylist(command.json()["thresholds"]).to_reader()
        kind: Kind = "arrow" if source.kind == "batches" else source.kind
        return convert(figures, returns or kind, source.edges)
    kind = returns or source.kind
    reader = run_for_table(["sweep", *words, *ARROW_OUTPUT], environment, source, progress, kind)
    names = reader.schema.names
    whole = ["node", *(name for name in names if name.startswith("component"))]
    origins = source.origins(names, whole=whole)
    return convert(reader, kind, source.edges, origins)


def _with_id_columns(keywords: dict[str, Any]) -> dict[str, Any]:
    """Ids that come in several columns go back in several."""
    lists = [keywords.get(name, ()) for name in ("left", "member", "node_columns", "sources")]
    has_parts = any(len(several(one)) > 1 for one in lists)
    return {"id_columns": "auto", **keywords} if has_parts else keywords


def _environment(server: ccf_graph.Server | None) -> Mapping[str, str]:
    return environment_without_ccf() if server is None else server._connection.environment
