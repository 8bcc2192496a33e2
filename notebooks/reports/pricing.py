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
# # Report: Bayer, Friz and Gatheral (2015)
#
# This report is for a reader who wants to check [Pricing under rough volatility](../pricing.ipynb),
# which explains the models and the terms. It recomputes every number and judges each claim, as [the
# scorecard's key](../../book/scorecard.md#the-key) describes. Section and figure numbers in the
# claims are the paper's.
#
# The paper: Bayer, Friz and Gatheral (2015), *Pricing under rough volatility*.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: power-law inconclusive unclear no 0.51; fit supported 0.58; beats-heston
# inconclusive unclear no 0.86; beats-two-factor differs fails yes 2.2; beats-one-factor
# inconclusive; beats-double-exponential inconclusive; held-out inconclusive 1.38; vix-flat
# replicated holds yes 0.04; tracks replicated holds no 0.90; factor replicated 1.35; night differs
# 1.14 -->
#
# - **Five days leave it undecided whether the skew follows a power law.** A power law fits the skew
#   much better than a one-factor model's shape on three days, and worse on two (`power-law`).
# - **Rough Bergomi fits a day's options closely**, with a mean error of 0.58 volatility points
#   (`fit`). Its error is 14% lower than that of Heston's model, which is within sampling error
#   (`beats-heston`).
# - **It fits worse than two-factor Bergomi, with 3 parameters against 7.** Its error is 2.2 times
#   as large (`beats-two-factor`), though both errors are small, and finer time steps do not change
#   that. On held-out short options its error is 38% larger, which is within sampling error
#   (`held-out`).
# - **It has no clear lead over classical models of its own size**, with three or four parameters
#   (`beats-one-factor`, `beats-double-exponential`).
# - **Its VIX smile is flat, as the paper says.** The smile has 4% of the market's slope
#   (`vix-flat`).
# - **A forecast from realized variance follows the VIX.** On the paper's dates it explains 90% of
#   the variance of the VIX's logarithm (`tracks`), and the VIX is 1.35 times the forecast, where
#   the paper has 1.4 (`factor`). The paper suggests that overnight returns cause that factor. They
#   explain at most about half of it (`night`).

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
# The paper's quotes are of 2010-02-04 and 2013-08-14, and we have neither day. So a claim about
# quotes is judged on other days, which we treat as a sample of all days. Its confidence interval is
# Student's, from one number for each day, and answers both the first question and the second. A
# mean of ratios is geometric.
#
# Our history of the S&P 500 does cover the paper's dates, so the claims of its Section 8 are judged
# on those dates. The quick profile, a single day and simulated quotes give no verdict on quotes.

# %%
import numpy as np
import pandas as pd

from roughvol import pricing, report
from roughvol.papers import options as paper
from roughvol.papers import options_history as history
from roughvol.report import Control, Later, quarter

replication = report.Report(
    "pricing", profile=profile, data=data, seed=seed, date=date
)
quotes = paper.load(data, date, profile)
days, basis = quotes.days, quotes.basis(profile)
index, vix_index = history.load(quotes, "vix")
histories = [panel for panel in (index, vix_index) if panel]
fitting = paper.FITTING[profile] | {"seed": seed}
simulation = paper.PRICING[profile] | {"seed": seed}
replication.uses(*quotes.all, *histories)
replication.say(f"The quotes are of {', '.join(days)}. {quotes.remark}")

# %% [markdown]
# ### A check against Gatheral's workshop
#
# One of the book's days, 2023-02-15, is the day that [Gatheral
# (2024)](../../book/bibliography.md) studies. The variance swaps and the skew's exponent that he
# prints check our reading of the quotes, before any model is fitted.

# %%
swap_gap = early_exponent = None
for surface in days.values():
    if str(surface) == "SPX 2023-02-15":
        terms = surface.term_structure()
        printed = pd.Series(paper.GATHERAL["swaps"])
        our_swaps = terms["variance_swap"].to_numpy()[printed.index]
        swap_gap = 100 * np.abs(our_swaps / printed - 1).max()
        early_exponent = paper.exponent(-terms["skew"].iloc[1:20])

