"""Runs every algorithm on small generated graphs, and rewrites the table in docs/algorithms.md."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from processes import ALGORITHMS, CCF, ROOT, BenchError, describe_machine, measure
from results import markdown_head, markdown_row

PAGE = ROOT / "docs" / "algorithms.md"
BEGIN = "<!-- begin: scripts/bench algorithms -->"
END = "<!-- end: scripts/bench algorithms -->"

LOCAL_LIMIT = 1000

GRAPHS = [
    *(f"random --nodes {nodes} --degree 3" for nodes in (1000, 10_000)),
    *(f"random --nodes 100000 --degree {degree}" for degree in (0.25, 0.5, 1, 3, 10, 20)),
    *(f"chain --nodes {nodes}" for nodes in (100, 1000, 4000)),
    *(f"clusters --nodes 20000 --clusters 20 --bridges {bridges}" for bridges in (0, 10, 19)),
]


def compare(graph: Path, *flags: str | int) -> list[dict[str, Any]]:
    return list(measure([CCF, "compare", graph, "--json", *flags]).json()["jobs"])


def short_count(count: int) -> str:
    for size, suffix in [(10**6, "M"), (10**3, "k")]:
        if count >= size:
            return f"{count / size:.{0 if count >= 10 * size else 1}f}{suffix}"
    return str(count)


def cell(job: dict[str, Any]) -> str:
    figures = [job["round_count"], short_count(job["peak_pairs"]), f"{1000 * job['seconds']:.0f}"]
    return "\N{NO-BREAK SPACE}/\N{NO-BREAK SPACE}".join(map(str, figures))


def table(scratch: Path) -> str:
    headings = [f"`{name}`" for name in ALGORITHMS] + ["pure `propagate`"]
    lines = [markdown_head(["`ccf generate`", "Components", *headings])]
    graph = scratch / "graph.txt"
    for arguments in GRAPHS:
        print(arguments, file=sys.stderr)
        measure([CCF, "generate", *arguments.split(), "-o", graph])
        jobs = compare(graph, "--algorithms", ",".join(ALGORITHMS), "--local-limit", LOCAL_LIMIT)
        jobs += compare(graph, "--algorithms", "auto,propagate", "--local-limit", 0)[1:]
        components = f"{jobs[0]['components']:,}"
        lines.append(markdown_row([f"`{arguments}`", components, *map(cell, jobs)]))
    return "\n".join(lines)


def main() -> None:
    before, _, rest = PAGE.read_text().partition(BEGIN)
    _, found, after = rest.partition(END)
    if not found:
        raise BenchError(f"{PAGE} needs the lines {BEGIN} and {END}")
    caption = (
        "Each cell is rounds / peak pairs / milliseconds, from one run of `ccf compare` on\n"
        f"{describe_machine()}. `propagate` has `--local-limit {LOCAL_LIMIT}`, and pure\n"
        "`propagate` has 0."
    )
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(f"{before}{BEGIN}\n{caption}\n\n{table(Path(scratch))}\n{END}{after}")


if __name__ == "__main__":
    try:
        main()
    except BenchError as error:
        sys.exit(str(error))
