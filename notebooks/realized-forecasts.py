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
# # Forecasts of realized volatility
#
# The founding paper showed its rough forecast on five indices, up to 20 days ahead. Does it hold on
# many more, in later years, and a hundred days ahead? And if volatility has structure that a power
# law misses, can a neural network find it? [Deng (2019)](../book/bibliography.md) asks both
# questions.
#
# The answers there are read off pictures: the curves look alike, or one looks lower. In this
# chapter you will redraw those pictures, and then learn the tools that say whether a gap between
# two curves is more than luck: the Diebold-Mariano test, the model confidence set, and a bootstrap
# that respects markets that move together. The later chapters rely on them.
#
# The paper: Deng (2019), *Forecasts of Realized Volatility*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: beats-naive-RFSV reproduced 0.76; similar inconclusive 0.98; similar-1 inconclusive
# 1.07; kernel differs; kernel-midpoint differs; three-alike inconclusive 0.98; network-beats-naive
# inconclusive 1.19; hidden-layer inconclusive; network.BVSP inconclusive 1.02; explanation
# inconclusive -->
#
# - **The rough forecast beats "no change" everywhere.** Even on its worst index it has 0.76 of that
#   error.
# - **It is near log-HAR**, with 0.98 of its error over all horizons, but too uncertain to call a
#   tie. One day ahead it has 1.07.
# - **A free regression does not find the rough weights.** The pictures look alike, but a joint test
#   rejects them, with either rule for the latest day. That rejects two formulas, not roughness: a
#   true fBm that is measured with noise fits the paper's formula nearly as badly.
# - **A network has 0.98 of RFSV's error** at the median index, once it is handed the current level.
#   But a plain average does as well over these 100 horizons, so that shows little. On its worst
#   index it has 1.19 times the error of "no change". We cannot show that it beats a linear
#   regression on the same inputs.
# - **We do not see its large win in Brazil.** The ratio there is 1.02. But four years hold too few
#   stretches of 100 days to rule a win out, or to test the paper's explanation of it.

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
data: str = "auto"  # a data set or a file; auto is the world's indices
seed: int = 0  # of the networks and the bootstraps
hidden: int = 32  # units in the network's hidden layer

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

import roughvol as rv
from roughvol import estimate, evaluate, report, simulate
from roughvol.models import HAR, RFSV, Forecaster, Naive, forecast_weights
from roughvol.models.neural import MLP
from roughvol.papers import controls, periods
from roughvol.papers import realized_forecasts as paper
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "realized-forecasts", profile=profile, data=data, seed=seed, hidden=hidden
)
settings = paper.SETTINGS[profile]
draws = {"n_draws": settings.n_draws, "seed": seed}
panel, (first_day, linear_start, network_start, stop) = paper.load(data)
lead = ".SPX" if ".SPX" in panel else panel.symbols[0]
chapter.uses(panel)

# %% [markdown]
# ## Four forecasts
#
# The aim is the log-volatility of one day, $\Delta$ days ahead. The **naive** forecast is today's
# value. **HAR** regresses the future on three averages of the past, over a day, a week and a month:
#
# $$
# \hat\sigma_{t+\Delta} = c + \beta_d\,\sigma_t + \beta_w\,\bar\sigma^{(5)}_t
# + \beta_m\,\bar\sigma^{(22)}_t ,
# $$
#
# with its own coefficients for each $\Delta$. **Log-HAR** is the same with a logarithm on every
# term. **RFSV** is the power-law average of the [last chapter](volatility-is-rough.ipynb), over 200
# days, with one change. The latest day enters at the age $s^* = (1/2 - H)^{1/(1/2 + H)}$, about a
# fifth of a day, in place of one half.

# %% tags=["hide-input"]
rules = {
    "age s* (this paper)": "s*",
    "age 1/2 (the founding paper)": "midpoint",
}
table = pd.DataFrame(
    {
        name: forecast_weights(0.1, 1, paper.N_LAGS, rule)
        for name, rule in rules.items()
    },
    index=range(1, paper.N_LAGS + 1),
)
chapter.figure(
    report.lines(
        table.head(10).add_prefix("RFSV, "),
        x="lag (days)",
        y="weight",
        points=[f"RFSV, {rule}" for rule in rules],
        height=2,
    ),
    "The first weights of the one-day RFSV forecast at H = 0.1. A younger latest day counts more.",
    name="forecasts-ages",
    alt="Two sets of falling weights; the first weight is larger with the age s*.",
    data=None,
)

# %% [markdown]
# Everything is fitted once, on the training years, and then left alone. One call makes every
# forecast, for every asset and for horizons of 1 to 100 days.

