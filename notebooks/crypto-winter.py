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
# # The crypto-winter
#
# If one mechanism drives the volatility of every stock, does it drive that of a coin, which has no
# earnings, no closing bell and another crowd of traders?
# [Tang, Rosenbaum and Zhou (2024)](../book/bibliography.md) repeat the experiments of the
# [previous chapter](universality.ipynb) on 213 coins. They train on the boom of 2020 and 2021, and
# test on the crash of the first half of 2022.
#
# They find the same story with one twist. A stock's volatility rises most after a *fall*; a coin's,
# they say, rises most after a *rise*. You will learn how intraday bars become a daily variance, how
# to clean a young market's data, and what is left of a model when it is carried from one kind of
# asset to another.
#
# The paper: Tang, Rosenbaum and Zhou (2024), *Forecasting Volatility with Machine Learning and
# Rough Volatility: Example from the Crypto-Winter*.

# %% tags=["colab", "remove-cell"]
# On Colab, this cell installs the library. Elsewhere it does nothing.
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("roughvol"):
    repository = ""
    repository = repository or input("The book's address, as https://github.com/OWNER/NAME: ")
    # %pip install --quiet "git+{repository.strip()}"

# %% tags=["parameters"]
profile: str = "quick"  # quick, standard or paper: how many coins, seeds and training steps
data: str = "auto"  # the coins: a data set or a file; auto is crypto, else simulated
seed: int = 0  # of the networks, the bootstraps and the simulated bars

# %% tags=["hide-input"]
import copy

import numpy as np
import pandas as pd

from roughvol import estimate, evaluate, report
from roughvol.data import realized_measures
from roughvol.models import AR, HAR, QRH, RFSV, Blend, lognormal_factor
from roughvol.models.neural import LSTM
from roughvol.papers import crypto_winter as paper
from roughvol.papers import periods

chapter = report.Chapter("crypto-winter", profile=profile, data=data, seed=seed)
settings = paper.SETTINGS[profile]
study = paper.load(data, settings.max_assets)
coins, stocks = study.coins, study.stocks
minutes = paper.simulated_minutes(150, seed)
errors, measures = paper.stand_in_errors(minutes)
chapter.uses(coins.panel, stocks.panel, *measures)

# %% tags=["hide-input"]
tables = {"price": study.prices / study.prices.bfill().iloc[0]}
if study.volume is not None:
    weekly = study.volume.resample("W").sum(min_count=7)
    tables["weekly turnover"] = weekly / weekly.dropna().iloc[0]
figure = report.lines(tables, x="date", y="multiple of the first value", log="y", columns=1)
for ax in figure.axes:
    ax.axvspan(coins.split, coins.stop, color="#dddddd", zorder=0)
chapter.figure(
    figure,
    "The paper's Figure 1. The test period is shaded.",
    alt="Prices, and turnover where it is known, of two coins, with the test period shaded.",
    data=coins.panel,
)

# %% [markdown]
# ## From bars to a daily variance
#
# An exchange publishes *bars*: the open, high, low and close of each short interval. Take the price
# every five minutes, square the 288 returns of a UTC day, and add them up. That is the **realized
# variance**:
#
# $$
# \sigma_t^2 = \sum_i r_{t,i}^2, \qquad r_{t,i} = \frac{P_{t,i}}{P_{t,i-1}} - 1 ,
# $$
#
# where $P_{t,0}$ is the day's open. By hand, on one day of simulated one-minute bars:

# %%
day = minutes.iloc[:1440]
prices = np.r_[day["open"].iloc[0], day["close"].iloc[4::5]]
by_hand = np.sum((prices[1:] / prices[:-1] - 1) ** 2)

assert np.isclose(by_hand, realized_measures(day, step="5min")["rv"].iloc[0])
print(f"simulated day: {len(prices) - 1} returns, volatility {np.sqrt(by_hand):.2%}")

# %% [markdown]
# ### Our stand-in
#
# For most coins we have hourly bars only, and 24 returns make a noisy sum. But a bar's high and low
# tell of the path inside the hour. The **realized range** adds up
# $\log(\text{high}/\text{low})^2 / (4 \log 2)$ over the bars. Where we have both kinds of bar, we
# can see which hourly measure comes closer to the paper's.

