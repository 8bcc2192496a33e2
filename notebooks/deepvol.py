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
# # DeepVol against GARCH
#
# Can one model forecast the volatility of every stock, from closing prices alone? Realized variance
# needs prices from inside the day. Most people have only the closes, and for forty years their tool
# has been GARCH, fitted afresh to each asset. [Liu et al. (2023)](../book/bibliography.md) propose
# to replace all those fits with one network, trained once on a hundred stocks. They report that it
# beats a GARCH that is refitted every day, even on stocks and portfolios that it never saw.
#
# The paper does not mention rough volatility, but it makes the same claim as [One model for every
# stock](universality.ipynb). You will learn how to score a forecast when volatility itself is never
# observed, how to test a value at risk, and how to ask what a network has learned that a simple
# model lacks. You need [Measuring and scoring volatility](measuring-volatility.ipynb) and [An LSTM
# from scratch](lstm-from-scratch.ipynb).
#
# The paper: Liu et al. (2023), *DeepVol: A Deep Transfer Learning Approach for Universal Asset
# Volatility Modeling*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: unseen-stocks-nll inconclusive 0.85; global-pool-nll replicated 0.88; gain-global
# replicated; gain-portfolios replicated; gain-gjr replicated; gain-stocks inconclusive;
# portfolios-help replicated; portfolios-help-tail inconclusive; unseen-stocks-joint inconclusive
# 0.80; unseen-stocks-all inconclusive; unseen-portfolios-qloss inconclusive; gain-tail
# inconclusive; training-stocks-training-days-joint differs 0.44 -->
#
# - **One small network beats GARCH on most stocks.** It gives the returns that came a higher
#   likelihood on 88% of a global pool of stocks, and on 85% of stocks that it never saw. But such a
#   count shows little. GARCH raised by a tenth of a percent beats plain GARCH on as many of the
#   unseen stocks, and on three quarters of the pool.
# - **Its mean gain is more than luck on the global pool and on portfolios**, which are mixes of
#   stocks. That is the better evidence. On the unseen stocks two tests disagree, though it does
#   beat a GARCH that tells a fall from a rise. Training on portfolios improves the likelihood on
#   portfolios, but not clearly the forecast of extreme losses, for which the paper credits it.
# - **The paper's tests of extreme losses show no learning.** Its score for them is the JointLoss,
#   and our network has the better one on 80% of unseen stocks. But GARCH times one constant passes
#   that test, and the test of being better on every score. Once each model has its best constant,
#   the contest is undecided.
# - **On the days that it was trained on we fall well short of the paper**, with the better
#   JointLoss on 44% of the training stocks, where it has 94%. Our network is far smaller, and we do
#   not know if that is why.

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
data: str = "auto"  # a data set or a file; auto is US stocks
seed: int = 0  # of the choice of stocks, the portfolios and the networks
checkpoints: str = ""  # a folder in which training saves itself, to resume

# %% tags=["hide-input"]
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import roughvol as rv
from roughvol import evaluate, report, simulate
from roughvol.models import GARCH, Forecaster
from roughvol.models.neural import DeepVol
from roughvol.papers import deepvol as paper
from roughvol.papers import periods
from roughvol.papers.deepvol_scores import Scoreboard
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "deepvol",
    profile=profile,
    data=data,
    seed=seed,
    checkpoints=Path(checkpoints).name,
)
settings = paper.SETTINGS[profile]
study = paper.load(data, settings.max_assets, seed)
seen, unseen, world = study.seen, study.unseen, study.world
chapter.uses(seen, world)

# %% [markdown]
# ## Volatility from returns alone
#
# Both contestants treat the return $r_t$ of day $t$ as Gaussian, with mean zero and a volatility
# $\sigma_t$ that was known the evening before:
#
# $$
# r_t = \sigma_t \, \varepsilon_t ,
# \qquad \varepsilon_t \sim N(0, 1) .
# $$ (eq-deepvol-returns)
#
# They differ only in how they get $\sigma_t$ from earlier returns. Large moves come in clusters, so
# the size of recent returns says something about tomorrow's.
# [GARCH](measuring-volatility.ipynb#eq-garch) turns that into three numbers:
#
# $$
# \sigma_{t+1}^2 = \omega + \alpha\, r_t^2 + \beta\, \sigma_t^2 .
# $$ (eq-deepvol-garch)
#
# Here $\omega$ is a floor, $\alpha$ is the response to today's news, and $\beta$ is the share of
# today's variance that is kept. On average $r_t^2$ equals $\sigma_t^2$, so a share $\alpha + \beta$
# of any excess variance survives each day.
#
# We never see $\sigma_t$, so we cannot compute an error. We can ask how likely the forecast made
# the return that came. By [the model](#eq-deepvol-returns), that return has the density
# $e^{-r_t^2 / 2\sigma_t^2} / \sqrt{2\pi\sigma_t^2}$. Minus its logarithm is the day's loss:
#
# $$
# \ell_t = \tfrac12 \log 2\pi + \log \sigma_t
# + \frac{r_t^2}{2 \sigma_t^2} .
# $$ (eq-deepvol-nll)
#
# Too large a $\sigma_t$ is punished by the second term, and too small a one by the third. The
# probability of a whole series is the product of each day's, given the days before, so the $\ell_t$
# add up. Their mean is the **negative log-likelihood**, or
# [NLL](measuring-volatility.ipynb#eq-nll). Fitting means making it as small as possible.
#
# The code takes the fitted numbers of one stock, runs [the recursion](#eq-deepvol-garch) by hand,
# and adds up the losses. The first day has no yesterday, so it starts from an average of early
# squared returns.

# %%
stock = unseen[unseen.symbols[0]].by_returns()
fit = GARCH().estimate(stock).iloc[0]
omega, alpha, beta = fit[["omega", "alpha", "beta"]]

r = stock.returns
guess = np.average(r[:75] ** 2, weights=0.94 ** np.arange(75))  # to start from
variance, total = omega + (alpha + beta) * guess, 0
for today in r:
    total += np.log(2 * np.pi * variance) / 2 + today**2 / (2 * variance)
    variance = omega + alpha * today**2 + beta * variance

assert np.isclose(total, -fit["log_likelihood"])
assert np.isclose(variance, fit["variance"], atol=0)
print(f"α = {alpha:.3f}, β = {beta:.3f}; next volatility {variance**0.5:.2%}")