# %%
rfsv = RFSV(first_age="s*", n_lags=paper.N_LAGS)
models = [
    Naive(),
    HAR(scale="volatility"),
    HAR(log_of_mean=True, name="log-HAR"),
    rfsv,
]
once = {
    "window": None,
    "refit": None,
    "horizons": range(1, 101),
    "target": "log_volatility",
}
linear = rv.backtest(panel, models, start=linear_start, **once)

# %% [markdown]
# To see that nothing is hidden, here is log-HAR by hand, ten days ahead:

# %%
asset = panel[lead].measured()
sigma = pd.Series(asset.volatility, asset.dates)
means = pd.DataFrame({n: sigma.rolling(n).mean() for n in (1, 5, 22)})
x = np.log(means).assign(constant=1)
x = x.shift(10).dropna()  # what was known ten days before each day
known = x.index < linear_start
beta = np.linalg.lstsq(x[known], np.log(sigma)[x.index[known]])[0]

library = linear.series(lead, horizon=10)["log-HAR"]
assert np.allclose(x.loc[library.index] @ beta, library)
print("day {:.3f}, week {:.3f}, month {:.3f}, constant {:.3f}".format(*beta))

# %% tags=["hide-input"]
mse = linear.mse()
chapter.figure(
    report.lines(
        {s: mse.loc[s] for s in panel.symbols},
        x="horizon Δ (days)",
        y="mean squared error of log-volatility",
        columns=4,
        height=1.25 if len(panel) > 4 else None,
    ),
    f"The paper's Figure 1: errors from {periods.describe(linear_start, stop)}, for {len(panel)} "
    f"assets, after training on {periods.describe(first_day, linear_start)}.",
    name="forecasts-errors",
    alt="A small plot for each asset, with the error of four forecasts against the horizon.",
    data=panel,
)

# %% [markdown]
# ## Is a gap more than luck?
#
# ### Two losses
#
# The squared error treats a miss upwards and downwards alike. **QLIKE** is the other standard loss.
# With $r$ the ratio of the realized variance to its forecast, it is $r - \log r - 1$: zero when the
# forecast is right, and harsh when the forecast was too calm. Here the forecast of variance is just
# $e^{2\,\widehat{\log\sigma}}$, which runs low, so QLIKE also rewards a model that errs upwards.
#
# ### One asset: Diebold and Mariano
#
# Subtract one model's daily loss from the other's, and test whether the mean is zero. The trap is
# the standard error. Two forecasts made on neighbouring days for 100 days ahead share 99 days of
# surprise, so 2,000 errors hold far fewer than 2,000 facts. The test has to allow for that overlap.

# %% tags=["hide-input"]
shown = [1, 10, 100]
losses = {h: linear.losses("mse", h) for h in shown}


def count_gaps(horizon):
    """On how many assets is RFSV better or worse than log-HAR, at the 5% level?"""
    one, other = losses[horizon]["RFSV"], losses[horizon]["log-HAR"]
    pairs = [(one[s].dropna(), other[s].dropna()) for s in panel.symbols]
    tests = [evaluate.diebold_mariano(a, b, horizon) for a, b in pairs]
    return {
        "RFSV better": sum(t.pvalue < 0.05 and t.statistic < 0 for t in tests),
        "log-HAR better": sum(
            t.pvalue < 0.05 and t.statistic > 0 for t in tests
        ),
        "cannot tell": sum(t.pvalue >= 0.05 for t in tests),
        "gaps that a plain t-test finds": sum(
            stats.ttest_rel(*p).pvalue < 0.05 for p in pairs
        ),
    }


# %% tags=["hide-input"]
table = pd.DataFrame([count_gaps(h) for h in shown], pd.Index(shown, name="Δ"))
chapter.table(
    table,
    "Numbers of assets, by Diebold-Mariano on squared errors. The last column ignores the overlap.",
    data=panel,
)

# %% [markdown]
# ### Many assets: resample the dates
#
# To sum up a panel, we divide each asset's loss by a benchmark's and take the median. How uncertain
# is that median? Many markets that panic on the same days are not many independent witnesses. So we
# resample *blocks of dates*, the same blocks for all assets, and recompute the median each time.
#
# ### Many models: the confidence set
#
# Testing every pair of models invites false alarms. The **model confidence set** drops the worst
# model for as long as the evidence allows, and keeps the rest. Those with a p-value above 0.1 form
# a set that holds the best model with 90% confidence.

# %% tags=["hide-input"]
summary = {}
for loss in ("mse", "qlike"):
    for h in shown:
        daily = linear.losses(loss, h)
        summary[loss, h] = evaluate.median_ratio(daily, "log-HAR", h, **draws)
        summary[loss, h]["pvalue"] = evaluate.model_confidence_set(
            daily, h, **draws
        )

