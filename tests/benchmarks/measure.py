"""Timing, memory and reporting for the benchmarks."""

import resource
import sys
import time

_missed = []


def timed(work, repeats=3):
    """The best time in seconds, and the result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def peak_gb():
    """The peak resident memory of this process."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def row(what, value, at_least=None, at_most=None):
    target = ""
    if at_least is not None or at_most is not None:
        met = value >= at_least if at_most is None else value <= at_most
        bound = f">= {at_least:g}" if at_most is None else f"<= {at_most:g}"
        target = f"{bound:10} {'met' if met else 'MISSED'}"
        _missed.extend([] if met else [what])
    print(f"{what:72} {value:10.4g}  {target}", flush=True)


def finish():
    sys.exit(bool(_missed))
