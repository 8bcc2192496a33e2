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
# # The horse race
#
# Each paper beats a benchmark of its own choosing, on data of its own. None meets the others. Here
# they all run on one track: the same assets, days and scores, on indices, stocks, coins and
# currencies. We add the rivals that a sceptic would bring, above all a HAR that has been given some
# care.
#
# Then we try to win, with the model that `roughvol forecast` runs. You will learn how to compare
# models that were built for different targets, how to keep a test period honest, how to check an
# interval and a value at risk, and which model to use for what.

# %% [markdown]
# ## What we found
#
# <!-- rests on: challenger-1 replicated 0.82; challenger-2 replicated 0.91; challenger-3
# inconclusive 0.92; challenger-4 inconclusive 0.99; challenger-5 inconclusive 0.89; ahead-5-2
# replicated; ahead-22-3 inconclusive 1.01; ahead-22-5 inconclusive 1.02; market-1 replicated;
# market-2 replicated; returns-1 replicated; returns-2 replicated; returns-3 replicated; returns-4
# replicated; returns-5 replicated; crash replicated; lstm-1 replicated; blend-2 replicated; blend-4
# replicated; rfsv-1 inconclusive;
# rfsv-2 inconclusive; rfsv-3 inconclusive; rfsv-4 inconclusive; rfsv-5 inconclusive;
# interval-1 inconclusive 0.88; interval-3 inconclusive 0.92; var-1 inconclusive 0.013; var-4
# inconclusive 0.008; deepvol-1 inconclusive; deepvol-4 differs -->
#
# - **A tuned HAR is hard to beat.** In MSE, RFSV does so nowhere that we can tell from luck. With
#   returns, the blend wins on stocks and the coins of 2023, and the LSTM on indices. DeepVol never
#   clearly beats GARCH.
# - **Our pooled model beats it by 5% on four classes of five.** One day ahead it has 0.82 of the
#   tuned HAR's QLIKE on indices, 0.91 on stocks, 0.92 on coins and 0.89 on currencies. Only the
#   first two clear the aim beyond luck. Returns help everywhere, and the market clearly does on
#   indices and stocks.
# - **It misses on the coins of 2023**, with 0.99, because of one crash on a Saturday. And 22 days
#   ahead its lead is gone on coins and currencies, with 1.01 and 1.02. For the coins' variance
#   summed over those days it is further behind.
# - **Its one-day ranges hold.** Its 90% intervals cover 88% to 92% of days, and its 1% value at
#   risk is breached on 0.8% to 1.3%. A Gaussian one is breached more often in every class. Over
#   weeks, its own is breached too often on indices and coins.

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
data: str = "auto"  # a data set or a file; auto is five classes of assets
seed: int = 0  # of the networks and the bootstraps

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import optimize

import roughvol as rv
from roughvol import evaluate, report
from roughvol.models import (
    AR,
    GARCH,
    HAR,
    QRH,
    RFSV,
    Blend,
    ExactFBM,
    Forecaster,
    Naive,
    PathDependent,
    Rescaled,
)
from roughvol.models.neural import LSTM, DeepVol
from roughvol.papers import horse_race as paper
from roughvol.papers import periods, pooling
from roughvol.papers.deepvol import AVERAGE
from roughvol.report import Control

chapter = report.Chapter("horse-race", profile=profile, data=data, seed=seed)
settings = paper.SETTINGS[profile]
fields = paper.load(data, settings.max_assets) + paper.load_further(
    data, settings.max_assets
)
panels = [field.panel for field in fields]
teachers = pooling.teachers(fields, profile, data)
draws = {"n_draws": settings.n_draws, "seed": seed}
chapter.uses(*panels, *teachers)

# %% [markdown]
# ## The rules
#
# Time is cut in three. Models learn on the **training** days. We make our choices, as often as we
# like, on the **validation** days. The **test** days are scored after the choices are made.
# With the book's data, the indices' test days come after the sample of *Volatility is rough*, and
# overlap Deng's until October 2019. The stocks' come after the universality paper's. The coins' are
# the crypto paper's own. The coins of 2023 come after it, and have only five months of history when
# their test begins. No paper has currencies.

# %% tags=["hide-input"]
rows = {
    f.name: [str(len(f.panel)), *map(periods.describe, f.bounds, f.bounds[1:])]
    for f in fields
}
table = pd.DataFrame(
    rows, ["assets", "training", "validation", "test"]
).T.rename_axis("class")
chapter.table(table, "The track.", data=panels)