# %% tags=["hide-input"]
rows = {
    (loss.upper(), h): report.intervals(t)
    + np.where(t["pvalue"] > 0.1, " ✓", "")
    for (loss, h), t in summary.items()
}
chapter.table(
    pd.DataFrame(rows).T.rename_axis(["loss", "Δ"]),
    "The median loss over log-HAR's, with its 95% interval. A tick marks the 90% model confidence "
    "set for the average loss across assets.",
    data=panel,
)

# %% tags=["remove-input"]
chapter.say(
    "RFSV against log-HAR, in squared error: "
    + "; ".join(
        f"at Δ = {h} it is {report.compared(summary['mse', h].loc['RFSV'])}"
        for h in shown
    )
    + ". Curves that look alike in a small plot can hide a gap of several per cent."
)

# %% [markdown]
# ## Does the data choose the rough kernel?
#
# RFSV *imposes* its weights. An autoregression on the same 200 days is free to choose any. If the
# model is right, the free weights should lie near the rough ones.

# %%
training = asset.between(end=linear_start - periods.DAY).log_volatility
kernel = estimate.ar_kernel(training, paper.N_LAGS)
hurst = np.clip(estimate.roughness(training).hurst, 0.001, 0.499)
for rule in ("s*", "midpoint"):
    kernel[rule] = forecast_weights(hurst, 1, paper.N_LAGS, rule)
kernel["flat"] = 1 / paper.N_LAGS

# %% tags=["hide-input"]
figure, axes = report.subplots(2)
for ax, part in zip(axes, (kernel.loc[:10], kernel.loc[11:]), strict=True):
    low, high = (part["weight"] + z * part["error"] for z in (-1.96, 1.96))
    free, imposed = (
        {"color": report.color(m)} for m in ("autoregression", "RFSV")
    )
    ax.fill_between(
        part.index, low, high, alpha=0.2, linewidth=0, label="95% band", **free
    )
    ax.plot(
        part["weight"],
        "o",
        markersize=4 if ax is axes[0] else 2,
        label="autoregression",
        **free,
    )
    ax.plot(part["s*"], label="RFSV, age s*", **imposed)
    ax.plot(part["midpoint"], "--", label="RFSV, age 1/2", **imposed)
    ax.set(xlabel="lag (days)", ylabel="weight")
axes[0].legend()
chapter.figure(
    figure,
    f"The paper's Figure 2, for {lead} in the training years, where H = {hurst:.3f}. Left, the "
    "first ten lags; right, the rest on a finer scale.",
    name="forecasts-kernel",
    alt="Fitted autoregressive weights with a confidence band, and two smooth rough kernels.",
    data=panel.select(lead),
)

# %% tags=["remove-input"]
latest = kernel.loc[1]
chapter.say(
    f"The first lag is the sharp one. The data gives it {latest['weight']:.2f} ± "
    f"{1.96 * latest['error']:.2f}, against {latest['s*']:.2f} with the age s* and "
    f"{latest['midpoint']:.2f} with the age 1/2."
)

# %% [markdown]
# It is tempting to count the lags inside the band. But at long lags any small weight is inside, so
# even a flat kernel scores well. A **joint test** asks about all 200 at once: by how much does the
# error of the forecast grow when we impose the kernel? Its statistic $F$ is near 1 if the kernel is
# the true one. But which kernel is true depends on how the fBm is observed. The age 1/2 suits one
# value a day, and $s^*$ suits each day's average. So each takes its bound from simulated paths of
# the kind that suits it. A third kind adds the noise of measurement that we
# [estimate](is-it-really-rough.ipynb) for the data.


# %% tags=["hide-input"]
def misfits(path):
    hurst = np.clip(estimate.roughness(path).hurst, 0.001, 0.499)
    weights = {
        rule: forecast_weights(hurst, 1, paper.N_LAGS, rule)
        for rule in rules.values()
    }
    weights["flat"] = kernel["flat"]
    return {
        rule: estimate.kernel_misfit(path, own) for rule, own in weights.items()
    }


def daily_averages(hurst):
    return (
        simulate.fbm(16 * n - 1, hurst, step=1 / 16, seed=rng)
        .reshape(n, 16)
        .mean(axis=1)
    )


rng, n, noisy = (
    np.random.default_rng(seed),
    len(training),
    estimate.whittle(training),
)
kinds = {
    "daily values": lambda: simulate.fbm(n - 1, hurst, seed=rng),
    "daily averages": lambda: daily_averages(hurst),
    "with noise": lambda: (
        noisy.nu * daily_averages(noisy.hurst) + rng.normal(0, noisy.noise, n)
    ),
}
n_paths = settings.n_draws // 50
of_fbm = {
    k: pd.DataFrame(misfits(draw()) for _ in range(n_paths))
    for k, draw in kinds.items()
}
joint = pd.DataFrame(
    {"F": misfits(training)} | {k: own.median() for k, own in of_fbm.items()}
)

