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
# # Report: The horse race
#
# This report is for a reader who wants to check [The horse race](../horse-race.ipynb), or to decide
# how far to trust `pooled`, the model that `roughvol forecast` runs. That chapter follows no paper,
# so every test here is our own. The scorecard has [the key](../../book/scorecard.md#the-key) to the
# answers.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: challenger-1 inconclusive unclear yes 0.82; challenger-2 supported holds yes 0.92;
# challenger-3 inconclusive unclear yes 0.91; challenger-4 inconclusive unclear yes 0.99;
# challenger-5 inconclusive unclear yes 0.88; ahead-22-2 measured 0.97; ahead-22-3 measured 1.00;
# ahead-22-4 measured 0.91; ahead-22-5 measured 1.03; returns-1 measured 0.91; returns-2 measured
# 0.98; market-1 measured 0.97; market-2 measured 0.97; market-3 measured 0.97; blend-2 measured
# 0.98; blend-4 measured 0.98; lstm-1 measured 0.81; interval-1 measured 0.88; interval-3 measured
# 0.92; var-1 measured 0.014; var-4 measured 0.008; crash supported 0.89; shipped-dow30 measured
# 0.93; shipped-europe-stocks measured 0.94 -->
#
# - **Our aim is supported on stocks.** The aim is a QLIKE loss, a score of relative errors, at
#   least 5% lower than that of a tuned HAR regression, one day ahead. On stocks the loss of
#   `pooled` is 8% lower, and the whole confidence interval clears the aim (`challenger-2`).
# - **On indices, coins and currencies, `pooled` beats the tuned HAR, but perhaps by less than 5%.**
#   Its loss is 18%, 9% and 12% lower. Each confidence interval excludes a tie and includes a gain
#   of 5%, so these tests are inconclusive (`challenger-1`, `challenger-3`, `challenger-5`).
# - **On the coins of 2023 the gain is 1%**, with a confidence interval so wide that it decides
#   nothing (`challenger-4`). Without the worst 1% of days, led by a crash on a Saturday, the gain
#   would be 9%.
# - **At 22 days the lead is statistically significant only on stocks** (`ahead-22-2`). It is
#   smaller than at one day in every class but the coins of 2023. On coins and currencies we measure
#   no lead, with confidence intervals that allow a gain or a loss of 10% (`ahead-22-3`,
#   `ahead-22-5`).
# - **Returns and the other assets both contribute.** Reading returns lowers the loss of `pooled` by
#   2% to 9% in every class. Seeing the other assets lowers it by 3% on indices, stocks and coins.
# - **RFSV, the blend and the LSTM seldom differ significantly from the tuned HAR**, a benchmark of
#   our choosing. In mean squared error one day ahead, RFSV is within about 1% of it in every class.
#   The blend beats it significantly on stocks and on the coins of 2023, and the LSTM does so on
#   indices.
# - **The one-day ranges of `pooled` are close to their stated levels.** The 90% prediction
#   intervals cover 88% to 92% of days, and the 1% value at risk is breached on 0.8% to 1.4%. On
#   stocks, the losses beyond that value at risk are 9% worse than forecast. The test periods are
#   too short to check a 22-day value at risk closely.
# - **`pooled` did not fail in the crash of 2020.** On stocks in that year its mean squared error is
#   11% lower than the plain HAR's (`crash`). But 2020 is among the days on which we chose its
#   settings.
# - **The lead lasts after training.** After 2023, the weights that ship have a QLIKE loss 7% lower
#   than the tuned HAR's on Dow stocks, and 6% lower on European stocks.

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

# %%
import numpy as np
import pandas as pd

from roughvol import evaluate, report
from roughvol.models import (
    AR,
    GARCH,
    HAR,
    RFSV,
    Blend,
    ExactFBM,
    Naive,
    PathDependent,
    Rescaled,
)
from roughvol.models.neural import LSTM, DeepVol
from roughvol.papers import horse_race, periods, pooling
from roughvol.papers.deepvol import AVERAGE

replication = report.Report("horse-race", profile=profile, data=data, seed=seed)
settings = horse_race.SETTINGS[profile]
fields = horse_race.load(data, settings.max_assets)
fields += horse_race.load_further(data, settings.max_assets)
panels = [field.panel for field in fields]
training_panels = pooling.teachers(fields, profile, data)
draws = {"n_draws": settings.n_draws, "seed": seed}
replication.uses(*panels, *training_panels)

