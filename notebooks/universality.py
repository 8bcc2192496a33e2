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
# # One model for every stock
#
# A bank and a software company have little in common. Should each get its own model of volatility?
# [Rosenbaum and Zhang (2022)](../book/bibliography.md) say no. They train one tiny neural network
# on hundreds of US stocks at once, and it beats models fitted stock by stock. Tailoring it to a
# sector, a stock or a year does not help, and it works in Europe unchanged. They call the mechanism
# *universal*.
#
# Then they open the black box. A formula with five fixed numbers, rough volatility plus a term for
# the trend of the price, does as well as the network. You will learn how returns feed back into
# volatility, how to read a network through its derivatives, and how to look for a difference
# between assets that may not be there.
#
# You need the forecast from [Fractional Brownian motion](fractional-brownian-motion.ipynb), the HAR
# model and the scores from [Measuring and scoring volatility](measuring-volatility.ipynb), and [An
# LSTM from scratch](lstm-from-scratch.ipynb).
#
# The paper: Rosenbaum and Zhang (2022), *On the universality of the volatility formation process:
# when machine learning and rough volatility agree*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: pool-lstm replicated holds 0.975; tuning-all replicated holds yes; abroad
# replicated holds yes; sectors inconclusive; sector-1 replicated; retraining measured 0.990;
# pool-five inconclusive fails 1.010; pool-five-share measured 0.59; dow-crash rejected unclear 1.43
# -->
#
# - **One network does beat a model for each stock**, though not by much. Its mean squared error is
#   2.5% lower than that of HAR, the standard regression on past volatility. It keeps its lead in
#   the years after the paper's.
# - **Tailoring the network gains little or nothing.** Further training on one stock does not help,
#   and neither does a separate network for Industrials or for Europe. A network for Financials and
#   yearly retraining may help slightly; our data cannot tell.
# - **The five-parameter formula comes near the network.** On US stocks its mean squared error is
#   1.0% higher than the network's, so it keeps 59% of the network's gain over HAR. The paper
#   reports a tie, which we cannot confirm, but our measure of variance is noisier than the paper's.
# - **A crash undid the network.** With the spring of 2020 scored, which the paper leaves out, the
#   network's mean squared error on the Dow stocks is 43% higher than HAR's. That is one event, so
#   it says little about other crashes.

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

# %% tags=["hide-input"]
import copy

import numpy as np
import pandas as pd
from scipy.special import gamma

import roughvol as rv
from roughvol import estimate, evaluate, report
from roughvol.models import AR, HAR, QRH, RFSV, Blend, kernel_factors
from roughvol.models.neural import LSTM
from roughvol.papers import periods
from roughvol.papers import universality as paper

chapter = report.Chapter(
    "universality", profile=profile, data=data, seed=seed, activation=activation
)
settings = paper.SETTINGS[profile]
home, europe, dow, dow_range = markets = paper.load(data, settings.max_assets)
chapter.uses(*(market.panel for market in markets))

# %% [markdown]
# ## The stocks
#
# The paper's 5-minute prices of 1,365 stocks are not public, so we use two stand-ins. For
# **breadth** there are hundreds of stocks whose variance we estimate from each day's open, high,
# low and close, by [Garman and Klass's formula](measuring-volatility.ipynb#eq-garman-klass). We
# call that measure the *range*. For **precision** there are the stocks of the Dow Jones index, with
# [realized variance](measuring-volatility.ipynb#eq-realized-variance) from 5-minute returns.
#
# Models learn on the *training* years and are scored on the later *test* years. As in the paper,
# February to May 2020 is left out of every score but those of two sections near the end, and an
# exercise.

# %% tags=["hide-input"]
rows = {
    m.name: (
        len(m.panel),
        periods.describe(m.first, m.split),
        periods.describe(m.split, m.stop),
    )
    for m in markets
}
table = pd.DataFrame(rows, index=["assets", "training", "test"]).T.rename_axis(
    "market"
)
chapter.table(
    table, "The four markets of this chapter.", data=[m.panel for m in markets]
)

# %% tags=["hide-input"]
roughness = {m.name: estimate.hurst(m.panel) for m in markets}

# %% [markdown]
# <!-- rests on: sector-1 replicated -->
#
# Our 448 US stocks, the main *pool*, are about half of the paper's 862. Financials and Industrials
# are the largest sectors, with 68 and 67 stocks, and each will get a network of its own.
#
# A first sign of universality would be that all stocks are equally rough. We estimate each one's
# Hurst exponent $H$ from [the growth of squared
# changes](fractional-brownian-motion.ipynb#eq-fbm-increments) in its log-volatility, as in
# [Volatility is rough](volatility-is-rough.ipynb).

# %% tags=["hide-input"]
by_sector = dict(list(roughness[home.name]["hurst"].groupby(home.sectors)))
table = pd.DataFrame(
    by_sector | {f"all of {name}": t["hurst"] for name, t in roughness.items()}
)
chapter.figure(
    report.boxes(table, x="Hurst exponent H", level=None),
    "The paper's Figure 4.1: H by sector and by market. Here and below, a box holds the middle "
    "half of the stocks, and its whiskers hold 90%.",
    name="universal-hurst",
    alt="Box plots of the Hurst exponent for each sector and each market.",
    data=[m.panel for m in markets],
)

