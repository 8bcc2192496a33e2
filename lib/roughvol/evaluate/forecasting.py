"""Forecasts for the days after the data ends."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._types import Floats
from roughvol.data.sessions import days_after
from roughvol.errors import AssetError, RoughvolError
from roughvol.evaluate import risk
from roughvol.evaluate.backtesting import calendar_for, check_horizon, checked_forecast
from roughvol.evaluate.ranges import Record
from roughvol.models.base import Forecaster, Plan
from roughvol.models.market import Market
from roughvol.panel import Asset, Panel, each_asset

TAILS = ("empirical", "gaussian")
_LEAST_RETURNS = 20
_FROZEN = 5  # days in a row with no move


def _until_frozen(asset: Asset) -> Asset:
    """Without the days at its end on which nothing moves, if they are many."""
    moving = np.flatnonzero((np.abs(asset.returns) > 1e-6) | np.isfinite(asset.variance))
    if len(moving) and np.isfinite(asset.returns[moving[-1] + 1 :]).sum() >= _FROZEN:
        return asset[: moving[-1] + 1]
    return asset


def _timing(
    model: Forecaster, whole: Asset, live: Asset, used: Asset, latest: pd.Timestamp
) -> Iterator[str]:
    """Notes on the day that an asset is forecast from. `latest` is the panel's last."""
    day = used.dates[-1].tz_localize(None)
    if used.dates[-1] < whole.dates[-1]:
        since = whole.returns[whole.dates > used.dates[-1]]
        move = f": the return of {np.nanprod(1 + since) - 1:+.1%} since is not taken into account."
        frozen = ": its price has been frozen since."
        ending = frozen if len(live) < len(whole) else move if np.nan_to_num(since).any() else "."
        yield f"{used.symbol} is forecast from {day:%Y-%m-%d}, its last usable day{ending}"
    elif (latest - day).days > 7:
        yield f"{used.symbol} ends on {day:%Y-%m-%d}, before the others, and is forecast from then."
    if model.trained_until is not None and day < model.trained_until:
        yield (
            f"{model.label} was trained on data up to {model.trained_until:%Y-%m-%d}, after the "
            "day that it forecasts from, so it has some hindsight."
        )


def _variance(
    model: Forecaster,
    asset: Asset,
    plan: Plan,
    market: Market,
    volatility: Floats,
    notes: list[str],
) -> Floats:
    """The expected variance of each day ahead, where the model has one of its own."""
    if type(model).forecast is Forecaster.forecast:
        return volatility**2
    try:
        return checked_forecast(model, asset, replace(plan, target="variance"), market)[0]
    except Exception as error:  # a user's model may know volatility alone, and refuse in any way
        notes.append(f"{model.label} gave no variance ({error!r}), so its volatility is squared.")
        return volatility**2


def _intervals(record: Record, volatility: Floats, interval: float) -> dict[str, Floats]:
    ends = [(1 - interval) / 2, (1 + interval) / 2]
    daily = record.quantiles(volatility, [*ends, 0.25, 0.75], summed=False)
    total = record.quantiles(volatility, ends, summed=True) ** 2
    names = ("low", "high", "q25", "q75", "total_low", "total_high")
    return dict(zip(names, [*daily, *total], strict=True))


def _tails(record: Record, volatility: Floats, level: float, night: float) -> dict[str, Floats]:
    daily, total = (record.tails(volatility, night, level, summed) for summed in (False, True))
    return dict(zip(("var", "es", "total_var", "total_es"), [*daily, *total], strict=True))


