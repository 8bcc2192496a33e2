"""A book's source folder."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import jupytext
import yaml
from nbformat import NotebookNode

from roughvol import _checks
from roughvol.errors import RoughvolError

_LIBRARY = Path(__file__).resolve().parents[1]


def _is_book(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "notebooks").is_dir()


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def find(cls, start: Path) -> "Project":
        """The book that holds `start`, else the one that comes with the library."""
        return next((cls(f) for f in (start, *start.parents) if _is_book(f)), None) or cls.shipped()

    @classmethod
    def shipped(cls) -> "Project":
        """The copy inside an installed library, or the checkout that the library is in."""
        for folder in (_LIBRARY / "_book", _LIBRARY.parents[1]):
            if _is_book(folder):
                return cls(folder)
        raise RoughvolError("this installation has no book: install roughvol again")

    @property
    def is_installed(self) -> bool:
        return self.root.is_relative_to(_LIBRARY)

    def out(self, given: str | os.PathLike[str] | None, start: Path) -> Path:
        """As given; else `_build`, in the book if `start` is inside it, or else in `start`."""
        default = (self.root if start.is_relative_to(self.root) else start) / "_build"
        folder = Path(given).expanduser().resolve() if given else default
        if any(folder.is_relative_to(self.root / name) for name in ("book", "notebooks")):
            raise RoughvolError(f"{folder} is inside the book's sources: build somewhere else")
        return folder

    @staticmethod
    def choose(given: Iterable[str], among: list[str], what: str = "chapter") -> list[str]:
        """The chapters named, or else all."""
        chosen = [given] if isinstance(given, str) else list(dict.fromkeys(given)) or among
        for chapter in chosen:
            _checks.one_of(what, chapter, among)
        return chosen

    @property
    def chapters(self) -> list[str]:
        """The names of the notebooks' sources, in the order of the table of contents."""
        toc = (self.root / "_toc.yml").read_text(encoding="utf-8")
        for name in ("_toc.yml", "_config.yml"):
            try:
                yaml.safe_load((self.root / name).read_text(encoding="utf-8"))
            except (OSError, yaml.YAMLError) as error:
                raise RoughvolError(f"cannot read {name}: {error}") from error
        names = sorted(path.stem for path in (self.root / "notebooks").glob("*.py"))
        return sorted(names, key=lambda name: toc.find(f"notebooks/{name}") % (len(toc) + 1))

    def source(self, chapter: str) -> NotebookNode:
        """The chapter as a notebook without outputs."""
        notebook = jupytext.read(self.root / "notebooks" / f"{chapter}.py", fmt="py:percent")
        for number, cell in enumerate(notebook.cells, 1):
            cell.id = f"cell-{number}"  # random ones would change every line of a diff
        notebook.nbformat_minor = 5
        # As Jupytext writes a pair. It also needs the cells' counts of blank lines to open one.
        notebook.metadata.get("jupytext", {}).pop("text_representation", None)
        notebook.metadata["language_info"] = {
            "name": "python",
            "file_extension": ".py",
            "pygments_lexer": "ipython3",
        }
        return notebook

    def published(self, chapter: str) -> Path:
        return self.root / "notebooks" / f"{chapter}.ipynb"

    @property
    def has_published(self) -> bool:
        return any(self.published(chapter).exists() for chapter in self.chapters)

    def published_results(self, chapter: str) -> Path:
        return self.root / "notebooks" / "results" / f"{chapter}.json"

    @property
    def shipped_models(self) -> Path:
        """Where the library keeps its trained networks, if this book is the library's checkout."""
        return self.root / "lib" / "roughvol" / "models" / "neural" / "trained"
