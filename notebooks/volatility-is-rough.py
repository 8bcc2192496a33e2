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
# # Volatility is rough
#
# How jagged is the path of volatility? The classical models drive it with a Brownian motion, so
# that a change over four days is typically twice the size of a change over one. The long-memory
# models of the 1990s made it smoother still. [Gatheral, Jaisson and Rosenbaum
# (2014)](../book/bibliography.md) measured it, and found the opposite: over four days, volatility
# moves only about a fifth further than over one.
#
# They conclude that log-volatility behaves like a *fractional* Brownian motion (fBm) with a Hurst
# exponent $H$ near 0.1, that its famous long memory is an illusion, and that a forecast with one
# parameter beats the standard ones. We run their main experiments, and [set our numbers beside
# theirs](#how-close-did-we-get). You need [Fractional Brownian
# motion](fractional-brownian-motion.ipynb) and [Measuring and scoring
# volatility](measuring-volatility.ipynb).
#
# The paper: Gatheral, Jaisson and Rosenbaum (2014), *Volatility is rough*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: b1.SPX reproduced 0.125; rough replicated unclear no 0.12; monofractal reproduced;
# stretch reproduced; excludes-smooth rejected; nearly-gaussian measured 0.033; gaussian differs;
# growth-model reproduced no; white-alike reproduced no; power-law supported; 5.1-ranking replicated
# no 0.97; 5.1-smooth-two measured 0.975; 5.1 reproduced -->
#
# - **The measurement reproduces.** $H$ is 0.125 for the S&P 500, an index of large US shares, where
#   the paper has 0.124 and a Brownian motion has 0.5. Its small and large changes give one $H$,
#   and one power law holds from a day to six months. The median index has an $H$ of 0.12.
# - **That alone does not prove roughness.** A smooth volatility that is measured with noise can
#   give as small an $H$, and sometimes as good a power law. [Is it really
#   rough?](is-it-really-rough.ipynb) has sharper tests.
# - **The changes are approximately Gaussian,** as the paper says, though their tails are heavier
#   than an fBm's.
# - **The classical evidence for long memory is weak.** The rough model has no long memory, yet it
#   behaves like the data in two classical tests for it. A smooth model can do that too.
# - **The rough forecast wins,** with a mean squared error 3% lower than the best of the paper's
#   three standard forecasts. Where the paper's own data survives, we match most of its scores for
#   the logarithm of variance. A smooth model with two time scales and noise does almost as well.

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
data: str = "auto"  # a data set or a file; auto is the paper's indices
seed: int = 0  # of every simulation
symbol: str = "auto"  # the asset to study closely; auto is the first

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import stats

import roughvol as rv
from roughvol import estimate, report, simulate
from roughvol.models import AR, HAR, RFSV, forecast_weights
from roughvol.papers import volatility_is_rough as paper

chapter = report.Chapter(
    "volatility-is-rough", profile=profile, data=data, seed=seed, symbol=symbol
)
settings = paper.SETTINGS[profile]
panel, basis = paper.load(data)
asset = panel[panel.symbols[0] if symbol == "auto" else symbol].measured()
chapter.uses(panel)

# %% [markdown]
# ## What rough means
#
# An fBm $W^H$ is a Gaussian process whose change over a lag $\Delta$ [has the
# variance](fractional-brownian-motion.ipynb#eq-fbm-increments) $\Delta^{2H}$. At $H = 1/2$ it is
# Brownian motion, with independent steps. Below one half, [each step tends to undo the
# last](fractional-brownian-motion.ipynb#eq-fgn). The path shakes hard and travels little: it is
# **rough**.
#
# Write $\sigma_t$ for the volatility on day $t$, and $X_t = \log\sigma_t$. The paper's hypothesis
# is
#
# $$
# X_{t+\Delta} - X_t = \nu\,\big(W^H_{t+\Delta} - W^H_t\big)
# $$ (eq-rough-hypothesis)
#
# with a small $H$. The **volatility of volatility** $\nu$ is the standard deviation of a one-day
# change.

# %% [markdown]
# ## Measuring roughness
#
# Nobody observes $\sigma_t$. In its place we use the square root of [realized
# variance](measuring-volatility.ipynb#eq-realized-variance), the sum of a day's squared 5-minute
# returns. (Each caption names the measure in use: without intraday data, the day's high and low
# give a noisier one.) Take each change in log-volatility over $\Delta$ days, raise its size to a
# power $q$, and average over the days $t$. That is the **moment**
#
# $$
# m(q, \Delta) = \big\langle\, |X_{t+\Delta} - X_t|^q \,\big\rangle .
# $$ (eq-rough-moment)
#
# Under [the hypothesis](#eq-rough-hypothesis), the change is $\nu\Delta^H$ times a standard normal
# number $Z$. So [its moment](fractional-brownian-motion.ipynb#eq-fbm-moments) is
# $\nu^q \Delta^{qH} K_q$, where $K_q = \mathbb E|Z|^q$. Take logarithms:
#
# $$
# \log m(q, \Delta) = qH \log\Delta + \log(K_q \nu^q) .
# $$ (eq-rough-line)
#
# This is a straight line in $\log\Delta$. For $q = 2$ we have $K_2 = 1$, so the slope is $2H$ and
# the intercept is $2\log\nu$. The code fits it on lags of 1 to 30 days.

# %%
log_vol = 0.5 * np.log(asset.variance)
lags = np.arange(1, 31)
m2 = [np.mean((log_vol[lag:] - log_vol[:-lag]) ** 2) for lag in lags]
slope, intercept = np.polyfit(np.log(lags), np.log(m2), 1)
hurst, nu = slope / 2, np.exp(intercept / 2)

assert np.allclose(
    (hurst, nu), estimate.roughness(log_vol)
)  # the library agrees
name = report.named(asset.symbol)
print(f"{name}: H = {hurst:.3f}, nu = {nu:.3f}, from {len(asset):,} days")

# %% [markdown]
# ### One exponent for every moment
#
# One slope could be a coincidence. [The line](#eq-rough-line) asks for much more: for *every* $q$,
# its slope $\zeta_q$ must be $qH$. A small $q$ listens to ordinary days, and a large one to extreme
# days. If both give one $H$, the scaling is called *monofractal*.

# %% tags=["hide-input"]
shown = list(
    dict.fromkeys(
        [asset.symbol, *(s for s in (".IXIC", ".GDAXI") if s in panel)]
    )
)
series = {a.symbol: a.measured().log_volatility for a in panel}
moments = {s: estimate.moments(series[s], lags=range(1, 101)) for s in shown}
zetas = {s: estimate.zeta(series[s], lags=range(1, 101)) for s in shown}


def through_origin(zeta):
    """The H of the best line zeta = qH."""
    q = zeta.index.to_numpy()
    return zeta @ q / (q @ q)


long_hurst = {s: through_origin(zeta) for s, zeta in zetas.items()}

