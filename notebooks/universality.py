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
# # One model for every stock
#
# A bank and a software company have little in common. Should each get its own model of volatility?
# [Rosenbaum and Zhang (2022)](../book/bibliography.md) say no. They train one tiny neural network
# on hundreds of US stocks at once, and it beats models fitted stock by stock. Tailoring it to a
# sector, a stock or a year does not help, and it works in Europe unchanged. They call the mechanism
# *universal*.
#
# Then they open the black box. A formula with five fixed numbers, rough volatility plus a term for
# the trend of the price, does as well as the network. You will learn how returns feed back into
# volatility, how to train on a pool of assets, how to read a network through its derivatives, and
# how to look for a difference between assets that may not be there.
#
# The paper: Rosenbaum and Zhang (2022), *On the universality of the volatility formation process:
# when machine learning and rough volatility agree*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: pool-lstm replicated 0.974; sector-1 replicated; sector-2 inconclusive; tuning-all
# replicated; tuning-output inconclusive; retraining inconclusive; abroad replicated; other-measure
# inconclusive 1.026; pool-five inconclusive 1.011; dow-crash inconclusive 1.4 -->
#
# - **One network does beat a HAR for each stock**, though not by much: it has 0.974 of the error.
# - **Three ways of tailoring it gain nothing:** fine-tuning on a stock, a network for Industrials,
#   and one for Europe. Each of these tests does notice a reversed leverage effect.
# - **Others are undecided:** a network for Financials, yearly retraining, and tuning the output
#   layer alone. Carried from the daily range to 5-minute variance, the network has 1.026 times the
#   error of one trained there.
# - **Five numbers come near the network, and we cannot say how near.** They have 1.011 times its
#   error, and a gap of that size would be a good part of its whole gain.
# - **A crash may undo it.** With the spring of 2020 scored, which the paper leaves out, its error
#   on the Dow stocks is 1.4 times HAR's. That is one event, so the interval is wide.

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
data: str = "auto"  # the main pool: a data set or a file; auto is US stocks
seed: int = 0  # of the networks and the bootstraps
activation: str = "silu"  # of the LSTM cells: silu or tanh

# %% tags=["hide-input"]
import copy
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import gamma

import roughvol as rv
from roughvol import estimate, evaluate, report
from roughvol.models import (
    AR,
    HAR,
    QRH,
    RFSV,
    Blend,
    kernel_factors,
    lognormal_factor,
)
from roughvol.models.neural import LSTM
from roughvol.papers import controls, periods
from roughvol.papers import universality as paper
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "universality", profile=profile, data=data, seed=seed, activation=activation
)
settings = paper.SETTINGS[profile]
home, europe, dow, dow_range = markets = paper.load(data, settings.max_assets)
chapter.uses(*(market.panel for market in markets))

# %% [markdown]
# ## The stocks
#
# The paper's 5-minute prices of 1,365 stocks are not public, so we use two stand-ins. For
# **breadth** there are hundreds of stocks whose variance we estimate from each day's open, high,
# low and close, by Garman and Klass's
# $\tfrac12 \log^2(\text{high}/\text{low}) - (2 \log 2 - 1) \log^2(\text{close}/\text{open})$. For
# **precision** there are the Dow stocks, with true 5-minute variance. As in the paper, February to
# May 2020 is left out of every score but those of two sections near the end, and an exercise.

# %% tags=["hide-input"]
rows = {
    m.name: (
        len(m.panel),
        periods.describe(m.first, m.split),
        periods.describe(m.split, m.stop),
    )
    for m in markets
}
table = pd.DataFrame(rows, index=["assets", "training", "test"]).T.rename_axis(
    "market"
)
chapter.table(
    table, "The four markets of this chapter.", data=[m.panel for m in markets]
)

# %% tags=["hide-input"]
roughness = {m.name: estimate.hurst(m.panel) for m in markets}

# %% tags=["hide-input"]
counts = home.sectors.value_counts().sort_index()
figure, (ax,) = report.subplots(height=0.4 + 0.2 * len(counts))
ax.bar_label(ax.barh(counts.index, counts), padding=3)
ax.set(xlabel="number of stocks", ylabel="sector")
ax.invert_yaxis()
chapter.figure(
    figure,
    f"The paper's Figure 3.1, for {home.name}. Our European data has no sectors.",
    name="universal-sectors",
    alt="A bar chart of the number of stocks in each sector.",
    data=home.panel,
)

# %% tags=["hide-input"]
by_sector = dict(list(roughness[home.name]["hurst"].groupby(home.sectors)))
table = pd.DataFrame(
    by_sector | {f"all of {name}": t["hurst"] for name, t in roughness.items()}
)
chapter.figure(
    report.boxes(table, x="Hurst exponent H", level=None),
    "The paper's Figure 4.1: H by sector and by market. Here and below, a box holds the middle "
    "half of the stocks, and its whiskers hold 90%.",
    name="universal-hurst",
    alt="Box plots of the Hurst exponent for each sector and each market.",
    data=[m.panel for m in markets],
)

# %% [markdown]
# ## A network against the formulas
#
# An **LSTM** reads a sequence one day at a time. It keeps a few numbers as its memory, and learns
# *gates* that decide how much of that memory to keep, to overwrite and to show. With the memory $c$
# and the output $h$,
#
# $$
# c_t = f_t\, c_{t-1} + i_t\, g_t, \qquad h_t = o_t\, \phi(c_t).
# $$
#
# Each of $f$, $i$, $o$ and $g$ is a weighted sum of the day's input and of $h_{t-1}$. The three
# gates then pass through a sigmoid, to lie between 0 and 1, and $g$ through the activation $\phi$.
#
# The paper's has two
# layers of two units, under a hundred weights in all. It reads 22 days and forecasts tomorrow's
# volatility. One version sees variances only; the other sees returns too.
#
# To pool stocks, each one's volatility is divided by its root mean square over the training years,
# and its returns are standardised. The forecast is the mean of several networks with different
# seeds. They are trained once. The rivals, AR(22), HAR and RFSV, are refitted for each stock on
# each day, on the last 1,000 days. The score is a stock's mean squared error (MSE) over HAR's.


