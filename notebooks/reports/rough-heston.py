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
# # Report: Rough Heston, and which H?
#
# This report is for a reader who wants to check [Rough Heston, and which
# H?](../rough-heston.ipynb), which explains the models and the terms. The chapter follows no single
# paper, so each claim is our own test of what we would expect if the models were right. [The
# scorecard's key](../../book/scorecard.md#the-key) describes how a test is judged.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: short inconclusive unclear no 0.81; joint inconclusive unclear no 0.34;
# joint-workshop supported 0.62; joint-index inconclusive; one-h not tested 0.11; models-agree
# measured 0.20; always-rough rejected 0.41 -->
#
# - **Five days do not show that roughness predicts short options.** On expiries that were left out
#   of both fits, rough Heston's error is 19% lower than Heston's, which is within sampling error
#   (`short`).
# - **The quadratic model makes the VIX's smile on all three days that have one**, with an error 66%
#   lower than that of the best flat smiles. Three days are too few to say so of other days
#   (`joint`). On the day of Gatheral's workshop, his own parameters beat the flat smiles too
#   (`joint-workshop`). On the index's options the model has no clear lead over rough Bergomi
#   (`joint-index`).
# - **Options and history give different values of H on most of our days, but five days cannot
#   settle the question.** The values differ by 0.11 on average, and by more than our margin of 0.05
#   on four days (`one-h`). On a single day, the options' four values of $H$ span 0.20 on average
#   (`models-agree`).
# - **A low H from options is no proof of roughness.** On quotes simulated from Heston's classical
#   model, whose $H$ is 1/2, the skew and rough Bergomi both give 0.26 or less (the control of
#   `one-h`).
# - **The options do not look rough on every day.** On 2022-11-07 their skew gives $H = 0.41$
#   (`always-rough`).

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
data: str = "auto"  # a data set or a file of quotes; auto is the book's
seed: int = 0  # of every simulation
date: str = "auto"  # the day to study, or that of a file; auto is the last

# %% [markdown]
# ## The data
#
# We treat our days of quotes as a sample of all days. A confidence interval over dates is
# Student's, from one number for each day, and answers both the first question and the second. A
# mean of ratios is geometric. The quick profile, a single day and simulated quotes give no verdict.
#
# Our source for the models is the workshop of [Gatheral (2024)](../../book/bibliography.md). One of
# the book's days, 2023-02-15, is the workshop's own, so [one test](#on-the-workshops-own-day) is of
# that day alone.

# %%
import numpy as np
import pandas as pd
from scipy import stats

from roughvol import pricing, report
from roughvol.evaluate import Estimate
from roughvol.papers import H_MARGIN
from roughvol.papers import options as paper
from roughvol.papers import options_history as history
from roughvol.report import Control

replication = report.Report(
    "rough-heston", profile=profile, data=data, seed=seed, date=date
)
quotes = paper.load(data, date, profile)
days, basis = quotes.days, quotes.basis(profile)
index, dow = history.load(quotes, "dow30")
histories = [panel for panel in (index, dow) if panel]
fitting = paper.FITTING[profile] | {"seed": seed}
replication.uses(*quotes.all, *histories)
replication.say(f"The quotes are of {', '.join(days)}. {quotes.remark}")


def calibrate(surface, model, **options):
    fit = pricing.calibrate(surface, model, **fitting | options)
    if surface in days.values():  # and not a control's simulated quotes
        replication.note(fit.notes)
    return fit


# %% [markdown]
# ## Does roughness predict short options from long ones?
#
# Heston's model is rough Heston with $H = 1/2$, so the rough model cannot fit worse. A fair contest
# needs quotes that neither has seen. We fit both to the expiries beyond a month, and score them on
# those of the first month, where their kernels differ most. Both are given the forward variance
# curve of all expiries, so only the shapes of the short smiles are held out.
#
# The control repeats this on simulated quotes: the prices of Heston's model as fitted to each day,
# with noise of a tenth of a volatility point. Roughness has nothing to add there.


