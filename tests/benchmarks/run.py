"""`make bench`: every speed and memory target. Name benchmarks to run only those.

Each bench_NAME.py runs in a process of its own, prints its rows, and fails if it misses a target.
"""

import subprocess
import sys
from pathlib import Path

scripts = {p.stem.removeprefix("bench_"): p for p in sorted(Path(__file__).parent.glob("bench_*"))}
if unknown := set(sys.argv[1:]) - set(scripts):
    sys.exit(f"unknown benchmark {', '.join(unknown)}: choose from {', '.join(scripts)}")
missed = [
    name
    for name in sys.argv[1:] or scripts
    if subprocess.run([sys.executable, scripts[name]]).returncode
]
sys.exit(f"missed a target: {', '.join(missed)}" if missed else 0)