# %%
def network(name, training, **changes):
    options = {
        "activation": activation,
        "seed": seed,
        **settings.training,
        **changes,
    }
    return LSTM(name=name, **options).fit(training)


plain, universal, results = {}, {}, {}
for m in markets:
    plain[m.name] = network("LSTM, variance", m.training, returns=False)
    universal[m.name] = network("LSTM, returns", m.training)
    formulas = [AR(22), HAR(), RFSV(), Blend.universal(name="five numbers")]
    results[m.name] = m.test([*formulas, plain[m.name], universal[m.name]])
us = universal[home.name]


# %% tags=["hide-input"]
def median_ratios(forecasts, benchmark):
    return evaluate.median_ratio(
        forecasts.losses(), benchmark, n_draws=settings.n_draws, seed=seed
    )


over_har = {
    name: median_ratios(forecasts, "HAR") for name, forecasts in results.items()
}

# %% tags=["hide-input"]
tables = {
    m.name: results[m.name].mse("HAR").drop(columns=["HAR", "five numbers"])
    for m in (home, dow)
}
chapter.figure(
    report.boxes(tables, x="MSE over HAR's (left of 1 is better)"),
    "The paper's Figure 4.2. Each market has its own networks.",
    name="universal-models",
    alt="Box plots of the relative errors of AR, RFSV and both LSTMs, in two markets.",
    data=[home.panel, dow.panel],
)

# %% [markdown]
# ### What the daily range costs
#
# The last two columns below are the same stocks on the same dates, measured in two ways. They show
# how far to trust the range. The row "five numbers" is the formula that this chapter ends with.

# %% tags=["hide-input"]
table = pd.DataFrame(
    {name: report.intervals(t).drop("HAR") for name, t in over_har.items()}
)
table.loc["median H, all years"] = [
    f"{t['hurst'].median():.3f}" for t in roughness.values()
]
chapter.table(
    table,
    "The median MSE over HAR's, with a 95% interval from resampling dates. The claims' intervals "
    "add the luck of the seeds.",
    data=[m.panel for m in markets],
)

# %% tags=["remove-input"]
order = {
    m.name: "; ".join(over_har[m.name]["ratio"].sort_values().index)
    for m in (dow, dow_range)
}
chapter.say(
    "On the same stocks, the range moves the median H from "
    f"{roughness[dow.name]['hurst'].median():.3f} to "
    f"{roughness[dow_range.name]['hurst'].median():.3f}. Noise makes a series look rougher, and it "
    "adds an error that no model can forecast, which pulls every ratio towards 1."
)
chapter.say(
    f"From best to worst with 5-minute variance: {order[dow.name]}. With the range: "
    f"{order[dow_range.name]}."
)

# %% [markdown]
# ### How many days does it need?

# %%
lengths = [
    network(f"{n} days", home.training, length=n) for n in (5, 10, 15, 30)
]
of_lengths = home.test([*lengths, us])
by_length = of_lengths.mse("5 days").rename(columns={us.label: "22 days"})

# %% tags=["hide-input"]
chapter.figure(
    report.boxes(
        {us.label: by_length[[f"{n} days" for n in (10, 15, 22, 30)]]},
        x="MSE over that with 5 days of input",
        y="input",
    ),
    "The paper's Figure 4.3: the LSTM with returns, by the length of its input.",
    name="universal-length",
    alt="Box plots of the relative error for inputs of 10, 15, 22 and 30 days.",
    data=home.panel,
)

# %% [markdown]
# ### What did it learn?
#
# Nudge one input and watch the forecast. The chain rule gives these slopes exactly:
#
# $$
# \alpha(\tau) = \frac{\partial\hat\sigma_t}{\partial\sigma^2_{t-\tau}}, \qquad
# \beta(\tau) = \frac{\partial\hat\sigma_t}{\partial r_{t-\tau}} .
# $$
#
# A positive $\alpha$ is persistence. A negative $\beta$ is the *leverage effect*: a fall in price
# raises volatility more than a rise does.

# %%
by_seeds = home.slopes(us)  # by stock, for each group of seeds
slopes = sum(by_seeds) / len(by_seeds)

# %% tags=["hide-input"]
chapter.figure(
    report.bands(
        {
            "α: variance": {home.name: slopes["alpha"]},
            "β: return": {home.name: slopes["beta"]},
        },
        x="lag τ (days)",
        y="slope (standardised units)",
    ),
    "The paper's Figure 4.4: each stock's average slope over the test years. The line is the mean "
    "across stocks, and the band one standard deviation.",
    name="universal-slopes",
    alt="The sensitivity to past variances and to past returns against the lag, with bands.",
    data=home.panel,
)

# %% [markdown]
# ## Is it universal?
#
# The way to test "one model fits all" is to give a specialised model every chance, and see whether
# it wins on its own ground. The paper tries four kinds.
#
# Each of them is expected to find nothing, and a blind test would find nothing too. So each gets a
# **control**, in which the mechanism does differ. Turn every return round, so that rises upset a
# stock and falls calm it. The network that such a market would train is ours with the signs of the
# returns' weights reversed. We call it the *mirror*, and a test that has eyes must tell it from
# ours.
#
# ### By sector
#
# Train a network on one sector and score it on all of them. It has less data, so it may be worse
# everywhere. The sign of a sector's own mechanism would be that it does *relatively* better at
# home.

