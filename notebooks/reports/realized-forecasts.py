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
# # Report: Deng (2019)
#
# This report is for readers who want to check the chapter
# [Forecasts of realized volatility](../realized-forecasts.ipynb), which explains the models and
# redraws the paper's four figures. Here each of the paper's claims gets a test and, in the words of
# [the scorecard's key](../../book/scorecard.md#the-key), up to three answers.
#
# The paper: Deng (2019), *Forecasts of Realized Volatility*.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: beats-naive-RFSV reproduced unclear yes 0.76; beats-naive-log-HAR differs 1.14;
# similar reproduced unclear no 0.976; kernel differs holds no 2.46; three-alike replicated unclear
# no 0.983; network.BVSP differs unclear no 1.019; bvsp-not-fbm differs; network.AEX replicated;
# network.BFX replicated; network.AORD inconclusive -->
#
# - **The rough forecast (RFSV) beats the naive forecast, today's value, on all 28 indices**, with a
#   mean squared error (MSE) at least 24% lower. That shows that volatility is no random walk, but
#   not that it is rough: an exponential average wins everywhere too.
# - **Log-HAR, the standard regression on recent averages, beats the naive forecast on 27 indices.**
#   The paper says all. On the KOSPI, log-HAR's MSE is 14% higher than the naive forecast's.
# - **RFSV, log-HAR and our network are about equally accurate**, as the paper says. At the median
#   index, RFSV's MSE is 2.4% lower than log-HAR's, and the network's is 1.7% lower than RFSV's. An
#   exponential average ties with them too, so these ties are no evidence for roughness.
# - **A free autoregression finds weights of the rough shape, as in the paper, but gives the latest
#   day less weight.** The paper compares the weights by eye, and does not say on which years. Our
#   formal test, which allows for measurement noise, narrowly rejects the rough weights on 2000 to
#   2011, hence "differs". It does not reject them on the paper's whole sample, nor on 2011 to 2021,
#   hence "holds" in other years. A classical volatility with two factors usually passes too, so the
#   test cannot tell the theory from that rival.
# - **We do not see the network's large win on Brazil's Bovespa**, though the paper gives too little
#   detail for us to build the same network. Our network's MSE there is 1.9% higher than RFSV's, and
#   the Bovespa is not significantly further from a power law than a rough model would be. We do see
#   small wins on two of the three other indices where the paper's network wins.
# - **Sixteen later months neither confirm nor overturn the four headlines about forecasts.** Their
#   confidence intervals are too wide.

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
data: str = "auto"  # a data set or a file; auto is the world's indices
seed: int = 0  # of the networks and the bootstraps
hidden: int = 32  # units in the network's hidden layer

# %%
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import roughvol as rv
from roughvol import estimate, evaluate, report, simulate
from roughvol.data import load_or_default
from roughvol.models import HAR, RFSV, Naive, forecast_weights
from roughvol.models.neural import MLP
from roughvol.papers import controls, periods
from roughvol.papers import realized_forecasts as paper
from roughvol.report import Control, Later, quarter

replication = report.Report(
    "realized-forecasts", profile=profile, data=data, seed=seed, hidden=hidden
)
settings = paper.SETTINGS[profile]
panel, (first_day, linear_start, network_start, stop) = paper.load(data)
lead = ".SPX" if ".SPX" in panel else panel.symbols[0]
replication.uses(panel)

# %% [markdown]
# ## The design
#
# The paper prints no numbers, so each test is our reading of its words. The effect that the paper
# counts as real is a model's gain over the naive forecast, which repeats today's value. So
# "similar" means within a quarter of that gain, and "much better" means beyond a quarter of it.
#
# Every error is a mean squared error (MSE) of log-volatility, summed over the horizons of 1 to 100
# days unless others are named. Long horizons dominate such a sum. Each model is fitted once, on the
# days before its test. The function `compare` runs that protocol, and backtests each seed of a
# network separately, so that confidence intervals can cover the randomness of training.

# %%
backtest = partial(
    rv.backtest,
    window=None,
    refit=None,
    horizons=range(1, 101),
    target="log_volatility",
)
Comparison = partial(evaluate.Comparison, n_draws=settings.n_draws, seed=seed)


def compare(assets, models, start, horizons=None):
    """Backtest the models from `start`. Intervals are over dates and seeds."""
    seeds = {
        model.label: backtest(assets, model.split(), start=start)
        for model in models
        if isinstance(model, MLP)
    }
    forecasts = backtest(assets, models, start=start)
    replication.note(forecasts.notes)
    return Comparison(forecasts, horizons=horizons, seeds=seeds)


def summed_mse(comparison):
    """Each asset's MSE, summed over all 100 horizons, by model."""
    return comparison.forecasts.mse().groupby("symbol").sum()


def worst_ratio(model, rival):
    """The largest ratio of MSEs. Axes are (draws, assets, horizons)."""
    return np.nanmax(model.sum(axis=2) / rival.sum(axis=2), axis=1)


# %% [markdown]
# **Do we see what the paper saw?** The published run has the paper's data set and dates. Nothing is
# random in a linear model's score on them, so that score has no interval. A network's score has an
# interval over seeds, and over assets too where we train on more indices than the paper does. On a
# reader's own data, the sampling error over dates counts as well.

# %%
is_papers_data = panel.sources[0].name == "indices"
real_basis = "none" if panel.simulated else "substitute"
linear_basis = "original" if is_papers_data else real_basis
linear_over = "nothing" if is_papers_data else "dates"
# The quick profile's single short training cannot judge a network.
network_basis = "none" if profile == "quick" else real_basis
named_index_basis = network_basis if is_papers_data else "none"
GAIN_RULE = "effect: the gain over the naive forecast"


def on_papers_dates(over_dates):
    """Drop the interval over dates, if the dates are the paper's."""
    return over_dates.value if is_papers_data else over_dates