# %% [markdown]
# There are two scores. MSE is on volatility, and is ruled by the wildest days. **QLIKE** is on
# variance, and weighs relative errors. For an outcome $v$ and a forecast $\hat v$ it is
#
# $$
# \frac{v}{\hat v} - \log \frac{v}{\hat v} - 1 ,
# $$
#
# which punishes too low a forecast more than too high a one. MSE rewards the expected volatility,
# and QLIKE the expected variance, which is more than the square of the first. So every model runs
# twice, and is asked each time for the quantity that is scored.
#
# One more thing must be made fair. GARCH and DeepVol forecast the move from close to close, while
# the measured variance of a stock leaves out the night. We can multiply such a model by one number
# for each asset, so that outcome over forecast averaged one on the 500 days before the test. By
# hand:

# %%
asset = max(fields[0].panel, key=len).measured()
one, start = rv.Panel([asset]), fields[0].bounds[2]
first = asset.dates[asset.dates < start][-500:][0]

past = one.between(end=start - periods.DAY)
run = rv.backtest(past, GARCH(), start=first, min_history=21, target="variance")
days = run.series(asset.symbol)
factor = (days["actual"] / days["GARCH"]).mean()

both = [GARCH(name="plain"), Rescaled(GARCH())]
run = rv.backtest(one, both, start=start, min_history=100, target="variance")
days = run.series(asset.symbol)
assert np.allclose(days["GARCH"], factor * days["plain"], rtol=1e-3, atol=0)
print(f"{report.named(asset.symbol)}: GARCH's variance times {factor:.2f}")

# %% [markdown]
# ## Choosing, on the validation days
#
# ### A HAR that is hard to beat
#
# The papers' HAR is a plain regression on levels, in which a few crash days set the coefficients.
# Chassot and Audrino report that a HAR which is refitted daily on 630 days holds its own against
# machine learning. We take that window, and try logarithms, weights and both.

# %%
hars = [
    HAR(scale="log_variance", name="log"),
    HAR(weighted=True, name="weighted"),
    HAR(scale="log_variance", weighted=True, name="log, weighted"),
]
trials = {
    f.name: f.run("validation", hars, window=paper.TUNED_WINDOW) for f in fields
}

# %% [markdown]
# That HAR sees no returns, and several of our models do. To tell what they gain from returns and
# what from their form, we also enter a **leverage HAR**: the tuned one, with three more terms for
# the average fall over a day, a week and a month. In logarithms a huge fall is then exponentiated,
# which can ruin the MSE of a crash. So we enter it in levels too, weighted.
#
# ### To rescale or not
#
# Rescaling can hurt, because its number is fitted on the past. So the validation days decide, for
# each class and loss. GARCH decides for the models of close-to-close returns. The plain HAR decides
# for those built to forecast volatility, whose square is too low for QLIKE.

# %% tags=["hide-input"]
deciders = {
    ("returns", "qlike"): GARCH(),
    ("returns", "mse"): GARCH(),
    ("volatility", "qlike"): HAR(scale="volatility"),
}
rescaling = {}
for (kind, loss), model in deciders.items():
    both = [model, Rescaled(model, name="rescaled")]
    scored = {
        f.name: getattr(f.run("validation", both, loss), loss)(model.label)
        for f in fields
    }
    rescaling[kind, loss] = {
        name: table["rescaled"].median() for name, table in scored.items()
    }

# %% tags=["hide-input"]
chapter.table(
    pd.DataFrame(rescaling).T.rename_axis(["models of", "loss"]),
    "The median loss with rescaling over that without, on the validation days. Below 1, we "
    "rescale.",
    data=panels,
)

# %% [markdown]
# ### Our challenger, `pooled`
#
# What has the book taught? Memory has many time scales. Returns matter, and their sign. Pooling
# assets beats fitting each. And the score should be the loss that is fitted. So our entry starts as
# one regression for all assets of all classes, in logarithms, fitted to QLIKE. Let $L_t$ be the
# asset's recent level, a geometric average of volatility over about 10 days. The forecast of
# variance $h$ days ahead is
#
# $$
# \hat v_{t+h} = L_t^2 \, e^{b_h \cdot x_t} ,
# $$
#
# where one vector $b_h$ serves all assets. The inputs $x_t$ are free of units: averages of
# volatility over 1 to 500 days, and trends and sizes of returns, each relative to $L_t$. To that we
# add one idea at a time.
#
# - **The calendar.** The asset's own weekday pattern, a few holidays, and its surprises a whole
#   number of quarters ago, when a company last reported.
# - **The market.** How far the median asset's inputs are from this one's. A spike that all assets
#   share lasts, while a lonely one is often noise or news that is over. Days are matched by date,
#   so Tokyo's forecast for Tuesday uses New York's Monday, which ends before Tokyo opens.
# - **Noise and habits.** How jagged the measure is, since a noisy one calls for longer averages;
#   and how this asset has answered returns and the market so far.
# - **The tuned HAR**, with a share of 0.3 in the logarithm, which grows to 0.45 by 22 days.
# - **Adapting.** A small ridge regression of the asset's own past errors corrects eleven
#   coefficients, and their mean corrects the level.
# - **A hidden layer** of 24 units on the same inputs, which makes it a network.
#
# For each class, the model learns from every class, but only from days before that class's
# validation begins. Beyond the `quick` profile it also learns from stocks' daily ranges and from
# hourly variances, which are noisier. In training, some assets are shown alone, some with a short
# history, and some without returns, as users' files are.

