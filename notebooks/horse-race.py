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
# they all run on one track: the same assets, days and scores, on indices, stocks and coins. We add
# the rivals that a sceptic would bring, above all a HAR that has been given some care.
#
# Then we try to win. You will learn how to compare models that were built for different targets,
# how to keep a test period honest, and which model to use for what.

# %% [markdown]
# ## What we found
#
# <!-- rests on: challenger-1 inconclusive 0.86; challenger-2 differs 0.99; challenger-3
# inconclusive 1.00; returns-1 replicated 0.91; returns-2 inconclusive 1.00; beyond-leverage-1
# replicated 0.94; lstm-1 replicated; lstm-leverage-1 inconclusive; blend-2 replicated; rfsv-1
# inconclusive; rfsv-2 inconclusive; rfsv-3 inconclusive; deepvol-1 inconclusive 1.03; deepvol-2
# inconclusive; deepvol-3 inconclusive 1.11 -->
#
# - **Without returns, a tuned HAR is hard to beat.** RFSV does so nowhere that we can tell from
#   luck. With returns, the blend wins in MSE on stocks, and the LSTM on indices, though not clearly
#   over a HAR that sees falls.
# - **Our challenger's aim of 5% is not established anywhere.** It has 0.86 of the tuned HAR's QLIKE
#   on indices, with an interval that reaches past the aim. On stocks it has 0.99, a clear miss, and
#   on coins 1.00.
# - **Much of its gain on indices comes from returns.** It has 0.91 of the QLIKE that it has without
#   them, against 1.00 on stocks. On indices it still has 0.94 of a leverage HAR's.
# - **DeepVol is behind GARCH here**, with 1.03 to 1.11 times its QLIKE. But three seeds cannot tell
#   that from a tie.

# %% tags=["colab", "remove-cell"]
# On Colab, this cell installs the library. Elsewhere it does nothing.
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("roughvol"):
    repository = ""
    repository = repository or input("The book's address, as https://github.com/OWNER/NAME: ")
    # %pip install --quiet "git+{repository.strip()}"

# %% tags=["parameters"]
profile: str = "quick"  # quick, standard or paper: how many assets, and the size of the networks
data: str = "auto"  # a data set or a file; auto is indices, dow30 and crypto, or their stand-ins
seed: int = 0  # of the networks and the bootstraps

# %% tags=["hide-input"]
import time

import numpy as np
import pandas as pd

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
    Pooled,
    Rescaled,
)
from roughvol.models.neural import LSTM, DeepVol
from roughvol.papers import horse_race as paper
from roughvol.papers import periods
from roughvol.papers.deepvol import AVERAGE
from roughvol.report import Control

chapter = report.Chapter("horse-race", profile=profile, data=data, seed=seed)
settings = paper.SETTINGS[profile]
fields = paper.load(data, settings.max_assets)
panels = [field.panel for field in fields]
chapter.uses(*panels)

# %% [markdown]
# ## The rules
#
# Time is cut in three. Models learn on the **training** days. We make our choices, as often as we
# like, on the **validation** days. The **test** days are scored after the choices are made.
# With the book's data, the indices' test days come after the sample of *Volatility is rough*, and
# overlap Deng's until October 2019. The stocks' come after the universality paper's. The coins' are
# the crypto paper's own, because our hourly data ends with them.

# %% tags=["hide-input"]
rows = {f.name: [str(len(f.panel)), *map(periods.describe, f.bounds, f.bounds[1:])] for f in fields}
table = pd.DataFrame(rows, ["assets", "training", "validation", "test"]).T.rename_axis("class")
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
options = {"min_history": 21, "target": "variance"}
before = rv.backtest(
    one,
    GARCH(),
    start=asset.dates[asset.dates < start][-500:][0],
    end=start - periods.DAY,
    **options,
)
days = before.series(asset.symbol)
factor = (days["actual"] / days["GARCH"]).mean()

