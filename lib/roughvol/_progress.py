"""Progress bars on stderr."""

import sys

from tqdm import tqdm


def bar(what: str, total: int | None, unit: str) -> tqdm:
    """Shown in a terminal or a notebook, once the work has taken a second; never in a log."""
    hidden = False if "ipykernel" in sys.modules else None
    return tqdm(total=total, desc=what, unit=unit, leave=False, delay=1, disable=hidden)
