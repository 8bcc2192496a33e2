"""The models that the command line knows by name."""

from collections.abc import Callable

from roughvol import _checks
from roughvol.models.ar import AR
from roughvol.models.base import Forecaster
from roughvol.models.blend import Blend
from roughvol.models.garch import GARCH
from roughvol.models.har import HAR
from roughvol.models.naive import Naive
from roughvol.models.qrh import QRH
from roughvol.models.rfsv import RFSV


def _pretrained(name: str) -> Forecaster:
    from roughvol.models.neural import pretrained  # loads numba

    return pretrained(name)


MODELS: dict[str, Callable[[], Forecaster]] = {
    "naive": Naive,
    "ar": AR,
    "har": HAR,
    "rfsv": RFSV,
    "qrh": QRH,
    "blend": Blend.universal,
    "garch": GARCH,
    "gjr": lambda: GARCH(asymmetric=True),
    "lstm": lambda: _pretrained("lstm"),
    "deepvol": lambda: _pretrained("deepvol"),
}


def by_name(name: str) -> Forecaster:
    _checks.one_of("model", name, MODELS)
    model = MODELS[name]()
    model.name = name
    return model
