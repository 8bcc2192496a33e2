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
# If one mechanism drives the volatility of every stock, does it drive that of a cryptocurrency?
# Such a **coin** has no earnings, no closing bell and another crowd of traders.
# [Tang, Rosenbaum and Zhou (2024)](../book/bibliography.md) repeat the experiments of
# [One model for every stock](universality.ipynb) on 213 coins. They train on the boom of 2020 and
# 2021, and test on the crash of the first half of 2022.
#
# They find the same story with one twist. A stock's volatility rises most after a *fall*; a coin's,
# they say, rises most after a *rise*. That is the **inverted asymmetry**. You will learn how an
# exchange's prices become a daily variance, how to clean a young market's data, and what is left of
# a model when it is carried from one kind of asset to another.
#
# Read the chapter on stocks first, for its models return here. We also use the measures and tests
# of [Measuring and scoring volatility](measuring-volatility.ipynb), the forecast of
# [Fractional Brownian motion](fractional-brownian-motion.ipynb), and the network of
# [An LSTM from scratch](lstm-from-scratch.ipynb).
#
# The paper: Tang, Rosenbaum and Zhou (2024), *Forecasting Volatility with Machine Learning and
# Rough Volatility: Example from the Crypto-Winter*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: h replicated no 0.106; lstm30-ret-vs-har replicated holds 0.96; fine-tuning
# replicated no; later-frozen supported 0.89; later-frozen-average supported 0.96; beta-coins
# replicated; beta-coins-sum inconclusive; five differs 1.056; five-s-in-variance measured 1.025;
# five-s measured 1.006; later-five measured 0.998; later-beta measured 0.28 -->
#
# - **Coins measure as rough.** The median Hurst exponent $H$ is 0.106, beside the paper's 0.103.
#   That alone does not prove roughness, since a smooth volatility with enough noise also gives a
#   low $H$.
# - **One network for all coins beats a regression (HAR) for each coin.** The network's mean squared
#   error is 4% lower. Training it further on each coin adds nothing, but that test is weak: further
#   training gains little even where we make the coins differ.
# - **The network's lead lasted.** In 2023, on the paper's own measure and with no retraining, its
#   mean squared error is 11% lower than HAR's. That HAR has little history, and the lead over a
#   plain average is 4%.
# - **We cannot confirm the inverted asymmetry.** On the average day, a slightly higher return does
#   lift the network's forecast a little. But a large fall lifts the forecast more than a large
#   rise, and over the 30 days that the network reads, the effects cancel. The coins of 2023 lean
#   the paper's way.
# - **Our formula with five fixed parameters does not match the network on the paper's dates.** The
#   formula's mean squared error is 5.6% higher. A detail that the paper leaves open cuts the gap to
#   2.5%, and another way of fitting then cuts it to 0.6%. We chose both changes on the test days.
#   In 2023 the two models are about level without those changes.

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

from roughvol import estimate, evaluate, report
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
from roughvol.papers import crypto_winter as paper
from roughvol.papers import periods

chapter = report.Chapter("crypto-winter", profile=profile, data=data, seed=seed)
settings = paper.SETTINGS[profile]
study = paper.load(data, settings.max_assets)
coins, stocks, later = (
    study.coins,
    study.stocks,
    paper.later(settings.max_assets),
)
minutes = paper.simulated_minutes(150, seed)
chapter.uses(coins.panel, stocks.panel, later.panel)

# %% [markdown]
# ## A boom and a crash
#
# The paper's prices come from the Binance exchange. They are quoted in USDT, a **stablecoin**: a
# coin that is built to stay at one US dollar. **Turnover** is the value that changes hands.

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
# <!-- rests on: lstm30-ret-vs-har replicated -->
#
# [The figure](#fig-crypto-prices) divides each series by its first value. Its scale is logarithmic,
# so equal heights are equal percentages. By late 2021 Bitcoin (BTC) was up about ninefold, and
# Ether (ETH) over thirtyfold. In the shaded half year both lost more than half. The paper speaks of
# a drop in trading too. Turnover is indeed below its peak of 2021, but it is level through the
# test, apart from two spikes. So every model learns in a rising market, and is tested in a falling
# one.

# %% [markdown]
# ## From bars to a daily variance
#
# An exchange publishes **bars**: the open, high, low and close of each short interval. Coins never
# stop trading, so we cut the days at midnight UTC. Let $P_{t,0}$ be the open of day $t$, and
# $P_{t,i}$ the close of its $i$-th five minutes. Square the 288 returns and add them up. That is
# the [realized variance](measuring-volatility.ipynb#eq-realized-variance):
#
# $$
# \sigma_t^2 = \sum_{i=1}^{288} r_{t,i}^2, \qquad r_{t,i} = \frac{P_{t,i}}{P_{t,i-1}} - 1 .
# $$ (eq-crypto-variance)
#
# Here it is by hand, on one day of simulated one-minute bars. We keep the open and every fifth
# close.

