"""The keywords mean what the flags mean, and bad input names its column and its keyword."""

import logging
import pickle
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ccf_graph
from ccf_graph import CcfWarning, InvalidArgumentError, connected_components
from ccf_graph._advice import with_keywords
from harness import ccf

TABLE = pa.table(
    {
        "id": ["a", "b", "c", "d", "e", "NA"],
        "other": ["b", "c", None, "e", "f", "a"],
        "band": [0, 0, 1, 1, 0, 1],
        "bucket": [5, 5, 5, 6, 5, 6],
        "email": ["x", None, "y", "y", "", ""],
        "kind": [True, False, True, True, True, False],
        "cost": [0.1, 0.2, 0.3, 0.9, 0.1, 0.1],
        "friends": [["p", "q"], ["q", "r"], [], None, ["s"], ["t", "u", "v"]],
    }
)


@pytest.mark.filterwarnings("ignore::ccf_graph.CcfWarning")
@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"columns": ("id", "other"), "null": ["", "NA"]}, "--columns 1,2 --null '' --null NA"),
        ({"null": "", "where": {"kind": True, "band": [0, 1]}}, "--null '' --where kind=1"),
        (
            {"null": "", "distance": "cost", "threshold": 0.15},
            "--null '' --distance 7 --threshold .15",
        ),
        ({"member": "id", "group_by": [("band", "bucket")]}, "--member id --group-by band,bucket"),
        (
            {"member": "id", "group_by": ["email", "bucket"], "max_group": 2},
            "--member id --group-by email --group-by bucket --max-group 2",
        ),
        ({"member": "friends", "min_size": 3}, "--member friends --min-size 3"),
        ({"bad_lines": "skip", "non_roots": True}, "--bad-lines skip --non-roots"),
        (
            {"null": "", "consecutive": True, "max_degree": 1},
            "--null '' --consecutive --max-degree 1",
        ),
        ({"null": "", "algorithm": "ccf", "full": False, "max_group": None}, "--null ''"),
    ],
)
def test_keywords_are_flags(tmp_path: Path, keywords: dict[str, Any], flags: str) -> None:
    pq.write_table(TABLE, tmp_path / "table")
    expected = ccf("run", tmp_path / "table", *shlex.split(flags), "-o", "-")
    labels = connected_components(TABLE, returns="list", **keywords)
    assert "".join(f"{node}\t{component}\n" for node, component in labels) == expected != ""


def test_warnings_are_those_of_ccf_with_keywords_and_blame_the_caller(
    caplog: pytest.LogCaptureFixture,
) -> None:
    caplog.set_level(logging.INFO, "ccf_graph")
    pairs = {"db_l": ["a"], "unique_id_l": [1], "db_r": ["b"], "unique_id_r": [1], "label": [0]}
    with pytest.warns(CcfWarning) as caught:
        connected_components(
            pd.DataFrame(pairs).rename(columns=lambda n: n.replace("db", "source"))
        )
    text = "\n".join(str(one.message) for one in caught)
    assert 'left=["source_l", "unique_id_l"]' in text and 'where={"label": 1}' in text
    assert text.startswith("edges: ") and "--" not in text
    assert {one.filename for one in caught} == {__file__}
    assert 'ids from "unique_id_l" and "unique_id_r"' in caplog.text


@pytest.mark.parametrize(
    ("columns", "error", "keywords", "nodes"),
    [
        (
            {"b": ["y", None]},
            'row 2: an id is empty in "b"\n.*null=""',
            {"null": ""},
            ["x", "y", "z"],
        ),
        (
            {"a": [1, 2], "b": [3.0, 4.0]},
            '"b" has the type "double".*\n.*ids="int"',
            {"ids": "int"},
            [1, 2, 3, 4],
        ),
        (
            {"a": [1, 2], "b": [3, None]},
            '"b".*\n.*ids="int"',
            {"ids": "int", "null": ""},
            [1, 2, 3],
        ),
        (
            {"b": [1, "y"]},
            '"b" holds values of mixed types.*\n.*ids="text"',
            {"ids": "text"},
            ["1", "x", "y", "z"],
        ),
        (
            {"b": [1, 2]},
            'mixed types: the column "a".*"b".*\n.*ids="text"',
            {"ids": "text"},
            ["1", "2", "x", "z"],
        ),
    ],
)
def test_an_error_names_the_column_and_the_keyword_that_settles_it(
    columns: dict[str, list[object]], error: str, keywords: dict[str, Any], nodes: list[object]
) -> None:
    pairs = pd.DataFrame({"a": ["x", "z"], **columns})
    with pytest.raises(InvalidArgumentError, match=error):
        connected_components(pairs)
    assert connected_components(pairs, **keywords)["node"].tolist() == nodes


