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
# # Fractional Brownian motion
#
# The [primer](../book/primer.md) let you move $H$ and watch a path change. This chapter builds that
# path from its definition, and ends with the formula that the papers use to forecast volatility.
# You need the normal distribution, covariance, and the product of a matrix and a vector.
#
# ## What we found
#
# <!-- rests on: steps-undo supported -0.40; beats-naive supported 0.75 -->
#
# - **Volatility's steps undo each other.** On stock indices, one day's change in log-volatility has
#   a correlation of $-0.40$ with the next. A rough path with $H = 0.1$ has $-0.43$, and a random
#   walk has 0.
# - **One formula gives everything.** The covariance of two values tells us how to simulate the
#   path, and how to forecast it.
# - **The best forecast is a weighted average of the past.** On the indices, one day ahead, it has
#   0.75 of the squared error of guessing "no change". If the model were exactly true, with
#   $H = 0.1$, it would have 0.70.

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
seed: int = 0  # of the simulations

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import special

from roughvol import backtest, estimate, evaluate, models, report, simulate
from roughvol.data import load_or_default

chapter = report.Chapter(
    "fractional-brownian-motion", profile=profile, data=data, seed=seed
)
rng = np.random.default_rng(seed)
panel = load_or_default(data, "indices")
example = (panel[".SPX"] if ".SPX" in panel else max(panel, key=len)).measured()
if profile == "quick":
    panel = panel.select(sorted({example.symbol, *panel.symbols[:4]}))
chapter.uses(panel)

# %% [markdown]
# ## From a random walk to fBm
#
# Add up independent normal steps, each of variance 1. Variances of independent numbers add, so over
# a time $\Delta$ the sum changes by a normal number of variance $\Delta$. Make the steps ever
# smaller and more frequent, and the limit is **Brownian motion**, $B_t$.
#
# **Fractional Brownian motion** (fBm), $W_t$, keeps most of that. It starts at $W_0 = 0$. It is
# **Gaussian**: any weighted sum of its values is normal, here with mean zero. The law of a change
# depends on how long it takes, and not on when it starts. Only the power of $\Delta$ is new:
#
# $$
# \mathbb{E}\big[(W_{t+\Delta} - W_t)^2\big] = \Delta^{2H} ,
# $$ (eq-fbm-increments)
#
# where the **Hurst exponent** $H$ lies between 0 and 1. A change is therefore $\Delta^H Z$, with
# $Z$ a standard normal number. Take its size to any power $q$, and average:
#
# $$
# \mathbb{E}\,|W_{t+\Delta} - W_t|^q = \mathbb{E}|Z|^q \; \Delta^{qH} .
# $$ (eq-fbm-moments)
#
# On logarithmic axes each $q$ gives a straight line, of slope $qH$. That is the test which
# [Volatility is rough](volatility-is-rough.ipynb) applies to data.
#
# ### The covariance
#
# A Gaussian process with mean zero is known completely once we know the covariance of every two of
# its values. That follows from [the definition](#eq-fbm-increments). Expand the square of a change:
#
# $$
# \mathbb{E}\big[(W_t - W_s)^2\big] = \mathbb{E} W_t^2 + \mathbb{E} W_s^2 - 2\,\mathbb{E}[W_t W_s] .
# $$ (eq-fbm-square)
#
# The left side is $|t-s|^{2H}$. Since $W_0 = 0$, the value $W_t$ is itself a change, and so
# $\mathbb{E} W_t^2 = |t|^{2H}$. One unknown is left:
#
# $$
# \mathbb{E}[W_t W_s] = \tfrac12 \big( |t|^{2H} + |s|^{2H} - |t-s|^{2H} \big) .
# $$ (eq-fbm-covariance)
#
# This holds for negative times too, which will be the past. Everything below comes from this one
# function.


# %%
def covariance(t, s, hurst):
    power = 2 * hurst
    return (abs(t) ** power + abs(s) ** power - abs(t - s) ** power) / 2


print(f"Brownian motion, at times 3 and 5: {covariance(3, 5, hurst=0.5)}")