# %%
def held_out_errors(surfaces):
    """Return the first month's errors in points, with a row for each day."""
    errors = {
        model: {
            day: 100 * paper.held_out_error(surface, model, **fitting)
            for day, surface in surfaces.items()
        }
        for model in ("rough-heston", "heston")
    }
    return pd.DataFrame(errors).dropna()


def rough_over_classical(errors):
    ratios = errors["rough-heston"] / errors["heston"]
    return paper.over_days(ratios, ratio=True)


heston_quotes = {
    day: paper.requoted(surface, calibrate(surface, "heston").model, seed)
    for day, surface in days.items()
}
market_errors = held_out_errors(days)
control_errors = held_out_errors(heston_quotes)

# %% tags=["hide-input"]
table = pd.concat(
    {"the market's": market_errors.T, "simulated": control_errors.T},
    names=["quotes", "model"],
)
replication.table(
    table.rename({"rough-heston": "rough Heston", "heston": "Heston"}),
    "Errors on the first month's expiries, in volatility points, from fits to the later ones.",
    data=days.values(),
    digits=2,
)

# %%
short_ratio = rough_over_classical(market_errors)
replication.test(
    "short",
    "Rough Heston's error over Heston's on the first month, both fitted to "
    "later expiries: the geometric mean over days",
    headline="Roughness predicts short options from long ones",
    expected="below 1",
    ours=short_ratio,
    over="dates",
    over_dates=paper.with_interval(short_ratio),
    below=1,
    rule="stated",
    basis=basis,
    control=Control(
        "quotes simulated from Heston's model",
        rough_over_classical(control_errors),
    ),
    drift=0.03,
)

# %% [markdown]
# <!-- rests on: short inconclusive unclear no 0.81 -->
#
# Rough Heston wins on the first three days, ties on the fourth and loses on the last. Its error is
# 19% lower on average, and the confidence interval includes no gain at all. On the simulated quotes
# the two models tie, as they should. But a tie lies on the test's bound, so the control straddles
# the test, and the third answer is no. That answer is a limit of the test, and no sign that
# roughness helps on classical quotes.
#
# ## The joint fit
#
# We fit the quadratic rough Heston model to the options on the index and on the VIX at once, from 7
# to 28 days, by [the chapter's misfit](../rough-heston.ipynb#eq-heston-misfit). The search has two
# starts, and we keep the better fit. Rough Bergomi gets the same task.

# %%
starts = [
    pricing.QuadraticRoughHeston(),  # Gatheral's values
    pricing.QuadraticRoughHeston(hurst=0.3, reversion=10, nu=1.5),
]


def misfit(fit):
    return np.hypot(fit.rmse, (fit.vix_rmse or 0) / 10)


def fit_jointly(day, model, **options):
    surface, vix = days[day], quotes.vix[day]
    return calibrate(surface, model, vix=vix, days=paper.JOINT_DAYS, **options)


quadratic, runner_up, bergomi = {}, {}, {}
for day in quotes.vix:
    fits = [fit_jointly(day, start) for start in starts]
    quadratic[day], runner_up[day] = sorted(fits, key=misfit)
    bergomi[day] = fit_jointly(day, "rough-bergomi")


# %% tags=["hide-input"]
def future_gap(fit):
    expiries = fit.vix_quotes.groupby("years").first()
    return (expiries["future"] - expiries["forward"]).abs().mean()