replication.measure(
    "workshop-swaps",
    "The largest gap between our variance swaps of 2023-02-15 and the five "
    "that Gatheral prints, in per cent",
    ours=swap_gap,
)
replication.measure(
    "workshop-exponent",
    "The skew's exponent on expiries 2 to 20 of 2023-02-15",
    ours=early_exponent,
    remark=f"Gatheral has {paper.GATHERAL['exponent']:.3f}.",
)

# %% [markdown]
# ## The term structure of the skew
#
# The paper's Section 1 says that the at-the-money skew is a power of the time to expiry, where a
# classical model's is first constant and then inversely proportional to it. We fit both shapes to
# each day's skews, from 5 days to 2 years. Each shape has two parameters, and its error is the root
# mean square in the logarithm of the skew. The paper shows only the power law's fit, so this
# comparison is our way to test its words. [The chapter's
# figure](../pricing.ipynb#fig-pricing-skews) shows the skews.

# %%
skews = {day: paper.skews(surface) for day, surface in days.items()}
exponents = pd.Series({day: paper.exponent(skews[day]) for day in days})
shape_errors = pd.DataFrame(map(paper.shape_errors, skews.values()), list(days))
replication.table(
    shape_errors.add_prefix("error of ").assign(exponent=exponents),
    "The errors of the two shapes, and the power law's exponent.",
    data=days.values(),
)

# %% [markdown]
# ### Does the skew follow a power law?
#
# The control is the skew of Heston's classical model, fitted to the same day. If the power law
# suits those skews too, then it is no evidence of roughness.


# %%
def fit_each_day(model, **options):
    fits = {}
    for day, surface in days.items():
        fits[day] = pricing.calibrate(surface, model, **fitting | options)
        replication.note(fits[day].notes)
    return fits


def power_law_over_one_factor(daily_skews):
    errors = pd.DataFrame(map(paper.shape_errors, daily_skews))
    ratios = errors["power law"] / errors["one factor"]
    return paper.over_days(ratios, ratio=True)


heston = fit_each_day("heston")
heston_skews = [heston[day].model.skew(skews[day].index).abs() for day in days]
shape_ratio = power_law_over_one_factor(skews.values())
replication.replicate(
    "power-law",
    "Section 1: the error of a power law fitted to the skews, over that of a "
    "one-factor model's shape: the geometric mean over days",
    headline="The skew follows a power law, and not a classical model's curve",
    paper="below 1",
    ours=shape_ratio,
    over="dates",
    over_dates=paper.with_interval(shape_ratio),
    below=1,
    rule="stated",
    basis=basis,
    control=Control(
        "the skews of Heston's model, fitted to each day",
        power_law_over_one_factor(heston_skews),
    ),
)

# %% [markdown]
# ### The power law's exponent
#
# The paper's Figure 1.2 has the exponent $-0.407$, on a day that we lack. The exponent varies too
# much between days for a few others to confirm that number, so we only measure it. The paper's
# general statement is that the exponent lies between $-1/2$ and 0, and we test that.

# %%
mean_exponent = paper.over_days(exponents)
replication.measure(
    "exponent",
    "Figure 1.2: the skew's exponent, as a mean over days",
    paper=-0.407,
    ours=mean_exponent,
    over="dates",
)
replication.replicate(
    "exponent-range",
    "Section 1: the skew's exponent is between -1/2 and 0: its mean over days",
    paper="between -0.5 and 0",
    ours=mean_exponent,
    over="dates",
    over_dates=paper.with_interval(mean_exponent),
    above=-0.5,
    below=0,
    rule="stated",
    basis=basis,
)

