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
# parameter beats the standard ones. We run each of their experiments, and the [claims
# table](#claims) sets our numbers beside theirs. You need [Fractional Brownian
# motion](fractional-brownian-motion.ipynb) and [Measuring and scoring
# volatility](measuring-volatility.ipynb).
#
# The paper: Gatheral, Jaisson and Rosenbaum (2014), *Volatility is rough*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: b1.SPX reproduced 0.125; rough inconclusive 0.12; monofractal reproduced; gaussian
# differs; growth-model reproduced; white-model differs; white-data differs; white-alike
# inconclusive; figure-3.3 inconclusive; power-law replicated; 5.1-ranking replicated 0.97; 5.1
# reproduced; 5.1-formula differs; 5.2-har differs; 5.2-rfsv differs -->
#
# - **The measurement reproduces.** $H$ is 0.125 for the S&P 500, an index of large US shares, where
#   the paper has 0.124 and a Brownian motion has 0.5. Its small and large changes give the same
#   $H$. The median index has 0.12.
# - **That alone does not prove roughness.** A smooth volatility, measured with as much noise as the
#   data's, lands in the same range. [Is it really rough?](is-it-really-rough.ipynb) has sharper
#   tests.
# - **The changes are not quite those of an fBm.** The bell curve is a fair first description, but
#   their tails are heavier than chance allows.
# - **The case against long memory holds in part.** The rough model mimics one classical sign of it.
#   A second sign appears in neither the data nor the model. The paper's picture against long memory
#   cannot tell it from roughness, though another of its pictures can.
# - **The rough forecast wins**, with 0.97 of its best rival's error. Where the original data
#   survives we match most of the paper's scores for the logarithm of variance, though not by its
#   printed formula. Two of its four columns for variance itself do not match.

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
from roughvol import estimate, evaluate, report, simulate
from roughvol.evaluate import Estimate
from roughvol.models import AR, HAR, RFSV, forecast_weights
from roughvol.papers import options
from roughvol.papers import volatility_is_rough as paper
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "volatility-is-rough", profile=profile, data=data, seed=seed, symbol=symbol
)
settings = paper.SETTINGS[profile]
panel, basis = paper.load(data)
asset = panel[panel.symbols[0] if symbol == "auto" else symbol].measured()
surfaces = options.beside(data)
chapter.uses(panel, *surfaces.values())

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
# The paper gives no lags for these figures, so we try three ranges. We also try the *realized
# kernel*, a variant of realized variance that corrects for noise in the prices.

# %% tags=["hide-input"]
kernel = paper.realized_kernel(panel)
readings = pd.DataFrame(
    {
        (s, measure): {
            f"lags 1 to {n}": through_origin(
                estimate.zeta(
                    own[s].measured().log_volatility, lags=range(1, n + 1)
                )
            )
            for n in (10, 30, 100)
        }
        for s in shown
        for measure, own in {"variance": panel, "kernel": kernel}.items()
        if own is panel
        or not np.array_equal(
            own[s].variance, panel[s].variance, equal_nan=True
        )
    }
).T
chapter.table(
    readings.rename_axis(["index", "measure"]),
    "That H by the lags, which the figures do not state, and by the measure of variance. The paper "
    "prints 0.142 for the S&P and 0.139 for the NASDAQ.",
    data=panel.select(shown),
)

# %% [markdown]
# <!-- rests on: figure-2.6.SPX differs 0.125; figure-2.6.IXIC differs 0.136 -->
#
# Both choices move the second decimal. On lags of 1 to 30 days the S&P 500 has 0.125 and the NASDAQ
# 0.136, against the printed 0.142 and 0.139. For the S&P 500 the realized kernel comes much nearer,
# although the paper's text names realized variance.
#
# ### Across markets, and over time
#
# The paper's Table B.1 repeats the measurement on every index, with lags of 1 to 30 days. If one
# exponent serves all moments, each row below is constant.

# %% tags=["hide-input"]
b1 = pd.DataFrame({s: estimate.zeta(x) for s, x in series.items()}).T
b1 = b1 / b1.columns

b2 = pd.DataFrame(
    index=kernel.symbols, columns=["first half", "second half"], dtype=float
)
for a in kernel:
    halves = np.array_split(a.measured().log_volatility, 2)
    b2.loc[a.symbol] = [
        estimate.roughness(half, range(1, 101)).hurst for half in halves
    ]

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

# %% [markdown]
# <!-- rests on: b1.SPX reproduced; b1.GDAXI reproduced; b1.IXIC reproduced; b1.MXX reproduced;
# b1-all replicated 0.004 -->
#
# Most rows are nearly constant, and all are far below 0.5. The gap is our $H$ at $q = 2$ less the
# paper's. Where the paper's own data survives, it is at most 0.001 in size. For the other indices
# we have only a later recomputation of the variances, and the median size is 0.004.
#
# The paper's Table B.2 cuts each history in two. It uses the realized kernel, and so do we where
# the data has it.

# %% tags=["hide-input"]
table = b2.join(paper.TABLE_B2.add_prefix("paper, "))
chapter.table(
    table.dropna(axis=1, how="all").rename_axis("index"),
    "The paper's Table B.2: H in each half of the sample, from lags of 1 to 100 days.",
    data=kernel,
)

# %% tags=["remove-input"]
rose = b2["second half"] > b2["first half"]
chapter.say(
    f"H runs from {b1[2].min():.3f} ({b1[2].idxmin()}) to {b1[2].max():.3f} ({b1[2].idxmax()}), "
    f"against 0.5 for Brownian motion. It is higher in the second half for {rose.sum()} of "
    f"{len(rose)} assets, and the two halves differ by {np.median(np.abs(np.diff(b2))):.3f} "
    "at the median. Keep that in mind before trusting the second decimal of any H."
)

