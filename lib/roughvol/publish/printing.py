"""`roughvol pdf`: the published edition, printed by a headless browser."""

import io
import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from roughvol._files import write_atomically
from roughvol.errors import RoughvolError
from roughvol.publish.building import published_pages
from roughvol.publish.project import Project

if TYPE_CHECKING:
    from playwright.sync_api import Page

_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "microsoft-edge",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
_FOOTER = '<p style="width:100%;text-align:center;font:9pt serif"><span class="pageNumber"></p>'
_FILL_CONTENTS = """pages => document.querySelectorAll("#contents a").forEach(link => {
    link.querySelector(".page").textContent = pages[link.hash.slice(1)] })"""


def find_browser(given: str | os.PathLike[str] | None = None) -> str:
    if found := next(filter(None, map(shutil.which, [given] if given else _BROWSERS)), None):
        return str(found)
    if given:
        raise RoughvolError(f"the browser {given} is not a program")
    raise RoughvolError(
        "a PDF is printed by Chromium, Chrome or Edge, and none was found: install one, "
        "or name it with --browser"
    )


def pdf(
    *,
    out: str | os.PathLike[str] | None = None,
    solutions: bool = True,
    root: str | os.PathLike[str] | None = None,
    browser: str | os.PathLike[str] | None = None,
) -> Path:
    """Print the published edition as one PDF, and return its path.

    It is ``OUT/roughvol.pdf``, or without solutions ``OUT/roughvol-student.pdf``. Nothing is
    executed. `browser` is a Chromium, Chrome or Edge; the other arguments are as for `build`.
    """
    try:
        import pypdf
        from playwright.sync_api import Error, sync_playwright
    except ImportError as error:
        raise RoughvolError(f"a PDF needs {error.name}: pip install playwright pypdf") from error
    from roughvol.publish.volume import bind

    program, start = find_browser(browser), Path(root or Path.cwd()).resolve()
    project = Project.find(start)
    folder = project.out(out, start)
    with published_pages(project, folder, solutions) as html, sync_playwright() as playwright:
        volume = bind(html, "" if solutions else "Without solutions.")
        print("printing", file=sys.stderr)
        try:
            page = playwright.chromium.launch(executable_path=program).new_page()
            page.goto(volume.as_uri(), timeout=0)
            page.evaluate("window.typeset")
            # Only a first printing tells on which page each section falls.
            draft = pypdf.PdfReader(io.BytesIO(_print(page, final=False)))
            numbers: dict[object, int] = {
                own.indirect_reference: n for n, own in enumerate(draft.pages, 1)
            }
            places = draft.named_destinations.items()
            page.evaluate(_FILL_CONTENTS, {k.lstrip("/"): numbers[v.page] for k, v in places})
            content = _print(page, final=True)
        except Error as error:
            cause = error.message.splitlines()[0]
            raise RoughvolError(f"{program} could not print the book: {cause}") from error
    path = folder / ("roughvol.pdf" if solutions else "roughvol-student.pdf")
    write_atomically(path, content)
    return path


def _print(page: "Page", final: bool) -> bytes:
    return page.pdf(
        prefer_css_page_size=True,
        print_background=True,
        display_header_footer=True,
        header_template="<p></p>",
        footer_template=_FOOTER,
        outline=final,
        tagged=final,
    )
