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
# models of the 1990s made it smoother still.
# [Gatheral, Jaisson and Rosenbaum (2014)](../book/bibliography.md) measured it, and found the
# opposite: over four days, volatility moves only about a fifth further than over one.
#
# They conclude that log-volatility behaves like a *fractional* Brownian motion with a Hurst
# exponent $H$ near 0.1, that its famous long memory is an illusion, and that a forecast with one
# parameter beats the standard ones. This chapter runs each of their experiments. You will learn to
# measure $H$, to simulate rough volatility, to see how the measurement biases the answer, and to
# forecast with it. The [claims table](#claims) at the end sets our numbers beside theirs.
#
# The paper: Gatheral, Jaisson and Rosenbaum (2014), *Volatility is rough*.

# %% tags=["colab", "remove-cell"]
# On Colab, this cell installs the library. Elsewhere it does nothing.
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("roughvol"):
    repository = ""
    repository = repository or input("The book's address, as https://github.com/OWNER/NAME: ")
    # %pip install --quiet "git+{repository.strip()}"

# %% tags=["parameters"]
profile: str = "quick"  # quick, standard or paper: the sizes of the simulations
data: str = "auto"  # a data set or a file; auto is the paper's data if cached, else embedded
seed: int = 0  # of every simulation
symbol: str = "auto"  # the asset to study closely; auto is the first, the S&P 500 in the paper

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
# A fractional Brownian motion (fBm) $W^H$ is a Gaussian process whose change over a lag $\Delta$
# has standard deviation $\Delta^H$. At $H = 1/2$ it is ordinary Brownian motion, with independent
# steps. Above one half, a step tends to continue the last one and the path is smooth. Below, a step
# tends to undo the last one and the path is **rough**.

# %%
paths = {f"H = {h}": pd.Series(simulate.fbm(1000, h, seed=seed)) for h in (0.1, 0.5, 0.8)}

# %% tags=["hide-input"]
chapter.figure(
    report.lines(paths, x="time (steps)", y="value", height=1.9),
    "Fractional Brownian motion at three values of H, from the same random numbers. Note the "
    "vertical scales: the rough path shakes the most and travels the least.",
    alt="Three simulated paths: very jagged at H = 0.1, Brownian at 0.5, smooth at 0.8.",
    data="simulated",
)

# %% [markdown]
# ## Measuring roughness
#
# Nobody observes volatility. We use *realized variance*, the sum of a day's squared 5-minute
# returns, and write $\sigma_t$ for its square root. (Each caption names the measure in use: without
# intraday data, the day's high and low give a noisier one.) The paper's tool, in its Section 2, is
# the average size of a change in log-volatility, raised to a power $q$:
#
# $$
# m(q, \Delta) = \big\langle\, |\log\sigma_{t+\Delta} - \log\sigma_t|^q \,\big\rangle .
# $$
#
# If $\log\sigma_t$ is $\nu W^H_t$ plus a constant, then $m(q, \Delta)$ is proportional to
# $\Delta^{qH}$, and in particular $m(2, \Delta) = \nu^2 \Delta^{2H}$. One straight line through the
# logarithms gives both $H$ and $\nu$, the volatility of volatility. By hand:

# %%
log_vol = 0.5 * np.log(asset.variance)
lags = np.arange(1, 31)
m2 = [np.mean((log_vol[lag:] - log_vol[:-lag]) ** 2) for lag in lags]
slope, intercept = np.polyfit(np.log(lags), np.log(m2), 1)
hurst, nu = slope / 2, np.exp(intercept / 2)

assert np.allclose((hurst, nu), estimate.roughness(log_vol))  # the library agrees
print(f"{asset.symbol}: H = {hurst:.3f}, nu = {nu:.3f}, from {len(asset):,} days")

# %% [markdown]
# ### One exponent for every moment
#
# One slope could be a coincidence. An fBm asks for much more: a straight line for *every* $q$, with
# slopes $\zeta_q = qH$. The paper calls this monofractal scaling.

# %%
shown = list(dict.fromkeys([asset.symbol, *(s for s in (".IXIC", ".GDAXI") if s in panel)]))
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
    "axes, with fitted lines. The paper's DAX is the futures contract; .GDAXI is the index.",
    alt="For each asset, five sets of points, one for each power q, against fitted straight lines.",
    data=panel.select(shown),
)

# %% tags=["hide-input"]
tables = {
    f"{s}: H = {long_hurst[s]:.3f}": pd.DataFrame({"measured": z, "qH": long_hurst[s] * z.index})
    for s, z in zetas.items()
}
chapter.figure(
    report.lines(tables, x="power q", y="slope ζ(q)", points=["measured"], share_y=True, height=2),
    "The paper's Figures 2.3 and 2.6: the slopes of the lines above against q, and the best line "
    "through the origin.",
    alt="For each asset, the five measured slopes against a straight line through the origin.",
    data=panel.select(shown),
)