# %% [markdown]
# <!-- rests on: power-law inconclusive unclear no 0.51; exponent measured -0.31; exponent-range
# inconclusive -->
#
# The power law has less than half the error of the one-factor shape in 2005, 2017 and 2023, and the
# larger error in 2019 and 2022. So the mean ratio of 0.51 has a wide confidence interval, which
# includes one. The two shapes suit Heston's skews about equally well, so the control straddles the
# test. The exponents run from -0.52 to -0.09. Their mean of -0.31 is within the paper's range, but
# its interval reaches just below $-1/2$.
#
# ## Rough Bergomi against classical models
#
# The paper says that rough Bergomi fits "markedly better than conventional Markovian stochastic
# volatility models, and with fewer parameters". A model is *Markovian* if a few numbers of today
# hold all that matters of its past. The paper shows no such model's fit. Its introduction names
# Heston's and two-factor Bergomi among others, and its Section 5 says that on other days its own
# fits were less impressive, but still "visibly superior". We add two small Markovian models, which
# differ from rough Bergomi only in the kernel.
#
# | model | kernel | parameters |
# |---|---|---|
# | rough Bergomi | a power law | 3 |
# | with H = 1/2 | a constant | 2 |
# | Heston | one exponential, with square-root noise | 3 |
# | one-factor Bergomi | one exponential | 3 |
# | double-exponential Bergomi | two exponentials with one noise, and the slow rate fixed | 4 |
# | two-factor Bergomi | two exponentials, each with its own noise | 7 |
#
# [The error](../pricing.ipynb#eq-pricing-error) is the root mean square gap in implied volatility,
# in percentage points. The forward variance curve is either taken from the variance `swaps`, or
# `fitted` to the level of each smile, as in the paper. The paper's claims are judged with the
# fitted curve. Every model is given a curve, and the counts of parameters leave it out.

# %%
swap_fits = {
    "rough Bergomi": fit_each_day("rough-bergomi"),
    "with H = 1/2": fit_each_day("rough-bergomi", fixed={"hurst": 0.5}),
    "Heston": heston,
    "two-factor Bergomi": fit_each_day("two-factor-bergomi"),
}
curve_fits = {
    "rough Bergomi": fit_each_day("rough-bergomi", curve="fitted"),
    "with H = 1/2": fit_each_day(
        "rough-bergomi", curve="fitted", fixed={"hurst": 0.5}
    ),
    "Heston": fit_each_day("heston", curve="fitted"),
    "one-factor Bergomi": fit_each_day("one-factor-bergomi", curve="fitted"),
    "double-exponential Bergomi": fit_each_day(
        "double-exponential-bergomi", curve="fitted"
    ),
    "two-factor Bergomi": fit_each_day("two-factor-bergomi", curve="fitted"),
}


def error_table(fits_by_model):
    """Return the errors in points, with a column for each model."""
    return pd.DataFrame(fits_by_model).map(lambda fit: 100 * fit.rmse)


def mean_ratio(top, bottom):
    """Return the geometric mean over the days that have both errors."""
    return paper.over_days((top / bottom).dropna(), ratio=True)


swap_errors, errors = error_table(swap_fits), error_table(curve_fits)

# %% tags=["hide-input"]
table = pd.concat(
    {"swaps": swap_errors.T, "fitted": errors.T}, names=["curve", "model"]
)
replication.table(
    table.assign(mean=table.mean(axis=1)),
    "Each model's error, in volatility points.",
    data=days.values(),
    digits=2,
)

# %% [markdown]
# ### Do three parameters fit a day's options?
#
# The paper judges its fits by eye, so the bound of 1.1 points is our own aim.

# %%
mean_error = paper.over_days(swap_errors["rough Bergomi"])
replication.test(
    "fit",
    "Rough Bergomi fits the quotes closely: its mean error with the curve "
    "from swaps, in volatility points",
    expected="below 1.1",
    ours=mean_error,
    over="dates",
    over_dates=paper.with_interval(mean_error),
    below=1.1,
    rule="stated",
    basis=basis,
    drift=0.02,
)

# %% [markdown]
# ### Does rough Bergomi fit better than the two models that the paper names?
#
# The control puts one-factor Bergomi in the place of rough Bergomi. It has as many parameters and
# is not rough, so a contest that it could win too is no evidence of roughness. This control is
# demanding against Heston's model. It is weak against two factors, since a model cannot beat a
# rival of which it is a special case.


