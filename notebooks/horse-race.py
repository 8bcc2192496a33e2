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
# # The horse race
#
# Which model should you use? Each paper beats a benchmark of its own choosing, on data of its own.
# None meets the others. Here they all run on one track: the same assets, days and scores, on
# indices, stocks, coins and currencies. We add the rivals that a sceptic would bring, above all a
# HAR that has been given some care.
#
# Then we try to win, with the model that `roughvol forecast` runs. You will learn how to compare
# models that were built for different targets, how to keep a test period honest, how to check an
# interval and a value at risk, and which model to use for what. You need [Measuring and scoring
# volatility](measuring-volatility.ipynb), and for one entrant [Fractional Brownian
# motion](fractional-brownian-motion.ipynb). This chapter is our own, and follows no paper.

# %% [markdown]
# ## What we found
#
# <!-- rests on: challenger-1 inconclusive 0.82; challenger-2 supported 0.92; challenger-3
# inconclusive 0.91; challenger-4 inconclusive 0.99; challenger-5 inconclusive 0.88; ahead-22-2
# measured 0.97; ahead-22-3 measured 1.00; ahead-22-5 measured 1.03; market-1 measured 0.97;
# market-2 measured 0.97; market-3 measured 0.97; returns-1 measured 0.91; returns-2 measured 0.98;
# returns-3 measured 0.96; returns-4 measured 0.97; returns-5 measured 0.94; lstm-1 measured 0.81;
# blend-2 measured 0.98; blend-4 measured 0.98; rfsv-1 measured 1.01; rfsv-2 measured 1.00; rfsv-3
# measured 1.01; rfsv-4 measured 0.99; rfsv-5 measured 0.99; interval-1 measured 0.88; interval-3
# measured 0.92; var-1 measured 0.014; var-4 measured 0.008; deepvol-1 measured 1.0 -->
#
# - **A tuned HAR is hard to beat.** It is a regression on the last day, week and month, in
#   logarithms. In mean squared error (MSE) one day ahead, the rough forecast RFSV is within about
#   1% of it in every class of assets. Of the papers' models that also read returns, the blend beats
#   it on stocks and on the coins of 2023, and the LSTM beats it on indices. In QLIKE, a score of
#   relative errors, our small version of the DeepVol network beats GARCH in no class.
# - **One regression for all assets does beat the tuned HAR, on four classes of five.** We call this
#   regression `pooled`. One day ahead its QLIKE is 18% lower than the tuned HAR's on indices, 8%
#   lower on stocks, 9% on coins and 12% on currencies. Our aim was 5%, and only on stocks does the
#   whole 95% confidence interval clear that aim. Reading returns helps `pooled` in every class.
#   Seeing the other assets clearly helps it on indices, stocks and coins.
# - **On the coins of 2023, `pooled` gains only 1%**, because of a few bad days, above all a crash
#   on a Saturday. And 22 days ahead, its lead in QLIKE is statistically significant only on stocks,
#   and we measure none on coins or on currencies.
# - **The one-day ranges of `pooled` hold about as often as they should.** Its 90% prediction
#   intervals cover 88% to 92% of days, and its 1% value at risk is breached on 0.8% to 1.4% of
#   days. A Gaussian value at risk is breached more often in every class. Over weeks, the value at
#   risk of `pooled` is much less certain.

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
data: str = "auto"  # a data set or a file; auto is five classes of assets
seed: int = 0  # of the networks and the bootstraps

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import optimize

import roughvol as rv
from roughvol import evaluate, report
from roughvol.models import (
    AR,
    GARCH,
    HAR,
    QRH,
    RFSV,
    Blend,
    ExactFBM,
    Forecaster,
    Naive,
    PathDependent,
    Rescaled,
)
from roughvol.models.neural import LSTM, DeepVol
from roughvol.papers import horse_race as paper
from roughvol.papers import periods, pooling
from roughvol.papers.deepvol import AVERAGE

chapter = report.Chapter("horse-race", profile=profile, data=data, seed=seed)
settings = paper.SETTINGS[profile]
fields = paper.load(data, settings.max_assets) + paper.load_further(
    data, settings.max_assets
)
panels = [field.panel for field in fields]
teachers = pooling.teachers(fields, profile, data)
draws = {"n_draws": settings.n_draws, "seed": seed}
chapter.uses(*panels, *teachers)

# %% [markdown]
# ## The rules
#
# Time is cut in three. Models learn on the **training** days. We make our choices, as often as we
# like, on the **validation** days. The **test** days are scored after the choices are made.
# With the book's data, the indices' test days come after the sample of *Volatility is rough*, and
# overlap [Deng's](realized-forecasts.ipynb) until October 2019. The stocks' come after the
# universality paper's. The coins' are the crypto paper's own. The coins of 2023 come after it, and
# have only five months of history when their test begins. No paper has currencies.

# %% tags=["hide-input"]
rows = {
    f.name: [str(len(f.panel)), *map(periods.describe, f.bounds, f.bounds[1:])]
    for f in fields
}
table = pd.DataFrame(
    rows, ["assets", "training", "validation", "test"]
).T.rename_axis("class")
chapter.table(table, "The track.", data=panels)

