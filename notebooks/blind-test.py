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
# # The blind test
#
# Do the findings hold in the years after the papers were written, and for commodities and bonds?
# No other chapter can say so with full credibility, because its tests were designed with the data
# in view. A researcher who can see the results makes many small choices in their favour, often
# without meaning to.
#
# The remedy is **preregistration**: write down each prediction, its statistic and its threshold,
# and only then look at the data. Our [eleven predictions](../book/predictions.md) follow from
# [Volatility is rough](volatility-is-rough.ipynb), [One model for every stock](universality.ipynb)
# and [the horse race](horse-race.ipynb). This chapter runs them, and reports all eleven.

# %% [markdown]
# ## What we found
#
# <!-- rests on: futures-rough supported no 0.094; etf-rough inconclusive no 0.18; futures-scaling
# inconclusive; etf-rfsv supported 0.968; futures-rfsv inconclusive 0.986; futures-rfsv-20 supported
# 0.962; etf-five inconclusive 1.002; etf-lstm inconclusive 1.024; futures-frozen inconclusive
# 0.986; etf-pooled supported 0.905; futures-pooled inconclusive 0.963 -->
#
# Four predictions are supported, seven are inconclusive, and none is rejected.
#
# - **Volatility measures as rough on commodities and bonds too**, with a median H of 0.094. On US
#   funds from 2021 to 2024 the median is 0.18, and its confidence interval reaches above the
#   predicted range. A smooth volatility that is measured with noise also gives such values.
# - **The rough forecast, RFSV, stays ahead of HAR.** Its mean squared error is 3.2% lower on the
#   funds one day ahead, and 3.8% lower on the futures 20 days ahead. On the futures one day ahead
#   it is 1.4% lower, which is not statistically significant.
# - **The frozen universal models did not beat HAR on the funds.** The five-parameter model's error
#   is 0.2% higher than HAR's, and the LSTM's is 2.4% higher. The confidence intervals are wide
#   enough to include the gains that these models have on stocks, so this does not refute the paper.
# - **Our own model, `pooled`, met its aim on the funds**, with a loss 9.5% lower than the tuned
#   HAR's. On the futures its loss is 3.7% lower, which is a significant gain but short of the 5%
#   that we predicted.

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
data: str = "auto"  # a data set or a file in place of the funds
seed: int = 0  # of the bootstraps and the controls

# %%
import numpy as np
import pandas as pd
from scipy import signal

import roughvol as rv
from roughvol import estimate, evaluate, report
from roughvol.models import HAR, RFSV, Blend
from roughvol.papers import blind_test, controls

chapter = report.Chapter("blind-test", profile=profile, data=data, seed=seed)
settings = blind_test.SETTINGS[profile]
funds, futures = blind_test.load(data, settings.max_assets)
chapter.uses(funds.panel, futures.panel)


def predict(id, statement, sample, ours, control, **threshold):
    """Judge one prediction by its confidence interval over dates."""
    chapter.test(
        id,
        f"{sample.name}: {statement}",
        expected=" and ".join(f"{side} {x}" for side, x in threshold.items()),
        ours=ours,
        over="dates",
        control=control,
        basis="none" if sample.panel.simulated else "substitute",
        rule="stated: in the predictions",
        drift=0.005,
        **threshold,
    )


# %% [markdown]
# ## The data, and what had been seen of it
#
# The **funds** are the S&P 500 fund SPY and nine sector funds. We test them from March 2021 to
# December 2024, because the book's indices hold the S&P 500 up to February 2021. The **futures**
# are 24 contracts from 2010 to 2022: 22 on commodities and Treasury bonds, one on lumber and one on
# the Nikkei index. They have a daily variance, but no returns.
#
# No model in the book was trained or tuned on either data set. But the test is not wholly blind.
# When the data was collected, H was estimated once on each set, and `pooled`, RFSV and the tuned
# HAR were scored once on about its last year. The predictions were written without those results.
# [Their page](../book/predictions.md#what-was-known-beforehand) lists all else that was known.
#
# ## Is volatility still rough?
#
# The Hurst exponent H is half the slope of the **variogram**, the mean squared change in
# log-volatility, against the lag, on logarithmic axes. The funds use their test days only, and the
# futures all their days. The control has the same assets and days, but a smooth log-volatility that
# is measured with noise.

# %%
rng = np.random.default_rng(seed)


def smooth_with_noise(asset, half_life=30, spread=0.35, noise=0.2):
    persistence = 0.5 ** (1 / half_life)
    shocks = rng.normal(0, spread, len(asset))
    shocks[1:] *= np.sqrt(1 - persistence**2)  # a stationary AR(1)
    smooth = signal.lfilter([1], [1, -persistence], shocks)
    return smooth + rng.normal(0, noise, len(asset))


