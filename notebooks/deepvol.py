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
# # DeepVol against GARCH
#
# The earlier chapters needed prices from inside the day. Most people have only the closes, and for
# forty years their tool has been GARCH, fitted afresh to each asset.
# [Liu et al. (2023)](../book/bibliography.md) propose to replace all those fits with one network,
# trained once on a hundred stocks. They report that it beats a GARCH that is refitted every day,
# even on stocks and portfolios that it never saw.
#
# The paper does not mention rough volatility, but its claim is the same universality. You will
# learn how to score a forecast when volatility itself is never observed, how to test a value at
# risk, and how to ask what a network has learned that a simple model lacks.
#
# The paper: Liu et al. (2023), *DeepVol: A Deep Transfer Learning Approach for Universal Asset
# Volatility Modeling*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: unseen-stocks-nll inconclusive 0.85; global-pool-nll replicated 0.88; gain-global
# replicated; gain-portfolios replicated; gain-gjr replicated; gain-stocks inconclusive;
# portfolios-help replicated; portfolios-help-tail inconclusive; unseen-stocks-joint inconclusive
# 0.80; unseen-stocks-all inconclusive; unseen-portfolios-qloss inconclusive; gain-tail
# inconclusive; training-stocks-training-days-joint differs 0.44 -->
#
# - **One small network has a better likelihood than GARCH on most stocks:** on 88% of a global
#   pool, and on 85% of stocks that it never saw. But such a count shows little. GARCH raised by a
#   tenth of a percent wins on as many of the unseen stocks, and on three quarters of the pool.
# - **Its mean gain is more than luck on the global pool and on portfolios.** That is the better
#   evidence. On the unseen stocks two tests disagree, though it does beat a GARCH with the leverage
#   effect there. Training on portfolios improves the likelihood on portfolios, but not clearly the
#   tail, for which the paper credits it.
# - **The paper's tests of the tail show no learning.** Our network has the better JointLoss on 80%
#   of unseen stocks. But GARCH times one constant passes that test, and the test of being better on
#   every score. With the level taken out, the tail is undecided.
# - **In sample we fall well short of the paper**, with the better JointLoss on 44% of the training
#   stocks, where it has 94%. Our network is far smaller, and we do not know if that is why.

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
data: str = "auto"  # a data set or a file; auto is US stocks
seed: int = 0  # of the choice of stocks, the portfolios and the networks
checkpoints: str = ""  # a folder in which training saves itself, to resume

# %% tags=["hide-input"]
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import roughvol as rv
from roughvol import evaluate, report, simulate
from roughvol.models import GARCH, Forecaster
from roughvol.models.neural import DeepVol
from roughvol.papers import deepvol as paper
from roughvol.papers import periods
from roughvol.papers.deepvol_scores import Scoreboard
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "deepvol",
    profile=profile,
    data=data,
    seed=seed,
    checkpoints=Path(checkpoints).name,
)
settings = paper.SETTINGS[profile]
study = paper.load(data, settings.max_assets, seed)
seen, unseen, world = study.seen, study.unseen, study.world
chapter.uses(seen, world)

# %% [markdown]
# ## Volatility from returns alone
#
# Large moves come in clusters, so the size of recent returns says something about tomorrow's.
# GARCH(1,1) turns that into three numbers. Tomorrow's return is Gaussian with mean zero and
# variance
#
# $$
# \sigma_{t+1}^2 = \omega + \alpha\, r_t^2 + \beta\, \sigma_t^2 .
# $$
#
# We never see $\sigma$, so we cannot compute an error. We can ask how likely the forecast made the
# return that came. The **negative log-likelihood** of a day is
#
# $$
# \text{NLL} = \tfrac12 \log 2\pi + \log \sigma + \frac{r^2}{2 \sigma^2} .
# $$
#
# Too large a $\sigma$ is punished by the second term, and too small a one by the third. Fitting
# means making the sum as small as possible. By hand, with the fitted numbers of one stock:

