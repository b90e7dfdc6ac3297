"""The HTML report, opened from a file in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from apqsym import __version__
from apqsym.rendering.web.report import report
from tests.support import notes

pytestmark = pytest.mark.needs("chromium")

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Open a file. Any request for more, any script error and any dialog fails the test."""
    page, events = browser.new_page(offline=True), []
    page.set_default_timeout(120_000)
    page.on("request", lambda request: request.is_navigation_request() or events.append(request))
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(error))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))

    def open_file(path):
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert events == []


@pytest.fixture(scope="module")
def paper_report(paper_findings, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "paper.html"
    path.write_text(report(paper_findings, "apqsym report -o paper.html"), encoding="utf-8")
    return path


def test_the_summary_and_errata_come_first_and_formulas_are_typeset(visit, paper_report):
    page = visit(paper_report)
    assert page.locator("main > section > h2").all_inner_texts()[:2] == ["Summary", "Errata"]
    assert "corollary-8.4" in page.locator("#errata").inner_text()
    top, bottom = (
        page.locator(f"#entry-12 mfrac > :nth-child({n})").first.bounding_box() for n in (1, 2)
    )
    assert top["y"] + top["height"] <= bottom["y"]


def test_the_filter_and_the_graph_work_together(visit, paper_report, paper_findings):
    page = visit(paper_report)
    assert page.locator("#graph a").count() == len(paper_findings)
    page.get_by_role("button", name="simulated").click()
    simulated = sum(finding.verdict == "simulated" for finding in paper_findings)
    assert page.locator(".entry:visible").count() == simulated
    node = page.locator('#graph a[href="#entry-13"]')
    node.hover()
    assert page.locator('#graph a.traced[href="#entry-12"]').count() == 1
    node.click()
    assert page.locator(".entry:visible").count() == len(paper_findings)
    assert 0 <= page.locator("#entry-13").bounding_box()["y"] < 200


def test_every_link_leads_somewhere(visit, paper_report):
    script = "links => links.map(a => a.getAttribute('href').slice(1))"
    page = visit(paper_report)
    ids = page.eval_on_selector_all("[id]", "elements => elements.map(e => e.id)")
    assert len(ids) == len(set(ids))
    assert set(page.eval_on_selector_all("a", script)) <= set(ids)


def test_it_fits_a_phone_and_a_printed_page(visit, paper_report):
    page = visit(paper_report)
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size({"width": 657, "height": 990})  # A4 within its margins
    page.emulate_media(media="print")
    assert not page.locator("#filter").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 657


def test_a_failure_is_reported_with_the_way_to_repeat_it(visit, run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.FLAWED)
    options = "--timeout", 10, "--seed", 7, "-o", tmp_path / "r.html"
    assert run_cli("report", note, *options).exit_code == 1
    page = visit(tmp_path / "r.html")
    assert "slip is refuted at step 2" in page.locator("#summary").inner_text()
    assert "Counterexample" in page.locator("#entry-slip").inner_text()
    assert "rests on slip (refuted)" in page.locator("#entry-later").inner_text()
    provenance = page.locator("#reproduce").inner_text()
    assert f"apqsym report {note} --timeout 10 --seed 7" in provenance
    assert __version__ in provenance


def test_users_text_stays_text(visit, run_cli, tmp_path):
    run_cli("report", notes.write_note(tmp_path, notes.AWKWARD), "-o", tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert page.locator("h1").inner_text() == notes.AWKWARD_TEXT + " Москва λ 東京"
    assert (page.locator("b, i, img").count(), page.locator("script").count()) == (0, 1)
    page.locator("#graph a").nth(1).click()
    assert "<script>alert(1)</script>" in page.locator("article:target h3").inner_text()
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_manuscripts_page_marks_each_link_and_keeps_text_as_text(visit, run_cli, tmp_path):
    attack = "<img src=x onerror=alert(1)>"
    (tmp_path / "paper.tex").write_text(
        rf"""\section{{{attack}}} \input{{{attack}}}
        \begin{{align}} \label{{{attack}}} \frac{{2}}{{4}} &= {{1 \over 2}} \\ &= 3 \end{{align}}
        \[ x = \text{{{attack} if $y$}} + \href{{javascript:alert(1)}}{{z}} \]
        \[ {attack} = a^b^c \]"""
    )
    assert run_cli("report", tmp_path / "paper.tex", "-o", tmp_path / "page.html").exit_code == 1
    page = visit(tmp_path / "page.html")
    first = page.locator("#formula-1")
    assert first.locator(".badge").all_inner_texts() == ["proved", "refuted"]
    assert (first.locator("mfrac").count(), first.locator(".sign.refuted").count()) == (2, 1)
    upper, lower = (sign.bounding_box() for sign in first.locator(".sign").all())
    assert upper["x"] == pytest.approx(lower["x"], abs=1)
    assert page.locator("#faults article").count() == 1
    assert attack in page.locator(".part h2").inner_text()
    assert page.locator("img, [href^=javascript]").count() == 0
    page.get_by_role("button", name="refuted").click()
    assert page.locator(".entry:visible").count() == 1