# %% tags=["hide-input"]
inside = (
    kernel[joint.index]
    .sub(kernel["weight"], axis=0)
    .abs()
    .lt(1.96 * kernel["error"], axis=0)
)
chapter.table(
    joint.assign(**{"share of lags in the band": inside.mean()}).rename_axis(
        "kernel"
    ),
    f"Three kernels against {lead}, then the median F of {n_paths} simulated fBm paths of each "
    "kind.",
    data=panel.select(lead),
    digits=2,
)

# %% tags=["remove-cell"]
# For the claims, while the forecasts are still here.
every = evaluate.Comparison(linear, **draws)


def worst(own, naive):
    return np.nanmax(own.sum(axis=2) / naive.sum(axis=2), axis=1)


over_naive = {
    model: (
        every.ratio(model, "Naive"),
        every.estimate(worst, model, "Naive", log=True),
    )
    for model in ("RFSV", "log-HAR", "HAR")
}
by_horizon = {
    h: evaluate.Comparison(linear, horizons=[h], **draws) for h in shown
}
by_horizon = {
    h: {model: own.ratio(model, "log-HAR") for model in ("RFSV", "Naive")}
    for h, own in by_horizon.items()
}
similar = {model: every.ratio(model, "log-HAR") for model in ("RFSV", "Naive")}
# A control: on a random walk, nothing beats today's value.
walks = controls.simulated(
    panel, lambda a: 0.05 * simulate.fbm(len(a) - 1, 0.5, seed=rng) - 5
)
walks = rv.backtest(
    walks, [Naive(), replace(rfsv, hurst=0.14)], start=linear_start, **once
)
walks = evaluate.Comparison(walks, **draws).estimate(
    worst, "RFSV", "Naive", log=True
)
index_range = every.estimate(
    lambda own, naive: np.ptp(own.sum(axis=2) / naive.sum(axis=2), axis=1),
    "RFSV",
    "Naive",
)

# TensorFlow is about to need the 180 MB of these forecasts. To go back to the figures above, run
# the first backtest again.
of_lead = linear.select(lead)
del linear, every

# %% [markdown]
# ## A neural network
#
# The network reads the last 200 log-volatilities, passes them through one hidden layer, and writes
# the next 100. With $\delta$ the vector of its 100 errors, the paper tries two losses:
#
# $$
# \text{plain: } \delta^T \delta, \qquad \text{weighted: } \delta^T \Sigma^{-1} \delta .
# $$
#
# $\Sigma$ is the covariance of the 100 targets. They rise and fall together, so the plain loss is
# mostly about their common level; the weighted loss gives their shape an equal say. Each asset gets
# its own networks, and four more years of training. No training target reaches into the test years.
#
# The paper gives no recipe, and the obvious one fails. Sixteen years hold few independent stretches
# of 100 days, so the network soon overfits the far horizons, and validation stops it before it has
# learned to pass today's level on to tomorrow. So we hand it that level: we take the last week's
# mean off its inputs, and add it to its outputs. We keep the uncentred network for comparison.
#
# To see whether the hidden layer adds anything, we also run a **ridge** regression. It has the same
# inputs and outputs, is linear, and has a penalty on the size of its weights. And to see how hard
# the task is, we run two exponential **averages**, which give one forecast for all horizons.


# %% tags=["hide-input"]
class Ridge(Forecaster):
    def forecast(self, asset, plan):
        windows = np.lib.stride_tricks.sliding_window_view
        known = asset.log_volatility[: plan.origins[0] + 1]
        rows = windows(known, paper.N_LAGS + 100)
        x, y = np.hsplit(rows - rows.mean(axis=0), [paper.N_LAGS])
        penalty = paper.RIDGE * known.var() * len(x) * np.eye(paper.N_LAGS)
        weights = np.linalg.solve(x.T @ x + penalty, x.T @ y)
        past, future = np.split(rows.mean(axis=0), [paper.N_LAGS])
        inputs = windows(asset.log_volatility, paper.N_LAGS)[
            plan.origins - paper.N_LAGS + 1
        ]
        return future + (inputs - past) @ weights


class Average(Forecaster):
    def __init__(self, half_life):
        self.half_life, self.name = half_life, f"average, {half_life} days"

    def forecast(self, asset, plan):
        mean = (
            pd.Series(asset.log_volatility)
            .ewm(halflife=self.half_life)
            .mean()
            .to_numpy()
        )
        return np.tile(mean[plan.origins, None], len(plan.horizons))