# %%
stock = unseen[unseen.symbols[0]].by_returns()
fit = GARCH().estimate(stock).iloc[0]
omega, alpha, beta = fit[["omega", "alpha", "beta"]]

r = stock.returns
guess = np.average(r[:75] ** 2, weights=0.94 ** np.arange(75))  # to start from
variance, total = omega + (alpha + beta) * guess, 0
for today in r:
    total += np.log(2 * np.pi * variance) / 2 + today**2 / (2 * variance)
    variance = omega + alpha * today**2 + beta * variance

assert np.isclose(total, -fit["log_likelihood"])
assert np.isclose(variance, fit["variance"], atol=0)
print(f"α = {alpha:.3f}, β = {beta:.3f}; next volatility {variance**0.5:.2%}")

# %% [markdown]
# DeepVol keeps the likelihood and drops the formula. An LSTM reads the returns one by one, and
# after each it gives a $\sigma$. It is trained on the NLL of many series at once. Half of each
# batch is real stocks, and half is *artificial portfolios*: 20 to 30 of those stocks, mixed with
# random weights. Portfolios are calmer than stocks, so they show the network a wider world.
#
# Which weights should we keep? The usual answer is those that score best on held-out days. But many
# steps nearly tie, and the winner is then a matter of luck. So we keep the *mean* of the weights,
# taken every hundred steps over all but the first tenth of the training. And since one training is
# itself a draw, we repeat it with several seeds. Tables and figures show the first, and the claims
# cover them all.


# %%
def network(panel, name="DeepVol", seed=seed, **changes):
    sizes = settings.network | changes
    model = DeepVol(name=name, seed=seed, average=paper.AVERAGE, **sizes)
    return model.fit(study.training(panel), checkpoints=checkpoints or None)


def with_seeds(panel, name="DeepVol", **changes):
    models = [network(panel, name, seed, **changes)]
    for own in range(seed + 1, seed + settings.n_seeds):
        models.append(network(panel, f"{name}, seed {own}", own, **changes))
    return models


deepvol, *repeats = with_seeds(seen)

# %% tags=["remove-input"]
size = f"{deepvol.layers} × {deepvol.units} units"
chapter.say(
    f"This network has {size}; the paper's has 3 × 400. It took {deepvol.steps:,} steps on "
    f"{len(seen)} stocks, from {periods.describe(study.first, study.split)}. The latest 15% of "
    "those days were held out. The test runs from "
    f"{periods.describe(study.split, study.stop)}. There GARCH is refitted every day to each "
    "series, and the network never."
)

# %% tags=["hide-input"]
figure = report.lines(
    deepvol.history, x="training step", y="NLL on held-out days"
)
figure.axes[0].lines[0].set_color(report.color("DeepVol"))
figure.axes[0].axvspan(
    (1 - paper.AVERAGE) * deepvol.steps,
    deepvol.steps,
    color="#eeeeee",
    zorder=0,
)
chapter.figure(
    figure,
    "The score of each hundredth step's own weights. We keep their mean over the shaded steps.",
    name="deepvol-training",
    alt="The score on held-out days against the training step, with the averaged steps shaded.",
    data=seen,
)

# %% [markdown]
# ## Scoring the tail
#
# A bank cares about the worst days. The **value at risk** (VaR) at 1% is the return that should be
# undercut one day in a hundred: $-2.33\,\sigma$ for a Gaussian. The **expected shortfall** (ES) is
# the mean return on such days, $-2.67\,\sigma$.

# %%
gjr = GARCH(asymmetric=True)
tested = {"unseen stocks": study.test(unseen, [GARCH(), gjr, deepvol])}