measured = {
    funds.name: funds.panel.between(funds.start),
    futures.name: futures.panel,
}
smooth = {
    name: controls.simulated(panel, smooth_with_noise)
    for name, panel in measured.items()
}
SMOOTH = "a simulated smooth volatility, measured with noise"


def median_hurst(panel):
    return evaluate.hurst_jackknife(panel, pd.DataFrame.median)["hurst"]


for id, sample in {"etf-rough": funds, "futures-rough": futures}.items():
    predict(
        id,
        "volatility is rough. The median H",
        sample,
        median_hurst(measured[sample.name]),
        report.Control(SMOOTH, median_hurst(smooth[sample.name])),
        above=0.06,
        below=0.2,
    )

# %% [markdown]
# A low H is only half of the paper's evidence. The other half is that the variogram is a straight
# line, so that short and long lags give the same H.


# %%
def bend(variograms):
    def hurst(first, last):
        part = variograms.loc[first:last]
        return estimate.power_law(part.index, part)[0] / 2

    return {"bend": np.median(hurst(10, 100) - hurst(1, 10))}


def median_bend(panel):
    return evaluate.variogram_jackknife(panel, bend, max_lag=100)["bend"]


predict(
    "futures-scaling",
    "one exponent serves all lags. The median of H from lags of 10 to 100 "
    "days, less H from lags of 1 to 10 days",
    futures,
    median_bend(measured[futures.name]),
    report.Control(SMOOTH, median_bend(smooth[futures.name])),
    above=-0.05,
    below=0.05,
)


# %% tags=["hide-input"]
def median_variogram(panel):
    by_asset = [
        estimate.moments(asset.measured().log_volatility, [2], range(1, 101))[2]
        for asset in panel
    ]
    return pd.concat(by_asset, axis=1).median(axis=1)


variograms = {
    name: pd.DataFrame(
        {
            "the data": median_variogram(panel),
            "smooth with noise (simulated)": median_variogram(smooth[name]),
        }
    )
    for name, panel in measured.items()
}
chapter.figure(
    report.lines(
        variograms,
        x="lag (days)",
        y="mean squared change",
        points=["the data"],
        log="xy",
        share_y=True,
    ),
    "The variogram of log-volatility: the median over assets, beside that of the control.",
    name="blind-variograms",
    alt="Two log-log plots of the mean squared change in log-volatility against the lag, for the "
    "funds and the futures, each beside a simulated smooth volatility with noise.",
    data=measured.values(),
)

# %% [markdown]
# <!-- rests on: futures-scaling inconclusive yes 0.02; etf-rough inconclusive -->
#
# In [the figure](#fig-blind-variograms), the futures' variogram is nearly straight from one
# day to a hundred, while the control's bends upwards. Long lags give an H that is only 0.02 higher
# than short lags do, but the confidence interval is too wide for the margin that we set.
#
# The funds' variogram rises steeply for about a week, and is flat beyond 20 days. We made no
# prediction about its shape, and 930 days say little about long lags. But it is not the straight
# line of a fractional Brownian motion, and the funds' H of 0.18 is an average over a curve.
#
# ## Do the forecasts still win?
#
# Each prediction says that one model has a lower loss than its rival. The statistic is the median
# over assets of the ratio of their losses, so a number below 1 is a win. The control repeats the
# backtest with each asset's days shuffled, so that the past says nothing about the future.


# %%
def backtests(sample, models, **protocol):
    """Backtest on the test days, and on the same days shuffled."""
    shuffled = controls.shuffled(sample.panel, sample.panel.symbols, seed)
    real, control = (
        rv.backtest(panel, models, start=sample.start, **protocol)
        for panel in (sample.panel, shuffled)
    )
    chapter.note(real.notes)
    return real, control


def ratio(forecasts, model, rival, loss="mse"):
    draws = {"n_draws": settings.n_draws, "seed": seed}
    return evaluate.Comparison(forecasts, loss, **draws).ratio(model, rival)


def predict_win(id, statement, sample, runs, *labels, loss="mse", below=1):
    ours, control = (ratio(run, *labels, loss) for run in runs)
    control = report.Control("the same days, shuffled", control)
    predict(id, statement, sample, ours, control, below=below)


# %% [markdown]
# ### RFSV against HAR
#
# Both models are refitted every day. The loss is the mean squared error (MSE): of volatility one
# day ahead, and of log-variance 20 days ahead. The one-day backtests also hold the frozen models of
# the next section.

# %%
five_parameters = Blend.universal(name="five-parameter model")
frozen_rfsv = RFSV(hurst=0.055, correction=1.03, name="frozen RFSV")
lstm = blind_test.frozen_network("lstm")
funds_runs = backtests(funds, [HAR(), RFSV(), five_parameters, lstm])
futures_runs = backtests(futures, [HAR(), RFSV(), frozen_rfsv])
distant_runs = backtests(
    futures,
    [HAR((1, 5, 20), floor=False), RFSV()],
    window=500,
    horizons=20,
    target="log_variance",
)

