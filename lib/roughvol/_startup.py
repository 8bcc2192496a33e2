"""Shorter imports, for a process that roughvol has to itself."""

import gc
import sys


def start_faster() -> None:
    # JupyterLab installs this, and jsonschema then takes two seconds to load it, for nothing.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Imports make many objects and free few, so the usual 700 has them searched again and again.
    gc.set_threshold(20_000)
