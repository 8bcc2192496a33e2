import numpy as np
import pytest

import roughvol as rv
from helpers import ragged_panel, rough_asset
from roughvol.models import HAR, Forecaster, Naive


def test_a_forecast_carries_the_date_that_it_is_for():
    asset = rough_asset()
    result = rv.backtest(
        rv.Panel([asset]), Naive(), start="2011-03-01", end="2011-03-31", window=99, horizons=[3, 1]
    )
    for horizon, first_day in [(1, 1), (3, 3)]:
        table = result.series("A", horizon)
        assert (table.index[0].day, table.index[-1].day) == (first_day, 31)
        position = asset.dates.get_indexer(table.index)
        np.testing.assert_allclose(table["Naive"], asset.volatility[position - horizon])
    assert list(result.count()) == [23, 21]


def test_late_and_short_assets_are_reported():
    panel = rv.Panel([*ragged_panel(), rough_asset("NEW", 30)])
    result = rv.backtest(
        panel, [HAR(), Naive()], start="2010-12-01", window=200, skip_unusable=True
    )
    assert result.symbols == ["A", "B", "C"]
    assert "B is first forecast for 2011-01-06" in result.notes[0]
    assert "Left out NEW: too short" in result.notes[-1]
    relative = result.mse(relative_to="Naive")
    np.testing.assert_allclose(relative["HAR"], result.mse()["HAR"] / result.mse()["Naive"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": [HAR(), HAR((1, 7))]}, "2 models are labelled HAR"),
        ({"models": [HAR]}, "must be forecasters"),
        ({"window": 25}, "HAR needs 30 days"),
        ({"refit": 0}, "refit must be"),
        ({"horizons": 1.5}, "a horizon must be"),
        ({"target": "vol"}, "unknown target"),
        ({"start": "2030-01-01"}, "0 days to score"),
        ({"start": "2011-01-02", "end": "2011-01-01"}, "is after end"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(rv.RoughvolError, match=message):
        rv.backtest(ragged_panel(), **{"models": HAR(), "window": 200, **options})


def test_a_missing_forecast_cannot_leave_a_mean():
    class Gappy(Forecaster):
        def forecast(self, asset, plan):
            return np.where(plan.origins == 250, np.nan, 0.01)[:, None]

    with pytest.raises(rv.AssetError, match="A: Gappy gave no finite forecast on 2010-12-20"):
        rv.backtest(ragged_panel(), Gappy(), window=200)


def test_excluded_days_leave_every_score_and_joined_models_keep_theirs():
    panel, options = ragged_panel(), {"start": "2011-03-01"}
    har = rv.backtest(panel, HAR(), window=200, **options)
    both = har.join(rv.backtest(panel, Naive(), window=50, **options))
    part = both.exclude("2011-04-01", "2011-04-30").select("A")
    table = har.series("A").query("date.dt.month != 4")
    assert part.count().item() == len(table) == har.count()["A"] - 21
    assert part.mse().loc["A", "HAR"] == pytest.approx(((table.HAR - table.actual) ** 2).mean())
    with pytest.raises(rv.AssetError, match="differ in their days"):
        har.join(rv.backtest(panel, Naive(), window=50))