# %% [markdown]
# **Does it hold in other years?** A block bootstrap of the test dates gives one answer. For the
# headlines we also score the days after the paper's last, and those days then decide. In the
# published run they end in February 2021, and include the crash of March 2020. Sixteen months are
# too few to resample forecasts 100 days ahead, so the later tests sum over horizons of 1 to 40
# days: the bootstrap needs four blocks of twice the longest horizon.

# %%
LATER_HORIZONS = range(1, 41)
history = load_or_default(data, "indices").select(panel.symbols)
history = history.between(start=first_day)
history_stop = max(asset.dates[-1] for asset in history) + periods.DAY
n_later_days = history.variance.loc[stop:].count()
has_later = n_later_days.min() >= 8 * max(LATER_HORIZONS)
later_days = f"{periods.describe(stop, history_stop)}, 1 to 40 days ahead"

# %% [markdown]
# ## The linear forecasts (the paper's Figure 1)
#
# The paper defines HAR both in levels and in logarithms, and does not say which its figure shows.
# We judge log-HAR, which the paper offers as the cure for negative forecasts, and measure HAR in
# levels beside it. We add an exponential average with a half-life of 22 days, which fits nothing
# and owes nothing to roughness. For the later days, the linear models are fitted once more, on all
# the paper's days.

# %%
naive = Naive()
rfsv = RFSV(first_age="s*", n_lags=paper.N_LAGS)
log_har = HAR(log_of_mean=True, name="log-HAR")
average = paper.Average(22)
linear_models = [naive, rfsv, log_har, HAR(scale="volatility"), average]

linear = compare(panel, linear_models, linear_start)
linear_mse = summed_mse(linear)
over_naive = linear_mse.div(linear_mse["Naive"], axis=0).drop(columns="Naive")
if has_later:
    later_linear = compare(
        history, [naive, rfsv, log_har], stop, LATER_HORIZONS
    )

log_volatility = np.log(panel.variance) / 2
level_shift = (
    log_volatility.loc[linear_start:].mean()
    - log_volatility.loc[: linear_start - periods.DAY].mean()
)

# %% tags=["hide-input"]
replication.table(
    over_naive.assign(**{"shift in level": level_shift}),
    f"Each model's MSE over the naive forecast's, from {periods.describe(linear_start, stop)}. "
    "The last column is the mean log-volatility in those years minus the mean in training.",
    data=panel,
    digits=2,
)

# %% [markdown]
# ### RFSV beats the naive forecast on every index
#
# The naive forecast is the best one if log-volatility is a random walk. So the control is a panel
# of random walks, forecast by RFSV with an $H$ like the data's. That is the paper's benchmark, and
# an easy rival: a "yes" to the third question rules out a random walk, and no other theory.

# %%
rng = np.random.default_rng(seed)
random_walks = controls.simulated(
    panel, lambda asset: 0.05 * simulate.fbm(len(asset) - 1, 0.5, seed=rng) - 5
)
fixed_rfsv = RFSV(first_age="s*", n_lags=paper.N_LAGS, hurst=0.14)
worst_on_walks = Comparison(
    backtest(random_walks, [naive, fixed_rfsv], start=linear_start)
).estimate(worst_ratio, "RFSV", "Naive", log=True)

rfsv_worst = linear.estimate(worst_ratio, "RFSV", "Naive", log=True)
later = None
if has_later:
    later_worst = later_linear.estimate(worst_ratio, "RFSV", "Naive", log=True)
    later = Later(later_days, later_worst)
replication.replicate(
    "beats-naive-RFSV",
    "RFSV's mean squared error over the naive forecast's: the worst index",
    headline="The rough forecast beats 'no change' on every index",
    paper="below 1",
    ours=on_papers_dates(rfsv_worst),
    over=linear_over,
    below=1,
    rule="stated",
    over_dates=rfsv_worst,
    later=later,
    control=Control("simulated random walks", worst_on_walks),
    basis=linear_basis,
    remark="The test tells predictable volatility from a random walk. It does "
    "not single out roughness: on its own worst index, the 22-day average "
    f"gives {over_naive[average.label].max():.2f}.",
)

# %% [markdown]
# ### HAR beats the naive forecast on every index

# %%
log_har_worst = linear.estimate(worst_ratio, "log-HAR", "Naive", log=True)
worst_index = over_naive["log-HAR"].idxmax()
replication.replicate(
    "beats-naive-log-HAR",
    "Log-HAR beats the naive forecast on every index: the worst ratio of MSEs",
    paper="below 1",
    ours=on_papers_dates(log_har_worst),
    over=linear_over,
    below=1,
    rule="stated",
    over_dates=log_har_worst,
    basis=linear_basis,
    if_differs=f"Log-HAR loses on {(over_naive['log-HAR'] >= 1).sum()} of "
    f"{len(panel)} indices. The worst is {worst_index}, whose mean "
    f"log-volatility moved by {level_shift[worst_index]:+.2f} after the fit.",
    remark=f"The median index gives {over_naive['log-HAR'].median():.2f}.",
)
replication.measure(
    "beats-naive-HAR",
    "The MSE of HAR in levels over the naive forecast's: the worst index",
    paper="below 1",
    ours=linear.estimate(worst_ratio, "HAR", "Naive", log=True),
    over="dates",
    remark="This is the claim above, with the paper's other HAR. The worst "
    f"index is {over_naive['HAR'].idxmax()}, and the median index gives "
    f"{over_naive['HAR'].median():.2f}.",
)

# %% [markdown]
# <!-- rests on: beats-naive-RFSV reproduced unclear yes 0.76; beats-naive-log-HAR differs unclear
# 1.14; beats-naive-HAR measured 2.19 -->
#
# RFSV's claim holds on the paper's dates, and over its whole interval when those dates are
# resampled. In the later days RFSV again wins on every index, by 16% on its worst. The second
# answer is "unclear" only because the interval from so few days reaches above 1.
#
# The claim for HAR is false on the paper's dates, whichever HAR the paper drew. Log-HAR loses to
# the naive forecast on one index of the 28, and HAR in levels on seven. Both fail worst on the
# KOSPI, whose mean log-volatility fell by 0.69 after the fit, while HAR [keeps expecting the old
# level](../realized-forecasts.ipynb#eq-forecasts-shift). Log-HAR's one loss is within sampling
# error over dates.
#
# ### RFSV and HAR are similar
#
# The margin is a quarter of log-HAR's gain over the naive forecast. The rival is the 22-day
# average: if it is as close to log-HAR as RFSV is, then the tie is no evidence for roughness.