both = [GARCH(name="plain"), Rescaled(GARCH())]
after = rv.backtest(one, both, start=start, **options | {"min_history": 100}).series(asset.symbol)
assert np.allclose(after["GARCH"], factor * after["plain"], rtol=1e-3, atol=0)
print(f"{asset.symbol}: GARCH's variance is multiplied by {factor:.2f}")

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
trials = {f.name: f.run("validation", hars, window=paper.TUNED_WINDOW) for f in fields}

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

# %%
deciders = {
    ("returns", "qlike"): GARCH(),
    ("returns", "mse"): GARCH(),
    ("volatility", "qlike"): HAR(scale="volatility"),
}
rescaling = {}
for (kind, loss), model in deciders.items():
    both = [model, Rescaled(model, name="rescaled")]
    scored = {f.name: getattr(f.run("validation", both, loss), loss)(model.label) for f in fields}
    rescaling[kind, loss] = {name: table["rescaled"].median() for name, table in scored.items()}

# %% tags=["hide-input"]
chapter.table(
    pd.DataFrame(rescaling).T.rename_axis(["models of", "loss"]),
    "The median loss with rescaling over that without, on the validation days. Below 1, we "
    "rescale.",
    data=panels,
)

# %% [markdown]
# ### Our challenger
#
# What has the book taught? Memory has many time scales. Returns matter, and their sign. Pooling
# assets beats fitting each. And the score should be the loss that is fitted. So our entry is one
# regression for all assets, in logarithms, fitted to QLIKE. Its inputs are averages of volatility
# over 1 to 500 days, and trends and sizes of returns, each relative to the asset's recent level
# $L_t$, an exponential average of volatility over 10 days. With those inputs in $x_t$, the forecast
# of variance is
#
# $$
# \hat v_{t+1} = L_t^2 \, e^{b \cdot x_t} ,
# $$
#
# where one vector $b$ serves all assets.
#
# Two choices are left to the validation days. One is the calendar: the weekday, and surprises a
# whole number of quarters ago, when a company last reported. The other is a cap on how much one
# explosive day may count in training.

# %%
inputs = {
    "no calendar": ("returns",),
    "weekday": ("returns", "weekday"),
    "weekday, quarter": ("returns", "weekday", "quarter"),
}
candidates = [
    Pooled(groups, cap, horizons=(1,), name=f"pooled: {name}" + f", cap {cap}" * (cap < np.inf))
    for name, groups in inputs.items()
    for cap in (2, 3, np.inf)
]
validation = pd.DataFrame(
    {
        f.name: trials[f.name].join(f.run("validation", candidates)).qlike("log").median()
        for f in fields
    }
)
chosen = {
    name: [min(group, key=lambda model: scores[model.label]) for group in (hars, candidates)]
    for name, scores in validation.items()
}

# %% tags=["hide-input"]
picks = "; ".join(f"for {name}, '{a.label}' and '{b.label}'" for name, (a, b) in chosen.items())
chapter.table(
    validation,
    f"The median QLIKE over the log HAR's on the validation days. The picks are: {picks}.",
    data=panels,
)

# %% [markdown]
# ## The field
#
# Two entrants are new. The **exact fBm** forecast replaces RFSV's formula for a continuous, endless
# past by the exact answer for 200 daily values. The **path-dependent** model of Guyon and Lekeufack
# uses returns alone: a constant, plus a weighted trend, plus the root of a weighted mean square.
#
# Models that are fitted to each asset are refitted daily on 1,000 days. The networks and the
# challenger are trained once for each class, on all that is known when the test begins. The tables
# show one seed of DeepVol, and the claims cover several.


# %%
def new_deepvol(seed, name=None):
    return DeepVol(seed=seed, name=name, average=AVERAGE, **settings.deepvol)


def fair(field, kind, loss, model):
    return Rescaled(model) if rescaling.get((kind, loss), {}).get(field.name, 1) < 1 else model