# %%
def replicate_contest(id, rival, n_parameters, headline):
    rough_errors, rival_errors = errors["rough Bergomi"], errors[rival]
    ratio = mean_ratio(rough_errors, rival_errors)
    replication.replicate(
        id,
        f"Section 1: the error of rough Bergomi over that of {rival}: the "
        f"geometric mean over days. With 3 parameters against {n_parameters}, "
        f"the mean errors are {rough_errors.mean():.2f} and "
        f"{rival_errors.mean():.2f} volatility points",
        headline=headline,
        paper="markedly better",
        ours=ratio,
        over="dates",
        over_dates=paper.with_interval(ratio),
        below=1,
        rule="stated",
        basis=basis,
        control=Control(
            "one-factor Bergomi in the place of rough Bergomi",
            mean_ratio(errors["one-factor Bergomi"], rival_errors),
        ),
        cause="paper",
        if_differs="The paper shows no rival's fit. The report repeats this "
        "contest with the curve from swaps, and with finer time steps.",
        drift=0.05,
    )


# %%
replicate_contest(
    "beats-heston",
    rival="Heston",
    n_parameters=3,
    headline="Rough Bergomi fits the index's options better than Heston's "
    "model, with 3 parameters each",
)

# %%
replicate_contest(
    "beats-two-factor",
    rival="two-factor Bergomi",
    n_parameters=7,
    headline="Rough Bergomi fits the index's options better than two-factor "
    "Bergomi, with 3 parameters against 7",
)

# %% [markdown]
# <!-- rests on: beats-heston inconclusive unclear no 0.86; beats-two-factor differs fails yes 2.2
# -->
#
# Rough Bergomi beats Heston's model on three days of five, which decides nothing. One-factor
# Bergomi does about as well against Heston's model, so the third answer is no.
#
# Two-factor Bergomi beats rough Bergomi on every day, so we do not see the "markedly better" fit.
# The other half of the paper's sentence is true: rough Bergomi has fewer parameters. Both errors
# are also small, at 0.25 and 0.11 volatility points, and the paper grants that two factors fit well
# enough. The authors regard that model as an over-parameterized approximation to theirs, and a
# closer fit does not refute that view.
#
# The third answer of that contest is yes, because the control loses to two factors, as it must.
# Heston's model, which is no special case of two factors, loses on every day too. The answer thus
# says only that a win would have set rough Bergomi apart from these small classical models. Rough
# Bergomi did not win, so the yes is no evidence of roughness.
#
# ### Does it fit better than Markovian models of its own size?
#
# A rival with seven parameters may win by their number alone. These two have three and four.


# %%
def test_small_rival(id, rival, n_parameters):
    ratio = mean_ratio(errors["rough Bergomi"], errors[rival])
    replication.test(
        id,
        f"Rough Bergomi fits better than {rival}, with 3 parameters against "
        f"{n_parameters}: the ratio of their errors",
        expected="below 1",
        ours=ratio,
        over="dates",
        over_dates=paper.with_interval(ratio),
        below=1,
        rule="stated",
        basis=basis,
        drift=0.05,
    )


test_small_rival("beats-one-factor", "one-factor Bergomi", 3)
test_small_rival("beats-double-exponential", "double-exponential Bergomi", 4)

# %% [markdown]
# <!-- rests on: beats-one-factor inconclusive 0.97; beats-double-exponential inconclusive 1.49 -->
#
# One exponential does about as well as the power law, with as many parameters: rough Bergomi's
# error is 3% lower. Two exponentials, with one more parameter, win on four days of five, and rough
# Bergomi's error is 49% higher. Neither gap is statistically significant. So these days give no
# evidence that roughness is the more economical way to fit a surface.
#
# ### Does it predict short options better than two factors do?
#
# If two-factor Bergomi wins by overfitting, it should lose on quotes that it has not seen. We fit
# both models to the expiries beyond a month, and score them on those of the first month, where
# their kernels differ most. Both are given the curve from the swaps of all expiries.


# %%
def held_out_errors(model, **options):
    return 100 * pd.Series(
        {
            day: paper.held_out_error(surface, model, **fitting | options)
            for day, surface in days.items()
        }
    )


