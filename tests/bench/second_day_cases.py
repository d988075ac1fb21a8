"""The cases that change M after its first run."""

import random
import shutil
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from processes import Run, Word, median_of
from results import MIB, Figure, Row
from server import Server
from workbench import SCORES, THRESHOLD, Workbench, counts_of, expect

MEMORY = 256 * MIB
SCORED: list[Word] = [*SCORES, "--threshold", THRESHOLD]
ERASURES = 50
WINDOW_SECONDS = 120


def entities(bench: Workbench) -> Iterator[Row]:
    """`ccf run` on M with entity ids, which come from a run at a lower threshold"""
    graph, previous = bench.graphs.matches(), bench.scratch / "previous.tsv"
    flags: list[Word] = [*SCORES, "--threshold", "0.79", "--label", "entity", "-o", previous]
    bench.labelling(bench.run_command(graph, MEMORY, *flags), previous, times=1)
    with_ids: list[Word] = [*SCORED, "--label", "entity", "--previous", previous]
    pairs = [
        [bench.ccf_run(graph, MEMORY, *flags, times=1) for flags in (SCORED, with_ids)]
        for _ in range(bench.repeat)
    ]
    expect("the counts with entity ids", pairs[0][1].counts, pairs[0][0].counts)
    plain, named = (median_of(one.run for one in side) for side in zip(*pairs, strict=True))
    yield Row("`ccf run` on M, CSV to TSV", plain, MEMORY)
    figure = Figure.at_most(named.seconds / plain.seconds, "times that", 1.8)
    yield Row("… with `--label entity --previous`", named, MEMORY, figure)


def rescored(bench: Workbench, day: int) -> Path:
    """One in 1,000 of M's pairs, with new scores."""
    path, choose = bench.scratch / f"day-{day}.csv", random.Random(day)
    if not path.exists():
        with bench.graphs.matches().open() as file, path.open("w") as out:
            out.write(file.readline())
            for line in islice(file, day, None, 1000):
                out.write(f"{line.rpartition(',')[0]},{choose.uniform(0.5, 1):.4f}\n")
    return path


def load_and_job(server: Server, *load: Word) -> Run:
    runs = server.ccf("load", "M", *SCORES, *load), server.job("M")
    seconds, cpu = sum(one.seconds for one in runs), sum(one.cpu_seconds for one in runs)
    return Run(seconds, runs[1].peak_bytes, runs[1].output, cpu)


def updates(bench: Workbench) -> Iterator[Row]:
    """new scores for 0.1% of stored M and the job after them, under each label and with a rule"""
    for settings in [
        ["--label", "smallest"],
        ["--label", "oldest"],
        ["--label", "rank"],
        ["--label", "entity"],
        ["--max-size", "10"],
    ]:
        days = [rescored(bench, day) for day in range(bench.repeat)]
        with bench.serving(MEMORY) as server:
            server.ccf("configure", "M", "--ids", "text", "--threshold", THRESHOLD, *settings)
            first = load_and_job(server, bench.graphs.matches())
            later = []
            for day in days:
                server.wait_until_idle()
                later.append(load_and_job(server, day, "--update"))
            server.ccf("compact", "M")
            full = server.job("M", "--full")
            expect("the counts after an update", counts_of(later[-1]), counts_of(full))
        shutil.rmtree(server.directory)
        update = median_of(later)
        yield Row(f"The first load and job of M, with `{' '.join(settings)}`", first, MEMORY)
        figure = Figure.at_most(update.seconds / first.seconds, "times that", 0.2)
        yield Row("… an update of 0.1% and its job", update, MEMORY, figure)


def erasures(bench: Workbench) -> Iterator[Row]:
    """what one erasure from live M writes, and what 50 with a deadline do"""
    with bench.graphs.matches().open() as file:
        ids = [line.split(",")[0] for line in islice(file, 1, ERASURES + 2)]
    with bench.serving(MEMORY) as server:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        server.ccf("configure", "M", "--threshold", THRESHOLD, "--label", "entity", "--live")
        server.ccf("lookup", "M", ids[0], "--timeout", "10m")
        start = server.written_bytes()
        immediate = server.ccf("erase", "M", ids.pop(), "--json")
        middle = server.written_bytes()
        within = f"{WINDOW_SECONDS}s"
        hidden = [server.ccf("erase", "M", one, "--within", within) for one in ids]
        # A consumer that is behind by all of them goes on from where it was.
        feed = server.ccf("changes", "M", "--from", immediate.json()["revision"])
        revisions = {line.split("\t")[0] for line in feed.output.splitlines()}
        expect("the erasures in the feed", len(revisions), len(set(ids)))
        while server.ccf("graphs", "--json").json()["graphs"][0]["erasing"]:
            time.sleep(2)
        end = server.written_bytes()
    yield Row(
        "An erasure from live M", immediate, MEMORY, Figure((middle - start) / 1e6, "MB written")
    )
    figure = Figure.at_most((end - middle) / (middle - start), "times those bytes in all", 1.2)
    yield Row(f"… each of {ERASURES} with `--within {within}`", median_of(hidden), MEMORY, figure)
