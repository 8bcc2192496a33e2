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
# # The crypto-winter
#
# If one mechanism drives the volatility of every stock, does it drive that of a coin, which has no
# earnings, no closing bell and another crowd of traders?
# [Tang, Rosenbaum and Zhou (2024)](../book/bibliography.md) repeat the experiments of the
# [previous chapter](universality.ipynb) on 213 coins. They train on the boom of 2020 and 2021, and
# test on the crash of the first half of 2022.
#
# They find the same story with one twist. A stock's volatility rises most after a *fall*; a coin's,
# they say, rises most after a *rise*. You will learn how intraday bars become a daily variance, how
# to clean a young market's data, and what is left of a model when it is carried from one kind of
# asset to another.
#
# The paper: Tang, Rosenbaum and Zhou (2024), *Forecasting Volatility with Machine Learning and
# Rough Volatility: Example from the Crypto-Winter*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: h inconclusive 0.106; lstm30-ret-vs-har replicated 0.96; fine-tuning replicated;
# later-frozen replicated 0.89; later-frozen-average replicated 0.96; later-rfsv replicated;
# later-rfsv-average inconclusive; later-refitted inconclusive; beta-coins replicated;
# beta-coins-sum inconclusive; later-beta inconclusive; later-inverted inconclusive; five
# inconclusive 1.056; five-s inconclusive 1.006; later-five inconclusive 0.998; later-five-s
# inconclusive 1.027 -->
#
# - **The median $H$ is 0.106**, beside the paper's 0.103. Two years measure it too loosely to make
#   much of that match.
# - **One network beats a HAR for each coin**, with 0.96 of its error. Fine-tuning adds nothing, but
#   that test is weak: it gains little even on its control. Half a year leaves most of the paper's
#   finer rankings undecided.
# - **The network's lead lasted.** In 2023, on the paper's own measure and with no retraining, it
#   has 0.89 of HAR's error. That HAR has little history; against a plain average it has 0.96. RFSV
#   beats that HAR too, but not clearly the average. A network trained afresh on seven months does
#   not clearly beat HAR.
# - **The inverted asymmetry is not established.** The network's slope in yesterday's return is just
#   positive on average, but a large fall lifts its forecast more than a large rise, and over all 30
#   lags the slopes cancel. For the fresh network of 2023 their sum is positive, and a direct
#   regression cannot confirm it.
# - **Five numbers are not shown to match the network.** With the paper's fit they have 1.056 times
#   its error. Two changes that were chosen on the test days bring that to 1.006. On the later coins
#   the order is reversed: 0.998 without the changes, and 1.027 with them.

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

# %% tags=["hide-input"]
import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from roughvol import estimate, evaluate, report, simulate
from roughvol.data import realized_measures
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
from roughvol.papers import controls, periods
from roughvol.papers import crypto_winter as paper
from roughvol.papers.universality import beta_size, over_seeds
from roughvol.report import Control, quarter

chapter = report.Chapter("crypto-winter", profile=profile, data=data, seed=seed)
settings = paper.SETTINGS[profile]
study = paper.load(data, settings.max_assets)
coins, stocks, later = (
    study.coins,
    study.stocks,
    paper.later(settings.max_assets),
)
minutes = paper.simulated_minutes(150, seed)
errors, measures = paper.stand_in_errors(minutes)
chapter.uses(coins.panel, stocks.panel, later.panel, *measures)

# %% tags=["hide-input"]
tables = {"price": study.prices / study.prices.bfill().iloc[0]}
if study.volume is not None:
    weekly = study.volume.resample("W").sum(min_count=7)
    tables["weekly turnover"] = weekly / weekly.dropna().iloc[0]
figure = report.lines(
    tables, x="date", y="multiple of the first value", log="y", columns=1
)
for ax in figure.axes:
    ax.axvspan(coins.split, coins.stop, color="#dddddd", zorder=0)
chapter.figure(
    figure,
    "The paper's Figure 1. The test period is shaded.",
    name="crypto-prices",
    alt="Prices, and turnover where it is known, of two coins, with the test period shaded.",
    data=coins.panel,
)

# %% [markdown]
# ## From bars to a daily variance
#
# An exchange publishes *bars*: the open, high, low and close of each short interval. Take the price
# every five minutes, square the 288 returns of a UTC day, and add them up. That is the **realized
# variance**:
#
# $$
# \sigma_t^2 = \sum_i r_{t,i}^2, \qquad r_{t,i} = \frac{P_{t,i}}{P_{t,i-1}} - 1 ,
# $$
#
# where $P_{t,0}$ is the day's open. By hand, on one day of simulated one-minute bars:

# %%
day = minutes.iloc[:1440]
prices = np.r_[day["open"].iloc[0], day["close"].iloc[4::5]]
by_hand = np.sum((prices[1:] / prices[:-1] - 1) ** 2)

assert np.isclose(by_hand, realized_measures(day, step="5min")["rv"].iloc[0])
print(f"{len(prices) - 1} simulated returns, volatility {np.sqrt(by_hand):.2%}")

# %% [markdown]
# ### Our stand-in
#
# For most coins we have hourly bars only, and 24 returns make a noisy sum. But a bar's high and low
# tell of the path inside the hour. The **realized range** adds up
# $\log(\text{high}/\text{low})^2 / (4 \log 2)$ over the bars. Where we have both kinds of bar, we
# can see which hourly measure comes closer to the paper's.

# %% tags=["hide-input"]
names = {"rv": "hourly realized variance", "rr": "hourly realized range"}
chapter.figure(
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

# %% tags=["remove-input"]
chapter.say(
    f"The error's standard deviation is {errors['rr'].std():.3f} for the range and "
    f"{errors['rv'].std():.3f} for the variance. The book's table of coins uses the range. A "
    "constant bias does no harm, since every score below is a ratio."
)

# %% [markdown]
# ### Which coins?
#
# Raw bars hold traps. A coin's first open is often a nominal price, so we drop its listing day. A
# halt can hide a change of units, so we never take a return across a missing day. And a ticker can
# be reused: LUNA collapsed in May 2022, and another coin took its name. The provenance box lists
# what went. Then come the paper's filters, whose thresholds it does not give.

# %% tags=["hide-input"]
chapter.table(
    study.removed.drop(columns="examples"),
    "What each rule removes, in turn.",
    data=coins.panel,
)

# %% tags=["hide-input"]
figure, (ax,) = report.subplots(height=2.0)
ax.hist([len(asset.measured()) for asset in coins.panel], bins=30)
ax.set(xlabel="days with a variance", ylabel="number of coins")
chapter.figure(
    figure,
    f"The paper's Figure 2, for the {len(coins.panel)} coins of this run. They are trained on "
    f"{periods.describe(coins.first, coins.split)} and tested on "
    f"{periods.describe(coins.split, coins.stop)}.",
    name="crypto-histories",
    alt="A histogram of the length of each coin's history.",
    data=coins.panel,
)

# %% [markdown]
# ## Networks against formulas
#
# The models are those of the previous chapter with other arguments. Coins trade every day, so HAR
# averages over 7 and 30 days. AR and HAR are fitted to each coin, and RFSV takes one $H$ from all
# of them. The LSTM has one layer, and reads 7 or 30 days of volatility, alone ("var") or with
# returns ("ret"). Every model is fitted once, on the training period.
#
# The paper gives RFSV as an integral, and not how it sums the latest day. We run both conventions:
# the [founding paper's](volatility-is-rough.ipynb) age of half a day, and
# [Deng's](realized-forecasts.ipynb) $s^*$.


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


pooled = estimate.pooled_roughness(coins.training)
rough = RFSV(hurst=float(np.clip(pooled.hurst, 0.001, 0.499)), nu=pooled.nu)
sharp = replace(rough, first_age="s*", name="RFSV, s*")
har = HAR((1, 7, 30))
networks = [
    network(f"LSTM{length} {kind}", coins.training, length, kind == "ret")
    for kind in ("var", "ret")
    for length in (7, 30)
]
universal = networks[-1]
results = coins.test(
    [AR(7, name="AR7"), AR(30, name="AR30"), har, rough, sharp, *networks]
)


# %% tags=["hide-input"]
def median_ratios(forecasts, benchmark):
    return evaluate.median_ratio(
        forecasts.losses(), benchmark, n_draws=settings.n_draws, seed=seed
    )


over_har = median_ratios(results, "HAR")
chapter.figure(
    report.boxes(
        results.mse("HAR").drop(columns="HAR"),
        x="MSE over HAR's (left of 1 is better)",
    ),
    "The paper's Figure 3: each model's error over HAR's, across coins.",
    name="crypto-models",
    alt="Box plots across coins of each model's error relative to HAR's.",
    data=coins.panel,
)

# %% [markdown]
# Many coins look like a large sample, but they crashed together, on the same few days. The
# intervals below resample dates, and show how little half a year can settle.

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        "MSE over HAR's": report.intervals(over_har),
        "share of coins won": over_har["wins"],
    }
)
chapter.table(
    table.drop("HAR"),
    "Medians, with 95% intervals.",
    data=coins.panel,
    digits=2,
)

# %% [markdown]
# ## The inverted asymmetry
#
# As before, $\alpha(\tau)$ and $\beta(\tau)$ are the slopes of the forecast in the variance and in
# the return of $\tau$ days ago. To compare like with like, we train the same network on stocks, and
# read its slopes over the same months where the data allows.

