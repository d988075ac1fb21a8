"""Sweeps, rules and statistics."""

import html
from datetime import date

import pandas as pd
import polars as pl
import pytest

import ccf_graph
from ccf_graph import Link, Server, connected_components

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")

PAIRS = [("crm:1", "shop:1", 0.9), ("crm:2", "shop:1", 0.6), ("crm:2", "web:1", 0.8)]
TRUTH = {"crm:1": "ann", "shop:1": "ann", "crm:2": "bo", "web:1": "bo"}


def test_a_sweep_gives_figures_or_labels(server: Server) -> None:
    figures = ccf_graph.sweep(PAIRS, thresholds=[0.5, 0.7, 0.85], truth=TRUTH)
    assert [(row.components, row.recall, row.best) for row in figures] == [
        (1, 1, False),
        (2, 1, True),
        (3, 0.5, False),
    ]
    graph = server.graph("g")
    graph.load(PAIRS)
    assert graph.sweep(thresholds=[0.5, 0.7, 0.85], truth=TRUTH, returns="list") == figures

    pairs = pl.DataFrame({"a": [2], "b": [1], "w": [0.5]}).cast({"a": pl.Int16, "b": pl.Int16})
    labels = ccf_graph.sweep(pairs, weight="w", thresholds=[0.1, 0.9], labels=True)
    assert labels.rows() == [(1, 1, 1), (2, 1, 2)] and labels.dtypes == [pl.Int16] * 3


@pytest.mark.parametrize(
    "rule",
    [
        {"one_per_source": True},
        {"at_most": {"crm": 1}},
        {"max_size": 2},
        {"apart": [("crm:1", "crm:2")]},
    ],
)
def test_each_rule_keeps_two_people_apart(rule: dict[str, object]) -> None:
    labels = connected_components(PAIRS, **rule)  # type: ignore[call-overload]
    assert [row.component for row in labels] == ["crm:1", "crm:2", "crm:1", "crm:2"]


def test_a_rule_that_does_nothing_is_a_warning(server: Server) -> None:
    with pytest.warns(ccf_graph.CcfWarning, match="no node has the source"):
        connected_components(PAIRS, at_most={"crn": 1})
    graph = server.graph("g")
    graph.load(PAIRS)
    with pytest.warns(ccf_graph.CcfWarning, match="no node has the source"):
        graph.run(at_most={"crn": 1})


def test_from_a_doubtful_cluster_to_a_stored_pair(server: Server) -> None:
    graph = server.graph("g")
    graph.load(PAIRS, nodes=["alone"])
    doubtful, alone = graph.run().components(sort="weakest_link", returns="list")
    assert doubtful == ("crm:1", 4, 3, 0.5, 2, 3, "crm:2", "shop:1", 0.6)
    assert alone.weakest_weight is None

    assert graph.load(apart=[("crm:2", "crm:1")]).apart_pairs == graph.info().apart_pairs == 1
    assert graph.apart_pairs(returns="list") == [("crm:1", "crm:2")]
    job = graph.run()
    assert job.set_aside_edges(returns="list") == [("crm:2", "shop:1", 0.6, "apart")]
    explanation = job.explain("crm:1", "web:1")
    assert explanation.set_aside_edges == [Link("crm:2", "shop:1", 0.6, rule="apart")]
    graph.remove(apart=[("crm:1", "crm:2")])
    assert graph.run().lookup("web:1").size == 4
    assert graph.configure(at_most={"crm": 1}).settings == {"at_most": {"crm": 1}}


def test_a_review_shows_records_of_any_type(server, tmp_path):
    graph = server.graph("g")
    graph.load([(1, 2), (2, 3)])
    records = pd.DataFrame(
        {
            "id": [1, 2, 3, 4],
            "born": [date(1984, 3, 12), None, date(1979, 11, 2), None],
            "height": [1.75, float("nan"), 1.5, 1.25],
            "name": pd.Categorical(["Ann", "<i>Ann", "Andy", "Unrelated"]),
        }
    )
    page = tmp_path / "review.html"
    job = graph.run()
    assert job.review(page, records=records, show=["born", "height", "name"]) == 1
    text = page.read_text()
    assert [one for one in ("1984-03-12", "1.75", "Andy") if one not in text] == []
    assert "Unrelated" not in text and "<i>Ann" not in text and "<i>Ann" in html.unescape(text)
    with pytest.raises(ccf_graph.Error, match="surname"):
        job.review(page, records=records, show=["surname"])


def test_an_explanation_names_the_edges_that_were_lost(server):
    graph = server.graph("g")
    graph.load([(1, 2, 0.9), (2, 3, 0.4)])
    job = graph.run(threshold=0.5)
    for explanation in job.explain(1, 3), job.explain(3):
        [edge] = explanation.lost_edges
        assert ({edge.source, edge.target}, edge.weight, edge.rule) == ({2, 3}, 0.4, "threshold")
    assert not job.explain(1, 3, causes=False).lost_edges