# %% tags=["hide-input"]
names = {"rv": "hourly realized variance", "rr": "hourly realized range"}
chapter.figure(
    report.boxes(errors.rename(columns=names), x="error in a day's log-volatility", level=0),
    f"Hourly against 5-minute measures on {len(errors):,} days. Here and below, a box holds the "
    "middle half of the values, and its whiskers hold 90%.",
    alt="Box plots of the errors of the two hourly measures.",
    data=measures or "simulated",
)

# %% tags=["remove-input"]
chapter.say(
    f"The error's standard deviation is {errors['rr'].std():.3f} for the range and "
    f"{errors['rv'].std():.3f} for the variance. The book's table of coins uses the range. A "
    "constant bias does no harm, since every score below is a ratio."
)

# %% [markdown]
# ### Which coins?
#
# Raw bars hold traps. A coin's first open is often a nominal price, so we drop its listing day. A
# halt can hide a change of units, so we never take a return across a missing day. And a ticker can
# be reused: LUNA collapsed in May 2022, and another coin took its name. The provenance box lists
# what went. Then come the paper's filters, whose thresholds it does not give.

# %% tags=["hide-input"]
chapter.table(study.removed, "What each rule removes, in turn.", data=coins.panel)

# %% tags=["hide-input"]
figure, (ax,) = report.subplots(height=2.0)
ax.hist([len(asset.measured()) for asset in coins.panel], bins=30)
ax.set(xlabel="days with a variance", ylabel="number of coins")
chapter.figure(
    figure,
    f"The paper's Figure 2, for the {len(coins.panel)} coins of this run. They are trained on "
    f"{periods.describe(coins.first, coins.split)} and tested on "
    f"{periods.describe(coins.split, coins.stop)}.",
    alt="A histogram of the length of each coin's history.",
    data=coins.panel,
)

# %% [markdown]
# ## Networks against formulas
#
# The models are those of the previous chapter with other arguments. Coins trade every day, so HAR
# averages over 7 and 30 days. AR and HAR are fitted to each coin, and RFSV takes one $H$ from all
# of them. The LSTM has one layer, and reads 7 or 30 days of volatility, alone ("var") or with
# returns ("ret"). Every model is fitted once, on the training period.


# %%
def network(name, training, length=30, returns=True):
    shape = {"layers": 1, "units": 4 if returns else 2, "reads": "volatility"}
    model = LSTM(name=name, length=length, returns=returns, seed=seed, **shape, **settings.training)
    return model.fit(training)


def median_ratios(forecasts, benchmark):
    return evaluate.median_ratio(forecasts.losses(), benchmark, n_draws=settings.n_draws, seed=seed)


pooled = estimate.pooled_roughness(coins.training)
rough = RFSV(hurst=float(np.clip(pooled.hurst, 0.001, 0.499)), nu=pooled.nu)
har = HAR((1, 7, 30))
networks = [
    network(f"LSTM{length} {kind}", coins.training, length, kind == "ret")
    for kind in ("var", "ret")
    for length in (7, 30)
]
universal = networks[-1]
results = coins.test([AR(7, name="AR7"), AR(30, name="AR30"), har, rough, *networks])
over = {model: median_ratios(results, model) for model in results.models}

# %% tags=["hide-input"]
chapter.figure(
    report.boxes(results.mse("HAR").drop(columns="HAR"), x="MSE over HAR's (left of 1 is better)"),
    "The paper's Figure 3.",
    alt="Box plots across coins of each model's error relative to HAR's.",
    data=coins.panel,
)

# %% [markdown]
# Many coins look like a large sample, but they crashed together, on the same few days. The
# intervals below resample dates, and show how little half a year can settle.

# %% tags=["hide-input"]
table = pd.DataFrame(
    {"MSE over HAR's": report.intervals(over["HAR"]), "share of coins won": over["HAR"]["wins"]}
)
chapter.table(table.drop("HAR"), "Medians, with 95% intervals.", data=coins.panel, digits=2)

# %% [markdown]
# ## The inverted asymmetry
#
# As before, $\alpha(\tau)$ and $\beta(\tau)$ are the slopes of the forecast in the variance and in
# the return of $\tau$ days ago. To compare like with like, we train the same network on stocks, and
# read its slopes over the same months where the data allows.

# %%
from_stocks = network("LSTM from stocks", stocks.training)
daily = {
    m.name: pd.concat({a.symbol: model.sensitivities(a, m.split) for a in m.panel})
    for m, model in [(coins, universal), (stocks, from_stocks)]
}
slopes = {name: table.groupby(level=0).mean() for name, table in daily.items()}

