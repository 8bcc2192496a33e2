"""Data and printed tables for the chapter on Gatheral, Jaisson and Rosenbaum (2014).

The paper, "Volatility is rough", estimates the Hurst exponent H of the log-volatility of stock
indices, and builds the RFSV model and its forecast on the result. `load` returns the indices,
`shape` turns the paper's visual checks into numbers, and `SmoothRival` is a classical model to run
those checks on. The ``TABLE_*`` constants at the end hold the paper's numbers, which the chapter
and its report compare with their own.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from roughvol import _checks, data, estimate, simulate
from roughvol._types import Basis, Floats
from roughvol.panel import Panel
from roughvol.papers import periods


@dataclass(frozen=True)
class Settings:
    """The sizes of the chapter's simulations in one profile."""

    steps_per_day: int  # of the tick-by-tick simulation of Section 3.4
    long_memory_paths: int  # simulated for Section 4, where the paper draws one
    option_paths: int  # of the Monte Carlo estimate of the at-the-money skew
    hawkes_duration: int  # the length of simulated time for the Hawkes processes
    n_repeats: int = 4  # how many seeds each long simulation is run with
    n_draws: int = 1000  # of each bootstrap


STEPS_PER_DAY = 20_000  # the paper's own, in Section 3.4
_FULL_SIZE = Settings(
    steps_per_day=STEPS_PER_DAY,
    long_memory_paths=200,
    option_paths=100_000,
    hawkes_duration=4_000_000,
)
SETTINGS = {
    "quick": Settings(
        steps_per_day=2_880,
        long_memory_paths=20,
        option_paths=10_000,
        hawkes_duration=400_000,
        n_repeats=2,
        n_draws=200,
    ),
    "standard": _FULL_SIZE,
    "paper": _FULL_SIZE,
}

START, END = "2000-01-03", "2014-03-31"  # the first and last day of the paper's sample
LATER_START = "2014-04-01"  # the first day after it
# The RFSV parameters that Section 3.4 simulates, as arguments of `roughvol.simulate.fou`.
MODEL = {"hurst": 0.14, "nu": 0.3, "alpha": 5e-4, "mean": -5.0}
_MIN_DAYS = 600


def load(source: str) -> tuple[Panel, dict[str, Basis]]:
    """Return the chapter's panel, and for each symbol the `basis` of a `roughvol.report.Claim`.

    The basis says how well a series can test the paper's numbers. It is ``"original"`` for the
    paper's own data (``indices-2014``), ``"substitute"`` for the same indices in the data set
    ``indices``, and ``"none"`` for anything else. The source ``"auto"`` takes the original series,
    and fills in the missing indices from the substitute. The paper's indices are cut to its dates,
    and other data is used whole.
    """
    panel = data.load_or_default(source, "indices-2014")
    periods.require_days(panel, _MIN_DAYS)
    name = panel.sources[0].name
    basis_by_data_set: dict[str, Basis] = {"indices-2014": "original", "indices": "substitute"}
    basis = dict.fromkeys(panel.symbols, basis_by_data_set.get(name, "none"))
    if source == "auto" and name == "indices-2014" and "indices" in data.available():
        panel = panel.union(data.load("indices"))
    if on_its_dates(panel):
        paper_symbols = [symbol for symbol in TABLE_B1.index if symbol in panel]
        panel = panel.between(START, END).select(paper_symbols)
    return panel, {symbol: basis.get(symbol, "substitute") for symbol in panel.symbols}


def load_whole_history(source: str) -> Panel | None:
    """Return the paper's indices on all the dates of ``indices``, to test claims in later years.

    The result is None if that data set is not cached, or if `source` names any other data than the
    paper's indices.
    """
    if source not in ("auto", "indices", "indices-2014") or "indices" not in data.available():
        return None
    panel = data.load("indices")
    return panel.select([symbol for symbol in TABLE_B1.index if symbol in panel])


def on_its_dates(panel: Panel) -> bool:
    """Return whether the panel is one of the index data sets to which the paper's dates apply."""
    return panel.sources[0].name in ("indices", "indices-2014", "embedded")


def realized_kernel(panel: Panel) -> Panel:
    """Return the panel with the realized kernel as its variance, in the indices that have one."""
    if panel.sources[0].name != "indices-2014":
        return panel
    kernel_panel = data.load("indices-2014", measure="rk").between(START, END)
    return kernel_panel.union(panel).select(panel.symbols)


def _r_squared(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.corrcoef(x, y)[0, 1] ** 2)


