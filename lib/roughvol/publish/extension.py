"""The book's Sphinx extension: the scorecard, the model cards, and launch buttons."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from roughvol.report import markup, results, scorecard

_TRAINED = Path(__file__).parents[1] / "models" / "neural" / "trained"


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


class _Card(SphinxDirective):
    """``{model-card} NAME``"""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        path = _TRAINED / f"{self.arguments[0]}.md"
        return self.parse_text_to_nodes(
            path.read_text(encoding="utf-8") if path.exists() else "Not trained yet."
        )


def _launch_buttons(app: Sphinx, config: Config) -> None:
    """They need a repository to start from."""
    options = config.html_theme_options
    if not options.get("repository_url"):
        options["launch_buttons"] = {}


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("verdict-counts", _Counts)
    app.add_directive("claims", _Claims)
    app.add_directive("model-card", _Card)
    app.connect("config-inited", _launch_buttons)
    return {"parallel_read_safe": True}