# %% tags=["hide-input"]
size = {
    "hidden": hidden,
    "n_seeds": settings.n_seeds,
    "steps": settings.steps,
    "seed": seed,
}
whole = panel  # the quick profile gives networks to fewer assets
panel = panel.select(
    dict.fromkeys([*panel.symbols[: settings.n_trained], lead])
)

# %%
before = panel.between(end=network_start - periods.DAY)
centred = {"centre": paper.CENTRE, **size}
plain = MLP(name="network, plain", **centred).fit(before)
weighted = MLP(loss="weighted", name="network, weighted", **centred).fit(before)
uncentred = MLP(name="network, uncentred", **size).fit(before)

models = [Naive(), plain, weighted, rfsv]
rivals = [uncentred, Ridge(), Average(2), Average(22)]
neural = rv.backtest(panel, models + rivals, start=network_start, **once)
errors = neural.mse()[[model.label for model in models]]

# %% tags=["hide-input"]
axes_labels = {
    "x": "horizon Δ (days)",
    "y": "mean squared error of log-volatility",
}
chapter.figure(
    report.lines(errors.loc[lead], **axes_labels),
    f"The paper's Figure 3: both losses on {lead}, from {periods.describe(network_start, stop)}.",
    name="forecasts-losses",
    alt="The errors of the naive forecast, two networks and RFSV against the horizon.",
    data=panel.select(lead),
)

# %% tags=["hide-input"]
four = [s for s in paper.FIGURE_4 if s in panel] or panel.symbols[:4]
chapter.figure(
    report.lines({s: errors.loc[s] for s in four}, **axes_labels),
    "The paper's Figure 4, which shows the plain loss alone.",
    name="forecasts-four",
    alt="For each asset, the errors of the naive forecast, the networks and RFSV by horizon.",
    data=panel.select(four),
)

# %% [markdown]
# Four indices were chosen for that figure. Here are all of them:

# %% tags=["hide-input"]
against_rfsv = {
    h: evaluate.median_ratio(neural.losses("mse", h), "RFSV", h, **draws)
    for h in shown
}
overall = errors.groupby("symbol").mean()  # over the 100 horizons
ratio = overall["network, plain"] / overall["RFSV"]

# %% tags=["hide-input"]
table = pd.DataFrame(
    {f"Δ = {h}": report.intervals(t) for h, t in against_rfsv.items()}
)
chapter.table(
    table.drop("RFSV"),
    "The median squared error over RFSV's, with its 95% interval.",
    data=panel,
)

# %% [markdown]
# ### Does the network win where volatility is not rough?
#
# The paper's network wins by far on Brazil's BVSP, and it explains that as follows. The naive error
# *is* $m(2, \Delta)$, so under RFSV it is a power law. The paper finds that BVSP's is not, which
# would make RFSV the wrong model there.
#
# If that is the reason, it should hold across assets. We measure each one's departure from a power
# law as the root mean square gap between $\log m(2, \Delta)$ and its best straight line. Measured
# on the test years, as in the paper, it shares its luck with the network's gain. Measured on the
# training years, it would let us *choose* the model in advance.


# %% tags=["hide-input"]
def departure(m2):
    """The last axis of `m2` is the lags 1 to 100."""
    y, x = np.log(np.asarray(m2)), np.log(np.arange(1, 101))
    x -= x.mean()
    return np.std(y - np.multiply.outer(y @ x / (x @ x), x), axis=-1)


bend = pd.DataFrame(
    {
        "test years": {
            s: departure(errors.loc[s, "Naive"]) for s in panel.symbols
        },
        "training years": {
            a.symbol: departure(
                estimate.moments(
                    a.measured().log_volatility, [2], range(1, 101)
                )[2]
            )
            for a in before
        },
    }
)
gain = 1 - ratio[bend.index]
enough = len(panel) >= 10  # for a rank correlation to mean anything
tracking = {
    years: stats.spearmanr(bend[years], gain).statistic
    for years in bend
    if enough
}

# %% tags=["hide-input"]
figure, axes = report.subplots(2, share_y=True)
for ax, years in zip(axes, bend, strict=True):
    ax.plot(bend[years], 100 * gain, "o", color=report.color("network"))
    ax.plot(bend.loc[four, years], 100 * gain[four], "ks", markersize=5)
    for s in four[-1:]:
        ax.annotate(
            s,
            (bend.loc[s, years], 100 * gain[s]),
            (4, -10),
            textcoords="offset points",
            size=8,
        )
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.margins(x=0.15)
    ax.set_title(
        years + (f": rank correlation {tracking[years]:.2f}" if enough else "")
    )
    ax.set_xlabel("departure from a power law")
