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
# # Is it really rough?
#
# Nobody observes volatility. We estimate it each day from a few dozen returns, and the estimate has
# an error. An error that is new each day makes a series zigzag, and so does roughness. Could
# $H \approx 0.1$ be nothing but that error? This is the live objection to
# [Gatheral, Jaisson and Rosenbaum (2014)](../book/bibliography.md), raised by Cont and Das, and by
# Fukasawa, Takabatake and Westphal, who built an estimator to answer it.
#
# We can settle part of it, because in a simulation we know the truth. You will learn to test an
# estimator before trusting it, what three estimators of $H$ do under noise, and which question
# daily data cannot answer.

# %% tags=["colab", "remove-cell"]
# On Colab, this cell installs the library. Elsewhere it does nothing.
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("roughvol"):
    repository = ""
    repository = repository or input("The book's address, as https://github.com/OWNER/NAME: ")
    # %pip install --quiet "git+{repository.strip()}"

# %% tags=["parameters"]
profile: str = "quick"  # quick, standard or paper: how many paths, days and assets
data: str = "auto"  # a data set or a file; auto is indices, stocks and coins, or their stand-ins
seed: int = 0  # of the simulations

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from roughvol import estimate, report, simulate
from roughvol.papers import really_rough as paper

chapter = report.Chapter("is-it-really-rough", profile=profile, data=data, seed=seed)
settings, rng = paper.SETTINGS[profile], np.random.default_rng(seed)
bars = paper.equivalent_bars(seed)
classes = paper.load(data, settings.max_assets, bars)
panels = [panel for panel, _ in classes.values()]
chapter.uses(*panels)

# %% tags=["hide-input", "front-page"]
real = (panels[0][".SPX"] if ".SPX" in panels[0] else max(panels[0], key=len)).measured()[-1500:]
series = {f"{real.symbol}, to {real.dates[-1]:%B %Y}": real.variance}
for title, hurst in {"rough, H = 0.1": 0.1, "smooth, H = 0.5": 0.5}.items():
    measured = simulate.measured_variances(paper.one_factor(hurst, len(real), rng), seed=rng)
    series[f"simulated {title}"] = measured["5-minute"]
logs = {title: pd.Series(np.log(np.asarray(v))) for title, v in series.items()}
tables = {title: (x - x.mean()) / x.std() for title, x in logs.items()}
chapter.figure(
    report.lines(
        tables,
        x="trading day",
        y="log-volatility (standardised)",
        columns=1,
        height=1.15,
        share_y=True,
    ),
    "One measured volatility, and two simulated ones measured from 5-minute returns.",
    alt="Three series of volatility: from data, simulated rough, and simulated smooth.",
    data=panels[0],
)

# %% [markdown]
# ## How noise imitates roughness
#
# A variance made of $n$ returns errs in log-volatility by about $s = 1/\sqrt{2n}$. The errors of
# two days are independent, so each adds $s^2$ to a squared change, at every lag:
#
# $$
# m(2, \Delta) = \nu^2 \Delta^{2H} + 2 s^2 .
# $$
#
# The constant lifts the short lags most. That flattens the line on log-log axes, whose slope we
# take for $2H$. By hand, with a random walk, which has $H = 1/2$, and the noise of six returns:

# %%
nu, s, lags = 0.1, 1 / np.sqrt(2 * 6), np.arange(1, 31)
by_hand = np.polyfit(np.log(lags), np.log(nu**2 * lags + 2 * s**2), 1)[0] / 2

walk = nu * rng.standard_normal(200_000).cumsum()
library = estimate.roughness(walk + s * rng.standard_normal(len(walk))).hurst
assert abs(by_hand - library) < 0.01
print(f"true H 0.5; the formula expects {by_hand:.3f}; on a simulated path, {library:.3f}")