def test_a_column_of_mixed_types_does_no_harm_unless_it_is_read() -> None:
    pairs = pd.DataFrame({"source": [1, 2], "target": [2, 3], "note": [1, {"a": object()}]})
    assert connected_components(pairs)["component"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("edges", "keywords", "error"),
    [
        ([(1.5, 2.0)], {"ids": "int"}, "not a whole number"),
        ([(2.0**53, 2.0)], {"ids": "int"}, "may have been rounded"),
        (np.array([[2**24, 1]], "float32"), {"ids": "int"}, "may have been rounded"),
        ([(1, 2), (3, 4, 5)], {}, "row 2 does not have 2 values"),
        (np.zeros((2, 9), int), {}, "found 9 values in a row"),
        (([1, 2], [3]), {}, "row 2"),
        ({"a": [1, 2], "b": [3]}, {}, "columns of one length"),
        ([(1, 2)], {"nodes": ["x"]}, "nodes: the ids are of mixed types"),
        ([(1, 2)], {"threshold": 1}, "threshold= needs weights\n.*weight= or distance="),
        ([(1, 2)], {"columns": ["a", "b"]}, '"a"'),
        ([(1, 2)], {"memory": "1MiB"}, "memory="),
        ([(1, 2)], {"returns": "table"}, "returns="),
        ([pa.table({"a": [1], "b": [2]}), pa.table({"a": ["1"], "b": [2]})], {}, "in a later one"),
    ],
)
def test_bad_input_is_refused(edges: object, keywords: dict[str, Any], error: str) -> None:
    with pytest.raises(InvalidArgumentError, match=error):
        connected_components(edges, **keywords)


def test_an_unknown_keyword_gets_a_suggestion() -> None:
    with pytest.raises(TypeError, match="Did you mean 'threshold'"):
        connected_components([(1, 2)], treshold=1)  # type: ignore[call-overload]


def test_exceptions_keep_the_status_code_also_between_processes(tmp_path: Path) -> None:
    with pytest.raises(ccf_graph.NotFoundError):
        connected_components(tmp_path / "none.csv")
    with pytest.raises(ccf_graph.ResourceExhaustedError) as caught:
        connected_components([(n, n + 1) for n in range(99)], algorithm="ccf", max_rounds=1)
    assert pickle.loads(pickle.dumps(caught.value)).code == grpc.StatusCode.RESOURCE_EXHAUSTED


def test_a_stream_that_fails_loads_nothing(server: ccf_graph.Server) -> None:
    def batches() -> Iterator[pa.RecordBatch]:
        yield pa.record_batch({"a": range(500_000), "b": range(500_000)})
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        server.graph("g").load(batches())
    assert server.graphs() == []


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("pass --null 'N A' if", 'pass null="N A" if'),
        ("Pass --member id --group-by a,b.", 'Pass member="id", group_by=[("a", "b")].'),
        ("pass --group-by a --group-by b,c instead", 'pass group_by=["a", ("b", "c")] instead'),
        ("as in --where 'cov>=0.75'", 'as in where="cov>=0.75"'),
        ("pass --null $'\\302\\240'.", 'pass null="\xa0".'),
        ("jq . FILE | ccf run - --format groups", "jq . FILE | ccf run - --format groups"),
        ("--left and --right go together", "left= and right= go together"),
        ("pass --no-header if so, or --header", "pass header=False if so, or header=True"),
        ('the id "--ids text" is odd', 'the id "--ids text" is odd'),
        ("Raise --max-connections", "Raise --max-connections"),
    ],
)
def test_advice_names_keywords_and_leaves_the_users_text(flags: str, keywords: str) -> None:
    assert with_keywords(flags) == keywords