# %% [markdown]
# Each row is a **class** of assets, with its own three periods. The shorter a test, the less it can
# tell apart.
#
# ### Two scores
#
# Write $v_t$ for the variance measured on day $t$, $\sigma_t = \sqrt{v_t}$ for the volatility, and
# $r_t$ for the return. A hat marks a forecast. [MSE](measuring-volatility.ipynb#eq-mse) is the mean
# of $(\sigma - \hat\sigma)^2$, and is ruled by the wildest days.
# [QLIKE](measuring-volatility.ipynb#eq-qlike) weighs relative errors. It is the mean of
#
# $$
# \frac{v}{\hat v} - \log \frac{v}{\hat v} - 1 ,
# $$ (eq-race-qlike)
#
# which punishes too low a forecast more than too high a one. MSE rewards the expected volatility,
# and QLIKE the expected variance, which is more than the square of the first. So every model runs
# twice, and is asked each time for the quantity that is scored. A model built for volatility alone
# offers its square for the variance.
#
# ### One scale
#
# One more thing must be made fair. GARCH and DeepVol forecast the move from close to close, while
# the measured variance of a stock leaves out the night. They would lose for being too high, however
# well they followed the ups and downs.
#
# So we may multiply such a model by one number $\kappa$ for each asset. Which? Put $\kappa \hat v$
# into [QLIKE](#eq-race-qlike). The part that depends on $\kappa$ is $m / \kappa + \log \kappa$,
# where $m$ is the mean of $v / \hat v$. Its slope is zero at $\kappa = m$. We take that mean over
# the $n = 500$ days before the first forecast, or as many as there are:
#
# $$
# \kappa = \frac{1}{n} \sum_{t=1}^{n} \frac{v_t}{\hat v_t} .
# $$ (eq-race-rescaling)
#
# We call this **rescaling**. For MSE we do the same with $\sigma_t / \hat\sigma_t$. The code finds
# $\kappa$ for one asset by hand, and checks it against the library's `Rescaled`.

# %%
asset = max(fields[0].panel, key=len).measured()
one, start = rv.Panel([asset]), fields[0].bounds[2]
first = asset.dates[asset.dates < start][-500:][0]

past = one.between(end=start - periods.DAY)
run = rv.backtest(past, GARCH(), start=first, min_history=21, target="variance")
days = run.series(asset.symbol)
factor = (days["actual"] / days["GARCH"]).mean()

both = [GARCH(name="plain"), Rescaled(GARCH())]
run = rv.backtest(one, both, start=start, min_history=100, target="variance")
days = run.series(asset.symbol)
assert np.allclose(days["GARCH"], factor * days["plain"], rtol=1e-3, atol=0)
print(f"{report.named(asset.symbol)}: GARCH's variance times {factor:.2f}")

# %% [markdown]
# A number below 1 says that GARCH stood above the measured variance, as it should where the market
# closes for the night.
#
# ## Choosing, on the validation days
#
# ### A HAR that is hard to beat
#
# The plain [HAR](measuring-volatility.ipynb#eq-har) is a regression on **levels**, the values
# themselves and not their logarithms. There a few crash days set the coefficients. Chassot and
# Audrino report that a HAR which is refitted daily on 630 days holds its own against machine
# learning. We take that window, and try two ways to tame the crashes.
#
# The first is **logarithms**, which *Volatility is rough* also uses for its forecasts of
# log-variance. Let $y_t = \log v_t$, and let $\bar y_t^{(l)}$ be its mean over the last $l$ days.
# For each horizon of $h$ days, least squares fits the constant $c$ and the three $\beta_l$ in
#
# $$
# \hat y_{t+h} = c + \sum_{l = 1, 5, 22} \beta_l \, \bar y_t^{(l)} .
# $$ (eq-race-log-har)
#
# Simply undoing the logarithm would forecast too low. If the regression's errors are Gaussian with
# variance $s^2$, [the mean of a lognormal](fractional-brownian-motion.ipynb#eq-lognormal-mean)
# gives
#
# $$
# \hat v = e^{\hat y + s^2 / 2} , \qquad
# \hat\sigma = e^{\hat y / 2 + s^2 / 8} .
# $$ (eq-race-lognormal)
#
# The second is **weights**. Errors are larger when the level is high, so we let those days count
# for less. With $a_t$ for the mean of day $t$'s three averages, the fit minimises
#
# $$
# \sum_t w_t \, (\text{error}_t)^2 , \qquad
# w_t = 1 / a_t^2 .
# $$ (eq-race-weights)
#
# That is for levels, where it turns each error into a relative one. In logarithms the weight is
# $e^{-a_t / 2}$, one over the volatility. The code tries logarithms, weights and both. The best in
# each class will be its **tuned HAR**.

# %%
hars = [
    HAR(scale="log_variance", name="log"),
    HAR(weighted=True, name="weighted"),
    HAR(scale="log_variance", weighted=True, name="log, weighted"),
]
trials = {
    f.name: f.run("validation", hars, window=paper.TUNED_WINDOW) for f in fields
}

# %% [markdown]
# We read their scores below, beside our challenger's.
#
# That HAR sees no returns, and several of our models do. To tell what they gain from returns and
# what from their form, we also enter a **leverage HAR**. It is named after the leverage effect, by
# which a fall raises volatility more than a rise. Let $f_t = \max(-r_t, 0)$ be the day's fall,
# which is zero after a rise. Its averages give the tuned HAR three more terms:
#
# $$
# \hat y_{t+h} = c + \sum_{l = 1, 5, 22} \Big(
# \beta_l \, \bar y_t^{(l)} + \gamma_l \, \bar f_t^{(l)} \Big) .
# $$ (eq-race-leverage-har)
#
# In logarithms a huge fall is then exponentiated, which can ruin the MSE of a crash. So we enter it
# in levels too, weighted, with the variance or the volatility itself in place of $y$.
#
# ### To rescale or not
#
# Rescaling can hurt, because its number is fitted on the past. So the validation days decide, for
# each class and loss. GARCH decides for the models of close-to-close returns. The plain HAR decides
# for those built to forecast volatility, whose square is too low for QLIKE.

# %% tags=["hide-input"]
deciders = {
    ("returns", "qlike"): GARCH(),
    ("returns", "mse"): GARCH(),
    ("volatility", "qlike"): HAR(scale="volatility"),
}
rescaling = {}
for (kind, loss), model in deciders.items():
    both = [model, Rescaled(model, name="rescaled")]
    scored = {
        f.name: getattr(f.run("validation", both, loss), loss)(model.label)
        for f in fields
    }
    rescaling[kind, loss] = {
        name: table["rescaled"].median() for name, table in scored.items()
    }

# %% tags=["hide-input"]
chapter.table(
    pd.DataFrame(rescaling).T.rename_axis(["models of", "loss"]),
    "The median loss with rescaling over that without, on the validation days. Below 1, we "
    "rescale.",
    data=panels,
)