# %% [markdown]
# ## The protocol
#
# Each of the `fields` is one class of assets, with the training, validation and test periods that
# [the chapter lists](../horse-race.ipynb#the-rules). Its method `run` backtests models on one of
# those periods. The models forecast variance when the loss is QLIKE, and volatility when it is the
# mean squared error (MSE).
#
# Unless we say otherwise, a number is [the median over assets](../horse-race.ipynb#eq-race-ratio)
# of one model's mean loss divided by another's, so below 1 the first model is the better. Its 95%
# confidence interval comes from resampling the test dates in blocks, the same for all assets.
#
# Two choices are made on the validation days, exactly as in the chapter. The first is which of
# three HARs is the **tuned HAR** of each class.


# %%
def best_har(field):
    candidates = [
        HAR(scale="log_variance", name="log"),
        HAR(weighted=True, name="weighted"),
        HAR(scale="log_variance", weighted=True, name="log, weighted"),
    ]
    trial = field.run("validation", candidates, window=horse_race.TUNED_WINDOW)
    ratios = trial.qlike("log").median()
    return min(candidates, key=lambda har: ratios[har.label])


best_hars = {field.name: best_har(field) for field in fields}


def tuned_har(field, name="tuned HAR", leverage=False):
    best = best_hars[field.name]
    return HAR(
        scale=best.scale, weighted=best.weighted, leverage=leverage, name=name
    )


def har_entrants(field):
    """The tuned HAR and the two leverage HARs, each with its window."""
    hars = [
        tuned_har(field),
        tuned_har(field, "leverage HAR", leverage=True),
        HAR(weighted=True, leverage=True, name="leverage HAR, levels"),
    ]
    return [(har, horse_race.TUNED_WINDOW) for har in hars]


# %% [markdown]
# The second choice is whether to [rescale](../horse-race.ipynb#eq-race-rescaling) a model. GARCH
# decides for the models of close-to-close returns, for each loss. The plain HAR decides for the
# models that forecast volatility, whose squared forecast is too low for QLIKE.


# %%
def rescaling_helps(field, model, loss):
    rescaled = Rescaled(model, name="rescaled")
    trial = field.run("validation", [model, rescaled], loss)
    ratios = (
        trial.mse(model.label) if loss == "mse" else trial.qlike(model.label)
    )
    return ratios["rescaled"].median() < 1


deciders = {
    ("returns", "qlike"): GARCH(),
    ("returns", "mse"): GARCH(),
    ("volatility", "qlike"): HAR(scale="volatility"),
}
to_rescale = {
    (field.name, kind, loss)
    for field in fields
    for (kind, loss), decider in deciders.items()
    if rescaling_helps(field, decider, loss)
}


def rescaled_if_chosen(field, kind, loss, models):
    if (field.name, kind, loss) in to_rescale:
        return [Rescaled(model) for model in models]
    return models


# %% [markdown]
# For each class, `pooled` is trained on the days of all classes before that class's test begins.
# The function `race` backtests it on the test days, beside the three HARs and any other models.

# %%
school = pooling.School(training_panels, seed=seed, **pooling.SIZES[profile])
pooled = {field.name: school.before(field.bounds[2]) for field in fields}


def race(field, models, loss, horizons):
    entrants = har_entrants(field)
    entrants += [(model, horse_race.WINDOW) for model in models]
    forecasts, _ = horse_race.race(field, entrants, loss, horizons)
    replication.note(forecasts.notes)
    return forecasts


# %% [markdown]
# ## Does `pooled` beat the tuned HAR by 5%?
#
# The first backtest is one day ahead, and is scored by QLIKE. It includes two handicapped copies of
# `pooled`, with the same weights, for later sections. One copy is shown each asset alone, and the
# other is shown no returns.


# %%
def one_day_qlike(field):
    model = pooled[field.name]
    alone = pooling.alone(model, "pooled, alone")
    forecasts = race(field, [model, alone, RFSV()], "qlike", [1])
    renamed = school.before(field.bounds[2], "pooled, without returns")
    without_returns = pooling.without_returns(field).run("test", [renamed])
    return forecasts.join(without_returns)


one_day = {
    field.name: evaluate.Comparison(one_day_qlike(field), "qlike", **draws)
    for field in fields
}

# %% [markdown]
# The test is the same in each class: the ratio must be below 0.95. Its confidence interval is over
# dates, so the same interval also gives the answer about other years. That answer is no separate
# evidence. The control is RFSV, a serious forecaster that neither pools assets nor reads returns.
# If RFSV met the aim too, meeting it would say nothing for those two ideas.


# %%
def basis(field):
    """A quick run, or one on simulated data, judges nothing."""
    can_judge = profile != "quick" and not field.panel.simulated
    return "substitute" if can_judge else "none"