# %%
naive_over_har = (linear_mse["Naive"] / linear_mse["log-HAR"]).median()
rfsv_over_har = linear.ratio("RFSV", "log-HAR")
average_over_har = linear.ratio(average.label, "log-HAR")
later = None
if has_later:
    later = Later(later_days, later_linear.ratio("RFSV", "log-HAR"))
replication.replicate(
    "similar",
    "RFSV's mean squared error over log-HAR's: the median over indices",
    headline=(
        "The rough forecast is about as accurate as the standard regression, "
        "HAR"
    ),
    paper=1,
    ours=on_papers_dates(rfsv_over_har),
    over=linear_over,
    within=quarter(1 - 1 / naive_over_har),
    rule=GAIN_RULE,
    over_dates=rfsv_over_har,
    later=later,
    control=Control("the 22-day average", on_papers_dates(average_over_har)),
    basis=linear_basis,
    remark=f"The naive forecast gives {naive_over_har:.2f}.",
)

# %% [markdown]
# The paper does not list its indices, so we check that the tie does not depend on our list. We also
# measure the gap at single horizons, and one day ahead with the founding paper's age of 1/2 for the
# latest day in place of [the age $s^*$](../realized-forecasts.ipynb#eq-forecasts-age).

# %%
replication.measure(
    "similar-assets",
    "RFSV's MSE over log-HAR's: the median, with the indices resampled",
    ours=linear.over("assets").ratio("RFSV", "log-HAR"),
    over="assets",
)
gaps = {}
for horizon in (1, 10, 100):
    at_horizon = Comparison(linear.forecasts, horizons=[horizon])
    gaps["s*", horizon] = at_horizon.ratio("RFSV", "log-HAR")
    replication.measure(
        f"similar-{horizon}",
        f"RFSV's MSE over log-HAR's at Δ = {horizon}: the median over indices",
        paper=1,
        ours=gaps["s*", horizon],
        over="dates",
        show=False,
    )
midpoint = RFSV(n_lags=paper.N_LAGS, name="midpoint")
one_day = backtest(panel, [midpoint, log_har], start=linear_start, horizons=1)
gaps["1/2", 1] = Comparison(one_day).ratio("midpoint", "log-HAR")

