"""`Chapter`, the object through which a notebook displays all its output.

Each method sends HTML and plain text to IPython's `display`. The chapter also records the data
sources and notes that it is given, and through its base class in `ledger` the claims.
`Chapter.provenance` attaches that record to the metadata of its output, from which
`roughvol.publish` writes the chapter's results file.
"""

import base64
import platform
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from roughvol import _checks, _device
from roughvol._version import __version__
from roughvol.data import cache, catalog
from roughvol.errors import RoughvolError, RoughvolWarning
from roughvol.panel import Panel, Source
from roughvol.papers import PROFILES, cpu_warning
from roughvol.pricing import Surface
from roughvol.report import cards, claim_cards, markup, names, results
from roughvol.report.claim_wording import headline_cards
from roughvol.report.injected import check_parameters
from roughvol.report.ledger import Ledger
from roughvol.report.style import to_png, use_style

if TYPE_CHECKING:
    from roughvol.models.neural import Network

# What a figure or a table was computed from. None stands for a formula.
DataShown: TypeAlias = Panel | Surface | Iterable[Panel | Surface] | Literal["simulated"] | None

# Marks an output as a figure's caption. Its value in the metadata is the figure's label, or "".
CAPTION_KEY = "roughvol-figure"
HEADLINES_KEY = "roughvol-headlines"  # marks the output of `Chapter.headlines`
_MAX_NOTES = 100  # listed in the provenance box
_PUBLISHED_PARAMETERS = {"profile": "standard", "data": "auto", "seed": 0}
# A chapter's experiments fit models that are known to fit badly, and backtest networks far from
# their training data. These warnings stay in each result's notes.
_EXPECTED_WARNINGS = r".*(: The fit (failed|is poor)|outside what it learned .* forecasts)"
# The provenance gives the versions of these packages, if the run imported them.
_PACKAGES = (
    "roughvol",
    "numpy",
    "scipy",
    "pandas",
    "matplotlib",
    "numba",
    "arch",
    "keras",
    "tensorflow",
)


def _describe_source(source: Source) -> str:
    name = names.DATA_SETS.get(source.name, source.name)
    return f"{name} ({'SIMULATED; ' if source.simulated else ''}{source.measure})"


def _source_provenance(source: Source) -> str:
    credit = f". Credit: {source.credit}" if source.credit else ""
    return (
        f"Data: {_describe_source(source)}{credit}. "
        f"Its name in the library is {source.name}, and its SHA-256 {source.sha256}."
    )


def _full_caption(caption: str, data: DataShown) -> str:
    """Return the caption with names in place of codes, and a last sentence that names the data."""
    caption = names.named(caption)
    if data is None:
        return caption
    if isinstance(data, str):
        _checks.one_of("data label", data, ["simulated"])
        return f"{caption} Simulated data."
    panels = [data] if isinstance(data, Panel | Surface) else data
    descriptions = dict.fromkeys(
        _describe_source(source) for panel in panels for source in panel.sources
    )
    return f"{caption} Data: {', '.join(descriptions)}."


