"""Gatheral, Jaisson and Rosenbaum (2014), Volatility is rough."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roughvol import data, estimate
from roughvol._types import Basis, Floats
from roughvol.panel import Panel
from roughvol.papers import periods


@dataclass(frozen=True)
class Settings:
    steps_per_day: int  # Section 3.4
    long_memory_paths: int  # Section 4, where the paper draws one
    option_paths: int
    hawkes_duration: int
    n_repeats: int = 4  # of the long simulations
    n_draws: int = 1000


STEPS_PER_DAY = 20_000
SETTINGS = {
    "quick": Settings(2_880, 20, 10_000, 400_000, 2, 200),
    "standard": Settings(STEPS_PER_DAY, 200, 100_000, 4_000_000),
    "paper": Settings(STEPS_PER_DAY, 200, 100_000, 4_000_000),
}

START, END = "2000-01-03", "2014-03-31"
MODEL = {"hurst": 0.14, "nu": 0.3, "alpha": 5e-4, "mean": -5.0}  # Section 3.4


def load(source: str) -> tuple[Panel, dict[str, Basis]]:
    """The chapter's data, and for each symbol how well it can judge the paper's printed numbers.

    The paper's dates apply to its indices; other data is used whole.
    """
    panel = data.load_or_default(source, "indices-2014")
    periods.require(panel, 600)
    name = panel.sources[0].name
    basis: dict[str, Basis] = dict.fromkeys(
        panel.symbols, "original" if name == "indices-2014" else "none"
    )
    if name == "indices":
        basis = dict.fromkeys(panel.symbols, "substitute")
    elif source == "auto" and name == "indices-2014" and "indices" in data.available():
        panel = panel.union(data.load("indices"))
        basis = {symbol: basis.get(symbol, "substitute") for symbol in panel.symbols}
    if on_its_dates(panel):
        panel = panel.between(START, END).select(s for s in TABLE_B1.index if s in panel)
    return panel, {symbol: basis[symbol] for symbol in panel.symbols}


def on_its_dates(panel: Panel) -> bool:
    return panel.sources[0].name in ("indices", "indices-2014", "embedded")


def realized_kernel(panel: Panel) -> Panel:
    """The panel with the realized kernel for variance, in the indices that have one."""
    if panel.sources[0].name != "indices-2014":
        return panel
    kernel = data.load("indices-2014", measure="rk").between(START, END)
    return kernel.union(panel).select(panel.symbols)


def shape(log_volatility: Floats) -> dict[str, float]:
    """A number for each feature of a path that Sections 2 and 3 judge by eye."""
    x, lags = log_volatility, np.arange(1, 101)
    by_order = (zeta := estimate.zeta(x)) / zeta.index
    hurst = max(estimate.roughness(x, lags).hurst, 0.01)
    changes = {lag: x[lag:] - x[:-lag] for lag in (1, 5, 25, 125)}
    covariance = estimate.autocovariance(np.exp(x), 100).to_numpy()[1:]
    products = estimate.autocovariance(np.exp(x), 100, centre=False)[1:]

    def straightness(a: np.ndarray, b: np.ndarray) -> float:
        return float(np.corrcoef(a, b)[0, 1] ** 2)

    second = straightness(lags ** (2 * hurst), np.log(products))
    third = straightness(np.log(lags[covariance > 0]), np.log(covariance[covariance > 0]))
    return {
        "H": by_order[2],
        "range of H over q": np.ptp(by_order.to_numpy()),
        "bend of ζ": by_order[0.5] - by_order[3],
        "excess kurtosis": max(
            np.mean((c - c.mean()) ** 4) / c.var() ** 2 - 3 for c in changes.values()
        ),
        "error of the stretch": max(
            abs(changes[1].std() * lag**hurst / c.std() - 1) for lag, c in changes.items()
        ),
        "R² of Figure 3.1": straightness(lags ** (2 * hurst), estimate.autocovariance(x, 100)[1:]),
        "R² of Figure 3.2": second,
        "that less Figure 3.3's": second - third,
    }


def forecast_symbols(panel: Panel, lead: str) -> list[str]:
    """The paper's five indices, or as many of the panel's own assets."""
    wanted = TABLE_5_1.index.unique("symbol") if on_its_dates(panel) else panel.symbols[:5]
    return list(dict.fromkeys([lead, *(symbol for symbol in wanted if symbol in panel)]))


def _table(rows: dict, index: list[str], columns: list) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows)).set_names(index), columns)


# Symbols are spelled as in the data: the paper's SPX2 is .SPX, and its "SSML" is .SSMI.
_B1 = {
    ".SPX": (0.128, 0.126, 0.125, 0.124, 0.124),
    ".FTSE": (0.132, 0.132, 0.132, 0.131, 0.127),
    ".N225": (0.131, 0.131, 0.132, 0.132, 0.133),
    ".GDAXI": (0.141, 0.139, 0.138, 0.136, 0.132),
    ".RUT": (0.117, 0.115, 0.113, 0.111, 0.108),
    ".AORD": (0.072, 0.073, 0.074, 0.075, 0.077),
    ".DJI": (0.117, 0.116, 0.115, 0.114, 0.113),
    ".IXIC": (0.131, 0.133, 0.134, 0.135, 0.137),
    ".FCHI": (0.143, 0.143, 0.142, 0.141, 0.138),
    ".HSI": (0.079, 0.079, 0.079, 0.080, 0.082),
    ".KS11": (0.133, 0.133, 0.134, 0.134, 0.132),
    ".AEX": (0.145, 0.147, 0.149, 0.149, 0.149),
    ".SSMI": (0.149, 0.153, 0.156, 0.158, 0.158),
    ".IBEX": (0.138, 0.138, 0.137, 0.136, 0.133),
    ".NSEI": (0.119, 0.117, 0.114, 0.111, 0.102),
    ".MXX": (0.077, 0.077, 0.076, 0.075, 0.071),
    ".BVSP": (0.118, 0.118, 0.119, 0.120, 0.120),
    ".GSPTSE": (0.106, 0.104, 0.103, 0.102, 0.101),
    ".STOXX50E": (0.139, 0.135, 0.130, 0.123, 0.101),
    ".STI": (0.111, 0.112, 0.113, 0.113, 0.112),
    ".FTMIB": (0.130, 0.132, 0.133, 0.134, 0.134),
}
_B2 = {
    ".SPX": (0.115, 0.158),
    ".FTSE": (0.140, 0.156),
    ".N225": (0.083, 0.134),
    ".GDAXI": (0.154, 0.168),
    ".RUT": (0.098, 0.149),
    ".AORD": (0.059, 0.114),
    ".DJI": (0.123, 0.151),
    ".IXIC": (0.094, 0.156),
    ".FCHI": (0.140, 0.146),
    ".HSI": (0.072, 0.129),
    ".KS11": (0.109, 0.147),
    ".AEX": (0.168, 0.151),
    ".SSMI": (0.206, 0.183),
    ".IBEX": (0.122, 0.149),
    ".NSEI": (0.112, 0.124),
    ".MXX": (0.068, 0.118),
    ".BVSP": (0.074, 0.134),
    ".GSPTSE": (0.075, 0.147),
    ".STOXX50E": (0.138, 0.132),
    ".STI": (0.080, 0.171),
    ".FTMIB": (0.133, 0.140),
}
_LOG_VARIANCE = {
    (".SPX", 1): (0.317, 0.318, 0.314, 0.313),
    (".SPX", 5): (0.459, 0.449, 0.437, 0.426),
    (".SPX", 20): (0.764, 0.694, 0.656, 0.606),
    (".FTSE", 1): (0.230, 0.229, 0.225, 0.223),
    (".FTSE", 5): (0.357, 0.344, 0.337, 0.320),
    (".FTSE", 20): (0.651, 0.571, 0.541, 0.472),
    (".N225", 1): (0.357, 0.358, 0.351, 0.345),
    (".N225", 5): (0.553, 0.533, 0.513, 0.504),
    (".N225", 20): (0.875, 0.795, 0.746, 0.714),
    (".GDAXI", 1): (0.237, 0.238, 0.234, 0.231),
    (".GDAXI", 5): (0.372, 0.362, 0.350, 0.339),
    (".GDAXI", 20): (0.661, 0.590, 0.550, 0.498),
    (".FCHI", 1): (0.244, 0.244, 0.241, 0.238),
    (".FCHI", 5): (0.378, 0.373, 0.366, 0.350),
    (".FCHI", 20): (0.669, 0.613, 0.598, 0.522),
}
_VARIANCE = {
    (".SPX", 1): (0.520, 0.566, 0.489, 0.475),
    (".SPX", 5): (0.750, 0.745, 0.723, 0.672),
    (".SPX", 20): (1.070, 1.010, 1.036, 0.903),
    (".FTSE", 1): (0.612, 0.621, 0.582, 0.567),
    (".FTSE", 5): (0.797, 0.770, 0.756, 0.707),
    (".FTSE", 20): (1.046, 0.984, 0.935, 0.874),
    (".N225", 1): (0.554, 0.579, 0.504, 0.505),
    (".N225", 5): (0.857, 0.807, 0.761, 0.729),
    (".N225", 20): (1.097, 1.046, 1.011, 0.964),
    (".GDAXI", 1): (0.439, 0.448, 0.399, 0.386),
    (".GDAXI", 5): (0.675, 0.650, 0.616, 0.566),
    (".GDAXI", 20): (0.931, 0.850, 0.816, 0.746),
    (".FCHI", 1): (0.533, 0.542, 0.470, 0.465),
    (".FCHI", 5): (0.705, 0.707, 0.691, 0.631),
    (".FCHI", 20): (0.982, 0.952, 0.912, 0.828),
}
_C1 = {"exact": (0.300, 0.140), "one hour": (0.263, 0.161), "eight hours": (0.230, 0.184)}
_MODELS = ["AR(5)", "AR(10)", "HAR", "RFSV"]

TABLE_B1 = _table(_B1, ["symbol"], [0.5, 1.0, 1.5, 2.0, 3.0])
TABLE_B2 = _table(_B2, ["symbol"], ["first half", "second half"])
TABLE_5_1 = _table(_LOG_VARIANCE, ["symbol", "horizon"], _MODELS)
TABLE_5_2 = _table(_VARIANCE, ["symbol", "horizon"], _MODELS)
TABLE_C1 = _table(_C1, ["window"], ["nu", "hurst"])
