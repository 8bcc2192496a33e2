import numpy as np
import pytest

from roughvol import estimate
from roughvol.simulate import market


def test_it_is_rough_ragged_labelled_and_moves_together():
    panel = market(20, hurst=0.2, leverage=0, feedback=0, n_bars=100_000)
    assert estimate.hurst(panel)["hurst"].median() == pytest.approx(0.2, abs=0.03)
    assert len({len(asset) for asset in panel}) > 1
    assert panel.simulated
    correlation = panel.returns.corr().iloc[0]
    assert correlation["SIM004"] > correlation["SIM001"] > 0.15  # the same sector, and another


def test_the_switch_reverses_leverage_in_every_other_sector():
    def signs(panel):
        return [np.sign(np.corrcoef(a.returns[:-1], a.log_volatility[1:])[0, 1]) for a in panel]

    assert signs(market(4, 2)) == [-1, -1, -1, -1]
    assert signs(market(4, 2, sector_specific=True)) == [-1, 1, -1, 1]


def test_fewer_bars_add_noise_to_the_same_market():
    fine, coarse = (market(4, n_bars=n)["SIM000"] for n in (10**6, 7))
    assert np.array_equal(fine.returns, coarse.returns)
    assert np.var(coarse.variance / fine.variance) == pytest.approx(2 / 7, rel=0.1)