for number, field in enumerate(fields, 1):
    ratio = one_day[field.name].ratio("pooled", "tuned HAR")
    replication.test(
        f"challenger-{number}",
        "The pooled model's QLIKE loss over the tuned HAR's, one day ahead: "
        f"the median over {field.name}",
        headline=f"On {field.name}, our pooled model forecasts tomorrow's "
        "variance with at least 5% less error than a tuned HAR regression",
        expected="below 0.95 (our aim)",
        ours=ratio,
        over="dates",
        over_dates=ratio,
        below=0.95,
        rule="stated",
        basis=basis(field),
        control=report.Control(
            "RFSV, which neither pools assets nor reads returns",
            one_day[field.name].ratio("RFSV", "tuned HAR"),
        ),
    )

# %% [markdown]
# <!-- rests on: challenger-1 inconclusive unclear yes 0.82; challenger-2 supported holds yes 0.92;
# challenger-3 inconclusive unclear yes 0.91; challenger-4 inconclusive unclear yes 0.99;
# challenger-5 inconclusive unclear yes 0.88; leverage-1 measured 0.91; beyond-leverage-1 measured
# 0.90 -->
#
# The point estimate meets the aim in four classes, and the whole confidence interval does so on
# stocks, which have the longest test. On indices, coins and currencies the interval lies below 1
# but reaches above 0.95. So `pooled` is better than the tuned HAR there, and what stays open is the
# size of the gain. On the coins of 2023 the interval includes both a large gain and a large loss.
#
# RFSV fails the aim in every class, which gives each test its "yes". That is an easy "yes", since
# RFSV nearly ties with the tuned HAR, and it does not show that pooling is needed. A harder control
# is the leverage HAR, which reads returns but pools nothing. It fails the aim in four classes. On
# indices its ratio is 0.91, with a confidence interval that includes 0.95, so with that control the
# third answer of `challenger-1` would be "no". [The grid](#the-grid-of-comparisons) compares
# `pooled` with the leverage HAR directly.
#
# ## Further ahead
#
# QRH, the blend and the two networks forecast one day only. The chapter's other entrants go on. A
# forecast is for the one day that lies 5 or 22 trading days ahead, not for the days up to it.


# %%
def race_further_ahead(field, loss):
    of_returns = [GARCH(), GARCH(asymmetric=True)]
    of_volatility = [
        AR(22, scale="volatility"),
        HAR(scale="volatility"),
        PathDependent(),
    ]
    models = [
        Naive(name="naive"),
        RFSV(),
        ExactFBM(n_lags=min(200, field.history[1] - 1)),
        pooled[field.name],
        *rescaled_if_chosen(field, "returns", loss, of_returns),
        *rescaled_if_chosen(field, "volatility", loss, of_volatility),
    ]
    return race(field, models, loss, [5, 22])


further = {
    (field.name, loss): race_further_ahead(field, loss)
    for field in fields
    for loss in ("qlike", "mse")
}


# %%
def standing(field, loss, horizon):
    """Each model's ratio, and whether the 90% model confidence set has it."""
    losses = further[field.name, loss].losses(loss, horizon)
    ratios = evaluate.median_ratio(losses, "tuned HAR", horizon, **draws)
    pvalues = evaluate.model_confidence_set(losses, horizon, **draws)
    return ratios.assign(may_be_best=pvalues > 0.1)


standings = {
    (loss, horizon): {f.name: standing(f, loss, horizon) for f in fields}
    for horizon in (5, 22)
    for loss in ("qlike", "mse")
}

# %% tags=["hide-input"]
for (loss, horizon), by_class in standings.items():
    cells = pd.DataFrame(
        {
            name: rows["ratio"].map("{:.2f}".format)
            + np.where(rows["may_be_best"], "*", "\u2007")
            for name, rows in by_class.items()
        }
    )
    mean_ratio = sum(rows["ratio"] for rows in by_class.values()) / len(fields)
    replication.table(
        cells.loc[mean_ratio.sort_values().index].rename_axis(None),
        f"{loss.upper()} over the tuned HAR's, {horizon} days ahead, from best to worst. A star "
        "marks the 90% model confidence set.",
        data=panels,
    )