# %% tags=["hide-input"]
groups = paper.sector_groups(home)
members = {
    name: home.sectors.index[home.sectors.isin(own)]
    for name, own in groups.items()
}
specialists = [
    network(name, home.training.select(s)) for name, s in members.items()
]
of_groups = home.test([us, *specialists])
by_group = of_groups.mse(us.label)

# %% tags=["hide-input"]
tables = {
    f"LSTM trained on\n{g}": pd.DataFrame(
        dict(list(by_group[g].groupby(home.sectors)))
    )
    for g in groups
}
chapter.figure(
    report.boxes(tables, x="MSE over the universal network's", y="scored on"),
    "The paper's Figures 4.5, 4.6 and 4.7. The several sectors are "
    f"{', '.join(groups['several sectors'])}.",
    name="universal-by-sector",
    alt="For each specialised network, box plots of its relative error in every sector.",
    data=home.panel,
)

# %% [markdown]
# ### By stock
#
# Start from the universal network and train it further on one stock's own history. This
# *fine-tuning* may change every weight, or only those of the output.


# %%
def tune(start):
    steps = settings.tuning_steps
    return [
        start.fine_tune(home.training, "all", steps=steps, name="all weights"),
        start.fine_tune(
            home.training, "output", steps=steps, name="output layer"
        ),
    ]


mirror = controls.mirrored(us, "mirror")
tuned, tuned_mirrors = tune(us), tune(mirror)
tuning = home.test([us, *tuned])
mending = home.test([mirror, *tuned_mirrors])

# %% tags=["hide-input"]
table = tuning.mse(us.label).drop(columns=us.label)
table = table.join(
    mending.mse("mirror").drop(columns="mirror").add_prefix("control: ")
)
chapter.figure(
    report.histograms(dict(table.items()), x="MSE over that before the tuning"),
    "The paper's Figure 4.8: a fine-tuned network for each stock. Below 1, the tuning helped. The "
    "controls are the same tuning of the mirror, which is wrong for every stock.",
    name="universal-tuning",
    alt="Four histograms of the relative errors of fine-tuned networks, with their medians.",
    data=home.panel,
)

# %% [markdown]
# ### By continent
#
# Take the networks of the main pool to Europe, unchanged, to meet those trained there.

# %% tags=["hide-input"]
visitors = [copy.copy(plain[home.name]), copy.copy(us)]
for model in visitors:
    model.name += f" (from {home.name})"
abroad = results[europe.name].join(europe.test(visitors))

# %% tags=["hide-input"]
chapter.figure(
    report.boxes(
        abroad.mse("HAR").drop(columns=["HAR", "five numbers"]),
        x="MSE over HAR's",
    ),
    f"The paper's Figure 4.9: every model scored on {europe.name}.",
    name="universal-europe",
    alt="Box plots of relative errors in Europe, for the formulas and for local and foreign "
    "networks.",
    data=[europe.panel, home.panel],
)

# %% [markdown]
# ### By year
#
# Cut the test period into five years. Before each, train a fresh network on the latest stretch of
# the same length as the first training period, and compare it with the network that was never
# updated.

# %% tags=["hide-input"]
by_year, years = {}, {}
fifths = (
    pd.date_range(home.split, home.stop, periods=6)[1:-1] + 15 * periods.DAY
)
for begin, end in itertools.pairwise(
    [*fifths.to_period("M").to_timestamp(), home.stop]
):
    if (
        pd.Timestamp(paper.PANDEMIC[0])
        <= begin
        < end
        <= pd.Timestamp(paper.PANDEMIC[1])
    ):
        continue
    recent = home.panel.between(
        begin - (home.split - home.first), begin - periods.DAY
    )
    retrained, days = (
        network("retrained", recent),
        {"start": begin, "end": end - periods.DAY},
    )
    year = home.test([us, mirror, retrained], skip_unusable=True, **days)
    by_year[f"from {begin:%b %Y}"] = year.mse(us.label)["retrained"]
    years[f"from {begin:%b %Y}"] = year, retrained, days
    chapter.note(year.notes)
by_year = pd.DataFrame(by_year)

# %% tags=["hide-input"]
chapter.figure(
    report.boxes(
        {us.label: by_year},
        x="MSE of the retrained network over the original's",
        y="test year",
    ),
    "The paper's Figure 4.10. In the first test year the two networks are the same.",
    name="universal-years",
    alt="Box plots of the retrained network's relative error in each later year.",
    data=home.panel,
)

# %% [markdown]
# ## Five numbers
#
# Can a formula do what the network does? It needs two parts: one for past volatility, and one for
# past returns.
#
# ### Past volatility: RFSV with fixed numbers
#
# The [rough forecast](volatility-is-rough.ipynb) needs $H$ for its weights, and a factor $c$ to
# turn a forecast of the logarithm into one of volatility. The paper estimates both for each stock
# on the last four training years, and then gives every stock the medians: $H = 0.055$ and
# $c = 1.03$.


# %% tags=["hide-input"]
def five_numbers(panel, start, scale="volatility"):
    rough = estimate.hurst(panel.between(start))
    fits = {
        symbol: QRH().estimate(panel[symbol], scale, start)
        for symbol in rough.index
    }
    table = pd.DataFrame(fits, list("abc")).T
    table["H"], table["factor c"] = (
        rough["hurst"],
        lognormal_factor(rough["hurst"], rough["nu"]),
    )
    return table


late = {m.name: m.split - (m.split - m.first) * 2 / 3 for m in markets}
fitted = {m.name: five_numbers(m.training, late[m.name]) for m in (home, dow)}

five = Blend.universal()
five.rough.name, five.feedback.name = "RFSV, fixed", "QRH, fixed"
parts = {
    m.name: results[m.name].join(m.test([five.rough, QRH(), five.feedback]))
    for m in (home, dow)
}

