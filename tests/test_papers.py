import numpy as np
import pytest

import roughvol as rv
from helpers import rough_asset
from roughvol.models import Naive
from roughvol.papers.universality import response


def test_the_response_of_a_wild_asset_is_in_proportion_for_the_naive_forecast():
    calm = rough_asset()
    wild = rv.Asset("A", calm.dates, 400 * calm.variance, np.clip(20 * calm.returns, -0.9, None))
    curve = response(rv.Panel([wild]), [Naive()], [1, 6]).iloc[:, 0]
    assert curve[6] == pytest.approx(6 * curve[1])