# %% tags=["hide-input"]
from_stocks = network("LSTM from stocks", stocks.training)
daily = {
    m.name: pd.concat(
        {a.symbol: model.sensitivities(a, m.split) for a in m.panel}
    )
    for m, model in [(coins, universal), (stocks, from_stocks)]
}
slopes = {name: table.groupby(level=0).mean() for name, table in daily.items()}

# %% tags=["hide-input"]
titles = {"alpha": "α: variance", "beta": "β: return"}
chapter.figure(
    report.bands(
        {
            title: {name: t[key] for name, t in slopes.items()}
            for key, title in titles.items()
        },
        x="lag τ (days)",
        y="slope (standardised units)",
    ),
    "The paper's Figure 4, with stocks beside the coins. A line is the mean across assets, and a "
    "band one standard deviation.",
    name="crypto-slopes",
    alt="Sensitivities to past variance and past returns against the lag, for coins and stocks.",
    data=[coins.panel, stocks.panel],
)

# %% tags=["remove-input"]
by_seeds = {
    coins.name: coins.slopes(universal),
    stocks.name: stocks.slopes(from_stocks),
}
first = {
    name: over_seeds(own, lambda mean: mean["beta", 1])
    for name, own in by_seeds.items()
}
total = {
    name: over_seeds(own, lambda mean: mean["beta"].sum())
    for name, own in by_seeds.items()
}
chapter.say(
    " ".join(
        f"For {name}, β is {first[name]:+.4f} at lag 1, and positive at "
        f"{(table['beta'].mean() > 0).sum()} of the 30 lags. Its sum over them is "
        f"{total[name]:+.3f}."
        for name, table in slopes.items()
    )
    + " The intervals are over seeds. One network serves all the assets of a market, so the narrow "
    "bands above are not independent votes."
)

# %% [markdown]
# An average slope can hide how much the slope varies from day to day. Here is every test day. Read
# the second panel with care: a day with a large return also has a large variance, which raises the
# forecast whatever the sign. The last panel holds the variance fixed: a slope that is negative
# after a fall and positive after a rise means that both lift the forecast.

# %% tags=["hide-input"]
days = paper.day_before(coins, results, universal.label)
days["α(1)"], days["β(1)"] = (
    daily[coins.name]["alpha", 1],
    daily[coins.name]["beta", 1],
)
figure, axes = report.subplots(4)
pairs = [
    ("variance", "forecast"),
    ("return", "forecast"),
    ("variance", "α(1)"),
    ("return", "β(1)"),
]
for ax, (x, y) in zip(axes, pairs, strict=True):
    shown = days[days[x].between(*days[x].quantile([0.001, 0.999]))]
    ax.plot(
        shown[x],
        shown[y],
        ".",
        markersize=1.5,
        alpha=0.3,
        color=report.color("LSTM"),
    )
    ax.set(xlabel=f"yesterday's {x}", ylabel=y)
chapter.figure(
    figure,
    "The paper's Figure 5, in standardised units, without the outer 0.1% on each side.",
    name="crypto-days",
    alt="Four scatter plots: the forecast and its slopes against yesterday's variance and return.",
    data=coins.panel,
)

# %% [markdown]
# The network learned its $\beta$ in the training period. Reading that slope on test days does not
# show that the test days obey it. So ask them directly: regress tomorrow's log-volatility on its
# recent means and on the size of today's rise and today's fall, pooled over all assets.


# %%
def rise_and_fall(panel):
    level = np.log(panel.variance) / 2
    level = level - level.mean()
    move = panel.returns / panel.returns.std()
    rise, fall = move.clip(lower=0), -move.clip(upper=0)
    means = [level.rolling(n).mean() for n in (1, 7, 30)]

    terms = [level.shift(-1), rise, fall, *means]
    rows = np.stack([t.to_numpy().ravel() for t in terms], axis=1)
    rows = rows[np.isfinite(rows).all(axis=1)]  # one for each asset and day
    rows = rows - rows.mean(axis=0)
    slopes = np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
    return pd.Series(slopes[:2], ["rise", "fall"])


# %% tags=["hide-input"]
responses = {
    f"{m.name}, {period}": rise_and_fall(panel)
    for m in (coins, stocks)
    for period, panel in {
        "training": m.training,
        "test": m.panel.between(m.split),
    }.items()
}

# %% tags=["hide-input"]
chapter.table(
    pd.DataFrame(responses).T,
    "The change in log-volatility after a move of one standard deviation.",
    data=[coins.panel, stocks.panel],
)

