"""One colour for a model, and names in place of codes."""

import pandas as pd
import pytest

from roughvol import report
from roughvol.errors import RoughvolError


def colors(*labels):
    figure = report.lines(pd.DataFrame(dict.fromkeys(labels, (1, 2))), x="", y="")
    return {line.get_label(): line.get_color() for line in figure.axes[0].lines}


def test_a_model_keeps_its_colour_whatever_is_beside_it():
    one, two = colors("HAR", "RFSV", "measured"), colors("LSTM", "RFSV, past only", "log-HAR")
    assert one["HAR"] == two["log-HAR"] == report.color("HAR")
    assert one["RFSV"] == two["RFSV, past only"]
    assert len({*one.values(), two["LSTM"]}) == 4


def test_different_models_differ():
    models = "naive HAR AR(5) RFSV QRH blend LSTM MLP GARCH GJR DeepVol pooled heston rough-heston"
    labels = [*models.split(), "rough-bergomi", "two-factor-bergomi", "path-dependent", "sharp"]
    assert len(set(map(report.color, labels))) == len(labels)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("H of .SPX.", "H of S&P 500."),
        ("crypto-2023, dow30", "coins of 2023, Dow stocks"),
        ("quadratic-rough-heston", "quadratic rough Heston"),
        ("b1.SPX .SPXX data/dow30 dow30.csv options", "b1.SPX .SPXX data/dow30 dow30.csv options"),
    ],
)
def test_only_whole_codes_become_names(text, expected):
    assert report.named(text) == expected


def test_a_figures_name_must_suit_a_link():
    chapter = report.Chapter("mine", profile="quick", data="auto", seed=0)
    with pytest.raises(RoughvolError, match="a to z, 0 to 9 and hyphens, not 'My figure'"):
        chapter.figure(report.subplots()[0], "", alt="", data=None, name="My figure")
