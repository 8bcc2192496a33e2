"""The book's Sphinx extension: the scorecard, the model cards, labels, numbers and the theme."""

import functools
import json
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from roughvol.publish import numbering
from roughvol.publish.copies import LABEL
from roughvol.publish.parameters import as_run
from roughvol.report import claims_table, markup, results, scorecard

_TRAINED = Path(__file__).parents[1] / "models" / "neural" / "trained"
# On a phone, the theme would leave a page's contents open over the section that was chosen.
_CLOSE_CONTENTS = """document.addEventListener("click", event =>
    event.target.closest("dialog a[href^='#']")?.closest("dialog").close());"""


class _FromResults(SphinxDirective):
    required_arguments, final_argument_whitespace = 1, True

    def records(self) -> dict[str, dict[str, Any]]:
        self.env.note_reread()
        folder = Path(self.env.srcdir, "notebooks", "results")
        paths = {name: folder / f"{name}.json" for name in self.arguments[0].split()}
        return {name: results.load(path) for name, path in paths.items() if path.exists()}


class _Counts(_FromResults):
    """``{verdict-counts} CHAPTER...``"""

    def run(self) -> list[nodes.Node]:
        return [nodes.raw("", markup.table(scorecard.counts(self.records()), 0), format="html")]


class _Claims(_FromResults):
    """``{claims} CHAPTER``"""

    def run(self) -> list[nodes.Node]:
        html = "".join(map(scorecard.chapter, self.records().values()))
        return [
            nodes.raw("", html or markup.paragraph("This chapter has not been run."), format="html")
        ]


class _Headlines(_FromResults):
    """``{headlines} CHAPTER``"""

    def run(self) -> list[nodes.Node]:
        html = "".join(claims_table.headlines(own["claims"]) for own in self.records().values())
        return [
            nodes.raw("", html or markup.paragraph("This chapter has not been run."), format="html")
        ]


class _Card(SphinxDirective):
    """``{model-card} NAME``"""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        path = _TRAINED / f"{self.arguments[0]}.md"
        return self.parse_text_to_nodes(
            path.read_text(encoding="utf-8") if path.exists() else "Not trained yet."
        )


def _configure(app: Sphinx, config: Config) -> None:
    """Here and not in _config.yml, so that an older copy of the book gets it too."""
    options = config.html_theme_options
    # Otherwise the parent theme adds its own top bar, with a second search box and hidden menu
    # buttons, to which it gives the clicks that the visible ones should get.
    options.setdefault("navbar_persistent", [])
    repository = options.get("repository_url")
    if not repository:
        options["launch_buttons"] = {}
    elif "//github.com/" not in repository:
        options.get("launch_buttons", {}).pop("colab_url", None)  # Colab opens no other host's
    # The API reference needs only docstrings, and `make read` does not install these.
    config.autodoc_mock_imports = [
        *getattr(config, "autodoc_mock_imports", ()),
        "numba",
        "roughvol.models.neural.lanes",
    ]


@functools.cache
def _targets(folder: Path) -> set[str]:
    notebooks = (nbformat.read(path, as_version=4) for path in folder.glob("notebooks/*.ipynb"))
    return {label for notebook in notebooks for label in numbering.labels(notebook)}


def _prepare(app: Sphinx, page: str, source: list[str]) -> None:
    """Numbers, and the run's parameters. Done here, they stay out of the notebook's download."""
    known = _targets(Path(app.srcdir))
    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        source[0] = numbering.with_references(source[0], known)
        return
    notebook = numbering.numbered(nbformat.reads(source[0], as_version=4), known)
    if (path := Path(app.srcdir, LABEL)).exists():
        values = json.loads(path.read_text(encoding="utf-8"))["parameters"].get(page)
        for cell in notebook.cells:
            if values and "parameters" in cell.metadata.get("tags", ()):
                cell.source = as_run(cell.source, values)
    source[0] = json.dumps(notebook)


def _label(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Say which copy this is, with a link to the same page of the other."""
    if tree is None or not (path := Path(app.srcdir, LABEL)).exists():
        return
    label = json.loads(path.read_text(encoding="utf-8"))
    text, remark = label["texts"].get(page, label["text"]), label["remarks"].get(page, "")
    html = f"<b>{escape(label['title'])}.</b> {escape(text)} {escape(remark)}"
    if label["other"]:
        folder, words = label["other"]
        address = f"{'../' * page.count('/')}{folder}/{page}.html"
        html += f' <a href="{escape(address)}">{escape(words)}</a>.'
    kind = "rv-edition rv-remark" if remark else "rv-edition"
    context["body"] = f'<p class="{kind} mathjax_ignore">{html}</p>{context["body"]}'


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("verdict-counts", _Counts)
    app.add_directive("claims", _Claims)
    app.add_directive("headlines", _Headlines)
    app.add_directive("model-card", _Card)
    app.add_js_file(None, body=_CLOSE_CONTENTS)
    app.connect("config-inited", _configure)
    app.connect("source-read", _prepare)
    app.connect("html-page-context", _label)
    return {"parallel_read_safe": True}
