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
# # Report: Gatheral, Jaisson and Rosenbaum (2014)
#
# This report is for a reader who wants to check the chapter [Volatility is
# rough](../volatility-is-rough.ipynb) against its paper. It tests each of the paper's claims, and
# holds the tables and figures that the chapter leaves out. The scorecard's
# [key](../../book/scorecard.md#the-key) explains the three questions that we ask of a claim.
#
# The paper: Gatheral, Jaisson and Rosenbaum (2014), *Volatility is rough*.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: b1.SPX reproduced unclear no 0.125; rough replicated unclear no 0.12; monofractal
# reproduced holds no; stretch reproduced holds no; excludes-smooth rejected 0.125;
# two-factors-pass measured 0.755; one-factor-straight measured 0.00; nearly-gaussian measured
# 0.033; gaussian differs; growth-model reproduced no; white-alike reproduced no; power-law
# supported; 5.1-ranking replicated unclear no 0.968; 5.1-smooth-two measured 0.975; 5.1 reproduced;
# 5.1-formula differs; 5.2-har differs; 5.2-rfsv differs; har-over-ar differs; figure-2.6.SPX
# differs; growth-data differs -->
#
# - **We see the paper's scaling law.** The Hurst exponent $H$ is 0.125 for the S&P 500, against the
#   printed 0.124, and 0.12 for the median index (`b1.SPX`, `rough`). For the S&P 500, one exponent
#   serves all the moments, and one power law serves lags from a day to six months (`monofractal`,
#   `stretch`).
# - **After 2014, the measured $H$ is still far below one half.** The median index then has 0.15,
#   with a confidence interval that reaches above the paper's range of 0.06 to 0.2.
# - **The law does not by itself exclude a smooth volatility.** Two smooth factors with measurement
#   noise, fitted to the data, show both the small slope and the straight line on three simulated
#   paths in four (`two-factors-pass`). One factor shows both on one path in eight
#   (`excludes-smooth`), though none of its 200 paths is as straight as the data.
# - **Changes in log-volatility are close to Gaussian:** their distribution function is within 0.033
#   of the normal one (`nearly-gaussian`). Their tails are heavier than a fractional Brownian
#   motion's, contrary to one sentence of the paper (`gaussian`).
# - **The rough model mimics long memory** in both classical tests, and so can a smooth model
#   (`growth-model`, `white-alike`). The data's autocovariance is not that of the pure power law
#   which the first test suggests (`power-law`).
# - **The rough forecast beats AR and HAR,** with a mean squared error 3.2% lower than the best of
#   theirs (`5.1-ranking`). After 2014 the gain is 2.2%, and just short of statistical significance.
#   The gain does not single out roughness: two smooth factors with noise gain 2.5% on the paper's
#   dates (`5.1-smooth-two`).
# - **Some printed numbers do not match.** On the paper's own data, Table 5.1's AR and RFSV columns
#   match if the score divides by the whole sample's variance. Table 5.2's HAR and RFSV columns do
#   not, and on variance our HAR loses to AR (`har-over-ar`). Figure 2.6's $H$ for the S&P 500 and
#   Figure 4.1's slope for the data differ in the second decimal.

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

# %% [markdown]
# ## The data
#
# We use the paper's 21 stock indices on its dates, January 2000 to March 2014. Four series survive
# as the paper had them, and the other 17 come from a later recomputation of the variances. The
# recomputed series continue until February 2021, which gives us years that the paper did not see.
# Numbers of figures, tables and sections in the claims are the paper's.

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import linalg, stats

import roughvol as rv
from roughvol import estimate, evaluate, report, simulate
from roughvol.evaluate import Estimate
from roughvol.models import AR, HAR, RFSV, Forecaster
from roughvol.papers import H_MARGIN, options
from roughvol.papers import volatility_is_rough as paper
from roughvol.report import Control, Later, quarter

replication = report.Report(
    "volatility-is-rough", profile=profile, data=data, seed=seed, symbol=symbol
)
settings = paper.SETTINGS[profile]
panel, basis = paper.load(data)
asset = panel[panel.symbols[0] if symbol == "auto" else symbol].measured()
log_vol = 0.5 * np.log(asset.variance)
surfaces = options.beside(data)

whole_history = paper.load_whole_history(data)
if whole_history is None:
    later_panel = None
    replication.uses(panel, *surfaces.values())
else:
    later_panel = whole_history.between(start=paper.LATER_START)
    replication.uses(panel, later_panel, *surfaces.values())

# %% [markdown]
# A printed number can be judged only on the paper's indices, and a general statement on any real
# data. On the paper's own dates and indices nothing is left to resample, so the number alone says
# whether we see what the paper saw. Its confidence interval over dates then says whether the result
# would hold in other years. On any other data, that interval answers both questions.

# %%
panel_basis = "none" if panel.simulated else "substitute"
asset_basis = "original" if basis[asset.symbol] == "original" else panel_basis
on_paper_dates = paper.on_its_dates(panel)
sample_over = "nothing" if on_paper_dates else "dates"


def in_sample(over_dates):
    """An estimate, without its interval if the dates are the paper's."""
    return over_dates.value if on_paper_dates else over_dates


# One in the last printed digit, after our number is rounded likewise.
THREE_DECIMALS, TWO_DECIMALS = 0.0015, 0.015
LOWEST_H, HIGHEST_H = 0.06, 0.2  # the range in the paper's conclusion
LONG_LAGS = range(1, 101)
LATER_YEARS = "April 2014 to February 2021"

# %% [markdown]
# ## Simulated references and controls
#
# The paper judges straight lines and bell curves by eye. A true fractional Brownian motion (fBm) of
# the data's length would not give perfect ones either, as the paper notes for two of its pictures.
# So `paper.shape` turns each picture into a number, and we simulate that number's distribution
# under an fBm with the data's $H$ and volatility of volatility $\nu$. Below, $\zeta_q$ is the slope
# of the $q$-th moment against the lag $\Delta$, on logarithmic axes. Excess kurtosis is 0 for a
# normal distribution, and positive for heavy tails.
#
# | number | definition |
# |---|---|
# | $H$ | half the slope of [the second moment](../volatility-is-rough.ipynb#eq-rough-line) |
# | range of $H$ over $q$ | the largest $\zeta_q/q$ less the smallest |
# | bend of $\zeta$ | $\zeta_q/q$ at $q = 0.5$, less that at $q = 3$ |
# | excess kurtosis | the largest among the changes over 1, 5, 25 and 125 days |
# | error of the stretch | the largest relative error of scaling the one-day width by $\Delta^H$ |
# | $R^2$ | the squared correlation of the points in the paper's Figures 3.1 to 3.3 |

# %%
rng = np.random.default_rng(seed)


def shapes_of(draw_path):
    """A table with a row of `paper.shape` for each simulated path."""
    n_paths = settings.long_memory_paths
    return pd.DataFrame(paper.shape(draw_path()) for _ in range(n_paths))


def through_origin(zeta):
    """The H of the best line zeta = qH."""
    q = zeta.index.to_numpy()
    return zeta @ q / (q @ q)


def matching_fbm(path):
    """A function that draws fBm with the length, H and nu of a path."""
    zeta = estimate.zeta(path, lags=LONG_LAGS)
    hurst = max(through_origin(zeta), 0.01)
    nu = estimate.roughness(path, LONG_LAGS).nu
    return lambda: nu * simulate.fbm(len(path), hurst, seed=rng)


observed = paper.shape(log_vol)
draw_fbm = matching_fbm(log_vol)
fbm = shapes_of(draw_fbm)

# %% [markdown]
# The controls are processes that are not an fBm: a smooth volatility ($H = 1/2$) measured with
# noise, an fBm with rare spikes, and two with true long memory. The smooth one reverts to its mean
# in 100 days, and has as much noise as [Whittle's estimator](../is-it-really-rough.ipynb) finds in
# the data. Under long memory, autocorrelations decay like the lag to the power $-\gamma$. In the
# paper's Section 4, a classical test reads $\gamma = 0.14$ from the data.

# %%
n_days = len(asset)
noise = estimate.whittle(log_vol).noise


def draw_smooth(noise):
    path = simulate.fou(n_days, hurst=0.5, nu=0.08, alpha=0.01, seed=rng)
    return path + rng.normal(0, noise, len(path))


def draw_spikes():
    return draw_fbm() + 1.5 * (rng.random(n_days + 1) < 0.01)


def draw_long_memory(gamma):
    return log_vol.std() * simulate.fgn(n_days, 1 - gamma / 2, seed=rng)


smooth = shapes_of(lambda: draw_smooth(noise))
spikes = shapes_of(draw_spikes)
long_memory = shapes_of(lambda: draw_long_memory(0.14))
faster_memory = shapes_of(lambda: draw_long_memory(0.2))


def simulated_control(what, values):
    """A control's median path, with the range that holds 95% of its paths."""
    median, low, high = np.quantile(values, [0.5, 0.025, 0.975])
    return Control(
        f"{what} (the median simulated path, and the range of 95% of paths)",
        Estimate(median, low, high),
    )


# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        asset.symbol: observed,
        "fBm, 5%": fbm.quantile(0.05),
        "fBm, 95%": fbm.quantile(0.95),
        "smooth": smooth.median(),
        "spikes": spikes.median(),
        "long memory": long_memory.median(),
    }
)
replication.table(
    table.rename({"that less Figure 3.3's": "R² of Figure 3.2 less 3.3"}),
    f"The data beside two quantiles of {len(fbm)} simulated fBm paths, and the medians of three "
    f"simulated controls. The smooth control's noise has a standard deviation of {noise:.2f}. "
    "Long memory has γ = 0.14.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# <!-- rests on: gaussian differs 0.89; monofractal reproduced; concavity reproduced; stretch
# reproduced; figure-3.1 reproduced no; figure-3.3 measured -->
#
# In each row, the S&P 500 lies between the two fBm columns, except for its excess kurtosis of 0.89.
# The smooth control has a small $H$ and straight autocovariances too, but a large error of the
# stretch. The sections below test these rows one at a time.
#
# We chose that control's parameters ourselves. A stronger rival is *fitted*: we take one or two
# smooth mean-reverting factors plus noise, with the parameters that best match the data's second
# moments on lags of 1 to 100 days. We also simulate the first control with only the noise that 78
# Gaussian returns a day would leave.

# %%
variogram = estimate.moments(log_vol, [2], LONG_LAGS)[2]
one_factor_fit = paper.SmoothRival.fit(variogram, n_factors=1)
two_factor_fit = paper.SmoothRival.fit(variogram, n_factors=2)

one_factor = shapes_of(lambda: one_factor_fit.simulate(n_days, rng))
two_factors = shapes_of(lambda: two_factor_fit.simulate(n_days, rng))
less_noisy = shapes_of(lambda: draw_smooth(1 / np.sqrt(2 * 78)))
ONE_FACTOR = "one smooth factor with noise, fitted to the data's moments"

# %% [markdown]
# The later years are fewer, so they get fBm paths of their own length, $H$ and $\nu$.


# %%
def later_shape(feature):
    """A number of the later years, to be below that of 95% of fBm paths."""
    if later_panel is None:
        return None
    return Later(
        f"{report.named(asset.symbol)}, {LATER_YEARS}",
        paper.shape(later_log_vol)[feature],
        below=later_fbm[feature].quantile(0.95),
    )


if later_panel is not None:
    later_log_vol = later_panel[asset.symbol].measured().log_volatility
    later_fbm = shapes_of(matching_fbm(later_log_vol))

# %% [markdown]
# ## The Hurst exponent
#
# ### Table B.1: the measured values
#
# The chapter prints [the whole table](../volatility-is-rough.ipynb#across-markets). Here we compute
# it again, and test the S&P 500's entry to its last digit. No other years would give those digits,
# so the later years need only give an $H$ within 0.05, the book's margin for two values of $H$.

# %%
log_vols = {index.symbol: index.measured().log_volatility for index in panel}
zetas = pd.DataFrame({code: estimate.zeta(x) for code, x in log_vols.items()})
table_b1 = zetas.T / zetas.index  # zeta(q) / q, with a column for each q
hurst, printed_hurst = table_b1[2], paper.TABLE_B1[2]

later_spx = None
if later_panel is not None:
    later_hursts = evaluate.hurst_jackknife(later_panel, lambda f: f["hurst"])
    later_spx = Later(
        f"the S&P 500, {LATER_YEARS}",
        later_hursts[".SPX"],
        above=printed_hurst[".SPX"] - H_MARGIN,
        below=printed_hurst[".SPX"] + H_MARGIN,
    )

replication.replicate(
    "b1.SPX",
    "Table B.1: the S&P 500's H, from second moments on lags of 1 to 30 days",
    headline="The S&P 500's volatility has a measured H of 0.124",
    paper=printed_hurst[".SPX"],
    ours=hurst.get(".SPX"),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=basis.get(".SPX", "none"),
    later=later_spx,
    control=simulated_control(ONE_FACTOR, one_factor["H"]),
)

# %% [markdown]
# Three more indices survive as the paper had them, and get the same test.

# %%
for code in (".GDAXI", ".IXIC", ".MXX"):
    replication.replicate(
        f"b1{code}",
        f"Table B.1: the H of {code} is as printed",
        paper=printed_hurst[code],
        ours=hurst.get(code),
        over="nothing",
        within=THREE_DECIMALS,
        rule="rounding",
        basis=basis.get(code, "none"),
    )

# %% [markdown]
# The recomputed series cannot match to the last digit. We ask that the median gap is small beside
# the differences between indices: at most a quarter of the standard deviation of the printed
# values. The margin of 0.05 would test nothing here, because every printed value is that close to
# their median. The paper's two futures contracts cannot be tested at all.

# %%
recomputed = [c for c in printed_hurst.index if basis.get(c) == "substitute"]
gaps = (hurst - printed_hurst)[recomputed].abs()
replication.replicate(
    "b1-all",
    "Table B.1: the recomputed indices have the printed H: the median gap",
    paper=0,
    ours=gaps.median() if recomputed else None,
    over="nothing",
    within=quarter(printed_hurst.std()),
    rule="effect: the spread of the printed H across indices",
    basis=panel_basis,
)
replication.replicate(
    "futures",
    "Section 2.2: H is 0.125 for DAX futures and 0.082 for Bund futures",
    paper="0.125 and 0.082",
    ours=None,
    basis="none",
    remark="The paper's tick data is not public.",
)

# %% [markdown]
# ### Log-volatility scales with an H near 0.1
#
# The paper concludes that $H$ is typically between 0.06 and 0.2. We test the median over the
# indices. The intervals over dates come from a jackknife, which leaves out each sixteenth of the
# squared changes in turn.


# %%
def median_hurst(indices):
    return evaluate.hurst_jackknife(indices, pd.DataFrame.median)["hurst"]


typical_hurst, later_typical = median_hurst(panel), None
if later_panel is not None:
    later_typical = Later(
        f"the same indices, {LATER_YEARS}", median_hurst(later_panel)
    )

replication.replicate(
    "rough",
    "The median over the indices of H, from second moments",
    headline="Log-volatility scales with an H near 0.1 across stock markets",
    paper="0.06 to 0.2",
    ours=in_sample(typical_hurst),
    over=sample_over,
    above=LOWEST_H,
    below=HIGHEST_H,
    rule="stated",
    basis=panel_basis,
    over_dates=typical_hurst,
    later=later_typical,
    control=simulated_control(ONE_FACTOR, one_factor["H"]),
    remark="This tests the slope alone. The paper's evidence is a small slope "
    "together with a straight line: the test excludes-smooth asks for both.",
)

# %% [markdown]
# <!-- rests on: rough replicated unclear no 0.123; b1.SPX reproduced unclear no -->
#
# The median is 0.123, and its interval over the paper's dates lies well inside the range. The later
# years give 0.15 for the median and 0.19 for the S&P 500. Both are far below 0.5, but both
# intervals reach above the bounds of their tests. The smooth rival has an $H$ in the range too, so
# a small slope alone does not tell the two theories apart. That rival was fitted to these moments,
# so it shows what a smooth model can imitate, and is no evidence that volatility is smooth.
#
# ### Figure 2.6: H from all the moments
#
# The paper fits $\zeta_q = qH$ to all five moments, and gives no lags for that figure. We try three
# ranges. We also try the *realized kernel*, a variant of realized variance that corrects for noise
# in the prices.

# %%
kernel_panel = paper.realized_kernel(panel)


def hurst_by_lags(index):
    path = index.measured().log_volatility
    return {
        f"lags 1 to {n}": through_origin(
            estimate.zeta(path, lags=range(1, n + 1))
        )
        for n in (10, 30, 100)
    }


shown = dict.fromkeys([asset.symbol, ".SPX", ".IXIC", ".GDAXI"])
shown = [code for code in shown if code in panel]
readings = {}
for code in shown:
    readings[code, "variance"] = hurst_by_lags(panel[code])
    variances = panel[code].variance, kernel_panel[code].variance
    if not np.array_equal(*variances, equal_nan=True):
        readings[code, "kernel"] = hurst_by_lags(kernel_panel[code])
readings = pd.DataFrame(readings).T

# %% tags=["hide-input"]
replication.table(
    readings.rename_axis(["index", "measure"]),
    "H from all five moments, by the range of lags and by the measure of variance. The paper "
    "prints 0.142 for the S&P 500 and 0.139 for the Nasdaq.",
    data=panel.select(shown),
)

# %% [markdown]
# <!-- rests on: figure-2.6.SPX differs 0.125; figure-2.6.IXIC differs 0.136 -->
#
# Both choices move the second decimal. On lags of 1 to 30 days the S&P 500 has 0.125 and the Nasdaq
# 0.136, against the printed 0.142 and 0.139. For the S&P 500 the realized kernel comes much nearer,
# although the paper's text names realized variance.

# %%
replication.replicate(
    "figure-2.6.SPX",
    "Figure 2.6: the S&P 500's H from all moments, on lags of 1 to 30 days",
    paper=0.142,
    ours=readings["lags 1 to 30"].get((".SPX", "variance")),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=basis.get(".SPX", "none"),
    cause="paper",
    if_differs="The paper's own Table B.1 gives 0.124 to 0.128 for this "
    "series. The realized kernel comes far nearer to the figure than the "
    "measure that the text names.",
)

# %%
replication.replicate(
    "figure-2.6.IXIC",
    "Figure 2.6: the Nasdaq's H from all moments, on lags of 1 to 30 days",
    paper=0.139,
    ours=readings["lags 1 to 30"].get((".IXIC", "variance")),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=basis.get(".IXIC", "none"),
    cause="convention",
    if_differs="The figure states no lags, and its number lies between ours "
    "for 10 lags and for 30.",
)

# %% [markdown]
# ### Table B.2: H in each half of the sample
#
# The paper cuts each history in two. It uses the realized kernel here, and so do we where the data
# has it. We treat each half as an asset of its own.

# %%
halves = []
for index in kernel_panel:
    index = index.measured()
    middle = (len(index) + 1) // 2
    halves.append(replace(index[:middle], symbol=f"first {index.symbol}"))
    halves.append(replace(index[middle:], symbol=f"second {index.symbol}"))


def by_half(hursts):
    """Arrange the H of each half in a table with a row for each index."""
    return pd.DataFrame(
        {
            f"{half} half": [hursts.get(f"{half} {c}") for c in panel.symbols]
            for half in ("first", "second")
        },
        index=panel.symbols,
        dtype=float,
    )


table_b2 = by_half(
    {
        half.symbol: estimate.roughness(half.log_volatility, LONG_LAGS).hurst
        for half in halves
    }
)

# %% tags=["hide-input"]
table = table_b2.join(paper.TABLE_B2.add_prefix("paper, "))
replication.table(
    table.dropna(axis=1, how="all").rename_axis("index"),
    "The paper's Table B.2: H in each half of the sample, from lags of 1 to 100 days.",
    data=kernel_panel,
)

# %% [markdown]
# Two of the surviving series have the realized kernel, and we test their printed digits.


# %%
def replicate_halves(code):
    gap, sensitivity = None, ""
    if code in panel:
        gap = (table_b2.loc[code] - paper.TABLE_B2.loc[code]).abs().max()
        paths = np.array_split(kernel_panel[code].measured().log_volatility, 2)
        hursts = [
            [estimate.roughness(path, range(1, n + 1)).hurst for path in paths]
            for n in (30, 50, 100)
        ]
        sensitivity = (
            "The table states no lags. Taking 30, 50 or 100 of them moves a "
            f"half's H by up to {np.ptp(hursts, axis=0).max():.3f}."
        )
    replication.replicate(
        f"b2{code}",
        f"Table B.2: both halves of {code} are as printed: the larger gap",
        paper=0,
        ours=gap,
        over="nothing",
        within=THREE_DECIMALS,
        rule="rounding",
        basis=basis.get(code, "none"),
        cause="convention",
        if_differs=sensitivity,
    )


replicate_halves(".SPX")
replicate_halves(".GDAXI")

# %% [markdown]
# Section 2.6 says that all these values lie between 0.06 and 0.20. Those bounds are rounded to two
# decimals, so the test allows for rounding. We also count the values that are strictly outside.


# %%
def distance_outside(table):
    """How far each H of a table is outside the paper's range."""
    return (table - table.clip(LOWEST_H, HIGHEST_H)).abs().to_numpy()


replication.replicate(
    "range-rounded",
    "Table B.2: every H is from 0.06 to 0.20: the largest distance outside",
    paper=0,
    ours=distance_outside(table_b2).max(),
    over="nothing",
    within=TWO_DECIMALS,
    rule="rounding",
    basis=panel_basis,
)
replication.measure(
    "range",
    "Table B.2: the number of values of H strictly outside 0.06 to 0.20",
    paper=np.count_nonzero(distance_outside(paper.TABLE_B2)),
    ours=np.count_nonzero(distance_outside(table_b2)),
    remark="The paper's own table has 0.059 and 0.206.",
)

# %% [markdown]
# The same section finds a higher $H$ in the second half, which holds the crisis of 2008.


# %%
def rises(table):
    return table["second half"] - table["first half"]


median_rise = evaluate.hurst_jackknife(
    rv.Panel(halves),
    lambda fits: {"rise": rises(by_half(fits["hurst"])).median()},
    max_lag=100,
)["rise"]
replication.replicate(
    "b2-rises",
    "Table B.2: H is higher in the second half: the median rise over indices",
    paper=round(rises(paper.TABLE_B2).median(), 3),
    ours=in_sample(median_rise),
    over=sample_over,
    above=0,
    rule="stated",
    basis=panel_basis if on_paper_dates else "none",
    over_dates=median_rise,
    remark=f"H rises for {(rises(table_b2) > 0).sum()} of {len(panel)} assets "
    f"here, and for {(rises(paper.TABLE_B2) > 0).sum()} of 21 in the paper.",
)

# %% [markdown]
# <!-- rests on: b2-rises replicated unclear 0.038 -->
#
# We see the paper's rise, of 0.038 at the median index. But markets move together, so the indices
# are not independent witnesses, and the interval over dates includes zero.
#
# ## The scaling law
#
# ### One exponent serves all the moments
#
# If the scaling is monofractal, $\zeta_q/q$ should vary with $q$ no more than it does for an fBm.
# The control is the fitted smooth rival. To show that the test can fail, we also apply it to the
# fBm with rare spikes, whose large changes have an exponent of their own.

# %%
feature = "range of H over q"
range_bound = fbm[feature].quantile(0.95)
n_beyond = (np.ptp(table_b1.to_numpy(), axis=1) > range_bound).sum()
replication.replicate(
    "monofractal",
    f"The range of ζ(q)/q over the five powers q, for {asset.symbol}",
    headline="Small and large changes in log-volatility give the same H",
    paper="as for fBm",
    ours=observed[feature],
    over="nothing",
    below=range_bound,
    rule="sampling: 95% of fBm paths",
    basis=asset_basis,
    later=later_shape(feature),
    control=simulated_control(ONE_FACTOR, one_factor[feature]),
    remark=f"{(one_factor[feature] < range_bound).mean():.0%} of the control's "
    f"paths pass the test, and {(spikes[feature] < range_bound).mean():.0%} of "
    f"the paths with spikes. In Table B.1, {n_beyond} of the {len(panel)} "
    "assets exceed this bound.",
)

# %% [markdown]
# <!-- rests on: monofractal reproduced holds no -->
#
# The S&P 500 passes on the paper's dates. In the later years it passes so narrowly that another set
# of simulated fBm paths could reverse the answer. Not every index is as regular: 9 of the 21 exceed
# the S&P 500's bound, although no index's range exceeds 0.04.
#
# The spikes fail the test, but they are a weak rival, with four times the data's excess kurtosis.
# The smooth rival passes on 94% of its paths, because the moments of any Gaussian process share one
# exponent. So the observation is no evidence for roughness.

# %% [markdown]
# Section 2.2 sees a slight concavity in $\zeta_q$, and attributes it to the finite sample.

# %%
feature = "bend of ζ"
replication.replicate(
    "concavity",
    "Section 2.2: ζ is no more concave than for an fBm: the bend of ζ",
    paper="as for fBm",
    ours=observed[feature],
    over="nothing",
    above=fbm[feature].quantile(0.025),
    below=fbm[feature].quantile(0.975),
    rule="sampling: 95% of fBm paths",
    basis=asset_basis,
    control=simulated_control(ONE_FACTOR, one_factor[feature]),
)

# %% [markdown]
# ### One power law holds from a day to six months
#
# The paper's Figure 2.7 stretches the normal distribution of one-day changes by $\Delta^H$, and
# finds that it fits the changes over 5, 25 and 125 days. That works if the scaling law is a
# straight line over those lags. The chapter draws it in [a
# figure](../volatility-is-rough.ipynb#fig-rough-changes).

# %%
STRETCH = "error of the stretch"
stretch_bound = fbm[STRETCH].quantile(0.95)
replication.replicate(
    "stretch",
    "Figure 2.7: the largest relative error of the standard deviation of "
    "changes over 5, 25 and 125 days, when scaled up from one day's",
    headline="One power law gives the size of changes from a day to six months",
    paper="very close",
    ours=observed[STRETCH],
    over="nothing",
    below=stretch_bound,
    rule="sampling: 95% of fBm paths",
    basis=asset_basis,
    later=later_shape(STRETCH),
    control=simulated_control(ONE_FACTOR, one_factor[STRETCH]),
    remark=f"{(one_factor[STRETCH] >= stretch_bound).mean():.0%} of the "
    "control's paths fail the test.",
)

# %% [markdown]
# ### Does the scaling law exclude a smooth volatility?
#
# The paper's evidence for roughness is a straight line *with* a small slope. Noise in the
# measurement gives a smooth volatility a small slope, but it also bends the line. So we count how
# many paths of each smooth rival pass both tests: an $H$ from 0.06 to 0.2, and an error of the
# stretch no larger than an fBm's.


# %%
def passes(shapes):
    """For each simulated path, which of the two tests it passes."""
    small_slope = shapes["H"].between(LOWEST_H, HIGHEST_H)
    straight = shapes[STRETCH] < stretch_bound
    both = small_slope & straight
    return pd.DataFrame(
        {"small slope": small_slope, "straight": straight, "both": both}
    )


def as_straight_as_data(shapes):
    return shapes[STRETCH] <= observed[STRETCH]


def share_of_paths(flags):
    """The share that is true, with its exact binomial confidence interval."""
    count = stats.binomtest(int(flags.sum()), len(flags))
    return Estimate(count.statistic, *count.proportion_ci())


# To show how much the fit matters, we also fit one factor to fewer lags.
short_lag_fit = paper.SmoothRival.fit(variogram.loc[:30], n_factors=1)
short_lag_factor = shapes_of(lambda: short_lag_fit.simulate(n_days, rng))

# %% tags=["hide-input"]
families = {
    "fBm": fbm,
    "smooth, the noise of 78 returns": less_noisy,
    "smooth, the data's noise": smooth,
    "one smooth factor, fitted": one_factor,
    "one smooth factor, fitted to 30 lags": short_lag_factor,
    "two smooth factors, fitted": two_factors,
}
table = pd.DataFrame(
    {
        name: {
            "median H": shapes["H"].median(),
            **passes(shapes).mean(),
            "as straight as the data": as_straight_as_data(shapes).mean(),
        }
        for name, shapes in families.items()
    }
).T
replication.table(
    table,
    f"Each process's median H, and the share of its {len(fbm)} paths that pass each test. The "
    f"factor that is fitted to all lags reverts in {1 / one_factor_fit.rates[0]:.0f} days, and "
    f"its noise has a standard deviation of {one_factor_fit.noise:.2f}.",
    data="simulated",
)

# %% [markdown]
# The two tests exclude a rival if fewer than 5% of its paths pass both. The paper simulates
# measurement error only for its own model, and not as a rival explanation, so this test is ours.

# %%
replication.test(
    "excludes-smooth",
    "A straight scaling law with a small slope excludes a smooth volatility: "
    "the share of paths of one fitted smooth factor that show both",
    expected="below 0.05",
    ours=share_of_paths(passes(one_factor)["both"]),
    over="simulations",
    below=0.05,
    rule="stated: a test at the 5% level",
    basis=panel_basis,
    if_differs="A smooth volatility with noise passes both tests too often.",
    remark="Straight means as straight as 95% of fBm paths. The measurement "
    "one-factor-straight holds this rival to the data's own straightness.",
)
replication.measure(
    "two-factors-pass",
    "The share of paths of two fitted smooth factors that show both",
    ours=share_of_paths(passes(two_factors)["both"]),
    over="simulations",
)

# %% [markdown]
# <!-- rests on: excludes-smooth rejected 0.125; two-factors-pass measured 0.755 -->
#
# The straight line does real work. No path of the control that we chose ourselves passes both
# tests, and with the noise of 78 Gaussian returns its $H$ is 0.35, far above the data's. But one
# fitted factor passes both tests on 12.5% of its paths, and two fitted factors on 75.5%. The share
# for one factor depends on the fit: it is 85.5% if the factor is fitted to 30 lags only.
#
# The data may be straighter than the test requires. So we also count the paths whose error of the
# stretch is no larger than the data's. That share is a $p$-value for the rival.

# %%
replication.measure(
    "one-factor-straight",
    "The share of paths of one fitted smooth factor as straight as the data",
    ours=share_of_paths(as_straight_as_data(one_factor)),
    over="simulations",
)
replication.measure(
    "two-factors-straight",
    "The share of paths of two fitted smooth factors as straight as the data",
    ours=share_of_paths(as_straight_as_data(two_factors)),
    over="simulations",
)

# %% [markdown]
# <!-- rests on: one-factor-straight measured 0.00; two-factors-straight measured 0.09;
# is-it-really-rough/beats-one-1 supported; is-it-really-rough/beats-two-1 supported -->
#
# This sharper test favours the paper. None of the 200 paths of one factor is as straight as the
# data, which rejects that fit. But 9% of the two-factor paths are, and 9.5% for one factor fitted
# to 30 lags, against 52% for an fBm. So the line is more typical of an fBm, but does not exclude
# those two rivals at the 5% level.
#
# These rivals need much noise. In the one-factor fit its standard deviation is 0.26, three times
# what 78 Gaussian returns would leave. The paper also finds its law in futures, with an estimator
# that uses every tick, and we cannot test those.
#
# A likelihood uses far more of the data than two numbers do, and [Is it really
# rough?](../is-it-really-rough.ipynb) compares the models in that way. On stock indices, the rough
# model there clearly beats one smooth factor, and barely beats two.
#
# ### The changes are approximately Gaussian
#
# The paper's introduction and conclusion call the changes in log-volatility *approximately*
# Gaussian. We measure the largest gap between their distribution function and that of the fitted
# normal distribution, which is the Kolmogorov-Smirnov distance. For a scale, we measure it also
# without the logarithm.


# %%
def distance_from_normal(series, lag):
    changes = stats.zscore(series[lag:] - series[:-lag])
    return stats.kstest(changes, "norm").statistic


scales = {
    "log-volatility": log_vol,
    "volatility": asset.volatility,
    "variance": asset.variance,
}
distances = pd.DataFrame(
    {
        scale: {lag: distance_from_normal(x, lag) for lag in (1, 5, 25, 125)}
        for scale, x in scales.items()
    }
)

# %% tags=["hide-input"]
kurtosis = [stats.kurtosis(log_vol[k:] - log_vol[:-k]) for k in distances.index]
table = distances.assign(**{"excess kurtosis, in logs": kurtosis})
replication.table(
    table.rename_axis("lag (days)"),
    f"The Kolmogorov-Smirnov distance from a normal distribution, for changes of {asset.symbol} on "
    "three scales. The last column is the excess kurtosis of the changes in log-volatility.",
    data=panel.select(asset.symbol),
)

# %% [markdown]
# The paper puts no number on "approximately", and any margin of ours would decide the verdict. So
# we give the distance as a measurement.

# %%
largest = distances.max()
replication.measure(
    "nearly-gaussian",
    "Sections 1.4 and 7: the largest Kolmogorov-Smirnov distance of changes in "
    "log-volatility from a normal distribution, at the four lags",
    paper="approximately Gaussian",
    ours=largest["log-volatility"],
    remark=f"Without the logarithm it is {largest['volatility']:.2f} for "
    f"volatility, and {largest['variance']:.2f} for variance.",
)

# %% [markdown]
# <!-- rests on: nearly-gaussian measured 0.033 -->
#
# At every lag, the distribution function of the changes is within 0.033 of the normal one. That is
# about a quarter of the distance for volatility itself, and an eighth of that for variance. We read
# this as agreeing with the paper's "approximately". The distance says little about the tails, which
# the next test examines.

# %% [markdown]
# The last sentence of Section 2.5 goes further. It says that the remaining deviations from the
# normal distribution are those of an fBm of the same length.

# %%
feature = "excess kurtosis"
one_day_kurtosis = [stats.kurtosis(np.diff(x)) for x in log_vols.values()]
replication.replicate(
    "gaussian",
    "Section 2.5: the changes are as near to Gaussian as an fBm's: the largest "
    "excess kurtosis at the four lags",
    paper="as for fBm",
    ours=observed[feature],
    over="nothing",
    below=fbm[feature].quantile(0.95),
    rule="sampling: 95% of fBm paths",
    basis=asset_basis,
    later=later_shape(feature),
    control=simulated_control("an fBm with rare spikes", spikes[feature]),
    cause="paper",
    if_differs="The paper attributes the gap to the length of the sample, "
    "which our paths share. Across indices, one-day changes have a median "
    f"excess kurtosis of {np.median(one_day_kurtosis):.2f}, and the least is "
    f"{min(one_day_kurtosis):.2f}.",
)

# %% [markdown]
# ## The autocovariances
#
# ### Figures 3.1 and 3.2 are straight
#
# The chapter draws the paper's Figures 3.1 to 3.3 as the three panels of [one
# figure](../volatility-is-rough.ipynb#fig-rough-covariances). The model predicts that the first two
# are straight lines. We ask that each is as straight as for an fBm.


# %%
def replicate_straightness(number, rival, rival_shapes):
    feature = f"R² of Figure {number}"
    bound = fbm[feature].quantile(0.05)
    replication.replicate(
        f"figure-{number}",
        f"Figure {number} is a straight line: its R²",
        paper="linear",
        ours=observed[feature],
        over="nothing",
        above=bound,
        rule="sampling: 95% of fBm paths",
        basis=asset_basis,
        control=simulated_control(rival, rival_shapes[feature]),
        remark=f"{(rival_shapes[feature] > bound).mean():.0%} of the control's "
        "paths pass the test.",
    )


replicate_straightness("3.1", "a smooth volatility with noise", smooth)
replicate_straightness("3.2", "long memory", long_memory)

# %% [markdown]
# ### Figure 3.3 and long memory
#
# The paper argues against long memory from the third panel, which bends where a power law would be
# straight. We measure how much straighter the second panel is than the third. That statistic is
# ours, and it has no power to separate an fBm from long memory, so we do not judge the paper by it.

# %%
feature = "that less Figure 3.3's"
memory_bound = long_memory[feature].quantile(0.95)
replication.measure(
    "figure-3.3",
    "The R² of Figure 3.2 less that of Figure 3.3",
    paper="not a line",
    ours=observed[feature],
    remark=f"95% of long-memory paths stay below {memory_bound:.3f}, and "
    f"{(fbm[feature] > memory_bound).mean():.0%} of fBm paths exceed that.",
)

# %% [markdown]
# The first panel gives a sharper test of the same idea: is it straighter than long memory allows?

# %%
feature = "R² of Figure 3.1"
replication.test(
    "power-law",
    "Figure 3.1 is straighter than long memory with γ = 0.14 allows: its R²",
    expected="not long memory",
    ours=observed[feature],
    over="nothing",
    above=long_memory[feature].quantile(0.95),
    rule="sampling: beyond 95% of long-memory paths",
    basis=panel_basis,
    control=simulated_control(
        "long memory with γ = 0.2", faster_memory[feature]
    ),
)

# %% [markdown]
# <!-- rests on: figure-3.1 reproduced no 0.99; figure-3.2 reproduced no 0.99; figure-3.3 measured;
# power-law supported -->
#
# Both of the model's lines are as straight as the paper says, with an $R^2$ of 0.99. Neither
# observation singles out the model: a smooth volatility with noise gives the first line, and long
# memory often gives the second. The first line is too straight for pure long memory, though, which
# supports the paper's conclusion. We tried only two exponents, and no long memory with added noise.
#
# ### Figure 3.4: RFSV against FSV
#
# In [a figure](../volatility-is-rough.ipynb#fig-rough-fsv), the chapter lays the second moments of
# two models over the data's. They are the paper's rough fractional stochastic volatility (RFSV),
# and the older long-memory model (FSV). Each model gets its best $\nu$, so its error is the
# standard deviation of its residuals in $\log m(2, \Delta)$.

# %%
lags = np.array(LONG_LAGS)
fsv = simulate.fou_autocovariance([0, *lags], hurst=0.53, nu=1, alpha=0.5)
fsv_curve = 2 * (fsv[0] - fsv[1:])
long_hurst = through_origin(estimate.zeta(log_vol, lags=LONG_LAGS))
rfsv_curve = lags ** (2 * max(long_hurst, 0.01))


def rfsv_over_fsv(variograms):
    moments = variograms[asset.symbol]
    rfsv_error = np.log(moments / rfsv_curve).std()
    return {"ratio": rfsv_error / np.log(moments / fsv_curve).std()}


error_ratio = evaluate.variogram_jackknife(
    panel.select(asset.symbol), rfsv_over_fsv, max_lag=100
)["ratio"].clipped(0, np.inf)
replication.replicate(
    "figure-3.4",
    "Figure 3.4: RFSV fits log m(2, Δ) better: its error over FSV's",
    paper="below 1",
    ours=in_sample(error_ratio),
    over=sample_over,
    below=1,
    rule="stated",
    basis=asset_basis,
    over_dates=error_ratio,
)

# %% [markdown]
# ## The bias from measuring volatility
#
# ### Section 3.4: a simulated market
#
# Realized variance averages volatility over hours, which smooths it. It also comes from prices that
# move in *ticks*, the smallest steps allowed, which adds noise. The paper checks the damage in a
# market where the truth is known: 2,000 days of RFSV with $H = 0.14$ and $\nu = 0.3$.
#
# We draw the fBm exactly. The traded price follows the *model with uncertainty zones*: it jumps a
# tick only once the underlying price has gone well past the midpoint between two ticks. Each day's
# variance is then measured in two ways. One works back from the jumps to the underlying price, over
# a single hour. The other is the 5-minute realized variance over eight hours.

# %%
seeds = range(seed, seed + settings.n_repeats)
is_full_size = settings.steps_per_day == paper.STEPS_PER_DAY
simulation_basis = "original" if is_full_size else "none"


def simulated_market(seed):
    """Daily log-volatility: the true one ("spot"), and its two measures."""
    variances = simulate.rfsv_proxies(
        2000, settings.steps_per_day, **paper.MODEL, seed=seed
    )
    return {name: np.log(variances[name].dropna()) / 2 for name in variances}


markets = [simulated_market(market_seed) for market_seed in seeds]
market_hursts = pd.DataFrame(
    {name: estimate.roughness(x, LONG_LAGS).hurst for name, x in market.items()}
    for market in markets
)

# %% tags=["hide-input"]
titles = {
    "spot": "true volatility",
    "zones": "zones, 1 hour",
    "realized": "realized, 8 hours",
}
tables = {}
for name, title in titles.items():
    fit = estimate.roughness(markets[0][name], LONG_LAGS)
    tables[f"{title}\nH = {fit.hurst:.3f}, ν = {fit.nu:.3f}"] = (
        estimate.moments(markets[0][name], lags=LONG_LAGS)
    )
replication.figure(
    report.moment_scaling(tables),
    f"The paper's Figure 3.5, from {2000 * settings.steps_per_day:,} simulated prices. The paper "
    "finds H = 0.16 over one hour and 0.18 over eight.",
    name="rough-proxies",
    alt="Moments against lag for the true volatility and its two estimates, with fitted lines.",
    data="simulated",
)

# %% [markdown]
# <!-- rests on: simulation-order reproduced -->
#
# In [the figure](#fig-rough-proxies), the lines stay straight under both measurements. One hour
# changes little. Eight hours lower the left ends, so $H$ rises to 0.18, as in the paper. But this
# path's true volatility already gives 0.15.

# %% [markdown]
# One path's sampling error in $H$ is about as large as the bias. So to measure the bias, we
# subtract the $H$ of the same path's true volatility, and average over the simulated markets.

# %%
biases = {}
for name, printed_bias in {"zones": 0.02, "realized": 0.04}.items():
    biases[name] = Estimate.of_mean(market_hursts[name] - market_hursts["spot"])
    replication.measure(
        f"simulation-{name}",
        f"Section 3.4: the bias of H ({titles[name]})",
        paper=printed_bias,
        ours=biases[name],
        over="simulations",
        remark="The paper's number is one path's H less 0.14, so it includes "
        "that path's sampling error.",
    )

# %% [markdown]
# The paper prints the $H$ of a single path. The test is whether that number is one which our
# simulation could give. A few markets are too few to show the spread of $H$, so we take the spread
# from many paths of the true volatility, which are cheap to draw, and add the mean bias.

# %%
path_rng = np.random.default_rng(seed)
true_hursts = [
    estimate.roughness(
        simulate.fou(2000, **paper.MODEL, seed=path_rng), LONG_LAGS
    ).hurst
    for _ in range(settings.long_memory_paths)
]
low, true_median, high = np.quantile(true_hursts, [0.025, 0.5, 0.975])

for name, printed in {"zones": 0.16, "realized": 0.18}.items():
    replication.replicate(
        f"simulation-{name}-h",
        f"Section 3.4: the measured H of a typical path ({titles[name]})",
        paper=printed,
        ours=true_median + biases[name].value,
        over="simulations",
        within=(high - low) / 2,
        rule="sampling: the paper draws one path",
        basis=simulation_basis,
        control=Control("a measure without any bias", true_median),
    )

# %% [markdown]
# The longer window should give the higher $H$.

# %%
replication.replicate(
    "simulation-order",
    "Section 3.4: eight hours give a higher H than one hour: the difference",
    paper=0.02,
    ours=Estimate.of_mean(market_hursts["realized"] - market_hursts["zones"]),
    over="simulations",
    above=0,
    rule="stated",
    basis=simulation_basis,
)

# %% [markdown]
# <!-- rests on: simulation-zones measured 0.009; simulation-realized measured 0.029;
# simulation-zones-h reproduced; simulation-realized-h reproduced; simulation-order reproduced 0.02
# -->
#
# Both printed values are within one path's sampling error of ours, and they differ from each other
# by 0.02, as ours do. That sampling error is 0.038, so the agreement says little about the size of
# the bias: a measure without any bias could give the printed 0.16, though hardly 0.18. Our mean
# biases, 0.009 and 0.029, are each about 0.01 below what the paper's single path suggests.
#
# ### Table C.1: the bias from averaging alone
#
# Appendix C computes the same bias from [a
# formula](../volatility-is-rough.ipynb#eq-rough-smoothed), to which we fit a power law.

# %%
windows = {"exact": 0, "one hour": 1 / 24, "eight hours": 1 / 3}
smoothed = pd.DataFrame(
    {
        name: 0.3**2 * lags**0.28 * estimate.smoothing_factor(days / lags, 0.14)
        for name, days in windows.items()
    }
)
exponents, factors = estimate.power_law(lags, smoothed)
table_c1 = pd.DataFrame(
    {"nu": np.sqrt(factors), "hurst": exponents / 2}, index=list(windows)
)
replication.table(
    table_c1.join(paper.TABLE_C1.add_prefix("paper, ")).rename_axis("window"),
    "The paper's Table C.1, where ν is called α.",
    data=None,
)
replication.replicate(
    "c1",
    "Table C.1 is as printed: the largest gap",
    paper=0,
    ours=(table_c1 - paper.TABLE_C1).abs().max(axis=None),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis="original",
)

# %% [markdown]
# ## Spurious long memory
#
# The paper's Section 4 runs [two classical tests](../volatility-is-rough.ipynb#two-classical-tests)
# for long memory on the data, and on one simulated path of 3,500 days. We simulate many paths, of
# the RFSV model and of two smooth models that revert to their means in 50 days and in 5.

# %%
memory_rng = np.random.default_rng(seed)


def simulated_variances(**changes):
    """For many paths, the true 8-hour variance and its measure (96 returns)."""
    true_paths, measured_paths = [], []
    for _ in range(settings.long_memory_paths):
        hourly = simulate.fou(
            3500 * 24, **paper.MODEL | changes, step=1 / 24, seed=memory_rng
        )
        true = np.exp(2 * hourly[1:]).reshape(-1, 24)[:, :8].mean(axis=1)
        true_paths.append(true)
        measured_paths.append(true * memory_rng.chisquare(96, len(true)) / 96)
    return true_paths, measured_paths


_, smooth_50_days = simulated_variances(hurst=0.5, alpha=0.02, nu=0.1)
rfsv_true, rfsv_measured = simulated_variances()
_, smooth_5_days = simulated_variances(hurst=0.5, alpha=0.2)

# %% [markdown]
# ### Figure 4.1: the growth of sums
#
# The first test is the slope of $\log V(t)$ on $\log t$, where $V(t)$ is the variance of a sum of
# $t$ daily variances. The paper finds 1.86 for its simulated path.


# %%
def growth(variance, span=50):
    """The slope of log V(t) on log t."""
    v = estimate.variance_of_sums(variance, span)
    return estimate.power_law(v.index, v)[0]


def median_growth(paths):
    return np.median([growth(path) for path in paths])


slopes = [growth(path) for path in rfsv_measured]
low, high = np.quantile(slopes, [0.025, 0.975])
replication.replicate(
    "growth-model",
    "Figure 4.1: the slope of log V(t) on log t, for the median RFSV path",
    headline="The rough model mimics a statistic that was read as long memory",
    paper=1.86,
    ours=np.median(slopes),
    over="simulations",
    within=(high - low) / 2,
    rule="sampling: the paper draws one path",
    basis="original",
    control=Control(
        "the median path of a smooth volatility that reverts in 50 days",
        median_growth(smooth_50_days),
    ),
    remark="The paper offers this slope as a warning about the test, and not "
    "as proof of roughness. A volatility that reverts in 5 days gives "
    f"{median_growth(smooth_5_days):.2f}.",
)

# %% [markdown]
# It prints the same slope for the S&P 500.

# %%
spx_slope, by_span = None, ""
if ".SPX" in panel:
    spx_variance = panel[".SPX"].measured().variance
    spx_slope = growth(spx_variance)
    slopes = [growth(spx_variance, span) for span in (20, 30, 50, 100)]
    by_span = (
        "The paper gives no range of t, and 20 to 100 days give "
        f"{min(slopes):.2f} to {max(slopes):.2f}. Any of these slopes would be "
        "read as long memory."
    )
replication.replicate(
    "growth-data",
    "Figure 4.1: the slope of log V(t) on log t, for the S&P 500",
    paper=1.86,
    ours=spx_slope,
    over="nothing",
    within=TWO_DECIMALS,
    rule="rounding",
    basis=basis.get(".SPX", "none"),
    if_differs=by_span,
)

# %% [markdown]
# ### Figure 4.2: fractional differencing
#
# The second test differences log-volatility by $d = 0.4$, and counts the autocorrelations that lie
# in the band of white noise. The paper's own claim is that the data and the model give very similar
# plots.


# %%
def whiteness(variance, d=0.4):
    """The share of 100 autocorrelations that white noise would allow."""
    residual = estimate.fractional_difference(np.log(variance) / 2, d)
    correlations = estimate.autocorrelation(residual, 100)[1:]
    return np.mean(correlations.abs() < 1.96 / len(residual) ** 0.5)


model_whiteness = [whiteness(path) for path in rfsv_measured]
replication.replicate(
    "white-alike",
    "Figure 4.2: the differenced data is about as white as the model: the "
    "share of its autocorrelations in the band",
    paper="very similar",
    ours=whiteness(asset.variance),
    over="nothing",
    above=np.quantile(model_whiteness, 0.025),
    below=np.quantile(model_whiteness, 0.975),
    rule="sampling: 95% of the model's paths",
    basis=asset_basis,
    control=simulated_control(
        "a smooth volatility that reverts in 5 days",
        [whiteness(path) for path in smooth_5_days],
    ),
)

# %% [markdown]
# The paper attributes to Andersen and others the finding that the differenced series is white
# noise. Whether that holds here is our own question, first for the data.

# %%
# 95% of white noises have more than this share of 100 lags in the band.
white_bound = (stats.binom.ppf(0.05, 100, 0.95) - 0.5) / 100
replication.test(
    "white-data",
    "The differenced data is white: the share of autocorrelations in the band",
    expected="white noise",
    ours=whiteness(asset.variance),
    over="nothing",
    above=white_bound,
    rule="sampling: 95% of white noises",
    basis=asset_basis,
    if_differs="Most of the autocorrelation goes, but d = 0.4 is too little: "
    f"d = 0.6 gives {whiteness(asset.variance, 0.6):.2f}.",
)

# %% [markdown]
# For the model we also vary the measurement noise, which the paper does not state.


# %%
def median_whiteness(paths, d=0.4):
    return np.median([whiteness(path, d) for path in paths])


rfsv_noisier = [
    path * np.exp(memory_rng.normal(0, 2 * noise, len(path)))
    for path in rfsv_true
]
replication.test(
    "white-model",
    "The differenced model is white: the same share, for the median path",
    expected="white noise",
    ours=np.median(model_whiteness),
    over="simulations",
    above=white_bound,
    rule="sampling: 95% of white noises",
    basis="original",
    if_differs="An fBm needs d near H + 1/2, and d = 0.6 gives "
    f"{median_whiteness(rfsv_measured, 0.6):.2f}.",
    remark=f"The share is {median_whiteness(rfsv_true):.2f} without noise, and "
    f"{median_whiteness(rfsv_noisier):.2f} with as much noise as the data's.",
)

# %% [markdown]
# <!-- rests on: growth-model reproduced no 1.84; growth-data differs 1.82; white-alike reproduced
# no; white-data rejected 0.73; white-model rejected 0.64 -->
#
# The model behaves like the data in both tests, as the paper says. Its median slope is 1.84,
# against 1.82 for the S&P 500. After differencing, 64% of its autocorrelations are in the band,
# against 73% for the S&P 500, so neither is white noise. That share varies so much between paths,
# from 15% to 84%, that `white-alike` is an easy test. A smooth volatility can pass either test too.
# These results therefore undermine the evidence for long memory, which is the paper's purpose, and
# are no evidence for roughness.
#
# ## The forecasts
#
# The paper compares the RFSV forecast with AR(5), AR(10) and HAR on five indices, 1, 5 and 20 days
# ahead. It estimates $H$ on the whole sample, test days included. We follow it, and add a version
# that estimates $H$ from the past only. We also add three variants of HAR. One is always fitted in
# logarithms. One is fitted and iterated as the ARs are. One sums 6 and 21 days, as the paper's
# formula is printed.
#
# The control is the forecast of a rival theory: smooth factors with noise, fitted to each index's
# second moments as above. Like the paper's $H$, its parameters come from the whole sample. We also
# run the RFSV formula with an $H$ of nearly one half.


# %%
class SmoothForecast(Forecaster):
    """The best linear forecast of log-variance under a fitted smooth rival."""

    def __init__(self, n_factors, name):
        self.n_factors, self.name = n_factors, name

    def forecast(self, asset, plan):
        path = asset.log_volatility
        moments = estimate.moments(path, [2], LONG_LAGS)[2]
        rival = paper.SmoothRival.fit(moments, self.n_factors)

        def covariance(age, horizon):
            """Of a past day's change with the change over the horizon."""
            lags = [age + 1 + horizon, age + horizon, age + 1, age]
            a, b, c, d = (rival.variogram(abs(k)) * (k != 0) for k in lags)
            return (a - b - c + d) / 2

        ages = np.arange(plan.window - 1)
        among_changes = covariance(ages - 1, 1)
        changes = np.diff(path, prepend=path[0])
        columns = []
        for horizon in plan.horizons:
            with_future = covariance(ages, horizon)
            weights = linalg.solve_toeplitz(among_changes, with_future)
            expected_change = np.convolve(changes, weights)[plan.origins]
            columns.append(2 * (path[plan.origins] + expected_change))
        return np.column_stack(columns)


# %%
RIVALS = ["AR(5)", "AR(10)", "HAR"]
rival_models = [
    AR(5, "yule-walker", floor=False),
    AR(10, "yule-walker", floor=False),
    HAR((1, 5, 20), floor=False),
]
models = [
    *rival_models,
    RFSV(look_ahead=True),
    RFSV(name="RFSV, past only"),
    HAR((1, 5, 20), scale="log_variance", name="HAR in logs"),
    HAR((1, 5, 20), floor=False, method="yule-walker", name="HAR, iterated"),
    HAR((1, 6, 21), floor=False, name="HAR, as printed"),
]
smooth_models = [
    SmoothForecast(2, name="two smooth factors"),
    SmoothForecast(1, name="one smooth factor"),
    RFSV(hurst=0.49, name="RFSV with H = 0.49"),
]
five = panel.select(paper.forecast_symbols(panel, asset.symbol))
log_forecasts = rv.backtest(
    five,
    [*models, *smooth_models],
    window=500,
    horizons=[1, 5, 20],
    target="log_variance",
)
variance_forecasts = rv.backtest(
    five, models, window=500, horizons=[1, 5, 20], target="variance"
)

# %% [markdown]
# [The score](../volatility-is-rough.ipynb#eq-rough-score) $P$ is a forecast's mean squared error
# over that of the sample's mean. The paper's formula takes the denominator over the days that are
# forecast, which leaves out the first 500. We compute that, and also a version that divides by the
# variance of the whole sample. The choice rescales each row, and changes no ranking.

# %%
log_variance = np.log(five.variance)
log_scores = log_forecasts.mse().div(log_variance.var(), axis=0, level=0)
variance_scores = variance_forecasts.mse().div(
    five.variance.var(), axis=0, level=0
)

errors_of_the_mean = []
for code, horizon in log_scores.index:
    outcomes = log_forecasts.series(code, horizon)["actual"]
    errors = outcomes - log_variance[code].mean()
    errors_of_the_mean.append(np.mean(errors**2))
formula_scores = log_forecasts.mse().div(errors_of_the_mean, axis=0)

# %% [markdown]
# ### Table 5.1: log-variance


# %% tags=["hide-input"]
def beside_the_paper(scores, printed, extra_models):
    printed = printed.reindex(scores.index)
    table = scores[[*printed, *extra_models]].map("{:.3f}".format)
    brackets = printed.map(lambda p: "" if np.isnan(p) else f" ({p:.3f})")
    table[printed.columns] += brackets
    return table.rename_axis(["index", "Δ"])


replication.table(
    beside_the_paper(
        log_scores, paper.TABLE_5_1, ["HAR, iterated", "RFSV, past only"]
    ),
    "The paper's Table 5.1: P for log-variance, Δ days ahead, with the paper's value in brackets. "
    "P divides by the variance of the whole sample.",
    data=five,
)

# %% [markdown]
# **RFSV beats AR and HAR.** In each row we divide RFSV's mean squared error by the lowest of its
# three rivals', and we take the median over the rows. In the later years, RFSV estimates $H$ from
# the past only.


# %%
def over_best(forecasts, model, rivals):
    """The median over rows of a model's MSE over its best rival's."""

    def median_ratio(losses, *rival_losses):
        return np.nanmedian(losses / np.min(rival_losses, axis=0), axis=(1, 2))

    comparison = evaluate.Comparison(
        forecasts, n_draws=settings.n_draws, seed=seed
    )
    return comparison.estimate(median_ratio, model, *rivals, log=True)


later_ranking = None
if whole_history is not None:
    later_forecasts = rv.backtest(
        whole_history.select(five.symbols),
        [*rival_models, RFSV()],
        start=paper.LATER_START,
        window=500,
        horizons=[1, 5, 20],
        target="log_variance",
    )
    replication.note(later_forecasts.notes)
    later_ranking = Later(
        f"the same indices, {LATER_YEARS}",
        over_best(later_forecasts, "RFSV", RIVALS),
    )
    later_errors = later_forecasts.mse()
    later_wins = later_errors["RFSV"] < later_errors[RIVALS].min(axis=1)
    replication.say(
        f"In the later years, RFSV has the lowest error in {later_wins.sum()} "
        f"of {len(later_wins)} rows."
    )

# %%
ranking = over_best(log_forecasts, "RFSV", RIVALS)
smooth_ranking = over_best(log_forecasts, "two smooth factors", RIVALS)
replication.replicate(
    "5.1-ranking",
    "Table 5.1: RFSV's mean squared error over its best rival's, at the median "
    "over indices and horizons",
    headline="The rough forecast beats the AR and HAR forecasts",
    paper="below 1",
    ours=in_sample(ranking),
    over=sample_over,
    below=1,
    rule="stated",
    basis=panel_basis,
    over_dates=ranking,
    later=later_ranking,
    control=Control(
        "the forecast of two smooth factors with noise, on the same days",
        in_sample(smooth_ranking),
    ),
)

# %% [markdown]
# Here is the same ratio for each smooth forecast, with its interval over dates.

# %%
for suffix, model in zip(("two", "one", "half"), smooth_models, strict=True):
    replication.measure(
        f"5.1-smooth-{suffix}",
        f"The mean squared error of {model.name} over the lowest of AR's and "
        "HAR's, at the median over indices and horizons",
        ours=over_best(log_forecasts, model.name, RIVALS),
        over="dates",
    )

# %% [markdown]
# <!-- rests on: 5.1-ranking replicated unclear no 0.968; 5.1-smooth-two measured 0.975;
# 5.1-smooth-one measured 1.006; 5.1-smooth-half measured 1.029; is-it-really-rough/forecasts-two-1
# inconclusive -->
#
# On the paper's dates, RFSV's mean squared error is 3.2% lower than its best rival's. In the later
# years it is 2.2% lower. RFSV then still wins every row, but the confidence interval just includes
# a tie.
#
# Two smooth factors with noise beat AR and HAR too, by 2.5%, so the win does not single out
# roughness. They need five fitted parameters, where RFSV needs one. One smooth factor is 0.6% worse
# than the best of AR and HAR, and the RFSV formula with $H = 0.49$ is 2.9% worse. Both of those
# intervals include a tie. [Is it really rough?](../is-it-really-rough.ipynb) fits the rough and the
# two-factor model on earlier days only, and cannot separate their one-day forecasts of the indices.

# %% [markdown]
# **Looking ahead does not help.** The paper's footnote 14 says that a moving estimate of $H$ gives
# similar results.

# %%
past_only = over_best(log_forecasts, "RFSV, past only", ["RFSV"])
replication.replicate(
    "past-only",
    "An H from the past does as well: its mean squared error over that with "
    "the whole sample's H, at the median row",
    paper=1,
    ours=in_sample(past_only),
    over=sample_over,
    within=quarter(1 - ranking.value),
    rule="effect: RFSV's gain over its best rival",
    basis=panel_basis,
    over_dates=past_only,
)

# %% [markdown]
# **The printed digits.** Only the S&P 500 and the DAX survive as the paper had them. For those two
# we take the largest gap between our scores and the printed ones, first with $P$ as the paper's
# formula defines it.

# %%
SURVIVING, RECOMPUTED = [".SPX", ".GDAXI"], [".FTSE", ".N225", ".FCHI"]
table_basis = basis.get(".SPX", "none")


def largest_gap(scores, printed, codes=SURVIVING):
    """The largest gap from printed scores, or None without those indices."""
    gaps = (scores - printed).reindex(printed.index).loc[codes].abs()
    gaps = pd.DataFrame(gaps).dropna(axis="columns", how="all")
    return None if gaps.empty else gaps.max(axis=None)


def gap_text(scores, printed, codes=SURVIVING):
    gap = largest_gap(scores, printed, codes)
    return "not measured" if gap is None else f"{gap:.3f}"


replication.replicate(
    "5.1-formula",
    "Table 5.1 follows from its formula for P: the largest gap, S&P and DAX",
    paper=0,
    ours=largest_gap(formula_scores, paper.TABLE_5_1),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=table_basis,
    cause="paper",
    if_differs="The table matches a division by the variance of the whole "
    "sample (the claim 5.1). That agrees with the paper's words, which call "
    "the denominator the approximate variance, and changes no ranking.",
)

# %% [markdown]
# The remaining tests divide by the variance of the whole sample. They take AR and RFSV first, and
# then HAR.

# %%
replication.replicate(
    "5.1",
    "Table 5.1's AR and RFSV are as printed: the largest gap, S&P and DAX",
    paper=0,
    ours=largest_gap(log_scores, paper.TABLE_5_1[["AR(5)", "AR(10)", "RFSV"]]),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=table_basis,
)

# %%
printed_har = paper.TABLE_5_1["HAR"]
replication.replicate(
    "5.1-har",
    "Table 5.1's HAR is as printed: the largest gap, S&P and DAX",
    paper=0,
    ours=largest_gap(log_scores["HAR"], printed_har),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=table_basis,
    if_differs="With the printed sums of 6 and 21 days the gap is "
    f"{gap_text(log_scores['HAR, as printed'], printed_har)}, and for the "
    f"iterated HAR it is {gap_text(log_scores['HAR, iterated'], printed_har)}.",
)

# %% [markdown]
# ### Table 5.2: variance

# %% tags=["hide-input"]
replication.table(
    beside_the_paper(
        variance_scores, paper.TABLE_5_2, ["HAR, iterated", "HAR in logs"]
    ),
    "The paper's Table 5.2: P for variance, in the same form.",
    data=five,
)
wins = variance_scores["RFSV"] < variance_scores[RIVALS].min(axis=1)
ratios = variance_scores.rdiv(variance_scores["RFSV"], axis=0).median()
replication.say(
    f"RFSV beats the paper's three rivals in {wins.sum()} of {len(wins)} rows. At the median row "
    f"its mean squared error is {ratios['HAR']:.2f} times HAR's, and {ratios['HAR in logs']:.2f} "
    "times that of HAR in logs. A regression on raw variance is steered by a few crash days, so "
    "the second ratio is the fairer measure of what roughness adds."
)

# %% [markdown]
# <!-- rests on: 5.2-ranking replicated; 5.2-ar reproduced; 5.2-rfsv differs 0.012; 5.2-har differs
# 0.28 -->
#
# Variance is harder to forecast: at 20 days several scores exceed 1. RFSV still wins. On the
# paper's own data the ARs match, but RFSV is off by up to 0.012 and HAR by up to 0.28. The iterated
# HAR is much nearer to the printed column.

# %% [markdown]
# **RFSV beats AR and HAR on variance too.** The iterated HAR counts among its rivals.

# %%
variance_ranking = over_best(
    variance_forecasts, "RFSV", [*RIVALS, "HAR, iterated"]
)
replication.replicate(
    "5.2-ranking",
    "Table 5.2: RFSV wins: its mean squared error over its best rival's, at "
    "the median row",
    paper="below 1",
    ours=in_sample(variance_ranking),
    over=sample_over,
    below=1,
    rule="stated",
    basis=panel_basis,
    over_dates=variance_ranking,
)

# %% [markdown]
# **HAR beats AR on variance,** says the last sentence of Section 5. We judge HAR as the paper
# describes it, fitted by least squares, and measure the iterated fit beside it. The paper's printed
# table bears the sentence out, so any disagreement comes from our HAR column.

# %%
har_ranking = over_best(variance_forecasts, "HAR", ["AR(5)", "AR(10)"])
iterated = over_best(variance_forecasts, "HAR, iterated", ["AR(5)", "AR(10)"])
replication.replicate(
    "har-over-ar",
    "Table 5.2: HAR beats both ARs: its mean squared error over the better "
    "AR's, at the median row",
    paper="below 1",
    ours=in_sample(har_ranking),
    over=sample_over,
    below=1,
    rule="stated",
    basis=panel_basis,
    over_dates=har_ranking,
    cause="convention",
    if_differs="Least squares on raw variance is steered by crash days. Fitted "
    f"and iterated as the ARs are, HAR gives {iterated.value:.3f}.",
)
replication.measure(
    "iterated-over-ar",
    "Table 5.2: the iterated HAR's mean squared error over the better AR's, at "
    "the median row",
    paper="below 1",
    ours=iterated,
    over="dates",
)

# %% [markdown]
# **The printed digits,** first of the ARs.

# %%
replication.replicate(
    "5.2-ar",
    "Table 5.2's ARs are as printed: the largest gap, S&P and DAX",
    paper=0,
    ours=largest_gap(variance_scores, paper.TABLE_5_2[["AR(5)", "AR(10)"]]),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=table_basis,
)

# %% [markdown]
# RFSV's variance forecast is its log-forecast with [a lognormal
# factor](../volatility-is-rough.ipynb#eq-rough-variance-forecast). To look for the cause of any
# gap, we also score it with half of that factor's exponent.


# %%
def score_with_half_exponent(code, horizon):
    full = variance_forecasts.series(code, horizon)
    uncorrected = np.exp(log_forecasts.series(code, horizon)["RFSV"])
    errors = np.sqrt(full["RFSV"] * uncorrected) - full["actual"]
    return np.mean(errors**2) / five.variance[code].var()


rows = variance_scores.index
half_exponent = pd.Series([score_with_half_exponent(*r) for r in rows], rows)
printed_rfsv = paper.TABLE_5_2["RFSV"]
replication.replicate(
    "5.2-rfsv",
    "Table 5.2's RFSV is as printed: the largest gap, S&P and DAX",
    paper=0,
    ours=largest_gap(variance_scores["RFSV"], printed_rfsv),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=table_basis,
    if_differs="The same forecasts match Table 5.1, so the gap is in the "
    "lognormal factor. With half its exponent, the gap is "
    f"{gap_text(half_exponent, printed_rfsv)}.",
)

# %% [markdown]
# The last column to test is HAR's.

# %%
printed_har = paper.TABLE_5_2["HAR"]
replication.replicate(
    "5.2-har",
    "Table 5.2's HAR is as printed: the largest gap, S&P and DAX",
    paper=0,
    ours=largest_gap(variance_scores["HAR"], printed_har),
    over="nothing",
    within=THREE_DECIMALS,
    rule="rounding",
    basis=table_basis,
    cause="convention",
    if_differs="Fitted and iterated as the ARs are, HAR has a gap of only "
    f"{gap_text(variance_scores['HAR, iterated'], printed_har)}. The text "
    "describes least squares, which fits Table 5.1 better.",
)

# %% [markdown]
# ### The other three indices
#
# Our FTSE, Nikkei and CAC series are later recomputations, so they cannot test the printed digits.
# AR(5) shows how much the data has changed, because that model leaves us nothing to choose.


# %%
def record_recomputed(number, scores, printed):
    replication.replicate(
        f"{number}-later",
        f"Table {number}'s RFSV is as printed: the largest gap, FTSE, Nikkei "
        "and CAC",
        paper=0,
        ours=largest_gap(scores["RFSV"], printed["RFSV"], RECOMPUTED),
        over="nothing",
        within=THREE_DECIMALS,
        rule="rounding",
        basis="none",
        remark="These series are not the paper's. The largest gap of AR(5) is "
        f"{gap_text(scores['AR(5)'], printed['AR(5)'], RECOMPUTED)} on them, "
        f"and {gap_text(scores['AR(5)'], printed['AR(5)'])} on the S&P 500 "
        "and the DAX.",
    )


record_recomputed("5.1", log_scores, paper.TABLE_5_1)
record_recomputed("5.2", variance_scores, paper.TABLE_5_2)

# %% [markdown]
# ## Order flow
#
# Section 6 argues that a nearly unstable [Hawkes
# process](../volatility-is-rough.ipynb#eq-rough-hawkes) has a rough intensity if its kernel has a
# power-law tail. The paper runs no simulation. The chapter shows one in [a
# figure](../volatility-is-rough.ipynb#fig-rough-hawkes), and here we repeat it with several seeds.


# %%
def intensity_hurst(kernel, seed):
    duration, baseline, branching = settings.hawkes_duration // 2, 0.005, 0.999
    events = simulate.hawkes(
        duration, baseline, branching=branching, kernel=kernel, seed=seed
    )
    intensity = simulate.hawkes_intensity(
        events, duration, baseline, branching, kernel, step=0.25
    )
    # Sample once per unit of time, after a warm-up. The lags are above the
    # kernels' time scale, and below the time to revert.
    sampled = intensity[len(intensity) // 2 :: 4]
    return estimate.roughness(sampled, range(10, 101, 5)).hurst


differences = [
    intensity_hurst(simulate.ExponentialKernel(), run_seed)
    - intensity_hurst(simulate.PowerLawKernel(0.6), run_seed)
    for run_seed in seeds
]
replication.test(
    "hawkes",
    "Section 6: a power-law kernel makes the intensity rougher: the H with an "
    "exponential kernel less the H with a power law",
    expected="positive",
    ours=Estimate.of_mean(differences),
    over="simulations",
    above=0,
    rule="stated",
    basis="substitute",
)

# %% [markdown]
# ## The at-the-money skew
#
# Section 1.3 quotes Fukasawa's result that [the skew](../volatility-is-rough.ipynb#eq-rough-skew)
# is proportional to $\tau^{H - 1/2}$ at a short time to expiry $\tau$. We check it by Monte Carlo.


# %%
def skew_exponent(hurst, nu):
    expiries, n_paths = np.geomspace(1, 250, 10), settings.option_paths // 4
    skews = [
        simulate.atm_skew(expiries, hurst, nu=nu, n_paths=n_paths, seed=k)
        for k in seeds
    ]
    return Estimate.of_mean([estimate.power_law(expiries, s)[0] for s in skews])


replication.test(
    "skew-model",
    "Section 1.3: the model's skew has the exponent H - 1/2, at H = 0.1",
    expected=-0.4,
    ours=skew_exponent(0.1, nu=0.3),
    over="simulations",
    within=quarter(0.1),
    rule="effect: H",
    basis="substitute",
    control=Control(
        "a Brownian volatility", skew_exponent(0.5, nu=0.3 * 250**-0.4)
    ),
)

# %% [markdown]
# The paper finds an exponent of -0.4 in the S&P 500's options on one day. Those quotes are not
# public, so we measure the exponent on other days. [The report on pricing](pricing.ipynb) examines
# the same number, so here it is only a measurement.

# %%
skew_exponents = pd.Series(
    {
        day: options.exponent(options.skews(surface))
        for day, surface in surfaces.items()
    }
)
if surfaces:
    replication.table(
        skew_exponents.to_frame("exponent").T,
        "The exponent of the S&P 500's skew, from 5 days to 2 years to expiry.",
        data=surfaces.values(),
        digits=2,
    )
replication.measure(
    "skew-market",
    "Figure 1.2: the exponent of the S&P 500's skew, as a mean over days",
    paper=-0.4,
    ours=options.over_days(skew_exponents),
    over="dates",
)

# %% [markdown]
# <!-- rests on: skew-market measured -0.31 -->
#
# The skew falls with the expiry on every day, but at no one rate. The mean exponent is -0.31, and
# these days are too few and too unlike to accept or reject -0.4.

# %% [markdown]
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Departures from the paper
#
# - **Data.** The paper's source is the Oxford-Man library of realized variances. Its series as
#   published in 2014 survive for four indices, and the others come from a later recomputation. Both
#   are cut at 31 March 2014. The later years are all from the recomputation. The DAX and Bund
#   futures ticks and the option prices are not public.
# - **Lags.** The paper gives 1 to 30 days for its Table B.1 only, and we judge its Figure 2.6 on
#   those. Its Table B.2 comes nearest with 1 to 100, which the chapter also draws. $V(t)$ runs to
#   50 days.
# - **Its Section 4** does not say whether the simulated variance is the true one or a measured one.
#   We measure it from 96 returns, and give the share of autocorrelations for the true one too.
# - **Its exact autocovariance (3.5)** has an integral that diverges for $H < 1/2$. We use an
#   equivalent form that converges, tested against the spectral formula of its Appendix A.2.
# - **Its Section 3.4** gives no starting price, which decides how coarse a tick is. We start at 5.
#   The uncertainty-zone formulas come from public implementations, checked by simulation, and not
#   from Robert and Rosenbaum's papers. The `quick` profile takes 2,880 steps a day for the paper's
#   20,000.
# - **HAR** is printed with sums of 6 and 21 terms divided by 5 and 20. We take 5 and 20 terms, and
#   try the printed ones too. The iterated fit was chosen because least squares misses the paper's
#   Table 5.2.
# - **The RFSV weights** stop after 500 days and are rescaled to add up to one. Otherwise the
#   forecast would depend on the units of variance.
# - **The denominator of $P$** is our reading, chosen because the printed formula does not match the
#   printed tables.
# - **The statistics for the paper's pictures** are ours, since the paper judges by eye. The test
#   `power-law` was not blind: it was chosen knowing that `figure-3.3` has no power.
# - **The smooth rivals** are ours too. The control of `5.1-ranking` is the best of the three smooth
#   forecasts, and that of `monofractal` was chosen knowing that it passes.
#
# ## Provenance

# %%
replication.note([*log_forecasts.notes, *variance_forecasts.notes])
replication.provenance()