# %% [markdown]
# <!-- rests on: b2-rises inconclusive -->
#
# The paper also finds a higher $H$ in the second half, which holds the crisis of 2008. But markets
# move together, so these are not independent witnesses, and the rise could be chance.
#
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
# <!-- rests on: figure-3.1 inconclusive 0.99; figure-3.2 inconclusive 0.99; figure-3.3 inconclusive
# -->
#
# In [the figure](#fig-rough-covariances), $R^2$ is the squared correlation of the points, which is
# 1 for a perfect line. The model's two panels are nearly straight, at 0.99, and the power law's
# bends, as in the paper. But the middle line falls by about 0.10 per unit and the left one by 0.06,
# where the model asks for equal slopes.
#
# ### How straight is straight?
#
# The paper judges by eye. But a true fBm of this length would not give perfect lines or a perfect
# bell either. So we turn each picture into a number, and simulate its spread under the model. The
# paper describes this check for the bend of $\zeta$ and for the histograms, without figures. For
# the bell we use the *excess kurtosis*: the fourth central moment over the squared variance,
# less 3. It is 0 for a normal law, and positive for heavy tails.
#
# A test is worth little unless something fails it. So we also simulate **controls**, for which the
# paper's statements are false: a smooth volatility ($H = 1/2$) that is measured with noise, an fBm
# with rare spikes, and true long memory with $\gamma = 0.14$. In the table, the *stretch* is the
# stretched normal's relative error in width. The paper's Figures 3.1 to 3.3 are the three panels
# above, so the last row is the middle panel's $R^2$ less the right one's.

# %% tags=["hide-input"]
rng, n = np.random.default_rng(seed), len(asset)
size, spread = estimate.roughness(log_vol, range(1, 101)).nu, log_vol.std()
noise = estimate.whittle(
    log_vol
).noise  # of one day's measurement, as estimated from the data
families = {
    "fBm": lambda: size * simulate.fbm(n, H, seed=rng),
    # It has H = 1/2, and reverts in 100 days.
    "smooth": lambda: (
        simulate.fou(n, 0.5, 0.08, 0.01, seed=rng) + rng.normal(0, noise, n + 1)
    ),
    "spikes": lambda: (
        size * simulate.fbm(n, H, seed=rng) + 1.5 * (rng.random(n + 1) < 0.01)
    ),
    # Autocorrelations that decay like the lag to the power -0.14, and to the power -0.2.
    "memory 0.14": lambda: spread * simulate.fgn(n, 0.93, seed=rng),
    "memory 0.2": lambda: spread * simulate.fgn(n, 0.9, seed=rng),
}
null = {
    name: pd.DataFrame(
        paper.shape(draw()) for _ in range(settings.long_memory_paths)
    )
    for name, draw in families.items()
}
seen = pd.Series(paper.shape(log_vol))

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        asset.symbol: seen,
        "fBm, 5%": null["fBm"].quantile(0.05),
        "fBm, 95%": null["fBm"].quantile(0.95),
    }
    | {
        name: null[name].median()
        for name in ("smooth", "spikes", "memory 0.14")
    }
)
chapter.table(
    table.rename({"that less Figure 3.3's": "R² of Figure 3.2 less 3.3"}),
    f"The data beside two quantiles of {len(null['fBm'])} simulated fBm paths, and the medians of "
    "three simulated controls. The bend is H at q = 0.5 less H at q = 3. The kurtosis and the "
    "stretch are the worst of the four lags of Figure 2.7. Figure numbers are the paper's.",
    data=panel.select(asset.symbol),
)

# %% tags=["remove-input"]
beyond = (
    np.ptp(b1.to_numpy(), axis=1)
    > null["fBm"]["range of H over q"].quantile(0.95)
).sum()
chapter.say(
    f"The smooth control has a noise of {noise:.2f}, which is what we estimate for {asset.symbol}; "
    "78 Gaussian returns would give 0.08. In Table B.1, H varies with q by more than 95% of fBm "
    f"paths would for {beyond} of the {len(b1)} assets."
)

# %% [markdown]
# <!-- rests on: gaussian differs 0.89; monofractal reproduced; concavity reproduced; stretch
# reproduced; rough inconclusive; figure-3.1 inconclusive; figure-3.3 inconclusive; power-law
# replicated -->
#
# In each row, ask whether the data lies between the two fBm columns. It does, except for its
# kurtosis of 0.89. So the heavy tails are not chance, contrary to the paper.
#
# Now read the controls. The smooth one has a small $H$ and straight covariances too, though it
# fails the stretch. The last row is the paper's argument against long memory, and it is blind: long
# memory lies between the two fBm columns as well. The $R^2$ of the paper's Figure 3.1 does set the
# data apart from long memory, but we chose that test afterwards.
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
# We draw the fBm exactly. The traded price follows the *model with uncertainty zones*: it jumps a
# tick only once the underlying price has gone well past the midpoint between two ticks. Each day's
# variance is then measured in two ways. One works back from the jumps to the underlying price, over
# a single hour. The other is the 5-minute realized variance over eight hours.

# %% tags=["hide-input"]
repeats, runs = range(seed, seed + settings.n_repeats), []
for own in reversed(repeats):
    proxies = simulate.rfsv_proxies(
        2000, settings.steps_per_day, **paper.MODEL, seed=own
    )
    proxy_paths = {name: np.log(proxies[name].dropna()) / 2 for name in proxies}
    recovered = {
        name: estimate.roughness(x, range(1, 101))
        for name, x in proxy_paths.items()
    }
    runs.append(
        {
            name: fit.hurst - recovered["spot"].hurst
            for name, fit in recovered.items()
        }
    )
bias = {name: Estimate.of_mean(own) for name, own in pd.DataFrame(runs).items()}

