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
# # Is it really rough?
#
# Nobody observes volatility. We estimate it each day from a few dozen returns, and the estimate has
# an error. An error that is new each day makes a series zigzag, and so does roughness. Could
# $H \approx 0.1$ be nothing but that error? This is the live objection to
# [Gatheral, Jaisson and Rosenbaum (2014)](../book/bibliography.md), raised by Cont and Das, and by
# Fukasawa, Takabatake and Westphal, who built an estimator to answer it.
#
# We can settle part of it, because in a simulation we know the truth. You will learn to test an
# estimator before trusting it, what three estimators of $H$ do under noise, and which question
# daily data cannot answer.

# %% [markdown]
# ## What we found
#
# <!-- rests on: range-misleads replicated 0.18; five-minutes-mislead differs 0.42;
# fitted-noise-misleads inconclusive 0.19; whittle-fooled replicated; rough-1 inconclusive;
# beats-one-1 replicated; beats-one-2 replicated; beats-one-3 replicated; beats-one-4 inconclusive;
# forecasts-one-1 inconclusive; forecasts-one-2 inconclusive; forecasts-one-3 replicated;
# beats-two-1 replicated; beats-two-2 inconclusive; beats-two-3 inconclusive; forecasts-two-1
# inconclusive 0.998; forecasts-two-1-20-days replicated 0.978; forecasts-two-2 replicated -->
#
# - **A low $H$ proves little.** Smooth volatility measures 0.18 through the daily range. Through
#   ideal 5-minute returns it measures 0.42. With the noise and the quicker forgetting that are
#   fitted to indices, it measures 0.19.
# - **Rejecting $H = 1/2$ proves little too.** Whittle's estimator does so on indices, and also on
#   smooth series that were simulated to resemble them.
# - **One smooth factor with noise is not enough.** Fitted fairly, it loses to the rough model in
#   likelihood, on indices and on stocks. Out of sample the gap is clear for one class only. On
#   coins the rough model's $H$ often sits on its floor, so we draw no conclusion.
# - **Two smooth factors very nearly are enough.** The rough model fits indices slightly better, and
#   stocks not clearly so. On indices its forecasts have 0.998 of the rival's error one day ahead,
#   which may be luck, and 0.978 at 20 days.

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
data: str = "auto"  # a data set or a file; auto is indices, stocks and coins
seed: int = 0  # of the simulations

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from roughvol import estimate, report, simulate
from roughvol.evaluate import Estimate
from roughvol.papers import controls, rival_models
from roughvol.papers import really_rough as paper
from roughvol.papers.universality import thinned
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "is-it-really-rough", profile=profile, data=data, seed=seed
)
settings, rng = paper.SETTINGS[profile], np.random.default_rng(seed)
bars = paper.equivalent_bars(seed)
classes = paper.load(data, settings.max_assets, bars)
panels = [panel for panel, _ in classes.values()]
chapter.uses(*panels)

# %% tags=["hide-input", "front-page"]
real = (
    panels[0][".SPX"] if ".SPX" in panels[0] else max(panels[0], key=len)
).measured()[-1500:]
series = {f"{real.symbol}, to {real.dates[-1]:%B %Y}": real.variance}
for title, hurst in {"rough, H = 0.1": 0.1, "smooth, H = 0.5": 0.5}.items():
    measured = simulate.measured_variances(
        paper.one_factor(hurst, len(real), rng), seed=rng
    )
    series[f"simulated {title}"] = measured["5-minute"]
logs = {title: pd.Series(np.log(np.asarray(v))) for title, v in series.items()}
tables = {title: (x - x.mean()) / x.std() for title, x in logs.items()}
chapter.figure(
    report.lines(
        tables,
        x="trading day",
        y="log-volatility (standardised)",
        columns=1,
        height=1.15,
        share_y=True,
    ),
    "One measured volatility, and two simulated ones measured from 5-minute returns.",
    name="really-paths",
    alt="Three series of volatility: from data, simulated rough, and simulated smooth.",
    data=panels[0],
)

