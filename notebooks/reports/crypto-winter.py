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
# # Report: Tang, Rosenbaum and Zhou (2024)
#
# This report is for a reader who wants to check how far the paper's results replicate. The chapter
# [The crypto-winter](../crypto-winter.ipynb) explains the models and draws most of the paper's
# figures. The scorecard's [key](../../book/scorecard.md#the-key) explains the three questions that
# we ask of a claim.
#
# The paper: Tang, Rosenbaum and Zhou (2024), *Forecasting Volatility with Machine Learning and
# Rough Volatility: Example from the Crypto-Winter*.
#
# ## What this report finds
#
# <!-- rests on: lstm30-ret-vs-har replicated holds yes 0.960; later-frozen supported 0.89;
# later-frozen-average supported 0.96; later-refitted inconclusive; h replicated unclear no 0.106;
# fine-tuning replicated unclear no 1.001; beta-coins replicated; beta-coins-sum inconclusive
# unclear yes -0.006; later-beta measured; later-inverted inconclusive; five differs unclear yes
# 1.056; five-s-in-variance measured 1.025; five-s measured 1.006; later-five measured 0.998;
# rfsv-vs-har inconclusive; rfsv-vs-lstm7-var differs; rfsv-vs-lstm30-var differs; ar30-vs-har
# differs -->
#
# - **One network for all coins beats a HAR regression for each coin.** On the paper's dates, the
#   network's mean squared error is 4.0% lower. On the coins of 2023, without retraining, it is 11%
#   lower than HAR's, and 4% lower than a plain average's. A network that is trained afresh on seven
#   months of those coins does not clearly beat HAR.
# - **Coins measure as rough.** The median Hurst exponent $H$ is 0.106, against the paper's 0.103. A
#   smooth volatility with noise, fitted to the same coins, also measures as rough. So this number
#   alone does not show that the true volatility is rough.
# - **Fine-tuning the network to each coin gains nothing**, as the paper says. Our test is weak
#   evidence of universality, because our brief fine-tuning gains only about 1% even where we make
#   the coins differ.
# - **We cannot confirm the inverted asymmetry**, that a coin's volatility rises more after a rise
#   in price than after a fall. The network's slope in yesterday's return has the paper's sign, but
#   the slopes in the last 30 returns add up to about zero. For a network trained on the coins of
#   2023 their sum is positive, and a regression on those coins can neither confirm nor reject that
#   sign.
# - **Our five-parameter model does not match the network on the paper's dates.** Its mean squared
#   error is 5.6% higher. A convention that the paper leaves open cuts the gap to 2.5%, and another
#   way of fitting the model then cuts it to 0.6%. We chose both changes on the test days. On the
#   coins of 2023 the unchanged model cannot be told from the network.
# - **Most of the paper's finer rankings point the same way here**, but half a year is too short to
#   say whether they would hold in other years. There are two exceptions. Our 30-day autoregression
#   is worse than HAR. And our rough forecast, RFSV, is only level with HAR, and behind the networks
#   that read no returns, unless we change that open convention.
#
# The cards of the asymmetry and of the five-parameter model answer "yes" to the third question.
# That answer says only that the test rejects a case in which the claim is false. It supports
# neither claim, because our own numbers do not pass those tests.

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
data: str = "auto"  # a data set or a file; auto is the paper's coins
seed: int = 0  # of the networks, the bootstraps and the simulated bars

# %%
import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from roughvol import estimate, evaluate, report, simulate
from roughvol.models import (
    AR,
    HAR,
    QRH,
    RFSV,
    Blend,
    Forecaster,
    lognormal_factor,
)
from roughvol.models.neural import LSTM
from roughvol.papers import controls, periods, rival_models
from roughvol.papers import crypto_winter as paper
from roughvol.report import Control, quarter

replication = report.Report(
    "crypto-winter", profile=profile, data=data, seed=seed
)
settings = paper.SETTINGS[profile]
study = paper.load(data, settings.max_assets)
coins, stocks = study.coins, study.stocks
later = paper.later(settings.max_assets)
errors, measures = paper.stand_in_errors(paper.simulated_minutes(150, seed))
replication.uses(coins.panel, stocks.panel, later.panel, *measures)

# %% [markdown]
# ## The data and the intervals
#
# Our dates are the paper's: training on 2020 and 2021, and testing on the first half of 2022. Our
# list of coins and our measure of daily variance are substitutes. So the first question, whether we
# see what the paper saw, is judged with a 95% confidence interval **over coins**, on those fixed
# dates. For a network the interval also covers the ten training **seeds**, which we split into five
# pairs to see how much they vary.
#
# Coins rise and crash together, so an interval over coins says nothing about other years. That
# second question has an interval **over dates**. For the headline claims it is answered by the
# **coins of 2023**, or later coins: 5-minute realized variance, the paper's own measure, from
# August 2022 to September 2023.
#
# A run on simulated data judges nothing, and the `quick` profile trains too briefly to judge a
# network. Figure and section numbers are the paper's.

# %%
draws = {"n_draws": settings.n_draws, "seed": seed}
basis = "none" if coins.panel.simulated else "substitute"
network_basis = "none" if profile == "quick" else basis
later_basis = "none" if later.panel.simulated else basis
later_network_basis = "none" if later.panel.simulated else network_basis
NETWORK_DRIFT = 0.015  # how far a network's result may move on another machine


def in_2023(number, what="the coins of 2023"):
    """Return evidence on other years, unless the later coins are simulated."""
    return None if later.panel.simulated else report.Later(what, number)


# %% [markdown]
# ### The coins' histories

# %% tags=["hide-input"]
figure, (ax,) = report.subplots(height=2.0)
ax.hist([len(asset.measured()) for asset in coins.panel], bins=30)
ax.set(xlabel="days with a variance", ylabel="number of coins")
replication.figure(
    figure,
    f"The paper's Figure 2, for the {len(coins.panel)} coins of this run. They are trained on "
    f"{periods.describe(coins.first, coins.split)} and tested on "
    f"{periods.describe(coins.split, coins.stop)}.",
    name="crypto-histories",
    alt="A histogram of the length of each coin's history.",
    data=coins.panel,
)

# %% [markdown]
# <!-- rests on: h replicated -->
#
# Our filters leave 200 coins, near the paper's 213. In [the figure](#fig-crypto-histories), the
# tall bar is the third of the coins that span the whole two and a half years. The rest were listed
# along the way, so the histories are uneven, as in the paper. Without the 181 test days, the
# shortest leave about 200 days to fit on.
#
# ### The substitute measure
#
# For most coins we have hourly bars only, and we use their
# [realized range](../crypto-winter.ipynb#eq-crypto-range). Where we have 5-minute bars too, we can
# see how close each hourly measure comes to the paper's.

# %% tags=["hide-input"]
names = {"rv": "hourly realized variance", "rr": "hourly realized range"}
replication.figure(
    report.boxes(
        errors.rename(columns=names),
        x="error in a day's log-volatility",
        level=0,
    ),
    f"Hourly against 5-minute measures on {len(errors):,} days. Here and below, a box holds the "
    "middle half of the values, and its whiskers hold 90%.",
    name="crypto-measures",
    alt="Box plots of the errors of the two hourly measures.",
    data=measures or "simulated",
)