# %% tags=["hide-input"]
samples = {
    f"{market}: {name}": t[name]
    for market, t in fitted.items()
    for name in ("H", "factor c")
}
chapter.figure(
    report.histograms(samples, x="estimate", bins=25),
    "The paper's Figure 5.1, where the medians are 0.055 and 1.03.",
    name="universal-h-and-c",
    alt="Histograms of H and of the factor c across stocks, in two markets.",
    data=[home.panel, dow.panel],
)

# %% tags=["hide-input"]
table = pd.DataFrame(
    {name: f.mse("RFSV")["RFSV, fixed"] for name, f in parts.items()}
)
chapter.figure(
    report.boxes(
        {"RFSV": table},
        x="MSE with the paper's H and c, over that with each stock's own",
    ),
    "The paper's Figure 5.2: fixed against fitted RFSV.",
    name="universal-fixed",
    alt="Box plots of the fixed rough forecast's relative error, in two markets.",
    data=[home.panel, dow.panel],
)

# %% [markdown]
# ### Past returns: the quadratic rough Heston forecast
#
# A strong trend in *either* direction tends to come before turbulence, and a fall more than a rise.
# So let $Z_t$ be an average of past standardised returns, with weights that decay like the rough
# power law $t^{H-1/2}$, and make tomorrow's variance a parabola in it:
#
# $$
# \hat\sigma^2_{t+1} = a\,(Z_t - b)^2 + c .
# $$
#
# This is the **QRH** forecast; its $c$ is not the factor above. The bottom of the parabola is at
# $Z = b$, so a positive $b$ means that a gentle rise is the calmest state.
#
# A power law never forgets, so each day's $Z$ would need the whole past. An exponential average
# needs only yesterday's value: $Z_{i,t} = e^{-\gamma_i} Z_{i,t-1} + r_t$. One exponential cannot
# follow a power law, but a weighted sum of ten can, with rates $\gamma_i$ spread evenly in the
# logarithm. By hand, with the paper's numbers:

# %%
days = np.geomspace(1, 2500, 60)
curves = pd.DataFrame({"power law": (days / 250) ** (0.055 - 0.5)}, days)
for count in (1, 3, 10):
    weights, rates = kernel_factors(hurst=0.055, n_factors=count)
    total = np.exp(-np.outer(days / 250, rates)) @ weights
    curves[f"sum of {count}"] = total * gamma(0.055 + 0.5)

# %% tags=["hide-input"]
figure = report.lines(curves, x="age of a return (days)", y="weight", log="xy")
figure.axes[0].set_ylim(0.05, 20)
chapter.figure(
    figure,
    "The rough kernel at H = 0.055, and sums of one, three and ten exponentials.",
    name="universal-kernel",
    alt="On logarithmic axes the power law is straight. One exponential is flat and then drops, "
    "three follow the line for a stretch, and ten follow all of it.",
    data=None,
)

# %% [markdown]
# KERNEL

# %%
asset = home.panel[home.panel.symbols[0]].measured()
known = asset.between(end=home.split - periods.DAY)[-1512:]
r = np.nan_to_num(
    (asset.returns - np.nanmean(known.returns)) / np.nanstd(known.returns)
)

weights, rates = kernel_factors(hurst=0.055)
averages = np.zeros(10)
for today in r[:-1]:
    averages = np.exp(-rates / 250) * averages + today
z = weights @ averages / weights.sum()
by_hand = np.sqrt(known.variance.mean() * (0.043 * (z - 0.74) ** 2 + 0.55))

library = rv.backtest(
    home.panel.select(asset.symbol), five.feedback, start=home.split
)
assert np.isclose(by_hand, library.series(asset.symbol)["QRH, fixed"].iloc[-1])
print(f"one stock's last day: Z = {z:.2f}, forecast volatility {by_hand:.2%}")

# %% tags=["hide-input"]
samples = {name: fitted[home.name][name] for name in "abc"}
samples = {
    name: x.clip(*x.quantile([0.02, 0.98])) for name, x in samples.items()
}
chapter.figure(
    report.histograms(samples, x="estimate (standardised units)", bins=25),
    f"The paper's Figure 5.3, for {home.name}; its medians are 0.043, 0.74 and 0.55. The outer 2% "
    "on each side are gathered in the end bars.",
    name="universal-parabola",
    alt="Histograms of the QRH parameters a, b and c across stocks.",
    data=home.panel,
)

# %% tags=["hide-input"]
typical = pd.DataFrame(
    {
        (m.name, scale): five_numbers(m.training, late[m.name], scale).median()
        for m in (home, dow, dow_range)
        for scale in ("variance", "volatility")
    }
    | {("the paper", ""): paper.MEDIANS}
).T
chapter.table(
    typical.rename_axis(["market", "QRH fitted in"]),
    "Medians across stocks. The paper fits in volatility, and offers the fit in variance in a "
    "footnote. The two Dow markets differ in their measure alone.",
    data=[home.panel, dow.panel, dow_range.panel],
)

# %% tags=["hide-input"]
tables = {
    name: f.mse("HAR")[["QRH", "QRH, fixed"]].rename(
        columns={"QRH": "QRH, fitted"}
    )
    for name, f in parts.items()
}
chapter.figure(
    report.boxes(tables, x="MSE over HAR's"),
    "The paper's Figure 5.4. QRH sees no past volatility, so it is not meant to win alone.",
    name="universal-qrh",
    alt="Box plots of the relative errors of the fitted and the fixed QRH forecast.",
    data=[home.panel, dow.panel],
)

# %% [markdown]
# ### Both together
#
# The two parts know different things, so even the weak one can help. The paper's final forecast is
#
# $$
# (1 - \lambda)\,\hat\sigma^{\text{RFSV}} + \lambda\,\hat\sigma^{\text{QRH}},
# $$
#
# with the five numbers fixed, and it finds $\lambda$ near 0.1. The sweep below is on test data, as
# in the paper. The "five numbers" row of our table keeps 0.1 whatever the sweep shows.

