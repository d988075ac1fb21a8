"""A real Prometheus, configured as in deploy/, scrapes a real ccfd."""

import json
import math
import re
import subprocess
import time
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from harness import ROOT, Server, eventually, run, serving

PROGRAMS = ROOT / "build/unpacked/prometheus/usr/bin"
CONFIGURATION = ROOT / "deploy/prometheus"
DASHBOARD = json.loads((ROOT / "deploy/grafana/dashboard.json").read_text())


def fetch(url: str) -> str:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return str(response.read().decode())


@dataclass(frozen=True)
class Prometheus:
    address: str

    def get(self, path: str, **parameters: str) -> Any:
        query = urllib.parse.urlencode(parameters)
        return json.loads(fetch(f"http://{self.address}/api/v1/{path}?{query}"))["data"]

    def query(self, expression: str) -> list[tuple[dict[str, str], float]]:
        series = self.get("query", query=expression)["result"]
        return [(one["metric"], float(one["value"][1])) for one in series]

    def await_scrape(self) -> None:
        now = time.time()
        eventually(lambda: self.query(f"timestamp(ccf_graphs) > {now}"))


@contextmanager
def scraping(server: Server, directory: Path) -> Iterator[Prometheus]:
    """Differs from deploy/ only in the server's address, and in scraping more often."""
    text = (CONFIGURATION / "prometheus.yml").read_text()
    text = text.replace("ccfd:9464", server.metrics_address)
    text = text.replace("scrape_interval: 5s", "scrape_interval: 1s")
    (directory / "prometheus.yml").write_text(text)
    (directory / "alerts.yml").symlink_to(CONFIGURATION / "alerts.yml")
    log = directory / "prometheus.log"
    command = [str(PROGRAMS / "prometheus"), "--config.file=prometheus.yml"]
    command += ["--storage.tsdb.path=series", "--web.listen-address=127.0.0.1:0"]
    with log.open("w") as file, subprocess.Popen(command, cwd=directory, stderr=file) as process:
        try:
            eventually(lambda: "is ready" in log.read_text() or process.poll() is not None)
            found = re.search(r'msg="Listening on" address=(\S+)', log.read_text())
            assert found, log.read_text()
            yield Prometheus(found[1])
        finally:
            process.terminate()


@dataclass(frozen=True)
class Watched:
    server: Server
    prometheus: Prometheus
    edges: Path


@pytest.fixture(scope="module")
def watched(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Watched]:
    """A new server that has run one job, which spilled, failed one call, and has a live graph."""
    directory = tmp_path_factory.mktemp("monitoring")
    edges = directory / "edges.tsv"
    edges.write_text("".join(f"{node}\t{node // 8}\n" for node in range(100_000)))
    with serving(directory) as server, scraping(server, directory) as prometheus:
        prometheus.await_scrape()
        server.ccf("run", edges, "--algorithm", "ccf", "--job-memory", "1MiB")
        server.ccf("configure", "live", "--ids", "int", "--live")
        server.ccf("load", "live", "-", stdin="1 2\n")
        server.ccf("lookup", "live", "1")
        with pytest.raises(AssertionError, match="job-99"):
            server.ccf("status", "job-99")
        prometheus.await_scrape()
        yield Watched(server, prometheus, edges)


def expand(expression: str, server: Server) -> str:
    """Fills in Grafana's variables with their defaults."""
    values = {"instance": server.metrics_address, "__rate_interval": "1h"}
    values |= {v["name"]: v["allValue"] for v in DASHBOARD["templating"]["list"] if "allValue" in v}
    return re.sub(r"\$(\w+)", lambda found: values[found[1]], expression)


def new_pairs_on_dashboard(watched: Watched, graph: str) -> dict[str, list[float]]:
    """The lines of the panel, by the rest of their names."""
    panel = next(panel for panel in DASHBOARD["panels"] if panel["title"] == "NewPair by round")
    points = watched.prometheus.query(expand(panel["targets"][0]["expr"], watched.server))
    lines: dict[str, list[float]] = {}
    for labels, value in sorted(points, key=lambda point: int(point[0]["round"])):
        if labels["graph"].startswith(graph):
            lines.setdefault(labels["series"].partition(" / ")[2], []).append(value)
    return lines


def test_promtool_finds_no_fault_in_the_metrics(watched: Watched) -> None:
    page = fetch(f"http://{watched.server.metrics_address}/metrics")
    assert "ccf_round_new_pairs{" in page
    run(PROGRAMS / "promtool", "check", "metrics", stdin=page)