def train(field):
    best, trained, seconds = chosen[field.name][1], [], {}
    for model in (
        LSTM(seed=seed, **settings.lstm),
        new_deepvol(seed),
        Pooled(best.inputs, best.cap, name="challenger"),
    ):
        started = time.perf_counter()
        trained.append(model.fit(field.before("test")))
        # A rebuild may reuse a network, which then knows how long its training took.
        seconds[model.label] = getattr(model, "seconds", time.perf_counter() - started)
    return trained, pd.Series(seconds)


def entrants(field, loss, lstm, deepvol, challenger):
    har = chosen[field.name][0]
    tuned = HAR(scale=har.scale, weighted=har.weighted, name="tuned HAR")
    leverage = HAR(scale=har.scale, weighted=har.weighted, leverage=True, name="leverage HAR")
    in_levels = HAR(weighted=True, leverage=True, name="leverage HAR, levels")
    linear = [AR(22, scale="volatility"), HAR(scale="volatility")]
    of_volatility = [*linear, PathDependent(), Blend.universal(name="blend"), lstm]
    models = [
        *(Naive(name="naive"), RFSV(), ExactFBM(), QRH(), challenger),
        *(fair(field, "returns", loss, m) for m in [GARCH(), GARCH(asymmetric=True), deepvol]),
        *(fair(field, "volatility", loss, m) for m in of_volatility),
    ]
    short = [(model, paper.TUNED_WINDOW) for model in (tuned, leverage, in_levels)]
    return short + [(model, paper.WINDOW) for model in models]


results, cost, sizes, networks = {}, {}, {}, {}
for field in fields:
    trained, training = train(field)
    networks[field.name] = trained[:2]
    for loss in ("qlike", "mse"):
        models = entrants(field, loss, *trained)
        results[field.name, loss, 1], seconds = paper.race(field, models, loss, [1])
        if loss == "qlike":  # the later runs reuse some of its fits
            cost[field.name] = training, seconds / results[field.name, loss, 1].count().sum()
        further, _ = paper.race(field, models, loss, [5, 22])
        results[field.name, loss, 5] = results[field.name, loss, 22] = further
    sizes = {model.label: max(model.n_parameters, sizes.get(model.label, 0)) for model in trained}

# %% [markdown]
# ## The result
#
# Each cell is the median across assets of a model's loss over the tuned HAR's. A star marks the 90%
# **model confidence set**: the models that the test days cannot rule out as the best.

# %% tags=["hide-input"]
ratios, starred = {}, {}
for key, forecasts in results.items():
    _, loss, horizon = key
    losses, draws = forecasts.losses(loss, horizon), {"n_draws": settings.n_draws, "seed": seed}
    ratios[key] = evaluate.median_ratio(losses, "tuned HAR", horizon, **draws)
    starred[key] = evaluate.model_confidence_set(losses, horizon, **draws) > 0.1


def standings(horizon):
    keys = {
        (loss.upper(), name): (name, loss, horizon) for loss in ("qlike", "mse") for name in cost
    }
    table = pd.DataFrame(
        {
            title: ratios[key]["ratio"].map("{:.2f}".format) + np.where(starred[key], "*", "\u2007")
            for title, key in keys.items()
        }
    )
    order = pd.concat([ratios[name, "qlike", horizon]["ratio"] for name in cost], axis=1).mean(
        axis=1
    )
    return table.loc[order.sort_values().index].rename_axis(None)


chapter.table(standings(1), "One day ahead, from best to worst by mean QLIKE.", data=panels)

# %% tags=["hide-input"]
order = list(standings(1).index)
figure = report.forest(
    {name: ratios[name, "qlike", 1].loc[order] for name in cost},
    x="QLIKE over the tuned HAR's (left of 1 is better)",
    limit=1.6,
)
chapter.figure(
    figure,
    "One day ahead, with 95% intervals from resampling dates. An arrow points to a ratio off the "
    "scale.",
    alt="Each model's relative QLIKE with its interval, for each class of assets.",
    data=panels,
)

