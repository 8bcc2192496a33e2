"""The one colour of each model, in every figure."""

import itertools
import re
from collections.abc import Hashable, Iterable

from roughvol.report.style import COLORS, GREY

# The first pattern that a label holds decides. A model's variants differ by their dashes.
_MODELS = {
    "naive": GREY,
    "five numbers|blend|λ =": "#CC79A7",
    "pooled": "#000000",
    "QRH|quadratic": "#E69F00",
    "RFSV|exact fBm": "#D55E00",
    "HAR": "#0072B2",
    r"AR\(?\d+|autoregression": "#56B4E9",
    r"LSTM\d*": "#009E73",
    "network|MLP": "#66A61E",
    "GJR": "#8C6BB1",
    "GARCH": "#332288",
    "DeepVol": "#A6761D",
    "path-dependent": "#999933",
    "two-factor.Bergomi": "#44AA99",
    "rough.Bergomi": "#882255",
    "rough.Heston": "#117733",
    "Heston": "#6699CC",
}
_BESIDE_MODELS = ("#222222", "#999999", "#5A5A5A", "#BBBBBB")


def of_model(label: Hashable) -> str | None:
    for pattern, own in _MODELS.items():
        if re.search(rf"(?<!\w)({pattern})(?!\w)", str(label), re.IGNORECASE):
            return own
    return None


def color(label: str) -> str:
    """The colour of the model that `label` names, such as "log-HAR". Anything else is dark grey."""
    return of_model(label) or _BESIDE_MODELS[0]


def palette(labels: Iterable[Hashable]) -> dict[Hashable, str]:
    """A colour for each line of a figure. Beside a model, other lines keep to greys."""
    known = {label: of_model(label) for label in labels}
    spare = itertools.cycle(_BESIDE_MODELS if any(known.values()) else COLORS)
    return {label: own or next(spare) for label, own in known.items()}