rough_held_out = held_out_errors("rough-bergomi")
two_factor_held_out = held_out_errors("two-factor-bergomi")
held_out_ratio = mean_ratio(rough_held_out, two_factor_held_out)
replication.test(
    "held-out",
    "Fitted beyond a month, rough Bergomi prices the first month better than "
    "two-factor Bergomi: the ratio of their errors",
    expected="below 1",
    ours=held_out_ratio,
    over="dates",
    over_dates=paper.with_interval(held_out_ratio),
    below=1,
    rule="stated",
    basis=basis,
    drift=0.05,
)

# %% [markdown]
# ### Do the time steps or the curve decide these contests?
#
# Simulated prices have [a bias from the time steps](../../book/manual/options.md#models). In rough
# Bergomi with a very low $H$ and $\rho = -1$, it reaches 0.6 points for a one-month call, which is
# more than the errors that we compare. So we fit and score rough Bergomi again with shorter steps:
# 512 to each expiry of up to three months, where the standard profile has 128. The rivals keep
# their fits.

# %%
n_steps = 48 if profile == "quick" else 512
fine_fits = fit_each_day("rough-bergomi", curve="fitted", n_steps=n_steps)
fine_errors = paper.parameters(fine_fits)["error"]
fine_held_out = held_out_errors("rough-bergomi", n_steps=n_steps)

# %% tags=["hide-input"]
rows = {
    ("all quotes", "rough Bergomi"): errors["rough Bergomi"],
    ("all quotes", "with finer steps"): fine_errors,
    ("all quotes", "two-factor Bergomi"): errors["two-factor Bergomi"],
    ("held out", "rough Bergomi"): rough_held_out,
    ("held out", "with finer steps"): fine_held_out,
    ("held out", "two-factor Bergomi"): two_factor_held_out,
}
replication.table(
    pd.DataFrame(rows).T.rename_axis(["options", "model"]),
    "Errors in volatility points: of the fits to all quotes with a fitted curve, and on the first "
    "month from fits to the later expiries.",
    data=days.values(),
    digits=2,
)

# %% [markdown]
# The next cell records the contests with finer steps, with the curve from swaps, and with $H$ held
# at 1/2. They repeat the claims above, so they are measurements and have no verdict.


# %%
ratios = {}


def measure_contest(id, convention, rough_errors, rival, rival_errors):
    ratio = mean_ratio(rough_errors, rival_errors)
    replication.measure(
        id,
        f"The error of rough Bergomi over that of {rival}, {convention}",
        ours=ratio,
        over="dates",
        drift=0.05,
        show=False,
    )
    ratios[convention, rival] = "" if ratio is None else f"{ratio:.2f}"


named_rivals = {"heston": "Heston", "two-factor": "two-factor Bergomi"}
small_rivals = {
    "one-factor": "one-factor Bergomi",
    "double-exponential": "double-exponential Bergomi",
}
for key, rival in named_rivals.items():
    measure_contest(
        f"beats-{key}-swaps",
        "with the curve from swaps",
        swap_errors["rough Bergomi"],
        rival,
        swap_errors[rival],
    )
for key, rival in (named_rivals | small_rivals).items():
    id = f"beats-{key}-fine"
    measure_contest(id, "with finer steps", fine_errors, rival, errors[rival])
for key, rival in named_rivals.items():
    id, smooth_errors = f"beats-{key}-constant", errors["with H = 1/2"]
    measure_contest(id, "with H = 1/2", smooth_errors, rival, errors[rival])
measure_contest(
    "held-out-fine",
    "held out, with finer steps",
    fine_held_out,
    "two-factor Bergomi",
    two_factor_held_out,
)

# %% tags=["hide-input"]
replication.table(
    pd.Series(ratios, name="ratio").rename_axis(["convention", "rival"]),
    "Rough Bergomi's error over the rival's: geometric means, with 95% confidence intervals over "
    "days.",
    data=days.values(),
)

