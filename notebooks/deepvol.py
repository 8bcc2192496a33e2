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
# <!-- rests on: unseen-stocks-nll inconclusive unclear no 0.85; global-pool-nll replicated unclear
# no 0.88; unseen-stocks-all replicated fails no; gain-global supported unclear; gain-portfolios
# supported unclear; gain-stocks supported unclear; gain-gjr supported; unseen-stocks-joint
# inconclusive unclear no 0.80; constant-tail supported; gain-tail inconclusive; later-stocks-nll
# measured 0.55; training-stocks-training-days-joint differs 0.44 -->
#
# - **One small network beats GARCH on most stocks.** On the paper's test days it gives the observed
#   returns a higher likelihood on 88% of a global pool of stocks, and on 85% of stocks that it
#   never saw. On those unseen stocks it has the better mean on all seven of the paper's scores. But
#   such counts show little: GARCH raised by a tenth of a percent beats plain GARCH on as many of
#   the unseen stocks.
# - **Its mean gain in likelihood is statistically significant** on the global pool, on portfolios,
#   and narrowly on the unseen stocks. That is the better evidence. On those stocks it also beats a
#   GARCH that tells a fall from a rise.
# - **A constant does as well on extreme losses.** The paper's score for them is the JointLoss, and
#   the network has the better one on 80% of unseen stocks. But GARCH times one constant has a mean
#   JointLoss at least as good as the network's. Once each model has its best constant, the contest
#   is undecided.
# - **The lead is small outside the crash of 2020.** In the eleven months after the paper's test,
#   the network has the higher likelihood on 55% of the unseen stocks, and the better mean on six of
#   the seven scores. The paper's own test years look much the same once the crash is over. Eleven
#   months cannot settle whether the gain lasts.
# - **On the days that it was trained on we fall well short of the paper**, with the better
#   JointLoss on 44% of the training stocks, where the paper has 94%. Our network is far smaller,
#   and we do not know if that is why.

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
# the first. The headline numbers, and the summary above, average over them all.


# %%
def network(panel, name="DeepVol", seed=seed, **changes):
    sizes = settings.network | changes
    model = DeepVol(name=name, seed=seed, average=paper.AVERAGE, **sizes)
    return model.fit(study.training(panel), checkpoints=checkpoints or None)


def with_seeds(panel, name="DeepVol", **changes):
    models = [network(panel, name, seed, **changes)]
    for other in range(seed + 1, seed + settings.n_seeds):
        models.append(network(panel, f"{name}, seed {other}", other, **changes))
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
# <!-- rests on: gain-stocks supported -->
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

# %% [markdown]
# ## Stocks and portfolios that it never saw
#
# This is the paper's main test. GARCH gets to study each of these series for years, and the network
# meets them cold. The code mixes the unseen stocks into [portfolios](#eq-deepvol-portfolio), and
# forecasts those too.

# %%
portfolios = simulate.portfolios(unseen, settings.n_portfolios, seed=seed)
tested["unseen portfolios"] = study.test(portfolios, [GARCH(), gjr, deepvol])

# %% tags=["hide-input"]
ours = {}


def show(name, caption, panel):
    ours[name] = paper.summary(tested[name])
    chapter.table(
        paper.beside_the_paper(name, ours[name]), caption, data=panel, digits=2
    )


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
# Each row is a score. The columns GARCH and DeepVol are means across stocks, and the **rate** is
# the share of stocks on which DeepVol is the better: lower, or for the violation ratio nearer to 1.
# The paper's numbers stand to the right of ours.
#
# If the network had only memorised its training stocks, it would have no lead here.
#
# <!-- rests on: unseen-stocks-nll inconclusive; unseen-stocks-all replicated;
# unseen-portfolios-qloss inconclusive; unseen-portfolios-nll replicated -->
#
# It does lead. On unseen stocks the mean NLL falls from 2.11 to 2.09, just as in the paper, and the
# other six means improve too. On portfolios the pattern differs. The paper's network wins every
# score of the tail on every portfolio, and the NLL on 77%. Ours wins the NLL on all, and Qloss at
# 1% on only 62%, a figure that changes much with the seed.

# %% [markdown]
# ### Is the gain statistically significant?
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
# <!-- rests on: gain-stocks supported; gain-portfolios supported -->
#
# On portfolios the gain is statistically significant, with a p-value of 0.008. On stocks this
# seed's p-value is 0.063, just above the usual bar of 0.05, although the network wins on 86% of
# them. The report averages five seeds and resamples the dates, and its confidence interval for the
# gain on stocks lies just above zero. So the evidence on stocks is borderline. The paper runs
# neither test.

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
# have, from 2000, and scores it on the same stocks' test days.

# %%
universal, *global_repeats = with_seeds(world)
tested["global pool"] = study.test(world, [GARCH(), universal])

