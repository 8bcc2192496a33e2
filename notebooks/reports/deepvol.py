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
# # Report: Liu, Tran, Wang, Gerlach and Kohn (2023)
#
# This report is for a reviewer who wants to check our replication of the paper, claim by claim. The
# chapter [DeepVol against GARCH](../deepvol.ipynb) explains the network and the scores. The
# scorecard has [the key](../../book/scorecard.md#the-key) to the three answers that each claim
# gets.
#
# The paper: Liu et al. (2023), *DeepVol: A Deep Transfer Learning Approach for Universal Asset
# Volatility Modeling*.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: unseen-stocks-all replicated fails no; global-pool-nll replicated unclear no 0.88;
# unseen-stocks-nll inconclusive unclear no 0.85; unseen-stocks-joint inconclusive unclear no 0.80;
# unseen-portfolios-qloss inconclusive unclear no 0.71; training-stocks-training-days-joint differs
# 0.44; later-stocks-nll measured 0.55; later-stocks-joint measured 0.60; later-portfolios-qloss
# measured 0.35; constant-tail supported; gain-stocks supported unclear; gain-portfolios supported
# unclear; gain-global supported unclear; gain-beyond-level supported; new-listings replicated -->
#
# - **On the paper's test days, a far smaller network confirms its main conclusion.** The authors'
#   stated aim is one model that is about as accurate as a GARCH fitted to each stock, and they find
#   that theirs is more accurate. Ours too beats GARCH on all seven mean scores on stocks that it
#   never saw (`unseen-stocks-all`). It has the higher likelihood on 88% of a global pool of stocks,
#   against the paper's 86% (`global-pool-nll`).
# - **Our other headline shares are lower than the paper's, and too uncertain to decide.** On unseen
#   stocks the network wins on 85% in likelihood and on 80% in the score for extreme losses, against
#   90% for both (`unseen-stocks-nll`, `unseen-stocks-joint`). Its value at risk wins on 71% of
#   portfolios, against all of them (`unseen-portfolios-qloss`). On the training days we plainly
#   differ: the network has the better score for extreme losses on 44% of the training stocks, where
#   the paper has 94% (`training-stocks-training-days-joint`).
# - **The lead is small outside the crash of 2020.** In the eleven months after the paper's test,
#   the network wins on 55% of unseen stocks in likelihood and on 60% for extreme losses. That is
#   much like the paper's own test days after July 2020. Its value at risk wins on only 35% of
#   portfolios.
# - **The claim about all seven scores fails in those months, by one score.** The network is still
#   better on the other six, so this does not show that GARCH forecasts stocks better.
# - **No headline tells learning from a higher level of forecasts.** GARCH times a constant passes
#   four of the five tests, and straddles the fifth. Compared directly with our network on the
#   unseen stocks, it forecasts extreme losses at least as well (`constant-tail`).
# - **The mean gain in likelihood is the better evidence.** On the paper's test days it is
#   statistically significant on unseen stocks, on portfolios and on the global pool (`gain-stocks`,
#   `gain-portfolios`, `gain-global`), though on the later days it is not. A higher level explains
#   little of it (`gain-beyond-level`). The network also beats GARCH on stocks with a short history
#   (`new-listings`).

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

# %%
from pathlib import Path

import numpy as np
import pandas as pd

import roughvol as rv
from roughvol import evaluate, report, simulate
from roughvol.models import GARCH
from roughvol.models.neural import DeepVol
from roughvol.papers import deepvol as paper
from roughvol.papers import periods
from roughvol.papers.deepvol_scores import Scoreboard
from roughvol.report import Control, Later, quarter

replication = report.Report(
    "deepvol",
    profile=profile,
    data=data,
    seed=seed,
    checkpoints=Path(checkpoints).name,
)
settings = paper.SETTINGS[profile]
study = paper.load(data, settings.max_assets, seed)
replication.uses(study.seen, study.world)

# A quick run is too small to judge a claim, and simulated data cannot.
can_judge = profile != "quick" and not study.seen.simulated
basis = "substitute" if can_judge else "none"

# %% [markdown]
# ## The experiment
#
# ### The networks
#
# The paper trains one network on 100 US stocks, and another on a global pool. We train each with
# several seeds, with the chapter's settings. A claim's number is the mean over the seeds, and its
# confidence interval includes the variation between them. Our versions of the paper's tables, and
# our figure, show the first seed.


# %%
def train(panel, name="DeepVol", seed=seed, **changes):
    sizes = settings.network | changes
    model = DeepVol(name=name, seed=seed, average=paper.AVERAGE, **sizes)
    return model.fit(study.training(panel), checkpoints=checkpoints or None)


def train_seeds(panel, name="DeepVol", **changes):
    models = [train(panel, name, seed, **changes)]
    for other in range(seed + 1, seed + settings.n_seeds):
        models.append(train(panel, f"{name}, seed {other}", other, **changes))
    return models


main_networks = train_seeds(study.seen)
global_networks = train_seeds(study.world)
seeds = [network.label for network in main_networks]  # the same in both lists

# %% [markdown]
# ### The backtests
#
# On the test days, GARCH is refitted every day to each series, and no network is retrained. The
# paper also scores the training days themselves, **in sample**, where GARCH is fitted once to the
# days that are scored. We add [GJR](../deepvol.ipynb#eq-deepvol-gjr), an asymmetric GARCH, on the
# unseen stocks and on portfolios of them.
#
# A `Scoreboard` holds the forecasts for one pool. Its methods return the paper's statistics with
# 95% confidence intervals.

# %%
backtests, boards = {}, {}


def score(pool, backtest, panel, models):
    backtests[pool] = backtest(panel, models)
    boards[pool] = Scoreboard(panel, backtests[pool], seed=seed)


portfolios = simulate.portfolios(study.unseen, settings.n_portfolios, seed=seed)
main_models = [GARCH(), *main_networks]
global_models = [GARCH(), *global_networks]
gjr = GARCH(asymmetric=True)
score("unseen stocks", study.test, study.unseen, [*main_models, gjr])
score("unseen portfolios", study.test, portfolios, [*main_models, gjr])
score("training stocks", study.test, study.seen, main_models)
score("global pool", study.test, study.world, global_models)