# %%
day = minutes.iloc[:1440]
prices = np.r_[day["open"].iloc[0], day["close"].iloc[4::5]]
by_hand = np.sum((prices[1:] / prices[:-1] - 1) ** 2)

assert np.isclose(by_hand, realized_measures(day, step="5min")["rv"].iloc[0])
print(f"{len(prices) - 1} simulated returns, volatility {np.sqrt(by_hand):.2%}")

# %% [markdown]
# The volatility is the square root of the sum, and the `assert` confirms that the library agrees.
#
# ### Our stand-in
#
# For most coins we have hourly bars only, and 24 returns make a noisy sum. With $n$ returns,
# [the error in log-volatility](measuring-volatility.ipynb#eq-log-rv-noise) has a standard deviation
# of about $1/\sqrt{2n}$. That is 0.04 for 288 returns, and 0.14 for 24.
#
# But a bar's high and low tell of the path inside the hour. A price that jumps and comes back has a
# return of zero, and a wide range. [Parkinson's formula](measuring-volatility.ipynb#eq-parkinson)
# turns one bar's range into a variance. Variances add up over the hours, which gives the **realized
# range**:
#
# $$
# \sigma_t^2 = \sum_{i=1}^{24}
# \frac{\big(\log(\text{high}_{t,i} / \text{low}_{t,i})\big)^2}{4 \log 2} .
# $$ (eq-crypto-range)
#
# For a Brownian price, one range is about as precise as five squared returns. So 24 bars should be
# worth some 120 returns, with an error near 0.065. The book's table of coins uses the range.
#
# <!-- rests on: range-error measured 0.091; variance-error measured 0.175 -->
#
# Where we have both kinds of bar, [the report](reports/crypto-winter.ipynb#fig-crypto-measures)
# compares each hourly measure with the 5-minute one. The error in log-volatility has a standard
# deviation of 0.091 for the range, and of 0.175 for the hourly variance. Both are larger than the
# theory says, which assumes a steady volatility all day.

# %% [markdown]
# ### Which coins?
#
# Raw bars hold traps. A coin's first open is often a mere placeholder, so we drop its first day. A
# halt in trading can hide a change of units, such as one old coin becoming a thousand new ones, so
# we never take a return across a missing day. And a name can be reused: LUNA collapsed in May 2022,
# and another coin became LUNA. The report's provenance box lists what went.
#
# Then come the paper's filters, whose thresholds it does not give. Stablecoins go, since they are
# built not to move. So do **leveraged tokens**, which multiply another coin's returns and would
# count it twice. So do coins with little trade or little history.

# %% tags=["hide-input"]
chapter.table(
    study.removed.drop(columns="examples"),
    "What each rule removes, in turn.",
    data=coins.panel,
)

# %% [markdown]
# <!-- rests on: h replicated -->
#
# The table leaves 200 coins, near the paper's 213. Most of those removed are too young. The last
# rule looks ahead: a coin must live through the test, so we study survivors.

# %% [markdown]
# ## Networks against formulas
#
# Every model forecasts tomorrow's volatility, and is fitted once, on the training period. They are
# the models of the stocks, with other settings.
#
# **Two regressions** are fitted to each coin. The autoregressions AR7 and AR30 give each of the
# last $p = 7$ or 30 days a weight of its own:
#
# $$
# \hat\sigma_{t+1} = \phi_0 + \sum_{j=1}^{p} \phi_j\, \sigma_{t+1-j} .
# $$ (eq-crypto-ar)
#
# [HAR](measuring-volatility.ipynb#eq-har) uses $\bar\sigma^{(n)}_t$, the mean of the last $n$ days.
# Coins trade every day, so their week has 7 days and their month 30:
#
# $$
# \hat\sigma_{t+1} = \phi_0 + \phi_d\, \sigma_t + \phi_w\, \bar\sigma^{(7)}_t + \phi_m\,
# \bar\sigma^{(30)}_t .
# $$ (eq-crypto-har)
#
# **RFSV**, the rough forecast, takes
# [a weighted mean](universality.ipynb#eq-universal-rough-weights) $m_t$ of past log-volatility,
# whose weights depend on $H$ alone. Then
#
# $$
# \hat\sigma^{\text{RFSV}}_{t+1} = c\, e^{m_t} .
# $$ (eq-crypto-rfsv)
#
# [The factor](universality.ipynb#eq-universal-rfsv) $c$ is a little above 1, since the mean of an
# exponential exceeds the exponential of the mean. It follows from $H$ and $\nu$, the volatility of
# volatility. We **pool** the coins, and estimate one $H$ and one $\nu$ from all of them together.
#
# A day's weight depends on its age, and is infinite at age 0. The paper gives RFSV as an integral,
# and does not say what age the latest day gets. We run two conventions. "RFSV" takes half a day, as
# the [founding paper](volatility-is-rough.ipynb) does. "RFSV, s\*" takes
# [a younger age](realized-forecasts.ipynb#eq-forecasts-age) $s^*$, about a fifth of a day, which
# gives that day more weight.
#
# **Four networks** are pooled too, with each coin
# [in its own units](universality.ipynb#eq-universal-scaling). In these *standardised* units a
# volatility of 1 is the coin's usual level, and a return of 1 is a rise of one standard deviation.
# Each network has one layer of [LSTM cells](lstm-from-scratch.ipynb#eq-lstm-cell), and reads 7 or
# 30 days. The kind "var" reads volatility alone, with two cells. The kind "ret" reads returns too,
# with four. By [the count of weights](lstm-from-scratch.ipynb#eq-lstm-count) they have just 35 and
# 117 numbers to learn. LSTM30 ret, which reads the most, is the one that we call **universal**.
#
# The code builds these models, trains the networks, and forecasts every test day of every coin.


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