# %% [markdown]
# So the objection is sound in principle. A second distortion pulls the other way: a day's variance
# is an *average* over the day, which smooths the path and raises the estimate. Which one wins
# depends on the measure.
#
# ## Three estimators
#
# - **Moments** is the regression of the [first chapter](volatility-is-rough.ipynb).
# - **Cont and Das's** cuts the path into blocks. For fBm, a block's total change to the power $p$
#   is about as large as the sum of its daily changes to that power only when $p = 1/H$. It finds
#   that $p$, and assumes no Gaussian law.
# - **Whittle's** fits the spectrum of the daily changes to a model with both distortions in it:
#   fBm, averaged over each day, plus noise. We can tell it the size of the noise, or let it fit
#   that too.
#
# ## A map of the bias
#
# We simulate volatility every five minutes and a price every minute, in a session of six and a half
# hours. Whatever $H$ is, a month's change in log-volatility has the size that the founding paper
# finds. Then we measure each day four ways, the first being the true average with no noise.

# %%
n_paths, n_days = settings.n_paths, settings.n_days
maps = {
    hurst: paper.estimates(
        (paper.one_factor(hurst, n_days, rng) for _ in range(n_paths)), bars, rng
    )
    for hurst in paper.HURSTS
}

# %% tags=["hide-input"]
means = pd.DataFrame({hurst: table.mean() for hurst, table in maps.items()}).T
tables = {name: means[name] for name in paper.ESTIMATORS}
figure = report.lines(tables, x="true H", y="mean estimate of H", share_y=True)
for ax in figure.axes:
    ax.plot([0, 0.55], [0, 0.55], color="#bbbbbb", linewidth=3, zorder=0)
chapter.figure(
    figure,
    f"Means over {n_paths} paths of {n_days:,} days. An unbiased estimator follows the grey "
    f"diagonal.",
    alt="For four estimators, the estimated against the true H, with a line for each measure.",
    data="simulated",
)

# %% tags=["hide-input"]
smooth = maps[0.5]
cells = smooth.mean().map("{:.2f}".format) + " ± " + smooth.std().map("{:.2f}".format)
chapter.table(
    cells.unstack().loc[list(paper.ESTIMATORS), list(paper.MEASURES)],
    "Smooth volatility, H = 0.5: the mean estimate, and its standard deviation across paths.",
    data="simulated",
)

# %% tags=["remove-input"]
chapter.say(
    "The moment regression reads a smooth volatility as "
    f"H = {smooth['moments', 'range'].mean():.2f} through the daily range, and as "
    f"{smooth['moments', '5-minute'].mean():.2f} through 5-minute returns. The range is as noisy "
    f"as "
    f"{bars['range']:.0f} returns. A low H from a noisy measure is therefore weak evidence, and "
    f"the founding paper's 5-minute data is the case to examine."
)

# %% [markdown]
# ## Real markets
#
# Now the same estimators on data. For the known noise we take what the measure would have in our
# simulation. Real returns jump, and are larger near the open, so the real noise is larger; the last
# estimator allows for that.

# %%
fits = {}
for name, (panel, n_bars) in classes.items():
    methods = [
        {},
        {"method": "cont-das"},
        {"method": "whittle", "n_bars": n_bars},
        {"method": "whittle"},
    ]
    for label, method in zip(paper.ESTIMATORS, methods, strict=True):
        fits[name, label] = estimate.hurst(panel, interval=True, skip_unusable=True, **method)

# %% tags=["hide-input"]
tables = {
    name: pd.DataFrame({label: fits[name, label]["hurst"] for label in paper.ESTIMATORS})
    for name in classes
}
chapter.figure(
    report.boxes(tables, x="estimate of H", level=0.5),
    "Estimates across assets. A box holds the middle half, and its whiskers hold 90%.",
    alt="Box plots of four estimators of H for each class of assets, with a line at one half.",
    data=panels,
)

# %% tags=["hide-input"]
rows = {
    key: {
        "assets": str(len(t)),
        "median H": t["hurst"].median(),
        "typical interval": f"{t['low'].median():.3f} to {t['high'].median():.3f}",
        "share below 0.5": (t["high"] < 0.5).mean(),
    }
    for key, t in fits.items()
}
chapter.table(
    pd.DataFrame.from_dict(rows, orient="index").rename_axis(["class", "estimator"]),
    "The typical interval is the medians of the ends of the assets' 95% intervals, and the share "
    "counts intervals that lie wholly below 0.5. Only Whittle's intervals allow for noise.",
    data=panels,
)