# %% [markdown]
# <!-- rests on: h-sectors replicated 0.011; h-markets replicated 0.012 -->
#
# In [the figure](#fig-universal-hurst) the line inside each box is the median. The sectors' medians
# lie within 0.011 of each other, and Europe's is 0.012 below the US's. The paper sees no
# differences, and ours are small. The large gap is between the last two rows, which are *the same
# stocks*. The two measures put $H$ on either side of the paper's "around 0.1".
#
# ## A network against the formulas
#
# ### One scale for all stocks
#
# A volatility of 2% is a wild day for a utility and a quiet one for a young technology firm. To
# pool them, we measure each in its own units. Write $\langle\cdot\rangle$ for a stock's average
# over the training years, and replace its volatility $\sigma_t$ and its return $r_t$ by
#
# $$
# \frac{\sigma_t}{\sqrt{\langle\sigma^2\rangle}}
# \quad\text{and}\quad
# \frac{r_t - \langle r\rangle}{\sqrt{\langle (r - \langle r\rangle)^2\rangle}} .
# $$ (eq-universal-scaling)
#
# From here on, $\sigma_t$ and $r_t$ mean these *standardised* values. So $\sigma_t = 1$ is the
# stock's usual level, and $r_t = -2$ is a fall of two standard deviations. A forecast is multiplied
# back by the stock's unit at the end.
#
# ### Inputs, output and loss
#
# The network $f$ reads a *window* of 22 days, and forecasts the next day's volatility:
#
# $$
# \begin{aligned}
# x_t &= (\sigma_t^2,\ r_t), \\
# \hat\sigma_{t+1} &= f(x_{t-21}, \dots, x_t) .
# \end{aligned}
# $$ (eq-universal-network)
#
# That is "LSTM, returns". The version "LSTM, variance" has $x_t = \sigma_t^2$ alone. Inside are two
# layers of two [LSTM cells](lstm-from-scratch.ipynb#eq-lstm-cell). Each keeps one number as its
# memory, and learns [gates](lstm-from-scratch.ipynb#eq-lstm-gates) that decide how much of it to
# keep, overwrite and show. The *output layer* is a constant plus a weighted sum of the second
# layer's two final outputs. With returns, each layer has two inputs, so
# [the count of weights](lstm-from-scratch.ipynb#eq-lstm-count) gives 40 for each and 3 for the
# output: 83 in all.
#
# Training lowers the squared error over all $N$ windows of all stocks $k$ together:
#
# $$
# \text{loss} = \frac1N \sum_{k} \sum_{t}
# \big(\hat\sigma_{k,t+1} - \sigma_{k,t+1}\big)^2 .
# $$ (eq-universal-loss)
#
# The network is never told which stock a window came from, so it has to find one rule for all. The
# paper trains ten from different random starts, or *seeds*, and averages their forecasts.
#
# ### The rivals
#
# The networks are trained once. Three formulas are refitted for each stock on each day, on the last
# 1,000 days:
#
# - **AR(22)**, an autoregression, regresses tomorrow's volatility on each of the last 22 days.
# - **[HAR](measuring-volatility.ipynb#eq-har)** regresses it on the means of the last day, week and
#   month.
# - **RFSV**, rough fractional stochastic volatility, applies [the rough
#   forecast](fractional-brownian-motion.ipynb#eq-fbm-forecast) to log-volatility.
#
# Each stock scores a model by its [mean squared error](measuring-volatility.ipynb#eq-mse) (MSE)
# over HAR's, with sums over the test days:
#
# $$
# \text{ratio} = \frac{\sum_t (\hat\sigma_t - \sigma_t)^2}
# {\sum_t (\hat\sigma_t^{\text{HAR}} - \sigma_t)^2} .
# $$ (eq-universal-ratio)
#
# Why might one rule beat hundreds? A stock's own fit can follow its peculiarities, but it also
# follows the accidents of its short history. Pooling gives up the first to be rid of the second,
# and wins if stocks are alike enough. The code trains both networks in the US, in Europe and on the
# Dow's 5-minute variance, and tests every model.


# %%
def network(name, training, **changes):
    options = {
        "activation": activation,
        "seed": seed,
        **settings.training,
        **changes,
    }
    return LSTM(name=name, **options).fit(training)


plain, universal, results = {}, {}, {}
for m in (home, europe, dow):
    plain[m.name] = network("LSTM, variance", m.training, returns=False)
    universal[m.name] = network("LSTM, returns", m.training)
    formulas = [AR(22), HAR(), RFSV(), Blend.universal(name="five numbers")]
    results[m.name] = m.test([*formulas, plain[m.name], universal[m.name]])
us = universal[home.name]

# %% tags=["hide-input"]
tables = {
    m.name: results[m.name].mse("HAR").drop(columns=["HAR", "five numbers"])
    for m in (home, dow)
}
chapter.figure(
    report.boxes(tables, x="MSE over HAR's (left of 1 is better)"),
    "The paper's Figure 4.2. Each market has its own networks.",
    name="universal-models",
    alt="Box plots of the relative errors of AR, RFSV and both LSTMs, in two markets.",
    data=[home.panel, dow.panel],
)

# %% [markdown]
# <!-- rests on: pool-lstm replicated 0.975; pool-ar replicated; pool-rfsv differs; dow-rfsv
# replicated; pool-lstm-returns replicated 0.991; dow-lstm-returns replicated 0.978 -->
#
# Each box of [the figure](#fig-universal-models) gathers the stocks' ratios for one model. The
# Dow's medians are in the paper's order: AR(22) loses to HAR, RFSV beats it, and the networks do
# best. The US pool has one exception: RFSV does not beat HAR. The network with returns has a median
# of 0.975 there, though its right whisker shows stocks on which it loses by 4%. Reading returns
# lowers the network's MSE by 0.9% in the US pool, and by 2.2% on the Dow.
#
# ### What the daily range costs
#
# The range is a noisier measure than 5-minute variance. Noise makes a series look rougher, and it
# adds an error that no model can forecast, which pulls every ratio towards 1.
#
# To see that pull, let the measured volatility be the true one plus fresh noise of mean 0 and
# variance $v$. No forecast is correlated with tomorrow's noise, so every MSE grows by $v$. If a
# model and HAR have the MSEs $M$ and $M_{\text{HAR}}$ against the truth, we observe
#
# $$
# \text{ratio} = \frac{M + v}{M_{\text{HAR}} + v}
# = 1 - \frac{M_{\text{HAR}} - M}{M_{\text{HAR}} + v} .
# $$ (eq-universal-dilution)
#
# <!-- rests on: dow-lstm-gain measured 0.957; dow-rfsv replicated 0.978 -->
#
# So the same gain looks smaller under more noise. [The
# report](reports/universality.ipynb#the-network-against-the-formulas) scores the Dow stocks with
# both measures. The range takes the network with returns from 0.957 to 0.969, and RFSV from 0.978
# to 0.997. The ranking survives, which is our reason to use the range at all.
#
# ### How many days does it need?
#
# <!-- rests on: length inconclusive 0.995 -->
#
# The report trains the network again with [windows of other
# lengths](reports/universality.ipynb#fig-universal-length). With 15 days its MSE is about 2% lower
# than with 5, and 30 days take off only another 0.5%. The paper calls the gain beyond 15 days
# marginal.
#
# ### What did it learn?
#
# Nudge one input and watch the forecast. For the input that lies $\tau$ days before the day
# forecast, the slopes are
#
# $$
# \alpha(\tau) = \frac{\partial\hat\sigma_t}{\partial\sigma^2_{t-\tau}}, \qquad
# \beta(\tau) = \frac{\partial\hat\sigma_t}{\partial r_{t-\tau}} .
# $$ (eq-universal-sensitivities)
#
# These *sensitivities* play the part of a regression's coefficients. Small changes $\delta$ in the
# inputs move the forecast by
#
# $$
# \delta\hat\sigma_t \approx \sum_{\tau=1}^{22}
# \big[\alpha(\tau)\,\delta\sigma^2_{t-\tau} + \beta(\tau)\,\delta r_{t-\tau}\big] .
# $$ (eq-universal-nudge)
#
# A positive $\alpha$ is persistence: wild days follow wild days. A negative $\beta$ is the
# *leverage effect*: a fall in price raises volatility more than a rise does. The chain rule gives
# both exactly. Unlike coefficients they change from day to day, so the code averages them over each
# stock's test days.