# %%
SPANS = [1, 5, 100]


def examples(asset):
    """Each day's inputs, and the next day's variance over the level's."""
    x = pd.Series(asset.measured().log_volatility)
    level = x.ewm(span=19).mean()
    rows = pd.DataFrame({n: x.ewm(span=n).mean() - level for n in SPANS})
    outcome = np.exp(2 * (x.shift(-1) - level))
    return rows.assign(constant=1, outcome=outcome).dropna()


pool = pd.concat(map(examples, fields[0].before("validation")))
x, y = pool.drop(columns="outcome").to_numpy(), pool["outcome"].to_numpy()


def mean_qlike(b):
    return evaluate.qlike(y, np.exp(x @ b)).mean()


b = optimize.minimize(mean_qlike, np.zeros(len(SPANS) + 1)).x
print("b, for each span and the constant:", b.round(2))
print(f"QLIKE: {mean_qlike(0 * b):.3f} at b = 0, {mean_qlike(b):.3f} fitted")

# %% [markdown]
# LADDER

# %%
bare = {"har_weight": 0, "adapt": False}
ladder = {
    "own past and returns": {"inputs": ("returns",), **bare},
    "+ the calendar": {"inputs": ("returns", "calendar"), **bare},
    "+ the market": {"inputs": ("returns", "calendar", "market"), **bare},
    "+ noise and habits": bare,
    "+ the tuned HAR": {"adapt": False},
    "+ adapting": {},
    "+ a hidden layer": {"hidden": 24},
}

# %% tags=["hide-input"]
trying = pooling.School(teachers, seed=seed, **pooling.TRIAL_SIZES[profile])
validation = {}
for f in fields:
    rungs = [
        trying.before(f.bounds[1], name, **options)
        for name, options in ladder.items()
    ]
    validation[f.name] = (
        trials[f.name].join(f.run("validation", rungs)).qlike("log").median()
    )
validation = pd.DataFrame(validation)
chosen = {
    name: min(hars, key=lambda har: own[har.label])
    for name, own in validation.items()
}

# %% tags=["hide-input"]
picks = "; ".join(f"for {name}, '{har.label}'" for name, har in chosen.items())
chapter.table(
    validation.assign(
        mean=validation.mean(axis=1), worst=validation.max(axis=1)
    ),
    f"The median QLIKE over the log HAR's on the validation days. The tuned HAR is: {picks}.",
    data=panels,
)

# %% [markdown]
# With the book's data, the calendar and the market bring most of the gain, and the HAR guards the
# worst class. Noise, habits and adapting add little on average. The hidden layer adds nothing, so
# `pooled` is the row before it. Its other settings, such as the HAR's share, were also chosen on
# these days, among a few dozen trials.
#
# ### With closes alone
#
# Many users have no more than closing prices. Then the size of each return is the measure, a very
# noisy one, and `pooled` has a second set of coefficients for it. The validation days decide
# whether that or a GARCH is the default for such a file. With the book's data it is
# `pooled`, which loses only on currencies, and by little.

# %% tags=["hide-input"]
closes = {}
for f in fields:
    model = trying.before(f.bounds[1], closes=True)
    rivals = [
        GARCH(),
        GARCH(asymmetric=True),
        pooling.alone(model, "pooled, alone"),
        model,
    ]
    scored = f.run("validation", rivals, against="returns", skip_unusable=True)
    closes[f.name] = scored.qlike("GARCH").median()

# %% tags=["hide-input"]
closes = pd.DataFrame(closes)
chapter.table(
    closes.assign(mean=closes.mean(axis=1)),
    "The median QLIKE over GARCH's on the validation days, against squared returns. 'Alone' is "
    "shown no other asset.",
    data=panels,
)

