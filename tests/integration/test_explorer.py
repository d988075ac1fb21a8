"""The status page's explorer, in headless Chromium."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import Browser, Locator, Page, expect

from harness import Server, serving

# Two triangles, and the edge of 0.6 between them.
PEOPLE = """\
crm:1 web:1 0.9
web:1 shop:1 0.8
crm:1 shop:1 0.7
shop:1 web:2 0.6
crm:2 web:2 0.95
crm:2 shop:2 0.85
shop:2 web:2 0.5
"""


@pytest.fixture
def server(tmp_path: Path) -> Iterator[Server]:
    with serving(tmp_path, "--memory", "128MiB") as started:
        started.ccf("load", "people", "-", "--weight", 3, stdin=PEOPLE)
        started.ccf("submit", "people", "--wait")
        yield started


def card(page: Page, title: str) -> Locator:
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def tab_to(page: Page, target: Locator) -> None:
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("target => target === document.activeElement"):
            return
    raise AssertionError("the keyboard cannot reach it")


def test_the_keyboard_alone_finds_a_cluster_and_a_chain(page: Page) -> None:
    page.goto("/explore")
    tab_to(page, page.get_by_label("Id", exact=True))
    page.keyboard.type("crm:1\n")
    members = card(page, "Members")
    expect(members.locator("bdi")).to_have_text(
        ["crm:1", "web:1", "shop:1", "web:2", "crm:2", "shop:2"]
    )
    picture = page.locator(".picture")
    expect(picture.locator(".node")).to_have_count(6)
    expect(picture.locator(".weight")).to_have_count(7)
    expect(picture.locator("line.bridge")).to_have_count(1)
    expect(picture.locator("text.weakest")).to_have_text("0.6")

    tab_to(page, members.get_by_label("from member 1"))
    page.keyboard.press("ArrowDown")
    tab_to(page, members.get_by_label("to member 2"))
    for _ in range(3):
        page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    chain = card(page, "Chain")
    expect(chain.locator("td:first-child")).to_have_text(["web:1", "shop:1", "web:2"])
    expect(chain.locator("tr", has_text="weakest")).to_contain_text("0.6")
    expect(picture.locator(".chain")).to_have_count(3)


def test_a_jobs_components_lead_there_and_a_rule_is_named(server: Server, page: Page) -> None:
    server.ccf("submit", "people", "--one-per-source", "--wait")
    page.goto("/jobs/job-2")
    card(page, "Largest components").get_by_role("link", name="crm:2").click()
    expect(page.locator(".picture .node")).to_have_count(3)
    page.get_by_label("Chain to").fill("crm:1")
    page.get_by_role("button", name="Explore").click()
    expect(card(page, "Chain").locator("td")).to_have_text(
        ["shop:1", "web:2", "0.6", "one per sourcecrm"]
    )


def test_a_large_cluster_shows_a_neighbourhood_that_fits_a_phone(
    server: Server, page: Page
) -> None:
    server.ccf("load", "big", "-", stdin=server.ccf("generate", "star", "--nodes", 5000))
    server.ccf("submit", "big", "--wait")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/graphs/big")
    page.get_by_label("Id", exact=True).fill("77")
    page.keyboard.press("Enter")
    expect(card(page, "Neighbourhood")).to_contain_text("The 40 nearest of 5,000 nodes")
    expect(page.locator(".picture .node")).to_have_count(40)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for table in page.locator(".scroll:visible").all():
        assert table.evaluate("table => table.scrollWidth <= table.clientWidth")


def test_any_id_stays_text_and_can_be_picked_and_followed(server: Server, page: Page) -> None:
    ids = ["<img src=x>", "\"'><h1>&amp;", "a+b %41&id=#?", "two\nlines\0", " é "]
    rows = "".join(json.dumps([ids[0], other]) + "\n" for other in ids[1:])
    server.ccf("load", "ids", "-", "--format", "jsonl", stdin=rows)
    server.ccf("submit", "ids", "--wait")
    for row in range(1, len(ids)):
        page.goto(f"/explore?result=ids&id={quote(ids[0])}")
        name = card(page, "Members").locator("bdi").nth(row).text_content()
        page.get_by_label(f"to member {row + 1}").check()
        page.get_by_role("button", name="Show the chain").click()
        card(page, "Chain").get_by_role("link").last.click()
        expect(card(page, "Chain")).to_have_count(0)
        assert card(page, "Members").locator("bdi").first.text_content() == name
        expect(page.locator("body img, main h1, .error")).to_have_count(0)


def test_the_home_page_leads_to_doubtful_clusters_a_page_at_a_time(
    server: Server, page: Page
) -> None:
    chains = [f"{size}:{i} {size}:{i + 1}\n" for size in range(2, 32) for i in range(size - 1)]
    server.ccf("load", "chains", "-", "--no-header", stdin="".join(chains))
    server.ccf("submit", "chains", "--wait")
    page.goto("/")
    page.locator("tr", has_text="chains").get_by_role("link", name="clusters").click()
    expect(page.locator("td bdi")).to_have_text([f"{size}:0" for size in range(31, 11, -1)])
    page.get_by_role("link", name="Next").click()
    expect(page.locator("td bdi")).to_have_text([f"{size}:0" for size in range(11, 1, -1)])
    expect(page.get_by_role("link", name="Next")).to_have_count(0)
    page.get_by_role("link", name="Previous").click()
    page.get_by_role("link", name="31:0").click()
    expect(page).to_have_title("Cluster 31:0 of chains · ccf")


def test_a_large_cluster_names_its_hubs_and_bridges_and_lists_every_member(
    server: Server, page: Page
) -> None:
    spokes = [f"{hub} {hub}{i:03} 0.5\n" for hub, n in (("a", 150), ("b", 80)) for i in range(n)]
    rows = "".join(spokes) + "a b 0.5\n"
    server.ccf("load", "big", "-", "--no-header", "--weight", 3, stdin=rows)
    server.ccf("submit", "big", "--wait")
    page.goto("/explore?result=big&id=b007")
    expect(card(page, "Hubs").locator("tr").nth(1).locator("td")).to_have_text(["a", "151", "65%"])
    expect(card(page, "Bridges").locator("tr").nth(1).locator("td")).to_have_text(
        ["a", "b", "0.5", "81 nodes"]
    )
    expect(page.get_by_text("one of 231 edges that are equally weak")).to_be_visible()

    members = card(page, "All members").locator("bdi").all_text_contents()
    for first in 101, 201:
        page.get_by_role("link", name="Next").click()
        expect(card(page, "All members")).to_contain_text(f"{first} to ")
        members += card(page, "All members").locator("bdi").all_text_contents()
    assert members == server.ccf("members", "big", "a").split()


def test_what_keeps_nodes_apart_is_named(server: Server, page: Page) -> None:
    server.ccf("submit", "people", "--threshold", 0.9999999, "--wait")
    page.goto("/explore?result=people&id=web:2")
    expect(page.locator("dl")).to_contain_text("0.9999999")
    expect(card(page, "Lost edges").locator("td:nth-child(3)")).to_have_text(["0.95", "0.6", "0.5"])
    assert server.ccf("explain", "people", "crm:2") == (
        "The edge between crm:2 and web:2 (0.95) does not reach --threshold.\n"
        "The edge between crm:2 and shop:2 (0.85) does not reach --threshold.\n"
    )

    server.ccf("submit", "people", "--threshold", 0.7, "--wait")
    page.goto("/explore?result=people&id=crm:1&to=crm:2")
    expect(card(page, "Chain").locator("td")).to_have_text(
        ["shop:1", "web:2", "0.6", "does not reach the threshold"]
    )

    server.ccf("submit", "people", "--max-degree", 2, "--wait")
    page.reload()
    expect(card(page, "Chain")).to_contain_text("a hub:shop:1")
    assert "since shop:1 is a hub" in server.ccf("explain", "people", "crm:1", "crm:2")


def test_a_missing_id_is_blamed_on_a_stale_result(server: Server, browser: Browser) -> None:
    server.ccf("load", "people", "-", "--weight", 3, stdin="crm:3 web:3 0.9\n")
    with browser.new_page() as page:
        page.goto(f"http://{server.metrics_address}/explore?result=people&id=crm:3")
        expect(page.locator(".error")).to_contain_text("no node")
        expect(page.locator("main")).to_contain_text("stale")


def test_the_form_takes_long_and_pasted_ids_and_keeps_no_old_ones(
    server: Server, page: Page
) -> None:
    first, second = "漢" * 500, "字" * 500
    server.ccf("load", "long", "-", "--no-header", stdin=f"{first} {second}\n")
    server.ccf("submit", "long", "--wait")
    page.goto("/graphs/long")
    page.get_by_label("Id", exact=True).fill(first + " ")
    page.keyboard.press("Enter")
    page.get_by_label("to member 2").check()
    page.get_by_role("button", name="Show the chain").click()
    expect(card(page, "Chain").locator("bdi")).to_have_text([first, second])

    page.goto("/explore?result=people&id=crm:1&to=crm:2")
    expect(page.get_by_label("Chain to")).to_be_empty()
    page.get_by_label("Id", exact=True).fill("web:2")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    page.go_back()
    expect(page.get_by_label("Id", exact=True)).to_have_value("crm:1")


@pytest.mark.skipif("CCF_TEST_DATA" not in os.environ, reason="CCF_TEST_DATA is not set")
def test_clicks_alone_find_what_is_wrong_in_splinks_clusters(server: Server, page: Page) -> None:
    pairs = Path(os.environ["CCF_TEST_DATA"]) / "linkage" / "dedupe-predictions.parquet"
    server.ccf("load", "splink", pairs, "--weight", "match_probability")
    server.ccf("submit", "splink", "--threshold", 0.5, "--wait")
    page.goto("/")
    page.locator("tr", has_text="splink").get_by_role("link", name="clusters").click()
    least_dense = server.ccf("components", "splink", "--stats", "--sort", "density", "--limit", 20)
    expect(page.locator("td bdi")).to_have_text(re.findall(r"^\S+", least_dense, re.M))

    page.get_by_role("link", name="Largest").click()
    page.locator("tr", has=page.get_by_role("cell", name="474")).get_by_role("link").click()
    degrees = card(page, "Hubs").locator("td:nth-child(2)")
    expect(degrees).to_have_count(5)
    first, second, third, *_ = map(int, degrees.all_text_contents())
    assert first >= second > 2 * third