# %%
for id, column, measure in [
    ("range-error", "rr", "realized range"),
    ("variance-error", "rv", "realized variance"),
]:
    replication.measure(
        id,
        f"Log-volatility from the hourly {measure}, less that from "
        "5-minute returns: the standard deviation over coins and days",
        ours=errors[column].std(),
        remark="" if measures else "The bars of this run are simulated.",
    )

# %% [markdown]
# <!-- rests on: range-error measured 0.091; variance-error measured 0.175 -->
#
# [The figure](#fig-crypto-measures) shows each hourly log-volatility less the 5-minute one of the
# same day. A good substitute has a narrow box. The range's box is half as wide as the hourly
# variance's, and is centred on zero, while the hourly variance runs about 0.09 low. Both standard
# deviations, 0.091 and 0.175, are larger than in the chapter's theory, which assumes a constant
# volatility all day.

# %% [markdown]
# ## Are coins rough? (Section 5.1)
#
# We estimate each coin's Hurst exponent $H$ on its training days, over lags of 1 to 30 days, and
# RFSV's lognormal correction $c$. The chapter draws
# [both](../crypto-winter.ipynb#fig-crypto-h-and-c). Their intervals over dates come from a
# jackknife, which leaves out each of 16 blocks of squared changes in turn.


# %%
def median_h(table):
    return table["hurst"].median()


def median_c(table):
    return np.median(lognormal_factor(table["hurst"], table["nu"]))


def both_medians(table):
    return {"H": median_h(table), "c": median_c(table)}


roughness = estimate.hurst(coins.training)
roughness_over_dates = evaluate.hurst_jackknife(coins.training, both_medians)
later_roughness = evaluate.hurst_jackknife(later.panel, both_medians)

# %% [markdown]
# ### Two smooth rivals
#
# The rival theory is a smooth volatility, with $H = 1/2$, that is measured with noise. A fair rival
# may choose its own parameters. So for each coin we fit one Ornstein-Uhlenbeck factor and the size
# of the noise, as in [Is it really rough?](../is-it-really-rough.ipynb), and simulate the fitted
# model. That is our control. For comparison we also simulate a factor that reverts in 100 days, and
# has no more noise than our substitute measure adds.

# %%
rng = np.random.default_rng(seed)


def slow_factor(asset):
    path = simulate.fou(len(asset) - 1, 0.5, 0.1, 0.01, -3, seed=rng)
    return path + rng.normal(0, errors["rr"].std(), len(asset))


slow_roughness = estimate.hurst(controls.simulated(coins.training, slow_factor))
smooth_fits = rival_models.Contest.of(coins.training, ["one factor"])
rival_roughness = estimate.hurst(smooth_fits.simulated("one factor", rng))
SMOOTH_RIVAL = "a simulated smooth volatility with noise, fitted to each coin"

# %% tags=["hide-input"]
fits = smooth_fits.models["one factor"].values()
table = pd.DataFrame(
    {
        coins.name: both_medians(roughness),
        "smooth, fitted (simulated)": both_medians(rival_roughness)
        | {
            "noise": np.median([fit.noise for fit in fits]),
            "days to revert": np.median([1 / fit.rates[0] for fit in fits]),
        },
        "smooth, slow (simulated)": both_medians(slow_roughness)
        | {"noise": errors["rr"].std(), "days to revert": 100},
    }
)
replication.table(
    table.T,
    "Medians over coins of the measured H and c, and of each rival's parameters. The noise is a "
    "standard deviation of log-volatility.",
    data=coins.panel,
)

# %% [markdown]
# ### The median H is near 0.1
#
# The paper says that $H$ is around 0.1 for coins as for other assets, and prints a median of 0.103.
# It gives no range, so we test the one of [Volatility is rough](../volatility-is-rough.ipynb).

# %%
replication.replicate(
    "h",
    "The median over coins of the measured Hurst exponent H",
    headline="The volatility of coins measures as rough, with H near 0.1",
    paper=0.103,
    ours=paper.over_coins(roughness, median_h, **draws),
    over="coins",
    above=0.06,
    below=0.2,
    rule="stated: the range of Gatheral, Jaisson and Rosenbaum",
    over_dates=roughness_over_dates["H"],
    later=in_2023(later_roughness["H"]),
    control=Control(
        SMOOTH_RIVAL, paper.over_coins(rival_roughness, median_h, **draws)
    ),
    basis=basis,
)

# %% [markdown]
# ### The median correction is 1.06

# %%
replication.replicate(
    "c",
    "The median over coins of RFSV's lognormal correction c is 1.06",
    paper=1.06,
    ours=paper.over_coins(roughness, median_c, **draws),
    over="coins",
    within=quarter(1.06 - 1),
    rule="effect: the size of the paper's correction",
    over_dates=roughness_over_dates["c"],
    control=Control(
        SMOOTH_RIVAL, paper.over_coins(rival_roughness, median_c, **draws)
    ),
    basis=basis,
)

# %% [markdown]
# ### Our test: the coins of 2023 measure as rough too

# %%
replication.test(
    "later-h",
    "On the coins of 2023, the median H is between 0.06 and 0.2",
    expected=0.103,
    ours=later_roughness["H"],
    over="dates",
    above=0.06,
    below=0.2,
    rule="stated",
    basis=later_basis,
)

# %% [markdown]
# <!-- rests on: h replicated unclear no 0.106; c replicated holds no 1.064; later-h inconclusive
# 0.117 -->
#
# Both medians are close to the paper's. The interval of $H$ over the paper's own dates, 0.085 to
# 0.127, lies inside the range, but is wide enough that the match to 0.103 is partly chance. On the
# coins of 2023 the median is 0.117. Those fourteen months give an interval from 0.056 to 0.178,
# which just crosses the lower bound, so the second answer is "unclear".
#
# The fitted smooth rival measures $H = 0.154$ and $c = 1.063$, and so passes both tests too. It
# does not come down to the coins' 0.106, and it needs a noise of 0.25, far more than the 0.09 that
# separates our measure from the paper's. The slow rival has only that smaller noise, and measures
# 0.355. So the test of $H$ excludes a smooth volatility that is slow and precisely measured, but
# not every smooth volatility.

# %% [markdown]
# ## The models
#
# These are the chapter's models, each fitted once on the training days. The paper leaves open the
# age that RFSV gives to the latest day: "RFSV" takes half a day, and "RFSV, s\*" a younger age. We
# judge the paper's claims with the first, and measure what the second changes.


# %%
def network(name, training, length=30, returns=True):
    shape = {"layers": 1, "units": 4 if returns else 2, "reads": "volatility"}
    model = LSTM(
        name=name,
        length=length,
        returns=returns,
        seed=seed,
        **shape,
        **settings.training,
    )
    return model.fit(training)


