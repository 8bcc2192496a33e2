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
# # Measuring and scoring volatility
#
# Volatility cannot be seen. So how can we know what it was yesterday, and how can we tell which of
# two forecasts of it was better? This chapter builds the tools with which all the papers answer:
# the measures, the two classical forecasts, the scores, and the tests that tell skill from luck. It
# needs only the [primer](../book/primer.md).
#
# ## What we found
#
# <!-- rests on: har-over-naive supported 0.73; har-over-garch supported 0.76; fat-tails
# supported 2.3 -->
#
# - **Every measure is noisy.** In a simulation, one squared return errs by 141% of the variance,
#   the day's high and low by about 50% or 60%, and 78 five-minute returns by 16%.
# - **A better measure makes a better forecast.** On the S&P 500, a regression on measured
#   volatility has 0.76 of the loss (a penalty for errors, here QLIKE) of GARCH, a model that sees
#   only daily returns. It has 0.73 of the loss of guessing "no change".
# - **The score matters.** A loss that looks sensible can reward a forecast of 0.28 times the truth.
#   Two losses, MSE and QLIKE, do not.
# - **Normal returns understate the worst days.** A fall that GARCH expects on 1% of days comes on
#   2.3%.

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
data: str = "auto"  # a data set or a file; auto is the S&P 500
seed: int = 0  # of the simulations

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import optimize, stats

from roughvol import backtest, evaluate, models, report
from roughvol.data import load_or_default

chapter = report.Chapter(
    "measuring-volatility", profile=profile, data=data, seed=seed
)
rng = np.random.default_rng(seed)
panel = load_or_default(data, "indices")
panel = panel.select(".SPX" if ".SPX" in panel else max(panel, key=len).symbol)
asset = panel[panel.symbols[0]].measured()
n_days = 5_000 if profile == "quick" else 20_000  # simulated
chapter.uses(panel)

# %% [markdown]
# ## What there is to measure
#
# Let $p_t$ be the logarithm of the price, with time in days. Its change is the **log-return**,
# which for small moves is almost the return. In a short time $dt$ we take that change to be normal,
# with variance $\sigma_t^2 \, dt$. With $dB_t$ for a fresh normal number of variance $dt$, a step
# of [Brownian motion](fractional-brownian-motion.ipynb#from-a-random-walk-to-fbm), this is written
#
# $$
# dp_t = \sigma_t \, dB_t .
# $$ (eq-measuring-price)
#
# We leave out the trend. Over a time $dt$ it moves the price in proportion to $dt$, and chance does
# so in proportion to $\sqrt{dt}$, which is far larger.
#
# Cut a day into $n$ equal pieces, with log-returns $r_1, \dots, r_n$. Their **realized variance**
# is
#
# $$
# \mathrm{RV} = \sum_{i=1}^n r_i^2 .
# $$ (eq-realized-variance)
#
# Each $r_i$ is about $\sigma_i Z_i / \sqrt{n}$, where $\sigma_i$ is the volatility during that
# piece, and the $Z_i$ are independent standard normal numbers. So RV is an average of the
# $\sigma_i^2 Z_i^2$. Each $Z_i^2$ has mean 1, and as $n$ grows their ups and downs cancel:
#
# $$
# \mathrm{RV} \;\to\; \int_0^1 \sigma_t^2 \, dt .
# $$ (eq-quadratic-variation)
#
# The limit is the price's **quadratic variation**. It is what "the day's variance" means in this
# book, and its root is the day's volatility. Note that it is an *average* over the day. If the
# price jumps, the square of the jump is added to it.
#
# ### The error of realized variance
#
# We have only so many pieces. Take $\sigma$ to be constant within the day, so that
# $\mathrm{RV}/\sigma^2$ is the mean of $n$ numbers $Z_i^2$. A normal number has
# $\mathbb{E} Z^4 = 3$, so $Z^2$ has variance $3 - 1 = 2$. A mean of $n$ of them has
#
# $$
# \operatorname{Var}\big[ \mathrm{RV} / \sigma^2 \big] = \frac{2}{n} .
# $$ (eq-rv-error)
#
# Most chapters work with log-volatility, $\tfrac12 \log \mathrm{RV}$. Write
# $\mathrm{RV} = \sigma^2 (1 + u)$, where the error $u$ has variance $2/n$. For a small $u$, the
# logarithm of $1 + u$ is about $u$. Halving it divides its variance by four:
#
# $$
# \operatorname{Var}\big[ \tfrac12 \log \mathrm{RV} \big] \approx \frac{1}{2n} .
# $$ (eq-log-rv-noise)
#
# Why not use a return every second? Because trades bounce between the price that buyers offer and
# the slightly higher one that sellers ask. Every bounce adds a square to RV that has nothing to do
# with $\sigma$, and the finer the pieces, the more there are. Five minutes is the usual compromise.
# A trading day in New York then has $n = 78$.
#
# ### When there are only daily prices
#
# Most data sets give four prices a day: open $O$, high $H$, low $L$ and close $C$. (This $H$ is not
# the Hurst exponent.) A wild day has a wide **range**, $\log(H/L)$, even if it closes where it
# opened. The range is proportional to $\sigma$, since doubling $\sigma$ doubles the whole path. The
# mean square range of Brownian motion over one unit of time is $4 \log 2$, a classical result that
# we check below. Dividing the squared range by it gives **Parkinson's** estimate:
#
# $$
# \hat\sigma_P^2 = \frac{[\log(H/L)]^2}{4 \log 2} .
# $$ (eq-parkinson)
#
# The squared return $[\log(C/O)]^2$ is also right on average. So is any mixture of the two whose
# weights add up to 1. They err together, since a day that happens to drift far has both a large
# return and a wide range. A *negative* weight on the return therefore cancels some of the range's
# error. **Garman and Klass's** weights are $2 \log 2$ and $1 - 2 \log 2$:
#
# $$
# \begin{aligned}
# \hat\sigma_{GK}^2 = {} & \tfrac12 [\log(H/L)]^2 \\
# & - (2 \log 2 - 1) [\log(C/O)]^2 .
# \end{aligned}
# $$ (eq-garman-klass)
#
# We now simulate days whose variance is exactly 1, and measure each in five ways.