# %% [markdown]
# ### Across markets, and over time
#
# Table B.1 of the paper repeats the measurement on every index, with lags of 1 to 30 days. If one
# exponent serves all moments, each row below is constant. Table B.2 then cuts each history in two.
# It uses another measure of variance, the realized kernel, and so do we where the data has it.

# %%
b1 = pd.DataFrame({s: estimate.zeta(x) for s, x in series.items()}).T
b1 = b1 / b1.columns

kernel = paper.realized_kernel(panel)
b2 = pd.DataFrame(index=kernel.symbols, columns=["first half", "second half"], dtype=float)
for a in kernel:
    halves = np.array_split(a.measured().log_volatility, 2)
    b2.loc[a.symbol] = [estimate.roughness(half, range(1, 101)).hurst for half in halves]

# %% tags=["hide-input"]
table = b1.rename(columns=lambda q: f"q = {q:g}")
table["paper, q = 2"] = paper.TABLE_B1[2]
table["gap"] = b1[2] - paper.TABLE_B1[2]
table["data"] = pd.Series(basis).map({"original": "the paper's", "substitute": "later"})
chapter.table(
    table.dropna(axis=1, how="all").rename_axis("index"),
    "The paper's Table B.1: ζ(q)/q, an estimate of H, for each power q.",
    data=panel,
)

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
# ### The changes are close to Gaussian
#
# An fBm also fixes the *shape* of the changes. Fit a normal law to the one-day changes and stretch
# it by $\Delta^H$: with no further fitting, it should describe the changes over any lag.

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
            "one-day normal, stretched": stats.norm.pdf(grid, 0, stretched[lag]),
        },
        index=grid,
    )
