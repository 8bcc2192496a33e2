"""The intervals over coins that the report on Tang, Rosenbaum and Zhou uses."""

import numpy as np
import pandas as pd
import pytest

from roughvol.evaluate import Estimate
from roughvol.papers import crypto_winter, universality

DRAWS = {"n_draws": 1000, "seed": 0}


def slopes(by_coin, by_seed):
    """Tables as from `Market.slopes`, in which a coin's part and a seed's part add up."""
    columns = pd.MultiIndex.from_tuples([("beta", 1)])
    return [pd.DataFrame(np.add(by_coin, shift), columns=columns) for shift in by_seed]


def first_beta(means):
    return means["beta", 1]


def test_one_coin_has_an_interval_of_no_width():
    table = pd.DataFrame({"H": [0.1]})
    found = crypto_winter.over_coins(table, lambda rows: rows["H"].median(), **DRAWS)
    assert found == Estimate(0.1, 0.1, 0.1)


@pytest.mark.parametrize("n_coins", [1, 5])
def test_coins_that_agree_leave_the_interval_over_seeds(n_coins):
    tables = slopes(np.ones(n_coins), [-0.1, 0.0, 0.4])
    found = crypto_winter.over_coins_and_seeds(tables, first_beta, **DRAWS)
    expected = universality.over_seeds(tables, first_beta)
    assert (found.value, found.error) == pytest.approx((expected.value, expected.error))
    assert found.seeds == 3


def test_the_errors_of_coins_and_seeds_add_in_quadrature():
    by_coin, by_seed = np.random.default_rng(0).standard_normal(100), [-0.1, 0.0, 0.1]
    found = crypto_winter.over_coins_and_seeds(slopes(by_coin, by_seed), first_beta, **DRAWS)
    expected = np.hypot(Estimate.of_mean(by_coin).error, Estimate.of_mean(by_seed).error)
    assert found.value == pytest.approx(by_coin.mean())
    assert found.error == pytest.approx(expected, rel=0.05)