for pool, panel, networks in [
    ("training stocks, training days", study.seen, main_networks),
    ("global pool, training days", study.world, global_networks),
]:
    score(pool, study.in_sample, panel, [GARCH(look_ahead=True), *networks])

# %% [markdown]
# ### The days after the paper's
#
# Where the data continues for at least 200 trading days after the test period, we run the same
# networks on those **later days**. A run that cannot judge the claims skips them.

# %%
later = paper.load_later(data, study) if can_judge else None
if later:
    later_portfolios = simulate.portfolios(
        later.unseen, settings.n_portfolios, seed=seed
    )
    score("unseen stocks, later", later.test, later.unseen, [*main_models, gjr])
    score("unseen portfolios, later", later.test, later_portfolios, main_models)
    score("global pool, later", later.test, later.world, global_models)
    later_days = periods.describe(later.split, later.stop)
    replication.say(
        f"The test runs from {periods.describe(study.split, study.stop)}, and "
        f"the later days from {later_days}. They cover {len(later.unseen)} "
        f"unseen stocks, and {len(later.world)} stocks of the global pool."
    )
else:
    replication.say("This run tests no later days.")

# %% [markdown]
# ### The tests
#
# The paper has seven scores: the negative log-likelihood ([NLL](../deepvol.ipynb#eq-deepvol-nll)),
# and at two levels of the value at risk (VaR) the [violation
# ratio](../deepvol.ipynb#eq-deepvol-violations), the quantile loss
# ([Qloss](../deepvol.ipynb#eq-deepvol-qloss)) and the
# [JointLoss](../deepvol.ipynb#eq-deepvol-joint-loss). For each score it prints both models' means
# across stocks, and the **rate**: the share of stocks on which DeepVol is the better.
#
# - **Do we see what the paper saw?** The paper's tables are of our dates, and of its own draw from
#   much the same stocks. So these intervals cover stocks and seeds. Our rate may fall short by a
#   quarter of the paper's lead over one half: where the paper has 0.90, we need 0.80.
# - **Does it hold in other years?** A block bootstrap of the test dates gives a second interval,
#   which faces the same test. Where a card also has a number from the later days, that number faces
#   the same test too, and decides the answer.
#
# Only mean scores are tested on the later days. A rate depends on the length of the period: over
# fewer days each stock's score has more sampling error, which pulls the rate towards one half. So
# the rate of a short period cannot be held to the bar for three and a half years, and we [report it
# without a test](#the-rates-on-the-later-days).

# %%
JOINT, QLOSS = "JointLoss (1%)", "Qloss (1%)"
RATE_RULE = "effect: its lead over 0.5"


def printed_rate(pool, row):
    return paper.TABLES[pool].loc[row, "rate"]


def lowest_passing(rate):
    return rate - quarter(rate - 0.5)


def on_later_days(pool, statistic):
    """Returns `statistic` of the pool's later board, if there is one."""
    board = boards.get(f"{pool}, later")
    if board is None:
        return None
    return Later(f"the {pool} from {later_days}", statistic(board))


def least_gain_over_dates(board):
    return board.least_gain(seeds, over="dates")


# %% [markdown]
# ### The rival: GARCH times a constant
#
# The paper reads its results as evidence that the network has learned patterns that all stocks
# share. A rival explanation is that GARCH forecasts too low on these days, so that [any higher
# forecast wins](../deepvol.ipynb#eq-deepvol-level). GARCH times a constant stands for that
# explanation, because it knows nothing that GARCH does not. It answers the third question, and has
# no say in the first. The constant depends on the score:
#
# - For a rate in NLL it is 1.001, since [the smallest rise](../deepvol.ipynb#eq-deepvol-hair) wins
#   on the most stocks.
# - For the tail it is the constant that gives GARCH its best JointLoss at 1% on the training stocks
#   and training days.
# - For the rest it gives GARCH the network's **level**. It is the median of DeepVol's forecast over
#   GARCH's, on the days that are scored.

# %%
NLL_FACTOR = 1.001
training_board = boards["training stocks, training days"]
tail_factor = training_board.best_factor(JOINT, "GARCH")


def rate_of_garch_times(factor, board, row):
    rate = board.rate(row, [board.scaled("GARCH", factor)])
    return Control(f"GARCH times {factor:.3f}", rate)


def garch_at_network_level(board):
    """Returns the rival's description, and its label on the board."""
    level = board.level(seeds)
    return f"GARCH times {level:.3f}", board.scaled("GARCH", level)


replication.say(f"The constant for the tail is {tail_factor:.2f}.")

# %% [markdown]
# ## Unseen stocks
#
# This is the paper's main test. In each of its tables below, the columns GARCH and DeepVol are
# means across series, and the paper's numbers stand to the right of ours.


# %% tags=["hide-input"]
def show_table(pool, caption, panel):
    table = paper.beside_the_paper(pool, paper.summary(backtests[pool]))
    replication.table(table, caption, data=panel, digits=2)


show_table(
    "unseen stocks",
    f"The paper's Table 3, left: {len(study.unseen)} unseen stocks.",
    study.unseen,
)

# %% [markdown]
# ### The rate in NLL

# %%
pool = "unseen stocks"
board = boards[pool]
replication.replicate(
    "unseen-stocks-nll",
    "The share of unseen stocks on which DeepVol has a lower negative "
    "log-likelihood than GARCH",
    headline="One network beats a GARCH that is refitted daily on nine in ten "
    "stocks that it never saw",
    paper=printed_rate(pool, "NLL"),
    ours=board.rate("NLL", seeds),
    over="assets and seeds",
    above=lowest_passing(printed_rate(pool, "NLL")),
    rule=RATE_RULE,
    over_dates=board.rate("NLL", seeds, over="dates"),
    control=rate_of_garch_times(NLL_FACTOR, board, "NLL"),
    basis=basis,
    drift=0.1,
)

# %% [markdown]
# ### The rate in JointLoss

