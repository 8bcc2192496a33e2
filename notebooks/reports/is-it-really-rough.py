# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: kernelspec,jupytext,-jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Report: Is it really rough?
#
# This report is for readers who want to check the chapter [Is it really
# rough?](../is-it-really-rough.ipynb), which derives the estimators and the models. The tests are
# our own, and "the paper" is [Gatheral, Jaisson and Rosenbaum (2014)](../../book/bibliography.md),
# whose finding they examine. [The key](../../book/scorecard.md#the-key) explains the answers on
# each card.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: range-misleads supported yes 0.18; five-minutes-mislead rejected 0.42;
# forgetting-misleads supported 0.15; fitted-noise-misleads inconclusive 0.19;
# whittle-corrects rejected -0.038; two-factors supported yes 0.11; whittle-fooled supported 0.97;
# rough-1 measured 1.0; beats-one-1 supported unclear yes 4.8; beats-one-2 supported;
# beats-one-3 supported; beats-two-1 supported unclear yes 0.5; beats-two-2 inconclusive;
# beats-two-3 inconclusive; forecasts-one-1 inconclusive 0.991; forecasts-two-1 inconclusive 0.998;
# forecasts-two-1-20-days measured 0.978 -->
#
# **Does a low measured $H$ exclude a smooth volatility? No.** A smooth volatility, whose Hurst
# exponent $H$ is 1/2, can give an estimate as low as those of real markets. A comparison of fitted
# models says more: it goes clearly against one smooth factor, and only barely against two.
#
# - **Heavy noise or fast mean reversion is enough to give a low estimate.** The paper's estimator
#   reads a simulated smooth volatility as $H = 0.18$ from daily highs and lows (`range-misleads`),
#   and as 0.15 if the volatility reverts to its mean in three days (`forgetting-misleads`).
# - **Neither case refutes the paper.** It does not use highs and lows, and it rules out fast mean
#   reversion by the shape of the scaling curve. Its indices are measured from 5-minute returns,
#   which in the ideal case give 0.42 (`five-minutes-mislead`). With the noise and the mean
#   reversion that we fit to indices, the estimate is 0.19, against 0.13 on the real indices
#   (`fitted-noise-misleads`).
# - **An estimator that allows for noise is misled too.** With the size of the noise fitted,
#   Whittle's estimator reads the sum of two smooth factors as $H = 0.11$ (`two-factors`). It
#   rejects $H = 1/2$ on every stock index, but also on 97% of the smooth series that we simulate to
#   resemble them (`whittle-fooled`). With the noise fixed by theory, it reads a true $H$ of 0.05 as
#   0.038 too low (`whittle-corrects`).
# - **The rough model fits better than one smooth factor with noise.** Its lead on indices is 4.8 in
#   log-likelihood per 1,000 days (`beats-one-1`), and it leads on both sets of stocks too.
# - **Two smooth factors with noise fit almost as well as the rough model.** The lead on indices
#   shrinks to 0.5. Its confidence interval only just excludes 0, and only with the penalty for the
#   rival's extra parameter (`beats-two-1`). On stocks the lead is not statistically significant.
# - **The years after the paper's sample are not enough to confirm either lead.** On indices from
#   April 2014 to February 2021, both leads are smaller and both confidence intervals include 0.
# - **Forecasts favour the rough model, but only slightly.** On indices, out of sample, its mean
#   squared error one day ahead is 0.9% lower than the one-factor model's, and 0.2% lower than the
#   two-factor model's. Both gaps are within sampling error (`forecasts-one-1`, `forecasts-two-1`).
#   At 20 days it is 2.2% lower than the two-factor model's. That is one of five gaps, among the 16
#   that we measure, whose confidence intervals exclude a tie.

# %% tags=["colab", "remove-cell"]
# On Colab, this cell installs the library. Elsewhere it does nothing.
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("roughvol"):
    repository = ""
    repository = repository or input(
        "The book's address, as https://github.com/OWNER/NAME: "
    )
    # %pip install --quiet "git+{repository.strip()}"

# %% tags=["parameters"]
profile: str = "quick"  # quick, standard (as published) or paper: the sizes
data: str = "auto"  # a data set or a file; auto is indices (more in the report)
seed: int = 0  # of the simulations

# %%
import numpy as np
import pandas as pd
from scipy import stats

from roughvol import estimate, report, simulate
from roughvol.evaluate import Estimate
from roughvol.papers import controls, rival_models
from roughvol.papers import really_rough as paper
from roughvol.papers.universality import thinned
from roughvol.papers.volatility_is_rough import END as PAPERS_LAST_DAY
from roughvol.report import Control, Later

