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
# # Forecasts of realized volatility
#
# The [founding paper](volatility-is-rough.ipynb) showed its rough forecast on five stock indices,
# up to 20 days ahead. Does it hold on many more, in later years, and a hundred days ahead? And if
# volatility has structure that a power law misses, can a neural network find it?
# [Deng (2019)](../book/bibliography.md) asks both questions.
#
# The answers there are read off pictures: the curves look alike, or one looks lower. In this
# chapter you will redraw those pictures, and then ask whether a gap between two curves is more than
# luck. You will also build a small network that forecasts 100 days at once.
#
# You need the forecast of [Fractional Brownian motion](fractional-brownian-motion.ipynb) (fBm), and
# the losses and tests of [Measuring and scoring volatility](measuring-volatility.ipynb). For how a
# network is trained, see [An LSTM from scratch](lstm-from-scratch.ipynb).
#
# The paper: Deng (2019), *Forecasts of Realized Volatility*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: beats-naive-RFSV reproduced 0.76; similar reproduced 0.976; similar-1 measured
# 1.073; kernel differs holds; three-alike replicated no 0.983; hidden-layer inconclusive;
# network.BVSP differs 1.019 -->
#
# - **The rough forecast beats "no change" on all 28 indices.** Even on its worst index, its mean
#   squared error is 24% lower than what you get by repeating today's value.
# - **It is about as accurate as log-HAR**, the usual regression on recent averages. From 1 to 100
#   days ahead, the rough forecast's error is 2.4% lower than log-HAR's at the median index. One day
#   ahead it is 7.3% higher.
# - **A regression that may weigh past days as it likes finds weights of the rough shape, but not
#   the same weights.** Measurement noise explains most of the gap. Our test, which allows for the
#   noise, narrowly rejects the rough weights on 2000 to 2011. It does not reject them on 2011 to
#   2021, nor on the paper's whole sample.
# - **A neural network is about as accurate as the rough forecast**, once it is handed the current
#   level: its error is 1.7% lower at the median index. But a plain average does as well over these
#   100 horizons, so the tie shows little. We cannot show that the network beats a linear regression
#   on the same inputs.
# - **We do not see the large win of the paper's network in Brazil.** Our network's error there is
#   1.9% higher than the rough forecast's.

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

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import stats

import roughvol as rv
from roughvol import estimate, evaluate, report
from roughvol.models import HAR, RFSV, Naive, forecast_weights
from roughvol.models.neural import MLP
from roughvol.papers import periods
from roughvol.papers import realized_forecasts as paper

chapter = report.Chapter(
    "realized-forecasts", profile=profile, data=data, seed=seed, hidden=hidden
)
settings = paper.SETTINGS[profile]
draws = {"n_draws": settings.n_draws, "seed": seed}
panel, (first_day, linear_start, network_start, stop) = paper.load(data)
lead = ".SPX" if ".SPX" in panel else panel.symbols[0]
chapter.uses(panel)

# %% [markdown]
# ## Four forecasts
#
# Write $x_t = \log \sigma_t$ for the log-volatility of day $t$. On the evening of that day we want
# $x_{t+\Delta}$, the value of one single day, $\Delta$ days ahead. We call $\Delta$ the
# **horizon**, and mark a forecast with a hat. Its score is the
# [mean squared error](measuring-volatility.ipynb#eq-mse), or MSE: the average of
# $(x_{t+\Delta} - \hat x_{t+\Delta})^2$ over the test days.
#
# ### No change
#
# The **naive** forecast is today's value, $\hat x_{t+\Delta} = x_t$. So its error is the change in
# log-volatility, and its MSE is the mean squared change, which the book calls $m(2, \Delta)$. The
# rough model, **RFSV** (rough fractional stochastic volatility), says that $x_t$ is a constant plus
# $\nu$ times an fBm with Hurst exponent $H$. By
# [the law of its changes](fractional-brownian-motion.ipynb#eq-fbm-increments),
#
# $$
# \text{naive MSE} = m(2, \Delta) = \nu^2 \Delta^{2H} .
# $$ (eq-forecasts-naive)
#
# A rough path tends to undo its latest moves, so we should be able to do better. The best forecast
# from the whole past has [an error](fractional-brownian-motion.ipynb#eq-fbm-forecast-variance) with
# the same power of $\Delta$, times a factor that depends only on $H$. At $H = 0.1$ the factor is
# 0.64. So the model promises to remove about a third of the naive error, at every horizon.
#
# ### HAR and log-HAR
#
# Let $\bar\sigma^{(n)}_t$ be the mean volatility of the last $n$ days.
# [HAR](measuring-volatility.ipynb#eq-har) regresses the future on a day, a week and a month:
#
# $$
# \hat\sigma_{t+\Delta} = \beta_0 + \beta_d\,\sigma_t + \beta_w\,\bar\sigma^{(5)}_t +
# \beta_m\,\bar\sigma^{(22)}_t .
# $$ (eq-forecasts-har)
#
# Each horizon gets its own four coefficients, by least squares. To score this HAR "in levels", we
# take the logarithm of its forecast. **Log-HAR** puts a logarithm on every term before it fits:
#
# $$
# \begin{aligned}
# \hat x_{t+\Delta} = \beta_0 &+ \beta_d \log \sigma_t + \beta_w \log \bar\sigma^{(5)}_t \\
# &+ \beta_m \log \bar\sigma^{(22)}_t .
# \end{aligned}
# $$ (eq-forecasts-log-har)
#
# ### The rough forecast
#
# [The forecast of an fBm](fractional-brownian-motion.ipynb#eq-fbm-forecast) is an average of its
# past. The instant of age $s$ gets a weight in proportion to
#
# $$
# k(s) = \frac{1}{(s + \Delta)\, s^{H + 1/2}} .
# $$ (eq-forecasts-kernel)
#
# Such a pattern of weights is called a **kernel**. We have one number a day, so we must give each
# day one age. The day $t - j$ covers the ages from $j$ to $j + 1$, and the natural choice is the
# middle, $s_j = j + 1/2$. We keep 200 days, and scale the weights to add up to one:
#
# $$
# \hat x_{t+\Delta} = \frac{\sum_{j=0}^{199} k(s_j)\, x_{t-j}}{\sum_{j=0}^{199} k(s_j)} .
# $$ (eq-forecasts-rfsv)
#
# The middle is a good choice where $k$ is nearly straight. But $k$ shoots up to infinity at age 0,
# so $k(1/2)$ is well below its average over the latest day. The paper gives that day another age,
# $s^*$, and here is where it comes from. The steep part of $k$ is the power of $s$. Ask for the age
# at which that power equals its own average over the day:
#
# $$
# \frac{1}{(s^*)^{H + 1/2}} = \int_0^1 \frac{ds}{s^{H + 1/2}} = \frac{1}{1/2 - H} .
# $$ (eq-forecasts-average-power)
#
# Turn both sides upside down, and take the root:
#
# $$
# s^* = (1/2 - H)^{1/(1/2 + H)} .
# $$ (eq-forecasts-age)
#
# At $H = 0.1$ this is 0.22, about a fifth of a day. In this chapter RFSV has $s_0 = s^*$, where the
# founding paper has $s_0 = 1/2$.