# %% [markdown]
# Each coin then scores each model by its [mean squared error](measuring-volatility.ipynb#eq-mse)
# (MSE) over HAR's, with sums over the test days:
#
# $$
# \text{ratio} = \frac{\sum_t (\hat\sigma_t - \sigma_t)^2}{\sum_t (\hat\sigma^{\text{HAR}}_t -
# \sigma_t)^2} .
# $$ (eq-crypto-ratio)
#
# If our measure of $\sigma$ were always too low by some factor, the forecasts would be too, and the
# factor would cancel. So a constant bias in our stand-in does no harm.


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
    "The paper's Figure 3: each model's error over HAR's, across coins. They are trained on "
    f"{periods.describe(coins.first, coins.split)} and tested on "
    f"{periods.describe(coins.split, coins.stop)}. Here and below, a box holds the middle half of "
    "the values, and its whiskers hold 90%.",
    name="crypto-models",
    alt="Box plots across coins of each model's error relative to HAR's.",
    data=coins.panel,
)

# %% [markdown]
# <!-- rests on: lstm30-ret-vs-har replicated 0.96; rfsv-vs-har inconclusive 1.003; ar30-vs-har
# differs 1.046; ar7-vs-har replicated -->
#
# Each box in [the figure](#fig-crypto-models) is one model's ratios across the coins, and the line
# inside is their median. The networks line up as in the paper: a longer window helps, and returns
# help more. LSTM30 ret leads, at 0.96. AR7 is behind HAR, as the paper says.
#
# Two things differ. RFSV is level with HAR, at 1.003, where the paper has it ahead. And AR30, which
# the paper finds level with HAR, is behind at 1.046. An exercise below shows that fitting 31
# coefficients to a short history could cost that much, but we have not shown that this is the
# cause.

# %% [markdown]
# ### How many witnesses?
#
# Many coins look like a large sample, but they crashed together, on the same few days. Suppose that
# each of $N$ coins has a score whose sampling error has variance $v$, and that any two have the
# correlation $\rho$. The variance of their sum has $N$ terms $v$ and $N(N - 1)$ terms $\rho v$.
# Divide by $N^2$:
#
# $$
# \operatorname{Var}(\text{mean score}) = v \Big(\rho + \frac{1 - \rho}{N}\Big) .
# $$ (eq-crypto-witnesses)
#
# More coins shrink only the second term. The first comes from these particular months, and only
# more months can reduce it. So the intervals below resample blocks of dates, the same for all
# coins, with the bootstrap of [Measuring and scoring volatility](measuring-volatility.ipynb).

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
# <!-- rests on: lstm30-ret-vs-har replicated holds; lstm7-ret-vs-har replicated holds; ar7-vs-har
# replicated unclear -->
#
# A gap is statistically significant if the ratio's interval leaves out 1. Only the two networks
# with returns clearly beat HAR. AR7 loses on four fifths of the coins, which sounds decisive, and
# yet its interval includes 1. Many coins settle which model won in these months, but not which
# would win in others.