# %% [markdown]
# ## Is it universal among coins?
#
# Two tests. Train on the largest coins alone, and score on all. Then fine-tune the universal
# network on each coin's own history.

# %%
top = paper.largest(coins.panel)
specialists = [
    network("largest coins only", coins.training.select(top)),
    universal.fine_tune(
        coins.training, steps=settings.tuning_steps // 2, name="fine-tuned"
    ),
]
special = coins.test([universal, *specialists])

# %% tags=["hide-input"]
table = special.mse(universal.label).drop(columns=universal.label)
chapter.figure(
    report.histograms(
        dict(table.items()), x="MSE over the universal network's", bins=25
    ),
    f"The paper's Figures 6 (here the largest {len(top)} coins) and 7.",
    name="crypto-tailoring",
    alt="Histograms of the relative errors of a network for large coins and of fine-tuned ones.",
    data=coins.panel,
)

# %% [markdown]
# ## Five numbers for coins
#
# First the rough part. Estimate $H$ and the factor $c$ for each coin, and see whether a coin's own
# values forecast better than the pooled ones.

# %%
fitted = estimate.hurst(coins.training)
fitted["factor"] = lognormal_factor(fitted["hurst"], fitted["nu"])
own = coins.test([rough, RFSV(name="own RFSV")])

# %% tags=["hide-input"]
samples = {
    "H": fitted["hurst"],
    "c": fitted["factor"],
    "MSE ratio": own.mse("RFSV")["own RFSV"],
}
chapter.figure(
    report.histograms(samples, x="value", bins=25),
    "The paper's Figures 8, 9 and 10. Its medians are 0.103 and 1.06. The ratio is of the MSE with "
    "a coin's own H and c to that with the pooled ones.",
    name="crypto-h-and-c",
    alt="Histograms across coins of H, of c, and of the relative error of each coin's own RFSV.",
    data=coins.panel,
)

# %% [markdown]
# Then the parabola $a(Z - b)^2 + c$ in the trend $Z$. We fit it to each coin's training days and
# give every coin the medians. For stocks $b$ was positive: a gentle rise was the calmest state. An
# inverted asymmetry needs $b < 0$.
#
# This paper fits by regressing the variance. Its companion minimises the error in volatility, which
# a few explosive days sway less. We show both.

# %% tags=["hide-input"]
kernel = {"hurst": rough.hurst, "days_per_year": 365}
mixes, parabolas, sweeps = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3], {}, {}
for scale in ("variance", "volatility"):
    a, b, c = np.median(
        [QRH(**kernel).estimate(coin, scale) for coin in coins.training], axis=0
    )
    print(f"medians, fitted in {scale}: a = {a:.3f}, b = {b:.2f}, c = {c:.2f}")
    parabolas[scale] = QRH(a=max(a, 0), b=b, c=max(c, 0.01), **kernel)
    blends = [
        Blend(rough, parabolas[scale], weight, name=f"λ = {weight}")
        for weight in mixes
    ]
    sweeps[scale] = results.join(coins.test(blends))
feedback = parabolas["variance"]

# %% tags=["hide-input"]
labels = [blend.label for blend in blends]
tables = {
    f"fitted in {scale}, over {base}": sweep.mse(base)[labels]
    for scale, sweep in sweeps.items()
    for base in ("RFSV", universal.label)
}
chapter.figure(
    report.boxes(tables, x="ratio of MSEs", y="weight of QRH", columns=2),
    "The paper's Figures 11 and 12. The sweep is on test data, as in the paper.",
    name="crypto-blend",
    alt="Box plots of the blend's error relative to RFSV and to the network, by weight.",
    data=coins.panel,
)

# %% [markdown]
# ## Across the border
#
# The paper stops at coins. If the asymmetry really changes sign, then a model of stocks should
# misread the returns of coins, and the reverse. Each market below meets both networks and both sets
# of five numbers. The stocks' numbers are the published ones, with $\lambda = 0.1$; the coins' are
# those above, with the paper's $\lambda = 0.15$.

# %% tags=["hide-input"]
from_coins = copy.copy(universal)
from_coins.name = "LSTM from coins"
travellers = [
    from_coins,
    from_stocks,
    Blend(rough, feedback, 0.15, name="five numbers from coins"),
    Blend.universal(name="five numbers from stocks"),
]
crossed = {
    coins.name: coins.test([har, *travellers]),
    stocks.name: stocks.test([HAR(), *travellers]),
}

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        f"scored on {m}": report.intervals(median_ratios(f, "HAR"))
        for m, f in crossed.items()
    }
)
chapter.table(
    table.drop("HAR"),
    "The median MSE over HAR's, with a 95% interval.",
    data=[coins.panel, stocks.panel],
)

