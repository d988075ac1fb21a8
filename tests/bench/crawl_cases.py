"""The cases that de-duplicate documents by their MinHash buckets."""

import random
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from linkage_cases import GROUPED, MEMORY
from processes import PEERS_PYTHON, ROOT, Run, Word, measure, median_of
from release import installed_wheel
from results import Figure, Row
from server import Server
from workbench import Workbench, expect

BANDS = 14
DICTIONARY = ROOT / "build/unpacked/dict-gcide/usr/share/dictd/gcide.dict.dz"
STARS: list[Word] = ["--linkage", "star"]


def stars(bench: Workbench) -> Iterator[Row]:
    """`ccf run` on the buckets, for components and for stars"""
    pairs = [
        [
            bench.ccf_run(bench.graphs.buckets(), MEMORY, *GROUPED, *more, times=1)
            for more in ([], STARS)
        ]
        for _ in range(bench.repeat)
    ]
    expect("whether the stars are no fewer", pairs[0][1].counts[1] >= pairs[0][0].counts[1], True)
    plain, starred = (median_of(one.run for one in side) for side in zip(*pairs, strict=True))
    yield Row("`ccf run` on the buckets, CSV to TSV", plain, MEMORY)
    figure = Figure.at_most(starred.seconds / plain.seconds, "times that", 1.5)
    yield Row("… with `--linkage star`", starred, MEMORY, figure)


def further_crawl(bench: Workbench, number: int, documents: int) -> Path:
    """New documents, of which every other has half the buckets of an earlier one."""
    path, choose = bench.scratch / f"crawl-{number}.csv", random.Random(number)
    with bench.graphs.buckets().open() as file, path.open("w") as out:
        out.write(file.readline())
        rows = islice(file, number * documents * BANDS, None)
        for document in range(documents):
            id_ = choose.getrandbits(63)
            for band, line in enumerate(islice(rows, BANDS)):
                is_copied = document % 2 == 0 and band % 2 == 0
                bucket = line.rpartition(",")[2].strip() if is_copied else choose.getrandbits(64)
                out.write(f"{id_},{band},{bucket}\n")
    return path


def list_drops(bench: Workbench, server: Server, crawl: Path, since: int) -> Run:
    steps = [
        server.ccf("load", "corpus", crawl, "--keep-groups", *GROUPED, "--json"),
        server.job("corpus"),
        server.ccf("export", "corpus", "--non-roots", "--since", since, "-o", bench.labels),
    ]
    seconds, cpu = sum(one.seconds for one in steps), sum(one.cpu_seconds for one in steps)
    parts = ", ".join(f"{one.seconds:.1f}" for one in steps)
    return Run(seconds, steps[-1].peak_bytes, f"load, job and export: {parts} s", cpu)


def crawls(bench: Workbench) -> Iterator[Row]:
    """the buckets in a graph that keeps its groups, and then further crawls of 1%"""
    buckets = bench.graphs.buckets()
    expected = bench.ccf_run(buckets, MEMORY, *GROUPED, *STARS, "--non-roots", times=1)
    documents = expected.counts[0]
    further = [further_crawl(bench, number, documents // 100) for number in range(bench.repeat)]
    with bench.serving(MEMORY) as server:
        server.ccf("configure", "corpus", "--ids", "int", *STARS, "--label", "oldest-rank")
        first = list_drops(bench, server, buckets, since=0)
        expect("the first crawl's list", bench.take_labels(), expected.labels)
        stored = server.stored_bytes()
        later = median_of(
            list_drops(bench, server, crawl, since) for since, crawl in enumerate(further, 1)
        )
    yield Row(f"The first crawl, from its load to its list ({first.output})", first, MEMORY)
    size = Figure.at_most(stored / documents / BANDS, "bytes a row", 24)
    yield Row("… all that it stored", figure=size)
    figure = Figure.at_most(later.seconds / first.seconds, "times the first", 0.25)
    yield Row(f"A further crawl of 1% ({later.output})", later, MEMORY, figure)


def likeness(bench: Workbench) -> Iterator[Row]:
    """the share of dropped documents that are unlike their keeper, on real text"""
    program = Path(__file__).with_name("likeness.py")
    site = f"PYTHONPATH={installed_wheel(bench.programs)}"
    run = measure(["env", site, PEERS_PYTHON, program, DICTIONARY], cwd=bench.scratch)
    for linkage, counts in run.json().items():
        work = f"`--linkage {linkage}` drops {counts['dropped']:,} of {counts['documents']:,}"
        share = Figure(100 * counts["unlike"] / counts["dropped"], "% of those under Jaccard 0.5")
        yield Row(work, figure=share)