# %% tags=["remove-input"]
chapter.say(
    "The challenger's QLIKE against the tuned HAR's, where the aim was 5% better. "
    + " ".join(
        f"On {name}: {report.compared(ratios[name, 'qlike', 1].loc['challenger'])}."
        for name in cost
    )
)

# %% [markdown]
# QRH, the blend and the two networks forecast one day only. The others go on. A forecast is for the
# one day that lies 5 or 22 trading days ahead, not for the days up to it.

# %% tags=["hide-input"]
chapter.table(standings(5), "Five days ahead.", data=panels)
chapter.table(
    standings(22), "22 days ahead. With few test months, little is ruled out.", data=panels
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
    "LSTM's count covers all its seeds.",
    data=panels[0],
    digits=0,
)

# %% [markdown]
# The LSTM is defined in Keras, which trains it when there is a GPU. On a CPU, a general library
# spends most of its time handing such tiny arrays from one operation to the next. So there a small
# compiled *kernel* takes the same steps, from the same first weights and on the same batches. Here
# both train one network briefly. Their forecasts should differ only by rounding.

# %%
field = fields[0]
try:
    brief = [
        LSTM(seed=seed, n_seeds=1, steps=200, name=engine).fit(
            field.before("validation"), engine=engine
        )
        for engine in ("keras", "kernel")
    ]
except ImportError as error:
    print(f"Keras was not run: {error}.")
else:
    both = field.run("validation", brief, "mse").series(field.panel.symbols[0])
    gap = (both["kernel"] / both["keras"] - 1).abs().max()
    assert gap < 0.01
    print(f"After 200 steps, their forecasts differ by at most {gap:.4%}.")

# %% [markdown]
# ## Claims
#
# These are our own aim and the papers' rankings, on ground that the papers did not choose. "Ratio"
# is the median over assets of a ratio of one-day losses. Its interval covers the dates, and a
# network's seeds.

# %% tags=["hide-input"]
tests = {
    "challenger": ("challenger", "tuned HAR", "qlike", 0.95),
    "beyond-leverage": ("challenger", "leverage HAR", "qlike", 1),
    "returns": ("challenger", "itself without returns", "qlike", 1),
    "leverage": ("leverage HAR", "tuned HAR", "qlike", 1),
    "rfsv": ("RFSV", "tuned HAR", "mse", 1),
    "blend": ("blend", "tuned HAR", "mse", 1),
    "lstm": ("LSTM", "tuned HAR", "mse", 1),
    "lstm-leverage": ("LSTM", "leverage HAR, levels", "mse", 1),
    "deepvol": ("DeepVol over seeds", "GARCH", "qlike", 1),
}
for number, field in enumerate(fields, 1):
    (lstm, deepvol), past = networks[field.name], field.before("test")
    others = [
        new_deepvol(seed + i, f"seed {i}").fit(past) for i in range(1, settings.deepvol_seeds)
    ]
    repeats = [fair(field, "returns", "qlike", model) for model in (deepvol, *others)]
    seeds = {
        "qlike": {"DeepVol over seeds": field.run("test", repeats, "qlike")},
        "mse": {"LSTM": field.run("test", lstm.split(), "mse")},
    }
    best = chosen[field.name][1]
    blind = Pooled(best.inputs[1:], best.cap, horizons=(1,), name="itself without returns")
    scored = {loss: results[field.name, loss, 1] for loss in seeds}
    scored["qlike"] = scored["qlike"].join(field.run("test", [blind]))
    of = {
        loss: evaluate.Comparison(
            scored[loss], loss, seeds=own, n_draws=settings.n_draws, seed=seed
        )
        for loss, own in seeds.items()
    }
    for id, (model, rival, loss, bound) in tests.items():
        aim = {
            "headline": f"On {field.name}, our pooled regression beats a tuned HAR by 5%",
            "control": Control(
                "RFSV, which is neither pooled nor sees returns", of["qlike"].ratio("RFSV", rival)
            ),
        }
        chapter.claim(
            f"{id}-{number}",
            f"{field.name.capitalize()}: {model} beats {rival}{' by 5%' * (bound < 1)} in "
            f"{loss.upper()}: ratio",
            own=True,
            paper="our aim" if bound < 1 else "below 1",
            ours=of[loss].ratio(model, rival),
            below=bound,
            rule="stated",
            drift={"lstm": 0.015, "deepvol": 0.05}.get(id.split("-")[0]),
            basis="none" if profile == "quick" or field.panel.simulated else "substitute",
            **aim if id == "challenger" else {},
        )