# %% [markdown]
# The model confidence set holds the models that the test days cannot rule out as the best. With few
# test months, little is ruled out at 22 days. Each table is relative to the tuned HAR at the same
# horizon, so the tables do not show how much harder a distant day is for every model.
#
# <!-- rests on: ahead-5-2 measured 0.95; ahead-5-4 measured 0.94; ahead-22-3 measured 1.00;
# ahead-22-5 measured 1.03 -->
#
# At 5 days `pooled` is first, or shares first place, in every column. At 22 days the field closes
# up. The QLIKE of `pooled` equals the tuned HAR's on coins, and is 3% higher on currencies. On
# coins, `pooled` is also outside the confidence set for QLIKE. In QLIKE, GARCH has caught up with
# the tuned HAR on indices, coins and currencies, and in those three classes most models have stars.
#
# ## `pooled`, as a user meets it
#
# Beyond one day, our aim was to be no worse than the tuned HAR. A user may also have one asset
# only, or no returns. And an option or a risk limit depends on the variance *summed* over the next
# days, not on the last of them.


# %%
def ratio_ahead(field, horizon):
    forecasts = further[field.name, "qlike"]
    comparison = evaluate.Comparison(forecasts, "qlike", [horizon], **draws)
    return comparison.ratio("pooled", "tuned HAR")


def ratio_of_sums(field):
    forecasts = field.run(
        "test",
        [tuned_har(field), pooled[field.name]],
        window=horse_race.TUNED_WINDOW,
        horizons=22,
        summed=True,
    )
    comparison = evaluate.Comparison(forecasts, "qlike", **draws)
    return comparison.ratio("pooled", "tuned HAR")


def ratios_by_use(field):
    ratio = one_day[field.name].ratio
    return {
        "1 day": ratio("pooled", "tuned HAR"),
        "5 days": ratio_ahead(field, 5),
        "22 days": ratio_ahead(field, 22),
        "1 day, each asset alone": ratio("pooled, alone", "tuned HAR"),
        "1 day, without returns": ratio("pooled, without returns", "tuned HAR"),
        "summed over 22 days": ratio_of_sums(field),
    }


uses = pd.DataFrame({field.name: ratios_by_use(field) for field in fields})

# %% tags=["hide-input"]
uses_table = uses.map("{:.2f}".format)
replication.table(
    uses_table,
    "The QLIKE of pooled over the tuned HAR's, with 95% confidence intervals over dates.",
    data=panels,
)

# %% [markdown]
# The first three rows repeat the race, with confidence intervals. The next two take something away
# from `pooled`, and the last changes the target to the sum of the next 22 daily variances.
#
# <!-- rests on: market-1 measured 0.97; market-2 measured 0.97; returns-1 measured 0.91; returns-2
# measured 0.98; ahead-22-3 measured 1.00 -->
#
# With each asset alone, the ratio rises by at most 0.04, and `pooled` still leads significantly in
# four classes. Without returns it gives up most on indices, where the ratio goes from 0.82 to 0.91.
# For the sum over 22 days `pooled` leads in four classes, and on coins its loss is 6% higher than
# the tuned HAR's. But every confidence interval in that row includes 1.
#
# ## The days that decided it
#
# A few days can rule QLIKE: one with thirty times the variance that was forecast costs 26, as much
# as a hundred ordinary days. So where the aim is missed, we look for the days that decided it.

# %%
worst_days = {}
for field in fields:
    by_horizon = {
        1: pooling.worst_days(one_day[field.name].forecasts, 1),
        22: pooling.worst_days(further[field.name, "qlike"], 22),
    }
    worst_days[field.name] = pd.DataFrame(by_horizon).T.stack()
replication.table(
    pd.DataFrame(worst_days).rename_axis(["days ahead", ""]),
    "The days on which pooled and the tuned HAR together did worst. Leaving "
    "them out explains a result, and is no better test.",
    data=panels,
)

# %% [markdown]
# For each horizon the table names the worst day, gives its share of the two models' loss over the
# whole test, and repeats the ratio without the worst 1% of days. Those days are picked after the
# fact, so that ratio has no verdict.
#
# <!-- rests on: challenger-4 inconclusive 0.99; ahead-22-3 measured 1.00; ahead-22-5 measured 1.03
# -->
#
# A few days decide the coins of 2023. A crash on one Saturday holds 13% of the loss, and without
# the worst 1% of days, which are three, the ratio goes from 0.99 to 0.91. The likely reason is the
# weekday pattern of `pooled`: those coins were usually calm at weekends, and the HAR knows no
# weekdays. The worst days can also favour `pooled`. Without them its one-day ratio rises from 0.82
# to 0.85 on indices, and from 0.88 to 0.91 on currencies.
#
# At 22 days, the worst day is in March 2020 for currencies, and leaving out the worst days takes
# their ratio from 1.03 to 0.92. For coins it is in May 2022, and the ratio only goes from 1.00 to
# 0.97.
#
# ## A year with a crash
#
# A model that is trained in calm years may [fail in a crash](../universality.ipynb). So we train
# `pooled` on the years before 2020, and score that year on the stocks, in MSE against the plain
# HAR, a regression in levels. The tuned HAR is not in this test. That year is among the stocks'
# validation days, so this is no fresh test. With other data than the book's, the test period stands
# in for 2020.