# %% [markdown]
# For $H = 1/2$ it is the earlier of the two times. That is right for a random walk: the two values
# share their first three steps and nothing else.
#
# ## Simulating it exactly
#
# We want normal numbers $W_1, \dots, W_n$ whose matrix of covariances is $\Sigma$, with entries
# from [the covariance](#eq-fbm-covariance). A computer gives us a vector $z$ of independent
# standard normal ones. Multiply it by a matrix $L$. The result is normal, and since
# $\mathbb{E}[z z^\top]$ is the identity, its covariance is
#
# $$
# \mathbb{E}\big[Lz \, (Lz)^\top\big] = L \, \mathbb{E}[z z^\top] \, L^\top = L L^\top .
# $$ (eq-fbm-cholesky)
#
# So we need an $L$ with $L L^\top = \Sigma$. **Cholesky's** method finds one, and NumPy has it.
# Nothing here is approximate, which is why the simulation is called exact.


# %%
def cholesky_fbm(shocks, hurst):
    times = np.arange(1, len(shocks) + 1)
    sigma = covariance(times[:, None], times, hurst)
    return np.linalg.cholesky(sigma) @ shocks


shocks = rng.standard_normal(600)
paths = {hurst: cholesky_fbm(shocks, hurst) for hurst in (0.1, 0.5, 0.8)}

# %% tags=["hide-input"]
chapter.figure(
    report.lines(
        {f"H = {h}": pd.Series(path) for h, path in paths.items()},
        x="time",
        y="W",
        columns=1,
        height=1.2,
    ),
    "Three paths from the same 600 random numbers. Each panel has its own scale.",
    name="fbm-paths",
    alt="Three paths: jagged and level for H of 0.1, a random walk for 0.5, gliding for 0.8.",
    data="simulated",
)

# %% [markdown]
# Read the vertical scales of [the figure](#fig-fbm-paths) before its shapes. In all three, one step
# has variance 1. Over 600 steps a path typically moves $600^H$, which is 1.9, 24 and 167. One path
# may fall well short of that. The rough path uses most of its range in a few steps and then gets
# nowhere. The bottom one looks smooth only because its steps are lost in its range.
#
# Cholesky's method takes about $n^3$ operations, too many for a long path. The library's
# `simulate.fbm` is exact too, and takes about $n \log n$.
#
# ```{dropdown} How the library does it
# The covariance of two *steps* depends only on the distance between them, as we shall see next. So
# each row of their covariance matrix is the row above, shifted by one place. Extend the first row
# with its own mirror image, and the shifts wrap round a circle. Such a matrix is called circulant.
# Multiplying by it is a convolution, and the Fourier transform turns a convolution into a plain
# product. Its eigenvalues are therefore the Fourier transform of that one row, and for fBm none is
# negative.
#
# To simulate, draw a *complex* normal number for each of the $m$ eigenvalues, with independent
# standard normal real and imaginary parts. Multiply it by the square root of its eigenvalue over
# $m$. Take the discrete Fourier transform, keep the real part of its first half, and add up those
# steps. Real normal numbers would not do: most steps would get only about half their variance.
# ```
#
# Do not take that on trust. Draw many short paths from the library, and compare their covariances
# with the formula.

# %%
times = np.arange(9)
draws = np.array([simulate.fbm(8, 0.1, seed=rng) for _ in range(20_000)])
gap = draws.T @ draws / len(draws) - covariance(times[:, None], times, 0.1)

assert abs(gap).max() < 0.07
print(f"The largest gap from the formula is {abs(gap).max():.3f}.")

# %% [markdown]
# The covariances are up to 1.5, and a mean of 20,000 draws errs by about 0.015. So the gap is
# sampling error.
#
# ## Roughness is not long memory
#
# Look at the steps. The first is $W_1$, and the one $k$ later is $W_{k+1} - W_k$. Their product is
# $W_1 W_{k+1} - W_1 W_k$. Take its mean, by applying [the covariance](#eq-fbm-covariance) to both
# parts, and call that $\gamma(k)$:
#
# $$
# \gamma(k) = \tfrac12 \big( |k+1|^{2H} - 2|k|^{2H} + |k-1|^{2H} \big) .
# $$ (eq-fgn)
#
# A step has variance 1, so this is also the correlation of two steps $k$ apart, their
# **autocorrelation**. The bracket is a second difference of $k^{2H}$, and for large $k$ it is close
# to the second derivative:
#
# $$
# \gamma(k) \approx H (2H-1) \, k^{2H-2} .
# $$ (eq-fbm-tail)
#
# A series has **long memory** if its autocorrelations fall so slowly that their sum is infinite.
# The sum of $k^{-p}$ is infinite when $p \le 1$, and here $p = 2 - 2H$. That gives three cases,
# whose sums an exercise finds.
#
# | | steps are correlated | sum of $\gamma(k)$ over $k \ge 1$ | the path |
# |---|---|---|---|
# | $H < 1/2$ | negatively | $-1/2$ | is rough |
# | $H = 1/2$ | not at all | 0 | is a random walk |
# | $H > 1/2$ | positively | infinite | has steps with long memory |
#
# Which is volatility like? We take the daily changes of its logarithm.