# %% tags=["remove-input"]
first = next(iter(classes))
usable = (panels[0][symbol].measured() for symbol in fits[first, "Whittle, noise fitted"].index)
noise = np.median([estimate.whittle(asset.log_volatility).noise for asset in usable])
chapter.say(
    f"For {first}, theory puts the noise at {1 / np.sqrt(2 * classes[first][1]):.2f}, and the fit "
    f"at {noise:.2f}. Told too small a noise, Whittle's estimator must explain the rest as "
    "roughness, and may sink to its floor of 0.005 with a narrow interval. That is a sign of a "
    "wrong "
    "model, not a measurement. Trust the last estimator most: it alone lets the noise be as large "
    "as the objection needs."
)

# %% [markdown]
# ## A smooth model that passes the test
#
# Suppose an estimator rejects $H = 1/2$. What it rejects is *one* smooth process plus noise. Add
# two smooth processes, one that forgets in a day or two and one that remembers for months. Under a
# microscope the sum is an ordinary diffusion, with $H = 1/2$. Seen once a day, it is not.

# %%
mimic = paper.estimates((paper.two_factors(n_days, rng) for _ in range(n_paths)), bars, rng)

# %% tags=["hide-input"]
columns = {"rough, H = 0.1": maps[0.1], "smooth, one factor": smooth, "smooth, two factors": mimic}
table = pd.DataFrame(
    {name: t.xs("5-minute", axis=1, level=1).median() for name, t in columns.items()}
)
table[f"data: {first}"] = [fits[first, label]["hurst"].median() for label in table.index]
chapter.table(
    table,
    "Median estimates of H. The first three columns are simulated, and measured from 5-minute "
    "returns.",
    data=panels[0],
    digits=2,
)

# %% [markdown]
# ## What this settles
#
# These are our own tests, not a paper's, so the column "paper" holds the statement under test.


# %% tags=["hide-input"]
def claim(id, statement, real=(), **fields):
    judged = profile != "quick" and not any(panel.simulated for panel in real)
    chapter.claim(id, statement, basis="substitute" if judged else "none", **fields)


claim(
    "range-misleads",
    "Through the daily range, smooth volatility looks rough: simulated moment estimate",
    paper="an artefact",
    ours=smooth["moments", "range"].mean(),
    below=0.2,
)
claim(
    "five-minutes-mislead",
    "Through 5-minute returns it does too",
    paper="an artefact",
    ours=smooth["moments", "5-minute"].mean(),
    below=0.2,
    if_differs="The noise of 78 Gaussian returns is too small to do it alone.",
)
claim(
    "whittle-corrects",
    "Whittle's estimator removes the bias: its largest error on simulated 5-minute variance",
    paper="no bias",
    ours=(means["Whittle, noise known", "5-minute"] - means.index).abs().max(),
    below=0.05,
    if_differs="Its model ignores mean reversion, and averages the logarithm, not the variance.",
)
for number, (name, (panel, _)) in enumerate(classes.items(), 1):
    claim(
        f"rough-{number}",
        f"{name.capitalize()}: the share of assets on which H = 0.5 is rejected, with the noise "
        f"fitted",
        [panel],
        paper="rough",
        ours=(fits[name, "Whittle, noise fitted"]["high"] < 0.5).mean(),
        above=0.5,
        if_differs="With the noise free, these series are too short or too noisy to tell.",
    )
claim(
    "two-factors",
    "Whittle's estimator tells roughness from two smooth factors: its simulated estimate",
    paper="not rough",
    ours=mimic["Whittle, noise fitted", "5-minute"].mean(),
    above=0.2,
    if_differs="A model with H = 0.5 gives an estimate that would be called rough.",
)
chapter.claims()