# %%
pool = "unseen stocks"
board = boards[pool]
replication.replicate(
    "unseen-stocks-joint",
    "The share of unseen stocks on which DeepVol has a lower JointLoss than "
    "GARCH, for the value at risk and expected shortfall at 1%",
    headline="The network forecasts extreme losses better than GARCH on nine "
    "in ten stocks that it never saw",
    paper=printed_rate(pool, JOINT),
    ours=board.rate(JOINT, seeds),
    over="assets and seeds",
    above=lowest_passing(printed_rate(pool, JOINT)),
    rule=RATE_RULE,
    over_dates=board.rate(JOINT, seeds, over="dates"),
    control=rate_of_garch_times(tail_factor, board, JOINT),
    basis=basis,
    drift=0.1,
)

# %% [markdown]
# ### Better on all seven scores
#
# The paper concludes that DeepVol is better on average on every score. We take the improvement in
# each mean score as a share of GARCH's mean, and test the smallest of the seven.

# %%
board = boards["unseen stocks"]
description, rival = garch_at_network_level(board)
replication.replicate(
    "unseen-stocks-all",
    "The smallest of DeepVol's seven improvements on GARCH's mean scores over "
    "unseen stocks, as a share of GARCH's score",
    headline="On average over stocks that it never saw, the network beats "
    "GARCH on all seven scores",
    paper="positive",
    ours=board.least_gain(seeds),
    over="assets and seeds",
    above=0,
    rule="stated",
    over_dates=least_gain_over_dates(board),
    later=on_later_days("unseen stocks", least_gain_over_dates),
    control=Control(description, board.least_gain([rival])),
    basis=basis,
    drift=0.02,
)

# %% [markdown]
# <!-- rests on: unseen-stocks-nll inconclusive unclear no 0.85; unseen-stocks-joint inconclusive
# unclear no 0.80; unseen-stocks-all replicated fails no 0.008 -->
#
# DeepVol improves all seven means, the least of them by 0.8%. Its rates are 0.85 in NLL and 0.80 in
# JointLoss, against the paper's 0.90 for both. Both intervals contain the bar of 0.80, but the one
# for JointLoss ends at 0.85, short of the paper's number. Each of the three tests is also passed by
# a multiple of GARCH, although that rival's least improvement is only 0.1%.

# %% [markdown]
# ### The same table on the later days

# %% tags=["hide-input"]
if later:
    replication.table(
        paper.summary(backtests["unseen stocks, later"]),
        f"The unseen stocks from {later_days}.",
        data=study.unseen,
        digits=2,
    )
else:
    replication.say("This run tests no later days.")

# %% [markdown]
# <!-- rests on: unseen-stocks-all replicated fails -->
#
# DeepVol still has the better mean on six of the seven scores, among them every Qloss, JointLoss
# and NLL. It loses on the violation ratio at 2.5%, with 0.77 against GARCH's 0.87. In these calmer
# months both models have too few violations, and DeepVol has the fewer.
#
# One lost score refutes a claim about all seven, so the second answer is "fails". That answer is
# narrow. It rests on eleven months, and on an interval that makes no allowance for picking the
# worst of seven scores. The paper makes its claim only of its own test days. And the violation
# ratio is a count that rewards a higher forecast in turbulent years and penalises it in calm ones.

# %% [markdown]
# ### Both models' VaR is violated too often
#
# The paper's violation ratios at 1% are well above the ideal of 1. Ours may differ from each by a
# quarter of its excess over 1.


# %%
def replicate_violations(id, name, models, over, drift):
    row = "violation ratio (1%)"
    printed = paper.TABLES["unseen stocks"].loc[row, name]
    replication.replicate(
        id,
        f"Unseen stocks: {name}'s 1% VaR is violated too often. The mean "
        "number of violations over the number expected",
        paper=printed,
        ours=boards["unseen stocks"].mean(row, models),
        over=over,
        within=quarter(printed - 1),
        rule="effect: its excess over 1",
        basis=basis,
        drift=drift,
    )


replicate_violations("garch-violations", "GARCH", ["GARCH"], "assets", 0.01)
replicate_violations(
    "deepvol-violations", "DeepVol", seeds, "assets and seeds", 0.1
)

# %% [markdown]
# <!-- rests on: garch-violations replicated 1.82; deepvol-violations inconclusive 1.52 -->
#
# GARCH's VaR is violated 1.82 times as often as it should be, against the paper's 2.02. DeepVol's
# ratio is 1.52 against 1.65, and its interval crosses the edge of the margin. Both of our ratios
# are lower than the paper's, and the network improves on GARCH by a similar amount.

# %% [markdown]
# ## Unseen portfolios
#
# The portfolios are random mixes of the unseen stocks. They all draw on the same stocks, so an
# interval over assets covers only the draw of the portfolios.

# %% tags=["hide-input"]
show_table(
    "unseen portfolios",
    f"The paper's Table 3, right: {len(portfolios)} portfolios.",
    study.unseen,
)

# %% [markdown]
# ### The rate in Qloss

# %%
pool = "unseen portfolios"
board = boards[pool]
replication.replicate(
    "unseen-portfolios-qloss",
    "The share of unseen portfolios on which DeepVol's 1% value at risk has a "
    "lower quantile loss than GARCH's",
    headline="The network's value at risk beats GARCH's on every portfolio "
    "that it never saw",
    paper=printed_rate(pool, QLOSS),
    ours=board.rate(QLOSS, seeds),
    over="assets and seeds",
    above=lowest_passing(printed_rate(pool, QLOSS)),
    rule=RATE_RULE,
    over_dates=board.rate(QLOSS, seeds, over="dates"),
    control=rate_of_garch_times(tail_factor, board, QLOSS),
    basis=basis,
    drift=0.1,
)

# %% [markdown]
# ### The rates in NLL and JointLoss
#
# The next function makes the same test of any rate on the test days. The later sections call it
# too.


# %%
def replicate_rate(id, pool, row, rival_factor):
    board = boards[pool]
    replication.replicate(
        id,
        f"{pool.capitalize()}: DeepVol wins as often as the paper reports. The "
        f"share of series on which it has a lower {row} than GARCH",
        paper=printed_rate(pool, row),
        ours=board.rate(row, seeds),
        over="assets and seeds",
        above=lowest_passing(printed_rate(pool, row)),
        rule=RATE_RULE,
        over_dates=board.rate(row, seeds, over="dates"),
        control=rate_of_garch_times(rival_factor, board, row),
        basis=basis,
        drift=0.1,
    )


