"""Executing chapters side by side, because one alone leaves cores idle."""

import sys
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import psutil
from tqdm import tqdm

from roughvol import _checks, _parallel
from roughvol.publish.executing import kill_kernels

T = TypeVar("T")

_ROOM = 4e9  # bytes for each chapter; the largest at the standard profile takes that much
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _memory() -> int:
    """The bytes that are free, or a container's limit if that is less."""
    texts = [path.read_text().strip() for path in map(Path, _LIMITS) if path.exists()]
    return min([psutil.virtual_memory().available, *(int(t) for t in texts if t.isdecimal())])


def how_many(asked: int | None, parameters: Iterable[Mapping[str, Any]]) -> int:
    """Chapters at once: as `asked`, or as the cores and the memory allow."""
    if asked is not None:
        _checks.whole("the number of chapters at once", asked)
        return asked
    # These need the whole machine, or an amount of memory that we cannot know.
    large = (
        own.get("profile") == "paper" or own.get("data", "auto") != "auto" for own in parameters
    )
    if any(large) or _parallel.current() != (1, None):
        return 1
    return max(min(_parallel.cores(), int(_memory() // _ROOM)), 1)


def side_by_side(work: Callable[[str], T], chapters: Sequence[str], at_once: int) -> list[T]:
    """`work` on each chapter. After an error no other starts, but those under way finish."""
    if min(at_once, len(chapters)) < 2:
        return [work(chapter) for chapter in chapters]
    stop, sharing = threading.Event(), _parallel.current()

    def guarded(chapter: str) -> Any:
        try:
            # Not a copy of the whole context, which may hold the main thread's event loop.
            with _parallel.parallel(*sharing):
                return None if stop.is_set() else work(chapter)
        except Exception:
            if not stop.is_set():
                tqdm.write(f"{chapter}: failed; the chapters under way will finish", sys.stderr)
            stop.set()
            raise

    with ThreadPoolExecutor(at_once) as pool:
        # A book starts light and ends heavy, and a long chapter that starts last leaves cores idle.
        jobs = [pool.submit(guarded, name) for name in reversed(chapters)][::-1]
        try:
            while wait(jobs, timeout=1).not_done:  # on Windows, Ctrl-C does not end a plain wait
                pass
        except BaseException:
            stop.set()
            while wait(jobs, timeout=0.2).not_done:
                kill_kernels()
            raise
    for error in [error for job in jobs if (error := job.exception())][1:]:  # the first is raised
        print(error, file=sys.stderr)
    return [job.result() for job in jobs]