# %% tags=["remove-input"]
on_coins = median_ratios(crossed[coins.name], from_coins.label).loc[
    from_stocks.label
]
on_stocks = median_ratios(crossed[stocks.name], from_stocks.label).loc[
    from_coins.label
]
chapter.say(
    f"On {coins.name}, the stocks' network against the coins' own is {report.compared(on_coins)}. "
    f"On {stocks.name}, the coins' network against the stocks' own is "
    f"{report.compared(on_stocks)}. "
)
home, away = travellers[2].label, travellers[3].label
on_coins = median_ratios(crossed[coins.name], home).loc[away]
on_stocks = median_ratios(crossed[stocks.name], away).loc[home]
chapter.say(
    f"For the five numbers, the foreign set on {coins.name} is {report.compared(on_coins)}, and on "
    f"{stocks.name} it is {report.compared(on_stocks)}. Neither comparison isolates the asymmetry: "
    "the sets also differ in H, c and λ, and the markets in how their variance is measured."
)

# %% [markdown]
# ## Did it last?
#
# Half a year settles little, and our measure is not the paper's. For the fourteen months from
# August 2022 we have what the paper had, 5-minute variance, on days that it never saw. We cut them
# in half. On the second half we score the models of this chapter *frozen* as they are, and the same
# ones *refitted* on the first half. Either way, each coin's unit comes from the first half.
#
# Seven months are little for a HAR, which makes it a weak rival. So we add one with nothing to fit:
# the plain average of its three means.


# %%
class Average(Forecaster):
    name = "plain average"

    def forecast(self, asset, plan):
        means = [
            pd.Series(asset.volatility).rolling(days).mean()
            for days in har.lags
        ]
        return np.mean(means, axis=0)[plan.origins, None]


# %% tags=["hide-input"]
frozen = copy.copy(universal)
frozen.name = "LSTM30 ret, frozen"
refitted = network("LSTM30 ret, refitted", later.training)
pooled = estimate.pooled_roughness(later.training)
anew = RFSV(
    hurst=float(np.clip(pooled.hurst, 0.001, 0.499)),
    nu=pooled.nu,
    name="RFSV, refitted",
)
formulas = [
    replace(rough, name="RFSV, frozen"),
    replace(sharp, name="RFSV, s*, frozen"),
    *(
        Blend(rough, own, 0.15, name=f"five numbers, in {scale}")
        for scale, own in parabolas.items()
    ),
    Blend(
        sharp,
        parabolas["volatility"],
        0.15,
        name="five numbers, in volatility, s*",
    ),
]
afterwards = later.test([har, Average(), *formulas, frozen, anew, refitted])

# %% tags=["hide-input"]
table = median_ratios(afterwards, "HAR").drop("HAR")
chapter.figure(
    report.forest({"": table}, x="MSE over HAR's (left of 1 is better)"),
    f"Medians over {len(later.panel)} coins from {periods.describe(later.split, later.stop)}, with "
    "95% intervals from resampling dates. HAR is fitted to each coin on the first half.",
    name="crypto-later",
    alt="Each frozen and refitted model's relative error on the later coins, with its interval.",
    data=later.panel,
)

# %% [markdown]
# ## Claims
#
# "Ratio" is the median over coins of a ratio of MSEs. Its interval covers the dates and, in five
# pairs, the ten seeds. "Close" and "no better" mean within a quarter of the gain of LSTM30 ret over
# HAR, as we measure it. Half a year's intervals often reach further than that from our number, and
# then not even a tie could be confirmed. The intervals of α and β cover seeds alone: they describe
# the network that these training days give. The paper calls four gaps significant without a test,
# so those tests are ours. The [scorecard](../book/scorecard.md#how-a-claim-is-judged) has the whole
# rule.


# %% tags=["hide-input"]
def claim(id, statement, trained=True, market=coins, **fields):
    drift = fields.pop("drift", 0.015 if trained else None)
    judged = not (
        market.panel.simulated
        or coins.panel.simulated
        or (trained and profile == "quick")
    )
    fields = {
        "rule": "stated",
        "basis": "substitute" if judged else "none",
    } | fields
    chapter.claim(id, statement, drift=drift, **fields)


def compare(market, forecasts, *networks):
    return market.compare(
        forecasts, *networks, n_draws=settings.n_draws, seed=seed
    )


def medians(panel):
    own = estimate.hurst(panel, skip_unusable=True)
    return {
        "H": own["hurst"].median(),
        "c": np.median(lognormal_factor(own["hurst"], own["nu"])),
    }


def asymmetry(panel):
    return evaluate.jackknife(
        panel, lambda p: {"gap": rise_and_fall(p) @ [1, -1]}
    )["gap"]


