"""The published edition under plain `jupyter-book build`, in a browser with no network."""

import functools
import http.server
import shutil
import subprocess
import sys
import threading
from urllib.parse import unquote, urldefrag

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from helpers import ROOT

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = [
    pytest.mark.xdist_group("pages"),
    pytest.mark.skipif(not BROWSER, reason="needs Chromium"),
]


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def html(tmp_path_factory):
    out = tmp_path_factory.mktemp("book")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    subprocess.run(
        [*command, ROOT, "--path-output", out, "--warningiserror", "--quiet"], check=True
    )
    return out / "_build" / "html"


@pytest.fixture(scope="module")
def site(html):
    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Quiet, directory=html)
    ) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    flags = ["--disable-background-networking", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=flags)


@pytest.fixture
def page(browser, site):
    """A test also fails on any script error, missing file or request to the outside."""
    problems, own = [], browser.new_page(base_url=site)

    def block(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    own.route(lambda url: not url.startswith(site), block)
    own.on("pageerror", lambda error: problems.append(f"{own.url}: {error}"))
    own.on(
        "console",
        lambda line: line.type == "error" and problems.append(f"{line.location}: {line.text}"),
    )
    yield own
    own.close()
    assert not problems


def test_every_page_is_typeset_fits_a_phone_and_links_to_what_exists(page, site, html):
    names = [
        p.relative_to(html).as_posix()
        for folder in ("book", "notebooks")
        for p in (html / folder).rglob("*.html")
    ]
    assert len(names) > 20
    page.set_viewport_size({"width": 390, "height": 800})
    links, anchors = set(), {}
    for name in names:
        page.goto(name)
        if formulas := page.locator("article .math").count():
            expect(page.locator("article .math mjx-container")).to_have_count(
                formulas, timeout=30_000
            )
        assert (
            page.locator("mjx-merror, article img:not([alt]), article img[alt$='.png']").count()
            == 0
        ), name
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, name
        links |= set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"))
        anchors[name] = {"", *page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")}
    for link in (link for link in links if link.startswith(site)):
        path, anchor = map(unquote, urldefrag(link.removeprefix(site)))
        assert (html / path).is_file(), link
        assert anchor in anchors.get(path, {anchor}), link


def test_search_finds_a_chapter(page):
    page.goto("search.html?q=Hawkes")
    expect(page.locator("#search-results a", has_text="Volatility is rough").first).to_be_visible()


def test_a_solution_opens_and_the_notebook_downloads(page):
    page.goto("notebooks/deepvol.html")
    solution = page.locator("div.solution").first
    table = solution.locator("table")
    assert "toggle-hidden" in solution.get_attribute("class")
    solution.locator("button.toggle-button").click()
    expect(table).to_be_visible()
    assert "toggle-hidden" not in solution.get_attribute("class")

    link = page.locator("a.btn-download-source-button").get_attribute("href")
    text = page.evaluate("link => fetch(link).then(answer => answer.text())", link)
    assert nbformat.reads(text, 4) == nbformat.read(ROOT / "notebooks" / "deepvol.ipynb", 4)


def test_the_slider_draws_exact_fbm(page):
    page.goto("book/primer.html")
    before = page.locator("#rv-path").get_attribute("points")
    page.locator("#rv-hurst").fill("0.7")
    assert page.locator("#rv-hurst-value").text_content() == "0.70"
    assert page.locator("#rv-path").get_attribute("points") != before

    shocks, t = np.random.default_rng(0).standard_normal(50), np.arange(1.0, 51)
    covariance = (t[:, None] ** 0.2 + t**0.2 - np.abs(t[:, None] - t) ** 0.2) / 2
    path = page.evaluate("shocks => fbmPath(0.1, shocks)", shocks.tolist())
    np.testing.assert_allclose(path[1:], np.linalg.cholesky(covariance) @ shocks, atol=1e-9)