if quadratic:
    table = paper.parameters(quadratic)
    table["feedback"] = [fit.model.feedback for fit in quadratic.values()]
    table["futures' gap"] = list(map(future_gap, quadratic.values()))
    other_start = paper.parameters(runner_up)[["hurst", "error", "VIX error"]]
    rival = paper.parameters(bergomi)[["error", "VIX error"]]
    table = table.join(other_start.add_prefix("other start: "))
    replication.table(
        table.join(rival.add_prefix("rough Bergomi: ")).T,
        "The quadratic model's joint fits. Errors are in volatility points, and the mean gap "
        "between its futures and the market's is in points of the VIX. For 2023-02-15, Gatheral "
        "has H = 0.068, a reversion of 9.68, nu = 0.572, c = 0.0081 and so a feedback of 0.614.",
        data=quotes.all,
    )
else:
    replication.say("These quotes have no options on the VIX.")

# %% [markdown]
# <!-- rests on: joint inconclusive; joint-index inconclusive -->
#
# Each column is a day. The upper rows are the better fit, and below come the search that lost
# ("other start") and rough Bergomi. On the VIX the quadratic model misses by 5 to 13 points, of
# about 90, and rough Bergomi by 19 to 24. On the index, the quadratic model is ahead in 2017 and
# 2019, and behind in 2023.
#
# These quotes do not fix its parameters. For 2023-02-15, the search from Gatheral's values stays
# near his $H$. The search from the smoother kernel ends near 0.3, with almost the same errors. So
# we can fit the day as he does, but cannot confirm his $H$.
#
# ### Does the quadratic model make the VIX's smile?
#
# The benchmark is the best flat smile for each expiry. The control is rough Bergomi, whose VIX
# smile is nearly flat.

# %%
vix_ratio = paper.over_days(
    map(paper.vix_error_over_flat, quadratic.values()), ratio=True
)
bergomi_vix_ratio = paper.over_days(
    map(paper.vix_error_over_flat, bergomi.values()), ratio=True
)
replication.test(
    "joint",
    "The quadratic model's error on the VIX's options in a joint fit, over "
    "that of the best flat smiles: the geometric mean over days",
    headline="The quadratic model makes the VIX's smile",
    expected="below 1",
    ours=vix_ratio,
    over="dates",
    over_dates=paper.with_interval(vix_ratio),
    below=1,
    rule="stated",
    basis=basis,
    control=Control("rough Bergomi, fitted jointly too", bergomi_vix_ratio),
    drift=0.03,
)

# %% [markdown]
# ### Does it also fit the index better than rough Bergomi?

# %%
index_ratio = paper.over_days(
    [quadratic[day].rmse / bergomi[day].rmse for day in quadratic], ratio=True
)
replication.test(
    "joint-index",
    "In the joint fit, the quadratic model beats rough Bergomi on the index's "
    "options too: the ratio of their errors",
    expected="below 1",
    ours=index_ratio,
    over="dates",
    over_dates=paper.with_interval(index_ratio),
    below=1,
    rule="stated",
    basis=basis,
    drift=0.03,
)

# %% [markdown]
# ### On the workshop's own day
#
# Gatheral prints parameters for his joint fit of 2023-02-15. Whether they make that day's VIX smile
# is not a question about other days. We hold his parameters fixed, give them our forward variance
# curve, and price the day's options with five seeds.

# %%
workshop_day, workshop_ratio = "2023-02-15", None
if workshop_day in quotes.vix:
    gatheral = pricing.QuadraticRoughHeston()
    printed = {name: getattr(gatheral, name) for name in gatheral.ranges}
    repeats = [
        fit_jointly(workshop_day, gatheral, fixed=printed, seed=seed + repeat)
        for repeat in range(5)
    ]
    ratios = [paper.vix_error_over_flat(fit) for fit in repeats]
    workshop_ratio = Estimate.of_mean(ratios)

replication.test(
    "joint-workshop",
    "Gatheral's own parameters make the VIX's smile of 2023-02-15: their "
    "error over that of the best flat smiles",
    expected="below 1",
    ours=workshop_ratio,
    over="simulations",
    below=1,
    rule="stated",
    basis=basis,
    drift=0.03,
)