# %% tags=["hide-input"]
chapter.figure(
    report.moment_scaling(moments),
    "The paper's Figures 2.1, 2.4 and 2.5: moments of changes in log-volatility, on logarithmic "
    "axes, with fitted lines. The paper's DAX is the futures contract, and ours the index.",
    name="rough-moments",
    alt="For each asset, five sets of points, one for each power q, against fitted straight lines.",
    data=panel.select(shown),
)

# %% [markdown]
# <!-- rests on: monofractal reproduced -->
#
# In [the figure](#fig-rough-moments), each set of points is one power $q$. They follow straight
# lines from one day to a hundred, as in the paper, and steeper ones for a higher $q$. Next we plot
# the slopes. They use all 100 lags, so $H$ differs a little from the one above.

# %% tags=["hide-input"]
tables = {
    f"{s}: H = {long_hurst[s]:.3f}": pd.DataFrame(
        {"measured": z, "qH": long_hurst[s] * z.index}
    )
    for s, z in zetas.items()
}
chapter.figure(
    report.lines(
        tables,
        x="power q",
        y="slope ζ(q)",
        points=["measured"],
        share_y=True,
        height=2,
    ),
    "The paper's Figures 2.3 and 2.6: the slopes of the lines above against q, and the best line "
    "through the origin.",
    name="rough-zeta",
    alt="For each asset, the five measured slopes against a straight line through the origin.",
    data=panel.select(shown),
)

# %% [markdown]
# <!-- rests on: monofractal reproduced; concavity reproduced -->
#
# In [the figure](#fig-rough-zeta), monofractal scaling would put every point on the line. The S&P
# 500 and the NASDAQ are very close, and the DAX bends a little below it at $q = 3$. The paper sees
# a slight bend too, and puts it down to the finite sample.
#
# ### Across markets
#
# The paper's Table B.1 repeats the measurement on every index, with lags of 1 to 30 days. If one
# exponent serves all moments, each row below is constant.

# %% tags=["hide-input"]
b1 = pd.DataFrame({s: estimate.zeta(x) for s, x in series.items()}).T
b1 = b1 / b1.columns

# %% tags=["hide-input"]
table = b1.rename(columns=lambda q: f"q = {q:g}")
table["paper, q = 2"] = paper.TABLE_B1[2]
table["gap"] = b1[2] - paper.TABLE_B1[2]
table["data"] = pd.Series(basis).map(
    {"original": "the paper's", "substitute": "later"}
)
chapter.table(
    table.dropna(axis=1, how="all").rename_axis("index"),
    "The paper's Table B.1: ζ(q)/q, an estimate of H, for each power q.",
    data=panel,
)

# %% tags=["remove-input"]
chapter.say(
    f"H runs from {b1[2].min():.3f} ({b1[2].idxmin()}) to {b1[2].max():.3f} ({b1[2].idxmax()}), "
    "against 0.5 for Brownian motion."
)

# %% [markdown]
# <!-- rests on: b1.SPX reproduced; b1.GDAXI reproduced; b1.IXIC reproduced; b1.MXX reproduced;
# b1-all replicated 0.004; b2-rises replicated unclear 0.038 -->
#
# Most rows are nearly constant, and all are far below 0.5. The gap is our $H$ at $q = 2$ less the
# paper's. Where the paper's own data survives, it is at most 0.001 in size. For the other indices
# we have only a later recomputation of the variances, and the median size is 0.004.
#
# The measured $H$ also varies over time. The paper cuts each history in two, and finds a higher $H$
# in the second half, which holds the crisis of 2008. We find the same, with a rise of 0.038 at the
# median index. But markets move together, so the rise could be sampling error. Keep that in mind
# before trusting the second decimal of any $H$.

# %% [markdown]
# ### The changes are close to Gaussian
#
# An fBm also fixes the *shape* of the changes. Fit a normal law to the one-day changes and stretch
# it by $\Delta^H$: with no further fitting, it should describe the changes over any lag. The code
# does so for four lags.

# %%
changes = {lag: log_vol[lag:] - log_vol[:-lag] for lag in (1, 5, 25, 125)}
H = max(long_hurst[asset.symbol], 0.01)
stretched = {lag: changes[1].std() * lag**H for lag in changes}

# %% tags=["hide-input"]
samples, curves = {}, {}
for lag, change in changes.items():
    grid = np.linspace(change.min(), change.max(), 200)
    samples[f"Δ = {lag}"] = change
    curves[f"Δ = {lag}"] = pd.DataFrame(
        {
            "fitted normal": stats.norm.pdf(grid, change.mean(), change.std()),
            "one-day normal, stretched": stats.norm.pdf(
                grid, 0, stretched[lag]
            ),
        },
        index=grid,
    )