# %% tags=["hide-input"]
rules = {
    "age s* (this paper)": "s*",
    "age 1/2 (the founding paper)": "midpoint",
}
table = pd.DataFrame(
    {
        name: forecast_weights(0.1, 1, paper.N_LAGS, rule)
        for name, rule in rules.items()
    },
    index=range(1, paper.N_LAGS + 1),
)
chapter.figure(
    report.lines(
        table.head(10).add_prefix("RFSV, "),
        x="lag (days)",
        y="weight",
        points=[f"RFSV, {rule}" for rule in rules],
        height=2,
    ),
    "The first weights of the one-day RFSV forecast at H = 0.1. A younger latest day counts more.",
    name="forecasts-ages",
    alt="Two sets of falling weights; the first weight is larger with the age s*.",
    data=None,
)

# %% [markdown]
# [The figure](#fig-forecasts-ages) shows what that one choice does. Lag 1 is the latest day. Its
# weight is 0.46 with the age 1/2, and 0.64 with $s^*$. The weights add up to one, so all the older
# days lose in proportion. The two rules give quite different forecasts for tomorrow, and we shall
# ask the data which it prefers.
#
# ### The race
#
# Everything is fitted once, on the training years, and then left alone. For RFSV that means one $H$
# for each asset. The call to `backtest` replays the test years and makes every forecast, for every
# asset and for horizons of 1 to 100 days.

# %%
rfsv = RFSV(first_age="s*", n_lags=paper.N_LAGS)
models = [
    Naive(),
    HAR(scale="volatility"),
    HAR(log_of_mean=True, name="log-HAR"),
    rfsv,
]
once = {
    "window": None,
    "refit": None,
    "horizons": range(1, 101),
    "target": "log_volatility",
}
linear = rv.backtest(panel, models, start=linear_start, **once)

# %% [markdown]
# To see that nothing is hidden, here is [log-HAR](#eq-forecasts-log-har) by hand, ten days ahead,
# for one asset. The `assert` checks it against the library.

# %%
asset = panel[lead].measured()
sigma = pd.Series(asset.volatility, asset.dates)
means = pd.DataFrame({n: sigma.rolling(n).mean() for n in (1, 5, 22)})
x = np.log(means).assign(constant=1)
x = x.shift(10).dropna()  # what was known ten days before each day
known = x.index < linear_start
beta = np.linalg.lstsq(x[known], np.log(sigma)[x.index[known]])[0]

library = linear.series(lead, horizon=10)["log-HAR"]
assert np.allclose(x.loc[library.index] @ beta, library)
print("day {:.3f}, week {:.3f}, month {:.3f}, constant {:.3f}".format(*beta))

# %% [markdown]
# These are $\beta_d$, $\beta_w$, $\beta_m$ and $\beta_0$. Call the sum of the three slopes $B$. It
# matters when a market settles at a new level. Add $D$ to every log-volatility, past and future.
# Each of the three terms grows by $D$, so the forecast grows by only $BD$, and
#
# $$
# \text{extra miss of log-HAR} = (1 - B)\, D .
# $$ (eq-forecasts-shift)
#
# With $B < 1$, log-HAR keeps expecting a return to the level of its training years. RFSV's weights
# add up to one, so it follows the market to any level. Now for the scores.