# %% [markdown]
# The sum and the last variance both match the library's. The closer $\alpha + \beta$ is to 1, the
# longer this stock remembers a shock.
#
# ## The network
#
# ### A recursion that is learned
#
# GARCH carries one number from day to day, and updates it by a rule that a person chose. DeepVol
# keeps the likelihood and drops the rule. It carries two vectors, the **cell** $c_t$ and the
# **hidden state** $h_t$, with one entry for each of its **units**. Both start at zero, and an
# [LSTM](lstm-from-scratch.ipynb#eq-lstm-gates) updates them.
#
# Its only input is the day's return in percent, sign included. Put that beside yesterday's hidden
# state, in one vector $u_t = (h_{t-1}, r_t)$. From it come three **gates** and a candidate $g_t$
# for the cell:
#
# $$
# \begin{aligned}
# i_t &= \psi(W_i u_t + b_i) , \\
# f_t &= \psi(W_f u_t + b_f) , \\
# o_t &= \psi(W_o u_t + b_o) , \\
# g_t &= \tanh(W_g u_t + b_g) .
# \end{aligned}
# $$ (eq-deepvol-gates)
#
# The matrices $W$ and vectors $b$ are weights to be learned. The function
# $\psi(x) = 1 / (1 + e^{-x})$ keeps each gate between 0 and 1. With $\odot$ for a product entry by
# entry, the update is
#
# $$
# \begin{aligned}
# c_t &= f_t \odot c_{t-1} + i_t \odot g_t , \\
# h_t &= o_t \odot \tanh c_t .
# \end{aligned}
# $$ (eq-deepvol-recursion)
#
# Compare the first line with [GARCH](#eq-deepvol-garch). The forget gate $f_t$ plays the part of
# $\beta$, and $i_t \odot g_t$ that of $\alpha r_t^2$. But each unit has its own rate of forgetting,
# which can change from day to day. And nobody tells the network to square the return: it must find
# out that size matters.
#
# The forecast, also in percent, is a weighted sum of the hidden state, with weights $w$ and a
# constant $b$. A sum can be negative and a volatility cannot, so it goes through the **softplus**
# function $\log(1 + e^x)$, which is near $x$ for large $x$ and near zero for very negative $x$:
#
# $$
# \sigma_{t+1} = \log\big(1 + e^{\,w \cdot h_t + b}\big) + 10^{-5} .
# $$ (eq-deepvol-output)
#
# The small constant keeps the loss finite. With several **layers**, each reads the hidden state of
# the one below in place of the return, and the top one gives the forecast. One layer of 32 units
# [has 4,385 weights](lstm-from-scratch.ipynb#eq-lstm-count). The paper's three layers of 400 have
# 3.2 million.
#
# ### One likelihood for all stocks
#
# One stock's few thousand returns cannot settle so many weights. So all stocks share them, and the
# loss is [the day's loss](#eq-deepvol-nll), averaged over stocks as well as days. Each step of
# training draws a **batch** of $S = 64$ series, of $T$ days each, and moves the weights $\theta$ so
# as to lower
#
# $$
# \frac{1}{S (T - 1)} \sum_{s=1}^{S} \sum_{t=2}^{T}
# \Big( \log \sigma_{s,t} + \frac{r_{s,t}^2}{2 \sigma_{s,t}^2} \Big) .
# $$ (eq-deepvol-objective)
#
# The constant $\tfrac12 \log 2\pi$ is left out, since no weight changes it, and a series' first day
# has no forecast. The paper reads whole series. To save time, the published run takes a random
# stretch of 300 days from each.
#
# Half of each batch is real stocks. The other half is **artificial portfolios**, made afresh at
# each step. Draw $M$ of the training stocks, with $M$ from 20 to 30, and invest in each an amount
# $a_j$ that is uniform between 0 and 1. The portfolio's return is
#
# $$
# r_t^{\text{portfolio}} =
# \frac{\sum_{j=1}^{M} a_j \, r_{j,t}}{\sum_{j=1}^{M} a_j} .
# $$ (eq-deepvol-portfolio)
#
# Each company's own news mostly cancels in such a mean, and the market's remains. So portfolios are
# calmer than stocks, and show the network a wider world.
#
# ### Which weights to keep
#
# The usual answer is those that score best on **held-out** days, which training does not use. But
# many steps nearly tie, and the winner is then a matter of luck. So we save the weights every
# hundred steps, drop those from the first tenth of the training, and keep the *mean* of the other
# $K$:
#
# $$
# \bar\theta = \frac{1}{K} \sum_{k=1}^{K} \theta_k .
# $$ (eq-deepvol-average)
#
# One training is itself a draw, so the code repeats it with several seeds. Tables and figures show
# the first. The claims, and the summary above, average over them all.


# %%
def network(panel, name="DeepVol", seed=seed, **changes):
    sizes = settings.network | changes
    model = DeepVol(name=name, seed=seed, average=paper.AVERAGE, **sizes)
    return model.fit(study.training(panel), checkpoints=checkpoints or None)


def with_seeds(panel, name="DeepVol", **changes):
    models = [network(panel, name, seed, **changes)]
    for own in range(seed + 1, seed + settings.n_seeds):
        models.append(network(panel, f"{name}, seed {own}", own, **changes))
    return models


deepvol, *repeats = with_seeds(seen)

# %% tags=["remove-input"]
size = f"{deepvol.layers} × {deepvol.units} units"
chapter.say(
    f"This network has {size}; the paper's has 3 × 400. It took {deepvol.steps:,} steps on "
    f"{len(seen)} stocks, from {periods.describe(study.first, study.split)}. The latest 15% of "
    "those days were held out. The test runs from "
    f"{periods.describe(study.split, study.stop)}. There GARCH is refitted every day to each "
    "series, and the network never."
)

# %% tags=["hide-input"]
figure = report.lines(
    deepvol.history, x="training step", y="NLL on held-out days"
)
figure.axes[0].lines[0].set_color(report.color("DeepVol"))
figure.axes[0].axvspan(
    (1 - paper.AVERAGE) * deepvol.steps,
    deepvol.steps,
    color="#eeeeee",
    zorder=0,
)
chapter.figure(
    figure,
    "The score of each hundredth step's own weights. We keep their mean over the shaded steps.",
    name="deepvol-training",
    alt="The score on held-out days against the training step, with the averaged steps shaded.",
    data=seen,
)

# %% [markdown]
# [The figure](#fig-deepvol-training) follows the NLL on the held-out days as training goes on.
# Lower is better. Mind the vertical scale before you read much into a wiggle.
#
# <!-- rests on: gain-stocks inconclusive -->
#
# The whole curve lies between 1.51 and 1.53, so most of the learning is over by step 100. Steps
# 400, 600, 700 and 900 nearly tie, with worse steps between them. After step 900 the score worsens,
# which suggests that the network has begun to fit accidents of its training days. Our mean includes
# those steps too. The paper shows no such curve.

