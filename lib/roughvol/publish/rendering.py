"""Rendering executed chapters with Jupyter Book."""

import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from roughvol._files import write_atomically
from roughvol.errors import RoughvolError
from roughvol.publish.project import Project
from roughvol.publish.solutions import notebook_without, page_without
from roughvol.report import results

_JUPYTER_BOOK = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]


def render(
    project: Project, notebooks: Mapping[str, NotebookNode], work: Path, solutions: bool
) -> Path:
    """Render a copy of the book in `work`, with warnings as errors. Returns the HTML's folder."""
    source = work / "source"
    ignore = shutil.ignore_patterns("*.py", "*.ipynb", ".*", "__pycache__")
    shutil.copytree(project.root / "notebooks", source / "notebooks", ignore=ignore)
    if (project.root / "book").is_dir():
        shutil.copytree(project.root / "book", source / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(project.root / name, source / name)
    for chapter, notebook in notebooks.items():
        results.save(notebook, source / "notebooks" / "results" / f"{chapter}.json")
        shown = notebook if solutions else notebook_without(chapter, notebook)
        nbformat.write(shown, source / "notebooks" / f"{chapter}.ipynb")
    for page in () if solutions else source.rglob("*.md"):
        write_atomically(page, page_without(page.name, page.read_text(encoding="utf-8")))

    options = ["--path-output", str(work), "--warningiserror", "--keep-going", "--quiet"]
    run = subprocess.run(
        [*_JUPYTER_BOOK, "build", str(source), *options],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if run.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", run.stderr).replace(str(source), str(project.root))
        lines = [line for line in log.splitlines() if line.strip()]
        problems = [
            line
            for line in lines
            if re.search(r"WARNING|ERROR|CRITICAL|^(?!Runtime)[\w.]+Error: ", line)
        ]
        raise RoughvolError("Jupyter Book failed:\n" + "\n".join(problems or lines[-12:]))
    return work / "_build" / "html"