# %%
if data == "auto":
    stocks = fields[1]
    crash_year = pd.to_datetime(["2020-01-01", "2021-01-01"])
else:
    stocks = fields[0]
    crash_year = stocks.bounds[2:]
crash = horse_race.Field(
    stocks.name, stocks.panel, [*stocks.bounds[:2], *crash_year]
)
before_crash = school.before(crash_year[0])
models = [HAR(), before_crash, pooling.alone(before_crash, "pooled, alone")]
in_crash = evaluate.Comparison(crash.run("test", models, "mse"), "mse", **draws)

ratio = in_crash.ratio("pooled", "HAR")
replication.test(
    "crash",
    "The pooled model is no worse than the plain HAR from "
    f"{periods.describe(*crash_year)}. Its mean squared error over HAR's: "
    f"the median over {crash.name}",
    expected="below 1 (our aim)",
    ours=ratio,
    over="dates",
    over_dates=ratio,
    below=1,
    rule="stated",
    basis=basis(crash),
    remark="With each asset alone, the ratio is "
    f"{in_crash.ratio('pooled, alone', 'HAR'):.2f}.",
)

# %% [markdown]
# <!-- rests on: crash supported holds 0.89 -->
#
# The MSE of `pooled` is 11% lower than the plain HAR's. With each asset alone, its lead is within
# sampling error. The confidence interval resamples the days of 2020, so it speaks for years like
# that one, and cannot vouch for a crash of another kind.
#
# ## With closes alone
#
# Many users have no more than closing prices. Then the size of each return is the measure, a very
# noisy one, and `pooled` has a second set of coefficients for it. The validation days decide
# whether that model or a GARCH is the default for such a file. Like the rungs of the chapter's
# ladder, these copies of `pooled` are trained on fewer examples, from before the validation days.

# %%
trial_school = pooling.School(
    training_panels, seed=seed, **pooling.TRIAL_SIZES[profile]
)


def ratios_with_closes(field):
    model = trial_school.before(field.bounds[1], closes=True)
    alone = pooling.alone(model, "pooled, alone")
    models = [GARCH(), GARCH(asymmetric=True), alone, model]
    forecasts = field.run(
        "validation", models, against="returns", skip_unusable=True
    )
    return forecasts.qlike("GARCH").median()


closes = pd.DataFrame({f.name: ratios_with_closes(f) for f in fields})
replication.table(
    closes.assign(mean=closes.mean(axis=1)),
    "The median QLIKE over GARCH's on the validation days, against squared "
    "returns. 'Alone' is shown no other asset.",
    data=panels,
)

# %% [markdown]
# Here the benchmark is GARCH, and below 1 beats it. The target is a return, so each index sees the
# markets that close after it with a lag of one day.
#
# <!-- rests on: market-1 measured 0.97; market-2 measured 0.97 -->
#
# The default is `pooled`. On average its loss is 4.9% lower than GARCH's, and 3.1% lower when it
# sees no other asset. It loses only on currencies, and by less than 1%. The coins of 2023 supply
# over half of the average gain. These numbers have no confidence intervals, and come from the days
# on which we made the choice, so they are no test.
#
# ## Prediction intervals and value at risk
#
# The chapter builds a [90% prediction interval](../horse-race.ipynb#eq-race-interval), and a
# [value at risk (VaR) and expected shortfall (ES)](../horse-race.ipynb#eq-race-var) at 1%, from the
# model's own past errors. Here we count how often they held, one day ahead and over 5 and 22 days.