# %% tags=["hide-input"]
series = tested["unseen stocks"].series(stock.symbol)
returns = pd.Series(stock.returns, stock.dates)[series.index]
march = np.flatnonzero(
    (series.index >= "2020-03-01") & (series.index < "2020-04-01")
)
centre = march[len(march) // 2] if len(march) else returns.argmin()
shown = series.index[max(centre - 45, 0) : centre + 60]
figure, axes = report.subplots(2, share_y=True)
for ax, model in zip(axes, ["GARCH", "DeepVol"], strict=True):
    var = pd.Series(
        100 * evaluate.value_at_risk(series.loc[shown, model]), shown
    )
    moves = 100 * returns[shown]
    ax.bar(shown, moves, color="#999999", width=1, label="return")
    ax.plot(var, color=report.color(model), label="VaR at 1%")
    ax.plot(
        moves[moves < var], "v", color="black", markersize=6, label="violation"
    )
    ax.set_title(f"{model} (violations: {(moves < var).sum()})")
    report.short_dates(ax)
axes[0].set_ylabel("daily return (%)")
axes[0].legend()
chapter.figure(
    figure,
    "A stock that the network never saw, around "
    f"{'March 2020' if len(march) else 'its worst test day'}. One violation is expected in these "
    f"{len(shown)} days.",
    name="deepvol-var",
    alt="Daily returns with each model's value at risk, and the days that fell below it.",
    data=unseen,
)

# %% [markdown]
# The paper has four scores, and takes the first three at the levels $p$ = 1% and 2.5%. Returns are
# in percent.
#
# | score | what it is | best |
# |---|---|---|
# | violation ratio | the share of days below the VaR, over $p$ | 1 |
# | Qloss | the sum of $(p - 1_{r < \text{VaR}})(r - \text{VaR})$ | low |
# | JointLoss | the mean of $\log \frac{\text{ES}}{p - 1} - \frac{q}{p\,\text{ES}}$ | low |
# | NLL | the mean of $\log \sqrt{2\pi\sigma^2} + \frac{r^2}{2\sigma^2}$ | low |
#
# Here $q$ is the day's term of Qloss. Each table gives means across series, and the **rate**: the
# share of series on which DeepVol is the better.
#
# ## The training stocks

# %%
hindsight = GARCH(look_ahead=True)  # one fit, on the days that are scored
tested["training stocks, training days"] = study.in_sample(
    seen, [hindsight, deepvol]
)
tested["training stocks"] = study.test(seen, [GARCH(), deepvol])

# %% tags=["hide-input"]
ours = {}


def show(name, caption, panel):
    ours[name] = paper.summary(tested[name])
    chapter.table(
        paper.beside_the_paper(name, ours[name]), caption, data=panel, digits=2
    )


show(
    "training stocks, training days",
    "The paper's Table 2, left: in sample.",
    seen,
)
show("training stocks", "The paper's Table 2, right: the test days.", seen)

# %% [markdown]
# ## Stocks and portfolios that it never saw
#
# This is the paper's real test. GARCH gets to study each of these series for years, and the network
# meets them cold.

# %%
portfolios = simulate.portfolios(unseen, settings.n_portfolios, seed=seed)
tested["unseen portfolios"] = study.test(portfolios, [GARCH(), gjr, deepvol])

# %% tags=["hide-input"]
show(
    "unseen stocks",
    f"The paper's Table 3, left: {len(unseen)} unseen stocks.",
    unseen,
)
show(
    "unseen portfolios",
    f"The paper's Table 3, right: {len(portfolios)} portfolios of them.",
    unseen,
)

# %% [markdown]
# A rate of 90% sounds like hundreds of separate wins. But all stocks lived through the same few
# crashes, and the portfolios are nearly one series repeated. A fair test averages the NLL across
# series each day, and asks whether that one daily difference is more than luck.


# %% tags=["hide-input"]
def gain(forecasts, model, rival):
    # Against squared returns, a difference in QLIKE is twice the difference in NLL.
    daily = forecasts.losses("qlike").T.groupby(level="model").mean().T / 2
    nll = forecasts.risk()["nll"]
    return {
        "gain in NLL": (nll[rival] - nll[model]).mean(),
        "rate": (nll[model] < nll[rival]).mean(),
        "p-value": evaluate.diebold_mariano(daily[model], daily[rival]).pvalue,
    }


pools = ["unseen stocks", "unseen portfolios"]
over_garch = pd.DataFrame(
    {pool: gain(tested[pool], "DeepVol", "GARCH") for pool in pools}
).T
chapter.table(
    over_garch,
    "DeepVol over GARCH, with Diebold and Mariano's test.",
    data=unseen,
)

# %% [markdown]
# Beating GARCH is also not the same as being right. Kupiec's test asks whether violations come as
# often as they should, and Christoffersen's also whether they come in clusters.

# %% tags=["hide-input"]
rejected = {
    f"{test.capitalize()}, {level:.1%}": (
        tested["unseen stocks"].risk(level)[test] < 0.05
    ).mean()
    for test in ("kupiec", "christoffersen")
    for level in (0.01, 0.025)
}
chapter.table(
    pd.DataFrame(rejected),
    "The share of unseen stocks whose VaR is rejected. A correct model would have about 0.05. All "
    "three assume Gaussian tails.",
    data=unseen,
    digits=2,
)

# %% [markdown]
# ## The global study
#
# A second network is trained on every market that we have, from 2000, and tested on the same
# stocks' later days.

# %%
universal, *global_repeats = with_seeds(world)
tested["global pool, training days"] = study.in_sample(
    world, [hindsight, universal]
)
tested["global pool"] = study.test(world, [GARCH(), universal])

# %% tags=["hide-input"]
nll = tested["global pool"].risk()["nll"]
table = pd.DataFrame(
    {
        "stocks in the paper": pd.Series(paper.TABLE_4),
        "stocks here": study.markets.value_counts(),
        "NLL rate here (%)": 100
        * (nll["DeepVol"] < nll["GARCH"]).groupby(study.markets).mean(),
    }
)
chapter.table(
    table,
    "The paper's Table 4, by region. Its Europe is London.",
    data=world,
    digits=0,
)
show(
    "global pool, training days", "The paper's Table 5, left: in sample.", world
)
show("global pool", "The paper's Table 5, right: the test days.", world)
chapter.keep(
    "deepvol",
    universal,
    world,
    ours["global pool"],
    "Means across stocks on test days.",
)

# %% [markdown]
# ## What the paper does not ask
#
# ### Is it only the leverage effect?
#
# GARCH squares the return, so it cannot tell a fall from a rise. Stocks can: a fall raises their
# volatility more. GJR-GARCH adds one number for that, a larger $\alpha$ after a fall. To see what
# each model has learned, we replay a real history, replace its last return, and read the forecast.
# That is the **news impact curve**.

# %% tags=["hide-input"]
shocks = np.linspace(-0.08, 0.08, 65)
curves = {"GARCH": [], "GJR": [], "DeepVol": []}
for asset in list(study.training(unseen))[:30]:
    past = asset.by_returns()
    histories = np.column_stack(
        [np.tile(past.returns[-500:], (len(shocks), 1)), shocks]
    )
    curves["DeepVol"].append(deepvol.volatility(histories)[:, -1])
    for model in (GARCH(), gjr):
        f = model.estimate(past).iloc[0]
        news = (f["alpha"] + f["gamma"] * (shocks < 0)) * shocks**2
        curves[model.label].append(
            np.sqrt(f["omega"] + news + f["beta"] * f["variance"])
        )

# %% tags=["hide-input"]
table = pd.DataFrame(
    {name: 100 * np.mean(rows, axis=0) for name, rows in curves.items()}
)
chapter.figure(
    report.lines(
        table.set_axis(100 * shocks),
        x="today's return (%)",
        y="next volatility (%)",
    ),
    f"News impact curves, averaged over {len(curves['GJR'])} unseen stocks on the last training "
    "day.",
    name="deepvol-news",
    alt="The forecast volatility against today's return, for GARCH, GJR and DeepVol.",
    data=unseen,
)

# %% tags=["hide-input"]
pairs = [("GJR", "GARCH"), ("DeepVol", "GJR")]
leverage = pd.DataFrame(
    {
        f"{pool}: {a} over {b}": gain(tested[pool], a, b)
        for pool in pools
        for a, b in pairs
    }
).T
chapter.table(
    leverage,
    "The gain over GARCH in two steps. The first is what asymmetry alone buys, and the second what "
    "the network adds to it.",
    data=unseen,
)

# %% [markdown]
# ### What do the portfolios add?
#
# The paper credits them for its results on the tails of portfolios, but never trains without them.
# We do, with 64 real stocks in a batch.

# %% tags=["hide-input"]
plain = with_seeds(seen, "no portfolios", n_stocks=64, n_portfolios=0)
seeds, without = (
    [model.label for model in own] for own in ([deepvol, *repeats], plain)
)
boards = {
    pool: Scoreboard(
        panel, tested[pool], study.test(panel, repeats + plain), seed=seed
    )
    for pool, panel in zip(pools, (unseen, portfolios), strict=True)
}
ablation = {
    pool: board.gain("NLL", seeds, without) for pool, board in boards.items()
}

# %% tags=["hide-input"]
chapter.table(
    pd.Series(
        {pool: f"{gain:z.4f}" for pool, gain in ablation.items()},
        name="gain in NLL",
    ),
    f"Training with portfolios over training without, with a 95% interval over dates and over "
    f"{len(seeds)} seeds of each.",
    data=unseen,
)

# %% [markdown]
# ### Is it only a higher level?
#
# Returns have fatter tails than a Gaussian, and the test years hold a crash. Then *any* forecast
# may score better if we raise it, and a rate counts the smallest win as a whole one. So our
# controls are GARCH times one number, which knows nothing that GARCH does not.
#
# - For the tail, GARCH **at its best**: the number gives it the best JointLoss on the training
#   days. We do the same for DeepVol, to compare tails with the level taken out.
# - For the rate in NLL, GARCH **a hair higher**, by a tenth of a percent. It wins on every stock
#   for which GARCH was too low at all.
# - For the rest, GARCH at the **same level**: the number is DeepVol's median forecast over GARCH's,
#   on the days that are scored.

# %% tags=["hide-input"]
for name, (panel, models) in {
    "training stocks": (seen, repeats),
    "global pool": (world, global_repeats),
}.items():
    boards[name] = Scoreboard(
        panel, tested[name], study.test(panel, models), seed=seed
    )
    name += ", training days"
    boards[name] = Scoreboard(
        panel, tested[name], study.in_sample(panel, models), seed=seed
    )

JOINT, HAIR, trained = (
    "JointLoss (1%)",
    1.001,
    boards["training stocks, training days"],
)
best = {model: trained.best_factor(JOINT, model) for model in ["GARCH", *seeds]}


def add_controls(board):
    """Returns the factor that gives GARCH the same level."""
    own = board.volatility
    factor = np.mean(
        [np.nanmedian(own[model] / own["GARCH"]) for model in seeds]
    )
    own["GARCH, same level"] = factor * own["GARCH"]
    own["GARCH, at its best"] = best["GARCH"] * own["GARCH"]
    own["GARCH, a hair higher"] = HAIR * own["GARCH"]
    return factor


factors = {
    name: add_controls(board)
    for name, board in boards.items()
    if "days" not in name
}
board = boards["unseen stocks"]
for model in seeds:
    board.volatility[f"{model}, at its best"] = (
        best[model] * board.volatility[model]
    )

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        model: {
            "level over GARCH's": np.nanmedian(
                board.volatility[model] / board.volatility["GARCH"]
            ),
            "NLL rate": board.rate("NLL", [model]).value,
            "mean gain in NLL": board.gain("NLL", [model]).value,
            "JointLoss rate": board.rate(JOINT, [model]).value,
        }
        for model in [
            *seeds,
            "GARCH, a hair higher",
            "GARCH, same level",
            "GARCH, at its best",
        ]
    }
).T
chapter.table(
    table.rename_axis("model"),
    "Each seed and each control against GARCH, on the unseen stocks. JointLoss is at 1%.",
    data=unseen,
)

