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
# # Report: Rosenbaum and Zhang (2022)
#
# This report is for a reader who wants to check the chapter [One model for every
# stock](../universality.ipynb). It tests each of the paper's claims, and holds the figures and
# tables that the chapter leaves out. [The scorecard's key](../../book/scorecard.md#the-key)
# explains the three questions that we ask of a claim.
#
# The paper: Rosenbaum and Zhang (2022), *On the universality of the volatility formation process:
# when machine learning and rough volatility agree*.

# %% [markdown]
# ## What this report finds
#
# <!-- rests on: pool-lstm replicated holds no 0.975; tuning-all replicated holds yes; abroad
# replicated holds yes 0.999; sectors inconclusive holds yes; sector-1 replicated; sector-2 measured
# 0.003; pool-five inconclusive fails yes 1.010; pool-five-share measured 0.59; dow-five-later
# measured 0.986; pool-rfsv differs; dow-rfsv replicated; pool-best-lambda differs; dow-best-lambda
# replicated; pool-H differs 0.040; dow-H differs 0.080; tuning-output replicated holds no;
# dow-crash rejected unclear 1.43 -->
#
# - **One network beats a model fitted to each stock.** On the paper's test years, its mean squared
#   error on US stocks is 2.5% lower than that of HAR, the standard regression on past volatility.
#   It keeps its lead from 2021 on, without retraining. This alone does not show that stocks share
#   one mechanism: a network would also win if half of them reacted to returns in the opposite way.
# - **Fine-tuning on one stock gains nothing, and the US network is as good in Europe as a European
#   one.** Both results hold from 2021 on, and both tests detect a large difference in mechanism
#   that we plant. Tuning only the output layer gains nothing either, but that test misses the
#   planted difference.
# - **We cannot settle whether a sector has a mechanism of its own.** A network for Industrials has
#   no advantage in its own sector. One for Financials has a small advantage, whose confidence
#   interval includes both zero and a size that would matter. From 2021 on, both advantages are too
#   small to matter.
# - **The five-parameter model is slightly worse than the network on US stocks.** Its mean squared
#   error is 1.0% higher, and it keeps 59% of the network's gain over HAR. We cannot tell whether
#   that gap is within our margin for a tie. From 2021 on, the gap is outside the margin. But these
#   stocks' variance is from daily ranges. On the Dow stocks, with 5-minute variance as in the
#   paper, the model is not significantly worse than the network in either period.
# - **Some claims depend on how variance is measured.** On the Dow stocks, the rough forecast RFSV
#   beats HAR, and the best weight of the model's trend term is near the paper's. On the US stocks,
#   with their noisier variance, neither is true. The median Hurst exponent differs from the paper's
#   0.055 in both markets: it is 0.040 on the US stocks and 0.080 on the Dow.
# - **The network loses to HAR if the crash of 2020 is scored.** The paper leaves out February to
#   May 2020, and claims nothing about those months. With them, the network's mean squared error on
#   the Dow stocks is 43% higher than HAR's. That is one crash, so it says little about others.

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

# %%
import copy
from dataclasses import replace

import numpy as np
import pandas as pd

import roughvol as rv
from roughvol import estimate, evaluate, report
from roughvol.models import AR, HAR, QRH, RFSV, Blend, lognormal_factor
from roughvol.models.neural import LSTM
from roughvol.papers import H_MARGIN, controls, periods
from roughvol.papers import universality as paper
from roughvol.report import Control, Later, quarter

replication = report.Report(
    "universality", profile=profile, data=data, seed=seed, activation=activation
)
settings = paper.SETTINGS[profile]
markets = paper.load(data, settings.max_assets)
us_stocks, europe, dow, dow_range = markets
replication.uses(*(market.panel for market in markets))

# %% [markdown]
# ## The data and the method
#
# The paper's 5-minute prices are not public. The US and European stocks here have a variance from
# the daily range. The Dow stocks appear twice: with a variance from 5-minute returns, and with one
# from the range. If the parameter `data` names other data, that takes the place of the US stocks.
#
# Where we can, we use the paper's training years and test years, and like the paper we do not score
# February to May 2020. We also score the same models on the years after the paper's. No network is
# retrained for those years.

# %%
later_markets = {
    us_stocks.name: paper.later_market(
        us_stocks, "us-stocks" if data == "auto" else data
    ),
    europe.name: paper.later_market(europe, "europe-stocks"),
    dow.name: paper.later_market(dow, "dow30"),
}

# %% tags=["hide-input"]
rows = {}
for market in markets:
    later_market = later_markets.get(market.name)
    rows[market.name] = {
        "assets": len(market.panel),
        "training": periods.describe(market.first, market.split),
        "test": periods.describe(market.split, market.stop),
        "later": "none",
    }
    if later_market is not None:
        days = periods.describe(later_market.split, later_market.stop)
        rows[market.name]["later"] = (
            f"{days} ({len(later_market.panel)} assets)"
        )
replication.table(
    pd.DataFrame(rows).T.rename_axis("market"),
    "The four markets, and their periods.",
    data=[market.panel for market in markets],
)

# %% tags=["hide-input"]
counts = us_stocks.sectors.value_counts().sort_index()
figure, (ax,) = report.subplots(height=0.4 + 0.2 * len(counts))
ax.bar_label(ax.barh(counts.index, counts), padding=3)
ax.set(xlabel="number of stocks", ylabel="sector")
ax.invert_yaxis()
replication.figure(
    figure,
    f"The paper's Figure 3.1, for {us_stocks.name}. Our European data has no sectors.",
    name="universal-sectors",
    alt="A bar chart of the number of stocks in each sector.",
    data=us_stocks.panel,
)

# %% [markdown]
# <!-- rests on: sector-1 replicated -->
#
# Our 448 US stocks are about half of the paper's 862. [The figure](#fig-universal-sectors) counts
# them by sector. Financials and Industrials are the largest sectors, with 68 and 67 stocks.
#
# ### How the claims are judged
#
# The paper reports rankings in box plots, and few numbers. Most of our statistics are therefore an
# *MSE ratio*: one model's mean squared error (MSE) divided by another's for each stock, and then
# the median over stocks.
#
# Our dates are the paper's, and our stocks are not. So the confidence interval that decides whether
# we see what the paper saw is over assets: `comparison.over("assets")`. For a network it also
# covers the ten training seeds, which we split into five pairs to see how much they vary. Stocks
# live through the same days, so this interval says nothing about other years. That question is
# answered by the later data where a card shows any, and otherwise by an interval over dates. The
# paper's median $H$ is an exception: its tolerance is our estimate's sampling error over dates.
#
# A run cannot judge a claim on simulated data, or with the briefly trained networks of the `quick`
# profile. `basis` says so.

# %%
bootstrap = {"n_draws": settings.n_draws, "seed": seed}
NETWORK_DRIFT = 0.015  # how far a network's ratio may move on another machine


def basis(*involved, trained=True):
    """Whether this run can judge a claim about the markets involved."""
    is_simulated = any(market.panel.simulated for market in involved)
    if is_simulated or (trained and profile == "quick"):
        return "none"
    return "substitute"


def train(name, panel, **changes):
    options = {"activation": activation, "seed": seed, **settings.training}
    return LSTM(name=name, **options, **changes).fit(panel)


def compare(market, forecasts, *networks):
    """A comparison whose intervals are over dates and the networks' seeds."""
    return market.compare(forecasts, *networks, **bootstrap)


def over_stocks(values, statistic=pd.Series.median, groups=None):
    """A statistic of one number for each stock, with an interval over them."""
    if len(values) == (1 if groups is None else len(set(groups))):
        return float(statistic(values))  # there is nothing to resample
    return evaluate.over_assets(values, statistic, groups=groups, **bootstrap)


def later_ratio(market, model, rival):
    """The MSE ratio in the years after the test period, if we have any."""
    later_market = later_markets[market.name]
    if later_market is None:
        return None
    networks = [each for each in (model, rival) if isinstance(each, LSTM)]
    forecasts = later_market.test([model, rival])
    comparison = compare(later_market, forecasts, *networks)
    days = periods.describe(later_market.split, later_market.stop)
    return Later(days, comparison.ratio(model.label, rival.label))


# %% [markdown]
# ## Are all stocks equally rough?
#
# The paper sees no significant difference in the Hurst exponent $H$ between sectors or between
# markets. The chapter draws [our estimates](../universality.ipynb#fig-universal-hurst). Throughout
# the book, two markets or sectors count as alike if their values of $H$ differ by at most 0.05.