chapter.claims()

# %% [markdown]
# ## Which model, when
#
# - **Measure before you model.** If you can get intraday bars, use a model of the measured variance
#   for tomorrow: compare the tuned HAR's row with GARCH's.
# - **With closes only**, start from GARCH or GJR, or see [DeepVol's chapter](deepvol.ipynb). Where
#   their rows here are rescaled, that took a measured variance, which you would not have.
# - **With one asset and no time**, take the log HAR. On stocks the blend is slightly better one day
#   ahead, and needs no fit. It is slow to follow [a crash](universality.ipynb), so keep a plain HAR
#   beside it.
# - **As a benchmark for a new idea**, take the tuned HAR and the plain one, and beat both.
# - **With many assets and years of them**, try a pooled regression with returns before a network,
#   at least for short horizons. It trains in seconds and can be read.
# - **In a young or changing market**, take the simplest model in the confidence set.
#
# Read the intervals before the ranks. A gap of a percent or two between good models is usually
# within luck.
#
# ## Where this race may mislead
#
# - The stocks and coins are survivors, and the indices' returns had their whole-sample mean removed
#   at the source, which leaks a trace of the future to the models that read returns.
# - The challenger was designed with the earlier chapters in hand, and those score some of the same
#   test days with other models. Its options were chosen on the validation days alone.
# - The LSTM has its paper's shape. DeepVol is far smaller than its paper's in all profiles but
#   `paper`, and was meant for a larger pool than a few dozen assets. Neither was tuned.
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
    """The mean of a fast, a middling and a slow exponential average of variance."""

    def predict(self, past, horizon):
        age = np.arange(len(past))[::-1]
        averages = [np.average(past.variance, weights=decay**age) for decay in (0.3, 0.8, 0.97)]
        return np.sqrt(np.mean(averages))


field = fields[0]
few = paper.Field(field.name, field.panel.select(field.panel.symbols[:3]), field.bounds)
mine = few.run("validation", [*hars, ThreeSpeeds()], window=paper.TUNED_WINDOW)
chapter.table(mine.qlike("log"), "QLIKE over the log HAR's, on validation days.", data=field.panel)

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
members, rows = ["tuned HAR", "RFSV", "path-dependent"], {}
for field in fields:
    forecasts, means = results[field.name, "qlike", 1], []
    for symbol in forecasts.symbols:
        t = forecasts.series(symbol)
        t["their average"] = t[members].mean(axis=1)
        loss = pd.Series(
            {m: evaluate.qlike(t["actual"], t[m]).mean() for m in [*members, "their average"]}
        )
        means.append(loss / loss["tuned HAR"])
    rows[field.name] = pd.DataFrame(means).median()
chapter.table(pd.DataFrame(rows), "The median QLIKE over the tuned HAR's.", data=panels)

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
table = pd.DataFrame({f.name: f.run("validation", both).qlike().median() for f in fields})
chapter.table(table, "The median QLIKE on validation days.", data=panels)

# %% [markdown]
# It matters where the market closes, and much of the day's move comes overnight. A comparison that
# skips this step finds GARCH far behind, for a reason that has nothing to do with forecasting.
# But the number is fitted on the past. In a market that never closes it has little to correct, and
# a few explosive days can make it do harm.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for field in fields:
    chapter.note(results[field.name, "qlike", 1].notes)
chapter.provenance()
