"""Which of the two engines trains an LSTM: Keras, which defines it, or the compiled kernel."""

from typing import Literal, TypeAlias

from roughvol import _checks, _device

Engine: TypeAlias = Literal["auto", "kernel", "keras"]

WIDEST = 128  # units; beyond that the weights leave the cache, and Keras's matrix products win


def choose(engine: Engine, units: int) -> Engine:
    _checks.one_of("engine", engine, ["auto", "kernel", "keras"])
    if engine != "auto":
        return engine
    return "keras" if units > WIDEST or _device.has_gpu() else "kernel"