# %%
hurst = {
    market.name: estimate.hurst(market.panel)["hurst"] for market in markets
}
sectors = us_stocks.sectors


def range_of_sector_medians(exponents):
    medians = exponents.groupby(sectors[exponents.index].to_numpy()).median()
    return medians.max() - medians.min()


def hurst_gaps(table):
    exponents = table["hurst"]
    in_us = exponents[exponents.index.isin(us_stocks.panel.symbols)]
    in_europe = exponents[exponents.index.isin(europe.panel.symbols)]
    return {
        "sectors": range_of_sector_medians(in_us),
        "markets": in_us.median() - in_europe.median(),
    }


both_markets = us_stocks.panel.union(europe.panel)
gaps_over_dates = evaluate.hurst_jackknife(both_markets, hurst_gaps)

# %% [markdown]
# ### H is alike across sectors

# %%
sector_range = None
if sectors.nunique() > 1:
    sector_range = over_stocks(
        hurst[us_stocks.name], range_of_sector_medians, groups=sectors
    )
replication.replicate(
    "h-sectors",
    "H is alike across sectors: the highest median of a sector less the lowest",
    paper=0,
    ours=sector_range,
    over="assets",
    within=H_MARGIN,
    rule="effect: half of the typical H",
    over_dates=gaps_over_dates["sectors"].clipped(0, 1),
    basis=basis(us_stocks, trained=False),
)

# %% [markdown]
# ### H is alike across markets

# %%
stacked = pd.concat({"US": hurst[us_stocks.name], "Europe": hurst[europe.name]})
replication.replicate(
    "h-markets",
    f"H is alike across markets: the median in {us_stocks.name} less that in "
    f"{europe.name}",
    paper=0,
    ours=over_stocks(
        stacked,
        lambda both: both["US"].median() - both["Europe"].median(),
        groups=stacked.index.get_level_values(0),
    ),
    over="assets",
    within=H_MARGIN,
    rule="effect: half of the typical H",
    over_dates=gaps_over_dates["markets"],
    basis=basis(us_stocks, europe, trained=False),
)

# %% [markdown]
# <!-- rests on: h-sectors replicated holds 0.011; h-markets replicated holds 0.012 -->
#
# The sectors' medians lie within 0.011 of each other, and Europe's median is 0.012 below that of
# the US. Both gaps are well inside the margin, though the second is statistically significant. The
# margin is generous here, because with the range the median $H$ of the US stocks is only 0.065.
#
# ## The network against the formulas
#
# Each market gets two LSTM networks, one that reads past variances and one that also reads past
# returns. AR(22), HAR and RFSV are refitted daily for each stock. The five-parameter model has the
# paper's fixed values. The chapter draws [the paper's Figure
# 4.2](../universality.ipynb#fig-universal-models) from the same backtests.

# %%
VARIANCE_LSTM, RETURNS_LSTM = "LSTM, variance", "LSTM, returns"
five_parameters = Blend.universal(name="five-parameter model")
lstms, variance_lstms, backtests = {}, {}, {}
for market in markets:
    networks = [
        train(VARIANCE_LSTM, market.training, returns=False),
        train(RETURNS_LSTM, market.training),
    ]
    variance_lstms[market.name], lstms[market.name] = networks
    formulas = [AR(22), HAR(), RFSV(), five_parameters]
    backtests[market.name] = market.test([*formulas, *networks])
universal_lstm = lstms[us_stocks.name]

over_har = {
    name: evaluate.median_ratio(forecasts.losses(), "HAR", **bootstrap)
    for name, forecasts in backtests.items()
}

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        name: report.intervals(ratios).drop("HAR")
        for name, ratios in over_har.items()
    }
)
table.loc["median H, all years"] = [
    f"{exponents.median():.3f}" for exponents in hurst.values()
]
replication.table(
    table,
    "The median MSE over HAR's, with a 95% confidence interval over dates.",
    data=[market.panel for market in markets],
)
rankings = {
    market.name: "; ".join(over_har[market.name]["ratio"].sort_values().index)
    for market in (dow, dow_range)
}
replication.say(
    f"From best to worst on the Dow stocks with 5-minute variance: {rankings[dow.name]}. With the "
    f"range: {rankings[dow_range.name]}."
)

# %% [markdown]
# The table's last two columns are the same stocks on the same dates, measured in two ways, so they
# show how far to trust the range. Measurement noise makes a series look rougher. It also adds an
# error that no model can forecast, which [pulls every ratio towards
# 1](../universality.ipynb#eq-universal-dilution).
#
# <!-- rests on: dow-lstm-gain measured 0.957; dow-rfsv replicated 0.978 -->
#
# The range takes the LSTM with returns from 0.957 to 0.969, and RFSV from 0.978 to 0.997. The
# ranking of the models survives, which is our reason to use the range at all.
#
# ### The mirror, a network with the wrong mechanism
#
# Several claims need a control in which the mechanism does differ. Reverse the sign of every
# return, so that rises upset a stock and falls calm it. Such a market would train the *mirror* of
# the universal network $f$, which answers a return $r$ as $f$ answers $-r$:
#
# $$
# f_{\text{mirror}}(\sigma^2, r) = f(\sigma^2, -r) .
# $$ (eq-universal-mirror)
#
# The mirror needs no training. A return enters only as a product with a weight, so we reverse the
# signs of those weights. A test that cannot tell the mirror from the universal network cannot
# detect a different mechanism. But no real stock is likely to differ so much, so detecting the
# mirror is the least that a test must do. How small a difference a test excludes is shown by its
# confidence interval and its margin.
#
# ### One network beats a model fitted to each stock
#
# The paper reads this win as a sign that stocks share one mechanism. The rival theory is that they
# do not, so take a market in which half of the stocks have their returns reversed. Neither HAR nor
# the LSTM on variances reads returns, so both would score there exactly as they do here. That score
# is the control.