# %% tags=["hide-input"]
mse = linear.mse()
chapter.figure(
    report.lines(
        {s: mse.loc[s] for s in panel.symbols},
        x="horizon Δ (days)",
        y="mean squared error of log-volatility",
        columns=4,
        height=1.25 if len(panel) > 4 else None,
    ),
    f"The paper's Figure 1: errors from {periods.describe(linear_start, stop)}, for {len(panel)} "
    f"assets, after training on {periods.describe(first_day, linear_start)}.",
    name="forecasts-errors",
    alt="A small plot for each asset, with the error of four forecasts against the horizon.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: beats-naive-RFSV reproduced 0.76; similar reproduced; beats-naive-log-HAR differs
# 1.14; beats-naive-HAR measured 2.19 -->
#
# Each panel of [the figure](#fig-forecasts-errors) is one index, with its own scale, and lower is
# better. The naive error climbs steeply and then ever more slowly, as
# [a small power](#eq-forecasts-naive) of $\Delta$ should. RFSV lies well below it in every panel.
# Summed over the horizons, it has 0.76 of the naive error even on its worst index. In most panels
# log-HAR nearly hides behind RFSV. So far we agree with the paper.
#
# But the paper also has HAR beating the naive forecast throughout, and here it does not. On the
# KOSPI, the Sensex, Karachi and Stockholm, both HARs end above the naive line. At worst, log-HAR
# has 1.14 times the naive error and HAR in levels 2.19 times. The KOSPI was much calmer in the test
# years than in training, which is the case of [the extra miss](#eq-forecasts-shift). The paper does
# not say which HAR it drew.

# %% [markdown]
# ## Is a gap more than luck?
#
# ### Two losses
#
# The squared error treats a miss upwards and downwards alike.
# [QLIKE](measuring-volatility.ipynb#eq-qlike) is the other standard loss. With $u$ the ratio of the
# realized variance to its forecast, it is $u - \log u - 1$: zero when the forecast is right, and
# harsh when the forecast was too calm.
#
# It needs a forecast of variance, and here we just take $e^{2 \hat x}$. That runs low. If $x$ is
# normal around $\hat x$ with variance $v$, then by
# [the lognormal mean](fractional-brownian-motion.ipynb#eq-lognormal-mean),
#
# $$
# \mathbb{E}[\sigma^2] = \mathbb{E}[e^{2x}] = e^{2 \hat x}\, e^{2v} .
# $$ (eq-forecasts-runs-low)
#
# So QLIKE will also reward a model that errs upwards. HAR in levels is such a model. It aims at
# $\mathbb{E}[\sigma] = e^{\hat x + v/2}$, whose logarithm is too high by $v/2$.
#
# ### One asset: Diebold and Mariano
#
# Subtract one model's daily loss from the other's, and test whether the mean $\bar d$ of these $n$
# differences is zero. The trap is the standard error. Two forecasts made on neighbouring days for
# 100 days ahead share 99 days of surprise.
#
# To see what that costs, suppose that each difference is a sum of $\Delta$ consecutive independent
# shocks of variance 1. One difference then has variance $\Delta$, and a plain t-test takes the
# variance of their mean to be $\Delta / n$. But in the sum of all $n$ differences, nearly every
# shock is counted $\Delta$ times. So
#
# $$
# \operatorname{Var}(\bar d\,) \approx \frac{n \Delta^2}{n^2} = \Delta \cdot \frac{\Delta}{n} ,
# $$ (eq-forecasts-overlap)
#
# which is $\Delta$ times as much. In this example, 2,000 days at a horizon of 100 hold only 20
# independent facts. The [Diebold-Mariano test](measuring-volatility.ipynb#eq-diebold-mariano)
# allows for such overlap. We run it on each asset, for RFSV against log-HAR, at the 5% level.

# %% tags=["hide-input"]
shown = [1, 10, 100]
losses = {h: linear.losses("mse", h) for h in shown}


def count_gaps(horizon):
    """On how many assets is RFSV better or worse than log-HAR, at the 5% level?"""
    one, other = losses[horizon]["RFSV"], losses[horizon]["log-HAR"]
    pairs = [(one[s].dropna(), other[s].dropna()) for s in panel.symbols]
    tests = [evaluate.diebold_mariano(a, b, horizon) for a, b in pairs]
    return {
        "RFSV better": sum(t.pvalue < 0.05 and t.statistic < 0 for t in tests),
        "log-HAR better": sum(
            t.pvalue < 0.05 and t.statistic > 0 for t in tests
        ),
        "cannot tell": sum(t.pvalue >= 0.05 for t in tests),
        "gaps that a plain t-test finds": sum(
            stats.ttest_rel(*p).pvalue < 0.05 for p in pairs
        ),
    }


# %% tags=["hide-input"]
table = pd.DataFrame([count_gaps(h) for h in shown], pd.Index(shown, name="Δ"))
chapter.table(
    table,
    "Numbers of assets, by Diebold-Mariano on squared errors. The last column ignores the overlap.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: similar-1 measured; similar-10 measured; similar-100 measured -->
#
# The first three columns share out the 28 indices. One day ahead, log-HAR is better on 25 of them,
# which nobody could see in the small panels. At 10 and at 100 days, the test cannot tell on 22. The
# last column is the warning: at 100 days a plain t-test finds 19 gaps, where the careful test finds
# 6.

# %% [markdown]
# ### Many assets: resample the dates
#
# Some assets are harder to forecast than others. So we divide each asset's mean loss by that of a
# benchmark on the same asset, and take the median:
#
# $$
# R = \operatorname*{median}_{\text{assets}} \,
# \frac{\text{the model's mean loss}}{\text{the benchmark's mean loss}} .
# $$ (eq-forecasts-ratio)
#
# Below 1, the model wins. How uncertain is $R$? Many markets that panic on the same days are not
# many independent witnesses. So we make up new histories by drawing *blocks of dates* at random,
# the same blocks for all assets, and recompute $R$ each time. The spread of the results gives a 95%
# interval. This is the [block bootstrap](measuring-volatility.ipynb#is-the-difference-luck).
#
# ### Many models: the confidence set
#
# Testing every pair of models invites false alarms. The **model confidence set** drops the worst
# model for as long as the evidence allows, and keeps the rest. With each test at the 10% level, the
# set that is left holds the best model with 90% confidence.

# %% tags=["hide-input"]
summary = {}
for loss in ("mse", "qlike"):
    for h in shown:
        daily = linear.losses(loss, h)
        summary[loss, h] = evaluate.median_ratio(daily, "log-HAR", h, **draws)
        summary[loss, h]["pvalue"] = evaluate.model_confidence_set(
            daily, h, **draws
        )

# %% tags=["hide-input"]
rows = {
    (loss.upper(), h): report.intervals(t)
    + np.where(t["pvalue"] > 0.1, " ✓", "")
    for (loss, h), t in summary.items()
}
chapter.table(
    pd.DataFrame(rows).T.rename_axis(["loss", "Δ"]),
    "The median loss over log-HAR's, with its 95% interval. A tick marks the 90% model confidence "
    "set for the average loss across assets.",
    data=panel,
)

# %% tags=["remove-input"]
chapter.say(
    "RFSV against log-HAR, in squared error: "
    + "; ".join(
        f"at Δ = {h} it is {report.compared(summary['mse', h].loc['RFSV'])}"
        for h in shown
    )
    + ". Curves that look alike in a small plot can hide a gap of several per cent."
)

# %% [markdown]
# <!-- rests on: similar-1 measured 1.073; similar-10 measured 0.985; similar-100 measured 0.963 -->
#
# Read down the column of RFSV. In squared error it goes from 1.073 to 0.985 to 0.963, while its
# interval grows wider with the overlap. Only the gap at one day is statistically significant. The
# ticks go by the average loss across indices, where a few bad failures count for more than in a
# median.
#
# Under QLIKE the order changes. HAR in levels now leads at one and ten days, and RFSV trails
# log-HAR throughout. HAR's lead is what [the low forecast of variance](#eq-forecasts-runs-low) led
# us to expect. A ranking belongs to its loss.

# %% [markdown]
# ## Does the data choose the rough kernel?
#
# RFSV *imposes* its weights. An **autoregression** on the same $p = 200$ days is free to choose
# any:
#
# $$
# x_{t+1} = \phi_0 + \sum_{j=1}^{p} \phi_j\, x_{t+1-j} + \text{error} .
# $$ (eq-forecasts-ar)
#
# Least squares picks the $\phi_j$ that would have forecast best. If the rough forecast is the best
# one, they should lie near its weights. The code fits them on one asset's training years, with a
# standard error for each. Beside them it puts the rough weights for both ages, and a flat kernel
# that gives every day $1/200$.

# %%
training = asset.between(end=linear_start - periods.DAY).log_volatility
kernel = estimate.ar_kernel(training, paper.N_LAGS)
hurst = np.clip(estimate.roughness(training).hurst, 0.001, 0.499)
for rule in ("s*", "midpoint"):
    kernel[rule] = forecast_weights(hurst, 1, paper.N_LAGS, rule)
kernel["flat"] = 1 / paper.N_LAGS

# %% tags=["hide-input"]
figure, axes = report.subplots(2)
for ax, part in zip(axes, (kernel.loc[:10], kernel.loc[11:]), strict=True):
    low, high = (part["weight"] + z * part["error"] for z in (-1.96, 1.96))
    free, imposed = (
        {"color": report.color(m)} for m in ("autoregression", "RFSV")
    )
    ax.fill_between(
        part.index, low, high, alpha=0.2, linewidth=0, label="95% band", **free
    )
    ax.plot(
        part["weight"],
        "o",
        markersize=4 if ax is axes[0] else 2,
        label="autoregression",
        **free,
    )
    ax.plot(part["s*"], label="RFSV, age s*", **imposed)
    ax.plot(part["midpoint"], "--", label="RFSV, age 1/2", **imposed)
    ax.set(xlabel="lag (days)", ylabel="weight")
axes[0].legend()
chapter.figure(
    figure,
    f"The paper's Figure 2, for {lead} in the training years, where H = {hurst:.3f}. Left, the "
    "first ten lags; right, the rest on a finer scale.",
    name="forecasts-kernel",
    alt="Fitted autoregressive weights with a confidence band, and two smooth rough kernels.",
    data=panel.select(lead),
)

# %% tags=["remove-input"]
latest = kernel.loc[1]
chapter.say(
    f"The first lag is the sharp one. The data gives it {latest['weight']:.2f} ± "
    f"{1.96 * latest['error']:.2f}, against {latest['s*']:.2f} with the age s* and "
    f"{latest['midpoint']:.2f} with the age 1/2."
)

# %% [markdown]
# <!-- rests on: kernel differs; kernel-midpoint measured -->
#
# In [the figure](#fig-forecasts-kernel), the dots are the free weights, and the band reaches 1.96
# standard errors to each side of them. Dots and lines have the same shape: a large first weight, a
# quick fall and a long tail. On the right the dots scatter around the lines, and the paper takes
# such scatter as support for the model. But the scatter there is far larger than the rough weights
# themselves. The left panel is where the data can speak, and at lags 1 and 2 both lines miss the
# band.

# %% [markdown]
# ### All the lags at once
#
# It is tempting to count the lags inside the band. But at long lags any small weight is inside, so
# even a flat kernel scores well. A **joint test** asks about all 200 at once: by how much does the
# error of the forecast grow when we impose the kernel?
#
# Let $S_{\text{free}}$ be the sum of squared errors of the autoregression over its $n$ days. Let
# $S_{\text{fixed}}$ be the same with the imposed weights, and only the constant fitted. The free
# fit always wins, since it can also fit the noise. If the imposed weights are true and the errors
# have variance $v$, each fitted coefficient removes about $v$ from the sum:
#
# $$
# \begin{aligned}
# S_{\text{fixed}} &\approx (n - 1)\, v , \\
# S_{\text{free}} &\approx (n - 1 - p)\, v .
# \end{aligned}
# $$ (eq-forecasts-sums)
#
# So the gain per free weight is about $v$, and so is $S_{\text{free}} / (n - 1 - p)$. Their ratio
# is
#
# $$
# F = \frac{(S_{\text{fixed}} - S_{\text{free}}) / p}{S_{\text{free}} / (n - 1 - p)} .
# $$ (eq-forecasts-f)
#
# It is near 1 if the kernel is the true one, and larger if not.
#
# One thing raises $F$ even if volatility is an fBm: we measure each day's volatility with
# [noise](is-it-really-rough.ipynb), and noise should lower the first weight. Suppose that the older
# days give a guess $g$ at today's true value, with an error of variance $v_g$. Today's measurement
# $x_t$ has an independent error of variance $v_x$. By [Gaussian
# conditioning](fractional-brownian-motion.ipynb#eq-conditioning), the best estimate of today's
# value is
#
# $$
# g + \frac{v_g}{v_g + v_x}\,(x_t - g) .
# $$ (eq-forecasts-noise)
#
# The noisier the measurement, the less of it we believe, and the more weight passes to the older
# days.

# %%
joint = {}
for rule in ("s*", "midpoint", "flat"):
    in_band = (kernel[rule] - kernel["weight"]).abs() < 1.96 * kernel["error"]
    joint[rule] = {
        "F": estimate.kernel_misfit(training, kernel[rule]),
        "share of lags in the band": in_band.mean(),
    }
joint = pd.DataFrame(joint).T.rename_axis("kernel")

# %% tags=["hide-input"]
chapter.table(
    joint,
    f"Three kernels against the free autoregression of {lead}.",
    data=panel.select(lead),
    digits=2,
)

# %% [markdown]
# <!-- rests on: kernel differs 2.46; kernel-midpoint measured 1.36 -->
#
# Start with the last column. All three kernels have about nine lags in ten inside the band, so
# counting tells us nothing. The first column does tell them apart: on the data, $F$ is 2.46 with
# $s^*$, 1.36 with the age 1/2 ("midpoint"), and over 20 for the flat kernel.
#
# How large is too large? The [report](reports/realized-forecasts.ipynb) simulates fBm paths with
# the data's noise. Those paths are truly rough, and yet $s^*$ typically scores about 2.1 on them,
# and up to 2.34 on 95% of them. So noise explains most of the misfit, and the data's 2.46 is only a
# narrow rejection. It also depends on the years, which the paper does not name: on the paper's
# whole sample, the same test does not reject the rough weights.

# %% tags=["remove-cell"]
# TensorFlow is about to need the 180 MB of these forecasts. To go back to the figures above, run
# the first backtest again.
of_lead = linear.select(lead)
del linear

# %% [markdown]
# ## A neural network
#
# All the forecasts so far are linear in their inputs. A network need not be. This one reads the
# vector $z$ of the last 200 log-volatilities, and writes a forecast $\hat y$ of the vector $y$ of
# the next 100. Both are standardised by the asset's mean and standard deviation in training. In
# between stands one **hidden layer**, $h$:
#
# $$
# \begin{aligned}
# h &= \max(0,\, W_1 z + b_1) , \\
# \hat y &= W_2\, h + b_2 .
# \end{aligned}
# $$ (eq-forecasts-network)
#
# Each entry of $h$, or **unit**, is a weighted sum of the past that is set to zero when it is
# negative. This cut, called ReLU, is all that is not linear: it lets a unit speak in some states of
# the market and keep silent in others. The matrices $W_1$, $W_2$ and the vectors $b_1$, $b_2$ are
# learned. With 32 units they hold 9,732 numbers.
#
# Each asset gets its own networks. Training now runs four years longer, which leaves four years for
# the test. No training target reaches into the test years.
#
# ### Handing it the level
#
# The paper gives no recipe, and the obvious one fails. Sixteen years hold only about 40 separate
# stretches of 100 days, so the network soon **overfits** the far horizons: it learns their
# accidents by heart. We guard against that by **validation**, keeping the weights that do best on
# days held out of training. But that stops the network before it has learned to pass today's level
# on to tomorrow.
#
# So we hand it that level. Let $\ell$ be the last week's mean, and $\mathbf{1}$ a vector of ones.
# We **centre** the network, by taking $\ell$ off the inputs and adding it to the outputs:
#
# $$
# \begin{aligned}
# h &= \max\big(0,\, W_1 (z - \ell \mathbf{1}) + b_1\big) , \\
# \hat y &= \ell \mathbf{1} + W_2\, h + b_2 .
# \end{aligned}
# $$ (eq-forecasts-centred)
#
# Training starts from $W_2 = 0$ and $b_2 = 0$, which now means "the same as last week", and has
# only to improve on that. We keep the uncentred network for comparison.
#
# ### Two losses for a hundred errors
#
# Training needs one number to make small. With $\delta = y - \hat y$ the vector of the 100 errors,
# the paper tries two, each averaged over the training days:
#
# $$
# L_{\text{plain}} = \delta^T \delta , \qquad
# L_{\text{weighted}} = \delta^T \Sigma^{-1} \delta .
# $$ (eq-forecasts-losses)
#
# The first is the sum of the squared errors. In the second, $\Sigma$ is the covariance matrix of
# the 100 targets in $y$. What does its inverse do?
#
# Take a simple case, in which every target has variance 1 and every pair has the same correlation
# $\rho$. Split the errors into their mean $\bar\delta$, which is the miss in the **level**, and the
# rest, which is the miss in the **shape**:
#
# $$
# \delta = \bar\delta\, \mathbf{1} + e , \qquad \textstyle\sum_i e_i = 0 .
# $$ (eq-forecasts-split)
#
# Each row of $\Sigma$ holds a 1, and $\rho$ in its other 99 places. Against $\mathbf{1}$, a row
# gives its own sum. Against $e$, row $i$ gives $e_i$ plus $\rho$ times the other entries, and those
# add up to $-e_i$. So
#
# $$
# \Sigma \mathbf{1} = (1 + 99\rho)\, \mathbf{1} , \qquad \Sigma e = (1 - \rho)\, e .
# $$ (eq-forecasts-stretch)
#
# $\Sigma$ only stretches each part, and so $\Sigma^{-1}$ divides each part by its own factor. Put
# that into the losses. The cross terms vanish, because $\mathbf{1}^T e = 0$:
#
# $$
# \begin{aligned}
# L_{\text{plain}} &= 100\, \bar\delta^2 + e^T e , \\
# L_{\text{weighted}} &= \frac{100\, \bar\delta^2}{1 + 99\rho} + \frac{e^T e}{1 - \rho} .
# \end{aligned}
# $$ (eq-forecasts-flat)
#
# Try $\rho = 1/2$. Miss all 100 days by 1 in the same direction, and the weighted loss is about 2.
# Miss them by 1 up and down in turn, and it is 200. The plain loss is 100 both times. That is the
# purpose of $\Sigma^{-1}$. If the errors rise and fall together as these targets do, the level
# alone makes up half of the plain loss. In the weighted loss it makes up 1%, like each of the 99
# directions of the shape.
#
# But that makes the weighted loss a long valley, steep across the shape and about a hundred times
# flatter along the level. Gradient descent moves by a fixed multiple of the slope. A step that is
# short enough not to overshoot in the shape then removes only about 1% of the miss in the level. So
# the level, which matters most to the MSE, is learned last.
#
# The cure is to measure the outputs in other units. Real correlations are not all equal, but any
# $\Sigma$ has 100 perpendicular unit vectors $u_i$ that it only stretches, its eigenvectors. The
# factor $v_i$ of each is the variance of the targets along it, and the one with the largest
# variance is close to a common level. We read the network's outputs $o = W_2 h + b_2$ as moves
# along these directions, in standard deviations:
#
# $$
# \hat y = \ell \mathbf{1} + \sum_i o_i \sqrt{v_i}\, u_i .
# $$ (eq-forecasts-rescaled)
#
# The loss is the same function of $\hat y$, and the network can express the same forecasts. But the
# valley is now equally steep in every $o_i$.
#
# ```{dropdown} The steps
#
# Write $a_i = u_i^T \delta$ for the miss along $u_i$. As in the simple case, $\Sigma^{-1}$
# divides each part by its factor:
#
# $$
# L_{\text{weighted}} = \sum_i \frac{a_i^2}{v_i} .
# $$
#
# The slope in $a_i$ is $2 a_i / v_i$. If we could move the forecast itself, a step of
# $\eta$ times the slope would give
#
# $$
# a_i \;\to\; (1 - 2\eta / v_i)\, a_i .
# $$
#
# No direction overshoots if $\eta$ is at most half the smallest variance. At that $\eta$, the
# level's miss shrinks by the fraction $v_{\min} / v_{\max}$ in each step. In the simple case that
# is $0.5 / 50.5$, or 1%. Our optimiser, [Adam](lstm-from-scratch.ipynb#eq-lstm-adam), gives each
# weight a step size of its own. That is little help, since the level is no single output: it is a
# direction that all 100 share.
#
# With the rescaled outputs, $a_i = u_i^T (y - \ell \mathbf{1}) - o_i \sqrt{v_i}$. So
#
# $$
# L_{\text{weighted}} = \sum_i \left( \frac{u_i^T (y - \ell \mathbf{1})}{\sqrt{v_i}} - o_i \right)^2
# ,
# $$
#
# and every $o_i$ enters with the same coefficient.
# ```
#
# ### Three simple rivals
#
# To see whether the hidden layer adds anything, we also run a **ridge** regression. It has the same
# inputs and outputs, less their training means, and is linear: $\hat y = W z$. A penalty on the
# size of its weights keeps it from overfitting. It minimises
#
# $$
# \text{mean of } |y - W z|^2 + \kappa \sum_{i,j} W_{ij}^2 ,
# $$ (eq-forecasts-ridge)
#
# with $\kappa$ at 0.3 times the variance of log-volatility. And to see how hard the task is, we run
# two exponential **averages** of the past, whose weights halve every 2 days and every 22. They fit
# nothing, and give one forecast for all horizons.

# %% tags=["hide-input"]
size = {
    "hidden": hidden,
    "n_seeds": settings.n_seeds,
    "steps": settings.steps,
    "seed": seed,
}
whole = panel  # the quick profile gives networks to fewer assets
panel = panel.select(
    dict.fromkeys([*panel.symbols[: settings.n_trained], lead])
)

# %% [markdown]
# The code trains three kinds of network on the days before the test: centred with each loss, and
# uncentred with the plain one. Then it runs them all beside their rivals.

# %%
before = panel.between(end=network_start - periods.DAY)
centred = {"centre": paper.CENTRE, **size}
plain = MLP(name="network, plain", **centred).fit(before)
weighted = MLP(loss="weighted", name="network, weighted", **centred).fit(before)
uncentred = MLP(name="network, uncentred", **size).fit(before)

models = [Naive(), plain, weighted, rfsv]
rivals = [uncentred, paper.Ridge(), paper.Average(2), paper.Average(22)]
neural = rv.backtest(panel, models + rivals, start=network_start, **once)
errors = neural.mse()[[model.label for model in models]]

# %% tags=["hide-input"]
axes_labels = {
    "x": "horizon Δ (days)",
    "y": "mean squared error of log-volatility",
}
chapter.figure(
    report.lines(errors.loc[lead], **axes_labels),
    f"The paper's Figure 3: both losses on {lead}, from {periods.describe(network_start, stop)}.",
    name="forecasts-losses",
    alt="The errors of the naive forecast, two networks and RFSV against the horizon.",
    data=panel.select(lead),
)

# %% [markdown]
# <!-- rests on: network-spx differs 0.97; two-losses replicated 1.01 -->
#
# [The figure](#fig-forecasts-losses) is for the S&P 500. The two networks and RFSV run close
# together, far below the naive line. RFSV is lowest in the first few days, and the networks are a
# little lower from about 30 to 80 days. Over all horizons, the weighted network's MSE is 1.5%
# higher than the plain one's, and the plain one's is 3% lower than RFSV's. The paper also finds the
# two losses alike, but has its networks slightly *worse* than RFSV.

# %% tags=["hide-input"]
four = [s for s in paper.FIGURE_4 if s in panel] or panel.symbols[:4]
chapter.figure(
    report.lines({s: errors.loc[s] for s in four}, **axes_labels),
    "The paper's Figure 4, which shows the plain loss alone.",
    name="forecasts-four",
    alt="For each asset, the errors of the naive forecast, the networks and RFSV by horizon.",
    data=panel.select(four),
)

# %% [markdown]
# <!-- rests on: network.AEX replicated 0.978; network.AORD inconclusive 0.994; network.BFX
# replicated 0.968; network.BVSP differs 1.019; bvsp-bends measured 1.00 -->
#
# [The figure](#fig-forecasts-four) shows the four indices on which the paper's network wins. Our
# network's MSE is 2.2% lower than RFSV's on the Dutch AEX, 0.6% lower on Australia's All Ordinaries
# and 3.2% lower on the Belgian BEL 20. That is the paper's direction.
#
# On Brazil's Bovespa the paper reports a wide gap, and explains it by [a naive
# error](#eq-forecasts-naive) that is far from a power law, which would make RFSV the wrong model
# there. We see no such gap: RFSV is the lowest line from about 20 to 75 days, and over all horizons
# the network's MSE is 1.9% higher than RFSV's. And the report finds the Bovespa's naive error about
# as close to a power law as the median index's.

# %% [markdown]
# A few chosen assets can mislead. Here is [the median ratio](#eq-forecasts-ratio) over all of them,
# with RFSV as the benchmark.

# %% tags=["hide-input"]
against_rfsv = {
    h: evaluate.median_ratio(neural.losses("mse", h), "RFSV", h, **draws)
    for h in shown
}

# %% tags=["hide-input"]
table = pd.DataFrame(
    {f"Δ = {h}": report.intervals(t) for h, t in against_rfsv.items()}
)
chapter.table(
    table.drop("RFSV"),
    "The median squared error over RFSV's, with its 95% interval.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: three-alike replicated no; hidden-layer inconclusive 1.01 -->
#
# Read the table by columns. One day ahead, the uncentred network has 1.349 times RFSV's error,
# which is no better than the naive forecast. Centring brings that to 0.965. But the ridge and the
# 2-day average do better still, so the hidden layer cannot take the credit. At 10 and 100 days, the
# intervals of both centred networks, the ridge and the 22-day average all contain 1.
#
# So the paper's view that the methods perform alike fits what we see, but it says little: an
# average with nothing to fit performs alike too. Over all horizons the network has 1.01 times the
# error of the ridge.

# %% [markdown]
# ## How close did we get?
#
# The paper prints no numbers, so we put ours beside its words. Each error here is the mean squared
# error of log-volatility, summed over the 100 horizons.

# %%
linear_mse = mse.groupby("symbol").sum()
network_mse = errors.groupby("symbol").sum()
network_over_rfsv = network_mse["network, plain"] / network_mse["RFSV"]

chapter.headline(
    "beats-naive-RFSV",
    "The rough forecast beats 'no change' on every index",
    "RFSV's mean squared error over the naive forecast's: the worst index",
    paper="below 1",
    ours=(linear_mse["RFSV"] / linear_mse["Naive"]).max(),
)
chapter.headline(
    "similar",
    "The rough forecast is about as accurate as the standard regression, HAR",
    "RFSV's mean squared error over log-HAR's: the median over indices",
    paper=1,
    ours=(linear_mse["RFSV"] / linear_mse["log-HAR"]).median(),
)
chapter.headline(
    "kernel",
    "A free regression on past days finds the rough model's weights",
    "The F statistic of the rough weights against a free autoregression",
    paper="very similar",
    ours=joint.loc["s*", "F"],
)
chapter.headline(
    "three-alike",
    "A neural network is about as accurate as the rough forecast",
    "The network's mean squared error over RFSV's: the median over indices",
    paper=1,
    ours=network_over_rfsv.median(),
)
chapter.headline(
    "network.BVSP",
    "On Brazil's index the network beats the rough forecast by far",
    "The network's mean squared error over RFSV's, on the Bovespa",
    paper="much better",
    ours=network_over_rfsv.get(".BVSP"),
)
chapter.headlines()

# %% [markdown]
# The [replication report](reports/realized-forecasts.ipynb) tests these claims and the paper's
# others, and examines the paper's explanation of its result in Brazil. Keep two departures in mind.
# The paper compares the regression's weights with the rough ones by eye, so the $F$ test and its
# years are ours. And the paper gives only its network's inputs, outputs and losses, so the size,
# the centring and the training are ours. In either case, a different result need not be a mistake
# of the paper's.
#
# ## Exercises
#
# ```{exercise} On paper: A market calms down
# :label: forecasts-calm
#
# A market's log-volatility settles 0.7 below its level in training. Log-HAR's slopes add up to 0.8
# at one horizon, and to 0.4 at a longer one. Its MSE was 0.15 at both, with no bias. What is it
# now? And what happens to RFSV's?
# ```
#
# ```{solution-start} forecasts-calm
# :class: dropdown
# ```
#
# By [the extra miss](#eq-forecasts-shift), its forecasts are too high by $0.2 \times 0.7 = 0.14$
# and by $0.6 \times 0.7 = 0.42$. A bias adds its square to the MSE, which becomes 0.17 and 0.33.
# RFSV has $B = 1$. Once its 200 days all lie at the new level, its MSE is what it was before.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: A valley in two dimensions
# :label: forecasts-valley
#
# Two targets have variance 1 and correlation $\rho$. Invert $\Sigma$, and write the weighted loss
# of the errors $(\delta_1, \delta_2)$. At $\rho = 0.9$, what do the errors $(1, 1)$ and $(1, -1)$
# cost?
# ```
#
# ```{solution-start} forecasts-valley
# :class: dropdown
# ```
#
# The inverse has 1 on its diagonal and $-\rho$ off it, all over $1 - \rho^2$. So
#
# $$
# \begin{aligned}
# L &= \frac{\delta_1^2 - 2\rho\, \delta_1 \delta_2 + \delta_2^2}{1 - \rho^2} \\
# &= \frac{(\delta_1 + \delta_2)^2}{2 (1 + \rho)} + \frac{(\delta_1 - \delta_2)^2}{2 (1 - \rho)} .
# \end{aligned}
# $$
#
# The miss in the level costs $2 / 1.9 = 1.05$, and the miss in the shape $2 / 0.1 = 20$. The plain
# loss is 2 for both.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: Two losses, one best forecast
# :label: forecasts-same-best
#
# Let $\mu$ be the mean of $y$, given the past. Show that $\hat y = \mu$ has the least expected loss
# under both [losses](#eq-forecasts-losses). Why, then, might the two networks differ?
# ```
#
# ```{solution-start} forecasts-same-best
# :class: dropdown
# ```
#
# Both losses are $\delta^T M \delta$, where $M$ is the identity or $\Sigma^{-1}$. Write
# $\delta = (y - \mu) + (\mu - \hat y)$. Given the past, the first part has mean zero and the second
# is fixed, so the cross term vanishes:
#
# $$
# \begin{aligned}
# \mathbb{E}[\delta^T M \delta] = {} & \mathbb{E}[(y - \mu)^T M (y - \mu)] \\
# &+ (\mu - \hat y)^T M (\mu - \hat y) .
# \end{aligned}
# $$
#
# No forecast changes the first term. The second is positive unless $\hat y = \mu$. So the two
# networks aim at the same thing. They differ only in what they give up when data, units or steps
# are too few to reach it.
#
# ```{solution-end}
# ```
#
# ```{exercise} Which first weight?
# :label: forecasts-first-weight
#
# Compare the ages $s^*$ and $1/2$ one day ahead, with an interval. Why might a noisy measure of
# volatility favour one of them?
# ```
#
# ```{solution-start} forecasts-first-weight
# :class: dropdown
# ```

# %%
both = [
    RFSV(first_age=rule, n_lags=paper.N_LAGS, name=rule)
    for rule in ("s*", "midpoint")
]
trial = rv.backtest(whole, both, start=linear_start, **once | {"horizons": 1})
table = evaluate.median_ratio(trial.losses(), "s*", **draws)
chapter.table(
    table,
    "Squared error over that of s*, and the share of assets won.",
    data=panel,
)

# %% [markdown]
# A ratio below 1 in the row "midpoint" favours the age 1/2. The age $s^*$ suits daily averages of
# volatility that are measured without error. Measurement error is fresh each day and says nothing
# about tomorrow, so the noisier the measure,
# [the less the latest day should count](#eq-forecasts-noise).
#
# ```{solution-end}
# ```
#
# ```{exercise} A test that cries wolf
# :label: forecasts-size
#
# Simulate 2,000 differences in loss with a true mean of zero, each the sum of 100 consecutive
# independent shocks. How often does a plain t-test reject at 5%? And Diebold-Mariano?
# ```
#
# ```{solution-start} forecasts-size
# :class: dropdown
# ```

# %%
rng = np.random.default_rng(seed)
gaps = [
    np.convolve(rng.standard_normal(2099), np.ones(100), "valid")
    for _ in range(1000)
]
naive = np.mean([stats.ttest_1samp(gap, 0).pvalue < 0.05 for gap in gaps])
careful = np.mean(
    [evaluate.diebold_mariano(gap, 0 * gap, 100).pvalue < 0.05 for gap in gaps]
)
print(f"false alarms: t-test {naive:.0%}, Diebold-Mariano {careful:.0%}")

# %% [markdown]
# By [the overlap](#eq-forecasts-overlap), the plain test takes the standard error to be ten times
# smaller than it is. So it rejects whenever the mean is about 0.2 true standard errors from zero,
# which is most of the time.
#
# ```{solution-end}
# ```
#
# ```{exercise} Two heads
# :label: forecasts-average
#
# Average the forecasts of log-HAR and RFSV, 100 days ahead. Can the average be worse than both?
# ```
#
# ```{solution-start} forecasts-average
# :class: dropdown
# ```

# %%
table = of_lead.series(lead, horizon=100)[["actual", "log-HAR", "RFSV"]]
table["average"] = table[["log-HAR", "RFSV"]].mean(axis=1)
scores = (table.drop(columns="actual").sub(table["actual"], axis=0) ** 2).mean()
chapter.table(
    scores.rename("MSE").rename_axis("model"),
    f"The squared error of log-volatility for {lead}.",
    data=panel.select(lead),
)

# %% [markdown]
# It cannot. If the two errors on a day are $a$ and $b$, the average's squared error is
#
# $$
# \Big(\frac{a + b}{2}\Big)^2 = \frac{a^2 + b^2}{2} - \frac{(a - b)^2}{4} .
# $$
#
# So its MSE is the mean of the two, less a quarter of the mean squared disagreement between the
# forecasts.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - Deng (2019) is short, and this chapter follows its order. Its Section 1.4 states the two losses.
# - Gatheral, Jaisson and Rosenbaum (2018), as cited in the paper, is the source of the rough
#   forecast. [Its chapter](volatility-is-rough.ipynb) repeats its experiments.
# - Corsi (2009), as cited in the paper, introduces HAR.
# - Goodfellow, Bengio and Courville (2016), *Deep Learning*, as cited in the paper, is a textbook
#   on networks.
