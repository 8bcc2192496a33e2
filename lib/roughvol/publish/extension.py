"""The book's Sphinx extension, which ``_config.yml`` loads.

It adds four directives: ``verdict-counts``, ``claims`` and ``headlines`` show the chapters' results
files, and ``model-card`` shows the card of a trained network. Its event handlers adjust the theme,
number figures and equations, show each run's parameters, add a report's answers to its chapter's
headlines, and put the copy's label (see `copies`) at the top of every page.
"""

import functools
import json
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from roughvol.publish import numbering
from roughvol.publish.copies import FRESH_TITLE, LABEL_FILE
from roughvol.publish.parameters import with_run_values
from roughvol.publish.project import report_of
from roughvol.report import markup, results, scorecard
from roughvol.report.chapter import HEADLINES_KEY

_MODEL_CARD_FOLDER = Path(__file__).parents[1] / "models" / "neural" / "trained"
# On a phone, the theme would leave a page's contents open over the section that was chosen.
_CLOSE_CONTENTS_SCRIPT = """document.addEventListener("click", event =>
    event.target.closest("dialog a[href^='#']")?.closest("dialog").close());"""


def _raw_html(html: str) -> list[nodes.Node]:
    return [nodes.raw("", html, format="html")]


class _ResultsDirective(SphinxDirective):
    """The base of the directives whose argument is one or more names of chapters."""

    required_arguments = 1
    final_argument_whitespace = True
    has_content = True

    def texts(self) -> dict[str, str]:
        """Return the directive's body, whose paragraphs are of the form ``KEY: TEXT``."""
        paragraphs = "\n".join(self.content).split("\n\n")
        pairs = (" ".join(text.split()).partition(": ") for text in paragraphs if text.strip())
        return {key: text for key, _, text in pairs}

    def records(self) -> dict[str, dict[str, Any]]:
        """Load the results file of each named chapter that has one."""
        self.env.note_reread()  # a results file may change while the page's source does not
        folder = Path(self.env.srcdir, "notebooks", "results")
        paths = {name: folder / f"{name}.json" for name in self.arguments[0].split()}
        return {name: results.load(path) for name, path in paths.items() if path.exists()}


class _VerdictCountsDirective(_ResultsDirective):
    """``{verdict-counts} CHAPTER...`` shows how many of the papers' claims have each verdict.

    The body may give, by chapter, the name of its paper.
    """

    def run(self) -> list[nodes.Node]:
        counts = scorecard.count_verdicts(self.records())
        if paper_names := self.texts():
            counts = counts.rename(index=paper_names).rename_axis("paper")
        return _raw_html(markup.table(counts, digits=0))


class _ClaimsDirective(_ResultsDirective):
    """``{claims} CHAPTER`` shows a chapter's claims tables."""

    def run(self) -> list[nodes.Node]:
        html = "".join(map(scorecard.chapter_claims, self.records().values()))
        return _raw_html(html or markup.paragraph("This chapter has not been run."))


class _HeadlinesDirective(_ResultsDirective):
    """``{headlines} CHAPTER`` lists a chapter's headline claims with their answers.

    The body may give, by claim, a sentence on what the published edition found.
    """

    def run(self) -> list[nodes.Node]:
        source_folder = Path(self.env.srcdir)
        label = _read_copy_label(source_folder)
        prefix = "In the published edition: " if label and label["title"] == FRESH_TITLE else ""
        sentences = {id: prefix + text for id, text in self.texts().items()}
        path_to_root = "../" * self.env.docname.count("/")
        html = ""
        for chapter, record in self.records().items():
            has_report = (source_folder / "notebooks" / f"{report_of(chapter)}.ipynb").exists()
            page = f"notebooks/{report_of(chapter) if has_report else chapter}.html"
            html += scorecard.headlines(record, sentences, path_to_root + page)
        return _raw_html(html or markup.paragraph("This chapter has not been run."))