# %% [markdown]
# **Settled.** Noise lowers the moment estimate by an amount that can be computed, and with the
# daily range it can produce a "rough" $H$ from nothing. Where Whittle's interval lies below 1/2
# even with the noise fitted, one smooth process plus independent noise is not a good account of the
# data.
#
# **Not settled.** $H$ is a statement about ever shorter times, and daily data stops at one day.
# From a day to a few months, a rough process and a sum of smooth ones can look alike. For
# forecasting that hardly matters, since they give much the same forecast. For the price of an
# option that expires tomorrow it matters a great deal.
#
# ## Where we depart from the sources
#
# - We did not have the two papers. The estimators follow public implementations of Cont and Das
#   (2024) and of Fukasawa, Takabatake and Westphal (arXiv:1905.04852), and are tested on paths of
#   known $H$. Our Whittle fit leaves out any correction for the length of the sample.
# - The simulated price has no jumps, ticks or pattern within the day. Its volatility is constant
#   for five minutes at a time, and "hourly" is six returns of 65 minutes.
# - The two-factor model's time scales are round numbers, not a fit.
#
# ## Exercises
#
# ```{exercise} How noisy would it have to be?
# :label: really-how-noisy
#
# Use the formula above with $H = 1/2$ and $\nu = 0.1$. How few returns a day would bring the moment
# estimate down to 0.14?
# ```
#
# ```{solution-start} really-how-noisy
# :class: dropdown
# ```

# %%
counts = pd.Index([3, 6, 13, 26, 78, 390], name="returns a day")
slopes = [np.polyfit(np.log(lags), np.log(nu**2 * lags + 1 / n), 1)[0] / 2 for n in counts]
chapter.table(pd.Series(slopes, counts, name="expected estimate"), "From the formula.", data=None)

# %% [markdown]
# Four or five. A 5-minute variance would have to be as noisy as one made of 90-minute returns.
#
# ```{solution-end}
# ```
#
# ```{exercise} Skip the short lags
# :label: really-long-lags
#
# Noise matters most at short lags. If it were the whole story, the estimate would climb towards 1/2
# at longer ones. Does it, for the smooth simulation and for the data?
# ```
#
# ```{solution-start} really-long-lags
# :class: dropdown
# ```

# %%
noisy = np.log(simulate.measured_variances(paper.one_factor(0.5, 4000, rng), seed=rng)["range"]) / 2
longest = max(panels[0], key=len).measured()
paths = {"smooth through the range (simulated)": noisy, longest.symbol: longest.log_volatility}
table = {
    name: {
        f"{a} to {b}": estimate.roughness(x, range(a, b + 1)).hurst
        for a, b in [(1, 5), (5, 20), (20, 50)]
    }
    for name, x in paths.items()
}
chapter.table(pd.DataFrame(table).rename_axis("lags"), "The moment estimate.", data=panels[0])

# %% [markdown]
# Noise bends the line; roughness keeps it straight. One slope over all lags hides the difference,
# which is why the first chapter draws the line and does not only fit it.
#
# ```{solution-end}
# ```
#
# ```{exercise} How fast must the fast factor be?
# :label: really-fast-factor
#
# Change the time that the fast factor takes to forget. Over what range does the two-factor model
# pass for rough?
# ```
#
# ```{solution-start} really-fast-factor
# :class: dropdown
# ```

# %%
table = {
    days: paper.estimates([paper.two_factors(4000, rng, days)], bars, rng)
    .xs("5-minute", axis=1, level=1)
    .iloc[0]
    for days in (0.3, 1, 3, 10)
}
chapter.table(
    pd.DataFrame(table).T.rename_axis("days to forget"),
    "One path each.",
    data="simulated",
    digits=2,
)

# %% [markdown]
# A factor that forgets within hours is, to a daily observer, one more source of noise. One that
# lasts for weeks is a second slow factor. In between it fills the gap that makes a power law.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for table in fits.values():
    chapter.note(table.attrs["notes"])
chapter.provenance()