effect = {"rule": "effect: the LSTM's gain over HAR"}
room = quarter(1 - over_har.loc[universal.label, "ratio"])
tests = {
    "worse than": {"paper": "above 1", "above": 1},
    "better than": {"paper": "below 1", "below": 1},
    "close to": {"paper": 1, "within": room} | effect,
    "no better than": {"paper": "no gain", "above": 1 - room} | effect,
}
positive = {"paper": "positive", "above": 0}
main, rng = (
    compare(coins, sweeps["variance"], *networks),
    np.random.default_rng(seed),
)

# The controls: a smooth volatility that forgets in 100 days, and a market with two mechanisms.
smooth = controls.simulated(
    coins.training,
    lambda a: (
        simulate.fou(len(a) - 1, 0.5, 0.1, 0.01, -3, seed=rng)
        + rng.normal(0, errors["rr"].std(), len(a))
    ),
)
halved = (
    "the same training, on a market where every other coin's days are shuffled"
)
mixed = replace(
    coins, panel=controls.shuffled(coins.panel, coins.panel.symbols[::2], seed)
)
pooled = network(universal.label, mixed.training)
retuned = pooled.fine_tune(
    mixed.training, steps=settings.tuning_steps // 2, name="fine-tuned"
)
blind = compare(mixed, mixed.test([har, pooled, retuned]), pooled, retuned)

typical = evaluate.jackknife(coins.training, medians)
for name, value in {"H": 0.103, "c": 1.06}.items():
    claim(
        name.lower(),
        f"The median {name}",
        False,
        headline="Coins measure as rough too, with H near 0.1" * (name == "H"),
        paper=value,
        ours=typical[name].value,
        within=typical[name].error,
        rule="sampling",
        control=Control(
            "a simulated smooth volatility with our measure's noise",
            medians(smooth)[name],
        ),
    )
ranked = {
    ("LSTM30 ret", "HAR"): {
        "headline": "One network for all coins beats a model fitted to each",
        "control": Control(halved, blind.ratio(universal.label, "HAR")),
    },
    **{
        (f"LSTM30 {kind}", f"LSTM7 {kind}"): {"own": True}
        for kind in ("var", "ret")
    },
    **{(f"LSTM{n} ret", f"LSTM{n} var"): {"own": True} for n in (7, 30)},
    ("AR30", "HAR"): {
        "if_differs": "Refitting both every day gives "
        f"{coins.test([AR(30), har], refit=1).mse('HAR')['AR(30)'].median():.3f}, so that is not "
        "it."
    },
}
rankings = [
    ("AR7", "worse than", "HAR"),
    ("AR30", "close to", "HAR"),
    *((model.label, "better than", "HAR") for model in networks),
    ("LSTM30 var", "better than", "LSTM7 var"),
    ("LSTM30 ret", "better than", "LSTM7 ret"),
    ("LSTM7 ret", "better than", "LSTM7 var"),
    ("LSTM30 ret", "better than", "LSTM30 var"),
    ("RFSV", "better than", "HAR"),
    ("RFSV, s*", "better than", "HAR"),
    ("RFSV", "better than", "LSTM7 var"),
    ("RFSV", "close to", "LSTM30 var"),
    ("RFSV", "worse than", "LSTM7 ret"),
    ("RFSV", "worse than", "LSTM30 ret"),
]
for model, relation, rival in rankings:
    claim(
        f"{model}-vs-{rival}".lower().replace(", s*", "-s").replace(" ", "-"),
        f"{model} is {relation} {rival}: ratio",
        "LSTM" in model + rival,
        ours=main.ratio(model, rival),
        **tests[relation] | ranked.get((model, rival), {}),
    )

claim(
    "beta-coins-sum",
    "For coins, the sum of β over the 30 lags is positive",
    headline="For coins a rise in price raises volatility, where for stocks a fall does",
    ours=total[coins.name],
    control=Control("the same network, trained on stocks", total[stocks.name]),
    drift=0.03,
    **positive,
)
claim(
    "beta-coins",
    "For coins, β at lag 1 is positive",
    ours=first[coins.name],
    **positive,
)
claim(
    "beta-stocks",
    "For stocks, the sum of β is negative",
    market=stocks,
    paper="negative",
    ours=total[stocks.name],
    below=0,
    drift=0.03,
)
alpha = over_seeds(by_seeds[coins.name], lambda mean: mean["alpha", 1])
claim("alpha", "α at lag 1 is positive", ours=alpha, drift=0.05, **positive)
for id, where, lag in [
    ("beta-size", "the median lag", None),
    ("beta-size-1", "lag 1", 1),
]:
    claim(
        id,
        f"β is an order smaller than α: at {where}, their ratio is nearer to 0.1 than to 1 or "
        "0.01, in logarithms",
        own=lag is not None,
        paper=0.1,
        ours=beta_size(by_seeds[coins.name], lag),
        above=0.1**1.5,
        below=0.1**0.5,
        drift=0.02,
    )