# %% [markdown]
# Each cell is a loss with rescaling over the same model's loss without, so below 1 it helped.
#
# <!-- rests on: deepvol-1 measured; deepvol-3 measured -->
#
# It cuts GARCH's QLIKE by about a quarter on indices and a seventh on stocks, which close at night.
# On coins, which never close, it adds a fifth, though it helps on the young coins of 2023. For the
# models of volatility it changes at most 5%.

# %% [markdown]
# ### Our challenger, `pooled`
#
# What has the book taught? Memory has many time scales. Returns matter, and their sign. Pooling
# assets beats fitting each. And the score should be the loss that is fitted. So our entry starts as
# one regression for all assets of all classes, in logarithms, fitted to QLIKE.
#
# Its building block is the **exponential average** of a series $x$ over about $d$ days. Each day it
# moves a share $1 / d$ of the way to the newest value:
#
# $$
# A_d[x]_t = \Big( 1 - \frac1d \Big) A_d[x]_{t-1} + \frac{x_t}{d} .
# $$ (eq-race-average)
#
# One regression can serve a currency and a coin only if it never sees their size. So let
# $x_t = \log \sigma_t$, and measure everything against the asset's recent **level** $L_t$:
#
# $$
# \begin{aligned}
# \log L_t &= A_{10}[x]_t , \\
# u_{d,t} &= A_d[x]_t - \log L_t .
# \end{aligned}
# $$ (eq-race-inputs)
#
# The input $u_{d,t}$ says how far the last $d$ days stand above that level. Double every
# volatility, and it does not change. Collect several such inputs and a constant 1 in a vector
# $u_t$. The forecast is the level, times a correction:
#
# $$
# \hat v_{t+h} = L_t^2 \, e^{b_h \cdot u_t} .
# $$ (eq-race-pooled)
#
# One vector of coefficients $b_h$ serves all assets. To fit it, put this forecast into
# [QLIKE](#eq-race-qlike), and drop the terms that hold no $b_h$. What is left to minimise is a sum
# over all assets and days:
#
# $$
# \sum \Big( \frac{v_{t+h}}{L_t^2} \, e^{-b_h \cdot u_t}
# + b_h \cdot u_t \Big) .
# $$ (eq-race-objective)
#
# Each term is convex in $b_h$, so there is no false minimum to get stuck in. And since we fit the
# variance itself, no [lognormal correction](#eq-race-lognormal) is needed.
#
# Here is a small version by hand, one day ahead, on the training days of the first class. It has
# three inputs and the constant. In pandas a `span` of $2d - 1$ gives our $A_d$, so the level has a
# span of 19, and the inputs have $d$ = 1, 3 and about 50. In the code, `x @ b` is $b \cdot u$ and
# `y` is $v_{t+1} / L_t^2$.

# %%
SPANS = [1, 5, 100]


def examples(asset):
    """Each day's inputs, and the next day's variance over the level's."""
    x = pd.Series(asset.measured().log_volatility)
    level = x.ewm(span=19).mean()
    rows = pd.DataFrame({n: x.ewm(span=n).mean() - level for n in SPANS})
    outcome = np.exp(2 * (x.shift(-1) - level))
    return rows.assign(constant=1, outcome=outcome).dropna()


pool = pd.concat(map(examples, fields[0].before("validation")))
x, y = pool.drop(columns="outcome").to_numpy(), pool["outcome"].to_numpy()


def mean_qlike(b):
    return evaluate.qlike(y, np.exp(x @ b)).mean()


b = optimize.minimize(mean_qlike, np.zeros(len(SPANS) + 1)).x
print("b, for each span and the constant:", b.round(2))
print(f"QLIKE: {mean_qlike(0 * b):.3f} at b = 0, {mean_qlike(b):.3f} fitted")