# %% [markdown]
# ## Scoring the tail
#
# A bank cares about the worst days, the left **tail** of the distribution. The [value at
# risk](measuring-volatility.ipynb#eq-value-at-risk) (VaR) at the level $p$ is the return that
# should be undercut on a share $p$ of days. The [expected
# shortfall](measuring-volatility.ipynb#eq-shortfall) (ES) is the mean return on such days. Under
# [our model](#eq-deepvol-returns) both are multiples of the forecast:
#
# $$
# \text{VaR}_t = z_p \, \sigma_t , \qquad
# \text{ES}_t = -\frac{\varphi(z_p)}{p} \, \sigma_t .
# $$ (eq-deepvol-var)
#
# Here $\varphi$ is the standard Gaussian density, and $z_p$ is the point with probability $p$ below
# it. At 1% the VaR is $-2.33\,\sigma_t$ and the ES is $-2.67\,\sigma_t$. Both are returns, so both
# are negative. A day with $r_t < \text{VaR}_t$ is a **violation**.
#
# The code forecasts every test day of the stocks that were kept out of training. It also runs
# [GJR](measuring-volatility.ipynb#eq-gjr), a GARCH that tells a fall from a rise, which we need
# later.

# %%
gjr = GARCH(asymmetric=True)
tested = {"unseen stocks": study.test(unseen, [GARCH(), gjr, deepvol])}