replication = report.Report(
    "is-it-really-rough", profile=profile, data=data, seed=seed
)
settings = paper.SETTINGS[profile]
bars = paper.equivalent_bars(seed)  # each measure's noise, in returns a day
classes = paper.load(data, settings.max_assets, bars)
panels = {name: panel for name, (panel, _) in classes.items()}
replication.uses(*panels.values())

# %% [markdown]
# By default there are four classes of assets, and a number in an id names the class: 1 is stock
# indices, 2 is Dow Jones stocks, 3 is US stocks measured by the daily range, and 4 is crypto coins.
# Any other `data` gives class 1 alone. A test gets no verdict in the quick profile, or if simulated
# data stands in for a market.

# %%
class_numbers = {name: number for number, name in enumerate(panels, 1)}
main_class, *other_classes = panels
stock_classes, coin_classes = other_classes[:2], other_classes[2:]


def basis(name=None):
    """Whether this run can judge a test of simulations, or of a named class."""
    is_stand_in = name is not None and panels[name].simulated
    return "none" if profile == "quick" or is_stand_in else "substitute"


# %% [markdown]
# ## Smooth volatility in simulations
#
# We simulate log-volatility with a known $H$, and a price that has this volatility. Each day's
# variance is then measured without noise ("true"), from 5-minute returns, and from the daily range.
# These are the paths of the chapter's [map of the
# bias](../is-it-really-rough.ipynb#fig-really-bias). Their mean-reversion time is 500 days. A
# month's change in log-volatility has the size that the paper's parameters give. That size matters:
# the same noise would mislead less if volatility moved more.
#
# An estimate *looks rough* if it is below 0.2, the top of the paper's range. The *moment estimate*
# is the paper's: half the slope of the log mean squared change against the log lag, over lags of 1
# to 30 days.

# %%
LOOKS_ROUGH = 0.2
n_paths, n_days = settings.n_paths, settings.n_days
rng = paper.study_generator(seed)


def observe(path):
    """A path's daily log-volatility, with a column for each measure."""
    return np.log(simulate.measured_variances(path, seed=rng)) / 2


def mean_estimate(estimator, paths, measure):
    """The mean estimate of H, with its confidence interval over the paths."""
    return Estimate.of_mean([estimator(path[measure]).hurst for path in paths])


paths_by_hurst = {
    hurst: [
        observe(paper.one_factor(hurst, n_days, rng)) for _ in range(n_paths)
    ]
    for hurst in paper.HURSTS
}
smooth_paths = paths_by_hurst[0.5]

# %% [markdown]
# ### Noise: the daily range
#
# The control is the same paths, measured without noise.

# %%
replication.test(
    "range-misleads",
    "The mean moment estimate of H for simulated smooth volatility, "
    "measured by the daily range",
    headline="Noise can fake roughness, if the measure is the daily range",
    expected="below 0.2",
    ours=mean_estimate(estimate.roughness, smooth_paths, "range"),
    over="simulations",
    below=LOOKS_ROUGH,
    rule="stated",
    control=Control(
        "the same paths without noise",
        mean_estimate(estimate.roughness, smooth_paths, "true"),
    ),
    basis=basis(),
)

# %% [markdown]
# ### Noise: 5-minute returns
#
# The paper's indices are measured from 5-minute returns, which are far less noisy than the range.

# %%
replication.test(
    "five-minutes-mislead",
    "The noise of Gaussian 5-minute returns makes smooth volatility look "
    "rough: the mean moment estimate of H",
    expected="below 0.2",
    ours=mean_estimate(estimate.roughness, smooth_paths, "5-minute"),
    over="simulations",
    below=LOOKS_ROUGH,
    rule="stated",
    if_differs="Gaussian returns have less than half the noise that we fit to "
    "indices. The test fitted-noise-misleads has that noise, and also faster "
    "mean reversion.",
    basis=basis(),
)

# %% [markdown]
# ### Fast mean reversion
#
# These paths are Ornstein-Uhlenbeck processes with $H = 1/2$, and differ in their mean-reversion
# time. Each is one smooth *factor*. The control reverts slowly.