# %% [markdown]
# ## The inverted asymmetry
#
# What has the network learned? Nudge one of its inputs, and watch the forecast. As
# [for stocks](universality.ipynb#eq-universal-sensitivities), $\alpha(\tau)$ and $\beta(\tau)$ are
# the slopes of the forecast in the variance and in the return of $\tau$ days before:
#
# $$
# \alpha(\tau) = \frac{\partial \hat\sigma_t}{\partial \sigma^2_{t-\tau}} , \qquad
# \beta(\tau) = \frac{\partial \hat\sigma_t}{\partial r_{t-\tau}} .
# $$ (eq-crypto-slopes)
#
# This network reads volatility, not variance. A small change $d\sigma$ changes the variance by
# $2\sigma\, d\sigma$, so
#
# $$
# \alpha(\tau) = \frac{1}{2 \sigma_{t-\tau}} \, \frac{\partial \hat\sigma_t}{\partial
# \sigma_{t-\tau}} .
# $$ (eq-crypto-chain)
#
# A negative $\beta$ means that a lower return raises the forecast. That is the **leverage effect**
# of stocks, and the paper's evidence for the inversion is a positive $\beta$. One lag need not
# speak for the rest. If each of the last 30 returns is higher by a small $\varepsilon$, as in a
# steady climb, the effects add up:
#
# $$
# \text{change in } \hat\sigma_t \approx \varepsilon \sum_{\tau=1}^{30} \beta(\tau) .
# $$ (eq-crypto-sum)
#
# So we look at that sum as well. The slopes change from day to day, and we average them over each
# asset's test days. To compare like with like, we train a second LSTM30 ret on stocks, and read its
# slopes over the same months where the data allows.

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
betas = {name: table["beta"].mean() for name, table in slopes.items()}
chapter.say(
    " ".join(
        f"For {name}, β is {beta[1]:+.4f} at lag 1, and positive at {(beta > 0).sum()} of the 30 "
        f"lags. Its sum over them is {beta.sum():+.3f}."
        for name, beta in betas.items()
    )
    + " One network serves all the assets of a market, so the narrow bands above are not "
    "independent votes."
)

# %% [markdown]
# <!-- rests on: alpha replicated 0.34; beta-coins replicated 0.008; beta-coins-sum inconclusive
# -0.006; beta-stocks measured -0.192; beta-size-1 inconclusive 0.024 -->
#
# On the left of [the figure](#fig-crypto-slopes), $\alpha$ is positive and fades with the lag in
# both markets, as the paper says. For coins it starts at 0.34, more than twice as high as for
# stocks.
#
# The right panel is the test. For stocks $\beta$ is negative at every lag, and adds up to $-0.192$.
# For coins it starts at $+0.008$, the paper's sign. But it is negative at lag 2 and from lag 4 to
# about 10, and the sum is $-0.006$, which we cannot tell from zero. The paper has it positive and
# fading, and an order of magnitude smaller than $\alpha$. At lag 1 our ratio of $\beta$ to $\alpha$
# is 0.024. So the coins' network lacks the leverage effect of stocks. That it has the opposite one
# is not shown.

# %% [markdown]
# ### What an average slope hides
#
# Hold all else fixed, and let $f(r)$ be the forecast as a function of yesterday's return. Its slope
# is $\beta(1)$, so the lift from a return $r$ is an area under that slope:
#
# $$
# f(r) - f(0) = \int_0^r f'(u)\, du .
# $$ (eq-crypto-lift)
#
# Asymmetry is about whether $f(r)$ or $f(-r)$ is higher. An average of $f'$ over days is something
# else. Most days have small returns, so it mostly reports the slope near zero, and can miss what
# happens in a crash.
#
# So here is every test day. Read the second panel with care: a day with a large return also has a
# large variance, which raises the forecast whatever the sign. The last panel shows $\beta(1)$,
# which holds the variance fixed: a slope that is negative after a fall and positive after a rise
# means that both lift the forecast.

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
# <!-- rests on: beta-coins replicated; beta-coins-sum inconclusive -->
#
# Each dot in [the figure](#fig-crypto-days) is one coin on one day. In the first panel the forecast
# rises with the variance, ever more slowly. The third shows the same thing as a slope, which is
# steepest on calm days, as [the division by volatility](#eq-crypto-chain) suggests. The second is a
# V: large returns of either sign come with high forecasts.
#
# Now the last panel. After a rise, the slope levels off near 0.15. After a fall it keeps growing in
# size, to nearly $-0.6$ at four standard deviations. Read the cloud as one curve $f'$, although its
# dots are different days. The area between it and zero is larger on the left, so a large fall lifts
# the forecast more than a large rise. That is the ordinary asymmetry, not the paper's. The average
# slope is positive only because most dots lie near the middle.