chapter.figure(
    report.histograms(samples, x="change in log-volatility over Δ days", curves=curves),
    f"The paper's Figure 2.7: changes in the log-volatility of {asset.symbol}, with H = {H:.3f}.",
    alt="Four histograms of changes in log-volatility, each under two normal curves.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# ## A model: rough fractional stochastic volatility
#
# An fBm wanders off for ever, and volatility does not. So Section 3 adds a very weak pull towards a
# level $m$. The result, a fractional Ornstein-Uhlenbeck process, is the **RFSV model**:
#
# $$
# \sigma_t = e^{X_t}, \qquad dX_t = \nu\, dW^H_t - \alpha\,(X_t - m)\,dt .
# $$
#
# With $1/\alpha$ about eight years, the pull is invisible over days and months. There,
#
# $$
# \operatorname{Cov}[X_t, X_{t+\Delta}] \approx \operatorname{Var}[X_t] - \tfrac12\nu^2\Delta^{2H},
# $$
#
# a straight line in $\Delta^{2H}$. Because $X$ is Gaussian,
# $\log \mathbb E[\sigma_t\sigma_{t+\Delta}]$ is such a line too. Long memory, in its usual sense,
# predicts something else: an autocovariance that is a straight line on logarithmic axes.

# %%
log_covariance = estimate.autocovariance(log_vol, 100).loc[1:]
log_product = np.log(estimate.autocovariance(asset.volatility, 100, centre=False).loc[1:])
covariance = estimate.autocovariance(asset.volatility, 100).loc[1:]

# %% tags=["hide-input"]
positive = covariance[covariance > 0]
views = [
    (log_covariance.index ** (2 * H), log_covariance, "Δ²ᴴ (Δ in days)", "autocovariance of log σ"),
    (log_product.index ** (2 * H), log_product, "Δ²ᴴ (Δ in days)", "log E[σ(t) σ(t + Δ)]"),
    (np.log(positive.index), np.log(positive), "log Δ (Δ in days)", "log autocovariance of σ"),
]
figure, axes = report.subplots(3, height=2.3)
straightness = []
for ax, (x, y, x_label, y_label) in zip(axes, views, strict=True):
    line = stats.linregress(x, y)
    straightness.append(line.rvalue**2)
    ax.plot(x, y, "o", x, line.intercept + line.slope * x, "-", markersize=2.5)
    ax.set(xlabel=x_label, ylabel=y_label, title=f"R² = {line.rvalue**2:.3f}")
chapter.figure(
    figure,
    f"The paper's Figures 3.1, 3.2 and 3.3, for {asset.symbol} at lags of 1 to 100 days. The RFSV "
    "model says that the first two are straight; a power-law memory says that the third is.",
    alt="Three plots of autocovariances, each with a fitted straight line and its R squared.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# ### Rough against smooth
#
# The same equation with $H > 1/2$ and a strong pull is the older FSV model of Comte and Renault.
# The exact autocovariance of $X$ gives $m(2, \Delta)$ for any $H$ and $\alpha$, so we can lay both
# models over the data. Each keeps its shape and gets the $\nu$ that fits best.

# %%
observed = moments[asset.symbol][2]
fsv = simulate.fou_autocovariance([0, *observed.index], hurst=0.53, nu=1, alpha=0.5)
shapes = pd.DataFrame(
    {"FSV": 2 * (fsv[0] - fsv[1:]), "RFSV": observed.index ** (2 * H)}, index=observed.index
)
misfit = np.log(shapes).rsub(np.log(observed), axis=0)

# %% tags=["hide-input"]
table = (shapes * np.exp(misfit.mean())).assign(data=observed)[["data", "FSV", "RFSV"]]
chapter.figure(
    report.lines(table, x="lag Δ (days)", y="m(2, Δ)", points=["data"], log="xy"),
    f"The paper's Figure 3.4, for {asset.symbol}. FSV has H = 0.53 and α = 0.5 a day; RFSV has "
    f"H = {H:.3f} and α = 0.",
    alt="The second moment against the lag, with the straight RFSV line and the bent FSV curve.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# ### Would we find the true H?
#
# Realized variance averages volatility over hours, which smooths it, and it comes from prices that
# move in ticks, which adds noise. Section 3.4 checks the damage in a market where the truth is
# known: 2,000 days of RFSV with $H = 0.14$ and $\nu = 0.3$.
#
# The fBm is exact, drawn by *circulant embedding*: a Fourier transform turns independent normal
# numbers into ones with the right covariances. The traded price follows the *model with uncertainty
# zones*: it jumps a tick only once the underlying price has gone well past the midpoint. Then each
# day's variance is measured in two ways. One undoes the zones over a single hour. The other is the
# 5-minute realized variance over eight hours.

# %%
proxies = simulate.rfsv_proxies(2000, settings.steps_per_day, **paper.MODEL, seed=seed)
proxy_paths = {name: np.log(proxies[name].dropna()) / 2 for name in proxies}
recovered = {name: estimate.roughness(x, range(1, 101)) for name, x in proxy_paths.items()}

# %% tags=["hide-input"]
titles = {"spot": "true volatility", "zones": "zones, 1 hour", "realized": "realized, 8 hours"}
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
    alt="Moments against lag for the true volatility and its two estimates, with fitted lines.",
    data="simulated",
)

# %% [markdown]
# Appendix C isolates the smoothing. Average an fBm over a window of $\delta$ days, and
# $m(2, \Delta)$ shrinks by a factor $f(\delta/\Delta)$, known in closed form. Short lags shrink the
# most, so the line tilts upwards: **averaging raises the measured $H$** and lowers $\nu$.

# %%
days = np.arange(1, 101)
smoothed = pd.DataFrame(
    {
        name: 0.3**2 * days**0.28 * estimate.smoothing_factor(window / days, hurst=0.14)
        for name, window in {"exact": 0, "one hour": 1 / 24, "eight hours": 1 / 3}.items()
    },
    index=days,
)
exponent, factor = estimate.power_law(days, smoothed)
c1 = pd.DataFrame({"nu": np.sqrt(factor), "hurst": exponent / 2}, index=smoothed.columns)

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
    alt="Left, the factor falls from one as the window grows. Right, longer windows give lower and "
    "steeper curves.",
    data=None,
)

# %% tags=["hide-input"]
table = c1.join(paper.TABLE_C1.add_prefix("paper, ")).rename_axis("window")
chapter.table(table, "The paper's Table C.1, where ν is called α.", data=None)

# %% [markdown]
# Last, the test that every modeller does first: does it *look* right?

# %%
model_path = np.exp(simulate.fou(len(asset) - 1, **paper.MODEL, seed=seed))

# %% tags=["hide-input"]
tables = {
    asset.symbol: pd.Series(100 * asset.volatility),
    "RFSV model (simulated)": pd.Series(100 * model_path),
}
chapter.figure(
    report.lines(tables, x="trading day", y="daily volatility (%)", columns=1, height=1.7),
    "The paper's Figure 3.6: measured volatility above, and one simulated path of the model below.",
    alt="Two spiky series, one measured and one simulated, with calm and turbulent periods.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# ## Is the long memory real?
#
# The RFSV model has no power-law memory at these lags, by construction. Section 4 feeds it to two
# classical tests. If they report long memory all the same, their verdict on real data proves
# little.
#
# The first looks at $V(t)$, the variance of the total variance over $t$ days. It grows like $t$ for
# independent days, and like $t^{2-\gamma}$ when autocorrelations decay like $t^{-\gamma}$: a slope
# well above 1 is read as long memory. The second applies the fractional difference $(1 - L)^{0.4}$,
# where $L$ shifts a series back by one day. If white noise is left, that is read as long memory
# too.

# %%
rng = np.random.default_rng(seed)
model_variances = []
for _ in range(settings.long_memory_paths):
    hourly = np.exp(2 * simulate.fou(3500 * 24, **paper.MODEL, step=1 / 24, seed=rng)[1:])
    model_variances.append(hourly.reshape(-1, 24)[:, :8].mean(axis=1))  # 8 hours, like the data


def growth(variance):
    """The slope of log V(t) on log t."""
    v = estimate.variance_of_sums(variance, 50)
    return estimate.power_law(v.index, v)[0]


def whiteness(variance):
    """The share of 100 autocorrelations inside the white-noise band, after differencing."""
    residual = estimate.fractional_difference(np.log(variance) / 2, d=0.4)
    return np.mean(estimate.autocorrelation(residual, 100)[1:].abs() < 1.96 / len(residual) ** 0.5)


model_tests = pd.DataFrame(
    [(growth(v), whiteness(v)) for v in model_variances], columns=["growth", "whiteness"]
)

# %% tags=["hide-input"]
pair = {asset.symbol: asset.variance, "RFSV model (simulated)": model_variances[0]}
tables = {}
for name, variance in pair.items():
    v = estimate.variance_of_sums(variance / variance.std(), 50)
    power, scale = estimate.power_law(v.index, v)
    fit = scale * v.index**power
    tables[f"{name}: slope {power:.2f}"] = pd.DataFrame({"V(t)": v, "power law": fit})
chapter.figure(
    report.lines(tables, x="t (days)", y="V(t) / V(1)", points=["V(t)"], log="xy", share_y=True),
    "The paper's Figure 4.1, where both slopes are 1.86.",
    alt="V(t) against t on logarithmic axes, for the data and the model, with fitted lines.",
    data=panel.select(asset.symbol),
)

# %% tags=["hide-input"]
tables, bands = {}, []
for name, variance in pair.items():
    path = np.log(variance) / 2
    residual = estimate.fractional_difference(path, d=0.4)
    both = {"log-volatility": path, "after differencing": residual}
    tables[name] = pd.DataFrame({k: estimate.autocorrelation(x, 100)[1:] for k, x in both.items()})
    bands.append(1.96 / len(residual) ** 0.5)
figure = report.lines(tables, x="lag (days)", y="autocorrelation", share_y=True)
for ax, band in zip(figure.axes, bands, strict=True):
    ax.axhspan(-band, band, color="0.8")
chapter.figure(
    figure,
    "The paper's Figure 4.2. White noise stays in the grey (Bartlett) band 95% of the time.",
    alt="Autocorrelations before and after fractional differencing, for the data and the model.",
    data=panel.select(asset.symbol),
)

# %% tags=["remove-input"]
low, typical, high = model_tests["growth"].quantile([0.025, 0.5, 0.975])
chapter.say(
    f"One path is an anecdote. Over {len(model_tests)} simulated paths the slope has a median of "
    f"{typical:.2f}, and 95% of them lie from {low:.2f} to {high:.2f}; {asset.symbol} gives "
    f"{growth(asset.variance):.2f}. After differencing, {model_tests['whiteness'].median():.0%} of "
    f"a typical path's autocorrelations are in the band, and {whiteness(asset.variance):.0%} of "
    "the data's."
)

# %% [markdown]
# ## Forecasting
#
# For an fBm with $H < 1/2$, the best forecast is a weighted average of the whole past. Section 5
# applies it to log-variance, $\Delta$ days ahead:
#
# $$
# \widehat{\log\sigma^2_{t+\Delta}} = \frac{\cos(H\pi)}{\pi}\,\Delta^{H+1/2}
# \int_0^\infty \frac{\log\sigma^2_{t-u}}{(u + \Delta)\,u^{H+1/2}}\,du .
# $$
#
# The weights depend on $H$ alone and add up to one. We give the latest day the age $u = 1/2$, the
# day before it $3/2$, and so on. Here is the forecast for the last day of the sample, by hand:

# %%
age = np.arange(500) + 0.5
weights = 1 / ((age + 1) * age ** (0.14 + 0.5))
past = np.log(asset.variance[-2::-1][:500])  # the latest first, without the day to forecast
by_hand = weights @ past / weights.sum()

library = rv.backtest(
    panel.select(asset.symbol), RFSV(hurst=0.14), window=500, target="log_variance"
)
assert np.isclose(by_hand, library.series(asset.symbol)["RFSV"].iloc[-1])
print(f"forecast volatility {np.exp(by_hand / 2):.2%}, measured {asset.volatility[-1]:.2%}")

# %% tags=["hide-input"]
table = pd.DataFrame({f"Δ = {h}": forecast_weights(0.14, h) for h in (1, 5, 20)}, index=age)
chapter.figure(
    report.lines(table.cumsum(), x="age (days)", y="total weight up to that age", log="x"),
    "How far back the forecast looks, for H = 0.14. The further ahead, the further back.",
    alt="Three rising curves of cumulative weight; longer horizons rise later.",
    data=None,
)

# %% [markdown]
# The rivals are regressions, refitted every day on the last 500 days. AR($p$) uses the last $p$
# values. HAR uses three averages: of the last day, week and month. The score is
#
# $$
# P = \frac{\text{mean squared error of the forecast}}
#          {\text{mean squared error of always forecasting the sample's mean}},
# $$
#
# so lower is better and 1 is useless. To forecast the variance and not its logarithm, AR and HAR
# are fitted to the variance. RFSV takes the exponential of its forecast and multiplies by
# $e^{2c\nu^2\Delta^{2H}}$, the mean of a lognormal error, where
# $c = \Gamma(3/2 - H) / (\Gamma(H + 1/2)\,\Gamma(2 - 2H))$.
#
# The paper estimates $H$ on the whole sample, test days included. We follow it, and add a version
# that knows only the past. We also add a HAR that is always fitted in logarithms.

# %%
models = [
    AR(5, "yule-walker", floor=False),
    AR(10, "yule-walker", floor=False),
    HAR((1, 5, 20), floor=False),
    RFSV(look_ahead=True),
    RFSV(name="RFSV, past only"),
    HAR((1, 5, 20), scale="log_variance", name="HAR in logs"),
]
five = panel.select(paper.forecast_symbols(panel, asset.symbol))
forecasts = {
    target: rv.backtest(five, models, window=500, horizons=[1, 5, 20], target=target)
    for target in ("log_variance", "variance")
}

# %% [markdown]
# The paper's formula takes the denominator of $P$ over the days that are forecast, which leaves out
# the first 500. Its printed tables do not match that. We tried the variance of the *whole* sample
# in its place, and on the paper's own data most entries then match to the last digit. The choice
# rescales each row and changes no forecast and no ranking. The tables below use the whole sample;
# the claims table judges both readings.

# %%
actual = {"log_variance": np.log(five.variance), "variance": five.variance}
p_whole = {t: f.mse().div(actual[t].var(), axis=0, level=0) for t, f in forecasts.items()}

p_formula = {}
for target, f in forecasts.items():
    mean = actual[target].mean()
    spread = [((f.series(s, h)["actual"] - mean[s]) ** 2).mean() for s, h in f.count().index]
    p_formula[target] = f.mse().div(spread, axis=0)

# %% tags=["hide-input"]
printed = {"log_variance": paper.TABLE_5_1, "variance": paper.TABLE_5_2}


def beside_the_paper(target, extras):
    ours, theirs = p_whole[target], printed[target].reindex(p_whole[target].index)
    table = ours[[*theirs, *extras]].map("{:.3f}".format)
    table[theirs.columns] += theirs.map(" ({:.3f})".format, na_action="ignore").fillna("")
    gaps = (ours[theirs.columns] - theirs).abs().max(axis=1).dropna()
    table["verdict"] = pd.Series(
        {
            (s, h): report.Claim(
                id="row", statement="", paper=0, ours=gap, within=0.01, basis=basis[s]
            ).verdict
            for (s, h), gap in gaps.items()
        }
    ).reindex(table.index, fill_value="not tested")
    return table.rename_axis(["index", "Δ"])


chapter.table(
    beside_the_paper("log_variance", ["RFSV, past only"]),
    "The paper's Table 5.1: P for log-variance, Δ days ahead, with the paper's value in brackets. "
    "A row agrees if all four models are within 0.01.",
    data=five,
)

# %% tags=["hide-input"]
chapter.table(
    beside_the_paper("variance", ["HAR in logs"]),
    "The paper's Table 5.2: P for variance, in the same form.",
    data=five,
)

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
# Section 6 offers a cause, in words. Orders provoke other orders, which a *Hawkes process* models
# by letting each event at time $J_i$ raise the rate of further events:
#
# $$
# \lambda_t = \mu + \sum_{J_i < t} \phi(t - J_i).
# $$
#
# The paper cites two findings. Almost every order is a reaction, so the area under $\phi$ is close
# to 1. And large orders are split over long periods, so $\phi$ has a power-law tail,
# $t^{-1-a}$. Together they should make the rate of trading, and with it the variance, rough. The
# paper runs no simulation; we do. Both kernels below have the area 0.999, and only the tail
# differs.

# %%
kernels = {"power law": simulate.PowerLawKernel(0.6), "exponential": simulate.ExponentialKernel()}
duration, intensity = settings.hawkes_duration, {}
for name, phi in kernels.items():
    events = simulate.hawkes(duration, baseline=0.005, branching=0.999, kernel=phi, seed=seed)
    rate = simulate.hawkes_intensity(events, duration, 0.005, 0.999, phi, step=0.25)
    intensity[name] = rate[len(rate) // 2 :: 4]  # once per unit of time, after a warm-up

hawkes_lags = range(10, 101, 5)  # above the kernels' time scale, below the time to revert
hawkes_hurst = {name: estimate.roughness(x, hawkes_lags).hurst for name, x in intensity.items()}

# %% tags=["hide-input"]
figure, (left, middle, right) = report.subplots(3, height=2.4)
for ax, color, (name, x) in zip((left, middle), report.COLORS, intensity.items(), strict=False):
    peak = min(np.argmax(x[2500:]), len(x) - 5000)
    ax.plot(np.arange(0, 5000, 5), x[peak : peak + 5000 : 5], color=color, linewidth=0.6)
    ax.set(title=f"{name}: H = {hawkes_hurst[name]:.2f}", xlabel="time (kernel units)")
    second = estimate.moments(x, [2], hawkes_lags)[2]
    marker = "o-" if ax is left else "s-"
    right.plot(np.log(second.index), np.log(second / second.iloc[0]), marker, label=name)
left.set(ylabel="intensity (events per unit)")
right.set(xlabel="log Δ (kernel units)", ylabel="log m(2, Δ), from 0")
right.legend()
chapter.figure(
    figure,
    "The intensity of two nearly unstable Hawkes processes around their busiest moment, and its "
    "scaling over the whole run. The tail exponent is a = 0.6.",
    alt="A jagged intensity for the power-law kernel, a smoother one for the exponential kernel, "
    "and their second moments against the lag.",
    data="simulated",
)

# %% [markdown]
# ## What options say
#
# Section 1.3 gives a second, independent hint. The *skew* is the slope of implied volatility across
# strikes, at the money. For the S&P 500 the paper finds that it falls with the time to expiry
# $\tau$ like $\tau^{-0.4}$. A model driven by Brownian motion gives a skew that is flat at short
# expiries, while Fukasawa showed that one driven by fBm gives $\tau^{H - 1/2}$. We have no option
# prices, so this is an illustration of the formula and no test of the market.

# %%
expiries = np.geomspace(1, 250, 10)
skews = pd.DataFrame(
    {
        f"H = {h}": simulate.atm_skew(expiries, h, nu=v, n_paths=settings.option_paths, seed=seed)
        for h, v in [(0.1, 0.3), (0.5, 0.3 * 250**-0.4)]  # equally uncertain a year ahead
    }
)
skew_slopes = dict(zip(skews, estimate.power_law(expiries, skews)[0], strict=True))

# %% tags=["hide-input"]
table = (skews * np.sqrt(252)).rename(columns=lambda h: f"{h}: slope {skew_slopes[h]:.2f}")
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
    alt="On logarithmic axes the rough model's skew falls along a line; the Brownian one is flat.",
    data="simulated",
)

# %% [markdown]
# ## Claims
#
# **Reproduced** means the paper's data and method, within the tolerance. **Replicated** means the
# same finding on substitute data or a smaller simulation. **Differs** means that the test failed.
# **Not tested** means that this run cannot judge.

# %% tags=["hide-input"]
# A printed number can be judged only on the paper's indices; a general statement, on any real data.
real = "none" if panel.simulated else "substitute"
general = "original" if basis[asset.symbol] == "original" else real
full_size = "original" if settings.steps_per_day == paper.STEPS_PER_DAY else "none"
claim = chapter.claim

for s in (".SPX", ".GDAXI", ".IXIC", ".MXX"):
    claim(
        f"b1{s}",
        f"Table B.1: H of {s}",
        paper=paper.TABLE_B1.loc[s, 2],
        ours=b1[2].get(s),
        within=0.002,
        basis=basis.get(s, "none"),
    )
gaps = (b1[2] - paper.TABLE_B1[2]).dropna().abs()
claim(
    "b1-all",
    "Table B.1: median gap from the paper's H, over its 21 indices",
    paper=0,
    ours=gaps.median() if len(gaps) == 21 else None,
    within=0.01,
    basis=real,
)
claim(
    "range",
    "H is between 0.06 and 0.2: share of assets",
    paper=1,
    ours=b1[2].between(0.06, 0.2).mean(),
    above=0.9,
    basis=real,
    if_differs="Noise in the measure of variance lowers H, and a daily range is noisy.",
)
claim(
    "monofractal",
    "One H serves all moments: median range of ζ(q)/q over q",
    paper=np.median(np.ptp(paper.TABLE_B1.to_numpy(), axis=1)).round(3),
    ours=np.median(np.ptp(b1.to_numpy(), axis=1)),
    below=0.02,
    basis=real,
)
kernel_zeta = estimate.zeta(kernel[asset.symbol].measured().log_volatility, lags=range(1, 101))
for s, value in {".SPX": 0.142, ".IXIC": 0.139}.items():
    claim(
        f"figure-2.6{s}",
        f"Figure 2.6: H of {s} from all moments",
        paper=value,
        ours=long_hurst.get(s),
        within=0.01,
        basis=basis.get(s, "none"),
        if_differs="The paper's own Table B.1 is lower than its figure too. With Table B.2's "
        f"measure, {asset.symbol} gives {through_origin(kernel_zeta):.3f}.",
    )
claim(
    "futures",
    "H is 0.125 for DAX futures and 0.082 for Bund futures",
    paper="private ticks",
    ours=None,
    basis="none",
)
for s in (".SPX", ".GDAXI"):
    claim(
        f"b2{s}",
        f"Table B.2: the larger gap of the two halves, {s}",
        paper=0,
        ours=(b2.loc[s] - paper.TABLE_B2.loc[s]).abs().max() if s in panel else None,
        within=0.005,
        basis=basis.get(s, "none"),
    )
claim(
    "b2-rises",
    "H is higher in the second half: share of assets",
    paper=round(paper.TABLE_B2.diff(axis=1)["second half"].gt(0).mean(), 2),
    ours=rose.mean(),
    above=0.5,
    basis=real if paper.on_its_dates(panel) else "none",
)
claim(
    "gaussian",
    "Changes are close to Gaussian: largest excess kurtosis at the four lags",
    paper="close to 0",
    ours=max(stats.kurtosis(change) for change in changes.values()),
    below=1,
    basis=general,
    if_differs="The changes have heavier tails than a normal law.",
)
claim(
    "stretch",
    "The stretched normal fits: largest relative error of its standard deviation",
    paper="very close",
    ours=max(abs(stretched[lag] / changes[lag].std() - 1) for lag in changes),
    below=0.1,
    basis=general,
)
for i, name in enumerate(["3.1", "3.2"]):
    claim(
        f"figure-{name}",
        f"Figure {name} is straight: R²",
        paper="linear",
        ours=straightness[i],
        above=0.98,
        basis=general,
    )
claim(
    "figure-3.3",
    "Figure 3.3, the power law, is less straight than Figure 3.2: gap in R²",
    paper="not a line",
    ours=straightness[1] - straightness[2],
    above=0,
    basis=general,
)
claim(
    "figure-3.4",
    "Figure 3.4: RFSV's error in log m(2, Δ), over FSV's",
    paper="FSV fails",
    ours=misfit["RFSV"].std() / misfit["FSV"].std(),
    below=0.5,
    basis=general,
)
for name, value in {"zones": 0.16, "realized": 0.18}.items():
    claim(
        f"simulation-{name}",
        f"Section 3.4: H of the simulation ({titles[name]})",
        paper=value,
        ours=recovered[name].hurst,
        within=0.03,
        basis=full_size,
        if_differs="This is one path, and the paper does not give its starting price.",
    )
claim(
    "c1",
    "Table C.1: largest gap",
    paper=0,
    ours=(c1 - paper.TABLE_C1).abs().max(axis=None),
    within=0.0005,
    basis="original",
)
claim(
    "growth-data",
    "Figure 4.1: slope of V(t) for the S&P 500",
    paper=1.86,
    ours=growth(panel[".SPX"].measured().variance) if ".SPX" in panel else None,
    within=0.05,
    basis=basis.get(".SPX", "none"),
)
claim(
    "growth-model",
    "Figure 4.1: slope of V(t) for the model, median of the paths",
    paper=1.86,
    ours=typical,
    interval=(low, high),
    within=0.05,
    basis="original",
    if_differs="The paper draws one path. The range under our number holds 95% of ours.",
)
claim(
    "white-data",
    "Figure 4.2: differenced data looks white: share in the band",
    paper="white noise",
    ours=whiteness(asset.variance),
    if_differs="Most of the autocorrelation goes, but more is left than white noise would have.",
    above=0.85,
    basis=general,
)
claim(
    "white-model",
    "Figure 4.2: so does the model, median of the paths",
    paper="white noise",
    ours=model_tests["whiteness"].median(),
    if_differs="To whiten an fBm takes d = H + 1/2 = 0.64, so d = 0.4 leaves some memory.",
    above=0.85,
    basis="original",
)


def table_claim(id, statement, p, target, models, symbols, **fields):
    gaps = (p[target][models] - printed[target][models]).dropna().abs()
    gaps = gaps[gaps.index.isin(symbols, level="symbol")]
    claim(
        id,
        f"{statement}: largest gap",
        paper=0,
        ours=gaps.max(axis=None) if len(gaps) else None,
        within=0.01,
        basis=basis.get(symbols[0], "none"),
        **fields,
    )


four, own, later = [*rivals, "RFSV"], [".SPX", ".GDAXI"], [".FTSE", ".N225", ".FCHI"]
table_claim(
    "5.1-formula",
    "Table 5.1, S&P and DAX, with P as its formula is printed",
    p_formula,
    "log_variance",
    four,
    own,
    if_differs="The tables seem to divide by the variance of the whole sample: see the next row.",
)
table_claim(
    "5.1",
    "Table 5.1, S&P and DAX, with the whole sample's variance",
    p_whole,
    "log_variance",
    four,
    own,
)
table_claim("5.2-ar", "Table 5.2, S&P and DAX, AR", p_whole, "variance", rivals[:2], own)
table_claim(
    "5.2-rfsv",
    "Table 5.2, S&P and DAX, RFSV",
    p_whole,
    "variance",
    ["RFSV"],
    own,
    if_differs="The lognormal factor depends on ν, for which the paper gives no lags.",
)
table_claim(
    "5.2-har",
    "Table 5.2, S&P and DAX, HAR",
    p_whole,
    "variance",
    ["HAR"],
    own,
    if_differs="The paper's column is nearer to our HAR in logs. We do not know how it was made.",
)
for number, target in {"5.1": "log_variance", "5.2": "variance"}.items():
    table_claim(
        f"{number}-later",
        f"Table {number}, FTSE, Nikkei and CAC",
        p_whole,
        target,
        four,
        later,
        if_differs="Our series are a later recomputation of the paper's.",
    )
    theirs = printed[target]
    claim(
        f"{number}-ranking",
        f"Table {number}: RFSV is best: share of rows",
        paper=round((theirs["RFSV"] < theirs[rivals].min(axis=1)).mean(), 2),
        ours=wins[target].mean(),
        above=0.9,
        basis=real,
    )
claim(
    "har-over-ar",
    "Table 5.2: HAR beats both ARs on variance: share of rows",
    paper=round((paper.TABLE_5_2["HAR"] < paper.TABLE_5_2[rivals[:2]].min(axis=1)).mean(), 2),
    ours=(levels["HAR"] < levels[rivals[:2]].min(axis=1)).mean(),
    above=0.5,
    basis=real,
    if_differs="Least squares on raw variance is thrown by crash days; Yule-Walker is less so.",
)
claim(
    "past-only",
    "A moving H does as well: median error over that with the whole sample's H",
    paper=1,
    ours=(logs["RFSV, past only"] / logs["RFSV"]).median(),
    within=0.02,
    basis=real,
)
claim(
    "hawkes",
    "Section 6: a power-law kernel lowers H: gap from the exponential kernel's",
    paper="H below 0.5",
    ours=hawkes_hurst["exponential"] - hawkes_hurst["power law"],
    above=0.2,
    basis="substitute",
)
claim(
    "skew-model",
    "Section 1.3: the model's skew has the exponent H - 1/2, at H = 0.1",
    paper=-0.4,
    ours=skew_slopes["H = 0.1"],
    within=0.03,
    basis="substitute",
)
claim(
    "skew-market", "Figure 1.2: the exponent of the S&P's skew", paper=-0.4, ours=None, basis="none"
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **Data.** The paper's own vintage of the Oxford-Man library survives for four indices
#   (`indices-2014`), and the others come from a later recomputation (`indices`). Both are cut at
#   31 March 2014. The DAX and Bund futures ticks and the option prices are not public.
# - **Lags.** The text gives 1 to 30 days for Table B.1 only. Table B.2 matches 1 to 100, which we
#   also use for the figures. $V(t)$ runs to 50 days.
# - **The autocovariance (3.5)** has an integral that diverges for $H < 1/2$. We use an equivalent
#   form that converges, tested against the spectral formula of Appendix A.2.
# - **Section 3.4** gives no starting price, which decides how coarse a tick is. We start at 5. The
#   uncertainty-zone formulas come from public implementations, checked by simulation, and not from
#   Robert and Rosenbaum's papers. The `quick` profile takes 2,880 steps a day for the paper's
#   20,000.
# - **HAR** is printed with sums of 6 and 21 terms divided by 5 and 20. We take 5 and 20 terms.
# - **The RFSV weights** stop after 500 days and are rescaled to add up to one. Otherwise the
#   forecast would depend on the units of variance.
# - **The denominator of $P$** is our reading, found after the printed formula failed to match.
#
# One doubt is left open here. Averaging raises the measured $H$, as we saw, but noise in the
# measurement *lowers* it, and the second exercise shows how far.
#
# ## Exercises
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
draws = [estimate.roughness(simulate.fbm(len(asset), 0.1, seed=k)).hurst for k in range(200)]
print(f"mean {np.mean(draws):.3f}, standard deviation {np.std(draws):.3f}")
print(f"two independent estimates differ by chance up to {1.96 * 2**0.5 * np.std(draws):.3f}")

# %% [markdown]
# Compare the last number with the spread across indices in Table B.1. Real indices move together,
# so their errors are not independent, but it gives the order of size.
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
    print(f"noise {size:.2f}: H = {estimate.roughness(smooth + size * errors).hurst:.3f}")

# %% [markdown]
# Noise adds the same amount to $m(2, \Delta)$ at every lag, which flattens the line. With 78
# Gaussian returns a day, the error in log-volatility is $1/\sqrt{2 \cdot 78} = 0.08$; a daily range
# errs by about 0.3. So a small $H$ is evidence of roughness only if the noise is known to be small.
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
    trial.mse(relative_to="H = 0.1"), "Mean squared error over that of H = 0.1.", data=five
)

# %% [markdown]
# If the ratios near $H = 0.1$ are close to 1, one $H$ can serve every asset: the idea of a
# *universal* forecast. To pick the best column and report its score would be tuning on test data.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for f in forecasts.values():
    chapter.note(f.notes)
chapter.provenance()
