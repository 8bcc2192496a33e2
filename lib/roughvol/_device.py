"""What the networks run on."""

import functools
import os
import platform
import sys
from collections import Counter

from roughvol.errors import RoughvolError


class NoTensorFlowError(RoughvolError, ImportError):
    """The networks cannot run here. All else can."""


def no_tensorflow(cause: ImportError) -> NoTensorFlowError:
    system = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    if isinstance(cause, ModuleNotFoundError) and cause.name in ("keras", "tensorflow"):
        return NoTensorFlowError(
            f"the networks need TensorFlow, which is not installed for {system}. The manual's "
            "page on installing lists the systems that have it"
        )
    return NoTensorFlowError(
        f"the networks need TensorFlow, which does not load in {system}: {cause}"
    )


def name() -> str:
    """Such as ``CPU (x86_64)`` or ``GPU (2 × Tesla T4)``. It does not load TensorFlow."""
    cards: Counter[str] = Counter()
    if tf := sys.modules.get("tensorflow"):
        details = map(
            tf.config.experimental.get_device_details, tf.config.get_visible_devices("GPU")
        )
        cards.update(card.get("device_name", "unnamed") for card in details)
    names = ", ".join(f"{n} × " * (n > 1) + card for card, n in cards.items())
    return f"GPU ({names})" if cards else f"CPU ({platform.machine()})"


def caveat(device: str) -> str:
    """What a reader must know of a run on `device`, if anything."""
    if device.startswith("CPU") or os.environ.get("TF_DETERMINISTIC_OPS") in ("1", "true"):
        return ""
    return " A GPU may add in another order on each run, so the same seed need not repeat exactly."


@functools.cache
def announce() -> None:
    """Once in a process, before its first training."""
    print(f"Training on the {name()}.{caveat(name())}", file=sys.stderr)