# %% tags=["hide-input"]
series = tested["unseen stocks"].series(stock.symbol)
returns = pd.Series(stock.returns, stock.dates)[series.index]
march = np.flatnonzero(
    (series.index >= "2020-03-01") & (series.index < "2020-04-01")
)
centre = march[len(march) // 2] if len(march) else returns.argmin()
shown = series.index[max(centre - 45, 0) : centre + 60]
figure, axes = report.subplots(2, share_y=True)
for ax, model in zip(axes, ["GARCH", "DeepVol"], strict=True):
    var = pd.Series(
        100 * evaluate.value_at_risk(series.loc[shown, model]), shown
    )
    moves = 100 * returns[shown]
    ax.bar(shown, moves, color="#999999", width=1, label="return")
    ax.plot(var, color=report.color(model), label="VaR at 1%")
    ax.plot(
        moves[moves < var], "v", color="black", markersize=6, label="violation"
    )
    ax.set_title(f"{model} (violations: {(moves < var).sum()})")
    report.short_dates(ax)
axes[0].set_ylabel("daily return (%)")
axes[0].legend()
chapter.figure(
    figure,
    "A stock that the network never saw, around "
    f"{'March 2020' if len(march) else 'its worst test day'}. One violation is expected in these "
    f"{len(shown)} days.",
    name="deepvol-var",
    alt="Daily returns with each model's value at risk, and the days that fell below it.",
    data=unseen,
)

# %% [markdown]
# In [the figure](#fig-deepvol-var) the bars are the same returns in both panels. The line is each
# model's VaR, set the evening before, and a triangle marks a bar that broke through it. A good line
# drops as soon as trouble starts, and comes back when it is over.
#
# <!-- rests on: garch-violations replicated; deepvol-violations inconclusive -->
#
# Both lines go from about −3% in January to below −18% in March, and take months to return.
# DeepVol's drops sooner at the end of February, and so escapes the first of GARCH's two violations.
# It is also more jagged. One stock proves nothing, so we need scores.

# %% [markdown]
# The paper has seven scores: the NLL, and three of the tail, each at both $p$ = 1% and 2.5%.
# Returns are in percent, and there are $n$ days. Let $I_t$ be 1 on the day of a violation, and
# otherwise 0. The **violation ratio** is their number over the number expected, and should be 1:
#
# $$
# \frac{1}{n p} \sum_{t=1}^{n} I_t .
# $$ (eq-deepvol-violations)
#
# A count ignores how large a violation was. The [quantile
# loss](measuring-volatility.ipynb#eq-quantile-loss) does not:
#
# $$
# q_t = (p - I_t)(r_t - \text{VaR}_t) .
# $$ (eq-deepvol-qloss)
#
# At 1%, a day costs 0.99 for each point by which it falls below the VaR, and 0.01 for each point by
# which it stays above. The paper's **Qloss** is the *sum* of the $q_t$, so it grows with the number
# of days.
#
# To judge the ES too, note what $q_t$ averages when the VaR is right. The return has mean zero, and
# on the share $p$ of days that are violations its mean is the true ES. So
#
# $$
# \begin{aligned}
# \mathbb{E}[q_t] &= p\,(0 - \text{VaR}_t)
# - p\,(\text{ES}_t - \text{VaR}_t) \\
# &= p \, |\text{ES}_t| .
# \end{aligned}
# $$ (eq-deepvol-mean-qloss)
#
# A forecast of the ES is therefore a forecast of $q_t / p$. We can score it as the NLL scores a
# variance: the logarithm of the forecast, plus the outcome over the forecast. That is the
# [JointLoss](measuring-volatility.ipynb#eq-joint-loss):
#
# $$
# \frac{1}{n} \sum_{t=1}^{n} \Big(
# \log \frac{|\text{ES}_t|}{1 - p}
# + \frac{q_t}{p \, |\text{ES}_t|} \Big) .
# $$ (eq-deepvol-joint-loss)
#
# The VaR enters only through $q_t$, whose mean is least at the true VaR. With $x$ for the forecast
# of $|\text{ES}_t|$, the rest is $\log x + \mathbb{E}[q_t] / (p x)$ on average. That is least at
# $x = \mathbb{E}[q_t] / p$, which by [the mean above](#eq-deepvol-mean-qloss) is the size of the
# true ES. The $1 - p$ only adds a constant. For Qloss, JointLoss and NLL, lower is better.
#
# ## The training stocks
#
# The paper starts with the stocks that the network learned from. It scores them **in sample**, on
# the training days themselves, and then on the later test days. In sample, GARCH too is fitted
# once, to the very days that are scored.

# %%
hindsight = GARCH(look_ahead=True)  # one fit, on the days that are scored
tested["training stocks, training days"] = study.in_sample(
    seen, [hindsight, deepvol]
)
tested["training stocks"] = study.test(seen, [GARCH(), deepvol])

# %% tags=["hide-input"]
ours = {}


def show(name, caption, panel):
    ours[name] = paper.summary(tested[name])
    chapter.table(
        paper.beside_the_paper(name, ours[name]), caption, data=panel, digits=2
    )


show(
    "training stocks, training days",
    "The paper's Table 2, left: in sample.",
    seen,
)
show("training stocks", "The paper's Table 2, right: the test days.", seen)

# %% [markdown]
# Each row is a score. The columns GARCH and DeepVol are means across stocks, and the **rate** is
# the share of stocks on which DeepVol is the better: lower, or for the violation ratio nearer to 1.
# The paper's numbers stand to the right of ours.
#
# <!-- rests on: training-stocks-training-days-joint differs 0.44; training-stocks-training-days-nll
# inconclusive; training-stocks-nll inconclusive; training-stocks-joint inconclusive -->
#
# In sample, our mean losses are near the paper's, but our rates are well below. At 1% our network
# has the better JointLoss on 44% of stocks, averaged over seeds, against the paper's 94%. That is a
# plain disagreement. On the test days we are much nearer. DeepVol has the better mean in every row,
# and an NLL rate of 0.89 against 0.93, though most of our rates for the tail are lower than the
# paper's.

# %% [markdown]
# ## Stocks and portfolios that it never saw
#
# This is the paper's real test. GARCH gets to study each of these series for years, and the network
# meets them cold. The code mixes the unseen stocks into [portfolios](#eq-deepvol-portfolio), and
# forecasts those too.

# %%
portfolios = simulate.portfolios(unseen, settings.n_portfolios, seed=seed)
tested["unseen portfolios"] = study.test(portfolios, [GARCH(), gjr, deepvol])

# %% tags=["hide-input"]
show(
    "unseen stocks",
    f"The paper's Table 3, left: {len(unseen)} unseen stocks.",
    unseen,
)
show(
    "unseen portfolios",
    f"The paper's Table 3, right: {len(portfolios)} portfolios of them.",
    unseen,
)


# %% [markdown]
# Read these like the tables above. If the network had only memorised its training stocks, its lead
# would vanish here.
#
# <!-- rests on: unseen-stocks-nll inconclusive; unseen-stocks-all inconclusive;
# unseen-portfolios-qloss inconclusive; unseen-portfolios-nll inconclusive -->
#
# It does not. On unseen stocks the mean NLL falls from 2.11 to 2.09, just as in the paper, and the
# other six means improve too. On portfolios the pattern differs. The paper's network wins every
# score of the tail on every portfolio, and the NLL on 77%. Ours wins the NLL on all, and Qloss at
# 1% on only 62%, a figure that changes much with the seed.

# %% [markdown]
# ### More than luck?
#
# A rate of 90% sounds like hundreds of separate wins. But all stocks lived through the same few
# crashes, and the portfolios are nearly one series repeated. A fair test first averages across the
# $N$ series, which leaves one gain for each day:
#
# $$
# d_t = \frac{1}{N} \sum_{s=1}^{N} \big(
# \ell_{s,t}^{\text{GARCH}} - \ell_{s,t}^{\text{DeepVol}} \big) .
# $$ (eq-deepvol-gain)
#
# [Diebold and Mariano's test](measuring-volatility.ipynb#eq-diebold-mariano) then asks whether the
# mean of $d_t$ could be zero. Its p-value is the chance of so large a mean, of either sign, if the
# models were equally good.


# %% tags=["hide-input"]
def gain(forecasts, model, rival):
    # Against squared returns, a difference in QLIKE is twice the difference in NLL.
    daily = forecasts.losses("qlike").T.groupby(level="model").mean().T / 2
    nll = forecasts.risk()["nll"]
    return {
        "gain in NLL": (nll[rival] - nll[model]).mean(),
        "rate": (nll[model] < nll[rival]).mean(),
        "p-value": evaluate.diebold_mariano(daily[model], daily[rival]).pvalue,
    }


pools = ["unseen stocks", "unseen portfolios"]
over_garch = pd.DataFrame(
    {pool: gain(tested[pool], "DeepVol", "GARCH") for pool in pools}
).T
chapter.table(
    over_garch,
    "DeepVol over GARCH, with Diebold and Mariano's test.",
    data=unseen,
)

# %% [markdown]
# <!-- rests on: gain-stocks inconclusive; gain-portfolios replicated -->
#
# On portfolios the gain is more than luck, with a p-value of 0.008. On stocks it is 0.063, just
# above the usual bar of 0.05, although the network wins on 86% of them. Resampling the dates, as
# the claims below do, gives an interval just above zero. The two tests disagree, so we leave it
# undecided. The paper runs neither.

# %% [markdown]
# ### Better, but is it right?
#
# Beating GARCH is not the same as being right. If the VaR is right, each day is a violation with
# chance $p$, whatever came before. Then $k$ violations in $n$ days have a likelihood of
# $p^k (1 - p)^{n - k}$. The chance that fits them best is $\hat p = k / n$. **Kupiec's test** takes
# twice the logarithm of the ratio of the two likelihoods:
#
# $$
# 2 k \log \frac{\hat p}{p}
# + 2 (n - k) \log \frac{1 - \hat p}{1 - p} .
# $$ (eq-deepvol-kupiec)
#
# For a correct VaR this is distributed roughly as the square of a standard Gaussian. So we reject
# the VaR if it exceeds $1.96^2 = 3.84$, which happens by luck one time in twenty.
#
# **Christoffersen's test** also asks whether violations come in clusters. It adds a second term of
# the same kind, for the gain from fitting two chances: one for the day after a violation, and one
# for other days. The bar for the sum is 5.99.

# %% tags=["hide-input"]
rejected = {
    f"{test.capitalize()}, {level:.1%}": (
        tested["unseen stocks"].risk(level)[test] < 0.05
    ).mean()
    for test in ("kupiec", "christoffersen")
    for level in (0.01, 0.025)
}
chapter.table(
    pd.DataFrame(rejected),
    "The share of unseen stocks whose VaR is rejected. A correct model would have about 0.05. All "
    "three assume Gaussian tails.",
    data=unseen,
    digits=2,
)

# %% [markdown]
# <!-- rests on: garch-violations replicated 1.82; deepvol-violations inconclusive 1.52 -->
#
# At 2.5% DeepVol passes: it is rejected no more often than a correct model would be. At 1% no model
# does. Kupiec's test rejects GARCH on 61% of stocks and DeepVol on 28%. Their violations come 1.82
# and 1.52 times as often as they should, and the paper's too are well above 1. Christoffersen's
# test rejects no more often, so the main fault is the count, not clustering.

# %% [markdown]
# ## The global study
#
# Does one network serve other countries too? The code trains a second one on every market that we
# have, from 2000, and tests it on the same stocks' later days.

# %%
universal, *global_repeats = with_seeds(world)
tested["global pool, training days"] = study.in_sample(
    world, [hindsight, universal]
)
tested["global pool"] = study.test(world, [GARCH(), universal])

# %% tags=["hide-input"]
nll = tested["global pool"].risk()["nll"]
table = pd.DataFrame(
    {
        "stocks in the paper": pd.Series(paper.TABLE_4),
        "stocks here": study.markets.value_counts(),
        "NLL rate here (%)": 100
        * (nll["DeepVol"] < nll["GARCH"]).groupby(study.markets).mean(),
    }
)
chapter.table(
    table,
    "The paper's Table 4, by region. Its Europe is London.",
    data=world,
    digits=0,
)
show(
    "global pool, training days", "The paper's Table 5, left: in sample.", world
)
show("global pool", "The paper's Table 5, right: the test days.", world)
chapter.keep(
    "deepvol",
    universal,
    world,
    ours["global pool"],
    "Means across stocks on test days.",
)

# %% [markdown]
# The first table sets our pool beside the paper's, with our NLL rate in each region. The other two
# read as before.
#
# <!-- rests on: global-pool-nll replicated 0.88; gain-global replicated;
# global-pool-training-days-nll replicated; global-pool-training-days-joint differs 0.58 -->
#
# On the test days the network has the better NLL on 88% of stocks, against the paper's 86%, and the
# three regions are much alike. The claims below find its mean gain more than luck. In sample the
# NLL rate agrees too, but the JointLoss at 1% again does not: 58% over the seeds, against 79%.

# %% [markdown]
# ## What the paper does not ask
#
# ### Is it only the leverage effect?
#
# GARCH squares the return, so it cannot tell a fall from a rise. Stocks can: a fall raises their
# volatility more. This is the **leverage effect**. GJR adds one number $\gamma$ for it, which
# counts only after a fall, when $1_{r_t < 0}$ is 1 and not 0:
#
# $$
# \sigma_{t+1}^2 = \omega
# + (\alpha + \gamma \, 1_{r_t < 0})\, r_t^2 + \beta\, \sigma_t^2 .
# $$ (eq-deepvol-gjr)
#
# The network sees the sign, so it might owe its whole lead to this one effect. Its weights will not
# tell us, but an experiment can. We replay a real history, add one more return of our choosing, and
# read the forecast. The forecast as a function of that return is the **news impact curve**.

# %% tags=["hide-input"]
shocks = np.linspace(-0.08, 0.08, 65)
curves = {"GARCH": [], "GJR": [], "DeepVol": []}
for asset in list(study.training(unseen))[:30]:
    past = asset.by_returns()
    histories = np.column_stack(
        [np.tile(past.returns[-500:], (len(shocks), 1)), shocks]
    )
    curves["DeepVol"].append(deepvol.volatility(histories)[:, -1])
    for model in (GARCH(), gjr):
        f = model.estimate(past).iloc[0]
        news = (f["alpha"] + f["gamma"] * (shocks < 0)) * shocks**2
        curves[model.label].append(
            np.sqrt(f["omega"] + news + f["beta"] * f["variance"])
        )

# %% tags=["hide-input"]
table = pd.DataFrame(
    {name: 100 * np.mean(rows, axis=0) for name, rows in curves.items()}
)
chapter.figure(
    report.lines(
        table.set_axis(100 * shocks),
        x="today's return (%)",
        y="next volatility (%)",
    ),
    f"News impact curves, averaged over {len(curves['GJR'])} unseen stocks on the last training "
    "day.",
    name="deepvol-news",
    alt="The forecast volatility against today's return, for GARCH, GJR and DeepVol.",
    data=unseen,
)

# %% [markdown]
# In [the figure](#fig-deepvol-news), falls are on the left and rises on the right. GARCH's curve
# must be symmetric, and GJR's must be lowest at zero. DeepVol's could have any shape.
#
# <!-- rests on: gain-gjr replicated -->
#
# It has found nearly GJR's. After a fall of 8% it forecasts about 2.85%, and after a rise of 8%
# only 2.2%, where GARCH says 2.6% for both. Its lowest point is at a rise of about 1%, so a small
# gain calms it more than no move at all. The paper has no such figure. The next table splits the
# gain in NLL into two steps, from GARCH to GJR and from GJR to the network.

# %% tags=["hide-input"]
pairs = [("GJR", "GARCH"), ("DeepVol", "GJR")]
leverage = pd.DataFrame(
    {
        f"{pool}: {a} over {b}": gain(tested[pool], a, b)
        for pool in pools
        for a, b in pairs
    }
).T
chapter.table(
    leverage,
    "The gain over GARCH in two steps. The first is what asymmetry alone buys, and the second what "
    "the network adds to it.",
    data=unseen,
)

# %% [markdown]
# <!-- rests on: gain-gjr replicated -->
#
# The leverage effect gives about a third of the gain on stocks, 0.006 of 0.017, and over half on
# portfolios. On stocks the rest is more than luck, with a p-value of 0.04, so the network knows
# something that GJR does not. This gain is smaller than the one over GARCH, yet clearer, because it
# is steadier from day to day. On portfolios we cannot tell.

# %% [markdown]
# ### What do the portfolios add?
#
# The paper credits them for its results on the tails of portfolios, but never trains without them.
# We do, with 64 real stocks in a batch. In the table, a positive gain means that training on
# portfolios helped.

# %% tags=["hide-input"]
plain = with_seeds(seen, "no portfolios", n_stocks=64, n_portfolios=0)
seeds, without = (
    [model.label for model in own] for own in ([deepvol, *repeats], plain)
)
boards = {
    pool: Scoreboard(
        panel, tested[pool], study.test(panel, repeats + plain), seed=seed
    )
    for pool, panel in zip(pools, (unseen, portfolios), strict=True)
}
ablation = {
    pool: board.gain("NLL", seeds, without) for pool, board in boards.items()
}

# %% tags=["hide-input"]
chapter.table(
    pd.Series(
        {pool: f"{gain:z.4f}" for pool, gain in ablation.items()},
        name="gain in NLL",
    ),
    f"Training with portfolios over training without, with a 95% interval over dates and over "
    f"{len(seeds)} seeds of each.",
    data=unseen,
)

# %% [markdown]
# <!-- rests on: portfolios-help replicated 0.015; portfolios-help-tail inconclusive -->
#
# It is a trade. The network gains 0.015 on portfolios and loses 0.005 on stocks, and neither
# interval holds zero. For the JointLoss on portfolios, which is what the paper wants to explain,
# the claims below find no clear gain.

# %% [markdown]
# ### Is it only a higher level?
#
# Returns have fatter tails than a Gaussian, and the test years hold a crash. Then *any* forecast
# may score better if we raise its **level**, its overall height. To see when, multiply a stock's
# forecasts by a number $\kappa$, and let $m$ be its mean of $r_t^2 / \sigma_t^2$, which should
# be 1. In [the day's loss](#eq-deepvol-nll) the second term grows by $\log \kappa$, and the third
# is divided by $\kappa^2$. So the NLL falls by
#
# $$
# G(\kappa) = \frac{m}{2} \Big( 1 - \frac{1}{\kappa^2} \Big)
# - \log \kappa .
# $$ (eq-deepvol-level)
#
# This is zero at $\kappa = 1$, where its slope is $m - 1$. For a small rise, then,
#
# $$
# G(\kappa) \approx (m - 1)(\kappa - 1) .
# $$ (eq-deepvol-hair)
#
# The gain is tiny, but it is positive on every stock with $m > 1$. And a rate counts the smallest
# win as a whole one.
#
# So we need **controls**: models that have learned nothing, put through the same tests. Ours are
# GARCH times one number, which knows nothing that GARCH does not.
#
# - For the tail, GARCH **at its best**: the number gives it the best JointLoss on the training
#   days. We do the same for DeepVol, to compare tails with the level taken out.
# - For the rate in NLL, GARCH **a hair higher**, by a tenth of a percent. It wins on nearly every
#   stock with $m > 1$.
# - For the rest, GARCH at the **same level**: the number is DeepVol's median forecast over GARCH's,
#   on the days that are scored.

# %% tags=["hide-input"]
for name, (panel, models) in {
    "training stocks": (seen, repeats),
    "global pool": (world, global_repeats),
}.items():
    boards[name] = Scoreboard(
        panel, tested[name], study.test(panel, models), seed=seed
    )
    name += ", training days"
    boards[name] = Scoreboard(
        panel, tested[name], study.in_sample(panel, models), seed=seed
    )

JOINT, HAIR, trained = (
    "JointLoss (1%)",
    1.001,
    boards["training stocks, training days"],
)
best = {model: trained.best_factor(JOINT, model) for model in ["GARCH", *seeds]}


def add_controls(board):
    """Returns the factor that gives GARCH the same level."""
    own = board.volatility
    factor = np.mean(
        [np.nanmedian(own[model] / own["GARCH"]) for model in seeds]
    )
    own["GARCH, same level"] = factor * own["GARCH"]
    own["GARCH, at its best"] = best["GARCH"] * own["GARCH"]
    own["GARCH, a hair higher"] = HAIR * own["GARCH"]
    return factor


factors = {
    name: add_controls(board)
    for name, board in boards.items()
    if "days" not in name
}
board = boards["unseen stocks"]
for model in seeds:
    board.volatility[f"{model}, at its best"] = (
        best[model] * board.volatility[model]
    )

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        model: {
            "level over GARCH's": np.nanmedian(
                board.volatility[model] / board.volatility["GARCH"]
            ),
            "NLL rate": board.rate("NLL", [model]).value,
            "mean gain in NLL": board.gain("NLL", [model]).value,
            "JointLoss rate": board.rate(JOINT, [model]).value,
        }
        for model in [
            *seeds,
            "GARCH, a hair higher",
            "GARCH, same level",
            "GARCH, at its best",
        ]
    }
).T
chapter.table(
    table.rename_axis("model"),
    "Each seed and each control against GARCH, on the unseen stocks. JointLoss is at 1%.",
    data=unseen,
)

