"""Rendering a copy of the book with Jupyter Book."""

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
from roughvol.publish.copies import LABEL, Copy
from roughvol.publish.project import Project
from roughvol.publish.solutions import notebook_without, page_without
from roughvol.report import results

_SCRIPT = """from roughvol._startup import start_faster
start_faster()
from jupyter_book.cli.main import main
main()"""
_JUPYTER_BOOK = [sys.executable, "-c", _SCRIPT]
_PROBLEM = re.compile(r"WARNING|ERROR|CRITICAL|^(?!Runtime)[\w.]+Error: ")


def to_html(project: Project, copy: Copy, work: Path, *, solutions: bool, strict: bool) -> Path:
    """Render in `work`, if `strict` with warnings as errors. Returns the HTML's folder."""
    source = work / "source"
    ignore = shutil.ignore_patterns("*.py", "*.ipynb", ".*", "__pycache__")
    shutil.copytree(project.root / "notebooks", source / "notebooks", ignore=ignore)
    if (project.root / "book").is_dir():
        shutil.copytree(project.root / "book", source / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(project.root / name, source / name)
    for chapter, notebook in copy.notebooks.items():
        results.save(notebook, source / "notebooks" / "results" / f"{chapter}.json")
        shown = notebook if solutions else notebook_without(chapter, notebook)
        nbformat.write(shown, source / "notebooks" / f"{chapter}.ipynb")
    for page in () if solutions else source.rglob("*.md"):
        write_atomically(page, page_without(page.name, page.read_text(encoding="utf-8")))
    write_atomically(source / LABEL, json.dumps(dataclasses.asdict(copy.label)))

    options = [
        "--path-output",
        str(work),
        "--quiet",
        *["--warningiserror", "--keep-going"] * strict,
    ]
    run = subprocess.run(
        [*_JUPYTER_BOOK, "build", str(source), *options],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    log = re.sub(r"\x1b\[[\d;]*m", "", run.stderr).replace(str(source), str(project.root))
    lines = [line for line in log.splitlines() if line.strip()]
    problems = [line for line in lines if _PROBLEM.search(line)]
    if run.returncode:
        raise RoughvolError("Jupyter Book failed:\n" + "\n".join(problems or lines[-12:]))
    for problem in problems:
        print(problem, file=sys.stderr)
    return work / "_build" / "html"