# %% [markdown]
# ### Ask the days directly
#
# The network learned its $\beta$ in the training period. Reading that slope on test days does not
# show that the test days obey it. So ask them directly. Divide each return by the asset's standard
# deviation, and split it into a rise and a fall, of which one is zero:
#
# $$
# r_t^+ = \max(r_t, 0) , \qquad r_t^- = \max(-r_t, 0) .
# $$ (eq-crypto-split)
#
# Let $x_t$ be log-volatility less the asset's own mean, and $\bar x^{(n)}_t$ its mean over $n$
# days. Regress tomorrow's value on the rise, the fall and HAR's three means, pooled over all
# assets:
#
# $$
# \begin{aligned}
# x_{t+1} \approx {} & g_+\, r_t^+ + g_-\, r_t^- + \phi_0 \\
# & + \phi_d\, x_t + \phi_w\, \bar x^{(7)}_t + \phi_m\, \bar x^{(30)}_t .
# \end{aligned}
# $$ (eq-crypto-regression)
#
# The means account for how wild the market already is. So $g_+$ and $g_-$ say what a rise and a
# fall add to that, and the asymmetry is inverted if $g_+ > g_-$. The function stacks all assets and
# days into one table, and returns those two slopes. It subtracts each column's mean, which does the
# work of $\phi_0$.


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
# <!-- rests on: inverted-in-training inconclusive 0.020; inverted-in-test inconclusive -0.014 -->
#
# An entry of 0.1 means a volatility that is about 10% higher tomorrow. For stocks a fall counts far
# more than a rise, in both periods. For coins both count, and nearly alike. The gap $g_+ - g_-$ is
# $+0.020$ in the boom, which is the paper's direction, and $-0.014$ in the crash, which is not.
# Neither gap is statistically significant.

# %% [markdown]
# ## Is it universal among coins?
#
# If all coins share one mechanism, it should not matter which of them the network learns from. The
# paper makes two tests. First, train on the largest coins alone, by market value, and score on all.
# If small coins were different, that network would do worse. Second, **fine-tune**: start from the
# universal network, and train a copy a little further on each coin's own history. If a coin had
# ways of its own, its copy would do better.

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
# <!-- rests on: largest measured 0.998; fine-tuning replicated no 1.001 -->
#
# [The figure](#fig-crypto-tailoring) shows, across coins, each specialist's MSE over the universal
# network's. Both heaps sit on 1, with medians of 0.998 and 1.001, and few coins are more than 5%
# away. That is what the paper finds.
#
# It is weak evidence of one mechanism, though. [The report](reports/crypto-winter.ipynb) makes the
# coins differ, by shuffling the days of every second coin. Even then, fine-tuning lowers the MSE by
# only about 1%.

# %% [markdown]
# ## Five parameters for coins
#
# For stocks, a formula with five parameters stood in for the network. Two belong to RFSV, which
# reads past volatility. Three belong to a parabola, which reads past returns.
#
# ### The rough part
#
# $H$ and $\nu$ come from [the mean squared change](realized-forecasts.ipynb#eq-forecasts-naive) in
# log-volatility over $\Delta$ days, $m(2, \Delta) = \nu^2 \Delta^{2H}$. In logarithms that is a
# straight line:
#
# $$
# \log m(2, \Delta) = 2 \log \nu + 2H \log \Delta .
# $$ (eq-crypto-scaling)
#
# The code fits it to each coin over 1 to 30 days, and turns $H$ and $\nu$ into the factor $c$. Then
# it tests whether a coin's own values forecast better than the pooled ones.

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
# <!-- rests on: h replicated 0.106; c replicated 1.064; own-rfsv replicated 0.999 -->
#
# In [the figure](#fig-crypto-h-and-c), nearly every coin has an $H$ between 0.05 and 0.16, far
# below the 1/2 of a random walk. The medians are 0.106 for $H$ and 1.064 for $c$, beside the
# paper's 0.103 and 1.06. The third panel shows that the differences between coins are of no use:
# with its own values, the median coin's MSE is only 0.1% lower than with the pooled ones. The paper
# finds the same.

# %% [markdown]
# ### The parabola
#
# The **trend** $Z_t$ is
# [a weighted sum of past standardised returns](universality.ipynb#eq-universal-trend), in which
# today's counts once and older ones fade as a power of their age. The **QRH** forecast, named after
# the quadratic rough Heston model, makes tomorrow's variance
# [a parabola in the trend](universality.ipynb#eq-universal-qrh):
#
# $$
# \big(\hat\sigma^{\text{QRH}}_{t+1}\big)^2 = a\, (Z_t - b)^2 + c .
# $$ (eq-crypto-parabola)
#
# This $c$ is the lowest variance, and is not the factor above. The asymmetry is all in $b$. Compare
# a trend of $z$ upwards with the same trend downwards:
#
# $$
# a\, (z - b)^2 - a\, (-z - b)^2 = -4ab\, z .
# $$ (eq-crypto-sign)
#
# For stocks $b$ was positive: a gentle rise was the calmest state, and a fall raised the variance
# more. An inverted asymmetry needs $b < 0$.
#
# To fit it, this paper regresses tomorrow's variance on $Z_t^2$, $Z_t$ and a constant. Call their
# coefficients $p_2$, $p_1$ and $p_0$, and match them to
# [the expanded square](universality.ipynb#eq-universal-regression):
#
# $$
# a = p_2 , \quad b = -\frac{p_1}{2 p_2} , \quad c = p_0 - \frac{p_1^2}{4 p_2} .
# $$ (eq-crypto-fit)
#
# The paper on stocks instead minimises the error in volatility, which a few explosive days sway
# less. A day with ten times the usual volatility has a hundred times the usual variance. The
# report tries that fit too. Here we fit each coin's training days in variance, and give every coin
# the medians.