# %% tags=["hide-input"]
replication.table(
    pd.Series(gaps, name="RFSV over log-HAR")
    .map(str)
    .rename_axis(["age", "Δ"]),
    "The median ratio of MSEs at one horizon, with its 95% confidence interval over dates.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: similar reproduced unclear no 0.976; similar-assets measured; similar-1 measured
# 1.073; similar-10 measured; similar-100 measured -->
#
# The tie is well within the margin of 7.7%, and stays within it when the indices are resampled.
# When the dates are resampled, or the later days are scored, the confidence interval reaches beyond
# the margin. The test can fail, as the naive forecast shows. But the 22-day average passes, with an
# MSE 1.6% lower than log-HAR's.
#
# The tie is at the median index, and with log-HAR. On five indices that grew much calmer after the
# fit (the KOSPI, the Sensex, Karachi, Stockholm and Helsinki), RFSV's MSE is more than 20% lower
# than log-HAR's. And RFSV beats HAR in levels on every index.
#
# The sum over horizons hides a significant gap too: one day ahead, RFSV's MSE is 7.3% higher than
# log-HAR's. That gap comes from the age $s^*$, and vanishes with the age 1/2. At 10 and 100 days
# the gap is within sampling error.
#
# ### Performance depends on the index
#
# The paper says that performance is "highly dependent" on the index. That names no size, and no two
# indices would score exactly alike under any theory, so we only measure the spread.


# %%
def range_of_ratios(model, rival):
    return np.ptp(model.sum(axis=2) / rival.sum(axis=2), axis=1)


index_range = linear.estimate(range_of_ratios, "RFSV", "Naive")
replication.measure(
    "index-matters",
    "RFSV's MSE over the naive forecast's: the worst index minus the best",
    paper="highly dependent",
    ours=index_range.clipped(0, np.inf),
    over="dates",
)
del linear, at_horizon  # TensorFlow will need the memory

# %% [markdown]
# ## The kernel (the paper's Figure 2)
#
# The paper plots the weights of a free autoregression on the S&P 500, and sees them fluctuate
# around RFSV's. It calls the two kernels "very similar", and concludes that volatility is very
# close to the rough model. [The chapter](../realized-forecasts.ipynb) draws such a plot. The
# paper runs no test, so the one here is ours. We measure the distance between the two sets of 200
# weights by [the $F$ statistic](../realized-forecasts.ipynb#eq-forecasts-f), which is near 1 if the
# imposed weights are the best ones.
#
# To demand an $F$ near 1 would be unfair, since the best weights depend on how a fractional
# Brownian motion (fBm) is observed. The age 1/2 suits its value at one instant of each day, and the
# age $s^*$ suits its average over each day. Realized volatility is a daily average with measurement
# noise, which [lowers the first weight](../realized-forecasts.ipynb#eq-forecasts-noise). We
# simulate all three kinds of path, and treat each path as we treat the data. The noisy paths take
# $H$, $\nu$ and the size of the noise from a [Whittle fit](../is-it-really-rough.ipynb) to the
# data's spectrum.


# %%
def fitted_hurst(path):
    return np.clip(estimate.roughness(path).hurst, 0.001, 0.499)


def misfit(path, kernel="s*"):
    """The F statistic of a kernel, with H estimated from the same path."""
    if kernel == "flat":
        weights = np.full(paper.N_LAGS, 1 / paper.N_LAGS)
    else:
        weights = forecast_weights(fitted_hurst(path), 1, paper.N_LAGS, kernel)
    return estimate.kernel_misfit(path, weights)


def averaged_fbm(n_days, hurst, rng):
    """The daily averages of an fBm, from 16 steps a day."""
    path = simulate.fbm(16 * n_days - 1, hurst, step=1 / 16, seed=rng)
    return path.reshape(n_days, 16).mean(axis=1)


def noisy_fbms(series, n_paths):
    """Averaged fBm paths with the length, H, nu and noise of `series`."""
    rng = np.random.default_rng(seed)
    fit, n_days = estimate.whittle(series), len(series)
    return [
        fit.nu * averaged_fbm(n_days, fit.hurst, rng)
        + rng.normal(0, fit.noise, n_days)
        for _ in range(n_paths)
    ]


# %%
lead_history = history[lead].measured()
training = lead_history.between(end=linear_start - periods.DAY).log_volatility
n_days, hurst = len(training), fitted_hurst(training)
n_for_median, n_for_bound = settings.n_draws // 50, settings.n_draws // 10

rng = np.random.default_rng(seed)
paths_by_kind = {
    "the data": [training],
    "daily values": [
        simulate.fbm(n_days - 1, hurst, seed=rng) for _ in range(n_for_median)
    ],
    "daily averages": [
        averaged_fbm(n_days, hurst, rng) for _ in range(n_for_median)
    ],
    "with noise": noisy_fbms(training, n_for_median),
}
median_misfits = {
    kind: {
        kernel: np.median([misfit(path, kernel) for path in paths])
        for kernel in ("s*", "midpoint", "flat")
    }
    for kind, paths in paths_by_kind.items()
}

# %% tags=["hide-input"]
replication.table(
    pd.DataFrame(median_misfits).rename_axis("kernel"),
    f"The F of three kernels on {lead} in the training years, then the median F of "
    f"{n_for_median} simulated fBm paths of each kind.",
    data=panel.select(lead),
    digits=2,
)

# %% [markdown]
# <!-- rests on: kernel differs 2.46; kernel-midpoint measured 1.36 -->
#
# Each age scores near 1 on the paths that suit it: 1.11 for $s^*$ on daily averages, and 1.01 for
# the age 1/2 ("midpoint") on daily values. The noisy paths are truly rough, and yet $s^*$ scores
# 2.06 on them. So noise alone would cause most of the data's 2.46.
#
# ### The free autoregression finds the rough kernel
#
# The claim passes if the data's $F$ is no larger than a true fBm with the data's noise would give:
# the bound is the $F$ that 95% of the noisy paths stay below.
#
# The paper does not say on which years it fits the autoregression. It has three periods that could
# serve: the training years of its linear models, the longer training years of its network, and its
# whole sample. We judge the first, on which it estimates $H$ for its Figure 1, and show the other
# two beside it. Each period gets its own bound.
#
# For the second question, the days after the paper's last are too few to fit 200 weights. So we
# take all the days after the period that we judge. They are other years than those of the verdict,
# but most of them are in the paper's sample.


# %%
def kernel_test(series, kernel="s*"):
    """The series' F, and where it lies among noisy fBm paths like it."""
    observed = misfit(series, kernel)
    paths = noisy_fbms(series, n_for_bound)
    simulated = np.array([misfit(path, kernel) for path in paths])
    free_weights = estimate.ar_kernel(series, paper.N_LAGS)["weight"]
    return {
        "F": observed,
        "bound": np.quantile(simulated, 0.95),
        "p-value": (1 + np.sum(simulated >= observed)) / (1 + len(paths)),
        "free first weight": free_weights.loc[1],
    }


in_training = kernel_test(training)
in_network_training = kernel_test(
    lead_history.between(end=network_start - periods.DAY).log_volatility
)
in_whole_sample = kernel_test(panel[lead].measured().log_volatility)
after_training = kernel_test(lead_history.between(linear_start).log_volatility)
with_midpoint = kernel_test(training, "midpoint")

# %% tags=["hide-input"]
kernel_tests = {
    ("s*", periods.describe(first_day, linear_start)): in_training,
    ("s*", periods.describe(first_day, network_start)): in_network_training,
    ("s*", periods.describe(first_day, stop)): in_whole_sample,
    ("s*", periods.describe(linear_start, history_stop)): after_training,
    ("midpoint", periods.describe(first_day, linear_start)): with_midpoint,
}
replication.table(
    pd.DataFrame(kernel_tests).T.rename_axis(["kernel", "days"]),
    f"The joint test on {lead}, against {n_for_bound} simulated paths of a noisy fBm for each "
    f"row. The smallest possible p-value is {1 / (1 + n_for_bound):.3f}.",
    data=panel.select(lead),
)

# %% [markdown]
# The control is the rival theory: a classical volatility with two mean-reverting factors and
# measurement noise, fitted to the same days. The control's interval holds 95% of its simulated
# paths, and we compare it with the data's bound.

# %%
two_factors, _ = estimate.fit_factors(training, "two factors")
rng = np.random.default_rng(seed)
classical_misfits = [
    misfit(two_factors.simulate(n_days, seed=rng)) for _ in range(n_for_bound)
]
passes_on_whole_sample = in_whole_sample["F"] < in_whole_sample["bound"]
replication.replicate(
    "kernel",
    "The F statistic of the rough weights against a free autoregression",
    headline="A free regression on past days finds the rough model's weights",
    paper="very similar",
    ours=in_training["F"],
    over="nothing",
    below=in_training["bound"],
    rule="sampling: 95% of fBm paths with the data's noise",
    later=Later(
        f"{periods.describe(linear_start, history_stop)}, which follows the "
        "years that we judge but overlaps the paper's sample",
        after_training["F"],
        below=after_training["bound"],
    ),
    control=Control(
        "a simulated two-factor classical volatility with noise",
        evaluate.Estimate(*np.quantile(classical_misfits, [0.5, 0.025, 0.975])),
    ),
    basis=linear_basis,
    cause="convention" if passes_on_whole_sample else "unknown",
    if_differs="The paper does not say which years it fits. On the whole "
    f"sample F is {in_whole_sample['F']:.2f}, against a bound of "
    f"{in_whole_sample['bound']:.2f}.",
    remark="The test and the years are ours: the paper compares the weights by "
    f"eye. We judge {periods.describe(first_day, linear_start)}, where the "
    f"p-value is {in_training['p-value']:.3f}. On the whole sample it is "
    f"{in_whole_sample['p-value']:.3f}.",
)
replication.measure(
    "kernel-midpoint",
    "The same F statistic, with the age 1/2 for the latest day",
    ours=with_midpoint["F"],
    remark=f"95% of noisy fBm paths are below {with_midpoint['bound']:.2f}.",
)

# %% [markdown]
# <!-- rests on: kernel differs holds no 2.46; kernel-midpoint measured 1.36 -->
#
# The three answers mean the following.
#
# - **"Differs" is narrow, and turns on our choice of years.** On 2000 to 2011, $F$ is 2.46 against
#   a bound of 2.34, with a p-value of 0.015. The age 1/2 is rejected about as narrowly. Up to 2015
#   the p-value is 0.035. On the whole sample it is 0.14, so if the paper fitted those years, its
#   claim passes. That is why the cause is "a convention", and no mistake of the paper's.
# - **"Holds" means that the test does not reject the rough weights on 2011 to 2021**, where $F$ is
#   1.30 against a bound of 1.67. Only the last 16 months of those years come after the paper's
#   sample, so this is no test on new data.
# - **"No" means that a pass is no evidence for roughness.** The two-factor model is not rough, and
#   its typical path passes, with an $F$ of 2.22.
#
# Nor does a pass mean that the weights are equal. In every period the free autoregression gives the
# latest day a weight between 0.37 and 0.53, where $s^*$ gives it about two thirds. A pass says only
# that the formula misses by no more than noise explains.
#
# ## The network (the paper's Figures 3 and 4)
#
# The networks are [the chapter's](../realized-forecasts.ipynb#eq-forecasts-centred): one ensemble
# for each index and loss, trained on the days before the second test period. "The network" has the
# plain loss, as in the paper, and a centring that is ours. For the later days we estimate RFSV's
# $H$ again, but do not train the network again. The margin for "similar" is a quarter of RFSV's
# gain over the naive forecast in the second test period.

# %%
trained = panel.select(
    dict.fromkeys([*panel.symbols[: settings.n_trained], lead])
)
before_test = trained.between(end=network_start - periods.DAY)
Network = partial(
    MLP,
    centre=paper.CENTRE,
    hidden=hidden,
    n_seeds=settings.n_seeds,
    steps=settings.steps,
    seed=seed,
)
network = Network(name="network").fit(before_test)
weighted = Network(loss="weighted", name="weighted").fit(before_test)

neural_models = [naive, rfsv, network, paper.Ridge(), average]
neural = compare(trained, neural_models, network_start)
neural_mse = summed_mse(neural)
margin = quarter(1 - (neural_mse["RFSV"] / neural_mse["Naive"]).median())
NETWORK_DRIFT = 0.03  # how far a ratio may move on another machine

# %% [markdown]
# ### The network and RFSV perform alike
#
# The paper concludes that its methods "perform similarly in most situations". It trains networks on
# five indices and we train them on all, so this interval is over assets as well as seeds. Whether
# we see the tie is one question. Whether the tie says anything about either model is another, and
# for that the rival is again the 22-day average.

# %%
resampled = "assets" if is_papers_data else "dates"
neural_resampled = neural.over(resampled)
later = None
if has_later:
    later_neural = compare(
        history.select(trained.symbols), [rfsv, network], stop, LATER_HORIZONS
    )
    later = Later(later_days, later_neural.ratio("network", "RFSV"))
replication.replicate(
    "three-alike",
    "The network's mean squared error over RFSV's: the median over indices",
    headline="A neural network is about as accurate as the rough forecast",
    paper=1,
    ours=neural_resampled.ratio("network", "RFSV"),
    over=f"{resampled} and seeds",
    within=margin,
    rule=GAIN_RULE,
    over_dates=neural.ratio("network", "RFSV"),
    later=later,
    control=Control(
        "the 22-day average", neural_resampled.ratio(average.label, "RFSV")
    ),
    basis=network_basis,
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# We add a test of whether the hidden layer helps, against
# [a ridge regression](../realized-forecasts.ipynb#eq-forecasts-ridge) on the same inputs.

# %%
network_over_ridge = neural.ratio("network", "Ridge")
replication.test(
    "hidden-layer",
    "The network beats a ridge regression: the median ratio of MSEs",
    expected="below 1",
    ours=network_over_ridge,
    over="dates and seeds",
    below=1,
    rule="stated",
    over_dates=network_over_ridge,
    basis=network_basis,
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# <!-- rests on: three-alike replicated unclear no 0.983; hidden-layer inconclusive 1.007 -->
#
# We see the paper's tie: the network's MSE is 1.7% lower than RFSV's, against a margin of 8.8%. The
# interval over the paper's dates is inside that margin too, and the interval from the later days is
# too wide to say. The tie does not discriminate, since the 22-day average has an MSE 1.2% lower
# than RFSV's. Nor can we show that the hidden layer helps: the network's MSE is 0.7% higher than
# the ridge regression's, well within sampling error.
#
# ### The network beats the naive forecast
#
# The paper's claim rests on the five indices of its figures, so we judge it on those. Whether it
# extends to every index on the same dates is our own test.

# %%
papers_five = [s for s in (lead, *paper.FIGURE_4) if s in trained]
on_five = compare(trained.select(papers_five), [naive, network], network_start)
replication.replicate(
    "network-beats-naive-five",
    "The network beats the naive forecast on the paper's five indices: the "
    "worst ratio of MSEs",
    paper="below 1",
    ours=on_five.over("seeds").estimate(worst_ratio, "network", "Naive"),
    over="seeds",
    below=1,
    rule="stated",
    over_dates=on_five.estimate(worst_ratio, "network", "Naive", log=True),
    basis=named_index_basis,
    drift=NETWORK_DRIFT,
)

network_over_naive = neural_mse["network"] / neural_mse["Naive"]
replication.test(
    "network-beats-naive",
    "On these dates the network beats the naive forecast on every index: the "
    "worst ratio of MSEs",
    expected="below 1",
    ours=neural.over("seeds").estimate(worst_ratio, "network", "Naive"),
    over="seeds",
    below=1,
    rule="stated",
    over_dates=neural.estimate(worst_ratio, "network", "Naive", log=True),
    basis=network_basis,
    drift=NETWORK_DRIFT,
    remark=f"The network loses on {(network_over_naive >= 1).sum()} of "
    f"{len(trained)} indices. Its worst is {network_over_naive.idxmax()}.",
)

# %% [markdown]
# ### On the S&P 500, the two losses give similar results

# %%
on_lead = compare(
    trained.select(lead), [rfsv, network, weighted], network_start
)
replication.replicate(
    "two-losses",
    "The two losses do alike on the S&P 500: the weighted network's MSE over "
    "the plain network's",
    paper=1,
    ours=on_lead.over("seeds").ratio("weighted", "network"),
    over="seeds",
    within=margin,
    rule=GAIN_RULE,
    over_dates=on_lead.ratio("weighted", "network"),
    basis=named_index_basis,
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### On the S&P 500, the network is slightly worse than RFSV

# %%
NO_RECIPE = "The paper does not give its network's size or training."
replication.replicate(
    "network-spx",
    "On the S&P 500 the network is slightly worse than RFSV: the ratio of MSEs",
    paper="slightly worse",
    ours=on_lead.over("seeds").ratio("network", "RFSV"),
    over="seeds",
    above=1,
    below=1 + margin,
    rule=GAIN_RULE,
    over_dates=on_lead.ratio("network", "RFSV"),
    basis=named_index_basis,
    drift=NETWORK_DRIFT,
    if_differs=NO_RECIPE,
)

# %% [markdown]
# ### On three other indices, the network is better than RFSV


# %%
def network_over_rfsv(symbol):
    """The ratio of MSEs with an interval over seeds, then over dates too."""
    if symbol not in trained:
        return None, None
    on_index = compare(trained.select(symbol), [rfsv, network], network_start)
    return (
        on_index.over("seeds").ratio("network", "RFSV"),
        on_index.ratio("network", "RFSV"),
    )


for symbol in (".AEX", ".AORD", ".BFX"):
    over_seeds, over_dates = network_over_rfsv(symbol)
    replication.replicate(
        f"network{symbol}",
        f"On {symbol} the network is better than RFSV: the ratio of MSEs",
        paper="better",
        ours=over_seeds,
        over="seeds",
        below=1,
        rule="stated",
        over_dates=over_dates,
        basis=named_index_basis,
        drift=NETWORK_DRIFT,
        if_differs=NO_RECIPE,
    )

# %% [markdown]
# ### On the Bovespa, the network is much better than RFSV
#
# The paper takes this win as a sign that the Bovespa's volatility is not rough. So the control is a
# network trained on a simulated fBm, where RFSV is the right model and there is nothing to find.

# %%
rng = np.random.default_rng(seed)
true_fbm = controls.simulated(
    trained.select(lead),
    lambda asset: 0.3 * simulate.fbm(len(asset) - 1, 0.1, seed=rng) - 5,
)
fbm_network = Network(name="network").fit(
    true_fbm.between(end=network_start - periods.DAY)
)
on_fbm = compare(true_fbm, [rfsv, fbm_network], network_start)

has_bovespa = ".BVSP" in trained
over_seeds, over_dates = network_over_rfsv(".BVSP")
later, remark = None, ""
if has_bovespa:
    ridge_over_rfsv = neural_mse["Ridge"] / neural_mse["RFSV"]
    remark = f"The ridge regression gives {ridge_over_rfsv['.BVSP']:.2f}."
if has_bovespa and has_later:
    later_bovespa = compare(
        history.select(".BVSP"), [rfsv, network], stop, LATER_HORIZONS
    )
    later = Later(later_days, later_bovespa.ratio("network", "RFSV"))
replication.replicate(
    "network.BVSP",
    "The network's mean squared error over RFSV's, on the Bovespa",
    headline="On Brazil's index the network beats the rough forecast by far",
    paper="much better",
    ours=over_seeds,
    over="seeds",
    below=1 - margin,
    rule=GAIN_RULE,
    over_dates=over_dates,
    later=later,
    control=Control("a simulated fBm", on_fbm.ratio("network", "RFSV")),
    basis=named_index_basis,
    drift=NETWORK_DRIFT,
    if_differs=NO_RECIPE,
    remark=remark,
)

# %% [markdown]
# The centring is ours, and the paper mentions none. In case it hides the win, we also train the
# Bovespa's network without it.

# %%
uncentred_over_rfsv = None
if has_bovespa:
    uncentred = MLP(
        name="uncentred",
        hidden=hidden,
        n_seeds=settings.n_seeds,
        steps=settings.steps,
        seed=seed,
    ).fit(before_test.select(".BVSP"))
    uncentred_over_rfsv = (
        compare(trained.select(".BVSP"), [rfsv, uncentred], network_start)
        .over("seeds")
        .ratio("uncentred", "RFSV")
    )
replication.measure(
    "bvsp-uncentred",
    "The uncentred network's MSE over RFSV's, on the Bovespa",
    paper="much better",
    ours=uncentred_over_rfsv,
    over="seeds",
    drift=0.1,
)

# %% [markdown]
# <!-- rests on: network-beats-naive-five replicated holds; network-beats-naive rejected 1.19;
# two-losses replicated; network-spx differs unclear 0.971; network.AEX replicated unclear 0.978;
# network.BFX replicated unclear 0.968; network.AORD inconclusive unclear; network.BVSP differs
# unclear no 1.019; bvsp-uncentred measured 1.17 -->
#
# The network beats the naive forecast on the paper's five indices. On Shanghai, which the paper
# does not try, the network's MSE is 19% higher than the naive forecast's. The two losses do alike,
# as in the paper.
#
# Against RFSV, the network's MSE is 2.2% lower on the AEX and 3.2% lower on the BEL 20, in the
# paper's direction. On the All Ordinaries the seeds leave the direction open. Two results differ
# from the paper's: the network's MSE is 2.9% *lower* than RFSV's on the S&P 500, and 1.9% *higher*
# on the Bovespa. These verdicts are about our network, and another design could well move a gap of
# 2% or 3%. The centring does not hide the win on the Bovespa: without it, the network's MSE there
# is 17% higher than RFSV's.
#
# None of the five gaps is significant once the dates are resampled. The control shows why. On four
# years of a true fBm the network gains nothing, and yet the confidence interval reaches a gain of
# 10%, which would count as "much better". So the third answer is "no": sampling error alone could
# give such a win.
#
# ## Does the network win where volatility is not rough?
#
# The paper explains its win on the Bovespa as follows.
# [The naive forecast's MSE](../realized-forecasts.ipynb#eq-forecasts-naive) is the mean squared
# change $m(2, \Delta)$, so under RFSV it is a power law of the horizon $\Delta$. The paper finds
# that the Bovespa's is not, which would make RFSV the wrong model there.
#
# A power law is a straight line on logarithmic axes. So we fit a line to $\log m(2, \Delta)$
# against $\log \Delta$, and call the gap at each lag $g_\Delta$. An asset's **departure** from a
# power law is the root mean square gap, and the network's **gain** is the share of RFSV's MSE that
# the network removes:
#
# $$
# \begin{aligned}
# \text{departure} &= \sqrt{\tfrac{1}{100} \textstyle\sum_{\Delta=1}^{100} g_\Delta^2} , \\
# \text{gain} &= 1 - \frac{\text{the network's MSE}}{\text{RFSV's MSE}} .
# \end{aligned}
# $$ (eq-forecasts-departure)
#
# The paper reads the departure off the test years, where the same accidents can move both the
# departure and the gain. So we also measure the departure on the training years, where it would let
# us choose the model in advance.


# %%
def departure_of_path(path):
    return paper.departure(estimate.moments(path, [2], range(1, 101))[2])


naive_mse = neural.forecasts.mse()["Naive"]
departures = pd.DataFrame(index=trained.symbols)
departures["test years"] = [
    paper.departure(naive_mse[symbol]) for symbol in trained.symbols
]
departures["training years"] = [
    departure_of_path(asset.measured().log_volatility) for asset in before_test
]
gain = (1 - neural_mse["network"] / neural_mse["RFSV"])[trained.symbols]

# %% [markdown]
# ### The Bovespa is far from a power law
#
# Four years of a true fBm depart from a power law too. The claim passes if the Bovespa's departure
# exceeds that of 95% of noisy fBm paths fitted to the same days. We also measure the Bovespa's
# departure against the median index's.

# %%
bovespa_departure, bound, remark = None, None, ""
if has_bovespa:
    bovespa_departure = departures.loc[".BVSP", "test years"]
    test_years = trained[".BVSP"].measured().between(network_start)
    paths = noisy_fbms(test_years.log_volatility, n_for_bound)
    simulated = np.array([departure_of_path(path) for path in paths])
    bound = np.quantile(simulated, 0.95)
    share_beyond = np.mean(simulated >= bovespa_departure)
    remark = f"Of {len(paths)} paths, {share_beyond:.1%} depart as far."
replication.replicate(
    "bvsp-not-fbm",
    "The Bovespa is far from a power law: its departure in the test years",
    paper="far away",
    ours=bovespa_departure,
    over="nothing",
    above=bound,
    rule="sampling: 95% of fBm paths with the data's noise",
    basis=linear_basis,
    remark=remark,
)


def bovespa_over_median(naive_losses):
    by_asset = paper.departure(naive_losses)
    bovespa = by_asset[:, trained.symbols.index(".BVSP")]
    return bovespa / np.median(by_asset, axis=1)


relative_departure = None
if has_bovespa:
    relative_departure = neural.estimate(bovespa_over_median, "Naive", log=True)
replication.measure(
    "bvsp-bends",
    "The Bovespa's departure from a power law over the median index's",
    ours=relative_departure,
    over="dates",
)

# %% [markdown]
# ### Across indices, the network gains where the power law fails
#
# If the paper's explanation is right, it should hold across indices. That test is ours. We use the
# rank correlation of departure and gain: the correlation of the indices' places when they are
# sorted by each, which one extreme index cannot dominate.


# %%
def rank_correlation(network_losses, rfsv_losses, naive_losses):
    """Spearman's correlation of departure and gain, in each draw."""
    gains = 1 - network_losses.sum(axis=2) / rfsv_losses.sum(axis=2)
    ranks = stats.rankdata([paper.departure(naive_losses), gains], axis=2)
    return stats.zscore(ranks, axis=2).prod(axis=0).mean(axis=1)


has_enough_assets = len(trained) >= 10
correlation = None
if has_enough_assets:
    correlation = neural.estimate(rank_correlation, "network", "RFSV", "Naive")
    correlation = correlation.clipped(-1, 1)
replication.test(
    "explanation",
    "The network gains where the power law fails: the rank correlation across "
    "indices, in the test years",
    expected="positive",
    ours=correlation,
    over="dates and seeds",
    above=0,
    rule="stated",
    over_dates=correlation,
    basis=network_basis,
    drift=0.15,
)

# %% tags=["hide-input"]
figure, axes = report.subplots(2, share_y=True)
marked = [s for s in paper.FIGURE_4 if s in trained]
for ax, years in zip(axes, departures, strict=True):
    ax.plot(departures[years], 100 * gain, "o", color=report.color("network"))
    ax.plot(
        departures.loc[marked, years], 100 * gain[marked], "ks", markersize=5
    )
    if has_bovespa:
        ax.annotate(
            ".BVSP",
            (departures.loc[".BVSP", years], 100 * gain[".BVSP"]),
            (4, -10),
            textcoords="offset points",
            size=8,
        )
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.margins(x=0.15)
    title = years
    if has_enough_assets:
        spearman = stats.spearmanr(departures[years], gain).statistic
        title += f": rank correlation {spearman:.2f}"
    ax.set(title=title, xlabel="departure from a power law")
axes[0].set_ylabel("network's gain over RFSV (%)")
replication.figure(
    figure,
    "Not in the paper: the network's gain, with a point for each asset. Squares are the assets of "
    f"the paper's Figure 4. The network beats RFSV on {(gain > 0).sum()} of {len(gain)} assets. On "
    f"its worst, {gain.idxmin()}, its MSE is {1 - gain.min():.2f} times RFSV's.",
    name="forecasts-departure",
    alt="Two scatter plots of the network's gain against the departure from power-law scaling.",
    data=trained,
)

# %% [markdown]
# <!-- rests on: explanation inconclusive -0.30; bvsp-bends measured 1.00; bvsp-not-fbm differs
# 0.045 -->
#
# The Bovespa does not stand out in the test years. Its departure of 0.045 is the median index's,
# and 12% of the fBm paths depart as far. That does not prove the Bovespa rough: it only fails to
# show the contrary.
#
# If the paper's explanation held, the points in [the figure](#fig-forecasts-departure) would rise
# to the right. They do not, in either panel. The rank correlation in the test years is $-0.30$,
# though its confidence interval reaches above zero. The gains are also lopsided: the network never
# gains as much as 10%, and on Shanghai it loses nearly 60%.
#
# ## The later days at every horizon
#
# The later tests above stop at 40 days ahead. Here are the same four statistics over all 100
# horizons, without confidence intervals.

# %%
if has_later:
    later_mse = summed_mse(later_linear)
    later_neural_mse = summed_mse(later_neural)
    later_network = later_neural_mse["network"] / later_neural_mse["RFSV"]
    later_ratios = {
        "RFSV over naive, worst": max(later_mse["RFSV"] / later_mse["Naive"]),
        "RFSV over log-HAR, median": np.median(
            later_mse["RFSV"] / later_mse["log-HAR"]
        ),
        "network over RFSV, median": later_network.median(),
        "network over RFSV, Bovespa": later_network.get(".BVSP", np.nan),
    }
    replication.table(
        pd.Series(later_ratios, name="ratio of MSEs"),
        f"From {periods.describe(stop, history_stop)}, 1 to 100 days ahead.",
        data=history,
    )
else:
    replication.say("This data has too few days after the test years.")

# %% [markdown]
# <!-- rests on: similar reproduced unclear; network.BVSP differs unclear -->
#
# Two of these numbers fall on the other side of their tests than on the paper's dates. RFSV's MSE
# is 13% higher than log-HAR's, which is not a tie. On the Bovespa the network's MSE is 12% lower
# than RFSV's, which would count as much better. Both rest on about three separate stretches of 100
# days, with a crash among them.
#
# ## All claims

# %% tags=["remove-input"]
replication.claims()

# %% [markdown]
# ## Departures from the paper
#
# <!-- rests on: bvsp-bends measured 1.004 -->
#
# - **Our copy of the paper has its text and captions, but no figures.** So we compare our results
#   with what the paper says of its figures.
# - **The indices** are not listed in the paper. Those that cover the training and the test years,
#   with 1,000 or more days of training, number 28, as in the paper. Our copy of the data set is a
#   later one than the paper's, and we cannot compare the two. Other data is cut to its first 28
#   assets.
# - **The paper's equation (1.9)** disagrees with its (1.8) in the first term. We divide by
#   [the sum of the weights](../realized-forecasts.ipynb#eq-forecasts-rfsv).
# - **$H$** is half the slope of $\log m(2, \Delta)$ in $\log \Delta$, over 1 to 30 days. The paper
#   uses several moments and gives neither them nor the lags.
# - **HAR in levels** can forecast a negative volatility. We raise such a forecast to the lowest
#   volatility seen so far, and the provenance box counts any such cases.
# - **The paper's Figure 2** has HAR in its caption, and AR in the text. We follow the text.
# - **The network** is described in the paper by its inputs, outputs and losses alone. Ours has ReLU
#   units, standardised inputs and Adam, keeps the weights with the least plain error on the last
#   15% of the training days, and is averaged over seeds. An interval over seeds does not cover
#   these choices. We chose the centring and the ridge's penalty by training to 2011 and scoring to
#   2015, but the idea of both came after the test years had been seen.
# - **The weighted loss** is
#   [nearly flat along the level](../realized-forecasts.ipynb#eq-forecasts-flat), so the optimiser
#   barely learns the level. We
#   [rescale the outputs](../realized-forecasts.ipynb#eq-forecasts-rescaled), which the paper does
#   not mention.
# - **The Bovespa's departure** is tested against simulated paths, a choice that was not blind. A
#   test of whether it exceeds the median index's would pass, by 0.4%, which is not what the paper
#   means by "far away".
# - **The kernel's years** are not given in the paper, and the verdict depends on them.
# - **The kernel's control** has two factors, a choice that was not blind. Most paths of a
#   one-factor model exceed the data's bound, but that model implies more noise, which raises a
#   path's own bound too. Comparing such paths with the data's bound would flatter the test.
#
# ## Provenance

# %% tags=["remove-input"]
replication.provenance()