chapter.figure(
    report.histograms(
        samples, x="change in log-volatility over Δ days", curves=curves
    ),
    f"The paper's Figure 2.7: changes in the log-volatility of {asset.symbol}, with H = {H:.3f}.",
    name="rough-changes",
    alt="Four histograms of changes in log-volatility, each under two normal curves.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# <!-- rests on: stretch reproduced 0.04; gaussian differs -->
#
# In [the figure](#fig-rough-changes), the two curves almost coincide, as the paper says: their
# widths differ by about 4% at most. But every histogram has a sharper peak than its bell.

# %% [markdown]
# ## A model: rough fractional stochastic volatility
#
# An fBm wanders off for ever, and volatility does not. So the paper adds a pull towards a level
# $\bar X$, at a rate $\alpha$. The result, a *fractional Ornstein-Uhlenbeck process*, is the **RFSV
# model**:
#
# $$
# dX_t = \nu\, dW^H_t - \alpha\,(X_t - \bar X)\,dt .
# $$ (eq-rough-rfsv)
#
# In a short time $dt$, log-volatility takes a step of the fBm and closes a share $\alpha\,dt$ of
# its gap to $\bar X$. The pull makes it *stationary*: its law is the same on every date, with a
# variance that we call $s^2$. The paper takes $1/\alpha = 2{,}000$ days, about eight years. Over
# days and months so weak a pull is invisible, and [the hypothesis](#eq-rough-hypothesis) still
# holds.
#
# Now for the **autocovariance** $C(\Delta) = \operatorname{Cov}[X_t, X_{t+\Delta}]$. The variance
# of a difference is the two variances less twice the covariance, so
#
# $$
# m(2, \Delta) = 2s^2 - 2\,C(\Delta) .
# $$ (eq-rough-difference)
#
# The left side is about $\nu^2\Delta^{2H}$. Solve for $C$:
#
# $$
# C(\Delta) \approx s^2 - \tfrac12\nu^2\Delta^{2H} .
# $$ (eq-rough-covariance)
#
# For volatility itself, $\sigma_t\sigma_{t+\Delta}$ is the exponential of $X_t + X_{t+\Delta}$.
# That sum is normal, with mean $2\bar X$ and variance $2s^2 + 2C(\Delta)$. The [mean of such an
# exponential](fractional-brownian-motion.ipynb#eq-lognormal-mean) is the exponential of the mean
# plus half the variance:
#
# $$
# \begin{aligned}
# &\log \mathbb E[\sigma_t\sigma_{t+\Delta}] = 2\bar X + s^2 + C(\Delta) \\
# &\qquad \approx 2\bar X + 2s^2 - \tfrac12\nu^2\Delta^{2H} .
# \end{aligned}
# $$ (eq-rough-product)
#
# So the model predicts two straight lines in $\Delta^{2H}$, both of slope $-\nu^2/2$. **Long
# memory**, in its usual sense, predicts something else: an autocovariance that decays like
# $\Delta^{-\gamma}$ with $0 < \gamma < 1$, so slowly that its sum over the lags is infinite. That
# is a straight line on logarithmic axes. The code computes $C(\Delta)$, the logarithm above, and
# the autocovariance of $\sigma$ itself.

# %%
log_covariance = estimate.autocovariance(log_vol, 100).loc[1:]
log_product = np.log(
    estimate.autocovariance(asset.volatility, 100, centre=False).loc[1:]
)
covariance = estimate.autocovariance(asset.volatility, 100).loc[1:]

# %% tags=["hide-input"]
positive = covariance[covariance > 0]
views = [
    (
        log_covariance.index ** (2 * H),
        log_covariance,
        "Δ²ᴴ (Δ in days)",
        "autocovariance of log σ",
    ),
    (
        log_product.index ** (2 * H),
        log_product,
        "Δ²ᴴ (Δ in days)",
        "log E[σ(t) σ(t + Δ)]",
    ),
    (
        np.log(positive.index),
        np.log(positive),
        "log Δ (Δ in days)",
        "log autocovariance of σ",
    ),
]
figure, axes = report.subplots(3, height=2.3)
for ax, (x, y, x_label, y_label) in zip(axes, views, strict=True):
    line = stats.linregress(x, y)
    ax.plot(x, y, "o", x, line.intercept + line.slope * x, "-", markersize=2.5)
    ax.set(xlabel=x_label, ylabel=y_label, title=f"R² = {line.rvalue**2:.3f}")
chapter.figure(
    figure,
    f"The paper's Figures 3.1, 3.2 and 3.3, for {asset.symbol} at lags of 1 to 100 days. The RFSV "
    "model says that the first two are straight; a power-law memory says that the third is.",
    name="rough-covariances",
    alt="Three plots of autocovariances, each with a fitted straight line and its R squared.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# <!-- rests on: figure-3.1 reproduced no 0.99; figure-3.2 reproduced no 0.99 -->
#
# In [the figure](#fig-rough-covariances), $R^2$ is the squared correlation of the points, which is
# 1 for a perfect line. The model's two panels are nearly straight, at 0.99, and the power law's
# bends, as in the paper. But the middle line falls by about 0.10 per unit and the left one by 0.06,
# where the model asks for equal slopes.
#
# A straight line is weaker evidence than it looks. In simulations, a smooth volatility that is
# measured with noise gives the left line too, and true long memory often gives the middle one.
#
# ### Rough against smooth
#
# [The same equation](#eq-rough-rfsv) with $H > 1/2$ and a strong pull is the older *fractional
# stochastic volatility* (FSV) model of Comte and Renault. The library has the exact $C(\Delta)$ for
# any $H$ and $\alpha$, and [the variance of a difference](#eq-rough-difference) turns it into
# $m(2, \Delta)$. We lay both models over the data. Each keeps its shape and gets the $\nu$ that
# fits best.

# %% tags=["hide-input"]
observed = moments[asset.symbol][2]
fsv = simulate.fou_autocovariance(
    [0, *observed.index], hurst=0.53, nu=1, alpha=0.5
)
shapes = pd.DataFrame(
    {"FSV": 2 * (fsv[0] - fsv[1:]), "RFSV": observed.index ** (2 * H)},
    index=observed.index,
)
misfit = np.log(shapes).rsub(np.log(observed), axis=0)

# %% tags=["hide-input"]
table = (shapes * np.exp(misfit.mean())).assign(data=observed)[
    ["data", "FSV", "RFSV"]
]
chapter.figure(
    report.lines(
        table, x="lag Δ (days)", y="m(2, Δ)", points=["data"], log="xy"
    ),
    f"The paper's Figure 3.4, for {asset.symbol}. FSV has H = 0.53 and α = 0.5 a day; RFSV has "
    f"H = {H:.3f} and α = 0.",
    name="rough-fsv",
    alt="The second moment against the lag, with the straight RFSV line and the bent FSV curve.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# <!-- rests on: figure-3.4 reproduced 0.1 -->
#
# In [the figure](#fig-rough-fsv), FSV climbs steeply and then levels off at $2s^2$, once its pull
# has erased the past. The data does neither. RFSV has a tenth of FSV's error, which agrees with the
# paper.
#
# ### Would we find the true H?
#
# Realized variance averages volatility over hours, which smooths it. It also comes from prices that
# move in *ticks*, the smallest steps allowed, which adds noise. The paper's Section 3.4 checks the
# damage in a market where the truth is known: 2,000 days of RFSV with $H = 0.14$ and $\nu = 0.3$.
#
# <!-- rests on: simulation-zones measured 0.009; simulation-realized measured 0.029 -->
#
# [The replication report](reports/volatility-is-rough.ipynb) repeats that simulation, tick by tick.
# The scaling lines stay straight, and the measured $H$ is too high: by about 0.01 if each day's
# variance is measured over one hour, and by 0.03 over eight hours.
#
# ### Why averaging raises H
#
# An average irons out the wiggles inside its window. Those are much of a one-day change, but less
# of a hundred-day change. To see how much, replace $X_t$ by its average over the next $\delta$
# days, with $\delta \le \Delta$. The change of the average is the average of the changes, and its
# mean square is
#
# $$
# m_\delta(2, \Delta) = \nu^2\Delta^{2H} f(\delta/\Delta) .
# $$ (eq-rough-smoothed)
#
# With $\theta = \delta/\Delta$ and $p = 2H + 2$, the share that survives is
#
# $$
# f(\theta) = \frac{(1+\theta)^p + (1-\theta)^p - 2 - 2\theta^p}{p\,(p-1)\,\theta^2} .
# $$ (eq-rough-factor)
#
# ```{dropdown} The steps
# Write $D_u = X_{u+\Delta} - X_u$. We want the mean square of its average over $u$ from 0 to
# $\delta$, which is the average of $\mathbb E[D_u D_v]$ over $u$ and $v$. Multiply out, and use
# [the covariance of an fBm](fractional-brownian-motion.ipynb#eq-fbm-covariance) four times. With
# $x = u - v$,
#
# $$
# \begin{aligned}
# \mathbb E[D_u D_v] = \tfrac12\nu^2\big(&|\Delta + x|^{2H} + |\Delta - x|^{2H} \\
# &- 2|x|^{2H}\big) .
# \end{aligned}
# $$
#
# The first two terms have the same average. Integrating a power $2H$ twice raises it to $p$ and
# divides by $p(p-1)$. So $|\Delta + x|^{2H}$ has the average
#
# $$
# \frac{(\Delta+\delta)^p - 2\Delta^p + (\Delta-\delta)^p}{p\,(p-1)\,\delta^2} ,
# $$
#
# and $|x|^{2H}$ has the average $2\delta^p / (p(p-1)\delta^2)$. Subtract, and take out the factor
# $\Delta^{2H}$.
#
# This is the paper's Appendix C. It only approximates realized variance, which averages $\sigma^2$
# and not $\log\sigma$.
# ```
#
# For a small $\theta$, the first three terms of the numerator add up to about $p(p-1)\theta^2$,
# which leaves
#
# $$
# f(\theta) \approx 1 - \frac{\theta^{2H}}{(H+1)(2H+1)} .
# $$ (eq-rough-factor-small)
#
# Short lags have the largest $\theta$ and lose the most, so the line tilts: **averaging raises the
# measured $H$** and lowers $\nu$.

# %% tags=["hide-input"]
days = np.arange(1, 101)
smoothed = pd.DataFrame(
    {
        name: 0.3**2
        * days**0.28
        * estimate.smoothing_factor(window / days, hurst=0.14)
        for name, window in {
            "exact": 0,
            "one hour": 1 / 24,
            "eight hours": 1 / 3,
        }.items()
    },
    index=days,
)

# %% tags=["hide-input"]
figure, (left, right) = report.subplots(2, height=2.4)
theta = np.linspace(0, 1, 500)
left.plot(theta, estimate.smoothing_factor(theta, 0.14))
left.set(xlabel="window over lag, θ = δ/Δ", ylabel="factor f(θ)")
for name, dashes in zip(smoothed, ["-", "--", "-."], strict=True):
    right.plot(np.log(days), np.log(smoothed[name]), dashes, label=name)
right.set(xlabel="log Δ (Δ in days)", ylabel="log m(2, Δ)")
right.legend()
chapter.figure(
    figure,
    "The paper's Figures C.1 and C.2: the effect of averaging, for H = 0.14.",
    name="rough-smoothing",
    alt="Left, the factor falls from one as the window grows. Right, longer windows give lower and "
    "steeper curves.",
    data=None,
)

# %% [markdown]
# On the left of [the figure](#fig-rough-smoothing), $f$ plunges at once, because $\theta^{2H}$ is
# far from 0 even for a tiny $\theta$. On the right, eight hours ($\delta = 1/3$) halve the one-day
# moment and take only 14% from the hundred-day one.
#
# <!-- rests on: c1 reproduced -->
#
# A line fitted to that curve turns a true $H$ of 0.14 into 0.184, as in the paper's Table C.1.
# Noise in the measurement works the other way, and *lowers* the measured $H$. The exercise "Can
# noise fake roughness?" shows how far.
#
# Does the model *look* right? We draw one path, as long as the data.

# %%
model_path = np.exp(simulate.fou(len(asset) - 1, **paper.MODEL, seed=seed))

# %% tags=["hide-input"]
tables = {
    asset.symbol: pd.Series(100 * asset.volatility),
    "RFSV model (simulated)": pd.Series(100 * model_path),
}
figure = report.lines(
    tables, x="trading day", y="daily volatility (%)", columns=1, height=1.7
)
for ax, title in zip(figure.axes, tables, strict=True):
    ax.lines[0].set_color(report.color(title))
chapter.figure(
    figure,
    "The paper's Figure 3.6: measured volatility above, and one simulated path of the model below.",
    name="rough-paths",
    alt="Two spiky series, one measured and one simulated, with calm and turbulent periods.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# <!-- rests on: b1.SPX reproduced -->
#
# Both series in [the figure](#fig-rough-paths) alternate long calm spells with clusters of spikes,
# which is the likeness that the paper sees. Mind the scales, though. The S&P 500 passes 8% in the
# crisis of 2008, and this path stays below 3%.
#
# ## Is the long memory real?
#
# At these lags the RFSV model has no power-law memory, by construction. The paper feeds it to two
# classical tests. If they report long memory all the same, their verdict on real data proves
# little.
#
# ### Two classical tests
#
# **The growth of sums.** Add up the daily variances $\sigma^2$ over $t$ days, and call the variance
# of that total $V(t)$. The variance of a sum is the sum of the covariances of all pairs. If days
# $k$ apart have the correlation $\rho(k)$, then
#
# $$
# \frac{V(t)}{V(1)} = t + 2\sum_{k=1}^{t-1} (t - k)\,\rho(k) .
# $$ (eq-rough-sums)
#
# Independent days give $t$, and identical days give $t^2$. If $\rho(k)$ decays like $k^{-\gamma}$,
# there are $t^2$ pairs with a typical correlation of order $t^{-\gamma}$, so $V(t)$ grows like
# $t^{2-\gamma}$. A slope well above 1 on logarithmic axes is therefore read as long memory.
#
# **Fractional differencing.** Let $L$ shift a series back by a day, so that
# $(1 - L)X_t = X_t - X_{t-1}$. That difference turns a random walk into *white noise*, a series
# with no autocorrelation. The binomial series defines a fraction $d$ of a difference:
#
# $$
# \begin{aligned}
# (1 - L)^d X_t = X_t &- d\,X_{t-1} \\
# &- \tfrac{d(1-d)}{2}\,X_{t-2} - \dots
# \end{aligned}
# $$ (eq-rough-differencing)
#
# If this leaves white noise, then $X$ is $(1 - L)^{-d}$ times that noise: a sum of past shocks,
# with weights that fade like their age to the power $d - 1$. For $0 < d < 1/2$ such a sum has long
# memory. The test takes $d = 0.4$, and looks at the autocorrelations that are left. For $n$ days of
# white noise, 95% of them lie within $\pm 1.96/\sqrt n$.
#
# ### Why a rough model can fool them
#
# Divide [the autocovariance](#eq-rough-covariance) by $s^2$. Log-volatility has the autocorrelation
# $\rho(\Delta) = 1 - b\Delta^{2H}$, with $b = \nu^2/(2s^2)$. On logarithmic axes a power law has
# the slope $-\gamma$. This curve has the slope $\Delta\rho'/\rho$ there, so the $\gamma$ that it
# imitates is
#
# $$
# -\frac{\Delta\,\rho'}{\rho} = \frac{2Hb\,\Delta^{2H}}{\rho} = 2H\,\frac{1 - \rho}{\rho} .
# $$ (eq-rough-apparent)
#
# When $H$ is small, this is small and changes slowly. The paper's parameters give $s^2 = 0.34$, and
# an apparent $\gamma$ of 0.04 at one day, 0.09 at ten and 0.26 at a hundred. The variance
# $\sigma^2 = e^{2X}$ has an autocovariance in proportion to $e^{4C(\Delta)} - 1$, and the same step
# gives 0.15 at ten days. So [the first test](#eq-rough-sums) should find a slope near $2 - 0.15$.
#
# As for the second test, an fBm also [sums past shocks](fractional-brownian-motion.ipynb#eq-mvn),
# with weights that fade like their age to the power $H - 1/2$. That equals $d - 1$ when
# $d = H + 1/2$, here 0.64. So $d = 0.4$ should remove most of the autocorrelation, but not all.
#
# Here are the two tests. We run them on the data and on 3,500 simulated days.


# %%
def growth(variance, span=50):
    """The slope of log V(t) on log t."""
    v = estimate.variance_of_sums(variance, span)
    return estimate.power_law(v.index, v)[0]


def whiteness(variance, d=0.4):
    """The share of 100 autocorrelations that white noise would allow."""
    left = estimate.fractional_difference(np.log(variance) / 2, d)
    correlations = estimate.autocorrelation(left, 100)[1:]
    return np.mean(correlations.abs() < 1.96 / len(left) ** 0.5)


# %% tags=["hide-input"]
rng = np.random.default_rng(seed)


def measured_variance(**changes):
    """The variance over 8 hours of each day, as measured from 96 returns."""
    path = simulate.fou(
        3500 * 24, **paper.MODEL | changes, step=1 / 24, seed=rng
    )
    true = np.exp(2 * path[1:]).reshape(-1, 24)[:, :8].mean(axis=1)
    return true * rng.chisquare(96, len(true)) / 96


many = range(settings.long_memory_paths)
# A smooth volatility that reverts to its mean in 50 days.
ordinary = [measured_variance(hurst=0.5, alpha=0.02, nu=0.1) for _ in many]
model_variances = [measured_variance() for _ in many]
model_tests = pd.DataFrame(
    [(growth(v), whiteness(v)) for v in model_variances],
    columns=["growth", "whiteness"],
)

# %% tags=["hide-input"]
pair = {
    asset.symbol: asset.variance,
    "RFSV model (simulated)": model_variances[0],
}
tables = {}
for name, variance in pair.items():
    v = estimate.variance_of_sums(variance / variance.std(), 50)
    power, scale = estimate.power_law(v.index, v)
    fit = scale * v.index**power
    tables[f"{name}: slope {power:.2f}"] = pd.DataFrame(
        {"V(t)": v, "power law": fit}
    )
chapter.figure(
    report.lines(
        tables,
        x="t (days)",
        y="V(t) / V(1)",
        points=["V(t)"],
        log="xy",
        share_y=True,
    ),
    "The paper's Figure 4.1, where both slopes are 1.86.",
    name="rough-growth",
    alt="V(t) against t on logarithmic axes, for the data and the model, with fitted lines.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# <!-- rests on: growth-model reproduced 1.84; growth-data differs 1.82 -->
#
# Both panels of [the figure](#fig-rough-growth) are almost perfect lines, although the model has no
# power law in it. The data's slope of 1.82 is short of the paper's 1.86, and the model's slope
# varies from path to path, around a median of 1.84. Each would be read as long memory, which is the
# paper's point.

# %% tags=["hide-input"]
tables, bands = {}, []
for name, variance in pair.items():
    path = np.log(variance) / 2
    residual = estimate.fractional_difference(path, d=0.4)
    both = {"log-volatility": path, "after differencing": residual}
    tables[name] = pd.DataFrame(
        {k: estimate.autocorrelation(x, 100)[1:] for k, x in both.items()}
    )
    bands.append(1.96 / len(residual) ** 0.5)
figure = report.lines(tables, x="lag (days)", y="autocorrelation", share_y=True)
for ax, band in zip(figure.axes, bands, strict=True):
    ax.axhspan(-band, band, color="0.8")
chapter.figure(
    figure,
    "The paper's Figure 4.2. White noise stays in the grey (Bartlett) band 95% of the time.",
    name="rough-whiteness",
    alt="Autocorrelations before and after fractional differencing, for the data and the model.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# <!-- rests on: white-alike reproduced; white-data rejected 0.73; white-model rejected 0.64 -->
#
# In [the figure](#fig-rough-whiteness), differencing takes a slow decay almost to zero, in data and
# model alike, which is the likeness that the paper reports. Neither becomes white noise, though.
# For the first ten days or so, what is left lies mostly above the band. Only 73% of the data's lags
# are inside, and 64% for a typical path of the model.

# %% tags=["remove-input"]
low, typical, high = model_tests["growth"].quantile([0.025, 0.5, 0.975])
chapter.say(
    f"One path is an anecdote. Over {len(model_tests)} simulated paths the slope has a median of "
    f"{typical:.2f}, and 95% of them lie from {low:.2f} to {high:.2f}; {asset.symbol} gives "
    f"{growth(asset.variance):.2f}. Roughness is not needed for that: a smooth volatility that "
    f"forgets in 50 days gives {np.median([*map(growth, ordinary)]):.2f}. After differencing, "
    f"{model_tests['whiteness'].median():.0%} of a typical path's autocorrelations are in the "
    f"band, and {whiteness(asset.variance):.0%} of the data's."
)

# %% [markdown]
# ## Forecasting
#
# ### The logarithm
#
# The forecast with the least mean squared error is the conditional mean: the average outcome, given
# what we have seen. For jointly Gaussian numbers,
# [conditioning](fractional-brownian-motion.ipynb#eq-conditioning) gives it exactly. Let $y$ be the
# future value and $x$ the vector of past ones, each less its mean. Let $\Sigma$ hold the
# covariances among the past values, and $v$ their covariances with $y$. Then
#
# $$
# \mathbb E[y \mid x] = w^\top x, \qquad w = \Sigma^{-1} v .
# $$ (eq-rough-conditioning)
#
# These weights leave an error $y - w^\top x$ whose covariance with the past is $v - \Sigma w = 0$.
# For Gaussians, uncorrelated means independent, so the past has nothing more to say.
#
# The best forecast is thus a weighted sum of the past, and the covariances alone set the weights.
# For an fBm with $H < 1/2$ and its whole past, the sum becomes [an
# integral](fractional-brownian-motion.ipynb#eq-fbm-forecast), which the paper quotes from Nuzman
# and Poor. The value of age $u$ gets the weight
#
# $$
# w(u) = \frac{\cos(H\pi)}{\pi}\,\frac{\Delta^{H+1/2}}{(u + \Delta)\,u^{H+1/2}} .
# $$ (eq-rough-weights)
#
# These weights are positive and add up to one, so the forecast is an *average*. Log-variance is
# $2\nu W^H$ plus a constant, and an average carries both the factor and the constant through. So we
# need to know neither:
#
# $$
# \widehat{\log\sigma^2_{t+\Delta}} = \int_0^\infty w(u)\,\log\sigma^2_{t-u}\,du .
# $$ (eq-rough-forecast)
#
# With daily data we give the latest day the age $u = 1/2$, the day before it $3/2$, and so on for
# 500 days. Then we divide the weights by their sum. The code forecasts the last day of the sample
# from the days before it.

# %%
age = np.arange(500) + 0.5
weights = 1 / ((age + 1) * age ** (0.14 + 0.5))
past = np.log(asset.variance[:-1])[::-1][:500]  # the latest day first
by_hand = weights @ past / weights.sum()

library = rv.backtest(
    panel.select(asset.symbol),
    RFSV(hurst=0.14),
    window=500,
    target="log_variance",
)
assert np.isclose(by_hand, library.series(asset.symbol)["RFSV"].iloc[-1])
print(f"forecast volatility {np.exp(by_hand / 2):.2%}")
print(f"measured volatility {asset.volatility[-1]:.2%}")

# %% [markdown]
# The library gives the same forecast. Before we score it, look at its weights.

# %% tags=["hide-input"]
table = pd.DataFrame(
    {f"Δ = {h}": forecast_weights(0.14, h) for h in (1, 5, 20)}, index=age
)
chapter.figure(
    report.lines(
        table.cumsum(), x="age (days)", y="total weight up to that age", log="x"
    ),
    "How far back the forecast looks, for H = 0.14. The further ahead, the further back.",
    name="rough-weights",
    alt="Three rising curves of cumulative weight; longer horizons rise later.",
    data=None,
)

# %% [markdown]
# [The figure](#fig-rough-weights) adds them up, from the latest day backwards. For tomorrow, the
# latest day alone has nearly half the weight. For 20 days ahead it has less than a fifth, and
# reaching one half takes nine days. That is roughly the paper's rule of thumb: look back about as
# far as you look ahead.
#
# ### The variance
#
# The exponential of [that forecast](#eq-rough-forecast) is too low for the variance, because an
# error upwards in the logarithm adds more than the same error downwards takes away. To correct it
# we need the size of the error. Given its past, an fBm $\Delta$ days ahead is normal with [the
# variance](fractional-brownian-motion.ipynb#eq-fbm-forecast-variance) $c\,\Delta^{2H}$, where
#
# $$
# c = \frac{\Gamma(3/2 - H)}{\Gamma(H + 1/2)\,\Gamma(2 - 2H)}
# $$ (eq-rough-c)
#
# and $\Gamma$ is the gamma function. Log-variance moves $2\nu$ times as far, so its error has the
# variance $4c\nu^2\Delta^{2H}$. The [mean of its
# exponential](fractional-brownian-motion.ipynb#eq-lognormal-mean) adds half of that:
#
# $$
# \widehat{\sigma^2_{t+\Delta}} =
# \exp\Big(\widehat{\log\sigma^2_{t+\Delta}} + 2c\nu^2\Delta^{2H}\Big) .
# $$ (eq-rough-variance-forecast)
#
# ### The contest
#
# The rivals are regressions, refitted every day on the last 500 days. The autoregression AR($p$)
# uses the last $p$ values. It is fitted one day ahead from autocovariances (the *Yule-Walker*
# method), then *iterated*: fed its own forecasts to reach further.
# [HAR](measuring-volatility.ipynb#eq-har) uses the averages of the last day, week and month, fitted
# by least squares. All of them forecast log-variance. The score is a ratio of [mean squared
# errors](measuring-volatility.ipynb#eq-mse),
#
# $$
# P = \frac{\text{MSE of the forecast}}{\text{MSE of the sample's mean}} ,
# $$ (eq-rough-score)
#
# so lower is better and 1 is useless.
#
# The paper estimates $H$ on the whole sample, test days included. We follow it, and add a version
# that estimates $H$ from the past only. The code runs them all, 1, 5 and 20 days ahead.

# %%
models = [
    AR(5, "yule-walker", floor=False),
    AR(10, "yule-walker", floor=False),
    HAR((1, 5, 20), floor=False),
    RFSV(look_ahead=True),
    RFSV(name="RFSV, past only"),
]
five = panel.select(paper.forecast_symbols(panel, asset.symbol))
forecasts = rv.backtest(
    five, models, window=500, horizons=[1, 5, 20], target="log_variance"
)
scores = forecasts.mse().div(np.log(five.variance).var(), axis=0, level=0)

# %% tags=["hide-input"]
printed = paper.TABLE_5_1.reindex(scores.index)
table = scores.map("{:.3f}".format)
brackets = printed.map(lambda p: "" if np.isnan(p) else f" ({p:.3f})")
table[printed.columns] += brackets
chapter.table(
    table.rename_axis(["index", "Δ"]),
    "The paper's Table 5.1: P for log-variance, Δ days ahead, with the paper's value in brackets.",
    data=five,
)

# %% [markdown]
# <!-- rests on: 5.1-ranking replicated 0.97; 5.1 reproduced; 5.1-har differs 0.005; 5.1-later not
# tested; past-only replicated; 5.2-ranking replicated 0.94 -->
#
# Along each row, RFSV beats AR and HAR, barely at one day and clearly at 20, as in the paper. At
# the median row its mean squared error is 3% lower than its best rival's, and knowing only the past
# costs it nothing. For the S&P 500 and the DAX, AR and RFSV match the brackets, and HAR is within
# 0.005. The other three indices are later recomputations, and the FTSE is far off for every model.
#
# The paper repeats the contest for variance itself, and so does [the
# report](reports/volatility-is-rough.ipynb). RFSV wins there too, with a mean squared error 6%
# lower than its best rival's.

# %% tags=["remove-input"]
wins = scores["RFSV"] < scores[["AR(5)", "AR(10)", "HAR"]].min(axis=1)
gain = (scores["RFSV"] / scores["HAR"]).groupby("horizon").median()
chapter.say(
    f"For log-variance, RFSV beats the paper's three rivals in {wins.sum()} of {len(wins)} rows. "
    f"Its mean squared error is {gain[1]:.3f} times HAR's one day ahead and {gain[20]:.3f} times "
    "at 20 days (medians). Denying it the future multiplies its error by "
    f"{(scores['RFSV, past only'] / scores['RFSV']).median():.3f}."
)

# %% [markdown]
# ## Where roughness might come from
#
# The paper's Section 6 offers a cause, in words: orders to buy or sell provoke other orders. In a
# **Hawkes process**, orders arrive at random at a rate $\lambda_t$, the *intensity*. Each past
# order, at a time $J_i$, raises it above a base $\mu$ through a *kernel* $\phi$:
#
# $$
# \lambda_t = \mu + \sum_{J_i < t} \phi(t - J_i) .
# $$ (eq-rough-hawkes)
#
# Think of families. The area under $\phi$ is an order's mean number of children, and its shape is
# the law of their delays. The paper cites two findings. Almost every order is a reaction, so the
# area is close to 1: the process is *nearly unstable*. And large orders are split over long
# periods, so $\phi$ has a power-law tail $t^{-1-a}$. We take $1/2 < a < 1$. Three steps, a sketch
# and not a proof, lead from $a$ to $H$.
#
# **Count the generations.** A delay exceeds $t$ with a chance of order $t^{-a}$. Among $k$ delays,
# about $k\,t^{-a}$ exceed $t$, so the longest is near the $t$ at which that count is 1. With so
# heavy a tail, the longest sets the size of their sum. Thus about $k = t^a$ generations fit into a
# time $t$.
#
# **Find one order's effect.** With an area near 1, each generation holds one order on average. So
# an order has about $t^a$ descendants by the time $t$. The rate at which they arrive is the
# derivative,
#
# $$
# R(t) \propto t^{a-1} .
# $$ (eq-rough-effect)
#
# **Add up the surprises.** In each instant, the number of orders differs from what the intensity
# promised by a surprise $dM$. Surprises are uncorrelated, like Brownian steps, and each brings its
# descendants:
#
# $$
# \lambda_t = \mathbb E\lambda_t + \int_0^t R(t - u)\,dM_u .
# $$ (eq-rough-surprises)
#
# This is [how an fBm is built](fractional-brownian-motion.ipynb#eq-riemann-liouville), with
# $t^{a-1}$ in place of $t^{H-1/2}$. Match the powers:
#
# $$
# H = a - \tfrac12 .
# $$ (eq-rough-tail)
#
# If each order moves the price a tick up or down, variance is proportional to the intensity, and is
# just as rough. With an exponential kernel, the delays have a finite mean and the number of
# generations grows like $t$, so $R$ is flat and $H = 1/2$. [Rough Heston, and which
# H?](rough-heston.ipynb) turns this into a model.
#
# The paper runs no simulation; we do, though only to see whether $H$ falls. Both kernels below have
# the area 0.999, and only the tail differs. The unit of time is the exponential kernel's mean
# delay.

# %% tags=["hide-input"]
kernels = {
    "power law": simulate.PowerLawKernel(0.6),
    "exponential": simulate.ExponentialKernel(),
}
duration, intensity = settings.hawkes_duration // 2, {}
# The lags are above the kernels' time scale, and below the time to revert.
hawkes_lags = range(10, 101, 5)
for name, phi in kernels.items():
    events = simulate.hawkes(
        duration, baseline=0.005, branching=0.999, kernel=phi, seed=seed
    )
    rate = simulate.hawkes_intensity(
        events, duration, 0.005, 0.999, phi, step=0.25
    )
    # Sample once per unit of time, after a warm-up.
    intensity[name] = rate[len(rate) // 2 :: 4]
hawkes_hurst = {
    name: estimate.roughness(x, hawkes_lags).hurst
    for name, x in intensity.items()
}

# %% tags=["hide-input"]
figure, (left, middle, right) = report.subplots(3, height=2.4)
for ax, color, (name, x) in zip(
    (left, middle), report.COLORS, intensity.items(), strict=False
):
    peak = min(np.argmax(x[2500:]), len(x) - 5000)
    ax.plot(
        np.arange(0, 5000, 5),
        x[peak : peak + 5000 : 5],
        color=color,
        linewidth=0.6,
    )
    ax.set(
        title=f"{name}: H = {hawkes_hurst[name]:.2f}",
        xlabel="time (kernel units)",
    )
    second = estimate.moments(x, [2], hawkes_lags)[2]
    marker = "o-" if ax is left else "s-"
    right.plot(
        np.log(second.index),
        np.log(second / second.iloc[0]),
        marker,
        label=name,
    )
left.set(ylabel="intensity (events per unit)")
right.set(xlabel="log Δ (kernel units)", ylabel="log m(2, Δ), from 0")
right.legend()
chapter.figure(
    figure,
    "The intensity of two nearly unstable Hawkes processes around their busiest moment, and its "
    "scaling over the whole run. The tail exponent is a = 0.6.",
    name="rough-hawkes",
    alt="A jagged intensity for the power-law kernel, a smoother one for the exponential kernel, "
    "and their second moments against the lag.",
    data="simulated",
)

# %% [markdown]
# <!-- rests on: hawkes supported 0.32 -->
#
# In [the figure](#fig-rough-hawkes), the power law's intensity shakes at every scale, while the
# exponential kernel's travels in large swings. The slopes on the right are $2H$. The exponential
# kernel gives 0.49, as predicted. The power law gives 0.16, which is rough, but above the 0.1 that
# [the formula](#eq-rough-tail) gives for very long lags. Over several runs, the two kernels' $H$
# differ by 0.32 on average.
#
# ## What options say
#
# The paper's Section 1.3 gives a second, independent hint. An option is a right to trade at a fixed
# price, the *strike*, at its *expiry*, a time $\tau$ from now. Its *implied volatility* is the
# constant volatility that would explain its price. The *skew* $\psi$ is the size of the slope of
# implied volatility against the log-strike, *at the money*: where the strike is today's price.
#
# There is a skew because volatility tends to rise when the price falls. By the expiry, volatility
# has moved by an amount of order $\tau^H$, and the log-price by one of order $\tau^{1/2}$. The
# slope is of the order of their ratio:
#
# $$
# \psi(\tau) \propto \tau^{H - 1/2} .
# $$ (eq-rough-skew)
#
# The paper credits this result, for short expiries, to Fukasawa. A Brownian volatility thus gives a
# flat skew there, while the paper finds $\tau^{-0.4}$ for the S&P 500. First we check the formula,
# by pricing options on simulated paths with $H = 0.1$ and $H = 0.5$.

# %%
expiries = np.geomspace(1, 250, 10)
skews = pd.DataFrame(
    {
        f"H = {h}": simulate.atm_skew(
            expiries, h, nu=v, n_paths=settings.option_paths, seed=seed
        )
        for h, v in [(0.1, 0.3), (0.5, 0.3 * 250**-0.4)]
    }
)
skew_slopes = dict(
    zip(skews, estimate.power_law(expiries, skews)[0], strict=True)
)

# %% tags=["hide-input"]
table = (skews * np.sqrt(252)).rename(
    columns=lambda h: f"{h}: slope {skew_slopes[h]:.2f}"
)
chapter.figure(
    report.lines(
        table,
        x="time to expiry (days)",
        y="skew (annual volatility\nper unit of log-strike)",
        log="xy",
        points=table.columns,
    ),
    "After the paper's Figure 1.2: the at-the-money skew by Monte Carlo, with a correlation of "
    "-0.7 between price and volatility.",
    name="rough-skew",
    alt="On logarithmic axes the rough model's skew falls along a line; the Brownian one is flat.",
    data="simulated",
)

# %% [markdown]
# <!-- rests on: skew-model supported -0.41; skew-market measured -0.31 -->
#
# In [the figure](#fig-rough-skew), the rough model's skew falls along a line of slope -0.41, where
# the formula says -0.4. The Brownian model's is flat.
#
# The paper's day of option quotes is not public. On five other days, the S&P 500's skew falls with
# the expiry too, but at no one rate: the mean exponent is -0.31.
# [The chapter on pricing](pricing.ipynb#is-the-skew-a-power-law) derives the formula and draws
# each day.

# %% [markdown]
# ## How close did we get?
#
# Here are the paper's main claims, with its numbers beside ours. `paper.shape` turns the pictures
# of the scaling law into numbers. Two of them, the range of $\zeta_q/q$ and the error of the
# stretched normal curve, would be 0 for an endless fBm.

# %%
shape = paper.shape(log_vol)
best_rival = scores[["AR(5)", "AR(10)", "HAR"]].min(axis=1)

chapter.headline(
    "b1.SPX",
    "The S&P 500's volatility has a measured H of 0.124",
    "Table B.1: the S&P 500's H, from second moments on lags of 1 to 30 days",
    paper=0.124,
    ours=b1[2].get(".SPX"),
)
chapter.headline(
    "rough",
    "Log-volatility scales with an H near 0.1 across stock markets",
    "The median over the indices of H, from second moments",
    paper="0.06 to 0.2",
    ours=b1[2].median(),
)
chapter.headline(
    "monofractal",
    "Small and large changes in log-volatility give the same H",
    f"The range of ζ(q)/q over the five powers q, for {asset.symbol}",
    paper="as for fBm",
    ours=shape["range of H over q"],
)
chapter.headline(
    "stretch",
    "One power law gives the size of changes from a day to six months",
    "Figure 2.7: the largest relative error of the standard deviation of "
    "changes over 5, 25 and 125 days, when scaled up from one day's",
    paper="very close",
    ours=shape["error of the stretch"],
)
chapter.headline(
    "growth-model",
    "The rough model mimics a statistic that was read as long memory",
    "Figure 4.1: the slope of log V(t) on log t, for the median RFSV path",
    paper=1.86,
    ours=model_tests["growth"].median(),
)
chapter.headline(
    "5.1-ranking",
    "The rough forecast beats the AR and HAR forecasts",
    "Table 5.1: RFSV's mean squared error over its best rival's, at the median "
    "over indices and horizons",
    paper="below 1",
    ours=(scores["RFSV"] / best_rival).median(),
)
chapter.headlines()

# %% [markdown]
# [The replication report](reports/volatility-is-rough.ipynb) tests these claims and the paper's
# others, against controls and in later years. Two departures from the paper matter here. Only four
# of the 21 series survive as published, and the rest are a later recomputation. And our score $P$
# divides by the variance of the whole sample, because that matches the paper's tables. The paper's
# formula for $P$ leaves out the first 500 days.
#
# ## Exercises
#
# ```{exercise} On paper: Averaging a Brownian motion
# :label: rough-average-brownian
#
# Simplify [the smoothing factor](#eq-rough-factor) for $H = 1/2$. With eight-hour averages, what
# $H$ would you measure from the lags of 1 and 100 days? Can averaging fake roughness?
# ```
#
# ```{solution-start} rough-average-brownian
# :class: dropdown
# ```
#
# With $p = 3$ the numerator is $6\theta^2 - 2\theta^3$, so $f = 1 - \theta/3$. That is $8/9$ at one
# day and $899/900$ at a hundred. The moment grows by a factor of $100 \times 1.124$, so
# $2H = \log 112.4 / \log 100$ and $H = 0.513$. Averaging moves $H$ away from roughness.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: How far back?
# :label: rough-how-far
#
# Put $H = 0$ in [the weights](#eq-rough-weights), and substitute $u = \Delta y^2$. What share lies
# on ages below $z\Delta$? Check that the total is one. How far back must you go for half of it, and
# for 90%?
# ```
#
# ```{solution-start} rough-how-far
# :class: dropdown
# ```
#
# The horizon cancels, and the share is
#
# $$
# \frac{2}{\pi}\int_0^{\sqrt z} \frac{dy}{1 + y^2} = \frac{2}{\pi}\arctan\sqrt z ,
# $$
#
# which tends to 1. Half needs $z = 1$, exactly the horizon. For 90%, $z = \tan^2(0.45\pi)$, or
# about 40 horizons.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The forgotten factor
# :label: rough-forgotten-factor
#
# Take $H = 0.14$ and $\nu = 0.3$, so that $c = 0.695$. By how much is a variance forecast too low,
# 1 and 20 days ahead, if it is just the exponential of the log-forecast?
# ```
#
# ```{solution-start} rough-forgotten-factor
# :class: dropdown
# ```
#
# [The missing exponent](#eq-rough-variance-forecast) is $2 \times 0.695 \times 0.09 = 0.125$ at one
# day, and $20^{0.28} = 2.31$ times that at 20. The forecast is $e^{-0.125} = 0.88$ and
# $e^{-0.289} = 0.75$ of the right one: too low by 12% and 25%.
#
# ```{solution-end}
# ```
#
# ```{exercise} How precise is H?
# :label: rough-precision
#
# Simulate 200 fBm paths with $H = 0.1$, each as long as the data, and estimate $H$ on each. How far
# apart must two estimates be before the difference means something?
# ```
#
# ```{solution-start} rough-precision
# :class: dropdown
# ```

# %%
draws = [
    estimate.roughness(simulate.fbm(len(asset), 0.1, seed=k)).hurst
    for k in range(200)
]
print(f"mean {np.mean(draws):.3f}, standard deviation {np.std(draws):.3f}")
gap = 1.96 * np.sqrt(2) * np.std(draws)
print(f"two independent estimates differ by chance up to {gap:.3f}")

# %% [markdown]
# Compare the last number with the spread across indices in the paper's Table B.1. Real indices move
# together, so their errors are not independent, but it gives the order of size.
#
# ```{solution-end}
# ```
#
# ```{exercise} Can noise fake roughness?
# :label: rough-noise
#
# Take a log-volatility that is *not* rough: Brownian, with daily steps of 0.05. Add independent
# measurement errors with standard deviations from 0 to 0.3. What $H$ do you measure?
# ```
#
# ```{solution-start} rough-noise
# :class: dropdown
# ```

# %%
smooth = 0.05 * simulate.fbm(3500, 0.5, seed=seed)
errors = np.random.default_rng(seed + 1).standard_normal(len(smooth))
for size in (0, 0.08, 0.2, 0.3):
    measured = estimate.roughness(smooth + size * errors)
    print(f"noise {size:.2f}: H = {measured.hurst:.3f}")

# %% [markdown]
# Noise adds twice its variance to $m(2, \Delta)$ at every lag, which flattens the line. With 78
# Gaussian returns a day, [the error in log-volatility](measuring-volatility.ipynb#eq-log-rv-noise)
# is $1/\sqrt{2 \cdot 78} = 0.08$; a daily range errs by about 0.3. So a small $H$ is evidence of
# roughness only if the noise is known to be small.
#
# ```{solution-end}
# ```
#
# ```{exercise} Does the forecast need the right H?
# :label: rough-fixed-h
#
# Forecast log-variance with $H$ fixed at 0.02, 0.1, 0.2 and 0.4, and compare the errors.
# ```
#
# ```{solution-start} rough-fixed-h
# :class: dropdown
# ```

# %%
fixed = [RFSV(hurst=h, name=f"H = {h}") for h in (0.02, 0.1, 0.2, 0.4)]
trial = rv.backtest(five, fixed, window=500, target="log_variance")
chapter.table(
    trial.mse(relative_to="H = 0.1"),
    "Mean squared error over that of H = 0.1.",
    data=five,
)

# %% [markdown]
# If the ratios near $H = 0.1$ are close to 1, one $H$ can serve every asset: the idea of a
# *universal* forecast. To pick the best column and report its score would be tuning on test data.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - [The paper](../book/bibliography.md): its Appendix A proves that a weak pull leaves the scaling
#   intact.
# - Comte and Renault (1998) for the FSV model, and Corsi (2009) for HAR, as cited in the paper.
# - Nuzman and Poor (2000) for the forecast, and Jaisson and Rosenbaum (2014) for the limit of
#   heavy-tailed Hawkes processes, as cited in the paper.
