"""The status page of a real ccfd, in headless Chromium."""

import json
import os
import re
import signal
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Locator, Page, Route, expect

from harness import Server, serving

HOSTILE_IDS = [
    "<script>document.title='owned'</script>",
    "\"><img src=x onerror=document.title='owned'>",
    "</bdi></td></table><h1>&amp;",
]


@pytest.fixture
def server(tmp_path: Path) -> Iterator[Server]:
    with serving(tmp_path, "--memory", "128MiB", "--max-running-jobs", 1) as started:
        yield started


def load(server: Server, graph: str, shape: str, nodes: int, *flags: object) -> None:
    server.ccf("load", graph, "-", *flags, stdin=server.ccf("generate", shape, "--nodes", nodes))


def submit(server: Server, graph: str, *flags: object) -> str:
    return str(json.loads(server.ccf("submit", graph, "--json", *flags))["job"])


def start_endless_job(server: Server) -> str:
    """Pure propagation needs a round for each link of a chain."""
    load(server, "chain", "chain", 500_000)
    flags = ["--algorithm", "propagate", "--local-limit", 0, "--job-memory", "1MiB"]
    return submit(server, "chain", *flags)


def card(page: Page, title: str) -> Locator:
    return page.locator("section", has=page.get_by_role("heading", name=title))


def follow(within: Page | Locator, link: str) -> None:
    within.get_by_role("link", name=link, exact=True).first.click()


def test_links_lead_to_a_jobs_charts_which_are_those_of_its_report(
    server: Server, page: Page
) -> None:
    load(server, "people", "random", 30_000)
    job = submit(server, "people", "--algorithm", "ccf", "--job-memory", "1MiB", "--wait")
    page.goto("/")
    follow(card(page, "Graphs"), "people")
    expect(page).to_have_title("people · ccf")
    follow(card(page, "Jobs"), job)
    expect(page.locator("h1 .badge")).to_have_text("succeeded")
    expect(page.locator("svg:visible")).to_have_count(4)

    _, *sections = (section.inner_html() for section in page.locator("section").all())
    sections = [re.sub(r"</?a\b[^>]*>", "", section) for section in sections]
    page.goto("about:blank")  # set_content alone leaves the timers of the last page running.
    page.set_content(server.ccf("report", job))
    assert [section.inner_html() for section in page.locator("section").all()] == sections


def test_the_overview_follows_a_job_from_the_queue_to_its_end(server: Server, page: Page) -> None:
    page.goto("/")
    expect(card(page, "Running")).to_contain_text("No job is running")
    page.evaluate("window.sameDocument = true")
    endless = start_endless_job(server)
    waiting = submit(server, "chain")
    expect(card(page, "Queue")).to_contain_text(waiting)

    progress = card(page, "Running").locator(".progress")
    expect(progress).to_have_text(re.compile(r"round [\d,]+, \d+%"))
    expect(progress).not_to_have_text(progress.inner_text())
    expect(progress).to_have_text(re.compile(r"round [\d,]+, [1-9]\d?%"))

    server.ccf("cancel", endless)
    expect(card(page, "Recent jobs").locator(".badge")).to_have_text(["succeeded", "cancelled"])
    expect(card(page, "Queue")).to_contain_text("No job is waiting")
    assert page.evaluate("window.sameDocument")


def test_a_jobs_settings_stay_readable_in_a_window_of_any_width(server: Server, page: Page) -> None:
    load(server, "people", "random", 1000)
    submit(server, "people", "--max-degree", 100, "--wait")
    page.goto("/")
    settings = card(page, "Recent jobs").get_by_role("cell", name="max degree")
    for width in 800, 1000, 1100, 1240, 1600:
        page.set_viewport_size({"width": width, "height": 700})
        assert settings.evaluate("cell => cell.clientHeight") < 60, width


def test_a_jobs_page_grows_and_keeps_its_table_open(server: Server, page: Page) -> None:
    job = start_endless_job(server)
    page.goto(f"/jobs/{submit(server, 'chain')}")
    expect(page.locator("h1 .badge")).to_have_text("queued")

    page.goto(f"/jobs/{job}")
    rounds = page.locator("summary")
    rounds.click()
    expect(rounds).not_to_have_text(rounds.inner_text())
    expect(page.locator("details table")).to_be_visible()
    expect(card(page, "NewPair").locator("svg")).to_be_visible()

    server.ccf("cancel", job)
    expect(page.locator("h1 .badge")).to_have_text("cancelled")
    expect(page.locator("progress, main.live")).to_have_count(0)