# %% [markdown]
# ## The field
#
# Two entrants are new. The **exact fBm** forecast replaces RFSV's formula for a continuous, endless
# past by the exact answer for 200 daily values, or the fewer that a young market has. The
# **path-dependent** model of Guyon and Lekeufack uses returns alone: a constant, plus a weighted
# trend, plus the root of a weighted mean square.
#
# Models that are fitted to each asset are refitted daily on 1,000 days. The networks are trained
# once for each class, and `pooled` on all classes, with all that is known when that class's test
# begins. The tables show one seed of DeepVol, and the claims cover several.


# %% tags=["hide-input"]
school = pooling.School(teachers, seed=seed, **pooling.SIZES[profile])


def new_deepvol(seed, name=None):
    return DeepVol(seed=seed, name=name, average=AVERAGE, **settings.deepvol)


def fair(field, kind, loss, model):
    return (
        Rescaled(model)
        if rescaling.get((kind, loss), {}).get(field.name, 1) < 1
        else model
    )


def train(field):
    networks = [LSTM(seed=seed, **settings.lstm), new_deepvol(seed)]
    trained = [
        *(net.fit(field.before("test")) for net in networks),
        school.before(field.bounds[2]),
    ]
    return trained, pd.Series({model.label: model.seconds for model in trained})


def entrants(field, loss, lstm, deepvol, pooled):
    har = chosen[field.name]
    tuned = HAR(scale=har.scale, weighted=har.weighted, name="tuned HAR")
    leverage = HAR(
        scale=har.scale,
        weighted=har.weighted,
        leverage=True,
        name="leverage HAR",
    )
    in_levels = HAR(weighted=True, leverage=True, name="leverage HAR, levels")
    linear = [AR(22, scale="volatility"), HAR(scale="volatility")]
    of_volatility = [
        *linear,
        PathDependent(),
        Blend.universal(name="blend"),
        lstm,
    ]
    exact = ExactFBM(n_lags=min(200, field.history[1] - 1))
    models = [
        *(Naive(name="naive"), RFSV(), exact, QRH(), pooled),
        *(
            fair(field, "returns", loss, m)
            for m in [GARCH(), GARCH(asymmetric=True), deepvol]
        ),
        *(fair(field, "volatility", loss, m) for m in of_volatility),
    ]
    short = [
        (model, paper.TUNED_WINDOW) for model in (tuned, leverage, in_levels)
    ]
    return short + [(model, paper.WINDOW) for model in models]


results, cost, sizes, networks = {}, {}, {}, {}
for field in fields:
    trained, training = train(field)
    networks[field.name] = trained
    for loss in ("qlike", "mse"):
        models = entrants(field, loss, *trained)
        results[field.name, loss, 1], seconds = paper.race(
            field, models, loss, [1]
        )
        if loss == "qlike":  # the later runs reuse some of its fits
            cost[field.name] = (
                training,
                seconds / results[field.name, loss, 1].count().sum(),
            )
        further, _ = paper.race(field, models, loss, [5, 22])
        results[field.name, loss, 5] = results[field.name, loss, 22] = further
    sizes = {
        model.label: max(model.n_parameters, sizes.get(model.label, 0))
        for model in trained
    }

# %% [markdown]
# ## The result
#
# Each cell is the median across assets of a model's loss over the tuned HAR's. A star marks the 90%
# **model confidence set**: the models that the test days cannot rule out as the best.

# %% tags=["hide-input"]
ratios, starred = {}, {}
for key, forecasts in results.items():
    _, loss, horizon = key
    losses = forecasts.losses(loss, horizon)
    ratios[key] = evaluate.median_ratio(losses, "tuned HAR", horizon, **draws)
    starred[key] = evaluate.model_confidence_set(losses, horizon, **draws) > 0.1


def standings(loss, horizon):
    keys = {name: (name, loss, horizon) for name in cost}
    table = pd.DataFrame(
        {
            name: ratios[key]["ratio"].map("{:.2f}".format)
            + np.where(starred[key], "*", "\u2007")
            for name, key in keys.items()
        }
    )
    mean = pd.concat(
        [ratios[key]["ratio"] for key in keys.values()], axis=1
    ).mean(axis=1)
    return table.loc[mean.sort_values().index].rename_axis(None)


chapter.table(
    standings("qlike", 1),
    "QLIKE one day ahead, from best to worst.",
    data=panels,
)
chapter.table(standings("mse", 1), "MSE one day ahead.", data=panels)

# %% tags=["hide-input"]
order = list(standings("qlike", 1).index)
figure = report.forest(
    {name: ratios[name, "qlike", 1].loc[order] for name in cost},
    x="QLIKE over the tuned HAR's (left of 1 is better)",
    limit=1.6,
)
chapter.figure(
    figure,
    "One day ahead, with 95% intervals from resampling dates. An arrow points to a ratio off the "
    "scale.",
    name="race-result",
    alt="Each model's relative QLIKE with its interval, for each class of assets.",
    data=panels,
)