pool = "unseen portfolios"
replicate_rate("unseen-portfolios-nll", pool, "NLL", NLL_FACTOR)
replicate_rate("unseen-portfolios-joint", pool, JOINT, tail_factor)

# %% [markdown]
# ### All seven scores on portfolios


# %%
def replicate_all_scores(id, pool):
    board = boards[pool]
    description, rival = garch_at_network_level(board)
    replication.replicate(
        id,
        f"{pool.capitalize()}: DeepVol beats GARCH on all seven mean scores. "
        "The smallest improvement, as a share of GARCH's score",
        paper="positive",
        ours=board.least_gain(seeds),
        over="assets and seeds",
        above=0,
        rule="stated",
        over_dates=least_gain_over_dates(board),
        later=on_later_days(pool, least_gain_over_dates),
        control=Control(description, board.least_gain([rival])),
        basis=basis,
        drift=0.02,
    )


replicate_all_scores("unseen-portfolios-all", "unseen portfolios")

# %% [markdown]
# <!-- rests on: unseen-portfolios-qloss inconclusive unclear no 0.71; unseen-portfolios-nll
# replicated holds no; unseen-portfolios-joint inconclusive 0.90; unseen-portfolios-all inconclusive
# fails; gain-portfolios supported unclear -->
#
# The paper's network wins every score of the tail on every portfolio, and the NLL on 77%. Ours wins
# the NLL on nearly all, the JointLoss on 90%, and Qloss on 71%. The portfolios are nearly one
# series repeated, so a seed tends to win or lose on many of them together. The intervals for the
# tail are therefore wide, and decide nothing. A multiple of GARCH wins each of the three scores on
# almost every portfolio.
#
# On the later days the claim about all seven scores fails here too. The rate in NLL "holds" only
# under resampling of the test dates. On the later days the network's mean NLL on portfolios is
# 0.009 worse than GARCH's, which is within sampling error.

# %% [markdown]
# ## The training stocks
#
# These are the stocks that the first network learned from, scored on the test days.

# %% tags=["hide-input"]
show_table(
    "training stocks", "The paper's Table 2, right: the test days.", study.seen
)

# %% [markdown]
# We test the rates in NLL and in JointLoss, and the improvement in all seven means.

# %%
pool = "training stocks"
replicate_rate("training-stocks-nll", pool, "NLL", NLL_FACTOR)
replicate_rate("training-stocks-joint", pool, JOINT, tail_factor)
replicate_all_scores("training-stocks-all", pool)

# %% [markdown]
# <!-- rests on: training-stocks-nll inconclusive 0.87; training-stocks-joint inconclusive 0.74;
# training-stocks-all replicated -->
#
# DeepVol has the better mean in every row, as in the paper. Its rates are lower than the paper's:
# 0.87 against 0.93 in NLL, and 0.74 against 0.89 in JointLoss. With 100 stocks, both intervals hold
# values that pass and values that fail.

# %% [markdown]
# ## The global pool
#
# The second network is trained on every market that we have, and tested on the same stocks' test
# days. The first table sets our pool beside the paper's, with our rate in NLL in each region.

# %% tags=["hide-input"]
nll = backtests["global pool"].risk()["nll"]
wins = nll["DeepVol"] < nll["GARCH"]
table = pd.DataFrame(
    {
        "stocks in the paper": pd.Series(paper.TABLE_4),
        "stocks here": study.markets.value_counts(),
        "NLL rate here (%)": 100 * wins.groupby(study.markets).mean(),
    }
)
replication.table(
    table,
    "The paper's Table 4, by region. Its Europe is London.",
    data=study.world,
    digits=0,
)
show_table(
    "global pool", "The paper's Table 5, right: the test days.", study.world
)

# %% [markdown]
# ### The global rate in NLL

# %%
pool = "global pool"
board = boards[pool]
replication.replicate(
    "global-pool-nll",
    "The share of the global pool's stocks on which DeepVol has a lower "
    "negative log-likelihood than GARCH",
    headline="One network beats GARCH on six in seven stocks of a global pool",
    paper=printed_rate(pool, "NLL"),
    ours=board.rate("NLL", seeds),
    over="assets and seeds",
    above=lowest_passing(printed_rate(pool, "NLL")),
    rule=RATE_RULE,
    over_dates=board.rate("NLL", seeds, over="dates"),
    control=rate_of_garch_times(NLL_FACTOR, board, "NLL"),
    basis=basis,
    drift=0.1,
)

# %% [markdown]
# ### The global rate in JointLoss, and all seven scores

# %%
replicate_rate("global-pool-joint", "global pool", JOINT, tail_factor)
replicate_all_scores("global-pool-all", "global pool")

# %% [markdown]
# <!-- rests on: global-pool-nll replicated unclear no 0.88; global-pool-joint replicated unclear no
# 0.79; global-pool-all replicated unclear no -->
#
# We find the paper's numbers. The rate in NLL is 0.88 against its 0.86, with the three regions much
# alike. The rate in JointLoss is 0.79, as in the paper, and all seven means improve.
#
# GARCH times 1.001 has a rate in NLL of 0.77. That is below the network's, but it lies on the
# test's bar, so the test does not exclude the rival. The rival passes the other two tests.

# %% [markdown]
# ## The rates on the later days
#
# We measure each headline's rate on the later days, without a test.


# %%
def measure_later_rate(id, pool, row):
    board = boards.get(f"{pool}, later")
    replication.measure(
        id,
        f"{pool.capitalize()}, on the days after the paper's: the share of "
        f"series on which DeepVol has a lower {row} than GARCH",
        ours=board.rate(row, seeds, over="dates") if later else None,
        over="dates and seeds",
        drift=0.1,
    )


measure_later_rate("later-stocks-nll", "unseen stocks", "NLL")
measure_later_rate("later-stocks-joint", "unseen stocks", JOINT)
measure_later_rate("later-portfolios-qloss", "unseen portfolios", QLOSS)
measure_later_rate("later-global-nll", "global pool", "NLL")