# %% [markdown]
# <!-- rests on: joint inconclusive unclear no 0.34; joint-index inconclusive 0.82; joint-workshop
# supported 0.62 -->
#
# The quadratic model beats the flat smiles on each of the three days, with an error 66% lower on
# average. But an interval from three numbers is wide, and this one includes no gain at all. Rough
# Bergomi ties with the flat smiles, as it should. A tie lies on the test's bound, so the control
# straddles the test, and the third answer is no. On the index, the three days say almost nothing.
#
# On the workshop's day, Gatheral's parameters have an error 38% lower than that of the flat smiles,
# so they do make the VIX's smile. Our own fit of that day does better still, but it was tuned to
# our curve and our choice of quotes, and his parameters were not.
#
# ## Which H?
#
# The options give four values of $H$ on each day: one half plus the skew's exponent, and the
# parameter of three models that are fitted to the index's options alone. History gives the median
# over the Dow's stocks, from the 1,000 trading days up to then. Where that is missing, the S&P 500
# takes its place. [The chapter's figure](../rough-heston.ipynb#fig-heston-which) shows them all.


# %%
def hurst_from_options(surface):
    quadratic_fits = [calibrate(surface, start) for start in starts]
    return {
        "the skew": 0.5 + paper.exponent(paper.skews(surface)),
        "rough Bergomi": calibrate(surface, "rough-bergomi").model.hurst,
        "rough Heston": calibrate(surface, "rough-heston").model.hurst,
        "quadratic": min(quadratic_fits, key=misfit).model.hurst,
    }


def hurst_from_history(panel):
    return pd.Series(
        {day: history.hurst(panel, days[day].date) for day in days}
    )


from_options = pd.DataFrame(map(hurst_from_options, days.values()), list(days))
from_history = hurst_from_history(dow).fillna(hurst_from_history(index))
distances = from_options.sub(from_history, axis=0).abs().mean(axis=1)
ranges = from_options.max(axis=1) - from_options.min(axis=1)

# %% tags=["hide-input"]
table = from_options.assign(history=from_history)
table["the options' mean distance from history"] = distances
table["the options' range"] = ranges
replication.table(
    table.T,
    "H by day. In the fits, H lies between 0.01 and 0.5.",
    data=[*days.values(), *histories],
    digits=2,
)

# %% [markdown]
# ### Do options and history give the same H?
#
# As in every chapter, two values of $H$ count as alike within 0.05. The control takes the same four
# values from the quotes that we simulated from Heston's model. Their true $H$ is 1/2, so they agree
# with a rough history only if the estimates are misled.

# %%
from_heston = pd.DataFrame(
    map(hurst_from_options, heston_quotes.values()), list(days)
)
control_distances = from_heston.sub(from_history, axis=0).abs().mean(axis=1)

# %% tags=["hide-input"]
table = from_heston.assign(history=from_history)
table["the options' mean distance from history"] = control_distances
replication.table(
    table.T,
    "H from quotes that were simulated from Heston's model, as fitted to each day. Their true H "
    "is 0.5. History is the market's.",
    data=[*days.values(), *histories],
    digits=2,
)

# %%
mean_distance = paper.over_days(distances.dropna())
replication.test(
    "one-h",
    "The distance of the options' four values of H from history's: the mean "
    "over the four and over days",
    headline="Options and history give the same H",
    expected="alike",
    ours=mean_distance,
    over="dates",
    over_dates=paper.with_interval(mean_distance),
    below=H_MARGIN,
    tie=0,
    rule="effect: half of the typical H",
    basis=basis,
    control=Control(
        "quotes simulated from Heston's model",
        paper.over_days(control_distances.dropna()),
    ),
    drift=0.03,
)

# %% [markdown]
# ### How far the options' four values differ
#
# A few days cannot show that the four are alike within so small a margin, so we measure the gap.

# %%
replication.measure(
    "models-agree",
    "The highest of the options' four values of H less the lowest: the mean "
    "over days",
    ours=paper.over_days(ranges),
    over="dates",
    drift=0.03,
)