# %% [markdown]
# QRH, the blend and the two networks forecast one day only. The others go on. A forecast is for the
# one day that lies 5 or 22 trading days ahead, not for the days up to it.

# %% tags=["hide-input"]
for horizon, caveat in {
    5: "",
    22: " With few test months, little is ruled out.",
}.items():
    chapter.table(
        standings("qlike", horizon),
        f"QLIKE {horizon} days ahead.{caveat}",
        data=panels,
    )
    chapter.table(
        standings("mse", horizon), f"MSE {horizon} days ahead.", data=panels
    )

# %% [markdown]
# ## `pooled`, as a user meets it
#
# The aim was a QLIKE 5% under the tuned HAR's one day ahead, and no worse further out. A user may
# also have one asset only, or no returns. And an option or a risk limit depends on the variance
# *summed* over the next days, not on the last of them.

# %% tags=["hide-input"]
uses = {}
for field in fields:
    pooled, har = networks[field.name][2], chosen[field.name]
    tuned = HAR(scale=har.scale, weighted=har.weighted, name="tuned HAR")
    short = {"models": [tuned, pooled], "window": paper.TUNED_WINDOW}
    lonely = short | {"models": [tuned, pooling.alone(pooled, "pooled")]}
    runs = {
        "1 day, each asset alone": (field.run("test", **lonely), 1),
        "1 day, without returns": (
            pooling.without_returns(field).run("test", **short),
            1,
        ),
        "summed over 22 days": (
            field.run("test", **short, horizons=22, summed=True),
            22,
        ),
    }
    found = {
        f"{h} day{'s' * (h > 1)}": ratios[field.name, "qlike", h]
        for h in (1, 5, 22)
    }
    for use, (forecasts, h) in runs.items():
        found[use] = evaluate.median_ratio(
            forecasts.losses("qlike"), "tuned HAR", h, **draws
        )
    uses[field.name] = pd.DataFrame(
        {use: table.loc["pooled"] for use, table in found.items()}
    ).T

# %% tags=["hide-input"]
summary = pd.DataFrame(
    {name: report.intervals(table, 2) for name, table in uses.items()}
)
chapter.table(
    summary,
    "The QLIKE of pooled over the tuned HAR's, with 95% intervals.",
    data=panels,
)

# %% [markdown]
# QLIKE has a heavy tail: a day with thirty times the variance that was forecast costs as much as a
# hundred ordinary days. So where the aim is missed, look for the days that decided it.

# %% tags=["hide-input"]
worst = {
    name: pd.concat(
        {
            h: pd.Series(pooling.worst_days(results[name, "qlike", h], h))
            for h in (1, 22)
        }
    )
    for name in cost
}
chapter.table(
    pd.DataFrame(worst).rename_axis(["days ahead", ""]),
    "The days on which pooled and the tuned HAR together did worst. Leaving them out explains a "
    "result, and is no better test.",
    data=panels,
)

# %% [markdown]
# With the book's data, one Saturday decides the coins of 2023. Those coins were calm at weekends,
# so `pooled` forecast less than the HAR, which knows no weekdays, and then they crashed. At 22
# days, the coins' result rests on May 2022 and the currencies' on March 2020. Neither model saw
# those coming, and the one that happened to stand higher lost less.
#
# A model that is trained in calm years may [fail in a crash](universality.ipynb). So we train it on
# the years before 2020, and score that year in MSE against the papers' plain HAR. For the stocks,
# 2020 is among the validation days.

# %% tags=["hide-input"]
field = fields[min(1, len(fields) - 1)]
year = (
    pd.to_datetime(["2020-01-01", "2021-01-01"])
    if data == "auto"
    else field.bounds[2:]
)
crash = paper.Field(field.name, field.panel, [*field.bounds[:2], *year])
pooled = school.before(year[0])
scored = crash.run(
    "test", [HAR(), pooled, pooling.alone(pooled, "pooled, alone")], "mse"
)
in_crash = evaluate.Comparison(scored, "mse", **draws)
chapter.say(
    f"On {field.name}, {periods.describe(*year)}, its median MSE over HAR's is "
    f"{in_crash.ratio('pooled', 'HAR'):.2f}, and {in_crash.ratio('pooled, alone', 'HAR'):.2f} with "
    "each asset alone."
)

