"""Splink's predictions give the same clusters through us as through Splink."""

import random
from typing import Any

import pandas as pd
import pytest
import splink.comparison_library as comparisons
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

from ccf_graph import connected_components

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")

THRESHOLD = 0.5
SIDES: dict[str, Any] = {
    "left": ["source_dataset_l", "unique_id_l"],
    "right": ["source_dataset_r", "unique_id_r"],
    "node_columns": ["source_dataset", "unique_id"],
}


def records(seed: int, count: int) -> pd.DataFrame:
    """Some of 300 people, some of them twice, and with some of their details wrong."""
    choose = random.Random(seed)
    sizes = {"first_name": 60, "surname": 150, "born": 400, "city": 25}

    def record(person: int) -> dict[str, str]:
        truth = random.Random(person)
        values = {name: int(size * truth.random() ** 2) for name, size in sizes.items()}
        wrong = {name: choose.randrange(sizes[name]) for name in sizes if choose.random() < 0.15}
        return {name: f"{name} {value}" for name, value in (values | wrong).items()}

    return pd.DataFrame([{"unique_id": n, **record(choose.randrange(300))} for n in range(count)])


def predict(link_type: Any, tables: dict[str, pd.DataFrame]) -> tuple[Any, Any]:
    names = ["first_name", "surname", "born", "city"]
    settings = SettingsCreator(
        link_type=link_type,
        probability_two_random_records_match=0.004,
        blocking_rules_to_generate_predictions=[block_on(name) for name in names[:3]],
        comparisons=[
            comparisons.ExactMatch(name).configure(
                m_probabilities=[0.7, 0.3],
                u_probabilities=[0.02, 0.98],
                term_frequency_adjustments=True,
            )
            for name in names
        ],
    )
    database = DuckDBAPI()
    inputs = [database.register(one, dataset_display_name=name) for name, one in tables.items()]
    linker = Linker(inputs, settings, log_level=None)
    return linker, linker.inference.predict(threshold_match_probability=0.1)


def clusters(table: pd.DataFrame, label: str, ids: list[str]) -> set[frozenset[tuple[Any, ...]]]:
    groups = {
        frozenset(rows[ids].itertuples(index=False, name=None)) for _, rows in table.groupby(label)
    }
    assert max(map(len, groups)) > 2 and min(map(len, groups)) == 1
    return groups


def three_tables() -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """And the same as one list of nodes."""
    tables = {name: records(seed, 250) for seed, name in enumerate(["billing", "crm", "shop"])}
    return tables, pd.concat(one.assign(source_dataset=name) for name, one in tables.items())


def test_dedupe_only() -> None:
    people = records(1, 700)
    linker, predictions = predict("dedupe_only", {"people": people})
    theirs = linker.clustering.cluster_pairwise_predictions_at_threshold(predictions, THRESHOLD)
    ours = connected_components(
        predictions.as_pandas_dataframe(),
        weight="match_probability",
        threshold=THRESHOLD,
        nodes=people["unique_id"],
    )
    expected = theirs.as_pandas_dataframe().sort_values("unique_id")
    assert ours.to_numpy().tolist() == expected[["unique_id", "cluster_id"]].to_numpy().tolist()
    assert 100 < ours["component"].nunique() < 600


def test_link_only() -> None:
    tables, nodes = three_tables()
    linker, predictions = predict("link_only", tables)
    theirs = linker.clustering.cluster_pairwise_predictions_at_threshold(predictions, THRESHOLD)
    ours = connected_components(
        predictions.as_duckdbpyrelation(),
        weight="match_probability",
        threshold=THRESHOLD,
        nodes=nodes,
        **SIDES,
    ).df()
    ids = SIDES["node_columns"]
    assert clusters(ours, "component", ids) == clusters(
        theirs.as_pandas_dataframe(), "cluster_id", ids
    )


def test_single_best_links() -> None:
    tables, nodes = three_tables()
    linker, predictions = predict("link_only", tables)
    # The two break ties in different ways, so each pair gets a probability of its own.
    pairs = predictions.as_pandas_dataframe().sort_values([*SIDES["left"], *SIDES["right"]])
    pairs["match_probability"] -= [n * 1e-12 for n in range(len(pairs))]
    assert pairs["match_probability"].is_unique
    distinct = linker.table_management.register_table_predict(predictions.db_api.register(pairs))
    theirs = linker.clustering.cluster_using_single_best_links(distinct, list(tables), THRESHOLD)
    keywords: Any = SIDES | {"weight": "match_probability", "threshold": THRESHOLD, "nodes": nodes}
    ours = connected_components(pairs, one_per_source=True, **keywords)
    ids = SIDES["node_columns"]
    assert clusters(ours, "component", ids) == clusters(
        theirs.as_pandas_dataframe(), "cluster_id", ids
    )
    assert (
        ours["component"].nunique() > connected_components(pairs, **keywords)["component"].nunique()
    )