# %%
def step_correlation(lag, hurst):
    return covariance(1, lag + 1, hurst) - covariance(1, lag, hurst)


changes = np.diff(example.log_volatility)
lags = np.arange(1, 16)
observed = [np.corrcoef(changes[k:], changes[:-k])[0, 1] for k in lags]

# %% tags=["hide-input"]
table = pd.DataFrame(
    {f"H = {h}": step_correlation(lags, h) for h in paths}, lags
)
table[example.symbol] = observed
chapter.figure(
    report.lines(
        table, x="lag (days)", y="autocorrelation", points=[example.symbol]
    ),
    "The autocorrelation of fBm's steps, and of daily changes in log-volatility.",
    name="fbm-steps",
    alt="Curves for three values of H against the lag, and points from data.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: steps-undo supported -->
#
# In [the figure](#fig-fbm-steps), the rough curve is strongly negative at one day, and almost zero
# after that. The curve for $H = 0.8$ has long memory: after 15 days it is still far from zero. The
# S&P 500's points follow the rough curve. That is no proof, for an error of measurement also makes
# one day's change undo the last. [Is it really rough?](is-it-really-rough.ipynb) takes up that
# objection.
#
# Two ideas are easily confused here. *Roughness* is about short times: how fast a change shrinks as
# $\Delta$ goes to zero. *Memory* is about long times: how slowly a correlation dies. In fBm the
# single number $H$ rules both, so a rough fBm's steps cannot have long memory. Yet its *level* is
# very persistent, because nothing pulls it back to a mean. A test for long memory, given that
# level, will say yes. [Volatility is rough](volatility-is-rough.ipynb) argues that this is why
# volatility was long thought to have it.
#
# ## A weighted sum of old shocks
#
# The covariance says how values are related. It does not say where they come from. For that, think
# of each short interval $ds$ as bringing a fresh shock $dB_s$: a step of Brownian motion, normal
# with variance $ds$. An integral $\int g(s) \, dB_s$ is a weighted sum of these shocks. They are
# independent, so their variances add:
#
# $$
# \operatorname{Var} \int g(s) \, dB_s = \int g(s)^2 \, ds .
# $$ (eq-fbm-isometry)
#
# In a random walk, every past shock keeps the weight 1 for ever. Let the weight, or **kernel**, be
# a power of the shock's age $t - s$ instead. With shocks from time 0 on, this is the
# **Riemann-Liouville** process:
#
# $$
# Y_t = \sqrt{2H} \int_0^t (t-s)^{H-1/2} \, dB_s .
# $$ (eq-riemann-liouville)
#
# By [the rule for variances](#eq-fbm-isometry), its variance is
# $2H \int_0^t (t-s)^{2H-1} ds = t^{2H}$, as we want. That is the reason for the exponent $H - 1/2$.

# %% tags=["hide-input"]
ages = np.linspace(0.02, 10, 500)
chapter.figure(
    report.lines(
        pd.DataFrame({f"H = {h}": ages ** (h - 0.5) for h in paths}, ages),
        x="age of the shock",
        y="weight",
    ),
    "The kernel: what a shock still contributes at each age, relative to age 1.",
    name="fbm-kernel",
    alt="The kernel falls steeply and then slowly for H of 0.1, is flat for 0.5, and rises "
    "for 0.8.",
    data=None,
)

# %% [markdown]
# [The figure](#fig-fbm-kernel) shows why a rough path is both jagged and persistent. For $H = 0.1$
# a new shock has an enormous weight, and loses most of it at once: hence the zigzag. But the rest
# fades very slowly. At age 10 it still has 40% of its weight at age 1, and at age 100 it has 16%.
# For $H = 0.8$ a shock's effect keeps growing, so the path keeps its direction.
#
# $Y$ is not quite fBm. It has no past before time 0, so its early changes are unlike its later
# ones. Mandelbrot and Van Ness added that past:
#
# $$
# \begin{aligned}
# W_t = C_H \Big( & \int_0^t (t-s)^{H-1/2} \, dB_s \\
# + & \int_{-\infty}^0 \big[ (t-s)^{H-1/2} - (-s)^{H-1/2} \big] dB_s \Big) .
# \end{aligned}
# $$ (eq-mvn)
#
# The first integral holds the new shocks. The second holds the old ones: each enters with its
# weight at time $t$ less its weight at time 0. The subtraction makes $W_0 = 0$, and keeps the
# variance finite. Now no time is special, for every moment has an endless past. Substituting
# $s = tu$ in the variances of the two integrals takes out a factor $t^{2H}$, and leaves a number.
# The constant $C_H$ is chosen to cancel that number:
#
# $$
# C_H^2 = 2H c_H , \quad c_H = \frac{\Gamma(3/2-H)}{\Gamma(H+1/2) \, \Gamma(2-2H)} .
# $$ (eq-fbm-constant)
#
# Here $\Gamma$ is the gamma function, `scipy.special.gamma`. We quote this value, and an exercise
# checks it.
#
# ## The best forecast
#
# We have seen a path up to today, and want its value $\Delta$ days on: $\Delta$ is the **horizon**.
# The forecast with the least mean squared error is the **conditional mean**: the average over all
# the futures that could follow this past. For Gaussian variables it can be found by algebra.
#
# ### Gaussian conditioning
#
# Let $y$ be what we want, and $x$ the vector of what we saw, all values of one Gaussian process
# with mean zero. Write $\Sigma$ for the covariance matrix of $x$, and $v$ for the vector of
# covariances between $x$ and $y$. Try a weighted sum $w^\top x$. Its error is $e = y - w^\top x$,
# and the error's covariance with what we saw is
#
# $$
# \mathbb{E}[x e] = v - \Sigma w .
# $$ (eq-fbm-orthogonal)
#
# Choose $w = \Sigma^{-1} v$, and this is zero. Now comes the one special fact: weighted sums of one
# Gaussian process that are uncorrelated are *independent*. So no function of $x$, however clever,
# says anything about $e$. Given $x$, the value $y = w^\top x + e$ is a known number plus a normal
# error. The two parts' variances add up to that of $y$, and the first is
# $w^\top \Sigma w = w^\top v$. Hence
#
# $$
# \begin{aligned}
# \mathbb{E}[y \mid x] &= w^\top x , \qquad w = \Sigma^{-1} v , \\
# \operatorname{Var}[y \mid x] &= \operatorname{Var} y - w^\top v .
# \end{aligned}
# $$ (eq-conditioning)
#
# ### For fBm
#
# No time is special, so call today 0 and measure the path from today's value. Then $x$ holds
# $W_{-1}, \dots, W_{-n}$, the target $y$ is $W_\Delta$, and [the covariance](#eq-fbm-covariance)
# gives $\Sigma$ and $v$. For a series $X$ that is a constant plus a multiple of fBm, the forecast
# made on day $t$, marked by a hat, reads
#
# $$
# \hat X_{t+\Delta} = X_t + \sum_{k=1}^{n} w_k \, (X_{t-k} - X_t) .
# $$ (eq-fbm-weights)
#
# This is a weighted average of the past, in which today has the weight $1 - \sum_k w_k$. The
# constant and the multiple have dropped out: only $H$ matters.


# %%
def exact_weights(hurst, horizon, n=200):
    """Of today, yesterday, and so on, n days back."""
    past = -np.arange(1, n + 1)
    sigma = covariance(past[:, None], past, hurst)
    w = np.linalg.solve(sigma, covariance(past, horizon, hurst))
    return np.r_[1 - w.sum(), w]


for hurst in (0.1, 0.5):
    print(f"H = {hurst}:", abs(exact_weights(hurst, horizon=1)[:5]).round(3))

# %% [markdown]
# For a random walk, all the weight is on today: where it came from does not matter. A rough path's
# latest move will probably be partly undone, so the forecast leans on the days before it as well.
#
# If the past is endless and is seen at every instant, the sum becomes an integral. Nuzman and Poor
# solved that case, for $H < 1/2$. We quote their result from [Gatheral, Jaisson and Rosenbaum
# (2014)](../book/bibliography.md), with $u$ for the age:
#
# $$
# \hat X_{t+\Delta} = \frac{\cos H\pi}{\pi} \int_0^\infty
# \frac{\Delta^{H+1/2} \, X_{t-u}}{(u + \Delta) \, u^{H+1/2}} \, du .
# $$ (eq-fbm-forecast)
#
# These weights add up to 1 too. They fall like $u^{-H-1/2}$ while the age is below the horizon, and
# faster, like $u^{-H-3/2}$, beyond it. So a forecast for further ahead looks further back. The
# papers' **RFSV** forecast, named after their rough fractional stochastic volatility model, takes
# this formula at the ages $u = \tfrac12, \tfrac32, \dots$ and scales the weights to add up to 1. We
# can compare it with our own solution.

# %% tags=["hide-input"]
ages = np.arange(100) + 0.5
tables = {
    f"{days} day{'s' * (days > 1)} ahead": pd.DataFrame(
        {
            "exact fBm": exact_weights(0.1, days, 499)[:100],
            "RFSV": models.forecast_weights(0.1, days)[:100],
        },
        ages,
    )
    for days in (1, 20)
}
chapter.figure(
    report.lines(
        tables,
        x="age (days; today is 0.5)",
        y="weight",
        points=["exact fBm"],
        log="xy",
        share_y=True,
    ),
    "The weights of past days for H = 0.1: by Gaussian conditioning on 500 days, and from the"
    " formula for a continuous past.",
    name="fbm-weights",
    alt="Two panels in which points and a line fall together on logarithmic axes.",
    data=None,
)

# %% [markdown]
# In [the figure](#fig-fbm-weights) the points and the line nearly agree, so the quoted formula and
# our algebra confirm each other. They part on the first days, where one value a day is least like a
# continuous past: RFSV gives today more weight than it should. On the right the curve bends later,
# near the horizon of 20 days.
#
# Move the sliders below. Raise $H$ towards 1/2, and the exact weights gather on today, while the
# formula's, taken once a day, stay spread out. Raise the horizon, and the past that matters grows
# longer.
#
# <div class="rv-explorer" data-explorer="weights">Its sliders work in the built book.</div>
#
# ### How wrong will it be?
#
# In [the Mandelbrot-Van Ness integral](#eq-mvn), take time 0 as today. The whole past of the path
# reveals the old shocks (we do not prove this), so the second integral is known: it is the
# forecast. The first is still to come: it is the error. By [the rule for
# variances](#eq-fbm-isometry),
#
# $$
# \operatorname{Var}[W_\Delta \mid \text{past}]
# = C_H^2 \, \frac{\Delta^{2H}}{2H} = c_H \, \Delta^{2H} .
# $$ (eq-fbm-forecast-variance)
#
# The naive forecast, that nothing will change, has the mean squared error $\Delta^{2H}$. So $c_H$
# is the share of that error which the best forecast leaves. With one value a day we know less, and
# must leave more.


# %%
def share_left(hurst, horizon, n=500):
    past = -np.arange(1, n + 1)
    w = exact_weights(hurst, horizon, n)[1:]
    return 1 - w @ covariance(past, horizon, hurst) / horizon ** (2 * hurst)


def c(hurst):
    gamma = special.gamma
    return gamma(1.5 - hurst) / (gamma(hurst + 0.5) * gamma(2 - 2 * hurst))


assert c(0.1) < share_left(0.1, 20) < share_left(0.1, 1) < 1
print(f"from daily values, 1 day ahead:   {share_left(0.1, 1):.3f}")
print(f"from daily values, 20 days ahead: {share_left(0.1, 20):.3f}")
print(f"from a continuous past:           {c(0.1):.3f}")

# %% [markdown]
# For $H = 0.1$, even a perfect forecaster keeps about two thirds of the naive error. Remember this
# when models in later chapters differ by one or two percent: most of tomorrow has simply not
# happened yet.
#
# ### From the logarithm to the level
#
# We forecast $X = \log \sigma$, but want $\sigma = e^X$. The exponential of the forecast is too
# low, because an error upwards adds more to $e^X$ than the same error downwards takes away. Let
# $X = m + sZ$, with mean $m$, standard deviation $s$, and $Z$ standard normal. Then
# $\mathbb{E}\, e^{sZ} = \int e^{sz - z^2/2} \, dz / \sqrt{2\pi}$. Complete the square:
# $sz - z^2/2 = s^2/2 - (z-s)^2/2$. The first term comes out as a factor. The second leaves a
# shifted normal density, whose integral is 1. What remains is
#
# $$
# \mathbb{E}\, e^X = e^{m + s^2/2} .
# $$ (eq-lognormal-mean)
#
# If log-volatility is a constant plus $\nu W$, then $m$ is our forecast and
# $s^2 = c_H \nu^2 \Delta^{2H}$. The factor $e^{s^2/2}$ is called the **lognormal correction**.
#
# ## Does it work on real volatility?
#
# A **backtest** walks through history. On each day it fits a model to the days before, forecasts,
# and notes the error. Here the library estimates $H$ from the latest 1,000 days, and conditions on
# 200 of them, as we did. First we check that it does what our function does.

# %%
fixed = models.ExactFBM(hurst=0.1, nu=0.3)
one = panel.select(example.symbol)
library = backtest(one, [fixed], target="log_volatility", min_history=250)

latest_first = example.log_volatility[-2::-1]  # all but the last day
by_hand = exact_weights(0.1, horizon=1) @ latest_first[:201]
assert np.isclose(library.series(example.symbol)["exact fBm"].iloc[-1], by_hand)

# %%
rivals = [models.Naive(), models.RFSV(), models.ExactFBM()]
scored = backtest(
    panel,
    rivals,
    target="log_volatility",
    horizons=(1, 20),
    refit=20,
    min_history=500,
    skip_unusable=True,
)

# %% tags=["hide-input"]
ratios = {
    days: {
        name: evaluate.Comparison(scored, "mse", [days]).ratio(name, "Naive")
        for name in ("RFSV", "exact fBm")
    }
    for days in (1, 20)
}
chapter.table(
    pd.DataFrame(ratios).map(str).T.rename_axis("days ahead"),
    "The squared error in log-volatility over the naive forecast's: the median over assets, "
    "with its 95% interval.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: beats-naive supported 0.75 -->
#
# Below 1 is better than naive, and the brackets say how far luck could have moved each number. The
# next chapter explains [how they are found](measuring-volatility.ipynb#is-the-difference-luck).
# Real volatility leaves 0.75 of the naive error at one day and 0.69 at twenty, where our
# calculation for $H = 0.1$ gave 0.70 and 0.65. The exact weights and RFSV's shortcut cannot be told
# apart.
#
# ## Claims
#
# Each chapter puts its findings to a test that could fail. The [scorecard](../book/scorecard.md)
# explains the verdicts. These two are our own. A random walk, measured exactly, passes neither. But
# a smooth volatility that is measured with enough noise passes both, so they do not prove
# roughness.


# %% tags=["hide-input"]
def next_day(assets):
    steps = (np.diff(asset.measured().log_volatility) for asset in assets)
    return {
        "median": np.median([estimate.autocorrelation(x, 1)[1] for x in steps])
    }


shared = {
    "basis": "none" if panel.simulated else "substitute",
    "rule": "stated",
    "over": "dates",
}
chapter.test(
    "steps-undo",
    "The correlation of one day's change in log-volatility with the next: the median over assets",
    expected="negative, if rough",
    ours=evaluate.jackknife(panel, next_day)["median"],
    below=0,
    **shared,
)
chapter.test(
    "beats-naive",
    "Gaussian conditioning's squared error in log-volatility over the naive forecast's, one "
    "day ahead",
    expected="lower, if rough",
    ours=ratios[1]["exact fBm"],
    below=1,
    **shared,
)

# %% [markdown]
# ## Exercises
#
# ```{exercise} On paper: Zooming in
# :label: fbm-zoom
#
# Show that $W_{at}$ and $a^H W_t$ have the same covariance, for any $a > 0$. If you zoom in on a
# path by a factor of 1,000 in time, by what factor must you stretch its height for it to look the
# same? Take $H = 0.5$ and $H = 0.1$.
# ```
#
# ```{solution-start} fbm-zoom
# :class: dropdown
# ```
#
# Put $at$ and $as$ in [the covariance](#eq-fbm-covariance). Each of the three terms gains the
# factor $a^{2H}$, and so does the covariance of $a^H W$. Both are Gaussian, so they have the same
# law. The stretch is $1000^H$: 32 for a random walk, and only 2 for $H = 0.1$. A rough path moves
# half as much in a thousandth of the time.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: A forecast from two days
# :label: fbm-two-days
#
# You know only today's and yesterday's values. Use [Gaussian conditioning](#eq-conditioning) to
# find their weights in the forecast for tomorrow, and the share of the naive error that is left.
# Take $H = 0.1$.
# ```
#
# ```{solution-start} fbm-two-days
# :class: dropdown
# ```
#
# Here $x = W_{-1}$ and $y = W_1$. So $\Sigma = 1$, and $w = v = (1 + 1 - 2^{2H})/2 = 0.426$.
# Yesterday has the weight 0.426, and today 0.574. The variance left is $1 - w^2 = 0.819$.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The steps cancel
# :label: fbm-sum
#
# Show that $\gamma(1) + \dots + \gamma(n) = \tfrac12 \big( (n+1)^{2H} - n^{2H} - 1 \big)$. Deduce
# the table's three sums.
# ```
#
# ```{solution-start} fbm-sum
# :class: dropdown
# ```
#
# The sum is the covariance of the first step, $W_1$, with the next $n$ together, $W_{n+1} - W_1$.
# [The covariance](#eq-fbm-covariance) gives the formula. The difference of the two powers is about
# $2H n^{2H-1}$, which tends to 0, 1 or infinity as $H$ is below, at or above 1/2. For $H < 1/2$ the
# sum is $-1/2$: in the end, the later steps undo half of any step, on average.
#
# ```{solution-end}
# ```
#
# ```{exercise} Check the constant
# :label: fbm-check-constant
#
# By numerical integration, find the variance at $t = 1$ of the bracket in [the Mandelbrot-Van Ness
# integral](#eq-mvn). Is it $1 / C_H^2$?
# ```
#
# ```{solution-start} fbm-check-constant
# :class: dropdown
# ```

# %%
from scipy import integrate


def old_shock(age, hurst):
    return ((1 + age) ** (hurst - 0.5) - age ** (hurst - 0.5)) ** 2


for hurst in (0.1, 0.3, 0.8):
    parts = [(0, 1), (1, np.inf)]
    old = sum(integrate.quad(old_shock, a, b, (hurst,))[0] for a, b in parts)
    total, quoted = 1 / (2 * hurst) + old, 1 / (2 * hurst * c(hurst))
    assert np.isclose(total, quoted, rtol=1e-4)
    print(f"H = {hurst}: integral {total:.4f}, formula {quoted:.4f}")

# %% [markdown]
# It is. The new shocks give $1/(2H)$, and the old ones the rest.
#
# ```{solution-end}
# ```
#
# ```{exercise} Forecast with the wrong H
# :label: fbm-wrong-h
#
# Simulate a path with $H = 0.1$. Forecast it one step ahead with the weights for other values of
# $H$. How much does a wrong $H$ cost?
# ```
#
# ```{solution-start} fbm-wrong-h
# :class: dropdown
# ```

# %%
path = simulate.fbm(100_000, 0.1, seed=rng)
for hurst in (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5):
    forecasts = np.convolve(path[:-1], exact_weights(hurst, 1), "valid")
    error = np.mean((path[201:] - forecasts) ** 2)
    print(f"weights for H = {hurst:<4}: mean squared error {error:.3f}")

# %% [markdown]
# Very little. The least error is at the true $H$, near the 0.70 that we calculated, and being off
# by 0.05 costs 1% to 3%. That is why one $H$ can serve all assets. It is also why a good forecast
# is weak evidence for any particular $H$.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - [Gatheral, Jaisson and Rosenbaum (2014)](../book/bibliography.md): its first section introduces
#   fBm, and its fifth the forecast.
# - Mandelbrot and Van Ness (1968), *Fractional Brownian motions, fractional noises and
#   applications*, and Nuzman and Poor (2000), *Linear estimation of self-similar processes via
#   Lamperti's transformation*. We know both through that paper.
# - Next: [Measuring and scoring volatility](measuring-volatility.ipynb).
#
# ## Provenance

# %% tags=["remove-input"]
chapter.note(scored.notes)
chapter.provenance()
