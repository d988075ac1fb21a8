"""Groups that span loads, and stars."""

import pandas as pd
import pytest

from ccf_graph import CcfWarning, connected_components

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")

GROUPED = {"member": "doc", "group_by": "key"}


def rows(*pairs):
    return pd.DataFrame(pairs, columns=["doc", "key"])


def test_a_later_crawl_never_drops_a_kept_document(server):
    corpus = server.graph("corpus")
    corpus.configure(ids="int", linkage="star", label="oldest-rank")
    assert corpus.info().settings == {"linkage": "star", "label": "oldest-rank"}
    first = corpus.load(rows((5, "a"), (6, "b")), keep_groups=True, **GROUPED)
    crawl = rows((1, "a"), (1, "b"), (2, "c"), (3, "c"))
    second = corpus.load(crawl, keep_groups=True, nodes=[(1, 9), (3, 9)], rank=2, **GROUPED)
    assert (second.memberships, corpus.info().memberships) == (4, 6)
    job = corpus.run()
    assert job.labels(non_roots=True, returns="list") == [(1, 5), (2, 3)]
    assert job.labels(since=first.revision, returns="dict")["node"] == [1, 2, 3]
    assert job.labels(since=second.revision, returns="list") == []


def test_groups_that_are_set_aside_are_warned_of(server):
    with pytest.warns(CcfWarning, match="max_group=1 set aside 1 larger group"):
        connected_components(rows((1, "a"), (2, "a")), max_group=1, **GROUPED)
    graph = server.graph("g")
    for doc in 1, 2:
        graph.load(rows((doc, "a")), keep_groups=True, max_group=1, **GROUPED)
    with pytest.warns(CcfWarning, match="max_group= set aside 1 larger group, of all loads"):
        graph.run()