# %% [markdown]
# To see what a short period does to these numbers, we cut the paper's own test days into parts of
# about the same length as the later days.


# %%
def summarise(board):
    return {
        "NLL rate": board.rate("NLL", seeds).value,
        "JointLoss rate": board.rate(JOINT, seeds).value,
        "mean gain in NLL": board.gain("NLL", seeds, over="assets").value,
        "least of seven gains": board.least_gain(seeds).value,
    }


if later:
    test_days = boards["unseen stocks"].volatility["GARCH"].index.sort_values()
    later_board = boards["unseen stocks, later"]
    n_parts = round(len(test_days) / len(later_board.volatility["GARCH"]))
    rows = {"all the test days": summarise(boards["unseen stocks"])}
    for part in np.array_split(np.arange(len(test_days)), max(n_parts, 1)):
        first, last = test_days[part[0]], test_days[part[-1]]
        stocks = study.unseen.between(first, last)
        board = Scoreboard(stocks, backtests["unseen stocks"], seed=seed)
        rows[f"{first:%b %Y} to {last:%b %Y}"] = summarise(board)
    rows["the later days"] = summarise(later_board)
    replication.table(
        pd.DataFrame(rows).T,
        "DeepVol against GARCH on the unseen stocks, by period, as means over "
        "seeds. JointLoss is at 1%.",
        data=study.unseen,
    )
else:
    replication.say("This run tests no later days.")

# %% [markdown]
# <!-- rests on: later-stocks-nll measured 0.55; later-stocks-joint measured 0.60;
# later-portfolios-qloss measured 0.35; later-global-nll measured 0.61; gain-stocks supported
# unclear 0.016; unseen-stocks-all replicated fails -->
#
# On the later days the unseen stocks' rates are 0.55 in NLL and 0.60 in JointLoss. The rate is 0.35
# on portfolios and 0.61 in the global pool. All four intervals lie below their headlines' bars, and
# only the one for JointLoss lies above one half.
#
# For the unseen stocks, the table shows why that is no evidence of decay. Of the four parts of the
# paper's own test, only the one with the crash of March 2020 reaches the bar of 0.80 in NLL, and
# none does in JointLoss. The other three have rates of 0.56 to 0.67 in NLL, and the later days look
# much like them. The last column is negative in one of those parts too, so our network does not win
# all seven scores in every year even of the paper's test.
#
# The table also shows where our network's lead comes from. Its mean gain in NLL is positive in
# every period, but the part with the crash supplies about three fifths of the gain on the test
# days.

# %% [markdown]
# ## In sample
#
# The left halves of the paper's Tables 2 and 5 score the training days.

# %% tags=["hide-input"]
show_table(
    "training stocks, training days",
    "The paper's Table 2, left: in sample.",
    study.seen,
)
show_table(
    "global pool, training days",
    "The paper's Table 5, left: in sample.",
    study.world,
)

# %% [markdown]
# We test the rates in NLL and in JointLoss. They describe a fit and not a forecast, so we ask only
# the first question. To show how much a rate depends on the level of the forecasts, each card also
# gives the rate of the first seed with its forecasts raised by 4%.


# %%
def replicate_in_sample_rate(id, pool, row):
    board = boards[pool]
    raised_rate = board.rate(row, [board.scaled("DeepVol", 1.04)]).value
    network = main_networks[0]
    replication.replicate(
        id,
        f"{pool.capitalize()}: DeepVol wins as often as the paper reports. The "
        f"share of stocks on which it has a lower {row} than GARCH",
        paper=printed_rate(pool, row),
        ours=board.rate(row, seeds),
        over="assets and seeds",
        above=lowest_passing(printed_rate(pool, row)),
        rule=RATE_RULE,
        if_differs=f"Our network has {network.layers} × {network.units} "
        "units, and the paper's has 3 × 400.",
        remark=f"The first seed, raised by 4%, gives {raised_rate:.2f}.",
        basis=basis,
        drift=0.1,
    )


for prefix, pool in [
    ("training-stocks-training-days", "training stocks, training days"),
    ("global-pool-training-days", "global pool, training days"),
]:
    replicate_in_sample_rate(f"{prefix}-nll", pool, "NLL")
    replicate_in_sample_rate(f"{prefix}-joint", pool, JOINT)

# %% [markdown]
# <!-- rests on: training-stocks-training-days-joint differs 0.44; training-stocks-training-days-nll
# inconclusive 0.71; global-pool-training-days-nll replicated 0.78; global-pool-training-days-joint
# differs 0.58 -->
#
# On the training stocks our mean losses are near the paper's, but our rates are well below. Our
# network has the better JointLoss on 44% of them, against the paper's 94%, and the better NLL on
# 71%, against 85%. In the global pool the rate in NLL agrees with the paper's, but the rate in
# JointLoss again does not: 58% against 79%. Raising the first seed's forecasts by 4% adds about 15
# points to both rates in JointLoss, so a lower level may be part of the cause. Our network is also
# far smaller than the paper's, so this is no evidence of an error in the paper.

# %% [markdown]
# ## The mean gain in likelihood
#
# A rate counts the smallest win as a whole one, and all stocks share the same few crashes. So our
# own tests take the [mean gain](../deepvol.ipynb#eq-deepvol-gain) in NLL over all series and days,
# with an interval over dates and seeds. The paper has no such test.
#
# ### DeepVol against GARCH


# %%
def test_gain(id, pool, benchmark):
    def gain_in_nll(board):
        return board.gain("NLL", seeds, [benchmark])

    board = boards[pool]
    gain = gain_in_nll(board)
    description, rival = garch_at_network_level(board)
    replication.test(
        id,
        f"{pool.capitalize()}: DeepVol beats {benchmark}. {benchmark}'s mean "
        "NLL minus DeepVol's",
        expected="positive",
        ours=gain,
        over="dates and seeds",
        above=0,
        rule="stated",
        over_dates=gain,
        later=on_later_days(pool, gain_in_nll),
        control=Control(description, board.gain("NLL", [rival], [benchmark])),
        basis=basis,
        drift=0.02,
    )