axes[0].set_ylabel("network's gain over RFSV (%)")
chapter.figure(
    figure,
    "Not in the paper: the plain network's gain, averaged over horizons, with a point for each "
    "asset. Squares are the assets of the paper's Figure 4.",
    name="forecasts-departure",
    alt="Two scatter plots of the network's gain against the departure from power-law scaling.",
    data=panel,
)

# %% tags=["remove-input"]
chapter.say(
    f"The network beats RFSV on {(gain > 0).sum()} of {len(gain)} assets. At its worst, on "
    f"{ratio.idxmax()}, it has {ratio.max():.2f} times RFSV's error. "
    + (
        f"The rank correlation is {tracking['test years']:.2f} in hindsight, and "
        f"{tracking['training years']:.2f} from what was known beforehand."
        if enough
        else "That is too few assets to test the explanation."
    )
)

# %% [markdown]
# ## Claims
#
# The paper prints no numbers, so each test is our reading of its words. The effect that it counts
# as real is the gain over the naive forecast. So "similar" is within a quarter of that gain, and
# "much better" is beyond it. Errors are squared errors of log-volatility, summed over the 100
# horizons unless one is named. The far horizons rule such a sum, and there even a plain average
# does well. The [scorecard](../book/scorecard.md#how-a-claim-is-judged) has the whole rule.

# %% tags=["hide-input"]
real = "none" if panel.simulated else "substitute"
own_data = panel.sources[0].name == "indices"
exact = "original" if own_data else real
trained = (
    real if profile != "quick" else "none"
)  # one short run a network cannot judge
named = trained if own_data else "none"
stated, effect = (
    {"rule": "stated"},
    {"rule": "effect: the gain over the naive forecast"},
)
claim = chapter.claim


def with_seeds(panel, forecasts, *networks):
    seeds = {
        n.label: rv.backtest(panel, n.split(), start=network_start, **once)
        for n in networks
    }
    return evaluate.Comparison(forecasts, seeds=seeds, **draws)


def on_one(symbol, *networks):
    return with_seeds(
        panel.select(symbol), neural.select(symbol), plain, *networks
    )


# A control: on an fBm there is no structure for a network to find.
rough = controls.simulated(
    panel.select(lead),
    lambda a: 0.3 * simulate.fbm(len(a) - 1, 0.1, seed=rng) - 5,
)
learner = MLP(centre=paper.CENTRE, **size).fit(
    rough.between(end=network_start - periods.DAY)
)
rough = with_seeds(
    rough,
    rv.backtest(rough, [learner, rfsv], start=network_start, **once),
    learner,
)
every = with_seeds(panel, neural, plain)
room = quarter(1 - (overall["RFSV"] / overall["Naive"]).median())

claim(
    "beats-naive-RFSV",
    "RFSV's error over the naive forecast's, on its worst index",
    headline="The rough forecast beats 'no change' on every index",
    paper="below 1",
    ours=over_naive["RFSV"][1],
    below=1,
    control=Control(
        "simulated random walks, with H = 0.14 in the forecast", walks
    ),
    basis=exact,
    **stated,
)
claim(
    "similar",
    "RFSV and log-HAR are similar: the median ratio",
    headline="It does about as well as HAR",
    paper=1,
    ours=similar["RFSV"],
    within=quarter(1 - 1 / similar["Naive"].value),
    control=Control("the naive forecast", similar["Naive"]),
    basis=exact,
    **effect,
)
midpoint = RFSV(n_lags=paper.N_LAGS, name="midpoint")
trial = [midpoint, HAR(log_of_mean=True, name="log-HAR")]
trial = rv.backtest(whole, trial, start=linear_start, **once | {"horizons": 1})
for h, own in by_horizon.items():
    claim(
        f"similar-{h}",
        f"RFSV and log-HAR are similar at Δ = {h}: the median ratio",
        paper=1,
        ours=own["RFSV"],
        within=quarter(1 - 1 / own["Naive"].value),
        control=Control("the naive forecast", own["Naive"]),
        basis=exact,
        cause="convention" if h == 1 else "unknown",
        if_differs=f"With the age 1/2 for s* it is {trial.mse('log-HAR')['midpoint'].median():.3f}."
        * (h == 1),
        **effect,
    )
