"""Which of the two engines trains an LSTM: Keras, which defines it, or the compiled kernel."""

from typing import Literal, TypeAlias

from roughvol import _checks, _device

Engine: TypeAlias = Literal["auto", "kernel", "keras"]


def choose(engine: Engine, large: bool) -> Engine:
    """A `large` job suits Keras: a network too wide for the cache, or one on several devices."""
    _checks.one_of("engine", engine, ["auto", "kernel", "keras"])
    if engine != "auto":
        return engine
    return "keras" if large or _device.has_gpu() else "kernel"