# %%
mirror = controls.mirrored(universal_lstm, "mirror")
forecasts = backtests[us_stocks.name].join(us_stocks.test([mirror]))
comparison = compare(us_stocks, forecasts, universal_lstm, mirror)
mirror_ratio = comparison.over("assets").ratio("mirror", "HAR")
blind_to_returns = compare(us_stocks, forecasts, variance_lstms[us_stocks.name])
replication.replicate(
    "pool-lstm",
    "The mean squared error of the LSTM with returns over HAR's: the median "
    f"over {us_stocks.name} stocks",
    headline="One small network beats a model fitted to each stock",
    paper="below 1",
    ours=comparison.over("assets").ratio(RETURNS_LSTM, "HAR"),
    over="assets and seeds",
    below=1,
    rule="stated",
    over_dates=comparison.ratio(RETURNS_LSTM, "HAR"),
    later=later_ratio(us_stocks, universal_lstm, HAR()),
    control=Control(
        "the LSTM on variances, whose score would be the same if half of the "
        "stocks had the mirror's mechanism",
        blind_to_returns.over("assets").ratio(VARIANCE_LSTM, "HAR"),
    ),
    remark=f"The mirror's MSE ratio to HAR is {mirror_ratio}.",
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# The networks of the other two markets can be scored on later years too.

# %%
for prefix, market in {"europe": europe, "dow": dow}.items():
    later = later_ratio(market, lstms[market.name], HAR())
    replication.measure(
        f"{prefix}-lstm-later",
        f"{market.name}, after the test period: the MSE ratio of the market's "
        "own LSTM with returns to HAR",
        ours=later.ours if later else None,
        over="dates and seeds",
        drift=NETWORK_DRIFT,
    )

# %% [markdown]
# <!-- rests on: pool-lstm replicated holds no 0.975; europe-lstm-later measured 0.961;
# dow-lstm-later measured 0.949 -->
#
# The network's MSE is 2.5% lower than HAR's on the paper's years. From 2021 on it is 5.5% lower in
# the US, 3.9% in Europe and 5.1% on the Dow. The larger lead need not be the network's merit: for
# most of those days, HAR is fitted on a window that holds the crash of 2020.
#
# The mirror's MSE is 3.9% higher than HAR's, so the sign of returns matters. Yet the control beats
# HAR too, by 1.5%. One network can therefore win in a market with two opposite reactions to
# returns, and the win alone does not establish universality. The paper does not rest on it alone
# either: it goes on to the tests by sector, stock and market below.
#
# ### AR(22) is worse than HAR
#
# This claim and the next three are the paper's remarks on its Figure 4.2. We test each on the US
# stocks, which are many, and on the Dow stocks, whose variance is measured nearly as the paper's
# is. The ids of claims about the US stocks begin with `pool`.

# %%
two_markets = {"pool": us_stocks, "dow": dow}
for prefix, market in two_markets.items():
    comparison = compare(market, backtests[market.name])
    replication.replicate(
        f"{prefix}-ar",
        f"{market.name}: AR(22) is worse than HAR. The MSE ratio",
        paper="above 1",
        ours=comparison.over("assets").ratio("AR(22)", "HAR"),
        over="assets",
        above=1,
        rule="stated",
        over_dates=comparison.ratio("AR(22)", "HAR"),
        basis=basis(market, trained=False),
    )

# %% [markdown]
# ### RFSV is better than HAR


# %%
def effect_of_the_measure(by_five_minutes, by_range):
    return (
        f"On the Dow stocks this number is {by_five_minutes:.3f} with 5-minute "
        f"variance, and {by_range:.3f} with the range."
    )


for prefix, market in two_markets.items():
    comparison = compare(market, backtests[market.name])
    replication.replicate(
        f"{prefix}-rfsv",
        f"{market.name}: RFSV is better than HAR. The MSE ratio",
        paper="below 1",
        ours=comparison.over("assets").ratio("RFSV", "HAR"),
        over="assets",
        below=1,
        rule="stated",
        over_dates=comparison.ratio("RFSV", "HAR"),
        cause="data",
        if_differs=effect_of_the_measure(
            over_har[dow.name].loc["RFSV", "ratio"],
            over_har[dow_range.name].loc["RFSV", "ratio"],
        ),
        basis=basis(market, trained=False),
    )

# %% [markdown]
# ### The LSTM on variances is better than RFSV

# %%
for prefix, market in two_markets.items():
    comparison = compare(
        market, backtests[market.name], variance_lstms[market.name]
    )
    replication.replicate(
        f"{prefix}-lstm-variance",
        f"{market.name}: the LSTM on variances is better than RFSV. The MSE "
        "ratio",
        paper="below 1",
        ours=comparison.over("assets").ratio(VARIANCE_LSTM, "RFSV"),
        over="assets and seeds",
        below=1,
        rule="stated",
        over_dates=comparison.ratio(VARIANCE_LSTM, "RFSV"),
        basis=basis(market),
        drift=NETWORK_DRIFT,
    )

# %% [markdown]
# ### Returns improve the LSTM

# %%
for prefix, market in two_markets.items():
    networks = [lstms[market.name], variance_lstms[market.name]]
    comparison = compare(market, backtests[market.name], *networks)
    replication.replicate(
        f"{prefix}-lstm-returns",
        f"{market.name}: the LSTM is better with returns than without. The MSE "
        "ratio",
        paper="below 1",
        ours=comparison.over("assets").ratio(RETURNS_LSTM, VARIANCE_LSTM),
        over="assets and seeds",
        below=1,
        rule="stated",
        over_dates=comparison.ratio(RETURNS_LSTM, VARIANCE_LSTM),
        basis=basis(market),
        drift=NETWORK_DRIFT,
    )

# %% [markdown]
# <!-- rests on: pool-ar replicated; dow-ar replicated; pool-rfsv differs 1.005; dow-rfsv
# replicated; pool-lstm-variance replicated; dow-lstm-variance inconclusive; pool-lstm-returns
# replicated unclear; dow-lstm-returns replicated unclear -->
#
# The paper's ranking has one exception here. On the US stocks, RFSV's MSE is 0.5% higher than
# HAR's. The Dow stocks point to the range as the cause, for RFSV loses nearly all its lead when
# they are measured that way. On the Dow's 5-minute variance, the LSTM on variances is too close to
# RFSV to rank. Returns improve the LSTM in both markets, by too little to be sure that they would
# in other years.
#
# ### How large are the gains on the Dow stocks?
#
# The paper prints no size for any gain over HAR. These two are on our most precise data.

# %%
comparison = compare(dow, backtests[dow.name], lstms[dow.name])
replication.measure(
    "dow-blend-gain",
    f"{dow.name}: the MSE ratio of the five-parameter model to HAR",
    ours=comparison.ratio(five_parameters.label, "HAR"),
    over="dates",
)
replication.measure(
    "dow-lstm-gain",
    f"{dow.name}: the MSE ratio of the LSTM with returns to HAR",
    ours=comparison.ratio(RETURNS_LSTM, "HAR"),
    over="dates and seeds",
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### The margin for a tie
#
# Many claims below say that two models are equally good. The difference that the paper counts as
# real is its network's gain over HAR, so two models tie if their MSE ratio is within a quarter of
# that gain from 1. The paper states no margin, and its words describe box plots, so ours may be
# stricter than its authors meant. Beside the closest cases we therefore give the share of the
# better model's gain over HAR that the other keeps. A share of 1 is an exact tie.

# %%
TIE_RULE = "effect: the LSTM's gain over HAR"
tie_margin = {
    name: quarter(1 - ratios.loc[RETURNS_LSTM, "ratio"])
    for name, ratios in over_har.items()
}
SHARE_DRIFT = 0.25  # a share of a small gain moves far more than a ratio

# %% [markdown]
# ## How many days does the network need?
#
# We train the network again with windows of other lengths, and score each against the shortest.

# %%
by_length = {
    days: train(f"{days} days", us_stocks.training, length=days)
    for days in (5, 10, 15, 30)
}
length_forecasts = backtests[us_stocks.name].join(
    us_stocks.test(by_length.values())
)

# %% tags=["hide-input"]
table = length_forecasts.mse("5 days").rename(columns={RETURNS_LSTM: "22 days"})
replication.figure(
    report.boxes(
        {RETURNS_LSTM: table[[f"{days} days" for days in (10, 15, 22, 30)]]},
        x="MSE over that with 5 days of input",
        y="input",
    ),
    "The paper's Figure 4.3: the LSTM with returns, by the length of its input. Here and below, a "
    "box holds the middle half of the stocks, and its whiskers hold 90%.",
    name="universal-length",
    alt="Box plots of the relative error for inputs of 10, 15, 22 and 30 days.",
    data=us_stocks.panel,
)

# %% [markdown]
# ### The gain beyond 15 days is marginal

# %%
networks = [by_length[days] for days in (5, 15, 30)]
comparison = compare(us_stocks, length_forecasts, *networks)
replication.replicate(
    "length",
    "The network gains little from 30 days of input over 15. The MSE ratio",
    paper="marginal",
    ours=comparison.over("assets").ratio("30 days", "15 days"),
    over="assets and seeds",
    above=1 - tie_margin[us_stocks.name],
    tie=1,
    rule=TIE_RULE,
    over_dates=comparison.ratio("30 days", "15 days"),
    control=Control(
        "15 days against 5, where the paper finds a real gain",
        comparison.over("assets").ratio("15 days", "5 days"),
    ),
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)
replication.measure(
    "length-share",
    "The share of the 30-day network's gain over HAR that 15 days keep",
    ours=paper.gain_kept(comparison.over("assets"), "15 days", "30 days"),
    over="assets and seeds",
    drift=SHARE_DRIFT,
)

# %% [markdown]
# <!-- rests on: length inconclusive 0.995; length-share measured 0.80 -->
#
# In [the figure](#fig-universal-length), 15 days of input lower the MSE by about 2% from that of 5
# days. Going on to 30 days lowers it by another 0.5%, which is too near our margin to call marginal
# or not. With 15 days the network keeps 80% of the gain over HAR that it has with 30. So most of
# the useful information is in the last 15 days, as the paper says.
#
# ## What did the network learn?
#
# The [sensitivities](../universality.ipynb#eq-universal-sensitivities) $\alpha$ and $\beta$ are the
# derivatives of the forecast with respect to a past variance and a past return. The chapter draws
# [the paper's Figure 4.4](../universality.ipynb#fig-universal-slopes). Each statistic here is of
# their means over test days and stocks, which are arrays that start at lag 1.
#
# ### Volatility persists, and falls in price raise it

# %%
slopes = us_stocks.slopes(universal_lstm)
replication.replicate(
    "alpha",
    "The sensitivity α to yesterday's variance is positive",
    paper="positive",
    ours=paper.slope_estimate(slopes, lambda alpha, _: alpha[0], **bootstrap),
    over="assets and seeds",
    above=0,
    rule="stated",
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)
replication.replicate(
    "beta",
    "The sensitivity β to yesterday's return is negative",
    paper="negative",
    ours=paper.slope_estimate(slopes, lambda _, beta: beta[0], **bootstrap),
    over="assets and seeds",
    below=0,
    rule="stated",
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### β is an order of magnitude smaller than α
#
# The paper says that this is so "in general", so we take the median over the lags. The test is that
# $|\beta/\alpha|$ is nearer to 0.1 than to 1 or 0.01, on a logarithmic scale.


# %%
def median_size(alpha, beta):
    return np.median(np.abs(beta / alpha))


replication.replicate(
    "beta-size",
    "β is an order of magnitude smaller than α: the median over lags of |β/α|",
    paper=0.1,
    ours=paper.slope_estimate(slopes, median_size, **bootstrap),
    over="assets and seeds",
    above=0.1**1.5,
    below=0.1**0.5,
    rule="stated",
    basis=basis(us_stocks),
    drift=0.1,
)

# %% [markdown]
# We add the same test at lag 1, where both sensitivities are largest.


# %%
def first_size(alpha, beta):
    return abs(beta[0] / alpha[0])


dow_sizes = [
    paper.beta_size(market.slopes(lstms[market.name]), lag=1).value
    for market in (dow, dow_range)
]
replication.test(
    "beta-size-1",
    "β is an order of magnitude smaller than α at lag 1 too: |β/α| there",
    expected=0.1,
    ours=paper.slope_estimate(slopes, first_size, **bootstrap),
    over="assets and seeds",
    above=0.1**1.5,
    below=0.1**0.5,
    rule="stated",
    if_differs=effect_of_the_measure(*dow_sizes)
    + " A network leans less on one day of a noisy measure.",
    basis=basis(us_stocks),
    drift=0.1,
)

# %% [markdown]
# <!-- rests on: alpha replicated 0.10; beta replicated -0.043; beta-size replicated 0.14;
# beta-size-1 rejected 0.43 -->
#
# The signs are the paper's, and at the median lag so is the size: $|\beta/\alpha|$ is 0.14. At lag
# 1 it is 0.43, so yesterday's return matters more to our network than the paper's words suggest.
#
# ## Has a sector a mechanism of its own?
#
# The paper trains one network on Industrials, one on Financials and one on six sectors together.
# The chapter draws [its Figures 4.5 to 4.7](../universality.ipynb#fig-universal-by-sector). A
# specialised network's [edge at home](../universality.ipynb#eq-universal-edge) is its MSE ratio to
# the universal network outside its own sectors, less that ratio inside them. Data that has no
# sectors gives no edge.

# %%
sector_groups = paper.sector_groups(us_stocks)
members = {
    name: sectors.index[sectors.isin(group)]
    for name, group in sector_groups.items()
}
specialists = [
    train(name, us_stocks.training.select(symbols))
    for name, symbols in members.items()
]
sector_forecasts = backtests[us_stocks.name].join(us_stocks.test(specialists))


def home_edge(market, forecasts, specialist, over):
    """A specialist's edge, with an interval over "assets" or "dates"."""
    inside = market.sectors.isin(sector_groups[specialist.label])
    if inside.nunique() < 2:
        return None
    comparison = compare(market, forecasts, universal_lstm, specialist)
    if over == "assets":
        comparison = comparison.over("assets", groups=inside)
    return paper.home_edge(comparison, specialist.label, RETURNS_LSTM, inside)


# %% [markdown]
# The control plants a mechanism in the first sector, by reversing the returns of its stocks. That
# sector's network is then the mirror of the one that we trained.

# %%
*single_specialists, several_specialist = specialists
first, second = single_specialists[0], single_specialists[-1]

planted_panel = controls.reversed_returns(
    us_stocks.panel, set(members[first.label])
)
planted_market = replace(us_stocks, panel=planted_panel)
planted_specialist = controls.mirrored(first, first.label)
planted_edge = home_edge(
    planted_market,
    planted_market.test([universal_lstm, planted_specialist]),
    planted_specialist,
    over="assets",
)
planted_sector = None
if planted_edge is not None:
    planted_sector = Control(
        f"{first.label} with the sign of every return reversed", planted_edge
    )

# %% [markdown]
# ### A specialised network has no edge at home

# %%
edges, edges_over_dates = {}, {}
for number, specialist in enumerate([first, second, several_specialist], 1):
    arguments = us_stocks, sector_forecasts, specialist
    edges[number] = home_edge(*arguments, over="assets")
    edges_over_dates[number] = home_edge(*arguments, over="dates")

for number, specialist in {1: first, 3: several_specialist}.items():
    replication.replicate(
        f"sector-{number}",
        f"A network for {specialist.label} has no edge at home: its MSE ratio "
        "to the universal network elsewhere, less that at home",
        paper="none",
        ours=edges[number],
        over="assets and seeds",
        below=tie_margin[us_stocks.name],
        tie=0,
        rule=TIE_RULE,
        over_dates=edges_over_dates[number],
        control=planted_sector if specialist is first else None,
        basis=basis(us_stocks),
        drift=NETWORK_DRIFT,
    )

# %% [markdown]
# In the published run the second sector's interval is so wide that even an edge of exactly zero
# would not pass, so we only measure that edge.

# %%
replication.measure(
    "sector-2",
    f"The edge at home of a network for {second.label}: its MSE ratio to the "
    "universal network elsewhere, less that at home",
    paper="none",
    ours=edges[2],
    over="assets and seeds",
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### A sector has no mechanism of its own
#
# The paper finds no edge "in both cases", Industrials and Financials. So the headline takes the
# larger of those two edges, and passes only if both of their intervals do.

# %%
later_edge = None
later_market = later_markets[us_stocks.name]
if later_market is not None:
    forecasts = later_market.test([universal_lstm, *single_specialists])
    larger_edge = paper.largest(
        [
            home_edge(later_market, forecasts, specialist, "dates")
            for specialist in single_specialists
        ]
    )
    if larger_edge is not None:
        days = periods.describe(later_market.split, later_market.stop)
        later_edge = Later(days, larger_edge)

replication.replicate(
    "sectors",
    "A sector network's mean squared error over the universal network's, in "
    "other sectors less in its own: the larger of two sectors' differences",
    headline="A sector has no mechanism of its own",
    paper="none",
    ours=paper.largest([edges[1], edges[2]]),
    over="assets and seeds",
    below=tie_margin[us_stocks.name],
    tie=0,
    rule=TIE_RULE,
    over_dates=paper.largest([edges_over_dates[1], edges_over_dates[2]]),
    later=later_edge,
    control=planted_sector,
    remark="The first answer is from the test years. Where there are later "
    "years, the second is from those alone, so the two answers can differ.",
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# An edge is relative, and does not say whether the specialised network is the better one at home.
# This share does: above 1, the universal network is the better.

# %%
share_kept = None
if sectors.nunique() > 1:
    symbols = list(members[second.label])
    at_home = replace(us_stocks, panel=us_stocks.panel.select(symbols))
    forecasts = sector_forecasts.select(symbols)
    comparison = compare(at_home, forecasts, universal_lstm, second)
    share_kept = paper.gain_kept(
        comparison.over("assets"), RETURNS_LSTM, second.label
    )
replication.measure(
    "sector-2-share",
    f"In {second.label}, the share of that sector's network's gain over HAR "
    "that the universal network keeps",
    ours=share_kept,
    over="assets and seeds",
    drift=SHARE_DRIFT,
)

# %% [markdown]
# <!-- rests on: sector-1 replicated; sector-3 replicated; sector-2 measured 0.003; sectors
# inconclusive holds yes 0.003; sector-2-share measured 1.00 -->
#
# The networks for Industrials and for six sectors have no edge, as in the paper. The headline is
# inconclusive because of Financials, the largest sector. That network's edge is 0.003, about half
# the margin, but the confidence interval reaches from below zero to beyond the margin. On
# Financials themselves, the universal network and the specialised one gain about equally over HAR.
# The interval of that edge is so wide that even an edge of exactly zero would not have passed, so
# the verdict is no evidence against the paper.
#
# The answer "holds" rests on other data. From 2021 on the larger edge is 0.001, and both sectors'
# intervals end below the margin. On the paper's years, the interval over dates straddles the margin
# as the one over assets does. The planted mechanism gives an edge of 0.13, about 20 times the
# margin, so the third answer shows only that the test detects a very large difference.
#
# ## Has a stock a mechanism of its own?
#
# The paper fine-tunes the universal network on each stock's own history, changing either all the
# weights or only the output layer. The chapter draws [its Figure
# 4.8](../universality.ipynb#fig-universal-tuning). Our control gives the same tuning to the mirror,
# whose mechanism is wrong for every stock.


# %%
def fine_tuning(network, weights):
    """A network tuned for each stock, and its comparison with the original."""
    tuned = network.fine_tune(
        us_stocks.training, weights, steps=settings.tuning_steps, name="tuned"
    )
    forecasts = us_stocks.test([network, tuned])
    replication.note(forecasts.notes)
    return tuned, compare(us_stocks, forecasts, network, tuned)


tuned_lstm, all_weights = fine_tuning(universal_lstm, "all")
_, output_layer = fine_tuning(universal_lstm, "output")
_, mirror_all_weights = fine_tuning(mirror, "all")
_, mirror_output_layer = fine_tuning(mirror, "output")

# %% tags=["hide-input"]
ratios = {
    "all weights": all_weights.forecasts.mse(RETURNS_LSTM),
    "output layer": output_layer.forecasts.mse(RETURNS_LSTM),
    "mirror: all weights": mirror_all_weights.forecasts.mse("mirror"),
    "mirror: output layer": mirror_output_layer.forecasts.mse("mirror"),
}
replication.figure(
    report.histograms(
        {name: table["tuned"] for name, table in ratios.items()},
        x="MSE over that before the tuning",
    ),
    "Fine-tuning the universal network for each stock (top), and the same tuning of the mirror "
    "(bottom). Below 1, the tuning helped.",
    name="universal-tuning-controls",
    alt="Four histograms of the relative errors of fine-tuned networks, with their medians.",
    data=us_stocks.panel,
)

# %% [markdown]
# ### Tuning all the weights gains nothing

# %%
replication.replicate(
    "tuning-all",
    "The network's mean squared error after fine-tuning on one stock, over "
    f"that before: the median over {us_stocks.name} stocks",
    headline="Tailoring the network to one stock gains nothing",
    paper="no gain",
    ours=all_weights.over("assets").ratio("tuned", RETURNS_LSTM),
    over="assets and seeds",
    above=1 - tie_margin[us_stocks.name],
    tie=1,
    rule=TIE_RULE,
    over_dates=all_weights.ratio("tuned", RETURNS_LSTM),
    later=later_ratio(us_stocks, tuned_lstm, universal_lstm),
    control=Control(
        "the same tuning of the mirror",
        mirror_all_weights.over("assets").ratio("tuned", "mirror"),
    ),
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### Tuning the output layer gains nothing

# %%
replication.replicate(
    "tuning-output",
    "Fine-tuning the output layer gains nothing. The MSE ratio of after to "
    "before",
    paper="no gain",
    ours=output_layer.over("assets").ratio("tuned", RETURNS_LSTM),
    over="assets and seeds",
    above=1 - tie_margin[us_stocks.name],
    tie=1,
    rule=TIE_RULE,
    over_dates=output_layer.ratio("tuned", RETURNS_LSTM),
    control=Control(
        "the same tuning of the mirror",
        mirror_output_layer.over("assets").ratio("tuned", "mirror"),
    ),
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# <!-- rests on: tuning-all replicated holds yes 0.999; tuning-output replicated holds no 0.999 -->
#
# The top row of [the figure](#fig-universal-tuning-controls) shows what the paper saw: either
# tuning lowers the median MSE by only 0.1%. The bottom row shows what that proves. Tuning all the
# weights lowers the mirror's MSE by 2.9%, so that experiment can detect a wrong mechanism. But this
# is only about half of the mirror's gap to the universal network, so tuning can understate how
# much a stock differs. Tuning the output layer does no more for the mirror than for the universal
# network, so its lack of gain is no evidence of universality.
#
# ## Does the network work in another market?
#
# We take the US network to Europe unchanged, to meet the network that was trained there. The
# chapter draws [the paper's Figure 4.9](../universality.ipynb#fig-universal-europe).
#
# ### The US network is as good in Europe as the local one

# %%
visitor = copy.copy(universal_lstm)
visitor.name = f"{RETURNS_LSTM} (from {us_stocks.name})"
forecasts = backtests[europe.name].join(europe.test([visitor, mirror]))
replication.note(forecasts.notes)
comparison = compare(europe, forecasts, lstms[europe.name], visitor, mirror)
replication.replicate(
    "abroad",
    f"The mean squared error of the {us_stocks.name} network over that of a "
    "network trained in Europe: the median over European stocks",
    headline="The network works unchanged on another continent",
    paper="slightly better",
    ours=comparison.over("assets").ratio(visitor.label, RETURNS_LSTM),
    over="assets and seeds",
    below=1 + tie_margin[europe.name],
    tie=1,
    rule=TIE_RULE,
    over_dates=comparison.ratio(visitor.label, RETURNS_LSTM),
    later=later_ratio(europe, visitor, lstms[europe.name]),
    control=Control(
        "the mirror, as a visitor from a market with another mechanism",
        comparison.over("assets").ratio("mirror", RETURNS_LSTM),
    ),
    basis=basis(us_stocks, europe),
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### What a change of measure costs
#
# The paper has one measure of variance. We also take the US network, which learned from the range,
# to the Dow stocks' 5-minute variance.

# %%
forecasts = backtests[dow.name].join(dow.test([visitor]))
comparison = compare(dow, forecasts, lstms[dow.name], visitor)
replication.measure(
    "other-measure",
    f"{dow.name}: the MSE ratio of the {us_stocks.name} network to the local "
    "network",
    ours=comparison.ratio(visitor.label, RETURNS_LSTM),
    over="dates and seeds",
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# <!-- rests on: abroad replicated holds yes 0.999; other-measure measured 1.029 -->
#
# In Europe the US network ties with the local one, both on the paper's years and from 2021 on. The
# paper's US network is slightly better there, which we can neither confirm nor exclude. A change of
# measure costs more than a change of continent: on the Dow's 5-minute variance, the US network's
# MSE is 2.9% higher than the local network's.
#
# ## Does the mechanism change with time?
#
# We cut the test period into five years. Before each year but the first, we train a fresh network
# on the latest stretch that is as long as the first training period. Its rival is the universal
# network, which is never updated.

# %%
years = {year.name: year for year in paper.retraining_years(us_stocks)}
retrained, year_forecasts, retraining_ratios = {}, {}, pd.DataFrame()
for name, year in years.items():
    recent = us_stocks.panel.between(year.first, year.split - periods.DAY)
    retrained[name] = train("retrained", recent)
    year_forecasts[name] = year.test([universal_lstm, retrained[name]])
    retraining_ratios[name] = year_forecasts[name].mse(RETURNS_LSTM)[
        "retrained"
    ]
    replication.note(year_forecasts[name].notes)

# %% tags=["hide-input"]
replication.figure(
    report.boxes(
        {RETURNS_LSTM: retraining_ratios},
        x="MSE of the retrained network over the original's",
        y="test year",
    ),
    "The paper's Figure 4.10. In the first test year the two networks are the same.",
    name="universal-years",
    alt="Box plots of the retrained network's relative error in each later year.",
    data=us_stocks.panel,
)

# %% [markdown]
# ### What does yearly retraining gain?
#
# The paper finds retraining superior in no year, so we take the year in which it does best. In the
# published run that year's interval is so wide that even an exact tie would not pass, so we only
# measure the gap. For scale, we also replace the original by the mirror, as if the mechanism had
# changed.

# %%
best_year = years[retraining_ratios.median().idxmin()]
forecasts = year_forecasts[best_year.name].join(best_year.test([HAR(), mirror]))
networks = [universal_lstm, retrained[best_year.name], mirror]
comparison = compare(best_year, forecasts, *networks)
over_mirror = comparison.over("assets").ratio("retrained", "mirror")
replication.measure(
    "retraining",
    "The MSE ratio of the retrained network to the original, in the year when "
    f"that is lowest ({best_year.name})",
    paper="no gain",
    ours=comparison.over("assets").ratio("retrained", RETURNS_LSTM),
    over="assets and seeds",
    remark=f"With the mirror in place of the original it is {over_mirror}.",
    drift=NETWORK_DRIFT,
)
replication.measure(
    "retraining-share",
    "In that year, the share of the retrained network's gain over HAR that the "
    "original keeps",
    ours=paper.gain_kept(comparison.over("assets"), RETURNS_LSTM, "retrained"),
    over="assets and seeds",
    drift=SHARE_DRIFT,
)

# %% [markdown]
# <!-- rests on: retraining measured 0.990; retraining-share measured 0.68 -->
#
# If the mechanism drifted, the boxes of [the figure](#fig-universal-years) would move left as the
# original network aged. They do a little. Retraining raises the MSE by 0.3% in 2017 and 2018, and
# lowers it by 0.5% in 2019 and by 1.0% in 2020. In 2020 the original keeps 68% of the retrained
# network's gain over HAR. But that year's confidence interval includes a tie, so we can neither
# confirm nor refute the paper's claim that retraining gains nothing.
#
# ## RFSV with fixed parameters
#
# [RFSV's forecast](../universality.ipynb#eq-universal-rfsv) has two parameters, $H$ and the factor
# $c$. The paper estimates both for each stock on the last four of its six training years, and then
# gives every stock the medians.


# %%
def fitting_start(market):
    return market.split - (market.split - market.first) * 2 / 3


def rfsv_parameters(table):
    """Turn a table of each stock's H and nu into one of H and the factor."""
    factor = lognormal_factor(table["hurst"], table["nu"])
    return pd.DataFrame({"H": table["hurst"], "factor c": factor})


fitting_panels = {
    market.name: market.training.between(fitting_start(market))
    for market in (us_stocks, dow, dow_range)
}
rfsv_fits = {
    name: rfsv_parameters(estimate.hurst(panel))
    for name, panel in fitting_panels.items()
}
rfsv_over_dates = {
    market.name: evaluate.hurst_jackknife(
        fitting_panels[market.name],
        lambda table: rfsv_parameters(table).median(),
    )
    for market in (us_stocks, dow)
}

# %% tags=["hide-input"]
samples = {
    f"{market.name}: {parameter}": rfsv_fits[market.name][parameter]
    for market in (us_stocks, dow)
    for parameter in ("H", "factor c")
}
replication.figure(
    report.histograms(samples, x="estimate", bins=25),
    "The paper's Figure 5.1, where the medians are 0.055 and 1.03.",
    name="universal-h-and-c",
    alt="Histograms of H and of the factor c across stocks, in two markets.",
    data=[us_stocks.panel, dow.panel],
)

# %% [markdown]
# ### The median H is about 0.055
#
# This is a printed number from other data, so the tolerance is the sampling error of our median:
# half the width of its 95% confidence interval over dates. The error is in the bound, so no
# interval stands beside our number.

# %%
for prefix, market in two_markets.items():
    with_10_lags, with_100_lags = (
        estimate.hurst(fitting_panels[market.name], lags)["hurst"].median()
        for lags in (10, 100)
    )
    median_h = rfsv_over_dates[market.name]["H"]
    replication.replicate(
        f"{prefix}-H",
        f"{market.name}: the median H in the later training years is the "
        "paper's, within sampling error",
        paper=paper.MEDIANS["H"],
        ours=median_h.value,
        over="nothing",
        within=median_h.error,
        rule="sampling: the jackknife's 95% error over dates",
        cause="data",
        if_differs=effect_of_the_measure(
            rfsv_fits[dow.name]["H"].median(),
            rfsv_fits[dow_range.name]["H"].median(),
        ),
        remark="The paper states no lags. We take up to 30; 10 give "
        f"{with_10_lags:.3f}, and 100 give {with_100_lags:.3f}.",
        basis=basis(market, trained=False),
    )

# %% [markdown]
# ### The median factor
#
# The factor grows with the noise in the measure of variance, and neither of our measures is the
# paper's. So we do not test its printed digits.

# %%
for prefix, market in two_markets.items():
    over_dates = rfsv_over_dates[market.name]["factor c"]
    replication.measure(
        f"{prefix}-factor-c",
        f"{market.name}: the median factor c in the later training years",
        paper=paper.MEDIANS["factor c"],
        ours=over_stocks(rfsv_fits[market.name]["factor c"]),
        over="assets",
        remark=f"With an interval over dates it is {over_dates}.",
    )

# %% [markdown]
# <!-- rests on: pool-H differs 0.040; dow-H differs 0.080; pool-factor-c measured 1.065;
# dow-factor-c measured 1.031 -->
#
# In [the figure](#fig-universal-h-and-c), the median $H$ is 0.040 for the US stocks and 0.080 on
# the Dow. Both are lower than over all years, and both differ from the paper's 0.055. The gaps are
# 0.015 and 0.025, a little more than the sampling errors of 0.011 and 0.022.
#
# The data is the likely cause. The range takes the same Dow stocks from 0.080 to 0.048, so the
# measure alone moves $H$ by more than either gap. That is direct evidence for the US stocks. It is
# indirect for the Dow, since we cannot tell how noisy the paper's 5-minute variance is. The lags
# matter too, and the paper states none: 10 lags give 0.057 in the US, and 100 give 0.061 on the
# Dow. But fewer lags raise both medians, so none of our three choices fits both markets.
#
# The factor varies little between stocks. On the Dow its median is 1.031, as in the paper. For the
# US stocks it is 1.065, because the range's noise passes for a larger volatility of volatility.
#
# ### Fixed parameters are slightly better than fitted ones

# %%
fixed = Blend.universal()
fixed.rough.name, fixed.feedback.name = "RFSV, fixed", "QRH, fixed"
parts = [fixed.rough, QRH(name="QRH, fitted"), fixed.feedback]
part_forecasts = {
    market.name: backtests[market.name].join(market.test(parts))
    for market in (us_stocks, dow)
}
for prefix, market in two_markets.items():
    comparison = compare(market, part_forecasts[market.name])
    replication.replicate(
        f"{prefix}-fixed-rfsv",
        f"{market.name}: RFSV is better with the paper's fixed parameters than "
        "with each stock's own. The MSE ratio",
        paper="below 1",
        ours=comparison.over("assets").ratio("RFSV, fixed", "RFSV"),
        over="assets",
        below=1,
        rule="stated",
        over_dates=comparison.ratio("RFSV, fixed", "RFSV"),
        basis=basis(market, trained=False),
    )

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        name: forecasts.mse("RFSV")["RFSV, fixed"]
        for name, forecasts in part_forecasts.items()
    }
)
replication.figure(
    report.boxes(
        {"RFSV": table},
        x="MSE with the paper's H and c, over that with each stock's own",
    ),
    "The paper's Figure 5.2: fixed against fitted RFSV.",
    name="universal-fixed",
    alt="Box plots of the fixed rough forecast's relative error, in two markets.",
    data=[us_stocks.panel, dow.panel],
)

# %% [markdown]
# <!-- rests on: pool-fixed-rfsv replicated unclear 0.994; dow-fixed-rfsv inconclusive unclear 0.998
# -->
#
# In [the figure](#fig-universal-fixed) the fixed parameters win on nearly every US stock, with a
# median ratio of 0.994, as the paper finds. On the Dow they win on most stocks, but the interval of
# the median, 0.998, just includes 1. Gains this small may not recur in other years.
#
# ## QRH with fixed parameters
#
# [The quadratic rough Heston forecast](../universality.ipynb#eq-universal-qrh), QRH, has the
# parameters $a$, $b$ and $c$. The paper fits them for each stock by least squares in volatility, on
# the same four years. A footnote offers [a regression in
# variance](../universality.ipynb#eq-universal-regression) instead. We do both.


# %%
def qrh_parameters(panel, start, scale="volatility"):
    symbols = panel.between(start).symbols
    fits = [QRH().estimate(panel[symbol], scale, start) for symbol in symbols]
    return pd.DataFrame(fits, symbols, ["a", "b", "c"])


qrh_fits = {
    (market.name, scale): qrh_parameters(
        market.training, fitting_start(market), scale
    )
    for market in (us_stocks, dow, dow_range)
    for scale in ("variance", "volatility")
}
qrh_over_dates = evaluate.jackknife(
    us_stocks.training,
    lambda panel: qrh_parameters(panel, fitting_start(us_stocks)).median(),
)

# %% tags=["hide-input"]
samples = {
    parameter: values.clip(*values.quantile([0.02, 0.98]))
    for parameter, values in qrh_fits[us_stocks.name, "volatility"].items()
}
replication.figure(
    report.histograms(samples, x="estimate (standardised units)", bins=25),
    f"The paper's Figure 5.3, for {us_stocks.name}; its medians are 0.043, 0.74 and 0.55. The "
    "outer 2% on each side are gathered in the end bars.",
    name="universal-parabola",
    alt="Histograms of the QRH parameters a, b and c across stocks.",
    data=us_stocks.panel,
)

# %% tags=["hide-input"]
medians = {
    (name, scale): fits.join(rfsv_fits[name]).median()
    for (name, scale), fits in qrh_fits.items()
}
table = pd.DataFrame(medians | {("the paper", ""): paper.MEDIANS}).T
replication.table(
    table.rename_axis(["market", "QRH fitted in"]),
    "Medians across stocks. The two Dow markets differ in their measure alone.",
    data=[us_stocks.panel, dow.panel, dow_range.panel],
)

# %% [markdown]
# ### The medians of a, b and c
#
# The paper's medians are of other stocks and another measure, so we do not test their digits.

# %%
for parameter, values in qrh_fits[us_stocks.name, "volatility"].items():
    over_dates = qrh_over_dates[parameter]
    replication.measure(
        f"qrh-{parameter}",
        f"{us_stocks.name}: QRH's median {parameter}, fitted in volatility",
        paper=paper.MEDIANS[parameter],
        ours=over_stocks(values),
        over="assets",
        remark=f"With an interval over dates it is {over_dates}.",
        drift=0.01,
    )

# %% [markdown]
# <!-- rests on: qrh-a measured 0.046; qrh-b measured 0.92; qrh-c measured 0.550; dow-factor-c
# measured 1.031 -->
#
# [The figure](#fig-universal-parabola) shows the fits in volatility. The medians of $a$ and $c$,
# 0.046 and 0.550, are close to the paper's, and $b$ is higher, at 0.92. Nearly every stock has a
# positive $b$, but the values scatter widely, as the paper's do. The intervals over dates are wide,
# so other years could give quite different medians. In the table, a fit in variance raises $a$ and
# $b$ in every market. On the same Dow stocks, the range turns RFSV's factor from 1.031 into 1.061.
#
# ### QRH alone is worse than HAR
#
# We score QRH in two forms: refitted daily for each stock by the regression in variance, and with
# the paper's fixed parameters.

# %% tags=["hide-input"]
tables = {
    name: forecasts.mse("HAR")[["QRH, fitted", "QRH, fixed"]]
    for name, forecasts in part_forecasts.items()
}
replication.figure(
    report.boxes(tables, x="MSE over HAR's"),
    "The paper's Figure 5.4. QRH sees no past volatility, so it is not meant to win alone.",
    name="universal-qrh",
    alt="Box plots of the relative errors of the fitted and the fixed QRH forecast.",
    data=[us_stocks.panel, dow.panel],
)

# %%
for prefix, market in two_markets.items():
    comparison = compare(market, part_forecasts[market.name])
    replication.replicate(
        f"{prefix}-qrh",
        f"{market.name}: fitted QRH is worse than HAR. The MSE ratio",
        paper="above 1",
        ours=comparison.over("assets").ratio("QRH, fitted", "HAR"),
        over="assets",
        above=1,
        rule="stated",
        over_dates=comparison.ratio("QRH, fitted", "HAR"),
        basis=basis(market, trained=False),
    )

# %% [markdown]
# ### Fixed QRH is not much worse than fitted QRH
#
# The paper reads this from a figure whose scale is set by QRH's gap to HAR. So the margin here is a
# quarter of that gap.

# %%
for prefix, market in two_markets.items():
    forecasts = part_forecasts[market.name]
    gap_to_har = forecasts.mse("HAR")["QRH, fitted"].median() - 1
    comparison = compare(market, forecasts)
    replication.replicate(
        f"{prefix}-fixed-qrh",
        f"{market.name}: QRH is about as good with the paper's fixed "
        "parameters as with each stock's own. The MSE ratio",
        paper="similar",
        ours=comparison.over("assets").ratio("QRH, fixed", "QRH, fitted"),
        over="assets",
        below=1 + quarter(gap_to_har),
        tie=1,
        rule="effect: QRH's gap to HAR",
        over_dates=comparison.ratio("QRH, fixed", "QRH, fitted"),
        basis=basis(market, trained=False),
    )

# %% [markdown]
# <!-- rests on: pool-qrh replicated 1.29; dow-qrh replicated 1.82; pool-fixed-qrh replicated 1.02;
# dow-fixed-qrh replicated 1.04 -->
#
# Every box of [the figure](#fig-universal-qrh) is far to the right of 1. Fitted QRH's MSE is 29%
# higher than HAR's on the US stocks, and 82% higher on the Dow. QRH loses in the paper too. Fixing
# its parameters adds 2% and 4% to its MSE. The first of those is statistically significant, but
# both are small beside the gap to HAR.
#
# ## The five-parameter model against the network
#
# The five-parameter model is [a blend](../universality.ipynb#eq-universal-blend) of fixed RFSV and
# fixed QRH, in which QRH has the weight $\lambda = 0.1$. The chapter draws [the paper's Figures 5.5
# and 5.6](../universality.ipynb#fig-universal-blend), which try other weights.

# %%
blends = {
    weight: Blend.universal(weight, name=f"λ = {weight}")
    for weight in (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
}
blend_comparisons = {}
for market in markets:
    forecasts = backtests[market.name].join(market.test(blends.values()))
    networks = [] if market is dow_range else [lstms[market.name]]
    blend_comparisons[market.name] = compare(market, forecasts, *networks)
three_markets = {"pool": us_stocks, "europe": europe, "dow": dow}

# %% [markdown]
# ### The five-parameter model is as good as the network
#
# The rival theory is that past volatility is enough, and that the trend of the price adds nothing.
# So the control is the same model with $\lambda = 0$.

# %%
comparison = blend_comparisons[us_stocks.name]
replication.replicate(
    "pool-five",
    "The five-parameter model's mean squared error over the LSTM's: the "
    f"median over {us_stocks.name} stocks",
    headline="A formula with five fixed parameters does as well as the network",
    paper="the same",
    ours=comparison.over("assets").ratio(five_parameters.label, RETURNS_LSTM),
    over="assets and seeds",
    below=1 + tie_margin[us_stocks.name],
    tie=1,
    rule=TIE_RULE,
    over_dates=comparison.ratio(five_parameters.label, RETURNS_LSTM),
    later=later_ratio(us_stocks, five_parameters, universal_lstm),
    control=Control(
        "the same model without returns, λ = 0",
        comparison.over("assets").ratio("λ = 0", RETURNS_LSTM),
    ),
    if_differs="The five parameters were chosen for the paper's 5-minute "
    "variance, whereas the LSTM learned from this market's own measure.",
    basis=basis(us_stocks),
    drift=NETWORK_DRIFT,
)

# %% [markdown]
# ### The same gap in Europe and on the Dow
#
# These markets have fewer stocks, and their networks vary more with the seed. In the published run
# the intervals are so wide that even an exact tie would not pass, so we only measure the gap.

# %%
for prefix, market in {"europe": europe, "dow": dow}.items():
    comparison = blend_comparisons[market.name]
    over_assets = comparison.over("assets")
    over_dates = comparison.ratio(five_parameters.label, RETURNS_LSTM)
    without_returns = over_assets.ratio("λ = 0", RETURNS_LSTM)
    replication.measure(
        f"{prefix}-five",
        f"{market.name}: the MSE ratio of the five-parameter model to the LSTM",
        paper="the same",
        ours=over_assets.ratio(five_parameters.label, RETURNS_LSTM),
        over="assets and seeds",
        remark=f"With an interval over dates it is {over_dates}. Without "
        f"returns, at λ = 0, it is {without_returns}.",
        drift=NETWORK_DRIFT,
    )
    later = later_ratio(market, five_parameters, lstms[market.name])
    replication.measure(
        f"{prefix}-five-later",
        f"{market.name}, after the test period: the MSE ratio of the "
        "five-parameter model to the LSTM",
        ours=later.ours if later else None,
        over="dates and seeds",
        drift=NETWORK_DRIFT,
    )

# %% [markdown]
# ### How much of the network's gain does it keep?

# %%
for prefix, market in three_markets.items():
    over_assets = blend_comparisons[market.name].over("assets")
    replication.measure(
        f"{prefix}-five-share",
        f"{market.name}: the share of the LSTM's gain over HAR that the "
        "five-parameter model keeps",
        ours=paper.gain_kept(over_assets, five_parameters.label, RETURNS_LSTM),
        over="assets and seeds",
        drift=SHARE_DRIFT,
    )

# %% [markdown]
# <!-- rests on: pool-five inconclusive fails yes 1.010; pool-five-share measured 0.59; europe-five
# measured 1.005; dow-five measured 1.008; europe-five-share measured 0.76; dow-five-share measured
# 0.74; europe-five-later measured 1.016; dow-five-later measured 0.986 -->
#
# On the US stocks the five-parameter model's MSE is 1.0% higher than the network's. The confidence
# interval excludes an exact tie, and straddles our margin of 0.6%. The model keeps 59% of the
# network's gain over HAR. Its trend term matters: without it, the MSE is 2.4% higher than the
# network's. In Europe and on the Dow the gaps are 0.5% and 0.8%, so about three quarters of the
# gain is kept, with intervals that include all of it.
#
# From 2021 on, the gap is 1.7% in the US and 1.6% in Europe. Those two markets are measured by the
# range, and the five parameters were chosen for 5-minute variance. On the Dow's 5-minute variance
# the five-parameter model is 1.4% *better* than the network in those years, which is not
# statistically significant.
#
# ### The best weight is about 0.1
#
# A stock's MSE is a parabola in $\lambda$, so three blends give [its best
# weight](../universality.ipynb#eq-universal-best-share) exactly. We test whether the median of
# those weights is within 0.05 of the paper's, which is one step of our grid.

# %%
three_blends = {weight: blends[weight].label for weight in (0, 0.2, 0.4)}
best_weights = {
    name: paper.best_weight(comparison.over("assets"), three_blends)
    for name, comparison in blend_comparisons.items()
}
for prefix, market in three_markets.items():
    comparison = blend_comparisons[market.name]
    replication.replicate(
        f"{prefix}-best-lambda",
        f"{market.name}: the best weight of QRH is about 0.1. The median over "
        "stocks of each one's best λ",
        paper=0.1,
        ours=best_weights[market.name],
        over="assets",
        within=0.05,
        rule="rounding: one step of the grid of weights",
        over_dates=paper.best_weight(comparison, three_blends),
        cause="data",
        if_differs=effect_of_the_measure(
            best_weights[dow.name].value, best_weights[dow_range.name].value
        ),
        basis=basis(market, trained=False),
    )

# %% [markdown]
# ### What does the paper's weight cost?

# %%
for prefix, market in three_markets.items():
    comparison = blend_comparisons[market.name]
    others = [blend.label for weight, blend in blends.items() if weight != 0.1]
    best_other = comparison.forecasts.mse("λ = 0")[others].median().idxmin()
    over_dates = comparison.ratio("λ = 0.1", best_other)
    replication.measure(
        f"{prefix}-lambda",
        f"{market.name}: the MSE ratio of λ = 0.1 to the best other weight on "
        f"the grid, {best_other}",
        ours=comparison.over("assets").ratio("λ = 0.1", best_other),
        over="assets",
        remark=f"With an interval over dates it is {over_dates}.",
    )

# %% [markdown]
# <!-- rests on: dow-best-lambda replicated 0.075; pool-best-lambda differs 0.18; europe-best-lambda
# differs 0.23; pool-lambda measured 1.003; europe-lambda measured 1.005; dow-lambda measured 1.000
# -->
#
# With 5-minute variance the best weight is 0.075, near the paper's. With the range it is 0.18 in
# the US and 0.23 in Europe. The measure is the likely cause, since the range doubles the best
# weight of the same Dow stocks. The parabola is flat near its lowest point, so keeping the paper's
# 0.1 adds only 0.3% to the MSE in the US, 0.5% in Europe and nothing on the Dow.
#
# ## The months that the paper leaves out
#
# The paper does not score February to May 2020, because its subject is the volatility that a market
# generates itself, and it puts those months down to outside news. A user of a forecast cannot leave
# them out, so we add a test.
#
# ### The network still beats HAR with the crash scored
#
# This test asks what the paper's own test years show when no month is left out, so its interval is
# over assets and seeds. It is not a test of crashes in general: the stocks share one crash, and are
# not independent trials. The interval over dates asks whether other years would give the same
# result.

# %%
dow_lstm = lstms[dow.name]
all_days = rv.backtest(dow.panel, [HAR(), dow_lstm], start=dow.split)
by_seed = rv.backtest(dow.panel, dow_lstm.split(), start=dow.split)
comparison = evaluate.Comparison(
    all_days, seeds={RETURNS_LSTM: by_seed}, **bootstrap
)
replication.test(
    "dow-crash",
    f"{dow.name}: in these test years, the LSTM still beats HAR with February "
    "to May 2020 scored. The MSE ratio",
    expected="below 1",
    ours=comparison.over("assets").ratio(RETURNS_LSTM, "HAR"),
    over="assets and seeds",
    below=1,
    rule="stated",
    over_dates=comparison.ratio(RETURNS_LSTM, "HAR"),
    remark="All the stocks went through the same crash, so the first answer "
    "is about that one event. The paper makes no claim about those months.",
    basis=basis(dow),
    drift=0.1,
)

# %% [markdown]
# <!-- rests on: dow-crash rejected unclear 1.43; dow-lstm-gain measured 0.957 -->
#
# Four months take the network's MSE ratio to HAR from 0.957 to 1.43. The loss is common to the
# stocks and the seeds, but it comes from one event, so the interval over dates includes 1. The
# chapter [explains the failure](../universality.ipynb#fig-universal-saturation), and tries a
# remedy.
#
# ## All claims

# %%
replication.claims()

# %% [markdown]
# ## Departures from the paper
#
# - **Data.** Our stocks are fewer, and all survived to the end of the data. Most have a range-based
#   variance, and the Dow's 5-minute variance keeps the first and last half hour, which the paper
#   trims. So a claim here can at best be *replicated*, which means confirmed on other data. The
#   provenance box lists the days that cleaning dropped.
# - **Training** is counted in steps. The paper's five passes over its data are about 12,600 steps,
#   which the `standard` and `paper` profiles take. A small pool gets as many steps as a large one,
#   and so do the sector networks. Fine-tuning takes about five passes over a stock's history,
#   except in `quick`.
# - **The activation** of the cells is tanh in the paper's equations and SiLU, $u/(1 + e^{-u})$, in
#   its table. We follow the table; it is a parameter. SiLU has no upper limit, and its cells can
#   diverge after an extreme day. So we clip very large gradients and hold each seed's forecast
#   within bounds set by its input. The provenance box counts the cases, and the forecasts whose
#   input was outside the range of the training days.
# - **Scaling** uses all the training days, also for $a$, $b$ and $c$, which are fitted on the later
#   ones. The paper does not say which days it used. This choice was not blind: scaling on the later
#   days alone misses the paper's $c$.
# - **The later years** are scored with the networks' weights frozen, but each stock is scaled on
#   the six years before them. Those six years hold the crash of 2020, and so does the window of
#   1,000 days on which HAR is refitted, for most of the later days.
# - **The size of β** is judged at the median lag, since the paper says "in general". This reading
#   was chosen in the knowledge that lag 1 fails, and we show both.
# - **$H$** is from lags of 1 to 30 days. The paper states none.
# - **The paper's equation (2.3)**, the RFSV forecast, has a slip in its indices. We use the formula
#   of [Volatility is rough](../volatility-is-rough.ipynb), one day ahead.
# - **The QRH kernel's** ten factors and their spacing of 3.92 are not in the paper. We take them
#   from public implementations. The daily refits regress variance on $Z$ and $Z^2$, which the paper
#   offers in a footnote.
# - **The controls**, the margins for fixed QRH and for $H$ across sectors and markets, the test of
#   the best weight and the crash test's interval over assets were chosen after the results on the
#   test days had been seen. Whether a tie is tested or only measured follows from the width of its
#   interval in the published run.
#
# ## Provenance

# %% tags=["remove-input"]
for forecasts in (*part_forecasts.values(), backtests[dow_range.name]):
    replication.note(forecasts.notes)
replication.provenance()