# %% [markdown]
# ### Do the intervals and the value at risk keep their word?
#
# A forecast needs a range. We take it from the model's own record of errors. Divide each of
# the last 1,000 days' volatility by its forecast. The 5% and 95% quantiles of those ratios, times
# today's forecast, are a **90% interval**.
#
# The **value at risk** (VaR) at 1% is the return that only one day in a hundred should fall below.
# It is made in the same way: the 1% quantile of the past returns, each over its forecast, times
# today's forecast. The **expected shortfall** (ES) is the mean of those below it. A Gaussian law
# would put that quantile at $-2.33$ standard deviations, whatever the data say.
#
# Where few past cases lie beyond a quantile, it is
# [mixed with a fitted law](../book/manual/forecasting.md#intervals-var-and-es). Below, each test
# day's range is made from the days before it, and we count.

# %%
kept = {
    f.name: pooling.kept_word(f, networks[f.name][2], (5, 22), **draws)
    for f in fields
}

# %% tags=["hide-input"]
checks = {
    "inside the 90% interval (%)": (1, "interval"),
    "below the 1% VaR (%)": (1, "var"),
    "below the Gaussian 1% VaR (%)": (1, "gaussian var"),
    "loss beyond the VaR, as % of the ES": (1, "shortfall"),
    "5 days: inside the interval (%)": (5, "interval"),
    "5 days: below the VaR (%)": (5, "var"),
    "22 days: inside the interval (%)": (22, "interval"),
    "22 days: below the VaR (%)": (22, "var"),
}
covered = {}
for name, table in kept.items():
    shown = 100 * table.rename(columns={"value": "ratio"})
    covered[name] = (
        report.intervals(shown, 1)
        .reindex(checks.values())
        .fillna("")
        .to_numpy()
    )
covered = pd.DataFrame(covered, list(checks))
chapter.table(
    covered,
    "For pooled, over all assets and test days, with 95% intervals from resampling dates. The last "
    "four rows are of the summed variance and of the return over all those days.",
    data=panels,
)

# %% [markdown]
# With the book's data, the one-day ranges hold about as often as they should, while the Gaussian
# VaR is breached 1.4 to 2.7 times too often. Over weeks, take more care. The returns before a calm
# test say little about a crash inside it, and a test of months holds only a few separate cases.
#
# The model that ships has the same settings, and learns from all our data up to the end of 2023.
# Two sets of stocks go on after that, and give its very weights a last test.

# %% tags=["hide-input"]
last = pooling.SHIPPED_BEFORE if data == "auto" else fields[0].bounds[2]
shipped = school.before(last, closes=True)
later = pooling.afterwards(teachers, shipped, **draws)
found = [
    f"{text} on {report.named(name)}"
    for name, text in report.intervals(later, 2).items()
]
verdict = f"On the days after its training, its own one-day ratio is {' and '.join(found)}."
verdict = (
    verdict if found else "The data of this run has no year after its training."
)
chapter.say(verdict)
chapter.keep(
    "pooled",
    shipped,
    teachers,
    pd.concat([summary, covered]),
    "The table is from the horse race, and so of copies that learned only from the days before "
    "each test. Its first six rows are the median QLIKE over the tuned HAR's. In brackets are 95% "
    f"intervals. {verdict}",
)

# %% [markdown]
# ## What each one costs

# %% tags=["hide-input"]
training, per_forecast = cost[fields[0].name]
each = pd.Series(paper.FITTED_TO_EACH)[order]
table = pd.DataFrame(
    {
        "numbers for each asset": each,
        "numbers shared": pd.Series(sizes | {"blend": 5 + 1}),
        "training (s)": training,
        "µs a forecast": 1e6 * per_forecast,
    }
)
chapter.table(
    table.loc[order],
    f"Times are for {fields[0].name}, on the machine that made this page, where other chapters may "
    "have been running too. They include the daily refits and the rescaling for QLIKE. A rescaled "
    "model has one more number for each asset, and one of the blend's six is its weight. The "
    "LSTM's count covers all its seeds, and pooled's all horizons.",
    data=panels[0],
    digits=0,
)

# %% [markdown]
# ## Claims
#
# These are our own aim and the papers' rankings, on ground that the papers did not choose. "Ratio"
# is the median over assets of a ratio of one-day losses. Its interval covers the dates, and a
# network's seeds.

# %% tags=["hide-input"]
tests = {
    "challenger": ("pooled", "tuned HAR", "qlike", 0.95),
    "beyond-leverage": ("pooled", "leverage HAR", "qlike", 1),
    "returns": ("pooled", "itself without returns", "qlike", 1),
    "market": ("pooled", "itself alone", "qlike", 1),
    "leverage": ("leverage HAR", "tuned HAR", "qlike", 1),
    "rfsv": ("RFSV", "tuned HAR", "mse", 1),
    "blend": ("blend", "tuned HAR", "mse", 1),
    "lstm": ("LSTM", "tuned HAR", "mse", 1),
    "lstm-leverage": ("LSTM", "leverage HAR, levels", "mse", 1),
    "deepvol": ("DeepVol over seeds", "GARCH", "qlike", 1),
}