test_gain("gain-stocks", "unseen stocks", "GARCH")
test_gain("gain-portfolios", "unseen portfolios", "GARCH")
test_gain("gain-global", "global pool", "GARCH")

# %% [markdown]
# The chapter applies Diebold and Mariano's test to the first seed. The table repeats that test for
# every seed. It is a cross-check, and no verdict depends on it.


# %%
def p_value(pool, model, benchmark):
    losses = [boards[pool].by_date("NLL", name) for name in (model, benchmark)]
    return evaluate.diebold_mariano(*losses).pvalue


p_values = {
    pool: {model: p_value(pool, model, "GARCH") for model in seeds}
    for pool in ["unseen stocks", "unseen portfolios", "global pool"]
}
replication.table(
    pd.DataFrame(p_values),
    "Diebold and Mariano's two-sided p-value for each seed against GARCH.",
    data=study.world,
)

# %% [markdown]
# <!-- rests on: gain-stocks supported unclear no 0.016; gain-portfolios supported unclear no 0.026;
# gain-global supported unclear no 0.020 -->
#
# The network gains 0.016 on unseen stocks, 0.026 on portfolios and 0.020 on the global pool, and
# all three intervals exclude zero. On unseen stocks the margin is narrow: the single seeds'
# p-values run from 0.04 to 0.09, and four of the five are above 0.05. On the later days all three
# intervals include zero, so the second answer is unclear.
#
# The rival gains 0.002 at most, but its intervals include positive values, so the third answer is
# no. The paired difference between the network and the rival, further below, is the sharper
# comparison.

# %% [markdown]
# ### Is it only the leverage effect?
#
# The network sees the sign of each return, and GARCH does not. The table splits the first seed's
# gain in NLL into two steps, from GARCH to GJR and from GJR to the network.

# %%
steps = {}
for pool in ["unseen stocks", "unseen portfolios"]:
    for model, benchmark in [("GJR", "GARCH"), ("DeepVol", "GJR")]:
        steps[f"{pool}: {model} over {benchmark}"] = {
            "gain in NLL": boards[pool].gain("NLL", [model], [benchmark]).value,
            "rate": boards[pool].rate("NLL", [model], benchmark).value,
            "p-value": p_value(pool, model, benchmark),
        }
replication.table(
    pd.DataFrame(steps).T,
    "The gain over GARCH in two steps: what asymmetry alone gives, and what "
    "the network adds to it.",
    data=study.unseen,
)

# %% [markdown]
# We test the second step on the unseen stocks, with all the seeds.

# %%
test_gain("gain-gjr", "unseen stocks", "GJR")

# %% [markdown]
# <!-- rests on: gain-gjr supported unclear 0.010 -->
#
# The leverage effect gives about a third of the first seed's gain on stocks, 0.006 of 0.017, and
# over half on portfolios. On stocks the rest is statistically significant, so the network knows
# something that GJR does not. Over the seeds it gains 0.010 on GJR. This gain is smaller than the
# one over GARCH, but steadier from day to day. On portfolios we cannot tell whether the network
# beats GJR, and on the later days its gain on stocks is only 0.001, with an interval that includes
# zero.

# %% [markdown]
# ## Is it only a higher level?
#
# The table sets each seed beside the three multiples of GARCH. A column in which a multiple does as
# well as the network is no evidence of learning.

# %%
board = boards["unseen stocks"]
labels = {model: model for model in seeds}
for purpose, factor in [
    ("for the rate in NLL", NLL_FACTOR),
    ("at the network's level", board.level(seeds)),
    ("for the tail", tail_factor),
]:
    labels[f"GARCH {purpose}"] = board.scaled("GARCH", factor)
rows = {
    name: {
        "level over GARCH's": board.level([label]),
        "NLL rate": board.rate("NLL", [label]).value,
        "mean gain in NLL": board.gain("NLL", [label]).value,
        "JointLoss rate": board.rate(JOINT, [label]).value,
    }
    for name, label in labels.items()
}
replication.table(
    pd.DataFrame(rows).T,
    "Each seed and each multiple of GARCH against plain GARCH, on the unseen "
    "stocks. JointLoss is at 1%.",
    data=study.unseen,
)

# %% [markdown]
# <!-- rests on: unseen-stocks-nll inconclusive; unseen-stocks-joint inconclusive; gain-stocks
# supported -->
#
# Both rates are such columns. GARCH times 1.001 has an NLL rate of 0.857, as good as the network's,
# with a mean gain of 0.000. All three multiples win the JointLoss on over 90% of stocks, which no
# seed does. The mean gain is different. The network forecasts 4% to 5% above GARCH, but that level
# alone gains 0.002, and the seeds gain 0.015 to 0.018.

# %% [markdown]
# ### A constant does as well on the tail
#
# That both models beat plain GARCH does not say which of the two is the better. So we test the
# paired difference in JointLoss, on the same stocks and days. The hypothesis is that the network
# leads GARCH times the tail's constant by less than a quarter of the gain that the paper reports
# over plain GARCH. It concerns what the paper's own test days show, so its interval is over stocks
# and seeds. The control is plain GARCH, which by the paper's table does not do as well.


# %%
def gain_over_constant(board, over="dates"):
    constant = board.scaled("GARCH", tail_factor)
    return board.gain(JOINT, seeds, [constant], over=over)


board = boards["unseen stocks"]
printed = paper.TABLES["unseen stocks"].loc[JOINT]
replication.test(
    "constant-tail",
    "Unseen stocks: GARCH times a constant forecasts extreme losses at least "
    "as well as DeepVol. Its mean JointLoss (1%) minus DeepVol's",
    expected="zero or less",
    ours=gain_over_constant(board, over="assets"),
    over="assets and seeds",
    below=quarter(printed["GARCH"] - printed["DeepVol"]),
    tie=0,
    rule="effect: the paper's gain over GARCH",
    over_dates=gain_over_constant(board),
    later=on_later_days("unseen stocks", gain_over_constant),
    control=Control(
        "GARCH without the constant",
        board.gain(JOINT, seeds, ["GARCH"], over="assets"),
    ),
    basis=basis,
    drift=0.02,
)

# %% [markdown]
# ### With each model at its best level
#
# That test gives a fitted constant to GARCH alone. Here each seed gets one too, chosen in the same
# way, so that the level is taken out of the comparison.