one_day = "RFSV beats HAR one day ahead. The ratio of their MSEs"
predict_win("etf-rfsv", one_day, funds, funds_runs, "RFSV", "HAR")
predict_win("futures-rfsv", one_day, futures, futures_runs, "RFSV", "HAR")
distant = "RFSV beats HAR 20 days ahead. The ratio of their MSEs"
predict_win("futures-rfsv-20", distant, futures, distant_runs, "RFSV", "HAR")

# %% [markdown]
# ### The frozen models
#
# A **frozen** model keeps the parameters that it was given on other assets. The five-parameter
# model has the values that Rosenbaum and Zhang print. The LSTM was trained on US stocks up to 2015.
# We keep a copy of it, and of `pooled`, as they came with the library when the predictions were
# made. The LSTM and the five-parameter model read returns, so on the futures we can run only the
# latter's RFSV part.

# %%
for id, name, label in [
    ("etf-five", "five-parameter model", five_parameters.label),
    ("etf-lstm", "LSTM", "lstm"),
]:
    statement = f"the frozen {name} beats HAR. The ratio of their MSEs"
    predict_win(id, statement, funds, funds_runs, label, "HAR")
predict_win(
    "futures-frozen",
    "the frozen RFSV beats HAR. The ratio of their MSEs",
    futures,
    futures_runs,
    frozen_rfsv.label,
    "HAR",
)
chapter.measure(
    "etf-five-over-lstm",
    f"{funds.name}: the five-parameter model's MSE over the LSTM's",
    ours=ratio(funds_runs[0], five_parameters.label, "lstm"),
    over="dates",
)

# %% [markdown]
# ### Our own model, `pooled`
#
# The horse race asked `pooled` to beat a tuned HAR by 5% in
# [QLIKE](measuring-volatility.ipynb#eq-qlike), a loss that weighs relative errors. We ask the same
# here. The model was trained on other assets up to the end of 2023, so only the funds' last year is
# new to it in dates as well as in assets.

# %%
models = [blind_test.frozen_network("pooled"), "tuned-har"]
contenders, pooled_runs = ["pooled", "tuned-har"], {}
for id, sample in {"etf-pooled": funds, "futures-pooled": futures}.items():
    pooled_runs[id] = backtests(sample, models, target="variance")
    predict_win(
        id,
        "pooled beats the tuned HAR by 5%. The ratio of their QLIKE losses",
        sample,
        pooled_runs[id],
        *contenders,
        loss="qlike",
        below=0.95,
    )

last_year = max(asset.dates[-1] for asset in funds.panel).year
last_year_only = pooled_runs["etf-pooled"][0].exclude(
    funds.start, f"{last_year - 1}-12-31"
)
chapter.measure(
    "etf-pooled-last-year",
    f"{funds.name}: pooled's QLIKE over the tuned HAR's, in {last_year} alone",
    ours=ratio(last_year_only, *contenders, "qlike"),
    over="dates",
    drift=0.005,
)

# %% tags=["hide-input"]
by_contract = pd.DataFrame(
    {
        "H": estimate.hurst(futures.panel)["hurst"],
        "RFSV": futures_runs[0].mse("HAR")["RFSV"],
        "frozen RFSV": futures_runs[0].mse("HAR")[frozen_rfsv.label],
        "RFSV, 20 days": distant_runs[0].mse("HAR")["RFSV"],
        "pooled": pooled_runs["futures-pooled"][0].qlike("tuned-har")["pooled"],
    }
)
by_sector = by_contract.groupby(futures.panel.info["sector"])
chapter.table(
    by_sector.median().assign(contracts=by_sector.size()),
    "The futures by sector, which is model-labelled from the contracts' codes: the median H, and "
    "each model's median loss over its rival's. No prediction was made for a single sector.",
    data=futures.panel,
)

# %% [markdown]
# <!-- rests on: futures-rfsv inconclusive; futures-rough supported; etf-pooled-last-year measured
# 0.934 -->
#
# Every sector's median H lies between 0.08 and 0.12. RFSV's one-day lead comes mostly from energy
# and grains, and on metals it has none. With two to seven contracts in a sector, these differences
# may be sampling error. In the funds' last year, whose dates `pooled` had not seen, its loss is
# 6.6% lower than the tuned HAR's, with a confidence interval that includes no gain.
#
# ## What this test can and cannot show
#
# A gain of 2% or 3% in squared error is about as large as the sampling error of four years of
# days, and ten funds that move together are little better than one. So an inconclusive forecast
# here is weak evidence either way. The shuffled control is an easy rival too: failing it shows
# that a model uses the past, and not that volatility is rough. [Is it really
# rough?](is-it-really-rough.ipynb) tests the harder rivals.
#
# ## Provenance

# %% tags=["remove-input"]
chapter.provenance()