# %% [markdown]
# ### How many stocks does it take?

# %% tags=["hide-input"]
counts = [n for n in (1, 3, 10, 30) if n < len(seen)]
smaller = [
    network(seen.select(seen.symbols[:n]), f"{n} stocks") for n in counts
]
nll = tested["unseen stocks"].risk()["nll"].mean()
growth = pd.Series({len(seen): nll["DeepVol"]})
if smaller:
    means = study.test(unseen, smaller).risk()["nll"].mean()
    growth = pd.concat([means.set_axis(counts), growth])

# %% tags=["hide-input"]
table = pd.DataFrame(
    {"DeepVol": growth, "GARCH": nll["GARCH"], "GJR": nll["GJR"]}
)
figure = report.lines(
    table, x="training stocks", y="mean NLL (lower is better)", log="x"
)
figure.axes[0].lines[0].set_marker("o")
chapter.figure(
    figure,
    "The score on unseen stocks. Each point is one network and one draw of stocks, so the left of "
    "the curve owes much to luck.",
    name="deepvol-pool",
    alt="The network's score against the number of training stocks, with GARCH and GJR as levels.",
    data=unseen,
)

# %% [markdown]
# ### A stock with 60 days of history
#
# The paper's discussion promises good forecasts for new listings, where GARCH has too little to fit
# on. We mimic one by hiding all of an unseen stock's past but 60 days, and score the next 60. Real
# new listings are wilder than these.

