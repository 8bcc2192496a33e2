import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from helpers import rough_asset
from roughvol.models import GARCH, Naive, PathDependent, _garch_fit
from roughvol.papers import horse_race
from roughvol.papers.universality import response


def test_the_response_of_a_wild_asset_is_in_proportion_for_the_naive_forecast():
    calm = rough_asset()
    wild = rv.Asset("A", calm.dates, 400 * calm.variance, np.clip(20 * calm.returns, -0.9, None))
    curve = response(rv.Panel([wild]), [Naive()], [1, 6]).iloc[:, 0]
    assert curve[6] == pytest.approx(6 * curve[1])


def test_the_race_fits_once_for_both_losses_and_forecasts_as_if_it_had_not(monkeypatch):
    panel, calls = rv.Panel([rough_asset("A", 900, 1), rough_asset("B", 900, 2)]), []
    bounds = list(pd.to_datetime(["2010-01-04", "2012-01-01", "2013-01-01", "2013-06-01"]))
    field = horse_race.Field("toy", panel, bounds)
    models = [GARCH(), GARCH(asymmetric=True), PathDependent()]
    options = {"start": bounds[2], "end": "2013-05-31", "min_history": 250}
    alone = rv.backtest(panel, models, **options).to_frame()

    def refit(*arguments, own=_garch_fit.refit):
        calls.append(arguments)
        return own(*arguments)

    monkeypatch.setattr(_garch_fit, "refit", refit)
    field.run("test", models, "qlike")
    pd.testing.assert_frame_equal(field.run("test", models, "mse").to_frame(), alone)
    assert len(calls) == 4
    rv.backtest(panel, models, **options)
    assert len(calls) == 8
