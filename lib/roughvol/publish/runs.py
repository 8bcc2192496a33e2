"""The cache of executed chapters, which lets a build execute only what has changed.

A build's state folder holds each notebook's last run in ``executed/``, with the fingerprint of its
inputs in the notebook's metadata. It holds the networks that the chapters trained in ``trained/``,
in a subfolder named by the fingerprint of the training code. A report runs after its chapter, so
that it finds the chapter's networks there.
"""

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
from roughvol.publish.fingerprint import chapter_fingerprint, training_fingerprint
from roughvol.publish.project import chapter_of
from roughvol.publish.scheduling import run_concurrently


def update_runs(
    sources: Mapping[str, NotebookNode],
    parameters: Mapping[str, Mapping[str, Any]],
    environment: Mapping[str, Any],
    state_folder: Path,
    at_once: int,
) -> tuple[dict[str, NotebookNode], dict[str, str]]:
    """Execute each notebook that has `parameters`, unless its last run had the same inputs.

    `environment` is from `fingerprint.environment`, and at most `at_once` chapters run together.
    Return two dictionaries by name: the last run of every notebook in `sources` that has one, and
    the reason why a notebook could not be executed, which is a missing TensorFlow.
    """
    runs_folder = state_folder / "executed"
    runs = {}
    for name in sources:
        if last_run := edition.read_notebook(runs_folder / f"{name}.ipynb"):
            runs[name] = last_run
    last_fingerprints = {name: run.metadata.get("fingerprint") for name, run in runs.items()}
    fingerprints = {
        name: chapter_fingerprint(sources[name], values, environment)
        for name, values in parameters.items()
    }
    outdated = [name for name in parameters if last_fingerprints.get(name) != fingerprints[name]]
    chapters = list(dict.fromkeys(map(chapter_of, outdated)))
    _warn_if_no_gpu(cpu_warning(name, parameters[name].get("profile", "")) for name in chapters)
    for name in parameters:
        if name not in outdated:
            print(f"{name}: unchanged, skipped", file=sys.stderr)

    network_cache = state_folder / "trained" / training_fingerprint(environment)
    for stale_cache in set(network_cache.parent.glob("*")) - {network_cache}:
        shutil.rmtree(stale_cache, ignore_errors=True)
    skip_reasons = {}

    def execute_and_store(name: str) -> None:
        try:
            runs[name] = execute(name, sources[name], parameters[name], network_cache)
        except NoTensorFlowError as error:
            runs.pop(name, None)  # the last run had other inputs, so it must not be shown
            skip_reasons[name] = str(error)
            print(f"{name}: not executed, because {error}.", file=sys.stderr)
        else:
            runs[name].metadata["fingerprint"] = fingerprints[name]
            write_atomically(runs_folder / f"{name}.ipynb", nbformat.writes(runs[name]))

    def execute_chapter_and_report(chapter: str) -> None:
        for name in outdated:
            if chapter_of(name) == chapter:
                execute_and_store(name)

    run_concurrently(execute_chapter_and_report, chapters, at_once)
    return {name: runs[name] for name in sources if name in runs}, skip_reasons


def _warn_if_no_gpu(warnings: Iterable[str]) -> None:
    """Print the warnings that are not empty if there is no GPU, before any chapter starts."""
    warnings = [warning for warning in warnings if warning]
    if not warnings:
        return
    # A subprocess looks for the GPU, so that this process does not hold it.
    script = "from roughvol._device import has_gpu; print(has_gpu())"
    if b"False" in subprocess.run([sys.executable, "-c", script], capture_output=True).stdout:
        print(*warnings, sep="\n", file=sys.stderr)