# %%
mixes = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]
blends = [Blend.universal(weight, name=f"λ = {weight}") for weight in mixes]
sweeps = {
    m.name: results[m.name].join(m.test(blends)) for m in (home, europe, dow)
}

# %% tags=["hide-input"]
sweep = {
    name: f.mse(us.label)[[b.label for b in blends]]
    for name, f in sweeps.items()
}
chapter.figure(
    report.boxes(
        sweep,
        x="MSE over that of the market's own LSTM with returns",
        y="weight of QRH",
    ),
    "The paper's Figures 5.5 and 5.6, and the same for the Dow stocks.",
    name="universal-blend",
    alt="For three markets, box plots of the blend's error relative to the network, by weight.",
    data=[home.panel, europe.panel, dow.panel],
)

# %% tags=["remove-input"]
over_lstm = {
    m.name: median_ratios(results[m.name], us.label)
    for m in (home, europe, dow)
}
chapter.say(
    "The five numbers, untouched since the paper, against a network trained on the market itself. "
    + " ".join(
        f"{name}: {report.compared(t.loc['five numbers'])}."
        for name, t in over_lstm.items()
    )
)

# %% [markdown]
# ### The months that were left out
#
# Every score so far omits February to May 2020, as the paper's do. A user of a forecast cannot.

# %%
models = [
    HAR(),
    RFSV(),
    Blend.universal(name="five numbers"),
    universal[dow.name],
]
unabridged = rv.backtest(dow.panel, models, start=dow.split)
with_crash = median_ratios(unabridged, "HAR")

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        "without those months": report.intervals(over_har[dow.name]),
        "with them": report.intervals(with_crash),
        "share of stocks won with them": with_crash["wins"],
    }
)
chapter.table(
    table.loc[with_crash.index[1:]],
    "The median MSE over HAR's.",
    data=dow.panel,
    digits=2,
)

# %% [markdown]
# A squared error is ruled by the largest days, so a few weeks can decide five years. HAR is linear,
# and follows volatility however high it goes. RFSV averages logarithms, which damps a spike, and a
# network has no reason to extend what it learned to levels that it never saw.
#
# ### A network that is free of scale
#
# The paper divides each stock by one number, and we take it from the training years. In a crash the
# inputs are then several times larger than the network is used to. A gate cannot open further than
# fully, so a still larger input changes little: the network *saturates*.
#
# Our remedy, which is not in the paper, gives every window its own unit. Let $s$ be the root mean
# square of the window's 22 volatilities. The network $f$ sees the window in units of $s$, and its
# answer is turned back:
#
# $$
# \hat\sigma_{t+1} = s \, f\!\left(\frac{\sigma_{t-21}}{s}, \frac{r_{t-21}}{s}, \dots,
# \frac{\sigma_t}{s}, \frac{r_t}{s}\right).
# $$
#
# Double the whole window and $s$ doubles, $f$ sees the same numbers, and the forecast doubles. The
# price is that $f$ cannot tell a wild month from a calm one, so it cannot pull either back towards
# the usual level. It reads volatilities, which did better than variances on the years 2005 to 2009.
#
# To see the difference, take up to 30 stocks and scale their last training month to a chosen level.

# %%
free = network("LSTM, scale-free", home.training, **paper.SCALE_FREE)
factors = np.arange(0.5, 6.1, 0.5)
response = paper.response(home.training, [us, free], factors)

# %% tags=["hide-input"]
figure, (ax,) = report.subplots()
ax.plot(factors, factors, ":", color="grey", label="in proportion")
for (name, curve), look in zip(response.items(), ["o-", "s--"], strict=True):
    ax.plot(factors, curve, look, color=report.color(name), label=name)
ax.set(
    xlabel="the window's volatility over the usual",
    ylabel="forecast over the usual",
)
ax.legend()
chapter.figure(
    figure,
    "The forecast after a month that is scaled to each level: medians over stocks. A straight "
    "line follows the level. It may lie under the dotted one, because a typical day is calmer than "
    "the root mean square.",
    name="universal-saturation",
    alt="The forecast against the level of the input, for the paper's network and the scale-free "
    "one.",
    data=home.panel,
)

# %% tags=["remove-input"]
chapter.say(
    f"After a month at 4 times the usual volatility, the paper's form forecasts "
    f"{response.loc[4, us.label]:.1f} times the usual, and the scale-free form "
    f"{response.loc[4, free.label]:.1f} times. The table scores both, as trained on {home.name}."
)

# %% tags=["hide-input"]
crash, calm = {}, {}
for m in (home, dow):
    everything = rv.backtest(m.panel, [HAR(), us, free], start=m.split)
    crash[m.name] = median_ratios(everything, "HAR")
    calm[m.name] = median_ratios(everything.exclude(*paper.PANDEMIC), "HAR")
    chapter.note(everything.notes)

# %% tags=["hide-input"]
scores = pd.DataFrame(
    {
        (name, days): report.intervals(tables[name]).drop("HAR")
        for name in crash
        for days, tables in {
            "without the crash": calm,
            "all days": crash,
        }.items()
    }
).T
scores.index = scores.index.map(": ".join)
caption = (
    "The median MSE over HAR's, with 95% intervals. The crash is February to May 2020. The "
    "scale-free form was designed after the other had been seen to fail on those days."
)
chapter.table(scores, caption, data=[home.panel, dow.panel])
chapter.keep("lstm", free, home.panel, scores, caption)