def claim(id, field, statement, **test):
    basis = (
        "none" if profile == "quick" or field.panel.simulated else "substitute"
    )
    statement = f"{field.name.capitalize()}: {statement}"
    chapter.claim(id, statement, own=True, rule="stated", basis=basis, **test)


for number, field in enumerate(fields, 1):
    (lstm, deepvol, pooled), past = networks[field.name], field.before("test")
    others = [
        new_deepvol(seed + i, f"seed {i}").fit(past)
        for i in range(1, settings.deepvol_seeds)
    ]
    repeats = [
        fair(field, "returns", "qlike", model) for model in (deepvol, *others)
    ]
    seeds = {
        "qlike": {"DeepVol over seeds": field.run("test", repeats, "qlike")},
        "mse": {"LSTM": field.run("test", lstm.split(), "mse")},
    }
    blind = [school.before(field.bounds[2], "itself without returns")]
    scored = {loss: results[field.name, loss, 1] for loss in seeds}
    scored["qlike"] = (
        scored["qlike"]
        .join(pooling.without_returns(field).run("test", blind))
        .join(field.run("test", [pooling.alone(pooled, "itself alone")]))
    )
    of = {
        loss: evaluate.Comparison(scored[loss], loss, seeds=own, **draws)
        for loss, own in seeds.items()
    }
    for id, (model, rival, loss, bound) in tests.items():
        aim = {
            "headline": f"On {field.name}, our pooled model beats a tuned HAR by 5%",
            "control": Control(
                "RFSV, which is neither pooled nor sees returns",
                of["qlike"].ratio("RFSV", rival),
            ),
        }
        claim(
            f"{id}-{number}",
            field,
            f"{model} beats {rival}{' by 5%' * (bound < 1)} in {loss.upper()}: ratio",
            paper="our aim" if bound < 1 else "below 1",
            ours=of[loss].ratio(model, rival),
            below=bound,
            drift={"lstm": 0.015, "deepvol": 0.05}.get(id.split("-")[0]),
            **aim if id == "challenger" else {},
        )
    for h in (5, 22):
        further = evaluate.Comparison(
            results[field.name, "qlike", h], "qlike", [h], **draws
        )
        statement = (
            f"pooled is no worse than tuned HAR in QLIKE {h} days ahead: ratio"
        )
        ours = further.ratio("pooled", "tuned HAR")
        claim(
            f"ahead-{h}-{number}",
            field,
            statement,
            paper="our aim",
            ours=ours,
            below=1,
        )
    for check, statement, low, high in [
        (
            "interval",
            "the 90% interval of pooled holds: share of days",
            0.88,
            0.92,
        ),
        (
            "var",
            "the 1% VaR of pooled holds: share of days below it",
            0.007,
            0.014,
        ),
    ]:
        ours = evaluate.Estimate(
            *kept[field.name].loc[(1, check), ["value", "low", "high"]]
        )
        test = {"ours": ours, "above": low, "below": high}
        claim(f"{check}-{number}", field, statement, paper="our aim", **test)
statement = (
    f"pooled is no worse than HAR in MSE, {periods.describe(*year)}: ratio"
)
claim(
    "crash",
    crash,
    statement,
    paper="our aim",
    ours=in_crash.ratio("pooled", "HAR"),
    below=1,
)
chapter.claims()