# %%
kernel = {"hurst": rough.hurst, "days_per_year": 365}
by_coin = [QRH(**kernel).estimate(coin, "variance") for coin in coins.training]
a, b, c = np.median(by_coin, axis=0)
feedback = QRH(a=max(a, 0), b=b, c=max(c, 0.01), **kernel)
print(f"medians: a = {a:.3f}, b = {b:.2f}, c = {c:.2f}")

# %% [markdown]
# <!-- rests on: inverted-in-training inconclusive -->
#
# The fit gives a negative $b$, $-0.47$. That is the sign of an inverted asymmetry,
# although the paper's text requires $b > 0$. It comes from the boom alone, where the direct
# regression leaned the same way.

# %% [markdown]
# ### The blend
#
# The final forecast gives QRH a weight $\lambda$:
#
# $$
# \hat\sigma = (1 - \lambda)\, \hat\sigma^{\text{RFSV}} + \lambda\, \hat\sigma^{\text{QRH}} .
# $$ (eq-crypto-blend)
#
# The paper finds $\lambda = 0.15$ best, against 0.1 for stocks, and concludes that returns matter
# more for coins. How sharply can data choose $\lambda$? A coin's
# [MSE is a parabola](universality.ipynb#eq-universal-blend-error) in $\lambda$. The blend moves by
# $\lambda$ times the gap between the two forecasts, so the coefficient of $\lambda^2$ is $D$, the
# mean square of that gap. Around [the best weight](universality.ipynb#eq-universal-best-share)
# $\lambda^*$, then,
#
# $$
# \text{MSE}(\lambda) = \text{MSE}(\lambda^*) + D\, (\lambda - \lambda^*)^2 .
# $$ (eq-crypto-flat)
#
# The bottom is flat. RFSV alone has $\lambda = 0$, so the whole gain of the blend is
# $D \lambda^{*2}$. If the best weight is 0.15, then using 0.1 gives up only a ninth of that gain.