# %%
board = boards["unseen stocks"]
rescaled_seeds = [
    board.scaled(model, training_board.best_factor(JOINT, model))
    for model in seeds
]
gain = board.gain(JOINT, rescaled_seeds, [board.scaled("GARCH", tail_factor)])
replication.test(
    "gain-tail",
    "Unseen stocks: with each model at its best level, DeepVol forecasts "
    "extreme losses better. GARCH's mean JointLoss (1%) minus DeepVol's",
    expected="positive",
    ours=gain,
    over="dates and seeds",
    above=0,
    rule="stated",
    over_dates=gain,
    basis=basis,
    drift=0.02,
)

# %% [markdown]
# ### The gain in likelihood is more than a level
#
# The paired difference in NLL is against GARCH at the network's own level. Whatever gain remains
# comes from which stocks and days get the higher forecasts.


# %%
def gain_beyond_level(board):
    _, rival = garch_at_network_level(board)
    return board.gain("NLL", seeds, [rival])


gain = gain_beyond_level(boards["unseen stocks"])
replication.test(
    "gain-beyond-level",
    "Unseen stocks: DeepVol beats a GARCH that is raised to the same level. "
    "That GARCH's mean NLL minus DeepVol's",
    expected="positive",
    ours=gain,
    over="dates and seeds",
    above=0,
    rule="stated",
    over_dates=gain,
    later=on_later_days("unseen stocks", gain_beyond_level),
    basis=basis,
    drift=0.02,
)

# %% [markdown]
# ### The paired differences in every pool
#
# The table repeats both paired differences in the other pools, and on any later days. A positive
# number favours the network.

# %%
differences = {}
for pool, board in boards.items():
    if "training days" in pool:
        continue
    differences[pool] = {
        "NLL, over GARCH": board.gain("NLL", seeds),
        "NLL, over GARCH at its level": gain_beyond_level(board),
        "JointLoss, over the constant": gain_over_constant(board),
    }
replication.table(
    pd.DataFrame(differences).T.map(str),
    "The network's mean gain, with 95% intervals over dates and seeds. The "
    f"constant is GARCH times {tail_factor:.2f}, and JointLoss is at 1%.",
    data=study.world,
)

# %% [markdown]
# <!-- rests on: constant-tail supported unclear yes -0.023; gain-tail inconclusive 0.037;
# gain-beyond-level supported unclear 0.014 -->
#
# On the unseen stocks, GARCH times a constant has a mean JointLoss 0.023 *lower* than our
# network's. It improves on plain GARCH by 0.11, and the paper's network improves on the paper's
# GARCH by 0.12. So one number is enough for a gain of the size that the paper reports. That does
# not show that the network has learned nothing about the tail: with a constant of its own it leads
# by 0.037, though the interval includes zero.
#
# In likelihood, the network keeps 0.014 of its gain of 0.016 when GARCH is raised to its level. On
# the test days the other pools show the same pattern in both scores.
#
# On the later days no gain in NLL is statistically significant, so the table neither confirms nor
# excludes a lasting gain. The constant is still not clearly beaten on stocks, but on portfolios the
# network has the better JointLoss.

# %% [markdown]
# ## What do the portfolios add?
#
# The paper suggests that training on artificial portfolios explains its results on the tails of
# portfolios, but it never trains without them. We do, with 64 real stocks in a batch. In the table,
# a positive gain means that training on portfolios helped.

# %%
stock_networks = train_seeds(
    study.seen, "no portfolios", n_stocks=64, n_portfolios=0
)
stock_seeds = [network.label for network in stock_networks]
ablations = {
    pool: Scoreboard(
        panel, backtests[pool], study.test(panel, stock_networks), seed=seed
    )
    for pool, panel in [
        ("unseen stocks", study.unseen),
        ("unseen portfolios", portfolios),
    ]
}
gains = {
    pool: f"{board.gain('NLL', seeds, stock_seeds):z.4f}"
    for pool, board in ablations.items()
}
replication.table(
    pd.Series(gains, name="gain in NLL"),
    "Training with portfolios against training without, with 95% intervals "
    f"over dates and over {len(seeds)} seeds of each.",
    data=study.unseen,
)

# %% [markdown]
# We test whether it helps on the unseen portfolios, in NLL and in JointLoss. Both tests are ours,
# because the paper offers only a likely explanation.


# %%
def test_portfolios_help(id, row, drift):
    gain = ablations["unseen portfolios"].gain(row, seeds, stock_seeds)
    replication.test(
        id,
        f"Training on portfolios helps on unseen portfolios. The mean {row} of "
        "a network trained without them minus DeepVol's",
        expected="positive",
        ours=gain,
        over="dates and seeds",
        above=0,
        rule="stated",
        over_dates=gain,
        basis=basis,
        drift=drift,
    )


test_portfolios_help("portfolios-help", "NLL", drift=0.02)
test_portfolios_help("portfolios-help-tail", JOINT, drift=0.05)

# %% [markdown]
# <!-- rests on: portfolios-help supported holds 0.015; portfolios-help-tail inconclusive -->
#
# Training on portfolios is a trade-off. It lowers the NLL by 0.015 on portfolios and raises it by
# 0.005 on stocks, and both intervals exclude zero. For the JointLoss on portfolios, which is what
# the paper wants to explain, we find no clear gain. We did not repeat this experiment on the later
# days, so its "holds" rests on resampling the test dates.

# %% [markdown]
# ## How many stocks does it take?
#
# The case for one network is that many stocks teach more than one. We train it on pools of growing
# size, and score each network on the same unseen stocks.

# %%
sizes = [n for n in (1, 3, 10, 30) if n < len(study.seen)]
small_networks = [
    train(study.seen.select(study.seen.symbols[:n]), f"{n} stocks")
    for n in sizes
]
mean_nll = backtests["unseen stocks"].risk()["nll"].mean()
nll_by_size = pd.Series({len(study.seen): mean_nll["DeepVol"]})
if small_networks:
    small_nll = study.test(study.unseen, small_networks).risk()["nll"].mean()
    nll_by_size = pd.concat([small_nll.set_axis(sizes), nll_by_size])