# %%
by_seeds = home.slopes(us)  # by stock, for each group of seeds
slopes = sum(by_seeds) / len(by_seeds)

# %% tags=["hide-input"]
chapter.figure(
    report.bands(
        {
            "α: variance": {home.name: slopes["alpha"]},
            "β: return": {home.name: slopes["beta"]},
        },
        x="lag τ (days)",
        y="slope (standardised units)",
    ),
    "The paper's Figure 4.4: each stock's average slope over the test years. The line is the mean "
    "across stocks, and the band one standard deviation.",
    name="universal-slopes",
    alt="The sensitivity to past variances and to past returns against the lag, with bands.",
    data=home.panel,
)

# %% [markdown]
# <!-- rests on: alpha replicated 0.10; beta replicated -0.043; beta-size replicated 0.14;
# beta-size-1 rejected 0.43 -->
#
# In [the figure](#fig-universal-slopes), $\alpha$ starts at 0.10, nearly halves in a day, and then
# fades slowly. $\beta$ starts at $-0.043$: a fall of one standard deviation adds about 4% of the
# usual level to tomorrow's forecast. It has almost gone after ten days. The signs and the narrow
# bands agree with the paper. But one network serves every stock, so narrow bands prove little.
#
# The paper finds $\beta$ in general about a tenth of the size of $\alpha$. Our $|\beta|/\alpha$ has
# a median over the lags of 0.14, which agrees. Lag 1 is an exception, at 0.43.
#
# ## Is it universal?
#
# The way to test "one model fits all" is to give a specialised model every chance, and see whether
# it wins on its own ground. The paper tries four kinds. Their rival is the *universal network*:
# "LSTM, returns", trained on the whole US pool.
#
# Each of these experiments is expected to find nothing, and an insensitive one would find nothing
# too. So [the report](reports/universality.ipynb#eq-universal-mirror) repeats them with a mechanism
# that does differ.
#
# ### By sector
#
# Train a network on one sector, or on a group of six, and score it on every sector. It has less
# data, so it may be worse everywhere. The sign of a sector's own mechanism would be that it does
# *relatively* better at home. With ratios of its MSE to the universal network's, its edge at home
# is
#
# $$
# \operatorname*{median}_{\text{other sectors}}(\text{ratio}) -
# \operatorname*{median}_{\text{own sector}}(\text{ratio}) .
# $$ (eq-universal-edge)

# %% tags=["hide-input"]
groups = paper.sector_groups(home)
members = {
    name: home.sectors.index[home.sectors.isin(own)]
    for name, own in groups.items()
}
specialists = [
    network(name, home.training.select(s)) for name, s in members.items()
]
of_groups = home.test([us, *specialists])
by_group = of_groups.mse(us.label)

# %% tags=["hide-input"]
tables = {
    f"LSTM trained on\n{g}": pd.DataFrame(
        dict(list(by_group[g].groupby(home.sectors)))
    )
    for g in groups
}
chapter.figure(
    report.boxes(tables, x="MSE over the universal network's", y="scored on"),
    "The paper's Figures 4.5, 4.6 and 4.7. The several sectors are "
    f"{', '.join(groups['several sectors'])}.",
    name="universal-by-sector",
    alt="For each specialised network, box plots of its relative error in every sector.",
    data=home.panel,
)

# %% [markdown]
# <!-- rests on: sector-1 replicated 0.001; sector-2 measured 0.003; sector-3 replicated -->
#
# Each panel of [the figure](#fig-universal-by-sector) is one network, on a scale of its own. Look
# for a home row that stands out to the left. The Industrials network is a little worse than the
# universal one everywhere, most of all on Energy, and its edge is only 0.001. The network for six
# sectors is almost the universal one. Both agree with the paper. The Financials network is slightly
# better than the universal one at home, but on Energy and Communication Services too. Its edge of
# 0.003 could be sampling error.
#
# ### By stock
#
# Start from the universal network and train it further on one stock's own history. This
# *fine-tuning* may change every weight, or only the three of the output layer. The code does both
# for every stock.

# %%
steps = settings.tuning_steps
tuned = [
    us.fine_tune(home.training, "all", steps=steps, name="all weights"),
    us.fine_tune(home.training, "output", steps=steps, name="output layer"),
]
tuning = home.test([us, *tuned])

# %% tags=["hide-input"]
table = tuning.mse(us.label).drop(columns=us.label)
chapter.figure(
    report.histograms(dict(table.items()), x="MSE over that before the tuning"),
    "The paper's Figure 4.8: a fine-tuned network for each stock. Below 1, the tuning helped.",
    name="universal-tuning",
    alt="Two histograms of the relative errors of fine-tuned networks, with their medians.",
    data=home.panel,
)

# %% [markdown]
# <!-- rests on: tuning-all replicated yes 0.999; tuning-output replicated no 0.999 -->
#
# Both histograms of [the figure](#fig-universal-tuning) are centred on 0.999: tuning hurts almost
# as often as it helps, as in the paper. Only the first is evidence of universality. Tuning all the
# weights does improve a network that has the wrong mechanism, but tuning the output layer [hardly
# does](reports/universality.ipynb#fig-universal-tuning-controls).
#
# ### By continent
#
# Take the networks of the main pool to Europe, unchanged, to meet those trained there.

