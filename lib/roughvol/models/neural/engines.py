"""Which of the two engines trains an LSTM: Keras, which defines it, or the compiled kernel."""

from types import ModuleType
from typing import Literal, TypeAlias

from roughvol import _checks, _device

Engine: TypeAlias = Literal["auto", "kernel", "keras"]


def load_keras() -> ModuleType:
    """Keras, set up as the networks use it. Without TensorFlow it raises an `ImportError`.

    A build knows that error, and shows the chapter's published run.
    """
    return _device.load_tensorflow()[0]


def choose(engine: Engine, large: bool) -> Engine:
    """A `large` job suits Keras: a network too wide for the cache, or one on several devices."""
    _checks.one_of("engine", engine, ["auto", "kernel", "keras"])
    if engine != "auto":
        return engine
    return "keras" if large or _device.has_gpu() else "kernel"