claim(
    "kernel",
    "The free autoregression has the rough kernel: the joint test's F",
    headline="A free regression finds the rough model's weights by itself",
    paper="very similar",
    ours=joint.loc["s*", "F"],
    below=of_fbm["daily averages"]["s*"].quantile(0.95),
    rule="sampling: 95% of averaged fBm paths",
    control=Control("a flat kernel", joint.loc["flat", "F"]),
    basis=exact,
    cause="paper",
    if_differs=f"Its age s* gives the latest day {latest['s*']:.2f}, where the data gives "
    f"{latest['weight']:.2f}. That age ignores the noise of measurement: a true fBm with the "
    f"data's noise gives F = {joint.loc['s*', 'with noise']:.2f}.",
)
claim(
    "three-alike",
    "The network's error over RFSV's, at the median index",
    headline="A network does about as well as the rough forecast",
    paper=1,
    ours=every.ratio(plain.label, "RFSV"),
    within=room,
    control=Control(
        "an average with a half-life of 22 days",
        every.ratio("average, 22 days", "RFSV"),
    ),
    basis=trained,
    drift=0.03,
    **effect,
)
for s in paper.FIGURE_4:
    much = s == ".BVSP"
    claim(
        f"network{s}",
        f"On {s} the network is {'much ' * much}better than RFSV: ratio",
        headline="On Brazil's index the network wins by far" * much,
        paper="much better" if much else "better",
        ours=on_one(s).ratio(plain.label, "RFSV") if s in panel else None,
        below=1 - room * much,
        control=Control("a simulated fBm", rough.ratio("MLP", "RFSV"))
        if much
        else None,
        basis=named,
        drift=0.03,
        if_differs="The paper gives no recipe for its network, and its copy of the data is not "
        "public. Here the ridge gives "
        f"{neural.select(s).mse().mean().pipe(lambda e: e['Ridge'] / e['RFSV']):.2f}."
        if s in panel
        else "",
        **effect if much else stated,
    )
level = np.log(whole.variance) / 2
moved = (
    level.loc[linear_start:].mean()
    - level.loc[: linear_start - periods.DAY].mean()
)
for model, words in {"log-HAR": "log-HAR", "HAR": "HAR in levels"}.items():
    loser = (
        mse[model].groupby("symbol").sum()
        / mse["Naive"].groupby("symbol").sum()
    ).idxmax()
    claim(
        f"beats-naive-{model}",
        f"{words} beats the naive forecast on every index: the worst ratio",
        paper="below 1",
        ours=over_naive[model][1],
        below=1,
        basis=exact,
        if_differs=f"At the median index it is {over_naive[model][0]:.2f}. The worst is {loser}, "
        f"whose mean log-volatility moved by {moved[loser]:+.2f} after the one fit. The paper does "
        "not say which HAR it drew.",
        **stated,
    )
claim(
    "index-matters",
    "Performance depends on the index: the range of RFSV's error over the naive one",
    paper="highly",
    ours=index_range.clipped(0, np.inf),
    above=quarter(1 - over_naive["RFSV"][0].value),
    basis=exact if enough else "none",
    **effect,
)
claim(
    "network-beats-naive",
    "The network beats the naive forecast on every index: the worst ratio",
    paper="below 1",
    ours=every.estimate(worst, plain.label, "Naive", log=True),
    below=1,
    basis=trained,
    drift=0.03,
    **stated,
)
of_lead_index = on_one(lead, weighted)
claim(
    "two-losses",
    "The two losses do alike on the S&P: weighted over plain",
    paper=1,
    ours=of_lead_index.ratio(weighted.label, plain.label),
    within=room,
    basis=named,
    drift=0.03,
    **effect,
)
claim(
    "network-spx",
    "On the S&P the network is slightly worse than RFSV: ratio",
    paper="slightly worse",
    ours=of_lead_index.ratio(plain.label, "RFSV"),
    above=1,
    below=1 + room,
    basis=named,
    drift=0.03,
    **effect,
)


def stands_out(naive):
    bends = departure(naive)
    return bends[:, panel.symbols.index(".BVSP")] / np.median(bends, axis=1)


claim(
    "bvsp-bends",
    "Bovespa is far from a power law: its departure over the median index's",
    paper="far away",
    ours=every.estimate(stands_out, "Naive", log=True)
    if ".BVSP" in panel
    else None,
    above=1,
    basis=exact if len(panel) == len(whole) else "none",
    **stated,
)


def tracks(network, rough, naive):
    gains = 1 - network.sum(axis=2) / rough.sum(axis=2)
    ranks = stats.zscore(
        stats.rankdata([departure(naive), gains], axis=2), axis=2
    )
    return ranks.prod(axis=0).mean(axis=1)