# %% [markdown]
# <!-- rests on: beats-two-factor differs 2.21; beats-two-factor-fine measured 2.18;
# beats-two-factor-swaps measured 1.82; held-out inconclusive 1.38; held-out-fine measured 1.41;
# beats-heston-constant measured 3.3 -->
#
# The time steps do not decide the contest. With steps a quarter as long, rough Bergomi's error is
# 2.18 times that of two factors, against 2.21, and no day's fit to all quotes moves by as much as
# 0.02 points. With the curve from swaps the ratio is 1.82, and its interval is still above one.
#
# On the held-out month, two factors win on three days of five. Rough Bergomi's error is 38% higher
# on average, and 41% higher with finer steps. That gap is smaller than the 82% on the fitted quotes
# with the same curve, and it is within sampling error. So these days neither show nor rule out that
# two factors owe their lead to overfitting. The large errors of 2005 are of a single expiry, two
# days away.
#
# Holding $H$ at 1/2 gives 3.3 times Heston's error. That shows only that a shock must fade, which
# is why this model is too weak a rival to serve as the control.
#
# ### Beyond the quotes that were fitted
#
# The fits leave out the options with under five days to expiry, and the puts from two to four
# standard deviations below the forward. We score the fits with the curve from swaps on both.


# %%
def errors_on(**ranges):
    rows = {
        name: {
            day: 100 * paper.error(days[day], fit.model, **ranges, **fitting)
            for day, fit in fits.items()
        }
        for name, fits in swap_fits.items()
    }
    return pd.DataFrame(rows)


last_days, far_puts = errors_on(days=(1, 4)), errors_on(strikes=(-4, -2))
replication.table(
    pd.concat(
        {"under 5 days": last_days.T, "far puts": far_puts.T},
        names=["options", "model"],
    ),
    "Errors in volatility points, where a day has such quotes.",
    data=days.values(),
    digits=2,
)
replication.measure(
    "far-puts",
    "The error of rough Bergomi on far puts, over that of two-factor Bergomi",
    ours=mean_ratio(far_puts["rough Bergomi"], far_puts["two-factor Bergomi"]),
    over="dates",
    drift=0.05,
)

# %% [markdown]
# <!-- rests on: far-puts measured 1.38 -->
#
# Roughness brings no clear gain in the last days before expiry, where it should matter most. On the
# far puts, the models that let a shock fade all stay well ahead of the one that does not. Rough
# Bergomi's error there is 38% higher than that of two factors, which is within sampling error.
#
# ## The VIX smile
#
# The paper's Section 2.1 says that its model's VIX smile is flat, and that the market's is not. We
# price one-month options on the VIX with the model that was fitted to the index's options, and
# divide the slope of its smile by the market's. The control is the quadratic rough Heston model,
# which was built to make that slope. [The chapter's figure](../pricing.ipynb#fig-pricing-vix) shows
# the smiles.

# %%
rough_shares, quadratic_shares = [], []
for day, vix_surface in quotes.vix.items():
    rough = swap_fits["rough Bergomi"][day].model
    curve = rough.curve.smoothed(until=0.2)
    quadratic = pricing.QuadraticRoughHeston(c=0.002, curve=curve)
    models = {"rough": rough, "quadratic": quadratic}
    slopes = paper.vix_slopes(vix_surface, models, **simulation)
    rough_shares.append(slopes["rough"] / slopes["market"])
    quadratic_shares.append(slopes["quadratic"] / slopes["market"])

slope_share = paper.over_days(rough_shares)
replication.replicate(
    "vix-flat",
    "Section 2.1: the slope of rough Bergomi's VIX smile over the market's: "
    "the mean over days",
    headline="Rough Bergomi cannot make the VIX's smile",
    paper=0,
    ours=slope_share,
    over="dates",
    over_dates=paper.with_interval(slope_share),
    within=quarter(1),
    rule="effect: the market's slope",
    basis=basis,
    control=Control(
        "the quadratic rough Heston model, with Gatheral's kernel and a low "
        "minimum variance",
        paper.over_days(quadratic_shares),
    ),
    drift=0.01,
)