# %% tags=["hide-input"]
visitors = [copy.copy(plain[home.name]), copy.copy(us)]
for model in visitors:
    model.name += f" (from {home.name})"
abroad = results[europe.name].join(europe.test(visitors))

# %% tags=["hide-input"]
chapter.figure(
    report.boxes(
        abroad.mse("HAR").drop(columns=["HAR", "five numbers"]),
        x="MSE over HAR's",
    ),
    f"The paper's Figure 4.9: every model scored on {europe.name}.",
    name="universal-europe",
    alt="Box plots of relative errors in Europe, for the formulas and for local and foreign "
    "networks.",
    data=[europe.panel, home.panel],
)

# %% [markdown]
# <!-- rests on: abroad replicated 0.999; other-measure measured 1.029 -->
#
# In [the figure](#fig-universal-europe), compare each row marked "from US" with its local twin.
# They are hard to tell apart, and all four medians beat HAR. With returns, the visitor has 0.999 of
# the local network's error. The paper's visitor is slightly better; ours ties. A change of measure
# seems to cost more than a change of continent: on the Dow's 5-minute variance, the same visitor
# has 1.029 times the local error.
#
# ### By year
#
# Cut the test period into five years. Before each, train a fresh network on the latest stretch of
# the same length as the first training period, and compare it with the network that was never
# updated. If the mechanism drifted, retraining would gain more as the original network aged.
#
# <!-- rests on: retraining measured 0.990 -->
#
# In [the report's figure](reports/universality.ipynb#fig-universal-years), retraining is a little
# worse in 2017 and 2018. It lowers the MSE by 0.5% in 2019 and by 1.0% in 2020. That hints at a
# drift, where the paper sees none, but the gain in 2020 could be sampling error.
#
# ## Five numbers
#
# Can a formula do what the network does? The two sensitivities suggest two parts: one for past
# volatility, and one for past returns.
#
# ### Past volatility: RFSV with fixed numbers
#
# RFSV takes log-volatility to be $\nu$ times a fractional Brownian motion, where $\nu$ is the
# volatility of volatility. [Its forecast](fractional-brownian-motion.ipynb#eq-fbm-forecast) of
# tomorrow's logarithm is a weighted mean of the past. We use 500 days, give the day $j$ days ago
# the age $j + \tfrac12$, and scale the weights $\ell_j$ to add up to 1:
#
# $$
# \begin{aligned}
# m_t &= \sum_{j=0}^{499} \ell_j \log\sigma_{t-j}, \\
# \ell_j &\propto \frac{1}{(j + \tfrac32)\,(j + \tfrac12)^{H+1/2}} .
# \end{aligned}
# $$ (eq-universal-rough-weights)
#
# Tomorrow's logarithm is normal, with mean $m_t$ and [a known
# variance](fractional-brownian-motion.ipynb#eq-fbm-forecast-variance). [The mean of its
# exponential](fractional-brownian-motion.ipynb#eq-lognormal-mean) is $e^{m_t}$ times the
# exponential of half that variance. With the gamma function $\Gamma$,
#
# $$
# \begin{aligned}
# \hat\sigma^{\text{RFSV}}_{t+1} &= c\, e^{m_t}, \\
# \log c &= \frac{\nu^2\,\Gamma(3/2 - H)}{2\,\Gamma(H + 1/2)\,\Gamma(2 - 2H)} .
# \end{aligned}
# $$ (eq-universal-rfsv)
#
# So two numbers make the forecast: $H$ and the *factor* $c$. The paper estimates both for each
# stock on the last four training years, and then gives every stock the medians: $H = 0.055$ and
# $c = 1.03$.
#
# <!-- rests on: pool-H differs 0.040; dow-H differs 0.080; pool-factor-c measured 1.065;
# dow-factor-c measured 1.031; pool-fixed-rfsv replicated 0.994; dow-fixed-rfsv inconclusive 0.998
# -->
#
# [Our medians](reports/universality.ipynb#fig-universal-h-and-c) of $H$ over those four years are
# 0.040 in the US pool and 0.080 on the Dow. Both differ from the paper's by more than sampling
# error, probably because our stocks and measures of variance are not the paper's. The factor is
# 1.031 on the Dow, as in the paper. In the pool it is 1.065, because the range's noise passes for a
# larger $\nu$. Yet using the paper's two values for every stock [costs
# nothing](reports/universality.ipynb#fig-universal-fixed). The MSE is slightly lower than with each
# stock's own estimates, as the paper also finds.
#
# ### Past returns: the quadratic rough Heston forecast
#
# A strong trend in *either* direction tends to come before turbulence, which is called the *Zumbach
# effect*. By the leverage effect, a fall does so more than a rise. The simplest curve with both
# properties is a parabola whose bottom is off centre. With $Z_t$ for the trend of the price,
#
# $$
# \hat\sigma^{\text{QRH}}_{t+1} = \sqrt{a\,(Z_t - b)^2 + c} .
# $$ (eq-universal-qrh)
#
# This is the **QRH** forecast, named after the quadratic rough Heston model of option prices. Its
# $c$ is the lowest variance, and is not the factor above. $a$ says how much trends matter. The
# bottom is at $Z = b$, so a positive $b$ means that a gentle rise is the calmest state.
#
# The trend is a weighted sum of past returns. For the kernel and its integrals, $t$ is an age in
# years, not a date. A return of that age counts in proportion to the *kernel* that
# [makes a rough path](fractional-brownian-motion.ipynb#eq-riemann-liouville) out of independent
# shocks:
#
# $$
# K(t) = \frac{t^{-p}}{\Gamma(1 - p)}, \qquad p = \tfrac12 - H .
# $$ (eq-universal-kernel)
#
# ### From a power law to ten exponentials
#
# A power law never forgets, so each day's $Z$ would need the whole past. Exponential weights are
# far cheaper. We will need several, numbered by $i$. Take a yearly rate of decay $\gamma_i$ and 250
# days to the year, and split today's term off the weighted sum:
#
# $$
# \begin{aligned}
# Z_{i,t} &= \sum_{j \ge 0} e^{-\gamma_i j/250}\, r_{t-j} \\
# &= e^{-\gamma_i/250}\, Z_{i,t-1} + r_t .
# \end{aligned}
# $$ (eq-universal-recursion)
#
# Shrink yesterday's value and add today's return: nothing else need be stored. But this sum has one
# time scale. It forgets after about $250/\gamma_i$ days.
#
# A power law is a mixture of exponentials of *every* rate. Start from the definition
# $\Gamma(p) = \int_0^\infty u^{p-1} e^{-u}\,du$, and substitute $u = \gamma t$:
#
# $$
# \Gamma(p) = t^{p} \int_0^\infty \gamma^{p-1} e^{-\gamma t}\,d\gamma .
# $$ (eq-universal-gamma)
#
# Divide both sides by $t^p\,\Gamma(p)\,\Gamma(1-p)$, and the left becomes the kernel:
#
# $$
# \begin{aligned}
# K(t) &= \int_0^\infty e^{-\gamma t}\,\mu(\gamma)\,d\gamma, \\
# \mu(\gamma) &= \frac{\gamma^{p-1}}{\Gamma(p)\,\Gamma(1-p)} .
# \end{aligned}
# $$ (eq-universal-mixture)
#
# Now turn the integral into a sum. Cut the rates into $n$ bins, with edges
# $\eta_0 < \dots < \eta_n$. Replace each bin by one exponential, which gets the bin's whole weight
# $w_i$ and its mean rate $\gamma_i$:
#
# $$
# \begin{aligned}
# K(t) &\approx \sum_{i=1}^n w_i\, e^{-\gamma_i t}, \\
# w_i &= \int_{\eta_{i-1}}^{\eta_i} \mu(\gamma)\,d\gamma, \\
# \gamma_i &= \frac{1}{w_i} \int_{\eta_{i-1}}^{\eta_i} \gamma\,\mu(\gamma)\,d\gamma .
# \end{aligned}
# $$ (eq-universal-exponentials)
#
# Where should the edges go? At age $t$, the rates that matter are of the order of $1/t$: much
# faster ones have died away, and much slower ones hold little weight. To serve days as well as
# years, we spread the edges evenly in the logarithm: $\eta_i = q^{i - n/2}$, with $q = 3.92$.
#
# ```{dropdown} The steps
# Both integrands are powers of $\gamma$, so
#
# $$
# w_i = \frac{\eta_i^p - \eta_{i-1}^p}{p\,\Gamma(p)\,\Gamma(1-p)},
# $$
#
# $$
# \gamma_i = \frac{p}{p+1}\,
# \frac{\eta_i^{p+1} - \eta_{i-1}^{p+1}}{\eta_i^p - \eta_{i-1}^p} .
# $$
#
# Each edge is $q$ times the last. So each rate is $q$ times the last, and each weight $q^p$ times.
# At $H = 0.055$ and $n = 10$, the memories $250/\gamma_i$ run from half a day to 400 years.
#
# The sum is always too low, for two reasons. It drops the rates outside the bins. And
# $e^{-\gamma t}$ is convex in $\gamma$, so its value at a bin's mean rate is below its mean over
# the bin.
# ```
#
# The library's `kernel_factors` returns these weights and rates. The code adds up one, three and
# ten exponentials, and multiplies by $\Gamma(1-p)$ to compare them with $t^{-p}$.