among = compare(coins, special, universal, *specialists)
claim(
    "largest",
    "A network for the largest coins is as good as the universal one: ratio",
    ours=among.ratio("largest coins only", universal.label),
    **tests["close to"],
)
claim(
    "fine-tuning",
    "Fine-tuning is no better: ratio",
    headline="Tailoring the network to one coin gains nothing",
    ours=among.ratio("fine-tuned", universal.label),
    control=Control(halved, blind.ratio("fine-tuned", universal.label)),
    **tests["no better than"],
)
claim(
    "own-rfsv",
    "A coin's own RFSV is close to the pooled one: ratio",
    False,
    ours=compare(coins, own).ratio("own RFSV", "RFSV"),
    drift=0.005,
    **tests["close to"],
)
sharper = [
    Blend(sharp, own, 0.15, name=scale) for scale, own in parabolas.items()
]
sharper = compare(coins, results.join(coins.test(sharper)), universal)
sharper = {scale: sharper.ratio(scale, universal.label) for scale in parabolas}
claim(
    "five-s",
    "With s*, and QRH fitted in volatility, the blend with λ = 0.15 is close to LSTM30 ret: ratio",
    own=True,
    ours=sharper["volatility"],
    **tests["close to"],
)
for scale, suffix in {"variance": "", "volatility": "-in-volatility"}.items():
    swept, at = (
        compare(coins, sweeps[scale], universal),
        f"With QRH fitted in {scale}, ",
    )
    curve = sweeps[scale].mse("RFSV")[labels].median()
    best = curve.drop("λ = 0.15").idxmin()
    claim(
        f"blend{suffix}",
        f"{at}the blend with λ = 0.15 is better than RFSV: ratio",
        False,
        own=bool(suffix),
        ours=swept.ratio("λ = 0.15", "RFSV"),
        **tests["better than"],
    )
    claim(
        f"lambda{suffix}",
        f"{at}λ = 0.15 is as good as the best other weight, {best}: ratio",
        False,
        own=bool(suffix),
        paper="the best",
        ours=swept.ratio("λ = 0.15", best),
        below=1 + quarter(1 - curve.min()),
        rule="effect: the best blend's gain over RFSV",
    )
    claim(
        f"five{suffix}",
        f"{at}that blend is close to LSTM30 ret: ratio",
        headline="Five fixed numbers do as well as the network" * (not suffix),
        own=bool(suffix),
        ours=swept.ratio("λ = 0.15", universal.label),
        control=Control(
            "the formula without returns, λ = 0",
            swept.ratio("RFSV", universal.label),
        ),
        doubt=f"It turns on a convention that the paper leaves open: s* gives {sharper[scale]}."
        * bool(sharper[scale].low < 1 + room),
        if_differs=f"With s* it is {sharper[scale]}.",
        **tests["close to"],
    )

inverted = (
    "a rise raises volatility more than a fall: the gap in the regression"
)
regressions = {}
for id, words, market, panel in [
    ("inverted-in-training", "On the training days", coins, coins.training),
    (
        "inverted-in-test",
        "On the test days",
        coins,
        coins.panel.between(coins.split),
    ),
    ("later-inverted", "On the later coins", later, later.panel),
]:
    regressions[id] = asymmetry(panel)
    claim(
        id,
        f"{words}, {inverted}",
        False,
        market,
        own=True,
        ours=regressions[id],
        **positive,
    )
claim(
    "later-h",
    "On the later coins, the median H is still between 0.06 and 0.2",
    False,
    later,
    own=True,
    paper=0.103,
    ours=evaluate.jackknife(later.panel, medians)["H"],
    above=0.06,
    below=0.2,
)
since = compare(later, afterwards, frozen, refitted)
tests["close to"] |= {
    "within": quarter(1 - since.ratio(frozen.label, "HAR").value)
}
for id, model, relation, rival in [
    ("frozen", frozen.label, "better than", "HAR"),
    ("frozen-average", frozen.label, "better than", "plain average"),
    ("rfsv-average", "RFSV, frozen", "better than", "plain average"),
    ("refitted", refitted.label, "better than", "HAR"),
    ("rfsv", "RFSV, frozen", "better than", "HAR"),
    ("rfsv-s", "RFSV, s*, frozen", "better than", "HAR"),
    ("five", "five numbers, in variance", "close to", frozen.label),
    (
        "five-in-volatility",
        "five numbers, in volatility",
        "close to",
        frozen.label,
    ),
    ("five-s", "five numbers, in volatility, s*", "close to", frozen.label),
]:
    claim(
        f"later-{id}",
        f"On the later coins, '{model}' is {relation} '{rival}': ratio",
        "LSTM" in model + rival,
        later,
        own=True,
        ours=since.ratio(model, rival),
        **tests[relation],
    )