def test_a_failed_job_says_why(server: Server, page: Page) -> None:
    load(server, "chain", "chain", 100)
    page.goto(f"/jobs/{submit(server, 'chain', '--algorithm', 'ccf', '--max-rounds', 2)}")
    expect(page.locator("h1 .badge")).to_have_text("failed")
    expect(page.locator(".error")).to_contain_text("after round 2")
    expect(card(page, "NewPair").locator("svg")).to_be_visible()
    page.goto("/")
    expect(card(page, "Recent jobs")).to_contain_text("after round 2")


def test_an_ended_jobs_page_notices_that_it_was_deleted(server: Server, browser: Browser) -> None:
    load(server, "people", "star", 10)
    job = submit(server, "people", "--wait")
    with browser.new_page() as page:
        page.goto(f"http://{server.metrics_address}/jobs/{job}")
        page.get_by_role("link", name="Doubtful clusters").focus()
        server.ccf("delete", job)
        expect(page.locator(".error")).to_contain_text(job)
        assert page.evaluate("document.activeElement !== document.body")


def test_a_graphs_page_has_its_settings_and_an_erasure_under_way(
    server: Server, page: Page
) -> None:
    server.ccf("load", "people", "-", "--live", stdin="crm:1 web:1\n")
    server.ccf("configure", "people", "--amend", "--change-retention", "2h", "--max-size", 9)
    server.ccf("erase", "people", "web:1", "--within", "1h")
    page.goto("/graphs/people")
    expect(page.locator("dl")).to_contain_text("--max-size 9 --live --change-retention 2h")
    expect(page.locator("dl")).to_contain_text("Erasure due")
    page.goto("/")
    expect(card(page, "Graphs")).to_contain_text("erasure due")


def test_hostile_ids_stay_text_also_in_an_update(server: Server, page: Page) -> None:
    rows = "".join(json.dumps([node, node]) + "\n" for node in HOSTILE_IDS)
    server.ccf("load", "ids", "-", "--format", "jsonl", stdin=rows)
    endless = start_endless_job(server)
    job = submit(server, "ids")
    page.goto(f"/jobs/{job}")
    server.ccf("cancel", endless)
    for _ in ("updated", "reloaded"):
        expect(card(page, "Largest components").locator("bdi")).to_have_text(sorted(HOSTILE_IDS))
        expect(page.locator("body script, body img, main h1")).to_have_count(0)
        expect(page).to_have_title(f"{job} · ccf")
        page.reload()


def test_it_works_below_a_proxys_prefix(server: Server, page: Page) -> None:
    def forward(route: Route) -> None:
        route.fulfill(response=route.fetch(url=route.request.url.replace("/ops/ccf/", "/")))

    load(server, "people", "star", 10)
    job = submit(server, "people", "--wait")
    page.route("**/ops/ccf/**", forward)
    page.goto("/ops/ccf/")
    for link, path in [
        ("Jobs", "jobs"),
        (job, f"jobs/{job}"),
        ("people", "graphs/people"),
        ("Graphs", "graphs"),
        ("Overview", ""),
    ]:
        follow(page, link)
        expect(page).to_have_url(f"/ops/ccf/{path}")
    page.unroute_all(behavior="ignoreErrors")


def test_it_fits_a_phone_and_follows_the_colour_scheme(server: Server, page: Page) -> None:
    graph = "a-long-name-" * 10
    load(server, graph, "star", 10)
    job = submit(server, graph, "--wait")
    start_endless_job(server)
    page.set_viewport_size({"width": 360, "height": 700})
    for path in ["/", "/graphs", f"/graphs/{graph}", "/jobs", f"/jobs/{job}"]:
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
        for table in page.locator(".scroll:visible").all():
            assert table.evaluate("table => table.scrollWidth <= table.clientWidth"), path
    expect(page.locator("td[data-heading=Components]")).to_be_visible()
    page.goto("/jobs")
    for heading in "Components", "Ended", "Time":
        expect(page.locator(f"td[data-heading={heading}]").last).to_be_visible()

    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).not_to_have_css("background-color", light)