# %% [markdown]
# At $b = 0$ the forecast is just $L_t^2$, so the fall in QLIKE is what four shared numbers buy. A
# positive coefficient pulls the forecast towards that average: the short ones carry the latest
# news, and the long one draws it back to normal. The constant makes up for $L_t^2$ being built from
# a mean of logarithms, which puts it below the mean variance.
#
# ### From four numbers to the full model
#
# The real `pooled` is [the same regression](#eq-race-pooled) with 100 inputs, and two corrections
# for each asset: its tuned HAR, and adapting. Its averages run from 1 to 500 days. We build it as a
# ladder, and add one idea on each rung.
#
# **Returns.** Each is divided by the level, and squashed so that it stays between −5 and 5.
# Averages of the result are **trends**, for $d$ = 1, 4 and 20:
#
# $$
# z_t = 5 \tanh \frac{r_t}{5 L_t} , \qquad
# \text{trend}_{d,t} = \sqrt{d} \, A_d[z]_t .
# $$ (eq-race-trend)
#
# An average of $d$ independent values shrinks like $1 / \sqrt d$, so the factor keeps the trends of
# like size. Their absolute values are inputs too, so that a fall and a rise can act differently,
# and so are logarithms of averages of $z_t^2$.
#
# **The calendar.** The asset's own weekday pattern, a few holidays, and its surprises a whole
# number of quarters ago, since a company reports its earnings every three months. A **surprise** is
# $x_t - \log L_{t-1}$.
#
# **The market.** A spike that all assets share lasts, while a lonely one is often noise or news
# that is over. So for the averages, the trends and the surprise, asset $i$ is also told how far the
# median asset's input is from its own:
#
# $$
# \operatorname*{median}_j \, u_t^{(j)} - u_t^{(i)} .
# $$ (eq-race-market)
#
# Days are matched by date. Tokyo's variance over Tuesday's trading hours is forecast with New
# York's Monday, which ends before Tokyo opens. Tokyo's close-to-close *return* for Tuesday is
# different: it starts at Monday's close in Tokyo, so New York's Monday lies inside it, and using
# that day would be look-ahead bias. So when the target is a return, an asset sees only the markets
# that had closed by its own close, and it sees the later markets with a lag of one day.
#
# **Noise and habits.** How jagged the measure is, since a noisy one calls for longer averages; and
# how this asset has answered returns and the market so far.
#
# **The tuned HAR.** Shared coefficients may suit some asset badly. So we move part of the way to
# that asset's own [log HAR](#eq-race-log-har):
#
# $$
# \log \hat v' = (1 - \lambda) \log \hat v
# + \lambda \log \hat v^{\text{HAR}} .
# $$ (eq-race-mix)
#
# The share $\lambda$ is 0.3 one day ahead, and grows to 0.45 by 22 days.
#
# **Adapting.** An asset's own errors $\epsilon_s = \log(\sigma_s / \hat\sigma_s)$, on past days
# $s$, may still show a pattern. We regress them on eleven inputs $\tilde u_s$. The coefficients
# $\delta$ and a constant $c$ minimise
#
# $$
# \sum_s w_s \, (\epsilon_s - c - \delta \cdot \tilde u_s)^2
# + 1000 \, h \, |\delta|^2 ,
# $$ (eq-race-ridge)
#
# where the weights $w_s$ fade over about 700 days. The last term makes this a **ridge regression**:
# it holds $\delta$ near zero until years of days say otherwise. We add $\delta \cdot \tilde u_t$ to
# the forecast of log-volatility, and call the variance that results $\hat v''$. Last comes a
# cautious, running form of [rescaling](#eq-race-rescaling). We multiply by
#
# $$
# 1 + \frac{n}{n + 300 \sqrt h} \,
# A_{500}\Big[ \frac{v}{\hat v''} - 1 \Big]_t ,
# $$ (eq-race-level)
#
# where $n$ counts the errors so far, and levels off at 500.
#
# **A hidden layer.** This adds 24 inputs of the form $\tanh(a \cdot u_t + c)$, each with its own
# learned $a$ and $c$, which makes the regression a network.
#
# ```{dropdown} The smaller details
# - Before any average is taken, $x_t$ is held within 3 of its average over the 20 days before, and
#   the weekday pattern is taken out. The HAR is fitted to that series, and the pattern is added
#   back.
# - The horizons 1, 2, 5, 22 and 250 each have their own $b_h$. The others mix their two neighbours.
# - For MSE there is a second set, fitted to the same loss with $\sigma / \hat\sigma$ in place of
#   $v / \hat v$.
# - The fit is by gradient descent, with a small penalty on the size of $b_h$. There and in the
#   running rescaling, an outcome counts as at most $e^{2.5} \approx 12$ times its forecast.
# - The gap to the HAR is held within 1 in log-volatility. The HAR's share is multiplied by
#   $k / (k + 20 + h)$ once it has made $k$ forecasts, and fades beyond 44 days ahead.
# - The ridge regression is refitted every ten days, on errors held within 1, and has a light
#   penalty on its constant too.
# ```
#
# To be tried on one class, the model learns from every class, but only from days before that
# class's validation begins. Beyond the `quick` profile it also learns from stocks' daily highs and
# lows, and from hourly variances, which are noisier. In training, some assets are shown alone, some
# with a short history, and some without returns, as users' files are.
#
# The code lists the rungs, and each is then scored on the validation days.

# %%
bare = {"har_weight": 0, "adapt": False}
ladder = {
    "own past and returns": {"inputs": ("returns",), **bare},
    "+ the calendar": {"inputs": ("returns", "calendar"), **bare},
    "+ the market": {"inputs": ("returns", "calendar", "market"), **bare},
    "+ noise and habits": bare,
    "+ the tuned HAR": {"adapt": False},
    "+ adapting": {},
    "+ a hidden layer": {"hidden": 24},
}

# %% tags=["hide-input"]
trying = pooling.School(teachers, seed=seed, **pooling.TRIAL_SIZES[profile])
validation = {}
for f in fields:
    rungs = [
        trying.before(f.bounds[1], name, **options)
        for name, options in ladder.items()
    ]
    validation[f.name] = (
        trials[f.name].join(f.run("validation", rungs)).qlike("log").median()
    )
validation = pd.DataFrame(validation)
chosen = {
    name: min(hars, key=lambda har: scores[har.label])
    for name, scores in validation.items()
}

# %% tags=["hide-input"]
picks = "; ".join(f"for {name}, '{har.label}'" for name, har in chosen.items())
chapter.table(
    validation.assign(
        mean=validation.mean(axis=1), worst=validation.max(axis=1)
    ),
    f"The median QLIKE over the log HAR's on the validation days. The tuned HAR is: {picks}.",
    data=panels,
)

# %% [markdown]
# The first three rows are the HARs, and the rest are the rungs. Read down a column to see what each
# idea adds to those above it. The last two columns give the mean over the classes, and the worst
# class.
#
# <!-- rests on: challenger-1 inconclusive; challenger-2 supported; market-1 measured 0.97; market-2
# measured 0.97 -->
#
# Among the HARs, logarithms beat weights, and both together are about as good as logarithms alone.
# On the ladder, the calendar and the market bring most of the gain, taking the mean from 0.980 to
# 0.929. The HAR guards the worst class: it is the first rung with no class above 1. Noise, habits
# and adapting add little on average. The hidden layer adds nothing, so `pooled` is the row before
# it. Its other settings, such as the HAR's share, were also chosen on these days, among a few dozen
# trials.
#
# Many users have no more than closing prices. Then the size of each return is the measure, a very
# noisy one, and `pooled` has a second set of coefficients for it. The report
# [compares that version with GARCH](reports/horse-race.ipynb#with-closes-alone).