# %%
young = paper.newly_listed(study, known=60, scored=60)
newborn = rv.backtest(
    young,
    [GARCH(), gjr, deepvol],
    window=None,
    min_history=60,
    against="returns",
)

# %% tags=["hide-input"]
short, whole = newborn.risk()["nll"], {}
for asset in young:
    forecasts = (
        tested["unseen stocks"]
        .series(asset.symbol)
        .loc[asset.dates[60:], list(short)]
    )
    whole[asset.symbol] = evaluate.nll(
        100 * asset.returns[60:, None], 100 * forecasts
    ).mean(axis=0)
table = pd.DataFrame(
    {
        "NLL, 60 days known": short.mean(),
        "NLL, all known": np.mean(list(whole.values()), axis=0),
        "DeepVol's rate, 60 days": short.drop(columns="DeepVol")
        .gt(short["DeepVol"], axis=0)
        .mean(),
    },
    list(short),
)
chapter.table(
    table,
    "The same days, with a short history and with the whole one.",
    data=unseen,
)

# %% [markdown]
# ## Claims
#
# Each number is a mean over the seeds. The paper's tables are of our dates, and of its own draw
# from much the same US stocks. So the intervals of rates and means cover stocks and seeds. They say
# whether we find the paper's numbers, not whether other years would; the intervals of the *gains*
# cover dates. The portfolios share their stocks, so their intervals cover only the draw of
# portfolios. Our rate may fall short by a quarter of the paper's lead over one half. But a model
# that has learned nothing can score far above one half, so read each rate beside its control. The
# [scorecard](../book/scorecard.md#how-a-claim-is-judged) has the whole rule.


