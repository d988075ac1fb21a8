"""One table gives the same labels, or a refusal, in whatever form it comes."""

import shlex
import subprocess
from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

from ccf_graph import CcfWarning, InvalidArgumentError, connected_components, sweep
from harness import BIN
from label_cases import CASES, Case, spelled


def labels_of(*words: object) -> str:
    command = [str(BIN / "ccf"), "run", *map(str, words), "-o", "-"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == (0 if done.stdout else 1), done.stderr
    return spelled(line.split("\t") for line in done.stdout.splitlines())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_files_and_python_agree(tmp_path: Path, case: Case) -> None:
    pq.write_table(case.table, tmp_path / "t.parquet")
    if case.csv:
        (tmp_path / "t.csv").write_text(case.csv)
    else:
        pyarrow.csv.write_csv(case.table, tmp_path / "t.csv")
    for name in ("t.csv", "t.parquet"):
        assert labels_of(tmp_path / name, *shlex.split(case.flags)) == case.labels
    if case.labels:
        labels = connected_components(case.table, returns="list", **case.keywords)
        assert spelled(labels) == case.labels
    else:
        with pytest.raises(InvalidArgumentError):
            connected_components(case.table, **case.keywords)


def test_binary_and_run_end_encoded_ids_come_back_as_their_values() -> None:
    runs = pa.RunEndEncodedArray.from_arrays([2, 3], [b"\xfe", b"\xff"])
    table = pa.table({"source": runs, "target": runs}).slice(1)
    assert connected_components(table)["node"].to_pylist() == [b"\xfe", b"\xff"]


def test_parts_are_matched_by_name_and_an_empty_one_decides_nothing(tmp_path: Path) -> None:
    empty = pa.array([], pa.float64())
    pq.write_table(pa.table({"left": empty, "other": empty}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"left": [1], "other": [2]}), tmp_path / "b.parquet")
    parts = {"batch": [7, 7], "other": [3, 5], "left": [4, 6]}
    pq.write_table(pa.table(parts), tmp_path / "c.parquet")
    assert labels_of(tmp_path) == "1:1 2:1 3:3 4:3 5:5 6:5"


def test_ranks_may_be_times_and_a_tie_by_rounding_is_told() -> None:
    times = [datetime(2024, 1, 1, microsecond=micros) for micros in (1, 3, 2)]
    edges = [(1, 2), (2, 3)]
    for column in pa.array(times, pa.timestamp("ns", "Asia/Tokyo")), [str(one) for one in times]:
        labels = connected_components(edges, nodes={"id": [1, 2, 3], "at": column}, rank="at")
        assert spelled(labels) == "1:2 2:2 3:2"
    nanos = {"id": [1, 2, 3], "at": [1_700_000_000_000_000_000 + n for n in (1, 3, 2)]}
    with pytest.warns(CcfWarning, match="close ranks may tie"):
        connected_components(edges, nodes=nanos, rank="at")


def test_an_unused_column_of_a_table_is_named_with_its_values(tmp_path: Path) -> None:
    table = pa.table({"id1": range(30), "id2": range(1, 31), "urteil": ["gleich", "anders"] * 15})
    pq.write_table(table, tmp_path / "t.parquet")
    for edges in table, tmp_path / "t.parquet":
        with pytest.warns(CcfWarning, match='where={"urteil": "gleich"} or where={"urteil": "and'):
            connected_components(edges)


def test_a_truth_of_whole_entities_counts_the_strangers_in_their_clusters() -> None:
    edges = [(1, 2, 1.0), (2, 3, 0.5), (3, 4, 1.0)]
    truth = [(1, "ann"), (2, "ann")]
    with pytest.warns(CcfWarning, match="up to 4 pairs.*whole_entities=True"):
        sampled = sweep(edges, thresholds=[0.5, 1], truth=truth, returns="dict")
    whole = sweep(edges, thresholds=[0.5, 1], truth=truth, whole_entities=True, returns="dict")
    assert sampled["precision"] == [1, 1]
    assert sampled["unlabeled_pairs"] == [4, 0]
    # That is the precision under the whole truth, in which 3 and 4 are another entity.
    assert whole["precision"] == [pytest.approx(2 / 6), 1]