# %% [markdown]
# ## The field
#
# Besides `pooled`, the tuned HAR and the two leverage HARs, these come from other chapters.
#
# | entrant | forecasts from |
# |---|---|
# | naive | today's volatility, unchanged |
# | AR(22) | a regression on each of the last 22 days |
# | [HAR](measuring-volatility.ipynb#eq-har) | a regression on three averages, in levels |
# | [RFSV](volatility-is-rough.ipynb#eq-rough-forecast) | a power-law average of log-volatility |
# | [QRH](universality.ipynb#eq-universal-qrh) | a parabola in the trend of the price |
# | [blend](universality.ipynb#eq-universal-blend) | 0.9 RFSV and 0.1 QRH, with nothing fitted |
# | [LSTM](lstm-from-scratch.ipynb) | a network that reads volatility and returns |
# | [GARCH](measuring-volatility.ipynb#eq-garch) | a recursion on squared returns |
# | [GJR](measuring-volatility.ipynb#eq-gjr) | the same, with more weight on falls |
# | [DeepVol](deepvol.ipynb#eq-deepvol-recursion) | a network that reads returns alone |
#
# Two more belong to none of the papers that we follow. RFSV's
# [formula](fractional-brownian-motion.ipynb#eq-fbm-forecast) is for a continuous, endless past. The
# **exact fBm** forecast solves the problem that we really have, with $n = 200$ daily changes of the
# log-volatility $x$, or the fewer that a young market has. Those changes and the future are jointly
# Gaussian, so [the best forecast](fractional-brownian-motion.ipynb#eq-conditioning) is linear:
#
# $$
# \begin{aligned}
# \hat x_{t+h} &= x_t + \sum_{k=0}^{n-1} w_k \, (x_{t-k} - x_{t-k-1}) , \\
# w &= \Gamma^{-1} g .
# \end{aligned}
# $$ (eq-race-exact-fbm)
#
# The matrix $\Gamma$ holds [the covariances among the
# changes](fractional-brownian-motion.ipynb#eq-fgn), and the vector $g$ their covariances with
# $x_{t+h} - x_t$. Both depend only on the Hurst exponent $H$. The error has variance
# $\nu^2 (h^{2H} - w \cdot g)$, where $\nu$ is the volatility of volatility, and this gives the
# lognormal correction.
#
# The **path-dependent** model of Guyon and Lekeufack reads returns alone. It says that volatility
# is high after prices have fallen, and after they have moved much in either direction. So it keeps
# a trend $R_1$ and a mean square $R_2$. Each mixes a short [exponential average](#eq-race-average)
# with a long one:
#
# $$
# \begin{aligned}
# R_{1,t} &= (1 - \theta_1) A_{d_1}[r]_t + \theta_1 A_{D_1}[r]_t , \\
# R_{2,t} &= (1 - \theta_2) A_{d_2}[r^2]_t + \theta_2 A_{D_2}[r^2]_t , \\
# \hat\sigma_{t+h} &= \beta_0 + \beta_1 R_{1,t} + \beta_2 \sqrt{R_{2,t}} .
# \end{aligned}
# $$ (eq-race-path-dependent)
#
# The returns have their earlier mean removed. The four memories $d$ and $D$, and the two shares
# $\theta$, are fitted once, before the test. The three $\beta$ come from a regression on the
# measured volatility, and a negative $\beta_1$ is the leverage effect.
#
# Models that are fitted to each asset are refitted daily on 1,000 days, or 630 for the tuned and
# leverage HARs. The networks are trained once for each class, and `pooled` on all classes, with all
# that is known when that class's test begins. The tables show one seed of DeepVol, and the report
# covers several.

# %% tags=["hide-input"]
school = pooling.School(teachers, seed=seed, **pooling.SIZES[profile])


def new_deepvol(seed, name=None):
    return DeepVol(seed=seed, name=name, average=AVERAGE, **settings.deepvol)


def fair(field, kind, loss, model):
    return (
        Rescaled(model)
        if rescaling.get((kind, loss), {}).get(field.name, 1) < 1
        else model
    )


def train(field):
    networks = [LSTM(seed=seed, **settings.lstm), new_deepvol(seed)]
    trained = [
        *(net.fit(field.before("test")) for net in networks),
        school.before(field.bounds[2]),
    ]
    return trained, pd.Series({model.label: model.seconds for model in trained})


def entrants(field, loss, lstm, deepvol, pooled):
    har = chosen[field.name]
    tuned = HAR(scale=har.scale, weighted=har.weighted, name="tuned HAR")
    leverage = HAR(
        scale=har.scale,
        weighted=har.weighted,
        leverage=True,
        name="leverage HAR",
    )
    in_levels = HAR(weighted=True, leverage=True, name="leverage HAR, levels")
    linear = [AR(22, scale="volatility"), HAR(scale="volatility")]
    of_volatility = [
        *linear,
        PathDependent(),
        Blend.universal(name="blend"),
        lstm,
    ]
    exact = ExactFBM(n_lags=min(200, field.history[1] - 1))
    models = [
        *(Naive(name="naive"), RFSV(), exact, QRH(), pooled),
        *(
            fair(field, "returns", loss, m)
            for m in [GARCH(), GARCH(asymmetric=True), deepvol]
        ),
        *(fair(field, "volatility", loss, m) for m in of_volatility),
    ]
    short = [
        (model, paper.TUNED_WINDOW) for model in (tuned, leverage, in_levels)
    ]
    return short + [(model, paper.WINDOW) for model in models]


results, cost, sizes, pooled_models = {}, {}, {}, {}
for field in fields:
    trained, training = train(field)
    pooled_models[field.name] = trained[-1]
    for loss in ("qlike", "mse"):
        models = entrants(field, loss, *trained)
        results[field.name, loss], seconds = paper.race(
            field, models, loss, [1]
        )
        if loss == "qlike":  # the run for MSE reuses some of its fits
            cost[field.name] = (
                training,
                seconds / results[field.name, loss].count().sum(),
            )
    sizes = {
        model.label: max(model.n_parameters, sizes.get(model.label, 0))
        for model in trained
    }

# %% [markdown]
# ## The result
#
# Assets differ in how hard they are to forecast. So we compare models within each asset $i$, and
# then take the median, which no one asset can rule:
#
# $$
# \text{ratio} = \operatorname*{median}_i \,
# \frac{\text{the model's mean loss on } i}{\text{the tuned HAR's on } i} .
# $$ (eq-race-ratio)
#
# Each cell below is such a ratio, and 0.90 means a tenth less loss. A star marks the 90% [model
# confidence set](measuring-volatility.ipynb#is-the-difference-luck): the models that the test days
# cannot rule out as the best. Many stars in a column mean that its days decide little.