# %%
days = np.geomspace(1, 2500, 60)
curves = pd.DataFrame({"power law": (days / 250) ** (0.055 - 0.5)}, days)
for count in (1, 3, 10):
    weights, rates = kernel_factors(hurst=0.055, n_factors=count)
    total = np.exp(-np.outer(days / 250, rates)) @ weights
    curves[f"sum of {count}"] = total * gamma(0.055 + 0.5)

# %% tags=["hide-input"]
figure = report.lines(curves, x="age of a return (days)", y="weight", log="xy")
figure.axes[0].set_ylim(0.05, 20)
chapter.figure(
    figure,
    "The rough kernel at H = 0.055, and sums of one, three and ten exponentials.",
    name="universal-kernel",
    alt="On logarithmic axes the power law is straight. One exponential is flat and then drops, "
    "three stay below the line, and ten follow it closely.",
    data=None,
)

# %% [markdown]
# On the logarithmic axes of [the figure](#fig-universal-kernel) the power law is a straight line.
# One exponential is flat, and then collapses. Three bend towards the line around 50 days, and fall
# well short at both ends. Only ten follow it, 5% too low at one day and 20% at ten years.
#
# So the trend is a mix of ten [running sums](#eq-universal-recursion). Dividing by the total weight
# makes today's return count exactly once:
#
# $$
# Z_t = \frac{\sum_{i=1}^{10} w_i\, Z_{i,t}}{\sum_{i=1}^{10} w_i} .
# $$ (eq-universal-trend)
#
# Yesterday's then counts 0.47, and one from a year ago still 0.04. The code standardises one
# stock's returns, updates the ten sums day by day, and applies [the parabola](#eq-universal-qrh)
# with the paper's $a = 0.043$, $b = 0.74$ and $c = 0.55$.

# %%
asset = home.panel[home.panel.symbols[0]].measured()
known = asset.between(end=home.split - periods.DAY)[-1512:]
r = np.nan_to_num(
    (asset.returns - np.nanmean(known.returns)) / np.nanstd(known.returns)
)

weights, rates = kernel_factors(hurst=0.055)
averages = np.zeros(10)
for today in r[:-1]:
    averages = np.exp(-rates / 250) * averages + today
z = weights @ averages / weights.sum()
by_hand = np.sqrt(known.variance.mean() * (0.043 * (z - 0.74) ** 2 + 0.55))

five = Blend.universal()
five.rough.name, five.feedback.name = "RFSV, fixed", "QRH, fixed"
library = rv.backtest(
    home.panel.select(asset.symbol), five.feedback, start=home.split
)
assert np.isclose(by_hand, library.series(asset.symbol)["QRH, fixed"].iloc[-1])
print(f"one stock's last day: Z = {z:.2f}, forecast volatility {by_hand:.2%}")