# %% tags=["hide-input"]
table = pd.DataFrame(
    {"DeepVol": nll_by_size, "GARCH": mean_nll["GARCH"], "GJR": mean_nll["GJR"]}
)
figure = report.lines(
    {"all pools": table, "the largest, magnified": table.tail(3)},
    x="training stocks",
    y="mean NLL (lower is better)",
    log="x",
)
for ax in figure.axes:
    ax.lines[0].set_marker("o")
replication.figure(
    figure,
    "The score on unseen stocks. Each point is one network and one draw of stocks, so the left of "
    "the curve has a large sampling error.",
    name="deepvol-pool",
    alt="The network's score against the number of training stocks, with GARCH and GJR as levels.",
    data=study.unseen,
)

# %% [markdown]
# In [the figure](#fig-deepvol-pool) the left panel shows every pool, and the right one magnifies
# the three largest. The horizontal axes are logarithmic. GARCH and GJR are flat lines, because they
# learn from the scored stock alone. The network wins where it is below them.
#
# <!-- rests on: gain-stocks supported; gain-gjr supported -->
#
# Trained on one stock, the network is far worse than GARCH, with an NLL above 2.7. With ten stocks
# it has passed GARCH and about ties with GJR. From ten stocks to a hundred, its lead over GARCH
# more than doubles. So pooling matters, as the paper argues.

# %% [markdown]
# ## A stock with 60 days of history
#
# The paper's discussion promises good forecasts for new listings, where GARCH has too little to fit
# on. We mimic a listing by hiding all of an unseen stock's past but 60 days, and score the next 60.
# Real new listings are more volatile than these.

# %%
listings = paper.newly_listed(study, known=60, scored=60)
short_history = rv.backtest(
    listings,
    [*main_models, gjr],
    window=None,
    min_history=60,
    against="returns",
)

compared = ["GARCH", "GJR", "DeepVol"]
short_nll = short_history.risk()["nll"][compared]
whole_nll = []
for asset in listings:
    forecasts = backtests["unseen stocks"].series(asset.symbol)
    volatility = forecasts.loc[asset.dates[60:], compared]
    losses = evaluate.nll(100 * asset.returns[60:, None], 100 * volatility)
    whole_nll.append(losses.mean(axis=0))

# %% tags=["hide-input"]
beaten = short_nll[["GARCH", "GJR"]].gt(short_nll["DeepVol"], axis=0)
table = pd.DataFrame(
    {
        "NLL, 60 days known": short_nll.mean(),
        "NLL, all known": np.mean(whole_nll, axis=0),
        "DeepVol's rate, 60 days": beaten.mean(),
    },
    compared,
)
replication.table(
    table,
    "The same days, with a short history and with the whole one.",
    data=study.unseen,
)

# %% [markdown]
# The first two columns score the same days, so their difference is the cost of a short history. The
# last is the share of stocks on which DeepVol beats that row's model.
#
# The paper has no experiment for this claim, so the test is our reading of it: with so little
# history, the network should beat GARCH. The interval is over dates, and it also gives the second
# answer. We also measure the paired difference between the network and the rival.

# %%
board = Scoreboard(listings, short_history, seed=seed)
description, rival = garch_at_network_level(board)
gain = board.gain("NLL", seeds)
replication.replicate(
    "new-listings",
    "DeepVol serves stocks with little history. GARCH's mean NLL minus "
    "DeepVol's, from 60 days of history",
    paper="positive",
    ours=gain,
    over="dates and seeds",
    above=0,
    rule="stated",
    over_dates=gain,
    control=Control(description, board.gain("NLL", [rival])),
    basis=basis,
    drift=0.02,
)
replication.measure(
    "new-listings-beyond-level",
    "From 60 days of history, the mean NLL of a GARCH that is raised to "
    "DeepVol's level minus DeepVol's",
    ours=board.gain("NLL", seeds, [rival]),
    over="dates and seeds",
    drift=0.02,
)

# %% [markdown]
# <!-- rests on: new-listings replicated holds no 0.038; new-listings-beyond-level measured 0.027
# -->
#
# Losing the stock's past raises GARCH's NLL by 0.013, and the network's by only 0.004. Averaged
# over seeds, the network leads by 0.038, as the paper would expect. GARCH at the network's level
# also beats plain GARCH here, so the test alone does not exclude that rival. But the network leads
# the rival too, by 0.027, with an interval well above zero.

# %% [markdown]
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Departures from the paper
#
# - **The network** is smaller in all profiles but `paper`, which needs a GPU. The smaller networks
#   train on short stretches of each series, with a falling learning rate.
# - **The weights kept** are [a mean over steps](../deepvol.ipynb#eq-deepvol-average). The paper
#   says neither how long it trains nor how it chooses its weights. We chose which steps to average
#   on held-out training days. We also clip the gradient: if its norm exceeds 1, it is scaled to 1.
# - **Choices that were not blind.** The idea of averaging the weights, and that of multiplying
#   GARCH by a constant, were both first tried on the test days. The headlines were chosen with the
#   test days' results known. The choice to leave the later days' rates untested was made with those
#   rates known.
# - **The stocks.** The paper does not list its own. Its first pool, like ours, is the S&P 500's
#   members at the time of writing, so both leave out the companies that failed. Our global pool has
#   three regions and far fewer stocks. The paper gives no test period for that study, so we take
#   the first study's.
# - **The later days** are less than a year, in which a stock is expected to violate its 1% VaR two
#   or three times. They say little about extreme losses. Our Indian stocks and some of our European
#   ones end before those days.
# - **Intervals over dates** are approximate for a rate, which is bounded, and for the smallest of
#   seven gains, which is not a smooth statistic. We cut a rate's interval at 0 and 1.
# - **Units.** The size of the paper's scores implies returns in percent. We read its rate for the
#   violation ratio as being closer to 1, and a tie is no win.
# - **In sample**, the first 21 days of each series are not scored.
#
# ## Provenance

# %% tags=["remove-input"]
for pool, forecasts in backtests.items():
    if "training days" not in pool:
        replication.note(forecasts.notes)
replication.note(short_history.notes)
replication.provenance()