# %% [markdown]
# <!-- rests on: vix-flat replicated holds yes 0.04 -->
#
# On the three days with options on the VIX, rough Bergomi's smile has 4% of the market's slope. The
# quadratic model's smile has most of that slope, so the test tells the two models apart. The flat
# smile comes from a lognormal variance, and not from roughness: the paper notes that classical
# Bergomi models have it too.
#
# ## Forecasts of variance swaps
#
# The paper's Section 8 compares three-month variance swaps with the forecast of the rough
# fractional stochastic volatility model (RFSV), from January 2003 to August 2013. We have the same
# index, dates and source of realized variance, but the one-month VIX stands in for the swaps. [The
# chapter](../pricing.ipynb#can-history-forecast-the-swaps) defines the statistics.
#
# On the paper's dates nothing is random, so the first question is answered without an interval. The
# intervals over dates come from a bootstrap of blocks of a year. The days after the paper's sample
# answer the second question.

# %%
swaps = history.swaps(index, vix_index)
has_history = bool(vix_index) and index.sources[0].name == "indices"
history_basis = "substitute" if has_history else "none"
in_sample, afterwards = {}, {}
if vix_index:
    in_sample = history.agreement(swaps, index, seed)
if has_history:
    afterwards = history.agreement(swaps, index, seed, later=True)


def on_papers_dates(statistic):
    return in_sample[statistic].value if in_sample else None


def in_later_years(statistic):
    if not afterwards:
        return None
    years = f"September 2013 to {swaps.index[-1]:%B %Y}"
    return Later(f"the same series from {years}", afterwards[statistic])


# %% tags=["hide-input"]
labels = {
    "explained": "share of the variance of log VIX that the forecast explains",
    "stale": "the same for the forecast of a year before",
    "gain": "gain in share over the last month's realized variance",
    "ratio": "VIX over the forecast",
    "night": "factor that overnight returns add",
    "left": "ratio left after that factor, from mean variances",
}
if in_sample:
    periods = {"the paper's dates": in_sample, "later": afterwards}
    table = pd.DataFrame(periods).dropna(axis=1).map("{:.2f}".format)
    replication.table(
        table.rename(labels),
        "The VIX and RFSV's forecast, with 95% confidence intervals over dates.",
        data=histories,
    )
else:
    replication.say("The VIX's history is not in this run's data.")

# %% [markdown]
# ### Does the forecast follow the swaps?
#
# The paper calls the two "consistent", up to a factor. Its main evidence is the shape of the curve
# of swaps, which one expiry cannot show. We test the part that its Figure 8.1 shows, that the two
# series move together. The bound is our own: with one constant factor, the forecast must explain
# most of the variance.

# %%
replication.replicate(
    "tracks",
    "Section 8: the share of the variance of the VIX's logarithm that RFSV's "
    "forecast explains, from 2003 to August 2013",
    headline="A forecast from realized variance follows the variance swaps",
    paper="consistent",
    ours=on_papers_dates("explained"),
    over="nothing",
    over_dates=in_sample.get("explained"),
    later=in_later_years("explained"),
    above=0.5,
    rule="stated",
    basis=history_basis,
    control=Control("the forecast of a year before", in_sample.get("stale")),
)

# %% [markdown]
# ### Does it follow them better than a plain average does?

# %%
replication.test(
    "beats-plain",
    "RFSV's forecast explains more of the VIX than the last month's realized "
    "variance does: the gain in the share explained",
    expected="above 0",
    ours=in_sample.get("gain"),
    over="dates",
    over_dates=in_sample.get("gain"),
    later=in_later_years("gain"),
    above=0,
    rule="stated",
    basis=history_basis,
)

# %% [markdown]
# ### Are the swaps about 1.4 times the forecast?

# %%
replication.replicate(
    "factor",
    "Section 8: the swaps are about 1.4 times the forecast: the geometric mean "
    "of the VIX over RFSV's forecast",
    paper=1.4,
    ours=on_papers_dates("ratio"),
    over="nothing",
    over_dates=in_sample.get("ratio"),
    later=in_later_years("ratio"),
    within=quarter(0.4),
    rule="effect: the gap from 1",
    basis=history_basis,
)