# %% tags=["hide-input"]
titles = {
    "spot": "true volatility",
    "zones": "zones, 1 hour",
    "realized": "realized, 8 hours",
}
tables = {
    f"{title}\nH = {recovered[name].hurst:.3f}, ν = {recovered[name].nu:.3f}": estimate.moments(
        proxy_paths[name], lags=range(1, 101)
    )
    for name, title in titles.items()
}
chapter.figure(
    report.moment_scaling(tables),
    f"The paper's Figure 3.5, from {2000 * settings.steps_per_day:,} simulated prices. The paper "
    "finds H = 0.16 over one hour and 0.18 over eight.",
    name="rough-proxies",
    alt="Moments against lag for the true volatility and its two estimates, with fitted lines.",
    data="simulated",
)

# %% [markdown]
# <!-- rests on: simulation-order reproduced; simulation-zones inconclusive; simulation-realized
# inconclusive -->
#
# In [the figure](#fig-rough-proxies), the lines stay straight under both measurements. One hour
# changes little. Eight hours lower the left ends, so $H$ rises to 0.18, as in the paper. But this
# path's true volatility already gives 0.15.

# %% tags=["remove-input"]
chapter.say(
    "One path's H is off by about as much as the bias that we seek. So we subtract the H of the "
    f"same path's true volatility, and average over {len(runs)} paths. The bias is then "
    f"{bias['zones']} for one hour and {bias['realized']} for eight."
)