# %% [markdown]
# The first rows are the network's seeds, and the last three are the controls. A column in which a
# control does as well as the network is no evidence of learning.
#
# <!-- rests on: unseen-stocks-nll inconclusive; unseen-stocks-joint inconclusive; gain-stocks
# inconclusive; gain-tail inconclusive -->
#
# Both rates are such columns. GARCH a hair higher has an NLL rate of 0.857, as good as the
# network's, with a mean gain of 0.000. All three controls win the JointLoss on over 90% of stocks,
# which no seed does. The mean gain is different. The network forecasts 4% to 5% above GARCH, but
# that level alone gains 0.002, and the seeds gain 0.015 to 0.018. So most of its gain comes from
# *when* it is high. The paper's rates can be matched, but cannot show this.

# %% [markdown]
# ### How many stocks does it take?
#
# The case for one network is that many stocks teach more than one. We train it on pools of growing
# size, and score each on the same unseen stocks.

# %% tags=["hide-input"]
counts = [n for n in (1, 3, 10, 30) if n < len(seen)]
smaller = [
    network(seen.select(seen.symbols[:n]), f"{n} stocks") for n in counts
]
nll = tested["unseen stocks"].risk()["nll"].mean()
growth = pd.Series({len(seen): nll["DeepVol"]})
if smaller:
    means = study.test(unseen, smaller).risk()["nll"].mean()
    growth = pd.concat([means.set_axis(counts), growth])