# %% tags=["hide-input"]
titles = {"alpha": "α: variance", "beta": "β: return"}
chapter.figure(
    report.bands(
        {title: {name: t[key] for name, t in slopes.items()} for key, title in titles.items()},
        x="lag τ (days)",
        y="slope (standardised units)",
    ),
    "The paper's Figure 4, with stocks beside the coins. A line is the mean across assets, and a "
    "band one standard deviation.",
    alt="Sensitivities to past variance and past returns against the lag, for coins and stocks.",
    data=[coins.panel, stocks.panel],
)

# %% tags=["remove-input"]
beta = {name: table["beta", 1] for name, table in slopes.items()}
chapter.say(
    " ".join(
        f"For {name}, β at lag 1 averages {b.mean():+.4f}, and is positive for "
        f"{(b > 0).mean():.0%} of them."
        for name, b in beta.items()
    )
    + " One network serves all the assets of a market, so these are not independent votes."
)

# %% [markdown]
# An average slope can hide a curve. If the forecast is a valley in the return, high after a large
# move either way, then $\beta$ only tells which side is the steeper. Here is every test day.

# %% tags=["hide-input"]
days = paper.day_before(coins, results, universal.label)
days["α(1)"], days["β(1)"] = daily[coins.name]["alpha", 1], daily[coins.name]["beta", 1]
figure, axes = report.subplots(4)
pairs = [("variance", "forecast"), ("return", "forecast"), ("variance", "α(1)"), ("return", "β(1)")]
for ax, (x, y) in zip(axes, pairs, strict=True):
    shown = days[days[x].between(*days[x].quantile([0.001, 0.999]))]
    ax.plot(shown[x], shown[y], ".", markersize=1.5, alpha=0.3)
    ax.set(xlabel=f"yesterday's {x}", ylabel=y)
chapter.figure(
    figure,
    "The paper's Figure 5, in standardised units, without the outer 0.1% on each side.",
    alt="Four scatter plots: the forecast and its slopes against yesterday's variance and return.",
    data=coins.panel,
)

# %% [markdown]
# The network learned its $\beta$ in the training period. Reading that slope on test days does not
# show that the test days obey it. So ask them directly: regress tomorrow's log-volatility on its
# recent means and on the size of today's rise and today's fall, pooled over all assets.


# %%
def rise_and_fall(panel):
    level = np.log(panel.variance) / 2
    level, move = level - level.mean(), panel.returns / panel.returns.std()
    terms = [
        move.clip(lower=0),
        -move.clip(upper=0),
        *(level.rolling(n).mean() for n in (1, 7, 30)),
    ]
    rows = np.stack([t.to_numpy().ravel() for t in (level.shift(-1), *terms)], axis=1)
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows - rows.mean(axis=0)
    return pd.Series(np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0][:2], ["rise", "fall"])


responses = {
    f"{m.name}, {period}": rise_and_fall(panel)
    for m in (coins, stocks)
    for period, panel in {"training": m.training, "test": m.panel.between(m.split)}.items()
}

# %% tags=["hide-input"]
chapter.table(
    pd.DataFrame(responses).T,
    "The change in log-volatility after a move of one standard deviation.",
    data=[coins.panel, stocks.panel],
)

# %% [markdown]
# ## Is it universal among coins?
#
# Two tests. Train on the largest coins alone, and score on all. Then fine-tune the universal
# network on each coin's own history.