# %% [markdown]
# ### Do the options look rough on every day?
#
# One day is enough to answer no, so we take the day whose skew gives the highest $H$. The
# confidence interval is that of the regression's slope through the day's skews.

# %%
least_rough = from_options["the skew"].idxmax()
sizes = paper.skews(days[least_rough])
line = stats.linregress(np.log(sizes.index), np.log(sizes))
hurst = 0.5 + line.slope
half_width = stats.t.ppf(0.975, len(sizes) - 2) * line.stderr
replication.test(
    "always-rough",
    f"On the least rough day, {least_rough}, the skew's H is nearer 0.1 than "
    "1/2: that H",
    expected="below 0.3",
    ours=Estimate(hurst, hurst - half_width, hurst + half_width),
    over="that day's expiries",
    below=0.3,
    rule="stated",
    basis=basis,
)

# %% [markdown]
# <!-- rests on: one-h not tested unclear yes 0.11; models-agree measured 0.20; always-rough
# rejected 0.41 -->
#
# The options' values are within 0.05 of history's, on average, only in 2005. The distance is 0.06
# and 0.07 in 2017 and 2019, 0.13 in 2023 and 0.26 in 2022. So our days lean against the claim.
#
# The verdict is still "not tested", because the confidence interval reaches more than twice the
# margin to each side of the mean of 0.11. That width comes mostly from the disagreement of 2022,
# and five days of exact agreement would have passed. But estimates do not agree exactly even where
# the true values do, and distances, being positive, do not average their errors away. In [the
# chapter's table](../rough-heston.ipynb#which-h), three estimates from history alone differ by more
# than the margin on each day that has them all. So even a true theory could fail this test.
#
# The control lies further from history, at 0.18 on average, and fails the test. So the third answer
# is yes, but only rough Heston, which contains the simulated model, finds the true $H$ of 1/2. The
# skew gives 0.26 or less, and rough Bergomi gives nearly the same values as on the market's quotes.
# Neither allows for mean reversion, so both read a fading classical shock as roughness.
#
# The market's four values do not agree among themselves either: they span from 0.02 in 2005 to 0.43
# in 2023. And on 2022-11-07 the skew gives $H = 0.41$, which is much nearer to a Brownian motion's
# than to 0.1.
#
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Limits
#
# - Our days are those that Gatheral's courses happened to use, which is no random sample. Only
#   three have options on the VIX.
# - The chapter's path from orders to rough Heston is a sketch, and we test no data on orders.
# - The quadratic model gets a smoothed curve. Where even that would need a negative $y_0^2$, the
#   notes under Provenance say so. Its VIX smiles take their log-strikes from its own futures, which
#   are not fitted to the market's.
# - We do not check that a curve suits Heston's models, whose variance may not be able to fall as
#   fast as the curve does.
# - The simulated models take 128 steps to each expiry of up to three months, and proportionally
#   more beyond. At a low $H$ the quadratic model converges slowly, so its parameters belong to that
#   scheme. They also depend on where the search starts, and we keep the better of two.
# - The test on the workshop's day was chosen with our own fit of that day already known, and the
#   control of `one-h` with the market's values of $H$ known.
# - The only classical rival for the short options is Heston's model, which has one parameter fewer
#   than rough Heston. [The pricing report](pricing.ipynb) has stronger ones.
# - Our realized variance of the S&P 500 ends in February 2021. The Dow's stocks stand in for it in
#   the test of $H$, on all days alike. Measurement noise pulls their $H$ down.
# - The least rough day is picked from the data, and its interval treats the errors of neighbouring
#   expiries as independent. Both make that interval too confident. The skew's $H$ also rests on a
#   first-order formula with a flat curve, so the day counts against a constant $H$ in that formula,
#   and not against every rough model.
#
# ## Provenance

# %% tags=["remove-input"]
replication.provenance()
