"""Intervals and tails from a model's own past errors, for `forecast` and for `coverage`.

`errors[t]` is of the forecast made on day t. Each function serves the forecasts made on the days
`origins`, from the latest `window` errors whose outcome, `horizon` days on, was known by then.

A sample quantile is poor when few cases lie beyond it, as with a short history, a rare level, or
sums that overlap. So it is mixed with the quantile of a fitted law, which counts as one such case.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from roughvol._rolling import lagged, trailing_sums
from roughvol._types import Floats, Ints

LEAST = 20  # errors
_FREEDOM = 4  # of the Student's t that stands in for standardised returns


def total_returns(returns: Floats, days: int) -> Floats:
    """At each position, the logarithmic return over the latest `days`; NaN if one is missing."""
    return trailing_sums(np.log1p(np.maximum(returns, -0.9999)), days)


def _sorted(errors: Floats, origins: Ints, horizon: int, window: int) -> tuple[Floats, Ints]:
    """A row for each origin, with NaN last, and how many errors it has."""
    padded = np.concatenate([np.full(horizon, np.nan), errors])
    rows = np.sort(lagged(padded, min(window, len(padded)))[origins], axis=1)
    return rows, np.isfinite(rows).sum(axis=1)


def _quantile(rows: Floats, n: Ints, p: float) -> Floats:
    """The k-th of n values stands at k / (n + 1), the chance that a new one is below it."""
    place, each = np.clip(p * (n + 1) - 1, 0, np.maximum(n - 1, 0)), np.arange(len(rows))
    below, above = rows[each, place.astype(int)], rows[each, np.ceil(place).astype(int)]
    return below + (place % 1) * (above - below)


def _trust(independent: Floats, p: float) -> Floats:
    beyond = independent * min(p, 1 - p)
    return beyond / (beyond + 1)


def quantiles(
    errors: Floats,
    origins: Ints,
    horizon: int,
    window: int,
    chances: Sequence[float],
    overlap: int,
    least: int = LEAST,
) -> Floats:
    """Chances by origins: quantiles of the next error, or NaN. The fitted law is Gaussian.

    `overlap` is how many days one error spans. It takes `least` errors, and more of a far horizon,
    whose errors share the same few shocks.
    """
    rows, n = _sorted(errors, origins, horizon, window)
    least = max(least, 2 * horizon, 3 * overlap * (overlap > 1))
    count, independent = np.maximum(n, least), np.maximum(n, least) / overlap
    mean = np.nansum(rows, axis=1) / count
    spread = np.sqrt(np.nansum((rows - mean[:, None]) ** 2, axis=1) / (count - overlap))
    found = []
    for p in chances:
        fitted = mean + spread * np.sqrt(1 + 1 / independent) * special.stdtrit(independent - 1, p)
        found.append(fitted + _trust(n / overlap, p) * (_quantile(rows, n, p) - fitted))
    return np.where(n >= least, found, np.nan)


def student(level: float | Floats) -> tuple[Floats, Floats]:
    """The VaR and ES of a Student's t with variance one."""
    nu, t = _FREEDOM, special.stdtrit(_FREEDOM, level)
    density = (1 + t**2 / nu) ** (-(nu + 1) / 2) / (np.sqrt(nu) * special.beta(0.5, nu / 2))
    unit = np.sqrt((nu - 2) / nu)
    return unit * t, -unit * density * (nu + t**2) / ((nu - 1) * level)


def size(standardised: Floats, origins: Ints, window: int) -> Floats:
    """The root mean square of the one-day standardised returns, or NaN."""
    known = np.append(np.nan, standardised)
    total, n = (
        trailing_sums(x, window)[origins] for x in (np.nan_to_num(known**2), 1.0 * (known == known))
    )
    return np.where((n >= LEAST) & (total > 0), np.sqrt(total / np.maximum(n, 1)), np.nan)


def tails(
    standardised: Floats,
    scale: Floats,
    origins: Ints,
    horizon: int,
    window: int,
    level: float,
    overlap: int,
) -> Floats:
    """VaR and ES, by origins, of the next standardised return.

    The fitted law is a Student's t whose standard deviation is each origin's `scale`.
    """
    rows, n = _sorted(standardised, origins, horizon, window)
    var = _quantile(rows, n, level)
    beyond = rows <= var[:, None]
    es = np.where(beyond, rows, 0).sum(axis=1) / np.maximum(beyond.sum(axis=1), 1)
    # The worst of n stands at 1 / (n + 1). A rarer level is further out, as far as that law says.
    law, worst = np.array(student(level))[:, None], 1 / (np.maximum(n, LEAST) + 1)
    found = np.where(worst > level, var * law / student(worst)[0], [var, es])
    fitted = law * scale
    return np.where(n >= LEAST, fitted + _trust(n / overlap, level) * (found - fitted), fitted)