def test_a_token_is_the_password(
    browser: Browser, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    tokens = tmp_path / "tokens"
    tokens.write_text("admin-of-everything admin *\nreader-of-our-graphs read-only ours-\n")
    with serving(tmp_path, "--tokens-file", tokens) as server:
        monkeypatch.setenv("CCF_TOKEN", "admin-of-everything")
        load(server, "theirs-1", "star", 10)
        url = f"http://{server.metrics_address}/"
        with browser.new_page(http_credentials={"username": "", "password": "wrong"}) as page:
            page.goto(url)
            expect(page.locator(".error")).to_contain_text("does not know this token")
        with browser.new_page(
            http_credentials={"username": "", "password": "reader-of-our-graphs"}
        ) as page:
            page.goto(url)
            load(server, "ours-1", "star", 10)
            expect(card(page, "Graphs").get_by_role("link")).to_have_text(["ours-1"])


def test_a_page_says_when_its_server_has_gone(browser: Browser, tmp_path: Path) -> None:
    with browser.new_page() as page:
        with serving(tmp_path) as server:
            page.goto(f"http://{server.metrics_address}/")
        expect(page.locator("body")).to_have_attribute("data-trouble", re.compile("unreachable"))
        expect(card(page, "Running")).to_be_visible()


def test_a_hung_server_is_noticed_and_the_page_says_its_age(server: Server, page: Page) -> None:
    page.goto("/")
    expect(page.locator("footer")).to_have_attribute("data-age", re.compile(r"Updated \d+ s ago"))
    os.kill(server.pid, signal.SIGSTOP)
    try:
        body = page.locator("body")
        expect(body).to_have_attribute("data-trouble", re.compile(r"is \d+ s old"))
    finally:
        os.kill(server.pid, signal.SIGCONT)
    expect(page.locator("[data-trouble]")).to_have_count(0)


def test_an_error_page_recovers(server: Server, browser: Browser) -> None:
    with browser.new_page() as page:
        page.goto(f"http://{server.metrics_address}/graphs/people")
        for _ in ("missing", "dropped"):
            expect(page.locator(".error")).to_contain_text("people")
            load(server, "people", "star", 10)
            expect(page).to_have_title("people · ccf")
            server.ccf("drop", "people")


def test_the_focus_stays_with_its_job(server: Server, page: Page) -> None:
    load(server, "people", "star", 10)
    first = submit(server, "people", "--wait")
    page.goto("/jobs")
    page.get_by_role("link", name=first).focus()
    for _ in range(2):
        last = submit(server, "people", "--wait")
    expect(page.get_by_role("link", name=last)).to_be_visible()
    page.keyboard.press("Enter")
    expect(page).to_have_url(f"/jobs/{first}")

    endless = start_endless_job(server)
    page.goto("/")
    card(page, "Running").get_by_role("link", name=endless).focus()
    server.ccf("cancel", endless)
    expect(card(page, "Recent jobs").get_by_role("link", name=endless)).to_be_focused()


def test_long_ids_can_be_told_apart_without_a_mouse(server: Server, page: Page) -> None:
    ids = [f"https://example.org/{'a' * 600}/{end}" for end in "12"]
    server.ccf("load", "ids", "-", "--no-header", stdin="".join(f"{id} {id}\n" for id in ids))
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"/jobs/{submit(server, 'ids', '--wait')}")
    names = card(page, "Largest components").locator("bdi")
    expect(names).to_have_text(ids)
    assert names.first.evaluate("name => name.scrollWidth <= name.clientWidth")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_job_that_stops_mid_round_accounts_for_that_round(server: Server, page: Page) -> None:
    load(server, "people", "random", 300_000)
    flags = ["--algorithm", "ccf", "--job-memory", "1MiB", "--max-spill", "1MiB"]
    page.goto(f"/jobs/{submit(server, 'people', *flags)}")
    expect(page.locator("h1 .badge")).to_have_text("failed")
    expect(card(page, "Spill by round")).to_contain_text("outside its finished rounds")
    expect(card(page, "Where the time went")).to_contain_text("unfinished rounds")
