"""A book of two tiny chapters."""

import re
import shutil

import pytest

from helpers import ROOT

CHAPTER = """\
# %% [markdown]
# # Chapter NAME

# %% tags=["parameters"]
profile: str = "quick"
data: str = "embedded"
seed: int = 0

# %%
import sys
import roughvol as rv
from roughvol import report

print("noise", file=sys.stderr)
chapter = report.Chapter("NAME", profile=profile, data=data, seed=seed)
panel = rv.load(data)
chapter.uses(panel)
chapter.figure(report.lines(panel.variance, x="x", y="y"), "A caption.", alt="Lines.", data=panel)

# %%
ours = 1 / (13 - seed)
chapter.claim("c", "A claim", paper=0, ours=ours, within=1, basis="original")
chapter.provenance()
"""


@pytest.fixture
def book(tmp_path, monkeypatch, empty_cache):
    root = tmp_path / "my bóok"
    shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
    config = (ROOT / "_config.yml").read_text("utf-8")
    (root / "_config.yml").write_text(re.sub(r" url: .*", ' url: ""', config), "utf-8")
    (root / "book" / "references.bib").touch()
    (root / "book" / "index.md").write_text("# Front\n")
    (root / "notebooks").mkdir()
    for name in ("one", "two"):
        (root / "notebooks" / f"{name}.py").write_text(CHAPTER.replace("NAME", name))
    (root / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\n"
        "chapters:\n- file: notebooks/one\n- file: notebooks/two\n"
    )
    monkeypatch.chdir(root)
    return root


@pytest.fixture
def skip_rendering(monkeypatch):
    """From its call on, builds write an empty site. For a test that then looks at no page."""

    def empty(project, copy, work, **_):
        (html := work / "html").mkdir(parents=True)
        for name in (".buildinfo", "index.html"):
            (html / name).touch()
        return html

    return lambda: monkeypatch.setattr("roughvol.publish.building.to_html", empty)