# %%
blends = [
    Blend(rough, feedback, weight, name=f"λ = {weight}")
    for weight in (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
]
sweep = results.join(coins.test(blends))

# %% tags=["hide-input"]
labels = [blend.label for blend in blends]
tables = {
    f"over {base}": sweep.mse(base)[labels]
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
# <!-- rests on: blend inconclusive 0.997; lambda-best inconclusive 0.10; five differs 1.056;
# five-s-in-variance measured 1.025; five-s measured 1.006 -->
#
# The left panel of [the figure](#fig-crypto-blend) asks whether QRH helps RFSV. Going down, the
# medians dip just below 1 and come back, while the boxes widen. Our best weight is 0.1, and at 0.15
# the MSE is 0.3% lower than RFSV's. The paper calls the improvement clear. Ours is too small to
# tell from sampling error.
#
# The right panel asks whether the blend matches the network, as the paper says it does. Every
# median is above 1, and at $\lambda = 0.15$ the blend's MSE is 5.6% higher. The gap depends on
# conventions. With the age $s^*$ for RFSV's latest day, [the report](reports/crypto-winter.ipynb)
# finds a gap of 2.5%. If QRH is also fitted in volatility, the gap is 0.6%.

# %% [markdown]
# ## Across the border
#
# The paper stops at coins. If the asymmetry really changes sign, then a model of stocks should
# misread the returns of coins, and the reverse. Standardised units let us try, since a model never
# sees what kind of asset it is given. Each market below meets both networks and both sets of five
# parameters. The stocks' parameters are the published ones, with $\lambda = 0.1$; the coins' are
# those fitted in variance above, with the paper's $\lambda = 0.15$.

# %% tags=["hide-input"]
from_coins = copy.copy(universal)
from_coins.name = "LSTM from coins"
travellers = [
    from_coins,
    from_stocks,
    Blend(rough, feedback, 0.15, name="five parameters from coins"),
    Blend.universal(name="five parameters from stocks"),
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

# %% tags=["hide-input"]
pairs = {
    "LSTM": ("LSTM from coins", "LSTM from stocks"),
    "five parameters": (
        "five parameters from coins",
        "five parameters from stocks",
    ),
}
table = pd.DataFrame()
for kind, (coin_model, stock_model) in pairs.items():
    on_coins = median_ratios(crossed[coins.name], coin_model)
    on_stocks = median_ratios(crossed[stocks.name], stock_model)
    table[kind] = {
        f"scored on {coins.name}": report.intervals(on_coins)[stock_model],
        f"scored on {stocks.name}": report.intervals(on_stocks)[coin_model],
    }
chapter.table(
    table.T,
    "The median MSE of the other market's model over that of the market's own, with a 95% "
    "interval. Neither comparison isolates the asymmetry: the sets of parameters also differ in H, "
    "c and λ, and the markets in how their variance is measured.",
    data=[coins.panel, stocks.panel],
)

# %% [markdown]
# <!-- rests on: lstm30-ret-vs-har replicated 0.960 -->
#
# In the first table, compare within a column. On coins, the coins' network has an MSE 4.0% lower
# than HAR's, and the stocks' network one 3.5% higher. On stocks, the stocks' network is 4.7% below
# HAR, and the coins' network only 0.9%. The second table shows that both gaps between the networks
# are statistically significant, so the two have learned different things. The five-parameter models
# show no such advantage in their own market, although their $b$ have opposite signs. On coins both
# are level with HAR, and on stocks both beat it.

# %% [markdown]
# ## Did it last?
#
# Half a year settles little, and our measure is not the paper's. For the fourteen months from
# August 2022 we have what the paper had, 5-minute variance, on days that it never saw. We call
# these the **later coins**, and cut their months in half. On the second half we score the models of
# this chapter *frozen* as they are. Each coin's unit and its HAR come from the first half.
#
# Seven months are little for a HAR, which makes it a weak rival. So we add one with nothing to fit,
# the plain average of its three means:
#
# $$
# \hat\sigma_{t+1} = \tfrac13 \big(\sigma_t + \bar\sigma^{(7)}_t + \bar\sigma^{(30)}_t\big) .
# $$ (eq-crypto-average)
#
# To the library, a new model is a class with one method. It returns a forecast for each of
# `plan.origins`, the days on which one is made.


# %%
class Average(Forecaster):
    name = "plain average"

    def forecast(self, asset, plan):
        means = [
            pd.Series(asset.volatility).rolling(days).mean()
            for days in har.lags
        ]
        return np.mean(means, axis=0)[plan.origins, None]


# %%
five = Blend(rough, feedback, 0.15, name="five parameters")
afterwards = later.test([har, Average(), rough, five, universal])

# %% tags=["hide-input"]
table = report.intervals(median_ratios(afterwards, "HAR")).drop("HAR")
chapter.table(
    table.to_frame("MSE over HAR's"),
    f"Medians over {len(later.panel)} coins from {periods.describe(later.split, later.stop)}, with "
    "95% intervals from resampling dates.",
    data=later.panel,
)

# %% [markdown]
# <!-- rests on: later-frozen supported 0.89; later-frozen-average supported 0.96; later-rfsv
# supported 0.90; later-five measured 0.998 -->
#
# Every ratio is below 1, even the plain average's, so this HAR is indeed weak. The frozen network's
# MSE is 11% lower than HAR's, and 4% lower than the average's: the paper's main finding holds a
# year later. Frozen RFSV is close behind, 10% below HAR, and here the five-parameter model is level
# with the network. [The report](reports/crypto-winter.ipynb#fig-crypto-later) adds models that are
# refitted on the first half.
#
# <!-- rests on: later-beta measured 0.28; later-inverted inconclusive 0.055 -->
#
# And the asymmetry? For the report's refitted network, $\beta$ adds up to $+0.28$, the paper's
# sign. But [the direct regression](#eq-crypto-regression) on the later coins has a gap $g_+ - g_-$
# of $+0.055$, which is not statistically significant.

# %% [markdown]
# ## How close did we get?
#
# Here are the paper's five main claims, each with our number.

# %%
chapter.headline(
    "h",
    "The volatility of coins measures as rough, with H near 0.1",
    "The median over coins of the measured Hurst exponent H",
    paper=0.103,
    ours=fitted["hurst"].median(),
)
chapter.headline(
    "lstm30-ret-vs-har",
    "One network for all coins beats a regression fitted to each coin",
    "The universal LSTM's mean squared error over HAR's: the median over coins",
    paper="below 1",
    ours=results.mse("HAR")[universal.label].median(),
)
chapter.headline(
    "beta-coins-sum",
    "For coins, unlike stocks, rising prices raise volatility",
    "The slope β of the LSTM's forecast in a past return, summed over the "
    "30 lags: the mean over coins",
    paper="positive",
    ours=slopes[coins.name]["beta"].mean().sum(),
)
chapter.headline(
    "fine-tuning",
    "Tailoring the network to one coin gains nothing",
    "A fine-tuned LSTM's mean squared error over the universal LSTM's: "
    "the median over coins",
    paper="no gain",
    ours=special.mse(universal.label)["fine-tuned"].median(),
)
chapter.headline(
    "five",
    "A formula with five fixed parameters does as well as the network",
    "The five-parameter model's mean squared error over the universal "
    "LSTM's: the median over coins",
    paper=1,
    ours=sweep.mse(universal.label)["λ = 0.15"].median(),
)
chapter.headlines()

# %% [markdown]
# [The replication report](reports/crypto-winter.ipynb) tests these claims and the paper's others,
# and lists every departure from the paper. Two departures matter most. Our daily variance is the
# hourly realized range, where the paper has 5-minute realized variance. And the paper does not list
# its coins, so we chose ours by filters like those that it describes.
#
# <!-- rests on: beta-coins-sum inconclusive unclear yes; five differs unclear yes -->
#
# A "yes" to the last question describes the test, and does not support the claim. For the
# asymmetry, it says that the network of stocks fails the test. For the five-parameter model, it
# says that RFSV alone fails. Our own numbers pass neither test. The asymmetry's answer on other
# years comes from [the direct regression](#eq-crypto-regression) on the later coins, and not from
# the sum of $\beta$.
#
# ## Exercises
#
# ```{exercise} On paper: The price of 31 coefficients
# :label: crypto-coefficients
#
# A regression with $k$ coefficients, fitted on $n$ days, has an MSE on new days of about $1 + k/n$
# times that of the true coefficients. Suppose that HAR is the true model. What ratio do you expect
# for AR30, on a coin with 500 days? And if 200 such coins were pooled?
# ```
#
# ```{solution-start} crypto-coefficients
# :class: dropdown
# ```
#
# HAR is an AR30 with equal weights on lags 2 to 7, and on lags 8 to 30. So both are true models,
# and they differ only in what they must estimate: 31 coefficients against 4. The ratio is
#
# $$
# \frac{1 + 31/500}{1 + 4/500} = 1.054 .
# $$
#
# With 100,000 independent days it would be 1.0003. Coins that move together are worth fewer than
# that, but this is why a pooled network can afford 117 weights.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: How many coins is that?
# :label: crypto-effective
#
# The sampling errors of any two coins have the correlation 0.2. How many independent coins would
# give as precise a mean as 200 of these? And as a million?
# ```
#
# ```{solution-start} crypto-effective
# :class: dropdown
# ```
#
# The mean of $M$ independent coins has the variance $v / M$. Set that equal to
# [the variance of the mean score](#eq-crypto-witnesses):
#
# $$
# M = \frac{1}{\rho + (1 - \rho)/N} = \frac{1}{0.2 + 0.004} = 4.9 .
# $$
#
# A million coins are worth just under $1/\rho = 5$.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: A slope that misleads
# :label: crypto-misleading
#
# A forecast rises by 0.1 for each unit of a rise in price, and by 0.15 for each unit of a fall. Is
# its asymmetry inverted? Prices rise on a share $q$ of the days. For which $q$ is the mean of
# $\beta(1)$ positive?
# ```
#
# ```{solution-start} crypto-misleading
# :class: dropdown
# ```
#
# A fall counts more, so the asymmetry is the ordinary one. The slope in the return is $+0.1$ after
# a rise and $-0.15$ after a fall. Its mean is
#
# $$
# 0.1\, q - 0.15\, (1 - q) = 0.25\, q - 0.15 ,
# $$
#
# which is positive when $q > 0.6$. The sign of a mean slope depends on the days that it is read on,
# as well as on the model.
#
# ```{solution-end}
# ```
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
# Small coins far outnumber large ones, so a pooled model mostly describes them. Here the two rows
# agree: in both, a rise counts a little more than a fall.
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
# No model here was fitted to [QLIKE](measuring-volatility.ipynb#eq-qlike), so it tests something
# that none was trained for. The models with a p-value above 0.1 form the confidence set: the data
# cannot rule out any of them as the best.
#
# <!-- rests on: lstm30-ret-vs-har replicated -->
#
# The universal network's lead over HAR shrinks to 1%, and LSTM7 var has the lowest median. HAR
# stays in the set. Only AR30 and the two RFSVs are ruled out.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - Tang, Rosenbaum and Zhou (2024) discuss in their Section 4.2 why the traders of coins might
#   chase rises.
# - Rosenbaum and Zhang (2022), as cited in the paper, is its companion on stocks.
#   [One model for every stock](universality.ipynb) repeats it.
# - Baur and Dimpfl (2018), as cited in the paper, report the inverted asymmetry of coins.
# - Takaishi (2020), as cited in the paper, finds that Bitcoin's volatility is rough.