claim(
    "explanation",
    "Across indices, the network gains where the power law fails: the rank correlation",
    own=True,
    paper="positive",
    ours=every.estimate(tracks, plain.label, "RFSV", "Naive").clipped(-1, 1)
    if enough
    else None,
    above=0,
    basis=trained,
    drift=0.15,
    **stated,
)
claim(
    "kernel-midpoint",
    "With the age 1/2, the free autoregression has the rough kernel: the joint test's F",
    own=True,
    paper="near 1",
    ours=joint.loc["midpoint", "F"],
    below=of_fbm["daily values"]["midpoint"].quantile(0.95),
    rule="sampling: 95% of fBm paths",
    if_differs="Averaging and noise explain a part: with both, a true fBm gives F = "
    f"{joint.loc['midpoint', 'with noise']:.2f}.",
    control=Control("a flat kernel", joint.loc["flat", "F"]),
    basis=real,
)
claim(
    "hidden-layer",
    "The hidden layer adds something: the network's error over the ridge's",
    own=True,
    paper="below 1",
    ours=every.ratio(plain.label, "Ridge"),
    below=1,
    basis=trained,
    drift=0.03,
    **stated,
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **The indices** are not listed. Those that cover the training and the test years, with 1,000 or
#   more days of training, number 28, as in the paper. Other data is cut to its first 28 assets.
# - **Equation (1.9)** disagrees with (1.8) in its first term. We divide by the sum of the weights.
# - **$H$** is half the slope of $m(2, \Delta)$ over 1 to 30 days. The paper uses several moments
#   and gives neither them nor the lags.
# - **HAR in levels** can forecast a negative volatility. We raise such a forecast to the lowest
#   volatility seen so far, and the provenance box counts the cases.
# - **Figure 2's** caption says HAR, and its text says AR. We follow the text.
# - **The network** is described by its inputs and outputs alone. Ours has ReLU units, standardised
#   inputs and Adam, keeps the weights that do best on the last 15% of the training days, and is
#   averaged over seeds. We chose the centring and the ridge's penalty by training to 2011 and
#   scoring to 2015. But the idea of both came from a review that had seen the test years.
# - **The weighted loss** divides each pattern of errors by its variance. A shift of all 100 targets
#   has by far the largest variance, so missing the level costs almost nothing, and the optimiser
#   barely learns it. We rescale the output layer to undo that.
#
# ## Exercises
#
# ```{exercise} Which first weight?
# :label: forecasts-first-weight
#
# Compare the ages $s^*$ and $1/2$ one day ahead, with an interval. Why might a noisy measure of
# volatility favour one of them?
# ```
#
# ```{solution-start} forecasts-first-weight
# :class: dropdown
# ```

# %%
both = [
    RFSV(first_age=rule, n_lags=paper.N_LAGS, name=rule)
    for rule in ("s*", "midpoint")
]
trial = rv.backtest(whole, both, start=linear_start, **once | {"horizons": 1})
table = evaluate.median_ratio(trial.losses(), "s*", **draws)
chapter.table(
    table,
    "Squared error over that of s*, and the share of assets won.",
    data=panel,
)

# %% [markdown]
# The age $s^*$ suits daily averages of volatility that are measured without error. Measurement
# error is fresh each day and says nothing about tomorrow, so the noisier the measure, the less the
# latest day should count.
#
# ```{solution-end}
# ```
#
# ```{exercise} A test that cries wolf
# :label: forecasts-size
#
# Simulate 2,000 differences in loss with a true mean of zero, each the sum of 100 consecutive
# independent shocks. How often does a plain t-test reject at 5%? And Diebold-Mariano?
# ```
#
# ```{solution-start} forecasts-size
# :class: dropdown
# ```

# %%
rng = np.random.default_rng(seed)
gaps = [
    np.convolve(rng.standard_normal(2099), np.ones(100), "valid")
    for _ in range(1000)
]
naive = np.mean([stats.ttest_1samp(gap, 0).pvalue < 0.05 for gap in gaps])
careful = np.mean(
    [evaluate.diebold_mariano(gap, 0 * gap, 100).pvalue < 0.05 for gap in gaps]
)
print(f"false alarms: t-test {naive:.0%}, Diebold-Mariano {careful:.0%}")

# %% [markdown]
# The plain test takes the standard error to be ten times smaller than it is.
#
# ```{solution-end}
# ```
#
# ```{exercise} Two heads
# :label: forecasts-average
#
# Average the forecasts of log-HAR and RFSV, 100 days ahead. Can the average be worse than both?
# ```
#
# ```{solution-start} forecasts-average
# :class: dropdown
# ```

# %%
table = of_lead.series(lead, horizon=100)[["actual", "log-HAR", "RFSV"]]
table["average"] = table[["log-HAR", "RFSV"]].mean(axis=1)
scores = (table.drop(columns="actual").sub(table["actual"], axis=0) ** 2).mean()
chapter.table(
    scores.rename("MSE").rename_axis("model"),
    f"The squared error of log-volatility for {lead}.",
    data=panel.select(lead),
)

# %% [markdown]
# It cannot. The square is convex, so the average's error is at most the average of the two errors,
# and it is lower by a quarter of the mean squared disagreement between the forecasts.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
chapter.note(of_lead.notes + neural.notes)
chapter.provenance()