# %% [markdown]
# Multiplied back by the stock's unit, the result is an ordinary daily volatility. The `assert`
# confirms that the library agrees.
#
# ### Fitting the parabola
#
# The paper's $a$, $b$ and $c$ are medians too. For each stock, a numerical search finds the values
# with the least squared error in volatility. A shortcut is to fit in variance, for the square of
# the forecast is
#
# $$
# a\,Z_t^2 - 2ab\,Z_t + (ab^2 + c) .
# $$ (eq-universal-regression)
#
# A regression of $\sigma^2_{t+1}$ on $Z_t^2$, $Z_t$ and a constant then gives $a$, $b$ and $c$ in
# turn. The middle term, the only one that knows a rise from a fall, is the leverage effect.
#
# <!-- rests on: qrh-a measured 0.046; qrh-b measured 0.92; qrh-c measured 0.550; pool-qrh
# replicated 1.29; dow-qrh replicated 1.82; pool-fixed-qrh replicated; dow-fixed-qrh replicated -->
#
# [Our fits](reports/universality.ipynb#fig-universal-parabola) in volatility have the medians
# $a = 0.046$ and $c = 0.550$, close to the paper's, and a higher $b$ of 0.92. Nearly every stock
# has a positive $b$, but the values scatter widely, as the paper's do.
#
# QRH sees no past volatility, so [alone it loses](reports/universality.ipynb#fig-universal-qrh), as
# it does in the paper. Refitted daily, it has an MSE 29% higher than HAR's in the US pool, and 82%
# higher on the Dow. With the paper's fixed values it does about as well as that.
#
# ### Both together
#
# The two parts know different things, so even the weak one can help. The paper's final forecast
# gives QRH a share $\lambda$:
#
# $$
# \hat\sigma = (1 - \lambda)\,\hat\sigma^{\text{RFSV}} + \lambda\,\hat\sigma^{\text{QRH}} .
# $$ (eq-universal-blend)
#
# Why should a worse forecast improve a better one? The blend's error is the same mix of the two
# errors. Let $R$ and $Q$ be the MSEs of RFSV and QRH, and $C$ the mean product of their errors.
# Square the mix and average:
#
# $$
# \text{MSE} = (1-\lambda)^2 R + 2\lambda(1-\lambda)\,C + \lambda^2 Q .
# $$ (eq-universal-blend-error)
#
# This is a parabola in $\lambda$. Setting its slope to zero gives the best share:
#
# $$
# \lambda^* = \frac{R - C}{R + Q - 2C} .
# $$ (eq-universal-best-share)
#
# The denominator is the mean squared gap between the two forecasts, so it is positive. Some QRH
# therefore helps whenever $C < R$, however large $Q$ is.
#
# With its five numbers fixed ($H$, the factor, $a$, $b$ and $c$), the paper finds $\lambda$ near
# 0.1. The code tries eight shares, on test data as in the paper. The "five numbers" in our tables
# keep 0.1, whatever this sweep shows.

# %%
mixes = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]
blends = [Blend.universal(weight, name=f"λ = {weight}") for weight in mixes]
sweeps = {
    m.name: results[m.name].join(m.test(blends)) for m in (home, europe, dow)
}

# %% tags=["hide-input"]
sweep = {
    name: f.mse(us.label)[[b.label for b in blends]]
    for name, f in sweeps.items()
}
chapter.figure(
    report.boxes(
        sweep,
        x="MSE over that of the market's own LSTM with returns",
        y="weight of QRH",
    ),
    "The paper's Figures 5.5 and 5.6, and the same for the Dow stocks.",
    name="universal-blend",
    alt="For three markets, box plots of the blend's error relative to the network, by weight.",
    data=[home.panel, europe.panel, dow.panel],
)

# %% [markdown]
# <!-- rests on: pool-five inconclusive 1.010; europe-five measured 1.005; dow-five measured 1.008;
# pool-five-share measured 0.59; pool-best-lambda differs; europe-best-lambda differs;
# dow-best-lambda replicated -->
#
# Read each panel of [the figure](#fig-universal-blend) downwards. The medians trace a parabola: a
# little QRH helps, and more hurts. The bottom is at 0.05 to 0.1 on the Dow, near the paper's. With
# the range it is near 0.2 in the US, and 0.2 to 0.3 in Europe. At $\lambda = 0.1$ the formula's MSE
# is 1.0% higher than the network's in the US, 0.5% in Europe and 0.8% on the Dow. The paper reports
# a tie. Our gaps are small, but so is the network's gain over HAR, of which the formula keeps 59%
# in the US.
#
# ### The months that were left out
#
# Every score so far omits February to May 2020, as the paper's do. A user of a forecast cannot. The
# code scores the Dow stocks again, on all test days. The table's 95% confidence intervals are from
# [the block bootstrap](measuring-volatility.ipynb#is-the-difference-luck).


# %%
def median_ratios(forecasts, benchmark):
    return evaluate.median_ratio(
        forecasts.losses(), benchmark, n_draws=settings.n_draws, seed=seed
    )


models = [
    HAR(),
    RFSV(),
    Blend.universal(name="five numbers"),
    universal[dow.name],
]
unabridged = rv.backtest(dow.panel, models, start=dow.split)
with_crash = median_ratios(unabridged, "HAR")
without_crash = median_ratios(results[dow.name], "HAR")

# %% tags=["hide-input"]
table = pd.DataFrame(
    {
        "without those months": report.intervals(without_crash),
        "with them": report.intervals(with_crash),
        "share of stocks won with them": with_crash["wins"],
    }
)
chapter.table(
    table.loc[with_crash.index[1:]],
    "The median MSE over HAR's.",
    data=dow.panel,
    digits=2,
)

# %% [markdown]
# <!-- rests on: dow-crash rejected unclear 1.43; dow-lstm-gain measured 0.957 -->
#
# Four months reverse the ranking. The network goes from 0.957 of HAR's error to 1.43, and wins on
# only 7% of the stocks. RFSV and the five numbers fall behind HAR too. Yet every interval with
# those months includes 1, because all rests on one event.
#
# A squared error is ruled by the largest days, so a few weeks can decide five years. HAR is linear,
# and follows volatility however high it goes. RFSV averages logarithms, which damps a spike, and a
# network has no reason to extend what it learned to levels that it never saw.
#
# ### A network that is free of scale
#
# The paper [divides each stock by one number](#eq-universal-scaling), and we take it from the
# training years. In a crash the inputs are then several times larger than the network is used to. A
# gate cannot open further than fully, so a still larger input changes little: the network
# *saturates*.
#
# Our remedy, which is not in the paper, gives every window its own unit $s$, the root mean square
# of its 22 volatilities. The network $f$ sees the window in units of $s$, and its answer is turned
# back:
#
# $$
# \begin{aligned}
# s^2 &= \tfrac{1}{22}\,(\sigma_{t-21}^2 + \dots + \sigma_t^2), \\
# \hat\sigma_{t+1} &= s \, f\!\left(\frac{\sigma_{t-21}}{s}, \frac{r_{t-21}}{s}, \dots,
# \frac{\sigma_t}{s}, \frac{r_t}{s}\right).
# \end{aligned}
# $$ (eq-universal-scale-free)
#
# Here no mean is subtracted from the returns. Double the whole window and $s$ doubles, $f$ sees the
# same numbers, and the forecast doubles. The price is that $f$ cannot tell a wild month from a calm
# one, so it cannot pull either back towards the usual level. It reads volatilities, which did
# better than variances on the years 2005 to 2009.
#
# To see the difference, take up to 30 stocks and scale their last training month to a chosen level.