def pooled_rfsv(training, name="RFSV"):
    pooled = estimate.pooled_roughness(training)
    hurst = float(np.clip(pooled.hurst, 0.001, 0.499))
    return RFSV(hurst=hurst, nu=pooled.nu, name=name)


har = HAR((1, 7, 30))
rfsv = pooled_rfsv(coins.training)
rfsv_s = replace(rfsv, first_age="s*", name="RFSV, s*")
networks = [
    network(f"LSTM{length} {kind}", coins.training, length, kind == "ret")
    for kind in ("var", "ret")
    for length in (7, 30)
]
universal = networks[-1]
results = coins.test(
    [AR(7, name="AR7"), AR(30, name="AR30"), har, rfsv, rfsv_s, *networks]
)

# %% [markdown]
# The **five-parameter model** is [a blend](../crypto-winter.ipynb#eq-crypto-blend) of RFSV and the
# quadratic rough Heston forecast, QRH. The paper fits QRH's parabola by least squares in variance.
# Its companion on stocks fits it in volatility, which we also try. Every coin gets the medians of
# the coins' fitted parameters.


# %%
def pooled_qrh(scale):
    kernel = {"hurst": rfsv.hurst, "days_per_year": 365}
    by_coin = [QRH(**kernel).estimate(coin, scale) for coin in coins.training]
    a, b, c = np.median(by_coin, axis=0)
    print(f"medians, fitted in {scale}: a = {a:.3f}, b = {b:.2f}, c = {c:.2f}")
    return QRH(a=max(a, 0), b=b, c=max(c, 0.01), **kernel)


qrh_in_variance = pooled_qrh("variance")
qrh_in_volatility = pooled_qrh("volatility")
five = Blend(rfsv, qrh_in_variance, 0.15, name="five parameters")
five_in_volatility = Blend(
    rfsv, qrh_in_volatility, 0.15, name="five parameters, in volatility"
)
five_s = Blend(
    rfsv_s, qrh_in_volatility, 0.15, name="five parameters, in volatility, s*"
)

# %% [markdown]
# ### The same models in 2023
#
# We cut the months of the coins of 2023 in half, and score the second half. The models above stay
# *frozen*. RFSV and the universal network are also *refitted* on the first half, which gives each
# coin its HAR and its units too. Seven months are little for a HAR, so we add a benchmark with
# nothing to fit: [the plain average](../crypto-winter.ipynb#eq-crypto-average) of HAR's three
# means.


# %%
class Average(Forecaster):
    name = "plain average"

    def forecast(self, asset, plan):
        volatility = pd.Series(asset.volatility)
        means = [volatility.rolling(days).mean() for days in har.lags]
        return np.mean(means, axis=0)[plan.origins, None]


frozen = copy.copy(universal)
frozen.name = "LSTM30 ret, frozen"
refitted = network("LSTM30 ret, refitted", later.training)
later_results = later.test(
    [
        har,
        Average(),
        replace(rfsv, name="RFSV, frozen"),
        replace(rfsv_s, name="RFSV, s*, frozen"),
        five,
        five_in_volatility,
        five_s,
        frozen,
        pooled_rfsv(later.training, "RFSV, refitted"),
        refitted,
    ]
)
later_over_dates = later.compare(later_results, frozen, refitted, **draws)

# %% [markdown]
# ### A market that is not universal
#
# The control for universality is a market with two mechanisms. We shuffle the days of every second
# coin, so that its past says nothing about its future. Then we train the universal network on all
# the coins, and fine-tune a copy for each.


# %%
def fine_tuned(model, market):
    steps = settings.tuning_steps // 2
    return model.fine_tune(market.training, steps=steps, name="fine-tuned")


every_second = coins.panel.symbols[::2]
mixed = replace(coins, panel=controls.shuffled(coins.panel, every_second, seed))
mixed_universal = network("LSTM30 ret", mixed.training)
mixed_networks = [mixed_universal, fine_tuned(mixed_universal, mixed)]
mixed_over_coins = mixed.compare(
    mixed.test([har, *mixed_networks]), *mixed_networks, **draws
).over("assets")
MIXED = "the same training, where every second coin's days are shuffled"

# %% [markdown]
# ## The ranking of the models (Section 4.1)
#
# The paper reads its ranking from box plots, which
# [the chapter repeats](../crypto-winter.ipynb#fig-crypto-models). Our statistic is the line in the
# middle of such a box: the **median MSE ratio**. For each coin we divide the first model's mean
# squared error (MSE) by the second's, and we take the median over coins. Two models count as alike
# if that ratio is within `margin` of 1, which is a quarter of the universal network's gain over
# HAR.

# %%
over_dates = coins.compare(results, *networks, **draws)
over_coins = over_dates.over("assets")
network_over_har = over_coins.ratio("LSTM30 ret", "HAR")
margin = quarter(1 - network_over_har.value)
MARGIN_RULE = "effect: the universal network's gain over HAR"
print(f"margin = {margin:.4f}")

# %% [markdown]
# ### The universal network beats HAR

