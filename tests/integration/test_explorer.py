"""The status page's explorer, in headless Chromium."""

import json
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import Locator, Page, expect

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
