"""`Project`, which locates a book's source folder and knows the layout of the files in it.

A book is a Jupyter Book's folder: ``_config.yml``, ``_toc.yml``, the prose pages in ``book/``, and
the chapters in ``notebooks/``. Each chapter has a Jupytext source, ``notebooks/NAME.py``. To
publish a chapter is to execute it and save the outputs beside that source, to be committed with it:
``notebooks/NAME.ipynb`` and ``notebooks/results/NAME.json``.

A chapter may have a replication report, ``notebooks/reports/NAME.py``, which is published with it
and shares its results file. A *notebook's name* is ``NAME`` or ``reports/NAME``.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import jupytext
import yaml
from nbformat import NotebookNode

from roughvol import _checks
from roughvol.errors import RoughvolError

_LIBRARY = Path(__file__).resolve().parents[1]
_CHECKOUT = _LIBRARY.parents[1]  # if the library is at lib/roughvol in a checkout


def report_of(chapter: str) -> str:
    """Return the name that a chapter's replication report has, if there is one."""
    return f"reports/{chapter}"


def chapter_of(notebook_name: str) -> str:
    """Return the chapter to which a notebook belongs, be it the chapter itself or its report."""
    return notebook_name.removeprefix("reports/")


def _is_book(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "notebooks").is_dir()


@dataclass(frozen=True)
class Project:
    """The book whose sources are in the folder `root`."""

    root: Path

    @classmethod
    def find(cls, start: Path) -> "Project":
        """Return the book that holds the folder `start`, or else the library's own book."""
        for folder in (start, *start.parents):
            if _is_book(folder):
                return cls(folder)
        return cls.bundled()

    @classmethod
    def bundled(cls) -> "Project":
        """Return the book inside an installed library, or the checkout that holds the library."""
        for folder in (_LIBRARY / "_book", _CHECKOUT):
            if _is_book(folder):
                return cls(folder)
        raise RoughvolError("this installation has no book: install roughvol again")

    @property
    def is_bundled(self) -> bool:
        """Whether this is the copy inside an installed library, which must not be rewritten."""
        return self.root.is_relative_to(_LIBRARY)

    def output_folder(self, requested: str | os.PathLike[str] | None, working_dir: Path) -> Path:
        """Return the folder for a build's output, which must not be among the book's sources.

        Unless one is `requested`, it is ``_build``: in the book's folder if `working_dir` is inside
        the book, and otherwise in `working_dir`.
        """
        default = (self.root if working_dir.is_relative_to(self.root) else working_dir) / "_build"
        folder = Path(requested).expanduser().resolve() if requested else default
        if any(folder.is_relative_to(self.root / name) for name in ("book", "notebooks")):
            raise RoughvolError(f"{folder} is inside the book's sources: build somewhere else")
        return folder

    @staticmethod
    def select_chapters(
        requested: str | Iterable[str], available: list[str], description: str = "chapter"
    ) -> list[str]:
        """Return the `requested` chapters without repeats, or all `available` if none is requested.

        An unknown name raises an error with that `description`, such as "published chapter".
        """
        chosen = [requested] if isinstance(requested, str) else list(dict.fromkeys(requested))
        for chapter in chosen:
            _checks.one_of(description, chapter, available)
        return chosen if chosen else available

    @property
    def chapters(self) -> list[str]:
        """The chapters' names in the order of the table of contents, with unlisted ones last."""
        self._check_yaml_files()
        toc = (self.root / "_toc.yml").read_text(encoding="utf-8")

        def position_in_toc(name: str) -> int:
            entry = re.search(rf"notebooks/{re.escape(name)}(?![\w-])", toc)
            return entry.start() if entry else len(toc)

        names = sorted(path.stem for path in (self.root / "notebooks").glob("*.py"))
        return sorted(names, key=position_in_toc)

    def notebooks_of(self, chapter: str) -> list[str]:
        """Return the names of a chapter's notebooks: itself, and then its report if it has one."""
        has_report = (self.root / "notebooks" / f"{report_of(chapter)}.py").is_file()
        return [chapter, report_of(chapter)] if has_report else [chapter]

    @property
    def notebooks(self) -> list[str]:
        """The names of all the chapters and reports."""
        chapters = self.chapters
        for path in sorted(self.root.glob("notebooks/reports/*.py")):
            if path.stem not in chapters:
                raise RoughvolError(
                    f"notebooks/reports/{path.name} is the report of no chapter: add "
                    f"notebooks/{path.name}, or remove the report"
                )
        return [name for chapter in chapters for name in self.notebooks_of(chapter)]

    def _check_yaml_files(self) -> None:
        """Raise a clear error now, if Jupyter Book would fail on these files after a long build."""
        for name in ("_toc.yml", "_config.yml"):
            try:
                yaml.safe_load((self.root / name).read_text(encoding="utf-8"))
            except (OSError, yaml.YAMLError) as error:
                raise RoughvolError(f"cannot read {name}: {error}") from error

    def read_source(self, name: str) -> NotebookNode:
        """Read the ``.py`` source of a chapter or a report, as a notebook without outputs."""
        notebook = jupytext.read(self.root / "notebooks" / f"{name}.py", fmt="py:percent")
        for number, cell in enumerate(notebook.cells, 1):
            cell.id = f"cell-{number}"  # random ids would change with every publication
        notebook.nbformat_minor = 5  # the first version with cell ids
        # Drop this key, as Jupytext does for an .ipynb that is paired with a .py. The cells'
        # metadata on blank lines stays, because Jupytext needs it to open the paired files.
        notebook.metadata.get("jupytext", {}).pop("text_representation", None)
        notebook.metadata["language_info"] = {
            "name": "python",
            "file_extension": ".py",
            "pygments_lexer": "ipython3",
        }
        return notebook

    def published_notebook(self, name: str) -> Path:
        """Return the path of a published chapter or report, which may not exist."""
        return self.root / "notebooks" / f"{name}.ipynb"

    @property
    def has_published_chapters(self) -> bool:
        """Whether any chapter has a published notebook."""
        return any(self.published_notebook(chapter).exists() for chapter in self.chapters)

    def published_results(self, chapter: str) -> Path:
        """Return the path of a chapter's published results file, which may not exist."""
        return self.root / "notebooks" / "results" / f"{chapter}.json"

    @property
    def trained_models_folder(self) -> Path:
        """The folder of the library's trained networks, which exists only in its checkout."""
        return self.root / "lib" / "roughvol" / "models" / "neural" / "trained"