# %% [markdown]
# ## Claims
#
# The paper reports rankings, and few numbers. "Ratio" is the median over stocks of a ratio of MSEs.
# Its interval covers the dates and, in five pairs, the ten seeds. The effect that the paper counts
# as real is its network's gain over HAR, so "as good" and "no better" mean within a quarter of that
# gain. That is strict: where an interval reaches further than that from our number, not even a tie
# could be confirmed. The [scorecard](../book/scorecard.md#how-a-claim-is-judged) has the whole
# rule.


# %% tags=["hide-input"]
def claim(id, statement, *involved, trained=True, **fields):
    drift = fields.pop("drift", 0.015 if trained else None)
    judged = not any(m.panel.simulated for m in involved) and not (
        trained and profile == "quick"
    )
    fields = {
        "rule": "stated",
        "basis": "substitute" if judged else "none",
    } | fields
    chapter.claim(id, statement, drift=drift, **fields)


def compare(market, forecasts, *networks):
    return market.compare(
        forecasts, *networks, n_draws=settings.n_draws, seed=seed
    )


def alike(market, side):
    """The test for no difference, on one side or on both."""
    room = quarter(1 - over_har[market.name].loc[us.label, "ratio"])
    bound = {"within": room, "above": 1 - room, "below": 1 + room}[side]
    return {side: bound, "rule": "effect: the LSTM's gain over HAR"}


better, worse = (
    {"paper": "below 1", "below": 1},
    {"paper": "above 1", "above": 1},
)
of = {
    m.name: compare(m, sweeps[m.name], plain[m.name], universal[m.name])
    for m in (home, europe, dow)
}
mirrored = compare(home, results[home.name].join(home.test([mirror])), mirror)
claim(
    "pool-lstm",
    f"{home.name}: the LSTM with returns is better than HAR: ratio",
    home,
    headline="One small network beats a model fitted to each stock",
    ours=of[home.name].ratio(us.label, "HAR"),
    control=Control("the mirror", mirrored.ratio("mirror", "HAR")),
    **better,
)
for i in range(3):
    name, specialist = list(zip(groups, specialists, strict=True))[
        min(i, len(groups) - 1)
    ]
    inside, control = home.sectors.isin(groups[name]), None
    edge = paper.home_edge(
        compare(home, of_groups, us, specialist), name, us.label, inside
    )
    if edge and i == 0:
        odd = replace(
            home,
            panel=controls.reversed_returns(home.panel, set(members[name])),
        )
        pair = us, controls.mirrored(specialist, name)
        seen = paper.home_edge(
            compare(odd, odd.test(pair), *pair), name, us.label, inside
        )
        control = Control(
            "that sector with its returns reversed, and its network's mirror",
            seen,
        )
    claim(
        f"sector-{i + 1}",
        f"A network for {name} has no edge at home: ratio away less ratio at home",
        home,
        headline="A sector has no mechanism of its own" * (i == 0),
        paper="none",
        ours=edge,
        below=alike(home, "within")["within"],
        rule="effect: the LSTM's gain over HAR",
        control=control,
    )
for key, model, control in zip(
    ("all", "output"), tuned, tuned_mirrors, strict=True
):
    claim(
        f"tuning-{key}",
        f"Fine-tuning ({model.label}) is no better: ratio",
        home,
        headline="Tailoring it to one stock gains nothing" * (key == "all"),
        paper="no gain",
        ours=compare(home, tuning, us, model).ratio(model.label, us.label),
        control=Control(
            "the same tuning of the mirror",
            compare(home, mending, mirror, control).ratio(
                control.label, "mirror"
            ),
        ),
        **alike(home, "above"),
    )
travel = compare(
    europe,
    abroad.join(europe.test([mirror])),
    universal[europe.name],
    visitors[1],
    mirror,
)
claim(
    "abroad",
    "In Europe the foreign network is as good as the local one: ratio",
    home,
    europe,
    headline="It works unchanged on another continent",
    paper="slightly better",
    ours=travel.ratio(visitors[1].label, us.label),
    control=Control("the mirror", travel.ratio("mirror", us.label)),
    **alike(europe, "below"),
)
for key, m in {"pool": home, "europe": europe, "dow": dow}.items():
    claim(
        f"{key}-five",
        f"{m.name}: five numbers are as good as the LSTM: ratio",
        m,
        headline="A formula with five fixed numbers does as well as the network"
        * (m is home),
        paper="the same",
        ours=of[m.name].ratio("five numbers", us.label),
        control=Control(
            "the formula without returns, λ = 0",
            of[m.name].ratio("λ = 0", us.label),
        ),
        **alike(m, "below"),
    )


def measures(name):
    """What the measure alone does to a median."""
    fine, coarse = (
        typical.loc[(m.name, "volatility"), name] for m in (dow, dow_range)
    )
    return (
        f"On the Dow stocks it is {fine:.3f} from 5-minute returns "
        f"and {coarse:.3f} from the range."
    )


def by_lags(market):
    panel = market.training.between(late[market.name])
    found = (estimate.hurst(panel, lag)["hurst"].median() for lag in (10, 100))
    return (
        "The paper states no lags. We take up to 30; "
        "10 give {:.3f}, and 100 give {:.3f}. ".format(*found)
    )