# %% tags=["hide-input"]
ratios, starred = {}, {}
for (name, loss), forecasts in results.items():
    losses = forecasts.losses(loss)
    ratios[name, loss] = evaluate.median_ratio(losses, "tuned HAR", **draws)
    starred[name, loss] = evaluate.model_confidence_set(losses, **draws) > 0.1


def standings(loss):
    keys = {name: (name, loss) for name in cost}
    table = pd.DataFrame(
        {
            name: ratios[key]["ratio"].map("{:.2f}".format)
            + np.where(starred[key], "*", "\u2007")
            for name, key in keys.items()
        }
    )
    mean = pd.concat(
        [ratios[key]["ratio"] for key in keys.values()], axis=1
    ).mean(axis=1)
    return table.loc[mean.sort_values().index].rename_axis(None)


chapter.table(
    standings("qlike"), "QLIKE one day ahead, from best to worst.", data=panels
)
chapter.table(standings("mse"), "MSE one day ahead.", data=panels)

# %% [markdown]
# <!-- rests on: challenger-1 inconclusive; challenger-2 supported; challenger-3 inconclusive;
# challenger-4 inconclusive; challenger-5 inconclusive; rfsv-1 measured 1.01; rfsv-2 measured 1.00;
# lstm-1 measured 0.81; lstm-leverage-1 measured 0.96 -->
#
# `pooled` has the lowest ratio, or shares it, in every column of both tables. In QLIKE it alone has
# a star on indices, stocks and coins. Behind it is a pack: the tuned HAR, RFSV, the exact fBm, the
# blend and the LSTM are mostly within 5% of one another. RFSV does beat the plain HAR in six
# columns of ten, the way that *Volatility is rough* found, but tuning the HAR closes that gap.
#
# The LSTM's MSE of 0.81 on indices stands out. But the leverage HAR in levels has 0.87, and we
# cannot tell the two apart, so the gain may come from seeing returns. The leverage HAR in
# logarithms has 1.80 there, the danger that we foresaw. It still has a star, which shows how little
# an MSE can decide when it holds a crash.

# %% tags=["hide-input"]
order = list(standings("qlike").index)
figure = report.forest(
    {name: ratios[name, "qlike"].loc[order] for name in cost},
    x="QLIKE over the tuned HAR's (left of 1 is better)",
    limit=1.6,
)
chapter.figure(
    figure,
    "One day ahead, with 95% intervals from resampling dates. An arrow points to a ratio off the "
    "scale.",
    name="race-result",
    alt="Each model's relative QLIKE with its interval, for each class of assets.",
    data=panels,
)

# %% [markdown]
# [The figure](#fig-race-result) draws the QLIKE table with its uncertainty. A dot is a ratio, and
# its bar is a 95% interval, cut off at 1.6. To get that, we redraw the test days in blocks, the
# same for all assets, and compute [the ratio](#eq-race-ratio) again each time. A model clearly
# beats the tuned HAR only if its whole bar is left of the line at 1.
#
# <!-- rests on: challenger-1 inconclusive; challenger-2 supported; challenger-3 inconclusive;
# challenger-4 inconclusive; challenger-5 inconclusive -->
#
# `pooled` does so in four panels. On the coins of 2023 its bar is wide, and lies across the line.
# Those coins were usually calm at weekends, a pattern that `pooled` learns, and then they crashed
# on a Saturday. [That day and two others](reports/horse-race.ipynb#the-days-that-decided-it) cost
# `pooled` its lead. The only other clear win is RFSV's on currencies, and barely. The bars are
# shortest on stocks, which have the longest test. Further down each panel comes a wide gap: GARCH,
# GJR, the path-dependent model and DeepVol, which read only returns, are at 1.2 or more in every
# class. That is about where the naive forecast is. For forecasting this measure, today's value is
# worth about as much as all the past closes.

# %% [markdown]
# ### Further ahead
#
# <!-- rests on: ahead-5-1 measured 0.80; ahead-5-3 measured 0.96; ahead-22-3 measured 1.00;
# ahead-22-5 measured 1.03 -->
#
# The report [runs the same race](reports/horse-race.ipynb#further-ahead) 5 and 22 days ahead. At 5
# days `pooled` is first, or shares first place, in every class. At 22 days the field closes up. In
# QLIKE, `pooled` has no lead on coins or currencies, and GARCH has caught up with the tuned HAR on
# three classes. A month ahead, today's exact level matters little, and so does measuring it well.

# %% [markdown]
# ## Do the intervals and the value at risk keep their word?
#
# A forecast needs a range. We take it from the model's own record, and assume that tomorrow's
# *relative* error will be like one of the last 1,000. For each past day $s$, note the error and the
# return, each against that day's forecast:
#
# $$
# \epsilon_s = \log \frac{\sigma_s}{\hat\sigma_s} , \qquad
# \zeta_s = \frac{\log(1 + r_s)}{\hat\sigma_s} .
# $$ (eq-race-errors)
#
# Write $Q_p$ for the **quantile** at $p$, the value that a share $p$ of them fall below. Nine
# errors in ten lie between $Q_{0.05}(\epsilon)$ and $Q_{0.95}(\epsilon)$. So a **90% interval**
# around a new forecast $\hat\sigma$ is
#
# $$
# \hat\sigma \, e^{Q_{0.05}(\epsilon)} \le \sigma \le
# \hat\sigma \, e^{Q_{0.95}(\epsilon)} .
# $$ (eq-race-interval)
#
# The [value at risk](measuring-volatility.ipynb#eq-value-at-risk) (VaR) at 1% is the return that
# only one day in a hundred should fall below. The [expected
# shortfall](measuring-volatility.ipynb#eq-shortfall) (ES) is the mean return on those days. As
# logarithmic returns, they are
#
# $$
# \begin{aligned}
# \text{VaR} &= \hat\sigma \, Q_{0.01}(\zeta) , \\
# \text{ES} &= \hat\sigma \times \operatorname{mean} \{ \zeta_s : \zeta_s \le Q_{0.01}(\zeta) \} .
# \end{aligned}
# $$ (eq-race-var)
#
# A Gaussian law would put that quantile at $-2.33$ standard deviations, whatever the data say.
#
# A sample's quantile is poor when few cases lie beyond it. So we [mix it with that of a fitted
# law](../book/manual/forecasting.md#intervals-var-and-es), which counts as one such case:
#
# $$
# Q = \frac{k \, Q^{\text{sample}} + Q^{\text{law}}}{k + 1} .
# $$ (eq-race-quantile)
#
# Here $k$ is the number of separate cases expected beyond the quantile: 10, for 1% of 1,000 days.
# Sums over $h$ days overlap, so they have $h$ times fewer. The law is Gaussian for the errors. For
# returns it is a Student's t with four degrees of freedom, which has fatter tails. The ES is mixed
# likewise.
#
# The code makes each test day's range from the days before it, and counts.