# %%
replication.replicate(
    "lstm30-ret-vs-har",
    "The universal LSTM's mean squared error over HAR's: the median over coins",
    headline="One network for all coins beats a regression fitted to each coin",
    paper="below 1",
    ours=network_over_har,
    over="coins and seeds",
    below=1,
    rule="stated",
    over_dates=over_dates.ratio("LSTM30 ret", "HAR"),
    later=in_2023(
        later_over_dates.ratio(frozen.label, "HAR"),
        "the coins of 2023, with the network frozen",
    ),
    control=Control(MIXED, mixed_over_coins.ratio("LSTM30 ret", "HAR")),
    basis=network_basis,
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# <!-- rests on: lstm30-ret-vs-har replicated holds yes; later-refitted inconclusive -->
#
# In the control, the network's MSE is 6.0% higher than HAR's. So pooling does not win by itself: it
# loses when the coins are very unlike each other. That control is extreme, and the "yes" does not
# exclude smaller differences between coins. The answer "holds" is for the frozen network. The
# network that is refitted on the coins of 2023 does not clearly beat HAR, as [a later
# figure](#fig-crypto-later) shows.
#
# The paper's other rankings differ only in the two models and the test, so one function records
# them.


# %%
def ranking(id, model, relation, rival, rule="stated", **test):
    has_network = "LSTM" in model or "LSTM" in rival
    replication.replicate(
        id,
        f"{model} {relation} {rival}: the median MSE ratio",
        ours=over_coins.ratio(model, rival),
        over="coins and seeds" if has_network else "coins",
        over_dates=over_dates.ratio(model, rival),
        rule=rule,
        basis=network_basis if has_network else basis,
        drift=NETWORK_DRIFT if has_network else None,
        **test,
    )


def beats(id, model, rival, **explanation):
    ranking(id, model, "beats", rival, paper="below 1", below=1, **explanation)


def loses_to(id, model, rival):
    ranking(id, model, "loses to", rival, paper="above 1", above=1)


# %% [markdown]
# ### The other three networks beat HAR

# %%
beats("lstm7-var-vs-har", "LSTM7 var", "HAR")
beats("lstm30-var-vs-har", "LSTM30 var", "HAR")
beats("lstm7-ret-vs-har", "LSTM7 ret", "HAR")

# %% [markdown]
# ### A longer window helps
#
# The paper calls this gain and the next "significant", and names no test. We test their direction.

# %%
beats("lstm30-var-vs-lstm7-var", "LSTM30 var", "LSTM7 var")
beats("lstm30-ret-vs-lstm7-ret", "LSTM30 ret", "LSTM7 ret")

# %% [markdown]
# ### Returns help

# %%
beats("lstm7-ret-vs-lstm7-var", "LSTM7 ret", "LSTM7 var")
beats("lstm30-ret-vs-lstm30-var", "LSTM30 ret", "LSTM30 var")

# %% [markdown]
# <!-- rests on: lstm30-ret-vs-har replicated holds; lstm7-ret-vs-har replicated holds;
# lstm30-var-vs-har replicated unclear; lstm7-var-vs-har inconclusive unclear;
# lstm30-ret-vs-lstm7-ret replicated unclear; lstm30-ret-vs-lstm30-var replicated unclear;
# lstm30-var-vs-lstm7-var inconclusive unclear; lstm7-ret-vs-lstm7-var inconclusive unclear -->
#
# All eight ratios are below 1, as the paper says. On its dates, five of them are significantly so:
# the universal network beats HAR, LSTM7 ret and LSTM30 var, and those two networks beat HAR. The
# three intervals that involve LSTM7 var just reach 1. Over dates, only the two networks that read
# returns clearly beat HAR.
#
# ### AR7 loses to HAR

# %%
loses_to("ar7-vs-har", "AR7", "HAR")

# %% [markdown]
# ### AR30 is on a par with HAR
#
# The paper does not say whether its regressions are refitted during the test, so we try that too.

# %%
daily_refits = coins.test([AR(30, name="AR30"), har], refit=1)
ratio_with_refits = daily_refits.mse("HAR")["AR30"].median()
ranking(
    "ar30-vs-har",
    "AR30",
    "is on a par with",
    "HAR",
    paper=1,
    within=margin,
    rule=MARGIN_RULE,
    if_differs=f"Refitting both every day gives {ratio_with_refits:.3f}.",
)

# %% [markdown]
# ### RFSV beats HAR

# %%
beats("rfsv-vs-har", "RFSV", "HAR")
replication.measure(
    "rfsv-s-vs-har",
    "RFSV with the age s*, over HAR: the median MSE ratio",
    paper="below 1",
    ours=over_coins.ratio("RFSV, s*", "HAR"),
    over="coins",
    remark=f"Over dates it is {over_dates.ratio('RFSV, s*', 'HAR')}.",
)

# %% [markdown]
# ### RFSV is slightly better than LSTM7 var

# %%
with_s = over_coins.ratio("RFSV, s*", "LSTM7 var")
beats(
    "rfsv-vs-lstm7-var",
    "RFSV",
    "LSTM7 var",
    cause="convention",
    if_differs=f"With the age s* the ratio is {with_s}.",
)

# %% [markdown]
# ### RFSV is close to LSTM30 var

# %%
with_s = over_coins.ratio("RFSV, s*", "LSTM30 var")
ranking(
    "rfsv-vs-lstm30-var",
    "RFSV",
    "is close to",
    "LSTM30 var",
    paper=1,
    within=margin,
    rule=MARGIN_RULE,
    cause="convention",
    if_differs=f"With the age s* the ratio is {with_s}.",
)

# %% [markdown]
# ### RFSV loses to the networks that read returns

# %%
loses_to("rfsv-vs-lstm7-ret", "RFSV", "LSTM7 ret")
loses_to("rfsv-vs-lstm30-ret", "RFSV", "LSTM30 ret")

# %% [markdown]
# <!-- rests on: ar7-vs-har replicated unclear 1.020; ar30-vs-har differs fails 1.046; rfsv-vs-har
# inconclusive 1.003; rfsv-s-vs-har measured 0.989; rfsv-vs-lstm7-var differs 1.016;
# rfsv-vs-lstm30-var differs 1.021; rfsv-vs-lstm7-ret replicated; rfsv-vs-lstm30-ret replicated
# holds -->
#
# AR7's MSE is 2.0% higher than HAR's, in the paper's direction. AR30's is 4.6% higher, where the
# paper finds a tie, and daily refits do not close that gap. Fitting 31 coefficients to a short
# history could cost that much, but we have not shown that this is the cause.
#
# Our RFSV ranks lower than the paper's. It is level with HAR, and its MSE is 1.6% and 2.1% higher
# than those of the two networks that read no returns. The age of the latest day can account for
# this. With $s^*$, RFSV's MSE is 1.1% lower than HAR's, and level with those two networks', which
# is nearly the paper's ranking.

# %% [markdown]
# ## The inverted asymmetry (Section 4.2)
#
# $\alpha(\tau)$ and $\beta(\tau)$ are [the slopes](../crypto-winter.ipynb#eq-crypto-slopes) of the
# universal network's forecast in the variance and in the return of $\tau$ days before, averaged
# over test days and coins. The chapter [draws them](../crypto-winter.ipynb#fig-crypto-slopes).
# Their intervals cover the seeds, and the coins on which the slopes are read. They take the
# training data as given, because an interval over dates would need many more trainings.

# %%
coin_slopes = coins.slopes(universal)
stock_slopes = stocks.slopes(network("LSTM from stocks", stocks.training))
later_slopes = later.slopes(refitted)


def of_slopes(slopes, statistic):
    return paper.over_coins_and_seeds(slopes, statistic, **draws)


def beta_sum(means):
    return means["beta"].sum()


# %% [markdown]
# ### Our test: a rise raises volatility more than a fall
#
# The chapter's [regression](../crypto-winter.ipynb#eq-crypto-regression) asks the same question
# without a network, and so can have an interval over dates. Its statistic is the **gap**
# $g_+ - g_-$: the effect on tomorrow's log-volatility of a rise of one standard deviation, less
# that of such a fall. The jackknife leaves out each eighth of the dates in turn.


# %%
def rise_less_fall(panel):
    level = np.log(panel.variance) / 2
    level = level - level.mean()
    move = panel.returns / panel.returns.std()
    rise, fall = move.clip(lower=0), -move.clip(upper=0)
    means = [level.rolling(n).mean() for n in (1, 7, 30)]

    terms = [level.shift(-1), rise, fall, *means]
    rows = np.stack([term.to_numpy().ravel() for term in terms], axis=1)
    rows = rows[np.isfinite(rows).all(axis=1)]  # one for each coin and day
    rows = rows - rows.mean(axis=0)
    coefficients = np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
    return {"gap": coefficients[0] - coefficients[1]}


def check_inversion(id, sample, panel, basis):
    gap = evaluate.jackknife(panel, rise_less_fall)["gap"]
    replication.test(
        id,
        f"On {sample}, a rise in price raises volatility more than a fall "
        "does: the gap between their regression coefficients",
        expected="positive",
        ours=gap,
        over="dates",
        above=0,
        rule="stated",
        basis=basis,
    )
    return gap


test_days = coins.panel.between(coins.split)
check_inversion(
    "inverted-in-training", "the training days", coins.training, basis
)
check_inversion("inverted-in-test", "the test days", test_days, basis)
later_gap = check_inversion(
    "later-inverted", "the coins of 2023", later.panel, later_basis
)

# %% [markdown]
# ### β is positive for coins
#
# The paper says that $\beta$ is positive and decays with the lag. It draws the curve and prints no
# number. The summary that we test, the [sum over the 30
# lags](../crypto-winter.ipynb#eq-crypto-sum), is our choice. The control is the same network
# trained on stocks, whose asymmetry is the ordinary one.
#
# **The card's second answer comes from another statistic**: the regression's gap on the coins of
# 2023. The gap concerns one day's return, and is in other units, so it cannot be compared with the
# sum. We use the gap because it has an interval over dates. The sum for the network of 2023 has
# none: it comes from one training period, and is only measured. We also tried a separate network
# for each quarter of the later months. Three of the four sums were positive, as the paper predicts,
# but the fourth training diverged, so that method gives no usable interval.

# %%
stock_beta_sum = of_slopes(stock_slopes, beta_sum)
later_beta_sum = of_slopes(later_slopes, beta_sum)
replication.replicate(
    "beta-coins-sum",
    "The slope β of the LSTM's forecast in a past return, summed over the "
    "30 lags: the mean over coins",
    headline="For coins, unlike stocks, rising prices raise volatility",
    paper="positive",
    ours=of_slopes(coin_slopes, beta_sum),
    over="coins and seeds",
    above=0,
    rule="stated",
    later=in_2023(later_gap, "the regression's gap on the coins of 2023"),
    control=Control(
        f"the same network, trained on {stocks.name}", stock_beta_sum
    ),
    remark=f"For a network trained on the {later.name}, the sum is "
    f"{later_beta_sum}, over coins and seeds but not over dates.",
    basis=network_basis,
    drift=0.03,
)

# %%
replication.measure(
    "beta-stocks",
    "For stocks, the sum of β over the 30 lags",
    paper="negative",
    ours=stock_beta_sum,
    over="stocks and seeds",
    remark="The paper quotes this from its companion on stocks.",
    drift=0.03,
)
replication.measure(
    "later-beta",
    "For the network refitted on the coins of 2023, the sum of β",
    ours=later_beta_sum,
    over="coins and seeds",
    drift=0.05,
)

# %% [markdown]
# ### β is positive at lag 1

# %%
replication.replicate(
    "beta-coins",
    "For coins, the slope β in yesterday's return is positive",
    paper="positive",
    ours=of_slopes(coin_slopes, lambda means: means["beta", 1]),
    over="coins and seeds",
    above=0,
    rule="stated",
    control=Control(
        f"the same network, trained on {stocks.name}",
        of_slopes(stock_slopes, lambda means: means["beta", 1]),
    ),
    basis=network_basis,
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### α is positive

# %%
replication.replicate(
    "alpha",
    "For coins, the slope α in yesterday's variance is positive",
    paper="positive",
    ours=of_slopes(coin_slopes, lambda means: means["alpha", 1]),
    over="coins and seeds",
    above=0,
    rule="stated",
    basis=network_basis,
    drift=0.05,
)

# %% [markdown]
# ### β is an order of magnitude smaller than α
#
# The paper names no lag. We measure the ratio of the two sizes at the median lag, and add a test at
# lag 1, where $\alpha$ is largest. The ratio passes if its logarithm is nearer to that of 0.1 than
# to that of 1 or 0.01.


# %%
def size_by_lag(means):
    return (means["beta"] / means["alpha"]).abs()


replication.measure(
    "beta-size",
    "The size of β over that of α: the median over the 30 lags",
    paper=0.1,
    ours=of_slopes(coin_slopes, lambda means: size_by_lag(means).median()),
    over="coins and seeds",
    drift=0.02,
)
replication.test(
    "beta-size-1",
    "At lag 1, β is one order of magnitude smaller than α: their ratio",
    expected=0.1,
    ours=of_slopes(coin_slopes, lambda means: size_by_lag(means)[1]),
    over="coins and seeds",
    above=0.1**1.5,
    below=0.1**0.5,
    rule="stated",
    basis=network_basis,
    drift=0.02,
)

# %% [markdown]
# <!-- rests on: alpha replicated 0.34; beta-coins replicated 0.008; beta-coins-sum inconclusive
# unclear yes -0.006; beta-stocks measured -0.192; later-beta measured 0.28; inverted-in-training
# inconclusive 0.020; inverted-in-test inconclusive -0.014; later-inverted inconclusive 0.055;
# beta-size measured 0.06; beta-size-1 inconclusive 0.024 -->
#
# At lag 1 both slopes have the paper's sign: $\alpha$ is 0.34 and $\beta$ is $+0.008$. The size of
# $\beta$ is 2.4% of $\alpha$'s at that lag and 6% at the median lag, where the paper says "one
# order smaller". But $\beta$ changes sign with the lag, and its sum, $-0.006$, cannot be told from
# zero.
#
# For stocks the sum is $-0.192$, which fails the test. That alone gives the third answer, "yes":
# the test can tell an inverted asymmetry from the ordinary one. The answer is no evidence that
# coins have the inverted one. The coins' network lacks the leverage effect of stocks, and is not
# shown to have the opposite effect.
#
# The coins of 2023, which have the paper's measure of variance, lean the paper's way. The network
# trained on them has a sum of $+0.28$, with an interval over coins and seeds that is far from zero.
# Judged by that number alone, the claim would hold in 2023. The regression's gap is $+0.020$ in the
# boom, $-0.014$ in the crash and $+0.055$ on the coins of 2023. None of the three gaps is
# statistically significant over dates, and the last one makes the second answer "unclear".

# %% [markdown]
# ## Is it universal among coins? (Sections 4.3 and 5.1)
#
# The paper sets three specialised models against the pooled ones: a network trained on the largest
# coins, a network fine-tuned to each coin, and RFSV with each coin's own $H$ and $c$. The chapter
# draws the ratios of [the two networks](../crypto-winter.ipynb#fig-crypto-tailoring) and of
# [RFSV](../crypto-winter.ipynb#fig-crypto-h-and-c).

# %%
largest_coins = coins.training.select(paper.largest(coins.panel))
specialists = [
    network("largest coins only", largest_coins),
    fine_tuned(universal, coins),
]
specialist_results = coins.test([*specialists, RFSV(name="own RFSV")])
specialists_over_dates = coins.compare(
    results.join(specialist_results), universal, *specialists, **draws
)
specialists_over_coins = specialists_over_dates.over("assets")

# %% [markdown]
# ### Fine-tuning gains nothing
#
# The claim passes if fine-tuning lowers the MSE by less than the margin. For the second question we
# repeat both steps, the pooled training and the fine-tuning, on the coins of 2023.

# %%
later_pair = [refitted, fine_tuned(refitted, later)]
later_tuning = later.compare(later.test(later_pair), *later_pair, **draws)
replication.replicate(
    "fine-tuning",
    "A fine-tuned LSTM's mean squared error over the universal LSTM's: "
    "the median over coins",
    headline="Tailoring the network to one coin gains nothing",
    paper="no gain",
    ours=specialists_over_coins.ratio("fine-tuned", "LSTM30 ret"),
    over="coins and seeds",
    above=1 - margin,
    tie=1,
    rule=MARGIN_RULE,
    over_dates=specialists_over_dates.ratio("fine-tuned", "LSTM30 ret"),
    later=in_2023(later_tuning.ratio("fine-tuned", refitted.label)),
    control=Control(MIXED, mixed_over_coins.ratio("fine-tuned", "LSTM30 ret")),
    basis=network_basis,
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### Training on the largest coins loses nothing
#
# <!-- rests on: largest measured -->
#
# The paper finds "no degradation". Two separately trained networks differ by their seeds, and our
# interval is too wide for even an exact tie to pass the margin. So we only measure the gap.

# %%
pair = ("largest coins only", "LSTM30 ret")
replication.measure(
    "largest",
    "The network trained on the largest coins, over the universal network: "
    "the median MSE ratio",
    paper="no degradation",
    ours=specialists_over_coins.ratio(*pair),
    over="coins and seeds",
    remark=f"Over dates it is {specialists_over_dates.ratio(*pair)}.",
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# A ratio so near 1 is easier to read as a **share of the gain**: the model's gain over HAR, divided
# by the universal network's. A gain is 1 less the median MSE ratio.


# %%
def median_ratio(losses, rival_losses):
    """Take arrays of (draws, coins, horizons), and return one ratio a draw."""
    return np.nanmedian((losses / rival_losses)[..., 0], axis=1)


def share_of_gain(model_losses, network_losses, har_losses):
    gain = 1 - median_ratio(model_losses, har_losses)
    return gain / (1 - median_ratio(network_losses, har_losses))


replication.measure(
    "largest-share",
    "The share of the universal network's gain over HAR that the network "
    "for the largest coins keeps",
    ours=specialists_over_coins.estimate(
        share_of_gain, "largest coins only", "LSTM30 ret", "HAR"
    ),
    over="coins and seeds",
    drift=0.4,  # a network's drift over a gain of about 0.04
)

# %% [markdown]
# ### A coin's own RFSV is very similar to the pooled one

# %%
replication.replicate(
    "own-rfsv",
    "RFSV with a coin's own H and c is close to the pooled RFSV: "
    "the median MSE ratio",
    paper=1,
    ours=specialists_over_coins.ratio("own RFSV", "RFSV"),
    over="coins",
    within=margin,
    rule=MARGIN_RULE,
    over_dates=specialists_over_dates.ratio("own RFSV", "RFSV"),
    basis=basis,
    drift=0.005,
)

# %% [markdown]
# <!-- rests on: fine-tuning replicated unclear no 1.001; largest measured 0.998; largest-share
# measured 1.09; own-rfsv replicated holds 0.999 -->
#
# All three specialised models are within about 0.2% of the pooled ones, as the paper finds. The
# interval of the network for the largest coins excludes an MSE more than 1% higher than the
# universal network's. That network keeps 109% of the gain over HAR, with an interval from 55% to
# 163%.
#
# Our test of fine-tuning is weak. In the control, where half of the coins have no memory at all,
# fine-tuning lowers the MSE by only 1.1%, and its interval straddles the margin. So the test does
# not tell a universal market from one with two mechanisms. The weakness may be ours alone: we
# fine-tune for 30 steps, and the paper does not say how long it does. On the coins of 2023
# fine-tuning lowers the MSE by 0.4%, with an interval that reaches past the margin.

# %% [markdown]
# ## The five-parameter model (Section 5.2)
#
# We sweep QRH's weight $\lambda$ on the test days, as the paper does. The chapter draws
# [the sweep with the paper's fit](../crypto-winter.ipynb#fig-crypto-blend), which is in variance.

# %%
WEIGHTS = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
labels = [f"λ = {weight}" for weight in WEIGHTS]


def sweep(qrh, rough=rfsv):
    """Compare the blend of each weight with the other models, over dates."""
    blends = [
        Blend(rough, qrh, weight, name=label)
        for weight, label in zip(WEIGHTS, labels, strict=True)
    ]
    return coins.compare(results.join(coins.test(blends)), universal, **draws)


sweep_over_dates = sweep(qrh_in_variance)
sweep_over_coins = sweep_over_dates.over("assets")

# %% [markdown]
# ### Adding QRH is a clear improvement

# %%
replication.replicate(
    "blend",
    "The blend with λ = 0.15 beats RFSV alone: the median MSE ratio",
    paper="below 1",
    ours=sweep_over_coins.ratio("λ = 0.15", "RFSV"),
    over="coins",
    below=1,
    rule="stated",
    over_dates=sweep_over_dates.ratio("λ = 0.15", "RFSV"),
    basis=basis,
)

# %% [markdown]
# ### The best weight is 0.15
#
# The paper reads its best weight from box plots, and the MSE is
# [flat near its minimum](../crypto-winter.ipynb#eq-crypto-flat). So we allow one step of our grid:
# the weights 0.1, 0.15 and 0.2 pass, and the bounds lie halfway to the next ones.


# %%
def best_weight(rfsv_losses, *blend_losses):
    ratios = [median_ratio(losses, rfsv_losses) for losses in blend_losses]
    return np.take(WEIGHTS, np.argmin(ratios, axis=0))


replication.replicate(
    "lambda-best",
    "The weight with the lowest median MSE ratio to RFSV is 0.15",
    paper=0.15,
    ours=sweep_over_coins.estimate(best_weight, "RFSV", *labels),
    over="coins",
    within=0.075,
    rule="rounding: one step of the grid",
    over_dates=sweep_over_dates.estimate(best_weight, "RFSV", *labels),
    basis=basis,
)

# %% [markdown]
# We also measure what the paper's weight costs, against the best of the other weights.


# %%
def cost_of_papers_weight(id, fit, comparison):
    medians = comparison.forecasts.mse("RFSV")[labels].median()
    best_other = medians.drop("λ = 0.15").idxmin()
    replication.measure(
        id,
        f"With QRH fitted in {fit}, λ = 0.15 over the best other weight, "
        f"{best_other}: the median MSE ratio",
        ours=comparison.over("assets").ratio("λ = 0.15", best_other),
        over="coins",
        remark=f"Over dates it is {comparison.ratio('λ = 0.15', best_other)}.",
    )


cost_of_papers_weight("lambda", "variance", sweep_over_dates)

# %% [markdown]
# ### Under other conventions
#
# The next figure and measurements fit QRH in volatility, and then also give RFSV the age $s^*$.
# They repeat the claims of this section, so they have no tests of their own.

# %%
volatility_sweep = sweep(qrh_in_volatility)
five_s_in_variance = replace(five, rough=rfsv_s, name="five parameters, s*")
variant_results = coins.test([five_in_volatility, five_s_in_variance, five_s])
variants_over_dates = coins.compare(
    results.join(variant_results), universal, **draws
)

# %% tags=["hide-input"]
tables = {
    f"over {base}": volatility_sweep.forecasts.mse(base)[labels]
    for base in ("RFSV", "LSTM30 ret")
}
replication.figure(
    report.boxes(tables, x="ratio of MSEs", y="weight of QRH", columns=2),
    "The paper's Figures 11 and 12, with QRH fitted in volatility.",
    name="crypto-blend-in-volatility",
    alt="Box plots of the blend's error relative to RFSV and to the network, by weight.",
    data=coins.panel,
)


# %%
def measure_variant(id, model, rival):
    has_network = "LSTM" in rival
    ratio = variants_over_dates.over("assets").ratio(model.label, rival)
    ratio_over_dates = variants_over_dates.ratio(model.label, rival)
    replication.measure(
        id,
        f"'{model.label}' over {rival}: the median MSE ratio",
        ours=ratio,
        over="coins and seeds" if has_network else "coins",
        remark=f"Over dates it is {ratio_over_dates}.",
        drift=NETWORK_DRIFT if has_network else None,
    )
    return ratio


cost_of_papers_weight("lambda-in-volatility", "volatility", volatility_sweep)
measure_variant("blend-in-volatility", five_in_volatility, "RFSV")
measure_variant("five-in-volatility", five_in_volatility, "LSTM30 ret")
with_younger_age = measure_variant(
    "five-s-in-variance", five_s_in_variance, "LSTM30 ret"
)
with_both_changes = measure_variant("five-s", five_s, "LSTM30 ret")

# %% [markdown]
# ### At our own best weight
#
# The paper's 0.15 is the best weight on its own test days. So we also give our blend its best
# weight, with the paper's fit in variance and with either age. The intervals take that choice as
# given, which favours the blend a little.


# %%
def at_best_weight(id, comparison, rough, rival):
    has_network = "LSTM" in rival
    best = comparison.forecasts.mse(rough.label)[labels].median().idxmin()
    ratio = comparison.over("assets").ratio(best, rival)
    replication.measure(
        id,
        f"The blend of '{rough.label}' and QRH at its best weight, {best}, "
        f"over {rival}: the median MSE ratio",
        ours=ratio,
        over="coins and seeds" if has_network else "coins",
        remark=f"Over dates it is {comparison.ratio(best, rival)}.",
        drift=NETWORK_DRIFT if has_network else None,
    )
    return ratio


at_best_weight("blend-best", sweep_over_dates, rfsv, "RFSV")
at_best_weight("five-best", sweep_over_dates, rfsv, "LSTM30 ret")
with_age_and_weight = at_best_weight(
    "five-s-best", sweep(qrh_in_variance, rfsv_s), rfsv_s, "LSTM30 ret"
)

# %% [markdown]
# <!-- rests on: blend inconclusive unclear 0.997; lambda-best inconclusive 0.10; lambda measured
# 1.005; blend-in-volatility measured 0.989; lambda-in-volatility measured 0.999; five-in-volatility
# measured 1.037; blend-best measured 0.994 -->
#
# With the paper's fit, the blend at $\lambda = 0.15$ has an MSE only 0.3% lower than RFSV's, which
# is not statistically significant. The paper's weight is the best on its own test days, but not on
# ours, so this test is harder than the paper's. Our best weight is 0.1, one step away, and the
# paper's weight has an MSE 0.5% higher than that. Other coins could well give 0.05. The interval of
# the best weight is only a rough guide, because it treats a choice among six weights as a normal
# variable. At our best weight the blend's MSE is 0.6% lower than RFSV's, a significant gain on
# these dates, as the paper reports.
#
# The fit in volatility, in [the figure](#fig-crypto-blend-in-volatility), comes closer to the
# paper. Its $b$ is negative too, $-0.58$ against $-0.47$. On the left, 0.15 is the best weight,
# with an MSE 1.1% lower than RFSV's. On the right every median is still above 1: at that weight the
# blend's MSE is 3.7% higher than the network's.
#
# ### The five-parameter model matches the network
#
# We judge this claim with the paper's fit in variance and its weight of 0.15. The control is the
# model without returns, which the paper finds worse than the network.

# %%
replication.replicate(
    "five",
    "The five-parameter model's mean squared error over the universal "
    "LSTM's: the median over coins",
    headline="A formula with five fixed parameters does as well as the network",
    paper=1,
    ours=sweep_over_coins.ratio("λ = 0.15", "LSTM30 ret"),
    over="coins and seeds",
    within=margin,
    rule=MARGIN_RULE,
    over_dates=sweep_over_dates.ratio("λ = 0.15", "LSTM30 ret"),
    later=in_2023(
        later_over_dates.ratio(five.label, frozen.label),
        "the coins of 2023, with both models frozen",
    ),
    control=Control(
        "RFSV alone, which reads no returns",
        sweep_over_coins.ratio("RFSV", "LSTM30 ret"),
    ),
    cause="convention",
    if_differs="The paper leaves open the age of RFSV's latest day. The age "
    f"s* gives {with_younger_age}, or {with_age_and_weight} at the best "
    "weight. With s* and a fit in volatility, which this paper does not "
    f"describe, the ratio is {with_both_changes}. We chose these changes on "
    "the test days.",
    remark="The third answer is about the test: it says whether RFSV alone "
    "fails. A 'yes' is no evidence that the five-parameter model does better.",
    basis=network_basis,
    drift=NETWORK_DRIFT,
)

# %%
replication.measure(
    "five-share",
    "The share of the universal network's gain over HAR that the "
    "five-parameter model keeps",
    ours=sweep_over_coins.estimate(
        share_of_gain, "λ = 0.15", "LSTM30 ret", "HAR"
    ),
    over="coins and seeds",
    drift=0.4,
)

# %% [markdown]
# <!-- rests on: five differs unclear yes 1.056; five-share measured -0.13; five-s-in-variance
# measured 1.025; five-in-volatility measured 1.037; five-s measured 1.006; later-five measured
# 0.998; rfsv-vs-lstm30-ret replicated 1.040; blend inconclusive 0.997; five-s-best measured 1.016
# -->
#
# The five-parameter model's MSE is 5.6% higher than the network's, and the whole interval lies
# beyond the margin, over coins and over dates. The margin of 1% is our reading of the paper's "very
# similar". The model keeps none of the network's gain over HAR: its share is $-13\%$, with an
# interval from $-43\%$ to $17\%$.
#
# **The cause is shown only in part.** The experiment changes two conventions, one at a time and
# then together, on the same coins and against the same network:
#
# | RFSV's latest day | QRH's fit | MSE over the network's | Within the paper's text? |
# |---|---|---|---|
# | half a day old | in variance | 1.056 (1.042 to 1.070) | yes |
# | age $s^*$ | in variance | 1.025 (1.014 to 1.037) | yes |
# | half a day old | in volatility | 1.037 (1.025 to 1.049) | no |
# | age $s^*$ | in volatility | 1.006 (0.996 to 1.016) | no |
#
# The age, which the paper leaves open, accounts for a little over half of the gap, and what remains
# is still beyond the margin. The ratio comes within the margin only with the fit in volatility too,
# and even then its interval reaches past the margin. The companion paper on stocks uses that fit,
# but this paper names only the regression in variance. We do not know which conventions the authors
# followed. Our substitute measure may play a part as well. So does the paper's weight, which is not
# our best: with the age $s^*$ and our best weight, both of which the paper's text allows, the ratio
# is 1.016.
#
# **The second answer is "unclear" for lack of data.** On the coins of 2023 the ratio is 0.998, with
# an interval from 0.952 to 1.047. That is nearly five times as wide as the margin allows, so even
# an exact tie could not have given "holds".
#
# **The third answer, "yes", does not favour the model.** It says that RFSV alone fails the test,
# with an MSE 4.0% higher than the network's. The five-parameter model fails too, and by more. That
# does not contradict its lead of 0.3% over RFSV, because medians of ratios do not multiply.

# %% [markdown]
# ## Our tests on the coins of 2023
#
# These tests ask about forecasting skill on days that the paper never saw, so their intervals are
# over dates.

# %% tags=["hide-input"]
table = evaluate.median_ratio(later_results.losses(), "HAR", **draws)
replication.figure(
    report.forest(
        {"": table.drop("HAR")}, x="MSE over HAR's (left of 1 is better)"
    ),
    f"Medians over {len(later.panel)} coins from {periods.describe(later.split, later.stop)}, with "
    "95% intervals from resampling dates. HAR is fitted to each coin on the first half.",
    name="crypto-later",
    alt="Each frozen and refitted model's relative error on the later coins, with its interval.",
    data=later.panel,
)

# %% [markdown]
# ### The frozen network beats HAR and the plain average


# %%
def beats_in_2023(id, model, rival):
    has_network = "LSTM" in model
    replication.test(
        id,
        f"On the coins of 2023, '{model}' beats '{rival}': "
        "the median MSE ratio",
        expected="below 1",
        ours=later_over_dates.ratio(model, rival),
        over="dates and seeds" if has_network else "dates",
        below=1,
        rule="stated",
        basis=later_network_basis if has_network else later_basis,
        drift=NETWORK_DRIFT if has_network else None,
    )


beats_in_2023("later-frozen", frozen.label, "HAR")
beats_in_2023("later-frozen-average", frozen.label, "plain average")

# %% [markdown]
# ### Frozen RFSV beats HAR and the plain average

# %%
beats_in_2023("later-rfsv", "RFSV, frozen", "HAR")
beats_in_2023("later-rfsv-average", "RFSV, frozen", "plain average")

# %% [markdown]
# ### A network refitted on seven months beats HAR

# %%
beats_in_2023("later-refitted", refitted.label, "HAR")

# %% [markdown]
# ### The conventions in 2023
#
# Seven months are too few to confirm a tie with the network, so we measure the gaps.

# %%
for id, model, rival in [
    ("later-rfsv-s", "RFSV, s*, frozen", "HAR"),
    ("later-five", five.label, frozen.label),
    ("later-five-in-volatility", five_in_volatility.label, frozen.label),
    ("later-five-s", five_s.label, frozen.label),
]:
    has_network = rival == frozen.label
    replication.measure(
        id,
        f"On the coins of 2023, '{model}' over '{rival}': the median MSE ratio",
        ours=later_over_dates.ratio(model, rival),
        over="dates and seeds" if has_network else "dates",
        drift=NETWORK_DRIFT if has_network else None,
    )

# %% [markdown]
# <!-- rests on: later-frozen supported 0.89; later-frozen-average supported 0.96; later-rfsv
# supported 0.90; later-rfsv-average inconclusive; later-refitted inconclusive 0.98; later-five
# measured 0.998; later-five-in-volatility measured 0.992; later-five-s measured 1.027 -->
#
# In [the figure](#fig-crypto-later) a dot is a median, and its line the confidence interval. Every
# dot is left of 1, even the plain average's, so this HAR is a weak benchmark. The frozen network's
# MSE is 11% lower than HAR's, and 4% lower than the plain average's: the paper's main finding holds
# a year later. Frozen RFSV is close behind, 10% below HAR, but its lead over the plain average is
# not statistically significant. The network that was refitted on seven months does worst, 2% below
# HAR, which is not statistically significant either. It takes as many training steps as the frozen
# network on far fewer days, so it may be overfitted.
#
# With the paper's fit, the five-parameter model's MSE is 0.2% lower than the frozen network's, and
# with the fit in volatility it is 0.8% lower. With the age $s^*$ as well, it is 2.7% higher. None
# of these gaps is statistically significant. But $s^*$, which helped in 2022, does not help in
# 2023: a choice that is made on test days need not survive new ones.

# %% [markdown]
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Departures from the paper
#
# - **The measure** is the hourly [realized range](../crypto-winter.ipynb#eq-crypto-range), where
#   the paper has 5-minute realized variance.
# - **The coins** are not listed in the paper, nor are its thresholds. Asking for every test day
#   keeps survivors only, so LUNA's collapse is not scored. The kinds of coin are model-labelled
#   from their names, and the ranks by market value are those of 1 January 2022.
# - **The intervals over coins** treat our coins as a random sample of those that the paper might
#   have chosen. The two lists probably overlap in most coins, and no interval covers the change of
#   measure. Pooled models are not fitted again on each draw of coins.
# - **The paper states $b > 0$**, as for stocks, but an inverted asymmetry
#   [needs](../crypto-winter.ipynb#eq-crypto-sign) $b < 0$. We leave $b$ free. The trend forgets at
#   yearly rates, and the paper does not say how long a coin's year is. We take 365 days.
# - **The network reads volatility**, and $\alpha$ is a slope in variance, so we apply
#   [the chain rule](../crypto-winter.ipynb#eq-crypto-chain).
# - **The paper gives no length of training.** We take that of [the stocks](../universality.ipynb).
#   Fine-tuning takes 30 steps, except in `quick`. That is about five passes over a coin's history,
#   and about twenty over the shorter history of a coin of 2023.
# - **Fitting.** The paper does not say whether AR and HAR are refitted, nor how it pools $a$, $b$
#   and $c$. We fit once, and take medians. RFSV's pooled $H$ and $\nu$ come from the training days
#   alone.
# - **The paper's text prints no ratio of errors.** The margin for "alike" therefore comes from the
#   network's gain as we measure it. The grid of weights is ours too.
# - **The second conventions**, $s^*$ and the fit in volatility, were chosen on the test days, and
#   so was their combination. The coins of 2023 are a fresh test of all three. The paper leaves the
#   age open, but the only fit that it names is in variance.
# - **The coins of 2023** are those that our source holds. We do not know how it chose them.
#
# ## Provenance

# %% tags=["remove-input"]
for forecasts in (results, specialist_results, later_results):
    replication.note(forecasts.notes)
replication.provenance()