# %% [markdown]
# <!-- rests on: simulation-order reproduced; simulation-zones inconclusive; simulation-realized
# inconclusive -->
#
# Both biases are below the paper's 0.02 and 0.04. But each 95% interval, in brackets, comes within
# a quarter of the paper's value, so we do not call that a disagreement. Their order is the paper's.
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
exponent, factor = estimate.power_law(days, smoothed)
c1 = pd.DataFrame(
    {"nu": np.sqrt(factor), "hurst": exponent / 2}, index=smoothed.columns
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
# moment and take only 14% from the hundred-day one. The table fits a line to each curve.

# %% tags=["hide-input"]
table = c1.join(paper.TABLE_C1.add_prefix("paper, ")).rename_axis("window")
chapter.table(table, "The paper's Table C.1, where ν is called α.", data=None)

# %% [markdown]
# <!-- rests on: c1 reproduced -->
#
# Every entry matches the paper's. Eight hours turn a true 0.14 into 0.184.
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
# <!-- rests on: rough inconclusive -->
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


def variances(**changes):
    """The true variance over 8 hours of each day, and its measure from 96 returns."""
    path = simulate.fou(
        3500 * 24, **paper.MODEL | changes, step=1 / 24, seed=rng
    )
    true = np.exp(2 * path[1:]).reshape(-1, 24)[:, :8].mean(axis=1)
    return true, true * rng.chisquare(96, len(true)) / 96


many = range(settings.long_memory_paths)
ordinary = [
    variances(hurst=0.5, alpha=0.02, nu=0.1)[1] for _ in many
]  # it forgets in 50 days
exact_variances, model_variances = zip(
    *(variances() for _ in many), strict=True
)
forgetful = [
    variances(hurst=0.5, alpha=0.2)[1] for _ in many
]  # a control: it forgets in 5 days


model_tests = pd.DataFrame(
    [(growth(v), whiteness(v)) for v in model_variances],
    columns=["growth", "whiteness"],
)
noiseless = np.median([whiteness(v) for v in exact_variances])
noisier = np.median(
    [
        whiteness(v * np.exp(rng.normal(0, 2 * noise, 3500)))
        for v in exact_variances
    ]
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
# <!-- rests on: white-data differs 0.73; white-model differs 0.64 -->
#
# In [the figure](#fig-rough-whiteness), differencing takes a slow decay almost to zero, in data and
# model alike. But for the first ten days or so, what is left lies mostly above the band. Only 73%
# of the data's lags are inside, and 64% for a typical path of the model. Contrary to the paper,
# neither is white.

# %% tags=["remove-input"]
low, typical, high = model_tests["growth"].quantile([0.025, 0.5, 0.975])
chapter.say(
    f"One path is an anecdote. Over {len(model_tests)} simulated paths the slope has a median of "
    f"{typical:.2f}, and 95% of them lie from {low:.2f} to {high:.2f}; {asset.symbol} gives "
    f"{growth(asset.variance):.2f}. Roughness is not needed for that: a smooth volatility that "
    f"forgets in 50 days gives {np.median([*map(growth, ordinary)]):.2f}. After differencing, "
    f"{model_tests['whiteness'].median():.0%} of a typical path's autocorrelations are in the "
    f"band, and {whiteness(asset.variance):.0%} of the data's. Without the noise of measurement, "
    f"the model would have {noiseless:.0%}. With as much noise as we estimate in the data, "
    f"{noise:.2f}, it would have {noisier:.0%}."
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
# by least squares. Both are fitted to whichever is forecast, log-variance or variance. The score is
# a ratio of [mean squared errors](measuring-volatility.ipynb#eq-mse),
#
# $$
# P = \frac{\text{MSE of the forecast}}{\text{MSE of the sample's mean}} ,
# $$ (eq-rough-score)
#
# so lower is better and 1 is useless.
#
# The paper estimates $H$ on the whole sample, test days included. We follow it, and add a version
# that estimates it from the past only. We add three more HARs. One is always fitted in logarithms.
# One is fitted and iterated as the ARs are. One sums 6 and 21 days, as the paper's formula is
# printed. The control is RFSV with an $H$ of nearly one half. The code runs them all, 1, 5 and 20
# days ahead; the last two appear only in the claims table.

# %%
models = [
    AR(5, "yule-walker", floor=False),
    AR(10, "yule-walker", floor=False),
    HAR((1, 5, 20), floor=False),
    RFSV(look_ahead=True),
    RFSV(name="RFSV, past only"),
    HAR((1, 5, 20), scale="log_variance", name="HAR in logs"),
    HAR((1, 5, 20), floor=False, method="yule-walker", name="HAR, iterated"),
    HAR((1, 6, 21), floor=False, name="HAR, as printed"),
    RFSV(hurst=0.49, name="RFSV, smooth"),
]
five = panel.select(paper.forecast_symbols(panel, asset.symbol))
forecasts = {
    target: rv.backtest(
        five, models, window=500, horizons=[1, 5, 20], target=target
    )
    for target in ("log_variance", "variance")
}

# %% [markdown]
# <!-- rests on: 5.1-formula differs; 5.1 reproduced -->
#
# The paper's formula takes the denominator of $P$ over the days that are forecast, which leaves out
# the first 500. Its printed tables do not match that. We tried the variance of the *whole* sample
# in its place, and on the paper's own data most entries then match to the last digit. The choice
# rescales each row and changes no forecast and no ranking. The tables below use the whole sample;
# the claims table judges both readings.

# %% tags=["hide-input"]
actual = {"log_variance": np.log(five.variance), "variance": five.variance}
p_whole = {
    t: f.mse().div(actual[t].var(), axis=0, level=0)
    for t, f in forecasts.items()
}

p_formula = {}
for target, f in forecasts.items():
    mean = actual[target].mean()
    spread = [
        ((f.series(s, h)["actual"] - mean[s]) ** 2).mean()
        for s, h in f.count().index
    ]
    p_formula[target] = f.mse().div(spread, axis=0)

# %% tags=["hide-input"]
printed = {"log_variance": paper.TABLE_5_1, "variance": paper.TABLE_5_2}


def beside_the_paper(target, extras):
    ours, theirs = (
        p_whole[target],
        printed[target].reindex(p_whole[target].index),
    )
    table = ours[[*theirs, *extras]].map("{:.3f}".format)
    table[theirs.columns] += theirs.map(
        " ({:.3f})".format, na_action="ignore"
    ).fillna("")
    return table.rename_axis(["index", "Δ"])


chapter.table(
    beside_the_paper("log_variance", ["HAR, iterated", "RFSV, past only"]),
    "The paper's Table 5.1: P for log-variance, Δ days ahead, with the paper's value in brackets.",
    data=five,
)

# %% [markdown]
# <!-- rests on: 5.1-ranking replicated 0.97; 5.1 reproduced; 5.1-har differs 0.005; 5.1-later
# differs; past-only replicated -->
#
# Along each row, RFSV beats AR and HAR, barely at one day and clearly at 20, as in the paper. At
# the median row it has 0.97 of its best rival's error, and knowing only the past costs it nothing.
# For the S&P 500 and the DAX, AR and RFSV match the brackets, and HAR is within 0.005. The other
# three indices are later recomputations, and the FTSE is far off for every model.

# %% tags=["hide-input"]
chapter.table(
    beside_the_paper("variance", ["HAR, iterated", "HAR in logs"]),
    "The paper's Table 5.2: P for variance, in the same form.",
    data=five,
)

# %% [markdown]
# <!-- rests on: 5.2-ranking replicated; 5.2-ar reproduced; 5.2-rfsv differs 0.012; 5.2-har differs
# 0.28 -->
#
# Variance is harder to forecast: at 20 days several scores exceed 1. RFSV still wins. On the
# paper's own data the ARs match, but RFSV is off by up to 0.012 and HAR by up to 0.28. The iterated
# HAR is much nearer to the printed column.

# %% tags=["remove-input"]
rivals = ["AR(5)", "AR(10)", "HAR"]
wins = {t: p["RFSV"] < p[rivals].min(axis=1) for t, p in p_whole.items()}
logs, levels = p_whole["log_variance"], p_whole["variance"]
gain = (logs["RFSV"] / logs["HAR"]).groupby("horizon").median()
chapter.say(
    f"RFSV beats the paper's three rivals in {wins['log_variance'].sum()} of {len(logs)} rows for "
    f"log-variance, and in {wins['variance'].sum()} for variance. For log-variance its error is "
    f"{gain[1]:.3f} times HAR's one day ahead and {gain[20]:.3f} times at 20 days (medians). "
    f"Denying it the future multiplies its error by "
    f"{(logs['RFSV, past only'] / logs['RFSV']).median():.3f}."
)
chapter.say(
    f"For variance, its error is {(levels['RFSV'] / levels['HAR']).median():.2f} times HAR's, but "
    f"{(levels['RFSV'] / levels['HAR in logs']).median():.2f} times that of HAR in logs. A "
    "regression on raw variance is steered by a few crash days, so the second is the fairer "
    "measure of what roughness adds."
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
duration, intensity, lowered = settings.hawkes_duration // 2, {}, []
hawkes_lags = range(
    10, 101, 5
)  # above the kernels' time scale, below the time to revert
for own in reversed(repeats):
    for name, phi in kernels.items():
        events = simulate.hawkes(
            duration, baseline=0.005, branching=0.999, kernel=phi, seed=own
        )
        rate = simulate.hawkes_intensity(
            events, duration, 0.005, 0.999, phi, step=0.25
        )
        intensity[name] = rate[
            len(rate) // 2 :: 4
        ]  # once per unit of time, after a warm-up
    hawkes_hurst = {
        name: estimate.roughness(x, hawkes_lags).hurst
        for name, x in intensity.items()
    }
    lowered.append(hawkes_hurst["exponential"] - hawkes_hurst["power law"])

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
# <!-- rests on: hawkes replicated 0.32 -->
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
# <!-- rests on: skew-model replicated -0.41 -->
#
# In [the figure](#fig-rough-skew), the rough model's skew falls along a line of slope -0.41, where
# the formula says -0.4. The Brownian model's is flat.
#
# Now the market. The paper's day of quotes is not public, so we measure the exponent on others.

# %% tags=["hide-input"]
quoted = pd.Series(
    {day: options.exponent(options.skews(own)) for day, own in surfaces.items()}
)
if surfaces:
    caption = "The exponent of the S&P 500's skew, on expiries from 5 days to 2 years."
    chapter.table(
        quoted.to_frame("exponent").T, caption, data=surfaces.values(), digits=2
    )
else:
    chapter.say("The data of this run has no option quotes.")

# %% [markdown]
# <!-- rests on: skew-market inconclusive -0.31 -->
#
# With the book's data the skew falls with the expiry on every day, but at no one rate. The mean
# exponent is -0.31, and our days are too few and too unlike to accept or reject -0.4.
# [The chapter on pricing](pricing.ipynb#is-the-skew-a-power-law) derives the formula and draws
# each day.

# %% [markdown]
# ## Claims
#
# The [scorecard](../book/scorecard.md#how-a-claim-is-judged) explains the verdicts, the controls,
# and the rule that sets each test. Figure, table and section numbers in this table are the paper's.
# Intervals for $H$ come from leaving out each eighth of the dates.

# %% tags=["hide-input"]
# A printed number can be judged only on the paper's indices; a general statement, on any real data.
real = "none" if panel.simulated else "substitute"
general = "original" if basis[asset.symbol] == "original" else real
full_size = (
    "original" if settings.steps_per_day == paper.STEPS_PER_DAY else "none"
)
claim, digit = chapter.claim, {"within": 0.0015, "rule": "rounding"}


def like_fbm(feature, side):
    """The bound that 95% of fBm paths keep to."""
    bound = null["fBm"][feature].quantile({"below": 0.95, "above": 0.05}[side])
    return {side: bound, "rule": "sampling: 95% of fBm paths"}


def simulated(family, feature, what):
    return Control(
        f"{what}, the median of the simulated paths",
        null[family][feature].median(),
    )


def rise(part):
    rises = []
    for a in (a.measured() for a in part):
        late = (
            a.dates
            >= (whole := kernel[a.symbol].measured()).dates[
                (len(whole) + 1) // 2
            ]
        )
        if min(late.sum(), (~late).sum()) > 200:
            halves = (a.log_volatility[days] for days in (~late, late))
            rises.append(
                np.diff(
                    [estimate.roughness(x, range(1, 101)).hurst for x in halves]
                )[0]
            )
    return {"rise": np.median(rises)}


def over_fsv(part):
    m2 = estimate.moments(
        part[asset.symbol].measured().log_volatility, [2], observed.index
    )[2]
    errors = np.log(shapes).rsub(np.log(m2), axis=0).std()
    return {"error": errors["RFSV"] / errors["FSV"]}


for s in (".SPX", ".GDAXI", ".IXIC", ".MXX"):
    main = {
        "headline": "The S&P's volatility has a measured H of 0.124",
        "control": simulated(
            "smooth", "H", "a smooth volatility with the data's noise"
        ),
    }
    claim(
        f"b1{s}",
        f"Table B.1: H of {s}",
        paper=paper.TABLE_B1.loc[s, 2],
        ours=b1[2].get(s),
        basis=basis.get(s, "none"),
        **digit | (main if s == ".SPX" else {}),
    )
claim(
    "rough",
    "The median H of the indices",
    headline="That measurement shows volatility to be rough, on every market",
    paper="0.06 to 0.2",
    ours=evaluate.jackknife(
        panel, lambda p: {"H": estimate.hurst(p)["hurst"].median()}
    )["H"],
    above=0.06,
    below=0.2,
    rule="stated",
    control=simulated(
        "smooth", "H", "a smooth volatility with the data's noise"
    ),
    basis=real,
)
claim(
    "monofractal",
    f"The range of ζ(q)/q over q, for {asset.symbol}",
    headline="One exponent serves all the moments of the S&P's volatility",
    paper="as for fBm",
    ours=seen["range of H over q"],
    **like_fbm("range of H over q", "below"),
    control=simulated("spikes", "range of H over q", "an fBm with rare spikes"),
    basis=general,
)
others = [stats.kurtosis(np.diff(x)) for x in series.values()]
claim(
    "gaussian",
    "Section 2.5: the largest excess kurtosis at the four lags",
    headline="Its changes are as near to Gaussian as an fBm's",
    paper="as for fBm",
    ours=seen["excess kurtosis"],
    **like_fbm("excess kurtosis", "below"),
    control=simulated("spikes", "excess kurtosis", "an fBm with rare spikes"),
    basis=general,
    cause="paper",
    if_differs="The paper puts the gap down to the length of the sample, which our paths share. It "
    f"is no quirk of one index: one-day changes have a median excess kurtosis of "
    f"{np.median(others):.2f} across indices, and the least is {min(others):.2f}.",
)
gap = "that less Figure 3.3's"
beyond = null["memory 0.14"][gap].quantile(0.95)
power = (null["fBm"][gap] > beyond).mean()
claim(
    "figure-3.3",
    "Figure 3.2 is straighter than Figure 3.3: the gap in R²",
    paper="not a line",
    ours=seen[gap],
    above=beyond,
    rule="sampling: beyond 95% of long-memory paths",
    control=simulated("memory 0.2", gap, "long memory with another exponent"),
    doubt=f"The test has no power: only {power:.0%} of true fBm paths pass it."
    * bool(power < 0.5),
    basis=general,
)
claim(
    "growth-model",
    "Figure 4.1: the model's slope of V(t), at the median path",
    headline="The rough model mimics the statistic that was read as long memory",
    paper=1.86,
    ours=typical,
    within=(high - low) / 2,
    rule="sampling: the paper draws one path",
    control=Control(
        "a volatility that forgets in 5 days",
        np.median([*map(growth, forgetful)]),
    ),
    basis="original",
)


def over_best(target, model, others):
    """The median over rows of a model's error over that of the best of the others."""
    comparison = evaluate.Comparison(
        forecasts[target], n_draws=settings.n_draws, seed=seed
    )
    return comparison.estimate(
        lambda own, *rest: np.nanmedian(
            own / np.min(rest, axis=0), axis=(1, 2)
        ),
        model,
        *others,
        log=True,
    )


beats = {"paper": "below 1", "below": 1, "rule": "stated", "basis": real}
claim(
    "5.1-ranking",
    "Table 5.1: RFSV's error over its best rival's, at the median row",
    headline="The rough forecast beats AR and HAR",
    ours=(edge := over_best("log_variance", "RFSV", rivals)),
    control=Control(
        "the same with H = 0.49",
        over_best("log_variance", "RFSV, smooth", rivals),
    ),
    **beats,
)

later = [s for s in paper.TABLE_B1.index if basis.get(s) == "substitute"]
claim(
    "b1-all",
    "Table B.1: the median gap from the paper's H, for the recomputed indices",
    paper=0,
    ours=(b1[2] - paper.TABLE_B1[2])[later].abs().median() if later else None,
    within=quarter(paper.TABLE_B1[2].std()),
    rule="effect: the spread of its H across indices",
    basis=real,
)
stray, its_own = (
    t.stack().loc[lambda h: ~h.between(0.06, 0.2)] for t in (b2, paper.TABLE_B2)
)
claim(
    "range",
    "Table B.2: every H is between 0.06 and 0.20: the number outside",
    paper=0,
    ours=len(stray),
    below=1,
    cause="paper",
    if_differs=f"Ours are {', '.join(map('{:.3f}'.format, stray))}. The paper's own table has "
    f"{' and '.join(map('{:.3f}'.format, its_own))}.",
    rule="stated",
    basis=real,
)
for s, value in {".SPX": 0.142, ".IXIC": 0.139}.items():
    own = readings.loc[s] if s in shown else None
    claim(
        f"figure-2.6{s}",
        f"Figure 2.6: H of {s} from all moments, on lags 1 to 30",
        paper=value,
        ours=None if own is None else own.loc["variance", "lags 1 to 30"],
        basis=basis.get(s, "none"),
        cause="paper" if s == ".SPX" else "convention",
        if_differs="Its own Table B.1 gives 0.124 to 0.128 for this series. The realized kernel "
        "comes far nearer to the figure than the measure that the text names: see the table under "
        "it."
        if s == ".SPX"
        else "The figure states no lags, and its number lies between ours for 10 and for 30.",
        **digit,
    )
bend = null["fBm"]["bend of ζ"].quantile([0.025, 0.975]).to_numpy()
claim(
    "concavity",
    "Section 2.2: the slight bend of ζ is what an fBm of this length shows",
    paper="as for fBm",
    ours=seen["bend of ζ"],
    above=bend[0],
    below=bend[1],
    rule="sampling: 95% of fBm paths",
    control=simulated("spikes", "bend of ζ", "an fBm with rare spikes"),
    basis=general,
)
claim(
    "futures",
    "H is 0.125 for DAX futures and 0.082 for Bund futures",
    paper="private ticks",
    ours=None,
    basis="none",
)
halves = np.array_split(kernel[asset.symbol].measured().log_volatility, 2)
by_lags = [
    [estimate.roughness(x, range(1, n + 1)).hurst for x in halves]
    for n in (30, 50, 100)
]
for s in (".SPX", ".GDAXI"):
    claim(
        f"b2{s}",
        f"Table B.2: the larger gap of the two halves, {s}",
        paper=0,
        ours=(b2.loc[s] - paper.TABLE_B2.loc[s]).abs().max()
        if s in panel
        else None,
        basis=basis.get(s, "none"),
        cause="convention",
        if_differs=f"The table states no lags. For {asset.symbol}, 30, 50 or 100 of them move a "
        f"half's H by up to {np.ptp(by_lags, axis=0).max():.3f}.",
        **digit,
    )
claim(
    "b2-rises",
    "H is higher in the second half: the median rise",
    paper=paper.TABLE_B2.diff(axis=1)["second half"].median().round(3),
    ours=evaluate.jackknife(kernel, rise)["rise"],
    above=0,
    rule="stated",
    basis=real if paper.on_its_dates(panel) else "none",
)
claim(
    "stretch",
    "The stretched normal fits: the largest relative error of its standard deviation",
    paper="very close",
    ours=seen["error of the stretch"],
    **like_fbm("error of the stretch", "below"),
    control=simulated("smooth", "error of the stretch", "a smooth volatility"),
    basis=general,
)
for name, family, what in [
    ("3.1", "smooth", "a smooth volatility"),
    ("3.2", "memory 0.14", "long memory"),
]:
    test = like_fbm(f"R² of Figure {name}", "above")
    passing = (null[family][f"R² of Figure {name}"] > test["above"]).mean()
    claim(
        f"figure-{name}",
        f"Figure {name} is straight: R²",
        paper="linear",
        ours=seen[f"R² of Figure {name}"],
        **test,
        control=simulated(
            family,
            f"R² of Figure {name}",
            f"{what}, of which {passing:.0%} passes",
        ),
        basis=general,
    )
claim(
    "figure-3.4",
    "Figure 3.4: RFSV's error in log m(2, Δ), over FSV's",
    ours=evaluate.jackknife(panel.select(asset.symbol), over_fsv)[
        "error"
    ].clipped(0, np.inf),
    **beats | {"basis": general},
)
for name, value in {"zones": 0.02, "realized": 0.04}.items():
    claim(
        f"simulation-{name}",
        f"Section 3.4: the bias of H ({titles[name]})",
        paper=value,
        ours=bias[name],
        within=quarter(value),
        rule="effect: that bias",
        basis=full_size,
        if_differs="The paper draws one path, and does not give the starting price that sets the "
        "noise of a tick.",
    )
claim(
    "simulation-order",
    "Section 3.4: eight hours give a higher H than one: the difference",
    paper=0.02,
    ours=Estimate.of_mean([run["realized"] - run["zones"] for run in runs]),
    above=0,
    rule="stated",
    basis=full_size,
)
claim(
    "c1",
    "Table C.1: the largest gap",
    paper=0,
    ours=(c1 - paper.TABLE_C1).abs().max(axis=None),
    basis="original",
    **digit,
)
slopes = [growth(asset.variance, span) for span in (20, 30, 50, 100)]
claim(
    "growth-data",
    "Figure 4.1: the slope of V(t) for the S&P 500",
    paper=1.86,
    ours=growth(panel[".SPX"].measured().variance) if ".SPX" in panel else None,
    within=0.015,
    rule="rounding",
    basis=basis.get(".SPX", "none"),
    if_differs=f"The paper gives no range of t, but 20 to 100 days give {min(slopes):.2f} to "
    f"{max(slopes):.2f}. Any of them would be read as long memory.",
)
white = {
    "paper": "white noise",
    "above": (stats.binom.ppf(0.05, 100, 0.95) - 0.5) / 100,
    "rule": "sampling: 95% of white noises",
    "cause": "paper",
}
claim(
    "white-data",
    "Figure 4.2: the differenced data is white: the share of lags in the band",
    ours=whiteness(asset.variance),
    if_differs="Most of the autocorrelation goes, but d = 0.4 is too little: d = 0.6 gives "
    f"{whiteness(asset.variance, 0.6):.2f}.",
    basis=general,
    **white,
)
claim(
    "white-model",
    "Figure 4.2: so is the model, at the median path",
    ours=model_tests["whiteness"].median(),
    if_differs=f"It is {noiseless:.2f} without noise, and {noisier:.2f} with the data's. An fBm "
    "needs d near H + 1/2, and d = 0.6 gives "
    f"{np.median([whiteness(v, 0.6) for v in model_variances]):.2f}.",
    basis="original",
    **white,
)
alike = model_tests["whiteness"].quantile([0.025, 0.975]).to_numpy()
claim(
    "white-alike",
    "Figure 4.2: the data is about as white as the model",
    paper="very similar",
    ours=whiteness(asset.variance),
    above=alike[0],
    below=alike[1],
    rule="sampling: 95% of the model's paths",
    control=Control(
        "a volatility that forgets in 5 days",
        np.median([*map(whiteness, forgetful)]),
    ),
    basis=general,
)

four, own, recomputed = (
    [*rivals, "RFSV"],
    [".SPX", ".GDAXI"],
    [".FTSE", ".N225", ".FCHI"],
)


def largest_gap(p, target, models, symbols=own):
    """`models` maps our columns to the paper's."""
    gaps = (
        p[list(models)].rename(columns=models)
        - printed[target][list(models.values())]
    )
    gaps = gaps[gaps.index.isin(symbols, level="symbol")].dropna().abs()
    return gaps.max(axis=None) if len(gaps) else None


def table_claim(id, statement, p, target, models, symbols=own, **fields):
    gap = largest_gap(
        p[target], target, dict(zip(models, models, strict=True)), symbols
    )
    own = (
        {"paper": 0, "ours": gap, "basis": basis.get(symbols[0], "none")}
        | digit
        | fields
    )
    claim(id, f"{statement}: the largest gap", **own)


def instead(p, target, ours, theirs):
    return f"{largest_gap(p, target, {ours: theirs}) or 0:.3f}"


halved = {}
for s, h in levels.index:
    level, log = (
        forecasts[t].series(s, h) for t in ("variance", "log_variance")
    )
    errors = np.sqrt(level["RFSV"] * np.exp(log["RFSV"])) - level["actual"]
    halved[s, h] = np.mean(errors**2) / actual["variance"][s].var()
halved = pd.DataFrame({"RFSV": halved}).rename_axis(levels.index.names)

table_claim(
    "5.1-formula",
    "Table 5.1, S&P and DAX, with P as its formula is printed",
    p_formula,
    "log_variance",
    four,
    cause="paper",
    if_differs="The tables divide by the variance of the whole sample: see the next row.",
)
table_claim(
    "5.1",
    "Table 5.1, S&P and DAX, AR and RFSV, with the whole sample's variance",
    p_whole,
    "log_variance",
    [*rivals[:2], "RFSV"],
)
table_claim(
    "5.1-har",
    "Table 5.1, S&P and DAX, HAR",
    p_whole,
    "log_variance",
    ["HAR"],
    if_differs=f"It is {instead(logs, 'log_variance', 'HAR, as printed', 'HAR')} with the printed "
    f"sums of 6 and 21 days, and {instead(logs, 'log_variance', 'HAR, iterated', 'HAR')} if "
    "iterated.",
)
table_claim(
    "5.2-ar", "Table 5.2, S&P and DAX, AR", p_whole, "variance", rivals[:2]
)
table_claim(
    "5.2-rfsv",
    "Table 5.2, S&P and DAX, RFSV",
    p_whole,
    "variance",
    ["RFSV"],
    if_differs="The same forecasts match Table 5.1, so the gap is in the lognormal factor. Half "
    f"its exponent leaves {instead(halved, 'variance', 'RFSV', 'RFSV')}, which is nearer but no "
    "match.",
)
table_claim(
    "5.2-har",
    "Table 5.2, S&P and DAX, HAR",
    p_whole,
    "variance",
    ["HAR"],
    cause="convention",
    if_differs="Fitted like the ARs and iterated, HAR leaves a gap of only "
    f"{instead(levels, 'variance', 'HAR, iterated', 'HAR')}. The text says least squares, which "
    "fits Table 5.1 better.",
)
for number, target in {"5.1": "log_variance", "5.2": "variance"}.items():
    plain = {"AR(5)": "AR(5)"}
    on_own, on_later = (
        largest_gap(p_whole[target], target, plain, s) or 0
        for s in (own, recomputed)
    )
    moved = (
        f"These three series are a later recomputation. AR(5), which leaves nothing to choose, is "
        f"within {on_own:.3f} on the paper's own series, and off by up to {on_later:.3f} on these."
    )
    table_claim(
        f"{number}-later",
        f"Table {number}, FTSE, Nikkei and CAC, RFSV",
        p_whole,
        target,
        ["RFSV"],
        recomputed,
        within=quarter(
            (printed[target]["HAR"] - printed[target]["RFSV"]).median()
        ),
        rule="effect: RFSV's printed edge over HAR",
        cause="data",
        if_differs=moved,
    )
claim(
    "5.2-ranking",
    "Table 5.2: RFSV's error over its best rival's, the iterated HAR among them",
    ours=over_best("variance", "RFSV", [*rivals, "HAR, iterated"]),
    **beats,
)
for id, model in {
    "har-over-ar": "HAR",
    "iterated-over-ar": "HAR, iterated",
}.items():
    claim(
        id,
        f"Table 5.2: '{model}' beats both ARs on variance: its error over the better one's",
        ours=over_best("variance", model, rivals[:2]),
        cause="convention",
        if_differs="Least squares on raw variance is thrown by crash days: see the next row.",
        **beats,
    )
claim(
    "past-only",
    "A moving H does as well: its error over that with the whole sample's H",
    paper=1,
    ours=over_best("log_variance", "RFSV, past only", ["RFSV"]),
    within=quarter(1 - edge.value),
    rule="effect: RFSV's gain over its best rival",
    basis=real,
)
claim(
    "skew-market",
    "Figure 1.2: the exponent of the S&P's skew, as a mean over days",
    paper=-0.4,
    ours=options.over_days(quoted),
    within=quarter(0.4),
    rule="effect: the gap from a flat skew",
    control=Control("a Brownian volatility", skew_slopes["H = 0.5"]),
    basis="substitute",
)

claim(
    "power-law",
    "Figure 3.1 is straighter than a pure power-law memory allows: R². We chose this test after "
    "Figure 3.3's had proved blind",
    paper="not long memory",
    ours=seen["R² of Figure 3.1"],
    above=null["memory 0.14"]["R² of Figure 3.1"].quantile(0.95),
    rule="sampling: beyond 95% of long-memory paths",
    control=simulated(
        "memory 0.2", "R² of Figure 3.1", "long memory with another exponent"
    ),
    basis=real,
    own=True,
)
claim(
    "hawkes",
    "Section 6: a power-law kernel lowers H: the gap from the exponential kernel's",
    paper="positive",
    ours=Estimate.of_mean(lowered),
    above=0,
    rule="stated",
    basis="substitute",
    own=True,
)
fewer = {"n_paths": settings.option_paths // 4, "nu": 0.3}
exponents = [
    estimate.power_law(
        expiries, simulate.atm_skew(expiries, 0.1, seed=own, **fewer)
    )[0]
    for own in repeats
]
claim(
    "skew-model",
    "Section 1.3: the model's skew has the exponent H - 1/2, at H = 0.1",
    paper=-0.4,
    ours=Estimate.of_mean(exponents),
    within=quarter(0.1),
    rule="effect: H",
    control=Control("a Brownian volatility", skew_slopes["H = 0.5"]),
    basis="substitute",
    own=True,
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **Data.** The paper's source is the Oxford-Man library of realized variances. Its series as
#   published in 2014 survive for four indices, and the others come from a later recomputation. Both
#   are cut at 31 March 2014. The DAX and Bund futures ticks and the option prices are not public.
# - **Lags.** The paper gives 1 to 30 days for its Table B.1 only, and we judge its Figure 2.6 on
#   those. Its Table B.2 comes nearest with 1 to 100, which we also draw. $V(t)$ runs to 50 days.
# - **Its Section 4** does not say whether the simulated variance is the true one or a measured one.
#   We measure it from 96 returns, and give the result for the true one too.
# - **Its exact autocovariance (3.5)** has an integral that diverges for $H < 1/2$. We use an
#   equivalent form that converges, tested against the spectral formula of its Appendix A.2.
# - **Its Section 3.4** gives no starting price, which decides how coarse a tick is. We start at 5.
#   The uncertainty-zone formulas come from public implementations, checked by simulation, and not
#   from Robert and Rosenbaum's papers. The `quick` profile takes 2,880 steps a day for the paper's
#   20,000.
# - **HAR** is printed with sums of 6 and 21 terms divided by 5 and 20. We take 5 and 20 terms, and
#   try the printed ones too. We tried the iterated fit after least squares had missed the paper's
#   Table 5.2.
# - **The RFSV weights** stop after 500 days and are rescaled to add up to one. Otherwise the
#   forecast would depend on the units of variance.
# - **The denominator of $P$** is our reading, found after the printed formula failed to match.
#
# One doubt is left open here. Averaging raises the measured $H$, as we saw, but noise in the
# measurement *lowers* it. The exercise "Can noise fake roughness?" shows how far.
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
#
# ## Provenance

# %% tags=["remove-input"]
for f in forecasts.values():
    chapter.note(f.notes)
chapter.provenance()