claim(
    "later-beta",
    "On the later coins, the refitted network's sum of β is positive",
    market=later,
    own=True,
    ours=over_seeds(later.slopes(refitted), lambda mean: mean["beta"].sum()),
    doubt="Its interval leaves out the luck of the dates, and the regression, whose interval has "
    "it, cannot tell." * (regressions["later-inverted"].low <= 0),
    drift=0.05,
    **positive,
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **The measure** is the hourly realized range, where the paper has 5-minute realized variance.
# - **The coins** are not listed in the paper, nor are its thresholds. Asking for every test day
#   keeps survivors only, so LUNA's collapse is not scored. The kinds of coin are model-labelled
#   from their names, and the ranks by market value are those of 1 January 2022.
# - **The paper requires $b > 0$**, which contradicts its own inverted asymmetry. We leave $b$ free.
#   It does not restate the year in the kernel's rates, and we take 365 days.
# - **The network reads volatility**, and $\alpha$ is a slope in variance, so we apply the chain
#   rule. The paper gives no length of training; we take the previous chapter's. Fine-tuning takes
#   30 steps, about five passes over a coin's history, except in `quick`.
# - **Fitting.** The paper does not say whether AR and HAR are refitted, nor how it pools $a$, $b$
#   and $c$. We fit once, and take medians.
# - **The size of β** is judged at the median lag, as in the previous chapter, and shown at lag 1.
# - **RFSV** keeps its pooled $H$ and $\nu$ from the training days alone.
# - **The second conventions**, $s^*$ and the fit in volatility, were proposed by a review that had
#   tried them on the test days. So was their combination. The later coins are a fresh test of all
#   three. The paper itself fits in variance, so the claims on the other fit count as ours.
# - **The later coins** are those that our source holds. We do not know how it chose them.
#
# ## Exercises
#
# ```{exercise} How fine must the bars be?
# :label: crypto-step
#
# Measure the simulated minutes with steps from 5 minutes to 4 hours. How does the error of each
# measure, against the one-minute variance, grow with the step?
# ```
#
# ```{solution-start} crypto-step
# :class: dropdown
# ```

# %%
finest = realized_measures(minutes, step="1min")["rv"]
table = pd.DataFrame()
for step in ("5min", "15min", "1h", "4h"):
    coarse = realized_measures(minutes, step=step)[["rv", "rr"]]
    table[step] = np.log(coarse.div(finest, axis=0)).std() / 2
table.index = ["realized variance", "realized range"]
chapter.table(table, "The error's standard deviation.", data="simulated")

# %% [markdown]
# With $n$ returns a day, the error in log-volatility is about $1/\sqrt{2n}$: four times the step
# doubles it. The range is worth several times as many returns.
#
# ```{solution-end}
# ```
#
# ```{exercise} Large coins and small
# :label: crypto-regression
#
# Run the regression on rises and falls for the largest coins, and for the rest. Is the asymmetry
# the same in both?
# ```
#
# ```{solution-start} crypto-regression
# :class: dropdown
# ```


# %%
rest = [s for s in coins.panel.symbols if s not in top] or top
table = pd.DataFrame()
for name, group in {"largest": top, "the rest": rest}.items():
    table[name] = rise_and_fall(coins.training.select(group))
chapter.table(table.T, "The slopes on the training days.", data=coins.panel)

# %% [markdown]
# Small coins far outnumber large ones, so a pooled model mostly describes them. Before you apply
# its asymmetry to Bitcoin, check that the two rows agree.
#
# ```{solution-end}
# ```
#
# ```{exercise} Another loss
# :label: crypto-qlike
#
# Squared errors are ruled by the wildest days. Rank the models by QLIKE, which weighs relative
# errors, and find the model confidence set.
# ```
#
# ```{solution-start} crypto-qlike
# :class: dropdown
# ```

# %%
pvalues = evaluate.model_confidence_set(
    results.losses("qlike"), n_draws=settings.n_draws, seed=seed
)
table = pd.DataFrame(
    {"QLIKE over HAR's": results.qlike("HAR").median(), "p-value": pvalues}
)
chapter.table(
    table, "A model with a p-value above 0.1 may be the best.", data=coins.panel
)

# %% [markdown]
# No model here was fitted to QLIKE, so it tests something that none was trained for.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for forecasts in (results, special, *crossed.values(), afterwards):
    chapter.note(forecasts.notes)
chapter.provenance()