# %% tags=["hide-input"]
table = pd.DataFrame(
    {"DeepVol": growth, "GARCH": nll["GARCH"], "GJR": nll["GJR"]}
)
figure = report.lines(
    {"all pools": table, "the largest, magnified": table.tail(3)},
    x="training stocks",
    y="mean NLL (lower is better)",
    log="x",
)
for ax in figure.axes:
    ax.lines[0].set_marker("o")
chapter.figure(
    figure,
    "The score on unseen stocks. Each point is one network and one draw of stocks, so the left of "
    "the curve owes much to luck.",
    name="deepvol-pool",
    alt="The network's score against the number of training stocks, with GARCH and GJR as levels.",
    data=unseen,
)

# %% [markdown]
# In [the figure](#fig-deepvol-pool) the left panel shows every pool, and the right one magnifies
# the three largest. The horizontal axes are logarithmic. GARCH and GJR are flat lines, because they
# learn from the scored stock alone. The network wins where it is below them.
#
# <!-- rests on: gain-stocks inconclusive; gain-gjr replicated -->
#
# Trained on one stock, it is far worse than GARCH, with an NLL above 2.7. On the right, with ten it
# has passed GARCH and about ties with GJR, and with a hundred it is a little ahead of both. So
# pooling matters, as the paper argues, but for our small network nearly all of the benefit comes
# from the first ten stocks.

# %% [markdown]
# ### A stock with 60 days of history
#
# The paper's discussion promises good forecasts for new listings, where GARCH has too little to fit
# on. We mimic one by hiding all of an unseen stock's past but 60 days, and score the next 60. Real
# new listings are wilder than these.
#
# The code cuts out those 120 days for each stock, and forecasts with all three models.

# %%
young = paper.newly_listed(study, known=60, scored=60)
newborn = rv.backtest(
    young,
    [GARCH(), gjr, deepvol],
    window=None,
    min_history=60,
    against="returns",
)

# %% tags=["hide-input"]
short, whole = newborn.risk()["nll"], {}
for asset in young:
    forecasts = (
        tested["unseen stocks"]
        .series(asset.symbol)
        .loc[asset.dates[60:], list(short)]
    )
    whole[asset.symbol] = evaluate.nll(
        100 * asset.returns[60:, None], 100 * forecasts
    ).mean(axis=0)
table = pd.DataFrame(
    {
        "NLL, 60 days known": short.mean(),
        "NLL, all known": np.mean(list(whole.values()), axis=0),
        "DeepVol's rate, 60 days": short.drop(columns="DeepVol")
        .gt(short["DeepVol"], axis=0)
        .mean(),
    },
    list(short),
)
chapter.table(
    table,
    "The same days, with a short history and with the whole one.",
    data=unseen,
)