# %% [markdown]
# ## How noise imitates roughness
#
# A variance made of $n$ returns errs in log-volatility by about $s = 1/\sqrt{2n}$. The errors of
# two days are independent, so each adds $s^2$ to a squared change, at every lag:
#
# $$
# m(2, \Delta) = \nu^2 \Delta^{2H} + 2 s^2 .
# $$
#
# The constant lifts the short lags most. That flattens the line on log-log axes, whose slope we
# take for $2H$. By hand, with a random walk, which has $H = 1/2$, and the noise of six returns:

# %%
nu, s, lags = 0.1, 1 / np.sqrt(2 * 6), np.arange(1, 31)
by_hand = np.polyfit(np.log(lags), np.log(nu**2 * lags + 2 * s**2), 1)[0] / 2

walk = nu * rng.standard_normal(200_000).cumsum()
library = estimate.roughness(walk + s * rng.standard_normal(len(walk))).hurst
assert abs(by_hand - library) < 0.01
print(f"the formula expects {by_hand:.3f}; a simulation gives {library:.3f}")

# %% [markdown]
# So the objection is sound in principle. A second distortion pulls the other way: a day's variance
# is an *average* over the day, which smooths the path and raises the estimate. Which one wins
# depends on the measure.
#
# ## Three estimators
#
# - **Moments** is the regression of the [first chapter](volatility-is-rough.ipynb).
# - **Cont and Das's** cuts the path into blocks. For fBm, a block's total change to the power $p$
#   is about as large as the sum of its daily changes to that power only when $p = 1/H$. It finds
#   that $p$, and assumes no Gaussian law.
# - **Whittle's** works with the *spectrum* $f(\lambda)$ of the daily changes: how much of their
#   variance a model puts into waves of each frequency $\lambda$. The data's own is the periodogram
#   $I(\lambda)$. The log-likelihood $-\sum_\lambda [\log f(\lambda) + I(\lambda) / f(\lambda)]$ is
#   greatest where they agree. Its model has both distortions: fBm, averaged over each day, plus
#   noise. We can tell it the size of the noise, or let it fit that too.
#
# ## A map of the bias
#
# We simulate volatility every five minutes and a price every minute, in a session of six and a half
# hours. Whatever $H$ is, a month's change in log-volatility has the size that the founding paper
# finds. Then we measure each day four ways, the first being the true average with no noise.

# %% [markdown]
# CONTDAS

# %%
path = simulate.fbm(10_000, 0.2, seed=seed)
blocks = np.diff(path).reshape(100, 100)


def log_w(p):
    whole = np.abs(blocks.sum(axis=1)) ** p
    pieces = np.sum(np.abs(blocks) ** p, axis=1)
    return np.log(np.mean(whole / pieces))


by_hand = 1 / optimize.brentq(log_w, 1, 100)
assert np.isclose(by_hand, estimate.cont_das(path), atol=1e-4)
print(f"a simulated fBm with H = 0.2 gives {by_hand:.3f}")

# %% [markdown]
# WHITTLE


# %%
def spectra(frequency, hurst, size, noise):
    """Of the daily changes: the averaged fBm's part, and the noise's."""
    gain = 2 - 2 * np.cos(frequency)
    aliases = np.abs(frequency + 2 * np.pi * np.arange(-20, 21)[:, None])
    constant = special.gamma(2 * hurst + 1) * np.sin(np.pi * hurst)
    total = np.sum(aliases ** (-3 - 2 * hurst), axis=0)
    signal = size**2 * constant * gain**2 * total
    return signal / (2 * np.pi), noise**2 * gain / (2 * np.pi)