# %%
def one_day_coverage(field):
    first, stop = field.bounds[2:]
    forecasts = rv.backtest(
        field.panel,
        pooled_models[field.name],
        start=first - 1500 * periods.DAY,  # the first test day needs a record
        end=stop - periods.DAY,
        min_history=60,
        at_own_close=True,  # the VaR is of a close-to-close return
    )
    return evaluate.coverage(forecasts, start=first, **draws).loc["pooled"]


coverage = {field.name: one_day_coverage(field) for field in fields}

# %% tags=["hide-input"]
checks = {
    "interval": "inside the 90% interval (%)",
    "var": "below the 1% VaR (%)",
    "gaussian var": "below the Gaussian 1% VaR (%)",
    "shortfall": "loss beyond the VaR, as % of the ES",
}
covered = pd.DataFrame(
    {
        name: report.intervals(100 * rows.assign(ratio=rows["value"]), 1)
        for name, rows in coverage.items()
    }
)
chapter.table(
    covered.reindex(list(checks)).fillna("").set_axis(list(checks.values())),
    "For pooled one day ahead, over all assets and test days, with 95% confidence intervals from "
    "resampling dates.",
    data=panels,
)

# %% [markdown]
# A range that keeps its word shows 90 in the row for the interval, 1 in those for the VaR, and 100
# in the row for the ES. Look for that number inside the brackets.
#
# <!-- rests on: interval-1 measured 0.88; interval-2 measured 0.91; var-1 measured 0.014; var-2
# measured 0.009; var-3 measured 0.012; var-5 measured 0.011 -->
#
# The one-day ranges hold about as often as they should, while the Gaussian VaR is breached 1.4 to
# 2.7 times as often as it should be. The interval is a little narrow on indices, and on stocks the
# losses beyond the VaR are 9% worse than the ES said. Over weeks, take more care. The report
# [finds](reports/horse-race.ipynb#prediction-intervals-and-value-at-risk) that the 22-day VaR was
# breached about 4% of the time on indices and coins, since calm years say little about a crash to
# come.
#
# ## What each one costs

# %% tags=["hide-input"]
training, per_forecast = cost[fields[0].name]
each = pd.Series(paper.FITTED_TO_EACH)[order]
table = pd.DataFrame(
    {
        "numbers for each asset": each,
        "numbers shared": pd.Series(sizes | {"blend": 5 + 1}),
        "training (s)": training,
        "µs a forecast": 1e6 * per_forecast,
    }
)
chapter.table(
    table.loc[order],
    f"Times are for {fields[0].name}, on the machine that made this page, where other chapters may "
    "have been running too. They include the daily refits and the rescaling for QLIKE. A rescaled "
    "model has one more number for each asset, and one of the blend's six is its weight. The "
    "LSTM's count covers all its seeds, and pooled's all horizons.",
    data=panels[0],
    digits=0,
)

# %% [markdown]
# The first two columns count fitted numbers: those that each asset needs for itself, and those that
# all share. Shared numbers are learned once, from many assets, so a model can afford thousands. An
# asset's own must come from its few years. The last two columns are the time to train, and the time
# for one forecast in millionths of a second. In the published edition they are from a busy machine,
# and an idle one is two to four times as fast.

# %% [markdown]
# ## Which model, when
#
# <!-- rests on: challenger-1 inconclusive; challenger-2 supported; market-1 measured 0.97; market-2
# measured 0.97; blend-2 measured 0.98 -->
#
# - **Measure before you model.** If you can get intraday bars, use a model of the measured variance
#   for tomorrow: compare the tuned HAR's row with GARCH's.
# - **For a forecast**, take `pooled`: `roughvol forecast FILE`. It needs no training, and does
#   better with the asset's peers beside it. With closes only, it led GARCH on the validation days.
# - **For a model that you can fit by hand**, take the log HAR. On stocks the blend is slightly
#   better one day ahead, and needs no fit, but is slow to follow [a crash](universality.ipynb).
# - **As a benchmark for a new idea**, take the tuned HAR and the plain one, and beat both.
# - **With many assets and years of them**, try a pooled regression with returns and the market
#   before a network. It trains in a minute or so and can be read.
# - **In a young or changing market**, take the simplest model in the confidence set.
#
# Read the intervals before the ranks. A gap of a percent or two between good models is usually
# within sampling error.

# %% [markdown]
# ## How close did we get?
#
# There is no paper to match, so we hold `pooled` to our own aim: a QLIKE at least 5% lower than the
# tuned HAR's, one day ahead. Each number is [the ratio](#eq-race-ratio) from the first table of the
# race.

# %%
for number, field in enumerate(fields, 1):
    chapter.headline(
        f"challenger-{number}",
        f"On {field.name}, our pooled model forecasts tomorrow's variance "
        "with at least 5% less error than a tuned HAR regression",
        "The pooled model's QLIKE loss over the tuned HAR's, one day ahead: "
        f"the median over {field.name}",
        paper="below 0.95 (our aim)",
        ours=ratios[field.name, "qlike"].loc["pooled", "ratio"],
    )
chapter.headlines()

