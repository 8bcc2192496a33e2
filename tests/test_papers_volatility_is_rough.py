"""The helpers of the report on Gatheral, Jaisson and Rosenbaum (2014)."""

import numpy as np
import pandas as pd
import pytest

from roughvol import RoughvolError, data, estimate
from roughvol.papers import volatility_is_rough as paper

LAGS = np.arange(1, 101)
RIVALS = [
    paper.SmoothRival(0.2, (0.4,), (0.03,)),
    paper.SmoothRival(0.15, (0.4, 0.2), (0.02, 0.4)),
]


@pytest.mark.parametrize("rival", RIVALS)
def test_a_smooth_rivals_paths_have_its_variogram(rival):
    path = rival.simulate(200_000, np.random.default_rng(0))
    lags = [1, 5, 25, 100]
    assert len(path) == 200_000
    assert np.allclose(estimate.moments(path, [2], lags)[2], rival.variogram(lags), rtol=0.05)


@pytest.mark.parametrize("rival", RIVALS)
def test_a_smooth_rival_is_recovered_from_its_variogram(rival):
    fitted = paper.SmoothRival.fit(pd.Series(rival.variogram(LAGS), LAGS), len(rival.rates))
    assert fitted.noise == pytest.approx(rival.noise, rel=1e-3)
    assert fitted.deviations == pytest.approx(rival.deviations, rel=1e-3)
    assert fitted.rates == pytest.approx(rival.rates, rel=1e-3)


@pytest.mark.parametrize("exponent", [0, 1])
def test_a_fit_to_white_noise_or_a_random_walk_can_be_simulated(exponent):
    fitted = paper.SmoothRival.fit(pd.Series(0.01 * LAGS**exponent, LAGS), 2)
    assert np.isfinite(fitted.simulate(500, np.random.default_rng(0))).all()


def test_a_smooth_rival_needs_a_factor():
    with pytest.raises(RoughvolError, match="n_factors"):
        paper.SmoothRival.fit(pd.Series(0.1, LAGS), 0)


def test_there_are_no_later_years_without_the_indices(empty_cache):
    assert paper.load_whole_history("auto") is None


def test_later_years_are_loaded_only_for_the_papers_indices(monkeypatch):
    indices = data.load("embedded")
    monkeypatch.setattr(data, "available", lambda: ["indices"])
    monkeypatch.setattr(data, "load", lambda name: indices)
    history = paper.load_whole_history("auto")
    assert history.symbols == [".SPX", ".IXIC"]
    assert history[".SPX"].dates[-1] > pd.Timestamp(paper.LATER_START)
    assert paper.load_whole_history("dow30") is None