# %% [markdown]
# ## Which model, when
#
# - **Measure before you model.** If you can get intraday bars, use a model of the measured variance
#   for tomorrow: compare the tuned HAR's row with GARCH's.
# - **For a forecast**, take `pooled`: `roughvol forecast FILE`. It needs no training, and does
#   better with the asset's peers beside it. With closes only, it led GARCH on the validation days.
# - **For a model that you can fit by hand**, take the log HAR. On stocks the blend is slightly
#   better one day ahead, and needs no fit, but is slow to follow [a crash](universality.ipynb).
# - **As a benchmark for a new idea**, take the tuned HAR and the plain one, and beat both.
# - **With many assets and years of them**, try a pooled regression with returns and the market
#   before a network. It trains in under a minute and can be read.
# - **In a young or changing market**, take the simplest model in the confidence set.
#
# Read the intervals before the ranks. A gap of a percent or two between good models is usually
# within luck.
#
# ## Where this race may mislead
#
# - The stocks and coins are survivors, and the indices' returns had their whole-sample mean removed
#   at the source, which leaks a trace of the future to the models that read returns.
# - These test days were not fresh. Earlier chapters score some of them, and two simpler pooled
#   models had been scored on them, which suggested the market's inputs and the weekdays. All
#   settings of `pooled` were then chosen on validation days. Only its test after 2023 on
#   `europe-stocks` is on days that played no part in its design.
# - One design serves all classes, and one class's validation days are another's test days. Above
#   all, the stocks' cover the indices' March 2020. No training crosses such a line.
# - `pooled` learns from every class, and the networks from one. So the race compares entrants, not
#   forms of model.
# - The LSTM has its paper's shape. DeepVol is far smaller than its paper's in all profiles but
#   `paper`, and was meant for a larger pool than a few dozen assets, or five months of coins.
#   Neither was tuned.
# - With the book's data, the indices' MSE is mostly the spring of 2020. The LSTM here has the
#   paper's form, which [saturates in a crash](universality.ipynb); how much that costs depends on
#   how wild its training years were.
# - The leverage HARs, the choice of rescaling and DeepVol's averaged weights were added after a
#   review had seen the test days. None was tuned on them.
# - The confidence set averages losses across assets, and the table shows medians, so the two can
#   disagree. On coins, HAR keeps its lags of 5 and 22 days.
# - We know Chassot and Audrino's *HARd to Beat* and Guyon and Lekeufack's model from summaries and
#   public implementations, not from the papers.
#
# ## Exercises
#
# ```{exercise} Enter your own horse
# :label: race-own
#
# Write a model in about ten lines, and run it against the HARs. Use the validation days: the test
# days are spent.
# ```
#
# ```{solution-start} race-own
# :class: dropdown
# ```


# %%
class ThreeSpeeds(Forecaster):
    """The mean of a fast, a middling and a slow average of variance."""

    def predict(self, past, horizon):
        age = np.arange(len(past))[::-1]
        averages = [
            np.average(past.variance, weights=decay**age)
            for decay in (0.3, 0.8, 0.97)
        ]
        return np.sqrt(np.mean(averages))


field = fields[0]
few = paper.Field(
    field.name, field.panel.select(field.panel.symbols[:3]), field.bounds
)
mine = few.run("validation", [*hars, ThreeSpeeds()], window=paper.TUNED_WINDOW)
chapter.table(
    mine.qlike("log"),
    "QLIKE over the log HAR's, on validation days.",
    data=field.panel,
)

# %% [markdown]
# `predict` is shown the past alone, so it cannot look ahead. Three fixed time scales and nothing to
# fit: most of what HAR and RFSV know is in these lines. What it lacks is returns.
#
# ```{solution-end}
# ```
#
# ```{exercise} An average of rivals
# :label: race-average
#
# Average the forecasts of the tuned HAR, RFSV and the path-dependent model. How does the average
# compare with its members?
# ```
#
# ```{solution-start} race-average
# :class: dropdown
# ```

# %%
members, table = ["tuned HAR", "RFSV", "path-dependent"], pd.DataFrame()
for field in fields:
    forecasts, by_asset = results[field.name, "qlike", 1], []
    for symbol in forecasts.symbols:
        t = forecasts.series(symbol)
        t["their average"] = t[members].mean(axis=1)
        loss = pd.Series(dtype=float)
        for model in [*members, "their average"]:
            loss[model] = evaluate.qlike(t["actual"], t[model]).mean()
        by_asset.append(loss / loss["tuned HAR"])
    table[field.name] = pd.DataFrame(by_asset).median()
chapter.table(table, "The median QLIKE over the tuned HAR's.", data=panels)

# %% [markdown]
# Models that err for different reasons cancel each other's errors, so a weak member can still help.
# But this was scored on the test days after we had seen them: it is a hypothesis for the next race.
#
# ```{solution-end}
# ```
#
# ```{exercise} What did the rescaling do?
# :label: race-rescaling
#
# Run GARCH with and without it. Where does it matter most, and why?
# ```
#
# ```{solution-start} race-rescaling
# :class: dropdown
# ```

# %%
both = [GARCH(name="plain"), Rescaled(GARCH(), name="rescaled")]
table = pd.DataFrame(
    {f.name: f.run("validation", both).qlike().median() for f in fields}
)
chapter.table(table, "The median QLIKE on validation days.", data=panels)

# %% [markdown]
# It matters where the market closes, and much of the day's move comes overnight. A comparison that
# skips this step finds GARCH far behind, for a reason that has nothing to do with forecasting.
# But the number is fitted on the past. In a market that never closes it has no night to correct.
# A few explosive days can then make it do harm, though it may help a GARCH that has had only months
# to learn from.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for field in fields:
    chapter.note(results[field.name, "qlike", 1].notes)
chapter.provenance()