class _ModelCardDirective(SphinxDirective):
    """``{model-card} NAME`` shows the card of a trained network that comes with the library."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        path = _MODEL_CARD_FOLDER / f"{self.arguments[0]}.md"
        return self.parse_text_to_nodes(
            path.read_text(encoding="utf-8") if path.exists() else "Not trained yet."
        )


def _adjust_config(app: Sphinx, config: Config) -> None:
    """Set options of the theme and of autodoc.

    They are set here, not in _config.yml, so that an older copy of the book gets them too.
    """
    options = config.html_theme_options
    # Without this, the parent theme adds a top bar with a second search box and hidden menu
    # buttons, and those buttons receive the clicks that are meant for the visible ones.
    options.setdefault("navbar_persistent", [])
    repository = options.get("repository_url")
    if not repository:
        options["launch_buttons"] = {}
    elif "//github.com/" not in repository:
        options.get("launch_buttons", {}).pop("colab_url", None)  # Colab opens only GitHub's files
    # The API reference needs only docstrings, and `make read` does not install these.
    config.autodoc_mock_imports = [
        *getattr(config, "autodoc_mock_imports", ()),
        "numba",
        "roughvol.models.neural.lanes",
    ]


@functools.cache
def _link_targets(source_folder: Path) -> set[str]:
    """Return the labels of the equations and figures in all the book's notebooks."""
    paths = [
        *source_folder.glob("notebooks/*.ipynb"),
        *source_folder.glob("notebooks/reports/*.ipynb"),
    ]
    notebooks = (nbformat.read(path, as_version=4) for path in paths)
    return {label for notebook in notebooks for label in numbering.defined_labels(notebook)}


def _read_copy_label(source_folder: Path) -> dict[str, Any] | None:
    """Return the fields of the copy's `Label`, or None if Jupyter Book was run directly."""
    path = source_folder / LABEL_FILE
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def _add_answers(notebook: NotebookNode, source_folder: Path, chapter: str) -> None:
    """Replace the output of `Chapter.headlines` with cards that have the report's answers too."""
    path = source_folder / "notebooks" / "results" / f"{chapter}.json"
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if HEADLINES_KEY in output.get("metadata", {}) and path.exists():
            output.data["text/html"] = scorecard.headlines_with_answers(
                output.metadata[results.METADATA_KEY],
                results.load(path),
                f"{report_of(chapter)}.html",
            )


def _rewrite_source(app: Sphinx, page: str, source: list[str]) -> None:
    """Add numbered references to a page, and to a notebook its run's values and report's answers.

    Sphinx passes the page's text as the only item of `source`, to be changed in place. Because
    the changes are made here, they stay out of the notebook that a reader downloads.
    """
    targets = _link_targets(Path(app.srcdir))
    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        source[0] = numbering.with_references(source[0], targets)
        return
    notebook = numbering.with_numbering(nbformat.reads(source[0], as_version=4), targets)
    _add_answers(notebook, Path(app.srcdir), Path(page).name)
    label = _read_copy_label(Path(app.srcdir))
    if label is not None and label["parameters"].get(page):
        for cell in notebook.cells:
            if "parameters" in cell.metadata.get("tags", ()):
                cell.source = with_run_values(cell.source, label["parameters"][page])
    source[0] = json.dumps(notebook)


def _add_banner(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Begin a page with the copy's label, and a link to the same page in the other copy."""
    if doctree is None:  # a generated page, such as the search page
        return
    label = _read_copy_label(Path(app.srcdir))
    if label is None:
        return
    text = label["texts"].get(page, label["text"])
    remark = label["remarks"].get(page, "")
    html = f"<b>{escape(label['title'])}.</b> {escape(text)} {escape(remark)}"
    if label["other_copy"]:
        folder, link_text = label["other_copy"]
        path_to_root = "../" * page.count("/")
        address = f"{path_to_root}{folder}/{page}.html"
        html += f' <a href="{escape(address)}">{escape(link_text)}</a>.'
    css_class = "rv-edition rv-remark" if remark else "rv-edition"
    context["body"] = f'<p class="{css_class} mathjax_ignore">{html}</p>{context["body"]}'


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the directives and the event handlers. Sphinx calls this."""
    app.add_directive("verdict-counts", _VerdictCountsDirective)
    app.add_directive("claims", _ClaimsDirective)
    app.add_directive("headlines", _HeadlinesDirective)
    app.add_directive("model-card", _ModelCardDirective)
    app.add_js_file(None, body=_CLOSE_CONTENTS_SCRIPT)
    app.connect("config-inited", _adjust_config)
    app.connect("source-read", _rewrite_source)
    app.connect("html-page-context", _add_banner)
    return {"parallel_read_safe": True}