# %% tags=["hide-input"]
def claim(id, statement, drift=0.1, **fields):
    judged = profile != "quick" and not seen.simulated
    chapter.claim(
        id,
        statement,
        basis="substitute" if judged else "none",
        drift=drift,
        **fields,
    )


def as_printed(name, row):
    printed = paper.TABLES[name].loc[row, "rate"]
    return {
        "paper": printed,
        "above": printed - quarter(printed - 0.5),
        "rule": "effect: its lead over 0.5",
    }


headlines = {
    "unseen-stocks-nll": "One network beats daily GARCH on nine in ten stocks that it never saw",
    "unseen-stocks-joint": "It has learned to forecast extreme losses better",
    "unseen-portfolios-qloss": "Its value at risk wins on every portfolio that it never saw",
    "global-pool-nll": "One network serves the stocks of the whole world",
}


def control(name, score, kind="same level"):
    factor = {
        "same level": factors[name],
        "at its best": best["GARCH"],
        "a hair higher": HAIR,
    }
    return Control(f"GARCH times {factor[kind]:.3f}", score([f"GARCH, {kind}"]))


for name in sorted(
    boards, key=lambda name: ("training days" in name, "unseen" not in name)
):
    board, key, in_sample = (
        boards[name],
        name.replace(",", "").replace(" ", "-"),
        "days" in name,
    )
    rows = {"nll": "NLL", "joint": JOINT} | (
        {"qloss": "Qloss (1%)"} if "portfolios" in name else {}
    )
    board.volatility["higher"] = 1.04 * board.volatility["DeepVol"]
    for id, row in rows.items():
        kind = "a hair higher" if row == "NLL" else "at its best"
        claim(
            f"{key}-{id}",
            f"{name.capitalize()}: the share on which DeepVol has the better {row}",
            headline=headlines.get(f"{key}-{id}", ""),
            ours=board.rate(row, seeds),
            control=None
            if in_sample
            else control(name, partial(board.rate, row), kind),
            if_differs=f"Our network has {size}, and we could not run the paper's. This rate turns "
            "on the level: the first seed, 4% higher, gives "
            f"{board.rate(row, ['higher']).value:.2f}.",
            **as_printed(name, row),
        )
    if not in_sample:  # there, the paper's own means do not all improve
        claim(
            f"{key}-all",
            f"{name.capitalize()}: DeepVol is better on all seven scores: its least relative gain",
            paper="positive",
            ours=board.least_gain(seeds),
            above=0,
            rule="stated",
            control=control(name, board.least_gain),
            drift=0.02,
        )