# %% tags=["hide-input"]
show(
    "global pool",
    f"The paper's Table 5, right: the test days of {len(world)} stocks.",
    world,
)
chapter.keep(
    "deepvol",
    universal,
    world,
    ours["global pool"],
    "Means across stocks on test days.",
)

# %% [markdown]
# <!-- rests on: global-pool-nll replicated 0.88; gain-global supported -->
#
# The network has the better NLL on 88% of stocks, against the paper's 86%. The report finds much
# the same rate in each of our three regions, and a mean gain that is statistically significant.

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
# <!-- rests on: gain-gjr supported -->
#
# It has found nearly GJR's. After a fall of 8% it forecasts about 2.85%, and after a rise of 8%
# only 2.2%, where GARCH says 2.6% for both. Its lowest point is at a rise of about 1%, so a small
# gain calms it more than no move at all. The paper has no such figure.
#
# The leverage effect is not the whole story, though. On the unseen stocks, GJR achieves only about
# a third of the network's gain in NLL over GARCH, and the report finds the rest statistically
# significant.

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
# So a rate needs a **control**: a model that has learned nothing, put through the same test. GARCH
# times a constant is one, since it knows nothing that GARCH does not. The report tries it on the
# unseen stocks.
#
# <!-- rests on: unseen-stocks-nll inconclusive 0.85; unseen-stocks-joint inconclusive 0.80;
# gain-stocks supported 0.016; constant-tail supported; gain-beyond-level supported -->
#
# GARCH times 1.001 beats plain GARCH's NLL on 86% of them, as often as the network does. The best
# constant for the JointLoss on the training days is 1.17. GARCH times 1.17 beats plain GARCH's
# JointLoss on 92%, and the network does so on 80%. The mean gain in NLL is different. The network
# forecasts about 4% above GARCH. That level alone gains 0.002, and the network gains 0.016. So most
# of the network's gain comes from *where and when* it forecasts high, and a rate cannot show this.

# %% [markdown]
# ## How close did we get?
#
# The tables above show one seed. The paper's headline claims deserve all of them, so the code also
# forecasts with the other seeds, and averages each number over the seeds.

# %%
seeds = [model.label for model in (deepvol, *repeats)]


def scoreboard(pool, panel, other_seeds):
    return Scoreboard(panel, tested[pool], study.test(panel, other_seeds))


on_stocks = scoreboard("unseen stocks", unseen, repeats)
on_portfolios = scoreboard("unseen portfolios", portfolios, repeats)
on_world = scoreboard("global pool", world, global_repeats)

# %%
chapter.headline(
    "unseen-stocks-nll",
    "One network beats a GARCH that is refitted daily on nine in ten stocks "
    "that it never saw",
    "The share of unseen stocks on which DeepVol has the lower NLL",
    paper=paper.TABLES["unseen stocks"].loc["NLL", "rate"],
    ours=on_stocks.rate("NLL", seeds).value,
)
chapter.headline(
    "unseen-stocks-joint",
    "The network forecasts extreme losses better than GARCH on nine in ten "
    "stocks that it never saw",
    "The share of unseen stocks on which DeepVol has the lower JointLoss (1%)",
    paper=paper.TABLES["unseen stocks"].loc["JointLoss (1%)", "rate"],
    ours=on_stocks.rate("JointLoss (1%)", seeds).value,
)
chapter.headline(
    "unseen-stocks-all",
    "On average over stocks that it never saw, the network beats GARCH on all "
    "seven scores",
    "The smallest of the seven improvements, as a share of GARCH's mean score",
    paper="positive",
    ours=on_stocks.least_gain(seeds).value,
)
chapter.headline(
    "unseen-portfolios-qloss",
    "The network's value at risk beats GARCH's on every portfolio that it "
    "never saw",
    "The share of unseen portfolios on which DeepVol has the lower Qloss (1%)",
    paper=paper.TABLES["unseen portfolios"].loc["Qloss (1%)", "rate"],
    ours=on_portfolios.rate("Qloss (1%)", seeds).value,
)
chapter.headline(
    "global-pool-nll",
    "One network beats GARCH on six in seven stocks of a global pool",
    "The share of the global pool's stocks on which DeepVol has the lower NLL",
    paper=paper.TABLES["global pool"].loc["NLL", "rate"],
    ours=on_world.rate("NLL", seeds).value,
)
chapter.headlines()

# %% [markdown]
# The [replication report](reports/deepvol.ipynb) has the tests behind these numbers, the paper's
# other tables, and further experiments: the months after the paper's test, training without
# portfolios, training on fewer stocks, and stocks with a short history. Two departures from the
# paper matter most. Our network is far smaller than the paper's, except in the `paper` profile. And
# the paper does not list its stocks, so we draw our own, which like the paper's leave out the
# companies that failed.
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
# model, and needs no training. Add it, and score it on stocks with little history.
# `paper.newly_listed` mimics such stocks: let it keep 60 days of each one's past, and 60 to score.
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


young = paper.newly_listed(study, known=60, scored=60)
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