# %%
def measure(n_days):
    steps = rng.standard_normal((n_days, 78, 60)) / np.sqrt(78 * 60)
    prices = steps.reshape(n_days, -1).cumsum(axis=1)  # every five seconds
    span = prices.max(axis=1).clip(min=0) - prices.min(axis=1).clip(max=0)
    close = prices[:, -1]
    return {
        "squared return": close**2,
        "Parkinson": span**2 / (4 * np.log(2)),
        "Garman-Klass": span**2 / 2 - (2 * np.log(2) - 1) * close**2,
        "13 returns": (steps.reshape(n_days, 13, -1).sum(axis=2) ** 2).sum(1),
        "78 returns": (steps.sum(axis=2) ** 2).sum(1),
    }


days = pd.concat(pd.DataFrame(measure(500)) for _ in range(n_days // 500))
assert np.isclose(days["78 returns"].var(), 2 / 78, rtol=0.1)

# %% tags=["hide-input"]
edges = np.linspace(0, 3, 46)
densities = {
    name: np.histogram(days[name], edges)[0] / len(days) / edges[1]
    for name in ("squared return", "Garman-Klass", "78 returns")
}
chapter.figure(
    report.lines(
        pd.DataFrame(densities, edges[1:] - edges[1] / 2),
        x="measured variance (the truth is 1)",
        y="density",
    ),
    "What three measures make of days that all have the same variance.",
    name="measuring-errors",
    alt="A falling curve for the squared return, a broad hump for Garman-Klass, a narrow peak"
    " at 1 for 78 returns.",
    data="simulated",
)

# %% tags=["hide-input"]
chapter.table(
    pd.DataFrame(
        {
            "mean": days.mean(),
            "standard deviation": days.std(),
            "worth this many returns": 2 * days.mean() ** 2 / days.var(),
        }
    ),
    "The five measures. The last column is the n of a realized variance with the same "
    "relative error.",
    data="simulated",
    digits=2,
)

# %% [markdown]
# In [the figure](#fig-measuring-errors), the most likely squared return is zero, although the truth
# is 1. It is right only on average. The table's last column turns [the error formula](#eq-rv-error)
# round, and finds 1, 13 and 78 where it should. The range is worth about five returns, and about
# seven with Garman and Klass's correction. Both range estimates are slightly low, because even a
# price seen every five seconds misses the true high and low.
#
# None of these measures sees the night, when the market is shut. So on average they are lower than
# the variance of a return from close to close.
#
# ## Two classical forecasts
#
# ### HAR
#
# Write $x_t$ for day $t$'s log-volatility. Tomorrow's resembles today's, but also last week's and
# last month's. A regression on each of the last 22 days would have 23 numbers to estimate. Corsi's
# **heterogeneous autoregression** (HAR) makes do with four. With $\bar x_t^{(k)}$ the mean of the
# latest $k$ days,
#
# $$
# \hat x_{t+1} = b_0 + b_1 x_t + b_5 \, \bar x_t^{(5)} + b_{22} \, \bar x_t^{(22)} .
# $$ (eq-har)
#
# The hat marks a forecast. The coefficients are fitted by **least squares**: they make the sum of
# the past squared errors as small as it can be. The same form is also used with $x$ the volatility
# or the variance. To tell them apart, the one in logarithms is called log-HAR.

# %%
x = pd.Series(asset.log_volatility, asset.dates)
averages = [x.rolling(k).mean() for k in (1, 5, 22)]
inputs = np.column_stack([np.ones(len(x)), *averages])[21:]

# Fit on all but the last day, and forecast that day.
b = np.linalg.lstsq(inputs[:-2], x.iloc[22:-1], rcond=None)[0]
by_hand = inputs[-2] @ b
print("b0, b1, b5, b22 =", b.round(2))

options = {"target": "log_volatility", "window": None, "start": x.index[-1]}
library = backtest(panel, [models.HAR()], **options).series(asset.symbol)
assert np.isclose(library["HAR"].iloc[-1], by_hand)

# %% [markdown]
# Today is in all three averages, so its weight is $b_1 + b_5/5 + b_{22}/22$. The four days before
# it have $b_5/5 + b_{22}/22$, and the other 17 have $b_{22}/22$. This staircase is a crude copy of
# the smoothly falling [weights of fBm](fractional-brownian-motion.ipynb#eq-fbm-forecast), so the
# two make similar forecasts.
#
# ### GARCH
#
# HAR needs a daily measure. **GARCH** needs only the returns $r_t$ of whole days. It keeps a
# running estimate of the variance, and each day moves it a little towards the latest squared
# return. With three positive parameters $\omega$, $\alpha$ and $\beta$,
#
# $$
# \sigma_{t+1}^2 = \omega + \alpha \, r_t^2 + \beta \, \sigma_t^2 .
# $$ (eq-garch)
#
# Substitute the formula into itself again and again. The squared return of $k$ days ago gets the
# weight $\alpha \beta^k$, so GARCH forgets exponentially. Take means on both sides, where
# $\mathbb{E}\, r_t^2 = \mathbb{E}\, \sigma_t^2$. The long-run variance is then
# $\omega / (1 - \alpha - \beta)$, and a departure from it is expected to shrink each day by the
# factor $\alpha + \beta$, the **persistence**.
#
# In stocks, a fall raises volatility more than a rise does. This is the **leverage effect**. The
# **GJR** variant, after Glosten, Jagannathan and Runkle, adds a weight $\gamma$ on days with a
# negative return. The symbol $1_{r_t < 0}$ is 1 on those days, and 0 on the others:
#
# $$
# \sigma_{t+1}^2 = \omega + (\alpha + \gamma \, 1_{r_t < 0}) \, r_t^2 + \beta \, \sigma_t^2 .
# $$ (eq-gjr)
#
# With no measured variance to regress on, we fit by **maximum likelihood**: choose the parameters
# under which the returns that came were most probable. The normal density of $r_t$ is
# $e^{-r_t^2 / 2\sigma_t^2} / \sqrt{2\pi\sigma_t^2}$. Minus its logarithm is the **negative
# log-likelihood**,
#
# $$
# \mathrm{NLL}_t = \tfrac12 \log 2\pi + \log \sigma_t + \frac{r_t^2}{2\sigma_t^2} ,
# $$ (eq-nll)
#
# and we minimise its mean over the days. The second term punishes a large $\sigma_t$, and the third
# a small one.

# %%
returns = 100 * asset.returns[np.isfinite(asset.returns)]  # in percent


def garch_variances(omega, alpha, beta):
    variances = [returns[:20].var()]
    for r in returns[:-1]:
        variances.append(omega + alpha * r**2 + beta * variances[-1])
    return np.array(variances)


def mean_nll(parameters):
    return evaluate.nll(returns, np.sqrt(garch_variances(*parameters))).mean()


bounds = [(1e-6, None), (0, 1), (0, 0.999)]
omega, alpha, beta = optimize.minimize(
    mean_nll, [0.05, 0.1, 0.8], bounds=bounds
).x
print(f"omega {omega:.3f}, alpha {alpha:.3f}, beta {beta:.3f}")

# %% [markdown]
# That fit saw every day, so it says nothing about forecasting. A fair test is **out of sample**:
# each forecast is made by a model that was fitted on earlier days only. The library's `backtest`
# does so, here on the latest 1,000 days. It turns log-HAR's forecast into a variance with [the
# lognormal correction](fractional-brownian-motion.ipynb#eq-lognormal-mean). GARCH's variance
# includes the night and the measure's does not, so we multiply it by one factor, fitted on earlier
# days too. The **naive** forecast simply repeats today.

# %%
rivals = [
    models.Naive(),
    models.HAR(scale="log_volatility", name="log-HAR"),
    models.Rescaled(models.GARCH(), name="GARCH"),
]
scored = backtest(panel, rivals, target="variance", refit=20)
forecasts = scored.series(asset.symbol)

# %% tags=["hide-input"]
peak = int(forecasts["actual"].argmax())
shown = 100 * np.sqrt(forecasts.iloc[max(peak - 60, 0) : peak + 90])
chapter.figure(
    report.lines(
        shown.rename(columns={"actual": "measured"}).drop(columns="Naive"),
        x="",
        y="daily volatility (%)",
        points=["measured"],
        log="y",
    ),
    "Forecasts made a day before, around the wildest day of the sample.",
    name="measuring-forecasts",
    alt="Measured volatility rises to a peak and falls, and two forecasts follow it.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: har-over-garch supported -->
#
# [The figure](#fig-measuring-forecasts) shows the autumn of 2008. Neither model sees the crisis
# coming: both rise only after the points have. Log-HAR catches up within days. GARCH is slower on
# the way up and on the way down, because a squared return is so noisy that it must average many of
# them.
#
# ## Scoring a forecast
#
# A **loss** turns a forecast $f$ of the variance, and the measure $y$ that then came, into a
# penalty. It is **proper** if the expected penalty is least when $f$ is the true mean of $y$. Under
# any other loss, a forecaster gains by saying what they do not believe.
#
# The **mean squared error** (MSE) is proper. Let $m = \mathbb{E}\, y$, write $y - f$ as
# $(y - m) + (m - f)$, and square. The cross term has mean zero:
#
# $$
# \mathbb{E}\,(y - f)^2 = \operatorname{Var} y + (m - f)^2 .
# $$ (eq-mse)
#
# But the variance in a crash is a hundred times the usual, and its squared error ten thousand
# times. So a handful of days decide the score. **QLIKE** looks at the ratio instead:
#
# $$
# \mathrm{QLIKE} = \frac{y}{f} - \log \frac{y}{f} - 1 .
# $$ (eq-qlike)
#
# It is zero when $f = y$, and positive otherwise. Put $y = r_t^2$ and $f = \sigma_t^2$, and it is
# twice [the negative log-likelihood](#eq-nll), apart from terms without $f$. Hence its name, from
# quasi-likelihood.
#
# To see that it is proper, take its expectation. That is $m/f + \log f$, plus terms without $f$.
# Differentiate:
#
# $$
# \frac{d}{df} \Big( \frac{m}{f} + \log f \Big) = \frac{f - m}{f^2} .
# $$ (eq-measuring-proper)
#
# The slope is negative below $m$ and positive above, so the least is at $f = m$. Only the *mean* of
# $y$ has entered. That is what lets us score something that we cannot see. A noisy measure ranks
# forecasts, in the long run, as the true variance would, provided that it is **conditionally
# unbiased**: right on average *given what was known the day before*. Being right on average over
# all days is not enough. A measure that is too high after calm days and too low after wild ones can
# reverse a ranking, because it rewards a forecast that makes the same errors.
#
# Not every sensible-looking loss does. We score constant forecasts against the simulated squared
# returns, whose true variance is 1, and print the forecast that each loss likes best.

# %%
y = days["squared return"].to_numpy()[:, None]
f = np.geomspace(0.1, 4, 161)
mean_losses = pd.DataFrame(
    {
        "MSE": ((y - f) ** 2).mean(axis=0),
        "QLIKE": (y / f - np.log(y / f) - 1).mean(axis=0),
        "MSE of logarithms": (np.log(y / f) ** 2).mean(axis=0),
    },
    index=f,
)
assert np.allclose(mean_losses["QLIKE"], evaluate.qlike(y, f).mean(axis=0))
print(mean_losses.idxmin().round(2).to_string())

# %% tags=["hide-input"]
chapter.figure(
    report.lines(
        (mean_losses - mean_losses.min()).where(lambda loss: loss < 3),
        x="forecast of the variance (the truth is 1)",
        y="mean loss above its least",
        log="x",
    ),
    "Three losses of a constant forecast, scored against squared returns.",
    name="measuring-losses",
    alt="Three valleys. Those of MSE and QLIKE are lowest at 1, and that of logarithms near 0.28.",
    data="simulated",
)

# %% [markdown]
# In [the figure](#fig-measuring-losses), MSE and QLIKE are least at the truth, up to sampling
# error. The squared error of *logarithms* is least near 0.28. It is a proper loss for the mean of
# $\log y$, which is another quantity, and the noisier the measure, the further the two are apart.
# Notice too that QLIKE rises faster on the left: half the truth costs 0.31, and twice the truth
# 0.19.
#
# A loss means little alone, so the book divides it by a rival's. Below 1 is better.

# %% tags=["hide-input"]
comparisons = {
    loss: evaluate.Comparison(scored, loss) for loss in ("mse", "qlike")
}
ratios = {
    loss.upper(): {
        name: own.ratio("log-HAR", name) for name in ("Naive", "GARCH")
    }
    for loss, own in comparisons.items()
}
chapter.table(
    pd.DataFrame(ratios).map(str).rename_axis("log-HAR over"),
    "Ratios of mean losses of the variance, one day ahead, with 95% intervals.",
    data=panel,
)
squares = np.sort((forecasts["actual"] - forecasts["log-HAR"]) ** 2)
qlikes = np.sort(evaluate.qlike(forecasts["actual"], forecasts["log-HAR"]))
chapter.say(
    f"Of {len(squares):,} days, log-HAR's ten worst make up "
    f"{squares[-10:].sum() / squares.sum():.0%} of its MSE, "
    f"and {qlikes[-10:].sum() / qlikes.sum():.0%} of its QLIKE."
)

# %% [markdown]
# <!-- rests on: har-over-naive supported; har-over-garch supported -->
#
# Log-HAR beats both rivals by both losses. But most of its MSE comes from ten days in seventeen
# years, and so the MSE's intervals are about twice as wide. The next section explains those
# intervals.
#
# ## Is the difference luck?
#
# Let $d_t$ be one model's loss less the other's on day $t$, and $\bar d$ its mean over $T$ days. If
# the models are equally good, $\bar d$ is near zero. How near? The variance of a sum is the sum of
# all the covariances. Write $\gamma_k$ for the covariance of $d_t$ and $d_{t+k}$ (no relation of
# GJR's $\gamma$). For the sum of the $d_t$, we get $T$ copies of $\gamma_0$ and, in a long sample,
# about $2T$ of each other $\gamma_k$. Divide by $T^2$:
#
# $$
# \operatorname{Var} \bar d \approx \frac{S}{T} , \qquad S = \gamma_0 + 2 \sum_{k \ge 1} \gamma_k .
# $$ (eq-measuring-long-run)
#
# For independent days, $S$ is just the variance $\gamma_0$. But a model that is worse today tends
# to be worse tomorrow, and ignoring that makes luck look like skill. The **Diebold-Mariano**
# statistic divides $\bar d$ by the root of this variance, which for an estimate is called the
# **standard error**:
#
# $$
# \mathrm{DM} = \frac{\bar d}{\sqrt{S / T}} .
# $$ (eq-diebold-mariano)
#
# For equally good models it is roughly standard normal, so a value beyond $\pm 2$ is rare. The
# **p-value** is the chance of a value as far out as ours, if they are equally good.
#
# A simple way to estimate the standard error is to average $d_t$ over long blocks. The blocks'
# means are nearly independent, so we can divide their standard deviation by the root of their
# number. The library estimates $S$ from slow cosine waves in place of blocks, which is the same
# idea.

# %%
losses = scored.losses("qlike").droplevel("symbol", axis=1)
d = (losses["log-HAR"] - losses["GARCH"]).to_numpy()
blocks = np.array([block.mean() for block in np.array_split(d, 40)])

library = evaluate.diebold_mariano(losses["log-HAR"], losses["GARCH"])
print(f"as if days were independent: {d.mean() / stats.sem(d):.1f}")
print(f"from 40 blocks:              {d.mean() / stats.sem(blocks):.1f}")
print(f"the library's:               {library.statistic:.1f}")
print(f"its p-value:                 {library.pvalue:.2g}")

# %% [markdown]
# <!-- rests on: har-over-garch supported -->
#
# A negative value favours log-HAR. Treating the days as independent nearly doubles the statistic.
# Here the verdict survives, but a careless 3 would have been an honest 1.7.
#
# Most numbers in this book are not plain means, but such things as the median over assets of a
# ratio. For them we use the **block bootstrap**. Build a new history of the same length, from
# blocks of consecutive dates drawn at random from the real one. Compute the number again, and do so
# 1,000 times. The spread of the results is its standard error, and about two of those on each side
# make the **95% interval**. All assets get the same dates, since they move together: thirty stocks
# in one crash are not thirty pieces of evidence.
#
# With many models, some pair will differ by luck alone. The **model confidence set** allows for
# that. Test whether all are equally good. If not, drop the worst, and test again. Those left when
# the test no longer objects are the ones that the data cannot tell from the best.
#
# ## Value at risk and expected shortfall
#
# A risk manager asks about the worst days. The **value at risk** (VaR) at level $a$, say 1%, is the
# return $q$ that tomorrow's will fall below with probability $a$. For a normal return with
# volatility $\sigma$, and $\Phi$ the standard normal distribution function,
#
# $$
# q = \sigma \, \Phi^{-1}(a) , \quad \text{or } {-2.33} \, \sigma \text{ at } 1\% .
# $$ (eq-value-at-risk)
#
# VaR does not say how bad those days are. The **expected shortfall** (ES) is their mean return,
# $e$. The standard normal density $\phi$ has the derivative $-z\,\phi(z)$, so the integral of
# $z\,\phi(z)$ up to a point is $-\phi$ at that point. Put $r = \sigma z$, integrate up to
# $q/\sigma$, and divide by the chance $a$ of such a day:
#
# $$
# e = \mathbb{E}[r \mid r < q] = -\sigma \, \frac{\phi(q/\sigma)}{a} ,
# $$ (eq-shortfall)
#
# or $-2.67\,\sigma$ at 1%. In this book both are returns, and so negative.
#
# A day with $r < q$ is a **violation**. The first check is to count them: the **violation ratio**
# is their share of all days, divided by $a$, and should be 1. Kupiec's test asks whether the count
# fits a binomial law. Christoffersen's also asks whether one violation makes another more likely on
# the next day.
#
# But a constant VaR can have the right count and be useless. To rank forecasts we need a proper
# loss again: now one that is least at the true VaR. The **quantile loss** charges $a$ for each unit
# by which the return is above $q$, and $1 - a$ for each unit below:
#
# $$
# Q = (a - 1_{r < q}) \, (r - q) .
# $$ (eq-quantile-loss)
#
# Raise $q$ a little. You save $a$ if $r$ is above it, and pay $1 - a$ if it is below. With $P$ the
# chance that $r < q$, the expected loss has the slope $(1-a)P - a(1-P) = P - a$. That is zero
# exactly at the true VaR.
#
# ES has no proper loss of its own, but the pair has one. The authors of [DeepVol](deepvol.ipynb)
# call it **JointLoss**:
#
# $$
# J = \log \frac{-e}{1 - a} + \frac{Q}{-a \, e} .
# $$ (eq-joint-loss)
#
# Whatever $e$ is, the best $q$ is the one that minimises $Q$: the true VaR. There $P = a$, so the
# two terms in $q$ cancel in $\mathbb{E}\, Q$. If returns have mean zero, what is left is
# $-\mathbb{E}[r \, 1_{r<q}]$, which is $a$ times the size of the true ES. So, apart from a
# constant, the expected $J$ has the shape $\log f + m/f$, with $f = -e$ and $m$ that size. We met
# this shape in [the proof for QLIKE](#eq-measuring-proper): it is least at $f = m$.
#
# Here are all of these, for GARCH and GJR with normal returns.

# %%
of_returns = [models.GARCH(), models.GARCH(asymmetric=True)]
risky = backtest(panel, of_returns, refit=20)
sigma = risky.series(asset.symbol)["GARCH"]
r = pd.Series(asset.returns, asset.dates)[sigma.index].dropna()

violated = r < stats.norm.ppf(0.01) * sigma[r.index]
risk = risky.risk(level=0.01).loc[asset.symbol].unstack(0, sort=False)
assert np.isclose(violated.mean() / 0.01, risk.loc["GARCH", "violation_ratio"])

# %% tags=["hide-input"]
titles = {
    "violation_ratio": "violation ratio",
    "kupiec": "Kupiec's p",
    "quantile_loss": "sum of Q",
    "joint_loss": "JointLoss",
    "nll": "NLL",
}
chapter.table(
    risk[list(titles)].rename(columns=titles),
    "The 1% VaR and ES, one day ahead. Returns are in percent.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: fat-tails supported 2.3 -->
#
# Both models are violated more than twice as often as they should be, and Kupiec's p-value rounds
# to zero. Even after dividing by the forecast volatility, returns have **fat tails**: extreme days
# are more common than the normal law allows. GJR is lower in all three losses, the last three
# columns, which is the leverage effect at work.
#
# ## Claims
#
# These tests are our own. The [scorecard](../book/scorecard.md) explains the verdicts.

# %% tags=["hide-input"]
shared = {
    "basis": "none" if panel.simulated else "substitute",
    "rule": "stated",
    "over": "dates",
}
for rival in ("Naive", "GARCH"):
    chapter.test(
        f"har-over-{rival.lower()}",
        f"Log-HAR's QLIKE over that of {rival}",
        expected="lower",
        ours=ratios["QLIKE"][rival],
        below=1,
        **shared,
    )
bootstrap = evaluate.DateBootstrap(len(violated), seed=seed)
chapter.test(
    "fat-tails",
    "The violation ratio of GARCH's 1% VaR, with normal returns",
    expected="too high",
    ours=bootstrap.estimate(bootstrap.means(violated.to_frame())[:, 0] / 0.01),
    above=1,
    **shared,
)

# %% [markdown]
# ## Exercises
#
# ```{exercise} On paper: How much of a change is noise?
# :label: measuring-noise
#
# A measured log-volatility changes by 0.3 in a typical day. What share of the variance of that
# change is measurement error, with 78 returns a day? What does the same formula give for a range
# that is worth seven?
# ```
#
# ```{solution-start} measuring-noise
# :class: dropdown
# ```
#
# A change holds two days' errors, so by [the formula for the noise](#eq-log-rv-noise) they add
# $1/n$ to its variance of $0.09$. With $n = 78$ that is 14%. With $n = 7$ it would be $0.14$, more
# than the whole: a range cannot give changes as small as 0.3. [Is it really
# rough?](is-it-really-rough.ipynb) starts from here.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: GARCH's memory
# :label: measuring-half-life
#
# A GARCH has $\alpha = 0.1$ and $\beta = 0.88$. Today's variance is five times the long-run one.
# What multiple do you expect in 10 days, and when has the excess halved?
# ```
#
# ```{solution-start} measuring-half-life
# :class: dropdown
# ```
#
# The excess of 4 shrinks by $0.98$ a day. So in 10 days the multiple is
# $1 + 4 \times 0.98^{10} = 4.3$. It halves after $\log 0.5 / \log 0.98 = 34$ days.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: An improper loss
# :label: measuring-improper
#
# Someone scores a forecast $s$ of *volatility* by $(|r| - s)^2$. The return is normal with
# volatility $\sigma$. Which $s$ wins?
# ```
#
# ```{solution-start} measuring-improper
# :class: dropdown
# ```
#
# By [the expansion of the MSE](#eq-mse), the mean of $|r|$ wins, and that is
# $\sigma \sqrt{2/\pi} = 0.80\,\sigma$. The root of a measure that is right on average is too low on
# average. With 78 returns it is only 0.3% too low, which is why the papers can score realized
# *volatility* by its MSE.
#
# ```{solution-end}
# ```
#
# ```{exercise} The bounce
# :label: measuring-bounce
#
# Add to each simulated price an independent error, with a standard deviation of 1% of the day's
# volatility. How does the mean realized variance depend on $n$?
# ```
#
# ```{solution-start} measuring-bounce
# :class: dropdown
# ```

# %%
true = rng.standard_normal((300, 4680)).cumsum(axis=1) / np.sqrt(4680)
seen = np.c_[np.zeros(300), true] + 0.01 * rng.standard_normal((300, 4681))
for n in (13, 78, 390, 4680):
    rv = (np.diff(seen[:, :: 4680 // n]) ** 2).sum(axis=1)
    print(
        f"n = {n:>4}: mean {rv.mean():.2f}, formula {1 + 2 * n * 0.01**2:.2f}"
    )

# %% [markdown]
# Each return holds two errors, so RV gains $2n \times 0.01^2$. That is under 2% at five minutes,
# and nearly doubles it at five seconds.
#
# ```{solution-end}
# ```
#
# ```{exercise} False alarms
# :label: measuring-false-alarms
#
# Simulate loss differences with mean zero, in which each day keeps 0.7 of the day before. How often
# does a test at the 5% level find a difference, if it takes the days as independent? And the
# library's test?
# ```
#
# ```{solution-start} measuring-false-alarms
# :class: dropdown
# ```

# %%
noise = rng.standard_normal((1000, 1000))  # days by experiments
for t in range(1, len(noise)):
    noise[t] += 0.7 * noise[t - 1]

careless = stats.ttest_1samp(noise, 0).pvalue
careful = [evaluate.diebold_mariano(d, 0 * d).pvalue for d in noise.T]
print(f"as if independent: {np.mean(careless < 0.05):.0%}")
print(f"Diebold-Mariano:   {np.mean(np.less(careful, 0.05)):.0%}")

# %% [markdown]
# The careless test cries wolf about four times in ten. Here $\gamma_k = 0.7^k \gamma_0$, and $S$ is
# $(1 + 0.7)/(1 - 0.7) = 5.7$ times $\gamma_0$, so its standard error is too small by a factor of
# 2.4.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - Corsi (2009), *A simple approximate long-memory model of realized volatility*, on HAR, and
#   Patton (2011), *Volatility forecast comparison using imperfect volatility proxies*, on which
#   losses survive a noisy measure. We know both through [Rosenbaum and Zhang
#   (2022)](../book/bibliography.md).
# - [Liu and others (2023)](../book/bibliography.md) score their forecasts by the quantile loss and
#   JointLoss, which they take from Taylor (2019).
# - Next: [An LSTM from scratch](lstm-from-scratch.ipynb), or go straight to [Volatility is
#   rough](volatility-is-rough.ipynb).
#
# ## Provenance

# %% tags=["remove-input"]
chapter.note([*scored.notes, *risky.notes])
chapter.provenance()