# %%
coverage = {
    field.name: pooling.kept_word(field, pooled[field.name], (5, 22), **draws)
    for field in fields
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
coverage_table = pd.DataFrame(index=list(checks))
for name, rows in coverage.items():
    percentages = report.intervals(100 * rows.assign(ratio=rows["value"]), 1)
    coverage_table[name] = (
        percentages.reindex(checks.values()).fillna("").to_numpy()
    )
replication.table(
    coverage_table,
    "For pooled, over all assets and test days, with 95% confidence intervals over dates. The last "
    "four rows are of the summed variance and of the return over all those days.",
    data=panels,
)

# %% [markdown]
# A well calibrated model shows 90 in the rows for intervals, 1 in those for the VaR, and 100 in the
# row for the ES. Look for that number inside the brackets.
#
# <!-- rests on: interval-1 measured 0.88; interval-2 measured 0.91; var-1 measured 0.014; var-2
# measured 0.009; var-3 measured 0.012; var-5 measured 0.011 -->
#
# One day ahead, the prediction interval is a little narrow on indices and a little wide on stocks.
# The VaR is consistent with 1% in every class, while the Gaussian VaR is breached 1.4 to 2.7 times
# as often as it should be. On stocks the losses beyond the VaR are 9% worse than the ES said.
#
# Over weeks the evidence is thin. The 22-day VaR is breached about 4% of the time on indices and
# coins, and so is the 5-day VaR on coins, since calm years say little about a crash to come. Those
# confidence intervals still include 1%, because such a test has only a few separate cases. On
# stocks and the coins of 2023, the 22-day VaR is significantly too cautious, and on stocks the
# 22-day prediction interval is too wide.
#
# ## The grid of comparisons
#
# One table holds 14 comparisons in each class. The first row repeats the tests of our aim. The
# other cells are measurements with confidence intervals, and have no verdicts: among so many
# intervals, a few would exclude a tie by chance.
#
# The papers' models need two more backtests, one day ahead. RFSV, the blend and the LSTM are scored
# by the MSE of volatility. The blend keeps the five parameters that Rosenbaum and Zhang give for
# stocks, in every class. The LSTM is an ensemble, and the spread among its seeds' results widens
# its confidence intervals.


# %%
def compare_in_mse(field):
    lstm = LSTM(seed=seed, **settings.lstm).fit(field.before("test"))
    models = [RFSV(), Blend.universal(name="blend"), lstm]
    forecasts = race(field, models, "mse", [1])
    members = field.run("test", lstm.split(), "mse")
    return evaluate.Comparison(
        forecasts, "mse", seeds={"LSTM": members}, **draws
    )


one_day_mse = {field.name: compare_in_mse(field) for field in fields}

# %% [markdown]
# DeepVol is compared with GARCH, which also reads only returns, in QLIKE against the measured
# variance. That score is ours: DeepVol's paper scores the distribution of returns, and [its own
# report](deepvol.ipynb) tests those claims. DeepVol is trained once for each of several seeds, and
# its ratio is the mean over those seeds.


# %%
def compare_deepvol(field):
    networks = []
    for i in range(settings.deepvol_seeds):
        name = f"seed {i}" if i else None  # the first is the chapter's network
        network = DeepVol(
            seed=seed + i, name=name, average=AVERAGE, **settings.deepvol
        )
        networks.append(network.fit(field.before("test")))
    garch, *networks = rescaled_if_chosen(
        field, "returns", "qlike", [GARCH(), *networks]
    )
    by_seed = field.run("test", networks)
    replication.note(by_seed.notes)
    return evaluate.Comparison(
        field.run("test", [garch]), "qlike", seeds={"DeepVol": by_seed}, **draws
    )


deepvol_and_garch = {field.name: compare_deepvol(field) for field in fields}

# %% [markdown]
# `measure_row` records one row of the grid. A cell's id is the row's, followed by the number of its
# class: `returns-2` is the row `returns` on the second class.

# %%
grid = {"challenger: pooled / tuned HAR, QLIKE": list(uses.loc["1 day"])}


def measure_row(row_id, label, statement, estimates, drift=None):
    grid[f"{row_id}: {label}"] = estimates
    for number, field in enumerate(fields, 1):
        estimate = estimates[number - 1]
        replication.measure(
            f"{row_id}-{number}",
            f"{statement} over {field.name}",
            ours=estimate,
            over="dates and seeds" if estimate.seeds else "dates",
            drift=drift,
            show=False,
        )


def measure_ratio(row_id, comparisons, loss, model, rival, drift=None):
    measure_row(
        row_id,
        f"{model} / {rival}, {loss}",
        f"The {loss} of '{model}' over that of '{rival}', one day ahead: "
        "the median",
        [comparisons[field.name].ratio(model, rival) for field in fields],
        drift,
    )


# %% [markdown]
# Four rows ask where the lead of `pooled` comes from. Could a HAR that reads returns do as well?
# And what does `pooled` lose without returns, or without the other assets?

# %%
measure_ratio("beyond-leverage", one_day, "QLIKE", "pooled", "leverage HAR")
measure_ratio("returns", one_day, "QLIKE", "pooled", "pooled, without returns")
measure_ratio("market", one_day, "QLIKE", "pooled", "pooled, alone")
measure_ratio("leverage", one_day, "QLIKE", "leverage HAR", "tuned HAR")

# %% [markdown]
# Five rows try the papers' models in comparisons that we chose, so they neither replicate nor
# refute a paper. A network trains a little differently on another machine, and `drift` allows for
# that.

# %%
measure_ratio("rfsv", one_day_mse, "MSE", "RFSV", "tuned HAR")
measure_ratio("blend", one_day_mse, "MSE", "blend", "tuned HAR")
measure_ratio("lstm", one_day_mse, "MSE", "LSTM", "tuned HAR", drift=0.015)
measure_ratio(
    "lstm-leverage",
    one_day_mse,
    "MSE",
    "LSTM",
    "leverage HAR, levels",
    drift=0.015,
)
measure_ratio(
    "deepvol", deepvol_and_garch, "QLIKE", "DeepVol", "GARCH", drift=0.05
)

# %% [markdown]
# The last four rows come from the sections above: `pooled` further ahead, and its one-day ranges.


# %%
def one_day_share(field, check):
    row = coverage[field.name].loc[1, check]
    return evaluate.Estimate(row["value"], row["low"], row["high"])


for horizon in (5, 22):
    measure_row(
        f"ahead-{horizon}",
        f"pooled / tuned HAR, QLIKE at {horizon} days",
        f"The QLIKE of 'pooled' over that of 'tuned HAR', {horizon} days "
        "ahead: the median",
        list(uses.loc[f"{horizon} days"]),
    )
measure_row(
    "interval",
    "share inside the 90% interval",
    "The share of days inside the pooled model's 90% prediction interval,",
    [one_day_share(field, "interval") for field in fields],
)
measure_row(
    "var",
    "share below the 1% VaR",
    "The share of returns below the pooled model's 1% value at risk,",
    [one_day_share(field, "var") for field in fields],
)

# %% tags=["hide-input"]
grid_table = pd.DataFrame(grid, [field.name for field in fields]).T
replication.table(
    grid_table.map("{:.3f}".format),
    "The grid, with 95% confidence intervals over dates, and for the networks over seeds too. A "
    "row starts with its id. A / B is the median over assets of A's loss divided by B's, one day "
    "ahead unless the row says otherwise.",
    data=panels,
)

# %% [markdown]
# A ratio is statistically significant if its confidence interval excludes 1.
#
# <!-- rests on: beyond-leverage-1 measured 0.90; beyond-leverage-2 measured 0.92; beyond-leverage-3
# measured 0.895; beyond-leverage-4 measured 0.98; beyond-leverage-5 measured 0.91; returns-1
# measured 0.91; returns-2 measured 0.98; market-1 measured 0.97; market-2 measured 0.97; market-3
# measured 0.97; leverage-1 measured 0.91; leverage-4 measured 1.02; rfsv-3 measured 1.01; rfsv-4
# measured 0.99; blend-2 measured 0.98; blend-4 measured 0.98; lstm-1 measured 0.81; lstm-leverage-1
# measured 0.96; deepvol-1 measured 1.0; deepvol-4 measured 1.7; ahead-5-2 measured 0.95; ahead-5-4
# measured 0.94; ahead-22-2 measured 0.97; interval-1 measured 0.88; interval-3 measured 0.92; var-1
# measured 0.014; var-4 measured 0.008 -->
#
# - **Returns alone do not explain the lead of `pooled`.** Its loss is 8% to 11% lower than the
#   leverage HAR's in every class but the coins of 2023. The leverage HAR itself beats the tuned HAR
#   significantly in no class, and is 2% worse on the coins of 2023.
# - **Both handicaps cost `pooled` something.** Returns help it significantly in all five classes,
#   and the other assets do on indices, stocks and coins. The handicapped copies were not trained
#   anew, so these rows measure what a user loses with a poorer file.
# - **RFSV and the tuned HAR are close.** Their MSEs are within about 1% of each other in every
#   class, and no confidence interval reaches further than 3.5% from a tie. RFSV does this with two
#   fitted parameters for each asset, and no choice among variants. In QLIKE, as the control of
#   `challenger-5`, it narrowly beats the tuned HAR on currencies.
# - **The blend and the LSTM win in places.** The blend's MSE is 2% lower than the tuned HAR's on
#   stocks and on the coins of 2023. The LSTM's is 19% lower on indices, but in no class does the
#   LSTM differ significantly from the leverage HAR in levels.
# - **Our small DeepVol shows no gain over GARCH in QLIKE.** Its ratio is above 1 in every class,
#   but four of the confidence intervals include 1. It is significantly worse only on the coins of
#   2023, where it has five months to learn from.
# - **Further ahead, the lead of `pooled` is significant** on stocks at both horizons, and on the
#   coins of 2023 at 5 days.
# - **The point estimates for the one-day ranges are within our aims**, which were 88% to 92% for
#   the prediction interval and 0.7% to 1.4% for the VaR. The whole confidence interval is inside
#   the band for both on stocks, and for the VaR on currencies. Elsewhere the test days cannot
#   confirm the aim.
#
# ## The model that ships
#
# The model that ships with the library has the settings of `pooled`, and learns from all our data
# up to the end of 2023. Two sets of stocks go on after that, and give its very weights a last test.
# Each number is again a QLIKE over the tuned HAR's, one day ahead.

# %%
cutoff = pooling.SHIPPED_BEFORE if data == "auto" else fields[0].bounds[2]
shipped = school.before(cutoff, closes=True)
after_training = pooling.afterwards(training_panels, shipped, **draws)

for data_set in ("dow30", "europe-stocks"):
    ratio = None
    if data_set in after_training.index:
        ratio = evaluate.Estimate(*after_training.loc[data_set])
    replication.measure(
        f"shipped-{data_set}",
        "The shipped model's QLIKE loss over the tuned HAR's, after its "
        f"training ended: the median over {report.named(data_set)}",
        ours=ratio,
        over="dates",
    )

# %% [markdown]
# <!-- rests on: shipped-dow30 measured 0.93; shipped-europe-stocks measured 0.94 -->
#
# Both confidence intervals lie below 1, so the lead over the tuned HAR has lasted. Both also
# include 0.95, so neither confirms the aim of 5%. The model had learned from these same stocks'
# earlier days. The Dow stocks' 2024 is also part of the test of `challenger-2`, so those two
# results are not independent.
#
# The next cell hands the weights to the build, with a model card that holds two of the tables
# above.

# %%
later_ratios = [
    f"{ratio} on {report.named(name)}"
    for name, ratio in report.intervals(after_training, 2).items()
]
if later_ratios:
    later_result = (
        "On the days after its training, its own one-day ratio is "
        f"{' and '.join(later_ratios)}."
    )
else:
    later_result = "The data of this run has no year after its training."
replication.say(later_result)
replication.keep(
    "pooled",
    shipped,
    training_panels,
    pd.concat([uses_table, coverage_table]),
    "The table is from the horse race, and so of copies that learned only from "
    "the days before each test. Its first six rows are the median QLIKE over "
    f"the tuned HAR's. In brackets are 95% intervals. {later_result}",
)

# %% [markdown]
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Limits
#
# - The confidence intervals of `pooled` cover the dates, but not the randomness of its training,
#   which draws examples and batches at random. It is trained with one seed. The intervals of the
#   LSTM and DeepVol do cover their seeds.
# - The stocks and coins are survivors, and the indices' returns had their whole-sample mean removed
#   at the source, which leaks a trace of the future to the models that read returns.
# - These test days were not fresh. Other chapters score some of them, and two simpler pooled models
#   had been scored on them, which suggested the market's inputs and the weekdays. All settings of
#   `pooled` were then chosen on validation days. In this report, only the test after 2023 on
#   European stocks is on days that played no part in its design. [The blind
#   test](../blind-test.ipynb) tries `pooled` on other assets, with predictions that were written
#   down beforehand.
# - One design serves all classes, and one class's validation days are another's test days. Above
#   all, the stocks' cover the indices' March 2020. But no entrant is trained on days, of any class,
#   from after its test begins.
# - `pooled` learns from every class, and the networks from one. `pooled` also mixes in each asset's
#   log HAR, and was tuned in a few dozen trials, against three for the tuned HAR. So the race
#   compares entrants, not forms of model.
# - The LSTM has its paper's shape. DeepVol is far smaller than its paper's in all profiles but
#   `paper`, and was meant for a larger pool than a few dozen assets, or five months of coins.
#   Neither was tuned.
# - With the book's data, the indices' MSE is mostly the spring of 2020. The LSTM here has the
#   paper's form, which [saturates in a crash](../universality.ipynb); how much that costs depends
#   on how wild its training years were.
# - The leverage HARs, the choice of rescaling and DeepVol's averaged weights were added after the
#   test days had been seen. None was tuned on them.
# - The confidence set averages losses across assets, and the tables show medians, so the two can
#   disagree.
# - On coins, HAR keeps its lags of 5 and 22 days, although coins trade seven days a week.
# - We know Chassot and Audrino's *HARd to Beat* and Guyon and Lekeufack's model from summaries and
#   public implementations, not from the papers.
#
# <!-- rests on: challenger-1 inconclusive 0.82 -->
#
# On indices, the confidence interval of `challenger-1` ends at 0.951, very near the threshold of
# 0.95. Another seed, or a small change in the training data, could turn that test from inconclusive
# to supported without changing what it shows.
#
# ## Provenance

# %%
replication.provenance()
