"""A book's source folder."""

from dataclasses import dataclass
from pathlib import Path

import jupytext
import yaml
from nbformat import NotebookNode

from roughvol.errors import RoughvolError


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def find(cls, start: Path) -> "Project":
        """The book that holds `start`, else the checkout that this library is in."""
        for folder in (start, *start.parents, Path(__file__).parents[3]):
            if (folder / "_toc.yml").is_file() and (folder / "notebooks").is_dir():
                return cls(folder)
        raise RoughvolError(f"no book in or above {start}: a book has _toc.yml and notebooks/")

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
            cell.metadata = NotebookNode(
                {key: value for key, value in cell.metadata.items() if not key.startswith("lines_")}
            )
        notebook.nbformat_minor = 5
        notebook.metadata["language_info"] = {
            "name": "python",
            "file_extension": ".py",
            "pygments_lexer": "ipython3",
        }
        return notebook

    def published(self, chapter: str) -> Path:
        return self.root / "notebooks" / f"{chapter}.ipynb"

    def published_results(self, chapter: str) -> Path:
        return self.root / "notebooks" / "results" / f"{chapter}.json"

    @property
    def shipped_models(self) -> Path:
        """Where the library keeps its trained networks, if this book is the library's checkout."""
        return self.root / "lib" / "roughvol" / "models" / "neural" / "trained"
