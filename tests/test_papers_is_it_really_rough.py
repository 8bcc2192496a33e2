import numpy as np
import pytest

from roughvol import simulate
from roughvol.papers import really_rough


def test_the_study_starts_where_the_opening_examples_stop():
    rng = np.random.default_rng(3)
    for hurst in (0.1, 0.5):
        simulate.measured_variances(really_rough.one_factor(hurst, 1500, rng), seed=rng)
    rng.standard_normal(200_000)
    rng.standard_normal(200_000)
    assert really_rough.study_generator(3).random() == rng.random()
    assert really_rough.study_generator(3).random() != really_rough.study_generator(4).random()


@pytest.mark.parametrize("source", ["auto", "embedded"])
def test_the_first_class_alone_is_the_first_of_all_classes(source, empty_cache):
    bars = {"range": 7.0}
    name, panel, n_bars = really_rough.load_first(source, 1, bars)
    first_name, (first_panel, first_n_bars) = next(iter(really_rough.load(source, 1, bars).items()))
    assert (name, panel.symbols, n_bars) == (first_name, first_panel.symbols, first_n_bars)
    assert len(panel) == 1
    assert panel.sources == first_panel.sources
