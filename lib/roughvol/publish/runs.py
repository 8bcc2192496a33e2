"""The chapters' last runs in a build's folder, and bringing them up to date."""

import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from roughvol._device import NoTensorFlowError
from roughvol._files import write_atomically
from roughvol.papers import cpu_warning
from roughvol.publish import edition
from roughvol.publish.executing import execute
from roughvol.publish.fingerprint import fingerprint, of_training
from roughvol.publish.scheduling import side_by_side


def update(
    sources: Mapping[str, NotebookNode],
    parameters: Mapping[str, Mapping[str, Any]],
    shared: Mapping[str, Any],
    state: Path,
    at_once: int,
) -> tuple[dict[str, NotebookNode], dict[str, str]]:
    """Execute the chapters that have `parameters`, unless their last run had the same inputs.

    Returns every chapter's last run, if it has one, and why any could not be executed.
    """
    folder = state / "executed"
    runs = {name: ran for name in sources if (ran := edition.read(folder / f"{name}.ipynb"))}
    marks = {name: fingerprint(sources[name], own, shared) for name, own in parameters.items()}
    last = {name: ran.metadata.get("fingerprint") for name, ran in runs.items()}
    due = [name for name in parameters if last.get(name) != marks[name]]
    _warn(cpu_warning(name, parameters[name].get("profile", "")) for name in due)
    for chapter in (name for name in parameters if name not in due):
        print(f"{chapter}: unchanged, skipped", file=sys.stderr)
    trained, excuses = state / "trained" / of_training(shared), {}
    for stale in set(trained.parent.glob("*")) - {trained}:
        shutil.rmtree(stale, ignore_errors=True)

    def run(chapter: str) -> None:
        try:
            runs[chapter] = execute(chapter, sources[chapter], parameters[chapter], trained)
        except NoTensorFlowError as error:
            runs.pop(chapter, None)  # it was of other inputs
            excuses[chapter] = str(error)
            print(f"{chapter}: not executed, because {error}.", file=sys.stderr)
        else:
            runs[chapter].metadata["fingerprint"] = marks[chapter]
            write_atomically(folder / f"{chapter}.ipynb", nbformat.writes(runs[chapter]))

    side_by_side(run, due, at_once)
    return {name: runs[name] for name in sources if name in runs}, excuses


def _warn(warnings: Iterable[str]) -> None:
    """Before the first chapter starts. Another process asks for a GPU, so this one holds none."""
    if warnings := list(filter(None, warnings)):
        script = "from roughvol._device import has_gpu; print(has_gpu())"
        if b"False" in subprocess.run([sys.executable, "-c", script], capture_output=True).stdout:
            print(*warnings, sep="\n", file=sys.stderr)
