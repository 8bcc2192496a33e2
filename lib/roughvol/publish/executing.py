"""Running one chapter with papermill."""

import logging
import os
import re
import sys
import time
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill import PapermillExecutionError, execute_notebook
from tqdm import tqdm

from roughvol import _device, _parallel
from roughvol._device import NoTensorFlowError
from roughvol.errors import RoughvolError
from roughvol.publish.edition import code_cells
from roughvol.report import results

_DEFAULTS = {
    # A chapter's matrices are small. More threads would only spin, on cores that others can use.
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "2",  # on Linux, each of TensorFlow's threads would keep its own memory
}
_kernels: weakref.WeakSet[AsyncKernelManager] = weakref.WeakSet()


def _manager(trained: Path | None) -> type[AsyncKernelManager]:
    """Of a kernel on the running interpreter, even where the user has another named python3."""
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    jobs, scheduler = _parallel.current()
    env = {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()}
    env |= {_parallel.JOBS: str(jobs), _parallel.SCHEDULER: scheduler or ""}
    env[_device.TRAINED] = str(trained or "").replace("$", "$$")  # Jupyter fills in variables

    class ThisPython(KernelSpecManager):
        def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
            command = [*argv, "--log-level=CRITICAL"]
            return KernelSpec(argv=command, language="python", display_name="", env=env)

    class Kernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=ThisPython(), **options)
            _kernels.add(self)

    return Kernel


def kill_kernels() -> None:
    """End the chapters that other threads are executing."""
    for manager in list(_kernels):
        if process := getattr(manager.provisioner, "process", None):
            process.kill()


def execute(
    chapter: str, notebook: NotebookNode, parameters: Mapping[str, Any], trained: Path | None = None
) -> NotebookNode:
    """Execute a chapter in the current folder, with progress on stderr.

    It keeps the networks that it trains in the folder `trained`, and reuses those that are there.
    """
    logging.getLogger("papermill").setLevel(logging.ERROR)
    cells, started = code_cells(notebook), time.monotonic()
    numbers = {cell.id: number for number, cell in enumerate(cells, 1)}
    bar = tqdm(total=len(cells), desc=chapter, unit="cell", leave=False, disable=None)
    running = 0

    def on_cell_execute(cell: NotebookNode, **_: Any) -> None:
        nonlocal running
        running = numbers.get(cell.get("id"), running)
        bar.update(running - 1 - bar.n if running else 0)

    def failure(cause: str, line: int = 1) -> RoughvolError:
        lines = cells[running - 1].source.splitlines() if running else []
        near = list(enumerate(lines, 1))[max(line - 4, 0) : line + 3]
        shown = "".join(f"\n{number:>5}  {text}" for number, text in near)
        return RoughvolError(f"{chapter} failed in code cell {running}:{shown}\n{cause}")

    tqdm.write(f"{chapter}: executing {len(cells)} cells", file=sys.stderr)
    try:
        with bar:
            executed = execute_notebook(
                notebook,
                None,
                parameters=dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                kernel_manager_class=_manager(trained),
                on_cell_execute=on_cell_execute,
            )
    except PapermillExecutionError as error:
        if error.ename == NoTensorFlowError.__name__:
            raise NoTensorFlowError(error.evalue) from error
        trace = re.sub(r"\x1b\[[\d;]*m", "", "".join(error.traceback))
        place = re.search(r"In\s?\[\d+\], line (\d+)", trace)
        raise failure(f"{error.ename}: {error.evalue}", int(place[1]) if place else 1) from error
    except DeadKernelError as error:
        raise failure("The kernel died, perhaps for lack of memory.") from error
    device = (results.from_notebook(executed) or {}).get("device")
    where = f", on the {device}" if device else ""
    tqdm.write(f"{chapter}: done in {time.monotonic() - started:.0f} s{where}", file=sys.stderr)
    return executed