# %% [markdown]
# ### Do overnight returns explain that factor?
#
# The paper says that it "may attribute" the factor to overnight returns, which realized variance
# leaves out. If they are the whole cause, no gap is left once the forecast is scaled up for them.
# The paper offers this cause in passing and does not measure it. But it also says that the swaps
# are close to the variance that history leads one to expect, which leaves little room for a risk
# premium.

# %%
replication.replicate(
    "night",
    "Section 8: overnight returns explain that factor: the VIX over the "
    "forecast scaled up for them, from mean variances",
    paper=1,
    ours=on_papers_dates("left"),
    over="nothing",
    over_dates=in_sample.get("left"),
    later=in_later_years("left"),
    within=quarter(0.4),
    rule="effect: the gap from 1",
    basis=history_basis,
    cause="paper",
    if_differs="The paper suggests this cause and does not measure it. On its "
    "dates, overnight returns add a factor well below its 1.4.",
)

# %% [markdown]
# <!-- rests on: tracks replicated holds no 0.90; beats-plain supported unclear 0.12; factor
# replicated unclear 1.35; night differs unclear 1.14 -->
#
# The forecast explains 90% of the variance on the paper's dates, and 78% afterwards. The later
# interval clears one half only narrowly, and it is crude: being symmetric, it runs past one, which
# no share can. The forecast of a year before does worse than a constant, but its interval is so
# wide that it straddles the test, so the third answer is no. Nor does passing this test need
# roughness: on the paper's dates the last month's realized variance explains only 12 percentage
# points less.
#
# The VIX is 1.35 times the forecast on the paper's dates, and 1.50 times afterwards. On the paper's
# dates, overnight returns add a factor of 1.13, far below the paper's 1.4. That comparison needs
# neither our forecast nor the VIX.
#
# The test is kinder to the paper, since it takes the VIX's ratio from mean variances too, which
# makes it smaller. A ratio of 1.14 is then left, which is outside the margin of 0.1, but not by
# much. The interval over dates straddles the margin, and so does that of the later years. So
# overnight returns are a real part of the factor, and on the paper's dates not the whole. The
# paper's forecasts do not depend on the cause, because it rescales them by the observed ratio.
#
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Departures from the paper
#
# - **Quotes.** The paper's two days of quotes are not public. Our days are those that Gatheral's
#   courses happened to use, which is no random sample. None is from a crisis.
# - **Swaps.** The paper's history of swaps is not public either. The VIX is a swap of one month,
#   where the paper's are of three.
# - **Fits.** The paper guesses its parameters and judges by eye, over all strikes and from one day
#   to expiry. We use least squares, and leave out the far strikes and the first days, where a rough
#   model should have its greatest advantage. Those quotes are [scored
#   separately](#beyond-the-quotes-that-were-fitted). Every search is local, so a better fit of any
#   model may exist.
# - **Rivals.** The paper shows no rival's fit, so their forms and the way to fit them are our
#   choice. The two small Bergomi rivals, the control of the contests and the held-out test were
#   chosen with rough Bergomi's loss to two factors already known, and with trial fits of the small
#   rivals to other days in hand.
# - **The curve.** The paper extends each smile beyond the quotes by a formula, and we hold the
#   smile flat. In moving the curve, the paper matches the volatility at the money, and we match
#   each smile's mean.
# - **Simulation.** The paper samples the Gaussian process exactly, and we use the later hybrid
#   scheme, as described by [McCrickerd and Pakkanen (2017)](../../book/bibliography.md). Our
#   parameters are those of 128 steps to each expiry of up to three months, and of proportionally
#   more beyond. At a low $H$, finer steps move them a little.
# - **Not run:** the term structure of the VIX's own volatility (the paper's Section 6), and the
#   forecasts of the swap curve's shape, which need swaps of many expiries. Those are the main
#   evidence of its Section 8: the swaps of 6 to 12 months in its Figure 8.2, and the curves around
#   the fall of the bank Lehman in 2008 and the flash crash of 2010.
#
# ## Provenance

# %% tags=["remove-input"]
replication.provenance()