# %% [markdown]
# The first two columns score the same days, so their difference is the price of a short history.
# The last is the share of stocks on which DeepVol beats that row's model.
#
# <!-- rests on: new-listings inconclusive 0.038 -->
#
# Losing its past costs GARCH 0.013, and the network only 0.004. Averaged over seeds, the network
# leads by 0.038, as the paper would expect. But GARCH at the same level also clearly beats plain
# GARCH here, and a test that a control passes is inconclusive.

# %% [markdown]
# ## Claims
#
# The table gathers the tests. Any figure or table number in it is the paper's.
#
# Each number is a mean over the seeds. The paper's tables are of our dates, and of its own draw
# from much the same US stocks. So the intervals of rates and means cover stocks and seeds. They say
# whether we find the paper's numbers, not whether other years would; the intervals of the *gains*
# cover dates. The portfolios share their stocks, so their intervals cover only the draw of
# portfolios. Our rate may fall short by a quarter of the paper's lead over one half: where it has
# 0.90, we need 0.80. But a model that has learned nothing can score far above one half, so read
# each rate beside its control. The [scorecard](../book/scorecard.md#how-a-claim-is-judged) has the
# whole rule.


# %% tags=["hide-input"]
def claim(id, statement, drift=0.1, **fields):
    judged = profile != "quick" and not seen.simulated
    chapter.claim(
        id,
        statement,
        basis="substitute" if judged else "none",
        drift=drift,
        **fields,
    )


def as_printed(name, row):
    printed = paper.TABLES[name].loc[row, "rate"]
    return {
        "paper": printed,
        "above": printed - quarter(printed - 0.5),
        "rule": "effect: its lead over 0.5",
    }


headlines = {
    "unseen-stocks-nll": "One network beats daily GARCH on nine in ten stocks that it never saw",
    "unseen-stocks-joint": "It has learned to forecast extreme losses better",
    "unseen-portfolios-qloss": "Its value at risk wins on every portfolio that it never saw",
    "global-pool-nll": "One network serves the stocks of the whole world",
}


def control(name, score, kind="same level"):
    factor = {
        "same level": factors[name],
        "at its best": best["GARCH"],
        "a hair higher": HAIR,
    }
    return Control(f"GARCH times {factor[kind]:.3f}", score([f"GARCH, {kind}"]))


for name in sorted(
    boards, key=lambda name: ("training days" in name, "unseen" not in name)
):
    board, key, in_sample = (
        boards[name],
        name.replace(",", "").replace(" ", "-"),
        "days" in name,
    )
    rows = {"nll": "NLL", "joint": JOINT} | (
        {"qloss": "Qloss (1%)"} if "portfolios" in name else {}
    )
    board.volatility["higher"] = 1.04 * board.volatility["DeepVol"]
    for id, row in rows.items():
        kind = "a hair higher" if row == "NLL" else "at its best"
        claim(
            f"{key}-{id}",
            f"{name.capitalize()}: the share on which DeepVol has the better {row}",
            headline=headlines.get(f"{key}-{id}", ""),
            ours=board.rate(row, seeds),
            control=None
            if in_sample
            else control(name, partial(board.rate, row), kind),
            if_differs=f"Our network has {size}, and we could not run the paper's. This rate turns "
            "on the level: the first seed, 4% higher, gives "
            f"{board.rate(row, ['higher']).value:.2f}.",
            **as_printed(name, row),
        )
    if not in_sample:  # there, the paper's own means do not all improve
        claim(
            f"{key}-all",
            f"{name.capitalize()}: DeepVol is better on all seven scores: its least relative gain",
            paper="positive",
            ours=board.least_gain(seeds),
            above=0,
            rule="stated",
            control=control(name, board.least_gain),
            drift=0.02,
        )
board, row = boards["unseen stocks"], "violation ratio (1%)"
for name, models in {"GARCH": ["GARCH"], "DeepVol": seeds}.items():
    printed = paper.TABLES["unseen stocks"].loc[row, name]
    claim(
        f"{name.lower()}-violations",
        f"Unseen stocks: {name}'s 1% VaR is violated this many times as often as it should be",
        paper=printed,
        ours=board.mean(row, models),
        within=quarter(printed - 1),
        rule="effect: its excess over 1",
        drift=0.01 if name == "GARCH" else 0.1,
    )
positive = {"paper": "positive", "above": 0, "rule": "stated", "drift": 0.02}
claim(
    "portfolios-help",
    "Training on portfolios helps on portfolios: the gain in NLL",
    own=True,
    ours=ablation["unseen portfolios"],
    **positive,
)
claim(
    "portfolios-help-tail",
    "Training on portfolios helps on portfolios: the gain in JointLoss (1%)",
    ours=boards["unseen portfolios"].gain(JOINT, seeds, without),
    if_differs="The paper offers this as a likely explanation, and does not test it.",
    **positive | {"drift": 0.05},
)
later = rv.backtest(
    young, repeats, window=None, min_history=60, against="returns"
)
board = Scoreboard(young, newborn, later, seed=seed)
factors["new listings"] = add_controls(board)
claim(
    "new-listings",
    "It serves stocks with little history: its gain in NLL over GARCH, from 60 days",
    ours=board.gain("NLL", seeds),
    control=control("new listings", partial(board.gain, "NLL")),
    **positive,
)
for id, name, rival in [
    ("gain-stocks", "unseen stocks", "GARCH"),
    ("gain-portfolios", "unseen portfolios", "GARCH"),
    ("gain-global", "global pool", "GARCH"),
    ("gain-gjr", "unseen stocks", "GJR"),
]:
    pvalue = gain(tested[name], "DeepVol", rival)["p-value"]
    claim(
        id,
        f"{name.capitalize()}: with dates resampled, DeepVol beats {rival}: the gain in NLL",
        own=True,
        ours=boards[name].gain("NLL", seeds, [rival]),
        control=control(
            name, partial(boards[name].gain, "NLL", rivals=[rival])
        ),
        doubt=f"Diebold and Mariano's test gives the first seed p = {pvalue:.2f}."
        * (pvalue > 0.05),
        **positive,
    )