class Chapter(Ledger):
    """Display a chapter's figures, tables and claims, and record them for its results file.

    Create one near the top of a notebook. Doing so applies the book's Matplotlib style, and
    silences the warnings about poor fits and extrapolating networks that the book's experiments
    are expected to cause. Those warnings stay in each result's notes.

    Parameters
    ----------
    name : str
        The notebook's file name, without its suffix.
    profile : {"quick", "standard", "paper"}
        The size of the run's experiments.
    data : str
        The notebook's `data` parameter: a data set, a path or ``"auto"``. Only the last part of a
        path is recorded, because pages and results files get shared.
    seed : int
        The notebook's random seed, which is at least 0.
    **parameters : object
        The other values of the notebook's parameters cell.

    Raises
    ------
    RoughvolError
        If `profile` or `seed` is invalid, or if papermill passed a parameter that the notebook
        does not have.

    Examples
    --------
    >>> from roughvol import report
    >>> chapter = report.Chapter("mine", profile="quick", data="auto", seed=0)
    >>> numbers = {"paper": 0.13, "ours": 0.12, "within": 0.03}
    >>> chapter.replicate("h", "The median H", basis="substitute", show=False, **numbers)
    >>> chapter.results()["claims"][0]["verdict"]
    'replicated'
    """

    def __init__(self, name: str, *, profile: str, data: str, seed: int, **parameters: Any) -> None:
        check_parameters(*parameters)
        _checks.one_of("profile", profile, PROFILES)
        _checks.integer("seed", seed, least=0)
        warning = cpu_warning(name, profile)
        if warning and not _device.has_gpu():
            # Plain papermill hides a cell's output, so the warning also goes to the terminal.
            for stream in {sys.stderr, sys.__stderr__}:
                print(warning, file=stream, flush=True)
        super().__init__(name)
        self.parameters = {"profile": profile, "data": Path(data).name, "seed": seed, **parameters}
        # These dictionaries serve as ordered sets.
        self._sources: dict[Source, None] = {}
        self._notes: dict[str, None] = {}
        use_style()
        warnings.filterwarnings("ignore", _EXPECTED_WARNINGS, RoughvolWarning)

    def uses(self, *panels: Panel | Surface) -> None:
        """Record the chapter's data, and display a box that names the data and the profile.

        The box is a warning if any of the data is simulated or is the embedded default.

        Parameters
        ----------
        *panels : Panel or Surface
            The data. Their sources and notes go into the provenance box.
        """
        sources = dict.fromkeys(source for panel in panels for source in panel.sources)
        self._sources |= sources
        self.note(note for panel in panels for note in panel.notes)
        text = (
            f"This page was run with the {self.parameters['profile']} profile on "
            f"{', '.join(map(_describe_source, sources))}."
        )
        if any(self.parameters[key] != value for key, value in _PUBLISHED_PARAMETERS.items()):
            text += " The findings in its text are those of the published run."
        if any(source.simulated or source.name in catalog.BUILT_IN for source in sources):
            text += f" This is the embedded default, not the paper's data. {cache.FETCH_ADVICE}"
            markup.show(markup.box("Substitute data", markup.paragraph(text), "warning"), text)
        else:
            markup.show(markup.box("This run", markup.paragraph(text)), text)

    def note(self, notes: Iterable[str]) -> None:
        """Add notes to the provenance box.

        Parameters
        ----------
        notes : str or iterable of str
            One note or several, such as those of a backtest. A repeated note is listed once.
        """
        self._notes |= dict.fromkeys([notes] if isinstance(notes, str) else notes)

    def say(self, text: str) -> None:
        """Display a paragraph of prose, for sentences whose numbers come from the run.

        Parameters
        ----------
        text : str
            Plain text, not Markdown or HTML. Codes are replaced by names, as by `named`.
        """
        text = names.named(text)
        markup.show(markup.paragraph(text), text)

    def figure(
        self, figure: Figure, caption: str, *, alt: str, data: DataShown, name: str = ""
    ) -> None:
        """Display a figure with its caption. Call this at most once in a cell.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            The figure. Codes in its titles, labels and legends are replaced in place by names.
        caption : str
            The caption, to which a sentence that names the data is added.
        alt : str
            The alternative text, for readers who cannot see the image.
        data : Panel, Surface, iterable of these, "simulated" or None
            What the figure was computed from. Pass None for the graph of a formula.
        name : str, default ""
            A label for links, made of a to z, 0 to 9 and hyphens. The book numbers every figure,
            and turns a link to ``#fig-NAME`` into the number of the figure with this name.

        Raises
        ------
        RoughvolError
            If `name` has any other character.
        """
        if name and not re.fullmatch(r"[a-z0-9-]+", name):
            raise RoughvolError(f"a figure's name takes a to z, 0 to 9 and hyphens, not {name!r}")
        names.rename_in_figure(figure)
        png = base64.b64encode(to_png(figure)).decode()
        display(
            {"image/png": png, "text/plain": alt}, raw=True, metadata={"image/png": {"alt": alt}}
        )
        caption = _full_caption(caption, data)
        label = f"fig-{name}" if name else ""
        markup.show(markup.paragraph(caption, "rv-caption", label), caption, **{CAPTION_KEY: label})

    def table(
        self, table: pd.DataFrame | pd.Series, caption: str, *, data: DataShown, digits: int = 3
    ) -> None:
        """Display a table with its caption.

        Parameters
        ----------
        table : DataFrame or Series
            The table, of which a page shows the first 60 rows. Codes in its row and column labels
            are shown as names.
        caption : str
            The caption, to which a sentence that names the data is added.
        data : Panel, Surface, iterable of these, "simulated" or None
            What the table was computed from. Pass None for the values of a formula.
        digits : int, default 3
            The number of decimal places.
        """
        table = names.rename_in_table(pd.DataFrame(table))
        caption = _full_caption(caption, data)
        html = markup.table(table, digits) + markup.paragraph(caption, "rv-caption")
        markup.show(html, f"{table.round(digits).to_string()}\n{caption}")

    def keep(
        self,
        name: str,
        network: "Network",
        panel: Panel | Sequence[Panel],
        scores: pd.DataFrame,
        caption: str,
    ) -> None:
        """Have a build of the book save a trained network, with a model card.

        This method writes no file itself: the network travels in the cell's output.

        Parameters
        ----------
        name : str
            The build writes ``models/NAME.npz``, and the card as ``models/NAME.md``.
        network : roughvol.models.neural.Network
            The trained network.
        panel : Panel or sequence of Panel
            The training days and, after them, any days on which the network was scored.
        scores : DataFrame
            The table of scores for the model card.
        caption : str
            The text that follows the scores in the model card.
        """
        command = f"roughvol build {self.name} --profile {self.parameters['profile']}"
        if self.parameters["data"] != "auto":
            command += f" -p data {self.parameters['data']}"
        if self.parameters["seed"]:
            command += f" -p seed {self.parameters['seed']}"
        panels = [panel] if isinstance(panel, Panel) else panel
        card = cards.model_card(network, panels, scores, caption, command)
        packed = cards.pack(name, network, card)
        text = (
            f"A build saves this network as models/{name}.npz. The published edition's is the one "
            f"that roughvol forecast --model {name} runs."
        )
        markup.show(markup.paragraph(text, "rv-caption"), text, **{cards.METADATA_KEY: packed})

    def headlines(self) -> None:
        """Display the numbers given to `headline`, each beside the paper's. Call this last.

        In a chapter that has a replication report, this takes the place of `provenance`, and its
        output carries `results` as metadata. The built page adds the report's answers.

        Raises
        ------
        RoughvolError
            If no headline has been recorded.
        """
        record = self.results()
        rows = headline_cards(record["claims"])
        if not rows:
            raise RoughvolError(f"{self.name} has recorded no headline")
        html = "".join(map(claim_cards.brief_card, rows))
        text = "\n".join(map(claim_cards.plain_text, rows))
        markup.show(html, text, **{results.METADATA_KEY: record, HEADLINES_KEY: True})

    def results(self) -> dict[str, Any]:
        """Return the content of the chapter's results file.

        Returns
        -------
        dict
            The keys are ``format``, ``chapter``, ``parameters``, ``data`` (each source with its
            SHA-256), ``versions``, ``device`` and ``claims`` (each a `Claim.record`).
        """
        # numba is loaded only to compile, which a run that reuses a trained network may not do.
        packages = [name for name in _PACKAGES if name in sys.modules or name == "numba"]
        versions = {name: metadata.version(name) for name in packages}
        versions["roughvol"] = __version__  # an editable install's metadata may be out of date
        return {
            "format": results.FORMAT,
            "chapter": self.name,
            "parameters": self.parameters,
            "data": [
                {
                    "name": source.name,
                    "sha256": source.sha256,
                    "simulated": source.simulated,
                    "measure": source.measure,
                }
                for source in self._sources
            ],
            "versions": {"python": platform.python_version(), **versions},
            "device": _device.device_name(),
            "claims": self._claim_records(),
        }

    def provenance(self) -> None:
        """Display the run's data, parameters, package versions, device and notes.

        Call this last. Its output carries `results` as metadata, and a build writes the results
        file from there.
        """
        record = self.results()
        parameters = ", ".join(f"{name} = {value!r}" for name, value in self.parameters.items())
        versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
        facts = [
            *map(_source_provenance, self._sources),
            f"Parameters: {parameters}.",
            f"Versions: {versions}.",
            f"Device: {record['device']}.{_device.reproducibility_caveat(record['device'])}",
        ]
        body = markup.bullets(facts)
        if self._notes:
            summary = f"<summary>Notes on the data and the fits ({len(self._notes)})</summary>"
            listed_notes = list(self._notes)[:_MAX_NOTES]
            if len(self._notes) > _MAX_NOTES:
                listed_notes.append("And more of the same kinds.")
            body += f"<details>{summary}{markup.bullets(listed_notes)}</details>"
        markup.show(
            markup.box("Provenance", body), "\n".join(facts), **{results.METADATA_KEY: record}
        )


class Report(Chapter):
    """A `Chapter` for a replication report: the notebook that audits one chapter's claims.

    A report is ``notebooks/reports/NAME.py``. A build runs it with the parameters of the chapter
    ``notebooks/NAME.py``, in a kernel of its own, and writes one results file for both.

    Parameters
    ----------
    name : str
        The chapter's name.
    profile : {"quick", "standard", "paper"}
        The size of the run's experiments.
    data : str
        The notebook's `data` parameter.
    seed : int
        The notebook's random seed.
    **parameters : object
        The other values of the notebook's parameters cell.
    """