# %%
top = paper.largest(coins.panel)
specialists = [
    network("largest coins only", coins.training.select(top)),
    universal.fine_tune(coins.training, steps=settings.tuning_steps // 2, name="fine-tuned"),
]
special = coins.test([universal, *specialists])

# %% tags=["hide-input"]
table = special.mse(universal.label).drop(columns=universal.label)
chapter.figure(
    report.histograms(dict(table.items()), x="MSE over the universal network's", bins=25),
    f"The paper's Figures 6 (here the largest {len(top)} coins) and 7.",
    alt="Histograms of the relative errors of a network for large coins and of fine-tuned ones.",
    data=coins.panel,
)

# %% [markdown]
# ## Five numbers for coins
#
# First the rough part. Estimate $H$ and the factor $c$ for each coin, and see whether a coin's own
# values forecast better than the pooled ones.

# %%
fitted = estimate.hurst(coins.training)
fitted["factor"] = lognormal_factor(fitted["hurst"], fitted["nu"])
own = coins.test([rough, RFSV(name="own RFSV")])

# %% tags=["hide-input"]
samples = {"H": fitted["hurst"], "c": fitted["factor"], "MSE ratio": own.mse("RFSV")["own RFSV"]}
chapter.figure(
    report.histograms(samples, x="value", bins=25),
    "The paper's Figures 8, 9 and 10. Its medians are 0.103 and 1.06. The ratio is of the MSE with "
    "a coin's own H and c to that with the pooled ones.",
    alt="Histograms across coins of H, of c, and of the relative error of each coin's own RFSV.",
    data=coins.panel,
)

# %% [markdown]
# Then the parabola $a(Z - b)^2 + c$ in the trend $Z$. We fit it to each coin's training days and
# give every coin the medians. For stocks $b$ was positive: a gentle rise was the calmest state. An
# inverted asymmetry needs $b < 0$.

# %%
kernel = {"hurst": rough.hurst, "days_per_year": 365}
parabolas = pd.DataFrame([QRH(**kernel).estimate(a) for a in coins.training], columns=list("abc"))
a, b, c = parabolas.median()
feedback = QRH(a=max(a, 0), b=b, c=max(c, 0.01), **kernel)
print(f"medians: a = {a:.3f}, b = {b:.2f}, c = {c:.2f}")

mixes = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
blends = [Blend(rough, feedback, weight, name=f"λ = {weight}") for weight in mixes]
sweep = coins.test([rough, universal, *blends])

# %% tags=["hide-input"]
labels = [blend.label for blend in blends]
tables = {f"over {base}": sweep.mse(base)[labels] for base in ("RFSV", universal.label)}
chapter.figure(
    report.boxes(tables, x="ratio of MSEs", y="weight of QRH"),
    "The paper's Figures 11 and 12. The sweep is on test data, as in the paper.",
    alt="Box plots of the blend's error relative to RFSV and to the network, by weight.",
    data=coins.panel,
)

# %% [markdown]
# ## Across the border
#
# The paper stops at coins. If the asymmetry really changes sign, then a model of stocks should
# misread the returns of coins, and the reverse. Each market below meets both networks and both sets
# of five numbers. The stocks' numbers are the published ones, with $\lambda = 0.1$; the coins' are
# those above, with the paper's $\lambda = 0.15$.

# %%
from_coins = copy.copy(universal)
from_coins.name = "LSTM from coins"
travellers = [
    from_coins,
    from_stocks,
    Blend(rough, feedback, 0.15, name="five numbers from coins"),
    Blend.universal(name="five numbers from stocks"),
]
crossed = {
    coins.name: coins.test([har, *travellers]),
    stocks.name: stocks.test([HAR(), *travellers]),
}

# %% tags=["hide-input"]
table = pd.DataFrame(
    {f"scored on {m}": report.intervals(median_ratios(f, "HAR")) for m, f in crossed.items()}
)
chapter.table(
    table.drop("HAR"),
    "The median MSE over HAR's, with a 95% interval.",
    data=[coins.panel, stocks.panel],
)

# %% tags=["remove-input"]
on_coins = median_ratios(crossed[coins.name], from_coins.label).loc[from_stocks.label]
on_stocks = median_ratios(crossed[stocks.name], from_stocks.label).loc[from_coins.label]
chapter.say(
    f"On {coins.name}, the stocks' network against the coins' own is {report.compared(on_coins)}. "
    f"On {stocks.name}, the coins' network against the stocks' own is "
    f"{report.compared(on_stocks)}. "
)
home, away = travellers[2].label, travellers[3].label
on_coins = median_ratios(crossed[coins.name], home).loc[away]
on_stocks = median_ratios(crossed[stocks.name], away).loc[home]
chapter.say(
    f"For the five numbers, the foreign set on {coins.name} is {report.compared(on_coins)}, and on "
    f"{stocks.name} it is {report.compared(on_stocks)}. Neither comparison isolates the asymmetry: "
    "the sets also differ in H, c and λ, and the markets in how their variance is measured."
)

# %% [markdown]
# ## Claims
#
# "Ratio" is the median over coins of a ratio of MSEs, with its 95% interval below it. We read "on
# par" and "close" as within 2%, and "no better" as a gain under 1%. Where the paper says
# "significantly", the whole interval must lie below 1, and our number is its upper end.


# %% tags=["hide-input"]
def claim(id, statement, trained=True, market=coins, **fields):
    drift = fields.pop("drift", 0.015 if trained else None)
    judged = not market.panel.simulated and not (trained and profile == "quick")
    chapter.claim(id, statement, basis="substitute" if judged else "none", drift=drift, **fields)


def ratio(table, model, end="ratio"):
    row = table.loc[model]
    return {"ours": row[end], "interval": (row["low"], row["high"])}


short = "Half a year of one crash, measured from hourly bars, leaves a small gap undecided."
claim("h", "Median H", False, paper=0.103, ours=fitted["hurst"].median(), within=0.01)
claim("c", "Median c", False, paper=1.06, ours=fitted["factor"].median(), within=0.02)
tests = {
    "worse than": ("above 1", {"above": 1}),
    "better than": ("below 1", {"below": 1}),
    "significantly better than": ("below 1", {"below": 1}),
    "close to": (1, {"within": 0.02}),
}
rankings = [
    ("AR7", "worse than", "HAR"),
    ("AR30", "close to", "HAR"),
    *((model.label, "better than", "HAR") for model in networks),
    ("LSTM30 var", "significantly better than", "LSTM7 var"),
    ("LSTM30 ret", "significantly better than", "LSTM7 ret"),
    ("LSTM7 ret", "significantly better than", "LSTM7 var"),
    ("LSTM30 ret", "significantly better than", "LSTM30 var"),
    ("RFSV", "better than", "HAR"),
    ("RFSV", "better than", "LSTM7 var"),
    ("RFSV", "close to", "LSTM30 var"),
    ("RFSV", "worse than", "LSTM7 ret"),
    ("RFSV", "worse than", "LSTM30 ret"),
]
for model, relation, rival in rankings:
    printed, test = tests[relation]
    end = "high" if relation.startswith("significantly") else "ratio"
    fields = ratio(over[rival], model, end)
    low, high = fields["interval"]
    claim(
        f"{model}-vs-{rival}".lower().replace(" ", "-"),
        f"{model} is {relation} {rival}: {'upper end' if end == 'high' else 'ratio'}",
        "LSTM" in model + rival,
        paper=printed,
        if_differs=short if low <= 1 <= high else "The interval does not include 1.",
        **fields,
        **test,
    )

alpha, betas = slopes[coins.name]["alpha", 1].mean(), [b.mean() for b in beta.values()]
claim("alpha", "α at lag 1 is positive", paper="positive", ours=alpha, above=0, drift=0.05)
claim(
    "beta-coins",
    "For coins, β at lag 1 is positive",
    paper="positive",
    ours=betas[0],
    above=0,
    if_differs="β is the small difference between two sides of a valley: see the scatter plots.",
)
claim(
    "beta-stocks",
    "For stocks, β at lag 1 is negative",
    market=stocks,
    paper="negative",
    ours=betas[1],
    below=0,
)
claim(
    "beta-size",
    "β is an order smaller than α: size of their ratio at lag 1",
    paper=0.1,
    ours=abs(betas[0] / alpha),
    below=0.3,
    drift=0.05,
)
winter = responses[f"{coins.name}, test"]
claim(
    "inverted-in-test",
    "On the test days themselves a rise raises volatility more than a fall: the difference",
    False,
    paper="positive",
    ours=winter["rise"] - winter["fall"],
    above=0,
    if_differs="The network's β describes the training years. Compare the two rows of the table.",
)
over_universal = median_ratios(special, universal.label)
claim(
    "largest",
    "A network for the largest coins is as good as the universal one: ratio",
    paper=1,
    **ratio(over_universal, "largest coins only"),
    within=0.02,
    if_differs=short,
)
claim(
    "fine-tuning",
    "Fine-tuning is no better: ratio",
    paper="no gain",
    **ratio(over_universal, "fine-tuned"),
    above=0.99,
)
claim(
    "own-rfsv",
    "A coin's own RFSV is close to the pooled one: ratio",
    False,
    paper=1,
    **ratio(median_ratios(own, "RFSV"), "own RFSV"),
    within=0.02,
)
over_rfsv = median_ratios(sweep, "RFSV")
claim(
    "blend",
    "The blend with λ = 0.15 is better than RFSV: ratio",
    False,
    paper="below 1",
    **ratio(over_rfsv, "λ = 0.15"),
    below=1,
    if_differs="The paper does not print its a, b and c; ours are medians of least-squares fits.",
)
claim(
    "lambda",
    "The best λ",
    False,
    paper=0.15,
    ours=mixes[over_rfsv.loc[labels, "ratio"].argmin()],
    within=0.03,
    if_differs=f"At 0.15 the median ratio is {over_rfsv.loc['λ = 0.15', 'ratio']:.3f}, and the "
    f"best is {over_rfsv.loc[labels, 'ratio'].min():.3f}.",
)
claim(
    "five",
    "That blend is close to LSTM30 ret: ratio",
    paper=1,
    **ratio(median_ratios(sweep, universal.label), "λ = 0.15"),
    within=0.02,
    if_differs="The gap is more than luck. The paper does not print its a, b and c, so our "
    "blend may not be its blend.",
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **The measure** is the hourly realized range, where the paper has 5-minute realized variance.
# - **The coins** are not listed in the paper, nor are its thresholds. Asking for every test day
#   keeps survivors only, so LUNA's collapse is not scored. The kinds of coin are model-labelled
#   from their names, and the ranks by market value are those of 1 January 2022.
# - **The paper requires $b > 0$**, which contradicts its own inverted asymmetry. We leave $b$ free.
#   It does not restate the year in the kernel's rates, and we take 365 days.
# - **The network reads volatility**, and $\alpha$ is a slope in variance, so we apply the chain
#   rule. The paper gives no length of training; we take the previous chapter's.
# - **Fitting.** The paper does not say whether AR and HAR are refitted, nor how it pools $a$, $b$
#   and $c$. We fit once, and take medians.
# - **RFSV** keeps its pooled $H$ and $\nu$ from the training days alone.
#
# ## Exercises
#
# ```{exercise} How fine must the bars be?
# :label: crypto-step
#
# Measure the simulated minutes with steps from 5 minutes to 4 hours. How does the error of each
# measure, against the one-minute variance, grow with the step?
# ```
#
# ```{solution-start} crypto-step
# :class: dropdown
# ```

# %%
finest = realized_measures(minutes, step="1min")["rv"]
spreads = {
    step: np.log(realized_measures(minutes, step=step)[["rv", "rr"]].div(finest, axis=0)).std() / 2
    for step in ("5min", "15min", "1h", "4h")
}
chapter.table(pd.DataFrame(spreads), "The error's standard deviation.", data="simulated")

# %% [markdown]
# With $n$ returns a day, the error in log-volatility is about $1/\sqrt{2n}$: four times the step
# doubles it. The range is worth several times as many returns.
#
# ```{solution-end}
# ```
#
# ```{exercise} Large coins and small
# :label: crypto-regression
#
# Run the regression on rises and falls for the largest coins, and for the rest. Is the asymmetry
# the same in both?
# ```
#
# ```{solution-start} crypto-regression
# :class: dropdown
# ```


# %%
groups = {"largest": top, "the rest": [s for s in coins.panel.symbols if s not in top] or top}
table = pd.DataFrame({name: rise_and_fall(coins.training.select(s)) for name, s in groups.items()})
chapter.table(table.T, "The same coefficients, on the training days.", data=coins.panel)

# %% [markdown]
# Small coins far outnumber large ones, so a pooled model mostly describes them. Before you apply
# its asymmetry to Bitcoin, check that the two rows agree.
#
# ```{solution-end}
# ```
#
# ```{exercise} Another loss
# :label: crypto-qlike
#
# Squared errors are ruled by the wildest days. Rank the models by QLIKE, which weighs relative
# errors, and find the model confidence set.
# ```
#
# ```{solution-start} crypto-qlike
# :class: dropdown
# ```

# %%
pvalues = evaluate.model_confidence_set(
    results.losses("qlike"), n_draws=settings.n_draws, seed=seed
)
table = pd.DataFrame({"QLIKE over HAR's": results.qlike("HAR").median(), "p-value": pvalues})
chapter.table(table, "A model with a p-value above 0.1 may be the best.", data=coins.panel)

# %% [markdown]
# No model here was fitted to QLIKE, so it tests something that none was trained for.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for forecasts in (results, special, *crossed.values()):
    chapter.note(forecasts.notes)
chapter.provenance()