def shape(log_volatility: Floats) -> dict[str, float]:
    """Return a statistic for each property of a daily series that Sections 2 and 3 judge by eye.

    The q-th absolute moment of a change grows as the lag to the power ζ(q). For fractional Brownian
    motion, ζ(q) / q is H at every q, and the changes are Gaussian. The keys are:

    - ``H``: ζ(2) / 2.
    - ``range of H over q``: the range of ζ(q) / q over the orders q.
    - ``bend of ζ``: ζ(q) / q at q = 0.5 minus that at q = 3, which is positive if ζ is concave.
    - ``excess kurtosis``: the largest among the changes over 1, 5, 25 and 125 days.
    - ``error of the stretch``: the largest relative error among those lags when the standard
      deviation of a change is predicted from that of one day by the factor ``lag**H``.
    - ``R² of Figure 3.1``: of the autocovariance of log-volatility against ``lag**(2 * H)``.
    - ``R² of Figure 3.2``: of the log of the mean product of two volatilities against the same.
    - ``that less Figure 3.3's``: the last R² minus that of the autocovariance of volatility
      against the lag on logarithmic axes, where long memory would give a straight line.
    """
    max_lag = 100
    lags = np.arange(1, max_lag + 1)
    zeta = estimate.zeta(log_volatility)
    hurst_by_order = zeta / zeta.index
    hurst = max(estimate.roughness(log_volatility, lags).hurst, 0.01)

    changes = {lag: log_volatility[lag:] - log_volatility[:-lag] for lag in (1, 5, 25, 125)}
    excess_kurtosis = max(
        np.mean((change - change.mean()) ** 4) / change.var() ** 2 - 3
        for change in changes.values()
    )
    scaling_error = max(
        abs(changes[1].std() * lag**hurst / change.std() - 1) for lag, change in changes.items()
    )

    volatility = np.exp(log_volatility)
    log_volatility_covariance = estimate.autocovariance(log_volatility, max_lag)[1:]
    mean_products = estimate.autocovariance(volatility, max_lag, centre=False)[1:]
    covariance = estimate.autocovariance(volatility, max_lag).to_numpy()[1:]
    positive = covariance > 0
    figure_3_1 = _r_squared(lags ** (2 * hurst), log_volatility_covariance)
    figure_3_2 = _r_squared(lags ** (2 * hurst), np.log(mean_products))
    figure_3_3 = _r_squared(np.log(lags[positive]), np.log(covariance[positive]))
    return {
        "H": hurst_by_order[2],
        "range of H over q": np.ptp(hurst_by_order.to_numpy()),
        "bend of ζ": hurst_by_order[0.5] - hurst_by_order[3],
        "excess kurtosis": excess_kurtosis,
        "error of the stretch": scaling_error,
        "R² of Figure 3.1": figure_3_1,
        "R² of Figure 3.2": figure_3_2,
        "that less Figure 3.3's": figure_3_2 - figure_3_3,
    }


@dataclass(frozen=True)
class SmoothRival:
    """A log-volatility with H = 1/2, observed once a day with independent measurement noise.

    It is a sum of independent Ornstein-Uhlenbeck factors, each of which is an AR(1) series at daily
    steps. `fit` chooses the parameters that best imitate an asset's second moments.
    """

    noise: float  # the standard deviation of one day's measurement error
    deviations: tuple[float, ...]  # the stationary standard deviation of each factor
    rates: tuple[float, ...]  # the share of its value that each factor loses in a day

    @classmethod
    def fit(cls, variogram: pd.Series, n_factors: int) -> "SmoothRival":
        """Fit the model to mean squared changes by lag, by least squares on their logarithms."""
        _checks.integer("n_factors", n_factors)

        def model(log_parameters: Floats) -> "SmoothRival":
            noise, *rest = np.exp(log_parameters).tolist()
            return cls(noise, tuple(rest[:n_factors]), tuple(rest[n_factors:]))

        def residuals(log_parameters: Floats) -> Floats:
            return np.log(model(log_parameters).variogram(variogram.index) / variogram.to_numpy())

        sizes = np.full(1 + n_factors, np.sqrt(variogram.iloc[0]) / 2)
        start = np.log([*sizes, *np.geomspace(0.01, 0.3, n_factors)])
        # A rate must stay below 1, and a factor slower than 10,000 days is a random walk.
        lower = np.log([*(sizes / 1000), *[1e-4] * n_factors])
        upper = np.log([*(sizes * 1000), *[0.99] * n_factors])
        return model(optimize.least_squares(residuals, start, bounds=(lower, upper)).x)

    def variogram(self, lags: ArrayLike) -> Floats:
        """Return the mean squared change of the measured log-volatility over each lag, in days."""
        correlations = (1 - np.array(self.rates)) ** np.asarray(lags)[:, np.newaxis]
        return 2 * self.noise**2 + 2 * (1 - correlations) @ np.square(self.deviations)

    def simulate(self, n_days: int, rng: np.random.Generator) -> Floats:
        """Return `n_days` of measured log-volatility, with each factor started at its mean of 0."""
        path = rng.normal(0, self.noise, n_days)
        for deviation, rate in zip(self.deviations, self.rates, strict=True):
            nu = deviation * np.sqrt(1 - (1 - rate) ** 2)
            path += simulate.fou(n_days - 1, 0.5, nu, rate, seed=rng)
        return path


def forecast_symbols(panel: Panel, lead: str) -> list[str]:
    """Return the symbols to forecast: `lead`, then those of the paper's five indices in the panel.

    For other data than the paper's indices, the panel's first five assets take their place.
    """
    candidates = TABLE_5_1.index.unique("symbol") if on_its_dates(panel) else panel.symbols[:5]
    present = [symbol for symbol in candidates if symbol in panel]
    return list(dict.fromkeys([lead, *present]))  # without repeats


def _table(rows: dict, index_names: list[str], columns: list) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows)).set_names(index_names), columns)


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

# The estimates ζ(q) / q of H, with a column for each order q.
TABLE_B1 = _table(_B1, ["symbol"], [0.5, 1.0, 1.5, 2.0, 3.0])
# The estimates of H in each half of the sample.
TABLE_B2 = _table(_B2, ["symbol"], ["first half", "second half"])
# The paper's ratio P, the mean squared forecast error over the variance of the series that is
# forecast. That series is log-variance in Table 5.1, and variance in Table 5.2.
TABLE_5_1 = _table(_LOG_VARIANCE, ["symbol", "horizon"], _MODELS)
TABLE_5_2 = _table(_VARIANCE, ["symbol", "horizon"], _MODELS)
# The estimates of nu and H that result when variance is exact, or averaged over a window.
TABLE_C1 = _table(_C1, ["window"], ["nu", "hurst"])