# %%
generator = np.random.default_rng(seed)
fine = 0.1 * simulate.fbm(4000 * 24, 0.5, step=1 / 24, seed=generator)
daily = fine[1:].reshape(4000, 24).mean(axis=1)
measured = daily + generator.normal(0, 0.2, 4000)

n = len(measured) - 1
frequency = 2 * np.pi * np.arange(1, n // 2 + 1) / n
waves = np.fft.rfft(np.diff(measured))[1:]
periodogram = np.abs(waves) ** 2 / (2 * np.pi * n)


def minus_log_likelihood(numbers):
    f = sum(spectra(frequency, *numbers))
    return np.sum(np.log(f) + periodogram / f)


bounds = [(0.005, 0.995), (0.01, 1), (0.01, 1)]
best = optimize.minimize(minus_log_likelihood, [0.3] * 3, bounds=bounds).x
assert abs(best[0] - estimate.whittle(measured).hurst) < 0.03
print("Whittle: H = {:.2f}, nu = {:.2f}, noise = {:.2f}".format(*best))
print(f"moments: H = {estimate.roughness(measured).hurst:.2f}")

# %% tags=["hide-input"]
signal, error = spectra(frequency, *best)
table = pd.DataFrame(
    {
        "periodogram": periodogram,
        "fitted sum": signal + error,
        "volatility": signal,
        "noise": error,
    }
)
groups = (np.sqrt(frequency / np.pi) * 30).astype(int).clip(2, 29)
table = table.set_axis(frequency).groupby(groups).mean()
table.index = pd.Series(2 * np.pi / frequency).groupby(groups).median()
figure = report.lines(
    table,
    x="period of the wave (days)",
    y="spectrum",
    points=["periodogram"],
    log="xy",
)
figure.axes[0].set_ylim(2e-4, None)
chapter.figure(
    figure,
    "The spectrum of the daily changes of a smooth volatility that is measured with noise. Near "
    "frequencies are averaged.",
    name="really-spectrum",
    alt="The noise rules at periods of a few days, and the volatility at periods of months.",
    data="simulated",
)

# %% [markdown]
# SPECTRUM

# %% tags=["hide-input"]
n_paths, n_days = settings.n_paths, settings.n_days
maps = {
    hurst: paper.estimates(
        (paper.one_factor(hurst, n_days, rng) for _ in range(n_paths)),
        bars,
        rng,
    )
    for hurst in paper.HURSTS
}

# %% tags=["hide-input"]
means = pd.DataFrame({hurst: table.mean() for hurst, table in maps.items()}).T
tables = {name: means[name] for name in paper.ESTIMATORS}
figure = report.lines(tables, x="true H", y="mean estimate of H", share_y=True)
for ax in figure.axes:
    ax.plot([0, 0.55], [0, 0.55], color="#bbbbbb", linewidth=3, zorder=0)
chapter.figure(
    figure,
    f"Means over {n_paths} paths of {n_days:,} days. An unbiased estimator follows the grey "
    f"diagonal.",
    name="really-bias",
    alt="For four estimators, the estimated against the true H, with a line for each measure.",
    data="simulated",
)

# %% tags=["hide-input"]
smooth = maps[0.5]
cells = (
    smooth.mean().map("{:.2f}".format)
    + " ± "
    + smooth.std().map("{:.2f}".format)
)
chapter.table(
    cells.unstack().loc[list(paper.ESTIMATORS), list(paper.MEASURES)],
    "Smooth volatility, H = 0.5: the mean estimate, and its standard deviation across paths.",
    data="simulated",
)

# %% tags=["remove-input"]
chapter.say(
    "The moment regression reads a smooth volatility as "
    f"H = {smooth['moments', 'range'].mean():.2f} through the daily range, and as "
    f"{smooth['moments', '5-minute'].mean():.2f} through 5-minute returns. The range is as noisy "
    f"as "
    f"{bars['range']:.0f} returns. A low H from a noisy measure is therefore weak evidence, and "
    f"the founding paper's 5-minute data is the case to examine."
)

# %% [markdown]
# That smooth volatility takes 500 days to forget. One that forgets quickly stops moving further
# after a few days, which flattens the line without any noise.

# %% tags=["hide-input"]
forgetting = pd.DataFrame(
    {
        days: [
            estimate.roughness(np.log(measured["5-minute"]) / 2).hurst
            for measured in (
                simulate.measured_variances(
                    paper.forgetful(days, n_days, rng), seed=rng
                )
                for _ in range(max(n_paths // 4, 2))
            )
        ]
        for days in (100, 20, 10, 3)
    }
)

# %% tags=["hide-input"]
chapter.table(
    forgetting.mean().rename("mean estimate").rename_axis("days to forget"),
    "The moment estimate for a smooth volatility, through 5-minute returns. So a low estimate "
    "alone does not show roughness. But a quick forgetting bends the line, which an "
    "exercise looks for.",
    data="simulated",
    digits=2,
)

# %% [markdown]
# ## Real markets
#
# Now the same estimators on data. For the known noise we take what the measure would have in our
# simulation. Real returns jump, and are larger near the open, so the real noise is larger; the last
# estimator allows for that.

# %% tags=["hide-input"]
fits = {}
for name, (panel, n_bars) in classes.items():
    methods = [
        {},
        {"method": "cont-das"},
        {"method": "whittle", "n_bars": n_bars},
        {"method": "whittle"},
    ]
    for label, method in zip(paper.ESTIMATORS, methods, strict=True):
        fits[name, label] = estimate.hurst(
            panel, interval=True, skip_unusable=True, **method
        )

# %% tags=["hide-input"]
tables = {
    name: pd.DataFrame(
        {label: fits[name, label]["hurst"] for label in paper.ESTIMATORS}
    )
    for name in classes
}
chapter.figure(
    report.boxes(tables, x="estimate of H", level=0.5),
    "Estimates across assets. A box holds the middle half, and its whiskers hold 90%.",
    name="really-markets",
    alt="Box plots of four estimators of H for each class of assets, with a line at one half.",
    data=panels,
)

# %% tags=["hide-input"]
rows = {
    key: {
        "assets": str(len(t)),
        "median H": t["hurst"].median(),
        "typical interval": f"{t['low'].median():.3f} to {t['high'].median():.3f}",
        "share below 0.5": (t["high"] < 0.5).mean(),
    }
    for key, t in fits.items()
}
chapter.table(
    pd.DataFrame.from_dict(rows, orient="index").rename_axis(
        ["class", "estimator"]
    ),
    "The typical interval is the medians of the ends of the assets' 95% intervals, and the share "
    "counts intervals that lie wholly below 0.5. Only Whittle's intervals allow for noise.",
    data=panels,
)

# %% tags=["remove-input"]
first = next(iter(classes))
usable = (
    panels[0][symbol].measured()
    for symbol in fits[first, "Whittle, noise fitted"].index
)
noise = np.median(
    [estimate.whittle(asset.log_volatility).noise for asset in usable]
)
chapter.say(
    f"For {first}, theory puts the noise at {1 / np.sqrt(2 * classes[first][1]):.2f}, and the fit "
    f"at {noise:.2f}. Told too small a noise, Whittle's estimator must explain the rest as "
    "roughness, and may sink to its floor of 0.005 with a narrow interval. That is a sign of a "
    "wrong "
    "model, not a measurement. The last estimator lets the noise be as large as the objection "
    "needs. But its model never reverts to a mean, so it too can take forgetting for roughness."
)

# %% [markdown]
# ## A smooth model that passes the test
#
# Suppose an estimator rejects $H = 1/2$. What it rejects is *one* smooth process plus noise. Add
# two smooth processes, one that forgets in a day or two and one that remembers for months. Under a
# microscope the sum is an ordinary diffusion, with $H = 1/2$. Seen once a day, it is not.

# %%
mimic = paper.estimates(
    (paper.two_factors(n_days, rng) for _ in range(n_paths)), bars, rng
)

# %% tags=["hide-input"]
columns = {
    "rough, H = 0.1": maps[0.1],
    "smooth, one factor": smooth,
    "smooth, two factors": mimic,
}
table = pd.DataFrame(
    {
        name: t.xs("5-minute", axis=1, level=1).median()
        for name, t in columns.items()
    }
)
table[f"data: {first}"] = [
    fits[first, label]["hurst"].median() for label in table.index
]
chapter.table(
    table,
    "Median estimates of H. The first three columns are simulated, and measured from 5-minute "
    "returns.",
    data=panels[0],
    digits=2,
)

# %% [markdown]
# ## Let the smooth models fight back
#
# So far the smooth models had numbers that we chose. A fair contest fits them to each asset, as
# well as they can be fitted. There are three entrants. Each is averaged over the day, has noise of
# any size, and reverts at any rate.
#
# | model | log-volatility is | numbers |
# |---|---|---|
# | one factor | an Ornstein-Uhlenbeck process, with $H = 1/2$ | 3 |
# | rough | the same, with $H$ free from 0.005 to 1/2 | 4 |
# | two factors | the sum of two such processes, each with $H = 1/2$ | 5 |
#
# We fit each by Whittle's likelihood, and charge one unit of it for each number fitted. Each
# weekday's mean is taken out first, since no entrant has a week.

# %%
some = {
    name: rival_models.long_enough(panel)
    for name, (panel, _) in classes.items()
}
some = {
    name: thinned(panel, settings.n_fitted)
    for name, panel in some.items()
    if panel
}
contests = {
    name: rival_models.Contest.of(panel) for name, panel in some.items()
}

# %% tags=["hide-input"]
rows, on_floor = {}, {}
for name, contest in contests.items():
    hursts = np.array(
        [model.hurst for model in contest.models["rough"].values()]
    )
    one, two = (
        np.median(
            [
                np.sort(1 / np.array(m.rates))
                for m in contest.models[kind].values()
            ],
            axis=0,
        )
        for kind in ("one factor", "two factors")
    )
    on_floor[name] = hursts < 0.006
    rows[name] = [
        str(len(hursts)),
        np.median(hursts),
        on_floor[name].mean(),
        *(f"{d:.1f}" for d in (*one, *two)),
    ]
names = [
    "assets",
    "rough: H",
    "share on H's floor",
    "one factor: days",
    "fast: days",
    "slow: days",
]
if rows:
    chapter.table(
        pd.DataFrame.from_dict(rows, orient="index", columns=names).rename_axis(
            "class"
        ),
        "Medians of the fits. The days are how long a factor takes to forget.",
        data=panels,
        digits=2,
    )

# %% [markdown]
# Can the contest be trusted? We simulate each asset anew from each of its fitted smooth models, and
# run the whole contest again. If the rough model often wins there, its wins on the data mean
# nothing. We do the same from the fitted rough model, to see how often it wins when it should.

# %% tags=["hide-input"]
RIVALS, worlds = ("one factor", "two factors"), {}
for name, contest in contests.items():
    for truth in ("rough", *RIVALS):
        kinds = (
            rival_models.PARAMETERS if truth == "rough" else ["rough", truth]
        )
        worlds[name, truth] = rival_models.Contest.of(
            contest.simulated(truth, rng), kinds
        )

# %% tags=["hide-input"]
rows = {
    (name, rival): {
        title: (own.scores["rough"] > own.scores[rival]).mean()
        for title, own in {
            "data": contest,
            "simulated rival": worlds[name, rival],
            "simulated rough": worlds[name, "rough"],
        }.items()
    }
    for name, contest in contests.items()
    for rival in RIVALS
}
if rows:
    chapter.table(
        pd.DataFrame(rows).T.rename_axis(["class", "rival"]),
        "The share of assets on which the rough model has the better score. The second column is "
        "the rate of false alarms, and the third the power. Each is from one simulation of each "
        "asset, so it may be off by 0.15.",
        data=panels,
        digits=2,
    )

# %% [markdown]
# Likelihood judges a model on the days that it was fitted to. So we also fit on the first two
# thirds of each series, and let each model make its best linear forecast of the rest.

# %%
ahead = {
    name: rival_models.out_of_sample(panel, RIVALS, seed)
    for name, panel in some.items()
}

# %% tags=["hide-input"]
rows = {
    (name, rival): {
        f"{h} ahead": str(own[rival, h]) for h in rival_models.HORIZONS
    }
    for name, own in ahead.items()
    for rival in RIVALS
}
if rows:
    chapter.table(
        pd.DataFrame(rows).T.rename_axis(["class", "rival"]),
        "The rough model's squared error in log-volatility over the rival's, 1 and 20 days ahead: "
        "medians, with 95% intervals from resampling dates.",
        data=panels,
    )

# %% [markdown]
# ## Claims
#
# These are our own tests, not a paper's. "Looks rough" means an estimate under 0.2, the top of the
# founding paper's range. The [scorecard](../book/scorecard.md#how-a-claim-is-judged) explains the
# verdicts.


# %% tags=["hide-input"]
def claim(id, statement, real=(), **fields):
    judged = profile != "quick" and not any(panel.simulated for panel in real)
    fields = {
        "rule": "stated",
        "basis": "substitute" if judged else "none",
    } | fields
    chapter.claim(id, statement, own=True, **fields)


def rejected(panel):
    highs = estimate.hurst(
        panel, method="whittle", interval=True, skip_unusable=True
    )["high"]
    return share(highs < 0.5)


def share(flags):
    """With Wilson's interval, which takes the assets for independent."""
    return Estimate(
        flags.mean(),
        *stats.binomtest(int(flags.sum()), len(flags)).proportion_ci(
            method="wilson"
        ),
    )


looks_rough = {"paper": "an artefact", "below": 0.2}
claim(
    "range-misleads",
    "The moment estimate for a smooth volatility, measured by the daily range",
    headline="Noise can fake roughness, if the measure is the daily range",
    ours=Estimate.of_mean(smooth["moments", "range"]),
    control=Control(
        "the same paths without noise",
        Estimate.of_mean(smooth["moments", "true"]),
    ),
    **looks_rough,
)
real, fitted = panels[:1], worlds.get((first, "one factor"))
fitted_noise = (
    Estimate.of_mean(estimate.hurst(fitted.panel)["hurst"])
    if fitted and len(fitted.panel) > 1
    else None
)
claim(
    "five-minutes-mislead",
    "The same through 5-minute returns that are Gaussian, if it forgets in 500 days",
    ours=Estimate.of_mean(smooth["moments", "5-minute"]),
    cause="data",
    if_differs="Gaussian returns have less than half the noise that we fit to indices. The next "
    "row has that noise, and also forgets sooner.",
    **looks_rough,
)
claim(
    "fitted-noise-misleads",
    f"The same, with the noise and the forgetting that one smooth factor is fitted to on {first}",
    real,
    ours=fitted_noise,
    **looks_rough,
)
claim(
    "forgetting-misleads",
    "The same through Gaussian returns, if it forgets in 3 days",
    ours=Estimate.of_mean(forgetting[3]),
    control=Control(
        "forgetting in 100 days", Estimate.of_mean(forgetting[100])
    ),
    **looks_rough,
)
biases = {
    h: own["Whittle, noise known", "5-minute"] - h for h, own in maps.items()
}
worst = max(biases, key=lambda h: abs(biases[h].mean()))
claim(
    "whittle-corrects",
    f"Whittle's estimator removes the bias of 5-minute variance: its worst, at H = {worst}",
    paper=0,
    ours=Estimate.of_mean(biases[worst]),
    within=quarter((means["moments", "5-minute"] - means.index).abs().max()),
    rule="effect: the moment estimate's worst bias",
    if_differs="Its model averages the logarithm, where the measure averages the variance. We have "
    "not tested whether that is why.",
)
claim(
    "two-factors",
    "Two smooth factors look rough to Whittle's estimator: its simulated estimate",
    ours=Estimate.of_mean(mimic["Whittle, noise fitted", "5-minute"]),
    control=Control(
        "one smooth factor",
        Estimate.of_mean(smooth["Whittle, noise fitted", "5-minute"]),
    ),
    **looks_rough,
)
endless = estimate.FactorModel(0.2, (0.1,), (1e-4,))
claim(
    "whittle-fooled",
    f"It rejects H = 0.5 on smooth series that are fitted to {first}: the share",
    real,
    paper="most",
    ours=fitted and rejected(fitted.panel),
    above=0.5,
    control=fitted
    and Control(
        "smooth series that never forget",
        rejected(
            controls.simulated(
                fitted.panel, lambda a: endless.simulate(len(a), seed=rng)
            )
        ),
    ),
    drift=0.05,
)


def floored(flags):
    """Where the best H is the least allowed, it is no measurement."""
    found = share(flags)
    return f"H sits on its floor for {found.value:.0%} of the assets." * bool(
        found.high > 0.5
    )


headlines = {
    "one factor": "Indices fit roughness better than one smooth factor with noise",
    "two factors": "They also fit it slightly better than two smooth factors with noise",
}
for number, (name, (panel, _)) in enumerate(classes.items(), 1):
    at, contest = f"{name.capitalize()}: ", contests.get(name)
    doubt = floored(on_floor[name]) if contest else ""
    for key, rival in zip(("one", "two"), RIVALS, strict=True):
        claim(
            f"beats-{key}-{number}",
            f"{at}the rough model's gain over {rival}, in log-likelihood for 1,000 days, after the "
            "charge for each number",
            [panel],
            headline=headlines[rival] * (name == "indices"),
            paper="positive",
            ours=contest and contest.gain(rival, seed),
            above=0,
            control=contest
            and Control(
                f"assets simulated from {rival}",
                worlds[name, rival].gain(rival, seed),
            ),
            doubt=doubt,
            drift=0.1,
        )
        for days in rival_models.HORIZONS:
            claim(
                f"forecasts-{key}-{number}" + f"-{days}-days" * (days > 1),
                f"{at}out of sample, its error {days} ahead over that of {rival}",
                [panel],
                paper="below 1",
                ours=contest and ahead[name][rival, days],
                below=1,
                doubt=doubt,
            )
    claim(
        f"rough-{number}",
        f"{at}the share of assets on which Whittle's estimator rejects H = 0.5",
        [panel],
        paper="most",
        ours=share(fits[name, "Whittle, noise fitted"]["high"] < 0.5),
        above=0.5,
        control=contest
        and Control(
            "assets simulated from one factor",
            rejected(worlds[name, "one factor"].panel),
        ),
        doubt=floored(fits[name, "Whittle, noise fitted"]["hurst"] < 0.006),
        drift=0.01,
    )
chapter.claims()

# %% [markdown]
# ## What this settles
#
# Noise lowers the moment estimate by an amount that can be computed, and so does quick forgetting.
# So a low $H$ is not yet roughness, and neither is a rejection of $H = 1/2$ by an estimator that
# leaves either out. Only a contest with fitted rivals can say more.
#
# Even that has a limit. $H$ is a statement about ever shorter times, and daily data stops at one
# day. From a day to a few months, a rough process and a sum of smooth ones can look alike. For
# forecasting that hardly matters, since they give much the same forecast. For the price of an
# option that expires tomorrow it matters a great deal.
#
# ## Where we depart from the sources
#
# - We did not have the two papers. The estimators follow public implementations of Cont and Das
#   (2024) and of Fukasawa, Takabatake and Westphal (arXiv:1905.04852), and are tested on paths of
#   known $H$. Our Whittle fit leaves out any correction for the length of the sample.
# - The simulated price has no jumps, ticks or pattern within the day. Its volatility is constant
#   for five minutes at a time, and "hourly" is six returns of 65 minutes.
# - The simulated two-factor model's time scales are round numbers. The rival models are fitted.
# - The rival models are Gaussian, and average the logarithm over a day of 24 hours. Their simulated
#   assets are independent, where real ones move together.
# - The intervals of the gains resample dates with the fits held fixed. We stop at two smooth
#   factors, and more would come nearer still.
# - A review proposed the rival models after it had tried one of them on these data.
#
# ## Exercises
#
# ```{exercise} How noisy would it have to be?
# :label: really-how-noisy
#
# Use the formula above with $H = 1/2$ and $\nu = 0.1$. How few returns a day would bring the moment
# estimate down to 0.14?
# ```
#
# ```{solution-start} really-how-noisy
# :class: dropdown
# ```

# %%
counts = pd.Index([3, 6, 13, 26, 78, 390], name="returns a day")
slopes = [
    np.polyfit(np.log(lags), np.log(nu**2 * lags + 1 / n), 1)[0] / 2
    for n in counts
]
chapter.table(
    pd.Series(slopes, counts, name="expected estimate"),
    "From the formula.",
    data=None,
)

# %% [markdown]
# Four or five. A 5-minute variance would have to be as noisy as one made of 90-minute returns.
#
# ```{solution-end}
# ```
#
# ```{exercise} Skip the short lags
# :label: really-long-lags
#
# Noise matters most at short lags. If it were the whole story, the estimate would climb towards 1/2
# at longer ones. Does it, for the smooth simulation and for the data?
# ```
#
# ```{solution-start} really-long-lags
# :class: dropdown
# ```

# %%
noisy = (
    np.log(
        simulate.measured_variances(paper.one_factor(0.5, 4000, rng), seed=rng)[
            "range"
        ]
    )
    / 2
)
longest = max(panels[0], key=len).measured()
paths = {
    "smooth through the range (simulated)": noisy,
    longest.symbol: longest.log_volatility,
}
table = {
    name: {
        f"{a} to {b}": estimate.roughness(x, range(a, b + 1)).hurst
        for a, b in [(1, 5), (5, 20), (20, 50)]
    }
    for name, x in paths.items()
}
chapter.table(
    pd.DataFrame(table).rename_axis("lags"),
    "The moment estimate.",
    data=panels[0],
)

# %% [markdown]
# Noise bends the line; roughness keeps it straight. One slope over all lags hides the difference,
# which is why the first chapter draws the line and does not only fit it.
#
# ```{solution-end}
# ```
#
# ```{exercise} How fast must the fast factor be?
# :label: really-fast-factor
#
# Change the time that the fast factor takes to forget. Over what range does the two-factor model
# pass for rough?
# ```
#
# ```{solution-start} really-fast-factor
# :class: dropdown
# ```

# %%
table = {
    days: paper.estimates([paper.two_factors(4000, rng, days)], bars, rng)
    .xs("5-minute", axis=1, level=1)
    .iloc[0]
    for days in (0.3, 1, 3, 10)
}
chapter.table(
    pd.DataFrame(table).T.rename_axis("days to forget"),
    "One path each.",
    data="simulated",
    digits=2,
)

# %% [markdown]
# A factor that forgets within hours is, to a daily observer, one more source of noise. One that
# lasts for weeks is a second slow factor. In between it fills the gap that makes a power law.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for table in fits.values():
    chapter.note(table.attrs["notes"])
chapter.provenance()
