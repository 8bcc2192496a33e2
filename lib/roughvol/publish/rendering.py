"""Rendering one copy of the book as HTML with Jupyter Book.

The copy's notebooks and the book's other sources are first written to a scratch folder, so that the
project's own files stay untouched. Jupyter Book then runs on that folder in a subprocess.
"""

import dataclasses
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

from roughvol._files import write_atomically
from roughvol.errors import RoughvolError
from roughvol.publish.copies import LABEL_FILE, Copy
from roughvol.publish.edition import chapter_records
from roughvol.publish.project import Project
from roughvol.publish.solutions import notebook_without_solutions, page_without_solutions
from roughvol.report import results

_JUPYTER_BOOK_SCRIPT = """from roughvol._startup import start_faster
start_faster()
from jupyter_book.cli.main import main
main()"""
_JUPYTER_BOOK = [sys.executable, "-c", _JUPYTER_BOOK_SCRIPT]
# The lines of the log that are worth showing: Sphinx's warnings, and any exception but the
# RuntimeError with which Jupyter Book reports every failure.
_PROBLEM_LINE = re.compile(r"WARNING|ERROR|CRITICAL|^(?!Runtime)[\w.]+Error: ")
_LOG_TAIL_LINES = 12  # shown for a failure in which no line is recognised


def to_html(project: Project, copy: Copy, work: Path, *, solutions: bool, strict: bool) -> Path:
    """Render `copy` inside the scratch folder `work`, and return the folder of its HTML.

    If `solutions` is false, the exercises' solutions are left out. If `strict` is true, Sphinx's
    warnings raise `RoughvolError`; otherwise they are printed on stderr.
    """
    source = work / "source"
    _write_sources(project, copy, source, solutions)
    command = [*_JUPYTER_BOOK, "build", str(source), "--path-output", str(work), "--quiet"]
    if strict:
        command += ["--warningiserror", "--keep-going"]
    process = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    log = re.sub(r"\x1b\[[\d;]*m", "", process.stderr)  # without colour codes
    log = log.replace(str(source), str(project.root))  # so that it names files that can be edited
    lines = [line for line in log.splitlines() if line.strip()]
    problems = [line for line in lines if _PROBLEM_LINE.search(line)]
    if process.returncode:
        details = problems if problems else lines[-_LOG_TAIL_LINES:]
        raise RoughvolError("Jupyter Book failed:\n" + "\n".join(details))
    for problem in problems:
        print(problem, file=sys.stderr)
    return work / "_build" / "html"


def _write_sources(project: Project, copy: Copy, source: Path, solutions: bool) -> None:
    """Fill the folder `source` with the project's pages and the copy's notebooks and label."""
    ignore = shutil.ignore_patterns("*.py", "*.ipynb", ".*", "__pycache__")
    shutil.copytree(project.root / "notebooks", source / "notebooks", ignore=ignore)
    if (project.root / "book").is_dir():
        shutil.copytree(project.root / "book", source / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(project.root / name, source / name)
    for chapter, record in chapter_records(copy.notebooks).items():
        results.save(record, source / "notebooks" / "results" / f"{chapter}.json")
    for name, notebook in copy.notebooks.items():
        if not solutions:
            notebook = notebook_without_solutions(name, notebook)
        nbformat.write(notebook, source / "notebooks" / f"{name}.ipynb")
    if not solutions:
        for page in source.rglob("*.md"):
            text = page.read_text(encoding="utf-8")
            write_atomically(page, page_without_solutions(page.name, text))
    write_atomically(source / LABEL_FILE, json.dumps(dataclasses.asdict(copy.label)))