board, row = boards["unseen stocks"], "violation ratio (1%)"
for name, models in {"GARCH": ["GARCH"], "DeepVol": seeds}.items():
    printed = paper.TABLES["unseen stocks"].loc[row, name]
    claim(
        f"{name.lower()}-violations",
        f"Unseen stocks: {name}'s 1% VaR is violated this many times as often as it should be",
        paper=printed,
        ours=board.mean(row, models),
        within=quarter(printed - 1),
        rule="effect: its excess over 1",
        drift=0.01 if name == "GARCH" else 0.1,
    )
positive = {"paper": "positive", "above": 0, "rule": "stated", "drift": 0.02}
claim(
    "portfolios-help",
    "Training on portfolios helps on portfolios: the gain in NLL",
    own=True,
    ours=ablation["unseen portfolios"],
    **positive,
)
claim(
    "portfolios-help-tail",
    "Training on portfolios helps on portfolios: the gain in JointLoss (1%)",
    ours=boards["unseen portfolios"].gain(JOINT, seeds, without),
    if_differs="The paper offers this as a likely explanation, and does not test it.",
    **positive | {"drift": 0.05},
)
later = rv.backtest(
    young, repeats, window=None, min_history=60, against="returns"
)
board = Scoreboard(young, newborn, later, seed=seed)
factors["new listings"] = add_controls(board)
claim(
    "new-listings",
    "It serves stocks with little history: its gain in NLL over GARCH, from 60 days",
    ours=board.gain("NLL", seeds),
    control=control("new listings", partial(board.gain, "NLL")),
    **positive,
)
for id, name, rival in [
    ("gain-stocks", "unseen stocks", "GARCH"),
    ("gain-portfolios", "unseen portfolios", "GARCH"),
    ("gain-global", "global pool", "GARCH"),
    ("gain-gjr", "unseen stocks", "GJR"),
]:
    pvalue = gain(tested[name], "DeepVol", rival)["p-value"]
    claim(
        id,
        f"{name.capitalize()}: with dates resampled, DeepVol beats {rival}: the gain in NLL",
        own=True,
        ours=boards[name].gain("NLL", seeds, [rival]),
        control=control(
            name, partial(boards[name].gain, "NLL", rivals=[rival])
        ),
        doubt=f"Diebold and Mariano's test gives the first seed p = {pvalue:.2f}."
        * (pvalue > 0.05),
        **positive,
    )