def forecast(
    panel: Panel,
    model: Forecaster,
    *,
    horizon: int = 1,
    window: int | None = 1000,
    level: float = 0.01,
    skip_unusable: bool = False,
    tails: Literal["empirical", "gaussian"] = "gaussian",
    interval: float | None = None,
) -> pd.DataFrame:
    """Each asset's volatility on each of the `horizon` days after its last.

    Parameters
    ----------
    window, skip_unusable
        As in `backtest`, but an asset with less than a full window is fitted on what it has.
    level
        Of the value at risk and the expected shortfall.
    tails
        ``"empirical"`` takes them from the asset's returns over the model's own past forecasts.
    interval
        Such as 0.9, to add intervals from the model's own past errors. This and empirical tails
        make the model forecast from each day of the last `window` too.

    Returns
    -------
    DataFrame
        A row for each asset and day, with notes in ``attrs["notes"]``.

        - `symbol`, `model`, `horizon`, and `date`: the next days of the asset's `week`, less the
          holidays of its `exchange` if it has one.
        - `volatility`, daily and in decimals; `annualised`, over the year of that week.
        - `close_to_close`: the volatility, scaled by the window's ratio of squared returns to
          measured variance, because a measure of trading hours misses the night.
        - `var` and `es`: the value at risk and expected shortfall of that day, as returns.
        - `total_variance`: the expected sum of the variances up to that day. A day's expected
          variance can be more than the square of its expected volatility.
          `total_close_to_close` is that sum with the night, which is what an option needs.
        - `total_var` and `total_es`: of the return up to that day.
        - With `interval`: `low` and `high`, and the quartiles `q25` and `q75`, of the volatility
          that will be measured on that day; `total_low` and `total_high`, of the summed variance.
    """
    _checks.whole("horizon", horizon)
    _checks.whole("window", window or 1)
    _checks.inside("level", level, 0, 0.5)
    _checks.one_of("kind of tails", tails, TAILS)
    if interval is not None:
        _checks.inside("interval", interval, 0, 1)
    check_horizon(model, horizon)
    if model.needs_training:
        raise RoughvolError(f"{model.label} is not trained: call its fit method")
    usual = calendar_for(panel, [model], "returns" if model.of_returns else None)
    least, ahead = max(model.min_days(horizon), 2), tuple(range(1, horizon + 1))
    if window is not None and window < least:
        raise RoughvolError(f"{model.label} needs a window of {least} days, not {window}")

    def by_closes(asset: Asset) -> bool:
        """Whether it has closes alone, in a panel whose other assets have more."""
        lacks = usual is Asset.measured and np.isnan(asset.variance).all()
        return bool(lacks and not model.needs_variance)

    def calendar(asset: Asset) -> Asset:
        return asset.by_returns() if by_closes(asset) else usual(asset)

    market = Market.survey(model, (calendar(_until_frozen(asset)) for asset in panel))
    latest = max(asset.dates[-1].tz_localize(None) for asset in panel if len(asset))

    def run(whole: Asset) -> tuple[pd.DataFrame, list[str]]:
        live = _until_frozen(whole)
        asset = calendar(live)
        if model.of_returns and np.isnan(live.returns).all():
            raise AssetError(asset.symbol, f"it has no returns, which {model.label} needs")
        if len(asset) < least:
            raise AssetError(
                asset.symbol, f"too short: {len(asset)} usable days; {model.label} needs {least}"
            )
        recent = asset[-(window or len(asset)) :]
        if np.ptp(recent.variance) == 0:
            raise AssetError(asset.symbol, "the variance is constant")
        plan = Plan(np.array([len(asset) - 1]), ahead, "volatility", window, None)
        volatility = checked_forecast(model, asset, plan, market)[0]
        notes = [f"{kind} for {asset.symbol}." for kind in +plan.counts]
        variance = _variance(model, asset, plan, market, volatility, notes)
        if by_closes(live):
            notes.append(f"{asset.symbol} has no variance, and is forecast from its returns.")
        notes += _timing(model, whole, live, asset, latest)
        known = np.isfinite(recent.returns)
        if by_closes(live) or usual is not Asset.measured:
            night = 1
        elif known.sum() >= _LEAST_RETURNS and recent.returns[known].any():
            night = np.sqrt(np.sum(recent.returns[known] ** 2) / recent.variance[known].sum())
        else:
            night = 1
            notes.append(f"{asset.symbol} has too few returns to add the night to its VaR and ES.")
        dates, assumed = days_after(asset, horizon)
        total = np.sqrt(np.cumsum(volatility**2))
        columns = {
            "symbol": asset.symbol,
            "date": dates,
            "model": model.label,
            "volatility": volatility,
            "annualised": volatility * np.sqrt(asset.week.days_a_year),
            "close_to_close": night * volatility,
            "var": risk.value_at_risk(night * volatility, level),
            "es": risk.expected_shortfall(night * volatility, level),
            "horizon": ahead,
            "total_variance": np.cumsum(variance),
            "total_close_to_close": night**2 * np.cumsum(variance),
            "total_var": risk.value_at_risk(night * total, level),
            "total_es": risk.expected_shortfall(night * total, level),
        }
        if interval is not None or tails == "empirical":
            record = Record(model, asset, market, horizon, window)
            if interval is not None:
                columns |= _intervals(record, volatility, interval)
            if tails == "empirical":
                columns |= _tails(record, volatility, level, night)
            notes += record.notes
        order = sorted(columns, key=lambda name: name.startswith("total_"))
        return pd.DataFrame(columns)[order], notes + assumed

    results, skipped = each_asset(panel, run, skip_unusable)
    table = pd.concat([own for own, _ in results.values()], ignore_index=True)
    table.attrs["notes"] = [*dict.fromkeys(n for _, own in results.values() for n in own), *skipped]
    return table