def test_every_query_of_the_dashboard_has_data_after_one_job(watched: Watched) -> None:
    queries = [t["expr"] for panel in DASHBOARD["panels"] for t in panel.get("targets", [])]
    assert len(queries) > 20
    for query in queries:
        values = [value for _, value in watched.prometheus.query(expand(query, watched.server))]
        assert values and all(map(math.isfinite, values)), query
        # Only what is held for a while is back at 0.
        idle = "erasure|graphs|live_[lf]|queued|running|scratch|reserved|connections_(open|refused)"
        assert any(values) or re.search(idle, query), query


def test_the_round_panels_say_why_they_are_empty() -> None:
    panels = [panel for panel in DASHBOARD["panels"] if "ccf_round_" in str(panel.get("targets"))]
    assert len(panels) > 5
    for panel in panels:
        assert "No job has finished a round" in panel["fieldConfig"]["defaults"]["noValue"]


def test_every_variable_of_the_dashboard_has_values(watched: Watched) -> None:
    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            query = expand(variable["query"], watched.server)
            found = re.fullmatch(r"label_values\((.+), (\w+)\)", query)
            assert found and watched.prometheus.query(found[1])[0][0][found[2]]


def test_a_comparison_shows_the_rounds_of_each_algorithm(watched: Watched) -> None:
    output = watched.server.ccf("compare", watched.edges, "--graph-prefix", "all-", "--json")
    expected = {f"{job['algorithm']} / 0": job["round_count"] for job in json.loads(output)["jobs"]}
    watched.prometheus.await_scrape()
    lines = new_pairs_on_dashboard(watched, "all-")
    assert len(lines) > 1 and {name: len(line) for name, line in lines.items()} == expected


def test_jobs_that_follow_each_other_show_their_own_rounds(watched: Watched) -> None:
    jobs = []
    for edges in "1 2\n2 3\n3 4\n", "4 5\n5 6\n6 7\n":
        watched.server.ccf("load", "chain", "-", stdin=edges)
        output = watched.server.ccf("submit", "chain", "--algorithm=ccf", "--wait", "--json")
        jobs.append([one["new_pairs"] for one in json.loads(output)["rounds"]])
    watched.prometheus.await_scrape()
    assert new_pairs_on_dashboard(watched, "chain") == {"ccf / 1": jobs[0], "ccf / 0": jobs[1]}


def test_grafana_turns_each_panel_of_rounds_into_a_line_for_each_job(watched: Watched) -> None:
    watched.server.ccf(
        "load", "long", "-", stdin=watched.server.ccf("generate", "chain", "--nodes=999")
    )
    output = watched.server.ccf("submit", "long", "--algorithm=ccf", "--wait", "--json")
    rounds = json.loads(output)["rounds"]
    assert len(rounds) > 10  # As text, round 10 would come before round 2.
    watched.prometheus.await_scrape()

    panels = [panel for panel in DASHBOARD["panels"] if "transformations" in panel]
    tables = []
    for panel in panels:
        series = watched.prometheus.query(expand(panel["targets"][0]["expr"], watched.server))
        rows = [labels | {"Value": value} for labels, value in series]
        tables.append({"transformations": panel["transformations"], "rows": rows})
    folder = Path(__file__).with_name("grafana")
    run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=folder)
    drawn = json.loads(run("node", folder / "transform.js", stdin=json.dumps(tables)))

    lines = {}
    for panel, (axis, *jobs) in zip(panels, drawn, strict=True):
        assert axis == {"name": "Round", "type": "number", "values": [r["round"] for r in rounds]}
        assert len(jobs) > 1 and {job["type"] for job in jobs} == {"number"}
        assert any(None in job["values"] for job in jobs)  # A shorter job's line just ends.
        lines[panel["title"]] = {job["name"]: job["values"] for job in jobs}["long / ccf / 0"]
    assert lines["NewPair by round"] == [one["new_pairs"] for one in rounds]
    assert lines["Pairs by round"] == [one["pairs_out"] for one in rounds]


def test_every_method_has_a_series_from_the_start(watched: Watched) -> None:
    protos = "".join(path.read_text() for path in (ROOT / "proto/ccf/v1").glob("*.proto"))
    series = watched.prometheus.query('ccf_rpc_duration_seconds_count{code="OK"}')
    assert {labels["method"] for labels, _ in series} == set(re.findall(r"rpc (\w+)\(", protos))


def test_the_alerts_name_metrics_that_exist(watched: Watched) -> None:
    (group,) = watched.prometheus.get("rules")["groups"]
    names = {name for rule in group["rules"] for name in re.findall(r"ccf_\w+", rule["query"])}
    assert names and names <= set(watched.prometheus.get("label/__name__/values"))


def test_the_alerts_fire_when_they_should() -> None:
    cases = Path(__file__).with_name("alerts_test.yml")
    run(PROGRAMS / "promtool", "test", "rules", cases)
    alerts = re.findall(r"alert: (\w+)", (CONFIGURATION / "alerts.yml").read_text())
    assert set(alerts) == set(re.findall(r"alertname: (\w+)", cases.read_text()))
