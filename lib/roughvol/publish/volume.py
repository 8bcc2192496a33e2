"""A rendered book's pages as one long page for printing, with a title and contents."""

import posixpath
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlsplit

from bs4 import BeautifulSoup, Tag

_STYLE = Path(__file__).with_name("print.css")
_SHEETS = ("pygments.css", "roughvol.css")
_SCRIPTS = ("slider.js", "explorer-maths.js", "explorers.js", "mathjax/tex-chtml.js")
# Folded code is bookkeeping, and the notes on the data run to pages.
_LEFT_OUT = ".headerlink, details.above-input, .rv-box details, .toctree-wrapper, .rv-edition"
# A formula that is wider than the column cannot scroll on paper, so it is made smaller.
_TYPESET = """
window.MathJax = {options: {ignoreHtmlClass: "tex2jax_ignore|mathjax_ignore",
    processHtmlClass: "math", enableMenu: false, renderActions: {assistiveMml: []}}};
window.typeset = new Promise(done => addEventListener("load", async () => {
    await MathJax.startup.promise;
    await document.fonts.ready;
    for (const math of document.querySelectorAll("div.math mjx-math")) {
        const excess = math.offsetWidth / (math.closest("div.math").clientWidth - 50);
        if (excess > 1) math.style.fontSize = `${100 / excess}%`;
    }
    done();
}));"""


def _read(path: Path) -> BeautifulSoup:
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def _pages(html: Path) -> Iterator[tuple[str, str]]:
    """Each page's path in reading order, and the title of the part that it begins, if any."""
    start = (html / "index.html").read_text(encoding="utf-8")
    front = found[1] if (found := re.search(r'Refresh" content="0; url=(.*?)"', start)) else ""
    yield (front := front or "index.html"), ""
    part = ""
    for entry in _read(html / front).select(".bd-docs-nav :is(.caption, a.internal)"):
        if entry.name != "a":
            part = entry.get_text(strip=True)
        elif address := urldefrag(str(entry["href"])).url:
            yield _beside(front, address), part
            part = ""


def _beside(page: str, address: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(address)))


def _anchor(page: str, id: str = "") -> str:
    return re.sub(r"[^A-Za-z0-9-]", lambda other: f"_{ord(other[0]):x}", f"{page}-{id}")


def _article(html: Path, page: str) -> Tag:
    """The page's text, with addresses that hold in the one volume."""
    (article,) = _read(html / page).select("article.bd-article")
    for unwanted in article.select(_LEFT_OUT):
        unwanted.decompose()
    for folded in article.select("details"):
        folded["open"] = ""
    for named in article.select("[id]:not([id^=rv-])"):  # scripts look for ours
        named["id"] = _anchor(page, str(named["id"]))
    for image in article.select("img[src]"):
        if not urlsplit(str(image["src"])).scheme:
            image["src"] = _beside(page, str(image["src"]))
    for link in article.select("a[href]"):
        if not (to := urlsplit(str(link["href"]))).scheme:
            target = _beside(page, to.path) if to.path else page
            link["href"] = "#" + _anchor(target, unquote(to.fragment))
    article["id"] = _anchor(page)
    return article


def _entries(article: Tag, part: str) -> Iterator[str]:
    """Its lines in the contents. Only a numbered chapter lists its sections."""
    if part:
        yield f'<p class="part">{escape(part)}</p>'
    for heading in article.select("h1, h2" if article.select("h1 .section-number") else "h1"):
        section = heading.find_parent("section") if heading.name == "h2" else None
        yield (
            f'<a class="{heading.name}" href="#{(section or article)["id"]}">'
            f'<span>{escape(heading.get_text())}</span><span class="page"></span></a>'
        )


def bind(html: Path, remark: str) -> Path:
    """Write the volume into the folder `html`, with a `remark` on its cover. Returns its path."""
    articles = [(_article(html, page), part) for page, part in _pages(html)]
    contents = "".join(line for article, part in articles for line in _entries(article, part))
    title = escape("".join(heading.get_text() for heading in articles[0][0].select("h1")[:1]))
    present = [name for name in (*_SHEETS, *_SCRIPTS) if (html / "_static" / name).exists()]
    head = "".join(
        f'<link rel="stylesheet" href="_static/{name}">'
        if name in _SHEETS
        else f'<script src="_static/{name}"></script>'
        for name in present
    )
    (volume := html / "volume.html").write_text(
        f'<!doctype html><html lang="en" data-theme="light"><meta charset="utf-8">'
        f"<title>{title}</title><script>{_TYPESET}</script>{head}"
        f"<style>{_STYLE.read_text(encoding='utf-8')}</style><body>"
        f'<header><p class="title">{title}</p><p>The published edition. {remark}</p>'
        "<p>Code that only draws a figure or keeps the books is left out, and the sliders stand "
        "still. The notebooks and the built book have both.</p></header>"
        f'<nav id="contents" class="mathjax_ignore"><h1>Contents</h1>{contents}</nav>'
        f"{''.join(str(article) for article, _ in articles)}</body></html>",
        encoding="utf-8",
    )
    return volume