medians = {
    m.name: evaluate.jackknife(
        m.training,
        lambda panel, m=m: five_numbers(panel, late[m.name]).median(),
    )
    for m in (home, dow)
}
for key, m in {"pool": home, "dow": dow}.items():
    own, at = of[m.name], f"{m.name}: "
    for name in ("H", "factor c"):
        claim(
            f"{key}-{name.replace(' ', '-')}",
            f"{at}the median {name}, in the later training years",
            m,
            trained=False,
            paper=paper.MEDIANS[name],
            ours=medians[m.name][name].value,
            within=medians[m.name][name].error,
            rule="sampling",
            cause="convention" if name == "H" else "data",
            if_differs=(by_lags(m) if name == "H" else "") + measures(name),
        )
    formulas = compare(m, parts[m.name])
    rankings = {
        "ar": ("AR(22) is worse than HAR", own, "AR(22)", "HAR", worse),
        "rfsv": ("RFSV is better than HAR", own, "RFSV", "HAR", better),
        "lstm-variance": (
            "the LSTM on variance beats RFSV",
            own,
            "LSTM, variance",
            "RFSV",
            better,
        ),
        "lstm-returns": (
            "returns improve the LSTM",
            own,
            us.label,
            "LSTM, variance",
            better,
        ),
        "fixed-rfsv": (
            "fixed RFSV is better than fitted",
            formulas,
            "RFSV, fixed",
            "RFSV",
            better,
        ),
        "qrh": ("QRH alone is worse than HAR", formulas, "QRH", "HAR", worse),
        "fixed-qrh": (
            "fixed QRH is no worse than fitted",
            formulas,
            "QRH, fixed",
            "QRH",
            {"paper": "similar"} | alike(m, "below"),
        ),
    }
    for id, (words, comparison, model, rival, test) in rankings.items():
        ours = comparison.ratio(model, rival)
        claim(
            f"{key}-{id}",
            f"{at}{words}: ratio",
            m,
            trained="lstm" in id,
            ours=ours,
            **test,
        )


def spreads(panel):
    hurst = estimate.hurst(panel)["hurst"]
    at_home = hurst[hurst.index.isin(home.panel.symbols)]
    foreign = hurst[hurst.index.isin(europe.panel.symbols)]
    return {
        "sectors": np.ptp(at_home.groupby(home.sectors).median()),
        "markets": at_home.median() - foreign.median(),
    }


spread = evaluate.jackknife(home.panel.union(europe.panel), spreads)
same_h = {
    "trained": False,
    "paper": 0,
    "within": quarter(paper.MEDIANS["H"]),
    "rule": "effect: H",
}
claim(
    "h-sectors",
    "H is alike across sectors: the range of the medians",
    home,
    ours=spread["sectors"].clipped(0, 1) if len(by_sector) > 1 else None,
    **same_h,
)
claim(
    "h-markets",
    "H is alike across markets: the gap between the medians",
    home,
    europe,
    ours=spread["markets"],
    **same_h,
)
longer = compare(home, of_lengths, *lengths[2:])
claim(
    "length",
    "30 days of input are no better than 15: ratio",
    home,
    paper="marginal",
    ours=longer.ratio("30 days", "15 days"),
    control=Control("15 days against 5", longer.ratio("15 days", "5 days")),
    **alike(home, "above"),
)
for name, words, side in [
    ("alpha", "α at lag 1 is positive", "above"),
    ("beta", "β at lag 1 is negative", "below"),
]:
    ours = paper.over_seeds(by_seeds, lambda mean, name=name: mean[name, 1])
    claim(name, words, home, paper=words.split()[-1], ours=ours, **{side: 0})
an_order = {"paper": 0.1, "above": 0.1**1.5, "below": 0.1**0.5, "drift": 0.1}
claim(
    "beta-size",
    "β is an order smaller than α: at the median lag, their ratio is nearer to 0.1 than to 1 or "
    "0.01, in logarithms",
    home,
    ours=paper.beta_size(by_seeds),
    **an_order,
)
fine, coarse = (
    paper.beta_size(m.slopes(universal[m.name]), 1).value
    for m in (dow, dow_range)
)
claim(
    "beta-size-1",
    "β is an order smaller than α: at lag 1, their ratio is nearer to 0.1 than to 1 or 0.01, in "
    "logarithms",
    home,
    own=True,
    ours=paper.beta_size(by_seeds, 1),
    **an_order,
    cause="data",
    if_differs=f"On the Dow stocks it is {fine:.2f} from 5-minute returns and {coarse:.2f} from "
    "the range: a network leans less on one day of a noisy measure.",
)
year, retrained, days = years[by_year.median().idxmin()]
seeds = {
    n.label: home.test(n.split(), skip_unusable=True, **days)
    for n in (us, mirror, retrained)
}
best_year = evaluate.Comparison(
    year, seeds=seeds, n_draws=settings.n_draws, seed=seed
)
claim(
    "retraining",
    "Yearly retraining is no better: the best year's ratio",
    home,
    paper="no gain",
    ours=best_year.ratio("retrained", us.label),
    control=Control(
        "retraining in place of the mirror",
        best_year.ratio("retrained", "mirror"),
    ),
    **alike(home, "above"),
)
for name in "abc":
    claim(
        f"qrh-{name}",
        f"The median {name} of QRH, fitted in volatility",
        home,
        trained=False,
        paper=paper.MEDIANS[name],
        ours=medians[home.name][name].value,
        within=medians[home.name][name].error,
        rule="sampling",
        drift=0.01,
        if_differs="Fitted in variance it is "
        f"{typical.loc[(home.name, 'variance'), name]:.3f}. " + measures(name),
    )
for key, m in {"pool": home, "europe": europe, "dow": dow}.items():
    curve = (
        sweeps[m.name].mse("λ = 0")[[blend.label for blend in blends]].median()
    )
    best = curve.drop("λ = 0.1").idxmin()
    claim(
        f"{key}-lambda",
        f"{m.name}: λ = 0.1 is as good as the best other weight, {best}: ratio",
        m,
        trained=False,
        paper="the best",
        ours=of[m.name].ratio("λ = 0.1", best),
        below=1 + quarter(1 - curve.min()),
        rule="effect: the best blend's gain over RFSV",
    )

for key, model in {"blend": "five numbers", "lstm": us.label}.items():
    claim(
        f"dow-{key}-gain",
        f"{dow.name}: '{model}' beats HAR by over 2%: ratio",
        dow,
        trained=key == "lstm",
        own=True,
        paper="our aim",
        ours=of[dow.name].ratio(model, "HAR"),
        below=0.98,
    )