# %%
free = network("LSTM, scale-free", home.training, **paper.SCALE_FREE)
factors = np.arange(0.5, 6.1, 0.5)
response = paper.response(home.training, [us, free], factors)

# %% tags=["hide-input"]
figure, (ax,) = report.subplots()
ax.plot(factors, factors, ":", color="grey", label="in proportion")
for (name, curve), look in zip(response.items(), ["o-", "s--"], strict=True):
    ax.plot(factors, curve, look, color=report.color(name), label=name)
ax.set(
    xlabel="the window's volatility over the usual",
    ylabel="forecast over the usual",
)
ax.legend()
chapter.figure(
    figure,
    "The forecast after a month that is scaled to each level: medians over stocks. A straight "
    "line follows the level. It may lie under the dotted one, because a typical day is calmer than "
    "the root mean square.",
    name="universal-saturation",
    alt="The forecast against the level of the input, for the paper's network and the scale-free "
    "one.",
    data=home.panel,
)

# %% [markdown]
# <!-- rests on: dow-crash rejected -->
#
# In [the figure](#fig-universal-saturation) the two networks agree at the usual level. "LSTM,
# returns" then flattens, and stays below 2 even after a month at 6. "LSTM, scale-free" is a
# straight line, as it must be.

# %% tags=["remove-input"]
chapter.say(
    f"After a month at 4 times the usual volatility, the paper's form forecasts "
    f"{response.loc[4, us.label]:.1f} times the usual, and the scale-free form "
    f"{response.loc[4, free.label]:.1f} times. The table scores both, as trained on {home.name}."
)

# %% tags=["hide-input"]
crash, calm = {}, {}
for m in (home, dow):
    everything = rv.backtest(m.panel, [HAR(), us, free], start=m.split)
    crash[m.name] = median_ratios(everything, "HAR")
    calm[m.name] = median_ratios(everything.exclude(*paper.PANDEMIC), "HAR")

# %% tags=["hide-input"]
scores = pd.DataFrame(
    {
        (name, days): report.intervals(tables[name]).drop("HAR")
        for name in crash
        for days, tables in {
            "without the crash": calm,
            "all days": crash,
        }.items()
    }
).T
scores.index = scores.index.map(": ".join)
caption = (
    "The median MSE over HAR's, with 95% intervals. The crash is February to May 2020. The "
    "scale-free form was designed after the other had been seen to fail on those days."
)
chapter.table(scores, caption, data=[home.panel, dow.panel])
chapter.keep("lstm", free, home.panel, scores, caption)

# %% [markdown]
# <!-- rests on: pool-lstm replicated 0.975; dow-crash rejected -->
#
# Without the crash the scale-free form costs almost nothing: 0.977 against 0.975 in the US. On all
# days it has 0.974, where the paper's form has 1.147. On the Dow it removes most of the damage, but
# at 1.082 it still trails HAR. We designed it knowing of this crash, so only another one can test
# it fairly.
#
# ## How close did we get?
#
# The paper reports rankings in box plots, and few numbers. Here are its five main claims, each
# beside our number.

# %%
chapter.headline(
    "pool-lstm",
    "One small network beats a model fitted to each stock",
    "The mean squared error of the LSTM with returns over HAR's: the median "
    f"over {home.name} stocks",
    paper="below 1",
    ours=results[home.name].mse("HAR")[us.label].median(),
)
*single_sectors, _ = groups
edges = [
    paper.home_advantage(by_group[name], home.sectors, groups[name])
    for name in single_sectors
]
chapter.headline(
    "sectors",
    "A sector has no mechanism of its own",
    "A sector network's mean squared error over the universal network's, in "
    "other sectors less in its own: the larger of two sectors' differences",
    paper="none",
    ours=None if None in edges else max(edges),
)
chapter.headline(
    "tuning-all",
    "Tailoring the network to one stock gains nothing",
    "The network's mean squared error after fine-tuning on one stock, over "
    f"that before: the median over {home.name} stocks",
    paper="no gain",
    ours=tuning.mse(us.label)["all weights"].median(),
)
chapter.headline(
    "abroad",
    "The network works unchanged on another continent",
    f"The mean squared error of the {home.name} network over that of a "
    "network trained in Europe: the median over European stocks",
    paper="slightly better",
    ours=abroad.mse(us.label)[visitors[1].label].median(),
)
chapter.headline(
    "pool-five",
    "A formula with five fixed parameters does as well as the network",
    "The five-parameter model's mean squared error over the LSTM's: the "
    f"median over {home.name} stocks",
    paper="the same",
    ours=results[home.name].mse(us.label)["five numbers"].median(),
)
chapter.headlines()

# %% [markdown]
# [The replication report](reports/universality.ipynb) tests these claims and the paper's others,
# with confidence intervals, controls and the years after 2020. Two departures from the paper
# matter most. Our stocks are not the paper's: they are fewer, and all survived to the end of the
# data. And most have a variance from the daily range, which is noisier than the 5-minute variance
# for which the paper chose its five parameters.