claim(
    "gain-tail",
    "Unseen stocks: with each at its best level, DeepVol beats GARCH: the gain in JointLoss (1%)",
    own=True,
    ours=boards["unseen stocks"].gain(
        JOINT,
        [f"{model}, at its best" for model in seeds],
        ["GARCH, at its best"],
    ),
    **positive,
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **The network** is smaller in all profiles but `paper`, which needs a GPU. Those train on short
#   stretches of each series, with a falling learning rate.
# - **The weights kept** are a mean over steps. The paper says neither how long it trains nor how it
#   chooses. We chose which steps on held-out training days. But the idea of a mean, like that of
#   the controls, came from a review that had tried it on the test days. We also clip the gradient.
# - **The stocks.** The paper does not list its own. Its first pool, like ours, is the S&P 500's
#   members at the time of writing, so both are survivors. Our global pool has three regions and far
#   fewer stocks. It gives no test period for that study, so we take the first study's.
# - **Units.** The size of the paper's scores implies returns in percent. We read its rate for the
#   violation ratio as being closer to 1, and a tie is no win.
# - **In sample**, the first 21 days of each series are not scored.
#
# ## Exercises
#
# ```{exercise} Fatter tails
# :label: deepvol-tails
#
# Divide each test return by its forecast. If the models were right, the 1% quantile of the result
# would be −2.33. What is it? What does that say about the violation ratios?
# ```
#
# ```{solution-start} deepvol-tails
# :class: dropdown
# ```

# %%
forecasts = tested["unseen stocks"]
scaled = pd.concat(
    forecasts.series(a.symbol)
    .drop(columns="actual")
    .rdiv(pd.Series(a.returns, a.dates), axis=0)
    for a in unseen
)
chapter.table(
    scaled.quantile([0.001, 0.01, 0.025, 0.1]).rename_axis("level"),
    "Quantiles of return over forecast. "
    "A Gaussian's are −3.09, −2.33, −1.96 and −1.28.",
    data=unseen,
)

# %% [markdown]
# Where a quantile lies beyond the Gaussian's, the fault is in the shape of the distribution, which
# no forecast of its width can mend. One remedy is to multiply $\sigma$ by a quantile
# measured on training days, in place of the Gaussian's.
#
# ```{solution-end}
# ```
#
# ```{exercise} One formula for all
# :label: deepvol-ewma
#
# An exponential average of squared returns, with weight 0.94 on the old value, is also a universal
# model, and needs no training. Add it, and score it on the new listings.
# ```
#
# ```{solution-start} deepvol-ewma
# :class: dropdown
# ```


# %%
class Exponential(Forecaster):
    needs_variance = False

    def predict(self, past, horizon):
        weights = 0.94 ** np.arange(len(past))
        return np.sqrt(np.average(past.variance[::-1], weights=weights))


models = [Exponential(), GARCH(), deepvol]
forecasts = rv.backtest(
    young, models, window=None, min_history=60, against="returns"
)
chapter.table(
    forecasts.risk()["nll"].mean().rename("mean NLL"),
    "From 60 days.",
    data=unseen,
)

# %% [markdown]
# In a backtest against returns, `past.variance` holds their squares. With so little data, three
# fitted numbers can easily be worse than one fixed number.
#
# ```{solution-end}
# ```
#
# ```{exercise} Units
# :label: deepvol-units
#
# Multiply a stock's returns by a constant. GARCH's forecast is multiplied by the same. Is
# DeepVol's? What would happen on a currency, or on a coin?
# ```
#
# ```{solution-start} deepvol-units
# :class: dropdown
# ```

# %%
factors = np.array([0.1, 0.3, 1, 3, 10])
levels = np.median(
    deepvol.volatility(np.outer(factors, stock.returns[-500:])), axis=1
)
table = pd.Series(
    levels / levels[2], pd.Index(factors, name="factor on returns")
)
chapter.table(
    table.rename("factor on the forecast"),
    "The median forecast.",
    data=unseen,
    digits=2,
)

# %% [markdown]
# The network is not free of units. It has learned how volatile stocks usually are, and pulls every
# series towards that. This helps on a stock with little history, and misleads on an asset that is
# much calmer or wilder than any that it was trained on.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for forecasts in (
    tested[name] for name in tested if "training days" not in name
):
    chapter.note(forecasts.notes)
chapter.note(newborn.notes)
chapter.provenance()