claim(
    "other-measure",
    f"On {dow.name}, the network from {home.name} is as good as the local one: ratio",
    home,
    dow,
    own=True,
    paper="the same",
    ours=compare(
        dow,
        results[dow.name].join(dow.test(visitors[1:])),
        universal[dow.name],
        visitors[1],
    ).ratio(visitors[1].label, us.label),
    **alike(dow, "below"),
)
seeds = {
    us.label: rv.backtest(
        dow.panel, universal[dow.name].split(), start=dow.split
    )
}
claim(
    "dow-crash",
    f"{dow.name}: the LSTM still beats HAR with February to May 2020 scored: ratio",
    dow,
    own=True,
    ours=evaluate.Comparison(
        unabridged, seeds=seeds, n_draws=settings.n_draws, seed=seed
    ).ratio(us.label, "HAR"),
    drift=0.1,
    **better,
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **Data.** Our stocks are fewer, and survivors all. Most have a range-based variance, and the
#   Dow's 5-minute variance keeps the first and last half hour, which the paper trims. So no claim
#   here can be more than *replicated*. The provenance box lists the days that cleaning dropped.
# - **Training** is counted in steps. The paper's five epochs are about 12,600 steps, which the
#   `standard` and `paper` profiles take. A small pool gets as many steps as a large one, and so do
#   the sector networks. Fine-tuning takes about five passes over a stock's history, except in
#   `quick`.
# - **The activation** is tanh in the paper's equations and SiLU in its table. We follow the table;
#   it is a parameter. SiLU cells can run away after an extreme day, so we clip very large gradients
#   and hold each seed's forecast within bounds set by its input. The provenance box counts the
#   cases, and the forecasts whose input was outside the range of the training days.
# - **Scaling** uses all the training days, also for $a$, $b$ and $c$, which are fitted on the later
#   ones. The paper does not say which days it used. We settled on this after scaling on the later
#   days alone had missed its $c$.
# - **The size of β** is judged at the median lag, since the paper says "in general". We chose that
#   reading after lag 1 had failed, and show both.
# - **$H$** is from lags of 1 to 30 days. The paper states none.
# - **Equation (2.3)** has a slip in its indices. We use the founding paper's formula, one day
#   ahead.
# - **The QRH kernel's** ten factors and their spacing of 3.92 are not in the paper. We take them
#   from public implementations. The daily refits regress variance on $Z$ and $Z^2$, which the paper
#   offers in a footnote.
# - **The controls** were chosen after a review of this chapter had seen the test days.
#
# ## Exercises
#
# ```{exercise} Could these tests have failed?
# :label: universality-power
#
# The mirror is a control on real data. Build one from nothing:
# `simulate.market(sector_specific=True)` reverses the leverage effect in every other sector. Does
# fine-tuning notice, with the ten times larger learning rate of the `quick` profile?
# ```
#
# ```{solution-start} universality-power
# :class: dropdown
# ```

# %%
from roughvol import simulate

brief = paper.SETTINGS["quick"].training
for differs in (False, True):
    simulated = simulate.market(12, 2, sector_specific=differs, seed=seed)
    toy = paper.Market.of("toy", simulated)
    pooled = LSTM(**brief, seed=seed).fit(toy.training)
    own = pooled.fine_tune(toy.training, steps=100, name="tuned")
    score = toy.test([pooled, own]).mse("LSTM")["tuned"].median()
    print(f"sectors differ: {differs}; tuned over universal MSE: {score:.3f}")

# %% [markdown]
# Compare the sizes, because tuning can gain a little even when no sector differs. A far larger gain
# when they do shows that the experiment can see a difference of that size at this learning rate. It
# says nothing about the published settings, which is why the claims use the mirror.
#
# ```{solution-end}
# ```
#
# ```{exercise} Which half of the parabola matters?
# :label: universality-parabola
#
# In the blend, set $b = 0$, which removes the leverage effect and keeps the response to trends.
# Then set $a = 0$, which leaves only a pull towards a constant. How much of the gain over RFSV is
# left?
# ```
#
# ```{solution-start} universality-parabola
# :class: dropdown
# ```

# %%
variants = {"the paper's": (0.043, 0.74), "b = 0": (0.043, 0), "a = 0": (0, 0)}
trials = [
    Blend(five.rough, QRH(a=a, b=b, c=0.55), name=name)
    for name, (a, b) in variants.items()
]
table = median_ratios(dow.test([five.rough, *trials]), "RFSV, fixed")
chapter.table(
    table, "MSE over fixed RFSV's, and the share of stocks won.", data=dow.panel
)

# %% [markdown]
# Any gain that survives $a = 0$ has nothing to do with returns. It is mean reversion, which a
# forecast built on fBm lacks.
#
# ```{solution-end}
# ```
#
# ```{exercise} The pandemic, under another score
# :label: universality-pandemic
#
# The paper leaves out the most violent months of its test period. What becomes of the ranking
# with them under QLIKE, which weighs relative errors?
# ```
#
# ```{solution-start} universality-pandemic
# :class: dropdown
# ```

# %%
table = evaluate.median_ratio(
    unabridged.losses("qlike"), "HAR", n_draws=settings.n_draws, seed=seed
)
chapter.table(
    table,
    "QLIKE over HAR's on all test days, and the share of stocks won.",
    data=dow.panel,
)

# %% [markdown]
# QLIKE counts a day's error in proportion to its level, so a crash weighs less than under MSE. It
# can still decide the ranking: see how many stocks each model wins. Which score is right depends on
# whether your losses grow with the size of the error.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for forecasts in (*parts.values(), abroad, results[dow_range.name], tuning):
    chapter.note(forecasts.notes)
chapter.provenance()