# %% [markdown]
# ## Exercises
#
# ```{exercise} On paper: One exponential is not enough
# :label: universality-one-exponential
#
# Take the weight $j^{-p}$ at an age of $j$ days, with $p = 0.445$. Find the exponential that
# matches it at 1 day and at 100 days. Compare the two at 10 days and at 1,000.
# ```
#
# ```{solution-start} universality-one-exponential
# :class: dropdown
# ```
#
# The exponential is $e^{-g(j-1)}$ with $e^{-99g} = 100^{-p}$, so $g = p \log(100)/99 = 0.0207$ a
# day. At 10 days it gives 0.83, where the power law has 0.36. At 1,000 days it gives $10^{-9}$,
# where the power law has 0.046. It remembers too much between the two ages, and nothing beyond
# them.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The formula's own β
# :label: universality-formula-beta
#
# With the paper's numbers, find [the QRH forecast](#eq-universal-qrh) at $Z = -2$, $0$ and $2$.
# Then find [the sensitivity](#eq-universal-sensitivities) $\beta(1)$ at $Z = 0$, for QRH and for
# the blend with $\lambda = 0.1$.
# ```
#
# ```{solution-start} universality-formula-beta
# :class: dropdown
# ```
#
# The forecasts are 0.934, 0.757 and 0.786. Both trends raise volatility, the fall six times as much
# as the rise. The latest return enters $Z$ with weight 1, so the chain rule gives
#
# $$
# \beta(1) = \frac{a\,(Z - b)}{\hat\sigma^{\text{QRH}}}
# = \frac{0.043 \times (-0.74)}{0.757} = -0.042 .
# $$
#
# RFSV ignores returns, so the blend has a tenth of this, $-0.0042$.
#
# <!-- rests on: beta replicated -0.043 -->
#
# The network's average is $-0.043$. So the blend reacts far less to yesterday's return, even though
# their errors are close.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: Help from a worse forecast
# :label: universality-worse-forecast
#
# In [the blend's error](#eq-universal-blend-error), let $R = 1$, $Q = 1.4$ and $C = 0.95$. Find the
# best share and its MSE. At what share has the gain gone?
# ```
#
# ```{solution-start} universality-worse-forecast
# :class: dropdown
# ```
#
# The MSE is $1 - 0.1\lambda + 0.5\lambda^2$. It is least at $\lambda = 0.1$, where it is 0.995, and
# it is back at 1 when $\lambda = 0.2$. A forecast that is 40% worse helps, in a small dose.
#
# ```{solution-end}
# ```
#
# ```{exercise} Could these tests have failed?
# :label: universality-power
#
# The report's controls use real data. Build one from nothing:
# `simulate.market(sector_specific=True)` reverses the leverage effect in every second sector. Does
# fine-tuning notice, with the ten times larger learning rate of the `quick` profile?
# ```
#
# ```{solution-start} universality-power
# :class: dropdown
# ```

# %%
from roughvol import simulate

brief = paper.SETTINGS["quick"].training
for differs in (False, True):
    simulated = simulate.market(12, 2, sector_specific=differs, seed=seed)
    toy = paper.Market.of("toy", simulated)
    pooled = LSTM(**brief, seed=seed).fit(toy.training)
    own = pooled.fine_tune(toy.training, steps=100, name="tuned")
    score = toy.test([pooled, own]).mse("LSTM")["tuned"].median()
    print(f"sectors differ: {differs}; tuned over universal MSE: {score:.3f}")

# %% [markdown]
# Compare the sizes, because tuning can gain a little even when no sector differs. A far larger gain
# when they do shows that the experiment can see a difference of that size at this learning rate. It
# says nothing about the published settings, which is why the report tunes [a network with the
# wrong mechanism](reports/universality.ipynb#eq-universal-mirror) on the real stocks.
#
# ```{solution-end}
# ```
#
# ```{exercise} Which half of the parabola matters?
# :label: universality-parabola
#
# In the blend, set $b = 0$, which removes the leverage effect and keeps the response to trends.
# Then set $a = 0$, which leaves only a pull towards a constant. How much of the gain over RFSV is
# left?
# ```
#
# ```{solution-start} universality-parabola
# :class: dropdown
# ```

# %%
variants = {"the paper's": (0.043, 0.74), "b = 0": (0.043, 0), "a = 0": (0, 0)}
trials = [
    Blend(five.rough, QRH(a=a, b=b, c=0.55), name=name)
    for name, (a, b) in variants.items()
]
table = median_ratios(dow.test([five.rough, *trials]), "RFSV, fixed")
chapter.table(
    table, "MSE over fixed RFSV's, and the share of stocks won.", data=dow.panel
)

# %% [markdown]
# Any gain that survives $a = 0$ has nothing to do with returns. It is mean reversion, which a
# forecast built on fractional Brownian motion lacks.
#
# <!-- rests on: dow-blend-gain measured -->
#
# Here none survives: the ratio goes from 0.996 to 1.005. With $b = 0$ it is 0.997, so most of the
# small gain remains without the leverage effect. All three intervals include 1.
#
# ```{solution-end}
# ```
#
# ```{exercise} The pandemic, under another score
# :label: universality-pandemic
#
# The paper leaves out the most violent months of its test period. What becomes of the ranking
# with them under [QLIKE](measuring-volatility.ipynb#eq-qlike), which weighs relative errors?
# ```
#
# ```{solution-start} universality-pandemic
# :class: dropdown
# ```

# %%
table = evaluate.median_ratio(
    unabridged.losses("qlike"), "HAR", n_draws=settings.n_draws, seed=seed
)
chapter.table(
    table,
    "QLIKE over HAR's on all test days, and the share of stocks won.",
    data=dow.panel,
)

# %% [markdown]
# QLIKE measures a day's error relative to that day's level, so a crash weighs less than under MSE.
# It can still decide the ranking: see how many stocks each model wins. Which score is right depends
# on whether your losses grow with the size of the error.
#
# <!-- rests on: dow-crash rejected 1.43 -->
#
# The network's ratio falls from 1.43 to 1.10, but it still wins on only 7% of the stocks. RFSV
# draws level with HAR.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# All of these are as cited in the paper.
#
# - Sirignano and Cont (2019), *Universal features of price formation in financial markets*: the
#   source of its tests of universality.
# - Zumbach (2010), *Volatility conditional on price trends*: the effect behind the parabola.
# - Gatheral, Jusselin and Rosenbaum (2020), *The quadratic rough Heston model and the joint S&P
#   500/VIX smile calibration problem*: QRH for options.
# - Rosenbaum and Zhang (2021), *Deep calibration of the quadratic rough Heston model*: the sum of
#   exponentials.