claim(
    "gain-tail",
    "Unseen stocks: with each at its best level, DeepVol beats GARCH: the gain in JointLoss (1%)",
    own=True,
    ours=boards["unseen stocks"].gain(
        JOINT,
        [f"{model}, at its best" for model in seeds],
        ["GARCH, at its best"],
    ),
    **positive,
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **The network** is smaller in all profiles but `paper`, which needs a GPU. Those train on short
#   stretches of each series, with a falling learning rate.
# - **The weights kept** are [a mean over steps](#eq-deepvol-average). The paper says neither how
#   long it trains nor how it chooses. We chose which steps on held-out training days. But the idea
#   of a mean, like that of the controls, had first been tried on the test days. We also clip the
#   gradient: if it is longer than 1, it is scaled down to 1.
# - **The stocks.** The paper does not list its own. Its first pool, like ours, is the S&P 500's
#   members at the time of writing, so both leave out the companies that failed. Our global pool has
#   three regions and far fewer stocks. The paper gives no test period for that study, so we take
#   the first study's.
# - **Units.** The size of the paper's scores implies returns in percent. We read its rate for the
#   violation ratio as being closer to 1, and a tie is no win.
# - **In sample**, the first 21 days of each series are not scored.
#
# ## Exercises
#
# ```{exercise} On paper: A quiet day and a bad one
# :label: deepvol-two-days
#
# One model forecasts a volatility of 2%, and another 2.4%. Find each one's JointLoss at 1% on a day
# with a return of 0, and on a day with −6%. How many quiet days does one bad day pay for?
# ```
#
# ```{solution-start} deepvol-two-days
# :class: dropdown
# ```
#
# The first has a VaR of −4.653 and an ES of −5.330. On the quiet day $q = 0.01 \times 4.653$, so
# [the JointLoss](#eq-deepvol-joint-loss) is $\log(5.330 / 0.99) + 4.653 / 5.330 = 2.56$. On the bad
# day $q = 0.99 \times 1.347$, and it is 26.7. The second has −5.583 and −6.397, which give 2.74 and
# 8.3.
#
# Caution costs 0.18 on a quiet day and saves 18.4 on the bad one, so one bad day pays for about 100
# quiet ones. A few days decide this score, and on those days the higher forecast wins.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The best constant
# :label: deepvol-constant
#
# A stock has $m = 1.15$. Which $\kappa$ makes [the gain](#eq-deepvol-level) largest, and how large
# is it? What do $\kappa = 1.001$ and $\kappa = 1.17$ gain? Which would you choose to get a high
# *rate* over many stocks?
# ```
#
# ```{solution-start} deepvol-constant
# :class: dropdown
# ```
#
# The slope $m / \kappa^3 - 1 / \kappa$ is zero at $\kappa = \sqrt{m} = 1.072$. There the gain is
# $(m - 1 - \log m) / 2 = 0.0051$. The other two gain 0.00015 and −0.0020.
#
# For a rate, choose 1.001. It wins wherever $m$ is above about 1.001, while 1.072 needs about 1.07.
# The best rate goes to the model that changes least, which is why a rate is a poor measure of
# progress.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: How many violations are too many?
# :label: deepvol-kupiec
#
# In 900 days a 1% VaR is violated 18 times. Does Kupiec's test reject it? And with 14 violations?
# ```
#
# ```{solution-start} deepvol-kupiec
# :class: dropdown
# ```
#
# With $\hat p = 0.02$, [the statistic](#eq-deepvol-kupiec) is
# $36 \log 2 + 1764 \log(0.98 / 0.99) = 7.04$. That is above 3.84, so it does. With 14 the statistic
# is 2.40, and it does not, although the violation ratio is 1.56. Three and a half years say little
# about one stock's worst 1% of days, so passing the test is weak evidence.
#
# ```{solution-end}
# ```
#
# ```{exercise} Fatter tails
# :label: deepvol-tails
#
# Divide each test return by its forecast. If the models were right, the 1% quantile of the result
# would be −2.33. What is it? What does that say about the violation ratios?
# ```
#
# ```{solution-start} deepvol-tails
# :class: dropdown
# ```

# %%
forecasts = tested["unseen stocks"]
scaled = pd.concat(
    forecasts.series(a.symbol)
    .drop(columns="actual")
    .rdiv(pd.Series(a.returns, a.dates), axis=0)
    for a in unseen
)
chapter.table(
    scaled.quantile([0.001, 0.01, 0.025, 0.1]).rename_axis("level"),
    "Quantiles of return over forecast. "
    "A Gaussian's are −3.09, −2.33, −1.96 and −1.28.",
    data=unseen,
)

# %% [markdown]
# A 1% quantile below −2.33 means that more than 1% of days are violations: a ratio above 1. A
# higher forecast would pull all four quantiles towards zero. So where the 10% quantile is already
# nearer zero than the Gaussian's, the fault is in the shape of the distribution, and no constant
# can mend both. One remedy is to multiply $\sigma$ by a quantile measured on training days, in
# place of the Gaussian's.
#
# ```{solution-end}
# ```
#
# ```{exercise} One formula for all
# :label: deepvol-ewma
#
# An exponential average of squared returns, with weight 0.94 on the old value, is also a universal
# model, and needs no training. Add it, and score it on the new listings.
# ```
#
# ```{solution-start} deepvol-ewma
# :class: dropdown
# ```


# %%
class Exponential(Forecaster):
    needs_variance = False

    def predict(self, past, horizon):
        weights = 0.94 ** np.arange(len(past))
        return np.sqrt(np.average(past.variance[::-1], weights=weights))


models = [Exponential(), GARCH(), deepvol]
forecasts = rv.backtest(
    young, models, window=None, min_history=60, against="returns"
)
chapter.table(
    forecasts.risk()["nll"].mean().rename("mean NLL"),
    "From 60 days.",
    data=unseen,
)

# %% [markdown]
# In a backtest against returns, `past.variance` holds their squares. With so little data, three
# fitted numbers can easily be worse than one fixed number.
#
# ```{solution-end}
# ```
#
# ```{exercise} Units
# :label: deepvol-units
#
# Multiply a stock's returns by a constant. GARCH's forecast is multiplied by the same. Is
# DeepVol's? What would happen on a currency, or on a coin?
# ```
#
# ```{solution-start} deepvol-units
# :class: dropdown
# ```

# %%
factors = np.array([0.1, 0.3, 1, 3, 10])
levels = np.median(
    deepvol.volatility(np.outer(factors, stock.returns[-500:])), axis=1
)
table = pd.Series(
    levels / levels[2], pd.Index(factors, name="factor on returns")
)
chapter.table(
    table.rename("factor on the forecast"),
    "The median forecast.",
    data=unseen,
    digits=2,
)

# %% [markdown]
# The network is not free of units. It has learned how volatile stocks usually are, and pulls every
# series towards that. This helps on a stock with little history, and misleads on an asset that is
# much calmer or wilder than any that it was trained on.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - Liu et al. (2023): its Section 2 has the network and the portfolios, and 3.1 the scores.
# - Hansen and Lunde (2005), as cited in the paper, for why GARCH is the benchmark.
# - Glosten, Jagannathan and Runkle (1993), as cited in the paper, for GJR.
# - Fissler and Ziegel (2016) and Taylor (2019), as cited in the paper, for scoring VaR with ES.
# - [The horse race](horse-race.ipynb) sets DeepVol against models that see inside the day.
#
# ## Provenance

# %% tags=["remove-input"]
for forecasts in (
    tested[name] for name in tested if "training days" not in name
):
    chapter.note(forecasts.notes)
chapter.note(newborn.notes)
chapter.provenance()