# %% [markdown]
# [The report](reports/horse-race.ipynb) tests these numbers. It also takes `pooled` apart, tries it
# in a crash, tests the very weights that ship with the library, and lists the limits of this race.
# Two limits matter most. The test days were not fresh: simpler pooled models had been scored on
# them, and suggested some of the inputs of `pooled`. And `pooled` learns from every class, while
# each network learns from one class and was not tuned. So the race compares these entrants, and not
# regressions with networks in general.
#
# ## Exercises
#
# ```{exercise} On paper: One explosive day
# :label: race-explosive
#
# On 499 days a model's $v / \hat v$ averages 1. On one more day it is 300. Find [the rescaling's
# number](#eq-race-rescaling). If no such day comes again, what does it add to the mean QLIKE?
# ```
#
# ```{solution-start} race-explosive
# :class: dropdown
# ```
#
# It is $\kappa = (499 + 300) / 500 = 1.6$. On later days $m = 1$, so $m / \kappa + \log \kappa$
# goes from 1 to $0.626 + 0.469$. That adds 0.095 to every day's loss on average. Against a QLIKE of
# 0.3, it is nearly a third more, all from one day in the past.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: A fall, exponentiated
# :label: race-fall
#
# A [leverage HAR](#eq-race-leverage-har) in logarithms has $\gamma_1 = 15$. By what factor does
# that term raise the forecast of variance after a fall of 2%, and of 20%? Compare a model in levels
# that agrees with it at 2%.
# ```
#
# ```{solution-start} race-fall
# :class: dropdown
# ```
#
# The factor is $e^{15 f}$, which is 1.35 and then 20.1. In levels the addition is proportional to
# the fall, so ten times the fall gives $1 + 10 \times 0.35 = 4.5$. The two agree on the ordinary
# days that they were fitted to, and differ more than fourfold in a crash. MSE squares that error.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: Whose value at risk is it?
# :label: race-trust
#
# What share of [the mixed quantile](#eq-race-quantile) comes from the sample, for a one-day VaR at
# 1% from 1,000 days? From 100 days? And for a 22-day VaR from 1,000 days?
# ```
#
# ```{solution-start} race-trust
# :class: dropdown
# ```
#
# The share is $k / (k + 1)$. With $k = 10$ it is 0.91, and with $k = 1$ it is a half. But 1,000
# days hold only 45 separate spells of 22, so $k = 0.45$ and the share is 0.31. A monthly VaR is
# mostly an assumption, even after four years of data.
#
# ```{solution-end}
# ```
#
# ```{exercise} Enter your own horse
# :label: race-own
#
# Write a model in about ten lines, and run it against the HARs. Use the validation days: the test
# days are spent.
# ```
#
# ```{solution-start} race-own
# :class: dropdown
# ```


# %%
class ThreeSpeeds(Forecaster):
    """The mean of a fast, a middling and a slow average of variance."""

    def predict(self, past, horizon):
        age = np.arange(len(past))[::-1]
        averages = [
            np.average(past.variance, weights=decay**age)
            for decay in (0.3, 0.8, 0.97)
        ]
        return np.sqrt(np.mean(averages))


field = fields[0]
few = paper.Field(
    field.name, field.panel.select(field.panel.symbols[:3]), field.bounds
)
mine = few.run("validation", [*hars, ThreeSpeeds()], window=paper.TUNED_WINDOW)
chapter.table(
    mine.qlike("log"),
    "QLIKE over the log HAR's, on validation days.",
    data=field.panel,
)

# %% [markdown]
# `predict` is shown the past alone, so it cannot look ahead. Three fixed time scales and nothing to
# fit: most of what HAR and RFSV know is in these lines. What it lacks is returns.
#
# ```{solution-end}
# ```
#
# ```{exercise} An average of rivals
# :label: race-average
#
# Average the forecasts of the tuned HAR, RFSV and the path-dependent model. How does the average
# compare with its members?
# ```
#
# ```{solution-start} race-average
# :class: dropdown
# ```

# %%
members, table = ["tuned HAR", "RFSV", "path-dependent"], pd.DataFrame()
for field in fields:
    forecasts, by_asset = results[field.name, "qlike"], []
    for symbol in forecasts.symbols:
        t = forecasts.series(symbol)
        t["their average"] = t[members].mean(axis=1)
        loss = pd.Series(dtype=float)
        for model in [*members, "their average"]:
            loss[model] = evaluate.qlike(t["actual"], t[model]).mean()
        by_asset.append(loss / loss["tuned HAR"])
    table[field.name] = pd.DataFrame(by_asset).median()
chapter.table(table, "The median QLIKE over the tuned HAR's.", data=panels)

# %% [markdown]
# Compare the last row with the best one above it. Models that err for different reasons partly
# cancel each other's errors, so a weak member can help, though it need not. But this was scored on
# the test days after we had seen them: it is a hypothesis for the next race.
#
# ```{solution-end}
# ```
#
# ```{exercise} What did the rescaling do?
# :label: race-rescaling
#
# Run GARCH with and without it. Where does it matter most, and why?
# ```
#
# ```{solution-start} race-rescaling
# :class: dropdown
# ```

# %%
both = [GARCH(name="plain"), Rescaled(GARCH(), name="rescaled")]
table = pd.DataFrame(
    {f.name: f.run("validation", both).qlike().median() for f in fields}
)
chapter.table(table, "The median QLIKE on validation days.", data=panels)

# %% [markdown]
# It matters where the market closes, and much of the day's move comes overnight. A comparison that
# skips this step finds GARCH far behind, for a reason that has nothing to do with forecasting.
# But the number is fitted on the past. In a market that never closes it has no night to correct.
# A few explosive days can then make it do harm, though it may help a GARCH that has had only months
# to learn from.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - Chassot and Audrino, *HARd to Beat*, on how a HAR's window and weights matter; and Guyon and
#   Lekeufack, on path-dependent volatility. We know both from summaries.
# - [Rosenbaum and Zhang (2022)](../book/bibliography.md), for the case that one model serves all
#   assets.
# - The manual's [trained models](../book/manual/models.md), for what `pooled` learned from and
#   where it fails.
# - [Your own data](your-own-data.ipynb) runs it on a file of prices.