# %%
paths_by_reversion_days = {
    days: [
        observe(paper.ornstein_uhlenbeck(days, n_days, rng))
        for _ in range(max(n_paths // 4, 2))
    ]
    for days in (100, 20, 10, 3)
}
hurst_by_reversion_days = {
    days: mean_estimate(estimate.roughness, paths, "5-minute")
    for days, paths in paths_by_reversion_days.items()
}
replication.test(
    "forgetting-misleads",
    "Mean reversion in 3 days makes smooth volatility look rough: the mean "
    "moment estimate of H from 5-minute returns",
    expected="below 0.2",
    ours=hurst_by_reversion_days[3],
    over="simulations",
    below=LOOKS_ROUGH,
    rule="stated",
    control=Control("mean reversion in 100 days", hurst_by_reversion_days[100]),
    basis=basis(),
)

# %% [markdown]
# <!-- rests on: range-misleads supported; five-minutes-mislead rejected;
# forgetting-misleads supported -->
#
# So the daily range and fast mean reversion each bring the moment estimate into the paper's range,
# and ideal 5-minute returns do not. These tests use only the slope. The paper also relies on its
# line being straight, and noise or mean reversion alone bends that line. [An
# exercise](../is-it-really-rough.ipynb#exercises) shows this for noise, and the paper's Figure 3.4
# for mean reversion. The comparison of fitted models below uses the whole shape.
#
# ### Does Whittle's estimator remove the bias?
#
# Whittle's estimator models the noise and the averaging over each day. We tell it the size of the
# noise, and take its largest bias over the six true values of $H$. The bias counts as removed if it
# is within a quarter of the bias to be corrected, which is the moment estimate's largest. The
# book's margin for two values of $H$, 0.05, would be too lax here: for a true $H$ of 0.05 it would
# accept an estimate of 0.


# %%
def largest_bias(estimator):
    """The true H at which the mean error is largest in size, and that error."""
    biases = {
        hurst: Estimate.of_mean(
            [estimator(path["5-minute"]).hurst - hurst for path in paths]
        )
        for hurst, paths in paths_by_hurst.items()
    }
    worst = max(biases, key=lambda hurst: abs(biases[hurst].value))
    return worst, biases[worst]


whittle_worst, whittle_bias = largest_bias(
    lambda series: estimate.whittle(series, n_bars=bars["5-minute"])
)
_, moments_bias = largest_bias(estimate.roughness)
replication.test(
    "whittle-corrects",
    "Whittle's estimator, with the noise known, removes the bias in H from "
    f"5-minute returns: its largest bias, which is at H = {whittle_worst}",
    expected=0,
    ours=whittle_bias,
    over="simulations",
    within=report.quarter(moments_bias.value),
    rule="effect: the moment estimate's largest bias",
    if_differs="The noise that it is told is that of a constant volatility. "
    "The measurement whittle-actual-noise tells it the actual noise.",
    basis=basis(),
)

# %% [markdown]
# The "known" noise is that of a volatility that is constant within the day. A volatility that moves
# within the day is measured with more noise. To see how much of the bias this explains, we tell the
# estimator each path's actual noise, which only a simulation can reveal.


# %%
def hurst_given_actual_noise(path):
    """Whittle's estimate, told the variance of this path's own errors."""
    noise_variance = (path["5-minute"] - path["true"]).var()
    n_bars = 1 / (2 * noise_variance)
    return estimate.whittle(path["5-minute"], n_bars=n_bars).hurst


replication.measure(
    "whittle-actual-noise",
    f"The bias of Whittle's estimator at H = {whittle_worst}, from 5-minute "
    "returns, when it is told each path's actual noise",
    ours=Estimate.of_mean(
        [
            hurst_given_actual_noise(path) - whittle_worst
            for path in paths_by_hurst[whittle_worst]
        ]
    ),
    over="simulations",
)

# %% [markdown]
# <!-- rests on: whittle-corrects rejected -0.038; whittle-actual-noise measured -0.012 -->
#
# The bias is not removed. At a true $H$ of 0.05, the estimate is 0.038 too low, against a margin of
# 0.022. That is less than half of the moment estimate's largest bias, but three quarters of the
# true value. Told the actual noise, the estimator reads only 0.012 too low, so understated noise
# explains about two thirds of the bias. In the chapter's map, fitting the noise removes nearly all
# of it.
#
# ### Two smooth factors
#
# Here log-volatility is the sum of two Ornstein-Uhlenbeck processes, with mean-reversion times of
# 1.5 and 100 days. Whittle's estimator fits the size of the noise too. The control is a single slow
# factor.

# %%
two_factor_paths = [
    observe(paper.two_factors(n_days, rng)) for _ in range(n_paths)
]
replication.test(
    "two-factors",
    "The mean Whittle estimate of H for the sum of two simulated smooth "
    "factors, measured from 5-minute returns",
    headline="Two smooth factors look rough even to an estimator that allows "
    "for noise",
    expected="below 0.2",
    ours=mean_estimate(estimate.whittle, two_factor_paths, "5-minute"),
    over="simulations",
    below=LOOKS_ROUGH,
    rule="stated",
    control=Control(
        "one smooth factor",
        mean_estimate(estimate.whittle, smooth_paths, "5-minute"),
    ),
    remark="We chose the two time scales, so this shows only that such a "
    "smooth model exists.",
    basis=basis(),
)

# %% [markdown]
# ## Four estimators on real markets
#
# We apply each estimator to every asset. The "known" noise is what the asset's measure of variance
# would have in the simulation.

# %%
hursts = {}
for name, (panel, n_bars) in classes.items():
    methods = {
        "moments": {"method": "moments"},
        "Cont-Das": {"method": "cont-das"},
        "Whittle, noise known": {"method": "whittle", "n_bars": n_bars},
        "Whittle, noise fitted": {"method": "whittle"},
    }
    for estimator, method in methods.items():
        hursts[name, estimator] = estimate.hurst(
            panel, interval=True, skip_unusable=True, **method
        )
        replication.note(hursts[name, estimator].attrs["notes"])

# %% tags=["hide-input"]
tables = {
    name: pd.DataFrame(
        {label: hursts[name, label]["hurst"] for label in paper.ESTIMATORS}
    )
    for name in panels
}
replication.figure(
    report.boxes(tables, x="estimate of H", level=0.5),
    "Estimates across assets. A box holds the middle half, and its whiskers hold 90%.",
    name="really-classes",
    alt="Box plots of four estimators of H for each class of assets, with a line at one half.",
    data=panels.values(),
)

# %% [markdown]
# <!-- rests on: rough-1 measured; rough-2 measured; rough-3 measured; rough-4 measured -->
#
# [The figure](#fig-really-classes) has a panel for each class of assets: indices and Dow Jones
# stocks from 5-minute returns, US stocks from the daily range, and coins from hourly ranges. No box
# or whisker comes near the line at 1/2. On indices, three estimators agree on about 0.13.
#
# With the noise known, Whittle's estimate falls to its *floor* of 0.005, the least $H$ that it may
# report. On coins it does so even with the noise fitted. An estimate on the floor is a sign of a
# wrong model, and does not measure $H$. The table adds each estimate's uncertainty.

# %% tags=["hide-input"]
rows = {
    key: {
        "assets": str(len(table)),
        "median H": table["hurst"].median(),
        "typical interval": f"{table['low'].median():.3f} to {table['high'].median():.3f}",
        "share below 0.5": (table["high"] < 0.5).mean(),
    }
    for key, table in hursts.items()
}
replication.table(
    pd.DataFrame.from_dict(rows, orient="index").rename_axis(
        ["class", "estimator"]
    ),
    "The typical interval is the medians of the ends of the assets' 95% confidence intervals, and "
    "the share counts intervals that lie wholly below 0.5. Only Whittle's intervals allow for "
    "noise.",
    data=panels.values(),
)

# %% [markdown]
# ## Fitted rivals
#
# We fit the chapter's three models to each asset by Whittle likelihood: the rough model (4
# parameters), one smooth factor (3) and two smooth factors (5). Each has noise of any size and mean
# reversion at any rate. A model's *score* is its log-likelihood less 1 for each parameter, as in
# Akaike's criterion, and we call the comparison of scores the *contest*. Of a large class we take
# evenly spaced assets.

# %%
RIVALS = {"one": "one factor", "two": "two factors"}  # by their word in an id
NEAR_FLOOR = 0.006

contests, is_on_floor = {}, {}
for name, panel in panels.items():
    if entrants := rival_models.long_enough(panel):
        entrants = thinned(entrants, settings.n_fitted)
        contests[name] = rival_models.Contest.of(entrants)
        rough_fits = contests[name].models["rough"].values()
        is_on_floor[name] = [fit.hurst < NEAR_FLOOR for fit in rough_fits]

# %% tags=["hide-input"]
rows = {}
for name, contest in contests.items():
    rough_hursts = [fit.hurst for fit in contest.models["rough"].values()]
    (single,), (fast, slow) = (
        np.median(
            [
                np.sort(1 / np.array(fit.rates))
                for fit in contest.models[rival].values()
            ],
            axis=0,
        )
        for rival in RIVALS.values()
    )
    rows[name] = {
        "assets": str(len(rough_hursts)),
        "rough: H": np.median(rough_hursts),
        "share on H's floor": np.mean(is_on_floor[name]),
        "one factor: days": f"{single:.1f}",
        "fast: days": f"{fast:.1f}",
        "slow: days": f"{slow:.1f}",
    }
if rows:
    replication.table(
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("class"),
        "Medians of the fits. The days are the factors' mean-reversion times.",
        data=panels.values(),
        digits=2,
    )

# %% [markdown]
# <!-- rests on: beats-one-1 supported; beats-one-4 measured -->
#
# With noise and mean reversion both free, the rough model still takes a low $H$: 0.16 on indices
# and 0.07 on stocks. On half of the coins $H$ is on its floor, so the rough model does not describe
# them either. We therefore record the coins' numbers as measurements, and test nothing on them.
#
# ### False alarms and power
#
# We simulate each asset anew from each of its fitted models, and run the whole contest again. A win
# for the rough model on a smooth simulation is a *false alarm*. The share of wins on the rough
# simulation is the contest's *power*. The smooth simulations are also the controls of the tests
# below.

# %%
simulated_contests = {}  # by the class, and the model that is true
for name, contest in contests.items():
    simulated_contests[name, "rough"] = rival_models.Contest.of(
        contest.simulated("rough", rng)
    )
    for rival in RIVALS.values():
        simulated_contests[name, rival] = rival_models.Contest.of(
            contest.simulated(rival, rng), ["rough", rival]
        )

# %% tags=["hide-input"]
rows = {
    (name, rival): {
        title: (run.scores["rough"] > run.scores[rival]).mean()
        for title, run in {
            "data": contest,
            "simulated rival": simulated_contests[name, rival],
            "simulated rough": simulated_contests[name, "rough"],
        }.items()
    }
    for name, contest in contests.items()
    for rival in RIVALS.values()
}
if rows:
    replication.table(
        pd.DataFrame(rows).T.rename_axis(["class", "rival"]),
        "The share of assets on which the rough model has the better score. The second column is "
        "the rate of false alarms, and the third the power. Each is from one simulation of each "
        "asset, so it may be off by 0.15.",
        data=panels.values(),
        digits=2,
    )

# %% [markdown]
# <!-- rests on: beats-one-1 supported; beats-two-1 supported; beats-two-4 measured -->
#
# Against one factor the rough model wins on every asset, where false alarms would give it a quarter
# at most. Against two factors it wins on 84% of the indices. That is near the 74% of the rough
# simulation, and far from the 16% of the smooth one. It also wins on all the Dow Jones stocks, and
# on 80% of the stocks measured by the range. Real assets move together, so these wins are not
# independent evidence. On coins the two simulations give 68% and 40%, which are too close to tell
# apart with confidence.
#
# ## The estimators on a fitted smooth model
#
# The series simulated from one fitted factor are smooth, and have the noise and the mean reversion
# that best fit each real asset. What do the estimators make of them?
#
# ### The moment estimate

# %%
smooth_panels = {
    name: simulated_contests[name, "one factor"].panel for name in contests
}
fitted_hurst = None
if main_class in contests and len(smooth_panels[main_class]) > 1:
    moment_estimates = estimate.hurst(smooth_panels[main_class])["hurst"]
    fitted_hurst = Estimate.of_mean(moment_estimates)

replication.test(
    "fitted-noise-misleads",
    f"One smooth factor with noise, fitted to {main_class}, looks rough: the "
    "mean moment estimate of H for series simulated from it",
    expected="below 0.2",
    ours=fitted_hurst,
    over="simulations",
    below=LOOKS_ROUGH,
    rule="stated",
    basis=basis(main_class),
)

# %% [markdown]
# <!-- rests on: fitted-noise-misleads inconclusive 0.19 -->
#
# The estimate of 0.19 is at the top of the paper's range, and its confidence interval includes 0.2.
# The estimate is far below the true 1/2, but above the 0.13 of the real indices. Each index is
# simulated once, from its own fit, so the interval also reflects the differences between indices.
#
# ### Whittle's test of smoothness
#
# Whittle's estimator rejects $H = 1/2$ if its whole confidence interval lies below 1/2. Here it
# fits the size of the noise. Its model has no mean reversion, so we are applying it to series for
# which it was not designed. The control is a random walk with noise, for which its model is right.


# %%
def share(flags):
    """With Wilson's interval, which takes the assets to be independent."""
    binomial = stats.binomtest(int(np.sum(flags)), len(flags))
    return Estimate(np.mean(flags), *binomial.proportion_ci(method="wilson"))


def share_rejected(panel):
    """The share of assets on which Whittle's estimator rejects H = 1/2."""
    fits = estimate.hurst(
        panel, method="whittle", interval=True, skip_unusable=True
    )
    return share(fits["high"] < 0.5)


false_rejections = {
    name: share_rejected(panel) for name, panel in smooth_panels.items()
}
control = None
if main_class in contests:
    walk = estimate.FactorModel(noise=0.2, nus=(0.1,), rates=(1e-4,))
    walks = controls.simulated(
        smooth_panels[main_class],
        lambda asset: walk.simulate(len(asset), seed=rng),
    )
    control = Control("random walks with noise", share_rejected(walks))

replication.test(
    "whittle-fooled",
    "Whittle's estimator rejects H = 0.5 on most of the smooth series that are "
    f"simulated from fits to {main_class}: the share",
    expected="most",
    ours=false_rejections.get(main_class),
    over="simulations",
    above=0.5,
    rule="stated",
    control=control,
    basis=basis(main_class),
    drift=0.05,
)

# %% [markdown]
# A test that rejects smooth series cannot show that real ones are rough. So the share of real
# assets on which it rejects is a measurement.

# %%
rejections = {}
for name, number in class_numbers.items():
    upper_limits = hursts[name, "Whittle, noise fitted"]["high"]
    rejections[name] = share(upper_limits < 0.5)
    replication.measure(
        f"rough-{number}",
        f"{name.capitalize()}: the share of assets on which Whittle's "
        "estimator rejects H = 0.5",
        ours=rejections[name],
        over="assets, taken as independent",
        drift=0.01,
        show=False,
    )

# %% tags=["hide-input"]
rows = {
    name: {
        "data": str(rejections[name]),
        "simulated from one smooth factor": str(false_rejections.get(name, "")),
        "data: share on H's floor": np.mean(
            hursts[name, "Whittle, noise fitted"]["hurst"] < NEAR_FLOOR
        ),
    }
    for name in panels
}
replication.table(
    pd.DataFrame.from_dict(rows, orient="index").rename_axis("class"),
    "The share of assets on which Whittle's estimator, with the noise fitted, rejects H = 0.5. "
    "The 95% confidence intervals take the assets to be independent.",
    data=panels.values(),
)

# %% [markdown]
# <!-- rests on: rough-1 measured 1.0; rough-2 measured 1.0; rough-3 measured 0.998;
# rough-4 measured 1.0; whittle-fooled supported -->
#
# The estimator rejects $H = 1/2$ on nearly every real asset. In each class it also rejects on at
# least seven in eight of the smooth simulations.
#
# ## The rough model's lead in likelihood
#
# The statistic is the rough model's [daily
# log-likelihood](../is-it-really-rough.ipynb#eq-really-daily-likelihood) minus the rival's, per
# 1,000 days, at the median asset. Each model pays a penalty of 1 for each parameter. The confidence
# interval resamples blocks of dates, the same for all assets. The control is the same statistic on
# assets that were simulated from the rival. So a "yes" to the third question tells the rough model
# from that rival alone, and not from every smooth model.

# %%
leads, lead_controls = {}, {}  # by the class and the rival
for name, contest in contests.items():
    for rival in RIVALS.values():
        leads[name, rival] = contest.gain(rival, seed)
        lead_controls[name, rival] = Control(
            f"assets simulated from {rival}",
            simulated_contests[name, rival].gain(rival, seed),
        )

# %% tags=["hide-input"]
rows = {
    key: {
        "data": f"{lead:.2f}",
        "simulated from the rival": f"{lead_controls[key].ours:.2f}",
    }
    for key, lead in leads.items()
}
if rows:
    replication.table(
        pd.DataFrame(rows).T.rename_axis(["class", "rival"]),
        "The rough model's lead in penalised log-likelihood per 1,000 days, at the median asset, "
        "with 95% confidence intervals over dates.",
        data=panels.values(),
    )

# %% [markdown]
# ### Indices
#
# The two headlines on indices use all the days that we have. To ask about other years, we also fit
# the models afresh to the days after March 2014, when the paper's sample ends. Those days are part
# of the whole sample, so they are new to the paper but not to our test.


# %%
def later_days(panel):
    """The days after the paper's sample, if the panel also has earlier ones."""
    last_day = pd.Timestamp(PAPERS_LAST_DAY)
    if not any(asset.dates[0] <= last_day < asset.dates[-1] for asset in panel):
        return None
    later_panel = panel.between(start=last_day + pd.Timedelta(days=1))
    return rival_models.long_enough(later_panel)


later_leads = {}
if main_class in contests:
    later_panel = later_days(contests[main_class].panel)
    if later_panel:
        later_contest = rival_models.Contest.of(later_panel)
        for rival in RIVALS.values():
            later_leads[rival] = Later(
                f"{main_class} after March 2014, fitted afresh",
                later_contest.gain(rival, seed),
            )

# %% [markdown]
# One function states the test for every class. A verdict is withheld if $H$ may be on its floor for
# most of the assets.


# %%
def floor_doubt(name):
    """A reason to distrust the rough fits of a class, or empty text."""
    flags = is_on_floor.get(name, [])
    if any(flags) and share(flags).high > 0.5:
        return f"H is on its floor for {np.mean(flags):.0%} of the assets."
    return ""


def lead_statement(name, rival):
    return (
        f"{name.capitalize()}: the rough model's lead over {rival} in "
        "penalised log-likelihood per 1,000 days, at the median asset"
    )


def test_lead(id, name, rival, headline="", later=None):
    """Test that the rough model fits a class better than the rival does."""
    statement = lead_statement(name, rival)
    replication.test(
        id,
        statement if headline else f"{statement}, is positive",
        headline=headline,
        expected="above 0",
        ours=leads.get((name, rival)),
        over="dates",
        above=0,
        rule="stated",
        over_dates=leads.get((name, rival)),
        later=later,
        control=lead_controls.get((name, rival)),
        doubt=floor_doubt(name),
        basis=basis(name),
        drift=0.1,
    )


# %% [markdown]
# The first headline is against one smooth factor.

# %%
test_lead(
    "beats-one-1",
    main_class,
    "one factor",
    headline=f"On {main_class}, the rough model fits better than one smooth "
    "factor with noise",
    later=later_leads.get("one factor"),
)

# %% [markdown]
# The second is against two smooth factors.

# %%
test_lead(
    "beats-two-1",
    main_class,
    "two factors",
    headline=f"On {main_class}, the rough model fits slightly better than two "
    "smooth factors with noise",
    later=later_leads.get("two factors"),
)

# %% [markdown]
# <!-- rests on: beats-one-1 supported unclear yes 4.8; beats-two-1 supported unclear yes 0.5 -->
#
# The lead is 4.8 over one factor and 0.5 over two, so the second factor closes about nine tenths of
# the gap. The smaller lead is fragile. The typical index has about 5,300 days, so about 0.2 of that
# lead is the penalty for the rival's fifth parameter, and without the penalty the interval would
# include 0.
#
# The years after March 2014 hold about a third of the days. There the lead is 2.3 over one factor
# and 0.04 over two. Both confidence intervals include 0, and both also include the lead of the
# whole sample. So those years neither confirm nor contradict the headlines.
#
# ### Stocks
#
# The same two tests, on each set of stocks. We fit no later period here, so the answer about other
# years rests on the confidence interval over all the dates. That is an easier test than the one
# that the indices face.

# %%
for name in stock_classes:
    for word, rival in RIVALS.items():
        test_lead(f"beats-{word}-{class_numbers[name]}", name, rival)

# %% [markdown]
# <!-- rests on: beats-one-2 supported 10.2; beats-one-3 supported 8.0;
# beats-two-2 inconclusive 0.7; beats-two-3 inconclusive 0.5 -->
#
# The leads over one factor, 10.2 and 8.0, are larger than on indices. The leads over two factors,
# 0.7 and 0.5, are of the same size as on indices, but their confidence intervals include 0.
#
# ### Coins
#
# The coins' leads are in the table above. We record them without a test.

# %%
for name in coin_classes:
    for word, rival in RIVALS.items():
        replication.measure(
            f"beats-{word}-{class_numbers[name]}",
            lead_statement(name, rival),
            ours=leads.get((name, rival)),
            over="dates",
            remark=floor_doubt(name),
            drift=0.1,
            show=False,
        )

# %% [markdown]
# ## Forecasts out of sample
#
# Likelihood judges a model on the days that it was fitted to. Here each model is fitted on the
# first two thirds of each series, and forecasts log-volatility on the rest, 1 and 20 days ahead.

# %%
mse_ratios = {}  # by the class, the rival and the horizon
for name, contest in contests.items():
    ratios = rival_models.out_of_sample(contest.panel, RIVALS.values(), seed)
    for (rival, horizon), ratio in ratios.items():
        mse_ratios[name, rival, horizon] = ratio

# %% tags=["hide-input"]
rows = {
    (name, rival): {
        f"{horizon} ahead": str(mse_ratios[name, rival, horizon])
        for horizon in rival_models.HORIZONS
    }
    for name in contests
    for rival in RIVALS.values()
}
if rows:
    replication.table(
        pd.DataFrame(rows).T.rename_axis(["class", "rival"]),
        "The rough model's mean squared error in log-volatility over the rival's, 1 and 20 days "
        "ahead: medians over assets, with 95% confidence intervals over dates.",
        data=panels.values(),
    )

# %% [markdown]
# <!-- rests on: forecasts-one-1 inconclusive; forecasts-one-2 measured;
# forecasts-one-3 measured 0.985; forecasts-one-4 measured 0.990; forecasts-two-2 measured 0.995;
# forecasts-two-1-20-days measured 0.978; forecasts-two-3-20-days measured 0.983 -->
#
# A ratio below 1 favours the rough model. All 16 ratios are below 1, but none by more than 3%, and
# 11 of the confidence intervals include 1. The intervals make no allowance for the number of
# comparisons.
#
# Against one factor, the interval excludes 1 only one day ahead: on stocks measured by the range,
# and on coins. Against two factors, the gain one day ahead is half a per cent at most, and its
# interval only just excludes 1 on the Dow Jones stocks. At 20 days the gain over two factors is
# about 2% on indices and on stocks measured by the range, and both intervals exclude 1.
#
# ### Does the lead on indices survive out of sample?
#
# The two leads on indices compare one-day forecast errors, in sample. If the rough model is the
# better one, its one-day forecasts of unseen days should be better too. So these two cells of the
# table are tests.

# %%
for word, rival in RIVALS.items():
    replication.test(
        f"forecasts-{word}-1",
        f"{main_class.capitalize()}: the rough model forecasts unseen days "
        f"better than {rival}. The ratio of their mean squared errors one day "
        "ahead, at the median asset",
        expected="below 1",
        ours=mse_ratios.get((main_class, rival, 1)),
        over="dates",
        below=1,
        rule="stated",
        over_dates=mse_ratios.get((main_class, rival, 1)),
        doubt=floor_doubt(main_class),
        basis=basis(main_class),
    )

# %% [markdown]
# <!-- rests on: forecasts-one-1 inconclusive; forecasts-two-1 inconclusive -->
#
# Both ratios favour the rough model, and both confidence intervals include 1. So unseen days
# neither confirm nor contradict the leads in sample.

# %% [markdown]
# The table's other cells are measurements.

# %%
for name, number in class_numbers.items():
    for word, rival in RIVALS.items():
        for horizon in rival_models.HORIZONS:
            if name == main_class and horizon == 1:
                continue  # tested above
            suffix = "" if horizon == 1 else f"-{horizon}-days"
            replication.measure(
                f"forecasts-{word}-{number}{suffix}",
                f"{name.capitalize()}: the rough model's mean squared error "
                f"over that of {rival}, in {horizon}-day forecasts out of "
                "sample, at the median asset",
                ours=mse_ratios.get((name, rival, horizon)),
                over="dates",
                remark=floor_doubt(name),
                show=False,
            )

# %% [markdown]
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Limits
#
# - $H$ describes ever shorter times, and daily data stops at one day. No test here can exclude a
#   volatility that is smooth within the day. We stop at two smooth factors, and more would come
#   nearer still to the rough model.
# - We did not have the papers of Cont and Das (2024) and of Fukasawa, Takabatake and Westphal
#   (arXiv:1905.04852). Their estimators follow public implementations, and are tested on paths of
#   known $H$. Our Whittle fit leaves out any correction for the length of the sample. Fitting the
#   size of the noise is our addition: the implementations fix it by the number of returns. So
#   `two-factors` and `whittle-fooled` judge our variant, and not those authors' results.
# - Our rough model adds noise and fitted mean reversion to the paper's, and its forecast is not the
#   paper's formula. The paper's evidence from tick data on futures is not examined here.
# - The simulated price has no jumps, rounding or pattern within the day. Its volatility is constant
#   for five minutes at a time, and the chapter's "hourly" measure is six returns of 65 minutes.
# - The simulated two-factor model's time scales are round numbers. The rival models are fitted.
# - The rival models are Gaussian, and average the logarithm over a day of 24 hours. Their simulated
#   assets are independent, where real ones move together.
# - The confidence intervals of the leads resample dates with the fits held fixed. On assets
#   simulated from one factor, the rough fit is often that same factor. The control's lead is then
#   just the penalty, and its interval is very narrow.
# - The rival models were chosen after one had been tried on these data, so the contest is not
#   blind. Nor is the choice of which two forecast comparisons are tests.
#
# ## Provenance

# %%
replication.provenance()
