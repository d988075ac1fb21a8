"""Long ids, large dictionaries and wide tables, in the least memory that ccf can have."""

import random
import re
import subprocess
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from harness import BIN, run, serving

MEMORY_KIB = 128 << 10


def within_memory(directory: Path, *words: object) -> None:
    run("time", "--format=%M", "--output", directory / "peak", BIN / "ccf", *words)
    assert int((directory / "peak").read_text()) < MEMORY_KIB, words


def write_lone_pairs(path: Path, rows: int, id_bytes: int, **options: object) -> pa.Table:
    """Returns the labels. The ids are random, so that their pages are as large when compressed."""
    draw = random.Random(id_bytes)
    ids = pa.array(sorted(draw.randbytes(id_bytes // 2).hex() for _ in range(2 * rows)))
    pairs = pa.table({"source": ids[:rows], "target": ids[rows:], "score": pa.repeat(0.75, rows)})
    pq.write_table(pairs, path, **options)
    return pa.table({"node": ids, "component": pa.concat_arrays([ids[:rows]] * 2)})


@pytest.mark.parametrize(
    ("rows", "id_bytes", "options"),
    [
        (40_000, 2400, {}),
        (40_000, 3000, {}),
        (10_000, 4096, {"compression": "zstd"}),
        ((12 << 20) // 104, 100, {"dictionary_pagesize_limit": 16 << 20}),
    ],
    ids=["2400 bytes", "3000 bytes", "the longest", "dictionaries of 12MiB"],
)
def test_large_pages_are_read_and_written_by_every_command(
    rows: int, id_bytes: int, options: dict[str, object], tmp_path: Path
) -> None:
    pairs, output = tmp_path / "pairs.parquet", tmp_path / "labels.parquet"
    expected = write_lone_pairs(pairs, rows, id_bytes, **options).columns

    within_memory(tmp_path, "run", pairs, "--memory", "128MiB", "-o", output)
    assert pq.read_table(output).columns == expected

    sweep = ["--weight", "score", "--thresholds", "0.5", "--memory", "128MiB"]
    within_memory(tmp_path, "sweep", pairs, *sweep, "-o", output)
    assert pq.read_table(output).columns == expected

    with serving(tmp_path, "--memory", "128MiB") as server:
        within_memory(tmp_path, "load", "g", pairs, "--server", server.address)
        server.ccf("submit", "g", "--wait")
        within_memory(tmp_path, "export", "g", "-o", output, "--server", server.address)
        peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.pid}/status").read_text())
    assert int(peak[0]) < MEMORY_KIB
    assert pq.read_table(output).columns == expected


def test_the_footer_of_a_wide_sweep_does_not_stay_in_memory(tmp_path: Path) -> None:
    """Long ids make many row groups of few nodes, and they compress to a small file."""
    nodes = [f"{i:04}" + "x" * 4000 for i in range(8000)]
    pairs = pa.table({"source": nodes[::2], "target": nodes[1::2], "score": [0.5] * 4000})
    pq.write_table(pairs, tmp_path / "pairs")
    output = tmp_path / "labels.parquet"
    flags = ["--weight", "score", "--thresholds", ",".join(str(i / 200) for i in range(200))]
    within_memory(tmp_path, "sweep", tmp_path / "pairs", *flags, "--memory", "128MiB", "-o", output)

    footer = pq.read_metadata(output)
    assert footer.num_row_groups * footer.num_columns > 100_000
    found = duckdb.read_parquet(str(output)).select('node, "component_0.5", "component_0.995"')
    assert found.fetchall() == [(node, nodes[i - i % 2], node) for i, node in enumerate(nodes)]


def test_a_footer_of_many_short_entries_is_read_within_the_memory_or_refused(
    tmp_path: Path,
) -> None:
    path = tmp_path / "wide.parquet"
    command = ["run", str(path), "--columns", "1,2", "--memory", "128MiB"]

    def write(groups: int) -> None:
        table = pa.table({f"c{i}": range(groups) for i in range(200)})
        pq.write_table(table, path, row_group_size=1, write_statistics=False, use_dictionary=False)

    write(290)
    within_memory(tmp_path, *command)
    write(520)
    refused = subprocess.run([BIN / "ccf", *command], capture_output=True, text=True)
    assert "Raise --memory" in refused.stderr
